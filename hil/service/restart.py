"""What a starting service takes over from its store: the network, and the trips that were open."""

import tomllib

from hil.central.operations.control import Operations
from hil.central.operations.trips import Trip, TripState
from hil.errors import InputError
from hil.inputs import validate
from hil.model import VehicleModel
from hil.network.file import NetworkFile
from hil.network.layout import Network
from hil.network.writer import network_text
from hil.service.log import Log
from hil.service.roster import DEFAULT_MODEL, Roster
from hil.service.store import Store
from hil.simulation.riders import Riders


def lay_out(store: Store, file: NetworkFile | None, model: VehicleModel | None) -> Network:
    """The given network and model, or else the stored ones. Raises InputError."""
    text, stored_model = store.setting("network"), store.models().get(DEFAULT_MODEL)
    stored = validate(NetworkFile, tomllib.loads(text), store.path) if text else None
    if (file := file or stored) is None:
        raise InputError(f"{store.path}: holds no network yet. Name one.")
    model = model or stored_model or VehicleModel()
    if stored and (network_text(file), model) != (network_text(stored), stored_model):
        # Positions were measured on another layout.
        for member in store.fleet().values():
            member.track = None
            store.save_member(member)
    return Network(file, model, file.name or "the network")


def resume_trips(
    trips: list[tuple[Trip, bool]], operations: Operations, roster: Roster, riders: Riders, log: Log
) -> None:
    """Each trip comes with whether its rider is virtual."""
    for trip, virtual in trips:
        if not virtual:
            log.real_riders.add(trip.id)
        if trip.state is TripState.RIDING and trip.vehicle in roster.members:
            operations.trips[trip.id] = roster.riding[trip.vehicle] = trip
            continue
        # A door that was open for it has lost its order, so the rider boards again.
        trip.state, trip.vehicle, trip.boarded = TripState.WAITING, None, None
        operations.queue(trip)
        if virtual:
            riders.adopt(trip)
