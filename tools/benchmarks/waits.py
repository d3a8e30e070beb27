"""Waits and empty running under the default policy, in five drawn towns and on `grid` in the morning."""

from dataclasses import replace
from statistics import fmean

from hil.demand.file import load_demand
from hil.network.file import find_network, read_network
from hil.network.layout import rider_stations
from hil.simulation.run import Job, simulate

from .towns import FLEET, draw_town

_SEEDS = range(1, 6)
"""The policy was tuned on seeds from 101."""


def town_job(seed: int) -> Job:
    """The seed draws both the town and its riders."""
    town = draw_town(seed)
    return Job(town.network, town.demand, FLEET, 3600.0, seed, warm_up=900.0)


def morning_job(seed: int) -> Job:
    """A demand that needs 70% of the fleet."""
    grid = read_network(find_network("grid"))
    demand = {pair: 0.68 * rate for pair, rate in load_demand("grid-morning", rider_stations(grid)).items()}
    return Job(grid, demand, 60, 1800.0, seed, warm_up=600.0)


def measure(name: str, jobs: list[Job]) -> None:
    """Raises RuntimeError if a run was not safe."""
    outcomes = []
    for job in jobs:
        outcomes.append(got := simulate(job))
        if not got.passed:
            raise RuntimeError(f"{name}, seed {job.seed}: the run was not safe")
        print(
            f"  {name}, seed {job.seed}: wait {got.mean_wait:.1f} s, {got.empty_distance / 1000:.1f} km empty, "
            f"{got.occupied_distance / 1000:.1f} km occupied, {got.wave_offs} wave-offs",
            flush=True,
        )
    wait, empty = fmean(got.mean_wait for got in outcomes), fmean(got.empty_distance for got in outcomes)
    print(f"  {name}, mean: wait {wait:.1f} s, {empty / 1000:.1f} km empty", flush=True)


def report() -> None:
    measure("town", [town_job(seed) for seed in _SEEDS])
    mornings = [morning_job(seed) for seed in _SEEDS]
    measure("grid-morning", mornings)
    measure("grid-morning, expected", [replace(job, expected=job.demand) for job in mornings])
