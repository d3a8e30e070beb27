"""Stops on the running line: stop, open the door, wait, and go on."""

import math

from hil.central.vehicle import Vehicle

ARRIVED_WITHIN = 0.3


def serve_halts(vehicle: Vehicle, now: float) -> None:
    """Set the vehicle's goal and door for its next halt."""
    halt = vehicle.halts[0]
    vehicle.goal = halt.position
    if vehicle.standing_since is None or vehicle.locator.most < halt.position - ARRIVED_WITHIN:
        return
    vehicle.open_door = now - vehicle.standing_since < halt.dwell
    if not vehicle.open_door:
        vehicle.halts.popleft()
        vehicle.goal = vehicle.halts[0].position if vehicle.halts else math.inf
