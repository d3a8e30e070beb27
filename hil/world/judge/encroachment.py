"""Finds vehicles on track that a danger point has given to another.

Behind a moving leader, a danger point lies beyond its tail. So a vehicle counts as being where its tail would
come to stand, if it now stopped as hard as it truly can.
"""

from itertools import pairwise

from hil.model.guideway import Track
from hil.plant.contact import Spans
from hil.world.judge.bounds import Beliefs

Room = tuple[float, int, int]
"""From a danger point to the next vehicle, whose it is, and that vehicle."""
_Approach = tuple[float, float, float, int, Track]
"""A front, tail and danger point from a merge, with their vehicle and its branch."""
_ROUNDING = 1e-6


def rooms(vehicles: dict[int, Beliefs], spans: Spans, tracks: dict[str, Track]) -> list[Room]:
    """The centre's record says only which way a vehicle is sent, and how far. All else is the plant's."""
    merges: dict[Track, list[_Approach]] = {}
    found: list[Room] = []
    for key, vehicle in vehicles.items():
        danger, body = vehicle.known.danger, vehicle.car.body
        if danger <= vehicle.placed_at:
            continue
        front = body.distance + vehicle.offset
        for leg in vehicle.known.path.legs:
            if leg.start >= danger:
                break
            if leg.end < front - body.ratings.length or (track := tracks.get(leg.track.name)) is None:
                continue
            if track.exits and len(track.exits[0].entries) > 1 and danger > leg.end - track.clearance + _ROUNDING:
                here = front - leg.end
                approach = (here, here - body.ratings.length, danger - leg.end, key, track)
                merges.setdefault(track.exits[0], []).append(approach)
            for tail, other in _next_ahead(spans, track, front - leg.start, key):
                if other in vehicles:
                    found.append((tail + vehicles[other].car.body.shortest_stop() + leg.start - danger, key, other))
    # Near a merge its branches are one track. All that have been given that stretch must be in single file.
    for approaches in merges.values():
        if len(approaches) < 2:
            continue
        approaches.sort(key=lambda item: item[:4])
        for (front, _, danger, key, branch), (_, tail, _, other, beside) in pairwise(approaches):
            if branch is not beside and key != other:
                found.append((min(tail - front, tail + vehicles[other].car.body.shortest_stop() - danger), key, other))
    return found


def _next_ahead(spans: Spans, track: Track, front: float, key: int) -> list[tuple[float, int]]:
    """The tail of the next vehicle on this track, and of any that still fouls it from another branch."""
    found: list[tuple[float, int]] = []
    if front <= track.length and (here := spans.get(track)):
        for tail, ahead, other in here:
            if ahead > front and other != key:
                found.append((tail, other))
                break
    if front < track.clearance and track.entries:
        for branch in track.entries[0].exits:
            if branch is not track and (beside := spans.get(branch)):
                tail, ahead, other = beside[0]
                if tail < track.clearance and ahead > front and other != key:
                    found.append((tail, other))
    return found
