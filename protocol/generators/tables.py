"""Writes `docs/messages.md`: every message and named value, as tables."""

from enum import IntEnum, IntFlag
from inspect import getdoc

from protocol.canbus import CUTS
from protocol.codec import FIELDS, MESSAGES, SIZES
from protocol.fields import U28, VERSION, Field, Message, layout
from protocol.wayside import Indication


def _table(items: tuple[Field, ...]) -> list[str]:
    lines = ["", "| Offset | Field | Type | Meaning |", "| --- | --- | --- | --- |"]
    for item in items:
        bits = 28 if item.wire is U28 else 8 * item.wire.size
        kind = f"{'i' if item.wire.least < 0 else 'u'}{bits}"
        if item.values:
            kind += f", [{item.values.__name__}](#{item.values.__name__.lower()})"
        lines.append(f"| {item.offset} | `{item.name}` | {kind} | {item.meaning} |")
    return lines


def _way(message: type[Message]) -> str:
    if message is Indication:
        return "From the centre to the wayside"
    return "From the vehicle" if message.FROM_VEHICLE else "To the vehicle"


def source() -> str:
    """The text of `docs/messages.md`."""
    header = layout(Message)
    lines = [
        "# Messages",
        "",
        f"Protocol version {VERSION}. Generated from `protocol/` by `make generate`. "
        "[The protocol](protocol.md) gives the framing and the checks.",
        "",
        "Integers are little-endian; a u28 takes four bytes. "
        "Each message is its kind (one byte), the header, its own fields, and a CRC (two bytes).",
        "",
        "## Header",
        *_table(header),
    ]
    named: dict[str, type[IntEnum] | type[IntFlag]] = {}
    for kind, message in MESSAGES.items():
        lines += ["", f"## {message.__name__}", "", getdoc(message) or "", ""]
        lines.append(f"{_way(message)}. Kind {kind}; {SIZES[kind]} bytes; {len(CUTS[kind]) - 1} CAN frames.")
        if body := FIELDS[kind][len(header) :]:
            lines += _table(body)
        named |= {item.values.__name__: item.values for item in body if item.values}
    lines += ["", "## Named values"]
    for name, values in sorted(named.items()):
        bits = " These are bits, and may be combined." if issubclass(values, IntFlag) else ""
        members = ", ".join(f"{int(value)} `{key}`" for key, value in values.__members__.items())
        lines += ["", f"### {name}", "", f"{getdoc(values)}{bits}", "", members]
    return "\n".join(lines) + "\n"
