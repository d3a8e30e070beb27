"""`prt pattern` and `prt hil`, as a user runs them."""

import json
import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
import typer
from rich.cells import cell_len
from rich.text import Text

from hil.bench import Check, load_scenario, run_scenario
from hil.bench.trace import Trace
from prt.commands import hil
from prt.commands.verdicts import Verdicts

STANDING = {"id": 1, "position": 10.0}


def test_the_pattern_gives_lees_speed_at_his_braking_distance(prt):
    done = prt(
        "pattern", "--deceleration", 0.3, "--distance", 71.92, "--final-speed", 2.4, "--brake-delay", 1, "--json"
    )
    assert 6.69 <= json.loads(done.stdout)["speed"] <= 6.7002


@pytest.mark.parametrize("value", ["9", "nan"])
def test_a_deceleration_out_of_range_is_refused(prt, value):
    done = prt("pattern", "--deceleration", value, "--distance", 10)
    assert (done.returncode, done.stdout) == (2, "")
    assert "--deceleration" in done.stderr


def test_the_list_begins_with_the_published_scenarios(prt):
    names = [line.split()[0] for line in prt("hil", "list").stdout.splitlines()]
    assert names[:3] == ["lee-normal", "lee-emergency", "chung-merge"]
    assert len(names) == len(set(names))


def test_a_run_of_all_scenarios_and_its_report_begin_with_lees(monkeypatch, tmp_path, capsys):
    brief = run_scenario(load_scenario({"duration": 0.1, "track": {"length": 50.0}, "vehicle": [STANDING]}))
    monkeypatch.setattr("hil.bench.run_scenario", lambda scenario, *_: replace(brief, scenario=scenario, trace=Trace()))
    with pytest.raises(typer.Exit):
        hil.run(out=tmp_path, device="local")
    printed = re.findall(r"^pass +(\S+)", capsys.readouterr().out, re.MULTILINE)
    assert (printed[:2], len(printed)) == (["lee-normal", "lee-emergency"], 11)
    assert re.findall(r"<h2>(\S+)", (tmp_path / "report.html").read_text(encoding="utf-8")) == printed


@pytest.fixture(scope="module")
def lee():
    return run_scenario(load_scenario("lee-emergency"))


def shown(capsys, result, every_check=False):
    verdicts = Verdicts(every_check)
    verdicts.show(result)
    verdicts.conclude([result], Path("a-long-folder-" * 6), "Device: " + "far " * 40)
    return capsys.readouterr().out


def test_a_scenario_that_passed_takes_one_line_with_the_followers_result(lee, capsys):
    _, line, after, *_ = shown(capsys, lee).splitlines()
    assert re.fullmatch(r"pass +lee-emergency +vehicle 2: time down to 0 m/s +9.375 ± 0.15 s +9.[34]\d+ s", line)
    assert not after


def test_a_failure_is_given_whole_and_only_the_flag_adds_what_passed(lee, capsys):
    failed = replace(lee, checks=[*lee.checks, Check("the door", "shut (by the rule)", "open at 3 s", False)])
    brief, whole = shown(capsys, failed), shown(capsys, failed, every_check=True)
    assert all(words in brief for words in ("FAIL  lee-emergency", "the door", "shut (by the rule)", "open at 3 s"))
    assert [check.name for check in lee.checks if check.name in brief] == []
    assert re.findall(r"^(pass|FAIL) ", whole, re.MULTILINE) == ["pass"] * len(lee.checks) + ["FAIL"]


@pytest.mark.parametrize("every_check", [False, True])
@pytest.mark.parametrize("passed", [False, True])
@pytest.mark.parametrize(("columns", "widest"), [(None, 100), (80, 80), (250, 100)])
def test_long_texts_are_wrapped_and_not_cut(lee, capsys, monkeypatch, every_check, passed, columns, widest):
    if columns:
        monkeypatch.setenv("COLUMNS", str(columns))
        monkeypatch.setenv("FORCE_COLOR", "1")
        monkeypatch.setenv("TERM", "xterm")
    scenario = lee.scenario.model_copy(update={"name": "Z" * 80})
    result = replace(lee, scenario=scenario, checks=[Check("역" * 70, "Q " * 90, "X" * 150, passed)])
    text = Text.from_ansi(shown(capsys, result, every_check)).plain
    assert max(cell_len(line) for line in text.splitlines() if not line.startswith("See ")) <= widest
    assert (text.count("역"), text.count("X")) == (70, 150)
    assert "a-long-folder-" * 6 in text


def test_a_run_prints_its_verdicts_and_writes_its_reports(prt, write, tmp_path):
    write(
        "mine.toml",
        """
        description = "<script>alert(1)</script>"
        duration = 1.0
        track = { length = 300.0 }
        vehicle = [{ id = 1, position = 10.0, speed = 5.0, device = true }]
        expect = { check = [{ measure = "greatest-speed", name = "[bold]slow", at_most = 1.0 }] }
        """,
    )
    done = prt("hil", "run", "lee-emergency", "mine.toml", "--out", "o")
    assert done.returncode == 1
    assert "9.375 ± 0.15 s" in done.stdout
    assert "[bold]slow" in done.stdout
    assert "1 of 2 scenarios passed" in done.stdout
    suites = ElementTree.parse(tmp_path / "o" / "junit.xml").getroot()
    assert [(suite.get("name"), suite.get("failures")) for suite in suites] == [("lee-emergency", "0"), ("mine", "1")]
    page = (tmp_path / "o" / "report.html").read_text(encoding="utf-8")
    assert page.count("<svg") >= 6
    assert "<script" not in page
    assert " src=" not in page
    header = (tmp_path / "o" / "mine" / "trace.csv").read_text().splitlines()[0]
    assert header.startswith("time,vehicle,track,position,speed,acceleration,emergency_brake")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["nothing.toml"], "nothing.toml: cannot be read"),
        (["lee-normal", "lee-normal"], "given twice"),
        (["lee-normal", "--port", "/dev/no-such-port"], "no such port"),
        (["lee-normal", "--out", "file/below"], "cannot be written"),
    ],
)
def test_bad_input_exits_with_2_and_no_traceback(prt, write, arguments, complaint):
    write("file", "")
    done = prt("hil", "run", *arguments, "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr
    assert "Traceback" not in done.stderr
