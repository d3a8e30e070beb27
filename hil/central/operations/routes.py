"""Routes of least travel time under the present traffic, around closed tracks."""

import math

import numpy as np

from hil.central.centre import Centre
from hil.central.operations.platform import Platform
from hil.central.vehicle import Vehicle
from hil.inputs.errors import InputError
from hil.inputs.tables import suggest
from hil.model.guideway import Track
from hil.network.layout import Network
from hil.network.routing import Router, free_running_time

_QUEUE_SECONDS = 2.0
"""What each vehicle that is held up on a track is taken to cost those that follow."""
_MEMORY = 0.7


class Routes:
    """The router, and the costs that it works with."""

    def __init__(self, centre: Centre, network: Network) -> None:
        self._centre = centre
        self.survey(network)

    def survey(self, network: Network) -> None:
        """Start afresh on this network, with every track open. Raises InputError if a station cannot be reached."""
        self._queues: dict[Track, float] = {}
        self._links = dict.fromkeys(network.links.values())
        self.closed: set[Track] = set()
        self.router = Router(network)
        self.router.check_connected()
        times = self.router.times[np.isfinite(self.router.times)]
        self.mean_trip_time, self.longest_trip_time = float(times.mean()), float(times.max())
        self.has_depot = any(station.node.depot for station in network.stations.values())

    def track(self, name: str) -> Track:
        """The track `from>to` of the network file. Raises InputError."""
        tracks = {track.name: track for track in self._links}
        if name not in tracks:
            raise InputError(f"unknown track '{name}'. {suggest(name, sorted(tracks))}")
        return tracks[name]

    def close(self, track: Track) -> None:
        """Raises InputError, and changes nothing, if that would cut a station off."""
        self.closed.add(track)
        self.reprice()
        if pair := self.router.cut_off():
            self.open(track)
            raise InputError(f"closing '{track.name}' would cut station '{pair[1]}' off from '{pair[0]}'.")

    def open(self, track: Track) -> None:
        self.closed.discard(track)
        self.reprice()

    def watch_traffic(self) -> None:
        """Count the vehicles that are held up on each track, and route by a running mean of that."""
        queues = {track: _MEMORY * count for track, count in self._queues.items() if count > 0.1}
        for vehicle in self._centre.vehicles.values():
            track = vehicle.path.leg_at(vehicle.locator.least).track
            if track in self._links and vehicle.speed < 0.9 * track.limit:
                queues[track] = queues.get(track, 0.0) + (1 - _MEMORY) * (1 - vehicle.speed / track.limit)
        if queues or self._queues:
            self._queues = queues
            self.reprice()

    def reprice(self) -> None:
        limited = (track for track in self._links if track.temporary_limit < track.speed_limit)
        costs = {
            track: free_running_time(track, track.limit) + _QUEUE_SECONDS * self._queues.get(track, 0.0)
            for track in (*self._queues, *limited)
        }
        self.router.set_costs(costs | dict.fromkeys(self.closed, math.inf))

    def way(self, vehicle: Vehicle, platform: Platform) -> list[Track] | None:
        """The best tracks from the end of the vehicle's claims into a station, or None if there are none."""
        return self.router.route(vehicle.path.legs[-1].track, platform.name)

    def may_change(self, vehicle: Vehicle, way: list[Track]) -> bool:
        """Whether a vehicle may leave its route for this one. It must, if its own is closed."""
        return not self.closed.isdisjoint(vehicle.route) or self._centre.schedule.lets_take(vehicle, way)

    def time(self, vehicle: Vehicle, platform: Platform) -> float:
        """About how long the vehicle would take to reach a station's berths."""
        last = vehicle.path.legs[-1]
        claimed = max(0.0, last.end - vehicle.locator.least) / last.track.limit
        return claimed + self.router.time(last.track, platform.name)
