"""Runs `prt` in this process, and lists the keys of its JSON. It needs only `prt.cli`, so any release can run it.

As a script it takes a JSON list of command lines, and prints what each gave.
"""

import json
import shlex
import sys
from pathlib import Path

from typer.testing import CliRunner

from prt.cli import app

_FILES = {
    "short.toml": """
        duration = 3.0
        track = { length = 500.0, speed_limit = 6.0 }
        vehicle = [{ id = 1, position = 10.0, speed = 6.0, device = true }]
        event = [{ time = 0.5, vehicle = 1, action = "emergency-stop" }]
        expect = { emergency_brakes = [1], check = [{ measure = "greatest-speed", start = 2.5, at_most = 0.0 }] }
    """,
    "dead-end.toml": """
        node = [{ id = "a", x = 0.0, y = 0.0, berths = 2 }, { id = "b", x = 400.0, y = 0.0, berths = 2 }]
        track = [{ from = "a", to = "b", speed_limit = 10.0 }]
    """,
    "ring.net.xml": """<net version="1.9">
        <edge id="ab" from="a" to="b"><lane id="ab_0" speed="9" length="200" shape="0,0 200,0"/></edge>
        <edge id="ba" from="b" to="a"><lane id="ba_0" speed="9" length="200" shape="200,0 0,0"/></edge>
        <junction id="a" type="priority" x="0" y="0" incLanes="" intLanes=""/>
        <junction id="b" type="priority" x="200" y="0" incLanes="" intLanes=""/>
        <connection from="ab" to="ba" fromLane="0" toLane="0" dir="s" state="M"/>
        <connection from="ba" to="ab" fromLane="0" toLane="0" dir="s" state="M"/>
    </net>""",
}
SINCE_THE_FIRST = [
    "pattern --deceleration 0.3 --distance 71.92 --final-speed 2.4 --brake-delay 1",
    "hil list",
    "hil run short.toml --device local --link can",
    "hil run short.toml --realtime --out paced",
    "hil replay out/short --device local",
    "hil campaign --runs 1 --seed 3 --workers 1 --out campaign",
    "sniff out/short/can.log",
    "simulate minitram --vehicles 2 --duration 20",
    "simulate minitram --vehicles 2,3 --duration 5 --workers 1",
    "capacity station",
    "capacity station --demand 700",
    "capacity line --speed 14",
    "capacity network grid --demand grid-morning",
    "network check dead-end.toml",
    "network import ring.net.xml",
    "build --board generic",
    "flash --board generic --port {port}",
    "hil run short.toml --port {port} --out on-board",
    "history --port {port} --out on-board",
    "doctor --port {port}",
]
"""Each command of the first release that has `--json`, in an order in which each finds its files."""
_NAMED_BY_DATA = {"events", "figures", "measured", "firmware.improvements"}


def write_inputs(folder):
    for name, text in _FILES.items():
        (folder / name).write_text(text, encoding="utf-8")


def run(line):
    """The exit status and the standard output. The current folder gets the files."""
    result = CliRunner().invoke(app, shlex.split(line))
    # `prt network check` prints its findings, and then ends as for bad input.
    if not isinstance(result.exception, SystemExit | None) and not line.startswith("network check"):
        raise result.exception
    return result.exit_code, result.stdout


def keys_of(line, output):
    """Such as `prt hil run: scenarios[].checks[].name`."""
    words = line.split()
    command = " ".join(words[: 2 if words[0] in ("hil", "capacity", "network") else 1])
    return {f"prt {command}: {path}" for path in _paths(json.loads(output), "")}


def _paths(value, path):
    if isinstance(value, list):
        for item in value:
            yield from _paths(item, f"{path}[]")
    elif isinstance(value, dict) and path not in _NAMED_BY_DATA:
        # A message's own fields are pinned with the protocol.
        for key in ("time", "message") if path == "messages[]" else value:
            yield (inner := f"{path}.{key}".lstrip("."))
            yield from _paths(value[key], inner)


if __name__ == "__main__":
    write_inputs(Path())
    print(json.dumps({line: run(line) for line in json.loads(sys.argv[1])}))
