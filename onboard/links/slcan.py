"""CAN frames as slcan text in a byte stream. The firmware stands where a USB-CAN adapter and its bus would."""

from onboard.links.canbus import CanPort
from onboard.links.stream import Port

_DIGITS = b"0123456789ABCDEF"
_EXTENDED = 0x54
_RETURN = 0x0D
_HEAD = 10


class SlcanPort(CanPort):
    """Reads and writes `Tiiiiiiiildd…` lines. Commands to the adapter and damaged lines are passed over."""

    def __init__(self, port: Port) -> None:
        self._port = port
        self._chunk = bytearray(512)
        self.length = 0
        self._at = 0
        self._end = 0
        # The hex digits of the line being read, and their count: -1 while it is not a frame.
        self._digits = bytearray(_HEAD - 1 + 16)
        self._count = -1
        self._lines = [bytearray(_HEAD + 2 * length + 1) for length in range(9)]

    def read(self, into: bytearray) -> int:
        if self._at == self._end:
            self._at = 0
            self._end = self._port.read(self._chunk)
        while self._at < self._end:
            byte = self._chunk[self._at]
            self._at += 1
            count = self._count
            self._count = -1
            if byte == _EXTENDED:
                self._count = 0
            elif byte == _RETURN:
                if count >= _HEAD - 1 and count == _HEAD - 1 + 2 * self._digits[8] and self._digits[0] < 2:
                    return self._unpack(into)
            elif 0 <= count < len(self._digits) and (0x30 <= byte <= 0x39 or 0x61 <= byte | 0x20 <= 0x66):
                self._digits[count] = byte - 0x30 if byte <= 0x39 else (byte | 0x20) - 0x57
                self._count = count + 1
        return -1

    def _unpack(self, into: bytearray) -> int:
        digits = self._digits
        self.length = digits[8]
        for i in range(self.length):
            into[i] = digits[9 + 2 * i] << 4 | digits[10 + 2 * i]
        identifier = 0
        for i in range(8):
            identifier = identifier << 4 | digits[i]
        return identifier

    def write(self, identifier: int, data: memoryview) -> None:
        line = self._lines[len(data)]
        line[0] = _EXTENDED
        for i in range(8):
            line[1 + i] = _DIGITS[identifier >> 28 - 4 * i & 0xF]
        line[_HEAD - 1] = _DIGITS[len(data)]
        for i in range(len(data)):
            line[_HEAD + 2 * i] = _DIGITS[data[i] >> 4]
            line[_HEAD + 2 * i + 1] = _DIGITS[data[i] & 0xF]
        line[-1] = _RETURN
        self._port.write(line)

    def wait(self, timeout_ms: int) -> None:
        if self._at == self._end:
            self._port.wait(timeout_ms)
