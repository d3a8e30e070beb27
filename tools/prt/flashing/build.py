"""The files that go onto a MicroPython board."""

import hashlib
import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from hil.inputs.errors import InputError
from hil.release import RELEASE
from hil.vehicles.boards import BoardKind
from hil.vehicles.own_drive import OwnDrive
from hil.vehicles.settings import Settings, about_vehicle
from onboard.boards.fitting import OWN_DRIVE, drive_class
from onboard.boards.wiring import safe_levels
from prt.flashing.linker import VIPER, VIPER_NAME, join, source_path

FIRMWARE = "prt_firmware"
SIGNATURE = "# Written by prt."
"""How our `main.py` begins."""
_LINK_MODULES = {
    "console": (),
    "uart": ("uart",),
    "can": ("canbus", "machine_can"),
    "mcp2515": ("canbus", "mcp2515"),
    "udp": ("udp",),
}
_MAIN = """\
{signature} While the file `maintenance` exists, the board is left to the REPL.
import micropython

micropython.kbd_intr(-1)
{make_safe}import os

if "maintenance" not in os.listdir():
    import {firmware}

    {firmware}.start({board})
"""
_MAKE_SAFE = """\
from machine import Pin

for pin, level in {levels!r}:
    Pin(pin, Pin.OUT, value=level)
"""


@dataclass(frozen=True)
class Build:
    """`files` are in the order in which they are to be copied."""

    files: dict[str, bytes]
    source: str
    about: str

    @property
    def size(self) -> int:
        return sum(map(len, self.files.values()))


class CompileError(Exception):
    """What mpy-cross says of a source."""


def compile_source(source: str, name: str, architecture: str | None = None, shown: str | None = None) -> bytes:
    """Source as an .mpy file. Only one with a name to be `shown` in tracebacks keeps its line numbers.

    Raises InputError if mpy-cross cannot be run.
    """
    import mpy_cross

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"{name}.py"
        path.write_text(source, encoding="utf-8")
        flags = [
            "-O0" if shown else "-O3",
            "-s",
            shown or path.name,
            *([f"-march={architecture}"] if architecture else []),
        ]
        try:
            process = mpy_cross.run(*flags, str(path), stderr=subprocess.PIPE, text=True)
        except OSError as error:
            raise InputError(f"mpy-cross cannot be run: {error}. Install it again: pip install mpy-cross") from None
        if complaint := process.communicate()[1]:
            raise CompileError(complaint.replace(str(path), shown or path.name))
        return path.with_suffix(".mpy").read_bytes()


def compile_own_drive(own_drive: OwnDrive, architecture: str | None) -> bytes:
    """Raises InputError for Python that MicroPython does not have."""
    try:
        return compile_source(own_drive.source, OWN_DRIVE, architecture, own_drive.path.name)
    except CompileError as error:
        reason = " ".join(str(error).split()).removeprefix("Traceback (most recent call last): ")
        raise InputError(
            f"drive.module: MicroPython cannot compile it: {reason}. Write that line more plainly."
        ) from None


def vehicle_modules(settings: Settings) -> list[str]:
    """Those of the drives and the steering that these settings use."""
    if settings["bench"]:
        # The bench may send a motor's figures, whatever the board's own file says.
        return ["onboard.driving.throttle"]
    steering = ["onboard.drives.steering"] if settings["pins"].keys() & {"steer_servo", "steer_0"} else []
    if "drive" not in settings:
        return ["onboard.drives.force", *steering]
    own = [] if settings["drive"]["kind"] == "custom" else [drive_class(settings).__module__]
    return ["onboard.driving.throttle", "onboard.drives.motor", *own, *steering]


def unfitted(settings: Settings) -> set[str]:
    """The classes in those modules that are for other wiring."""
    names = {"TwoInputs", "TwoDirections", "PhaseEnable", "Coils" if "steer_servo" in settings["pins"] else "Servo"}
    return names - {drive_class(settings).__name__} if settings.get("drive", {}).get("kind") == "h-bridge" else names


def describe(kind: BoardKind, settings: Settings, *contents: bytes) -> str:
    """What a board answers when asked what it runs."""
    digest = hashlib.sha256(b"".join((json.dumps(settings).encode(), *contents))).hexdigest()[:12]
    mode = "bench" if settings["bench"] else "vehicle"
    about = f"prt-control {RELEASE}, {kind.name}, {mode} on {settings['link']['kind']}, build {digest}"
    return about if settings["bench"] else f"{about}, {about_vehicle(settings)}"


def with_about(settings: Settings, about: str) -> Settings:
    """The settings as a board stores them. The fingerprint is in the text, and would take heap twice."""
    return {key: value for key, value in settings.items() if key != "fingerprint"} | {"about": about}


def build(kind: BoardKind, settings: Settings, architecture: str | None, own_drive: OwnDrive | None = None) -> Build:
    """Without an architecture, everything is portable bytecode."""
    link = settings["link"]
    links = (*_LINK_MODULES[link["kind"]], *(["wifi"] if link.get("wifi") else []))
    board = kind.module.capitalize()
    modules = [
        # A constant is written out only in the modules that come after its own.
        *(["onboard.links.uart"] if "drive_tx" in settings["pins"] else []),
        f"onboard.boards.{kind.module}" if board else "onboard.links.console",
        *(["onboard.bench", "onboard.boards.read_ahead"] if settings["bench"] else ["onboard.boards.operation"]),
        *(f"onboard.links.{name}" for name in links),
        *vehicle_modules(settings),
        "onboard.boards.start",
    ]
    native = kind.machine_code and architecture is not None
    source = join(modules, ("start", board), unfitted(settings), native)
    files = {f"{FIRMWARE}.mpy": compile_source(source, FIRMWARE, architecture if native else None)}
    about = describe(kind, settings, source.encode(), own_drive.source.encode() if own_drive else b"")
    if architecture:
        viper = source_path(VIPER).read_text(encoding="utf-8")
        files[f"{VIPER_NAME}.mpy"] = compile_source(viper, VIPER_NAME, architecture)
    files["settings.json"] = json.dumps(with_about(settings, about), separators=(",", ":")).encode()
    if own_drive:
        files[f"{OWN_DRIVE}.mpy"] = compile_own_drive(own_drive, architecture)
    safe = tuple((settings["pins"][name], level) for name, level in safe_levels(settings))
    files["main.py"] = _MAIN.format(
        signature=SIGNATURE,
        make_safe="" if settings["bench"] else _MAKE_SAFE.format(levels=safe),
        firmware=FIRMWARE,
        board=board and f"{FIRMWARE}.{board}",
    ).encode()
    return Build(files, source, about)
