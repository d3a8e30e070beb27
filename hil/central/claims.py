"""Who holds which track, and in what order."""

from collections import Counter

from hil.central.chain import link, unlink
from hil.central.path import Leg
from hil.central.vehicle import Vehicle
from hil.guideway import CLEARANCE, Guideway, Track


class Claims:
    """A vehicle claims each track before any authority reaches it, and keeps it until its tail is clear.

    Where a node both merges and diverges, two vehicles can cross without sharing a track. Such a node gets a
    track of no length, so that they share that.
    """

    def __init__(self, guideway: Guideway) -> None:
        self.last: dict[Track, Leg] = {}
        """The rearmost claim on each track that has any."""
        self.count: Counter[Track] = Counter()
        self.merges: dict[Track, Track] = {}
        """For each track that ends at a merge, the track that its vehicles must claim in turn."""
        for track in guideway.tracks.values():
            if track.exits and len(entries := track.exits[0].entries) > 1 and track not in self.merges:
                shared = track.exits[0]
                if len(track.exits) > 1:
                    shared = Track("crossing", 0.0, max(item.speed_limit for item in track.exits), entries=entries)
                self.merges.update(dict.fromkeys(entries, shared))

    def place(self, vehicle: Vehicle, track: Track) -> None:
        """Put a new vehicle on its first track, among those that are there."""
        leg = Leg(vehicle, track, 0.0, track.length, None)
        behind, ahead = None, self.last.get(track)
        while ahead and ahead.vehicle.locator.least - ahead.start < vehicle.locator.least:
            behind, ahead = ahead, ahead.ahead
        self._link(leg, ahead, behind)
        vehicle.path.survey()

    def extend(self, vehicle: Vehicle) -> None:
        """Claim the next track of the vehicle's route, behind all that have claimed it so far."""
        before, track = vehicle.path.legs[-1], vehicle.route.popleft()
        shared, start = self.merges.get(before.track), before.end
        if shared is not None and shared is not track:
            self._link(Leg(vehicle, shared, start, start, before.track, merging=True), self.last.get(shared), None)
        leg = Leg(vehicle, track, start, start + track.length, before.track, merging=shared is track)
        if len(before.track.exits) > 1:
            leg.branch = before.track.exits.index(track)
        self._link(leg, self.last.get(track), None)
        vehicle.path.survey()

    def retract(self, leg: Leg) -> bool:
        """Give up a merge and all beyond it, for this vehicle and those behind it on its branch.

        Nothing changes, and the answer is False, if an authority of any of them has reached the junction.
        """
        affected: list[Leg] = []
        other: Leg | None = leg
        while other:
            if other.came_by is leg.came_by:
                affected.append(other)
            other = other.behind
        if any(item.vehicle.danger > item.start - CLEARANCE + 1e-6 for item in affected):
            return False
        for item in reversed(affected):
            vehicle = item.vehicle
            while item in vehicle.path.legs:
                self._unlink(dropped := vehicle.path.legs.pop())
                if dropped.end > dropped.start:
                    vehicle.route.appendleft(dropped.track)
            vehicle.path.survey()
            vehicle.replan = True
        return True

    def give_up_cleared(self, vehicle: Vehicle) -> None:
        """Give up the tracks that the tail has left, with the clearance of the junction after them."""
        legs = vehicle.path.legs
        while len(legs) > 1 and vehicle.tail - legs[0].end > CLEARANCE:
            self._unlink(legs.popleft())
            legs[0].previous = None
            vehicle.path.survey()

    def remove(self, vehicle: Vehicle) -> None:
        """Give up every claim of a vehicle that has left the guideway."""
        for leg in vehicle.path.legs:
            self._unlink(leg)

    def _link(self, leg: Leg, ahead: Leg | None, behind: Leg | None) -> None:
        link(self.last, leg.track, leg, ahead, behind)
        self.count[leg.track] += 1
        legs = leg.vehicle.path.legs
        leg.previous = legs[-1] if legs else None
        legs.append(leg)

    def _unlink(self, leg: Leg) -> None:
        unlink(self.last, leg.track, leg)
        self.count[leg.track] -= 1
