"""Dead reckoning: how fast the demands alone could be moving a vehicle whose encoder shows no progress."""

from array import array

from onboard.safety.config import Config


class DeadReckoning:
    """The odometry's second witness. It sees only the demands and the gradient, as they take effect.

    Forwards it credits no resistance. Backwards it credits no traction either, since that may have failed. A load
    weakens the service brake, so only half of what the brake has to spare is counted on.
    """

    def __init__(self, config: Config) -> None:
        self._full_mm_s2 = config.emergency_mm_s2
        self._traction_ticks = (config.traction_delay_ms + config.lag_ms) // config.tick_ms
        self._brake_ticks = (config.brake_delay_ms + config.lag_ms) // config.tick_ms
        self._decayed_ticks = self._brake_ticks + config.decay_ms // config.tick_ms
        # Of a force that builds up, a part comes before the lag has passed. The speed's bound has room for two ticks.
        self._lag_ms = config.lag_ms if config.lag_ms > 2 * config.tick_ms else 0
        self._tick_ms = config.tick_ms
        self._first_traction_ticks = config.traction_delay_ms // config.tick_ms
        self._first_brake_ticks = config.brake_delay_ms // config.tick_ms
        self._built_up_mm_s2 = -config.emergency_mm_s2
        self._push_percent = 100 + config.surplus_percent
        self._slots = max(self._traction_ticks, self._decayed_ticks) + 1
        self._tractions_mm_s2 = array("h", [0] * self._slots)
        self._services_mm_s2 = array("h", [config.emergency_mm_s2] * self._slots)
        self._at = 0
        self.start_mm_s = 0
        """The speed at the last progress."""
        self.gained_um_s = 0
        """What the demands can have added to that."""
        self.back_um_s = 0
        """The fastest that it can be rolling back."""
        self.rolled_um = 0
        """How far it can have rolled back, while the full brake was not on."""
        self.rise_mm_s2 = 0
        """The steepest rise that it has been reckoned on."""

    def release_brake(self) -> None:
        """For a vehicle that is placed at speed, which has had no brake on."""
        for slot in range(self._slots):
            self._services_mm_s2[slot] = 0
        self._built_up_mm_s2 = 0

    def restart_backwards(self, speed_mm_s: int) -> None:
        """Reckon the roll-back afresh, from a place at which the vehicle was seen to roll back this fast."""
        self.back_um_s = 1000 * speed_mm_s
        self.rolled_um = self.rise_mm_s2 = 0

    def note(self, traction_mm_s2: int, service_mm_s2: int) -> None:
        """Take the last tick's demands. Call it in every tick."""
        at = self._at = (self._at + 1) % self._slots
        self._tractions_mm_s2[at] = traction_mm_s2
        self._services_mm_s2[at] = service_mm_s2
        if self._lag_ms:
            due_mm_s2 = self._tractions_mm_s2[at - self._first_traction_ticks]
            due_mm_s2 -= self._services_mm_s2[at - self._first_brake_ticks]
            self._built_up_mm_s2 += (due_mm_s2 - self._built_up_mm_s2) * self._tick_ms // (self._lag_ms + self._tick_ms)

    def ahead_mm_s(self) -> int:
        """The fastest that the vehicle can be running forwards."""
        return self.start_mm_s + self.gained_um_s // 1000

    def forwards(self, elapsed_ms: int, gradient_mm_s2: int) -> int:
        """Follow one tick, and give the fastest that the vehicle can be running forwards, in mm/s."""
        at = self._at
        push_mm_s2 = self._tractions_mm_s2[at - self._traction_ticks]
        # A brake lets go after its delay, but is counted on only once its decay has passed too.
        push_mm_s2 -= min(self._services_mm_s2[at - self._brake_ticks], self._services_mm_s2[at - self._decayed_ticks])
        if self._lag_ms and self._built_up_mm_s2 > push_mm_s2:
            push_mm_s2 = self._built_up_mm_s2
        push_mm_s2 -= gradient_mm_s2
        self.gained_um_s += push_mm_s2 * (self._push_percent if push_mm_s2 > 0 else 50) // 100 * elapsed_ms
        speed_mm_s = self.ahead_mm_s()
        if speed_mm_s < 0:
            speed_mm_s = self.start_mm_s = self.gained_um_s = 0
        return speed_mm_s

    def backwards(self, elapsed_ms: int, rise_mm_s2: int) -> int:
        """Follow one tick, and give the fastest that the vehicle can be rolling back, in mm/s."""
        service_mm_s2 = self._services_mm_s2[self._at - self._brake_ticks]
        self.rise_mm_s2 = max(self.rise_mm_s2, rise_mm_s2)
        pull_mm_s2 = self.rise_mm_s2 - service_mm_s2
        self.back_um_s = max(0, self.back_um_s + (pull_mm_s2 if pull_mm_s2 > 0 else pull_mm_s2 // 2) * elapsed_ms)
        speed_mm_s = (self.back_um_s + 999) // 1000
        if service_mm_s2 < self._full_mm_s2:
            self.rolled_um += speed_mm_s * elapsed_ms
        return speed_mm_s
