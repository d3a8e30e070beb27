"""`prt init`, `key`, `build`, `flash` and `vehicle`: from a vehicle's file to its running firmware."""

import os
import sys
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hil.inputs.errors import InputError
from prt.commands.flags import Json
from prt.commands.output import print_json, writing_to

if TYPE_CHECKING:
    from hil.vehicles.vehicle_file import VehicleFile
    from prt.flashing.build import Build

_NAMES = "pico|pico2|pyboard|esp32|generic|linux"
Board = Annotated[str | None, typer.Option(metavar=_NAMES, help="The board. A --config file names its own.")]
Config = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The vehicle's file. Without it, the bench, which drives no pin.")
]


def init(
    board: Annotated[str, typer.Option(metavar=_NAMES)],
    out: Annotated[Path, typer.Option(metavar="FILE")] = Path("vehicle.toml"),
    example: Annotated[
        str | None, typer.Option(metavar="tabletop|rc-car|half-scale", help="A mockup that is ready to flash.")
    ] = None,
) -> None:
    """Write a commented file for a vehicle with this board. An example comes with a track.toml."""
    from hil.vehicles.boards import board_kind
    from hil.vehicles.template import example_track, template

    text, track = template(board_kind(board), example), out.with_name("track.toml")
    if out.exists():
        raise InputError(f"{out}: exists, and is left as it is. Choose another --out.")
    with writing_to(out.parent):
        out.write_text(text, encoding="utf-8")
        print(f"Wrote {out}. Edit it, and give it to --config.")
        if example and track.exists():
            print(f"{track} exists, and is left as it is.")
        elif example:
            track.write_text(example_track(example), encoding="utf-8")
            print(f"Wrote {track}, a network that suits it.")


def key(file: Annotated[Path, typer.Argument(metavar="[FILE]")] = Path("vehicle.key")) -> None:
    """Draw a key for a UDP link, into a new file."""
    from hil.link.keys import write_key

    write_key(file)
    print(f"Wrote {file}. Keep it secret.")


def build(
    board: Board = None,
    config: Config = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the files.")] = Path("build"),
    as_json: Json = False,
) -> None:
    """Check a vehicle's file, and write the files for its board."""
    from hil.vehicles.own_drive import read_own_drive
    from hil.vehicles.settings import settings_of
    from hil.vehicles.vehicle_file import load_vehicle
    from prt.flashing import build as building
    from prt.flashing.bundle import bundle
    from prt.flashing.linker import VIPER_NAME

    vehicle = load_vehicle(config, board)
    settings, kind = settings_of(vehicle), vehicle.kind
    own = read_own_drive(vehicle)
    built = bundle(settings, own) if kind.name == "linux" else building.build(kind, settings, kind.architecture, own)
    with writing_to(out):
        main = out / "main.py"
        if "main.py" in built.files and main.exists() and not main.read_bytes().startswith(building.SIGNATURE.encode()):
            raise InputError(f"{main}: was not written by prt, and is left as it is. Choose another --out.")
        (out / f"{VIPER_NAME}.mpy").unlink(missing_ok=True)
        for name, data in built.files.items():
            (out / name).parent.mkdir(parents=True, exist_ok=True)
            # The settings may hold a key and a password.
            (out / name).touch(0o600 if name == "settings.json" else 0o666)
            (out / name).write_bytes(data)
        if vehicle.mode == "vehicle":
            (out / "central-setup.toml").write_text(vehicle.for_the_centre(), encoding="utf-8")
    _report(vehicle, built, f"{built.about}: {len(built.files)} files, {built.size:,} bytes, in {out}", as_json)


def flash(
    port: Annotated[str, typer.Option(metavar="URL", help="The board's console.")],
    board: Board = None,
    config: Config = None,
    as_json: Json = False,
) -> None:
    """Put the firmware on a MicroPython board. It is verified, and must answer."""
    from hil.vehicles.own_drive import read_own_drive
    from hil.vehicles.settings import settings_of
    from hil.vehicles.vehicle_file import load_vehicle
    from prt.flashing import flash as flashing

    vehicle = load_vehicle(config, board)
    if vehicle.board == "linux":
        raise InputError("--board linux: is not flashed. Run `prt build`, and copy its folder to the board.")
    try:
        settings, say = settings_of(vehicle), partial(typer.echo, err=True)
        built = flashing.flash(vehicle.kind, settings, port, say, read_own_drive(vehicle))
    except flashing.FlashError as error:
        typer.echo(f"prt: {error}", err=True)
        raise typer.Exit(1) from None
    _report(vehicle, built, f"{port} runs {built.about}", as_json)


def vehicle(config: Config = None) -> None:
    """Run the firmware on this Linux machine. Without a file, it serves the bench on a new pseudo-terminal."""
    if sys.platform != "linux":
        raise InputError("`prt vehicle` runs on Linux. For the bench, `prt hil run` starts the firmware anywhere.")
    import tty

    from hil.vehicles.own_drive import read_own_drive
    from hil.vehicles.settings import settings_of
    from hil.vehicles.vehicle_file import load_vehicle
    from onboard.boards import daemon
    from onboard.links.process import TerminalPort
    from onboard.links.stream import StreamLink
    from prt.flashing.build import describe

    described = load_vehicle(config, "linux")
    settings, link = settings_of(described), None
    if not settings["bench"] and find_spec("gpiod") is None:
        raise InputError(f'{config}: the pins need an extra. In the folder of prt-control, run: pip install ".[linux]"')
    settings["about"] = describe(described.kind, settings)
    if not settings["bench"] and (own := read_own_drive(described)):
        settings["own_drive"] = own.load()["Drive"]
    if config is None:
        ours, theirs = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        link = StreamLink(TerminalPort(ours))
        print(f"Serving the bench. Run: prt hil run --port {os.ttyname(theirs)}", flush=True)
    else:
        print(f"Starting {settings['about']}. Ctrl-C stops it.", flush=True)
        _print_budget(described)
        _warn(described, foreground=True)
    try:
        daemon.run(settings, link)
    except daemon.SetupError as error:
        raise InputError(f"{config}: {error}") from None
    except KeyboardInterrupt:
        pass


def _report(vehicle: "VehicleFile", built: "Build", headline: str, as_json: bool) -> None:
    if not as_json:
        print(headline)
        _print_budget(vehicle)
    warned = _warn(vehicle)
    if as_json:
        delay = vehicle.config().braking_delay_ms / 1000 if vehicle.mode == "vehicle" else None
        facts = {"about": built.about, "bytes": built.size, "files": list(built.files)}
        print_json(facts | {"braking_delay": delay, "warnings": warned} | _stops_and_gaps(vehicle))


def _stops_and_gaps(vehicle: "VehicleFile") -> dict[str, object]:
    from hil.vehicles.gaps import not_covered, stopping_distances

    if vehicle.mode != "vehicle":
        return {"stopping_distances": None, "not_covered": []}
    braked, dead = (round(distance, 3) for distance in stopping_distances(vehicle))
    return {"stopping_distances": {"braked": braked, "dead": dead}, "not_covered": not_covered(vehicle)}


def _print_budget(vehicle: "VehicleFile") -> None:
    from hil.vehicles.gaps import not_covered, stops_in_words
    from prt.flashing.delay_budget import budget

    if vehicle.mode == "vehicle":
        gaps = [f"  {text}" for text in not_covered(vehicle)]
        print(budget(vehicle), stops_in_words(vehicle), *["Not covered:"] * bool(gaps), *gaps, sep="\n", flush=True)


def _warn(vehicle: "VehicleFile", foreground: bool = False) -> list[str]:
    from prt.flashing.delay_budget import warnings

    texts = warnings(vehicle, foreground)
    for text in texts:
        typer.echo(f"warning: {vehicle.source}: {text}", err=True)
    return texts
