"""What an off-line station can pass, by Lee and Jeong 2010 and by Won 2007. The defaults are each paper's."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

MOST_BERTHS = 100
"""As in a network file."""
_SCORES = np.linspace(-9, 12, 841)


@dataclass(frozen=True)
class Lee:
    """A platoon fills the platform at a steady speed, and stands for a fixed time."""

    berth_length: float = 3.8
    speed: float = 2.5
    door_time: float = 6.0
    boarding_time: float = 10.0
    uncertainty: float = 2.0

    title = "Lee and Jeong 2010"

    @property
    def dwell(self) -> float:
        """The seconds for which a vehicle stands in its berth."""
        return self.uncertainty + self.door_time + self.boarding_time

    def capacity(self, berths: int) -> float:
        """Vehicles per hour, rounded down as in the paper's table."""
        return math.floor(3600 * berths / (berths * self.berth_length / self.speed + self.dwell) + 1e-9)

    def published(self, berths: int) -> float:
        """The figure that the paper gives."""
        return self.capacity(berths)


@dataclass(frozen=True)
class Won:
    """A platoon moves up from rest to rest, and waits for the slowest of its lognormal boardings."""

    berth_length: float = 3.0
    speed: float = 2.5
    door_time: float = 6.0
    acceleration: float = 2.5
    boarding_m: float = 2.007
    boarding_sigma: float = 0.337

    title = "Won 2007"

    @property
    def dwell(self) -> float:
        """The mean seconds for which a vehicle stands in its berth, when it waits for no other."""
        return self.door_time + self.boarding_time

    @property
    def boarding_time(self) -> float:
        """The mean of one vehicle's boarding."""
        return math.exp(self.boarding_m + self.boarding_sigma**2 / 2)

    def boarding(self, mean: float, variance: float | None = None) -> "Won":
        """The same station with another mean boarding time. Without a variance, σ stays as it is."""
        sigma = self.boarding_sigma if variance is None else math.sqrt(math.log1p(variance / mean**2))
        return replace(self, boarding_m=math.log(mean) - sigma**2 / 2, boarding_sigma=sigma)

    def move_time(self, berths: int) -> float:
        """Eq. 3: a trapezoid of speed, or a triangle over a short platform."""
        distance = berths * self.berth_length
        if distance >= self.speed**2 / self.acceleration:
            return distance / self.speed + self.speed / self.acceleration
        return 2 * math.sqrt(distance / self.acceleration)

    def capacity(self, berths: int) -> float:
        """The long-run rate n / E[cycle], in vehicles per hour."""
        return float(3600 * berths / (self._cycles(berths) @ _longest_of(berths)))

    def published(self, berths: int) -> float:
        """Eq. 9, E[n / cycle], in vehicles per hour. It counts a short cycle as much as a long one, so it is high."""
        return float((3600 * berths / self._cycles(berths)) @ _longest_of(berths))

    def _cycles(self, berths: int) -> NDArray[np.float64]:
        boarding: NDArray[np.float64] = np.exp(self.boarding_m + self.boarding_sigma * _SCORES)
        return self.move_time(berths) + self.door_time + boarding


StationModel = Lee | Won


@cache
def _longest_of(count: int) -> NDArray[np.float64]:
    """Eq. 6 over standard scores: the chance that the greatest of so many normal draws lies at each of them."""
    density: NDArray[np.float64] = np.exp(-(_SCORES**2) / 2) * ndtr(_SCORES) ** (count - 1)
    return density / float(density.sum())


def fewest_berths(model: StationModel, vehicles_per_hour: float) -> int | None:
    """The smallest station whose long-run rate is enough. None if MOST_BERTHS are too few."""
    berths = 1 + bisect_left(range(1, MOST_BERTHS + 1), vehicles_per_hour - 1e-9, key=model.capacity)
    return berths if berths <= MOST_BERTHS else None


def stop_capacity(model: StationModel, berths: int, stopping: float, line: float) -> float:
    """Vehicles per hour along a track with a stop on it, at which this share of them stops.

    Neither paper has such a stop. Vehicles cannot pass there, so a platoon takes the station's cycle if any of it
    stops, and otherwise goes by at the `line`'s capacity. Which of them stop is taken as independent.
    """
    passing = (1 - stopping) ** berths
    return 1 / ((1 - passing) / model.capacity(berths) + passing / line)


def size_up(model: StationModel, berths: int, riders: float, transition: float) -> dict[str, float]:
    """A column of Lee and Jeong's table, by either model. `transition` is the length of each of the two lanes."""
    platform = berths * model.berth_length
    return {
        "berths": berths,
        "vehicles_per_hour": model.published(berths),
        "long_run_vehicles_per_hour": model.capacity(berths),
        "riders_per_hour": riders * model.published(berths),
        "platform_length": round(platform, 6),
        "station_length": round(platform + 2 * transition, 6),
    }
