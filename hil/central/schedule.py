"""The order at each merge, by earliest possible arrival, and the speed that brings each vehicle to its turn.

This is only advice. A vehicle that loses its time while it is still far off passes the junction at line
speed; one that cannot is held by its authority.
"""

import math

from hil.central.chain import link, unlink
from hil.central.headway import planned_gap
from hil.central.rules import Rules
from hil.central.vehicle import Turn, Vehicle
from hil.model.guideway import Guideway, Restriction, Track
from hil.model.vehicle import VehicleModel
from onboard.safety.config import Config

_SLIP = 0.15
"""A vehicle may be this many seconds late for its turn before the turns behind it move."""
_OVERTAKE = 1.0
_PATIENCE = 20.0
"""After a vehicle has stood for its turn for this many seconds, no newcomer is booked before it."""
_REGAIN = 0.5
"""The acceleration with which a vehicle is planned to come back to line speed."""
_SETTLE = 2.0
_CRAWL = 2.0
"""No advice on a full-size guideway is lower, in m/s."""
_SLOWEST = 0.1


class Schedule:
    """The turns at every merge."""

    def __init__(self, merges: dict[Track, Track], rules: Rules, round_trip: float) -> None:
        self._merges = merges
        self._rules = rules
        self._round_trip = round_trip
        self._last: dict[Track, Turn] = {}

    @property
    def pace(self) -> float:
        """The share of the speed limits at which traffic runs."""
        return 1.0

    def serve(self, model: VehicleModel, config: Config) -> None:
        """Make ready for a kind of vehicle. Only slots can refuse one, with InputError."""

    def check(self, guideway: Guideway) -> None:
        """Raise InputError if it could not serve the same vehicles on another guideway."""

    def survey(self) -> None:
        """The guideway has changed."""

    def lets_take(self, vehicle: Vehicle, route: list[Track]) -> bool:
        """Ask before a change of route that is not forced. After a yes, the change must be made."""
        return True

    def forget(self, vehicle: Vehicle) -> None:
        """Drop all that is booked for a vehicle."""
        while vehicle.turns:
            self.cancel(vehicle.turns[0])

    def update(self, vehicle: Vehicle, now: float) -> None:
        """Keep the vehicle's turns up to date, and set its advice."""
        turns = vehicle.turns
        if vehicle.replan:
            self._replan(vehicle, now)
        while turns and vehicle.locator.least > turns[0].at:
            # Its time still binds the next, but nothing before it does.
            turns.popleft().ahead = None
        for turn in turns:
            earliest = turn.earliest = self._earliest(turn, now)
            if turn.ahead and not turn.ahead.claimed and self._should_pass(turn, turn.ahead):
                passed = turn.ahead
                unlink(self._last, turn.shared, turn)
                link(self._last, turn.shared, turn, passed.ahead, passed)
            due = turn.ahead.time + turn.headway if turn.ahead else -math.inf
            turn.time = max(due, earliest - _SLIP)
        vehicle.advice = _advice(turns[0], now) if turns else math.inf

    def delay_for(self, vehicle: Vehicle, now: float) -> float:
        """How long a vehicle that is not yet booked would have to wait for its first merge."""
        turn = self._next_turn(vehicle, now)
        ahead = turn and self._place_for(turn)[0]
        return max(0.0, ahead.time + turn.headway - turn.earliest) if turn and ahead else 0.0

    def cancel(self, turn: Turn) -> None:
        """Take a turn out of the order."""
        unlink(self._last, turn.shared, turn)
        turn.vehicle.turns.remove(turn)

    def _replan(self, vehicle: Vehicle, now: float) -> None:
        """Book the first merge that the vehicle has not claimed."""
        vehicle.replan = False
        turn = self._next_turn(vehicle, now)
        for old in [item for item in vehicle.turns if not item.claimed]:
            if turn and (old.entry, old.at) == (turn.entry, turn.at):
                return
            self.cancel(old)
        if turn:
            link(self._last, turn.shared, turn, *self._place_for(turn))
            vehicle.turns.append(turn)

    def _next_turn(self, vehicle: Vehicle, now: float) -> Turn | None:
        last = vehicle.path.legs[-1]
        entry, at, limits = last.track, last.end, list(vehicle.path.limits)
        for track in vehicle.route:
            if shared := self._merges.get(entry):
                stretches = _stretches(limits, vehicle.locator.least, at, vehicle.ratings.max_speed)
                speed = min(stretches[-1][1], track.limit)
                gap = planned_gap(vehicle.model, vehicle.config, speed, self._round_trip, self._rules, track.scale)
                turn = Turn(vehicle, shared, entry, at, stretches, (gap + vehicle.ratings.length) / speed)
                turn.earliest = turn.time = self._earliest(turn, now)
                return turn
            limits.append(Restriction(at, at + track.length, track.limit))
            limits += (Restriction(at + r.start, at + r.end, r.speed) for r in track.restrictions)
            entry, at = track, at + track.length
        return None

    def _earliest(self, turn: Turn, now: float) -> float:
        return now + earliest_arrival(turn.vehicle, turn.stretches)

    def _place_for(self, turn: Turn) -> tuple[Turn | None, Turn | None]:
        behind, ahead = None, self._last.get(turn.shared)
        while ahead and not ahead.claimed and ahead.entry is not turn.entry and ahead.earliest > turn.earliest:
            if _is_overdue(ahead.vehicle):
                break
            behind, ahead = ahead, ahead.ahead
        return ahead, behind

    def _should_pass(self, turn: Turn, ahead: Turn) -> bool:
        """Pass one that is behind on our own branch, or one that is late on its own account and now later than us."""
        if ahead.entry is turn.entry:
            return ahead.at - ahead.vehicle.locator.least > turn.at - turn.vehicle.locator.least
        return ahead.time <= ahead.earliest and ahead.earliest > turn.earliest + _OVERTAKE


def _is_overdue(vehicle: Vehicle) -> bool:
    """The earliest arrival of one that stands moves on with the clock, so newcomers could go before it for ever."""
    since = vehicle.standing_since
    return vehicle.waits_for_turn and since is not None and vehicle.heard - since > _PATIENCE


def _stretches(limits: list[Restriction], start: float, end: float, top: float) -> list[tuple[float, float]]:
    cuts = sorted({end, *(place for item in limits for place in (item.start, item.end) if start < place < end)})
    stretches: list[tuple[float, float]] = []
    for cut in cuts:
        speed = min([top, *(item.speed for item in limits if item.start < cut <= item.end)])
        if stretches and stretches[-1][1] == speed:
            stretches.pop()
        stretches.append((cut, max(speed, _SLOWEST)))
    return stretches


def earliest_arrival(vehicle: Vehicle, stretches: list[tuple[float, float]]) -> float:
    """The least time to the end of the stretches, gaining speed at the vehicle's rate."""
    position, speed, rate = vehicle.locator.least, vehicle.speed, 0.85 * vehicle.ratings.acceleration
    time = 0.0
    for end, limit in stretches:
        if end <= position:
            continue
        length, speed = end - position, min(speed, limit)
        reached = min(limit, math.sqrt(speed * speed + 2 * rate * length))
        time += (reached - speed) / rate + (length - (reached * reached - speed * speed) / (2 * rate)) / limit
        position, speed = end, reached
    return time


def _advice(turn: Turn, now: float) -> float:
    """Lose the spare time early, and be back at line speed before the junction comes within a service stop."""
    vehicle, spare = turn.vehicle, turn.time - turn.earliest
    if spare <= 0:
        return math.inf
    line = turn.stretches[-1][1]
    lead = spare * line
    left = max(turn.time - now - line / (2 * vehicle.ratings.service_deceleration) - _SETTLE, 2 * _SETTLE)
    crawl = max(_CRAWL * turn.entry.scale, _SLOWEST)
    return max(min(crawl, line), line - min(1.5 * lead / left, math.sqrt(2 * _REGAIN * lead), lead / _SETTLE))
