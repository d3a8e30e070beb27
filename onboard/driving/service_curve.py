"""The stop that the driver plans for. The centre uses the same curve for the vehicle ahead."""

from onboard.pattern import stopping_distance
from onboard.safety.config import Config

# The plan keeps these shares of the service limits in hand, to correct for load and for its own errors.
_DECELERATION_PERCENT = 95
_JERK_PERCENT = 84
_WHOLE_JERK_PERCENT = 96  # For plan and correction together. The rest covers rounding.
_LEAST_JERK_MM_S3 = 33  # The stopping distance is proved from this jerk up.
_UNDER_EMERGENCY_PERCENT = 88
# A drag of 0.001/m at 20 m/s fades by 4% of the deceleration in each second.
_PERCENT_A_SECOND = 4
_COVERED_TRAIL_MS = 2000
SOFTNESS_MS = 200  # See `planned_stop`.


class ServiceCurve:
    """The planned deceleration and jerk of one vehicle."""

    def __init__(self, config: Config) -> None:
        self._config = config
        # Where traction and brake cannot be lined up in whole ticks, one step in their handover is a quarter larger.
        uneven = (config.brake_delay_ms - config.traction_delay_ms) % config.tick_ms and config.tick_ms > 25
        percent = _JERK_PERCENT - 8 if uneven else _JERK_PERCENT
        # The jerk gives at least 2 in a tick. Rounded down to 1, a start on a rise would take too long.
        self.whole_step_mm_s2 = max(2, config.jerk_mm_s3 * _WHOLE_JERK_PERCENT // 100 * config.tick_ms // 1000)
        # Small steps can round to the same number, which would leave nothing to correct for a load with.
        step_mm_s2 = config.jerk_mm_s3 * percent // 100 * config.tick_ms // 1000
        least_mm_s2 = (_LEAST_JERK_MM_S3 * config.tick_ms + 999) // 1000
        self.step_mm_s2 = max(least_mm_s2, min(step_mm_s2, self.whole_step_mm_s2 - 1))
        # The drag fades as the vehicle slows. The observer trails that by this long, and so brakes too little.
        trail_ms = 2 * config.dead_ms + 4 * config.lag_ms
        self._lag_percent = max(0, trail_ms - _COVERED_TRAIL_MS) * _PERCENT_A_SECOND // 1000
        self.jerk_mm_s3 = self.step_mm_s2 * 1000 // config.tick_ms

    def deceleration(self, downhill_mm_s2: int) -> int:
        """The planned deceleration, which stays under what the emergency brake guarantees."""
        config = self._config
        # The doubt grows as the vehicle runs, and eats into the stop. The shares allow for 1% of that.
        doubt_percent = max(0, config.tolerance_permille - 1) // 10
        service = config.service_mm_s2 * (_DECELERATION_PERCENT - doubt_percent - self._lag_percent)
        emergency = (config.emergency_mm_s2 - downhill_mm_s2) * (_UNDER_EMERGENCY_PERCENT - 3 * doubt_percent)
        return min(service, emergency) // 100


def planned_stop(speed_mm_s: int, acceleration_mm_s2: int, deceleration_mm_s2: int, jerk_mm_s3: int) -> int:
    """The jerk-limited stopping distance, and a little for braking less than is planned.

    Without that term the distance hardly depends on the acceleration once the brake is on, and the driver
    would answer each centimetre of correction with a lurch.
    """
    short_mm_s2 = deceleration_mm_s2 + min(acceleration_mm_s2, deceleration_mm_s2)
    soft_mm = speed_mm_s * SOFTNESS_MS // 1000 * short_mm_s2 // deceleration_mm_s2
    return stopping_distance(speed_mm_s, acceleration_mm_s2, deceleration_mm_s2, jerk_mm_s3) + soft_mm
