"""The devices under test: firmware that the bench starts, or that is already running out there."""

import re
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from types import TracebackType
from typing import Self

from hil.bench.child import start_child
from hil.bench.local import start_local
from hil.bench.realtime import PacedUnit
from hil.inputs.errors import InputError
from hil.inputs.tables import suggest
from hil.link.diagnostics import DiagnosticClient
from hil.link.endpoints import Endpoint, endpoints_of
from hil.link.transport import DeviceError, Transport
from hil.release import RELEASE
from hil.world.onboard_units import DeviceUnit
from protocol import Action

DEVICES = ("local", "python", "micropython")
LINKS = ("serial", "can")
_START_PATIENCE = 30.0
_BOARD_PATIENCE = 4.0
"""Opening a port can reset a board, so it gets the time to boot."""


class Rig:
    """The devices of a bench. Close it, or use it in a `with`, to end every process and free every port."""

    def __init__(self, description: str, realtime: bool = False) -> None:
        self.description = description + (", in real time" if realtime else "")
        self.realtime = realtime
        self._stack = ExitStack()
        self._units: list[DeviceUnit] = []

    def devices(self, count: int) -> list[DeviceUnit]:
        """That many devices, each ready for a setup. Raises InputError if they cannot be had."""
        if count > len(self._units):
            self._find(count)
        return self._units[:count]

    def check_rate(self, tick: float, motor: bool = False) -> None:
        """Raise InputError if a link is too slow for a device with this tick. One that the bench makes never is."""

    def release_of(self, unit: DeviceUnit) -> str:
        """The release of a device's firmware; empty if it does not say."""
        return RELEASE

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

    def _adopt(self, transport: Transport, patience: float, shared: bool = False, is_here: bool = True) -> None:
        self._stack.callback(transport.close)
        for address in transport.find_devices(patience, shared):
            unit = PacedUnit(transport, address, is_here) if self.realtime else DeviceUnit(transport, address)
            self._units.append(unit)


class StartedRig(Rig):
    """Starts as many devices as a scenario needs."""

    def __init__(self, device: str, link: str, realtime: bool = False) -> None:
        super().__init__(f"{device} over {link}", realtime)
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
    """The devices on some ports, in their order, then those on some buses, by address, then those on UDP."""

    def __init__(self, endpoints: Sequence[Endpoint], realtime: bool = False) -> None:
        super().__init__(", ".join(endpoint.name for endpoint in endpoints), realtime)
        self._endpoints = endpoints

    def check_rate(self, tick: float, motor: bool = False) -> None:
        for endpoint in self._endpoints:
            endpoint.check_bench_rate(tick if self.realtime else None, motor)

    def release_of(self, unit: DeviceUnit) -> str:
        with suppress(DeviceError):
            about = DiagnosticClient(unit.transport, unit.device_address).text(Action.ABOUT)
            if found := re.match(r"prt-control ([^,]+),", about):
                return found[1]
        return ""

    def _find(self, count: int) -> None:
        self.close()
        for endpoint in self._endpoints:
            self._adopt(endpoint.open(), _BOARD_PATIENCE, endpoint.link == "can", endpoint.is_here)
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
    udp: Sequence[str] = (),
    key_file: Path | None = None,
    realtime: bool = False,
) -> Rig:
    """The rig for these choices. By default the bench starts `python` devices on `serial`, in lockstep."""
    if endpoints := endpoints_of(ports, buses, udp, baud, bitrate, key_file):
        if device or link:
            raise InputError("--device and --link start firmware; --port, --can and --udp attach to it. Give one kind.")
        return AttachedRig(endpoints, realtime)
    for flag, value, known in (("--device", device, DEVICES), ("--link", link, LINKS)):
        if value is not None and value not in known:
            raise InputError(f"{flag}: unknown choice '{value}'. {suggest(value, known)}")
    if realtime and device == "local":
        raise InputError("--realtime: the local device has no clock of its own. Choose python or micropython.")
    return StartedRig(device or "python", link or "serial", realtime)
