"""Who holds which track, and in what order."""

from collections import Counter, deque

from hil.central.chain import link, unlink
from hil.central.path import Leg
from hil.central.vehicle import Claim, Vehicle
from hil.model.guideway import Guideway, Track


class Claims:
    """A vehicle claims each track before any authority reaches it, and keeps it until its tail is clear.

    Where a node both merges and diverges, two vehicles can cross without sharing a track. Such a node gets a
    track of no length, so that they share that.
    """

    def __init__(self, guideway: Guideway) -> None:
        self.last: dict[Track, Claim] = {}
        """The rearmost claim on each track that has any."""
        self.count: Counter[Track] = Counter()
        self.merges: dict[Track, Track] = {}
        """For each track that ends at a merge, the track that its vehicles must claim in turn."""
        for track in guideway.tracks.values():
            if track.exits and len(entries := track.exits[0].entries) > 1 and track not in self.merges:
                shared = track.exits[0]
                if len(track.exits) > 1:
                    limit = max(item.speed_limit for item in track.exits)
                    shared = Track("crossing", 0.0, limit, clearance=track.clearance, entries=entries)
                self.merges.update(dict.fromkeys(entries, shared))

    def place(self, vehicle: Vehicle, track: Track) -> None:
        """Put a new vehicle among those that are there, on each track that it may touch or roll back to."""
        legs = vehicle.path.legs
        legs.append(Leg(vehicle, track, 0.0, track.length, None))
        vehicle.path.survey()
        self._add_tracks_behind(vehicle)
        if track in self.merges and vehicle.locator.most > track.length - track.clearance:
            vehicle.route = vehicle.route or deque(track.exits[:1])
            legs += self._next_legs(vehicle)
        placed = list(legs)
        legs.clear()
        for leg in placed:
            behind, ahead = None, self.last.get(leg.track)
            while ahead and ahead.vehicle.locator.least - ahead.start < vehicle.locator.least - leg.start:
                behind, ahead = ahead, ahead.ahead
            self._link(leg, ahead, behind)
        vehicle.path.survey()
        self._make_way(placed)

    def _add_tracks_behind(self, vehicle: Vehicle) -> None:
        """As far back as it would still hold them, had it come by. Nothing tells which branch of a merge that was."""
        legs = vehicle.path.legs
        while (first := legs[0]).track.entries and not self._has_cleared(vehicle, first.start):
            before, *others = first.track.entries
            if others:
                if (shared := self.merges[before]) is not first.track:
                    legs.insert(0, Leg(vehicle, shared, first.start, first.start, None))
                return
            first.came_by = before
            if len(before.exits) > 1:
                first.branch = before.exits.index(first.track)
            legs.insert(0, Leg(vehicle, before, first.start - before.length, first.start, None))
            vehicle.path.survey()

    def _make_way(self, placed: list[Claim]) -> None:
        """Those that are now behind a newcomer give up what they have claimed beyond it, or the orders would cross."""
        for leg in placed:
            other = leg.behind
            while other:
                vehicle, legs = other.vehicle, other.vehicle.path.legs
                spare = [item for item in legs if item.start >= other.end and item is not other]
                spare = [item for item in spare if item.start - item.track.clearance * item.merging >= vehicle.danger]
                if spare and vehicle is not leg.vehicle:
                    self._give_up_from(spare[0])
                other = other.behind

    def extend(self, vehicle: Vehicle) -> None:
        """Claim the next track of the vehicle's route, behind all that have claimed it so far."""
        for leg in self._next_legs(vehicle):
            self._link(leg, self.last.get(leg.track), None)
        vehicle.path.survey()

    def _next_legs(self, vehicle: Vehicle) -> list[Claim]:
        """Take the next track off its route, with the crossing before it, if there is one."""
        last, track = vehicle.path.legs[-1], vehicle.route.popleft()
        before, start = last.track, last.end
        shared = self.merges.get(before)
        leg = Leg(vehicle, track, start, start + track.length, before, merging=shared is track)
        if len(before.exits) > 1:
            leg.branch = before.exits.index(track)
        if shared is None or shared is track:
            return [leg]
        return [Leg(vehicle, shared, start, start, before, merging=True), leg]

    def retract(self, leg: Claim) -> bool:
        """Give up a merge and all beyond it, for this vehicle and those behind it on its branch.

        Nothing changes, and the answer is False, if an authority of any of them has reached the junction.
        """
        affected: list[Claim] = []
        other: Claim | None = leg
        while other:
            if other.came_by is leg.came_by:
                affected.append(other)
            other = other.behind
        if any(item.vehicle.danger > item.start - item.track.clearance + 1e-6 for item in affected):
            return False
        for item in reversed(affected):
            self._give_up_from(item)
        return True

    def _give_up_from(self, leg: Claim) -> None:
        vehicle = leg.vehicle
        while leg in vehicle.path.legs:
            self._unlink(dropped := vehicle.path.legs.pop())
            if dropped.end > dropped.start:
                vehicle.route.appendleft(dropped.track)
        vehicle.path.survey()
        vehicle.replan = True

    def _has_cleared(self, vehicle: Vehicle, place: float) -> bool:
        past = vehicle.tail - place - vehicle.path.legs[0].track.clearance
        return past > 0 and past > vehicle.jump + vehicle.roll_back()

    def give_up_cleared(self, vehicle: Vehicle) -> None:
        """Give up the tracks that the tail has left for good, with the clearance of the junction after them."""
        legs = vehicle.path.legs
        while len(legs) > 1 and self._has_cleared(vehicle, legs[0].end):
            self._unlink(legs.pop(0))
            legs[0].previous = None
            vehicle.path.survey()

    def remove(self, vehicle: Vehicle) -> None:
        """Give up every claim of a vehicle that has left the guideway."""
        for leg in vehicle.path.legs:
            self._unlink(leg)

    def _link(self, leg: Claim, ahead: Claim | None, behind: Claim | None) -> None:
        link(self.last, leg.track, leg, ahead, behind)
        self.count[leg.track] += 1
        legs = leg.vehicle.path.legs
        leg.previous = legs[-1] if legs else None
        legs.append(leg)

    def _unlink(self, leg: Claim) -> None:
        unlink(self.last, leg.track, leg)
        self.count[leg.track] -= 1
