"""The plan's occupied flows against the simulator's, on `grid` at half of what it can carry."""

import math
from collections import Counter

from hil.demand.file import load_demand
from hil.network.layout import load_network
from hil.simulation.run import Job, Simulation
from prt.capacity.plan import make_plan

_RIDERS_COME = 600.0
_SPARE_FLEET = 1.15


def report() -> None:
    """The plan is made for the very trips that were asked for, and all are run to their end, so chance drops out."""
    network = load_network("grid")
    demand = load_demand("grid", list(network.stations))
    half = (make_plan(network, demand).growth or 0.0) / 2
    demand = {pair: half * rate for pair, rate in demand.items()}
    fleet = math.ceil(_SPARE_FLEET * make_plan(network, demand).least_fleet)
    simulation = Simulation(Job(network.file, demand, fleet, 0))
    world, operations = simulation.world, simulation.operations
    asked: dict[int, tuple[str, str]] = {}
    while world.now < _RIDERS_COME or operations.trips:
        if world.now > 3 * _RIDERS_COME:
            raise RuntimeError(f"{len(operations.trips)} trips have not ended after {world.now:.0f} s")
        simulation.run_until(world.now + 5)
        asked |= {trip.id: (trip.origin, trip.destination) for trip in operations.trips.values()}
        if world.now >= _RIDERS_COME:
            simulation.riders.set_demand({})
    plan = make_plan(network, {pair: float(count) for pair, count in Counter(asked.values()).items()})
    planned = {pair: plan.tracks[track].occupied for pair, track in network.links.items()}
    run = {pair: simulation.flows[track, True] for pair, track in simulation.network.links.items()}
    busy = sorted(planned, key=lambda pair: -planned[pair])[: len(planned) // 4]
    errors = sorted(run[pair] / planned[pair] - 1 for pair in busy)
    outcome = simulation.outcome()
    print(f"  {sum(demand.values()):.0f} trips/h, {len(asked)} trips, {fleet} vehicles, {outcome.wave_offs} wave-offs")
    print(f"  safe: {outcome.passed}; all tracks together: {sum(run.values()) / sum(planned.values()) - 1:+.1%}")
    close = sum(abs(error) <= 0.1 for error in errors)
    print(f"  the busiest {len(busy)} tracks: {errors[0]:+.1%} to {errors[-1]:+.1%}, {close} of them within 10%")
