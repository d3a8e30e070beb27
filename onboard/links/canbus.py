"""Messages on classic CAN, in segments as `protocol.canbus` defines."""

from array import array

from onboard.crc import copy_bytes, crc16, seal
from onboard.links import Link
from onboard.messages import BROADCAST, CUTS, INCOMING, KIND_SHIFT, PREFIX_SIZE, SEGMENT_SHIFT, SIZES, Outgoing

_ALLOWANCE = 16
_SEQUENCE_AT = 4


class CanPort:
    """A CAN controller that never blocks. Only data frames with extended identifiers pass."""

    length = 0
    """The number of bytes in the frame that `read` gave."""

    def poll(self) -> None:
        """Look after the controller, once in each tick."""

    def read(self, into: bytearray) -> int:
        """Put the next frame's data in `into` and give its identifier, or -1 if none has arrived."""
        raise NotImplementedError

    def write(self, identifier: int, data: bytearray) -> None:
        """Queue the frame, or drop it if there is no room."""
        raise NotImplementedError

    def wait(self, timeout_ms: int) -> None:
        """Sleep until there may be something to read."""
        raise NotImplementedError


class CanLink(Link):
    """Joins the segments that are addressed to one vehicle, in any order. It reads 16 frames in a tick."""

    def __init__(self, port: CanPort, address: int) -> None:
        self._port = port
        self._address = address
        self._slots = {}
        self._starts: list[int] = []
        size = 0
        for kind in INCOMING:
            self._slots[kind] = len(self._starts)
            self._starts.append(size)
            size += SIZES[kind]
        self.data = bytearray(size)
        # For each kind: the vehicle and tag of the message being joined, and the segments that it has.
        self._keys = array("i", [0] * len(INCOMING))
        self._parts = array("H", [0] * len(INCOMING))
        self._frame = bytearray(8)
        self._outgoing = [bytearray(length) for length in range(9)]
        self._allowance = self.damaged = 0

    def poll(self) -> None:
        self._allowance = _ALLOWANCE
        self._port.poll()

    def receive(self) -> int:
        while self._allowance:
            self._allowance -= 1
            identifier = self._port.read(self._frame)
            if identifier < 0:
                self._allowance = 0
            else:
                start = self._join(identifier)
                if start >= 0:
                    return start
        return -1

    def _join(self, identifier: int) -> int:
        kind = identifier >> KIND_SHIFT
        vehicle = identifier & 0xFFFF
        if kind not in self._slots or (vehicle != self._address and vehicle != BROADCAST):
            return -1
        cuts = CUTS[kind]
        count = len(cuts) - 1
        index = identifier >> SEGMENT_SHIFT & 0xF
        length = self._port.length - 1
        if index >= count or length != cuts[index + 1] - cuts[index]:
            return -1
        data, frame, slot = self.data, self._frame, self._slots[kind]
        start = self._starts[slot]
        key = vehicle << 8 | frame[0]
        parts = 1 << index
        if key == self._keys[slot]:
            parts |= self._parts[slot]
        self._keys[slot] = key
        copy_bytes(data, start + cuts[index], frame, 1, length)
        if parts + 1 != 1 << count:
            self._parts[slot] = parts
            return -1
        self._parts[slot] = 0
        data[start] = kind
        data[start + 1] = vehicle & 0xFF
        data[start + 2] = vehicle >> 8
        if data[start + _SEQUENCE_AT] != frame[0] or crc16(data, start, start + SIZES[kind]):
            self.damaged = (self.damaged + 1) & 0xFFFF
            return -1
        return start

    def send(self, message: Outgoing) -> None:
        message.pack()
        frame, cuts = message.frame, CUTS[message.KIND]
        seal(frame, PREFIX_SIZE)
        identifier = message.KIND << KIND_SHIFT | message.vehicle
        for index in range(len(cuts) - 1):
            length = cuts[index + 1] - cuts[index]
            data = self._outgoing[1 + length]
            data[0] = message.sequence & 0xFF
            copy_bytes(data, 1, frame, PREFIX_SIZE + cuts[index], length)
            self._port.write(identifier | index << SEGMENT_SHIFT, data)

    def wait(self, timeout_ms: int) -> None:
        self._port.wait(timeout_ms)
