"""`prt central`: the central controller as a service."""

import math
import time
from pathlib import Path
from typing import Annotated

import typer

from prt.commands.flags import Baud, Bitrate, Buses, Key, Locate, Policy, Ports, Real, Riders, Setup, Udp, Virtual

Database = Annotated[Path, typer.Option(metavar="FILE", help="Where the fleet, closures, trips and events are kept.")]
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
    duration: Annotated[float, typer.Option(min=0, help="End after this many seconds.")] = math.inf,
    port: Ports = None,
    can: Buses = None,
    udp: Udp = None,
    key: Key = None,
    baud: Baud = 115_200,
    bitrate: Bitrate = 500_000,
) -> None:
    """Run the central controller in real time. It serves real and virtual vehicles.

    It goes on from its database after any restart. When it ends, real vehicles stop by themselves.
    """
    from hil.bench.places import places_of
    from hil.service.launch import Launch
    from hil.service.store import Event

    def show(event: Event) -> None:
        subject = f"vehicle {event.vehicle}: " if event.vehicle else ""
        label = "ALARM " if event.alarm else ""
        if event.time < service.log.epoch:
            label = time.strftime("earlier alarm, of %Y-%m-%d %H:%M:%S: ", time.localtime(event.time))
        say(f"{label}{subject}{event.text}")

    def say(text: str) -> None:
        print(time.strftime("%H:%M:%S"), text, flush=True)

    places = tuple(places_of(port or (), can or (), udp or (), baud, bitrate, key))
    launch = Launch(database, network, places, virtual, tuple(real or ()), tuple(locate or ()), demand, setup, policy)
    service = launch.start()
    try:
        service.log.listeners.append(show)
        say(f"serving {service.network.source} from {database}, with {len(service.operations.trips)} open trips")
        for event in reversed(service.store.events(10, open_alarms=True)):
            show(event)
        while (now := service.now) < duration:
            end = min(now + _SUMMARY_PERIOD, duration)
            service.run(lambda: service.now >= end)  # noqa: B023
            say(
                f"{len(service.operations.fleet)} of {len(service.roster.members)} vehicles in service; "
                f"{len(service.operations.trips)} trips open, {service.log.completed} completed"
            )
    except KeyboardInterrupt:
        pass
    finally:
        service.close()
