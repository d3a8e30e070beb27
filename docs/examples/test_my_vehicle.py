def test_my_vehicle_stops_clear_of_a_failed_leader(bench):
    result = bench.run("my-vehicle.toml")
    assert min(result.trace.vehicles[2].gap) > 0.3


def test_an_open_door_applies_the_brake_in_the_same_tick(bench):
    result = bench.run("my-vehicle.toml", event=[{"time": 1.0, "vehicle": 2, "action": "door-open"}])
    assert [(braking.vehicle, braking.time) for braking in result.brakings] == [(2, 1.0)]
