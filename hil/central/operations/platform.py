"""One station's siding, after Won 2007: who may enter, and which slot each vehicle moves up to."""

import math
from collections import deque

from hil.central.operations.life import Life, Stage
from hil.central.operations.trips import Trip
from hil.errors import InputError
from hil.network.layout import Station
from onboard.config import Config
from onboard.controller import Controller

BERTH_TOLERANCE = 0.3
"""The door opens only if the front is certainly within this many metres of the berth's mark."""
_MOST_SHORT = 0.2
_READY_FOR_TURN = 1.0


def check_reaches_berths(config: Config) -> None:
    """Raise InputError for a vehicle whose driver could stop too far short of a berth for its door to open."""
    short = Controller(config, 1, 1, 0).driver.planner.easing_mm / 1000
    if short > _MOST_SHORT:
        raise InputError(
            f"jerk: with this service_deceleration, a slow stop may end {short:.2f} m short, and a berth allows "
            f"{_MOST_SHORT:g} m. Raise the jerk, or lower the service_deceleration."
        )


class Platform:
    """Vehicles cannot pass each other on a siding, so they keep their order and move up as one platoon."""

    def __init__(self, station: Station) -> None:
        self.station = station
        self.name = station.name
        self.is_depot = station.node.depot
        self.slots = station.input_slots + station.berths + station.output_slots
        self.first_berth = len(station.input_slots)
        self.last_berth = self.first_berth + len(station.berths) - 1
        self.leaving = len(self.slots)
        self.vehicles: list[Life] = []
        """Those that it has taken in, the foremost first."""
        self.inbound: dict[Life, None] = {}
        """Those that are running to it."""
        self.waiting: deque[Trip] = deque()
        self.wave_offs = 0

    @property
    def capacity(self) -> int:
        """How many vehicles can stay: the berths, and the input queue as a waiting line."""
        return self.last_berth + 1

    def staying(self) -> list[Life]:
        """The vehicles that are not leaving, the foremost first."""
        return [life for life in self.vehicles if life.slot != self.leaving]

    def has_room(self) -> bool:
        return not self.vehicles or self.vehicles[-1].slot > 0

    def take_in(self, life: Life, siding_start: float) -> None:
        """Give a vehicle the farthest free slot. `has_room` must hold."""
        life.platform, life.siding_start = self, siding_start
        life.slot = min(self.vehicles[-1].slot - 1, self.last_berth) if self.vehicles else self.last_berth
        life.vehicle.goal = siding_start + self.slots[life.slot]
        self.vehicles.append(life)
        self.inbound.pop(life, None)

    def let_go(self, life: Life) -> None:
        self.vehicles.remove(life)
        life.platform, life.slot, life.vehicle.waits_for_turn = None, -1, False

    def is_in_berth(self, life: Life) -> bool:
        """True if the vehicle stands still at a berth, where its door may open."""
        if not self.first_berth <= life.slot <= self.last_berth or life.vehicle.standing_since is None:
            return False
        mark, locator = life.siding_start + self.slots[life.slot], life.vehicle.locator
        return mark - BERTH_TOLERANCE <= locator.least and locator.most <= mark + BERTH_TOLERANCE

    def has_overrun(self, life: Life) -> bool:
        """True if the vehicle stands beyond its slot, so that it cannot use it."""
        mark = life.siding_start + self.slots[life.slot]
        return life.vehicle.standing_since is not None and life.vehicle.locator.most > mark + BERTH_TOLERANCE

    def move_up(self) -> None:
        """Send each vehicle that is free to move to the farthest free slot."""
        limit = self.last_berth
        for life in self.vehicles:
            if life.slot == self.leaving:
                self._see_out(life)
                continue
            # Riders get out at the berth that they have reached, rather than wait for a farther one.
            settled = life.stage is Stage.OCCUPIED and self.is_in_berth(life)
            if life.slot < limit and not life.vehicle.open_door and life.vehicle.door_closed and not settled:
                life.slot = limit
                life.vehicle.goal = life.siding_start + self.slots[limit]
            limit = life.slot - 1

    def _see_out(self, life: Life) -> None:
        """A vehicle waits for its turn in the output queue, so that it can run through to the main line."""
        vehicle = life.vehicle
        head = life.siding_start + self.slots[-1]
        early = bool(vehicle.turns) and vehicle.turns[0].time - vehicle.turns[0].earliest > _READY_FOR_TURN
        room = head - vehicle.locator.most + BERTH_TOLERANCE
        can_stop = vehicle.speed * (vehicle.speed / vehicle.model.service_deceleration + 1) <= room
        vehicle.waits_for_turn = early and (vehicle.waits_for_turn or can_stop)
        vehicle.goal = head if vehicle.waits_for_turn else math.inf
