"""When a vehicle may claim its next track: in running order, in its turn at a merge, and without filling a loop."""

from collections.abc import Callable

from hil.central.claims import Claims
from hil.central.gridlock import would_fill_a_loop
from hil.central.schedule import Schedule
from hil.central.vehicle import Vehicle

_STALLED = 3.0
_AT_THE_JUNCTION = 8.0


class Junctions:
    """Claims are made for a vehicle as it comes near, and first for all that must go before it."""

    def __init__(self, claims: Claims, schedule: Schedule) -> None:
        self._claims = claims
        self._schedule = schedule
        self._busy: set[Vehicle] = set()
        self.before_claim: Callable[[Vehicle], None] = lambda vehicle: None
        """Called before a vehicle claims the first track of its route. It may change the route."""

    def claim_up_to(self, vehicle: Vehicle, horizon: float, now: float) -> None:
        """Claim as much of the route as lies before the horizon, and as the order allows."""
        legs = vehicle.path.legs
        while vehicle.route and legs[-1].end < horizon and self._claim_next(vehicle, now):
            pass
        if vehicle.turns:
            self._pass_the_stalled(vehicle, now)

    def _claim_next(self, vehicle: Vehicle, now: float) -> bool:
        if not vehicle.route or vehicle in self._busy:
            return False
        self._busy.add(vehicle)
        try:
            last = vehicle.path.legs[-1]
            if not self._leader_goes_on(vehicle, now):
                return False
            self.before_claim(vehicle)
            if not vehicle.route:
                return False
            if last.track in self._claims.merges:
                if would_fill_a_loop(vehicle, self._claims):
                    return False
                self._let_earlier_turns_claim(vehicle, now)
            self._claims.extend(vehicle)
            vehicle.replan |= last.track in self._claims.merges
            return True
        finally:
            self._busy.remove(vehicle)

    def _leader_goes_on(self, vehicle: Vehicle, now: float) -> bool:
        """The vehicle ahead on a track must claim its next one first, or the two orders could cross."""
        ahead = vehicle.path.legs[-1].ahead
        while ahead and ahead.vehicle.leaves and not ahead.vehicle.route and ahead is ahead.vehicle.path.legs[-1]:
            ahead = ahead.ahead
        if ahead is None or ahead is not ahead.vehicle.path.legs[-1]:
            return True
        return not _is_stalled(ahead.vehicle, ahead.end, now) and self._claim_next(ahead.vehicle, now)

    def _let_earlier_turns_claim(self, vehicle: Vehicle, now: float) -> None:
        """One that cannot claim its turn now loses it, and books again."""
        if vehicle.replan:
            self._schedule.update(vehicle, now)
        if not vehicle.turns or vehicle.turns[-1].claimed:
            return
        earlier, turn = [], vehicle.turns[-1].ahead
        while turn and not turn.claimed:
            earlier.append(turn)
            turn = turn.ahead
        for turn in reversed(earlier):
            other = turn.vehicle
            while turn in other.turns and not turn.claimed:
                if _is_stalled(other, turn.at, now) or not self._claim_next(other, now):
                    if turn in other.turns:
                        self._schedule.cancel(turn)
                    other.replan = True

    def _pass_the_stalled(self, vehicle: Vehicle, now: float) -> None:
        """A claim whose authority has not reached the junction gives way, if its vehicle is going nowhere."""
        for leg in vehicle.path.legs:
            ahead = leg.ahead if leg.merging and vehicle.danger < leg.start else None
            while ahead and ahead.vehicle.danger < ahead.start:
                if ahead.came_by is not leg.came_by and _is_stalled(ahead.vehicle, ahead.start, now):
                    self._claims.retract(ahead)
                    return
                ahead = ahead.ahead if vehicle.standing_since is not None else None


def _is_stalled(vehicle: Vehicle, junction: float, now: float) -> bool:
    """True if it is silent or braked, or has stood for a while for some other reason than its turn."""
    if vehicle.cause or vehicle.held or now - vehicle.heard > _STALLED:
        return True
    if vehicle.standing_since is None or now - max(vehicle.standing_since, vehicle.sent_off) < _STALLED:
        return False
    return not vehicle.waits_for_turn and junction - vehicle.locator.most > _AT_THE_JUNCTION
