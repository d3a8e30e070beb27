"""Messages in authenticated datagrams, for UDP.

A datagram has 112 bytes: a header, one message filled up with zeros, and a tag. Being of one size, datagrams stay
apart on MicroPython, whose only read without allocation joins them. The tag is the AES-CMAC (RFC 4493) of a block
of zeros, the header and the message, and another block of zeros. A board can work that out in three calls of AES-CBC.

Each side has a nonce, which every datagram names, and a counter, which must rise. A vehicle answers a datagram
that names an unknown nonce with a challenge: a nonce that it has never used, made from its count of starts, random
bits and its count of sessions. The host then draws a new nonce too. So nothing recorded earlier is ever accepted.
"""

import hmac
import secrets

from construct import Bytes, Int8ul, Int32ul, Padding, Struct

from protocol.codec import SIZES, DecodeError, VersionError, decode, encode
from protocol.fields import COUNTER_RANGE, Message

FORMAT = 1
KEY_SIZE = 16
SIZE = 112
TO_VEHICLE, FROM_VEHICLE, CHALLENGE = range(3)
_NONCE = 12
_PAYLOAD = 64
_TAG = 16
_BODY = Struct(
    "format" / Int8ul,
    "way" / Int8ul,
    Padding(2),
    "counter" / Int32ul,
    "vehicle" / Bytes(_NONCE),
    "host" / Bytes(_NONCE),
    "payload" / Bytes(_PAYLOAD),
)


def tag(key: bytes, body: bytes) -> bytes:
    """The tag of a datagram's header and message."""
    # Slow to load, and only UDP needs it.
    from cryptography.hazmat.primitives.ciphers.algorithms import AES
    from cryptography.hazmat.primitives.cmac import CMAC

    mac = CMAC(AES(key))
    mac.update(bytes(16) + body + bytes(16))
    return mac.finalize()


class HostSession:
    """The host's end. It does no I/O. What is sent before the vehicle's challenge has come is lost."""

    def __init__(self, key: bytes) -> None:
        self._key = key
        self.refused = 0
        """Datagrams that were forged, damaged or replayed."""
        self.challenges = 0
        self.other_version: int | None = None
        self._sent = self._heard = 0
        self._begin(bytes(_NONCE))

    def seal(self, message: Message) -> bytes:
        """The datagram that carries a message to the vehicle."""
        if self._sent + 1 >= COUNTER_RANGE:
            self._begin(bytes(_NONCE))
        self._sent += 1
        fields = {"format": FORMAT, "way": TO_VEHICLE, "counter": self._sent, "vehicle": self._theirs}
        body: bytes = _BODY.build({**fields, "host": self._ours, "payload": encode(message).ljust(_PAYLOAD, b"\0")})
        return body + tag(self._key, body)

    def open(self, datagram: bytes) -> Message | None:
        """The message in a datagram that is genuine and new."""
        if len(datagram) == SIZE and hmac.compare_digest(tag(self._key, datagram[:-_TAG]), datagram[-_TAG:]):
            body = _BODY.parse(datagram)
            if body.format == FORMAT and body.host == self._ours:
                if body.way == CHALLENGE:
                    self.challenges += 1
                    self._begin(body.vehicle)
                    return None
                if body.way == FROM_VEHICLE and body.vehicle == self._theirs and body.counter > self._heard:
                    self._heard = body.counter
                    return self._decoded(body.payload)
        self.refused += 1
        return None

    def _begin(self, theirs: bytes) -> None:
        self._theirs = theirs
        self._ours = secrets.token_bytes(_NONCE)
        self._sent = self._heard = 0

    def _decoded(self, payload: bytes) -> Message | None:
        try:
            return decode(payload[: SIZES.get(payload[0], 0)])
        except VersionError as error:
            self.other_version = error.version
        except DecodeError:
            self.refused += 1
        return None
