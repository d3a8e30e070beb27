"""How far the vehicle has run and how fast it goes, each with bounds that hold the truth."""

from array import array

from onboard.config import Config
from onboard.messages import STATE_BLIND, STATE_STANDSTILL, Report, Sample
from onboard.pattern import gravity
from onboard.wrap import MASK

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
    difference of `doubt_mm` and one count. The speed lies between `least_mm_s` and `most_mm_s`. Both hold
    while `blind` is false. An impossible reading makes it true, until the brake must have stopped the vehicle.
    So does a boot, since that may come at any speed.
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
        self._ticks = ticks
        self._count_um = config.count_um
        self._tolerance = config.tolerance_permille
        # Whole counts and whole millimetres add their grain to the error of the marker itself.
        self._marker_error_mm = config.marker_mm + config.count_um // 1000 + 3
        self._steps_um = array("i", [0] * ticks)
        self._spans_ms = array("i", [config.tick_ms] * ticks)
        self._oldest = 0
        self._window_um = 0
        self._window_ms = ticks * config.tick_ms
        self._count: int | None = None
        self._rest_count = 0
        self._spare_um = 0
        self._spare_doubt_um = 0
        self._marker_mm = 0
        self._marker_doubt_mm = 0
        self._blind_ms = 0
        # The speeds that all the readings so far leave possible.
        self._floor_mm_s = 0
        self._roof_mm_s = 0

        self.grain_mm_s = config.count_um // self._window_ms + 1
        """The step in which the speed is measured."""
        self.lateness_mm_s = self._rise * self._window_ms // 2000
        """What full power adds while the speed is being measured."""
        self.odometer_mm = _FIRST_MM
        self.doubt_mm = MASK - 500
        self.step_um = 0
        self.speed_mm_s = 0
        self.least_mm_s = 0
        self.most_mm_s = 0
        self.still_ms = 0
        self.standstill = False
        self.blind = True
        self.marker = 0

    def place(self, speed_mm_s: int) -> None:
        """Start as if the vehicle had been running at this speed."""
        step_um = self.step_um = speed_mm_s * self._config.tick_ms
        self.blind = False
        for _ in range(self._ticks):
            self._floor_mm_s = self._measure_speed(step_um, self._config.tick_ms, self._tolerance)
        self._roof_mm_s = self.most_mm_s
        self.standstill = speed_mm_s == 0

    def update(self, sample: Sample, elapsed_ms: int, emergency: bool) -> None:
        """Take the reading of one tick, which came 1 to 1,000 ms after the last."""
        count = sample.encoder
        if self._count is None:
            self._count = self._rest_count = count
            return
        count_um = self._count_um
        step_um = (((count - self._count + 0x8000) & 0xFFFF) - 0x8000) * count_um
        self._count = count
        tolerance = self._tolerance + SLIDE_PERMILLE if emergency else self._tolerance

        # The step must fit the last tick's speeds. Time stamps are whole milliseconds, so allow one more or less.
        rise_mm_s = self._rise * elapsed_ms // 1000 + 1
        fall_mm_s = self._fall * elapsed_ms // 1000 + 1
        most_mm_s = self.most_mm_s + rise_mm_s
        least_mm_s = self.least_mm_s or (2 * self.speed_mm_s if self.speed_mm_s < 0 else 0) - self.most_mm_s
        least_mm_s -= fall_mm_s
        grain_um = 2 * count_um + most_mm_s
        if not least_mm_s * elapsed_ms - grain_um <= step_um <= most_mm_s * elapsed_ms + grain_um:
            self.distrust()
        if self.blind:
            step_um = 0
            self._blind_ms = max(0, self._blind_ms - elapsed_ms)
        self.step_um = step_um
        if step_um:
            self._advance(step_um, tolerance)
        least = self._measure_speed(step_um, elapsed_ms, tolerance)

        # A coarse encoder that sticks or slips can pass as possible in each tick, but not over its window.
        most, roof, floor = self.most_mm_s, self._roof_mm_s + rise_mm_s, self._floor_mm_s - fall_mm_s
        if (least > roof or most < floor) and self._is_beyond_jitter(max(least - roof, floor - most)):
            self.distrust()
            self.least_mm_s, roof, floor = 0, most, least
        self._roof_mm_s = most if most < roof else roof
        self._floor_mm_s = least if least > floor else floor

        # One count either way is dither on an edge, and no motion.
        if (count - self._rest_count + 1) & 0xFFFF > 2:
            self._rest_count = count
            self.still_ms = 0
            self.standstill = False
        elif not self.standstill:
            self.still_ms += elapsed_ms
            if self.still_ms >= STANDSTILL_MS and not self._blind_ms:
                self.standstill = True
                self.blind = False
        if sample.marker and not self.blind:
            self._pass_marker(sample)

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

    def widen(self, speed_mm_s: int, doubt_mm: int) -> None:
        """Allow for motion that the encoder may have missed: in this tick's speed, and in the doubt for good."""
        self.most_mm_s += speed_mm_s
        self.doubt_mm = (self.doubt_mm + doubt_mm) & MASK

    def fill_report(self, report: Report) -> None:
        """Write the odometers, the last marker and the certain speed."""
        odometer_mm = report.odometer_mm = self.odometer_mm
        doubt_mm = report.doubt_mm = self.doubt_mm
        past_mm = (odometer_mm - self._marker_mm) & MASK
        doubt_mm = ((doubt_mm - self._marker_doubt_mm) & MASK) + self._marker_error_mm
        if not self.marker or past_mm + doubt_mm > MARKER_RANGE_MM:
            self.marker = past_mm = doubt_mm = 0
        report.marker = self.marker
        report.past_marker_mm = past_mm
        report.marker_doubt_mm = doubt_mm
        report.least_speed_mm_s = self.least_mm_s
        report.state = STATE_BLIND if self.blind else STATE_STANDSTILL if self.standstill else 0

    def _advance(self, step_um: int, tolerance: int) -> None:
        total_um = self._spare_um + step_um
        self._spare_um = total_um % 1000
        self.odometer_mm = (self.odometer_mm + total_um // 1000) & MASK
        size_um = step_um if step_um > 0 else -step_um
        if not self.standstill or size_um > 2 * self._count_um:
            total_um = self._spare_doubt_um + (size_um // 100 + 1) * tolerance // 10 + 1
            self._spare_doubt_um = total_um % 1000
            self.doubt_mm = (self.doubt_mm + total_um // 1000) & MASK

    def _measure_speed(self, step_um: int, elapsed_ms: int, tolerance: int) -> int:
        """Sets the three speeds, and gives the least one as it is, which may be below 0."""
        oldest, steps_um, spans_ms = self._oldest, self._steps_um, self._spans_ms
        window_um = self._window_um = self._window_um + step_um - steps_um[oldest]
        span_ms = self._window_ms = self._window_ms + elapsed_ms - spans_ms[oldest]
        steps_um[oldest] = step_um
        spans_ms[oldest] = elapsed_ms
        self._oldest = (oldest + 1) % self._ticks

        # The mean over the window is half a window old, and may be out by one count.
        speed = self.speed_mm_s = window_um // span_ms
        if not -_MOST_SPEED_MM_S <= speed <= _MOST_SPEED_MM_S:
            self.distrust()
        if speed < 0:
            speed = 0
        grain = self._count_um // span_ms + 1
        error = (speed + grain) * tolerance // 1000 + grain + 3
        self.most_mm_s = speed + error + self._rise * span_ms // 2000
        least = speed - error - self._fall * span_ms // 2000
        self.least_mm_s = least if least > 0 and not self.blind else 0
        return least

    def _is_beyond_jitter(self, excess_mm_s: int) -> bool:
        """Each end of the window may be stamped a millisecond out."""
        return excess_mm_s > 2 * max(0, self.speed_mm_s) // self._window_ms

    def _pass_marker(self, sample: Sample) -> None:
        past_um = ((sample.encoder - sample.marker_encoder) & 0xFFFF) * self._count_um
        if past_um <= self.step_um + self._count_um:
            self.marker = sample.marker
            self._marker_mm = (self.odometer_mm - past_um // 1000) & MASK
            doubt_mm = past_um // 1000 * (self._tolerance + SLIDE_PERMILLE) // 1000
            self._marker_doubt_mm = (self.doubt_mm - doubt_mm) & MASK
