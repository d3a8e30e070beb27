"""Chooses the acceleration for the next tick: the highest that leaves every limit within a service stop."""

from onboard.config import Config
from onboard.limits import Limits
from onboard.observer import Observer
from onboard.odometry import Odometry
from onboard.pattern import speed_pattern
from onboard.service_curve import SOFTNESS_MS, ServiceCurve, planned_stop

LOST_MESSAGES = 2
"""This many authorities may be lost in a row without the supervisor stepping in."""
CRAWL_MM_S2 = 50
"""The deceleration with which a stop ends."""
_SETTLE_MS = 300
_EASING_PERCENT = 70
_START_MM = 100


class Planner:
    """Each limit gives a bound on the acceleration, and the lowest wins."""

    def __init__(self, config: Config, odometry: Odometry, limits: Limits, observer: Observer) -> None:
        self._config = config
        self._odometry = odometry
        self._limits = limits
        self._observer = observer
        self._curve = ServiceCurve(config)
        self._jerk = self._curve.jerk_mm_s3
        # Levelling out is planned more gently, since an error there shows as a jolt or an overshoot.
        self._easing_jerk = self._jerk * _EASING_PERCENT // 100
        # With a stiff jerk limit the speed can settle as fast as the tick allows.
        self._settle_ms = max(3 * config.tick_ms, min(_SETTLE_MS, config.service_mm_s2 * 300 // self._jerk))
        self._spread_ms = max(2 * config.tick_ms, config.report_ms)
        self._unwind_ms = config.acceleration_mm_s2 * 500 // self._jerk + config.braking_delay_ms + SOFTNESS_MS
        self._deceleration = 1
        self._low = self._high = 0
        self._low_mm = self._high_mm = 0
        self._reserve_mm = 0
        self._emergency_mm = 0

    def may_start(self) -> bool:
        """True if a standing vehicle has room enough to be worth moving."""
        limits = self._limits
        self._measure_reserve(0)
        room_mm = min(limits.end_mm, limits.danger_mm - self._emergency_mm)
        return room_mm > _START_MM and min(limits.ceiling_mm_s, limits.advice_mm_s) > 0

    def permitted_mm_s(self) -> int:
        """The service curve, for display: Lee's eq. 5 to the end of authority and to each limit."""
        limits, rate = self._limits, self._config.service_mm_s2
        speed = min(limits.ceiling_mm_s, speed_pattern(rate, limits.end_mm, 0, 0))
        if limits.first_mm_s < speed:
            speed = min(speed, speed_pattern(rate, limits.first_mm, limits.first_mm_s, 0))
        if limits.second_mm_s < speed:
            speed = min(speed, speed_pattern(rate, limits.second_mm, limits.second_mm_s, 0))
        return speed

    def choose(self, acceleration: int, may_run: bool) -> int:
        """The next acceleration, at most one step of jerk from this one. Without `may_run`, stop."""
        config, limits = self._config, self._limits
        speed = self._observer.ahead_mm_s
        rate = self._deceleration = self._curve.deceleration(limits.downhill_mm_s2)
        self._low = acceleration - self._curve.step_mm_s2
        self._high = min(acceleration + self._curve.step_mm_s2, config.acceleration_mm_s2)
        self._low_mm = self._stop_after_tick(speed, self._low)
        self._high_mm = self._stop_after_tick(speed, self._high)
        self._measure_reserve(speed)

        # Easing the brake off at the end of a stop adds b³/24j².
        ramp_ms = min(rate * 1000 // self._easing_jerk, 8000)
        easing_mm = rate * ramp_ms // 1000 * ramp_ms // 24000
        bound = self._before(limits.end_mm - easing_mm - max(0, self._reserve_mm - config.overlap_mm))
        bound = min(bound, self._under_emergency_curve(speed))
        target = min(limits.ceiling_mm_s, limits.advice_mm_s) if may_run else 0
        bound = min(bound, max(self._towards(target - speed), -rate) if target else -rate)
        if limits.first_mm_s < target:
            bound = min(bound, self._before_limit(limits.first_mm, limits.first_mm_s, ramp_ms))
        if limits.second_mm_s < target:
            bound = min(bound, self._before_limit(limits.second_mm, limits.second_mm_s, ramp_ms))

        hardest = min(config.service_mm_s2, config.emergency_mm_s2 - limits.downhill_mm_s2)
        bound = max(bound, -hardest, min(self._towards(-speed), -CRAWL_MM_S2))
        return max(self._low, min(bound, self._high))

    def _stop_after_tick(self, speed: int, acceleration: int) -> int:
        tick_ms = self._config.tick_ms
        after = max(0, speed + acceleration * tick_ms // 1000)
        run_mm = self._observer.ahead_mm + (speed + after) * tick_ms // 2000
        return run_mm + planned_stop(after, acceleration, self._deceleration, self._jerk)

    def _measure_reserve(self, speed: int) -> None:
        """What the supervisor needs now (`_emergency_mm`), and the part of it that is delay and doubt."""
        config, limits, odometry = self._config, self._limits, self._odometry
        emergency = config.emergency_mm_s2 - limits.downhill_mm_s2
        delay_ms = config.braking_delay_ms
        gain = (config.acceleration_mm_s2 * config.cut_off_ms + limits.downhill_mm_s2 * delay_ms) // 1000
        # The odometry's margin on the speed is steady, though its reading is not: add it to the smooth speed.
        peak = min(speed + odometry.most_mm_s - max(0, odometry.speed_mm_s) + gain, 32000)
        silence_ms = LOST_MESSAGES * config.report_ms
        braking_mm = peak * peak // (2 * emergency)
        self._emergency_mm = braking_mm + (peak * delay_ms + speed * silence_ms) // 1000
        # The dead time is in the planned stop already, and counts again only in the ratio of the two brakes.
        counted_mm = self._observer.ahead_mm * (emergency - self._deceleration) // emergency
        self._reserve_mm = self._emergency_mm - speed * speed // (2 * emergency) - counted_mm

    def _before(self, room_mm: int) -> int:
        """The acceleration that uses up the slack before a stopping point at a steady rate."""
        slack_mm = room_mm - self._low_mm
        if slack_mm <= 0:
            return self._low
        allowed_mm = min(slack_mm, 1_000_000) * self._config.tick_ms // self._spread_ms
        span_mm = self._high_mm - self._low_mm
        if allowed_mm >= span_mm:
            return self._high
        return self._low + ((self._high - self._low) * min(allowed_mm, 40000) + span_mm // 2) // span_mm

    def _before_limit(self, distance_mm: int, limit_mm_s: int, ramp_ms: int) -> int:
        """A lower limit ahead is a stopping point beyond it, for which we never slow below that limit."""
        beyond_mm = limit_mm_s * limit_mm_s // (2 * self._deceleration)
        easing_mm = limit_mm_s * (ramp_ms // 2 + self._settle_ms) // 1000
        bound = self._before(distance_mm + beyond_mm - easing_mm - self._reserve_mm)
        return max(bound, self._towards(limit_mm_s - self._observer.ahead_mm_s))

    def _under_emergency_curve(self, speed: int) -> int:
        """Gain speed no faster than the margin to the supervisor's curve can pay for."""
        config, limits = self._config, self._limits
        margin_mm = max(-500_000, min(limits.danger_mm - self._emergency_mm, 500_000))
        cost_ms = speed * 1000 // (config.emergency_mm_s2 - limits.downhill_mm_s2) + config.braking_delay_ms
        return min(margin_mm * 1000 // cost_ms, 500_000) * 1000 // self._unwind_ms

    def _towards(self, change_mm_s: int) -> int:
        """The acceleration that changes the speed by this much and ends level: √(2j·Δv), then linear."""
        size = abs(change_mm_s)
        rate = size * 1000 // self._settle_ms
        knee = self._easing_jerk * self._settle_ms // 1000
        if rate > knee:
            # √(2j·Δv) is eq. 7 one derivative up.
            rate = speed_pattern(self._easing_jerk, size - knee * self._settle_ms // 2000, 0, 0)
        return rate if change_mm_s >= 0 else -rate
