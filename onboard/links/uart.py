"""A board's UART as a byte stream."""

from machine import UART

from onboard.links.polling import poller
from onboard.links.stream import Port

BUFFER = 512
"""The size to give the UART's buffers. The defaults are as small as 64 bytes."""


class UartPort(Port):
    """It never asks for more than has arrived, nor queues more than the transmit buffer holds: both would wait."""

    def __init__(self, uart: UART) -> None:
        self._uart = uart
        self._readable = poller(uart)
        self._queued = 0

    def read(self, into: "bytearray | memoryview") -> int:
        count = self._uart.any()
        return count and (self._uart.readinto(into, min(count, len(into))) or 0)

    def write(self, frame: bytearray) -> None:
        # No port says how much room is left, so count what was queued since the line was last idle.
        if self._uart.txdone():
            self._queued = 0
        if self._queued + len(frame) <= BUFFER // 2:
            self._queued += len(frame)
            self._uart.write(frame)

    def wait(self, timeout_ms: int) -> None:
        self._readable.ipoll(timeout_ms)
