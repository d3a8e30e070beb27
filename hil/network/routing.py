"""Routes of least travel time, from any track to any station. The centre and the planner share them."""

import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hil.inputs.errors import InputError
from hil.model.guideway import Track
from hil.network.layout import Network

MOST_ROUTES = 30_000_000
"""Stations times tracks. Each takes 12 bytes."""
_GROUPS = 40
_MOST_ROUNDS = 4
_EFFORT = 1_000_000
"""Stations times tracks times rounds."""
_AS_QUICK = 1e-6
"""The seconds that are added to the most loaded track. It decides a tie, and nothing else."""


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
    The track of a stop on the line is two as well, and the first of them can also be entered.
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
        stops = [station.siding for station in network.stations.values() if station.node.on_line]
        steps += [(self._vertex[a], self._vertex[b], self._vertex[b]) for b in stops for a in b.entries]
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
        self._costs = seconds
        self._seconds, self._next = self._search(seconds, np.arange(len(self.stations)))
        self.times: NDArray[np.float64] = self._seconds[:, self._sidings].T
        """Seconds from the row's station to the column's, or infinity. The diagonal is the way round again."""

    def time(self, start: Track, station: str) -> float:
        """The cost of `route`: from the end of `start` to the end of the siding. Infinity if there is no way."""
        return float(self._seconds[self._row[station], self._vertex[start]])

    def times_from(self, starts: list[Track]) -> NDArray[np.float64]:
        """`time` from each of these tracks (rows) to each of `stations` (columns)."""
        return self._seconds[:, [self._vertex[track] for track in starts]].T

    def route(self, start: Track, station: str) -> list[Track] | None:
        """The tracks after `start`, ending with the station's siding; from that siding, the way round again."""
        following = self._next[self._row[station]].item
        tracks = []
        vertex = following(self._vertex[start])
        while vertex >= 0:
            tracks.append(self._track_at[vertex])
            vertex = following(vertex)
        return tracks or None

    def flows(self, *tables: NDArray[np.float64]) -> NDArray[np.float64]:
        """For each table of trips between stations, in the order of `times`: what enters each of `tracks`.

        Among ways that are equally quick, trips take the one that is the least loaded, as the centre's
        vehicles do. The destinations take turns, in groups, and on a small network choose several times over.
        Trips that have no route are left out.
        """
        count, stations = len(self.tracks), len(self.stations)
        trips = np.where(np.isfinite(self.times), tables, 0.0)
        shares = np.zeros((min(_GROUPS, stations), len(tables), len(self._track_at)))
        rounds = min(_MOST_ROUNDS, max(1, _EFFORT // (stations * count)))
        for first in [*range(len(shares))] * rounds:
            group = np.arange(first, stations, _GROUPS)
            shares[first] = 0
            load = shares.sum(axis=(0, 1))[:count]
            _, following = self._search(self._costs + _AS_QUICK * load / (load.max() or 1), group)
            shares[first] = [self._follow(following, table[:, group]) for table in trips]
        totals: NDArray[np.float64] = shares.sum(axis=0)
        totals[:, self._sidings] += totals[:, count:]
        return totals[:, :count]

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

    def _search(
        self, seconds: NDArray[np.float64], rows: NDArray[np.int_]
    ) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
        """For each of these stations: every vertex's time to it, and the next vertex on the way."""
        weights = seconds[self._paid]
        usable = np.isfinite(weights)
        size = len(self._track_at)
        backwards = csr_array((weights[usable], (self._after[usable], self._before[usable])), shape=(size, size))
        times, following = dijkstra(backwards, indices=len(self.tracks) + rows, return_predecessors=True)
        return times, following

    def _follow(self, following: NDArray[np.int32], trips: NDArray[np.float64]) -> NDArray[np.float64]:
        """What enters each vertex. All trips advance together, a track at a time."""
        origins, goals = np.nonzero(trips)
        rates, vertices = trips[origins, goals], self._sidings[origins]
        total = np.zeros(len(self._track_at))
        while rates.size:
            vertices = following[goals, vertices]
            total += np.bincount(vertices, rates, total.size)
            going = vertices < len(self.tracks)
            if not going.all():
                vertices, goals, rates = vertices[going], goals[going], rates[going]
        return total
