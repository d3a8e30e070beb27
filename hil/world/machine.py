"""A physical vehicle as its file and its truth describe it: what the plant needs to build one."""

import hashlib
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, TypeVar

from hil.inputs.errors import InputError
from hil.model.guideway import Track
from hil.model.vehicle import VehicleModel
from hil.plant.body import Body
from hil.plant.circuit import Circuit
from hil.plant.condition import Condition
from hil.plant.electronics import Bridge, Electronics, HobbyEsc, OwnElectronics
from hil.plant.motor_body import MotorBody
from hil.plant.truth import Physics, Truth
from hil.plant.vesc import VescController
from hil.vehicles.own_drive import read_own_drive
from hil.vehicles.settings import Settings, settings_of
from hil.vehicles.vehicle_file import VehicleFile, load_vehicle

T = TypeVar("T")
_BRIDGE = {"motor_pwm", "motor_direction", "motor_in1", "motor_in2"}


def _either(true: T | None, stated: T) -> T:
    return stated if true is None else true


class Design:
    """What all vehicles of one file share. Raises InputError for a file that `prt build` would refuse."""

    def __init__(self, vehicle: VehicleFile) -> None:
        if vehicle.pins is None:
            raise InputError(f"{vehicle.source}: pins: is missing, so it describes no vehicle. `prt init` writes one.")
        self.vehicle = vehicle
        self.settings: Settings = settings_of(vehicle.model_copy(update={"mode": "vehicle"}))
        self.model = vehicle.model()
        own_drive = read_own_drive(vehicle)
        contents = vehicle.model_dump_json() + (own_drive.source if own_drive else "")
        self.identity = hashlib.sha256(contents.encode()).hexdigest()[:16]
        self.own: dict[str, Any] = own_drive.load() if own_drive else {}
        if own_drive:
            if not callable(self.own.get("motor_voltage")):
                raise InputError(
                    f"{own_drive.path}: has no function `motor_voltage(levels)`, so its hardware cannot be simulated. "
                    "Add one that gives the motor's share of the battery's voltage, as docs/drives.md shows."
                )
            self.settings["own_drive"] = self.own["Drive"]
        self.fitted = vehicle.fitted | ({"drive_tx", "drive_rx"} if vehicle.drive.kind == "vesc" else set())
        self.reset_time = self.model.longest_hang
        """From a hung processor's last outputs until its pins float."""
        if vehicle.hang().ended_by == "watchdog" and "brake_release" not in self.fitted:
            self.reset_time -= vehicle.timeout


def load_design(path: Path) -> Design:
    """A file that has not changed is worked out only once. Raises InputError."""
    vehicle = load_vehicle(path, None)
    own_drive = read_own_drive(vehicle)
    return _design(path, vehicle.model_dump_json(exclude_unset=True), own_drive.source if own_drive else "")


@lru_cache(maxsize=16)
def _design(path: Path, *contents: str) -> Design:
    return Design(load_vehicle(path, None))


@dataclass(frozen=True)
class Machine:
    """One vehicle of a design."""

    design: Design
    truth: Truth
    wheel_scale: float = 1.0
    """Its wheel's diameter over the file's."""
    wheel_reversed: bool | None = None

    @property
    def edge(self) -> float:
        """The true distance from one edge of its encoder to the next."""
        vehicle = self.design.vehicle
        return vehicle.count_distance * self.wheel_scale / (4 if vehicle.counts_per_pulse == 1 else 1)

    @cached_property
    def circuit(self) -> Circuit:
        vehicle = self.design.vehicle
        reverse = _either(self.wheel_reversed, bool(vehicle.wheel and vehicle.wheel.reverse))
        return Circuit(
            vehicle.drive.full_service_deceleration or vehicle.vehicle.emergency_deceleration,
            -1 if reverse else 1,
            vehicle.obstacle.level == "high",
            3.3 * ((vehicle.battery and vehicle.battery.divider) or 1.0),
            (vehicle.servo.pulse_0, vehicle.servo.pulse_1),
        )

    def body(self, model: VehicleModel, condition: Condition, place: tuple[Track, float, float], step: float) -> Body:
        """`place` is the track, the position and the speed."""
        vehicle = self.design.vehicle
        if "steer_servo" in vehicle.fitted and "steering_time" not in condition.model_fields_set:
            condition = condition.model_copy(update={"steering_time": vehicle.servo.travel_time})
        if vehicle.drive.kind != "force":
            physics = self._physics(condition)
            return MotorBody(model, condition, place, step, physics, self._electronics(physics))
        if "brake_release" not in vehicle.fitted:
            model = model.model_copy(update={"emergency_deceleration": vehicle.vehicle.emergency_deceleration})
            condition = condition.model_copy(update={"emergency_deceleration": 0.0})
        return Body(model, condition, *place, step)

    def _physics(self, condition: Condition) -> Physics:
        vehicle, true, bounds = self.design.vehicle, self.truth.motor, self.design.vehicle.bounds()
        assert bounds is not None
        motor, has_brake = bounds.motor, "brake_release" in vehicle.fitted
        friction = _either(true.friction, motor.friction)
        return Physics(
            stall=_either(true.stall_acceleration, motor.stall_acceleration),
            free_speed=_either(true.free_speed, motor.free_speed),
            friction=friction,
            breakaway=_either(true.breakaway, motor.starting_push * friction / motor.friction),
            grip=_either(true.grip, motor.grip),
            rotor=true.rotor,
            polarity=-1 if _either(true.reverse, vehicle.drive.reverse) else 1,
            nominal=bounds.battery.nominal,
            voltage=_either(self.truth.battery.voltage, bounds.battery.nominal),
            sag=self.truth.battery.sag,
            delay=_either(self.truth.drive.delay, self.design.model.tick_time),
            brake=_either(condition.emergency_deceleration, vehicle.vehicle.emergency_deceleration) * has_brake,
            brake_delay=vehicle.vehicle.brake_delay,
            driven_encoder=bool(vehicle.wheel and vehicle.wheel.driven),
        )

    def _electronics(self, physics: Physics) -> Electronics:
        vehicle, true = self.design.vehicle, self.truth.drive
        drive, timeout = vehicle.drive, _either(true.timeout, vehicle.timeout)
        brakes = _either(true.when_dead, drive.when_dead) == "brakes"
        if drive.kind == "h-bridge":
            return Bridge(vehicle.fitted & _BRIDGE, brakes)
        if drive.kind == "esc":
            return HobbyEsc(true.mode or drive.mode or "", _either(true.dead_band, drive.dead_band), timeout, brakes)
        if drive.kind == "vesc":
            assert vehicle.motor is not None
            stiffness = physics.free_speed / (_either(self.truth.motor.decay, vehicle.motor.decay) * physics.stall)
            return VescController(drive.max_current or 1, drive.brake_current or 1, stiffness, timeout, brakes)
        return OwnElectronics(self.design.own["motor_voltage"])
