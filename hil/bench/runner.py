"""Runs one scenario in lockstep or in real time, and gives its verdicts."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from hil.bench.checks import Check, safety_checks, scenario_checks
from hil.bench.devices import Rig
from hil.bench.logs import logging_run
from hil.bench.realtime import Pace, measuring_pace
from hil.bench.scenario import Scenario
from hil.bench.stage import build_world, check_start, devices_needed
from hil.bench.trace import Trace
from hil.link.transport import DeviceError
from hil.world.judge.judge import Braking, Judge
from hil.world.world import World

_NETWORK_ROW_MS = 100
_PROGRESS_MS = 500
_ANSWERS = "the device answers"


@dataclass(frozen=True)
class Result:
    """What a run showed."""

    scenario: Scenario
    device: str
    checks: list[Check]
    trace: Trace
    brakings: list[Braking]
    seconds: float
    """How long it took on the wall clock."""
    pace: Pace | None = None
    """How the devices kept their deadlines, in real time."""

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    @property
    def device_lost(self) -> bool:
        return any(check.name == _ANSWERS for check in self.checks)


def unrun(scenario: Scenario, rig: Rig, reason: str) -> Result:
    """The failure of a scenario for which the device could not be had."""
    return Result(scenario, rig.description, [Check(_ANSWERS, "to the end", reason, False)], Trace(), [], 0.0)


def run_scenario(
    scenario: Scenario,
    rig: Rig | None = None,
    folder: Path | None = None,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Run a scenario, with its devices from the rig; without one, every vehicle is virtual.

    The trace goes into `folder`, also when the run is cut short. `progress` is told the simulated time.
    Raises InputError for a bad scenario or set-up. A device that dies fails the run.
    """
    check_start(scenario)
    if rig:
        models = [scenario.model, *map(scenario.model_of, scenario.vehicle)]
        rig.check_rate(min(model.tick for model in models), any(model.breakaway for model in models))
    devices = rig.devices(devices_needed(scenario)) if rig else []
    world = build_world(scenario, list(devices))
    judge, trace = Judge(world), Trace(folder)
    if folder is not None:
        folder.mkdir(parents=True, exist_ok=True)
    began = time.perf_counter()
    lost, pace = [], Pace()
    try:
        with logging_run(scenario, world, rig, devices, folder), measuring_pace(devices, pace):
            _play(scenario, world, judge, trace, progress)
    except DeviceError as error:
        lost.append(Check(_ANSWERS, "to the end", f"at {world.now:.2f} s, {error}", False))
        if rig:
            rig.close()
    finally:
        seconds = time.perf_counter() - began
        if folder is not None:
            trace.write_csv(folder / "trace.csv")
    checks = (lost or scenario_checks(scenario, judge, trace)) + safety_checks(judge) + pace.checks()
    device = rig.description if rig and devices else "virtual vehicles only"
    return Result(scenario, device, checks, trace, judge.brakings, seconds, pace if pace.ticks else None)


def _play(
    scenario: Scenario, world: World, judge: Judge, trace: Trace, progress: Callable[[float], None] | None
) -> None:
    row_ms = world.step_ms * (1 if scenario.track else _NETWORK_ROW_MS // world.step_ms)
    while world.now_ms <= round(scenario.duration * 1000):
        world.control()
        judge.watch()
        if not world.now_ms % row_ms:
            for address, car in world.cars.items():
                trace.record(world.now, car, judge.gaps.get(address, math.nan))
        if progress and world.now_ms % _PROGRESS_MS < world.step_ms:
            progress(world.now)
        world.advance()
