"""Two vehicles go round a loop with a stop for a day: `python -m tools.evidence.soak [--hours H]`."""

import argparse
import gc
import sys
from collections import Counter, deque
from dataclasses import dataclass, field

from hil.central.rules import Rules
from hil.central.vehicle import Halt
from hil.model.firmware_config import configure
from hil.model.guideway import Guideway, Track
from hil.model.markers import lay_markers
from hil.model.vehicle import LinkModel, VehicleModel
from hil.plant.condition import Condition
from hil.world.judge.judge import Judge
from hil.world.onboard_units import Boot, VirtualUnit
from hil.world.world import World
from protocol import Actuation, Authority, Message, Report, Sample, Status

_MODEL, _LINK = VehicleModel(tick=0.02), LinkModel(period=0.1)
_SIDE, _STOP, _DWELL = 1000.0, 500.0, 5.0
_WEARS = (0.006, -0.006)
_COUNTERS = {
    Sample: ("time_ms", "encoder"),
    Report: ("sequence", "odometer_mm", "doubt_mm"),
    Authority: ("sequence",),
    Status: ("sequence",),
}
_STOP_WITHIN = 0.10
_MOST_GROWTH = 200
"""Blocks of Python's allocator. The messages in flight differ by some tens from one look to the next."""


@dataclass
class Soak:
    """What the run has shown so far. Positions are in metres."""

    wraps: Counter[str] = field(default_factory=Counter)
    stops: int = 0
    worst_stop: float = 0.0
    misplaced: int = 0
    """Reports for which the truth lay outside the centre's interval."""
    widest: float = 0.0
    blocks: list[int] = field(default_factory=list)
    brakes: int = 0
    safe: bool = True
    distance: float = 0.0

    @property
    def growth(self) -> int:
        return max(self.blocks) - self.blocks[0]

    @property
    def passed(self) -> bool:
        wrapped = len(self.wraps) == sum(map(len, _COUNTERS.values()))
        steady = not self.misplaced and self.stops > 0 and self.worst_stop <= _STOP_WITHIN
        return self.safe and not self.brakes and wrapped and steady and self.growth <= _MOST_GROWTH


class _Watch:
    """Keeps one vehicle going round, and compares what is believed of it with the truth."""

    def __init__(self, world: World, address: int, loop: list[Track], soak: Soak) -> None:
        self._car, self._vehicle = world.cars[address], world.centre.vehicles[address]
        self._loop, self._soak = loop, soak
        self._last: dict[str, int] = {}
        self._truths: deque[tuple[int, float]] = deque(maxlen=4)
        self._next_stop = _STOP
        self._was_open = False
        self._car.taps.append(self._see)

    def _see(self, cause: Boot | Sample, taken: list[Message], _: Actuation | None, sent: list[Message]) -> None:
        car, vehicle, soak = self._car, self._vehicle, self._soak
        for message in (cause, *taken, *sent):
            for name in _COUNTERS.get(type(message), ()):
                key, value = f"{type(message).__name__}.{name}", getattr(message, name)
                if self._last.get(key, 0) - value > 0x8000:
                    soak.wraps[key] += 1
                self._last[key] = value
            if isinstance(message, Report):
                self._check_position()
                self._truths.append((message.sequence, car.body.distance))
        if car.demands.open_door and not self._was_open:
            soak.stops += 1
            soak.worst_stop = max(soak.worst_stop, abs(car.body.position - _STOP))
        self._was_open = car.demands.open_door
        if len(vehicle.route) < 2:
            vehicle.route.extend(reversed(self._loop))
        if len(vehicle.halts) < 2:
            vehicle.halts.append(Halt(self._next_stop, _DWELL))
            self._next_stop += 2 * _SIDE

    def _check_position(self) -> None:
        locator, soak = self._vehicle.locator, self._soak
        for sequence, truth in self._truths:
            if sequence == self._vehicle.report.sequence:
                soak.misplaced += not locator.least <= truth <= locator.most
                soak.widest = max(soak.widest, locator.most - locator.least)


def run_soak(hours: float, looks: int = 24) -> Soak:
    """Memory is counted at even intervals, from the end of the first."""
    loop = [Track(name, _SIDE, 14.0, markers=lay_markers(_SIDE, 10.0, [_STOP])) for name in ("out", "back")]
    loop[0].lead_to(loop[1])
    loop[1].lead_to(loop[0])
    world, soak = World(Guideway(loop), Rules(), _LINK, round(1000 * _MODEL.tick), seed=1), Soak()
    config = configure(_MODEL, _LINK, 0.0)
    for address, wear in enumerate(_WEARS, 1):
        world.add(address, _MODEL, config, Condition(wear=wear), VirtualUnit(), loop[:1], 100.0 - 10 * address, 0.0)
        _Watch(world, address, loop, soak)
    judge = Judge(world)
    for look in range(1, looks + 1):
        while world.now < 3600 * hours * look / looks:
            world.control()
            judge.watch()
            world.advance()
        # The bench's own memory of recent messages is bounded, but varies with the speed.
        for car in world.cars.values():
            car.uplink.history.clear()
            car.downlink.history.clear()
        gc.collect()
        soak.blocks.append(sys.getallocatedblocks())
    soak.brakes = len(judge.brakings)
    soak.safe = (
        not (judge.contacts or judge.derailed or judge.broken) and min(judge.danger.least, judge.speed.least) >= 0
    )
    soak.distance = min(car.body.distance for car in world.cars.values())
    return soak


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24.0)
    soak = run_soak(parser.parse_args().hours)
    print(f"each vehicle ran {soak.distance / 1000:.0f} km; emergency brakes: {soak.brakes}; safe: {soak.safe}")
    print(f"{soak.stops} stops, the worst {soak.worst_stop:.3f} m from its mark")
    print(f"truth outside the centre's interval: {soak.misplaced} reports; widest interval: {soak.widest:.3f} m")
    print(
        f"memory: {soak.blocks[0]} blocks at the first look, {soak.blocks[-1]} at the last, at most {soak.growth} more"
    )
    print("wraps: " + ", ".join(f"{name} {count}" for name, count in sorted(soak.wraps.items())))
    print("passed" if soak.passed else "FAILED")
    return 0 if soak.passed else 1


if __name__ == "__main__":
    sys.exit(main())
