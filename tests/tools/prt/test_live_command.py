"""`prt hil run` with a vehicle's file, as a user types it."""

import json

import pytest
from typer.testing import CliRunner

from hil import InputError
from prt.cli import app
from tools.evidence.mockups import write_variant


@pytest.fixture
def run(tmp_path):
    file = write_variant("tabletop", tmp_path)

    def invoke(line):
        words = ["hil", "run", "--config", str(file), "--out", str(tmp_path / "out"), *line.split()]
        return CliRunner().invoke(app, words, catch_exceptions=False)

    return invoke


def test_a_live_run_gives_scripts_its_factors(run):
    done = run("lee-emergency --twin --live --length 6 --yes --json")
    (summary,) = json.loads(done.stdout)["scenarios"]
    assert (done.exit_code, summary["passed"]) == (0, True)
    assert summary["scale"]["length"] / summary["scale"]["time"] == pytest.approx(0.5 / 6.7)


def test_the_bench_takes_a_vehicles_file(run):
    done = run("station-stop --device local --verbose")
    assert (done.exit_code, "lengths ×" in done.stdout) == (0, True)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("lee-emergency --twin --live --length 6", "--yes: is needed"),
        ("lee-normal --twin --live --yes", "--length: is needed"),
        ("lee-normal --twin --live --yes --length nan", "--length: nan"),
        ("lee-normal --live --length 6 --yes", "exactly one of --port"),
        ("--twin --live --length 6 --yes", "name the scenarios"),
        ("diverge --twin --live --length 6 --yes", "one straight line"),
        ("lee-normal --twin --live --length 6 --realtime", "--realtime: is for the bench"),
        ("lee-normal --twin", "--twin: is for a live run"),
    ],
)
def test_flags_that_do_not_go_together_are_refused(run, line, cause):
    with pytest.raises(InputError, match=cause):
        run(line)
