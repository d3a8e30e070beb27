"""Flow, wait and trip time at one merge and on two networks, under each of the three controls."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import get_args

from hil.bench.scenario import parse_scenario
from hil.bench.stage import build_world
from hil.central.operations.settings import Settings
from hil.central.rules import Control, Rules
from hil.demand.file import load_demand
from hil.network.file import find_network, read_network
from hil.network.layout import rider_stations
from hil.simulation.run import Job, Outcome, simulate
from hil.simulation.slot_watch import SlotWatch
from hil.world.judge.judge import Judge

_BRANCHES = ("west", "south")
_SECOND_STREAM_LAG = 0.3
_FLEET = {"model": {"tick": 0.1, "tick_tolerance": 0.0}, "link": {"period": 0.2, "delay": 0.0}}
"""The vehicle and the link of `prt simulate`, so that the figures compare with those of a network."""


@dataclass(frozen=True)
class Case:
    network: str
    demand: str
    scale: float
    vehicles: int
    duration: float
    warm_up: float


MORNING = Case("grid", "grid-morning", scale=0.68, vehicles=60, duration=3600.0, warm_up=0.0)
CROWDED = Case("campus", "campus", scale=6.0, vehicles=40, duration=1200.0, warm_up=300.0)
"""A small network that is nearly full, on which a station must wait for gaps."""


@dataclass(frozen=True)
class Merged:
    """Of the vehicles that left the line after the warm-up."""

    flow: float
    wait: float
    """Outside, from when each was offered."""
    ride: float
    smaller_share: float
    slot_error: float | None
    slowed: int | None


def merge(control: str, rate: float, duration: float = 150.0, warm_up: float = 70.0) -> Merged:
    """Each branch is offered `rate` vehicles an hour, evenly. Raises RuntimeError if the run was not safe."""
    starts = dict(zip(_BRANCHES, (0.0, _SECOND_STREAM_LAG), strict=True))
    streams = [{"route": [name, "merge", "east"], "rate": rate, "start": start} for name, start in starts.items()]
    tables = {"duration": duration, "network": "merge", "central": {"control": control}, "stream": streams}
    world = build_world(parse_scenario(tables | _FLEET, Path("merge.toml")), [])
    judge, watch = Judge(world), SlotWatch(world, world.centre.slots) if world.centre.slots else None
    counts = dict.fromkeys(_BRANCHES, 0)
    running: dict[int, tuple[str, float, float]] = {}
    left: list[tuple[str, float, float, float]] = []
    while world.now < duration:
        world.control()
        judge.watch()
        for address in world.cars.keys() - running.keys():
            branch = world.cars[address].body.track.name.partition(">")[0]
            running[address] = branch, world.now - starts[branch] - counts[branch] * 3600 / rate, world.now
            counts[branch] += 1
        for address in running.keys() - world.cars.keys():
            if (trip := running.pop(address)) and world.now >= warm_up:
                left.append((*trip, world.now))
        world.advance()
        if watch:
            watch.watch()
    if judge.contacts or judge.brakings:
        raise RuntimeError("the run was not safe")
    return Merged(
        flow=3600 * (len(left) - 1) / (left[-1][3] - left[0][3]),
        wait=fmean(wait for _, wait, _, _ in left),
        ride=fmean(gone - entered for _, _, entered, gone in left),
        smaller_share=min(sum(trip[0] == name for trip in left) for name in _BRANCHES) / len(left),
        slot_error=watch.error if watch else None,
        slowed=watch.slowed if watch else None,
    )


def operate(case: Case, control: Control) -> Outcome:
    """With the plainest policy for empty vehicles, so that only the control differs. Raises RuntimeError if unsafe."""
    file = read_network(find_network(case.network))
    demand = {pair: case.scale * rate for pair, rate in load_demand(case.demand, rider_stations(file)).items()}
    settings, rules = Settings(policy="nearest"), Rules(control=control)
    outcome = simulate(Job(file, demand, case.vehicles, case.duration, 1, settings, rules=rules, warm_up=case.warm_up))
    if not outcome.passed:
        raise RuntimeError("the run was not safe")
    return outcome


def report_merge(rate: float, control: Control) -> None:
    got = merge(control, rate)
    print(
        f"  2 x {rate:g}/h, {control}: {got.flow:.0f} vehicles/h ({got.smaller_share:.0%} from one branch), "
        f"wait {got.wait:.1f} s, ride {got.ride:.1f} s{_keeping(got.slot_error, got.slowed)}",
        flush=True,
    )


def report_network(case: Case, control: Control) -> None:
    got = operate(case, control)
    busiest = max(float(track["occupied"]) + float(track["empty"]) for track in got.tracks)
    boardings = sum(float(station["boardings"]) for station in got.stations)
    print(
        f"  {case.network}, {control}: {boardings:.0f} boardings/h, {busiest:.0f} vehicles/h on the busiest track, "
        f"{got.trips_completed} of {got.trips_requested} trips completed, wait {got.mean_wait:.0f} s, "
        f"ride {got.mean_ride_time:.0f} s, trip {got.mean_trip_time:.0f} s{_keeping(got.slot_error, got.slowed)}",
        flush=True,
    )


def _keeping(error: float | None, slowed: int | None) -> str:
    return "" if error is None else f", at most {error:.2f} m from a slot's middle, slowed {slowed} times"


def report() -> None:
    for rate, control in product((750, 3600), get_args(Control)):
        report_merge(rate, control)
    for case, control in product((CROWDED, MORNING), get_args(Control)):
        report_network(case, control)
