"""The network as the console draws it."""

from hil.console.views import VehicleView
from hil.network.geometry import Geometry, Point
from hil.network.layout import Network

_STATION_SIZE = 0.06
"""Half a station's length, as a share of the map's size."""


class Schematic(Geometry):
    """Stations are drawn large, so that the vehicles in their berths can be told apart."""

    def __init__(self, network: Network) -> None:
        super().__init__(network, _STATION_SIZE)
        self.network = network

    def ahead(self, vehicle: VehicleView, distance: float) -> list[Point]:
        """The line from a vehicle's front along its route, for this distance at most."""
        tracks, start = self.network.guideway.tracks, vehicle.position or 0.0
        points: list[Point] = []
        for name in (vehicle.track, *vehicle.route):
            if name not in tracks or distance <= 0:
                break
            end = min(tracks[name].length, start + distance)
            points += self.stretch(tracks[name], start, end)
            distance, start = distance - (end - start), 0.0
        return points
