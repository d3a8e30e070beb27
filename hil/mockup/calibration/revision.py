"""The vehicle's file with the measured figures in it, and its comments as they were."""

from dataclasses import dataclass
from itertools import count
from pathlib import Path
from shutil import copy2
from typing import Any, NamedTuple

import tomlkit

from hil.inputs.errors import InputError
from hil.inputs.tables import read_text, rewrite, validate
from hil.mockup.calibration.brake import bound, longest_delay
from hil.mockup.calibration.measurement import Measurement
from hil.mockup.calibration.model import Dynamics
from hil.mockup.calibration.runs import Refusal
from hil.mockup.calibration.verdict import MOST_ERROR
from hil.model.firmware_config import down, up
from hil.vehicles.motor_bounds import Stop
from hil.vehicles.settings import settings_of
from hil.vehicles.vehicle_file import VehicleFile

_FROM_THE_MOTOR = (
    "runaway_acceleration",
    "runaway_speed",
    "max_emergency_deceleration",
    "failure_deceleration",
    "rolling_resistance",
    "slip_distance",
)
"""Upper bounds that follow from [motor], unless the file gives them."""
_YIELDING = {
    "vehicle.max_speed:": "max_speed",
    "vehicle.service_deceleration:": "service_deceleration",
    "drive.when_dead:": "service_deceleration",
}
"""For the key that a refusal to build names, the wish that is lowered until the measured vehicle can meet it."""
_MOST_LOAD = 1.5
_LEAST_COUNTS = 20
"""A shorter stop is too coarsely measured to be held against the bound."""


class Change(NamedTuple):
    key: str
    old: float | None
    new: float


@dataclass(frozen=True)
class Revision:
    """`vehicle` is what `text` says, and it builds. `stop` is its brake's bound, from the tick that commands it."""

    text: str
    vehicle: VehicleFile
    changes: list[Change]
    stop: Stop


def _rounded(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")


def motor_figures(found: Measurement) -> dict[str, float]:
    """The keys of [motor] that the runs show."""
    assert found.fit is not None
    model, dynamics = found.model, found.fit.dynamics.scaled(found.scale or 1.0)
    if model.kind == "force":
        return {}
    figures = {"stall_acceleration": dynamics.stall, "friction": dynamics.friction}
    if model.by_voltage:
        figures["free_speed"] = dynamics.stall / dynamics.fade
    elif not model.has_brake:
        figures["decay"] = min(max(1 / dynamics.fade, 0.005), 1.0)
    if found.fit.errors.get("free", 1.0) < MOST_ERROR / 2:
        figures["free_speed"] = dynamics.free
    if found.start:
        figures["breakaway"] = max(dynamics.stall * model.duty(found.start, dynamics), dynamics.friction)
    if not found.stuck and (motor := model.vehicle.motor):
        figures["breakaway"] = min(figures["breakaway"], motor.starting_push * dynamics.friction / motor.friction)
    return {key: _rounded(value) for key, value in figures.items()}


def link_delay(found: Measurement) -> float:
    """Each way. A question waits for a tick, and for another if that one has a report to send."""
    return max(0.0, found.round_trip - 2 * found.model.vehicle.vehicle.tick) / 2


def revise(found: Measurement, text: str) -> Revision:
    """`text` is the file that was flashed. Raises Refusal if no file with these figures would build."""
    assert found.fit is not None
    editor, old, scale = _Editor(text, found.model.vehicle), found.model.vehicle, found.scale or 1.0
    dynamics = found.fit.dynamics.scaled(scale)
    if found.scale and old.wheel:
        editor.put("wheel.diameter", _rounded(old.wheel.diameter * scale, 4))
    if (delay := up(link_delay(found) * (1 + found.margin)) / 1000) > old.link.delay:
        editor.put("link.delay", delay)
    for key, value in motor_figures(found).items():
        editor.put(f"motor.{key}", value)
    if found.model.kind == "esc":
        editor.put("drive.dead_band", round(min(dynamics.dead_band, 0.3), 3))
    seen = [
        (found.speed_of(run) * scale, run.stop * scale)
        for run in found.runs
        if run.stop >= _LEAST_COUNTS * old.count_distance and found.speed_of(run) > 0
    ]
    if found.model.kind != "force":
        _follow_the_motor(editor)
    stop = bound(found, dynamics, editor.built() if found.model.kind != "force" else old, seen)
    (_put_own_brake if found.model.has_brake else _put_motor_brake)(editor, found, dynamics, stop)
    return Revision(editor.finished(), editor.built(), editor.changes(), stop)


def _follow_the_motor(editor: "_Editor") -> None:
    """A bound that the file gives for itself is raised to what the measured motor needs, and never lowered."""
    stale = () if "brake_release" in editor.old.fitted else ("emergency_deceleration", "brake_decay", "brake_delay")
    editor.hidden = {*_FROM_THE_MOTOR, *stale}
    model = editor.built().model()
    for key in editor.old.vehicle.model_fields_set.intersection(_FROM_THE_MOTOR):
        if getattr(model, key) > getattr(editor.old.vehicle, key):
            editor.put(f"vehicle.{key}", up(getattr(model, key)) / 1000)


def _put_motor_brake(editor: "_Editor", found: Measurement, dynamics: Dynamics, stop: Stop) -> None:
    """The driver plans with `brake_delay`, so what `tick_time` covers already goes into the decay."""
    model = editor.built().model()
    delay = max(model.brake_delay, up(longest_delay(found, "delay") - model.tick_time) / 1000)
    editor.put("vehicle.emergency_deceleration", stop.deceleration)
    editor.put("vehicle.brake_decay", round(max(stop.decay - delay, 0.0), 3))
    editor.put("vehicle.brake_delay", delay)


def _put_own_brake(editor: "_Editor", found: Measurement, dynamics: Dynamics, stop: Stop) -> None:
    old, rate = editor.old, stop.deceleration
    given, lag = old.vehicle, old.model().actuator_lag
    if found.model.kind == "force" and "brake_release" in old.fitted:
        # Both brakes were on, and the curves must hold for the emergency brake alone.
        service = old.drive.full_service_deceleration or given.emergency_deceleration
        rate = min(rate, max(given.emergency_deceleration, round(rate - service, 2)))
    editor.put("vehicle.emergency_deceleration", rate)
    editor.put("vehicle.brake_delay", round(max(stop.decay - lag, 0.0), 3))
    if found.model.kind != "force":
        return

    def put_most(name: str, measured: float) -> float:
        """The file's is for the empty vehicle, so it stays if a load could explain the difference."""
        stated, most = getattr(given, name), up(measured * (1 + found.margin), 100) / 100
        editor.put(f"vehicle.{name}", most := stated if most <= stated <= _MOST_LOAD * most else most)
        return most

    strongest = put_most("max_emergency_deceleration", dynamics.brake + dynamics.friction)
    editor.put("vehicle.failure_deceleration", max(given.failure_deceleration, strongest))
    put_most("acceleration", dynamics.stall)
    editor.put("vehicle.traction_delay", max(0, up(longest_delay(found, "delay") - lag)) / 1000)
    editor.put("vehicle.rolling_resistance", round(dynamics.friction, 3))
    if old.drive.full_service_deceleration is None:
        # By default it is the emergency deceleration, and the service brake was not measured.
        editor.put("drive.full_service_deceleration", given.emergency_deceleration)


class _Editor:
    def __init__(self, text: str, old: VehicleFile) -> None:
        self.old = old
        self.hidden: set[str] = set()
        """Keys of [vehicle] that `built` does without, until they are put."""
        self._document: Any = tomlkit.parse(text)
        self._before = self._document.unwrap()
        self._put: dict[str, float] = {}

    def put(self, key: str, value: float) -> None:
        table, name = key.split(".")
        self._document.setdefault(table, tomlkit.table())[name] = self._put[key] = value
        if name not in self._before.get(table, {}):
            self._document[table][name].comment("from prt calibrate")
        self.hidden.discard(name)

    def finished(self) -> str:
        self.hidden = set()
        self.built()
        return tomlkit.dumps(self._document)

    def changes(self) -> list[Change]:
        olds = {key: self._before.get(key.split(".")[0], {}).get(key.split(".")[1]) for key in self._put}
        return [Change(key, olds[key], value) for key, value in self._put.items()]

    def built(self) -> VehicleFile:
        while True:
            tables = self._document.unwrap()
            tables["vehicle"] = {key: value for key, value in tables["vehicle"].items() if key not in self.hidden}
            try:
                vehicle = validate(VehicleFile, tables, self.old.source or "its file")
                vehicle._source = self.old.source
                settings_of(vehicle)
                return vehicle
            except InputError as error:
                name = next((name for key, name in _YIELDING.items() if key in str(error)), None)
                value = down(0.97 * tables["vehicle"][name], 100) / 100 if name else 0
                if value < 0.1:
                    raise Refusal(f"with the measured figures its file would not build: {error}") from None
                self.put(f"vehicle.{name}", value)


def write(revision: Revision, path: Path, text: str) -> Path:
    """Replace the file, which must still hold this text. Give the place of its copy, which replaces no earlier one."""
    names = (f"{path.name}.old{number or ''}" for number in count())
    backup = next(copy for name in names if not (copy := path.with_name(name)).exists())
    try:
        if read_text(path) != text:
            raise InputError(f"{path}: was changed during the calibration. Copy the figures from the report.")
        copy2(path, backup)
        rewrite(path, revision.text)
    except OSError as error:
        raise InputError(f"{error.filename or path}: cannot be written: {error.strerror}.") from None
    return backup
