"""Where a vehicle goes when no rider needs it, or when it is not fit for one."""

import math
from typing import TYPE_CHECKING

from hil.central.operations.life import Life
from hil.central.operations.platform import Platform

if TYPE_CHECKING:
    from hil.central.operations.control import Operations


def parking_for(operations: "Operations", life: Life, but: Platform | None) -> Platform:
    """The nearest station with a free berth, or else with room in its waiting line, or else the nearest."""

    def rank(platform: Platform) -> tuple[bool, bool, bool, float]:
        time = operations.routes.time(life.vehicle, platform)
        taken = len(platform.staying()) + len(platform.inbound) - len(platform.waiting)
        return math.isinf(time), taken >= platform.capacity, taken >= len(platform.station.berths), time

    return min((platform for platform in operations.platforms.values() if platform is not but), key=rank)


def refuge(operations: "Operations", life: Life) -> Platform:
    """Where an unfit vehicle is to go: a depot with room, or else the nearest charger, which may be here."""
    low = life.charge < operations.settings.low_charge

    def rank(platform: Platform) -> tuple[bool, bool, float]:
        others = sum(other is not life for other in (*platform.staying(), *platform.inbound))
        good = platform.is_depot and (others < platform.capacity or not low)
        time = 0.0 if platform is life.platform else operations.routes.time(life.vehicle, platform)
        return low and not platform.station.node.chargers, not good, time

    return min(operations.platforms.values(), key=rank)


def needs_other_charger(operations: "Operations", life: Life) -> bool:
    return life.charge < operations.settings.low_charge and not (life.platform and life.platform.station.node.chargers)
