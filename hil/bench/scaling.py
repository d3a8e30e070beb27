"""Fits a scenario to a vehicle's file. Read `scaling_factors`, then this, then `scaling_checks`."""

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from hil.bench.events import Event
from hil.bench.scaling_checks import scale_check
from hil.bench.scaling_factors import choose_scale, first_gaps, tested_model
from hil.bench.scaling_stops import brakes_of
from hil.bench.scaling_table import Figure, Scaling
from hil.bench.scenario import Scenario, Start, built_in_scenarios, load_scenario, parse_scenario
from hil.inputs.errors import InputError
from hil.inputs.tables import Table, read_toml
from hil.model.markers import MARKER_SPACING
from hil.model.vehicle import VehicleModel
from hil.network.file import SIDEWAYS_ACCELERATION, NetworkFile, TrackFigures, find_network, read_network
from hil.network.layout import usual_clearance
from hil.world.machine import Design, load_design
from hil.world.tolerances import plant_within

T = TypeVar("T", bound=Table)
F = TypeVar("F", bound=TrackFigures)
_LEAST_SPACING = 1.0
_LEAST_RATE = 0.1
"""The firmware takes no gentler acceleration or brake."""
_FINEST_COUNT = 0.00002
_RATES = ("acceleration", "service_deceleration", "emergency_deceleration", "failure_deceleration")


def load_for(name_or_file: str | Path, config: Path, speed: float | None = None, live: bool = False) -> Scenario:
    """A scenario with the vehicle of this file: scaled to it if it has a `[scaling]` table, and else as it is written.

    `speed` is what its highest speed becomes: by default, the vehicle's. A `live` run is seen through the vehicle's
    reports, and has no markers. Raises InputError.
    """
    design, path = load_design(config), built_in_scenarios().get(str(name_or_file), Path(name_or_file))
    if not os.path.exists(path):
        return load_scenario(name_or_file)  # It says what is missing.
    tables = read_toml(path)
    if "scaling" not in tables:
        return parse_scenario(tables | {"config": str(config.absolute())}, path)
    written = load_scenario(path)
    try:
        return _Fitting(written, design, speed or design.model.max_speed).scenario(live)
    except InputError as error:
        raise InputError(f"{path}: scaling: {error}") from None


def _times(table: T, **factors: float) -> T:
    """The ranges of a file's keys are for what users write, so a scaled value is not held to them."""
    given = {key: getattr(table, key) for key in factors if getattr(table, key) is not None}
    return table.model_copy(update={key: round(value * factors[key], 3) for key, value in given.items()})


def _limit(track: TrackFigures) -> float:
    return min(track.speed_limit, math.sqrt(SIDEWAYS_ACCELERATION * (track.radius or math.inf)))


class _Fitting:
    def __init__(self, written: Scenario, design: Design, speed: float) -> None:
        self._written, self._design, self._own = written, design, design.model
        self._rules = written.scaling or Scaling()
        self._link = design.vehicle.link.for_the_centre()
        self._network: NetworkFile | None = None
        tracks: list[TrackFigures] = [written.track] if written.track else []
        if written.network:
            self._network = read_network(find_network(written.network, written.source and written.source.parent))
            tracks += self._network.track
        self._top = min(tested_model(written).max_speed, max(map(_limit, tracks)))
        self._scale = choose_scale(written, design, self._top, speed)
        self._notes: list[str] = []

    def scenario(self, live: bool) -> Scenario:
        written, scale, rules = self._written, self._scale, self._rules
        starts = self._spread([self._start(start) for start in written.vehicle])
        keys: dict[str, Any] = {
            "config": str(self._design.vehicle.source),
            "duration": round(written.duration * scale.time, 3),
            "model": self._own,
            "link": self._link.model_copy(update={"loss": written.link.loss}),
            "plant": plant_within(written.plant, self._own),
            "central": _times(written.central, time_gap=scale.time),
            "vehicle": starts,
            "stream": [_times(s, rate=1 / scale.time, speed=scale.speed, start=scale.time) for s in written.stream],
            "event": [new for event in written.event for new in self._events(event)],
        }
        if line := written.track:
            stops = [_times(stop, position=scale.length, dwell=scale.time) for stop in line.stops]
            length = line.length * scale.length + self._own.overlap + max(start.position for start in starts)
            keys["track"] = self._track(line).model_copy(update={"length": round(length, 3), "stops": stops})
        scaled = written.model_copy(update=keys).with_parts(self._design, self._scaled_network(), scale)
        checks = [scale_check(ask, scale, written, scaled, live) for ask in (*written.expect.check, *rules.check)]
        brakes = written.expect.emergency_brakes if rules.same_brakes else None
        scaled = scaled.model_copy(
            update={"expect": written.expect.model_copy(update={"check": checks, "emergency_brakes": brakes})}
        )
        stated = replace(scale, figures=self._figures(), notes=tuple(dict.fromkeys(self._notes)))
        return scaled.with_parts(self._design, scaled.network_file, stated)

    def _start(self, start: Start) -> Start:
        """Of its own figures it keeps a lower top speed, and a plant's brake as a share of the guaranteed one."""
        scale, model = self._scale, self._written.model_of(start)
        keys = {key: getattr(start, key) for key in ("id", "device", "route", "truth")}
        keys |= {"position": round(start.position * scale.length, 3), "speed": _down(start.speed * scale.speed)}
        if start.id in self._rules.ideal:
            plant = self._written.condition_of(start)
            return Start.model_construct(**keys, **dict(self._ideal(model)), plant=type(plant)(**dict(plant)))
        if model.max_speed < self._top:
            keys["max_speed"] = _down(model.max_speed * scale.speed)
        keys["plant"] = _times(
            start.plant, emergency_deceleration=self._own.emergency_deceleration / model.emergency_deceleration
        )
        return Start.model_construct(**keys)

    def _ideal(self, model: VehicleModel) -> VehicleModel:
        scale = self._scale
        keys = {key: max(_LEAST_RATE, round(getattr(model, key) * scale.acceleration, 3)) for key in _RATES}
        keys |= {"length": self._own.length, "overlap": self._own.overlap, "tick": self._own.tick}
        keys["encoder_step"] = max(_FINEST_COUNT, round(model.encoder_step * scale.length, 6))
        keys["max_speed"] = _down(model.max_speed * scale.speed)
        return _times(model, brake_delay=scale.time, jerk=scale.acceleration / scale.time).model_copy(update=keys)

    def _spread(self, starts: list[Start]) -> list[Start]:
        """A gap on a line is widened to what the vehicle needs, where the factors do not already allow for that."""
        if self._rules.by == "size" or len(starts) < 2:
            return starts
        places = {start.id: start.position for start in starts}
        for gap in first_gaps(self._written, self._design, self._scale.speed):
            similar = gap.written * self._scale.length
            places[gap.ahead] = round(places[gap.behind] + max(similar, gap.needed) + self._own.length, 3)
            if gap.needed > similar:
                self._notes.append(
                    f"The first gap is {gap.needed:.2f} m, since the scaled {similar:.2f} m is too close."
                )
        return [start.model_copy(update={"position": places[start.id]}) for start in starts]

    def _events(self, event: Event) -> list[Event]:
        scale, written = self._scale, tested_model(self._written)
        times = dict.fromkeys(("time", "duration", "delay"), scale.time)
        event = _times(event, **times, speed=scale.speed, distance=scale.length)
        failing = next((start for start in self._written.vehicle if start.id == event.vehicle and start.speed), None)
        if self._network and event.action == "fail" and failing:
            rates = (
                self._written.model_of(failing).failure_deceleration * scale.acceleration,
                self._own.failure_deceleration,
            )
            later = round(max(0.0, failing.speed * scale.speed / 2 * (1 / rates[0] - 1 / rates[1])), 3)
            self._notes.append(
                f"Vehicle {failing.id} fails {later:g} s later, so that it comes to rest at the scaled place."
            )
            return [event.model_copy(update={"time": round(event.time + later, 3)})]
        if self._rules.paced and event.action == "slow":
            rate = round(written.service_deceleration * scale.acceleration, 3)
            self._notes.append(f"The centre advises the speeds of eq. 7 at {rate:g} m/s², and the driver follows them.")
            return [event.model_copy(update={"action": "pace", "deceleration": rate})]
        if self._rules.paced and event.action == "emergency-brake":
            own = brakes_of(self._design)[1].delay + self._link.round_trip
            if (held := round(written.brake_delay * scale.time - own, 3)) > 0:
                self._notes.append(
                    f"The leader's alarm is held for {held:g} s, so that with this vehicle's own {own:.3g} s at most "
                    "the delay is the scaled one. Its brake is its own, and is checked against its own closed form."
                )
                late = Event(
                    time=event.time, action="delay-messages", vehicle=event.vehicle, delay=held, direction="up"
                )
                return [late, event]
        return [event]

    def _track(self, track: F) -> F:
        scale, steepest = self._scale, self._design.vehicle.drive.steepest_gradient
        gradient = math.copysign(min(abs(track.gradient), steepest), track.gradient) + 0.0
        if gradient != track.gradient:
            self._notes.append(
                f"The gradient is {gradient:g}%, not {track.gradient:g}%: drive.steepest_gradient allows no more."
            )
        lengths = dict.fromkeys(("start", "end"), scale.length)
        keys = {
            "speed_limit": _down(_limit(track) * scale.speed),
            "radius": None,
            "gradient": gradient,
            "restrictions": [_times(item, **lengths, speed=scale.speed) for item in track.restrictions],
            "marker_spacing": max(_LEAST_SPACING, min(track.marker_spacing * scale.length, MARKER_SPACING)),
        }
        return track.model_copy(update=keys)

    def _scaled_network(self) -> NetworkFile | None:
        if (file := self._network) is None:
            return None
        if any(node.berths for node in file.node) or any(track.markers for track in file.track):
            raise InputError("a network with stations or placed markers is built for one size. Remove [scaling].")
        factor, clearance = self._scale.length, usual_clearance(self._own)
        keys = {
            "node": [_times(node, x=factor, y=factor) for node in file.node],
            "track": [_times(self._track(track), length=factor) for track in file.track],
            "clearance": clearance,
            "locating_tolerance": min(clearance, file.locating_tolerance),
        }
        return file.model_copy(update=keys)

    def _figures(self) -> tuple[Figure, ...]:
        written, own = tested_model(self._written), self._own
        return (
            Figure("Highest speed", "m/s", self._top, self._top * self._scale.speed),
            Figure("Vehicle's length", "m", written.length, own.length),
            Figure("Service deceleration", "m/s²", written.service_deceleration, own.service_deceleration),
            Figure(
                "Emergency deceleration, for the curves",
                "m/s²",
                written.emergency_deceleration,
                own.emergency_deceleration,
            ),
            Figure("Brake's delay, at most", "s", written.brake_delay, brakes_of(self._design)[1].delay),
        )


def _down(speed: float) -> float:
    """In whole mm/s, as the firmware has it."""
    return math.floor(speed * 1000 + 1e-6) / 1000
