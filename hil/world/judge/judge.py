"""Watches the plant's truth for what must never happen, and for every promise that is broken on the way there."""

import math
from dataclasses import dataclass

from hil.model.guideway import Track
from hil.model.vehicle import GRAVITY, VehicleModel
from hil.plant.body import Body
from hil.plant.contact import Spans, occupancy, survey
from hil.world.judge.bounds import Beliefs
from hil.world.judge.encroachment import rooms
from hil.world.judge.progress import Progress
from hil.world.world import Fault, World

PROMISES = {
    "interval": "inside the centre's interval",
    "speed-bounds": "speed inside its bounds",
    "given-track": "off the track given to another",
    "gradient": "the true fall allowed for",
    "progress": "traffic makes progress",
}
"""Each promise by the kind of its violation."""
_LOOK_MS = 1000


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
    wait = model.encoder_age + model.tick_time + model.longest_hang + model.actuator_lag
    gain = model.runaway * (wait + model.traction_dead_time)
    gain = min(gain, model.runaway_speed or math.inf)
    gain += GRAVITY * steepest / 100 * (wait + max(model.brake_delay, model.traction_dead_time) + model.brake_decay)
    # The measured speed is a mean over a window, in whole counts.
    rise = model.runaway + GRAVITY * steepest / 100
    reading = math.sqrt(2 * model.encoder_step * rise) + rise * model.tick
    return model.overspeed_margin + (limit + model.overspeed_margin) * model.odometry_tolerance + gain + reading


def speed_limit(body: Body) -> float:
    """The lowest limit anywhere under the vehicle."""
    limit, front, length = body.ratings.max_speed, body.position, body.ratings.length
    limit = min(limit, _lowest_on(body.track, front - length, front))
    if front < length:
        for track in body.behind:
            front += track.length
            limit = min(limit, _lowest_on(track, front - length, front))
            if front >= length:
                break
    return limit


def _lowest_on(track: Track, tail: float, front: float) -> float:
    limit = track.speed_limit
    for item in track.restrictions:
        if item.start <= front and tail <= item.end:
            limit = min(limit, item.speed)
    return limit


class Judge:
    """Call `watch` once in each step."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._braked: set[int] = set()
        self._margins: dict[tuple[int, float], float] = {}
        self._vehicles: dict[int, Beliefs] = {}
        self._progress = Progress()
        self._struck: set[int] = set()
        self._faults_seen = 0
        self.broken: dict[str, str] = {}
        """The first breach of each of the PROMISES."""
        self.gaps: dict[int, float] = {}
        self.contacts: dict[frozenset[int], str] = {}
        self.derailed: dict[int, str] = {}
        self.brakings: list[Braking] = []
        self.gap = Margin()
        self.danger = Margin()
        """The distance left to the danger point that the centre gave."""
        self.given = Margin()
        """From a danger point to where the vehicle ahead could come to stand."""
        self.speed = Margin()
        """The speed left under the limit and its stated margin."""

    def watch(self) -> None:
        world, now = self._world, self._world.now
        self._keep_up()
        spans = occupancy({address: car.body for address, car in world.cars.items()})
        self.gaps, contacts = survey(spans)
        for item in contacts:
            text = f"vehicles {item.rear} and {item.front} on {item.track} at {now:.2f} s"
            self.contacts.setdefault(frozenset((item.rear, item.front)), text)
        for address, gap in self.gaps.items():
            self.gap.note(gap, address, now)
        self._check_promises(spans)
        danger = self.danger
        for address, vehicle in self._vehicles.items():
            car, known = vehicle.car, vehicle.known
            body = car.body
            if body.speed:
                if (left := known.danger - vehicle.offset - body.distance) < danger.least:
                    danger.note(left, address, now)
                limit = speed_limit(body)
                # The stated margin is never less than the supervisor's own.
                if limit + body.ratings.overspeed_margin - body.speed < self.speed.least:
                    if (margin := self._margins.get((address, limit))) is None:
                        margin = allowed_overspeed(body.model, limit, world.guideway.steepest)
                        self._margins[address, limit] = margin
                    self.speed.note(limit + margin - body.speed, address, now)
            if body.derailed or (body.position > body.track.length and not known.leaves):
                self.derailed.setdefault(address, f"vehicle {address} on {body.track.name} at {now:.2f} s")
            if not car.demands.emergency:
                if self._braked:
                    self._braked.discard(address)
            elif address not in self._braked:
                self._braked.add(address)
                self.brakings.append(Braking(now, address, car.cause, body.speed))

    def _keep_up(self) -> None:
        """With vehicles that come and go, with the centre's records of them, and with their faults."""
        world, vehicles = self._world, self._vehicles
        records = world.centre.vehicles
        for address, car in world.cars.items():
            known, vehicle = records.get(address), vehicles.get(address)
            if known and (vehicle is None or vehicle.car is not car):
                vehicles[address] = Beliefs(car, known)
            elif known and vehicle and vehicle.known is not known:
                vehicle.adopt(known)
        for address in [key for key in vehicles if key not in world.cars]:
            del vehicles[address]
        while self._faults_seen < len(world.faults):
            self._allow_for(world.faults[self._faults_seen])
            self._faults_seen += 1

    def _allow_for(self, fault: Fault) -> None:
        now = self._world.now
        self._struck.update(self._vehicles if fault.vehicle is None else [fault.vehicle])
        if vehicle := self._vehicles.get(fault.vehicle or 0):
            if fault.encoder == "jumps":
                vehicle.tolerances.jumped(fault.size, now)
            elif fault.encoder == "slips":
                vehicle.tolerances.slipped(fault.size, now, fault.until)
            elif fault.encoder == "sticks":
                vehicle.tolerances.stuck(now, fault.until)

    def _check_promises(self, spans: Spans) -> None:
        world, vehicles, now = self._world, self._vehicles, self._world.now
        for address, vehicle in vehicles.items():
            for kind, text in vehicle.breaches(world.now_ms, now):
                self._break(kind, address, text)
        for room, address, other in rooms(vehicles, spans, world.guideway.tracks) if len(vehicles) > 1 else []:
            if room < self.given.least:
                self.given.note(room, address, now)
                if room < 0:
                    self._break("given-track", address, f"its danger point is {-room:.3f} m inside vehicle {other}")
        if world.now_ms % _LOOK_MS < world.step_ms and (stuck := self._progress.stuck(vehicles, self._struck, now)):
            others = f", as do {', '.join(map(str, stuck[1:5]))}" if stuck[1:] else ""
            self._break("progress", stuck[0], f"it has somewhere to go and no fault, and stands{others}")

    def _break(self, kind: str, address: int, text: str) -> None:
        self.broken.setdefault(kind, f"vehicle {address} at {self._world.now:.2f} s: {text}")
