"""The driver's model of the vehicle: a smooth speed, the running resistance, and what is already on its way.

Nothing here bears on safety. A demand acts only after the dead time, so the driver plans from the state that
the demands already given will lead to (a Smith predictor).
"""

from array import array

from onboard.config import Config
from onboard.odometry import Odometry

_MOST_ERROR_UM = 100_000
_MOST_RESISTANCE_UM_S2 = 2_500_000


class Observer:
    """Effort is traction less service brake, in mm/s², after gravity has been taken off."""

    def __init__(self, config: Config, odometry: Odometry) -> None:
        self._odometry = odometry
        tick_ms = self._tick_ms = config.tick_ms
        self._ticks = (config.dead_ms + config.lag_ms + tick_ms // 2) // tick_ms
        # One slot more than the delay: the oldest effort is the one that acted in the last tick.
        self._efforts = array("h", [0] * (self._ticks + 1))
        self._oldest = 0
        self._sum = 0
        self._weighted_sum = 0
        # An alpha-beta-gamma filter with a triple pole p = 1/(1 + bandwidth × tick). Gains are in 1/256.
        # A coarse encoder gets a slower filter, or its steps would shake the demand.
        bandwidth_rad_s = 10 if config.count_um <= 1000 else 6
        rest = 1000 - 1_000_000 // (1000 + bandwidth_rad_s * tick_ms)
        self._keep = (1000 - rest) ** 2 // 1000 * (1000 - rest) // 1000 * 256 // 1000
        self._speed_gain = rest * rest // 10 * (2000 - rest) // 1000 * 384 // (100 * tick_ms)
        self._resistance_gain = rest * rest * rest // 1000 * 256 // (tick_ms * tick_ms)
        self._error_um = 0
        self._speed_um_s = 0
        self._resistance_um_s2 = 0
        self.speed_mm_s = 0
        self.resistance_mm_s2 = 0
        self.ahead_mm_s = 0
        """The speed when a demand that is given now begins to act."""
        self.ahead_mm = 0
        """The distance that is run until then."""

    def follow(self) -> None:
        """Take the measured speed as it is, while the driver is not in charge of the forces."""
        self._error_um = 0
        self.speed_mm_s = max(0, self._odometry.speed_mm_s)
        self._speed_um_s = self.speed_mm_s * 1000

    def update(self, elapsed_ms: int) -> None:
        """Correct the model by the distance that was measured in this tick."""
        odometry = self._odometry
        before_um_s = self._speed_um_s
        net_mm_s2 = self._efforts[self._oldest] - self.resistance_mm_s2
        speed_um_s = max(0, before_um_s + net_mm_s2 * elapsed_ms)
        error_um = self._error_um + odometry.step_um - (before_um_s + speed_um_s) // 200 * elapsed_ms // 10
        error_um = max(-_MOST_ERROR_UM, min(error_um, _MOST_ERROR_UM))
        self._error_um = error_um * self._keep >> 8
        speed_um_s += error_um * self._speed_gain >> 8
        self._speed_um_s = max(odometry.least_mm_s * 1000, min(speed_um_s, odometry.most_mm_s * 1000))
        resistance = self._resistance_um_s2 - (error_um * self._resistance_gain >> 8)
        self._resistance_um_s2 = max(-_MOST_RESISTANCE_UM_S2, min(resistance, _MOST_RESISTANCE_UM_S2))
        self.resistance_mm_s2 = self._resistance_um_s2 // 1000
        self.speed_mm_s = self._speed_um_s // 1000

    def forget_resistance(self) -> None:
        """Start the estimate afresh: a fault may have spoilt it."""
        self._resistance_um_s2 = self.resistance_mm_s2 = 0

    def predict(self) -> None:
        """Work out `ahead_mm_s` and `ahead_mm` from the efforts on their way."""
        ticks, tick_ms, resistance = self._ticks, self._tick_ms, self.resistance_mm_s2
        gained_mm_s = (self._sum - ticks * resistance) * tick_ms // 1000
        self.ahead_mm_s = max(0, self.speed_mm_s + gained_mm_s)
        swept = self._weighted_sum - self._sum // 2 - ticks * ticks // 2 * resistance
        gained_mm = swept // 10 * tick_ms // 100 * tick_ms // 1000
        self.ahead_mm = max(0, self.speed_mm_s * ticks * tick_ms // 1000 + gained_mm)

    def note(self, effort_mm_s2: int) -> None:
        """Add the effort that is demanded in this tick."""
        self._efforts[self._oldest] = effort_mm_s2
        self._oldest = (self._oldest + 1) % (self._ticks + 1)
        leaving = self._efforts[self._oldest]
        self._sum += effort_mm_s2 - leaving
        self._weighted_sum += self._sum - self._ticks * leaving
