"""The network as the console draws it."""

from hil.console.views import VehicleView
from hil.guideway import Track
from hil.network.geometry import Geometry, Point
from hil.network.layout import Network, Station

_STATION_SIZE = 0.06
"""Half a station's length, as a share of the map's size."""
_STATION_SHARE = 0.3


class Schematic(Geometry):
    """Stations are drawn large, so that the vehicles in their berths can be told apart."""

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self.network = network

    def ahead(self, vehicle: VehicleView, distance: float) -> list[Point]:
        """The line from a vehicle's front along its route, for this distance at most."""
        tracks, start = self.network.guideway.tracks, vehicle.position or 0.0
        points: list[Point] = []
        for name in (vehicle.track, *vehicle.route):
            if name not in tracks or distance <= 0:
                break
            end = min(tracks[name].length, start + distance)
            points += self._stretch(tracks[name], start, end)
            distance, start = distance - (end - start), 0.0
        return points

    def _stretch(self, track: Track, start: float, end: float) -> list[Point]:
        corners = [place for place in self._positions[track] if start < place < end]
        return [self.point(track, place) for place in (start, *corners, end)]

    def _siding(self, station: Station, place: complex, before: list[complex], after: list[complex]) -> list[complex]:
        bay = super()._siding(station, place, before, after)
        nearest = min(abs(other - place) for other in before + after)
        half = min(_STATION_SIZE * self._size, _STATION_SHARE * nearest)
        scale = max(1.0, half / (abs(bay[0] - place) or 1.0))
        return [place + (corner - place) * scale for corner in bay]
