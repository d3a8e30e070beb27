"""Short forms of the long checks, and proof that each can fail."""

import re
import subprocess
import sys
from random import Random

import pytest

from hil.bench.actions.register import ACTIONS
from hil.campaign.defects import DEFECTS
from onboard.links import stream
from onboard.safety.odometry import Odometry
from protocol import MESSAGES, Alarm, Authority, Stop
from tools.evidence import bit_errors, kernel, parsers, soak


def test_the_kernels_tests_cover_every_line_and_branch(tmp_path):
    coverage = [sys.executable, "-m", "coverage"]
    options = [f"--data-file={tmp_path}/data", f"--include={','.join(kernel.SOURCES)}"]
    tests = ["-m", "pytest", "-q", "-p", "no:cacheprovider", *kernel.TESTS]
    for command in (["run", "--branch", *options, *tests], ["report", "-m", "--fail-under=100", *options]):
        done = subprocess.run(coverage + command, cwd=kernel.ROOT, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout
    assert done.stdout.count("100%") == len(kernel.SOURCES) + 1


@pytest.mark.parametrize("link", ["serial", "can"])
def test_no_error_of_one_bit_in_any_message_or_of_two_in_the_urgent_ones_is_accepted(link):
    jobs = [(kind, 1) for kind in MESSAGES] + [(Stop.KIND, 2), (Alarm.KIND, 2)]
    for kind, errors in jobs:
        assert bit_errors.count_accepted((kind, link, 0)) == (1, 1)
        cases, accepted = bit_errors.count_accepted((kind, link, errors))
        assert (cases >= 128, accepted) == (True, 0)


@pytest.mark.parametrize("link", parsers.CHECKS)
def test_the_parsers_keep_their_promises_on_random_input(link):
    random = Random(link)
    for _ in range(400):
        parsers.CHECKS[link](random.randbytes(random.randrange(400)))


def test_both_checks_notice_a_parser_without_its_crc(monkeypatch):
    monkeypatch.setattr(stream, "crc16", lambda *_: 0)
    assert bit_errors.count_accepted((Authority.KIND, "serial", 1))[1] > 0
    with pytest.raises(AssertionError):
        parsers.check_serial(bytes((16, 0xA5, 3, 1)) + bytes(13))


def test_a_short_soak_passes_and_one_that_leaks_does_not(monkeypatch):
    assert soak.run_soak(0.025, looks=2).passed
    kept, fill_report = [], Odometry.fill_report
    monkeypatch.setattr(Odometry, "fill_report", lambda *arguments: (kept.append([]), fill_report(*arguments)))
    leaking = soak.run_soak(0.025, looks=2)
    assert (leaking.passed, leaking.growth > 800) == (False, True)


def test_the_page_of_hazards_names_only_tests_that_exist_and_the_manual_names_every_fault():
    tests = "".join(path.read_text("utf-8") for path in (kernel.ROOT / "tests").rglob("test_*.py"))
    tests += (kernel.ROOT / "hil" / "mockup" / "contract.py").read_text("utf-8")
    named = re.findall(r"`(test_\w+)`", (kernel.ROOT / "docs/maintainers/hazards.md").read_text("utf-8"))
    assert len(named) > 20
    assert [name for name in named if f"def {name}(" not in tests] == []
    manual = (kernel.ROOT / "docs" / "campaigns.md").read_text("utf-8")
    faults = [name for name, action in ACTIONS.items() if not action.play.__module__.endswith(".basic")]
    assert len(faults) > 20
    assert [name for name in faults if f"`{name}`" not in manual] == []
    evidence = (kernel.ROOT / "docs/maintainers/evidence.md").read_text("utf-8")
    assert [name for name in DEFECTS if f"`{name}`" not in evidence] == []
