"""One vehicle's true motion along the guideway."""

import math
from collections import deque

from hil.model.guideway import Track
from hil.model.ratings import Ratings
from hil.model.vehicle import GRAVITY, VehicleModel
from hil.plant.actuators import Actuator, Demands, Mechanism
from hil.plant.condition import Condition

_REMEMBERED = 64


class Body:
    """Brakes are friction: they oppose motion, hold at rest, and never push. The stronger of the two acts."""

    def __init__(
        self, model: VehicleModel, condition: Condition, track: Track, position: float, speed: float, step: float
    ) -> None:
        self.model = model
        self.ratings = Ratings(model)
        self.condition = condition
        self.track = track
        self.position = position
        """Of the front, along `track`."""
        self.behind: deque[Track] = deque(_way_here(track), maxlen=_REMEMBERED)
        """The tracks that the front has left, the latest first."""
        self.distance = position
        """Of the front, from the start of its first track."""
        self.speed = speed
        self.wheel = 0.0
        """The distance that the encoder's wheel makes it seem."""
        self.slipped = 0.0
        """How far that wheel has spun or slid beyond its tyre's grip, in all."""
        self.lifted = False
        """The wheels are off the ground. A force drive turns them as it would on a rolling road."""
        self.derailed = False
        """The steering was between branches, or moved, while the vehicle was across a diverge."""
        self.door = Mechanism(condition.door_time)
        self.steering = Mechanism(condition.steering_time)

        self.failed = False
        """The vehicle slows at its failure deceleration, whatever is demanded."""
        self.traction_stuck = False
        """Full power, until the emergency brake's cut-off."""
        self.service_share = 1.0
        """How much of its demand the service brake gives."""
        self.extra_slip = 0.0
        """A share of the distance that the wheel turns in addition."""

        self._step = step
        self._was_braked = False
        self._sloping = self._is_near_a_slope()
        self._across_until = -math.inf
        self._wear, self._creep = condition.wear, condition.slip
        self._gain = 1 / (1 + condition.load)
        brake = condition.emergency_deceleration
        self._emergency_rate = model.strongest_emergency if brake is None else brake
        # A vehicle that starts at speed is coasting, with its gradient balanced. One at rest is held.
        steady = self.slope() if speed else -model.emergency_deceleration
        self.acceleration = steady * (self._gain - 1) - model.resistance(speed) if speed else 0.0
        # A tick's outputs come that long after its readings.
        lag, brake_delay = model.actuator_lag, model.tick_time + model.brake_delay
        self._traction = Actuator(model.tick_time + model.traction_dead_time, lag, step, max(0.0, steady))
        self._service = Actuator(brake_delay, lag, step, max(0.0, -steady))
        self._emergency = Actuator(brake_delay, lag, step, 0.0)

    def step(self, demands: Demands) -> None:
        """Advance by one step."""
        model, step, speed = self.ratings, self._step, self.speed
        power = model.runaway if self.traction_stuck else min(demands.traction, model.acceleration)
        if model.breakaway and demands.service < model.emergency_deceleration:
            # A motor's figures on this plain body: an ideal drive, which makes up for its own friction.
            power += model.rolling_resistance / self._gain
        traction = self._traction.step(0.0 if demands.emergency else power) * self._gain
        service = self._service.step(min(demands.service, model.emergency_deceleration))
        brake = service * self._gain * self.service_share
        if demands.emergency or self._was_braked:
            self._was_braked = True
            brake = max(brake, self._emergency.step(self._emergency_rate if demands.emergency else 0.0))
        friction = brake + model.rolling_resistance + model.drag * speed * speed
        if self.failed:
            traction, friction = 0.0, max(friction, model.failure_deceleration)
        push = traction - self.slope() if self._sloping else traction

        direction = math.copysign(1.0, speed or push)
        rate = push - direction * friction
        after = speed + rate * step
        if after * direction > 0:
            run = (speed + after) / 2 * step
        else:
            after, run = 0.0, -speed * speed / (2 * rate) if speed and rate else 0.0
        self.acceleration = (after - speed) / step
        self.speed = after
        self.wheel += run * (1 + self._wear + self._creep * (traction - brake) + self.extra_slip)
        self._move_on(demands, run)

    def _move_on(self, demands: Demands, run: float) -> None:
        step = self._step
        self.door.step(demands.open_door, step)
        if demands.steered:
            self.steering.step(demands.branch, step)
        if self.distance < self._across_until and self.steering.position is None:
            self.derailed = True
        self.distance += run
        self.position += run
        if not 0 <= self.position <= self.track.length:
            self._change_track()

    def slope(self) -> float:
        """What gravity takes off its speed, in m/s². Half of its weight is at each end."""
        if not self._sloping:
            return 0.0
        gradient = (self._gradient(0.0) + self._gradient(self.ratings.length)) / 2
        return GRAVITY * gradient / math.hypot(100, gradient)

    def shortest_stop(self) -> float:
        """How far it would still run if its emergency brake held at once, or if it failed, whichever is less."""
        model = self.ratings
        rate = max(model.failure_deceleration, self._emergency_rate + model.rolling_resistance) + self.slope()
        return self.speed * self.speed / (2 * rate) if self.speed > 0 and rate > 0 else 0.0

    def _gradient(self, back: float) -> float:
        """At this distance behind the front."""
        track, position = self.track, self.position - back
        for before in self.behind:
            if position >= 0:
                return track.gradient_at(position, before.gradient)
            track, position = before, position + before.length
        return track.gradient

    def _is_near_a_slope(self) -> bool:
        """False if all is level under it, wherever on its track its front is."""
        track, reach = self.track, self.ratings.length
        for before in self.behind:
            if track.gradient or before.gradient or reach <= 0:
                return bool(track.gradient or before.gradient)
            track, reach = before, reach - before.length
        return bool(track.gradient)

    def _change_track(self) -> None:
        while self.position < 0 and self.behind:
            self.track = self.behind.popleft()
            self.position += self.track.length
        while self.position > self.track.length and self.track.exits:
            exits = self.track.exits
            branch = self.steering.position if len(exits) > 1 else 0
            if branch is None or branch >= len(exits):
                self.derailed = True
                branch = 0
            self.position -= self.track.length
            if len(exits) > 1:
                self._across_until = self.distance - self.position + self.ratings.length
            self.behind.appendleft(self.track)
            self.track = exits[branch]
        self._sloping = self._is_near_a_slope()


def _way_here(track: Track) -> list[Track]:
    """The tracks that a placed vehicle came by, the latest first. At a merge, it came down the steepest."""
    way: list[Track] = []
    while track.entries and len(way) < _REMEMBERED:
        track = min(track.entries, key=lambda entry: entry.gradient)
        way.append(track)
    return way
