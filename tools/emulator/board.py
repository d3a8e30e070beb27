"""The host's side of an emulated board: its pins, its wires, and the unit that lets a plant drive them."""

import json
import socket
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import Any

from hil.bench.child import find_micropython
from hil.link.keys import write_key
from hil.link.transport import CanTransport, SerialTransport, Transport, UdpTransport
from hil.vehicles.boards import BOARDS
from hil.vehicles.own_drive import read_own_drive
from hil.vehicles.settings import Settings, settings_of
from hil.vehicles.template import template
from hil.vehicles.vehicle_file import VehicleFile, load_vehicle
from hil.world.onboard_units import Boot, OnboardUnit
from protocol import Actuation, Alarm, Frame, Message, Output, Report, Sample, Status, Switch
from prt.flashing.build import Build, build

STANDINS = Path(__file__).parent / "standins"
PORTS = {"pico": "rp2", "pico2": "rp2", "pyboard": "stm32", "esp32": "esp32"}


def free_ports() -> int:
    """A UDP port on loopback that is free, as is the next."""
    while True:
        with socket.socket(type=socket.SOCK_DGRAM) as first, socket.socket(type=socket.SOCK_DGRAM) as second:
            first.bind(("127.0.0.1", 0))
            with suppress(OSError, OverflowError):
                second.bind(("127.0.0.1", first.getsockname()[1] + 1))
                return int(first.getsockname()[1])


def example_vehicle(board: str, link: str, folder: Path, mode: str = "vehicle") -> VehicleFile:
    """The file that `prt init` writes, edited as its owner would for this link, with a cut-off fitted."""
    kind = BOARDS[board]
    text = template(kind).replace(f'kind = "{kind.links[0]}" ', f'kind = "{link}" ', 1)
    text = text.replace('mode = "bench"', f'mode = "{mode}"').replace('wifi_name = ""', 'wifi_name = "track"')
    text = text.replace('# host = "192.168.1.10"', 'host = "127.0.0.1"').replace("47100", str(free_ports()))
    text = text.replace("# cut_off =", "cut_off =")
    (folder / "vehicle.toml").write_text(text, encoding="utf-8")
    if not (folder / "vehicle.key").exists():
        write_key(folder / "vehicle.key")
    return load_vehicle(folder / "vehicle.toml", None)


def install(vehicle: VehicleFile, folder: Path, architecture: str | None = None) -> tuple[Settings, Build]:
    """Build into a folder, which stands for the board's flash."""
    settings = settings_of(vehicle)
    built = build(vehicle.kind, settings, architecture, read_own_drive(vehicle))
    for name, data in built.files.items():
        (folder / name).write_bytes(data)
    return settings, built


class _Wire:
    """Bytes or frames that travel with the board's next tick. With `board.ticks_on_read`, reading causes that tick."""

    def __init__(self, board: "EmulatedBoard") -> None:
        self._board = board
        self.to_board: list[Any] = []
        self.to_host: list[Any] = []

    def write(self, pieces: list[Any]) -> None:
        self.to_board += pieces

    def read(self) -> list[Any]:
        if self._board.ticks_on_read and not self._board.ending:
            self._board.tick()
        pieces, self.to_host = self.to_host, []
        return pieces

    def close(self) -> None:
        """There is nothing to release."""


class EmulatedBoard:
    """Set `count`, `levels` and `state`, call `tick`, and read `pins`. It ticks once as it is switched on."""

    def __init__(self, board: str, settings: Settings, folder: Path, by_watchdog: bool = False) -> None:
        self.settings = settings
        self.count = 0
        self.levels = {"stop_button": 0, "door_closed": 0, "branch_0": 0, "branch_1": 1}
        self.state: dict[str, Any] = {}
        """Changes to the stand-ins' state, which go with the next tick."""
        self.locked = False
        self.ticks_on_read = True
        self.orders: list[str] = []
        """Every line that the board was sent."""
        self.answers: list[dict[str, Any]] = []
        self.wires = {name: _Wire(self) for name in ("console", "uart", "drive", "can", "udp")}
        self.console = SerialTransport("console", self.wires["console"])
        self.link = self._connect(settings["link"])
        code = f"import sys; sys.path.insert(0, {str(STANDINS)!r}); import power; power.switch_on('.', "
        code += f"{PORTS[board]!r}, {settings['pins']!r}, {by_watchdog})"
        self._process = subprocess.Popen(
            [find_micropython(), "-c", code], cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        self._listen()

    def _connect(self, link: Settings) -> Transport:
        self._socket: socket.socket | None = None
        if link["kind"] == "udp":
            self._socket = socket.socket(type=socket.SOCK_DGRAM)
            self._socket.bind(("127.0.0.1", link["port"] + 1))
            self._socket.setblocking(False)
            return UdpTransport("udp", self.wires["udp"], bytes(link["key"]))
        if link["kind"] == "uart":
            return SerialTransport("uart", self.wires["uart"])
        return self.console if link["kind"] == "console" else CanTransport("can", self.wires["can"])

    def tick(self, marker: int | None = None, late_us: int = 0) -> None:
        """Let the board's sleep end, after the wheel has passed the marker at this count and reached `count`."""
        sent = {name: wire.to_board for name, wire in self.wires.items()}
        for wire in self.wires.values():
            wire.to_board = []
        if self._socket:
            for datagram in sent["udp"]:
                self._socket.sendto(datagram, ("127.0.0.1", self.settings["link"]["port"]))
        order = {
            "count": self.count,
            "marker": marker,
            "late_us": late_us,
            "levels": {name: level for name, level in self.levels.items() if name in self.settings["pins"]},
            "lines": {name: b"".join(sent[name]).hex() for name in ("console", "uart", "drive") if sent[name]},
            "frames": [(frame.identifier, frame.data.hex()) for frame in sent["can"]],
            "state": self.state,
            "locked": self.locked,
        }
        self.orders.append(json.dumps(order) + "\n")
        self.state = {}
        print(self.orders[-1], end="", file=self._process.stdin, flush=True)
        self._listen()

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()
        if self._socket:
            self._socket.close()

    def _listen(self) -> None:
        assert self._process.stdout
        line = self._process.stdout.readline()
        if not line.startswith("{"):
            raise RuntimeError(f"the emulated board has crashed:\n{line}{self._process.stdout.read()}")
        told = json.loads(line)
        self.answers.append(told)
        self.pins: dict[str, float] = told["pins"]
        """The level or the duty of each pin that is driven."""
        self.ending: str | None = told["ending"]
        for name, data in told["lines"].items():
            self.wires[name].to_host.append(bytes.fromhex(data))
        self.wires["can"].to_host += [Frame(identifier, bytes.fromhex(data)) for identifier, data in told["frames"]]
        with suppress(BlockingIOError):
            while self._socket:
                self.wires["udp"].to_host.append(self._socket.recv(256))


class PinUnit(OnboardUnit):
    """A unit of the bench that knows the board only by its pins and its link. It boots braked."""

    is_device = True

    def __init__(self, board: EmulatedBoard) -> None:
        self._board = board
        self._encoder: int | None = None
        self._cause = 0
        self.transport = board.link
        self.device_address = 1

    def start(self, boot: Boot) -> list[Message]:
        board = self._board
        while not (reports := [message for message in board.link.receive() if isinstance(message, Report)]):
            pass
        board.ticks_on_read, board.locked = False, True
        return [reports[-1]]

    def tick(self, arrivals: list[Message], sample: Sample) -> tuple[Actuation, list[Message]]:
        board, settings = self._board, self._board.settings
        before = sample.encoder if self._encoder is None else self._encoder
        marker = board.count + _signed(sample.marker_encoder - before) if sample.marker else None
        board.count += _signed(sample.encoder - before)
        self._encoder = sample.encoder
        board.levels = {
            "stop_button": int(bool(sample.switches & Switch.STOP_BUTTON)),
            "door_closed": int(not sample.switches & Switch.DOOR_CLOSED),
            "branch_0": int(sample.branch != 0),
            "branch_1": int(sample.branch != 1),
        }
        board.link.send(arrivals)
        board.tick(marker)
        heard: list[Message] = [m for m in board.link.receive() if isinstance(m, Report | Alarm | Status)]
        self._cause = next((m.cause for m in heard if isinstance(m, Report | Alarm)), self._cause)
        pins = board.pins
        outputs = Actuation(
            traction_mm_s2=round(pins["traction"] * settings["figures"]["acceleration_mm_s2"]),
            service_mm_s2=round(pins["service_brake"] * settings["full_service_mm_s2"]),
            outputs=(0 if pins["brake_release"] else Output.EMERGENCY_BRAKE)
            | (Output.OPEN_DOOR if pins["door"] else 0),
            branch=int(pins["steer_1"]),
            cause=self._cause,
        )
        return outputs, heard

    def curves(self) -> tuple[int, int]:
        return 0, 0


def _signed(counts: int) -> int:
    return (counts + 0x8000) % 0x10000 - 0x8000
