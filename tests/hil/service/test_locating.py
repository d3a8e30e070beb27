"""The operator's word for where a real vehicle stands, in operation or not."""

import pytest

from hil import InputError
from hil.central.operations.trips import TripState
from tests.hil.service.alarms import open_alarms
from tests.hil.service.yard import LINE, Yard

FAR = ("nw>Library", 40.0)


@pytest.fixture
def yard(tmp_path):
    with Yard.at_speed(tmp_path / "central.db") as yard:
        yield yard


@pytest.mark.parametrize("error", [-0.24, 0.24])
def test_a_vehicle_in_service_is_located_in_place_after_a_reboot_at_speed(yard, error):
    yard.reboot(1)
    yard.runtime.emergency_stop(1)
    yard.run(20)
    known, route = yard.known(1), list(yard.known(1).route)
    assert yard.doubt(1) > 5
    yard.locate(1, error)
    yard.run(1)
    assert yard.doubt(1) < 0.51
    assert (yard.known(1), list(known.route)) == (known, route)
    yard.runtime.release()
    assert yard.go_on(1, 2)
    assert yard.least_gap > 0


def test_a_follower_whose_danger_point_is_at_the_tail_is_no_obstacle(yard):
    yard.runtime.emergency_stop(1)
    yard.run(25)
    tail = yard.known(1).tail
    assert yard.known(2).danger == pytest.approx(tail, abs=0.02)
    yard.locate(1, -0.24)
    assert yard.known(1).tail >= tail
    assert yard.known(1).locator.most == pytest.approx(yard.cars[1].body.position + 0.01)


def test_a_vehicle_that_is_lost_is_lost_no_longer_once_located(yard):
    yard.cars[1].body.extra_slip = 0.1
    assert yard.run(30, lambda: yard.known(1).locator.lost)
    yard.cars[1].body.extra_slip = 0.0
    yard.stop_fleet()
    yard.locate(1)
    assert not yard.known(1).locator.lost
    yard.runtime.release()
    assert yard.go_on(1, 2)


def test_a_vehicle_that_moves_or_is_not_heard_is_not_located(yard):
    with pytest.raises(InputError, match="is moving"):
        yard.locate(1)
    yard.stop_fleet()
    yard.unheard.add(1)
    yard.run(1)
    with pytest.raises(InputError, match="is not heard"):
        yard.locate(1)


def test_a_place_outside_its_reservation_is_refused_unless_it_is_braked(yard):
    yard.runtime.emergency_stop(1)
    yard.run(25)
    with pytest.raises(InputError, match="stop it first"):
        yard.runtime.locate(2, *FAR)


@pytest.mark.parametrize("removed", [False, True])
def test_a_vehicle_that_was_carried_is_taken_in_anew_and_frees_its_old_track(yard, removed):
    yard.stop_fleet()
    if removed:
        yard.runtime.remove_vehicle(1)
        yard.runtime.add_vehicle(1, real=True)
    yard.carry(1, *FAR)
    yard.locate(1)
    assert yard.stand(1, 2)
    assert yard.doubt(1) < 0.6
    yard.runtime.release(2)
    assert yard.go_on(2)
    yard.runtime.release(1)
    assert yard.go_on(1)


def test_a_place_in_the_reservation_of_another_is_refused_and_changes_nothing(yard):
    yard.stop_fleet()
    known, bounds = yard.known(1), (yard.known(1).locator.least, yard.known(1).locator.most)
    with pytest.raises(InputError, match="reservation of vehicle 2"):
        yard.runtime.locate(1, LINE, yard.cars[2].body.position - 1)
    assert (yard.known(1), (known.locator.least, known.locator.most)) == (known, bounds)
    yard.runtime.release(2)
    yard.run(20)
    assert 0 < yard.least_gap < 2


def test_riders_go_on_in_a_vehicle_that_was_carried(tmp_path):
    with Yard(tmp_path / "central.db", {1: ("Market>Market siding", 60.0)}) as yard:
        trip = yard.runtime.request_trip("Market", "Library")
        assert yard.run(30, lambda: trip.state is TripState.BOARDING)
        yard.runtime.start_trip(trip.id)
        assert yard.go_on(1)
        yard.stop_fleet()
        yard.carry(1, *FAR)
        yard.locate(1)
        yard.runtime.release()
        assert yard.run(90, lambda: trip.state is TripState.COMPLETED)


@pytest.mark.parametrize("carried", [False, True])
def test_after_a_restart_the_marker_from_before_a_vehicle_was_carried_does_not_locate_it(tmp_path, carried):
    with Yard.at_speed(tmp_path / "central.db", anonymous=False) as yard:
        yard.stop_fleet()
        if carried:
            yard.carry(1, *FAR)
        yard.locate(1)
        yard.restart()
        yard.run(4)
        assert yard.known(1).path.legs[0].track.name == (FAR[0] if carried else LINE)
        assert yard.doubt(1) < 1.5


def test_a_word_is_not_applied_to_a_vehicle_that_has_moved_since(yard):
    yard.restart()
    yard.locate(1)
    yard.run(15)
    yard.locate(2)
    yard.run(1)
    assert not yard.runtime.operations.fleet
    assert "has moved or rebooted since" in open_alarms(yard.runtime)
    yard.locate(1)
    yard.runtime.release()
    assert yard.go_on(1, 2)


def test_a_word_that_was_refused_is_not_applied_once_the_place_is_free(yard):
    yard.stop_fleet()
    yard.runtime.remove_vehicle(1)
    yard.runtime.add_vehicle(1, real=True)
    yard.runtime.locate(1, LINE, yard.cars[2].body.position - 1)
    yard.run(1)
    assert "reservation of vehicle 2" in open_alarms(yard.runtime)
    yard.take_off(2)
    yard.runtime.remove_vehicle(2, off_guideway=True)
    yard.run(1)
    assert not yard.runtime.operations.fleet


def test_a_seed_repeats_a_run_and_gives_each_start_its_own_boot_identifier(tmp_path):
    def run(name):
        with Yard(tmp_path / name, {}) as yard:
            yard.runtime.add_vehicle(101)
            yard.runtime.add_riders({("Market", "Library"): 1800.0})
            yard.run(20)
            first = yard.runtime.world.seed
            yard.restart()
            assert yard.runtime.world.seed != first
            return first, [trip.requested for trip in yard.runtime.operations.trips.values()]

    first = run("a.db")
    assert first[1]
    assert run("b.db") == first


def test_the_doubt_of_a_word_does_not_become_an_authority_when_a_second_word_puts_the_vehicle_farther_back(tmp_path):
    """The gap is 0.3 m. The first words put both vehicles 0.2 m too far, with a doubt of over 0.25 m."""
    with Yard(tmp_path / "central.db", {1: (LINE, 30.0), 2: (LINE, 27.2)}) as yard:
        yard.locate(1, error=0.2)
        yard.locate(2, error=0.2)
        yard.runtime.emergency_stop()
        yard.run(4)
        yard.locate(2, error=-0.2)
        yard.run(1)
        assert 0 < yard.doubt(2) < 0.6
        assert yard.known(2).danger < yard.cars[1].body.position - yard.model.length


def test_after_a_restart_a_plain_marker_from_before_a_vehicle_was_carried_does_not_narrow_the_word(tmp_path):
    with Yard.at_speed(tmp_path / "central.db") as yard:
        yard.stop_fleet()
        body = yard.cars[1].body
        yard.carry(1, LINE, body.position + body.track.markers[1] - body.track.markers[0] + 0.6)
        yard.restart()
        yard.run(1)
        yard.locate(1)
        yard.locate(2)
        yard.run(4)
        assert yard.doubt(1) < 0.6
