"""The danger point and the end of authority of one vehicle, from the tracks that it holds."""

from hil.central.rules import Rules
from hil.central.separation import certain_run, service_run
from hil.central.vehicle import Vehicle


def reach(vehicle: Vehicle) -> float:
    """How far ahead an authority need go, so that it never holds the vehicle back."""
    model = vehicle.model
    rate = vehicle.curve.deceleration(10 * vehicle.path.downhill_permille) / 1000
    jerk = vehicle.curve.jerk_mm_s3 / 1000
    # A vehicle at full power gains speed while its brake is ramped in, and while the answer is on its way.
    speed = vehicle.speed + model.acceleration * (model.acceleration / (2 * jerk) + 0.5)
    delay = (2 * vehicle.config.braking_delay_ms + vehicle.config.timeout_ms) / 1000 + (
        model.acceleration + rate
    ) / jerk
    return speed * (speed / (2 * rate) + delay) + 2 * model.overlap + 5


def grant(vehicle: Vehicle, horizon: float, rules: Rules, now: float) -> None:
    """Move the vehicle's danger point and end of authority as far as is safe, up to the horizon."""
    legs, overlap = vehicle.path.legs, vehicle.model.overlap
    danger = horizon if vehicle.leaves and not vehicle.route else min(horizon, legs[-1].end)
    end = min(danger - overlap, vehicle.goal)
    vehicle.leader = None
    for leg in legs:
        if leg.ahead is None:
            continue
        leader = leg.ahead.vehicle
        tail = leader.tail - leg.ahead.start + leg.start
        certain = tail + certain_run(leader, vehicle, rules)
        if certain < danger:
            danger, vehicle.leader = certain, leader
        if certain - overlap < end:
            end = min(end, certain - overlap + service_run(leader, vehicle, now))
    # A danger point stays true for ever, so a lower one is never news.
    vehicle.danger = max(vehicle.danger, danger)
    vehicle.end = end
