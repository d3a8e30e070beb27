"""The bench in real time: the device ticks on its own clock, and the plant follows that clock.

After each tick the host steps the plant to the device's next deadline, and sends the sample for it. A device that
misses deadlines finds that the plant has run on under its old outputs. When the host is late, the device finds no
sample and the plant waits, so the verdicts stay true and the lost time is put down to the host.
"""

import gc
from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from hil.bench.checks import Check
from hil.link.transport import DeviceError, Transport
from hil.world.onboard_units import Boot, DeviceUnit
from protocol import Action, Actuation, Message, Reply, Request, Sample, Timing

HOST_KEEPS_UP = "the host keeps up"
MOST_HOST_SHARE = 0.1
"""A run in which the host missed more of the deadlines than this does not count as one in real time."""


@dataclass
class Pace:
    """How the deadlines of one run were kept, by the devices' own clocks."""

    periods_ms: "array[float]" = field(default_factory=lambda: array("d"))
    costs_ms: "array[float]" = field(default_factory=lambda: array("d"))
    delays_ms: "array[float]" = field(default_factory=lambda: array("d"))
    """From one reading to the outputs of the next tick: the longest that a cause waits for the brake command."""
    tick_ms: float = 0.0
    overruns: int = 0
    """Deadlines that a device missed."""
    host_behind: int = 0
    """Deadlines that were lost to the host or the link."""
    on_host: bool = False
    """A device is a process of this computer, whose stalls are then the host's."""

    @property
    def ticks(self) -> int:
        return len(self.costs_ms)

    def checks(self) -> list[Check]:
        """The verdicts on the device and on the host; none if nothing ran in real time."""
        if not self.ticks:
            return []
        worst, usual = max(self.costs_ms), float(np.percentile(self.costs_ms, 99))
        if self.on_host:
            required, kept = f"99% of ticks ≤ {self.tick_ms:g} ms", usual <= self.tick_ms
            measured = f"{usual:.2f} ms; worst tick {worst:.2f} ms"
        else:
            required, kept = "no overrun", not self.overruns
            measured = f"{self.overruns} overruns; worst tick {worst:.2f} ms"
        deadlines = self.ticks + self.overruns + self.host_behind
        share = self.host_behind / deadlines
        behind = f"the host fell behind at {self.host_behind} of {deadlines} deadlines, through no fault of the device"
        return [
            Check("the device keeps its deadlines", required, measured, kept, worst),
            Check(
                HOST_KEEPS_UP,
                f"misses ≤ {MOST_HOST_SHARE:.0%}",
                behind if self.host_behind else "always",
                share <= MOST_HOST_SHARE,
                share,
            ),
        ]

    def summary(self) -> dict[str, float]:
        """The figures for `--json`, with times in seconds."""
        return {
            "ticks": self.ticks,
            "overruns": self.overruns,
            "host_behind": self.host_behind,
            "worst_tick": max(self.costs_ms) / 1000,
            "worst_period": max(self.periods_ms) / 1000,
            "worst_brake_delay": max(self.delays_ms) / 1000,
        }


class PacedUnit(DeviceUnit):
    """A device that is asked to pace itself. Waiting for its answers is what keeps the world in real time."""

    def __init__(self, transport: Transport, device_address: int, on_host: bool) -> None:
        super().__init__(transport, device_address)
        self.pace = Pace()
        self._on_host = on_host
        self._timing = self._before = Timing()
        self._tick_ms = 0
        self._applied = Actuation()
        self._missed = 0
        self._late: tuple[Actuation, list[Message]] = (self._applied, [])
        self._arrivals: list[Message] = []
        self._marked: Sample | None = None
        transport.taps.append(self._hear)

    def start(self, boot: Boot) -> list[Message]:
        sent = super().start(boot)
        request = Request(
            vehicle=self.device_address, sender_boot=boot.identifier, receiver_boot=boot.identifier, action=Action.PACE
        )
        if not self.transport.ask([], request, Reply)[0].pages:
            raise DeviceError(f"{self.transport.name} has no clock of its own, and cannot run in real time.")
        self._tick_ms, self._before, self._applied = boot.config.tick_ms, Timing(), self._last
        self._missed, self._arrivals, self._marked = 0, [], None
        return sent

    def tick(self, arrivals: list[Message], sample: Sample) -> tuple[Actuation, list[Message]]:
        self._arrivals += arrivals
        if sample.marker:
            self._marked = sample
        if self._missed:
            self._missed -= 1
        else:
            if self._marked:
                sample = replace(sample, marker=self._marked.marker, marker_encoder=self._marked.marker_encoder)
            self._timing = unheard = Timing()
            self._late = super().tick(self._arrivals, sample)
            self._arrivals, self._marked = [], None
            if self._timing is not unheard:
                self._account(self._timing)
        if self._missed:
            return self._applied, []
        self._applied = self._late[0]
        return self._late

    def _hear(self, message: Message, outward: bool) -> None:
        if isinstance(message, Timing) and message.vehicle == self.device_address:
            self._timing = message

    def _account(self, timing: Timing) -> None:
        pace, before, self._before = self.pace, self._before, timing
        # Time that was lost to the host is left out of the device's period.
        period_ms = self._tick_ms * (1 + before.missed) + (timing.late_us - before.late_us) / 1000
        pace.periods_ms.append(period_ms)
        pace.costs_ms.append(timing.cost_us / 1000)
        pace.delays_ms.append(period_ms + timing.outputs_us / 1000)
        pace.tick_ms = self._tick_ms
        pace.host_behind += timing.starved
        if self._on_host:
            pace.on_host = True
            pace.host_behind += timing.missed
        else:
            pace.overruns += timing.missed
            self._missed = timing.missed


@contextmanager
def measuring_pace(devices: Sequence[DeviceUnit], pace: Pace) -> Iterator[None]:
    """Gather the timing of the paced devices. Meanwhile, a collection need not walk all that was loaded before."""
    paced = [unit for unit in devices if isinstance(unit, PacedUnit)]
    for unit in paced:
        unit.pace = pace
    if paced:
        gc.freeze()
    try:
        yield
    finally:
        if paced:
            gc.unfreeze()
