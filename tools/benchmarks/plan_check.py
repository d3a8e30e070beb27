"""The plan's occupied flows against the simulator's, on `grid` at half of what it can carry."""

import math

from hil.demand import load_demand
from hil.network import load_network
from hil.simulation.run import Job, Simulation
from prt.capacity.plan import make_plan

_WARM_UP = 500.0
_MEASURED = 1800.0
_SPARE_FLEET = 1.25


def report() -> None:
    network = load_network("grid")
    demand = load_demand("grid", list(network.stations))
    half = make_plan(network, demand).growth / 2
    demand = {pair: half * rate for pair, rate in demand.items()}
    plan = make_plan(network, demand)
    simulation = Simulation(Job(network.file, demand, math.ceil(_SPARE_FLEET * plan.least_fleet), 0))
    simulation.run_until(_WARM_UP)
    simulation.flows.clear()
    simulation.run_until(_WARM_UP + _MEASURED)
    planned = {pair: plan.tracks[track].occupied for pair, track in network.links.items()}
    run = {pair: simulation.flows[track, True] * 3600 / _MEASURED for pair, track in simulation.network.links.items()}
    busy = sorted(planned, key=lambda pair: -planned[pair])[: len(planned) // 4]
    errors = sorted(run[pair] / planned[pair] - 1 for pair in busy)
    print(
        f"  {sum(demand.values()):.0f} trips/h, {simulation.job.vehicles} vehicles, safe: {simulation.outcome().passed}"
    )
    print(f"  all tracks together: {sum(run.values()) / sum(planned.values()) - 1:+.1%}")
    print(f"  the busiest {len(busy)} tracks: {errors[0]:+.1%} to {errors[-1]:+.1%}, ", end="")
    print(f"{sum(abs(error) <= 0.1 for error in errors)} of them within 10%")
