"""The wires between a board and its vehicle, and what each kind of fault does to the level that one carries."""

import math
from collections.abc import Collection
from random import Random
from typing import Literal, get_args

INPUTS = ("encoder_a", "encoder_b", "marker", "stop_button", "door_closed", "branch_0", "branch_1")
"""Pulled up at the board."""
OUTPUTS = ("traction", "service_brake", "brake_release", "heartbeat", "door", "steer_0", "steer_1")
"""Pulled down at the load."""
PINS = INPUTS + OUTPUTS
"""Those of a vehicle with a force drive."""
MOCKUP_OUTPUTS = ("motor_pwm", "motor_direction", "motor_in1", "motor_in2", "esc", "drive_tx", "steer_servo")
ALL_PINS = (*PINS, *MOCKUP_OUTPUTS, "obstacle", "drive_rx", "battery")
_PULLED_UP = (*INPUTS, "obstacle", "drive_tx", "drive_rx")

Kind = Literal["open", "stuck-high", "stuck-low", "swapped", "bouncing", "intermittent"]
KINDS: tuple[Kind, ...] = get_args(Kind)

_PAIRS = {
    "encoder_a": "encoder_b",
    "stop_button": "door_closed",
    "branch_0": "branch_1",
    "traction": "service_brake",
    "brake_release": "heartbeat",
    "steer_0": "steer_1",
}
PARTNERS = _PAIRS | {other: one for one, other in _PAIRS.items()} | {"marker": "door_closed", "door": "steer_0"}
"""The wire that each is swapped with: its neighbour on a connector, which runs the same way."""
_MOCKUP_PAIRS = (
    *(("motor_in1", "motor_in2"), ("motor_pwm", "motor_direction"), ("motor_pwm", "motor_in1"), ("esc", "steer_servo")),
    *(("drive_tx", "drive_rx"), ("stop_button", "obstacle"), ("marker", "stop_button"), ("encoder_a", "marker")),
)

BOUNCE_MS = 20
"""Twice what the data sheets of small switches and relays commonly allow."""
_OPEN_MS = (10, 300)
_WHOLE_MS = (50, 1000)


def partner(pin: str, fitted: Collection[str]) -> str | None:
    """The wire that this one is swapped with, on a vehicle with these. None if it has no like neighbour."""
    others = [PARTNERS.get(pin), *(pair[pair[0] == pin] for pair in _MOCKUP_PAIRS if pin in pair)]
    return next((other for other in others if other in fitted), None)


class Fault:
    """One fault of one wire. A level is 0 or 1, or the duty of a PWM."""

    def __init__(self, pin: str, kind: Kind, random: Random) -> None:
        self.pin = pin
        self.kind = kind
        self._random = random
        self._idle = float(pin in _PULLED_UP)
        self._forced = {"open": self._idle, "stuck-high": 1.0, "stuck-low": 0.0}.get(kind)
        self._spell_ends_ms = -math.inf
        self._level: float | None = None
        self._before = self._idle
        self._settles_ms = -math.inf

    def pass_time(self, now_ms: int) -> None:
        """An intermittent wire is open and whole by turns, and open first."""
        if self.kind == "intermittent" and now_ms >= self._spell_ends_ms:
            opens = self._forced is None
            self._forced = self._idle if opens else None
            self._spell_ends_ms = float(now_ms + self._random.randint(*(_OPEN_MS if opens else _WHOLE_MS)))

    def settled(self, level: float) -> float:
        """What arrives of this level, once any bouncing is over."""
        return level if self._forced is None else self._forced

    def chatter(self, level: float, now_ms: int) -> float:
        """What a bouncing wire shows of this level at this moment.

        After each change, a sensor's contact springs back to where it was. An output is driven both ways, so all
        that its contact can do is open.
        """
        if self._level is not None and level != self._level:
            self._before = self._level if self.pin in INPUTS or self.pin == "obstacle" else self._idle
            self._settles_ms = float(now_ms + BOUNCE_MS)
        self._level = level
        return self._before if now_ms < self._settles_ms and self._random.random() < 0.5 else level


class Wires:
    """Of two faults on one wire, the later one acts."""

    def __init__(self, fitted: Collection[str] = PINS) -> None:
        self.fitted = fitted
        self._faults: list[Fault] = []
        self._acting: dict[str, Fault] = {}

    def spoil(self, fault: Fault) -> None:
        self._faults.append(fault)
        self._sort_out()

    def mend(self, fault: Fault) -> None:
        self._faults.remove(fault)
        self._sort_out()

    def pass_time(self, now_ms: int) -> None:
        for fault in self._faults:
            fault.pass_time(now_ms)

    def is_bouncing(self, pin: str) -> bool:
        return pin in self._acting and self._acting[pin].kind == "bouncing"

    def carries_bytes(self, pin: str) -> bool:
        """A serial line's level changes all the time, so a contact that bounces spoils it for good."""
        fault = self._acting.get(pin)
        return fault is None or (fault.kind == "intermittent" and fault.settled(0.0) == 0.0)

    def settled(self, sent: dict[str, float]) -> dict[str, float]:
        """The levels at the far ends of these wires, once any bouncing is over. Partners must be sent together."""
        arrived = dict(sent)
        for pin, fault in self._acting.items():
            if pin not in sent:
                continue
            if fault.kind == "swapped":
                arrived[pin] = sent.get((partner(pin, self.fitted) or "") if pin == fault.pin else fault.pin, 0.0)
            else:
                arrived[pin] = fault.settled(sent[pin])
        return arrived

    def carry(self, sent: dict[str, float], now_ms: int) -> dict[str, float]:
        """The levels at the far ends of these wires at this moment."""
        arrived = self.settled(sent)
        for pin, fault in self._acting.items():
            if fault.kind == "bouncing" and pin in sent:
                arrived[pin] = fault.chatter(sent[pin], now_ms)
        return arrived

    def _sort_out(self) -> None:
        self._acting = {}
        for fault in self._faults:
            self._acting[fault.pin] = fault
            if fault.kind == "swapped" and (other := partner(fault.pin, self.fitted)):
                self._acting[other] = fault
