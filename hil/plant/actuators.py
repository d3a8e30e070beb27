"""What lies between a demand and its effect: dead time and lag."""

import math
from dataclasses import dataclass, field


@dataclass(slots=True)
class Demands:
    """What the firmware asks of the vehicle, in m/s²."""

    traction: float = 0.0
    service: float = 0.0
    emergency: bool = False
    open_door: bool = False
    branch: int = 0
    steered: bool = True
    """False while nothing drives the steering, which then stays where it is, even between its branches."""
    levels: dict[str, float] = field(default_factory=dict)
    """For a motor's electronics, which take no demand but the levels of their wires."""
    driven: bool = True
    """False while the board's pins float."""
    supplied: bool = True
    """False while a cut-off or `brake_release` has taken the supply from the motor and the brake's coil."""


class Actuator:
    """A dead time, then a first-order lag, stepped at a fixed rate."""

    __slots__ = ("_at", "_decay", "_line", "_mean", "_older_share", "_value")

    def __init__(self, dead_time: float, lag: float, step: float, value: float) -> None:
        steps = math.floor(dead_time / step + 1e-9)
        # A dead time that ends within a step gives that step a share of two demands.
        self._older_share = max(0.0, dead_time / step - steps)
        self._line = [value] * (steps + 2)
        self._at = 0
        self._decay = math.exp(-step / lag) if lag else 0.0
        self._mean = lag / step * (1 - self._decay)
        self._value = value

    def step(self, demand: float) -> float:
        """The mean effect over the step that begins with this demand."""
        line = self._line
        line[self._at] = demand
        oldest = self._at = (self._at + 1) % len(line)
        due = line[oldest + 1 - len(line)]
        target = due + (line[oldest] - due) * self._older_share
        gap = self._value - target
        self._value = target + gap * self._decay
        return target + gap * self._mean


class Mechanism:
    """A door or a steering arm: it takes a fixed time to reach a new position."""

    __slots__ = ("_left", "_travel", "target")

    def __init__(self, travel: float) -> None:
        self._travel = travel
        self._left = 0.0
        self.target = 0

    @property
    def position(self) -> int | None:
        """Where it rests, or None while it moves."""
        return None if self._left > 1e-9 else self.target

    def step(self, target: int, step: float) -> None:
        if target != self.target:
            self.target = target
            self._left = self._travel
        if self._left > 0:
            self._left -= step
