"""Chooses each run from what the runs before it have shown.

The supervisor works from the flashed figures, which may be wrong. So the length is kept here too, from measurements
alone: a run is at most twice as fast as a stop that has been measured, and leaves room for that stop, scaled by the
square of the speed. That holds for any brake that does not weaken with speed.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from hil.inputs.errors import InputError
from hil.link.transport import DeviceError
from hil.mockup.calibration import scripts
from hil.mockup.calibration.fit import Fit, fit
from hil.mockup.calibration.helper import Helper
from hil.mockup.calibration.measurement import Measurement
from hil.mockup.calibration.model import Dynamics
from hil.mockup.calibration.rig import Push, Rig, Script
from hil.mockup.calibration.runs import Refusal, Run, Step
from hil.mockup.calibration.verdict import FACTOR, check_certain, check_fit, check_plausible, is_settled, taped_scale
from hil.mockup.pilot import Movement, Pilot, VehicleError
from hil.vehicles.figures import room_at_rest
from hil.vehicles.vehicle_file import VehicleFile
from onboard.safety.limits import Limits
from onboard.safety.odometry import STALL_MM_S, Odometry
from protocol import Cause

_RISE = 1.6
"""From one nudge to the next, until one starts it. Four halvings then leave 3%."""
_HALVINGS = 4
_LONGEST_NUDGE = 0.5
_SURE_START = 1.25
_CREEP = 0.2
_CRAWL = 0.05
_CRAWL_COUNTS = 3
"""A crawl is always allowed. The board reads speed in whole counts, and would end a slower run at its first few."""
_GOOD_TAPE = 0.5
"""Two millimetres in this are 0.4%."""
_STOP_MARGIN = 1.5
_USED = 0.95
"""Of the length. The rest is for the odometer's drift."""
_LEAST_RUN = 0.15
_LEAST_COUNTS = 10
_RUNS_AT_THE_TOP = 3
_MOST_RUNS = 20
_TIME = 220.0
"""No run is begun after this long. With wrong figures, a vehicle may wait blind for a minute after a stop."""


def least_length(vehicle: VehicleFile) -> float:
    """From the middle, the supervisor must still let it set out."""
    return math.ceil(20 * (room_at_rest(vehicle.config()) + _LEAST_RUN) / _USED) / 10


def check_setting(vehicle: VehicleFile, length: float) -> None:
    """Raises InputError if this vehicle cannot be calibrated in this length."""
    if (stop := vehicle.stops().braked.distance(vehicle.vehicle.max_speed)) < _LEAST_COUNTS * vehicle.count_distance:
        raise InputError(
            f"{vehicle.source}: wheel.pulses_per_turn: its stop of {stop:.3f} m is under {_LEAST_COUNTS} counts, "
            "which is too few to measure. Fit a finer encoder, or take the figures from the motor's data sheet."
        )
    if not length <= 1000:
        raise InputError(f"--length: {length:g} is not supported. Give up to 1000 m.")
    if length < (least := least_length(vehicle)):
        raise InputError(
            f"--length: {length:g} m is too short. With the figures in its file, the supervisor keeps "
            f"{room_at_rest(vehicle.config()):.2f} m clear ahead even at rest. Find at least {least:g} m."
        )


def measure(pilot: Pilot, found: Measurement, helper: Helper | None, say: Callable[[str], None]) -> None:
    """Fill `found`. However this ends, the vehicle is stopped. Raises InputError for firmware that is too old."""
    rig = Rig(pilot)
    procedure = _Procedure(rig, found, helper, say)
    try:
        procedure.go()
    except (Refusal, VehicleError, DeviceError) as error:
        found.problem = str(error)
    finally:
        with suppress(VehicleError, DeviceError):
            pilot.stop()
            pilot.wait(lambda: pilot.report.cause, 1.0)
        found.seconds, found.worst_tick = procedure.seconds, rig.worst_tick
        found.round_trip = float(np.percentile(rig.round_trips or [0.0], 99))


class _Procedure:
    """Distances and speeds are the encoder's, as the firmware has them, unless they are called true."""

    def __init__(self, rig: Rig, found: Measurement, helper: Helper | None, say: Callable[[str], None]) -> None:
        self._rig, self._found, self._helper, self._say = rig, found, helper, say
        self._model = found.model
        self._vehicle = vehicle = found.model.vehicle
        self._stated = vehicle.model()
        config = vehicle.config()
        self._at_rest = room_at_rest(config)
        self._crawl = max(_CRAWL, _CRAWL_COUNTS * Odometry(config, Limits(config)).grain_mm_s / 1000)
        self._place = 0.0
        self._start = Push(0.3)
        self._gentleness = 1.0
        self.seconds = 0.0

    def go(self) -> None:
        found = self._found
        if self._model.kind != "force":
            self._find_start()
        self._first_run()
        if found.scale is None and self._helper:
            self._tape(self._helper)
        at_the_top = 0
        while len(found.runs) < _MOST_RUNS and self.seconds < _TIME:
            further = at_the_top - _RUNS_AT_THE_TOP
            if further >= 0 and is_settled(self._model, self._fit):
                break
            backwards, room = self._way(further >= 0)
            if room < self._at_rest + _LEAST_RUN / 2:
                break
            if not self._model.reversible and not self._helper:
                room = self._at_rest + (room - self._at_rest) / 3
            # How a brake fades shows best in a slow stop.
            share = 0.3 if further >= 0 and further % 2 == self._model.by_voltage else 1.0
            at_the_top += self._stairs_run(backwards, room, share, len(found.runs) % 2 == 0 or further >= 0)
        check_certain(self._model, self._fit, self.seconds >= _TIME)

    @property
    def _scale(self) -> float:
        return self._found.scale or 1.0

    @property
    def _fit(self) -> Fit:
        assert self._found.fit is not None
        return self._found.fit

    @property
    def _dynamics(self) -> Dynamics:
        return self._fit.dynamics

    @property
    def _room_untaped(self) -> float:
        """What is left if the wheel is as much larger than its file says as it may be."""
        doubted = FACTOR if self._found.scale is None and self._helper else self._scale
        return _USED * self._found.length / doubted - self._place

    def _way(self, wanting: bool) -> tuple[bool, float]:
        """Whether to go back, and the room that way. `wanting` says that the usual runs have not been enough."""
        length = _USED * self._found.length / self._scale
        stuck = max(self._place - (1 - _USED) * length, length - self._place) < self._at_rest + _LEAST_RUN
        # By itself it gets no nearer to either end than the supervisor lets it.
        cramped = wanting and self._found.runs[-1].cause == Cause.DANGER_POINT and self._place > self._at_rest / 4
        if self._helper and (stuck or cramped or (not self._model.reversible and self._place > length / 4)):
            self._helper.carry_back()
            self._rig.forget_way()
            self._place = 0.0
        if self._model.reversible and self._place > length / 2:
            return True, self._place - (1 - _USED) * length
        return False, length - self._place

    def _run(self, backwards: bool, movement: Movement, script: Script) -> Run:
        began = self._rig.pilot.now()
        try:
            run = self._rig.run(backwards, movement, script)
        finally:
            self.seconds += self._rig.pilot.now() - began
        self._place += -run.distance if backwards else run.distance
        if self._found.is_a_move(-run.distance) and not self._found.runs:
            raise Refusal("its encoder counts backwards. Run `prt check`: drive.reverse or wheel.reverse is wrong.")
        return run

    def _slow_movement(self) -> Movement:
        """Before any stop is known: at a speed from which it could coast to rest on a sixteenth of its friction."""
        room = self._room_untaped
        if room <= 0:
            raise Refusal("--length is too short for its first moves. Find a longer track.")
        speed = min(_CREEP, self._stated.max_speed, math.sqrt(room * self._model.stated.friction / FACTOR**2))
        return Movement(room / 2, max(speed, self._crawl), room=self._found.length / self._scale - self._place)

    def _find_start(self) -> None:
        """A ramp of short pushes. A slow and steady one would pass, with the supervisor, for a dead encoder."""
        motor = self._vehicle.motor
        assert motor is not None
        low, high = 0.0, min(motor.starting_push / motor.stall_acceleration, 1.0) / FACTOR**2 * _RISE
        unseen = 0.0
        while not self._nudge(high):
            # If it is the encoder that is dead, the vehicle has run.
            unseen += self._model.distance(self._found.nudges[-1], self._model.stated)
            if high >= 1 or unseen * _RISE * FACTOR > self._found.length:
                raise Refusal(
                    f"its wheel does not turn, at up to {high:.0%} of full power. Is the vehicle blocked, or lifted "
                    "off its measuring wheel, or its battery off? If it did move, run `prt check` for its encoder."
                )
            low, high = high, min(high * _RISE, 1.0)
        low = low or high / _RISE**2
        for _ in range(_HALVINGS):
            middle = math.sqrt(low * high)
            low, high = (low, middle) if self._nudge(middle) else (middle, high)
        share = math.sqrt(low * high)
        self._found.start = Step(0.0, share, self._found.nudges[-1].steps[-1].battery)
        self._start = self._push_from_rest(min(high * _SURE_START, 1.0))
        self._say(f"It starts at {share:.1%} of full power.")

    def _push_from_rest(self, share: float) -> Push:
        """A motor that needs this much to start is taken to be that much weaker than its file."""
        motor = self._vehicle.motor
        assert motor is not None
        return Push(share, scripts.weakness(share * motor.stall_acceleration / motor.starting_push + 0.5))

    def _nudge_time(self, share: float) -> float:
        """It ends before dead reckoning would give the encoder up."""
        demand = share * self._model.stated.stall / self._push_from_rest(share).weakness
        return min(_LONGEST_NUDGE, 0.7 * STALL_MM_S / 1000 / demand / (1 + self._stated.traction_surplus))

    def _nudge(self, share: float) -> bool:
        push, seconds = self._push_from_rest(share), self._nudge_time(share)
        run = self._run(False, self._slow_movement(), lambda run: scripts.nudge(run, self._model, push, seconds))
        if not run.steps:
            raise Refusal(f"its emergency brake came on before any push: {self._rig.pilot.cause()}.")
        self._found.nudges.append(run)
        return self._found.is_a_move(run.distance)

    def _first_run(self) -> None:
        push, stated = self._start, self._model.stated
        run = self._run(False, self._slow_movement(), lambda run: scripts.single_step(run, self._model, push, 1.2))
        # The start's push over the friction, and τ, are all that is left open.
        stall = stated.friction * 2 / push.share
        guesses = [replace(stated, stall=stall * k, friction=stated.friction * k) for k in (0.3, 1, 3)]
        self._take(run, [stated, *(replace(guess, fade=fade) for guess in guesses for fade in (1, 10))])

    def _go_for_the_tape(self) -> None:
        """Slowly, so that the wheel does not slip."""
        for _ in range(3):
            room = self._room_untaped
            distance = min(1.3 * _GOOD_TAPE / self._scale - self._place, 0.7 * room)
            if distance < 0.1 or self._place * self._scale > _GOOD_TAPE:
                return
            speed = min(self._allowed_speed(), 2 * _CREEP / self._scale, self._stated.max_speed)
            while speed > 0.02 and self._stop_from(speed) > room - distance:
                speed *= 0.9
            movement = Movement(distance, speed, room=self._found.length / self._scale - self._place)
            script = partial(self._stairs(speed / 2).through, legs=[(speed / 2, min(3 * distance / speed, 20.0))])
            self._take(self._run(False, movement, script), [], False)

    def _tape(self, helper: Helper) -> None:
        """A wheel that proves small is taped again, from farther."""
        found = self._found
        for _ in range(2):
            self._go_for_the_tape()
            if (taped := helper.tape()) is None:
                return
            found.scale = taped_scale(taped, self._place)
            if taped >= 0.9 * _GOOD_TAPE:
                break
        self._say(f"Its wheel is {self._scale:.3f} times the size in its file.")

    def _allowed_speed(self) -> float:
        return max(self._crawl, 2 * max(run.speed(0.1, run.braked_time) for run in self._found.runs))

    def _stop_from(self, speed: float) -> float:
        """The room for a stop that is ordered at this speed, from the fastest that has been measured."""
        run = max(self._found.runs, key=lambda run: run.speed(0.1, run.braked_time))
        measured = max(run.speed(0.1, run.braked_time), 0.01)
        # The board notices the speed late, and the push ends later still.
        speed += self._acceleration(speed) * (self._dynamics.delay + 0.05)
        stop = (run.stop + self._vehicle.count_distance) * max(speed / measured, 1) ** 2
        motor = self._vehicle.motor
        unseen = self._scale * speed * speed / (2 * motor.grip) if motor else 0.0
        return _STOP_MARGIN * max(stop, unseen)

    def _acceleration(self, speed: float) -> float:
        """Within the tyres' grip, and within what the odometry, with its flashed figures, believes possible."""
        motor, dynamics = self._vehicle.motor, self._dynamics
        grip = motor.grip / self._scale if motor else math.inf
        fade = dynamics.fade * self._model.by_voltage
        wanted = min(0.5 * grip, 0.7 * self._stated.runaway, 0.8 * dynamics.stall, speed * max(2.0, fade / 2))
        return wanted * self._gentleness

    def _stairs(self, speed: float) -> scripts.Stairs:
        # A fit is not trusted far beyond the pushes that it rests on.
        most = min(1.0, 2.5 * max(step.share for run in self._found.runs for step in run.steps))
        return scripts.Stairs(self._model, self._dynamics, self._start, self._acceleration(speed), most)

    def _stairs_run(self, backwards: bool, room: float, share: float, varied: bool) -> bool:
        """True if it was not the stops so far that kept it from going faster."""
        allowed = self._allowed_speed()
        speed = min(allowed, self._stated.max_speed, self._stated.max_speed / self._scale)
        while speed > 0.02 and speed * speed / self._acceleration(speed) / 2 + self._stop_from(speed) > room:
            speed *= 0.95
        at_the_top, speed = speed < allowed, speed * share
        stairs = self._stairs(speed)
        legs: list[tuple[float | None, float]] = [(1.15 * speed, 1.0)]
        if varied or speed * 3 + self._at_rest + self._stop_from(speed) < room / 2:
            legs = [(0.4 * speed, 0.5), (0.8 * speed, 0.4), (None, 0.6), *legs]
        movement = Movement(max(0.0, room - self._stop_from(speed)), speed, room=room)
        run = self._run(backwards, movement, partial(stairs.through, legs=legs))
        if run.cause == Cause.SENSOR:
            self._gentleness *= 0.7
        self._take(run, [])
        return at_the_top

    def _take(self, run: Run, guesses: list[Dynamics], judged: bool = True) -> None:
        """Fit all runs again. A poor fit ends the calibration before it goes any faster."""
        found, model = self._found, self._model
        if run.distance < 2 * scripts.MOVED * self._vehicle.count_distance or not run.steps:
            raise Refusal("its wheel does not turn, under a push that should start it. Is the vehicle blocked?")
        found.runs.append(run)
        found.fit = fit(model, found.runs, guesses or [self._dynamics], self._scale)
        if not guesses and max(found.fit.misfits) > 0.01:
            best = self._dynamics
            others = [replace(best, fade=best.fade * k, stall=best.stall * k, delay=0.02) for k in (0.3, 3)]
            if model.kind == "vesc":
                # A free speed that no run comes near has no slope to follow.
                others += [replace(best, free=found.speed_of(run) + k * best.stall / best.fade) for k in (0.05, 0.25)]
            found.fit = fit(model, found.runs, [best, model.stated, *others], self._scale)
        self._say(
            f"Run {len(found.runs)}: {run.distance * self._scale:.2f} m {'back' if run.backwards else 'forwards'}, "
            f"and a stop of {run.stop * self._scale:.3f} m from {found.speed_of(run) * self._scale:.2f} m/s."
        )
        if judged and not guesses:
            check_plausible(model, found.fit, self._scale)
            check_fit(model, found.fit, found.runs)
