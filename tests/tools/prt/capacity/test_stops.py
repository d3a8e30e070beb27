"""Plans for stops on the line, where a vehicle that stands holds up those that only pass."""

import pytest

from hil.model.vehicle import VehicleModel
from hil.network.file import NetworkFile
from hil.network.layout import Network
from prt.capacity.plan import make_plan
from prt.capacity.plan_page import summary

LEE = {1: 184, 5: 703}


def ring(berths):
    nodes = [{"id": name, "berths": berths, "on_line": True} for name in "abc"]
    tracks = [{"from": a, "to": b, "length": 200.0, "speed_limit": 10.0} for a, b in ("ab", "bc", "ca")]
    return Network(NetworkFile.model_validate({"node": nodes, "track": tracks}), VehicleModel(), "ring")


def stations(berths, demand):
    return {item["name"]: item for item in summary(make_plan(ring(berths), demand))["stations"]}


@pytest.mark.parametrize("berths", LEE)
def test_a_stop_that_all_use_passes_what_a_station_does_and_one_that_none_use_is_a_line(berths):
    planned = stations(berths, {("a", "c"): 100.0})
    assert (planned["c"]["occupied"], planned["c"]["through"], planned["c"]["capacity"]) == (100, 0, LEE[berths])
    assert (planned["b"]["occupied"], planned["b"]["through"], planned["b"]["berths_needed"]) == (100, 100, 1)
    assert planned["b"]["capacity"] > 3000


def test_one_berth_is_shared_in_time_between_those_that_stop_and_those_that_pass():
    line = stations(1, {("a", "c"): 100.0})["b"]["capacity"]
    stop = stations(1, {("a", "c"): 300.0, ("a", "b"): 92.0})["b"]
    assert stop["load"] == pytest.approx(92 / LEE[1] + 300 / line, abs=1e-5)


def test_a_trip_between_stops_loses_the_time_of_one_start_and_one_stop():
    # From rest to 10 m/s and back, each ramp loses v/2a + a/2j.
    ramps = sum(10 / (2 * rate) + rate / (2 * 1.25) for rate in (1.5, 1.25))
    plan = make_plan(ring(1), {("a", "c"): 100.0})
    assert plan.trip_times.mean == pytest.approx(40 + ramps)
    assert plan.vehicles["occupied"] == pytest.approx(100 * (40 + ramps) / 3600, rel=0.1)
    assert plan.vehicles["standing"] == pytest.approx(200 * 18 / 3600)


def test_a_mockups_track_is_planned(prt, tmp_path):
    vehicle, demand = tmp_path / "vehicle.toml", tmp_path / "trips.csv"
    demand.write_text("origin,destination,trips_per_hour\nsouth,north,20\n")
    assert prt("init", "--board", "pico", "--example", "half-scale", "--out", vehicle).status == 0
    done = prt("capacity", "network", tmp_path / "track.toml", "--demand", demand, "--out", tmp_path, "--json")
    assert done.json["feasible"]
    assert done.json["bottlenecks"][0]["kind"] == "stop"
