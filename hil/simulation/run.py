"""One simulated run of a passenger operation."""

import gc
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from hil.central.operations.control import Operations
from hil.central.operations.platform import check_reaches_berths
from hil.central.operations.settings import Settings
from hil.central.rules import Rules
from hil.demand.tables import Demand
from hil.inputs.errors import InputError
from hil.model.firmware_config import configure
from hil.model.guideway import Track
from hil.model.vehicle import LinkModel, VehicleModel
from hil.network.file import NetworkFile
from hil.network.layout import Network
from hil.simulation.fleet import VirtualFleet, starting_places
from hil.simulation.riders import Riders
from hil.simulation.slot_watch import SlotWatch
from hil.simulation.tally import Spread, Tally
from hil.world.judge.judge import Judge
from hil.world.world import World

_MODEL = VehicleModel(tick=0.1, tick_tolerance=0.0)
_LINK = LinkModel(period=0.2, delay=0.0)
_STUCK = 300.0
_SAMPLE_MS = 1000
_COLLECT_AFTER = 50_000
_PARTS = 12


def coarse(model: VehicleModel, link: LinkModel) -> tuple[VehicleModel, LinkModel]:
    """The figures on a tick of 0.1 s and a link period of 0.2 s, unless they say otherwise. The curves allow for it."""
    return (
        _MODEL.model_copy(update=model.model_dump(exclude_unset=True)),
        _LINK.model_copy(update=link.model_dump(exclude_unset=True)),
    )


@dataclass(frozen=True)
class Job:
    """All that a run depends on. It can be sent to another process."""

    network: NetworkFile
    demand: Demand
    vehicles: int
    duration: float
    seed: int = 0
    settings: Settings = field(default_factory=Settings)
    model: VehicleModel = _MODEL
    link: LinkModel = _LINK
    boarding_time: float | None = None
    source: str = "network"
    rules: Rules = field(default_factory=Rules)
    warm_up: float = 0.0
    """The first seconds of the duration, which the figures leave out. The verdict does not."""
    expected: Demand | None = None
    """What the policy is told to expect. It never sees `demand`."""


@dataclass(frozen=True)
class Outcome:
    """Times are in seconds, distances in metres and flows per hour. Riders still waiting count in the waits."""

    vehicles: int
    policy: str
    seed: int
    duration: float
    collisions: int
    emergency_brakes: int
    safety_violations: int
    """Of the danger point, the overspeed margin, the track, or a promise that the judge checks."""
    stuck_vehicles: int
    """Those that have had somewhere to go for the last five minutes, and have not moved."""
    trips_requested: int
    trips_completed: int
    trips_under_way: int
    trips_waiting: int
    mean_wait: float
    wait_95: float
    mean_dispatch_time: float
    mean_empty_travel_time: float
    mean_ride_time: float
    mean_estimate_error: float
    wave_offs: int
    occupied_distance: float
    empty_distance: float
    least_charge: float
    stations: list[dict[str, str | float]]
    tracks: list[dict[str, str | float]]
    waits: dict[int, int]
    """How many riders waited each whole number of seconds."""
    seconds: float
    """How long the run took on the wall clock."""
    control: str
    warm_up: float
    mean_trip_time: float
    """From the request to the arrival."""
    wait_trend: list[float]
    """The mean wait in each twelfth of the time after the warm-up, from the queues by Little's law."""
    slot: float | None = None
    slot_error: float | None = None
    """The farthest that a vehicle has been from the middle of a slot, at a merge."""
    slowed: int | None = None
    """How often a vehicle has run a track of the main line slower than its slots."""

    @property
    def passed(self) -> bool:
        faults = self.collisions + self.emergency_brakes + self.safety_violations + self.stuck_vehicles
        return not faults and self.least_charge > 0


class Simulation:
    """A simulation that can be stepped, and looked into between steps."""

    def __init__(self, job: Job) -> None:
        """Raises InputError if the job cannot be run."""
        self.job = job
        self.network = Network(job.network, job.model, job.source)
        self.world = World(self.network.guideway, job.rules, job.link, round(job.model.tick * 1000), job.seed)
        self.tally = Tally(job.warm_up)
        self.operations = Operations(self.world.centre, self.network, job.settings, self.tally)
        if job.expected is not None:
            self.operations.expect(job.expected)
        check_reaches_berths(configure(job.model, job.link, self.network.guideway.steepest))
        places = starting_places(self.network, job.model)
        if job.vehicles > len(places):
            raise InputError(
                f"--vehicles: {job.source} can hold {len(places)} vehicles, not {job.vehicles}. "
                "Run fewer, or add berths or a depot."
            )
        self.fleet = VirtualFleet(self.world, self.operations)
        for address, (track, position) in enumerate(places[: job.vehicles], 1):
            self.operations.enlist(self.fleet.place(address, job.model, track, position))
        self.riders = Riders(self.world, self.operations, job.demand, job.seed, job.boarding_time)
        self.judge = Judge(self.world)
        self.flows: Counter[tuple[Track, bool]] = Counter()
        """How many vehicles have entered each track, occupied and not."""
        self._tracks = {address: car.body.track for address, car in self.world.cars.items()}
        self._moved = dict.fromkeys(self.world.cars, 0.0)
        self._slots = SlotWatch(self.world, slots) if (slots := self.world.centre.slots) else None
        self._warming = job.warm_up > 0
        self._queues = [Spread() for _ in range(_PARTS)]

    def run_until(self, end: float) -> None:
        world, thresholds = self.world, gc.get_threshold()
        # One step's messages alone would set the collector off, to search a large fleet for cycles in vain.
        gc.set_threshold(max(thresholds[0], _COLLECT_AFTER), *thresholds[1:])
        try:
            while world.now_ms < round(end * 1000):
                self.operations.step(world.now)
                world.control()
                self.judge.watch()
                world.advance()
                if world.now_ms % _SAMPLE_MS < world.step_ms:
                    self._count_flows()
                    self._count_queues()
                if self._slots:
                    self._slots.watch()
                if self._warming and world.now >= self.job.warm_up:
                    self._end_warm_up()
        finally:
            gc.set_threshold(*thresholds)

    def outcome(self, seconds: float = 0.0) -> Outcome:
        """The figures at the end. Call it once."""
        job, tally, judge, now = self.job, self.tally, self.judge, self.world.now
        platforms = self.operations.platforms
        waiting = [trip for platform in platforms.values() for trip in platform.waiting if tally.counts(trip)]
        for trip in waiting:
            tally.count_wait(trip, now)
        hourly = 3600 / (now - job.warm_up)
        counted = Counter(trip.origin for trip in waiting)
        between_requests = (now - job.warm_up) / max(1, tally.requested)
        slots = self._slots
        return Outcome(
            vehicles=job.vehicles,
            policy=job.settings.policy,
            seed=job.seed,
            duration=now,
            collisions=len(judge.contacts),
            emergency_brakes=len(judge.brakings),
            safety_violations=len(judge.derailed)
            + (judge.danger.least < 0)
            + (judge.speed.least < 0)
            + len(judge.broken),
            stuck_vehicles=sum(now - moved > _STUCK for moved in self._moved.values()),
            trips_requested=tally.requested,
            trips_completed=tally.completed,
            trips_under_way=sum(map(tally.counts, self.operations.trips.values())) - len(waiting),
            trips_waiting=len(waiting),
            mean_wait=tally.wait.mean,
            wait_95=tally.wait.percentile(0.95),
            mean_dispatch_time=tally.dispatch.mean,
            mean_empty_travel_time=tally.empty.mean,
            mean_ride_time=tally.ride.mean,
            mean_estimate_error=tally.estimate_error.mean,
            wave_offs=sum(platform.wave_offs for platform in platforms.values()),
            occupied_distance=self.fleet.occupied_distance,
            empty_distance=self.fleet.empty_distance,
            least_charge=self.fleet.least_charge,
            stations=[
                {
                    "name": name,
                    "boardings": tally.boardings[name] * hourly,
                    "mean_wait": tally.waits.get(name, 0.0) / max(1, tally.boardings[name] + counted[name]),
                    "wave_offs": platform.wave_offs,
                    "waiting": counted[name],
                }
                for name, platform in platforms.items()
            ],
            tracks=[
                {
                    "from": source,
                    "to": target,
                    "occupied": self.flows[track, True] * hourly,
                    "empty": self.flows[track, False] * hourly,
                }
                for (source, target), track in self.network.links.items()
            ],
            waits=dict(tally.wait.seconds),
            seconds=seconds,
            control=job.rules.control,
            warm_up=job.warm_up,
            mean_trip_time=tally.trip.mean,
            wait_trend=[part.mean * between_requests for part in self._queues if part.count],
            slot=slots.slot if slots else None,
            slot_error=slots.error if slots else None,
            slowed=slots.slowed if slots else None,
        )

    def _end_warm_up(self) -> None:
        self._warming = False
        self.flows.clear()
        self.tally.empty = Spread()
        self.fleet.occupied_distance = self.fleet.empty_distance = 0.0
        for platform in self.operations.platforms.values():
            platform.wave_offs = 0
        if self._slots:
            self._slots.error, self._slots.slowed = 0.0, 0

    def _count_queues(self) -> None:
        job, now = self.job, self.world.now
        if job.warm_up < now <= job.duration:
            part = min(int(_PARTS * (now - job.warm_up) / (job.duration - job.warm_up)), _PARTS - 1)
            self._queues[part].add(sum(len(platform.waiting) for platform in self.operations.platforms.values()))

    def _count_flows(self) -> None:
        for address, car in self.world.cars.items():
            body, mission = car.body, self.operations.fleet[address]
            if body.speed or mission.target is None:
                self._moved[address] = self.world.now
            if body.track is not self._tracks.setdefault(address, body.track):
                for track in (body.track, *body.behind):
                    if track is self._tracks[address]:
                        break
                    self.flows[track, mission.trip is not None] += 1
                self._tracks[address] = body.track


def simulate(job: Job, progress: Callable[[float], None] | None = None) -> Outcome:
    """Run a job. `progress` is told the simulated time. Raises InputError if it cannot be run."""
    simulation = Simulation(job)
    began = time.perf_counter()
    while (now := simulation.world.now) < job.duration - 1e-3:
        simulation.run_until(min(now + 5, job.duration))
        if progress:
            progress(simulation.world.now)
    return simulation.outcome(time.perf_counter() - began)
