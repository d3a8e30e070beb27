"""A run as an MCAP file: the plant's truth for every vehicle, and all that went into and out of each device.

Messages are JSON with a JSON schema, which Foxglove and PlotJuggler read as they are. Times are simulated.
"""

import json
from collections.abc import Iterable
from functools import partial
from operator import attrgetter
from typing import BinaryIO

from mcap.writer import Writer

from hil.bench.scenario import Scenario
from hil.plant.contact import occupancy, survey
from hil.world.car import Car
from hil.world.onboard_units import Boot, DeviceUnit, as_messages
from hil.world.world import World
from protocol import MESSAGES, VERSION, Actuation, Message, Sample
from protocol.codec import FIELDS

FORMAT = 1
METADATA = "prt-control"
_CHUNK_BYTES = 32_768
"""A cut costs at most one chunk, which is about a third of a second of one device."""
_SMALL_CHUNKS_FOR = 3600
"""Seconds. The writer keeps an index of every chunk in memory, so a longer run gets larger ones."""
_NETWORK_ROW_MS = 100
_MOST_CHANNELS = 0xFFF0
_TRUTH = {
    "position": "Of the front, along its track, in m",
    "distance": "Of the front, from the start of its first track, in m",
    "speed": "In m/s",
    "acceleration": "In m/s²",
    "to_danger_point": "To the farthest danger point that the centre has given, in m",
    "emergency_brake": "1 while it is commanded, as of the last tick",
    "gap": "To the vehicle ahead, in m; left out where there is none",
}
_TRUTH_TEXT = "{" + ",".join(f'"{name}":%.4f' for name in _TRUTH if name != "gap")
_TEXTS = {kind: "{" + ",".join(f'"{item.name}":%d' for item in items) + "}" for kind, items in FIELDS.items()}
_VALUES = {kind: attrgetter(*(item.name for item in items)) for kind, items in FIELDS.items()}


class Recorder:
    """Call `watch` at the start of each step, and `finish` at the end. With no device, it takes the first vehicle."""

    def __init__(
        self, file: BinaryIO, scenario: Scenario, world: World, devices: list[DeviceUnit], firmware: str
    ) -> None:
        """`firmware` is the release that the recorded vehicles run."""
        self._devices = devices
        self._file = file
        self._world = world
        self._row_ms = world.step_ms * (1 if scenario.track else _NETWORK_ROW_MS // world.step_ms)
        self._takes_next = not devices
        self._seen: set[int] = set()
        self._schemas: dict[str, int] = {}
        self._channels: dict[tuple[int, int], int] = {}
        self._writer = Writer(file, chunk_size=round(_CHUNK_BYTES * max(1, scenario.duration / _SMALL_CHUNKS_FOR)))
        self._writer.start(library="prt-control")
        versions = {"format": str(FORMAT), "protocol": str(VERSION), "firmware": firmware}
        self._writer.add_metadata(METADATA, versions | {"name": scenario.name})

    def watch(self) -> None:
        world = self._world
        for address in sorted(world.cars.keys() - self._seen):
            car = world.cars[address]
            if isinstance(car.unit, DeviceUnit):
                car.unit.tap = partial(self._note, car)
            elif self._takes_next:
                self._takes_next = False
                car.taps.append(partial(self._note, car))
            self._seen = set(world.cars)
        if not world.now_ms % self._row_ms:
            self._note_truth()
        if not world.now_ms % _NETWORK_ROW_MS:
            self._file.flush()

    def finish(self) -> None:
        for unit in self._devices:
            unit.tap = None
        self._writer.finish()  # type: ignore[no-untyped-call]

    def _note_truth(self) -> None:
        world = self._world
        gaps = (
            survey(occupancy({address: car.body for address, car in world.cars.items()}))[0]
            if len(world.cars) > 1
            else {}
        )
        for address, car in world.cars.items():
            body, danger = car.body, world.centre.vehicles[address].danger
            values = (body.position, body.distance, body.speed, body.acceleration, danger - body.distance)
            text = _TRUTH_TEXT % (*values, car.demands.emergency)
            self._add(address, 0, text + (f',"gap":{gaps[address]:.4f}}}' if address in gaps else "}"))

    def _note(
        self, car: Car, cause: Boot | Sample, taken: list[Message], outputs: Actuation | None, sent: list[Message]
    ) -> None:
        """A tick is its messages in, its sample, its messages out, and last its actuation."""
        causes = [cause.as_setup(), cause.as_motor_setup()] if isinstance(cause, Boot) else [cause]
        messages = [*taken, *filter(None, causes), *sent]
        if outputs is not None:
            outputs.permitted_mm_s, outputs.intervention_mm_s = car.unit.curves()
            messages += as_messages(outputs, car.config)
        for message in messages:
            self._add(car.address, message.KIND, _TEXTS[message.KIND] % _VALUES[message.KIND](message))

    def _add(self, address: int, kind: int, text: str) -> None:
        channel = self._channels.get((address, kind))
        if channel is None:
            if len(self._channels) >= _MOST_CHANNELS:
                return
            name = MESSAGES[kind].__name__.lower() if kind else "truth"
            fields = ((item.name, item.meaning) for item in FIELDS[kind]) if kind else _TRUTH.items()
            schema = self._schema(name, "integer" if kind else "number", fields)
            channel = self._writer.register_channel(f"/vehicle/{address}/{name}", "json", schema)
            self._channels[address, kind] = channel
        time_ns = self._world.now_ms * 1_000_000
        self._writer.add_message(channel, time_ns, text.encode(), time_ns)

    def _schema(self, name: str, number: str, fields: Iterable[tuple[str, str]]) -> int:
        if name not in self._schemas:
            properties = {key: {"type": number, "description": meaning} for key, meaning in fields}
            data = json.dumps({"type": "object", "properties": properties}).encode()
            self._schemas[name] = self._writer.register_schema(f"prt.{name}", "jsonschema", data)
        return self._schemas[name]
