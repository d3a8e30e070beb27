"""The manual's tutorials, followed from the pages themselves."""

import csv
import re
import shlex
import tomllib
from pathlib import Path

import pytest
from typer.main import get_command

from prt.cli import app
from tools.evidence.tutorial import Step, follow

ROOT = Path(__file__).parents[3]
DOCS = ROOT / "docs"


def statuses(page, folder):
    found = []
    for step in follow(DOCS / page, folder):
        assert step.agrees, f"$ {step.command}\n{step.printed}\nbut {page} shows:\n{step.shown}"
        found.append(step.status)
    return found


def test_the_first_mockup_can_be_followed_to_the_end_on_a_twin(tmp_path):
    assert statuses("first-mockup.md", tmp_path) == [0, 0, 0, 1, 0, 0, 0]
    truth, written = (tomllib.loads((tmp_path / name).read_text("utf-8")) for name in ("truth.toml", "vehicle.toml"))
    for table, values in truth.items():
        assert {key: written[table][key] for key in values} == pytest.approx(values, rel=0.02)
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    for words in ("its own odometry", "lengths ×", "unscaled 34.76 m", "the paper's, scaled", ">twin<", ">measured<"):
        assert words in page
    with (tmp_path / "out" / "lee-normal" / "truth.csv").open() as file:
        assert 1 < max(float(row["position"]) for row in csv.DictReader(file)) < 4
    assert (tmp_path / "out" / "drive" / "drive.html").read_text("utf-8").count("<svg") == 2


def test_the_examples_of_the_bench_print_what_its_page_shows(tmp_path):
    assert statuses("bench.md", tmp_path) == [0, 0]


def test_the_page_on_brake_timing_has_one_property_that_holds_and_one_that_shrinks(tmp_path):
    assert statuses("brake-timing.md", tmp_path) == [0, 0, 1]


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", DOCS / "first-mockup.md", DOCS / "brake-timing.md"], ids=lambda page: page.name
)
def test_the_commands_that_need_hardware_have_real_flags_and_every_picture_is_there(page):
    text = page.read_text("utf-8")
    lines = re.findall(r"^prt (.*)", "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)), re.MULTILINE)
    assert lines
    for line in lines:
        command, words = get_command(app), shlex.split(line, comments=True)
        while hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        command.make_context("prt", words)
    assert [name for name in re.findall(r"!\[.*?\]\((.*?)\)", text) if not (page.parent / name).is_file()] == []


@pytest.mark.parametrize(
    ("printed", "agrees"),
    [
        ("Run 1:  0.204 m\nand more\nok", True),
        ("Run 2: 0.200 m\nok", False),
        ("Run 1: 0.230 m\nok", False),
        ("Run 1: 0.200 s\nok", False),
        ("Run 1: 0.200 m\nok\nPROBLEM", False),
    ],
)
def test_a_page_may_differ_only_by_a_small_number_or_where_it_leaves_text_out(printed, agrees):
    assert Step("", "Run 1: 0.200 m\n…\nok\n", printed, 0).agrees == agrees
