"""Passenger operation, judged from the plant: stations, dispatch, closures, the battery and the cabin."""

import math

import pytest

from hil import InputError
from hil.central.operations.settings import Settings
from hil.central.operations.stages import Stage
from hil.central.operations.trips import TripState
from hil.central.rules import Rules
from hil.model.vehicle import VehicleModel
from hil.network.file import NetworkFile, built_in_networks, read_network
from hil.simulation.run import Job, Simulation, simulate
from protocol import Cabin, Switch

CAMPUS = read_network(built_in_networks()["campus"])


def ring(berths=(1, 1), track=None, **station):
    names = "abcd"[: len(berths)]
    return NetworkFile.model_validate(
        {
            "node": [
                {"id": name, "berths": count, "length": 30.0} | station
                for name, count in zip(names, berths, strict=True)
            ],
            "track": [
                {"from": name, "to": following, "length": 100.0, "speed_limit": 7.0} | (track or {})
                for name, following in zip(names, names[1:] + names[0], strict=True)
            ],
        }
    )


class Service(Simulation):
    def __init__(self, network, vehicles, demand=None, **settings):
        super().__init__(Job(network, demand or {}, vehicles, 0, settings=Settings(**settings)))

    def ask(self, origin, destination):
        trip = self.operations.request(origin, destination, self.world.now)
        self.riders.adopt(trip)
        return trip

    def until(self, condition, seconds=400):
        end = self.world.now + seconds
        while not condition():
            assert self.world.now < end, "it never happened"
            self.run_until(self.world.now + 0.1)

    def is_safe(self):
        judge = self.judge
        return (
            not (judge.contacts or judge.derailed or judge.brakings) and min(judge.danger.least, judge.speed.least) >= 0
        )


def test_doors_open_only_at_a_standstill_in_a_berth_and_nothing_is_teleported():
    service = Service(ring((2, 1, 3)), 7, {("a", "b"): 150, ("c", "b"): 150, ("b", "a"): 60})
    berths = {station.siding: station.berths for station in service.network.stations.values()}
    last, opened = {}, 0
    while service.world.now < 500:
        service.run_until(service.world.now + 0.1)
        for address, car in service.world.cars.items():
            body = car.body
            assert 0 <= body.distance - last.get(address, body.distance) < 0.75
            last[address] = body.distance
            if body.door.position != 0:
                opened += 1
                assert body.speed == 0
                assert min(abs(body.position - mark) for mark in berths[body.track]) <= 0.3
    outcome = service.outcome()
    assert opened
    assert outcome.passed
    assert outcome.trips_completed >= 15
    assert outcome.trips_requested == outcome.trips_completed + outcome.trips_under_way + outcome.trips_waiting


def test_a_full_station_waves_a_vehicle_off_and_it_comes_round_again():
    service = Service(ring(queue=0), 2, start_patience=100.0)
    dawdler = service.operations.request("b", "a", 0.0)
    trip = service.ask("a", "b")
    service.until(lambda: trip.state is TripState.COMPLETED)
    assert dawdler.state is TripState.CANCELLED
    assert service.operations.platforms["b"].wave_offs >= 1
    assert trip.ended > dawdler.ended
    assert service.is_safe()


def test_an_idle_vehicle_gives_up_its_berth_to_one_with_riders():
    service = Service(ring(), 2, policy="nearest")
    trip = service.ask("a", "b")
    service.until(lambda: trip.state is TripState.COMPLETED, 120)
    assert service.world.cars[2].body.track.name != "b>b siding" or service.world.cars[2].body.speed
    assert service.operations.platforms["b"].wave_offs == 0


def test_a_station_full_of_idle_vehicles_makes_room_for_riders_who_ask_to_enter_from_far_off():
    service = Service(ring((4, 4), {"length": 600.0, "speed_limit": 14.0}, length=60.0), 16, policy="nearest")
    trip = service.ask("a", "b")
    service.until(lambda: trip.state is TripState.COMPLETED, 250)
    assert service.operations.platforms["b"].wave_offs == 0
    assert service.is_safe()


def test_a_request_is_told_when_its_vehicle_will_come():
    service = Service(ring((1, 1, 1)), 1, policy="nearest")
    service.run_until(1)
    trip = service.ask("c", "a")
    service.until(lambda: trip.boarded)
    assert trip.boarded > 45
    assert trip.promised == pytest.approx(trip.boarded, rel=0.2)


def test_riders_who_still_wait_at_the_end_count_in_the_wait():
    service = Service(ring(), 1)
    service.run_until(1)
    service.operations.hold_all(True)
    service.ask("b", "a")
    service.run_until(61)
    assert service.outcome().mean_wait == pytest.approx(60)


def test_moving_empty_vehicles_ahead_of_demand_shortens_the_wait():
    jobs = (
        Job(ring((3, 3, 3)), {("a", "b"): 100}, 5, 600, 1, Settings(policy=name)) for name in ("anticipate", "nearest")
    )
    ahead, behind = map(simulate, jobs)
    assert ahead.trips_requested == behind.trips_requested
    assert ahead.mean_wait < behind.mean_wait / 2


def test_vehicles_take_the_way_round_a_track_that_closes_and_slow_for_a_limit():
    service = Service(CAMPUS, 2)
    routes, centre = service.operations.routes, service.world.centre
    trip = service.ask("Harbour", "Hospital")
    service.until(lambda: trip.state is TripState.RIDING)
    body = service.world.cars[trip.vehicle].body
    service.until(lambda: body.track.name == "nw>Library")
    routes.close(routes.track("n1>n2"))
    centre.limit_track(routes.track("bend>n2"), 3.0)
    service.operations.reroute(service.world.now)
    fastest = {}
    while trip.state is TripState.RIDING:
        service.run_until(service.world.now + 0.1)
        fastest[body.track.name] = max(body.speed, fastest.get(body.track.name, 0))
    assert "n1>n2" not in fastest
    assert 2.9 < fastest["bend>n2"] <= 3.02
    assert service.is_safe()


def test_routes_avoid_a_track_on_which_traffic_stands():
    service = Service(CAMPUS, 0)
    routes = service.operations.routes
    for number in range(10):
        vehicle = service.fleet.place(number + 1, service.job.model, routes.track("n1>n2"), 130.0 - 5 * number)
        service.operations.enlist(vehicle).vehicle.held = True
    assert routes.track("n1>n2") in routes.router.route(routes.track("nw>Library"), "Hospital")
    service.run_until(60)
    assert routes.track("n1>bend") in routes.router.route(routes.track("nw>Library"), "Hospital")


def test_a_vehicle_with_a_low_battery_charges_in_the_depot_before_it_takes_riders():
    service = Service(CAMPUS, 1, depot_charge=30.0)
    service.fleet.interiors[1].charge = 12.0
    service.run_until(3)
    trip = service.ask("Market", "Harbour")
    mission = service.operations.fleet[1]
    service.until(lambda: mission.stage is Stage.CHARGING)
    assert service.world.cars[1].body.track.name == "Depot>Depot siding"
    service.until(lambda: trip.boarded, 600)
    assert service.fleet.interiors[1].charge > 29


def test_a_vehicle_that_is_due_is_inspected_in_the_depot_and_one_that_is_withdrawn_stays_there():
    service = Service(CAMPUS, 1, maintenance_distance=5000.0, maintenance_time=20.0)
    mission = service.operations.fleet[1]
    mission.inspected_at -= 4900
    service.ask("Harbour", "Library")
    service.until(lambda: mission.stage is Stage.MAINTENANCE)
    assert service.world.cars[1].body.track.name == "Depot>Depot siding"
    mission.withdrawn = True
    trip = service.ask("Market", "Harbour")
    service.run_until(service.world.now + 90)
    assert (mission.stage, trip.state) == (Stage.RESTING, TripState.WAITING)
    mission.withdrawn = False
    service.until(lambda: trip.boarded)


def riding(destination, **settings):
    service = Service(CAMPUS, 2, **settings)
    trip = service.ask("Harbour", destination)
    service.until(lambda: trip.state is TripState.RIDING)
    service.run_until(service.world.now + 15)
    return service, trip, service.world.cars[trip.vehicle]


def test_the_cabin_is_lit_and_ventilated_while_it_is_ridden():
    service, trip, car = riding("Stadium", ventilate_ppm=600)
    assert car.cabin == Cabin.LIGHTS | Cabin.AIR_CONDITIONING
    service.until(lambda: car.cabin & Cabin.VENTILATION, 90)
    service.run_until(service.world.now + 30)
    # Without the fan, 3 ppm a second would have taken it past 680 by now.
    assert car.co2_ppm < 620
    service.until(lambda: trip.ended)
    service.until(lambda: car.cabin & Cabin.CHARGER and not car.cabin & Cabin.LIGHTS, 20)


def test_an_emergency_call_ends_the_ride_at_the_nearest_station():
    service, trip, car = riding("Stadium")
    car.switches |= Switch.EMERGENCY_CALL
    service.until(lambda: trip.ended)
    assert car.body.track.name == "Library>Library siding"


def test_an_open_emergency_door_brakes_its_vehicle_and_holds_the_fleet():
    service, _, car = riding("Stadium")
    other = service.ask("Library", "Market")
    service.until(lambda: other.departed and service.world.cars[other.vehicle].body.speed > 2)
    car.switches |= Switch.EMERGENCY_DOOR_OPEN
    service.run_until(service.world.now + 15)
    assert [item.vehicle for item in service.judge.brakings] == [car.address]
    assert not any(item.body.speed for item in service.world.cars.values())


def test_more_vehicles_than_the_stations_hold_keep_running_without_gridlock():
    outcome = simulate(Job(ring((1, 1)), {("a", "b"): 200, ("b", "a"): 200}, 12, 400, 2))
    assert outcome.passed
    assert outcome.wave_offs
    assert outcome.trips_completed >= 10


def test_a_main_line_that_is_full_of_waved_off_vehicles_does_not_shut_a_station_in():
    """Each of them could be at the station's exit sooner than one that stands in its output queue."""
    network = ring((1, 1), {"length": 120.0, "speed_limit": 14.0}, length=60.0)
    run = Simulation(Job(network, {}, 20, 0, settings=Settings(policy="nearest"), rules=Rules(time_gap=3.0)))
    run.run_until(40)
    trip = run.operations.request("a", "b", 40.0)
    run.riders.adopt(trip)
    while not trip.ended and run.world.now < 250:
        run.run_until(run.world.now + 1)
    assert trip.state is TripState.COMPLETED
    assert run.outcome().passed


def test_the_same_seed_gives_the_same_run():
    first, second = (simulate(Job(ring((2, 2)), {("a", "b"): 200}, 3, 200, 5)) for _ in range(2))
    assert (first.mean_wait, first.empty_distance) == (second.mean_wait, second.empty_distance)


def test_boarding_times_have_wons_mean():
    service = Service(ring(), 0)
    for _ in range(4000):
        service.riders.adopt(object())
    times = list(service.riders._needs.values())
    assert sum(times) / len(times) == pytest.approx(math.exp(2.007 + 0.337**2 / 2), rel=0.02)


def test_a_fleet_that_the_network_cannot_hold_is_refused():
    with pytest.raises(InputError, match=r"can hold \d+ vehicles, not 500"):
        simulate(Job(ring(), {}, 500, 10))


def test_a_vehicle_that_could_not_reach_a_berth_is_refused():
    model = VehicleModel(service_deceleration=2.5, tick=0.1)
    with pytest.raises(InputError, match=r"jerk: .* Raise the jerk"):
        simulate(Job(ring(), {}, 1, 10, model=model))


@pytest.mark.parametrize("short", [0.18, 0.21, 0.24])
def test_a_vehicle_that_was_stopped_just_short_of_its_berth_goes_on_to_it(short):
    """It may be too far off for its door, and yet too near for its driver to think a start worth while."""
    service = Service(ring(), 1, policy="nearest")
    trip = service.ask("a", "b")
    (mission,) = service.operations.fleet.values()
    service.until(lambda: mission.stage is Stage.OCCUPIED and mission.platform and mission.platform.name == "b")
    vehicle, mark = mission.vehicle, mission.platform.mark(mission)
    vehicle.goal = mark - short
    service.until(lambda: vehicle.standing_since is not None)
    vehicle.goal = mark
    service.until(lambda: trip.state is TripState.COMPLETED, 30)
    assert service.is_safe()


def test_short_stops_that_add_up_along_a_queue_keep_no_vehicle_from_its_berth():
    """Six idle vehicles stand in a row, and each is shorter of its mark than the one before."""
    service = Service(ring(berths=(6, 6), length=80.0), 12, policy="nearest")
    service.run_until(3)
    platform = service.operations.dispatcher.platforms["a"]
    assert len(platform.vehicles) == 6
    for place, mission in enumerate(platform.vehicles):
        locator, body = mission.vehicle.locator, service.world.cars[mission.vehicle.address].body
        short = 0.17 + 0.04 * place
        locator.least, locator.most, body.position = locator.least - short, locator.most - short, body.position - short
        body.distance -= short
    assert not all(map(platform.is_in_berth, platform.vehicles))
    service.until(lambda: all(map(platform.is_in_berth, platform.vehicles)), 30)
