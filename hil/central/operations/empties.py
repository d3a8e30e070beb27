"""Where empty vehicles go: `nearest`, which waits for riders, and `anticipate`, which moves ahead of them."""

import math
from typing import TYPE_CHECKING

import numpy as np

from hil.central.operations.life import Life, Stage
from hil.central.operations.platform import Platform
from hil.network.empties import place_empties

if TYPE_CHECKING:
    from hil.central.operations.control import Operations

_MEMORY = 600.0
"""Demand is a running mean of the requests, with this time constant in seconds."""
_SAFETY = 1.5
"""The stock at a station covers this many standard deviations of its demand while vehicles are on their way."""
_SOON = 30.0
_CHANGE = 15.0
"""A vehicle is sent elsewhere, or sent at all, only if that gains this many seconds."""
_ANTICIPATED = 3600.0
"""What a rider who may come weighs less than one who is there, in seconds."""


class Nearest:
    """Each rider for whom no vehicle is there or on its way gets the nearest idle one, the oldest request first."""

    period = 1.0

    def __init__(self, operations: "Operations") -> None:
        self._operations = operations

    def note_request(self, platform: Platform, now: float) -> None:
        """It keeps no history."""

    def dispatch(self, now: float) -> None:
        operations = self._operations
        spare = {platform: _spare_at(operations, platform) for platform in operations.platforms.values()}
        unserved = [
            (trip.requested, trip.id, platform)
            for platform in operations.platforms.values()
            for trip in list(platform.waiting)[_at_hand(operations, platform) + _empty_inbound(operations, platform) :]
        ]
        for _, _, platform in sorted(unserved):
            heads = [lives[0] for source, lives in spare.items() if lives and source is not platform]
            if not heads:
                return
            life = min(heads, key=lambda item: operations.routes.time(item.vehicle, platform))
            if life.platform:
                spare[life.platform].pop(0)
            operations.send(life, platform, now)


class Anticipate:
    """Solves a transportation problem, from every free vehicle to the riders who wait and those who are expected."""

    period = 5.0

    def __init__(self, operations: "Operations") -> None:
        self._operations = operations
        self._weights: dict[Platform, float] = {}
        self._leads: dict[Platform, float] = {}
        self._began = self._decayed = -math.inf

    def note_request(self, platform: Platform, now: float) -> None:
        self._weights[platform] = self._weights.get(platform, 0.0) + 1

    def dispatch(self, now: float) -> None:
        operations = self._operations
        rates = self._rates(now)
        free = [life for platform in operations.platforms.values() for life in _spare_at(operations, platform)]
        free += (life for life in operations.fleet.values() if _can_be_sent_elsewhere(operations, life))
        if not free:
            return
        stations = [platform for platform in operations.platforms.values() if not platform.is_depot]
        needs = self._needs(stations, rates, set(free), now)
        if not needs:
            return
        platforms = list(dict.fromkeys(platform for platform, _, _ in needs))
        times = {platform: np.array([self._cost(life, platform) for life in free]) for platform in platforms}
        costs = np.column_stack([times[platform] + handicap for platform, _, handicap in needs])
        flows = place_empties(np.ones(len(free)), [count for _, count, _ in needs], costs)
        self._carry_out({free[row]: needs[column][0] for row, column in zip(*np.nonzero(flows), strict=True)}, now)

    def _rates(self, now: float) -> dict[Platform, float]:
        """Requests a second. The mean is corrected for its short history at the start."""
        if math.isinf(self._began):
            self._began, self._decayed = now - 60.0, now
        fade = math.exp((self._decayed - now) / _MEMORY)
        self._decayed = now
        for platform in self._weights:
            self._weights[platform] *= fade
        span = _MEMORY * (1 - math.exp((self._began - now) / _MEMORY))
        return {platform: weight / span for platform, weight in self._weights.items()}

    def _needs(
        self, stations: list[Platform], rates: dict[Platform, float], free: set[Life], now: float
    ) -> list[tuple[Platform, int, float]]:
        """How many of the free vehicles each station needs, in steps of falling urgency."""
        operations, needs = self._operations, []
        oldest = min((platform.waiting[0].requested for platform in stations if platform.waiting), default=now)
        for platform in stations:
            lead = self._leads.get(platform, _SOON)
            coming = [operations.routes.time(life.vehicle, platform) for life in platform.inbound if life not in free]
            bound = _at_hand(operations, platform) - sum(life in free for life in platform.staying())
            short = len(platform.waiting) - bound - sum(time <= _SOON for time in coming)
            if short > 0:
                # The station whose rider has waited longest goes first, so that a far one does not starve.
                needs.append((platform, short, min(platform.waiting[0].requested - oldest, _ANTICIPATED / 2)))
            expected = rates.get(platform, 0.0) * lead
            stock = min(_SAFETY * math.sqrt(expected), platform.capacity - 1.0) if expected > 0.05 else 0.0
            supply = max(0, -short) + sum(_SOON < time <= lead for time in coming)
            likely, possible = round(expected) - supply, round(expected + stock) - max(round(expected), supply)
            needs += [(platform, n, rank * _ANTICIPATED) for rank, n in ((1, likely), (2, possible)) if n > 0]
        return needs

    def _cost(self, life: Life, platform: Platform) -> float:
        if life.stage is Stage.IDLE and life.platform is platform:
            return 0.0
        time = self._operations.routes.time(life.vehicle, platform)
        return time if life.target is platform else time + _CHANGE

    def _carry_out(self, plan: dict[Life, Platform], now: float) -> None:
        operations = self._operations
        moves: dict[Platform, list[Platform]] = {}
        for life, platform in plan.items():
            if life.stage is Stage.IDLE and life.platform is not None:
                if life.platform is not platform:
                    moves.setdefault(life.platform, []).append(platform)
            elif life.target is not platform:
                operations.send(life, platform, now)
        # The vehicles on one siding are alike, and only the foremost can leave.
        for source, targets in moves.items():
            for life, platform in zip(_spare_at(operations, source), targets, strict=False):
                time = operations.routes.time(life.vehicle, platform) + self.period
                self._leads[platform] = 0.8 * self._leads.get(platform, time) + 0.2 * time
                operations.send(life, platform, now)


def _at_hand(operations: "Operations", platform: Platform) -> int:
    """The vehicles on the siding that will be free for its waiting riders."""
    stages = (Stage.IDLE, Stage.ALIGHTING, Stage.OCCUPIED)
    return sum(life.stage in stages and operations.is_fit(life) for life in platform.staying())


def _empty_inbound(operations: "Operations", platform: Platform) -> int:
    return sum(life.stage is Stage.EMPTY and life.can_move and operations.is_fit(life) for life in platform.inbound)


def _spare_at(operations: "Operations", platform: Platform) -> list[Life]:
    """The idle vehicles that could leave now and that no waiting rider needs, the foremost first."""
    spare: list[Life] = []
    if not platform.waiting:
        for life in platform.staying():
            if life.stage is not Stage.IDLE or not (
                life.can_move and life.vehicle.door_closed and operations.is_fit(life)
            ):
                break
            spare.append(life)
    return spare


def _can_be_sent_elsewhere(operations: "Operations", life: Life) -> bool:
    return life.stage is Stage.EMPTY and life.can_move and operations.is_fit(life)
