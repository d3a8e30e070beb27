"""Measures the gaps between vehicles from their true positions, junctions included."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

from hil.model.guideway import Track
from hil.plant.body import Body

_Span = tuple[float, float, int]
Spans = dict[Track, list[_Span]]
"""The tail, the front and the key of each vehicle that has any part on a track, the rearmost first."""


@dataclass(frozen=True, slots=True)
class Contact:
    """Two vehicles that touch."""

    rear: int
    front: int
    track: str


def occupancy(bodies: dict[int, Body]) -> Spans:
    """Where the vehicles are."""
    spans: Spans = {}
    for key, body in bodies.items():
        front, length = body.position, body.ratings.length
        spans.setdefault(body.track, []).append((front - length, front, key))
        if front >= length:
            continue
        for track in body.behind:
            front += track.length
            spans.setdefault(track, []).append((front - length, front, key))
            if front >= length:
                break
    for here in spans.values():
        here.sort()
    return spans


def survey(spans: Spans) -> tuple[dict[int, float], list[Contact]]:
    """The clear gap ahead of each vehicle that has one on its own track or the next, and every contact."""
    gaps: dict[int, float] = {}
    contacts = []
    for track, here in spans.items():
        for index in range(1, len(here)):
            _, front, rear = here[index - 1]
            tail, _, ahead = here[index]
            gaps[rear] = min(tail - front, gaps.get(rear, tail - front))
            if tail <= front:
                contacts.append(Contact(rear, ahead, track.name))
    for track, here in spans.items():
        _, front, rear = here[-1]
        if rear not in gaps and len(track.exits) == 1 and (beyond := spans.get(track.exits[0])):
            tail, _, ahead = beyond[0]
            if ahead != rear and tail >= 0:
                gaps[rear] = track.length - front + tail
        if len(track.exits) and len(track.exits[0].entries) > 1 and here[-1][1] > track.length - track.clearance:
            contacts += _side_by_side(spans, track.exits[0].entries, at_end=True)
        if len(track.entries) and len(track.entries[0].exits) > 1 and here[0][0] < track.clearance:
            contacts += _side_by_side(spans, track.entries[0].exits, at_end=False)
    return gaps, contacts


def _side_by_side(spans: Spans, branches: list[Track], at_end: bool) -> Iterator[Contact]:
    """Near a junction its branches are closer than a vehicle is wide, so they count as one track."""
    near = []
    for track in branches:
        origin = track.length - track.clearance if at_end else 0.0
        for tail, front, key in spans.get(track, ()):
            start, end = max(tail - origin, 0.0), min(front - origin, track.clearance)
            if start < end:
                near.append((start, end, key, track))
    for one, other in combinations(sorted(near, key=lambda item: item[:3]), 2):
        if one[3] is not other[3] and one[2] != other[2] and other[0] <= one[1]:
            yield Contact(one[2], other[2], other[3].name)
