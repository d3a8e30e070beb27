"""Where empty vehicles go: `nearest`, which waits for riders, and `anticipate`, which moves ahead of them."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from hil.central.operations.dispatcher import Dispatcher
from hil.central.operations.forecast import RATES, Array, Forecast
from hil.central.operations.platform import Mission, Platform
from hil.central.operations.savings import Savings
from hil.central.operations.stages import SOON_FREE, Stage
from hil.central.operations.supply import Supply, can_go

# Costs are in seconds of a rider's wait. docs/maintainers/empty-vehicles.md says what they were tuned on.
_RUNNING = 0.03
"""A second of empty running. It keeps a vehicle from a long run for a rider who is unlikely to come."""
_THRIFT = 0.5
_THRIFT_POWER = 10
"""What that second costs more as the share of vehicles without riders nears 1. Waits are short then anyway."""
_CHANGE = 1.0
"""Sending a vehicle off, or elsewhere. It keeps two vehicles from swapping their stations back and forth."""
_FULL = 30.0
"""Arriving at a siding that is still full of vehicles that wait for earlier riders."""
_LIKELY = 0.5
"""From this chance of a full siding, no vehicle is sent, even if that would spare it a longer run to park."""
_HORIZON = 1.7
"""In mean trip times: about when a vehicle that leaves with a rider now could be at another station, free."""
_MOST_PLACES = 200
_RIDERS_PER_VEHICLE = 2
"""So many of the coming riders are planned for, the likeliest first. It bounds the work."""
_ROUNDS = 3
"""How often a plan is made again, without the vehicles that would crowd a siding."""


class Nearest:
    """Each rider for whom no vehicle is there or on its way gets the nearest idle one, the oldest request first."""

    period = 1.0

    def __init__(self, dispatcher: Dispatcher) -> None:
        self._dispatcher = dispatcher

    def dispatch(self, now: float) -> None:
        dispatcher = self._dispatcher
        spare = {platform: _spare_at(dispatcher, platform) for platform in dispatcher.platforms.values()}
        unserved = [
            (trip.requested, trip.id, platform)
            for platform in dispatcher.platforms.values()
            for trip in list(platform.waiting)[_at_hand(dispatcher, platform) + _empty_inbound(dispatcher, platform) :]
        ]
        for _, _, platform in sorted(unserved):
            heads = [missions[0] for source, missions in spare.items() if missions and source is not platform]
            if not heads:
                return
            mission = min(heads, key=lambda item: dispatcher.routes.time(item.vehicle, platform))
            if mission.platform:
                spare[mission.platform].pop(0)
            dispatcher.send(mission, platform, now)


class Anticipate:
    """Pairs the vehicles with the riders who wait and those who may come, so that the least waiting is expected.

    Vehicles with riders take part, from where and when they will be free, so no empty one is sent where one of them
    will do. Only the first step of a plan is carried out, and the next plan may turn a running vehicle elsewhere.
    """

    period = 5.0

    def __init__(self, dispatcher: Dispatcher, fleet: dict[int, Mission], forecast: Forecast) -> None:
        self._dispatcher, self._fleet, self._forecast = dispatcher, fleet, forecast
        self._savings = Savings(1.0, 1)

    def dispatch(self, now: float) -> None:
        platforms = self._dispatcher.platforms.values()
        stations = [platform for platform in platforms if not platform.is_depot]
        beliefs = self._forecast.update([platform.name for platform in stations], now)
        if not (beliefs.any() or any(platform.waiting for platform in stations)):
            return
        supply = Supply(self._dispatcher, self._fleet)
        if not any(supply.free):
            return
        self._renew_savings()
        coming, waiting = self._for_coming(supply, stations, beliefs), self._for_waiting(supply, now)
        columns = np.concatenate([coming[0], waiting[0]])
        saved = np.hstack([coming[1], waiting[1]])
        useful = (saved > 0) & supply.reachable[:, columns]
        riding = float((beliefs @ RATES).sum()) * self._dispatcher.routes.mean_trip_time
        costs = _costs(supply, riding)[:, columns]
        self._carry_out(_plan(supply, columns, useful * np.maximum(saved - costs, 0.0)), now)

    def _renew_savings(self) -> None:
        routes = self._dispatcher.routes
        # A horizon that ended before the longest trip would leave the vehicles of a distant depot there.
        horizon = max(_HORIZON * routes.mean_trip_time, routes.longest_trip_time)
        places = min(len(self._fleet), _MOST_PLACES)
        if (horizon, places) != (self._savings.horizon, self._savings.places):
            self._savings = Savings(horizon, places)

    def _for_coming(self, supply: Supply, stations: list[Platform], beliefs: Array) -> tuple[NDArray[np.intp], Array]:
        """The column of each rider who may come, and what each vehicle would save that rider."""
        savings = self._savings
        most = savings.most(beliefs).ravel()
        likeliest = np.argsort(-most, kind="stable")[: _RIDERS_PER_VEHICLE * len(supply.missions)]
        origins, places = np.divmod(likeliest[most[likeliest] > _CHANGE], savings.places)
        columns = np.array([supply.columns[platform] for platform in stations], dtype=np.intp)[origins]
        times, beliefs = supply.times[:, columns], beliefs[origins]
        # The siding has room for a rider's vehicle once the rider a siding's capacity earlier has come.
        earlier = places - np.array([platform.capacity for platform in stations], dtype=np.intp)[origins]
        full = (earlier >= 0) * (1 - savings.come(beliefs, np.maximum(earlier, 0), times))
        full *= supply.running[:, columns] > 0
        return columns, (full < _LIKELY) * (savings.saved(beliefs, places, times) - _FULL * full)

    def _for_waiting(self, supply: Supply, now: float) -> tuple[NDArray[np.intp], Array]:
        """Likewise for the riders who wait. Each is worth more than any who may come, however far the vehicle is."""
        platforms, horizon = self._dispatcher.platforms, self._savings.horizon
        columns = np.array([supply.columns[platforms[trip.origin]] for trip in supply.unserved], dtype=np.intp)
        # A second weighs more the longer a rider has waited, so that a far station does not starve.
        weights = 1 + np.array([now - trip.requested for trip in supply.unserved]).clip(0.0) / horizon
        beyond_any = 10 * horizon + 2 * supply.times.max(where=supply.reachable, initial=0.0)
        return columns, weights * (beyond_any - supply.times[:, columns])

    def _carry_out(self, plan: dict[Mission, Platform], now: float) -> None:
        dispatcher = self._dispatcher
        moves: dict[Platform, list[Platform]] = {}
        for mission, platform in plan.items():
            if mission.target is None and mission.platform is not None:
                moves.setdefault(mission.platform, []).append(platform)
            elif mission.target is not platform:
                dispatcher.redirect(mission, platform, now)
        # The vehicles on one siding are alike, and only the foremost can leave.
        for source, targets in moves.items():
            for mission, platform in zip(_spare_at(dispatcher, source), targets, strict=False):
                dispatcher.send(mission, platform, now)


def _costs(supply: Supply, riding: float) -> Array:
    """Of sending each vehicle to each station, beyond those of leaving it alone.

    `riding` is how many vehicles the forecast would occupy. A fleet that stands idle before a peak has none to spare.
    """
    rows = np.arange(len(supply.missions))
    spare = max(0.0, min(sum(supply.free), len(rows) - riding)) / len(rows)
    price = _RUNNING + _THRIFT * spare**_THRIFT_POWER
    costs: Array = price * (supply.running - supply.running[rows, supply.homes][:, None]) + _CHANGE
    costs[rows, supply.homes] = 0.0
    return costs


def _plan(supply: Supply, columns: NDArray[np.intp], gains: Array) -> dict[Mission, Platform]:
    """Where free vehicles are to run. `gains` has a column for each rider, whose station is in `columns`."""
    bound: dict[int, list[int]] = {}
    for _ in range(1 + _ROUNDS):
        bound = {}
        rows, riders = linear_sum_assignment(gains, maximize=True)
        for row, rider in zip(rows.tolist(), riders.tolist(), strict=True):
            column = int(columns[rider])
            if supply.free[row] and gains[row, rider] > 0 and supply.running[row, column] > 0:
                bound.setdefault(column, []).append(row)
        refused = [(row, column) for column, coming in bound.items() for row in supply.turned_away(column, coming)]
        if not refused:
            break
        for row, column in refused:
            gains[row, columns == column] = 0.0
            bound[column].remove(row)
    return {supply.missions[row]: supply.platforms[column] for column, coming in bound.items() for row in coming}


def _at_hand(dispatcher: Dispatcher, platform: Platform) -> int:
    """The vehicles on the siding that will be free for its waiting riders."""
    return sum(mission.stage in SOON_FREE and dispatcher.is_fit(mission) for mission in platform.staying())


def _empty_inbound(dispatcher: Dispatcher, platform: Platform) -> int:
    return sum(mission.stage is Stage.EMPTY and can_go(dispatcher, mission) for mission in platform.inbound)


def _spare_at(dispatcher: Dispatcher, platform: Platform) -> list[Mission]:
    """The idle vehicles that could leave now and that no waiting rider needs, the foremost first."""
    spare: list[Mission] = []
    if not platform.waiting:
        for mission in platform.staying():
            if not (mission.stage is Stage.IDLE and mission.vehicle.door_closed and can_go(dispatcher, mission)):
                break
            spare.append(mission)
    return spare
