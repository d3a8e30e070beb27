"""The supervisor alone, with its readings set by hand."""

from fractions import Fraction
from math import ceil, floor
from random import Random

import pytest

from onboard import messages as m
from onboard.safety.limits import Limits
from onboard.safety.supervisor import Supervisor
from tests.onboard.rig import configured, filled
from tests.onboard.safety.parts import Readings, limits_of
from tests.onboard.safety.test_pattern_rounding import pattern
from tests.onboard.safety.truth import Run

CLOSED = m.SWITCH_DOOR_CLOSED


def running(config=None, readings=None, **authority):
    config = config or configured()
    supervisor = Supervisor(config, readings or Readings(), limits_of(config, **authority))
    supervisor.place()
    return supervisor


def cause(supervisor, switches=CLOSED, elapsed_ms=10, traction=0, service=0):
    supervisor.update(switches, elapsed_ms, traction, service)
    return supervisor.cause


def test_it_boots_latched():
    supervisor = Supervisor(configured(), Readings(standstill=True), limits_of(configured()))
    assert (supervisor.cause, supervisor.trip, supervisor.intervention_mm_s) == (m.CAUSE_BOOT, 1, 0)
    assert cause(supervisor) == m.CAUSE_BOOT


def test_without_an_authority_it_brakes():
    supervisor = Supervisor(configured(), Readings(), Limits(configured()))
    supervisor.place()
    assert cause(supervisor) == m.CAUSE_NO_AUTHORITY


@pytest.mark.parametrize(
    ("readings", "authority", "tick", "expected"),
    [
        ({}, {"orders": m.ORDER_OPEN_DOOR}, {"switches": CLOSED | m.SWITCH_EMERGENCY_CALL}, m.CAUSE_NONE),
        ({}, {"orders": m.ORDER_EMERGENCY_STOP}, {}, m.CAUSE_ORDERED),
        ({}, {}, {"switches": CLOSED | m.SWITCH_STOP_BUTTON}, m.CAUSE_STOP_BUTTON),
        ({"blind": True}, {}, {}, m.CAUSE_SENSOR),
        ({"blind": True, "climbing_out": True}, {}, {}, m.CAUSE_ROLL_AWAY),
        ({"standstill": True}, {}, {"switches": CLOSED | m.SWITCH_EMERGENCY_DOOR_OPEN}, m.CAUSE_DOOR),
        ({}, {}, {"switches": m.SWITCH_EMERGENCY_CALL}, m.CAUSE_DOOR),
        ({"standstill": True}, {}, {"switches": 0}, m.CAUSE_NONE),
        ({"standstill": True}, {}, {"switches": 0, "traction": 1}, m.CAUSE_DOOR),
        ({}, {"downhill_permille": 1}, {}, m.CAUSE_CONFIGURATION),
        ({}, {"danger_mm": 0}, {"elapsed_ms": 21}, m.CAUSE_OVERRUN),
        ({}, {"danger_mm": 0}, {}, m.CAUSE_DANGER_POINT),
    ],
)
def test_each_cause_latches_the_brake_at_once(readings, authority, tick, expected):
    assert cause(running(None, Readings(**readings), **authority), **tick) == expected


def test_the_first_cause_is_kept():
    supervisor = running()
    supervisor.latch(m.CAUSE_EXCEPTION)
    assert (cause(supervisor, CLOSED | m.SWITCH_STOP_BUTTON), supervisor.trip) == (m.CAUSE_EXCEPTION, 2)


@pytest.mark.parametrize(
    ("standstill", "fresh", "release", "switches", "released"),
    [
        (True, True, 1, CLOSED, True),
        (False, True, 1, CLOSED, False),
        (True, False, 1, CLOSED, False),
        (True, True, 0, CLOSED, False),
        (True, True, 2, CLOSED, False),
        (True, True, 1, CLOSED | m.SWITCH_STOP_BUTTON, False),
    ],
)
def test_a_release_needs_standstill_a_fresh_order_for_this_trip_and_no_cause(
    standstill, fresh, release, switches, released
):
    limits = filled(limits_of(configured(), release=release), fresh=fresh)
    supervisor = Supervisor(configured(), Readings(standstill=standstill), limits)
    assert cause(supervisor, switches, elapsed_ms=1) == (m.CAUSE_NONE if released else m.CAUSE_BOOT)


def test_a_stuck_encoders_standstill_releases_nothing_until_the_brake_must_have_made_it_true():
    run = Run(configured(count_um=10000, strongest_mm_s2=12000, emergency_mm_s2=2000), 490)
    run.stick()
    run.limits.release = 2
    run.supervisor.latch(m.CAUSE_ORDERED)
    # The count is still after 30 ticks. The brake needs 12 of dead time, and 49 at half of the 2 m/s².
    for _ in range(60):
        run.tick()
    assert (run.supervisor.cause, run.odometry.blind) == (m.CAUSE_ORDERED, False)
    run.tick()
    assert run.supervisor.cause == m.CAUSE_NONE


def test_a_brake_is_not_released_before_it_has_held_for_as_long_as_a_standstill_takes_to_show():
    supervisor = running(None, Readings(standstill=True), release=2)
    supervisor.latch(m.CAUSE_ORDERED)
    assert [cause(supervisor, elapsed_ms=1) for _ in range(440)] == [m.CAUSE_ORDERED] * 439 + [m.CAUSE_NONE]


def test_trips_are_numbered_from_1_to_255_so_that_0_releases_none():
    supervisor, trips = running(), []
    for _ in range(256):
        supervisor.latch(m.CAUSE_ORDERED)
        trips.append(supervisor.trip)
        supervisor.place()
    assert trips == [*range(2, 256), 1, 2]


def test_while_latched_a_vehicle_may_be_pushed_back_and_can_still_be_released():
    run = Run(configured(tick_ms=200, report_ms=200, timeout_ms=1000, count_um=1000))
    run.limits.release = 2
    run.supervisor.latch(m.CAUSE_ORDERED)
    causes = []
    # One count of its way back is kept, so that the count may dither.
    for place in (*range(-50, -501, -50), -500, -500, -550, -599, -600):
        run.encoder = lambda _, place=place: place
        run.tick(service=4000)
        causes.append(run.supervisor.cause)
    assert causes == [m.CAUSE_ORDERED] * 11 + [m.CAUSE_NONE] * 3 + [m.CAUSE_ROLL_AWAY]


def trip_speeds(config, downhill, danger, ceiling, steps, unseen_mm=0, doubt=0):
    """The greatest speeds that the danger point and the limits allow, for a vehicle that may be at full power."""
    pull, delay = ceil(Fraction(981 * downhill, 100)), config.braking_delay_ms
    gains = [(config.acceleration_mm_s2 * config.cut_off_ms // 1000, config.cut_off_ms), (pull * delay // 1000, delay)]
    # Each gain is rounded up. It comes at a steady rate, so half of it is not run during its time.
    gain = sum(speed + 1 for speed, _ in gains)
    spared = floor(sum(Fraction(speed * time, 2000) for speed, time in gains)) - unseen_mm
    rate, margin = config.emergency_mm_s2 - pull, config.overspeed_mm_s + gain
    lower = [(100 * dm + spared, limit + margin) for dm, limit in steps if limit < ceiling]
    curves = [max(final, pattern(rate, distance, final, delay) - doubt) for distance, final in lower]
    return pattern(rate, danger + spared, 0, delay) - gain, min([ceiling + margin, *curves]) - gain


@pytest.mark.parametrize("seed", range(3))
def test_the_brake_comes_one_millimetre_a_second_above_equation_7(seed):
    random = Random(seed)
    for _ in range(120):
        config = configured(
            acceleration_mm_s2=random.randint(1100, 3800),
            emergency_mm_s2=random.randint(1300, 4200),
            brake_delay_ms=random.randint(0, 2000),
            traction_delay_ms=random.randint(0, 500),
            overspeed_mm_s=random.randint(100, 2000),
            gradient_permille=100,
        )
        downhill, ceiling = random.choice((0, random.randint(0, 100))), random.randint(1000, 20000)
        danger = random.randint(0, random.choice((300, 9000, 150_000)))
        steps = [(random.randint(0, 400), random.choice((65535, random.randint(0, ceiling)))) for _ in range(2)]
        doubt = random.randint(0, 400)
        safe, allowed = trip_speeds(config, downhill, danger, ceiling, steps, doubt=doubt)
        names = ("first_dm", "first_mm_s", "second_dm", "second_mm_s")
        authority = dict(zip(names, (*steps[0], *steps[1]), strict=True))
        authority |= {"danger_mm": danger, "ceiling_mm_s": ceiling, "downhill_permille": downhill}
        for speed, expected in (
            (min(safe - doubt, allowed), m.CAUSE_NONE),
            (safe - doubt + 1, m.CAUSE_DANGER_POINT),
            (allowed + 1, m.CAUSE_OVERSPEED if allowed + doubt < safe else m.CAUSE_DANGER_POINT),
        ):
            supervisor = running(config, Readings(most_mm_s=speed + doubt, speed_mm_s=speed), **authority)
            assert cause(supervisor) == expected
            assert repr(supervisor.intervention_mm_s) == repr(max(0, min(safe, allowed)))


def test_it_tells_the_fall_that_it_allows_for():
    supervisor = running(configured(gradient_permille=100), downhill_permille=50)
    assert (cause(supervisor), supervisor.downhill_mm_s2) == (m.CAUSE_NONE, 491)


def test_the_curves_count_what_a_silent_encoder_may_hide():
    config, readings = configured(), Readings(speed_mm_s=300, unseen_mm_s=400, most_mm_s=700, unseen_mm=7)
    supervisor = running(config, readings, danger_mm=400, ceiling_mm_s=200)
    assert (cause(supervisor), supervisor.intervention_mm_s) == (m.CAUSE_NONE, 700)
    readings.unseen_mm_s = 401
    assert cause(supervisor) == m.CAUSE_OVERSPEED
    supervisor = running(config, readings, danger_mm=400)
    cause(supervisor)
    assert supervisor.intervention_mm_s == trip_speeds(config, 0, 400, 20000, [], unseen_mm=7)[0]


@pytest.mark.parametrize(
    ("traction", "service", "latched", "expected"),
    [(0, 4000, False, m.CAUSE_ROLL_AWAY), (1, 4000, False, 0), (0, 3999, False, 0), (0, 4000, True, 0)],
)
def test_the_monitors_are_given_the_demands_and_the_latch(traction, service, latched, expected):
    readings, limits = Readings(standstill=True), limits_of(configured())
    supervisor = Supervisor(configured(), readings, limits)
    if not latched:
        supervisor.place()
    cause(supervisor, traction=traction, service=service)
    readings.move(101)
    limits.release = 1
    assert cause(supervisor, traction=traction, service=service) == expected


def test_an_order_to_stop_is_not_undone_by_a_release_in_hand():
    limits = limits_of(configured(), release=1)
    supervisor = Supervisor(configured(), Readings(standstill=True), limits)
    supervisor.obey_stop()
    assert (cause(supervisor), limits.release) == (m.CAUSE_BOOT, 0)
    supervisor = running()
    supervisor.obey_stop()
    assert supervisor.cause == m.CAUSE_ORDERED


@pytest.mark.parametrize(("elapsed_ms", "taken_ms"), [(-5, 1), (0, 1), (1, 1), (1000, 1000), (1001, 1000)])
def test_a_clock_that_stands_or_jumps_brakes_and_blinds(elapsed_ms, taken_ms):
    supervisor = running(readings=(readings := Readings()))
    assert supervisor.check_clock(elapsed_ms) == taken_ms
    sound = elapsed_ms == taken_ms
    assert (supervisor.cause, readings.blind) == ((m.CAUSE_NONE, False) if sound else (m.CAUSE_OVERRUN, True))
