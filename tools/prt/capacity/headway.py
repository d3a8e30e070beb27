"""How closely this firmware follows at a steady speed, and where each metre of the gap goes.

The total is the centre's own estimate. This splits it into causes, and what they leave over is the driver's margin.
"""

import math
from dataclasses import dataclass, replace
from pathlib import Path

from hil.central.allowances import room_to_roll_back, unnoticed_jump
from hil.central.headway import steady_gap
from hil.central.rules import Rules
from hil.inputs.errors import InputError
from hil.inputs.tables import check_version, read_toml, validate
from hil.model.firmware_config import configure, up
from hil.model.markers import MARKER_SPACING
from hil.model.vehicle import GRAVITY, LinkModel, VehicleModel
from hil.simulation.setup_file import FORMAT, SetupFile
from onboard.controller import Controller
from onboard.driving.planner import LOST_MESSAGES
from onboard.pattern import gravity


@dataclass(frozen=True)
class Headway:
    """Steady following of one vehicle by another of its kind."""

    speed: float
    length: float
    causes: dict[str, float]
    """Metres of the clear gap."""

    @property
    def gap(self) -> float:
        """From the leader's tail to the follower's front, in metres."""
        return sum(self.causes.values())

    @property
    def time_gap(self) -> float:
        return self.gap / self.speed

    @property
    def vehicles_per_hour(self) -> float:
        return 3600 * self.speed / (self.gap + self.length)


@dataclass(frozen=True)
class Firmware:
    """A vehicle, its link and the centre's rules, on a guideway whose steepest gradient is given in per cent."""

    model: VehicleModel
    link: LinkModel
    rules: Rules
    steepest: float = 0.0

    title = "this firmware's own headway"

    def capacity(self, speed: float, gradient: float = 0.0) -> float:
        """Vehicles per hour."""
        return self.headway(speed, gradient).vehicles_per_hour

    def headway(self, speed: float, gradient: float = 0.0) -> Headway:
        """The mean gap, with markers 10 m apart and the two vehicles' reports in any phase. Raises InputError."""
        model, config = self.model, configure(self.model, self.link, max(self.steepest, abs(gradient)))
        controller = Controller(config, 1, 1, 0)
        odometry = controller.odometry
        odometry.place(round(speed * 1000))
        least, most = odometry.certain_mm_s() / 1000, odometry.most_mm_s / 1000
        downhill_mm_s2 = gravity(up(max(0.0, -gradient), 10))
        brake = (config.emergency_mm_s2 - downhill_mm_s2) / 1000
        delay, period, tick = config.braking_delay_ms / 1000, config.report_ms / 1000, config.tick_ms / 1000
        gain = (model.runaway * config.cut_off_ms + downhill_mm_s2 / 1000 * config.braking_delay_ms) / 1000

        def certain(leaders_speed: float) -> float:
            hardest = model.strongest(leaders_speed) + GRAVITY * max(0.0, gradient) / 100
            return 0.0 if self.rules.brick_wall else leaders_speed**2 / (2 * hardest)

        def stop(from_speed: float) -> float:
            return from_speed**2 / (2 * brake) + from_speed * delay

        at_rest, per_speed = unnoticed_jump(model, config)
        doubt = model.marker_tolerance + model.encoder_step + model.odometry_tolerance * MARKER_SPACING / 2
        # A message waits for the next tick at either end.
        round_trip = 2 * tick * math.ceil(up(self.link.delay) / config.tick_ms)
        causes = {
            "a leader that may stop harder": speed**2 / (2 * brake) - certain(speed),
            "brake delay": speed * delay,
            "speed gained until traction is cut": stop(speed + gain) - stop(speed),
            "doubt about speed": stop(most + gain) - stop(speed + gain) + certain(speed) - certain(least),
            "room for lost messages": speed * LOST_MESSAGES * period,
            # The authority is half a period old on average, and the leader's report half a period older.
            "age of the authority": speed * (round_trip + period - tick),
            "doubt about position": 2 * doubt + at_rest + per_speed * speed,
        }
        # The driver also keeps room to ease its brake off, which matters only at a walking pace.
        gap = steady_gap(model, config, speed, self.link.round_trip, self.rules.brick_wall, gradient)
        causes["margin for smooth driving"] = gap + controller.driver.planner.easing_mm / 1000 - sum(causes.values())
        if gradient > 0:
            causes["room to roll back"] = room_to_roll_back(config, gradient)
        if (spare := self.rules.time_gap * speed - sum(causes.values())) > 0:
            causes["the centre's least gap"] = spare
        return Headway(speed, model.length, causes)

    def improvements(self, speed: float) -> dict[str, Headway]:
        """What each of some changes would give by itself. One that the firmware would refuse is left out."""
        model, link = self.model, self.link
        stronger = min(8.0, 1.25 * model.emergency_deceleration)
        period = max(1, round(link.period / model.tick) // 2) * model.tick
        changes: list[tuple[VehicleModel | LinkModel, str, float, str]] = [
            (model, "brake_delay", model.brake_delay / 2, "s"),
            (model, "emergency_deceleration", stronger, "m/s²"),
            (model, "odometry_tolerance", model.odometry_tolerance / 2, ""),
            (link, "period", period, "s"),
            (link, "delay", link.delay / 2, "s"),
        ]
        results = {}
        for table, key, value, unit in changes:
            if abs(value - getattr(table, key)) < 1e-9:
                continue
            changed = table.model_copy(update={key: value})
            if isinstance(changed, LinkModel):
                name, other = "link", replace(self, link=changed)
            else:
                name, other = "model", replace(self, model=changed)
            try:
                results[f"{name}.{key} = {value:g} {unit}".rstrip()] = other.headway(speed)
            except InputError:
                continue
        return results


def load_firmware(path: Path | None = None) -> Firmware:
    """The defaults, or the tables `model`, `link` and `central` of a setup file or a scenario."""
    tables = read_toml(path) if path else {}
    if path:
        check_version(tables, FORMAT, path, SetupFile)
    if "duration" in tables:
        tables = {key: value for key, value in tables.items() if key in SetupFile.model_fields}
    file = validate(SetupFile, tables, path)
    try:
        configure(file.model, file.link, 0.0)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return Firmware(file.model, file.link, file.central)
