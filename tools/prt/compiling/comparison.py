"""Holds a new build against the source, on this machine, before anything may use it."""

import json
import os
import subprocess
import sys
import tempfile

from hil import compiled
from hil.inputs.errors import InputError

RUNS = (
    "simulate campus --vehicles 10 --duration 240 --scale 2",
    "simulate campus --vehicles 6 --duration 120 --scale 2 --control quasi-synchronous",
    "hil campaign --runs 24 --seed 1",
    "hil campaign --runs 3 --seed 1 --config vehicle.toml",
)


def result_of(command: str, environment: dict[str, str]) -> str:
    """What a command prints with --json, less the time that it took. Raises InputError if it prints none."""
    with tempfile.TemporaryDirectory() as folder:

        def run(line: str) -> "subprocess.CompletedProcess[str]":
            arguments, variables = [sys.executable, "-m", "prt", *line.split()], os.environ | environment
            return subprocess.run(arguments, cwd=folder, env=variables, capture_output=True, errors="replace")

        if "--config" in command:
            run("init --board pico --example tabletop")
        done = run(f"{command} --workers 1 --json")
    if not done.stdout:
        raise InputError(f"`prt {command}` failed, so the build was not kept:\n{done.stderr.strip()}")
    return json.dumps({key: value for key, value in json.loads(done.stdout).items() if key != "seconds"})


def compare(cache: str) -> None:
    """Raises InputError unless the build in this cache gives the source's results, to the last digit."""
    for command in RUNS:
        plain = result_of(command, {compiled.SWITCH: "0"})
        if result_of(command, {compiled.SWITCH: "1", "XDG_CACHE_HOME": cache}) != plain:
            raise InputError(
                f"the build gives other results than the source for `prt {command}`, so it was not kept. "
                "Take any fast-math option out of CFLAGS, or try another compiler with CC."
            )
