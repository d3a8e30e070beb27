"""The flags that several commands share, and the check of a flag's range."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from hil.inputs.errors import InputError

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Ports = Annotated[
    list[str] | None, typer.Option("--port", metavar="URL", help="A serial port or pyserial URL. Repeat for more.")
]
Buses = Annotated[
    list[str] | None, typer.Option("--can", metavar="INTERFACE:CHANNEL", help="A python-can bus. Repeat for more.")
]
Baud = Annotated[int, typer.Option(min=300, help="The baud rate of --port.")]
Bitrate = Annotated[int, typer.Option(min=10_000, help="The bit rate of --can.")]
Device = Annotated[
    str | None,
    typer.Option(metavar="local|python|micropython", help="The firmware that the bench starts. [default: python]"),
]
Link = Annotated[str | None, typer.Option(metavar="serial|can", help="The link to it. [default: serial]")]
Udp = Annotated[list[str] | None, typer.Option(metavar="HOST:PORT", help="A vehicle on UDP. Repeat for more.")]
Key = Annotated[Path | None, typer.Option(metavar="FILE", help="The key of --udp. [default: vehicle.key]")]
Virtual = Annotated[
    int | None, typer.Option(min=0, metavar="N", help="Add virtual vehicles until there are this many.")
]
Real = Annotated[list[int] | None, typer.Option(metavar="ADDRESS", help="Add a real vehicle. Repeat for more.")]
Locate = Annotated[
    list[str] | None,
    typer.Option(
        metavar="ADDRESS=TRACK:POSITION",
        help="Where the front of a real vehicle stands, to within the network's locating_tolerance (0.25 m).",
    ),
]
Riders = Annotated[str | None, typer.Option("--demand", metavar="FILE", help="Let virtual riders come at these rates.")]
Expect = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="The demand to expect. Empty vehicles move ahead of it at once."),
]
Setup = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The vehicle model, the link and the operating rules.")
]
Policy = Annotated[
    Literal["anticipate", "nearest"] | None, typer.Option(help="For empty vehicles. [default: anticipate]")
]
Slot = Annotated[
    float | None, typer.Option(metavar="S", help="The seconds between slots. [default: the least that is safe]")
]


def within(flag: str, value: float, least: float, most: float, unit: str) -> float:
    """The value, if it is in range. NaN is in no range."""
    if not least <= value <= most:
        raise InputError(f"{flag}: {value:g} is not supported. Give {least:g} to {most:g} {unit}".rstrip() + ".")
    return value
