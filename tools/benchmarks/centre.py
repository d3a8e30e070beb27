"""The centre's processor time for each vehicle and cycle on `grid`, with 100 and with 1,000 vehicles."""

import time

from hil.demand.file import load_demand
from hil.network.file import built_in_networks, read_network
from hil.simulation.run import Job, Simulation
from protocol import Message, Report

_WARM_UP = 40.0
_MEASURED = 10.0


def _cost(vehicles: int) -> tuple[float, float]:
    """Seconds for each report that is answered, and the share of the fleet that moves."""
    network = read_network(built_in_networks()["grid"])
    stations = [node.id for node in network.node if node.berths]
    demand = {pair: 20 * rate for pair, rate in load_demand("grid", stations).items()}
    simulation = Simulation(Job(network, demand, vehicles, 0))
    simulation.run_until(_WARM_UP)
    centre = simulation.world.centre
    receive, answer = centre.receive, centre.answer
    inbox: list[tuple[Message, float]] = []
    spent, reports = 0.0, 0

    def timed(now: float) -> list[Message]:
        nonlocal spent, reports
        began = time.process_time()
        for message, heard in inbox:
            receive(message, heard)
        answers = answer(now)
        spent += time.process_time() - began
        reports += sum(isinstance(message, Report) for message, _ in inbox)
        inbox.clear()
        return answers

    centre.receive, centre.answer = (lambda message, now: inbox.append((message, now))), timed  # type: ignore[method-assign]
    simulation.run_until(_WARM_UP + _MEASURED)
    return spent / reports, sum(car.body.speed > 0 for car in simulation.world.cars.values()) / vehicles


def report() -> None:
    (few, few_moving), (many, many_moving) = _cost(100), _cost(1000)
    print(f"  {many / few:.2f} times the cost; {few_moving:.0%} and {many_moving:.0%} of the vehicles moving")
