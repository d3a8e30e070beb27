"""The examples that teach the brake and the protocol give what their pages say."""

import doctest
import re
import tomllib
from pathlib import Path

import pytest

from hil.bench import load_scenario, open_rig, run_scenario
from hil.model.causes import cause_name
from protocol import Cause

DOCS = Path(__file__).parents[1] / "docs"


def page_and_its_first_file(name):
    text = (DOCS / name).read_text("utf-8")
    return text, tomllib.loads(re.search(r"(?s)```toml\n(.*?)```", text)[1])


def test_the_runaway_has_the_rows_that_the_page_on_the_brake_shows():
    text, tables = page_and_its_first_file("braking.md")
    with open_rig("local") as rig:
        result = run_scenario(load_scenario(tables), rig)
    assert result.passed
    series = result.trace.vehicles[1]
    rows = re.findall(r"(?m)^\| ([\d.]+) \| ([\d.]+) \| ([\d.]+) \| (?:`(.*?)` )?\|", text)
    assert len(rows) == 4
    for time, position, speed, cause in rows:
        at = round(100 * float(time))
        assert (series.position[at], series.speed[at]) == pytest.approx((float(position), float(speed)), abs=0.005)
        assert cause_name(series.cause[at]) == (cause or "none")


def test_the_page_on_the_brake_explains_every_cause():
    section = (DOCS / "braking.md").read_text("utf-8").partition("## Why did it brake?")[2]
    assert [cause for cause in Cause if cause and f"`{cause_name(cause)}`" not in section] == []


def test_the_protocols_bytes_are_as_its_page_shows():
    failed, attempted = doctest.testfile(str(DOCS / "protocol.md"), module_relative=False, encoding="utf-8")
    assert attempted > 0
    assert failed == 0
