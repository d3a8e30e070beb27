"""Who holds which track, and in what order."""

from hil.central.path import Leg
from hil.central.vehicle import Vehicle
from hil.guideway import CLEARANCE, Track


class Claims:
    """A vehicle claims each track before any authority reaches it, and keeps it until its tail is clear."""

    def __init__(self) -> None:
        self.last: dict[Track, Leg] = {}
        """The rearmost claim on each track that has any."""

    def place(self, vehicle: Vehicle, track: Track) -> None:
        """Put a new vehicle on its first track, among those that are there."""
        leg = Leg(vehicle, track, 0.0, track.length, None)
        behind, ahead = None, self.last.get(track)
        while ahead and ahead.vehicle.locator.least - ahead.start < vehicle.locator.least:
            behind, ahead = ahead, ahead.ahead
        self._link(leg, ahead, behind)

    def extend(self, vehicle: Vehicle) -> None:
        """Claim the next track of the vehicle's route, behind all that have claimed it so far."""
        before, track = vehicle.path.legs[-1], vehicle.route.popleft()
        leg = Leg(vehicle, track, before.end, before.end + track.length, before.track)
        self._link(leg, self.last.get(track), None)

    def give_up_cleared(self, vehicle: Vehicle) -> None:
        """Give up the tracks that the tail has left, with the clearance of the junction after them."""
        legs = vehicle.path.legs
        while len(legs) > 1 and vehicle.tail - legs[0].end > CLEARANCE and legs[0].ahead is None:
            self._unlink(legs.popleft())
            vehicle.path.survey()

    def remove(self, vehicle: Vehicle) -> None:
        """Give up every claim of a vehicle that has left the guideway."""
        for leg in vehicle.path.legs:
            self._unlink(leg)

    def _link(self, leg: Leg, ahead: Leg | None, behind: Leg | None) -> None:
        leg.ahead, leg.behind = ahead, behind
        if ahead:
            ahead.behind = leg
        if behind:
            behind.ahead = leg
        else:
            self.last[leg.track] = leg
        leg.vehicle.path.legs.append(leg)
        leg.vehicle.path.survey()

    def _unlink(self, leg: Leg) -> None:
        if leg.ahead:
            leg.ahead.behind = leg.behind
        if leg.behind:
            leg.behind.ahead = leg.ahead
        elif leg.ahead:
            self.last[leg.track] = leg.ahead
        else:
            del self.last[leg.track]
