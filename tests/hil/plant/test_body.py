"""The plant, against closed forms."""

import math
from random import Random

import pytest

from hil.model.guideway import Guideway, Track
from hil.model.vehicle import VehicleModel
from hil.plant.actuators import Demands
from hil.plant.body import Body
from hil.plant.condition import Condition
from hil.plant.contact import occupancy, survey
from hil.plant.sensors import Sensors
from protocol import ANONYMOUS_MARKER

IDEAL = Condition(load=0, wear=0, slip=0, marker_error=0)
STEP = 0.01


def body_on(track=None, position=10.0, speed=10.0, condition=IDEAL, **figures):
    model = VehicleModel(**{"rolling_resistance": 0.0, "drag": 0.0, "actuator_lag": 0.0} | figures)
    return Body(model, condition, track or Track("line", 1000, 20), position, speed, STEP)


def run(body, seconds, **demands):
    for _ in range(round(seconds / STEP)):
        body.step(Demands(**demands))


@pytest.mark.parametrize("delay", [0.0, 0.1, 0.125, 2.0])
def test_an_emergency_stop_takes_the_dead_time_and_then_v_squared_over_2a(delay):
    body = body_on(brake_delay=delay)
    run(body, 6, emergency=True)
    assert body.speed == 0
    assert body.position - 10 == pytest.approx(10 * delay + 100 / 8, abs=1e-3)


def test_a_lag_adds_its_time_constant_less_half_a_tau_squared():
    body = body_on(brake_delay=0.0, actuator_lag=0.2)
    run(body, 6, emergency=True)
    assert body.position - 10 == pytest.approx(100 / 8 + 10 * 0.2 - 4 * 0.2**2 / 2, abs=1e-3)


def test_drag_slows_a_coasting_vehicle_hyperbolically():
    body = body_on(drag=0.004)
    run(body, 20)
    assert body.speed == pytest.approx(10 / (1 + 0.004 * 10 * 20), rel=1e-3)


def test_load_weakens_traction_and_the_service_brake():
    body = body_on(condition=Condition(load=0.25), brake_delay=0.0)
    run(body, 2, traction=1.0)
    run(body, 1, service=1.0)
    assert body.speed == pytest.approx(10 + (2 - 1) / 1.25)


def test_a_vehicle_rolls_back_on_a_rise_unless_its_brake_holds_it():
    held, free = (body_on(Track("line", 1000, 20, gradient=10), speed=0.0, brake_delay=0.0) for _ in range(2))
    run(held, 2, service=1.0)
    run(free, 2)
    assert held.position == 10
    assert free.speed == pytest.approx(-2 * 9.81 * math.sin(math.atan(0.1)))


@pytest.mark.parametrize(("anonymous", "identity"), [(False, 1), (True, ANONYMOUS_MARKER)])
def test_the_encoder_counts_a_worn_wheel_and_latches_at_the_marker(anonymous, identity):
    track = Track("line", 1000, 20, markers=(15.05,))
    Guideway([track])
    condition = Condition(load=0, wear=0.02, slip=0, marker_error=0, anonymous_markers=anonymous)
    body = body_on(track, condition=condition, encoder_step=0.001)
    sensors, seen = Sensors(body, Random(0)), []
    for _ in range(100):
        body.step(Demands())
        sensors.read()
        seen += [(sensors.marker, sensors.marker_encoder)] if sensors.marker else []
    assert sensors.encoder == pytest.approx(10200, abs=1)
    assert seen == [(identity, pytest.approx(5050 * 1.02, abs=1))]


def junction(merge):
    trunk, left, right = (Track(name, 100, 20) for name in ("trunk", "left", "right"))
    for branch in (left, right):
        branch.lead_to(trunk) if merge else trunk.lead_to(branch)
    return trunk, left, right


@pytest.mark.parametrize(("early", "derails"), [(1.0, False), (0.1, True)])
def test_the_steering_chooses_the_branch_and_must_be_there_in_time(early, derails):
    trunk, _, right = junction(merge=False)
    body = body_on(trunk, position=100 - 10 * early)
    run(body, 2, branch=1)
    assert body.derailed == derails
    assert (body.track is right) != derails


@pytest.mark.parametrize(("one", "other", "touch"), [(50, 50, False), (96.9, 96.9, False), (98, 99, True)])
def test_vehicles_on_two_branches_touch_only_near_their_merge(one, other, touch):
    _, left, right = junction(merge=True)
    assert bool(survey(occupancy({1: body_on(left, one), 2: body_on(right, other)}))[1]) == touch


@pytest.mark.parametrize(("seconds", "touch"), [(0.7, True), (1.6, False)])
def test_a_tail_that_still_fouls_a_diverge_is_hit_from_the_other_branch(seconds, touch):
    trunk, _, right = junction(merge=False)
    first = body_on(trunk, position=99, speed=5.0)
    run(first, seconds)
    assert bool(survey(occupancy({1: first, 2: body_on(right, position=1.0)}))[1]) == touch


def test_the_gap_is_measured_across_the_end_of_a_track():
    first, second = Track("a", 100, 20), Track("b", 100, 20)
    first.lead_to(second)
    gaps, contacts = survey(occupancy({1: body_on(second, 10), 2: body_on(first, 95), 3: body_on(first, 93)}))
    assert gaps == {2: 12.5, 3: -0.5}
    assert [(item.rear, item.front) for item in contacts] == [(3, 2)]
