"""`prt console` and `prt wayside`: the control room."""

import math
import sys
import time
from contextlib import closing, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from hil.inputs.errors import InputError
from prt.commands.flags import (
    Baud,
    Bitrate,
    Buses,
    Expect,
    Key,
    Locate,
    Policy,
    Ports,
    Real,
    Riders,
    Setup,
    Udp,
    Virtual,
)
from prt.commands.moving import Yes, warn_of_real_vehicles
from prt.commands.output import terminal

_REDRAW = 0.25


def console(
    network: Annotated[str | None, typer.Argument(help="A file or a built-in name. [default: campus]")] = None,
    http_port: Annotated[int, typer.Option(min=0, max=65535, metavar="P", help="0 takes any free port.")] = 8080,
    http_host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. Beyond loopback, reading needs a token too.")
    ] = "127.0.0.1",
    http_name: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A host name to answer to. Repeat for more.")
    ] = None,
    token_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep the token here, so that links outlive a restart.")
    ] = None,
    database: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where the state is kept. [default: console-NETWORK.db]")
    ] = None,
    wayside: Annotated[
        str | None, typer.Option(metavar="URL", help="Send each vehicle's state to this serial port.")
    ] = None,
    virtual: Virtual = None,
    real: Real = None,
    locate: Locate = None,
    demand: Riders = None,
    setup: Setup = None,
    policy: Policy = None,
    expect: Expect = None,
    port: Ports = None,
    can: Buses = None,
    udp: Udp = None,
    key: Key = None,
    baud: Baud = 115_200,
    bitrate: Bitrate = 500_000,
    yes: Yes = False,
) -> None:
    """Serve the control room, the kiosk and the JSON API. It starts a central controller for them.

    With no arguments it runs a small network with virtual vehicles and riders.
    """
    if find_spec("nicegui") is None:
        raise InputError('the console needs an extra. In the folder of prt-control, run: pip install ".[console]"')
    from hil.console.server import Options, serve
    from hil.console.start import DEFAULT_NETWORK
    from hil.link.endpoints import Endpoint, endpoints_of
    from hil.network.file import find_network, read_network
    from hil.service.launch import Launch

    if network:
        # A bad file must not leave a database behind.
        read_network(find_network(network))
    database = database or Path(f"console-{Path(network or DEFAULT_NETWORK).stem}.db")
    endpoints = tuple(endpoints_of(port or (), can or (), udp or (), baud, bitrate, key))
    fleet = virtual, tuple(real or ()), tuple(locate or ())
    launch = Launch(database, network, endpoints, *fleet, demand, setup, policy, expect=expect)
    warn_of_real_vehicles(launch, yes)
    line = Endpoint("serial", wayside, baud) if wayside else None
    options = Options(http_host, http_port, tuple(http_name or ()), token_file, line)
    with suppress(KeyboardInterrupt):
        if not serve(launch, options, lambda text: print(text, flush=True)):
            print("prt: the controller has ended. Real vehicles stop by themselves.", file=sys.stderr)
            raise typer.Exit(1)


def wayside(
    port: Annotated[str, typer.Option(metavar="URL", help="The far end of the line of `prt console --wayside`.")],
    baud: Baud = 115_200,
    duration: Annotated[float, typer.Option(min=0, help="End after this many seconds.")] = math.inf,
) -> None:
    """Show each vehicle's state on a lamp panel. The centre sends it over a serial port."""
    from rich.live import Live

    from hil.console.lamps import Panel
    from hil.link.endpoints import Endpoint
    from hil.link.transport import DeviceError

    panel = Panel()
    with closing(Endpoint("serial", port, baud).open()) as line, suppress(KeyboardInterrupt):
        end, due = time.monotonic() + duration, 0.0
        with Live(panel.picture(0.0), console=terminal(), auto_refresh=False) as live:
            while (now := time.monotonic()) < end:
                try:
                    for message in line.receive():
                        panel.take(message, now)
                except DeviceError:
                    time.sleep(_REDRAW)
                if now >= due:
                    due = now + _REDRAW
                    live.update(panel.picture(now), refresh=True)
