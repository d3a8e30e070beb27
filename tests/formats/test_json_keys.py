"""The keys of each `--json` stay. `json_keys.txt` has a line for each, which may be added and may never go.

To add all that is new, run `python -m tests.formats.test_json_keys`.
"""

import tempfile
from contextlib import chdir, closing
from pathlib import Path

from tests.formats.commands import SINCE_THE_FIRST, keys_of, run, write_inputs
from tests.formats.samples import JSON_KEYS, lines_of
from tests.test_interface import command_line
from tools.emulator.repl import ReplBoard

SINCE_THE_SECOND = [
    "network markers track.toml --setup mockup/central-setup.toml",
    "build --config vehicle.toml",
    "check --twin --yes",
    "drive --twin --distance 0.5 --yes",
    "calibrate --twin --length 2 --yes",
    "hil run lee-emergency --config vehicle.toml --device local",
    "simulate minitram --vehicles 2 --duration 5 --seed 1,2 --workers 1",
]


def printed_keys(folder):
    write_inputs(folder)
    with chdir(folder), closing(ReplBoard(folder)) as board:
        run("init --board pico --example tabletop")
        run("build --config vehicle.toml --out mockup")
        lines = [line.format(port=board.port) for line in (*SINCE_THE_FIRST, *SINCE_THE_SECOND)]
        return {key for line in lines for key in keys_of(line, run(f"{line} --json")[1])}


def test_each_command_prints_just_the_keys_that_are_pinned(tmp_path):
    printed, pinned = printed_keys(tmp_path), lines_of(JSON_KEYS)
    assert sorted(pinned - printed) == []
    assert sorted(printed - pinned) == [], "run `python -m tests.formats.test_json_keys` to add these"


def test_every_command_that_has_json_is_pinned():
    commands = {line.removesuffix(" --json") for line in command_line() if line.endswith(" --json")}
    assert commands == {line.partition(":")[0] for line in lines_of(JSON_KEYS)}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        keys = lines_of(JSON_KEYS) | printed_keys(Path(scratch))
    JSON_KEYS.write_text("".join(f"{line}\n" for line in sorted(keys)), encoding="utf-8")
