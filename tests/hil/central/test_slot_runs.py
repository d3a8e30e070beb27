"""How slots move, against closed forms."""

import math

import numpy as np
import pytest

from hil.central.slots.bookings import Bookings
from hil.central.slots.courses import Courses
from hil.central.slots.runs import Rates, fastest
from hil.central.slots.sizes import Sizes
from hil.central.slots.timetable import Timetable
from hil.model.guideway import Restriction
from hil.network.layout import load_network

RATES = Rates(gain=1.0, loss=0.5, service=1.25)


def level(length, speed=10.0, first=10.0):
    return fastest(length, [Restriction(0.0, length, speed)], first, speed, RATES)


def test_a_start_is_a_ramp_and_then_a_cruise():
    run = level(200.0, first=0.0)
    assert run.duration == pytest.approx(10 + 150 / 10, abs=0.01)
    assert run.at(4.0) == pytest.approx((8.0, 4.0), abs=0.01)
    assert run.at(-3.0) == (0.0, 0.0)


def test_a_slip_loses_its_time_and_ends_at_line_speed():
    run = level(400.0).slowed_to(42.0, RATES)
    assert run.duration == pytest.approx(42.0)
    assert (run.speeds[0], run.speeds[-1]) == pytest.approx((10.0, 10.0), abs=0.01)
    rates = np.diff(run.speeds) / np.diff(run.times)
    assert (rates.min(), rates.max()) == pytest.approx((-0.5, 1.0), abs=0.01)


def test_a_slip_needs_the_room_for_its_dip():
    # A dip of d m/s takes 3d s and loses 1.5·d² m. For 20 m, d is 3.65, over 89.5 m; and 15 m are left to settle.
    assert level(107.0).slowed_to(10.7 + 2, RATES) is not None
    assert level(102.0).slowed_to(10.2 + 2, RATES) is None


@pytest.mark.parametrize("slot", [0.5, 1.0, 3.0])
def test_the_wake_of_a_start_covers_the_lag_of_its_stopping_point(slot):
    # With τ s still to gain, that point lags by vaτ/b − a(1 + a/b)τ²/2, which is v²a / 2b(a + b) at most.
    lag = 100 * 1.0 / (2 * 1.25 * 2.25)
    assert level(200.0, first=0.0).wake(slot, RATES) == math.ceil(lag / (10 * slot) - 0.1)
    assert level(200.0).wake(slot, RATES) == 0


@pytest.mark.parametrize("name", ["grid", "campus"])
def test_slots_meet_at_every_joint_and_stay_under_the_limits(name):
    network = load_network(name)
    table = Timetable(network.guideway, Sizes(1.9, 2.5, 20.0, RATES))
    for track in (track for track in network.guideway.tracks.values() if not track.is_siding):
        run = table.run(track)
        assert run.places[-1] == track.length
        assert run.speeds.max() < 0.97 * track.speed_limit
        for before in track.entries:
            slots = (table.time(track, 0) - run.duration - table.time(before, 0)) / 1.9
            assert slots == pytest.approx(round(slots), abs=1e-6)


def test_the_slots_of_the_grid_have_one_speed_at_which_a_loop_is_whole():
    network = load_network("grid")
    table = Timetable(network.guideway, Sizes(1.9, 2.5, 20.0, RATES))
    speeds = np.concatenate([table.run(track).speeds for track in network.links.values()])
    # 2,000 m take 78.3 slots at 96% of 14 m/s.
    assert speeds == pytest.approx(2000 / (79 * 1.9), rel=0.006)


def test_a_vehicle_finds_a_slot_behind_the_backlog_of_a_stream_on_the_other_branch():
    """The stream comes in every second slot. Once it has had to slip, each takes three, and its backlog grows."""
    guideway = load_network("grid").guideway
    table, bookings = Timetable(guideway, Sizes(1.8, 2.5, 20.0, Rates(1.0, 1.0, 1.4))), Bookings()
    courses = Courses(table, bookings)
    busy, other = guideway.tracks["S20>b3"], guideway.tracks["S19>b3"]
    arrivals = [(other, 0), (other, 1), *((busy, 2 * n) for n in range(7)), (other, 12)]
    for number, (track, slot) in enumerate(arrivals):
        slips, passages = courses.slipping([(track, 0.0)], slot - table.steps[track])
        assert passages
        assert bookings.are_free(passages)
        bookings.book(number, passages)
    assert slips > 8
