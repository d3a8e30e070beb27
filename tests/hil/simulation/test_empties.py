"""Where `anticipate` sends empty vehicles."""

from collections import Counter
from contextlib import closing
from itertools import count

from hil.central.operations.stages import Stage
from hil.network.file import NetworkFile
from hil.service.launch import Launch
from hil.simulation.run import Job, Simulation


def ring(*stations, lengths=None):
    names = [station["id"] for station in stations]
    ways = zip(names, names[1:] + names[:1], lengths or [100.0] * len(names), strict=True)
    return NetworkFile.model_validate(
        {
            "node": [{"length": 30.0} | station for station in stations],
            "track": [{"from": a, "to": b, "length": length, "speed_limit": 7.0} for a, b, length in ways],
        }
    )


def bound_for(simulation):
    return Counter(mission.target.name for mission in simulation.operations.fleet.values() if mission.target)


THREE = ring(*({"id": name, "berths": 2} for name in "abc"))


def test_vehicles_set_off_for_an_expected_demand_and_not_for_the_simulated_one():
    demand = {("a", "b"): 60.0}
    told, untold = (Simulation(Job(THREE, demand, 3, 60, 2, expected=expected)) for expected in (demand, None))
    for simulation in (told, untold):
        simulation.run_until(6)
        assert not simulation.tally.requested
    assert bound_for(told) == {"a": 2}
    assert not bound_for(untold)


def test_vehicles_leave_a_depot_that_is_many_trips_away():
    stations = [{"id": name, "berths": 1} for name in "abcdefgh"]
    tables = ring(*stations).model_dump(by_alias=True, exclude_unset=True)
    tables["node"] += [{"id": "depot", "berths": 4, "depot": True}]
    tables["track"] += [{"from": a, "to": b, "length": 9000.0} for a, b in (("a", "depot"), ("depot", "b"))]
    expected = {(name, "a"): 60.0 for name in "bcdefgh"}
    simulation = Simulation(Job(NetworkFile.model_validate(tables), {}, 12, 60, expected=expected))
    depot = simulation.operations.platforms["depot"]
    assert len(depot.staying()) == 4
    simulation.run_until(6)
    assert not depot.staying()


def test_a_crowd_at_a_small_station_gets_its_vehicles_no_faster_than_its_siding_takes_them():
    network = ring({"id": "big", "berths": 6}, {"id": "small", "berths": 1})
    simulation = Simulation(Job(network, {}, 7, 300))
    trips = [simulation.operations.request("small", "big", 0.0) for _ in range(6)]
    for trip in trips:
        simulation.riders.adopt(trip)
    simulation.run_until(200)
    assert all(trip.boarded is not None for trip in trips)
    assert simulation.operations.platforms["small"].wave_offs == 0


def test_no_empty_vehicle_is_fetched_from_afar_when_one_with_riders_is_about_to_arrive():
    network = ring(*({"id": name, "berths": 2} for name in "abc"), lengths=[100.0, 100.0, 1000.0])
    simulation = Simulation(Job(network, {}, 3, 300))
    operations = simulation.operations
    simulation.fleet.remove(2)
    simulation.riders.adopt(first := operations.request("a", "b", 0.0))
    simulation.run_until(20)
    assert operations.fleet[first.vehicle].stage is Stage.OCCUPIED
    simulation.riders.adopt(second := operations.request("b", "c", 20.0))
    simulation.run_until(26)
    assert not [m for m in operations.platforms["b"].inbound if m.trip is None]
    simulation.run_until(80)
    assert second.vehicle == first.vehicle


def test_a_fleet_comes_to_rest_once_riders_stay_away():
    simulation = Simulation(Job(THREE, {}, 3, 600))
    simulation.riders.adopt(simulation.operations.request("a", "b", 0.0))
    simulation.run_until(250)
    run = simulation.fleet.empty_distance
    simulation.run_until(400)
    assert simulation.fleet.empty_distance == run


def test_a_centre_that_is_started_with_an_expected_demand_sends_vehicles_there(write):
    peak = write("peak.csv", "origin,destination,trips_per_hour\nHospital,Market,200\n")
    runtime = Launch(":memory:", "campus", virtual=4, expect=str(peak), clock=count(0, 0.05).__next__).start()
    with closing(runtime):
        runtime.run(lambda: runtime.now >= 12)
        assert runtime.operations.platforms["Hospital"].inbound
        assert not runtime.operations.trips
