"""The static profile in an authority: the limit in force, the lower limits ahead, and the gradients."""

from hil.central.movement import reach
from hil.central.vehicle import Vehicle
from hil.model.firmware_config import down
from protocol import NO_LIMIT, Authority

_FARTHEST_DM = 0xFFFF
Step = tuple[float, float]
"""The start of a lower limit, and its speed."""


def fill_profile(authority: Authority, vehicle: Vehicle, horizon: float) -> None:
    """Write the profile up to the horizon. An authority has room for two lower limits, or else ends at the third."""
    front, tail, path = vehicle.locator.most, vehicle.tail, vehicle.path
    ceiling = lowest = vehicle.ratings.max_speed
    steps: list[Step] = []
    for limit in path.limits:
        if limit.start > horizon:
            break
        if limit.speed < lowest and limit.end >= tail:
            lowest = limit.speed
            if limit.start <= front:
                ceiling = lowest
            elif len(steps) < 2:
                steps.append((limit.start, lowest))
            elif not _fold(steps, (limit.start, lowest), vehicle):
                authority.danger_mm = min(authority.danger_mm, down(limit.start - front))
                authority.end_mm = min(authority.end_mm, max(0, down(limit.start - front - vehicle.ratings.overlap)))
                break
    authority.ceiling_mm_s = down(ceiling)
    if steps:
        authority.first_dm = min(down(steps[0][0] - front, 10), _FARTHEST_DM)
        authority.first_mm_s = down(steps[0][1])
    if len(steps) > 1:
        authority.second_dm = min(down(steps[1][0] - front, 10), _FARTHEST_DM)
        authority.second_mm_s = down(steps[1][1])
    advice = 0.0 if vehicle.held else vehicle.advice
    authority.advice_mm_s = down(advice) if advice < ceiling else NO_LIMIT
    authority.downhill_permille = vehicle.downhill_permille
    if path.downhill_permille or path.uphill:
        # The driver's answer to the gradient acts a dead time later, so give it that of its middle then.
        there = (vehicle.locator.least + tail) / 2 + vehicle.speed * (vehicle.config.braking_delay_ms / 1000)
        leg = path.leg_at(there)
        before = min(leg.gradients_before())
        authority.gradient_permille = round(10 * leg.track.gradient_at(there - leg.start, before))


def _fold(steps: list[Step], third: Step, vehicle: Vehicle) -> bool:
    """Make two limits of three, by giving one the speed of the next. False if a stop at the third costs less.

    Each choice is weighed by the stopping point that it amounts to. A near one could come too late to be met.
    """
    first, second = steps
    per_square = 500 / vehicle.planned_rate
    early, late = first[0] + per_square * second[1] ** 2, second[0] + per_square * third[1] ** 2
    # The vehicle must be able to reach the first limit, since only that makes room again.
    if third[0] - reach(vehicle, 0.0) > max(early, late):
        return False
    steps[:] = [(first[0], second[1]), third] if early > late else [first, (second[0], third[1])]
    return True
