"""Messages in a byte stream: a sync byte, a check on the kind, and the message.

The kind gives the length, so nothing is stuffed. A board is spared a pass over the bytes, and a bit error on
the wire is one bit error under the CRC, whose guarantees therefore hold. Kind and check together differ from
every other such pair in at least three bits, so that two errors cannot change a frame's length.
"""

from protocol.codec import SIZES, DecodeError, VersionError, crc16, decode, encode
from protocol.fields import Message

SYNC = 0xA5
PREFIX_SIZE = 2


def kind_check(kind: int) -> int:
    """The byte that stands before a kind, which must be below 128."""
    return kind ^ (kind << 1)


def frame(message: Message) -> bytes:
    """The bytes that carry a message on a serial line."""
    return bytes((SYNC, kind_check(message.KIND))) + encode(message)


class Deframer:
    """Finds every intact frame in a stream, however it is split. It keeps less than one frame."""

    def __init__(self) -> None:
        self.damaged = 0
        """Frames that began well but failed their checks."""
        self.other_version: int | None = None
        """The version of the last intact message that was not of ours."""
        self._pending = b""

    def feed(self, data: bytes) -> list[Message]:
        """The messages that `data` completes."""
        buffer = self._pending + data
        messages = []
        keep = len(buffer)
        at = 0
        while (start := buffer.find(SYNC, at)) >= 0:
            at = start + 1
            body = start + PREFIX_SIZE
            if body >= len(buffer):
                keep = min(keep, start)
                break
            kind = buffer[body]
            if kind not in SIZES or buffer[start + 1] != kind_check(kind):
                continue
            end = body + SIZES[kind]
            if end > len(buffer):
                # Either the rest is on its way, or it was lost and whole frames follow: look on.
                keep = min(keep, start)
            elif crc16(buffer[body:end]):
                self.damaged += keep > start
            else:
                at, keep = end, len(buffer)
                try:
                    messages.append(decode(buffer[body:end]))
                except VersionError as error:
                    self.other_version = error.version
                except DecodeError:
                    self.damaged += 1
        self._pending = buffer[keep:]
        return messages
