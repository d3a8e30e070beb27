"""`prt central`: the central controller in real time."""

import math
import time
from pathlib import Path
from typing import Annotated, Literal

import typer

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
    Slot,
    Udp,
    Virtual,
)
from prt.commands.moving import Yes, warn_of_real_vehicles

Database = Annotated[Path, typer.Option(metavar="FILE", help="Where the fleet, closures, trips and events are kept.")]
Control = Annotated[
    Literal["asynchronous", "quasi-synchronous", "synchronous"] | None,
    typer.Option(help="Whether vehicles follow their leaders, or moving slots. [default: asynchronous]"),
]
_SUMMARY_PERIOD = 10.0


def central(
    network: Annotated[
        str | None, typer.Argument(help="A file or a built-in name. By default, the stored one.")
    ] = None,
    database: Database = Path("central.db"),
    virtual: Virtual = None,
    real: Real = None,
    locate: Locate = None,
    demand: Riders = None,
    setup: Setup = None,
    policy: Policy = None,
    expect: Expect = None,
    control: Control = None,
    slot: Slot = None,
    duration: Annotated[float, typer.Option(min=0, help="End after this many seconds.")] = math.inf,
    port: Ports = None,
    can: Buses = None,
    udp: Udp = None,
    key: Key = None,
    baud: Baud = 115_200,
    bitrate: Bitrate = 500_000,
    yes: Yes = False,
) -> None:
    """Run the central controller in real time. It serves real and virtual vehicles.

    It goes on from its database after any restart. When it ends, real vehicles stop by themselves.
    """
    from hil.link.endpoints import endpoints_of
    from hil.service.launch import Launch
    from hil.service.store import Event

    def show(event: Event, earlier: bool = False) -> None:
        subject = f"vehicle {event.vehicle}: " if event.vehicle else ""
        label = "ALARM " if event.alarm else ""
        if earlier:
            label = time.strftime("earlier alarm, of %Y-%m-%d %H:%M:%S: ", time.localtime(event.time))
        say(f"{label}{subject}{event.text}")

    def say(text: str) -> None:
        print(time.strftime("%H:%M:%S"), text, flush=True)

    endpoints = tuple(endpoints_of(port or (), can or (), udp or (), baud, bitrate, key))
    fleet = virtual, tuple(real or ()), tuple(locate or ())
    launch = Launch(
        database, network, endpoints, *fleet, demand, setup, policy, control=control, slot=slot, expect=expect
    )
    warn_of_real_vehicles(launch, yes)
    runtime = launch.start()
    try:
        runtime.log.listeners.append(show)
        say(f"serving {runtime.network.source} from {database}, with {len(runtime.operations.trips)} open trips")
        if slots := runtime.world.centre.slots:
            say(f"{runtime.world.centre.rules.control} control, with slots of {slots.timetable.slot:g} s")
        for event in reversed(runtime.store.events(10, open_alarms=True)):
            show(event, earlier=event.id < runtime.first_event)
        while (now := runtime.now) < duration:
            end = min(now + _SUMMARY_PERIOD, duration)
            runtime.run(lambda: runtime.now >= end)  # noqa: B023
            say(
                f"{len(runtime.served())} of {len(runtime.roster.members)} vehicles in operation; "
                f"{len(runtime.operations.trips)} trips open, {runtime.log.completed} completed"
            )
    except KeyboardInterrupt:
        pass
    finally:
        runtime.close()
