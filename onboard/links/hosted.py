"""The links of a Linux board, on CPython: pyserial, python-can, and `cryptography` for the tags of datagrams."""

import os
import select
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Generic, TypeVar

from onboard.links.canbus import CanPort
from onboard.links.stream import Port
from onboard.links.udp import Signer

Device = TypeVar("Device")
_RETRY = 0.25


class Reopened(Generic[Device]):
    """A device that is opened again after it is lost. A thread does that, since opening and closing can wait."""

    def __init__(self, open_device: Callable[[], Device], close: Callable[[Device], object]) -> None:
        """The first opening happens here, and its errors are the caller's."""
        self._open = open_device
        self._close = close
        self.device: Device | None = open_device()

    def lose(self) -> None:
        lost, self.device = self.device, None
        if lost is not None:
            threading.Thread(target=self._recover, args=(lost,), daemon=True).start()

    def _recover(self, lost: Device) -> None:
        with suppress(Exception):
            self._close(lost)
        while self.device is None:
            time.sleep(_RETRY)
            with suppress(Exception):
                self.device = self._open()


class SerialPort(Port):
    """pyserial sets the port up. Its own write would wait or spin on a full buffer, so the descriptor is used."""

    def __init__(self, url: str, baud: int) -> None:
        import serial

        def open_port() -> Any:
            port = serial.serial_for_url(url, baud, timeout=0, exclusive=True)
            os.set_blocking(port.fileno(), False)
            with suppress(Exception):
                port.set_low_latency_mode(True)
            return port

        self._line = Reopened(open_port, lambda port: port.close())

    def read(self, into: "bytearray | memoryview") -> int:
        port = self._line.device
        if port is None or not select.select([port], [], [], 0)[0]:
            return 0
        try:
            count = os.readv(port.fileno(), [into])
        except BlockingIOError:
            return 0
        except OSError:
            count = 0
        # A port that is ready, and yet gives nothing, has been unplugged.
        if not count:
            self._line.lose()
        return count

    def write(self, frame: bytearray) -> None:
        if (port := self._line.device) is not None:
            with suppress(OSError):
                os.write(port.fileno(), frame)

    def wait(self, timeout_ms: int) -> None:
        if (port := self._line.device) is None:
            time.sleep(min(timeout_ms / 1000, _RETRY))
        else:
            select.select([port], [], [], timeout_ms / 1000)


class BusPort(CanPort):
    """A python-can bus. SocketCAN leaves bus-off by itself only if the interface has `restart-ms`."""

    def __init__(self, interface: str, channel: str, bitrate: int) -> None:
        import can

        from onboard.links.pycan import PythonCanPort

        def open_bus() -> tuple[can.BusABC, PythonCanPort]:
            options: dict[str, Any] = {"sleep_after_open": 0} if interface == "slcan" else {}
            bus = can.Bus(channel, interface, bitrate=bitrate, ignore_config=True, **options)
            return bus, PythonCanPort(bus)

        self._bus = Reopened(open_bus, lambda pair: pair[0].shutdown())
        # slcan raises the last two for a damaged line, and fails on it for ever unless it is opened again.
        self._errors = (can.CanError, OSError, ValueError, IndexError)

    def read(self, into: bytearray) -> int:
        if (pair := self._bus.device) is not None:
            try:
                identifier = pair[1].read(into)
                self.length = pair[1].length
                return identifier
            except self._errors:
                self._bus.lose()
        return -1

    def write(self, identifier: int, data: memoryview) -> None:
        if (pair := self._bus.device) is not None:
            try:
                pair[1].write(identifier, data)
            except self._errors:
                self._bus.lose()

    def wait(self, timeout_ms: int) -> None:
        if (pair := self._bus.device) is None:
            time.sleep(min(timeout_ms / 1000, _RETRY))
            return
        try:
            pair[1].wait(timeout_ms)
        except self._errors:
            self._bus.lose()


class LibrarySigner(Signer):
    """The same tags as a board's."""

    def __init__(self, key: bytes) -> None:
        from cryptography.hazmat.primitives.ciphers.algorithms import AES
        from cryptography.hazmat.primitives.cmac import CMAC

        self._begun = CMAC(AES(key))
        self._begun.update(bytes(16))

    def sign(self, body: memoryview) -> bytes:
        mac = self._begun.copy()
        mac.update(bytes(body) + bytes(16))
        return mac.finalize()
