"""Routes of least travel time, from any track to any station. The centre and the planner share them."""

import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hil.errors import InputError
from hil.guideway import Track
from hil.network.layout import Network

MOST_ROUTES = 30_000_000
"""Stations times tracks. Each takes 12 bytes."""
_BATCH = 4_000_000
_AS_QUICK = 1e-6
"""Seconds. Sums of the same costs in another order differ by less."""


def free_running_time(track: Track, top_speed: float = math.inf) -> float:
    """The seconds to run a track at its limits, with no time lost in changing speed."""
    limit = min(track.speed_limit, top_speed)
    cuts = sorted({0.0, track.length, *(end for item in track.restrictions for end in (item.start, item.end))})
    return sum(
        (end - start) / min([limit, *(item.speed for item in track.restrictions if item.start <= start < item.end)])
        for start, end in pairwise(cuts)
    )


class Router:
    """A route begins at the end of a track and ends with a siding. It passes other stations on the through line.

    Each track is a vertex. A siding is two, one to leave from and one to arrive at, so no route leads through it.
    `set_costs` searches back from every station; a time is then one look-up, and a route one for each track.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self.stations = list(network.stations)
        """The order of the rows and columns of `times`."""
        self.tracks = list(network.guideway.tracks.values())
        """The order of `flows`."""
        if len(self.stations) * len(self.tracks) > MOST_ROUTES:
            raise InputError(
                f"{network.source}: {len(self.stations):,} stations times {len(self.tracks):,} tracks is beyond "
                f"the limit of {MOST_ROUTES:,} for routing. Split the network."
            )
        sidings = [station.siding for station in network.stations.values()]
        self._row = {name: row for row, name in enumerate(self.stations)}
        self._vertex = {track: vertex for vertex, track in enumerate(self.tracks)}
        self._track_at = self.tracks + sidings
        self._sidings = np.array([self._vertex[siding] for siding in sidings], dtype=np.int32)
        entered = self._vertex | {siding: len(self.tracks) + row for row, siding in enumerate(sidings)}
        steps = [(self._vertex[a], entered[b], self._vertex[b]) for a in self.tracks for b in a.exits]
        self._before, self._after, self._paid = np.array(steps, dtype=np.int32).reshape(-1, 3).T
        self._free = np.array([free_running_time(track) for track in self.tracks])
        self.set_costs({})

    def set_costs(self, costs: Mapping[Track, float]) -> None:
        """Route by these seconds, with infinity for a closed track. Any other track takes its free running time.

        A vehicle that is on a closed track already is still routed off it.
        """
        seconds = self._free.copy()
        seconds[[self._vertex[track] for track in costs]] = list(costs.values())
        if not (seconds >= 0).all():
            raise ValueError("a track's cost must be 0 or more")
        weights = self._weights = seconds[self._paid]
        usable = np.isfinite(weights)
        size = len(self._track_at)
        backwards = csr_array((weights[usable], (self._after[usable], self._before[usable])), shape=(size, size))
        goals = np.arange(len(self.tracks), size)
        self._seconds, self._next = dijkstra(backwards, indices=goals, return_predecessors=True)
        self.times: NDArray[np.float64] = self._seconds[:, self._sidings].T
        """Seconds from the row's station to the column's, or infinity. The diagonal is the way round again."""

    def time(self, start: Track, station: str) -> float:
        """The cost of `route`: from the end of `start` to the end of the siding. Infinity if there is no way."""
        return float(self._seconds[self._row[station], self._vertex[start]])

    def route(self, start: Track, station: str) -> list[Track] | None:
        """The tracks after `start`, ending with the station's siding; from that siding, the way round again."""
        following = self._next[self._row[station]].item
        tracks = []
        vertex = following(self._vertex[start])
        while vertex >= 0:
            tracks.append(self._track_at[vertex])
            vertex = following(vertex)
        return tracks or None

    def flows(self, trips: NDArray[np.float64]) -> NDArray[np.float64]:
        """What enters each of `tracks`, given the trips between stations in the order of `times`.

        At a diverge, the trips divide evenly among the ways that are equally quick. Trips that have no route are
        left out. Every cost must be above 0.
        """
        count, size = len(self.tracks), len(self._track_at)
        # Each vertex's steps, padded with impassable ones to a spare vertex.
        place = np.arange(self._before.size) - np.searchsorted(self._before, self._before)
        after = np.full((size, place.max(initial=0) + 1), size)
        costs = np.full(after.shape, math.inf)
        after[self._before, place], costs[self._before, place] = self._after, self._weights
        total = np.zeros(size)
        batch = max(1, _BATCH // size)
        for first in range(0, len(self.stations), batch):
            goals = slice(first, first + batch)
            loads = np.zeros((len(self._seconds[goals]), size + 1))
            loads[:, self._sidings] = np.where(np.isfinite(self.times[:, goals]), trips[:, goals], 0).T
            _pass_on(loads, np.pad(self._seconds[goals], ((0, 0), (0, 1))), after, costs)
            total += loads[:, :size].sum(axis=0)
        total[self._sidings] = total[count:]
        return total[:count]

    def cut_off(self) -> tuple[str, str] | None:
        """An origin and a destination with no route between them, or None if every station reaches every other."""
        missing = np.isinf(self.times)
        np.fill_diagonal(missing, False)
        if not missing.any():
            return None
        # The pair that lacks the most routes holds the station at fault, and not one of its victims alone.
        blame = missing * (missing.sum(axis=1)[:, None] + missing.sum(axis=0))
        origin, destination = divmod(int(blame.argmax()), len(self.stations))
        return self.stations[origin], self.stations[destination]

    def check_connected(self) -> None:
        """Raises InputError, which names a station that cannot be reached at the present costs."""
        if pair := self.cut_off():
            ends = [name for name in self._network.nodes if not self._network.leaving.get(name)]
            cause = f"'{ends[0]}' is a dead end. " if ends else ""
            raise InputError(
                f"{self._network.source}: station '{pair[1]}' cannot be reached from '{pair[0]}'. "
                f"{cause}Add or open a track, and check which way each runs."
            )


def _pass_on(
    loads: NDArray[np.float64], seconds: NDArray[np.float64], after: NDArray[np.int_], costs: NDArray[np.float64]
) -> None:
    """Each row is one goal. Its vertices hand their loads on, the farthest first, so that each has all of its own."""
    rows = np.arange(len(loads))[:, None]
    for vertices in np.argsort(-seconds[:, :-1], axis=1).T:
        here, following = vertices[:, None], after[vertices]
        quickest = seconds[rows, following] + costs[vertices] <= seconds[rows, here] + _AS_QUICK
        loads[rows, following] += quickest * loads[rows, here] / np.maximum(quickest.sum(axis=1, keepdims=True), 1)
