"""What the commands share: flags, range checks, the output folder and the terminal."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hil.errors import InputError

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Ports = Annotated[
    list[str] | None, typer.Option("--port", metavar="URL", help="A serial port or pyserial URL. Repeat for more.")
]
Buses = Annotated[
    list[str] | None, typer.Option("--can", metavar="INTERFACE:CHANNEL", help="A python-can bus. Repeat for more.")
]
Baud = Annotated[int, typer.Option(min=300, help="The baud rate of --port.")]
Bitrate = Annotated[int, typer.Option(min=10_000, help="The bit rate of --can.")]


def within(flag: str, value: float, least: float, most: float, unit: str) -> float:
    """The value, if it is in range. NaN is in no range."""
    if not least <= value <= most:
        raise InputError(f"{flag}: {value:g} is not supported. Give {least:g} to {most:g} {unit}".rstrip() + ".")
    return value


def print_json(result: object) -> None:
    print(json.dumps(result, allow_nan=False))


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Make the output folder, and turn a failure to write there into a message."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        if error.filename is None and error.strerror != "No space left on device":
            raise
        raise InputError(
            f"{error.filename or folder}: cannot be written: {error.strerror}. Choose another --out."
        ) from None


def terminal(stderr: bool = False) -> "Console":
    """A console that prints names as they are, and does not wrap what goes to a file."""
    from rich.console import Console

    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200
    return console


def progress_bar() -> "Progress":
    """A progress bar on standard error, shown only on a terminal."""
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    console = terminal(stderr=True)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    return Progress(*columns, console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False)
