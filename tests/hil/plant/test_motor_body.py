"""The motor's plant against closed forms, and its electronics against their manuals."""

import math

import pytest

from hil.model.guideway import Track
from hil.model.vehicle import VehicleModel
from hil.plant.actuators import Demands
from hil.plant.condition import Condition
from hil.plant.electronics import OPEN, SHORT, Bridge, Electronics, HobbyEsc, Supply
from hil.plant.motor_body import MotorBody
from hil.plant.truth import Physics
from hil.plant.vesc import VescController

STALL, FREE, FRICTION, STEP = 10.0, 1.0, 0.5, 0.01
TAU = FREE / STALL


class Steady(Electronics):
    def __init__(self, supply):
        self.supply = supply

    def step(self, levels, driven, seconds):
        return self.supply


def run(supply, seconds, speed=0.0, **changes):
    figures = {"stall": STALL, "free_speed": FREE, "friction": FRICTION, "breakaway": 0.9, "grip": 30.0, "rotor": 0.1}
    figures |= {"polarity": 1, "nominal": 7.2, "voltage": 7.2, "sag": 0.0, "delay": 0.0}
    physics = Physics(**figures | {"brake": 0.0, "brake_delay": 0.0, "driven_encoder": True} | changes)
    place = (Track("floor", 100, 20), 0.0, speed)
    body = MotorBody(VehicleModel(), Condition(wear=0.0), place, STEP, physics, Steady(supply))
    for _ in range(round(seconds / STEP)):
        body.step(Demands())
    return body


def test_a_step_in_duty_rises_with_the_motors_time_constant():
    final = FREE * (0.6 - FRICTION / STALL)
    body = run(Supply(0.6, 1.0), 0.2)
    assert body.speed == pytest.approx(final * (1 - math.exp(-2)))
    assert body.distance == pytest.approx(final * (0.2 - TAU * (1 - math.exp(-2))))


def test_a_short_and_a_coast_end_where_their_closed_forms_say():
    assert run(SHORT, 1, 0.5).distance == pytest.approx(
        0.5 * TAU - FRICTION * TAU**2 * math.log(1 + 0.5 / (FRICTION * TAU)), rel=1e-3
    )
    assert run(OPEN, 2, 0.5).distance == pytest.approx(0.5**2 / (2 * FRICTION))


def test_a_push_that_keeps_it_rolling_does_not_start_it():
    assert run(Supply(0.089, 1.0), 1).distance == 0
    assert run(Supply(0.089, 1.0), 2, 0.1).speed == pytest.approx(FREE * (0.089 - FRICTION / STALL))


def test_beyond_its_grip_the_wheel_spins_or_slides_and_the_body_has_only_the_grip():
    spun, slid = run(Supply(1.0, 1.0), 0.1, grip=2.0), run(SHORT, 0.1, 0.9, grip=2.0)
    assert (spun.speed, slid.speed) == pytest.approx((0.2, 0.7), rel=0.02)
    assert spun.wheel > 2 * spun.distance
    assert slid.wheel < 0.7 * slid.distance
    assert run(SHORT, 2, 0.9, grip=2.0).speed == 0


def test_a_battery_sags_with_its_current():
    # Under a steady full duty the current is that of the friction, a twentieth of the stall's.
    body = run(Supply(1.0, 1.0), 3, sag=0.2, voltage=6.0)
    assert body.voltage == pytest.approx(6.0 - 0.2 * 7.2 / 20)
    assert body.speed == pytest.approx(FREE * (body.voltage / 7.2 - 0.05))


@pytest.mark.parametrize(
    ("levels", "expected"),
    [
        ({"motor_in1": 1, "motor_in2": 0}, (1, 1)),
        ({"motor_in1": 0, "motor_in2": 1}, (-1, 1)),
        ({"motor_in1": 1, "motor_in2": 1}, (0, 1)),
        ({"motor_in1": 0, "motor_in2": 0}, (0, 0)),
        ({"motor_in1": 1, "motor_in2": 0, "motor_pwm": 0}, (0, 1)),
        ({"motor_in1": 0, "motor_in2": 0, "motor_pwm": 1}, (0, 0)),
        ({"motor_direction": 1, "motor_pwm": 1}, (-1, 1)),
        ({"motor_direction": 1, "motor_pwm": 0}, (0, 1)),
    ],
)
def test_a_bridge_follows_its_truth_table(levels, expected):
    assert Bridge(set(levels), False).step(levels, True, STEP)[:2] == expected


def pulses(esc, microseconds, seconds=0.1):
    return [esc.step({"esc": microseconds / 20000}, True, STEP) for _ in range(round(seconds / STEP))][-1]


def test_an_esc_arms_at_neutral_reverses_on_a_second_tap_and_lets_go_without_pulses():
    esc = HobbyEsc("forward-brake-reverse", 0.1, 0.1, False)
    pulses(esc, 1500, 1.0)
    assert pulses(esc, 2000) == OPEN
    pulses(esc, 1500, 1.1)
    assert [pulses(esc, width)[:2] for width in (2000, 1000, 1540, 1000)] == pytest.approx(
        [pytest.approx(pair) for pair in [(1, 1), (0, 1), (0, 0), (-1, 1)]]
    )
    assert (pulses(esc, 0, 0.06).duty, pulses(esc, 0, 0.06), pulses(esc, 2000)) == (pytest.approx(-1), OPEN, OPEN)


def test_a_vesc_takes_its_makers_frames_times_out_and_ignores_orders_after_a_fault():
    vesc = VescController(10.0, 5.0, 20.0, 0.1, False)
    one_ampere = bytes.fromhex("02 05 06 00 00 03 E8 E4 F0 03")
    assert vesc.receive(b"\xff" + one_ampere[:-2] + b"\x00\x03" + one_ampere, 0, 11.1) == b""
    assert [vesc.step({}, True, STEP).most for _ in range(13)] == [0.1] * 11 + [0.0] * 2
    vesc.trip()
    for expected in [OPEN.most] * 50 + [0.1]:
        vesc.receive(one_ampere, 0, 11.1)
        assert vesc.step({}, True, STEP).most == expected
