"""The fixed-rate loop: read the sensors, run the tick, set the outputs, report, feed the watchdog."""

from onboard import messages
from onboard.firmware import Firmware
from onboard.messages import Actuation, Sample
from onboard.wrap import MASK, difference


class Clock:
    """The time of a platform."""

    def now_us(self) -> int:
        """A monotonic counter of microseconds. Only its low 28 bits are used."""
        raise NotImplementedError

    def sleep_us(self, duration_us: int) -> None:
        raise NotImplementedError


class Hardware:
    """The sensors and actuators of a vehicle."""

    def read(self, sample: Sample) -> None:
        """Fill in every reading but the time."""
        raise NotImplementedError

    def write(self, outputs: Actuation) -> None:
        raise NotImplementedError

    def feed_watchdog(self) -> None:
        raise NotImplementedError

    def make_safe(self) -> None:
        """Traction off and the emergency brake on. It must work in any state, and never raise."""
        raise NotImplementedError


class Loop:
    """Keeps absolute deadlines, so that it does not drift. Ticks that were missed are skipped, not made up."""

    def __init__(self, firmware: Firmware, hardware: Hardware, clock: Clock, tick_ms: int = 10) -> None:
        self._firmware = firmware
        self._hardware = hardware
        self._clock = clock
        self._period_us = tick_ms * 1000
        self._sample = Sample()
        self._due_us = self._counted_us = clock.now_us() & MASK

    def run(self) -> None:
        """Run until something raises. Whatever it is, the vehicle is left braked."""
        try:
            while True:
                self.step()
        finally:
            self._hardware.make_safe()
            if self._firmware.controller:
                self._firmware.controller.supervisor.latch(messages.CAUSE_EXCEPTION)

    def step(self) -> None:
        """Wait for the next deadline, and run one tick."""
        clock, firmware, sample = self._clock, self._firmware, self._sample
        early_us = difference(self._due_us, clock.now_us() & MASK)
        if early_us > 0:
            clock.sleep_us(early_us)
        start_us = clock.now_us() & MASK
        self._hardware.read(sample)
        # Rounding to the nearest millisecond keeps small jitter from flipping the time stamp.
        elapsed_ms = (difference(start_us, self._counted_us) + 500) // 1000
        self._counted_us = (self._counted_us + elapsed_ms * 1000) & MASK
        sample.time_ms = (sample.time_ms + elapsed_ms) & MASK

        firmware.listen()
        firmware.tick(sample)
        self._hardware.write(firmware.outputs)
        firmware.speak(sample)
        self._hardware.feed_watchdog()

        end_us = clock.now_us() & MASK
        firmware.worst_tick_us = max(firmware.worst_tick_us, difference(end_us, start_us))
        periods = max(0, difference(end_us, self._due_us)) // self._period_us + 1
        self._due_us = (self._due_us + periods * self._period_us) & MASK
