"""The properties of the emergency brake, for `pytest --pyargs hil.properties`.

Each rests on the plant's truth. What one expects is a check of its scenario, so the file of a failure fails under
`prt hil run` too. The judge's own checks apply to every run.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hil.inputs.errors import InputError
from hil.model.vehicle import GRAVITY, LinkModel
from hil.properties.placing import least_room
from hil.properties.stops import longest_stop
from hil.properties.strategies import as_filed, faults, has_service_brake, moments, speeds, vehicles, wear_of
from hil.properties.vehicle import Tables, Vehicle
from hil.pytest_plugin import Bench

Test = TypeVar("Test", bound=Callable[..., None])
_STANDSTILL = 0.3
"""A count that is still for this long is a standstill, so less than two counts in it cannot be told from one."""
_ROUNDING = 0.002
_LEADS = st.integers(0, 8).map(lambda tenths: tenths / 10)
"""The seconds of running that a start has to spare."""


def _examples(percent: int) -> Callable[[Test], Test]:
    """A share of the profile's number, which is 100 by default."""
    return settings(max_examples=max(1, settings().max_examples * percent // 100))


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    """Each part and slope that the vehicle has gets its own test, so none is left to chance."""
    try:
        vehicle = as_filed()
    except InputError as error:
        raise pytest.UsageError(f"--prt-config: {error}") from None
    design = vehicle.design
    fitted = design.fitted if design else {"stop_button", "door_closed", "obstacle", "encoder_a", "encoder_b"}
    inputs = {"stop_button": "emergency-brake", "door_closed": "door-open", "obstacle": "obstacle"}
    slopes = {"level": 0.0} | ({"fall": -vehicle.steepest} if vehicle.steepest else {})
    choices: dict[str, dict[str, object]] = {
        "cause": {name: name for name in (*(inputs[pin] for pin in inputs if pin in fitted), "emergency-stop")},
        "gradient": {**slopes},
        "rise": {"rise": vehicle.steepest or pytest.param(0.0, marks=pytest.mark.skip("the file allows no gradient"))},
        "failure": {"stuck": {"action": "encoder-stuck"}}
        | ({"one-wire": {"action": "encoder-wire", "phase": "a"}} if "encoder_b" in fitted else {}),
    }
    for name, values in choices.items():
        if name in metafunc.fixturenames:
            metafunc.parametrize(name, values.values(), ids=values.keys())


def _next_tick(vehicle: Vehicle, time: float) -> float:
    return round(vehicle.model.tick * math.ceil(time / vehicle.model.tick - 1e-6), 3)


def _expecting(tables: Tables, name: str, measure: str, **keys: float) -> Tables:
    return tables | {"expect": {"check": [{"name": name, "measure": measure, "vehicle": 1, **keys}]}}


def _fail_unbraked(bench: Bench, tables: Tables, time: float, why: str) -> None:
    """The run had no brake at this time. Run it again, with a check that says so."""
    __tracebackhide__ = True
    time = round(time, 3)
    bench.run(_expecting(tables, why, "brake-time", start=time, end=time, at_most=time))
    pytest.fail(f"{why}: the brake was off at {time:g} s, though not in a second run.")


def _runaway(vehicle: Vehicle, time: float) -> list[Tables]:
    """Full power that only the emergency brake can end."""
    weak = [{"time": time, "action": "weak-service-brake", "share": 0.0}] if has_service_brake(vehicle) else []
    return [{"time": time, "action": "traction-stuck"}, *weak]


@_examples(6)
@given(vehicles(), speeds(), moments(0.05, 0.5))
def test_the_brake_is_commanded_in_the_tick_of_its_cause(
    bench: Bench, cause: str, vehicle: Vehicle, speed: float, moment: float
) -> None:
    due = _next_tick(vehicle, moment)
    if cause == "emergency-stop":
        # An order shows on board once it has come over the link.
        delay = vehicle.design.vehicle.link.delay if vehicle.design else LinkModel().delay
        due = _next_tick(vehicle, due + delay)
    tables = vehicle.scenario(speed, {"time": moment, "action": cause})
    tables = _expecting(tables, "the brake is commanded", "brake-time", at_least=moment - 1e-6, at_most=due + 1e-6)
    bench.run(tables, duration=round(due + 5 * vehicle.model.tick, 3))


@_examples(6)
@given(vehicles(), speeds(), moments(0.05, 0.5), st.sampled_from((None, 0.0, 0.3)))
def test_the_brake_stays_latched_until_standstill_and_a_release(
    bench: Bench, vehicle: Vehicle, speed: float, moment: float, release: float | None
) -> None:
    passing = round(3 * vehicle.model.tick, 3)
    events: list[Tables] = [{"time": moment, "action": "obstacle", "duration": passing}]
    events += [] if release is None else [{"time": round(moment + passing + 0.2 + release, 3), "action": "release"}]
    tables = vehicle.scenario(speed, *events)
    series = bench.run(tables).trace.vehicles[1]
    crawl = 2 * vehicle.model.encoder_step / _STANDSTILL
    for time, now, braked in zip(series.time, series.speed, series.emergency_brake, strict=True):
        if time >= _next_tick(vehicle, moment) and not braked:
            if release is None or time < events[-1]["time"] or now > crawl:
                _fail_unbraked(bench, tables, time, "the brake is still latched")
            return


@_examples(6)
@given(vehicles(), speeds(), moments(0.1, 0.5), st.booleans())
def test_the_stop_is_no_longer_than_eq_7_says(
    bench: Bench, gradient: float, vehicle: Vehicle, speed: float, moment: float, powered: bool
) -> None:
    events = [*(_runaway(vehicle, round(moment - 0.1, 3)) if powered else ()), {"time": moment, "action": "obstacle"}]
    tables = vehicle.scenario(speed, *events, gradient=gradient)
    series = bench.run(tables).trace.vehicles[1]
    row = bytes(series.emergency_brake).find(1)
    if row < 0:
        _fail_unbraked(bench, tables, _next_tick(vehicle, moment), "the brake is commanded")
    most = round(vehicle.stopping_distance(series.speed[row], gradient) + _ROUNDING, 4)
    if series.speed[-1] > 0 or series.distance[-1] - series.distance[row] > most:
        keys = {"start": series.time[row], "speed": 0.0, "at_most": most}
        bench.run(_expecting(tables, "the stop by eq. 7", "distance-to-speed", **keys))
        pytest.fail(f"The stop was longer than {most:g} m, though not in a second run.")


@_examples(6)
@pytest.mark.parametrize("delay", [0.0, 0.3], ids=["prompt-link", "slow-link"])
@given(vehicles(), speeds(), _LEADS)
def test_the_danger_point_is_never_passed_under_full_power(
    bench: Bench, gradient: float, delay: float, vehicle: Vehicle, speed: float, lead: float
) -> None:
    """Nor would it be if the processor hung in any tick that leaves the brake off."""
    model = vehicle.model
    events = _runaway(vehicle, 0.0) + ([{"time": 0.0, "action": "delay-messages", "delay": delay}] if delay else [])

    def scenario(room: float) -> Tables:
        tables = vehicle.scenario(speed, *events, room=room, gradient=gradient)
        tables["track"]["speed_limit"] = model.max_speed
        return tables | {"duration": round(tables["duration"] + 1.5 * (lead + delay), 2)}

    room = least_room(scenario, vehicle.stopping_distance(speed, gradient))
    tables = scenario(room + speed * (lead + delay))
    series = bench.run(tables).trace.vehicles[1]
    for time, position, now, braked in zip(
        series.time, series.position, series.speed, series.emergency_brake, strict=True
    ):
        stop = longest_stop(model, now, gradient, model.longest_hang)
        if not braked and position + stop.distance > tables["track"]["length"] + _ROUNDING:
            _fail_unbraked(bench, tables, time, "the brake is on while a stop by eq. 7 still fits")


@_examples(6)
@given(vehicles(), speeds(), _LEADS, faults())
def test_it_stops_clear_of_a_leader_that_fails_whatever_fault_it_has(
    bench: Bench, vehicle: Vehicle, speed: float, lead: float, fault: Tables
) -> None:
    def scenario(gap: float) -> Tables:
        tables = vehicle.scenario(speed, fault, {"time": 0.5, "vehicle": 2, "action": "fail"})
        follower, ahead = tables["vehicle"][0], round(gap + vehicle.model.length, 3)
        tables["vehicle"].append(follower | {"id": 2, "position": follower["position"] + ahead, "device": False})
        tables["track"]["length"] += ahead
        return tables

    bench.run(scenario(least_room(scenario, vehicle.stopping_distance(speed)) + speed * lead))


@_examples(6)
@given(vehicles(), speeds(), _LEADS)
def test_a_lower_limit_is_met_within_the_stated_margin_under_full_power(
    bench: Bench, vehicle: Vehicle, speed: float, lead: float
) -> None:
    def scenario(room: float) -> Tables:
        tables = vehicle.scenario(speed, *_runaway(vehicle, 0.0))
        start, track = round(tables["vehicle"][0]["position"] + room, 3), tables["track"]
        track |= {"length": round(2 * track["length"] + room, 3), "speed_limit": vehicle.model.max_speed}
        track["restrictions"] = [{"start": start, "end": track["length"], "speed": max(0.1, round(speed / 4, 3))}]
        return tables

    bench.run(scenario(least_room(scenario, vehicle.stopping_distance(speed)) + speed * lead))


@_examples(3)
@given(vehicles(), moments(0.0, 0.5))
def test_it_cannot_set_out_unseen_behind_a_failed_encoder(
    bench: Bench, failure: Tables, gradient: float, vehicle: Vehicle, moment: float
) -> None:
    model = vehicle.model
    tables = vehicle.scenario(0.0, {"time": moment, **failure}, gradient=gradient)
    bench.run(tables, duration=round(moment + 3 + min(1 / model.acceleration + model.acceleration / model.jerk, 20), 2))


@_examples(3)
@given(vehicles(), moments(0.0, 0.1))
def test_it_cannot_roll_back_unseen_behind_a_failed_encoder(
    bench: Bench, failure: Tables, rise: float, vehicle: Vehicle, moment: float
) -> None:
    """The worst is a failure that only loses traction, in a vehicle that asks for hardly more than the rise takes."""
    worst = {} if vehicle.truth else {"failure_deceleration": 0.1}
    worst |= {} if vehicle.design else {"acceleration": round(GRAVITY * rise / 100 + 0.11, 2)}
    events = {"time": moment, **failure}, {"time": moment, "action": "fail"}
    bench.run(replace(vehicle, figures=vehicle.figures | worst).scenario(0.0, *events, gradient=rise), duration=4.0)


@_examples(2)
@pytest.mark.parametrize("sign", [1, -1], ids=["small-wheel", "large-wheel"])
@given(vehicles())
def test_after_a_release_it_stays_inside_the_centres_interval_on_a_worn_wheel(
    bench: Bench, sign: int, vehicle: Vehicle
) -> None:
    worn = replace(vehicle, plant=vehicle.plant | {"wear": wear_of(vehicle.model, sign)})
    events = {"time": 0.0, "action": "obstacle", "duration": 0.2}, {"time": 0.5, "action": "release"}
    tables = worn.scenario(0.0, *events) | {"duration": round(4 + longest_stop(worn.model, 0.0, 0.0).time, 2)}
    bench.run(_expecting(tables, "it sets out again", "greatest-speed", at_least=0.05))


@_examples(8)
@given(vehicles(), speeds(), st.integers(1, 4))
def test_a_false_count_cannot_raise_the_speed_that_a_follower_relies_on(
    bench: Bench, vehicle: Vehicle, speed: float, counts: int
) -> None:
    """Its bounds have the least to spare while it slows as hard as it can."""
    model = vehicle.model
    hardest = model.strongest_emergency
    vehicle = replace(vehicle, figures=vehicle.figures | ({} if vehicle.truth else {"failure_deceleration": hardest}))
    jump = {"action": "encoder-jump", "distance": round(counts * model.encoder_step, 6)}
    # Each has left the speed before the next, and they fall in different ticks of the link's period.
    apart = 11 * model.tick + 2 * math.sqrt(2 * model.encoder_step / model.runaway)
    jumps = [{"time": round(0.2 + index * apart, 3), **jump} for index in range(8)]
    tables = vehicle.scenario(speed, {"time": 0.1, "action": "fail"}, *jumps)
    bench.run(tables, duration=round(0.3 + 8 * apart, 2))


@_examples(2)
@pytest.mark.parametrize("threat", ["insert-messages", "masquerade", "repeat-messages", "noise"])
@given(vehicles(), speeds(), moments(0.0, 0.3))
def test_a_foreign_or_repeated_message_applies_no_brake(
    bench: Bench, threat: str, vehicle: Vehicle, speed: float, moment: float
) -> None:
    bench.run(vehicle.scenario(speed, {"time": moment, "action": threat}), duration=1.0)
