"""The tracks that one vehicle holds, laid end to end on a scale of its own."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from typing import Generic, TypeVar

from hil.model.firmware_config import up
from hil.model.guideway import Restriction, Track

Owner = TypeVar("Owner")


class Leg(Generic[Owner]):
    """One vehicle's claim on one track. The claims on a track form a chain, in running order."""

    def __init__(
        self, vehicle: Owner, track: Track, start: float, end: float, came_by: Track | None, merging: bool = False
    ) -> None:
        self.vehicle = vehicle
        self.track = track
        self.start = start
        self.end = end
        self.came_by = came_by
        self.merging = merging
        """Other tracks lead here too."""
        self.branch: int | None = None
        """The steering that leads here, after a diverge."""
        self.previous: Leg[Owner] | None = None
        """The same vehicle's claim before this one, while it holds that."""
        self.ahead: Leg[Owner] | None = None
        self.behind: Leg[Owner] | None = None
        self.limit = track.limit
        """The track's speed limit when it was claimed."""

    def gradients_before(self) -> list[float]:
        """Those from which the track's own may set out: of every way in, if the vehicle's is not known."""
        return [track.gradient for track in ([self.came_by] if self.came_by else self.track.entries or [self.track])]


class Path(Generic[Owner]):
    """Positions are metres from the start of the track on which the vehicle's front was placed."""

    def __init__(self) -> None:
        self.legs: list[Leg[Owner]] = []
        self.limits: list[Restriction] = []
        """Every speed limit along the legs, ordered by its start."""
        self.downhill_permille = 0
        self.uphill = 0.0
        self._rises: list[tuple[float, float]] = []
        self._falls: list[tuple[float, int]] = []
        self._orders: list[Restriction] = []

    def leg_at(self, position: float) -> Leg[Owner]:
        """The leg that holds a position, or the nearest."""
        for leg in self.legs:
            if position <= leg.end:
                return leg
        return self.legs[-1]

    def markers(self, start: float, end: float) -> Iterator[tuple[int, float]]:
        """The identity and position of each marker between two positions."""
        for leg in self.legs:
            if leg.start <= end and leg.end >= start:
                places = leg.track.markers
                index = bisect_left(places, start - leg.start)
                while index < len(places) and leg.start + places[index] <= end:
                    yield leg.track.marker_id(index), leg.start + places[index]
                    index += 1

    def fall_before(self, position: float) -> int:
        """The steepest fall, per mille, on the legs that begin short of this position."""
        steepest = 0
        for start, fall in self._falls:
            if start < position and fall > steepest:
                steepest = fall
        return steepest

    def level_run(self, tail: float, front: float) -> float:
        """From the front to the next rise. It is 0 if any is under the vehicle."""
        return next((max(0.0, start - front) for start, end in self._rises if end > tail), math.inf)

    def restrict(self, restriction: Restriction) -> None:
        """Add a limit for this vehicle alone."""
        self._orders.append(restriction)
        self.survey()

    def survey(self) -> None:
        """Gather the limits and the gradients again, after the legs have changed."""
        self._orders = [item for item in self._orders if item.end > self.legs[0].start]
        limits = list(self._orders)
        gradients, self._rises, self._falls = [0.0], [], []
        for leg in self.legs:
            track = leg.track
            limits.append(Restriction(leg.start, leg.end, leg.limit))
            limits += (Restriction(leg.start + r.start, leg.start + r.end, r.speed) for r in track.restrictions)
            before = leg.gradients_before()
            gradients += (track.gradient, *before)
            if (least := min(track.gradient, *before)) < 0:
                self._falls.append((leg.start, up(-least, 10)))
            if track.gradient > 0:
                self._rises.append((leg.start, leg.end))
            elif max(before) > 0:
                self._rises.append((leg.start, leg.start + track.curve_from(max(before))))
        self.limits = sorted(limits, key=lambda item: item.start)
        self.downhill_permille, self.uphill = up(-min(gradients), 10), max(gradients)
