"""Feeds a recording to a device again, and compares what it gives with what was recorded."""

import json
import os
import re
import struct
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from mcap import records
from mcap.exceptions import EndOfFile, McapError
from mcap.stream_reader import StreamReader
from zstandard import ZstdError

from hil.bench.devices import Rig
from hil.bench.recording import FORMAT, METADATA
from hil.inputs.errors import InputError
from hil.inputs.files import check_file
from hil.link.transport import DeviceError
from hil.world.onboard_units import Boot, DeviceUnit, MotorActuation
from onboard.safety.config import ConfigError
from protocol import MESSAGES, VERSION, Actuation, Message, MotorSetup, MotorSpeed, Sample, Setup, Status
from protocol.codec import FIELDS

MOST_BYTES = 10_000_000_000
_TOPIC = re.compile(r"/vehicle/(\d+)/(\w+)")
_KINDS = {kind.__name__.lower(): kind for kind in MESSAGES.values()}
_LONGEST_RECORD = 1 << 28
_UNSTATED_RELEASE = "0.1.0"
"""The only one whose recordings do not name their firmware."""
_NOT_OUTPUTS = {
    # The header of an actuation belongs to the bench's own exchange.
    Actuation: {"vehicle", "sequence", "sender_boot", "receiver_boot"},
    # These tell of the board's speed and of its wire's past.
    Status: {"worst_tick_us", "refused"},
}


@dataclass
class Step:
    """A start or a tick of one vehicle's firmware."""

    time: float
    taken: list[Message]
    cause: Setup | Sample
    given: list[Message] = field(default_factory=list)
    motor: MotorSetup | None = None


@dataclass(frozen=True)
class Replayed:
    """`difference` tells of the first output that differed, or of a device that was lost."""

    ticks: int
    seconds: float
    cut_short: bool
    difference: str | None


class Recording:
    """A file of `hil.bench.recording`, read as a stream. `cut_short` and `firmware` are known afterwards."""

    def __init__(self, path: Path) -> None:
        self.path = path / "recording.mcap" if os.path.isdir(path) else path
        self.cut_short = False
        self.seconds = 0.0
        self.firmware = ""

    def steps(self) -> Iterator[tuple[int, Step]]:
        """Each whole step with its vehicle, in order for that vehicle. Raises InputError."""
        taken: dict[int, list[Message]] = defaultdict(list)
        opened: dict[int, Step] = {}
        for address, message in self._messages():
            if isinstance(message, MotorSetup) and address in opened and isinstance(opened[address].cause, Setup):
                opened[address].motor = message
                continue
            if not message.FROM_VEHICLE and address in opened:
                yield address, opened.pop(address)
            if isinstance(message, Setup | Sample):
                opened[address] = Step(self.seconds, taken.pop(address, []), message)
            elif not message.FROM_VEHICLE:
                taken[address].append(message)
            elif address in opened:
                opened[address].given.append(message)
                if isinstance(message, Actuation):
                    yield address, opened.pop(address)

    def _messages(self) -> Iterator[tuple[int, Message]]:
        check_file(self.path, MOST_BYTES)
        try:
            with self.path.open("rb") as file:
                yield from self._parse(file)
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror}. Check the path.") from None
        except (EndOfFile, struct.error):
            self.cut_short = True
        except (McapError, ZstdError, ValueError, TypeError, MemoryError, OverflowError, RuntimeError) as error:
            raise InputError(
                f"{self.path}: is no recording, or is damaged after {self.seconds:.2f} s ({error}). "
                "Give a recording.mcap that `prt hil run` wrote."
            ) from None

    def _parse(self, file: BinaryIO) -> Iterator[tuple[int, Message]]:
        channels: dict[int, tuple[int, type[Message]]] = {}
        ours = False
        for record in StreamReader(_Whole(file), validate_crcs=True, record_size_limit=_LONGEST_RECORD).records:  # type: ignore[arg-type]
            if isinstance(record, records.Metadata) and record.name == METADATA:
                self._check_versions(record.metadata)
                self.firmware = record.metadata.get("firmware", _UNSTATED_RELEASE)
                ours = True
            elif not ours and not isinstance(record, records.Header | records.Metadata):
                return
            elif isinstance(record, records.Channel):
                if (topic := _TOPIC.fullmatch(record.topic)) and topic[2] in _KINDS:
                    channels[record.id] = int(topic[1]), _KINDS[topic[2]]
            elif isinstance(record, records.Message) and record.channel_id in channels:
                address, kind = channels[record.channel_id]
                self.seconds = record.log_time / 1e9
                yield address, _checked(kind(**json.loads(record.data)))

    def _check_versions(self, metadata: dict[str, str]) -> None:
        for key, known in (("format", FORMAT), ("protocol", VERSION)):
            if metadata.get(key) != str(known):
                raise InputError(
                    f"{self.path}: the recording has {key} version {metadata.get(key)}, and this release reads "
                    f"version {known}. Replay it with the release that wrote it."
                )


class _Whole:
    """A file whose reads are whole or fail, so that a cut is never taken for damage."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    def read(self, size: int) -> bytes:
        data = self._file.read(min(size, _LONGEST_RECORD))
        # A lone byte is an opcode, and none is 0. A power cut can leave zeros where the rest was to be.
        if len(data) < size or data == b"\0":
            raise EndOfFile
        return data


def _checked(message: Message) -> Message:
    for item in FIELDS[message.KIND]:
        value = getattr(message, item.name)
        if not isinstance(value, int) or not item.wire.least <= value <= item.wire.most:
            raise ValueError(f"{item.name} cannot hold {value!r}")
    return message


def replay_recording(path: Path, rig: Rig) -> Replayed:
    """Replay each recorded vehicle in turn, on the rig's first device. Raises InputError."""
    recording = Recording(path)
    addresses = dict.fromkeys(address for address, step in recording.steps() if isinstance(step.cause, Setup))
    if not addresses:
        raise InputError(
            f"{recording.path}: holds no start of a vehicle, so there is nothing to replay. "
            "Give a recording.mcap that `prt hil run` wrote."
        )
    seconds, cut_short, ticks = recording.seconds, recording.cut_short, 0
    unit = rig.devices(1)[0]
    for address in addresses:
        for step in (step for owner, step in recording.steps() if owner == address):
            try:
                if difference := _compare(step.given, _repeat(step, unit, address)):
                    difference += _of_releases(recording.firmware, rig.release_of(unit))
            except DeviceError as error:
                difference = str(error)
            except ConfigError as error:
                raise InputError(f"{recording.path}: {' '.join(error.args)}. The recording is damaged.") from None
            if difference:
                return Replayed(ticks, seconds, cut_short, f"Vehicle {address} at {step.time:.3f} s: {difference}")
            ticks += isinstance(step.cause, Sample)
    return Replayed(ticks, seconds, cut_short, None)


def _of_releases(recorded: str, running: str) -> str:
    if not recorded or not running or recorded == running:
        return ""
    return (
        f" The recording is of the firmware of release {recorded}, and this device runs {running}. The firmware was "
        "mended between the two, so a difference is expected, and shows no fault of the device. "
        f"Record the run again, or replay it on release {recorded}."
    )


def _repeat(step: Step, unit: DeviceUnit, address: int) -> list[Message]:
    if isinstance(step.cause, Setup):
        return unit.start(Boot.of_setup(step.cause, address, step.motor))
    outputs, sent = unit.tick(step.taken, step.cause)
    speed = [MotorSpeed(speed_mm_s=outputs.speed_mm_s)] if isinstance(outputs, MotorActuation) else []
    return [*sent, *speed, outputs]


def _compare(recorded: list[Message], replayed: list[Message]) -> str | None:
    names = [", ".join(MESSAGES[message.KIND].__name__ for message in messages) for messages in (recorded, replayed)]
    if names[0] != names[1]:
        return f"the device gave {names[1]}, where the recording has {names[0]}."
    for then, now in zip(reversed(recorded), reversed(replayed), strict=True):
        for item in FIELDS[then.KIND]:
            old, new = getattr(then, item.name), getattr(now, item.name)
            if old != new and item.name not in _NOT_OUTPUTS.get(type(then), ()):
                return f"{type(then).__name__}.{item.name} is {new}, where the recording has {old}."
    return None
