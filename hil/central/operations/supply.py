"""The vehicles that can take riders, now or after their trips, and how soon each could be at each station."""

import math

import numpy as np

from hil.central.operations.dispatcher import Dispatcher
from hil.central.operations.forecast import Array
from hil.central.operations.platform import Mission, Platform
from hil.central.operations.stages import SOON_FREE, Stage
from hil.central.operations.trips import Trip
from hil.model.guideway import Track

# Seconds, as a full-size vehicle takes them. They only rank one vehicle against another.
_ALIGHTING = 8.0
_BOARDING = 15.0
_CLOSING = 3.0
_MOVING_UP = 6.0
_STARTING = 12.0
"""What a route's time leaves out: from a berth to the end of its siding."""
_ASKING = 36.0
"""A vehicle needs a free slot from this long before it is in its berth."""
_FORESEEN = 200.0
"""A crowd at a station is not foreseen farther ahead than this."""
_NEVER = 1e6


class Supply:
    """A row for each of `missions`, and a column for each of the dispatcher's platforms."""

    def __init__(self, dispatcher: Dispatcher, fleet: dict[int, Mission]) -> None:
        self._routes = dispatcher.routes
        self.platforms = list(dispatcher.platforms.values())
        self.columns = {platform: column for column, platform in enumerate(self.platforms)}
        self.unserved: list[Trip] = []
        """The waiting riders for whom no vehicle is on the siding. At most one for each vehicle, the oldest first."""
        taken: dict[Mission, Trip] = {}
        for platform in self.platforms:
            if platform.waiting:
                there = [m for m in platform.staying() if m.stage in SOON_FREE and can_go(dispatcher, m)]
                taken.update(zip(there, platform.waiting, strict=False))
                self.unserved += list(platform.waiting)[len(there) : len(there) + len(fleet)]
        self.unserved = sorted(self.unserved, key=lambda trip: (trip.requested, trip.id))[: len(fleet)]

        self.missions = [mission for mission in fleet.values() if _serves(dispatcher, mission)]
        self.free = [mission.trip is None and mission not in taken for mission in self.missions]
        """Whether each can be sent somewhere before it has carried a rider."""
        self.homes: list[int] = []
        """The column in which each ends up if it is left alone."""
        starts: list[Track] = []
        busy: list[float] = []
        setting_out: list[float] = []
        going_home: list[float] = []
        for mission in self.missions:
            trip = taken.get(mission) or mission.trip
            home = dispatcher.platforms[trip.destination] if trip else mission.target or mission.platform
            assert home is not None
            self.homes.append(self.columns[home])
            if trip is None and mission.target is not None:
                last = mission.vehicle.path.legs[-1]
                starts.append(last.track)
                busy.append(0.0)
                setting_out.append(max(0.0, last.end - mission.vehicle.locator.least) / last.track.limit)
                going_home.append(self._routes.time(mission.vehicle, home))
            else:
                starts.append(home.station.siding)
                busy.append(self._busy_for(mission, home, trip is not None))
                setting_out.append(_STARTING)
                going_home.append(0.0)
        running = self._routes.router.times_from(starts) + np.array(setting_out)[:, None]
        running[np.arange(len(starts)), np.array(self.homes, dtype=np.intp)] = going_home
        self.running: Array = np.minimum(running, _NEVER)
        """The seconds that each would run empty."""
        self.times: Array = self.running + np.minimum(busy, _NEVER)[:, None]
        """The seconds until each could open its door there."""
        self.reachable = self.times < _NEVER

    def turned_away(self, column: int, rows: list[int]) -> list[int]:
        """Those of these vehicles that would find the siding full, if all went there and each took a rider at once."""
        platform = self.platforms[column]
        staying, riding = platform.staying(), [mission for mission in platform.inbound if mission.trip is not None]
        if platform.on_line or len(staying) + len(riding) + len(rows) <= platform.capacity:
            return []
        arrivals = [(float(self.times[row, column]), row) for row in rows]
        arrivals += [(self._routes.time(mission.vehicle, platform), -1) for mission in riding]
        arrivals += [(_standing_for(mission) - _BOARDING, -1) for mission in staying]
        berths, room = len(platform.station.berths), platform.capacity
        departures: list[float] = []
        refused = []
        for time, row in sorted(arrivals):
            if row >= 0 and len(departures) >= room and time < min(departures[-room] + _ASKING, _FORESEEN):
                refused.append(row)
            else:
                berth_free = departures[-berths] + _MOVING_UP if len(departures) >= berths else -math.inf
                departures.append(max(time, berth_free) + _BOARDING)
        return refused

    def _busy_for(self, mission: Mission, home: Platform, has_rider: bool) -> float:
        """The seconds until it stands empty in a berth of `home`."""
        if mission.target is not None:
            return self._routes.time(mission.vehicle, home) + _ALIGHTING
        if mission.platform is not home:
            return _standing_for(mission) + _STARTING + self._routes.time(mission.vehicle, home) + _ALIGHTING
        if has_rider:
            return _to_slot(mission) + _ALIGHTING
        return _to_slot(mission) if mission.stage is Stage.IDLE else _ALIGHTING / 2


def can_go(dispatcher: Dispatcher, mission: Mission) -> bool:
    """True if anything may be planned on the vehicle."""
    return mission.can_move and dispatcher.is_fit(mission)


def _serves(dispatcher: Dispatcher, mission: Mission) -> bool:
    resting = mission.stage in (Stage.CHARGING, Stage.MAINTENANCE, Stage.RESTING)
    return not resting and (mission.target or mission.platform) is not None and can_go(dispatcher, mission)


def _to_slot(mission: Mission) -> float:
    """On a siding, slowing at 0.5 m/s² on average."""
    return 2 * math.sqrt(max(0.0, mission.vehicle.goal - mission.vehicle.locator.most))


def _standing_for(mission: Mission) -> float:
    """The seconds until a vehicle on a siding could leave it with a rider."""
    if mission.stage is Stage.CLOSING:
        return _CLOSING
    return _BOARDING / 2 if mission.stage is Stage.BOARDING else _to_slot(mission) + _BOARDING
