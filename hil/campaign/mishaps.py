"""Draws the events of a run. Faults are combined only as far as the safety page says that they are covered."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from hil.campaign.fleet import Tables, between
from hil.model import GRAVITY, VehicleModel


@dataclass(frozen=True)
class Target:
    """A vehicle that events may befall."""

    address: int
    model: VehicleModel
    speed: float
    """At the start."""
    slip_allowed: float
    """What its plant leaves of the odometer's tolerance."""


def _lasting(random: Random) -> Tables:
    return {"duration": between(random, 0.05, 10)}


def _either_way(random: Random) -> Tables:
    return _lasting(random) | {"direction": random.choice(("up", "down", "both"))}


def _maybe_lasting(random: Random) -> Tables:
    return _lasting(random) if random.random() < 0.4 else {}


Keys = Callable[[Random], Tables]
LINK: dict[str, Keys] = {
    "repeat-messages": _either_way,
    "delete-messages": lambda r: _either_way(r) | {"share": between(r, 0.1, 1)},
    "insert-messages": _either_way,
    "resequence-messages": lambda r: _either_way(r) | {"delay": between(r, 0.02, 2)},
    "corrupt-messages": lambda r: _either_way(r) | {"share": between(r, 0.1, 1)},
    "delay-messages": lambda r: _either_way(r) | {"delay": between(r, 0.02, 3)},
    "masquerade": _either_way,
    "burst-loss": lambda r: _either_way(r) | {"count": r.randint(2, 30)},
    "noise": _either_way,
    "boot-banner": _either_way,
    "stall-reader": _either_way,
    "reorder-frames": _either_way,
    "bus-off": _either_way,
    "link-down": lambda r: {},
}
CENTRE: dict[str, Keys] = {"centre-freeze": _lasting, "centre-restart": _lasting}
STOPS: dict[str, Keys] = {name: lambda r: {} for name in ("fail", "emergency-brake", "emergency-stop", "hold")}
MACHINE: dict[str, Keys] = {
    "weak-service-brake": lambda r: _maybe_lasting(r) | {"share": between(r, 0, 0.9)},
    "traction-stuck": _maybe_lasting,
    "door-open": _maybe_lasting,
    "late-tick": lambda r: {"delay": between(r, 0.005, 2)},
    "reboot": lambda r: {"duration": between(r, 0.05, 5)},
}
SENSORS: dict[str, Keys] = {
    "encoder-stuck": _maybe_lasting,
    "encoder-jump": lambda r: {"distance": r.choice((-1, 1)) * between(r, 0.001, 0.2 if r.random() < 0.5 else 3)},
    "encoder-slip": _lasting,
    "miss-markers": lambda r: {"count": r.randint(1, 20)},
    "wrong-markers": lambda r: {"count": r.randint(1, 4)},
}
_STRANDING = frozenset({"emergency-brake", "emergency-stop", "door-open"})
_UNDONE_BY = {"link-down": "link-up", "hold": "go"}


def noticed_slip(model: VehicleModel, steepest: float, speed: float) -> float:
    """The sudden slip, as a share of this speed, that the odometry is certain to find impossible."""
    slope = GRAVITY * steepest / 100
    rise, fall = model.acceleration + slope, model.strongest(model.max_speed + model.overspeed_margin) + slope
    window = model.tick * min(32, math.ceil(math.sqrt(2 * model.encoder_step / rise) / model.tick))
    change = 4 * model.encoder_step / window + 2 * (rise + fall) * (window + model.tick) + 0.02
    return change / max(speed, 1e-9) + 4 * model.odometry_tolerance + 0.004 / window


def draw_events(
    random: Random, targets: list[Target], steepest: float, moment: float, duration: float, at_once: bool = False
) -> list[Tables]:
    """Events that crowd around one moment, since faults that coincide leave the least margin."""
    events: list[Tables] = []
    if random.random() < 0.15:
        return events
    used: dict[int, dict[str, Keys]] = {}
    groups = [STOPS] if len(targets) > 1 and random.random() < 0.7 else []
    groups += random.choices((LINK, CENTRE, STOPS, MACHINE, SENSORS), (6, 1, 1, 4, 4), k=random.randint(1, 3))
    for index, group in enumerate(groups):
        target = random.choice(targets[:-1] if group is STOPS and not index and len(targets) > 1 else targets)
        if group is MACHINE or group is SENSORS:
            # One encoder cannot tell its own fault from a second one in the same vehicle.
            if used.get(target.address, MACHINE) is not MACHINE or (group is SENSORS and target.address in used):
                continue
            used[target.address] = group
        name = random.choice(list(group) + ["traction-stuck"] * 2 * (group is MACHINE))
        time = random.choice((moment, moment + random.uniform(-1, 1), random.uniform(0, 0.8 * duration)))
        time = moment if at_once else time
        event: Tables = {"time": round(max(0.0, min(time, duration)), 3), "action": name} | group[name](random)
        if group is not CENTRE:
            event["vehicle"] = target.address
        if name == "encoder-slip":
            event |= _slip(random, target, steepest)
        events.append(event)
        undo = _UNDONE_BY.get(name, "release" if group is STOPS or group is MACHINE else None)
        later = round(random.uniform(event["time"], duration), 3)
        # On a network, a vehicle that runs on may have left by then.
        if undo and random.random() < 0.4 and (not at_once or name in _STRANDING):
            events.append({"time": min(later, duration), "action": undo, "vehicle": target.address})
    return sorted(events, key=lambda event: event["time"])


def _slip(random: Random, target: Target, steepest: float) -> Tables:
    """Within the tolerance at any time; or sudden and gross, at the start, where the speed is known."""
    model = target.model
    least = noticed_slip(model, steepest, target.speed)
    if least < 0.99 and random.random() < 0.7:
        slip = random.choice((-1, 1)) * round(random.uniform(least, 1), 3)
        return {"time": model.tick, "slip": slip, "duration": between(random, 0.5, 5)}
    return {"slip": random.choice((-1, 1)) * math.floor(target.slip_allowed * 1e5) / 1e5}
