"""Putting vehicles into operation at the places that were found for them."""

import math

from hil.central.operations.control import Operations
from hil.central.operations.platform import Mission
from hil.central.operations.trips import Trip
from hil.central.placing import holder_of, is_clear_of_junctions, take_in
from hil.central.vehicle import Vehicle
from hil.model.firmware_config import configure
from hil.model.guideway import Track
from hil.model.vehicle import VehicleModel
from hil.service.locating import Locating, Place
from hil.service.reservations import held_by, merge_objection
from hil.world.world import World
from protocol import State


def admit_real(world: World, locating: Locating, found: dict[int, tuple[VehicleModel, Place]]) -> list[Vehicle] | None:
    """Give the centre all of these vehicles, or else none."""
    centre = world.centre
    admitted: list[Vehicle] = []
    # Nearest to the end of its track first, which is the order at a merge.
    for address, (model, place) in sorted(found.items(), key=lambda item: item[1][1][0].length - item[1][1][1]):
        track, position, doubt = place
        other = holder_of(centre, track, position, model.length)
        if reason := merge_objection(place, model.length) or (held_by(other) if other else None):
            locating.refuse(address, reason)
            for vehicle in admitted:
                centre.remove(vehicle.address)
            return None
        config = configure(model, world.link, centre.guideway.steepest)
        admitted.append(take_in(centre, address, model, config, (track, position), doubt))
        # The place is that of this report, so whatever the vehicle has run since must count.
        report = locating.report(address)
        if not report.state & State.BLIND.value:
            locator = admitted[-1].locator
            locator.vouch(locator.least, locator.most, report)
    return admitted


def is_free(operations: Operations, track: Track, position: float, model: VehicleModel) -> bool:
    """True if a virtual vehicle can be put here."""
    padded = (position + 0.9 * model.overlap, model.length + 1.8 * model.overlap)
    return (
        is_clear_of_junctions(track, position, model.length)
        and not holder_of(operations.centre, track, *padded)
        and operations.can_enlist(track, position)
    )


def enlist(operations: Operations, vehicle: Vehicle, trip: Trip | None, now: float) -> Mission:
    """Put a vehicle into operation. On a siding it goes before those behind it, since they cannot pass."""
    behind, leg = [], vehicle.path.legs[-1].behind
    while leg:
        other = operations.fleet.get(leg.vehicle.address)
        if other and (platform := other.platform) and platform.station.siding is leg.track:
            behind.append((other, platform))
            platform.vehicles.remove(other)
        leg = leg.behind
    mission = operations.enlist(vehicle, trip)
    for other, platform in behind:
        slot = min(other.slot, platform.vehicles[-1].slot - 1) if platform.vehicles else other.slot
        platform.vehicles.append(other)
        if slot < 0 and not platform.on_line:
            # No slot is left for it, so it must run through and come round again.
            platform.let_go(other)
            other.vehicle.goal = math.inf
            operations.dispatcher.send(other, platform, now)
        elif other.slot != platform.leaving:
            other.slot = slot
            other.vehicle.goal = platform.mark(other)
    return mission
