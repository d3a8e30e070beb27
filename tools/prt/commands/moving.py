"""Warns the operator at a terminal before a centre lets real vehicles move."""

import os
import sys
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from hil.service.launch import Launch

Yes = Annotated[bool, typer.Option("--yes", help="Do not wait for Enter at a terminal before real vehicles move.")]


def warn_of_real_vehicles(launch: "Launch", yes: bool) -> None:
    """Call it before the start, so that no report waits meanwhile and then passes for a fresh one."""
    if yes or not launch.endpoints or not _is_at_a_terminal():
        return
    speed = _top_speed(launch)
    how_fast = f"up to {speed:g} m/s" if speed else "the line's speed"
    print(
        f"Real vehicles will move, anywhere on the guideway and at {how_fast}, as soon as they are located.\n"
        "One that is not in a berth drives to one, even without a trip.\n"
        + "Empty ones also run to the stations where riders are expected.\n" * (launch.expect is not None)
        + "Clear the track, then press Enter. Ctrl-C gives up.",
        file=sys.stderr if sys.stderr.isatty() else sys.stdout,
        flush=True,
    )
    if not sys.stdin.readline():
        raise typer.Exit(130)


def _is_at_a_terminal() -> bool:
    """A job in the background has the terminal too, but would be suspended for reading it."""
    if not sys.stdin or not sys.stdin.isatty():
        return False
    try:
        return sys.platform == "win32" or os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except OSError:
        # Job control applies only to a process's controlling terminal.
        return True


def _top_speed(launch: "Launch") -> float | None:
    """It errs high: the fastest track, and the fastest model that is given or stored. Raises InputError."""
    from hil.network.file import find_network, read_network
    from hil.service.store import Store
    from hil.simulation.setup_file import read_setup

    file = read_network(find_network(launch.network)) if launch.network else None
    setup, models = read_setup(launch.setup), []
    if Path(launch.database).exists():
        with closing(Store(launch.database)) as store:
            file, models = file or store.network(), list(store.models().values())
    if "model" in setup.model_fields_set or not models:
        models.append(setup.model)
    if file is None:
        return None
    return min(max(track.speed_limit for track in file.track), max(model.max_speed for model in models))
