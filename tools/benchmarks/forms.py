"""The compiled form beside the source and the first release: speed, and whether the results are the same."""

import hashlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from hil import compiled
from tools.evidence.first_release import COMMIT, unpack

VEHICLES = 200
_COMPILED = "from hil import compiled; assert compiled.use()\n"
_GRID = """
import time
from hil.demand.file import load_demand
from hil.network.file import built_in_networks, read_network
from hil.simulation.run import Job, Simulation
file = read_network(built_in_networks()["grid"])
demand = load_demand("grid", [node.id for node in file.node if node.berths])
simulation = Simulation(Job(file, {{pair: {scale} * rate for pair, rate in demand.items()}}, {vehicles}, 0))
simulation.run_until({warm_up})
began = time.process_time()
simulation.run_until({warm_up} + {measured})
print(time.process_time() - began)
print([(car.body.distance, car.body.speed) for car in simulation.world.cars.values()], simulation.outcome())
"""
_CAMPAIGN = """
import pathlib, tempfile, time
from hil.campaign.campaign import run_campaign
with tempfile.TemporaryDirectory() as folder:
    began = time.process_time()
    run_campaign(200, 1, pathlib.Path(folder), workers=1)
    print(time.process_time() - began)
    print([file.read_text() for file in sorted(pathlib.Path(folder).rglob("*.jsonl"))])
"""


def _run(code: str, is_compiled: bool, root: Path = compiled.ROOT) -> tuple[float, str]:
    """The processor time that the code prints first, and a digest of the rest."""
    command = [sys.executable, "-c", _COMPILED * is_compiled + code]
    environment = os.environ | {"PYTHONPATH": str(root)}
    done = subprocess.run(command, cwd=root, env=environment, stdout=subprocess.PIPE, check=True)
    seconds, result = done.stdout.split(b"\n", 1)
    if len(result) < 1000:
        raise RuntimeError(f"too little was printed to compare: {result!r}")
    return float(seconds), hashlib.sha256(result).hexdigest()


def grid_rate(is_compiled: bool, root: Path = compiled.ROOT, scale: float = 1.3) -> tuple[float, str]:
    """Vehicle-steps for each second of processor time, once the traffic has built up, and a digest of the result."""
    warm_up, measured = (180, 120) if scale else (30, 30)
    code = _GRID.format(scale=scale, vehicles=VEHICLES, warm_up=warm_up, measured=measured)
    seconds, result = _run(code, is_compiled, root)
    return VEHICLES * 10 * measured / seconds, result


def _first_release_rate() -> float | None:
    with tempfile.TemporaryDirectory() as folder:
        return grid_rate(False, Path(folder))[0] if unpack(Path(folder)) else None


def _same(one: str, other: str) -> str:
    return "the same results" if one == other else "OTHER RESULTS"


def report() -> None:
    if compiled.state() != "ready":
        print("  skipped: run `prt compile` first")
        return
    (fast, result), (plain, expected) = grid_rate(True), grid_rate(False)
    print(f"  grid: compiled is {fast / plain:.1f} times as fast as plain, with {_same(result, expected)}", flush=True)
    if first := _first_release_rate():
        print(f"  grid, beside {COMMIT}: compiled {fast / first:.1f} times as fast, plain {plain / first:.2f}")
    print(f"  an idle fleet costs {fast / grid_rate(True, scale=0)[0]:.0%} of that busy one, compiled", flush=True)
    (short, result), (long, expected) = _run(_CAMPAIGN, True), _run(_CAMPAIGN, False)
    print(f"  200 campaign runs: compiled is {long / short:.1f} times as fast as plain, with {_same(result, expected)}")
