"""Riders on the tracks of mockups, and on stops that lie on the line."""

import tomllib

import pytest

from hil import InputError
from hil.model.vehicle import VehicleModel
from hil.network.file import NetworkFile, read_network
from hil.simulation.run import Job, Simulation
from tests.hil.network.mockups import BRISK, CASES, MODELS, TABLETOP, carry_riders, example


def ring(*stations):
    """Stations 60 m apart, each with these keys."""
    nodes = [{"id": f"s{index}", "berths": 1} | keys for index, keys in enumerate(stations)]
    ends = [(node["id"], nodes[(index + 1) % len(nodes)]["id"]) for index, node in enumerate(nodes)]
    tracks = [{"from": start, "to": end, "length": 60.0, "speed_limit": 8.0} for start, end in ends]
    return NetworkFile.model_validate({"node": nodes, "track": tracks})


@pytest.mark.parametrize(
    "file", [example("tabletop"), read_network(CASES / "tabletop-loop.toml")], ids=["example", "case"]
)
def test_three_vehicles_carry_riders_on_a_tabletop_and_stop_within_30_mm(file):
    outcome, errors = carry_riders(file, TABLETOP, 3, 60, rate=400)
    assert outcome.passed
    assert outcome.trips_completed >= 3
    assert max(errors) <= 0.03


@pytest.mark.parametrize(("name", "within"), [("rc-car", 0.2), ("half-scale", 0.1)])
def test_the_other_examples_carry_riders(name, within):
    outcome, errors = carry_riders(example(name), MODELS[name], 2, 50, rate=400)
    assert outcome.passed
    assert outcome.trips_completed
    assert max(errors) <= within


def test_a_plain_loop_carries_riders_once_its_nodes_are_stops_and_is_no_longer_for_it():
    text = (CASES / "plain-loop.toml").read_text(encoding="utf-8").replace(",x=", ",berths=1,on_line=true,x=")
    file = NetworkFile.model_validate(tomllib.loads(text))
    outcome, errors = carry_riders(file, VehicleModel(length=1, tick=0.05), 1, 60, rate=400)
    assert outcome.passed
    assert max(errors) < 0.1
    # From one stop to the other is half of the 30 m, and a ride may be under way.
    assert 2 <= outcome.trips_completed <= outcome.occupied_distance / 14.9 < outcome.trips_completed + 1.1


@pytest.mark.parametrize(
    ("name", "remedy"), [("plain-loop", "`on_line = true`"), ("shuttle-line", "'east' needs a track that leads back")]
)
def test_a_track_without_stations_is_refused_with_what_to_do_instead(name, remedy):
    with pytest.raises(InputError, match=f"{remedy}.*`prt drive --distance`"):
        Simulation(Job(read_network(CASES / f"{name}.toml"), {}, 1, 1))


@pytest.mark.parametrize("third", [{"on_line": True}, {"length": 20.0, "queue": 0}], ids=["stop", "siding"])
def test_idle_vehicles_on_the_line_make_way_for_a_rider_and_then_come_to_rest(third):
    stop = {"on_line": True}
    settings = BRISK.model_copy(update={"policy": "nearest"})
    simulation = Simulation(Job(ring(stop, stop, third, stop), {}, 5, 0, settings=settings, boarding_time=1.0))
    simulation.run_until(20)
    simulation.riders.adopt(simulation.operations.request("s0", "s3", 20))
    simulation.run_until(130)
    assert not simulation.operations.trips
    simulation.run_until(170)
    run = simulation.fleet.empty_distance
    simulation.run_until(190)
    outcome = simulation.outcome()
    assert (outcome.passed, outcome.trips_completed, outcome.empty_distance) == (True, 1, run)
    assert outcome.occupied_distance < 4 * 60
