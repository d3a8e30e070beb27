"""How slots move: when they pass each joint of the main line, and at what speed.

The slots of two branches must meet at their merge, so every loop must take a whole number of them. One pace for the
whole guideway brings the loops as near to that as it can, and on one long track of each they lose what is left.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from hil.central.slots.runs import Run, fastest
from hil.central.slots.sizes import PACES, Sizes
from hil.model.guideway import Guideway, Restriction, Track

_PACES_TRIED = 2000
_STRETCH = 0.005
"""A track's time may change by this share with no dip in speed, since a vehicle takes so small a step in its stride."""
_DIP_WEIGHT = 4.0
"""A second that is lost in a dip counts this many times, since the main line should have a steady speed."""
_MARGIN = 1.0
"""The driver is down to a lower limit about this many seconds before it begins, and as slow to leave it."""


@dataclass(eq=False, slots=True)
class Joint:
    """Where tracks end and begin. The middle of slot `n` passes it at `phase + n · slot`."""

    speed: float = math.inf
    phase: float = 0.0


class Timetable:
    """Slots do not enter sidings."""

    def __init__(self, guideway: Guideway, sizes: Sizes) -> None:
        self.sizes, self.slot = sizes, sizes.slot
        joints: dict[Track, Joint] = defaultdict(Joint)
        tracks = guideway.tracks.values()
        self.end = {track: joints[track.exits[0].entries[0] if track.exits else track] for track in tracks}
        self.start = {track: self.end[track.entries[0]] if track.entries else Joint() for track in tracks}
        free = self._free_runs([track for track in tracks if not track.is_siding])
        reached, closing = self._span(free)
        loops = [reached[self.start[track]] + free[track].duration - reached[self.end[track]] for track in closing]
        self.pace = self._best_pace(free, closing, loops)
        for joint, time in reached.items():
            joint.speed, joint.phase = joint.speed * self.pace, time / self.pace % self.slot
        self.steps: dict[Track, int] = {}
        """What a slot's number grows by, from the start of a track to its end."""
        self._runs: dict[tuple[Track, int], Run | None] = {}
        self._steady: dict[Track, Run] = {}
        for track, run in free.items():
            paced, offset = run.scaled_to(run.duration / self.pace), self.end[track].phase - self.start[track].phase
            self.steps[track] = math.ceil((paced.duration * (1 - _STRETCH) - offset) / self.slot)
            duration = offset + self.steps[track] * self.slot
            dip = self._dip(paced, duration) if duration > paced.duration * (1 + _STRETCH) else None
            self._steady[track] = dip or paced.scaled_to(duration)

    def time(self, track: Track, slot: int) -> float:
        """When the middle of a slot passes the end of a track."""
        return self.end[track].phase + slot * self.slot

    def run(self, track: Track, slips: int = 0) -> Run:
        """Along a track of the main line, dropping back by so many slots. Raises ValueError if it has no room."""
        run = self._slip(track, slips) if slips else self._steady[track]
        if run is None:
            raise ValueError(f"'{track.name}' has no room to slip {slips} slots")
        return run

    def has_room(self, track: Track, slips: int) -> bool:
        """True if a vehicle can drop back by so many slots along a track of the main line."""
        return self._slip(track, slips) is not None

    def can_slip(self, track: Track) -> bool:
        """True for a track that ends where two main lines merge, and has the room for a vehicle to slip a slot.

        At a station's exit the main line has the right of way. A queue on a through line would shut the station in.
        """
        merges = bool(track.exits) and sum(not entry.is_siding for entry in track.exits[0].entries) > 1
        return merges and not track.is_siding and self.has_room(track, 1)

    def limits(self, track: Track, start: float, top: float) -> list[Restriction]:
        """Those that bind the middle of a vehicle, on a scale on which the track begins at `start`."""
        half, top = self.sizes.length / 2, min(top, self.sizes.top_speed)
        limits = [Restriction(start, start + track.length, top)]
        for item in track.restrictions:
            margin = half + _MARGIN * item.speed
            limits.append(Restriction(start + item.start - margin, start + item.end + margin, item.speed))
        return limits

    def _slip(self, track: Track, slips: int) -> Run | None:
        if (track, slips) not in self._runs:
            steady = self._steady[track]
            self._runs[track, slips] = self._dip(steady, steady.duration + slips * self.slot)
        return self._runs[track, slips]

    def _dip(self, run: Run, duration: float) -> Run | None:
        """A vehicle in the next slot eases off with its leader, and must first be through the joint behind."""
        return run.slowed_to(duration, self.sizes.rates, keep=self.slot)

    def _free_runs(self, tracks: list[Track]) -> dict[Track, Run]:
        """At the speed limits. Each joint gets the greatest speed that suits all its tracks."""
        runs: dict[Track, Run] = {}
        half, settled = self.sizes.length / 2, False
        while not settled:
            settled = True
            for track in tracks:
                start, end = self.start[track], self.end[track]
                limits = self.limits(track, 0.0, track.speed_limit)
                limits.append(Restriction(0.0, half, start.speed))
                if end.speed < math.inf:
                    limits.append(Restriction(track.length - half - _MARGIN * end.speed, track.length, end.speed))
                run = runs[track] = fastest(track.length, limits, start.speed, end.speed, self.sizes.rates)
                for joint, speed in ((start, float(run.speeds[0])), (end, float(run.speeds[-1]))):
                    if speed < joint.speed - 1e-6:
                        joint.speed, settled = speed, False
        return runs

    def _span(self, free: dict[Track, Run]) -> tuple[dict[Joint, float], list[Track]]:
        """Each joint's time along a spanning tree of the shortest tracks, and the tracks that close a loop in it."""
        # It is slow to load, and only slot control needs it.
        from scipy.cluster.hierarchy import DisjointSet

        joined = DisjointSet([*self.start.values(), *self.end.values()])
        tree: dict[Joint, list[tuple[Joint, float]]] = {joint: [] for joint in joined}
        closing = []
        for track in sorted(free, key=lambda item: free[item].duration):
            start, end = self.start[track], self.end[track]
            if joined.merge(start, end):
                tree[start].append((end, free[track].duration))
                tree[end].append((start, -free[track].duration))
            else:
                closing.append(track)
        reached: dict[Joint, float] = {}
        for root in tree:
            pending = [(root, 0.0)]
            for joint, time in pending:
                if joint not in reached:
                    reached[joint] = time
                    pending += ((other, time + step) for other, step in tree[joint])
        return reached, closing

    def _best_pace(self, free: dict[Track, Run], closing: list[Track], loops: list[float]) -> float:
        """The one at which all tracks together take the least time."""
        paces = np.linspace(*PACES, _PACES_TRIED)
        total = sum(run.duration for run in free.values()) / paces
        for track, loop in zip(closing, loops, strict=True):
            give = _STRETCH * free[track].duration
            total += _DIP_WEIGHT * np.abs((give - loop / paces) % self.slot - give)
        return float(paces[total.argmin()])
