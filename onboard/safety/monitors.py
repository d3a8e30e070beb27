"""The supervisor's watch over the vehicle itself: the loop, the service brake, roll-away."""

from onboard import messages
from onboard.safety.config import Config
from onboard.safety.limits import Limits
from onboard.safety.odometry import ROLL_AWAY_MM, Odometry
from onboard.safety.wrap import difference

BRAKE_TEST_MS = 1000
_OVERRUN_WEIGHT = 10
_OVERRUN_LIMIT = 25


class Monitors:
    """Each check compares what was demanded with what the odometry saw."""

    def __init__(self, config: Config, odometry: Odometry, limits: Limits) -> None:
        self._config = config
        self._odometry = odometry
        self._limits = limits
        self._delay_ms = config.braking_delay_ms
        self._test_ms = config.braking_delay_ms + BRAKE_TEST_MS + config.tick_ms
        self._overrun_score = 0
        self._parked_mm = odometry.odometer_mm
        self._parked = False
        self._braking_ms = 0
        self._weakest_mm_s2 = 0
        self._start_mm_s = 0

    def fault(self, elapsed_ms: int, traction_mm_s2: int, service_mm_s2: int, latched: bool) -> int:
        """The cause that this tick shows, or CAUSE_NONE. Every check runs, since each keeps state."""
        on_time = (elapsed_ms == self._config.tick_ms and not self._overrun_score) or self._is_on_time(elapsed_ms)
        in_place = self._stays_in_place(traction_mm_s2, service_mm_s2, latched)
        # Traction that only overlaps the start of the braking must not put the test off.
        if self._braking_ms > self._delay_ms:
            service_mm_s2 -= traction_mm_s2
        holds = self._service_brake_holds(elapsed_ms, 0 if latched else service_mm_s2)
        if not on_time:
            return messages.CAUSE_OVERRUN
        if not in_place:
            return messages.CAUSE_ROLL_AWAY
        return messages.CAUSE_NONE if holds else messages.CAUSE_SERVICE_BRAKE

    def _is_on_time(self, elapsed_ms: int) -> bool:
        """No tick may be later than the curves allow for, nor three close together over half of that."""
        late_ms = elapsed_ms - self._config.tick_ms
        if 2 * late_ms > self._config.late_ms:
            self._overrun_score = min(self._overrun_score + _OVERRUN_WEIGHT, 2 * _OVERRUN_LIMIT)
        elif self._overrun_score:
            self._overrun_score -= 1
        return late_ms <= self._config.late_ms and self._overrun_score < _OVERRUN_LIMIT

    def _stays_in_place(self, traction_mm_s2: int, service_mm_s2: int, latched: bool) -> bool:
        """The vehicle never runs backwards, and one that was braked to a stand does not move at all."""
        odometry = self._odometry
        here_mm = odometry.odometer_mm
        if latched or traction_mm_s2 or service_mm_s2 < self._config.emergency_mm_s2:
            self._parked = False
        elif odometry.standstill and not self._parked:
            self._parked = True
            self._parked_mm = here_mm
        if self._parked and difference(here_mm, self._parked_mm) > ROLL_AWAY_MM:
            return False
        return odometry.back_um <= 1000 * ROLL_AWAY_MM

    def _service_brake_holds(self, elapsed_ms: int, service_mm_s2: int) -> bool:
        """Over each second of braking, the speed must fall by half of the weakest net demand, less gravity."""
        odometry, braking_ms = self._odometry, self._braking_ms
        if not braking_ms or service_mm_s2 < self._weakest_mm_s2:
            self._weakest_mm_s2 = service_mm_s2
        due_mm_s2 = self._weakest_mm_s2 // 2 - self._limits.downhill_mm_s2
        if due_mm_s2 <= 0:
            self._braking_ms = 0
            return True
        if braking_ms <= self._delay_ms:
            self._start_mm_s = odometry.most_mm_s
        braking_ms = self._braking_ms = braking_ms + elapsed_ms
        if braking_ms <= self._test_ms:
            return True
        self._braking_ms = 0
        # A worn wheel errs the same way at both ends of the test, so only the first needs its tolerance.
        return odometry.least_mm_s <= 0 or odometry.speed_mm_s <= self._start_mm_s - due_mm_s2
