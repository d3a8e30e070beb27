"""The true motion of a vehicle that one motor both drives and brakes."""

import math
from collections import deque

from hil.model.guideway import Track
from hil.model.vehicle import VehicleModel
from hil.plant.actuators import Actuator, Demands
from hil.plant.body import Body
from hil.plant.condition import Condition
from hil.plant.electronics import OPEN, Electronics, Supply
from hil.plant.truth import Physics

_SLIP_STEP = 0.001


class MotorBody(Body):
    """Two masses, which the tyres join as far as their grip goes: the driven wheels with the rotor, and the rest.

    Friction is in the gears, so it acts on the wheels. They stay at rest until the push exceeds the breakaway.
    """

    def __init__(
        self,
        model: VehicleModel,
        condition: Condition,
        place: tuple[Track, float, float],
        step: float,
        physics: Physics,
        electronics: Electronics,
    ) -> None:
        """`place` is the track, the position and the speed."""
        super().__init__(model, condition, *place, step)
        self.physics = physics
        self.electronics = electronics
        self.acceleration = 0.0
        self.wheel_speed = self.speed
        self.voltage = physics.voltage
        """At the battery's terminals."""
        # A vehicle that starts at speed has been running steadily.
        steady = (physics.friction + self.slope()) / physics.stall if self.speed else 0.0
        self._line = deque([Supply(0.0, 0.0, steady, steady)] * math.floor(physics.delay / step + 1e-9))
        self._spring = Actuator(physics.delay + physics.brake_delay, model.actuator_lag, step, float(not self.speed))

    def step(self, demands: Demands) -> None:
        physics, step, speed = self.physics, self._step, self.speed
        supply = self.electronics.step(demands.levels, demands.driven, step)
        if self.traction_stuck and not demands.emergency:
            supply = self.electronics.full
        elif physics.polarity < 0:
            supply = Supply(-supply.duty, supply.closed, -supply.most, -supply.least)
        self._line.append(supply if demands.supplied else OPEN)
        supply = self._line.popleft()
        friction = physics.friction
        if physics.brake:
            friction += physics.brake * self._spring.step(float(not demands.supplied))
        slope, force = self.slope(), self._force(supply, self.wheel_speed)
        # The battery gives current only for the length of each pulse.
        load = max(0.0, force / physics.stall * max(-1.0, min(supply.duty, 1.0)))
        self.voltage = max(0.0, physics.voltage - physics.sag * physics.nominal * load)
        if self.failed:
            after, run = self._roll(OPEN, self.model.failure_deceleration, slope)
            self.wheel_speed, turned = after, run
        elif self._grips(force, friction, slope):
            after, run = self._roll(supply, friction, slope)
            self.wheel_speed, turned = after, run
        else:
            after, run, turned = self._slip(supply, friction, slope)
        turned = turned if physics.driven_encoder else run
        self.slipped += abs(turned - run)
        self.wheel += turned * (1 + self.condition.wear + self.extra_slip)
        self.acceleration, self.speed = (after - speed) / step, after
        self._move_on(demands, run)

    def shortest_stop(self) -> float:
        physics, speed = self.physics, self.speed
        shorted = self.electronics.full.closed * speed / physics.free_speed
        braked = physics.stall * min(shorted, self.electronics.full.most) + physics.friction + physics.brake
        rate = max(self.model.failure_deceleration, min(braked, physics.grip)) + self.slope()
        return speed * speed / (2 * rate) if speed > 0 and rate > 0 else 0.0

    def _force(self, supply: Supply, speed: float) -> float:
        physics = self.physics
        share = supply.duty * self.voltage / physics.nominal - supply.closed * speed / physics.free_speed
        return physics.stall * max(supply.least, min(share, supply.most))

    def _grips(self, force: float, friction: float, slope: float) -> bool:
        speed = self.speed
        if self.lifted or self.wheel_speed != speed:
            return False
        if not speed and abs(force - slope) <= max(friction, self.physics.breakaway):
            return True
        return abs(force - math.copysign(friction, speed or force - slope)) <= self.physics.grip

    def _roll(self, supply: Supply, friction: float, slope: float) -> tuple[float, float]:
        """The speed after a step without slip, and the distance."""
        step, speed = self._step, self.speed
        force = self._force(supply, speed)
        if not speed and abs(force - slope) <= max(friction, self.physics.breakaway):
            return 0.0, 0.0
        direction = math.copysign(1.0, speed or force - slope)
        rate = force - slope - direction * friction
        # The back-EMF makes the speed settle exponentially, unless a limit on the current holds the force.
        constants = (force - self._force(supply, speed + rate * step)) / rate if abs(rate) > 1e-9 else 0.0
        reached = -math.expm1(-constants) / constants if constants > 1e-6 else 1.0
        after = speed + rate * step * reached
        if after * direction <= 0:
            return 0.0, speed * step * speed / (speed - after) / 2 if speed else 0.0
        return after, speed * step + rate * step * step * ((1 - reached) / constants if constants > 1e-6 else 0.5)

    def _slip(self, supply: Supply, friction: float, slope: float) -> tuple[float, float, float]:
        """The body's speed after a step in which the wheels may slip, its distance, and theirs."""
        physics, speed, wheel, rotor = self.physics, self.speed, self.wheel_speed, self.physics.rotor
        settles = rotor * physics.free_speed / (physics.stall * max(1.0, supply.closed))
        count = math.ceil(self._step / min(_SLIP_STEP, settles / 2) - 1e-9)
        step, run, turned = self._step / count, 0.0, 0.0
        grip, slope = (0.0, 0.0) if self.lifted else (physics.grip, slope)
        for _ in range(count):
            force = self._force(supply, wheel)
            pull = force + math.copysign(grip * (1 - rotor), speed) * bool(speed) - slope * rotor
            if not wheel and abs(pull) <= (friction if speed else max(friction, physics.breakaway)):
                # Locked: the body slides on the tyres, to rest.
                new_wheel, new_speed = 0.0, speed - slope * step
                new_speed -= max(-grip * step, min(new_speed, grip * step))
            else:
                net = force - math.copysign(friction, wheel or pull)
                # This would bring both to one speed within the step.
                tyre = rotor * (wheel - speed) / step + net
                new_speed = speed + (max(-grip, min(tyre, grip)) - slope) * step
                new_wheel = wheel + ((net - math.copysign(grip, tyre) * (1 - rotor)) / rotor - slope) * step
                new_wheel = new_speed if abs(tyre) < grip else new_wheel
                if new_wheel * wheel < 0:
                    new_wheel, new_speed = 0.0, 0.0 if new_speed * speed < 0 else new_speed
            run, turned = run + (speed + new_speed) / 2 * step, turned + (wheel + new_wheel) / 2 * step
            speed, wheel = new_speed, new_wheel
        self.wheel_speed = wheel
        return speed, run, turned
