"""How a message is declared: a dataclass whose fields each carry a construct type and a meaning."""

from dataclasses import dataclass, field, fields
from enum import IntEnum, IntFlag
from typing import Any, ClassVar

import construct

VERSION = 1
BROADCAST = 0
"""The address that every vehicle answers to."""

COUNTER_RANGE = 1 << 28
"""Clocks, odometers and sequence numbers wrap here, so that a board holds their differences unboxed."""


@dataclass(frozen=True)
class Wire:
    """A little-endian integer on the wire."""

    construct: Any
    code: str
    size: int
    least: int
    most: int


U8 = Wire(construct.Int8ul, "B", 1, 0, 0xFF)
I8 = Wire(construct.Int8sl, "b", 1, -0x80, 0x7F)
U16 = Wire(construct.Int16ul, "H", 2, 0, 0xFFFF)
I16 = Wire(construct.Int16sl, "h", 2, -0x8000, 0x7FFF)
U28 = Wire(construct.Int32ul, "I", 4, 0, COUNTER_RANGE - 1)


@dataclass(frozen=True)
class Field:
    """One field of a message, and where it lies."""

    name: str
    wire: Wire
    meaning: str
    values: type[IntEnum] | type[IntFlag] | None
    offset: int


def wire(kind: Wire, meaning: str, values: type[IntEnum] | type[IntFlag] | None = None, default: int = 0) -> Any:
    """Declare a field of a message."""
    return field(default=default, metadata={"wire": kind, "meaning": meaning, "values": values})


@dataclass(slots=True, kw_only=True)
class Message:
    """The header. On the wire, the kind comes before it and a CRC ends the message."""

    KIND: ClassVar[int]
    """Also the priority on CAN, where the lowest wins."""
    FROM_VEHICLE: ClassVar[bool]

    vehicle: int = wire(U16, "The vehicle's address, as sender or receiver; 0 addresses all")
    version: int = wire(U8, "The protocol's version", default=VERSION)
    sequence: int = wire(U28, "Counts up, and wraps")
    sender_boot: int = wire(U16, "Drawn anew at each start of the sender; never 0")
    receiver_boot: int = wire(U16, "The receiver's boot identifier, as last heard; 0 if none")


def layout(message: type[Message]) -> tuple[Field, ...]:
    """The fields in wire order, header first, with offsets counted from the kind."""
    result, offset = [], 1
    for item in fields(message):
        meta = item.metadata
        result.append(Field(item.name, meta["wire"], meta["meaning"], meta["values"], offset))
        offset += meta["wire"].size
    return tuple(result)
