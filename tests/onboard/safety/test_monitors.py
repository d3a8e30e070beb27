"""The watch over the loop, roll-away and the service brake."""

import pytest

from onboard import messages as m
from onboard.safety.monitors import Monitors
from tests.onboard.rig import WRAP, configured, filled
from tests.onboard.safety.parts import Readings, limits_of
from tests.onboard.safety.truth import Run

FULL = 4000


class Watch:
    def __init__(self, downhill=0, late_ms=10, **readings):
        config = configured(gradient_permille=100, late_ms=late_ms)
        self.readings = Readings(**readings)
        self.monitors = Monitors(config, self.readings, limits_of(config, downhill_permille=downhill))

    def tick(self, elapsed_ms=10, traction=0, service=0, latched=False, move=0):
        self.readings.move(move)
        return self.monitors.fault(elapsed_ms, traction, service, latched)

    def first_fault(self, ticks, **demands):
        """The number of the first tick that shows a cause, and that cause."""
        causes = ((number, self.tick(**demands)) for number in range(1, ticks + 1))
        return next(((number, cause) for number, cause in causes if cause), None)


def test_a_tick_may_be_as_late_as_the_curves_allow_for_and_no_later():
    assert Watch().tick(20) == m.CAUSE_NONE
    assert Watch().tick(21) == m.CAUSE_OVERRUN


def test_ticks_that_are_late_by_half_the_tolerance_never_add_up():
    assert Watch().first_fault(50, elapsed_ms=15) is None
    assert Watch(late_ms=11).first_fault(50, elapsed_ms=16) == (3, m.CAUSE_OVERRUN)


@pytest.mark.parametrize("sound_ms", [10, 11])
@pytest.mark.parametrize(("between", "expected"), [(5, m.CAUSE_OVERRUN), (6, m.CAUSE_NONE)])
def test_three_late_ticks_trip_only_if_they_come_close_together(sound_ms, between, expected):
    watch = Watch()
    for elapsed_ms in (*[sound_ms] * 30, 16, 16, *[sound_ms] * between):
        assert watch.tick(elapsed_ms) == m.CAUSE_NONE
    assert watch.tick(16) == expected


def test_the_first_late_ticks_start_from_a_clean_record():
    watch = Watch()
    assert [watch.tick(elapsed_ms) for elapsed_ms in (16, 16, *[10] * 6, 16)] == [m.CAUSE_NONE] * 9


def test_a_long_overload_is_forgiven_after_26_sound_ticks():
    watch = Watch()
    for _ in range(100):
        watch.tick(16)
    assert [watch.tick() for _ in range(26)] == [m.CAUSE_OVERRUN] * 25 + [m.CAUSE_NONE]


def test_a_vehicle_may_roll_back_a_tenth_of_a_metre_from_its_farthest_place_across_the_wrap():
    run = Run(configured(tick_ms=200, report_ms=200, timeout_ms=1000, count_um=1000))
    # The odometer wraps at 50,001 mm, and the count at 0.
    places = [-50, -100, -50, 0, *range(50, 50001, 50), 50051, 49991, 49951, 49950]
    run.encoder = lambda _: places.pop(0)
    while len(places) > 1:
        run.tick()
    assert (run.supervisor.cause, run.odometry.odometer_mm) == (m.CAUSE_NONE, WRAP - 50)
    run.tick()
    assert run.supervisor.cause == m.CAUSE_ROLL_AWAY


def test_a_micrometre_more_than_a_tenth_of_a_metre_is_a_roll_away():
    assert [Watch(back_um=back_um).tick() for back_um in (100_000, 100_001)] == [m.CAUSE_NONE, m.CAUSE_ROLL_AWAY]


def test_a_parked_vehicle_may_creep_a_tenth_of_a_metre_even_between_standstills():
    watch = Watch(standstill=True)
    causes = [watch.tick(service=FULL, move=move) for move in (500, 60, 40, 1)]
    assert causes == [m.CAUSE_NONE] * 3 + [m.CAUSE_ROLL_AWAY]


@pytest.mark.parametrize("demands", [{"service": FULL - 1}, {"traction": 1}, {"latched": True}])
def test_a_vehicle_is_parked_only_under_the_full_brake_alone(demands):
    watch = Watch(standstill=True)
    watch.tick(service=FULL)
    assert watch.tick(move=200, **{"service": FULL} | demands) == m.CAUSE_NONE


def test_a_vehicle_that_is_still_stopping_is_not_parked():
    assert Watch().first_fault(5, service=FULL, move=200) is None


# The braking delay is 140 ms. The second that follows it is judged one tick after its end, in tick 116.
@pytest.mark.parametrize(("downhill", "due"), [(0, 500), (10, 401)])
@pytest.mark.parametrize(("short", "expected"), [(0, None), (1, (101, m.CAUSE_SERVICE_BRAKE))])
def test_a_second_of_braking_must_take_off_half_of_the_demand_less_gravity(downhill, due, short, expected):
    watch = Watch(downhill, least_mm_s=1, most_mm_s=9999)
    assert watch.first_fault(14, service=1001) is None
    filled(watch.readings, most_mm_s=5000)
    assert watch.first_fault(1, service=1001) is None
    filled(watch.readings, most_mm_s=9999, speed_mm_s=5000 - due + short)
    assert watch.first_fault(101, service=1001) == expected


def test_the_brake_is_judged_again_and_again_by_its_weakest_demand_of_each_test():
    watch = Watch(least_mm_s=1, most_mm_s=5000, speed_mm_s=4700)
    for first, weakest, expected in ((1000, 600, None), (1000, 602, (56, m.CAUSE_SERVICE_BRAKE)), (602, 600, None)):
        assert watch.first_fault(30, service=first) is None
        assert watch.first_fault(30, service=weakest) is None
        assert watch.first_fault(56, service=2000) == expected


@pytest.mark.parametrize(("traction", "expected"), [(400, None), (398, (116, m.CAUSE_SERVICE_BRAKE))])
def test_traction_that_overlaps_the_brake_is_taken_off_what_is_due(traction, expected):
    watch = Watch(least_mm_s=1, most_mm_s=5000, speed_mm_s=4700)
    assert watch.first_fault(116, service=1000, traction=traction) == expected


@pytest.mark.parametrize(("ticks", "expected"), [(15, (101, m.CAUSE_SERVICE_BRAKE)), (16, None)])
def test_traction_that_ends_within_the_braking_delay_does_not_put_the_test_off(ticks, expected):
    watch = Watch(least_mm_s=1, most_mm_s=5000, speed_mm_s=5000)
    assert watch.first_fault(ticks, service=1000, traction=1000) is None
    assert watch.first_fault(101, service=1000) == expected


def test_the_test_of_the_brake_starts_afresh_when_the_demand_ends():
    watch = Watch(least_mm_s=1, most_mm_s=5000, speed_mm_s=5000)
    assert watch.first_fault(100, service=1000) is None
    assert watch.first_fault(1, service=1) is None
    assert watch.first_fault(2000, service=2, elapsed_ms=1) == (1151, m.CAUSE_SERVICE_BRAKE)
    assert watch.first_fault(2000, service=2, elapsed_ms=1) == (1151, m.CAUSE_SERVICE_BRAKE)


def test_the_brake_is_not_judged_at_a_crawl_or_under_the_emergency_brake():
    for least_mm_s in (0, -50):
        assert Watch(least_mm_s=least_mm_s, most_mm_s=30, speed_mm_s=10).first_fault(300, service=1000) is None
    assert Watch(least_mm_s=1, most_mm_s=30, speed_mm_s=30).first_fault(300, service=1000, latched=True) is None
