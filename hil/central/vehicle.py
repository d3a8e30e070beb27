"""All that the centre knows of one vehicle, and what it wants of it."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from hil.central.allowances import misread_speed, one_roll_back, room_to_roll_back, unnoticed_jump
from hil.central.locator import Locator
from hil.central.path import Leg, Path
from hil.central.peer import Peer
from hil.central.report_age import Age
from hil.model.guideway import Track
from hil.model.ratings import Ratings
from hil.model.vehicle import VehicleModel
from onboard.controller import UNSEEN_MM_S
from onboard.driving.service_curve import ServiceCurve
from onboard.pattern import gravity
from onboard.safety.config import Config
from onboard.safety.wrap import difference
from protocol import Cause, Report, State, Status, Switch

_SILENT_PERIODS = 5
_FADING = 3.0
"""In s/m. Before a rise, the room for a roll-back grows so slowly that the follower closes up at a third of a m/s."""
_LEAST_SPREAD = 3.0
"""A follower may count on its leader's service stop only if that room grows by at most a third of the leader's run."""
_BLIND, _STANDSTILL, _DOOR_CLOSED = State.BLIND.value, State.STANDSTILL.value, Switch.DOOR_CLOSED.value


@dataclass(frozen=True, slots=True)
class Halt:
    """A stop on the way, with the door open for `dwell` seconds."""

    position: float
    dwell: float


@dataclass(eq=False, slots=True)
class Turn:
    """One vehicle's place in the order of one merge."""

    vehicle: "Vehicle"
    shared: Track
    entry: Track
    at: float
    """The junction, on the vehicle's scale."""
    stretches: list[tuple[float, float]]
    """The end and the speed limit of each stretch up to the junction."""
    headway: float
    earliest: float = 0.0
    time: float = 0.0
    ahead: "Turn | None" = None
    behind: "Turn | None" = None

    @property
    def claimed(self) -> bool:
        return self.vehicle.path.legs[-1].end > self.at


class Vehicle:
    """Positions are on the scale of the vehicle's own `path`."""

    def __init__(self, peer: Peer, model: VehicleModel, config: Config, locator: Locator) -> None:
        self.peer = peer
        self.model = model
        self.ratings = Ratings(model)
        self.config = config
        self.curve = ServiceCurve(config)
        self._level_rate = self.curve.deceleration(0)
        self.locator = locator
        self.path: Path[Vehicle] = Path()

        self.report = Report(cause=Cause.BOOT)
        self.status: Status | None = None
        self.heard = -math.inf
        self.age = Age(config)
        self.speed = 0.0
        self.least_speed = 0.0
        self.cause: int = Cause.BOOT
        self.standing_since: float | None = None
        self._jump_at_rest, self._jump_per_speed = unnoticed_jump(model, config)
        self._misread = misread_speed(model, config)
        self.jump = 0.0
        """How far a jump of its encoder since the last marker could have put its interval ahead, unnoticed."""
        self._spread = math.inf
        self.rolled = 0.0
        """How far it may have rolled back from its farthest place."""

        self.danger = locator.most
        """The farthest danger point that it has been given. The track up to there is its own."""
        self.placed_to = locator.most
        """A danger point up to here is only the doubt in its place, and was never given to it."""
        self.end = locator.most
        """Its last end of authority."""
        self.leader: Vehicle | None = None
        """The vehicle ahead that limits it most."""

        self.route: deque[Track] = deque()
        """The tracks that it is to take after those that it has claimed."""
        self.replan = True
        """Its route or its claims have changed, so its next merge may be another."""
        self.sent_off = -math.inf
        self.turns: deque[Turn] = deque()
        self.waits_for_turn = False
        """Its goal holds it back until it can run through to its merge."""
        self.slot_wait = math.inf
        """Where on a siding it is to wait for its slot."""
        self.branch = 0
        self.branch_since = -math.inf
        self.cannot_steer = False
        """Its route takes other branches at two diverges that it would be across at once."""
        self.awaited: Track | None = None
        """The track beyond the next diverge, while it does not report the steering that leads there."""
        self.leaves = False
        """It leaves the system at the end of its route, and does not stop there."""
        self.goal = math.inf
        """Where it is to stop."""
        self.halts: deque[Halt] = deque()
        self.advice = math.inf
        self.held = False
        """It is to make a service stop, wherever it is."""
        self.open_door = False
        self.cabin = 0
        self.stop_ordered = False
        self.relayed_from: Vehicle | None = None
        self.release_ordered = False
        self.release_withheld = False
        """It is due for release, but could then roll back onto track that another has been given."""

    @property
    def address(self) -> int:
        return self.peer.address

    @property
    def tail(self) -> float:
        """The rearmost place that its tail can be."""
        return self.locator.least - self.ratings.length

    @property
    def planned_rate(self) -> int:
        """The deceleration that its driver plans with on the tracks that it holds, in mm/s²."""
        downhill = self.path.downhill_permille
        return self.curve.deceleration(gravity(downhill)) if downhill else self._level_rate

    @property
    def downhill_permille(self) -> int:
        """The steepest fall that it is told of: one beyond its danger point would only trip its supervisor."""
        return self.path.fall_before(self.danger + 1e-6)

    @property
    def door_closed(self) -> bool:
        return bool(self.report.switches & _DOOR_CLOSED)

    def front_by(self, now: float) -> float:
        """The foremost that its front can be by now."""
        age = self.age.at(now)
        speed = 1.1 * (self.speed + self._misread) + UNSEEN_MM_S / 1000
        return min(self.danger, self.locator.most + (speed + self.ratings.runaway * age) * age)

    def send_along(self, route: Iterable[Track]) -> None:
        """Replace the tracks that it is to take after those that it has claimed."""
        self.route = deque(route)
        self.replan = True

    def is_silent(self, now: float) -> bool:
        """True once its last report is too old to say what its driver will do."""
        return now - self.heard > _SILENT_PERIODS * self.config.report_ms / 1000

    def one_roll_back(self, seen: bool = False) -> float:
        """How far it can roll back before its brake holds it, from where it may be."""
        if not self.path.uphill or self.path.level_run(self.tail, self.locator.most):
            return 0.0
        return one_roll_back(self.config, self.path.uphill, seen)

    def roll_back(self) -> float:
        """The room that is kept behind it. It fades with the distance to the next rise, which it must first reach."""
        if not self.path.uphill:
            return 0.0
        level = self.path.level_run(self.tail, self.locator.most) / min(self._spread, 1 + _FADING * self.speed)
        return max(0.0, room_to_roll_back(self.config, self.path.uphill) - level)

    def is_taking_up_room(self) -> bool:
        """True while that room grows by much of what it runs, as after a start just before a rise."""
        if min(self._spread, 1 + _FADING * self.speed) >= _LEAST_SPREAD:
            return False
        return 0 < self.roll_back() < room_to_roll_back(self.config, self.path.uphill)

    def _spread_the_room(self) -> None:
        """Once that room has begun, it grows no faster than it must to be whole at the rise, at any speed."""
        if not self.path.uphill:
            self._spread = 1.0
            return
        begins = self.path.level_run(self.tail, self.locator.most) / room_to_roll_back(self.config, self.path.uphill)
        self._spread = min(1 + _FADING * self.speed, max(self._spread, begins))

    def has_a_roll_back_left(self) -> bool:
        """True if what is kept free behind it still covers a whole one."""
        return self.rolled + self.one_roll_back() <= self.roll_back()

    def forget(self, peer: Peer) -> None:
        """The centre has restarted, and knows only the reservation."""
        self.peer, self.age = peer, Age(self.config)
        self.locator.widen(self.danger)
        self.least_speed, self.heard, self.standing_since = 0.0, -math.inf, None

    def _follow(self, report: Report) -> None:
        """Move its interval by the report, with all that the odometer cannot know."""
        last, locator, blind = self.report, self.locator, report.state & _BLIND
        same_boot = last.sender_boot == report.sender_boot
        if blind or (last.sender_boot and not same_boot):
            locator.widen(self.danger)
            if last.sender_boot and not (same_boot and last.state & _BLIND):
                # A boot loses no more than its brake's delay lets it roll.
                unseen = self.one_roll_back(seen=not same_boot)
                locator.least -= unseen
                self.rolled += unseen
        if same_boot:
            self.rolled = max(0.0, self.rolled - difference(report.odometer_mm, last.odometer_mm) / 1000)
        jump = self._jump_at_rest + self._jump_per_speed * max(self.speed, report.speed_mm_s / 1000)
        if (not blind and locator.follow(report, self.path)) or jump > self.jump:
            self.jump = jump

    def take(self, report: Report, now: float) -> bool:
        """Take a report, if it passes the link's checks."""
        boot = self.peer.boot
        if not self.peer.admit(report):
            return False
        same_boot, blind = boot == self.peer.boot, report.state & _BLIND
        self.age.take(report, self.peer)
        self._follow(report)
        # The operator's release is for one latching. The reports that showed it released may have been lost.
        if not report.cause or (self.report.cause and self.report.trip not in (0, report.trip)):
            self.release_ordered = False
        self.report = report
        self.heard = now
        self.speed = report.speed_mm_s / 1000
        self.least_speed = 0.0 if blind or self.locator.contradictions else report.least_speed_mm_s / 1000
        self.cause = report.cause
        self._spread_the_room()
        if not report.state & _STANDSTILL:
            self.standing_since = None
        elif self.standing_since is None or not same_boot:
            self.standing_since = now
        return True


Claim = Leg[Vehicle]
