"""Decides the emergency brake. It trusts neither the driver nor the link.

The brake is latched from the start. Any cause latches it in the tick in which the cause shows. It is
released only at standstill, with no cause left, by a fresh authority that names this very latching.
"""

from onboard import messages
from onboard.pattern import speed_pattern
from onboard.safety.config import Config
from onboard.safety.limits import Limits
from onboard.safety.monitors import Monitors
from onboard.safety.odometry import STANDSTILL_MS, Odometry

_LONGEST_TICK_MS = 1000


class Supervisor:
    """`cause` is not CAUSE_NONE while the emergency brake is commanded."""

    def __init__(self, config: Config, odometry: Odometry, limits: Limits) -> None:
        self._config = config
        self._odometry = odometry
        self._limits = limits
        self._monitors = Monitors(config, odometry, limits)
        self._delay_ms = config.braking_delay_ms
        self._holds_in_ms = 0
        self._allow_for(0)
        self.cause = messages.CAUSE_BOOT
        self.trip = 1
        self.intervention_mm_s = 0

    def place(self) -> None:
        """For the bench alone: start released, at the odometry's speed."""
        self.cause = messages.CAUSE_NONE

    def latch(self, cause: int) -> None:
        """Apply the brake. The first cause is the one that is kept."""
        if not self.cause:
            self.cause = cause
            self.trip = self.trip % 255 + 1
            # A count that was still before the brake held may hide a vehicle that had just begun to move.
            self._holds_in_ms = self._delay_ms + STANDSTILL_MS

    def start_over(self) -> None:
        """Give up the authority, and wait braked for a new one and its release, as after a boot."""
        self.latch(messages.CAUSE_BOOT)
        self.cause = messages.CAUSE_BOOT
        self._limits.held = False

    def obey_stop(self) -> None:
        """The centre's order. A brake that is on already keeps its number, so a release in hand would undo it."""
        self.latch(messages.CAUSE_ORDERED)
        self._limits.release = 0

    def lose_track(self, cause: int) -> None:
        """For a fault that may have lost distance too, such as an exception half-way through a tick."""
        self.latch(cause)
        self._odometry.distrust()

    def check_clock(self, elapsed_ms: int) -> int:
        """The time to reckon with. If the clock has stood still or jumped, neither speed nor distance can be known."""
        if 0 < elapsed_ms <= _LONGEST_TICK_MS:
            return elapsed_ms
        self.lose_track(messages.CAUSE_OVERRUN)
        return _LONGEST_TICK_MS if elapsed_ms > 0 else 1

    def update(self, switches: int, elapsed_ms: int, traction_mm_s2: int, service_mm_s2: int) -> None:
        """Judge one tick, given the last tick's demands on the actuators."""
        limits = self._limits
        if self._holds_in_ms:
            self._holds_in_ms = max(0, self._holds_in_ms - elapsed_ms)
        if switches & messages.SWITCH_DRIVE_FAULT and not self._odometry.standstill:
            # Such a drive may be keeping an old order, and may be what gives the count.
            self._odometry.distrust()
        fault = self._monitors.fault(elapsed_ms, traction_mm_s2, service_mm_s2, self.cause != 0)
        cause = self._cause(switches, traction_mm_s2, fault)
        if cause:
            self.latch(cause)
        elif limits.release == self.trip and limits.fresh and self._odometry.standstill and not self._holds_in_ms:
            self.cause = messages.CAUSE_NONE

    def _cause(self, switches: int, traction_mm_s2: int, fault: int) -> int:
        limits, odometry = self._limits, self._odometry
        curves = self._check_curves()
        if limits.orders & messages.ORDER_EMERGENCY_STOP:
            return messages.CAUSE_ORDERED
        if switches & messages.SWITCH_STOP_BUTTON:
            return messages.CAUSE_STOP_BUTTON
        if switches & messages.SWITCH_OBSTACLE:
            return messages.CAUSE_OBSTACLE
        if switches & messages.SWITCH_LATE:
            return messages.CAUSE_OVERRUN
        if switches & messages.SWITCH_DRIVE_FAULT:
            return messages.CAUSE_DRIVE
        if odometry.blind:
            return messages.CAUSE_ROLL_AWAY if odometry.climbing_out else messages.CAUSE_SENSOR
        if switches & messages.SWITCH_EMERGENCY_DOOR_OPEN:
            return messages.CAUSE_DOOR
        if not switches & messages.SWITCH_DOOR_CLOSED and (traction_mm_s2 or not odometry.standstill):
            return messages.CAUSE_DOOR
        if not limits.held:
            return messages.CAUSE_NO_AUTHORITY
        if limits.too_steep:
            return messages.CAUSE_CONFIGURATION
        return fault or curves

    def _check_curves(self) -> int:
        """Eq. 7 against the danger point and each limit, for a vehicle that may be at full power."""
        limits, odometry = self._limits, self._odometry
        if limits.downhill_mm_s2 != self.downhill_mm_s2:
            self._allow_for(limits.downhill_mm_s2)
        rate, delay_ms = self._rate_mm_s2, self._delay_ms
        gain_mm_s, spared_mm = self._gain_mm_s, self._spared_mm - odometry.unseen_mm
        most = odometry.most_mm_s + gain_mm_s
        measured = odometry.speed_mm_s + odometry.unseen_mm_s + gain_mm_s

        # A limit is held against the measured speed, so that running at it never trips. The curve down to it is
        # held against the greatest possible one, since an error at speed grows on the way down.
        margin_mm_s = self._config.overspeed_mm_s + gain_mm_s
        allowed = limits.ceiling_mm_s + margin_mm_s
        final = limits.first_mm_s + margin_mm_s
        if final < allowed:
            curve = speed_pattern(rate, limits.first_mm + spared_mm, final, delay_ms) + measured - most
            if curve < allowed:
                allowed = curve if curve > final else final
        final = limits.second_mm_s + margin_mm_s
        if final < allowed:
            curve = speed_pattern(rate, limits.second_mm + spared_mm, final, delay_ms) + measured - most
            if curve < allowed:
                allowed = curve if curve > final else final
        safe = speed_pattern(rate, limits.danger_mm + spared_mm, 0, delay_ms)
        lowest = safe if safe < allowed else allowed
        self.intervention_mm_s = lowest - gain_mm_s if lowest > gain_mm_s else 0

        if most > safe:
            return messages.CAUSE_DANGER_POINT
        if measured > allowed:
            return messages.CAUSE_OVERSPEED
        return messages.CAUSE_NONE

    def _allow_for(self, downhill_mm_s2: int) -> None:
        """What the brake guarantees on this fall, and the speed that may be gained before it holds."""
        config = self._config
        self.downhill_mm_s2 = downhill_mm_s2
        self._rate_mm_s2 = config.emergency_mm_s2 - downhill_mm_s2
        # Traction acts until it is cut off, and gravity until the brake holds.
        by_traction = config.runaway_mm_s2 * config.cut_off_ms // 1000
        by_gravity = downhill_mm_s2 * self._delay_ms // 1000
        self._gain_mm_s = by_traction + by_gravity + 2
        # Eq. 7 runs the whole delay at the final speed. The speed rises to it, so this much is not run.
        self._spared_mm = (by_traction * config.cut_off_ms + by_gravity * self._delay_ms) // 2000
