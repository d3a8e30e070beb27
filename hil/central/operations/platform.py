"""A station's siding, after Won 2007, and the mission that ties each vehicle to one: its slot, and moving up."""

import math
from collections import deque
from dataclasses import dataclass

from hil.central.operations.stages import NEXT_STAGES, Stage
from hil.central.operations.trips import Trip
from hil.central.vehicle import Vehicle
from hil.inputs.errors import InputError
from hil.network.stations import Station
from onboard.controller import Controller
from onboard.safety.config import Config

_MOST_SHORT = 0.2
_READY_FOR_TURN = 1.0
_SETTLED = 5.0
"""A vehicle that has stood for this many seconds is not merely waiting for the one before it to move up."""


def check_reaches_berths(config: Config) -> None:
    """Raise InputError for a vehicle whose driver could stop too far short of a berth for its door to open."""
    short = Controller(config, 1, 1, 0).driver.planner.easing_mm / 1000
    if short > _MOST_SHORT:
        raise InputError(
            f"jerk: with this service_deceleration, a slow stop may end {short:.2f} m short, and a berth allows "
            f"{_MOST_SHORT:g} m. Raise the jerk, or lower the service_deceleration."
        )


@dataclass(eq=False, slots=True)
class Mission:
    """What operation control knows of one vehicle."""

    vehicle: Vehicle
    stage: Stage = Stage.BOOTING
    since: float = 0.0
    trip: Trip | None = None
    target: "Platform | None" = None
    """The station that it is running to."""
    sent: float = -math.inf
    """When it was sent there."""
    platform: "Platform | None" = None
    """The station whose siding has taken it in. It is None again once the vehicle has left the siding."""
    siding_start: float = 0.0
    slot: int = -1
    """Its place on that siding. One past the last slot means that it is leaving."""
    inspected_at: float = 0.0
    """Its position at its last inspection."""
    withdrawn: bool = False
    """The operator has sent it to a depot."""
    calling: bool = False
    noted_cause: int = 0
    hindrance: str = ""
    """What keeps it from going on, as the operator was last told."""
    short_since: float = math.inf
    """Since when it has stood short of its berth, with nothing in its way."""
    mismatched: float = -math.inf
    """When the last alarm about its markers was raised."""

    def become(self, stage: Stage, now: float) -> None:
        """Raises ValueError for a step that a mission does not have."""
        if stage not in NEXT_STAGES[self.stage]:
            raise ValueError(f"vehicle {self.vehicle.address} cannot go from {self.stage} to {stage}")
        self.stage, self.since = stage, now

    @property
    def charge(self) -> int:
        """In per cent. A vehicle without a gauge reports 0, and is taken as full."""
        status = self.vehicle.status
        return (status.battery_percent if status else 0) or 100

    @property
    def can_move(self) -> bool:
        """False while it is braked or held, when nothing should be planned on it."""
        return not self.vehicle.cause and not self.vehicle.held


class Platform:
    """Vehicles cannot pass each other on a siding, so they keep their order and move up as one platoon.

    A stop on the line turns none away. Those that it has no berth for get slots below 0, and queue on the line.
    """

    def __init__(self, station: Station) -> None:
        self.station = station
        self.name = station.name
        self.is_depot = station.node.depot
        self.on_line = station.node.on_line
        self.slots = station.slots
        self.first_berth = len(station.input_slots)
        self.last_berth = self.first_berth + len(station.berths) - 1
        self.leaving = len(self.slots)
        self.vehicles: list[Mission] = []
        """Those that it has taken in, the foremost first."""
        self.inbound: dict[Mission, None] = {}
        """Those that are running to it."""
        self.waiting: deque[Trip] = deque()
        self.wave_offs = 0

    @property
    def capacity(self) -> int:
        """How many vehicles can stay: the berths, and the input queue as a waiting line."""
        return self.last_berth + 1

    def staying(self) -> list[Mission]:
        """The vehicles that are not leaving, the foremost first."""
        return [mission for mission in self.vehicles if mission.slot != self.leaving]

    def has_room(self) -> bool:
        return self.on_line or not self.vehicles or self.vehicles[-1].slot > 0

    def mark(self, mission: Mission) -> float:
        """Where a vehicle that stays is to stop, on its own scale. In a queue, its authority stops it before that."""
        return mission.siding_start + self.slots[max(mission.slot, 0)]

    def take_in(self, mission: Mission, siding_start: float) -> None:
        """Give a vehicle the farthest free slot. `has_room` must hold."""
        mission.platform, mission.siding_start = self, siding_start
        mission.slot = min(self.vehicles[-1].slot - 1, self.last_berth) if self.vehicles else self.last_berth
        mission.vehicle.goal = self.mark(mission)
        self.vehicles.append(mission)
        self.inbound.pop(mission, None)

    def let_go(self, mission: Mission) -> None:
        self.vehicles.remove(mission)
        mission.platform, mission.slot, mission.vehicle.waits_for_turn = None, -1, False

    def is_in_berth(self, mission: Mission) -> bool:
        """True if the vehicle stands still at a berth, where its door may open."""
        if not self.first_berth <= mission.slot <= self.last_berth or mission.vehicle.standing_since is None:
            return False
        mark, locator, tolerance = self.mark(mission), mission.vehicle.locator, self.station.tolerance
        return mark - tolerance <= locator.least and locator.most <= mark + tolerance

    def is_short_of_berth(self, mission: Mission) -> bool:
        """True if the vehicle is free to reach its berth, and stands where it may not have."""
        vehicle = mission.vehicle
        if not self.first_berth <= mission.slot <= self.last_berth or vehicle.standing_since is None:
            return False
        free = mission.can_move and vehicle.end >= min(vehicle.goal, self.mark(mission))
        return free and vehicle.locator.least < self.mark(mission) - self.station.tolerance

    def has_overrun(self, mission: Mission) -> bool:
        """True if the vehicle stands beyond its slot, so that it cannot use it."""
        farthest = self.mark(mission) + self.station.tolerance
        return mission.vehicle.standing_since is not None and mission.vehicle.locator.most > farthest

    def move_up(self) -> None:
        """Send each vehicle that is free to move to the farthest free slot."""
        limit = self.last_berth
        for mission in self.vehicles:
            if mission.slot == self.leaving:
                self._see_out(mission)
                continue
            # Riders get out at the berth that they have reached, rather than wait for a farther one.
            settled = mission.stage is Stage.OCCUPIED and self.is_in_berth(mission)
            if mission.slot < limit and not mission.vehicle.open_door and mission.vehicle.door_closed and not settled:
                mission.slot = limit
                mission.vehicle.goal = self.mark(mission)
            elif self._just_misses_its_berth(mission):
                self._close_up(mission)
            limit = mission.slot - 1

    def _just_misses_its_berth(self, mission: Mission) -> bool:
        vehicle, since = mission.vehicle, mission.vehicle.standing_since
        if since is None or vehicle.heard - since < _SETTLED or not self.first_berth <= mission.slot <= self.last_berth:
            return False
        locator, tolerance = vehicle.locator, self.station.tolerance
        nearest = self.mark(mission) - tolerance
        return locator.least < nearest < locator.most + tolerance

    def _close_up(self, last: Mission) -> None:
        """A driver does not set off for a few centimetres, and short stops add up along a queue.

        So this vehicle and those before it aim a little past their marks.
        """
        for mission in self.vehicles[: self.vehicles.index(last) + 1]:
            vehicle = mission.vehicle
            if mission.slot != self.leaving and vehicle.standing_since is not None and not vehicle.open_door:
                vehicle.goal = self.mark(mission) + self.station.tolerance / 2

    def _see_out(self, mission: Mission) -> None:
        """A vehicle waits for its turn in the output queue, so that it can run through to the main line."""
        vehicle = mission.vehicle
        head = mission.siding_start + self.slots[-1]
        early = bool(vehicle.turns) and vehicle.turns[0].time - vehicle.turns[0].earliest > _READY_FOR_TURN
        room = head - vehicle.locator.most + self.station.tolerance
        can_stop = vehicle.speed * (vehicle.speed / vehicle.model.service_deceleration + 1) <= room
        vehicle.waits_for_turn = early and (vehicle.waits_for_turn or can_stop)
        vehicle.goal = head if vehicle.waits_for_turn else vehicle.slot_wait
