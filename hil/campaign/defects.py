"""Defects that can be planted in the firmware or the centre, to show that a campaign would find them."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any
from unittest import mock

from hil import compiled
from hil.central import movement, recovery
from hil.central.claims import Claims
from hil.central.junctions import Junctions
from hil.central.locator import Locator
from hil.central.path import Leg
from hil.central.vehicle import Vehicle
from hil.inputs.errors import InputError
from hil.inputs.tables import suggest
from hil.model.vehicle import VehicleModel
from hil.service.roster import Roster
from onboard.pattern import speed_pattern
from onboard.safety import supervisor
from onboard.safety.dead_reckoning import DeadReckoning
from onboard.safety.limits import Limits
from onboard.safety.odometry import Odometry
from onboard.safety.session import Session
from onboard.safety.supervisor import Supervisor

Plant = Callable[[], AbstractContextManager[object]]
"""Gives a context in which the code has a defect."""


def _giving(owner: object, name: str, answer: object) -> Plant:
    """A defect that replaces one function."""
    return lambda: mock.patch.object(owner, name, answer)


def _around(owner: type, name: str, wrapper: Callable[..., Any]) -> Plant:
    """A defect that replaces a method by `wrapper(original, self, ...)`."""
    original = getattr(owner, name)
    return _giving(owner, name, lambda *arguments: wrapper(original, *arguments))


def _trust_the_wheel(start: Any, self: Any, *arguments: object) -> None:
    start(self, *arguments)
    self._wear = self._tolerance = 0


def _forget_the_cause(update: Any, self: Supervisor, *readings: int) -> None:
    self.cause = 0
    update(self, *readings)


def _take_as_new(admit: Any, self: Any, authority: Any, now_ms: int) -> bool:
    if not admit(self, authority, now_ms) and not self._is_ours(authority):
        return False
    self.sent_ms, self.sent_reach_mm = now_ms, self._reaches_mm[self._slot]
    return True


def _drop_limits(adopt: Any, self: Limits, *arguments: object) -> None:
    adopt(self, *arguments)
    self.first_mm_s = self.second_mm_s = 0xFFFF


def _start_afresh(reckon: Any, self: Any, step_um: int, *arguments: object) -> None:
    if step_um:
        self._restart(0)
    else:
        reckon(self, step_um, *arguments)


def _take_as_fresh(take: Any, self: Vehicle, report: object, now: float) -> object:
    taken = take(self, report, now)
    if self.age.sent_after == -math.inf:
        self.age.sent_after = now
    return taken


DEFECTS: dict[str, Plant] = {
    "no-delay": _giving(supervisor, "speed_pattern", lambda a, room, final, _: speed_pattern(a, room, final, 0)),
    "no-gradient": _around(Supervisor, "_allow_for", lambda allow, self, _: allow(self, 0)),
    "no-uncertainty": _around(Odometry, "__init__", _trust_the_wheel),
    "gentle-leader": _giving(movement, "certain_run", lambda leader, *_: leader.least_speed**2 / (2 * 2.5)),
    "no-latch": _around(Supervisor, "update", _forget_the_cause),
    "stale-messages": _around(Session, "admit", _take_as_new),
    "any-address": _giving(Session, "_is_ours", lambda *_: True),
    "no-restrictions": _around(Limits, "adopt", _drop_limits),
    "no-dead-reckoning": _giving(DeadReckoning, "forwards", lambda *_: 0),
    "any-step": _around(Odometry, "_reckon", _start_afresh),
    "renewed-roll-back": _giving(recovery, "has_room_to_roll_back", lambda _: True),
    "forwards-only": _giving(DeadReckoning, "backwards", lambda *_: 0),
    "forgotten-age": _around(Vehicle, "take", _take_as_fresh),
    "one-reading": _giving(Odometry, "certain_mm_s", lambda self: 0 if self.blind else max(0, self.least_mm_s)),
    "no-tail": _giving(Claims, "_add_tracks_behind", lambda *_: None),
    "one-track-order": lambda: mock.patch.multiple(
        Junctions, _way_clears=lambda *_: True, _break_circle=lambda *_: None
    ),
    "freed-on-removal": _giving(Roster, "keeps_reservation", lambda *_: False),
    "no-gradient-behind": _giving(Leg, "gradients_before", lambda self: [(self.came_by or self.track).gradient]),
    "sensor-at-front": _around(Locator, "__init__", lambda start, self, a, b, _, *rest: start(self, a, b, 0, *rest)),
    "no-hang": _giving(VehicleModel, "stall", 0.0),
}
"""docs/maintainers/evidence.md says what each one is."""


def check_defect(name: str | None) -> None:
    """Raises InputError for an unknown name."""
    if name is not None and name not in DEFECTS:
        raise InputError(f"--defect: unknown defect '{name}'. {suggest(name, DEFECTS)}")


@contextmanager
def planted(name: str | None) -> Iterator[None]:
    """Within this context, the code in this process has the defect."""
    check_defect(name)
    if name and compiled.in_use():
        raise InputError("--defect: none can be planted in the compiled form. Start the workers without --preload.")
    with DEFECTS[name]() if name else nullcontext():
        yield
