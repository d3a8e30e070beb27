"""The twin: a vehicle's own firmware, wiring and drive, on simulated pins, with a physical model behind them."""

import math
from collections.abc import Callable
from contextlib import suppress
from random import Random

from hil.bench.local import Pipe
from hil.bench.trace import Series, Trace
from hil.inputs.errors import InputError
from hil.inputs.tables import suggest
from hil.mockup.truth_file import TruthFile
from hil.model.guideway import Track
from hil.network.layout import load_network
from hil.plant.actuators import Demands
from hil.plant.sensors import Sensors
from hil.vehicles.settings import about_vehicle
from hil.world.machine import Design
from hil.world.onboard_units import curves_of
from hil.world.pins import Harness
from hil.world.tolerances import plant_within
from onboard.boards.operation import assemble, give_up
from onboard.diagnostics import as_pages
from onboard.firmware import Firmware
from onboard.links.stream import StreamLink
from onboard.loop import Clock, Loop
from protocol import Cause

_FLOOR = 10_000.0


def place_on(design: Design, network: str | None, at: str | None) -> tuple[Track, float] | None:
    """The place that `TRACK:POSITION` names in this network; None for neither. Raises InputError."""
    if network is None and at is None:
        return None
    if network is None or at is None:
        raise InputError("--network and --at go together. Give both, or neither for a bare floor.")
    tracks = load_network(network, design.model).guideway.tracks
    name, _, position = at.rpartition(":")
    if name not in tracks:
        raise InputError(f"--at: unknown track '{name}'. Write TRACK:POSITION. {suggest(name, tracks)}")
    with suppress(ValueError):
        if 0 <= float(position) <= tracks[name].length:
            return tracks[name], float(position)
    raise InputError(f"--at: '{position}' is no place on {name}. Give 0 to {tracks[name].length:g} m.")


class _PlantTime(Clock):
    """A tick takes no time. The plant's delay stands for that."""

    def __init__(self) -> None:
        self.now_ms = 0

    def now_us(self) -> int:
        return 1000 * self.now_ms

    def sleep_us(self, duration_us: int) -> None:
        raise RuntimeError("the twin's ticks are out of step with its plant")


class Twin:
    """It is the far end of a serial line, in simulated time: each `read` runs one tick."""

    def __init__(self, design: Design, truth: TruthFile, place: tuple[Track, float] | None = None) -> None:
        """Without a place it stands on a level floor with no markers, where its position is 0."""
        machine, model, settings = truth.machine(design), design.model, design.settings
        self.design = design
        self.address: int = settings["address"]
        self._tick_ms = round(1000 * model.tick)
        track, position = place or (Track("floor", _FLOOR, model.max_speed), 0.0)
        self.body = machine.body(model, plant_within(truth.plant, model), (track, position, 0.0), model.tick)
        self.sensors = Sensors(self.body, Random(f"{truth.seed}/markers"), machine.edge)
        self.harness = Harness(self.body, self.sensors, machine, 0, (0, self._tick_ms), Random(f"{truth.seed}/wires"))
        self.demands = Demands(emergency=True)
        self.pressed = False
        """Its stop button."""
        self.plugged_in = True
        self.each_tick: list[Callable[[], None]] = []
        """What acts on it from outside, before each tick."""
        self.trace: Trace | None = None
        self._faults = sorted(truth.wire, key=lambda item: item.time)
        self._clock, self._pipe = _PlantTime(), Pipe()
        self.firmware = Firmware(StreamLink(self._pipe), self.address, None)
        self.firmware.diagnostics.about = as_pages(f"a twin, {about_vehicle(settings)}")
        self._loop: Loop | None = None
        try:
            self._loop = assemble(self.firmware, self.harness.board, settings, self._clock, truth.seed)
        except Exception as error:  # As on a board, whatever a user's drive raises is kept for the host.
            give_up(self.firmware, error)

    @property
    def now(self) -> float:
        return self._clock.now_ms / 1000

    def record(self) -> Trace:
        """Keep the plant's truth from now on."""
        self.trace = Trace()
        self.trace.vehicles[self.address] = Series(self.body.model, True)
        return self.trace

    def tick(self) -> None:
        now_ms, harness = self._clock.now_ms, self.harness
        while self._faults and self._faults[0].time <= self.now:
            fault = self._faults.pop(0)
            harness.spoil(fault.pin, fault.fault)
        for act in self.each_tick:
            act()
        self.sensors.read()
        harness.sense(now_ms, self.pressed, False)
        self._run_firmware()
        controller = self.firmware.controller
        cause = controller.supervisor.cause if controller else Cause.EXCEPTION
        self.demands.emergency = bool(cause)
        harness.drive(now_ms, self.pressed, self.demands)
        if self.trace:
            curves = curves_of(controller) if controller else (0, 0)
            self.trace.add(self.now, self.address, self.body, math.nan, (self.demands.emergency, cause, *curves))
        self.body.step(self.demands)
        self._clock.now_ms += self._tick_ms

    def write(self, pieces: list[bytes]) -> None:
        if self.plugged_in:
            self._pipe.to_device += b"".join(pieces)

    def read(self) -> list[bytes]:
        self.tick()
        data = bytes(self._pipe.to_host)
        self._pipe.to_host.clear()
        return [data] if self.plugged_in else []

    def close(self) -> None:
        """There is nothing to release."""

    def _run_firmware(self) -> None:
        if self._loop is None:
            self.firmware.listen()
            self.firmware.answer()
            return
        try:
            self._loop.step()
        except Exception as error:  # The same.
            self._loop.halt()
            give_up(self.firmware, error)
            self._loop = None
