"""Runs a scenario with a physical vehicle among virtual ones. Read this, then `live_plan` and `live_trace`.

The vehicle runs up to its starting speed alone. Where it then is becomes its starting place, and the virtual vehicles
appear around it. The real centre serves them all, but reaches this one only through its pilot, which caps every
authority at the end of the clear track.
"""

import math
import time
from contextlib import suppress
from dataclasses import dataclass, replace

from hil.bench.checks import Check, motion_checks
from hil.bench.runner import Result
from hil.bench.scaling_factors import IN_HAND
from hil.bench.scaling_stops import ramp_time
from hil.bench.scenario import Scenario, Start
from hil.bench.stage import build_world
from hil.bench.trace import Trace
from hil.link.transport import DeviceError
from hil.mockup.drive import LEAST_DISTANCE
from hil.mockup.live_trace import Odometer, add_physical, brakings_of, least_gap
from hil.mockup.pilot import Movement, Pilot, VehicleError, room_needed
from hil.model.vehicle import VehicleModel
from hil.plant.body import Body
from hil.world.onboard_units import Boot, OnboardUnit
from protocol import COUNTER_RANGE, NO_LIMIT, Actuation, Authority, Message, Report, Sample, Stop

_SETTLING = 1.2
"""After a start, the driver needs this long to learn the motor's friction."""
_PATIENCE = 3.0
_FAR_MM = COUNTER_RANGE - 1


@dataclass(frozen=True)
class LiveResult(Result):
    """Its trace has the physical vehicle as that vehicle's odometer told it."""

    odometer: Odometer | None = None
    problem: str = ""
    """Why it did not run to the end, or nothing."""


def physical(scenario: Scenario) -> Start:
    return next(start for start in scenario.vehicle if start.device)


def run_up(model: VehicleModel, speed: float) -> float:
    """The distance in which it gains this speed from rest, and settles at it."""
    return speed * (ramp_time(speed, IN_HAND * model.acceleration, model.jerk) / 2 + _SETTLING) if speed else 0.0


def within(pilot: Pilot, room: float) -> Movement:
    """As far as it can go if its front must never pass this distance."""
    fixed = room_needed(pilot.vehicle, 0.0)
    distance = max(0.0, (room - fixed) / (room_needed(pilot.vehicle, 1.0) - fixed))
    return Movement(distance, pilot.vehicle.vehicle.max_speed, room=max(0.0, room))


class Floor:
    """The clear track, and between which places on it the vehicle's front is."""

    def __init__(self, pilot: Pilot, length: float) -> None:
        self._pilot, self._length = pilot, length
        self._least = self._most = 0.0

    def run(self, scenario: Scenario) -> LiveResult:
        """From where it stands. However this ends, the vehicle is stopped."""
        pilot, start, began = self._pilot, physical(scenario), time.perf_counter()
        run = _Run(pilot, scenario)
        problem = ""
        try:
            pilot.face(False)
            run.play(within(pilot, self._length - self._most))
        except (VehicleError, DeviceError) as error:
            problem = str(error)
            self._halt()
        except BaseException:
            self._halt()
            raise
        finally:
            pilot.listeners.clear()
            run.odometer.close()
        farthest = self._most + run.odometer.farthest
        self._least, self._most = self._least + run.odometer.nearest, farthest
        add_physical(run.trace, scenario, start, run.odometer)
        brakings, gap = brakings_of(run.trace), least_gap(run.trace)
        checks = [] if problem else motion_checks(scenario, brakings, run.trace)
        checks += [
            Check("no collision", "none", f"least gap {gap:.2f} m" if math.isfinite(gap) else "none", gap > 0),
            Check("inside --length", f"≤ {self._length:g} m", f"{farthest:.2f} m", farthest <= self._length, farthest),
            Check("the vehicle runs", "to the end", problem or "to the end", not problem),
        ]
        device, seconds = f"live, {pilot.about}", time.perf_counter() - began
        return LiveResult(scenario, device, checks, run.trace, brakings, seconds, None, run.odometer, problem)

    def go_back(self) -> None:
        """Towards where it began, and never behind that. Raises VehicleError."""
        pilot = self._pilot
        movement = within(pilot, self._least)
        if movement.distance < LEAST_DISTANCE:
            return
        odometer = Odometer(pilot)
        try:
            pilot.face(True)
            pilot.allow(movement)
            odometer.begin()
            pilot.wait(lambda: not pilot.stands, _PATIENCE)
            pilot.wait(lambda: pilot.stands)
            if pilot.report.cause:
                raise VehicleError(f"on its way back, its emergency brake came on: {pilot.cause()}.")
        except BaseException:
            self._halt()
            raise
        finally:
            pilot.listeners.clear()
            odometer.close()
        self._least, self._most = self._least - odometer.farthest, self._most - odometer.nearest

    def _halt(self) -> None:
        with suppress(VehicleError, DeviceError):
            self._pilot.relaying = False
            self._pilot.stop()
            self._pilot.wait(lambda: self._pilot.report.cause and self._pilot.stands, _PATIENCE)


class _Run(OnboardUnit):
    """One scenario. To its world, it is also the physical vehicle's unit."""

    is_device = True

    def __init__(self, pilot: Pilot, scenario: Scenario) -> None:
        self._pilot, self._scenario, self._start = pilot, scenario, physical(scenario)
        self.trace, self.odometer = Trace(), Odometer(pilot)
        self._world = build_world(scenario, [])
        # Its car only holds its links, which play the scenario's faults. The delay is that of the real link.
        car = self._car = self._world.cars[self._start.id]
        car.unit, car.pins = self, None
        car.body = Body(scenario.model, scenario.plant, car.body.track, 0.0, 0.0, self._world.step_ms / 1000)
        car.uplink.delay_ms = car.downlink.delay_ms = 0

    def play(self, movement: Movement) -> None:
        pilot, model, speed = self._pilot, self._scenario.model, self._start.speed
        stopping = _PATIENCE + ramp_time(model.max_speed, IN_HAND * model.service_deceleration, model.jerk)
        most, movement.speed = movement.speed, speed
        pilot.allow(movement)
        self.odometer.begin()
        if distance := run_up(model, speed):
            patience = _PATIENCE + 2 * distance / speed
            if not pilot.wait(lambda: pilot.run >= distance or pilot.report.cause, patience):
                raise VehicleError(f"it has run {pilot.run:.2f} m of its run-up of {distance:.2f} m. Run `prt check`.")
            if pilot.report.cause:
                raise VehicleError(f"in its run-up, its emergency brake came on: {pilot.cause()}.")
        movement.speed, pilot.relaying = most, True
        self.odometer.mark()
        pilot.listeners.append(self._hear)
        try:
            pilot.wait(self._catch_up)
        finally:
            pilot.listeners.remove(self._hear)
        pilot.listeners.append(self._bring_to_rest)
        pilot.pause(2 * self._scenario.link.period)
        if not pilot.wait(lambda: pilot.stands, stopping):
            raise VehicleError("it does not come to rest.")

    def start(self, boot: Boot) -> list[Message]:
        return [self._as_seen(self._pilot.report)]

    def tick(self, arrivals: list[Message], sample: Sample) -> tuple[Actuation, list[Message]]:
        self._pass_on(arrivals)
        return Actuation(), []

    def curves(self) -> tuple[int, int]:
        return 0, 0

    def _catch_up(self) -> bool:
        """Step the virtual vehicles up to the present. True at the end of the scenario."""
        world, end_ms = self._world, round(1000 * self._scenario.duration)
        if self.odometer.rebooted:
            raise VehicleError("it has rebooted, and stands braked. `prt history` shows what led up to it.")
        while world.now_ms <= min(end_ms, round(1000 * self.odometer.elapsed)):
            world.control()
            for car in world.cars.values():
                if car is not self._car:
                    self.trace.record(world.now, car, math.nan)
            world.advance()
        return world.now_ms > end_ms

    def _hear(self, report: Report) -> None:
        """It is answered at once, since the next step may be a whole wait for the wire away."""
        if self._catch_up():
            return
        world, car = self._world, self._car
        car.uplink.send(self._as_seen(report), world.now_ms)
        for message in car.uplink.arrivals(world.now_ms):
            world.centre.receive(message, world.now)
        world.dispatch(world.centre.answer(world.now))
        self._pass_on(car.downlink.arrivals(world.now_ms))

    def _as_seen(self, report: Report) -> Report:
        """A marker on the floor is none of the scenario's."""
        return replace(report, vehicle=self._start.id, marker=0)

    def _pass_on(self, messages: list[Message]) -> None:
        for message in messages:
            if isinstance(message, Authority):
                self._pilot.relay(message)
            elif isinstance(message, Stop):
                self._pilot.stop()

    def _bring_to_rest(self, report: Report) -> None:
        clear = Authority(danger_mm=_FAR_MM, end_mm=_FAR_MM, ceiling_mm_s=NO_LIMIT, advice_mm_s=0)
        self._pilot.relay(replace(clear, report=report.sequence))
