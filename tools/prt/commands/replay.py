"""`prt hil replay`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from prt.commands.flags import Baud, Bitrate, Buses, Device, Json, Link, Ports
from prt.commands.output import print_json


def replay(
    recording: Annotated[Path, typer.Argument(metavar="RECORDING", help="A run's recording.mcap, or its folder.")],
    device: Device = None,
    link: Link = None,
    port: Ports = None,
    can: Buses = None,
    baud: Baud = 115_200,
    bitrate: Bitrate = 500_000,
    as_json: Json = False,
) -> None:
    """Feed a recording to the firmware again. It stops at the first output that differs."""
    from hil.bench import open_rig
    from hil.bench.replay import replay_recording

    with open_rig(device, link, ports=port or (), buses=can or (), baud=baud, bitrate=bitrate) as rig:
        result = replay_recording(recording, rig)
    if as_json:
        print_json({"passed": result.difference is None, **asdict(result)})
    else:
        if result.cut_short:
            print(f"The recording was cut short at {result.seconds:.2f} s, and is replayed up to there.")
        print(result.difference or f"{result.ticks} ticks on {rig.description}: every output is the same, bit for bit.")
    raise typer.Exit(0 if result.difference is None else 1)
