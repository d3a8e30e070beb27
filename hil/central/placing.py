"""Taking in a vehicle that stands somewhere on a guideway in use, perhaps across a junction."""

from hil.central.centre import Centre
from hil.central.vehicle import Vehicle
from hil.guideway import CLEARANCE, Guideway, Track
from hil.model import VehicleModel
from onboard.config import Config
from protocol import ANONYMOUS_MARKER, Report


def find_by_marker(guideway: Guideway, report: Report) -> tuple[Track, float] | None:
    """Where the front of a standing vehicle is, if its last marker and the way from there leave no doubt."""
    if not report.marker or report.marker == ANONYMOUS_MARKER:
        return None
    found = [
        (track, place)
        for track in guideway.tracks.values()
        for index, place in enumerate(track.markers)
        if track.marker_id(index) == report.marker
    ]
    if len(found) != 1:
        return None
    track, position = found[0][0], found[0][1] + report.past_marker_mm / 1000
    while position > track.length:
        # Its steering may have moved on since, so a diverge leaves the branch in doubt.
        if len(track.exits) != 1:
            return None
        position, track = position - track.length, track.exits[0]
    return track, position


def is_clear_of_junctions(track: Track, position: float, length: float) -> bool:
    """True if a vehicle with its front here could touch none on another branch."""
    after = bool(track.entries) and (len(track.entries) > 1 or len(track.entries[0].exits) > 1)
    before = bool(track.exits) and len(track.exits[0].entries) > 1
    return not (after and position < length + CLEARANCE) and not (before and position > track.length - CLEARANCE)


def holder_of(centre: Centre, track: Track, position: float, length: float) -> Vehicle | None:
    """A vehicle that stands on this place, or whose authority covers it."""
    stretches = [(track, position)]
    if position < length + CLEARANCE:
        stretches += [(entry, entry.length + position) for entry in track.entries]
    if position > track.length - CLEARANCE:
        stretches += [(following, position - track.length + CLEARANCE) for following in track.exits]
    for item, front in stretches:
        leg = centre.claims.last.get(item)
        while leg:
            if leg.vehicle.tail - leg.start <= front and front - length <= leg.vehicle.danger - leg.start:
                return leg.vehicle
            leg = leg.ahead
    return None


def take_in(
    centre: Centre, address: int, model: VehicleModel, config: Config, place: tuple[Track, float], doubt: float
) -> Vehicle:
    """Admit a standing vehicle, with claims on every junction that it fouls."""
    track, position = place
    route = []
    if len(track.entries) == 1 and position - doubt < model.length + CLEARANCE:
        route.append(track)
        track, position = track.entries[0], position + track.entries[0].length
    if place[0] in centre.claims.merges and place[1] + doubt > place[0].length - CLEARANCE:
        route.append(place[0].exits[0])
    vehicle = centre.admit(address, model, config, track, position, route)
    vehicle.locator.least -= doubt
    vehicle.locator.most += doubt
    vehicle.danger = vehicle.locator.most
    while vehicle.route:
        centre.claims.extend(vehicle)
    vehicle.branch = next((leg.branch for leg in vehicle.path.legs if leg.branch is not None), 0)
    return vehicle
