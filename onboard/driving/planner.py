"""Chooses the acceleration for the next tick: the highest that leaves every limit within a service stop."""

from onboard.driving.observer import Observer
from onboard.driving.reserve import MOST_PEAK_MM_S, Reserve
from onboard.driving.service_curve import SOFTNESS_MS, ServiceCurve, planned_stop
from onboard.pattern import speed_pattern
from onboard.roots import root
from onboard.safety.config import Config
from onboard.safety.limits import Limits
from onboard.safety.odometry import Odometry

LOST_MESSAGES = 2
"""This many authorities may be lost in a row without the supervisor stepping in."""
CRAWL_MM_S2 = 50
"""The deceleration with which a stop ends."""
_SETTLE_MS = 300  # A speed settles on its target with this time constant, which does not overshoot at Chung's jerk.
_EASING_PERCENT = 70  # Of the jerk, for levelling out. An error there would show as a jolt or an overshoot.
_START_MM = 100  # Less room than this is not worth a start, so that a queue does not inch along.
_BRISK_MS = 1800  # Over the observer's time constant: how many times the service deceleration a start may have.
_UNKNOWN_SHARE = 4  # A load may take a quarter off the brake, which shows only after the dead time.
_SHOWN_SHARE = 16  # Less than this part of the brake may be the observer's own error.
_SHORT_LAG_MS = 100
_HEAVY_MM_S2 = 250  # Under power, a load passes for resistance. This is more than that of the wheels.
_GIVING_WAY_MM_S = 10  # Kept in hand, since it slows for a danger point only once the margin is overdrawn.
_NEAR_MM = 100_000  # Beyond this margin to the supervisor's curve, it limits no acceleration.


class Planner:
    """Each limit gives a bound on the acceleration, and the lowest wins."""

    def __init__(self, config: Config, odometry: Odometry, limits: Limits, observer: Observer) -> None:
        self._config = config
        self._odometry = odometry
        self._limits = limits
        self._observer = observer
        self.curve = ServiceCurve(config)
        jerk = self._jerk = self.curve.jerk_mm_s3
        self._easing_jerk = jerk * _EASING_PERCENT // 100
        # With a stiff jerk limit the speed can settle as fast as the tick allows.
        self._settle_ms = max(
            3 * config.tick_ms + 4 * config.unknown_ms, min(_SETTLE_MS, config.service_mm_s2 * _SETTLE_MS // jerk)
        )
        self._spread_ms = max(2 * config.tick_ms, config.report_ms)
        self._knee_mm_s = self._easing_jerk * self._settle_ms // 1000 * self._settle_ms // 1000
        # These two keep products inside 2^30, and are far above any speed.
        self._level_mm_s = 50_000_000 // self._easing_jerk
        self._most_mm_s = min(1_000_000, 200_000_000 // self.curve.step_mm_s2 // self._spread_ms * 250)
        # On a fall, traction could give more than the limit. A thirty-second is kept for the observer's error.
        # A slow observer misjudges the speed after a brisk start, by more than a weak service brake can make good.
        brisk_mm_s2 = config.service_mm_s2 * max(3, _BRISK_MS // observer.time_ms)
        if config.unknown_ms:
            brisk_mm_s2 = min(brisk_mm_s2, config.overspeed_mm_s * 500 // config.unknown_ms)
        self._high_mm_s2 = min(config.acceleration_mm_s2 * 31 >> 5, brisk_mm_s2)
        self._silence_ms = LOST_MESSAGES * config.report_ms
        self._unwind_ms = config.acceleration_mm_s2 * 500 // jerk + config.braking_delay_ms + SOFTNESS_MS
        # The outputs may also come later than the observer knows.
        self._unforeseen_ms = config.dead_ms // _UNKNOWN_SHARE + config.unknown_ms
        # From power to brake, a load changes its sign. A long lag makes the observer slow to follow that.
        self._unforeseen_ms += 2 * max(0, config.lag_ms - _SHORT_LAG_MS)
        # A load passes for resistance, a fifth of the power. The observer trails its fall as the power comes off, and
        # the error grows over the dead time. This jerk keeps the overshoot to half of the margin on a limit.
        trail_ms = config.dead_ms + 3 * observer.time_ms
        self._levelling_jerk = config.overspeed_mm_s * 2500 // trail_ms * 1000 // (config.dead_ms + 1)
        self._giving_way_ms = config.braking_delay_ms + SOFTNESS_MS
        self._jitter_mm_s = odometry.grain_mm_s * 3 // 2
        self._reserve = Reserve(config, odometry)
        self._least_run_mm = max(_START_MM, self._reserve.search_mm)
        self._is_heavy = False
        self._allow_for(0)

    def may_start(self) -> bool:
        """True if a standing vehicle has room enough to be worth moving."""
        limits = self._limits
        if limits.end_mm <= self._least_run_mm + self.easing_mm or not limits.ceiling_mm_s or not limits.advice_mm_s:
            return False
        # It must ask as much as `choose` will, or the brake would let go for a start that does not come.
        needed_mm = max(self._emergency_stop_mm(0), self._reserve.to_set_off_mm) + _START_MM + self.easing_mm
        return limits.danger_mm > needed_mm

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
        limits, speed, step = self._limits, self._observer.ahead_mm_s, self.curve.step_mm_s2
        target = min(limits.advice_mm_s, limits.ceiling_mm_s)
        emergency_mm = self._emergency_stop_mm(speed)
        low, high = acceleration - step, acceleration + step
        hardest = self._hardest
        if self._observer.resistance_mm_s2 > _HEAVY_MM_S2:
            self._is_heavy = True
        load_mm = speed * self._unforeseen_ms // 1000
        if low < -hardest and self._is_late(speed, load_mm):
            # A little more than the service deceleration is better than an emergency stop.
            hardest = self._catching_up
        if low < -hardest < high:
            low = -hardest
        stop_mm = self._service_stop_mm(speed, low)
        reserve_mm = self._supervisors_reserve_mm(speed, emergency_mm)
        full_mm = self._cost_of_step_mm(speed, acceleration)

        bound = max(self._towards(target - speed), -self._rate) if may_run and target else -self._rate
        if bound > 0 and self._levelling_jerk < self._easing_jerk:
            bound = min(bound, root(2 * self._levelling_jerk * min(target - speed, self._level_mm_s)))
        bound = self._for_danger_point(bound, speed, emergency_mm)
        bound = self._for_end_of_authority(bound, speed, low, stop_mm, reserve_mm, load_mm, full_mm)
        if limits.first_mm_s < target:
            short_mm = max(reserve_mm, self._reserve.before_limit(0, limits.first_mm_s) + load_mm)
            bound = self._for_limit(bound, limits.first_mm_s, limits.first_mm - short_mm - stop_mm, full_mm, low)
        if limits.second_mm_s < target:
            short_mm = max(reserve_mm, self._reserve.before_limit(1, limits.second_mm_s) + load_mm)
            bound = self._for_limit(bound, limits.second_mm_s, limits.second_mm - short_mm - stop_mm, full_mm, low)
        bound = self._for_a_gentle_end(bound, speed, hardest, load_mm)
        return low if bound < low else min(bound, min(high, self._high_mm_s2))

    def _for_danger_point(self, bound: int, speed: int, emergency_mm: int) -> int:
        """Gain speed no faster than the margin to the supervisor's curve can pay for."""
        margin_mm = self._limits.danger_mm - emergency_mm
        if margin_mm < _NEAR_MM:
            cost_ms = (speed + self._gain_mm_s) * 1000 // self._emergency + self._config.braking_delay_ms
            paid = max(margin_mm, -_NEAR_MM) * 1000 // cost_ms - _GIVING_WAY_MM_S
            # Power takes a while to unwind. A margin that is overdrawn is paid back as fast as the delay allows.
            time_ms = self._unwind_ms if paid > 0 else self._giving_way_ms
            bound = min(bound, paid * 1000 // time_ms if -1_000_000 < paid < 1_000_000 else paid)
        return bound

    def _is_late(self, speed: int, load_mm: int) -> bool:
        """True if even the service deceleration would meet the supervisor's curve, before a stop or a lower limit."""
        limits, reserve, hardest = self._limits, self._reserve, self._hardest
        stop_mm = self._observer.ahead_mm + speed * speed // (2 * hardest)
        short_mm = reserve.most_mm if speed > reserve.worst_mm_s else reserve.before_stop(speed)
        if limits.end_mm < limits.danger_mm < stop_mm + short_mm + load_mm:
            return True
        # A limit may be set right on the service curve, as Lee's is. That is no reason, unless a load has shown.
        return (self._is_heavy or self._observer.resistance_mm_s2 < -hardest // _SHOWN_SHARE) and (
            self._misses(0, limits.first_mm_s, limits.first_mm - stop_mm)
            or self._misses(1, limits.second_mm_s, limits.second_mm - stop_mm)
        )

    def _misses(self, slot: int, limit_mm_s: int, left_mm: int) -> bool:
        """`left_mm` is from where a stop would end to the limit's start."""
        if limit_mm_s >= self._observer.ahead_mm_s:
            return False
        return left_mm + limit_mm_s * limit_mm_s // (2 * self._hardest) < self._reserve.before_limit(slot, limit_mm_s)

    def _for_end_of_authority(
        self, bound: int, speed: int, low: int, stop_mm: int, reserve_mm: int, load_mm: int, full_mm: int
    ) -> int:
        """Spend the slack at a steady rate, which settles without hunting. `full_mm` pays for a full step up."""
        limits, reserve, overlap_mm = self._limits, self._reserve, self._config.overlap_mm
        least_mm = reserve.most_mm + load_mm
        if speed < reserve.worst_mm_s and least_mm > overlap_mm:
            least_mm = reserve.before_stop(speed) + load_mm
        # The overlap is there already. Before a platform on a clear road, the danger point lies farther still.
        spare_mm = max(reserve_mm, least_mm) - max(limits.danger_mm - limits.end_mm, overlap_mm)
        slack_mm = limits.end_mm - stop_mm - self.easing_mm - max(spare_mm, 0)
        if slack_mm < full_mm:
            bound = min(bound, low + (2 * self.curve.step_mm_s2 * max(slack_mm, 0) + full_mm // 2) // full_mm)
        return bound

    def _for_limit(self, bound: int, limit_mm_s: int, slack_mm: int, full_mm: int, low: int) -> int:
        """A lower limit ahead is a stopping point beyond it, for which we never slow below that limit."""
        slack_mm += limit_mm_s * limit_mm_s // (2 * self._rate) - limit_mm_s * self._easing_ms // 1000
        if slack_mm >= full_mm:
            return bound
        spent = low + (2 * self.curve.step_mm_s2 * max(slack_mm, 0) + full_mm // 2) // full_mm
        over_mm_s = self._observer.ahead_mm_s - limit_mm_s
        return min(bound, max(spent, self._towards(-over_mm_s)) if over_mm_s < self._ease_mm_s else spent)

    def _for_a_gentle_end(self, bound: int, speed: int, hardest: int, load_mm: int) -> int:
        """The one bound from below: never more than `hardest`, and eased off to a crawl as a stop ends."""
        if bound < -CRAWL_MM_S2:
            if speed < self._ease_mm_s:
                eased = min(self._towards(-speed), -CRAWL_MM_S2)
                # Easing off runs 2v²/3a. A stop that is so late that this would trip the supervisor ends with a jolt.
                needed_mm = self._observer.ahead_mm + 2 * speed * speed // (-3 * eased) + self._reserve.at_rest_mm
                if not self._limits.end_mm < self._limits.danger_mm < needed_mm + load_mm:
                    bound = max(bound, eased)
            bound = max(bound, -hardest)
        return bound

    def _service_stop_mm(self, speed: int, low: int) -> int:
        """Where the vehicle would stop if it began to ramp the brake in now."""
        tick_ms = self._config.tick_ms
        after = max(speed + low * tick_ms // 1000, 0)
        return self._observer.ahead_mm + speed * tick_ms // 1000 + planned_stop(after, low, self._rate, self._jerk)

    def _supervisors_reserve_mm(self, speed: int, emergency_mm: int) -> int:
        """For delay and doubt. The dead time is in the planned stop, and counts again only in the brakes' ratio."""
        emergency = self._emergency
        return emergency_mm - (speed * speed // 2 + self._observer.ahead_mm * (emergency - self._rate)) // emergency

    def _allow_for(self, downhill_mm_s2: int) -> None:
        """Work out all that depends on the steepest fall ahead."""
        config = self._config
        self._downhill_mm_s2 = downhill_mm_s2
        rate = self._rate = self.curve.deceleration(downhill_mm_s2)
        self._emergency = config.emergency_mm_s2 - downhill_mm_s2
        hardest = self._hardest = min(config.service_mm_s2, self._emergency)
        self._catching_up = min(hardest + hardest // _UNKNOWN_SHARE, self._emergency)
        self._gain_mm_s = (config.runaway_mm_s2 * config.cut_off_ms + downhill_mm_s2 * config.braking_delay_ms) // 1000
        self._reserve.allow_for(rate, self._emergency, self._gain_mm_s)
        # Easing the brake off begins at the speed b²/2j, and adds b³/24j² to a stop.
        ramp_ms = min(rate * 1000 // self._easing_jerk, 8000)
        self.easing_mm = rate * ramp_ms // 1000 * ramp_ms // 24000
        self._easing_ms = ramp_ms // 2 + self._settle_ms
        self._ease_mm_s = hardest * hardest // (2 * self._easing_jerk) + hardest * self._settle_ms // 1000

    def _emergency_stop_mm(self, speed: int) -> int:
        """The room that the supervisor needs at this speed, and what lost messages would add to it."""
        odometry = self._odometry
        if self._limits.downhill_mm_s2 != self._downhill_mm_s2:
            self._allow_for(self._limits.downhill_mm_s2)
        # The odometry's margin on the speed is steady, though its reading is not: add it to the smooth speed.
        peak = speed + odometry.most_mm_s - odometry.speed_mm_s + self._gain_mm_s + self._jitter_mm_s
        peak = min(peak, MOST_PEAK_MM_S)
        delays_mm = (peak * self._config.braking_delay_ms + speed * self._silence_ms) // 1000
        return peak * peak // (2 * self._emergency) + delays_mm

    def _cost_of_step_mm(self, speed: int, acceleration: int) -> int:
        """The slack that lets the acceleration rise by a step in every tick of one link period.

        More acceleration lasts for the time t of the ramp, and leaves speed that the full brake must take off.
        """
        rate, jerk = self._rate, self._jerk
        short = acceleration + rate if acceleration > -rate else 0
        left = speed + (acceleration - rate) * short // (2 * jerk)
        if left < 0 <= acceleration:
            # Setting off, it would be at rest again before the brake is fully on.
            short = acceleration + root(2 * jerk * speed + acceleration * acceleration)
        # This is j·∂(stop)/∂a, in mm/s. Rising at the top jerk moves the stopping point twice that fast.
        per_second = short * short // (2 * jerk) + (short * left // rate if left > 0 else 0)
        per_second += speed * SOFTNESS_MS // 1000 * (jerk // 10) // rate * 10
        return min(per_second, self._most_mm_s) * self._spread_ms // 500 + 1

    def _towards(self, change_mm_s: int) -> int:
        """The acceleration that changes the speed by this much and ends level: √(2j·Δv), then linear."""
        size = change_mm_s if change_mm_s > 0 else -change_mm_s
        if size <= self._knee_mm_s:
            rate = size * 1000 // self._settle_ms
        elif size < self._level_mm_s:
            rate = root(self._easing_jerk * (2 * size - self._knee_mm_s))
        else:
            rate = 10000  # More than any vehicle has.
        return rate if change_mm_s > 0 else -rate
