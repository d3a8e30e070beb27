"""The devices under test: firmware that the bench starts, or that is already running out there."""

from collections.abc import Sequence
from contextlib import ExitStack
from types import TracebackType
from typing import Self

from hil.bench.child import start_child
from hil.bench.local import start_local
from hil.bench.transport import CanTransport, SerialTransport, Transport
from hil.bench.units import DeviceUnit
from hil.bench.wires import CanWire, SerialWire
from hil.errors import InputError
from hil.inputs import suggest

DEVICES = ("local", "python", "micropython")
LINKS = ("serial", "can")
_START_PATIENCE = 30.0
_BOARD_PATIENCE = 4.0
"""Opening a port can reset a board, so it gets the time to boot."""


class Rig:
    """The devices of a bench. Close it, or use it in a `with`, to end every process and free every port."""

    def __init__(self, description: str) -> None:
        self.description = description
        self._stack = ExitStack()
        self._units: list[DeviceUnit] = []

    def devices(self, count: int) -> list[DeviceUnit]:
        """That many devices, each ready for a setup. Raises InputError if they cannot be had."""
        if count > len(self._units):
            self._find(count)
        return self._units[:count]

    def close(self) -> None:
        """Let go of every device. The rig finds them again if it is used once more."""
        self._units = []
        self._stack.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        self.close()

    def _find(self, count: int) -> None:
        raise NotImplementedError

    def _adopt(self, transport: Transport, patience: float, shared: bool = False) -> None:
        self._stack.callback(transport.close)
        self._units += [DeviceUnit(transport, address) for address in transport.find_devices(patience, shared)]


class StartedRig(Rig):
    """Starts as many devices as a scenario needs."""

    def __init__(self, device: str, link: str) -> None:
        super().__init__(f"{device} over {link}")
        self._device = device
        self._link = link

    def _find(self, count: int) -> None:
        while (address := len(self._units) + 1) <= count:
            if self._device == "local":
                transport = start_local(self._link, address, self._stack)
            else:
                transport = start_child(self._device, self._link, address, self._stack)
            self._adopt(transport, _START_PATIENCE)


class AttachedRig(Rig):
    """The devices on some ports, in their order, and then those on some buses, by address."""

    def __init__(self, ports: Sequence[str], buses: Sequence[str], baud: int, bitrate: int) -> None:
        super().__init__(", ".join([*ports, *buses]))
        self._ports = ports
        self._buses = buses
        self._baud = baud
        self._bitrate = bitrate

    def _find(self, count: int) -> None:
        self.close()
        for url in self._ports:
            self._adopt(SerialTransport(url, SerialWire(url, self._baud)), _BOARD_PATIENCE)
        for bus in self._buses:
            interface, _, channel = bus.partition(":")
            if not channel:
                raise InputError(f"--can {bus}: write INTERFACE:CHANNEL, such as socketcan:can0.")
            self._adopt(CanTransport(bus, CanWire(interface, channel, self._bitrate)), _BOARD_PATIENCE, True)
        if len(self._units) < count:
            raise InputError(
                f"{self.description}: the scenario has {count} devices, and {len(self._units)} answered. "
                "Give a --port for each, or put them on the bus with an address each."
            )


def open_rig(
    device: str | None = None,
    link: str | None = None,
    *,
    ports: Sequence[str] = (),
    buses: Sequence[str] = (),
    baud: int = 115_200,
    bitrate: int = 500_000,
) -> Rig:
    """The rig for these choices. By default the bench starts `python` devices on `serial`."""
    if ports or buses:
        if device or link:
            raise InputError("--device and --link start firmware; --port and --can attach to it. Give one kind.")
        return AttachedRig(ports, buses, baud, bitrate)
    for flag, value, known in (("--device", device, DEVICES), ("--link", link, LINKS)):
        if value is not None and value not in known:
            raise InputError(f"{flag}: unknown choice '{value}'. {suggest(value, known)}")
    return StartedRig(device or "python", link or "serial")
