"""The entry point. Commands import what they need when they run, so that `prt --help` stays quick."""

import signal
import sys
import warnings
from typing import Annotated

import typer

from hil.inputs.errors import InputError, InputNote
from hil.release import RELEASE
from prt.commands import (
    boards,
    calibrate,
    campaign,
    capacity,
    central,
    compile,
    console,
    diagnose,
    hil,
    mockup,
    network,
    pattern,
    replay,
    simulate,
)

app = typer.Typer(
    help="Firmware and a test bench for Personal Rapid Transit. Units are SI, and rates are per hour.\n\n"
    "Exit status: 0 passed, 1 a check failed, 2 bad input or set-up.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(pattern.pattern)
hil.app.command()(campaign.campaign)
hil.app.command()(replay.replay)
app.add_typer(hil.app, name="hil")
app.command()(simulate.simulate)
app.command("compile")(compile.compile_source)
app.command()(central.central)
app.command()(console.console)
app.command()(console.wayside)
app.add_typer(capacity.app, name="capacity")
app.add_typer(network.app, name="network")
app.command()(boards.init)
app.command()(boards.key)
app.command()(boards.build)
app.command()(boards.flash)
app.command()(boards.vehicle)
app.command()(mockup.check)
app.command()(mockup.drive)
app.command()(calibrate.calibrate)
app.command()(mockup.twin)
app.command()(diagnose.doctor)
app.command()(diagnose.sniff)
app.command()(diagnose.history)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"prt-control {RELEASE}\nSimulations and campaigns run {compile.form()}.")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Show the release, and whether it is compiled."
        ),
    ] = False,
) -> None:
    pass


def _format_warning(message: object, category: type[Warning], file: str, number: int, line: str | None = None) -> str:
    return f"note: {message}\n" if category is InputNote else f"{file}:{number}: {category.__name__}: {message}\n"


def main() -> None:
    """Run the command line."""
    # As an exception, a termination unwinds the stack, which ends child processes and keeps traces.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    # A console that cannot show ± or ≥ gets a stand-in, and no error.
    sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    warnings.formatwarning = _format_warning  # type: ignore[assignment]
    try:
        app(prog_name="prt")
    except InputError as error:
        print(f"prt: {error}", file=sys.stderr)
        sys.exit(2)
