"""How far the vehicle has run and how fast it goes, each with bounds that hold the truth."""

from array import array

from onboard.config import Config
from onboard.messages import Sample
from onboard.pattern import gravity
from onboard.wrap import MASK, difference, difference16

SLIDE_PERMILLE = 50
"""What an emergency brake may add to the odometer's error by wheel slide."""
STANDSTILL_MS = 300
MARKER_RANGE_MM = 60000
_MOST_SPEED_MM_S = 30000
# Every run meets the odometer's wrap in its first metres, so that no fault can hide there for hours.
_FIRST_MM = MASK - 50000


class Odometry:
    """Follows the wheel encoder and the markers.

    The distance run between two ticks lies within the difference of `odometer_mm`, plus or minus the
    difference of `doubt_mm` and `grain_mm`. The speed lies between `least_mm_s` and `most_mm_s`. Both hold
    while `blind` is false. An impossible reading makes it true, until the brake must have stopped the vehicle.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        self._slope = gravity(config.gradient_permille)
        self._rise = config.acceleration_mm_s2 + self._slope
        self._fall = config.strongest_mm_s2 + self._slope
        # The window in which the errors from whole counts and from acceleration are about equal.
        ticks = 1
        while (ticks * config.tick_ms) ** 2 * self._rise < 2000 * config.count_um and ticks < 32:
            ticks += 1
        self._steps_um = array("i", [0] * ticks)
        self._spans_ms = array("i", [config.tick_ms] * ticks)
        self._oldest = 0
        self._window_um = 0
        self._window_ms = ticks * config.tick_ms
        self._count = -1
        self._rest_count = 0
        self._spare_um = 0
        self._spare_doubt_um = 0
        self._marker_mm = 0
        self._marker_doubt_mm = 0
        self._blind_ms = 0
        self._known = False

        self.grain_mm = config.count_um // 1000 + 3
        self.odometer_mm = _FIRST_MM
        self.doubt_mm = MASK - 500
        self.step_um = 0
        self.speed_mm_s = 0
        self.least_mm_s = 0
        self.most_mm_s = 0
        self.still_ms = 0
        self.standstill = False
        self.blind = False
        self.marker = 0

    def place(self, speed_mm_s: int) -> None:
        """Start as if the vehicle had been running at this speed."""
        step_um = speed_mm_s * self._config.tick_ms
        for i in range(len(self._steps_um)):
            self._steps_um[i] = step_um
        self._window_um = step_um * len(self._steps_um)
        self._known = True
        self._measure_speed(self._config.tolerance_permille)
        self.standstill = speed_mm_s == 0
        self.still_ms = STANDSTILL_MS if self.standstill else 0

    def update(self, sample: Sample, elapsed_ms: int, emergency: bool) -> None:
        """Take the reading of one tick, which came 1 to 1,000 ms after the last."""
        config = self._config
        count = sample.encoder
        if self._count < 0:
            self._count = self._rest_count = count
            return
        step_um = difference16(count, self._count) * config.count_um
        self._count = count
        tolerance = config.tolerance_permille + (SLIDE_PERMILLE if emergency else 0)
        if self._known and not self._is_possible(step_um, elapsed_ms):
            self.distrust()
        if self.blind:
            step_um = 0
            self._blind_ms -= elapsed_ms
        self.step_um = step_um
        self._advance(step_um, tolerance)
        self._slide_window(step_um, elapsed_ms)
        self._measure_speed(tolerance)

        # One count either way is dither on an edge, and no motion.
        if -1 <= difference16(count, self._rest_count) <= 1:
            self.still_ms = min(self.still_ms + elapsed_ms, 60000)
        else:
            self._rest_count = count
            self.still_ms = 0
        if self.blind and self._blind_ms <= 0 and self.still_ms >= STANDSTILL_MS:
            self.blind = False
        self.standstill = self.still_ms >= STANDSTILL_MS and not self.blind
        self._known = self._known or self.standstill
        self._follow_markers(sample)

    def distrust(self) -> None:
        """Stop believing the encoder for as long as the emergency brake could need."""
        if self.blind:
            return
        config = self._config
        # A second more of full power covers a vehicle that moved off unseen.
        speed_mm_s = self.most_mm_s + self._rise * (config.braking_delay_ms + 1000) // 1000
        self._blind_ms = config.braking_delay_ms + speed_mm_s * 1000 // (config.emergency_mm_s2 - self._slope)
        self.blind = True
        self.standstill = False
        self.marker = 0

    def past_marker_mm(self) -> int:
        """From the last marker to the front."""
        return difference(self.odometer_mm, self._marker_mm)

    def marker_doubt_mm(self) -> int:
        """The possible error of `past_marker_mm`."""
        return difference(self.doubt_mm, self._marker_doubt_mm) + self._config.marker_mm + self.grain_mm

    def _is_possible(self, step_um: int, elapsed_ms: int) -> bool:
        # Time stamps are whole milliseconds, so the true span may be one longer or shorter.
        most_mm_s = self.most_mm_s + self._rise * elapsed_ms // 1000 + 1
        least_mm_s = self.least_mm_s - self._fall * elapsed_ms // 1000 - 1
        if not self.least_mm_s:
            least_mm_s += min(0, self.speed_mm_s) * 2 - self.most_mm_s
        grain_um = 2 * self._config.count_um + most_mm_s
        return least_mm_s * elapsed_ms - grain_um <= step_um <= most_mm_s * elapsed_ms + grain_um

    def _advance(self, step_um: int, tolerance: int) -> None:
        total_um = self._spare_um + step_um
        self._spare_um = total_um % 1000
        self.odometer_mm = (self.odometer_mm + total_um // 1000) & MASK
        if self.still_ms < STANDSTILL_MS:
            total_um = self._spare_doubt_um + (abs(step_um) // 100 + 1) * tolerance // 10 + 1
            self._spare_doubt_um = total_um % 1000
            self.doubt_mm = (self.doubt_mm + total_um // 1000) & MASK

    def _slide_window(self, step_um: int, elapsed_ms: int) -> None:
        oldest = self._oldest
        step_um = max(-_MOST_SPEED_MM_S * elapsed_ms, min(step_um, _MOST_SPEED_MM_S * elapsed_ms))
        self._window_um += step_um - self._steps_um[oldest]
        self._window_ms += elapsed_ms - self._spans_ms[oldest]
        self._steps_um[oldest] = step_um
        self._spans_ms[oldest] = elapsed_ms
        self._oldest = (oldest + 1) % len(self._steps_um)

    def _measure_speed(self, tolerance: int) -> None:
        # The mean over the window is half a window old, and may be out by one count.
        span_ms = self._window_ms
        speed = self.speed_mm_s = self._window_um // span_ms
        if speed < 0:
            speed = 0
        grain = self._config.count_um // span_ms + 1
        error = (speed + grain) * tolerance // 1000 + grain + 2
        self.most_mm_s = speed + error + self._rise * span_ms // 2000 + 1
        least = speed - error - self._fall * span_ms // 2000 - 1
        self.least_mm_s = least if least > 0 and not self.blind else 0

    def _follow_markers(self, sample: Sample) -> None:
        if sample.marker and not self.blind:
            past_um = difference16(sample.encoder, sample.marker_encoder) * self._config.count_um
            if 0 <= past_um <= self.step_um + self._config.count_um:
                self.marker = sample.marker
                self._marker_mm = (self.odometer_mm - past_um // 1000) & MASK
                doubt_mm = past_um // 1000 * (self._config.tolerance_permille + SLIDE_PERMILLE) // 1000
                self._marker_doubt_mm = (self.doubt_mm - doubt_mm) & MASK
        if self.marker and not 0 <= self.past_marker_mm() <= MARKER_RANGE_MM - self.marker_doubt_mm():
            self.marker = 0
