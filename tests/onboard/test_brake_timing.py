"""When the emergency brake is commanded, over the supported range and with every counter wrapping on the way."""

import math

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from onboard import messages
from tests.onboard.rig import Rig
from tests.onboard.strategies import configs, examples

shares = st.floats(0, 1)
wrap_ticks = st.integers(0, 40)


def stopping_room(config, speed, downhill):
    """How far the model runs, in metres, if it has full power now and the brake is commanded in the next tick."""
    pull, power = 9.81 * downhill / 1000, config.acceleration_mm_s2 / 1000
    wait = (config.tick_ms + config.late_ms + config.lag_ms) / 1000
    cut_off = wait + config.traction_delay_ms / 1000
    delay = wait + max(config.brake_delay_ms, config.traction_delay_ms) / 1000
    peak = speed + power * cut_off + pull * delay
    run = speed * delay + power * cut_off * (delay - cut_off / 2) + pull * delay * delay / 2
    return run + peak * peak / (2 * (config.emergency_mm_s2 / 1000 - pull))


def quick_speed(config, share, downhill):
    """Up to 20 m/s, but one that the brake takes off within 400 ticks."""
    return share * min(20.0, (config.emergency_mm_s2 - 9.81 * downhill) * config.tick_ms * 400 / 1e6)


def press_stop_button(rig):
    rig.switches |= messages.SWITCH_STOP_BUTTON


def open_door(rig):
    rig.switches &= ~messages.SWITCH_DOOR_CLOSED


def open_emergency_door(rig):
    rig.switches |= messages.SWITCH_EMERGENCY_DOOR_OPEN


def send_stop(rig):
    rig.controller.take_stop(rig.from_centre(messages.Stop()))


def order_stop(rig):
    rig.authority["orders"] = messages.ORDER_EMERGENCY_STOP
    rig.exchange()


def withdraw_authority(rig):
    rig.danger = rig.vehicle.position
    rig.exchange()


def lower_ceiling(rig):
    rig.authority["ceiling_mm_s"] = 0
    rig.exchange()


def jump_encoder(rig):
    rig.count_offset += 1_000_000 // rig.config.count_um


def hold_up_the_tick(rig):
    rig.vehicle.run(rig.config.late_ms + 1)


CAUSES = [
    (press_stop_button, messages.CAUSE_STOP_BUTTON),
    (open_door, messages.CAUSE_DOOR),
    (open_emergency_door, messages.CAUSE_DOOR),
    (send_stop, messages.CAUSE_ORDERED),
    (order_stop, messages.CAUSE_ORDERED),
    (withdraw_authority, messages.CAUSE_DANGER_POINT),
    (lower_ceiling, messages.CAUSE_OVERSPEED),
    (jump_encoder, messages.CAUSE_SENSOR),
    (hold_up_the_tick, messages.CAUSE_OVERRUN),
]


@pytest.mark.parametrize(("disturb", "cause"), CAUSES)
@examples(25)
@given(config=configs(), speed=st.floats(3, 15), ticks=st.integers(1, 40), wrap=st.integers(-1, 2))
def test_the_brake_is_commanded_in_the_very_tick_in_which_its_cause_shows(disturb, cause, config, speed, ticks, wrap):
    rig = Rig(config, speed, wrap_tick=ticks + wrap)
    rig.authority["advice_mm_s"] = round(speed * 1000)
    rig.run(ticks)
    assert not rig.braked
    disturb(rig)
    rig.tick()
    assert (rig.braked, rig.cause, rig.controller.outputs.traction_mm_s2) == (True, cause, 0)


@examples(150)
@given(configs(), shares, shares, shares, st.floats(-1, 1), wrap_ticks, st.booleans(), st.randoms(use_true_random=True))
def test_the_danger_point_is_never_passed_under_full_power(config, fast, steep, far, worn, wrap, linked, random):
    downhill = round(steep * config.gradient_permille)
    speed = quick_speed(config, fast, downhill)
    danger = (stopping_room(config, speed, downhill) + 0.1) * (1.05 + far)
    wear = worn * config.tolerance_permille / 1000
    rig = Rig(config, speed, danger, downhill, wear, wrap, reckless=True)
    rig.linked = linked
    while not rig.braked or rig.vehicle.speed or rig.vehicle.now_ms < 3000:
        rig.tick(config.late_ms if random.random() < 0.05 else 0)
        assert rig.vehicle.position <= danger


@examples(150)
@given(configs(), st.floats(0.3, 1), shares, shares, shares, st.sampled_from([-1, -1, 0, 1]), wrap_ticks)
def test_a_lower_limit_is_met_within_the_stated_margin_under_full_power(config, fast, steep, low, far, worn, wrap):
    downhill, tolerance = round(steep * config.gradient_permille), config.tolerance_permille / 1000
    speed = quick_speed(config, fast, downhill)
    limit, start = 0.5 * low * speed, (stopping_room(config, speed, downhill) + 0.2) * (1.15 + 0.3 * far)
    assume(start < 6500)
    rig = Rig(config, speed, 20_000.0, downhill, worn * tolerance / (1 + tolerance), wrap, reckless=True)
    rig.limit_start, rig.authority["first_mm_s"] = start, math.floor(1000 * limit)
    rig.exchange()

    pull, power = 9.81 * config.gradient_permille / 1000, config.acceleration_mm_s2 / 1000
    wait, margin = (config.tick_ms + config.late_ms + config.lag_ms) / 1000, config.overspeed_mm_s / 1000
    gain = power * (wait + config.traction_delay_ms / 1000)
    gain += pull * (wait + max(config.brake_delay_ms, config.traction_delay_ms) / 1000)
    reading = math.sqrt(2 * config.count_um / 1e6 * (power + pull)) + (power + pull) * config.tick_ms / 1000
    allowed = (limit + margin) * (1 + tolerance) + gain + reading
    while not rig.braked or rig.vehicle.forces["traction"] or rig.vehicle.speed > limit + 0.001:
        rig.tick()
        assert rig.vehicle.position < start or rig.vehicle.speed <= allowed


@examples(100)
@given(configs(), st.floats(0.1, 1), shares, wrap_ticks)
def test_the_curve_trips_no_later_than_the_exact_one_and_no_sooner_than_its_doubt_needs(config, fast, steep, wrap):
    downhill = round(steep * config.gradient_permille)
    speed = quick_speed(config, fast, downhill) * 0.7
    rig = Rig(config, speed, 1.5 * stopping_room(config, speed, downhill) + 1, downhill, 0, wrap, reckless=True)
    assume(not rig.braked)
    vehicle = rig.vehicle
    while not rig.braked:
        assert stopping_room(config, vehicle.speed, downhill) <= rig.danger - vehicle.position
        rig.tick()
    assume(rig.cause == messages.CAUSE_DANGER_POINT and vehicle.position > config.count_um / 1e6)
    # The speed is a mean over a window, in whole counts, from a wheel that may be worn.
    rise = (config.acceleration_mm_s2 + 9.81 * config.gradient_permille) / 1000
    count, tick = config.count_um / 1e6, config.tick_ms / 1000
    reading = 2 * max(math.sqrt(2 * count * rise), count / (32 * tick)) + rise * tick + 0.02
    doubt = 1 + config.tolerance_permille / 1000
    room = stopping_room(config, (vehicle.speed + reading) * doubt, downhill)
    assert room + (doubt - 1) * vehicle.position + 3 * count + 0.02 >= rig.danger - vehicle.position


@examples(60)
@given(configs(), st.floats(0.2, 1), wrap_ticks, st.booleans())
def test_the_brake_stays_latched_until_standstill_and_a_release(config, fast, wrap, early_release):
    rig = Rig(config, quick_speed(config, fast, 0), wrap_tick=wrap)
    press_stop_button(rig)
    rig.tick()
    rig.switches = messages.SWITCH_DOOR_CLOSED
    trip = rig.controller.supervisor.trip
    rig.authority["release"] = trip if early_release else trip - 1
    # A crawl of less than two counts in 0.3 s cannot be told from standstill.
    while rig.vehicle.speed > 2 * config.count_um / 300_000:
        assert (rig.braked, rig.cause) == (True, messages.CAUSE_STOP_BUTTON)
        rig.tick()
    rig.run((3000 + 2 * config.report_ms) // config.tick_ms)
    assert rig.braked != early_release


def test_a_stop_withdraws_a_release_that_has_not_yet_acted():
    rig = Rig(speed=0.0)
    send_stop(rig)
    rig.run(100)
    rig.authority["release"] = rig.controller.supervisor.trip
    rig.exchange()
    rig.linked = False
    send_stop(rig)
    rig.run(10)
    assert rig.braked
