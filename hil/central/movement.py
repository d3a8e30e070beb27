"""The danger point and the end of authority of one vehicle, from the tracks that it holds."""

import math

from hil.central.headway import steady_gap
from hil.central.rules import Rules
from hil.central.separation import certain_run, run_to_plan_for, service_run
from hil.central.vehicle import Claim, Vehicle
from hil.model.vehicle import GRAVITY
from onboard.driving.reserve import STARTING_MM_S2

_YIELD = 0.97
"""A vehicle brakes for the operator's gap only below this share of it. In a stream that has no such slack, each
vehicle passes a merge a little slower than the one before."""
_STARTING = STARTING_MM_S2 / 1000
_STARTING_SPEED = 0.7
"""What a start may gain before a coarse encoder shows it, with the error of its reading."""
_JITTER = 0.03
"""How far whole counts can move a leader's certain stop from one report to the next, for each m/s and one more."""


def reach(vehicle: Vehicle, speed: float) -> float:
    """How far ahead an authority need go, so that it never holds the vehicle back from this speed."""
    model, config, track = vehicle.ratings, vehicle.config, vehicle.path.legs[-1].track
    rate = vehicle.planned_rate / 1000
    jerk = vehicle.curve.jerk_mm_s3 / 1000
    # With a slow brake on a fall, it is the supervisor that needs the most room. A start needs some of its own.
    fall, braking = GRAVITY * config.gradient_permille / 1000, config.braking_delay_ms / 1000
    peak = speed + model.runaway * config.cut_off_ms / 1000 + (fall + _STARTING) * braking + _STARTING_SPEED
    hardest = config.emergency_mm_s2 / 1000 - fall
    supervised = peak * (peak / (2 * hardest) + 2 * braking + config.timeout_ms / 1000)
    # A vehicle at full power gains speed while its brake is ramped in, and while its steering is confirmed.
    speed += model.acceleration * (model.acceleration / (2 * jerk) + max(0.5, config.cut_off_ms / 1000))
    speed += (model.runaway - model.acceleration) * config.cut_off_ms / 1000
    delay = (2 * config.braking_delay_ms + config.timeout_ms) / 1000 + (model.acceleration + rate) / (2 * jerk)
    # The driver eases its brake off at the end of a stop, and does not set out with less room than that takes.
    easing = rate**3 / (12 * jerk * jerk)
    return (
        max(speed * (speed / (2 * rate) + delay), supervised)
        + easing
        + 2 * model.overlap
        + track.clearance
        + 2 * track.scale
    )


def grant(vehicle: Vehicle, danger: float, rules: Rules, round_trip: float, now: float) -> None:
    """Move the vehicle's danger point and end of authority as far as the traffic allows, up to `danger`."""
    if vehicle.locator.most < vehicle.danger <= vehicle.placed_to:
        # That doubt may have reached into the vehicle ahead, so it must not turn into room to run.
        vehicle.danger = vehicle.placed_to = vehicle.locator.most
    overlap = vehicle.ratings.overlap
    end = min(danger - overlap, vehicle.goal)
    extra = 0.0
    if rules.time_gap:
        scale = vehicle.path.legs[-1].track.scale
        own = steady_gap(vehicle.model, vehicle.config, vehicle.speed, round_trip, rules.brick_wall, scale=scale)
        extra = max(0.0, _YIELD * rules.time_gap * vehicle.speed - own)
    vehicle.leader = None
    for leg in vehicle.path.legs:
        ahead = leg.ahead
        if ahead is None or (leg.previous and ahead.previous and leg.previous.ahead is ahead.previous):
            continue
        leader = ahead.vehicle
        tail = leader.tail - ahead.start + leg.start
        if not leader.path.uphill and tail - leader.jump - extra > max(danger, end + overlap):
            continue
        certain = tail + certain_run(leader, vehicle, rules)
        hold = _meeting(leg, ahead) - leg.track.clearance
        planned = tail + run_to_plan_for(leader, vehicle, rules) if leader.path.uphill else certain
        stop = planned - overlap - extra
        # Near a rise the room behind a leader grows, which can hold a danger point where it is for a while.
        stalls = leader.path.uphill > 0 and vehicle.danger > hold
        stalls = stalls and (certain < vehicle.danger - _JITTER * (1 + vehicle.speed) or leader.is_taking_up_room())
        if stop < end and not stalls:
            stop += service_run(leader, vehicle, now, certain < hold or planned < certain)
        # Condition 3. A leader on another branch is no obstacle before the junction's clearance. Beyond it, the
        # rule for a leader holds, but only for a vehicle that has been wholly behind that leader.
        if vehicle.danger <= hold and vehicle.front_by(now) > tail - leader.jump:
            certain, stop = hold, hold - overlap
        certain, stop = max(certain, hold), max(stop, hold - overlap)
        if certain < danger:
            danger, vehicle.leader = certain, leader
        end = min(end, stop)
    # A danger point stays true for ever, so a lower one is never news.
    vehicle.danger = max(vehicle.danger, danger)
    vehicle.end = end


def _meeting(leg: Claim, ahead: Claim) -> float:
    """Where the paths of a vehicle and its leader come together; minus infinity if they have already."""
    while ahead.came_by is not None and leg.came_by is not None:
        if leg.merging and leg.came_by is not ahead.came_by:
            return leg.start
        if leg.previous is None or ahead.previous is None:
            break
        leg, ahead = leg.previous, ahead.previous
    return -math.inf
