"""How close one vehicle may follow another: conditions 1 and 2 of Chung 2011, with their errors mended."""

from hil.central.allowances import room_to_roll_back
from hil.central.rules import Rules
from hil.central.vehicle import Vehicle
from hil.model.vehicle import GRAVITY
from onboard.driving.planner import LOST_MESSAGES
from onboard.driving.service_curve import planned_stop
from onboard.pattern import gravity

_OPENING_SPEED = 0.3
_SLOWING_SHARE = 4
"""With less than this part of its planned deceleration, a leader may only be holding its speed."""
_ABSORBED_WEAR = 0.01
"""The error of a wheel that the driver's own reserves take up."""


def certain_run(leader: Vehicle, follower: Vehicle, rules: Rules) -> float:
    """Condition 2: the distance that the leader is certain still to cover, from its rearmost tail.

    A follower that can stop within it, and starts behind, stays behind at every instant. That needs the
    leader to be taken as slowing at least as hard as the follower does, hence the follower's own rate.
    """
    run = _hardest_stop(leader, follower, rules, 0.0)
    if leader.path.uphill and leader.path.level_run(leader.tail, leader.locator.most) <= run:
        run = _hardest_stop(leader, follower, rules, leader.path.uphill)
    return run - leader.roll_back() - leader.jump


def run_to_plan_for(leader: Vehicle, follower: Vehicle, rules: Rules) -> float:
    """The same as it will be on the steepest rise that the leader holds, so that the follower drops back in time."""
    path, room = leader.path, leader.roll_back()
    if leader.route and leader.route[0].gradient > path.uphill and not path.level_run(leader.tail, leader.locator.most):
        # On a rise, the room for a steeper one is taken all at once, as soon as that is claimed.
        room = room_to_roll_back(leader.config, leader.route[0].gradient)
    return _hardest_stop(leader, follower, rules, path.uphill) - room - leader.jump


def _hardest_stop(leader: Vehicle, follower: Vehicle, rules: Rules, uphill: float) -> float:
    speed = 0.0 if rules.brick_wall else leader.least_speed
    if not speed:
        return 0.0
    hardest = leader.model.strongest(speed) + GRAVITY * uphill / 100
    return speed * speed / (2 * max(hardest, follower.ratings.emergency_deceleration))


def service_run(leader: Vehicle, follower: Vehicle, now: float, hidden: bool) -> float:
    """Condition 1: how far the follower's end of authority may lie beyond its danger point.

    It is the leader's service stop, less the part that the danger point has counted. The driver adds that
    same part to its own plan, so that in steady following both conditions come to the same gap.
    """
    if leader.cause or not leader.least_speed or leader.is_silent(now):
        return 0.0
    report = leader.report
    speed, acceleration = report.speed_mm_s, report.acceleration_mm_s2
    if hidden:
        # The driver does not see the danger point that a junction or a rise will bring, and would close up too far.
        speed = min(speed, follower.report.speed_mm_s)
        acceleration = min(0, acceleration, (acceleration + follower.report.acceleration_mm_s2) // 2)
    elif acceleration < -leader.planned_rate // _SLOWING_SHARE:
        # A faster leader's stop would leave the follower on its supervisor's curve, where its driver answers slowly.
        speed = min(speed, follower.report.speed_mm_s)
    if acceleration > 0:
        # A leader's acceleration counts only while it is drawing away.
        acceleration = int(acceleration * max(0.0, min((leader.speed - follower.speed) / _OPENING_SPEED, 1.0)))
    # Its driver plans with the fall that it is told. It must have dropped back before it is told of a steeper one.
    downhill = gravity(follower.path.downhill_permille)
    own_rate = follower.curve.deceleration(gravity(follower.downhill_permille)) if downhill else follower.planned_rate
    rate = max(leader.planned_rate, own_rate)
    jerk = max(leader.curve.jerk_mm_s3, follower.curve.jerk_mm_s3)
    # Two worn wheels can make a leader seem faster than a follower at the same speed.
    worn = max(leader.ratings.odometry_tolerance, _ABSORBED_WEAR) - _ABSORBED_WEAR
    worn += max(follower.ratings.odometry_tolerance, _ABSORBED_WEAR) - _ABSORBED_WEAR
    speed = int(speed * (1 - worn))
    stop_mm = planned_stop(speed, acceleration, rate, jerk)
    emergency = follower.config.emergency_mm_s2 - downhill
    stop_mm -= _spent_dead_run(follower, -acceleration / rate, 1 - own_rate / emergency)
    return max(0.0, stop_mm - speed**2 / (2 * emergency)) / 1000


def _spent_dead_run(follower: Vehicle, braking: float, share: float) -> int:
    """In mm. The driver counts on its planned stop to hold this share of the run in its dead time.

    That is true at a steady speed. Once it is `braking` as its leader does, that run is a part of the stop, and only
    what it keeps in hand for lost messages would be left for its supervisor's delay.
    """
    if braking <= 0:
        return 0
    config = follower.config
    lacking_ms = (config.dead_ms + config.lag_ms) * share * min(braking, 1.0) - LOST_MESSAGES * config.report_ms
    return int(max(0.0, lacking_ms) * follower.speed)
