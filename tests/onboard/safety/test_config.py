"""The supported range, each rule at its very edge, and the delay budget of docs/braking.md."""

from math import isqrt
from types import SimpleNamespace

import pytest

from onboard.safety.config import RANGES, Config, ConfigError, config_of
from tests.onboard.rig import FIGURES, configured

OUTSIDE = "is outside the supported range"
STALL = "makes the brake's delay over 3.1 s, or lets full power add over 7.5 m/s"
EASING = "is so low that easing off full power gains over 6 m/s"
WRAPS = "is so fine that the 16-bit count could wrap within a tick"
TIMEOUT = "must be 3 to 64 link periods"
# The figure that is blamed, why, the other figures, and the last value that passes with the first that does not.
EDGES = [
    (
        ("emergency_mm_s2", "cannot hold the vehicle on its steepest gradient"),
        {"gradient_permille": 100, "service_mm_s2": 100},
        ("emergency_mm_s2", 981 + 100, 981 + 99),
    ),
    (
        ("acceleration_mm_s2", "cannot start the vehicle on its steepest gradient"),
        {"gradient_permille": 100},
        ("acceleration_mm_s2", 981 + 100, 981 + 99),
    ),
    (("stall_ms", STALL), {"brake_delay_ms": 2000}, ("stall_ms", 3100 - 2040, 3101 - 2040)),
    (("stall_ms", STALL), {"acceleration_mm_s2": 5000, "jerk_mm_s3": 5000}, ("stall_ms", 1500 - 90, 1501 - 90)),
    (("stall_ms", OUTSIDE), {}, ("stall_ms", 2550, 2551)),
    (("stall_ms", OUTSIDE), {}, ("stall_ms", 0, -1)),
    (("stall_ms", OUTSIDE), {}, ("stall_ms", 10, 10.0)),
    (("lag_ms", OUTSIDE), {}, ("lag_ms", 10, 10.0)),
    (("service_mm_s2", "is more than the emergency deceleration"), {}, ("service_mm_s2", 4000, 4001)),
    (("strongest_mm_s2", "is less than the guaranteed emergency deceleration"), {}, ("strongest_mm_s2", 4000, 3999)),
    # a²/j, rounded down, is 12,000 at the first edge and 12,001 just beyond the second.
    (("jerk_mm_s3", EASING), {"acceleration_mm_s2": 2002}, ("jerk_mm_s3", 334, 333)),
    (("jerk_mm_s3", EASING), {"acceleration_mm_s2": 2020}, ("jerk_mm_s3", 341, 340)),
    (("jerk_mm_s3", "gives less than 2 mm/s² in a tick"), {}, ("jerk_mm_s3", 200, 199)),
    (
        ("tick_ms", "is too short: the brake's delay may span 400 ticks"),
        {"tick_ms": 5},
        ("brake_delay_ms", 2000 - 20, 2001 - 20),
    ),
    (("report_ms", "is not a whole number of ticks"), {}, ("report_ms", 60, 61)),
    (("timeout_ms", TIMEOUT), {}, ("timeout_ms", 150, 149)),
    (("timeout_ms", TIMEOUT), {}, ("timeout_ms", 3200, 3201)),
    (("count_um", WRAPS), {"count_um": 20, "late_ms": 20}, ("max_speed_mm_s", 15000, 15001)),
    (("count_um", WRAPS), {"count_um": 20, "late_ms": 19}, ("max_speed_mm_s", 15689, 15690)),
]


def refusal(**changes):
    try:
        configured(**changes)
    except ConfigError as error:
        return error.args
    return None


@pytest.mark.parametrize(("blamed", "others", "edge"), EDGES)
def test_each_rule_passes_its_edge_and_refuses_one_step_beyond(blamed, others, edge):
    name, last, beyond = edge
    assert refusal(**others | {name: last}) is None
    assert refusal(**others | {name: beyond}) == blamed


@pytest.mark.parametrize(("name", "least", "most"), RANGES)
def test_a_figure_is_refused_just_outside_its_range_and_when_it_is_missing(name, least, most):
    refused = [refusal(**{name: value}) == (name, OUTSIDE) for value in (least - 1, least, most, most + 1)]
    assert refused == [True, False, False, True]
    with pytest.raises(ConfigError, match=name):
        Config({key: value for key, value in FIGURES.items() if key != name})


def test_the_default_vehicle_has_the_delays_that_the_safety_page_gives():
    config = configured()
    assert (config.braking_delay_ms, config.cut_off_ms, config.stall_ms, config.unknown_ms) == (140, 90, 0, 0)


@pytest.mark.parametrize(("stall", "brake", "traction", "jerk"), [(7, 101, 53, 1000), (300, 31, 211, 611)])
def test_the_delay_budget_is_the_sum_of_its_steps(stall, brake, traction, jerk):
    config = configured(stall_ms=stall, brake_delay_ms=brake, traction_delay_ms=traction, late_ms=3, jerk_mm_s3=jerk)
    wait, dead, lag = 10 + 3 + stall, max(brake, traction), 20
    assert (config.braking_delay_ms, config.cut_off_ms) == (wait + dead + lag, wait + traction + lag)
    assert (config.dead_ms, config.unknown_ms) == (dead, min(stall, 10))
    # Two counts of 0.5 mm at 50 mm/s² take √(2s/a).
    ramp, crawl = 300_000 // jerk + 2 * (dead + lag), isqrt(2 * 1_000_000 // 50)
    assert config.adrift_ms == 100 + 2 * (wait + dead + lag) + 5 * lag + ramp + crawl
    assert type(config.adrift_ms) is int


def test_a_setup_carries_the_stall_in_the_high_byte_of_the_tolerance():
    config = config_of(SimpleNamespace(**FIGURES | {"late_ms": 0x13C7}))
    assert (config.stall_ms, config.late_ms, config.tick_ms) == (190, 199, 10)
