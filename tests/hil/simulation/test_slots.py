"""Synchronous and quasi-synchronous control, judged from the plant."""

import re
from itertools import pairwise
from pathlib import Path

import pytest

from hil import InputError
from hil.bench.scenario import parse_scenario
from hil.bench.stage import build_world
from hil.central.operations.settings import Settings
from hil.central.operations.trips import TripState
from hil.central.rules import Rules
from hil.network.file import NetworkFile, find_network, read_network
from hil.service.launch import Launch
from hil.service.network_changes import change_network
from hil.simulation.run import Job, Simulation
from hil.world.judge.judge import Judge

SLOT = 2.5
SLOT_CONTROLS = ("quasi-synchronous", "synchronous")
COARSE = {"model": {"tick": 0.1, "tick_tolerance": 0.0}, "link": {"period": 0.2, "delay": 0.0}}


def fork(**station):
    """`a` and `b` lie on two like branches, which merge on the way to `c`."""
    nodes = [{"id": name, "berths": 2, "length": 30.0} | station for name in "abc"] + [{"id": "j"}, {"id": "k"}]
    ways = {"ja": 40.0, "ak": 110.0, "jb": 40.0, "bk": 110.0, "kc": 40.0, "cj": 40.0}
    tracks = [{"from": a, "to": b, "length": length, "speed_limit": 8.0} for (a, b), length in ways.items()]
    return NetworkFile.model_validate({"node": nodes, "track": tracks})


class Rivals(Simulation):
    """Two vehicles set out at once, from `a` and from `b`, and so want the same slot at the merge."""

    def __init__(self, control):
        super().__init__(Job(fork(), {}, 2, 0, boarding_time=0.0, rules=Rules(control=control, slot=SLOT)))
        self.trips = [self.operations.request(origin, "c", 0.0) for origin in "ab"]
        for trip in self.trips:
            self.riders.adopt(trip)
        self.entered, self.speeds = {}, {1: [], 2: []}

    def run(self, end=90.0):
        while self.world.now < end and any(trip.state is not TripState.COMPLETED for trip in self.trips):
            self.run_until(self.world.now + 0.1)
            for address, car in self.world.cars.items():
                body = car.body
                if body.speed:
                    self.entered.setdefault((address, body.track.name), self.world.now - body.position / body.speed)
                if body.track.name in ("a>k", "b>k"):
                    self.speeds[address].append(body.speed)
        return self

    def apart(self, first, second):
        """In slots, as they enter these tracks."""
        return abs(self.entered[1, first] - self.entered[2, second]) / SLOT


def test_under_synchronous_control_one_leaves_later_and_neither_slows():
    run = Rivals("synchronous").run()
    assert run.apart("a>k", "b>k") == pytest.approx(run.apart("k>c", "k>c"), abs=0.03)
    assert run.apart("k>c", "k>c") == pytest.approx(2, abs=0.03)
    assert all(min(speeds) > 0.97 * max(speeds) for speeds in run.speeds.values())
    outcome = run.outcome()
    assert (outcome.passed, outcome.trips_completed, outcome.slowed) == (True, 2, 0)
    assert 0 < outcome.slot_error < 0.5


def test_under_quasi_synchronous_control_both_leave_at_once_and_one_slips_whole_slots():
    run = Rivals("quasi-synchronous").run()
    assert run.apart("a>k", "b>k") == pytest.approx(0, abs=0.03)
    assert run.apart("k>c", "k>c") == pytest.approx(2, abs=0.03)
    assert sorted(min(speeds) > 0.97 * max(speeds) for speeds in run.speeds.values()) == [False, True]
    outcome = run.outcome()
    assert (outcome.passed, outcome.trips_completed, outcome.slowed) == (True, 2, 1)
    assert outcome.slot_error < 0.5


@pytest.mark.parametrize("control", SLOT_CONTROLS)
def test_vehicles_that_were_held_on_the_line_take_new_slots(control):
    run = Rivals(control).run(28.0)
    assert all(run.speeds.values())
    run.operations.hold_all(True)
    run.run(38.0)
    assert not any(car.body.speed for car in run.world.cars.values())
    run.operations.hold_all(False)
    outcome = run.run(120.0).outcome()
    assert (outcome.passed, outcome.trips_completed) == (True, 2)


def with_trips(network, vehicles, control, pairs):
    file, rules = read_network(find_network(network)), Rules(control=control)
    run = Simulation(Job(file, {}, vehicles, 0, settings=Settings(policy="nearest"), boarding_time=0.0, rules=rules))
    for origin, destination in pairs:
        run.riders.adopt(run.operations.request(origin, destination, 0.0))
    return run


def test_a_vehicle_that_passes_a_station_does_not_slip_for_those_that_leave_it():
    run = with_trips("minitram", 8, "quasi-synchronous", [("north", "south")])
    run.run_until(32.0)
    for _ in range(2):
        run.riders.adopt(run.operations.request("east", "west", run.world.now))
    run.run_until(70.0)
    outcome = run.outcome()
    assert outcome.trips_under_way == 3
    assert (outcome.passed, outcome.slowed) == (True, 0)


@pytest.mark.parametrize("control", SLOT_CONTROLS)
def test_a_crowd_that_was_held_on_the_line_gets_going_again(control):
    ring = ("Harbour", "Library", "Hospital", "Stadium", "Market")
    run = with_trips("campus", 12, control, [(ring[i], ring[i - 1]) for i in range(5)] * 2)
    run.run_until(30.0)
    run.operations.hold_all(True)
    run.run_until(36.0)
    run.operations.hold_all(False)
    on_the_line = {car.body: car.body.distance for car in run.world.cars.values() if not car.body.track.is_siding}
    run.run_until(66.0)
    assert len(on_the_line) > 5
    assert min(body.distance - held for body, held in on_the_line.items()) > 60
    assert run.outcome().passed


def test_a_vehicle_that_cannot_keep_to_its_slot_is_still_kept_apart_and_arrives():
    run = Rivals("synchronous").run(10.0)
    run.world.centre.limit_track(run.network.links["a", "k"], 5.0)
    outcome = run.run(120.0).outcome()
    assert max(run.speeds[1]) < 5.1
    assert (outcome.passed, outcome.trips_completed) == (True, 2)
    assert outcome.slowed


@pytest.mark.parametrize("control", SLOT_CONTROLS)
def test_two_full_streams_fill_every_slot_in_turn(control, write):
    ways = "".join(
        f'[[node]]\nid = "{a}"\n[[track]]\nfrom = "{a}"\nto = "{b}"\nlength = {length}\nspeed_limit = 8.0\n'
        for a, b, length in (("west", "m", 220.0), ("south", "m", 220.0), ("m", "east", 20.0))
    )
    path = write("net.toml", ways + '[[node]]\nid = "east"\n')
    streams = [{"route": [name, "m", "east"], "rate": 3600} for name in ("west", "south")]
    tables = {"duration": 50.0, "network": path.name, "central": {"control": control, "slot": SLOT}, "stream": streams}
    world = build_world(parse_scenario(tables | COARSE, path.with_name("s.toml")), [])
    judge, branches, passed = Judge(world), {}, {}
    while world.now < 50:
        world.control()
        judge.watch()
        world.advance()
        for address, car in world.cars.items():
            branches.setdefault(address, car.body.track)
            if car.body.track.name == "m>east":
                passed.setdefault(address, world.now - car.body.position / car.body.speed)
    assert not judge.contacts
    assert not judge.brakings
    assert len(passed) > 6
    assert [b - a for a, b in pairwise(passed.values())] == pytest.approx([SLOT] * (len(passed) - 1), abs=0.06)
    assert all(branches[a] is not branches[b] for a, b in pairwise(passed))


def test_a_slot_below_the_headway_is_refused_with_the_least_that_does():
    def start(slot):
        return Simulation(Job(fork(), {}, 1, 0, rules=Rules(control="synchronous", slot=slot)))

    with pytest.raises(InputError, match="shorter than the safe headway") as refusal:
        start(0.5)
    least = float(re.search(r"Give ([\d.]+) s or more", str(refusal.value))[1])
    start(least)
    with pytest.raises(InputError, match=f"Give {least:g} s"):
        start(least - 0.01)


@pytest.mark.parametrize("slot", [0.0, 0.3])
def test_the_least_slot_of_a_mixed_fleet_does_for_every_vehicle(slot):
    def start(slot):
        vehicle = {"id": 1, "route": ["south", "merge", "east"], "position": 250.0}
        stream = {"route": ["west", "merge", "east"], "rate": 600, "start": 1.0, "tick": 0.05}
        tables = {"duration": 60.0, "network": "merge", "vehicle": [vehicle], "stream": [stream]}
        tables["central"] = {"control": "synchronous", "slot": slot}
        return build_world(parse_scenario(tables, Path("mixed.toml")), [])

    with pytest.raises(InputError, match="shorter than the safe headway") as refusal:
        start(slot)
    world = start(float(re.search(r"Give ([\d.]+) s or more", str(refusal.value))[1]))
    while len(world.cars) < 2:
        world.control()
        world.advance()


def test_the_runtime_refuses_a_slot_that_no_control_would_use(tmp_path):
    with pytest.raises(InputError, match="Add --control"):
        Launch(tmp_path / "c.db", "minitram", slot=3.0).start()


def test_slots_are_refused_where_they_have_no_meaning():
    with pytest.raises(InputError, match="'a', a stop on the line"):
        Simulation(Job(NetworkFile.model_validate(PLAIN_LOOP), {}, 1, 0, rules=Rules(control="synchronous")))
    line = {"duration": 1.0, "track": {"length": 100.0}, "vehicle": [{"id": 1, "position": 5.0}]}
    with pytest.raises(InputError, match="Use a network"):
        build_world(parse_scenario(line | {"central": {"control": "synchronous"}}, Path("line.toml")), [])


PLAIN_LOOP = {
    "node": [{"id": name, "berths": 1, "on_line": True} for name in "ab"],
    "track": [{"from": a, "to": b, "length": 100.0} for a, b in ("ab", "ba")],
}


def test_the_runtime_serves_a_trip_in_slots_across_a_change_of_its_network(tmp_path):
    clock = [0.0]
    runtime = Launch(tmp_path / "c.db", "minitram", virtual=1, clock=lambda: clock[0], control="synchronous").start()
    try:
        runtime.cycle(0)
        trip, speeds = runtime.request_trip("north", "east"), []
        runtime.riders.adopt(trip)
        for step in range(1200):
            clock[0] += 0.1
            runtime.cycle(0)
            if step == 300:
                tables = runtime.network.file.model_dump(by_alias=True, exclude_unset=True)
                tables["track"][2]["length"] = 150.0
                change_network(runtime, NetworkFile.model_validate(tables))
            speeds += (car.body.speed for car in runtime.world.cars.values() if car.body.track.name == "north>east")
        assert trip.state is TripState.COMPLETED
        assert 0.89 * 5 < sorted(speeds)[len(speeds) // 2] < 0.97 * 5
    finally:
        runtime.close()
