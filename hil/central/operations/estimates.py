"""When each waiting rider can expect a vehicle, and each riding one the destination."""

import math
from typing import TYPE_CHECKING

from hil.central.operations.life import Life, Stage
from hil.central.operations.platform import Platform

if TYPE_CHECKING:
    from hil.central.operations.control import Operations

_TURNAROUND = 25.0
_MOST_ESTIMATED = 50


def estimate_waits(operations: "Operations", platform: Platform, now: float) -> None:
    """The k-th rider gets the k-th vehicle: one that is there, on its way, idle elsewhere, or free later."""
    if not platform.waiting:
        return
    times = sorted(_free_in(operations, life, platform) for life in operations.fleet.values())
    if not times:
        return
    # Beyond the fleet's size, riders wait for a vehicle to come round again. Others compete for it too.
    round_trip = 2 * operations.mean_trip_time + _TURNAROUND
    share = sum(len(other.waiting) for other in operations.platforms.values()) / len(platform.waiting)
    own = sum(life.platform is platform or life.target is platform for life in operations.fleet.values())
    waiting = platform.waiting
    # The newest always gets one, and a long queue is not walked again and again.
    for index in {*range(min(len(waiting), _MOST_ESTIMATED)), len(waiting) - 1}:
        rounds, place = divmod(index if index < own else round(own + (index - own) * share), len(times))
        trip = waiting[index]
        trip.estimate = now + min(times[place], 86400.0) + rounds * round_trip
        if trip.promised is None:
            trip.promised = trip.estimate


def _free_in(operations: "Operations", life: Life, platform: Platform) -> float:
    """The seconds until this vehicle could open its door at the station."""
    vehicle, routes = life.vehicle, operations.routes
    if (
        life.platform is platform
        and life.slot != platform.leaving
        and life.stage not in (Stage.BOARDING, Stage.CLOSING)
    ):
        return 2 * math.sqrt(max(0.0, vehicle.goal - vehicle.locator.most)) + (life.stage is not Stage.IDLE) * 6
    if life.trip is None:
        return routes.time(vehicle, platform)
    end = operations.platforms[life.trip.destination]
    there = 0.0 if life.platform is end else routes.time(vehicle, end)
    return there + (0.0 if end is platform else _TURNAROUND + routes.router.time(end.station.siding, platform.name))
