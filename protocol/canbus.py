"""Messages on classic CAN, cut into segments that each have an identifier of their own.

The 29-bit identifier is kind, segment and vehicle, in that order, so the lowest kind wins arbitration. The
first data byte is the low byte of the sequence number, which keeps the segments of two messages apart. Up
to seven bytes of the message follow, cut between fields so that a DBC file can describe them. The kind and
the vehicle travel in the identifier alone, and stay under the CRC.
"""

from itertools import pairwise
from typing import NamedTuple

from protocol.codec import CRC_SIZE, FIELDS, SIZES, DecodeError, VersionError, decode, encode
from protocol.fields import Message

KIND_SHIFT = 20
SEGMENT_SHIFT = 16
_IN_IDENTIFIER = 3
_PAYLOAD = 7
_MOST_PARTIAL = 4096


class Frame(NamedTuple):
    """A CAN data frame with an extended identifier."""

    identifier: int
    data: bytes


def _cuts(kind: int) -> tuple[int, ...]:
    spans = [(item.offset, item.wire.size) for item in FIELDS[kind]] + [(SIZES[kind] - CRC_SIZE, CRC_SIZE)]
    cuts = [_IN_IDENTIFIER]
    for offset, size in spans:
        if offset + size - cuts[-1] > _PAYLOAD:
            cuts.append(offset)
    return (*cuts, SIZES[kind])


CUTS = {kind: _cuts(kind) for kind in FIELDS}
"""For each kind, the offsets at which its segments begin, and its end."""


def identifier(kind: int, segment: int, vehicle: int) -> int:
    """The extended identifier of one segment."""
    return kind << KIND_SHIFT | segment << SEGMENT_SHIFT | vehicle


def segments(message: Message) -> list[Frame]:
    """The frames that carry a message."""
    data = encode(message)
    tag = bytes((message.sequence & 0xFF,))
    return [
        Frame(identifier(message.KIND, index, message.vehicle), tag + data[start:end])
        for index, (start, end) in enumerate(pairwise(CUTS[message.KIND]))
    ]


class Reassembler:
    """Joins segments in any order. It keeps one partial message for each kind and vehicle, 4,096 at most."""

    def __init__(self) -> None:
        self.damaged = 0
        """Messages that were complete but failed their checks."""
        self.other_version: int | None = None
        """The version of the last intact message that was not of ours."""
        self._partial: dict[tuple[int, int], tuple[int, dict[int, bytes]]] = {}

    def feed(self, frame: Frame) -> Message | None:
        """The message that this frame completes. Frames of other protocols are passed over."""
        kind, vehicle = frame.identifier >> KIND_SHIFT, frame.identifier & 0xFFFF
        index = frame.identifier >> SEGMENT_SHIFT & 0xF
        cuts = CUTS.get(kind, ())
        if index + 1 >= len(cuts) or len(frame.data) != 1 + cuts[index + 1] - cuts[index]:
            return None
        tag, parts = self._partial.pop((kind, vehicle), (frame.data[0], {}))
        if tag != frame.data[0]:
            parts = {}
        parts[index] = frame.data[1:]
        if len(parts) + 1 < len(cuts):
            if len(self._partial) >= _MOST_PARTIAL:
                del self._partial[next(iter(self._partial))]
            self._partial[kind, vehicle] = (frame.data[0], parts)
            return None
        head = bytes((kind,)) + vehicle.to_bytes(2, "little")
        return self._checked(head + b"".join(parts[i] for i in range(len(parts))), frame.data[0])

    def _checked(self, data: bytes, tag: int) -> Message | None:
        try:
            message = decode(data)
        except VersionError as error:
            self.other_version = error.version
            return None
        except DecodeError:
            self.damaged += 1
            return None
        if message.sequence & 0xFF != tag:
            self.damaged += 1
            return None
        return message
