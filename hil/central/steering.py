"""Which way a vehicle is told to steer, and how far that lets its authority go."""

import math

from hil.central.vehicle import Vehicle


def steer(vehicle: Vehicle, now: float) -> float:
    """Order the branch for the next diverge. Give the first diverge that no authority may pass as yet.

    An order counts as confirmed once the vehicle reports it, and every older order must have expired.
    """
    ordered = False
    for leg in vehicle.path.legs:
        if leg.branch is None or leg.start < vehicle.tail:
            continue
        if not ordered:
            ordered = True
            if leg.branch != vehicle.branch:
                vehicle.branch, vehicle.branch_since = leg.branch, now
            settled = now - vehicle.branch_since > vehicle.config.timeout_ms / 1000
            if vehicle.report.branch != leg.branch or not settled:
                # Steering that slips once the authority has passed the diverge is a fault of the vehicle.
                vehicle.stop_ordered |= vehicle.danger > leg.start and not vehicle.cause
                return leg.start
        elif leg.branch != vehicle.branch:
            return leg.start
    return math.inf
