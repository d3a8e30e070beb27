"""Dead reckoning while the encoder gives no pulse."""

from itertools import accumulate

import pytest

from onboard.unseen import Unseen
from tests.onboard.kernel.parts import Readings, limits_of
from tests.onboard.rig import configured, filled

TRACTION_TICKS, BRAKE_TICKS = 7, 12


class Reckoning:
    """The encoder's last pulse came at this speed. With None, the vehicle has just booted."""

    def __init__(self, speed=0, gradient=0, **figures):
        config = configured(gradient_permille=100, **figures)
        self.readings = Readings(speed_mm_s=speed or 0)
        self.unseen = Unseen(config, self.readings, limits_of(config, gradient_permille=gradient))
        if speed is not None:
            self.unseen.place()
        filled(self.readings, step_um=0, speed_mm_s=0)
        self.credible = []

    def speeds(self, ticks, traction=0, service=0, elapsed_ms=10):
        found = []
        for _ in range(ticks):
            self.credible.append(self.unseen.is_credible(elapsed_ms, traction, service))
            found.append(self.unseen.speed_mm_s)
        assert all(type(value) is int for value in (*found, self.unseen.run_mm, *self.readings.widened[-1]))
        return found

    def pulse(self, step_um, speed):
        filled(self.readings, step_um=step_um, speed_mm_s=speed)
        assert self.unseen.is_credible(10, 0, 0)
        assert (self.unseen.speed_mm_s, self.unseen.run_mm) == (0, 0)
        filled(self.readings, step_um=0, speed_mm_s=0)


@pytest.mark.parametrize("speed", [None, 0])
def test_a_vehicle_that_starts_at_rest_rolls_downhill_only_once_its_brake_has_let_go(speed):
    reckoning = Reckoning(speed, gradient=-100)
    assert (reckoning.unseen.speed_mm_s, reckoning.unseen.run_mm) == (0, 0)
    assert reckoning.speeds(BRAKE_TICKS + 3) == [0] * BRAKE_TICKS + [9, 19, 29]


def test_traction_adds_speed_after_its_dead_time_and_the_brake_takes_half_as_much_off_after_its_own():
    reckoning = Reckoning(100)
    assert reckoning.speeds(20, traction=1000) == [100] * TRACTION_TICKS + list(range(110, 240, 10))
    coasting = list(range(240, 310, 10)) + [300] * (BRAKE_TICKS - TRACTION_TICKS)
    assert reckoning.speeds(30, service=4000) == coasting + list(range(280, -1, -20)) + [0] * 3
    # Braking at rest leaves no credit.
    assert reckoning.speeds(BRAKE_TICKS + 2, traction=100)[-3:] == [0, 1, 2]


def test_traction_may_be_the_slower_actuator():
    assert Reckoning(5, traction_delay_ms=200).speeds(24, traction=100) == [5] * 22 + [6, 7]


def test_the_least_push_adds_up_and_the_least_brake_too():
    assert Reckoning(5).speeds(TRACTION_TICKS + 2, traction=1, elapsed_ms=1000)[-3:] == [5, 6, 7]
    assert Reckoning(5).speeds(BRAKE_TICKS + 2, service=1, elapsed_ms=1000)[-3:] == [5, 4, 3]
    assert Reckoning(1).speeds(BRAKE_TICKS + 2, service=2, elapsed_ms=1000)[-3:] == [1, 0, 0]


def test_a_push_of_less_than_a_unit_in_a_tick_adds_up_from_rest():
    reckoning = Reckoning(None, brake_delay_ms=0, traction_delay_ms=0, lag_ms=0)
    assert reckoning.speeds(8, traction=25) == [0, 0, 0, 1, 1, 1, 1, 2]


def test_an_encoder_that_stays_still_through_six_tenths_of_a_metre_a_second_has_stuck():
    reckoning = Reckoning(2000)
    reckoning.speeds(TRACTION_TICKS + 60, traction=1000)
    assert all(reckoning.credible)
    reckoning = Reckoning(2000, traction_delay_ms=0, lag_ms=0)
    reckoning.speeds(60, traction=1000)
    reckoning.speeds(1, traction=1, elapsed_ms=1)
    assert reckoning.credible == [True] * 60 + [False]


def test_the_unseen_run_becomes_doubt_beyond_two_counts_and_twenty_millimetres():
    reckoning = Reckoning(999, count_um=999)
    runs = []
    for _ in range(3000):
        reckoning.speeds(1, elapsed_ms=1)
        runs.append(reckoning.unseen.run_mm)
    doubts = list(accumulate(doubt for _, doubt in reckoning.readings.widened))
    assert doubts == [max(0, (999 * ms - 21998) // 1000) for ms in range(1, 3001)]
    assert runs == [999 * ms // 1000 - doubt for ms, doubt in zip(range(1, 3001), [0, *doubts], strict=False)]


def test_only_the_speed_above_the_measured_one_is_added():
    reckoning = Reckoning(500)
    for measured, added in ((501, 0), (499, 1), (200, 300)):
        reckoning.readings.speed_mm_s = measured
        assert reckoning.speeds(1) == [added]
        assert reckoning.readings.widened[-1][0] == added


@pytest.mark.parametrize(("quiet_ms", "measured", "expected"), [(3, 5000, 3333), (3, 400, 400), (60000, 400, 0)])
def test_between_rare_pulses_the_speed_is_no_more_than_their_spacing_allows(quiet_ms, measured, expected):
    reckoning = Reckoning(900)
    reckoning.pulse(1000, 900)
    for _ in range(2):
        reckoning.speeds(1, elapsed_ms=quiet_ms)
        reckoning.pulse(10000, measured)
    assert reckoning.speeds(1, elapsed_ms=1000) == [expected]
    assert reckoning.unseen.run_mm == expected


def test_the_time_without_a_pulse_is_summed_up_to_a_minute():
    for ticks, expected in ((2, 60), (60, 2), (600, 2)):
        reckoning = Reckoning(1)
        reckoning.speeds(ticks, elapsed_ms=1000)
        reckoning.pulse(120_000, 500)
        assert reckoning.speeds(1) == [expected]


def test_a_steady_run_of_pulses_leaves_the_measured_speed():
    reckoning = Reckoning(1)
    reckoning.pulse(5, 700)
    assert reckoning.speeds(1) == [700]


def test_a_blind_odometry_is_not_reckoned_with():
    reckoning = Reckoning(900)
    reckoning.speeds(1)
    reckoning.readings.blind = True
    assert reckoning.speeds(100, traction=1500) == [0] * 100
    assert len(reckoning.readings.widened) == 1
