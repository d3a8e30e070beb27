"""How long a trip takes on a clear guideway, from the foremost berth of one station to that of another."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hil.model.guideway import Restriction
from hil.model.vehicle import VehicleModel
from hil.network.layout import Network
from hil.network.routing import Router, free_running_time
from hil.network.stations import Station

MOST_PAIRS = 10_000


@dataclass(frozen=True)
class TripTimes:
    """Rows are origins and columns destinations, in the order of `stations`. Depots are left out."""

    stations: list[str]
    seconds: NDArray[np.float64]
    trips: NDArray[np.float64]

    @property
    def mean(self) -> float | None:
        """Over the demand's trips, if it has any."""
        return float((self.seconds * self.trips).sum() / self.trips.sum()) if self.trips.any() else None

    def pairs(self, most: int = MOST_PAIRS) -> list[tuple[str, str, float, float]]:
        """The origin, destination, seconds and trips an hour of the busiest pairs."""
        count = len(self.stations)
        order = np.argsort(np.where(np.eye(count, dtype=bool), 1.0, -self.trips), axis=None, kind="stable")
        cells = (divmod(int(cell), count) for cell in order[: min(most, count * (count - 1))])
        return [
            (self.stations[i], self.stations[j], float(self.seconds[i, j]), float(self.trips[i, j])) for i, j in cells
        ]


def trip_times(network: Network, router: Router, model: VehicleModel, trips: NDArray[np.float64]) -> TripTimes:
    """`trips` is in the order of the router, whose times run from the end of one siding to the end of another."""
    rows = [row for row, name in enumerate(router.stations) if not network.stations[name].node.depot]
    stations = [network.stations[router.stations[row]] for row in rows]
    beyond = np.array([_beyond_the_berths(station, model) for station in stations])
    starting = np.array([time_lost(station, model, model.acceleration) for station in stations])
    stopping = np.array([time_lost(station, model, model.service_deceleration) for station in stations])
    seconds = router.times[np.ix_(rows, rows)] + (beyond + starting)[:, None] + (stopping - beyond)
    np.fill_diagonal(seconds, 0.0)
    return TripTimes([station.name for station in stations], seconds, trips[np.ix_(rows, rows)])


def time_lost(station: Station, model: VehicleModel, rate: float) -> float:
    """Between line speed, the siding's speed and rest, at this rate, against running at the limits."""
    line = min(station.siding.speed_limit, model.max_speed)
    crawl = line if station.node.on_line else min(station.node.siding_speed, line)
    return sum(
        (high - low) / (2 * high) * ((high - low) / rate + rate / model.jerk)
        for high, low in ((line, crawl), (crawl, 0.0))
    )


def _beyond_the_berths(station: Station, model: VehicleModel) -> float:
    siding, berth = station.siding, station.berths[-1]
    ahead = (item for item in siding.restrictions if item.end > berth)
    slow = tuple(Restriction(max(item.start - berth, 0.0), item.end - berth, item.speed) for item in ahead)
    return free_running_time(replace(siding, length=siding.length - berth, restrictions=slow), model.max_speed)
