"""A board's console as a byte stream. Ctrl-C must be off, or a 0x03 in a frame would end the firmware."""

import select
import sys

from onboard.links.polling import poller
from onboard.links.stream import Port

_MOST_READ = 128


class ConsolePort(Port):
    """Standard input and output, whose reads and writes wait. So each byte is polled for first."""

    def __init__(self, drains: bool = False) -> None:
        """A console that `drains` is a UART without flow control, whose FIFO takes a tick's frames whoever listens."""
        self._input = sys.stdin.buffer
        self._output = sys.stdout.buffer
        self._drains = drains
        self._byte = bytearray(1)
        self._readable = poller(self._input, select.POLLIN)
        self._writable = poller(self._output, select.POLLOUT)

    def read(self, into: "bytearray | memoryview") -> int:
        stream, readable, byte = self._input, self._readable, self._byte
        count = 0
        while count < _MOST_READ:
            for _ in readable.ipoll(0):
                break
            else:
                break
            if not stream.readinto(byte):  # type: ignore[union-attr]
                raise EOFError
            into[count] = byte[0]
            count += 1
        return count

    def write(self, frame: bytearray) -> None:
        stream, writable = self._output, self._writable
        if self._drains:
            stream.write(frame)
            return
        # With the port open but unread, TinyUSB waits 500 ms for room, and a poll promises room for one byte.
        for i in range(len(frame)):
            for _ in writable.ipoll(0):
                stream.write(frame, i, 1)  # type: ignore[call-overload]
                break
            else:
                return

    def wait(self, timeout_ms: int) -> None:
        self._readable.ipoll(timeout_ms)
