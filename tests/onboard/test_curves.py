"""The integer curves against the papers' formulas in floating point."""

import math

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from onboard.pattern import TOP_MM_S, gravity, speed_pattern, stopping_distance
from tests.onboard.strategies import examples

decelerations = st.integers(100, 8000)
speeds = st.integers(0, 20000)


def exact_pattern(a, distance, final, delay_ms):
    """Lee's eq. 7, solved, in mm/s."""
    lost = a * delay_ms / 1000
    return max(final, math.sqrt(lost * lost + 2 * a * max(0, distance) + final * final) - lost)


def exact_stop(v, a, b, j):
    """Chung's eqs. 1 to 6, corrected, in mm: ramp the brake in until it is full or the vehicle stands."""
    a = max(a, -b)
    t = min((a + b) / j, (a + math.sqrt(a * a + 2 * j * v)) / j)
    left = v + a * t - j * t * t / 2
    return v * t + a * t * t / 2 - j * t**3 / 6 + left * left / (2 * b)


@examples(1500)
@given(decelerations, st.integers(-1000, 3000) | st.integers(0, 4_000_000), speeds | st.just(0), st.integers(0, 3000))
@example(100, 1, 0, 0)
@example(8000, 1, 0, 0)
@example(8000, 4_000_000, 20000, 2000)
def test_the_speed_pattern_is_never_above_the_exact_one_and_at_most_a_centimetre_a_second_below(a, d, final, delay):
    exact = min(exact_pattern(a, d, final, delay), TOP_MM_S)
    assert exact - 10 <= speed_pattern(a, d, final, delay) <= exact + 1e-9


def test_the_speed_pattern_at_the_target_is_the_final_speed_and_not_the_lower_root():
    assert speed_pattern(300, 0, 2400, 1000) == 2400


@pytest.mark.parametrize(
    ("a", "distance", "final", "delay_ms"),
    [(300, 65217, 2400, 0), (300, 71917, 2400, 1000), (500, 44890, 0, 0), (800, 34757, 0, 1000)],
)
def test_the_speed_pattern_gives_lees_speed_at_each_of_his_braking_distances(a, distance, final, delay_ms):
    assert 6690 <= speed_pattern(a, distance, final, delay_ms) <= 6700


@pytest.mark.parametrize(
    ("speed", "acceleration", "published"),
    [(14000, 0, 85348), (14000, 1500, 113722), (14000, -1250, 78400), (6700, 0, 21254), (400, 0, 213), (0, 1500, 1442)],
)
def test_the_stopping_distance_is_the_published_one(speed, acceleration, published):
    assert published <= stopping_distance(speed, acceleration, 1250, 1250) <= published + 15


@examples(1500)
@given(speeds | st.integers(0, 500), st.integers(-8000, 5000), decelerations, st.integers(100, 60000))
def test_the_stopping_distance_is_never_short_and_no_longer_than_that_from_a_slightly_higher_speed(v, a, b, j):
    a = min(a, math.isqrt(12000 * j))
    assert exact_stop(v, a, b, j) - 1e-6 <= stopping_distance(v, a, b, j) <= exact_stop(v + 3, a, b, j) + 3


def test_gravity_rounds_up_by_less_than_one_unit():
    for permille in range(-100, 101):
        assert 0 <= gravity(permille) - 9.81 * permille + 1e-9 < 1
