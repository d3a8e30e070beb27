"""What a vehicle may be doing while its encoder gives no pulse. One that sticks at a crawl looks like a stop."""

from onboard.config import Config
from onboard.limits import Limits
from onboard.odometry import Odometry

STALL_MM_S = 600
"""A vehicle that was given this much speed, and whose encoder has not moved, has lost its encoder."""
SPARE_MM = 20
"""With two counts, the unseen run that is forgotten when the pulses come again. A sound stop needs that much."""
_LONG_MS = 60000


class Unseen:
    """Dead reckoning from the last pulse, by the demands. It credits no brake but the full one, once that holds.

    `speed_mm_s` is how much faster than measured the vehicle may be. `run_mm` is how much farther it may be
    than the odometry's doubt allows for so far.
    """

    def __init__(self, config: Config, odometry: Odometry, limits: Limits) -> None:
        self._config = config
        self._odometry = odometry
        self._limits = limits
        self._spare_um = 1000 * SPARE_MM + 2 * config.count_um
        self._stall_um_s = 1000 * STALL_MM_S + config.acceleration_mm_s2 * config.cut_off_ms
        self._quiet_ms = 0
        self._pushed_ms = 0
        self._held_ms = 0
        self._last_um_s = 0
        self._gained_um_s = 0
        self._run_um = 0
        self.speed_mm_s = 0
        self.run_mm = 0

    def is_credible(self, elapsed_ms: int, traction_mm_s2: int, service_mm_s2: int) -> bool:
        """Follow one tick. False once the encoder must have stuck."""
        odometry = self._odometry
        if service_mm_s2 < self._config.emergency_mm_s2:
            self._held_ms = 0
        elif self._held_ms < _LONG_MS:
            self._held_ms += elapsed_ms
        if not odometry.step_um and not odometry.blind:
            self._reckon(elapsed_ms, traction_mm_s2, service_mm_s2)
            return self._gained_um_s <= self._stall_um_s
        self._last_um_s = 1000 * odometry.speed_mm_s
        if self._quiet_ms:
            # Between rare pulses, their spacing tells the speed better than the window does.
            self._last_um_s = odometry.step_um // (self._quiet_ms + elapsed_ms) * 1000
            self._quiet_ms = self._pushed_ms = self._gained_um_s = self._run_um = self.speed_mm_s = self.run_mm = 0
        return True

    def _reckon(self, elapsed_ms: int, traction_mm_s2: int, service_mm_s2: int) -> None:
        config, odometry = self._config, self._odometry
        if self._quiet_ms < _LONG_MS:
            self._quiet_ms += elapsed_ms
        push_mm_s2 = traction_mm_s2 - service_mm_s2 - self._limits.gradient_mm_s2
        if push_mm_s2 > 0:
            # A push acts after its dead time. The supervisor's curves allow for what is still on its way.
            if self._pushed_ms < config.lag_ms + (config.traction_delay_ms if traction_mm_s2 else config.dead_ms):
                self._pushed_ms += elapsed_ms
            else:
                self._gained_um_s += push_mm_s2 * elapsed_ms
        elif self._held_ms > config.braking_delay_ms:
            self._pushed_ms = 0
            self._gained_um_s += push_mm_s2 * elapsed_ms
        speed_mm_s = (self._last_um_s + self._gained_um_s) // 1000
        if speed_mm_s < 0:
            speed_mm_s = self._last_um_s = self._gained_um_s = 0
        self.speed_mm_s = speed_mm_s - odometry.speed_mm_s if speed_mm_s > odometry.speed_mm_s else 0
        run_um = self._run_um + speed_mm_s * elapsed_ms
        self.run_mm = run_um // 1000
        doubt_mm = (run_um - self._spare_um) // 1000 if run_um > self._spare_um else 0
        self._run_um = run_um - 1000 * doubt_mm
        odometry.widen(self.speed_mm_s, doubt_mm)
