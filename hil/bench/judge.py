"""Watches the plant's truth for what must never happen."""

import math
from dataclasses import dataclass

from hil.bench.world import World
from hil.model import GRAVITY, VehicleModel
from hil.plant.body import Body
from hil.plant.contact import survey


@dataclass
class Margin:
    """The least value that a safety margin has had, and where."""

    least: float = math.inf
    where: str = ""

    def note(self, value: float, address: int, time: float) -> None:
        if value < self.least:
            self.least, self.where = value, f"vehicle {address} at {time:.2f} s"


@dataclass(frozen=True)
class Braking:
    """One application of an emergency brake."""

    time: float
    vehicle: int
    cause: int
    speed: float


def allowed_overspeed(model: VehicleModel, limit: float, steepest: float) -> float:
    """The stated margin over a speed limit: the supervisor's, the odometer's error, and the gain in the delay."""
    wait = model.tick + model.tick_tolerance + model.actuator_lag
    gain = model.acceleration * (wait + model.traction_dead_time)
    gain += GRAVITY * steepest / 100 * (wait + max(model.brake_delay, model.traction_dead_time))
    # The measured speed is a mean over a window, in whole counts.
    rise = model.acceleration + GRAVITY * steepest / 100
    reading = math.sqrt(2 * model.encoder_step * rise) + rise * model.tick
    return model.overspeed_margin + (limit + model.overspeed_margin) * model.odometry_tolerance + gain + reading


def speed_limit(body: Body) -> float:
    """The lowest limit anywhere under the vehicle."""
    limit, front, length = body.model.max_speed, body.position, body.model.length
    for index, track in enumerate((body.track, *body.behind) if front < length else (body.track,)):
        if index:
            if front >= length:
                break
            front += track.length
        if track.speed_limit < limit:
            limit = track.speed_limit
        for item in track.restrictions:
            if item.start <= front and front - length <= item.end:
                limit = min(limit, item.speed)
    return limit


class Judge:
    """Call `watch` once in each step."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._braked: set[int] = set()
        self._margins: dict[tuple[int, float], float] = {}
        self.gaps: dict[int, float] = {}
        self.contacts: dict[frozenset[int], str] = {}
        self.derailed: dict[int, str] = {}
        self.brakings: list[Braking] = []
        self.gap = Margin()
        self.danger = Margin()
        """The distance left to the danger point that the centre gave."""
        self.speed = Margin()
        """The speed left under the limit and its stated margin."""

    def watch(self) -> None:
        world, now = self._world, self._world.now
        self.gaps, contacts = survey({address: car.body for address, car in world.cars.items()})
        for item in contacts:
            text = f"vehicles {item.rear} and {item.front} on {item.track} at {now:.2f} s"
            self.contacts.setdefault(frozenset((item.rear, item.front)), text)
        if self.gaps:
            closest = min(self.gaps, key=self.gaps.__getitem__)
            self.gap.note(self.gaps[closest], closest, now)
        vehicles, danger = world.centre.vehicles, self.danger
        for address, car in world.cars.items():
            body, known = car.body, vehicles[address]
            if body.speed:
                if known.danger - body.distance < danger.least:
                    danger.note(known.danger - body.distance, address, now)
                limit = speed_limit(body)
                # The stated margin is never less than the supervisor's own.
                if limit + body.model.overspeed_margin - body.speed < self.speed.least:
                    if (margin := self._margins.get((address, limit))) is None:
                        margin = allowed_overspeed(body.model, limit, world.centre.guideway.steepest)
                        self._margins[address, limit] = margin
                    self.speed.note(limit + margin - body.speed, address, now)
            if body.derailed or (body.position > body.track.length and not known.leaves):
                self.derailed.setdefault(address, f"vehicle {address} on {body.track.name} at {now:.2f} s")
            if not car.demands.emergency:
                self._braked.discard(address)
            elif address not in self._braked:
                self._braked.add(address)
                self.brakings.append(Braking(now, address, car.cause, body.speed))
