"""What a vehicle may be doing while its encoder gives no pulse. One that sticks at a crawl looks like a stop."""

from array import array

from onboard.config import Config
from onboard.limits import Limits
from onboard.odometry import Odometry

STALL_MM_S = 600
"""A vehicle that was given this much speed, and whose encoder has not moved, has lost its encoder."""
SPARE_MM = 20
"""With two counts, the unseen run that is forgotten when the pulses come again. A sound stop needs that much."""
_LONG_MS = 60000


class Unseen:
    """Dead reckoning from the last pulse, by the demands as they take effect. It credits no resistance.

    `speed_mm_s` is how much faster than measured the vehicle may be. `run_mm` is how much farther it may be
    than the odometry's doubt allowed for when this tick began.
    """

    def __init__(self, config: Config, odometry: Odometry, limits: Limits) -> None:
        self._odometry = odometry
        self._limits = limits
        self._spare_um = 1000 * SPARE_MM + 2 * config.count_um
        self._traction_ticks = (config.traction_delay_ms + config.lag_ms) // config.tick_ms
        self._brake_ticks = (config.brake_delay_ms + config.lag_ms) // config.tick_ms
        self._slots = max(self._traction_ticks, self._brake_ticks) + 1
        self._tractions_mm_s2 = array("h", [0] * self._slots)
        self._services_mm_s2 = array("h", [config.emergency_mm_s2] * self._slots)
        self._at = 0
        self._quiet_ms = 0
        self._last_mm_s = 0
        self._gained_um_s = 0
        self._run_um = 0
        self.speed_mm_s = 0
        self.run_mm = 0

    def place(self) -> None:
        """Start as if the vehicle had been running at its measured speed, with no brake on."""
        self._last_mm_s = self._odometry.speed_mm_s
        for slot in range(self._slots if self._last_mm_s else 0):
            self._services_mm_s2[slot] = 0

    def is_credible(self, elapsed_ms: int, traction_mm_s2: int, service_mm_s2: int) -> bool:
        """Follow one tick, given the last tick's demands. False once the encoder must have stuck."""
        odometry = self._odometry
        at = self._at = (self._at + 1) % self._slots
        self._tractions_mm_s2[at] = traction_mm_s2
        self._services_mm_s2[at] = service_mm_s2
        if not odometry.step_um and not odometry.blind:
            self._reckon(elapsed_ms)
            return self._gained_um_s <= 1000 * STALL_MM_S
        self._last_mm_s = odometry.speed_mm_s
        if self._quiet_ms:
            # Between rare pulses, their spacing tells the speed better than the window does.
            self._last_mm_s = min(odometry.speed_mm_s, odometry.step_um // self._quiet_ms)
            self._quiet_ms = self._gained_um_s = self._run_um = self.speed_mm_s = self.run_mm = 0
        return True

    def _reckon(self, elapsed_ms: int) -> None:
        odometry, at = self._odometry, self._at
        if self._quiet_ms < _LONG_MS:
            self._quiet_ms += elapsed_ms
        push_mm_s2 = self._tractions_mm_s2[at - self._traction_ticks] - self._limits.gradient_mm_s2
        push_mm_s2 -= self._services_mm_s2[at - self._brake_ticks]
        # A load weakens the service brake, so only half of its effect is counted on.
        self._gained_um_s += (push_mm_s2 if push_mm_s2 > 0 else push_mm_s2 // 2) * elapsed_ms
        speed_mm_s = self._last_mm_s + self._gained_um_s // 1000
        if speed_mm_s < 0:
            speed_mm_s = self._last_mm_s = self._gained_um_s = 0
        self.speed_mm_s = speed_mm_s - odometry.speed_mm_s if speed_mm_s > odometry.speed_mm_s else 0
        run_um = self._run_um + speed_mm_s * elapsed_ms
        self.run_mm = run_um // 1000
        doubt_mm = (run_um - self._spare_um) // 1000 if run_um > self._spare_um else 0
        self._run_um = run_um - 1000 * doubt_mm
        odometry.widen(self.speed_mm_s, doubt_mm)
