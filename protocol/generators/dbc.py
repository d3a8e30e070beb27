"""Writes a DBC file, with which CAN tools decode our traffic."""

from collections.abc import Iterable
from enum import IntEnum
from itertools import pairwise

from cantools.database.can import Database, Message, Node, Signal
from cantools.database.conversion import BaseConversion

from protocol.canbus import CUTS, identifier
from protocol.codec import CRC_SIZE, FIELDS, MESSAGES, SIZES
from protocol.fields import BROADCAST, U16, VERSION, Field

_UNITS = {
    "_mm_s3": "mm/s^3",
    "_mm_s2": "mm/s^2",
    "_mm_s": "mm/s",
    "_mm": "mm",
    "_dm": "dm",
    "_um": "um",
    "_ms": "ms",
    "_us": "us",
    "_permille": "permille",
    "_percent": "%",
    "_ppm": "ppm",
}


def _signal(item: Field, start: int) -> Signal:
    named = item.values if item.values and issubclass(item.values, IntEnum) else None
    return Signal(
        item.name,
        start=8 * (1 + item.offset - start),
        length=8 * item.wire.size,
        is_signed=item.wire.least < 0,
        conversion=BaseConversion.factory(choices={v.value: v.name for v in named} if named else None),  # type: ignore[arg-type]
        unit=next((unit for suffix, unit in _UNITS.items() if item.name.endswith(suffix)), None),
    )


def _messages(kind: int, vehicle: int) -> list[Message]:
    items = (*FIELDS[kind], Field("crc", U16, "", None, SIZES[kind] - CRC_SIZE))
    return [
        Message(
            identifier(kind, index, vehicle),
            f"{MESSAGES[kind].__name__}_{index}_v{vehicle}",
            1 + end - start,
            [Signal("tag", 0, 8), *(_signal(item, start) for item in items if start <= item.offset < end)],
            is_extended_frame=True,
            senders=["Vehicle" if MESSAGES[kind].FROM_VEHICLE else "Host"],
        )
        for index, (start, end) in enumerate(pairwise(CUTS[kind]))
    ]


def source(vehicles: Iterable[int] = (1,)) -> str:
    """A DBC file for the vehicles with these addresses, and for broadcasts."""
    messages = [
        segment
        for vehicle in sorted({BROADCAST, *vehicles})
        for kind, message in MESSAGES.items()
        if vehicle != BROADCAST or not message.FROM_VEHICLE
        for segment in _messages(kind, vehicle)
    ]
    database = Database(messages, [Node("Host"), Node("Vehicle")], version=f"prt-control {VERSION}")
    return database.as_dbc_string().replace("\r\n", "\n")
