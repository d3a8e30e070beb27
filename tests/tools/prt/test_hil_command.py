"""`prt pattern` and `prt hil`, as a user runs them."""

import json
from xml.etree import ElementTree

import pytest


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


def test_the_list_names_the_published_scenarios(prt):
    assert {"lee-normal", "lee-emergency"} <= {line.split()[0] for line in prt("hil", "list").stdout.splitlines()}


def test_a_run_prints_its_table_and_writes_its_reports(prt, write, tmp_path):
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
    assert "34.76 ± 0.7 m" in done.stdout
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
