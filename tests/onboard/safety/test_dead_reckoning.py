"""Dead reckoning while the encoder shows no progress, by figures that can be worked out by hand."""

import math

import pytest

from onboard.messages import Sample
from onboard.safety.dead_reckoning import DeadReckoning
from onboard.safety.odometry import Odometry
from tests.onboard.rig import WRAP, configured, filled
from tests.onboard.safety.parts import limits_of

TRACTION_TICKS, BRAKE_TICKS = 7, 12
PROMPT = {"brake_delay_ms": 0, "traction_delay_ms": 0, "lag_ms": 0}


def reckoning_from(speed=0, **figures):
    reckoning = DeadReckoning(configured(gradient_permille=100, **figures))
    if speed:
        reckoning.start_mm_s = speed
        reckoning.release_brake()
    return reckoning


def speeds(reckoning, ticks, traction=0, service=0, elapsed_ms=10, gradient=0, way=DeadReckoning.forwards):
    found = []
    for _ in range(ticks):
        reckoning.note(traction, service)
        found.append(way(reckoning, elapsed_ms, gradient))
    assert all(type(value) is int for value in (*found, reckoning.rolled_um))
    return found


class Silent:
    """An odometry that was placed at this speed, and whose encoder then gives only the counts that a test asks for.

    Its brake is so strong that any stop is possible.
    """

    def __init__(self, speed=0, gradient=0, **figures):
        config = configured(**{"strongest_mm_s2": 12000, "count_um": 10000, "gradient_permille": 100} | figures)
        self.limits = limits_of(config, gradient_permille=gradient)
        self.odometry, self.count = Odometry(config, self.limits), 0
        self.odometry.place(speed)
        self.run(1)

    def run(self, ticks, counts=0, elapsed_ms=10, traction=0, service=0, emergency=False):
        for _ in range(ticks):
            self.count += counts
            sample = filled(Sample(), encoder=self.count & 0xFFFF)
            self.odometry.update(sample, elapsed_ms, emergency, traction, service)
        return self.odometry


def test_a_vehicle_that_starts_at_rest_rolls_downhill_only_once_its_brake_has_let_go():
    assert speeds(reckoning_from(), BRAKE_TICKS + 3, gradient=-981) == [0] * BRAKE_TICKS + [9, 19, 29]
    silent = Silent(gradient=-100)
    assert [silent.run(1).unseen_mm_s for _ in range(BRAKE_TICKS + 3)] == [0] * BRAKE_TICKS + [9, 19, 29]


def test_traction_adds_speed_after_its_dead_time_and_the_brake_takes_half_as_much_off_after_its_own():
    reckoning = reckoning_from(100)
    assert speeds(reckoning, 20, traction=1000) == [100] * TRACTION_TICKS + list(range(110, 240, 10))
    coasting = list(range(240, 310, 10)) + [300] * (BRAKE_TICKS - TRACTION_TICKS)
    assert speeds(reckoning, 30, service=4000) == coasting + list(range(280, -1, -20)) + [0] * 3
    # Braking at rest leaves no credit.
    assert speeds(reckoning, BRAKE_TICKS + 2, traction=100)[-3:] == [0, 1, 2]


def test_traction_may_be_the_slower_actuator():
    assert speeds(reckoning_from(5, traction_delay_ms=200), 24, traction=100) == [5] * 22 + [6, 7]


def test_the_least_push_adds_up_and_the_least_brake_too():
    assert speeds(reckoning_from(5), TRACTION_TICKS + 2, traction=1, elapsed_ms=1000)[-3:] == [5, 6, 7]
    assert speeds(reckoning_from(5), BRAKE_TICKS + 2, service=1, elapsed_ms=1000)[-3:] == [5, 4, 3]
    assert speeds(reckoning_from(1), BRAKE_TICKS + 2, service=2, elapsed_ms=1000)[-3:] == [1, 0, 0]


def test_a_push_of_less_than_a_unit_in_a_tick_adds_up_from_rest():
    assert speeds(reckoning_from(**PROMPT), 8, traction=25) == [0, 0, 0, 1, 1, 1, 1, 2]
    assert speeds(reckoning_from(**PROMPT), 1000, traction=1, elapsed_ms=1)[-2:] == [0, 1]


def test_backwards_no_traction_is_counted_on_and_half_of_the_brake_and_the_steepest_rise_so_far():
    reckoning, back = reckoning_from(), {"way": DeadReckoning.backwards}
    assert speeds(reckoning, BRAKE_TICKS + 3, 1500, gradient=950, **back) == [0] * BRAKE_TICKS + [10, 19, 29]
    assert reckoning.rolled_um == (10 + 19 + 29) * 10
    reckoning = reckoning_from(**PROMPT)
    assert speeds(reckoning, 2, gradient=1000, **back) + speeds(reckoning, 1, gradient=0, **back) == [10, 20, 30]
    assert speeds(reckoning, 1, service=3999, **back) + speeds(reckoning, 2, service=4000, **back) == [15, 0, 0]
    assert reckoning.rolled_um == (10 + 20 + 30 + 15) * 10


def test_the_least_pull_backwards_adds_up_and_is_rounded_up():
    found = speeds(reckoning_from(**PROMPT), 1001, elapsed_ms=1, gradient=1, way=DeadReckoning.backwards)
    assert found == [1] * 1000 + [2]


def test_a_roll_back_goes_on_from_the_speed_that_was_seen_and_the_full_brake_ends_its_count():
    reckoning, back = reckoning_from(**PROMPT), {"way": DeadReckoning.backwards}
    assert speeds(reckoning, 1, **back) == [0]
    speeds(reckoning, 5, gradient=900, **back)
    reckoning.restart_backwards(1001)
    assert speeds(reckoning, 1, **back) + speeds(reckoning, 2, service=4000, **back) == [1001, 981, 961]
    assert reckoning.rolled_um == 10010


def test_an_encoder_that_stays_still_through_six_tenths_of_a_metre_a_second_has_stuck():
    silent = Silent(100, **PROMPT)
    silent.run(59, traction=1000)
    assert not silent.run(1, elapsed_ms=9, traction=1111).blind
    assert silent.run(1, elapsed_ms=1, traction=1).blind


def test_a_roll_back_of_a_tenth_of_a_metre_more_than_a_sound_start_allows_has_gone_unseen():
    silent = Silent(gradient=100, jerk_mm_s3=845, **PROMPT)
    # The brake's delay twice, a ramp through 0.3 m/s², and a crawl through two counts.
    adrift_ms = 100 + 2 * 20 + 355 + 894
    allowed_um = 1000 * (100 + int(int(981 * adrift_ms / 2000) * adrift_ms / 1000))
    # It gains 981 mm/s in a second. The brake then balances the rise, and at last leaves it 1 mm/s.
    silent.run(1, elapsed_ms=1000)
    silent.run(1, elapsed_ms=980, service=2981)
    left_um = allowed_um - 981_000 - 980
    silent.run(left_um // 1000, elapsed_ms=1000, service=981)
    assert not silent.run(1, elapsed_ms=left_um % 1000, service=981).blind
    assert silent.run(1, elapsed_ms=1, service=981).blind


def test_the_unseen_run_becomes_doubt_beyond_two_counts_and_twenty_millimetres():
    silent = Silent(99, count_um=999)
    start_mm = silent.odometry.doubt_mm
    for ms in range(1, 6000):
        odometry = silent.run(1, elapsed_ms=1)
        doubt_mm = max(0, (99 * ms - 21998) // 1000)
        assert ((odometry.doubt_mm - start_mm) % WRAP, odometry.unseen_mm) == (doubt_mm, 99 * ms // 1000 - doubt_mm)


def test_the_unseen_run_from_rest_starts_at_nothing():
    silent = Silent(**PROMPT)
    silent.run(1)
    silent.run(1, elapsed_ms=1000, traction=1)
    assert [silent.run(1, elapsed_ms=ms).unseen_mm for ms in (999, 1)] == [1, 2]


def test_the_first_pulse_of_a_start_leaves_half_of_the_speed_that_was_gained():
    silent = Silent(**PROMPT)
    silent.run(20, elapsed_ms=1000)
    silent.run(10, traction=1000)
    silent.run(1, counts=1)
    assert silent.run(9).unseen_mm_s == 50


def test_only_the_speed_above_the_measured_one_is_added():
    # The window is nine ticks, so it loses a ninth of the speed in each.
    silent = Silent(180)
    assert [(silent.run(1).speed_mm_s, silent.odometry.unseen_mm_s) for _ in range(2)] == [(160, 20), (140, 40)]
    odometry = Silent(180, gradient=100, **PROMPT).run(1, service=4000)
    assert (odometry.speed_mm_s, odometry.unseen_mm_s) == (160, 0)


@pytest.mark.parametrize(("quiet_ms", "expected"), [(10, 222), (200, 50), (1000, 10)])
def test_between_rare_pulses_the_speed_is_no_more_than_their_spacing_or_the_window_allows(quiet_ms, expected):
    silent = Silent(1)
    for _ in range(2):
        silent.run(quiet_ms // 10)
        silent.run(1, counts=1)
    # Two pulses in one window of 90 ms make 222 mm/s.
    assert silent.run(9).unseen_mm_s == expected


def test_it_takes_two_late_pulses_to_lower_the_speed():
    silent, found = Silent(200), []
    silent.run(9)
    for _ in range(2):
        silent.run(11)
        silent.run(1, counts=1)
        found.append(silent.run(9).unseen_mm_s)
    assert found == [200, 50]


@pytest.mark.parametrize(("seconds", "expected"), [(2, 60), (60, 2), (600, 2)])
def test_the_time_without_a_pulse_is_summed_up_to_a_minute(seconds, expected):
    silent = Silent(1, tick_ms=200, report_ms=200, timeout_ms=1000)
    silent.run(seconds, elapsed_ms=1000)
    silent.run(1, counts=12, elapsed_ms=1000)
    assert silent.run(1, elapsed_ms=1000).unseen_mm_s == expected


def test_a_steady_run_of_pulses_leaves_the_measured_speed():
    silent = Silent(900, tick_ms=200, report_ms=200, timeout_ms=1000)
    silent.run(2, counts=14, elapsed_ms=200)
    assert silent.run(1, elapsed_ms=200).unseen_mm_s == 700


def test_one_low_last_reading_does_not_lower_the_reckoned_speed():
    silent = Silent(900, tick_ms=200, report_ms=200, timeout_ms=1000)
    silent.run(1, counts=14, elapsed_ms=200)
    assert silent.run(1, elapsed_ms=200).unseen_mm_s == 900


def test_a_blind_odometry_is_not_reckoned_with():
    silent = Silent(200)
    doubt_mm = silent.run(1).doubt_mm
    silent.odometry.distrust()
    odometry = silent.run(30, traction=1500)
    assert (odometry.blind, odometry.unseen_mm_s, odometry.unseen_mm, odometry.doubt_mm) == (True, 0, 0, doubt_mm)


def test_nothing_adds_up_while_it_stands_braked_on_a_hill():
    silent = Silent(gradient=100)
    before = dict(vars(silent.run(100, elapsed_ms=1000, service=4000)))
    after = vars(silent.run(200, elapsed_ms=1000, service=4000))
    # Only the rings turn. So what holds after these minutes holds after any time.
    assert {name for name in before if before[name] != after[name]} <= {"_at"}
    assert (after["standstill"], after["unseen_mm"]) == (True, 0)
    assert Silent().run(5).still_ms == 300


@pytest.mark.parametrize(("tick_ms", "lag_ms"), [(5, 11), (10, 100), (10, 300), (50, 300)])
def test_traction_that_builds_up_is_reckoned_with_before_its_lag_has_passed(tick_ms, lag_ms):
    """A first-order lag τ gives a·(t − τ·(1 − exp(−t/τ))), which is at most a·τ/e more than a delay of τ gives."""
    figures = PROMPT | {"tick_ms": tick_ms, "report_ms": 50, "lag_ms": lag_ms}
    found = speeds(reckoning_from(1, **figures), 4 * lag_ms // tick_ms, traction=1000, elapsed_ms=tick_ms)
    for ticks, speed in enumerate(found, 1):
        time_ms = ticks * tick_ms
        true = 1 + time_ms - lag_ms * (1 - math.exp(-time_ms / lag_ms))
        assert true - 1 <= speed <= true + lag_ms / math.e + tick_ms


@pytest.mark.parametrize(("climbed", "last", "blamed"), [(25, 1, True), (24, 1, False), (25, 0, False)])
@pytest.mark.parametrize("count_um", [1000, 953])
def test_a_stall_is_put_down_to_a_roll_back_only_while_the_encoder_shows_a_climb_out_of_one(
    count_um, climbed, last, blamed
):
    """It takes over 20 mm and four counts. Full power is reckoned to give 0.6 m/s more than is measured."""
    silent = Silent(count_um=count_um, acceleration_mm_s2=5000, jerk_mm_s3=5000, **PROMPT)
    assert silent.odometry.climbing_out is False
    silent.run(60, counts=-1, service=4000)
    silent.run(climbed - last, counts=1, service=4000)
    assert not silent.odometry.blind
    odometry = silent.run(1, counts=last, elapsed_ms=200, traction=5000)
    assert (odometry.blind, odometry.climbing_out) == (True, blamed)
    silent.run(600, service=4000, emergency=True)
    assert not odometry.blind
    odometry.distrust()
    assert odometry.climbing_out is False


def test_a_vehicle_that_is_placed_at_speed_has_no_force_building_up():
    reckoning = reckoning_from(100, lag_ms=300)
    reckoning.forwards(1000, 0)
    assert reckoning.gained_um_s == 0
