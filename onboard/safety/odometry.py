"""The one account of motion: how far the vehicle has run and how fast it goes, with bounds that hold the truth.

*Progress* is a count beyond the farthest so far. While the encoder shows progress, it is the witness. While it does
not, whatever else its count does, it may have failed, and the bounds take in all that dead reckoning leaves possible.
"""

from array import array

from onboard.messages import STATE_BLIND, STATE_STANDSTILL, Report, Sample
from onboard.pattern import gravity
from onboard.safety.config import Config
from onboard.safety.dead_reckoning import DeadReckoning
from onboard.safety.limits import Limits
from onboard.safety.wrap import HALF, MASK, difference

SLIDE_PERMILLE = 50
"""What an emergency brake may add to the odometer's error by wheel slide."""
STANDSTILL_MS = 300
STALL_MM_S = 600
"""A vehicle that was given this much speed, and shows no progress, has lost its encoder or its drive."""
SPARE_MM = 20
"""With two counts, the unseen run that is forgotten when progress comes again. A sound stop needs that much."""
ROLL_AWAY_MM = 100
"""How far a vehicle may be seen to roll back. `Config.adrift_ms` adds to it what may not be seen."""
MARKER_RANGE_MM = 60000
BOUNCE_MM = 250
"""Markers lie at least 0.3 m apart, so an edge this near to the last one is that marker again."""
_MOST_SPEED_MM_S = 30000
_MOST_TICKS = 32
_LONG_MS = 60000
_LONG_UM = 100_000_000
# Every run meets the odometer's wrap in its first metres, so that no fault can hide there for hours.
_FIRST_MM = MASK - 50000


class Odometry:
    """Follows the wheel encoder, the demands and the markers. Nothing else writes to it, but for `distrust`.

    The distance run between two ticks lies within the difference of `odometer_mm`, plus or minus the
    difference of `doubt_mm` and one count, plus `unseen_mm`, less an unseen roll-back, for which the centre keeps
    room. The speed lies between `least_mm_s` and `most_mm_s`, and is negative backwards. Both hold while `blind` is
    false. A reading that is impossible makes it true, until the brake must have stopped the vehicle. So does a boot,
    since that may come at any speed.
    """

    def __init__(self, config: Config, limits: Limits) -> None:
        self._config = config
        self._limits = limits
        self._reckoning = DeadReckoning(config)
        self._slope = gravity(config.gradient_permille)
        self._rise = config.runaway_mm_s2 + self._slope
        self._fall = config.strongest_mm_s2 + self._slope
        self._ticks = _window(config, self._rise)
        # The older of the certain speed's two readings is a window and a half old, so three times the error.
        self._half_ticks = _window(config, 3 * self._fall)
        self._count_um = config.count_um
        self._tolerance = self._wear = config.tolerance_permille
        # Whole counts and whole millimetres add their grain to the error of the marker itself.
        self._marker_error_mm = config.marker_mm + (config.count_um + 999) // 1000 + 3
        # The distance and the time at each of the last ticks. Both wrap.
        self._slots = max(self._ticks, 2 * self._half_ticks) + 1
        self._runs_um = array("i", [0] * self._slots)
        self._times_ms = array("i", [slot * config.tick_ms for slot in range(self._slots)])
        self._at = self._slots - 1
        self._window_ms = self._ticks * config.tick_ms
        self._count: int | None = None
        self._rest_count = 0
        self._spare_um = 0
        self._spare_doubt_um = 0
        self._quiet_ms = 0
        self._paced_mm_s = 0
        self._doubted_counts = 0
        self._unseen_um = 0
        # What dead reckoning gave as progress came again, and for how many ticks the window may still lack counts.
        self._held_mm_s = self._held_ticks = 0
        # The same for a roll-back, as the encoder began to follow it.
        self._held_back_mm_s = self._held_back_ticks = 0
        # The count's rearmost since the last progress, and its foremost since then, as `back_um` measures them.
        self._rear_um = self._front_um = 0
        self._marker_mm = 0
        self._marker_doubt_mm = 0
        self._blind_ms = 0
        self._was_braked = False
        # The least speed by the encoder alone, and the speeds that all its readings so far leave possible.
        self._slowest_mm_s = 0
        self._floor_mm_s = 0
        self._roof_mm_s = 0

        self.grain_mm_s = config.count_um // self._window_ms + 1
        """The step in which the speed is measured."""
        self.lateness_mm_s = self._rise * self._window_ms // 2000
        """What full power adds while the speed is being measured."""
        self.odometer_mm = _FIRST_MM
        self.doubt_mm = MASK - 500
        self.step_um = 0
        self.back_um = 0
        """How far the count is behind its farthest, up to 100 m."""
        self.speed_mm_s = 0
        self.least_mm_s = 0
        self.most_mm_s = 0
        self.unseen_mm_s = 0
        """How much faster than measured the demands may have made it. `most_mm_s` includes that."""
        self.unseen_mm = 0
        self.still_ms = 0
        """How long the count has kept within one of the same value. It stops counting at STANDSTILL_MS."""
        self.standstill = False
        """The count is still, and dead reckoning leaves no motion possible either way."""
        self.blind = True
        self.climbing_out = False
        """It went blind for want of progress, while its encoder followed the climb out of a roll-back."""
        self.marker = 0

    def place(self, speed_mm_s: int) -> None:
        """Start as if the vehicle had been running at this speed."""
        step_um = self.step_um = speed_mm_s * self._config.tick_ms
        self.blind = False
        for _ in range(self._slots):
            self._measure_speed(step_um, self._config.tick_ms)
        self._floor_mm_s = self.least_mm_s
        self._roof_mm_s = self.most_mm_s
        self._reckoning.start_mm_s = self._paced_mm_s = speed_mm_s
        if speed_mm_s:
            self._reckoning.release_brake()
        else:
            self.still_ms = STANDSTILL_MS
            self.standstill = True

    def update(self, sample: Sample, elapsed_ms: int, emergency: bool, traction_mm_s2: int, service_mm_s2: int) -> None:
        """Take the reading of one tick, which came 1 to 1,000 ms after the last, and the demands of that last."""
        count = sample.encoder
        if self._count is None:
            self._count = self._rest_count = count
            return
        if emergency != self._was_braked:
            self._follow_brake(emergency)
        step_um = self._take_step(((count - self._count + 0x8000) & 0xFFFF) - 0x8000, elapsed_ms)
        self._count = count
        reckoning = self._reckoning
        reckoning.note(traction_mm_s2, service_mm_s2)

        # One count either way is dither on an edge, and no motion.
        if (count - self._rest_count + 1) & 0xFFFF > 2:
            self._rest_count = count
            self.still_ms = 0
            self.standstill = False
        elif self.still_ms < STANDSTILL_MS:
            self.still_ms += elapsed_ms

        if self._rear_um > 1000 * ROLL_AWAY_MM and step_um > self.back_um:
            # A roll-away is braked, so nothing takes it past where it began. Swapped wires show a roll-back so.
            self.distrust()
        if self.blind:
            self._blind_ms = max(0, self._blind_ms - elapsed_ms)
            self.standstill = self.still_ms >= STANDSTILL_MS and not self._blind_ms
            self.blind = not self.standstill
        elif step_um > self.back_um and not self.standstill:
            self.back_um = self._rear_um = self._front_um = reckoning.back_um_s = 0
            if not self.still_ms:
                reckoning.rolled_um = reckoning.rise_mm_s2 = 0
            if step_um > self._count_um:
                self._doubted_counts = 2
            elif self._doubted_counts:
                # A wire that breaks among many counts can spoil two readings: that of its tick, and one last count.
                self._doubted_counts -= 1
                self._paced_mm_s = max(self._paced_mm_s, reckoning.start_mm_s)
            if self._quiet_ms:
                self._resume(step_um)
            else:
                # An encoder that fails within a tick gives a last reading that is too low.
                paced_mm_s, self._paced_mm_s = self._paced_mm_s, self.speed_mm_s
                reckoning.start_mm_s = paced_mm_s if paced_mm_s > self.speed_mm_s else self.speed_mm_s
        else:
            self._reckon(step_um, elapsed_ms, emergency)
        if self._held_ticks:
            self._held_ticks -= 1
            self.most_mm_s = max(self.most_mm_s, self._held_mm_s)
        if sample.marker and not self.blind:
            self._pass_marker(sample)

    def distrust(self) -> None:
        """Stop believing the encoder for as long as the emergency brake could need."""
        if self.blind:
            return
        config, reckoning = self._config, self._reckoning
        # The reading in doubt may have lowered `most_mm_s` already. It cannot have lowered the reckoned speed.
        speed_mm_s = max(self.most_mm_s + max(0, reckoning.ahead_mm_s() - self.speed_mm_s), -self.least_mm_s)
        # A second more of full power covers a vehicle that moved off unseen.
        speed_mm_s += self._rise * (config.braking_delay_ms + 1000) // 1000
        self._blind_ms = config.braking_delay_ms + speed_mm_s * 1000 // (config.emergency_mm_s2 - self._slope)
        self.blind = True
        self.standstill = self.climbing_out = False
        self.marker = self.back_um = self._rear_um = self._front_um = 0
        reckoning.restart_backwards(0)
        self._restart(0)

    def certain_mm_s(self) -> int:
        """A speed that the vehicle has, even if one reading was false: the lower by two windows in a row."""
        if self.blind or self.least_mm_s <= 0:
            return 0
        runs_um, times_ms, at = self._runs_um, self._times_ms, self._at
        middle = at - self._half_ticks
        first = middle - self._half_ticks
        age_ms = (times_ms[at] - times_ms[middle]) & MASK
        newer = self._least_of(difference(runs_um[at], runs_um[middle]), age_ms)
        older = self._least_of(difference(runs_um[middle], runs_um[first]), (times_ms[middle] - times_ms[first]) & MASK)
        older -= self._fall * age_ms // 1000 + 1
        return max(0, min(newer, older))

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
        report.least_speed_mm_s = self.certain_mm_s()
        report.state = STATE_BLIND if self.blind else STATE_STANDSTILL if self.standstill else 0

    def _follow_brake(self, emergency: bool) -> None:
        """The emergency brake has come on, or has let go. Under it the wheel may slide."""
        self._was_braked = emergency
        self._tolerance = self._wear + SLIDE_PERMILLE if emergency else self._wear
        if emergency and not self.standstill:
            self.doubt_mm = (self.doubt_mm + self._config.slip_mm) & MASK

    def _take_step(self, counts: int, elapsed_ms: int) -> int:
        """Judge and count the encoder's step, and measure the speed. Gives the step, or 0 if it is not believed."""
        step_um = counts * self._count_um
        # The step must fit the last tick's speeds. Time stamps are whole milliseconds, so allow one more or less.
        rise_mm_s = self._rise * elapsed_ms // 1000 + 1
        fall_mm_s = self._fall * elapsed_ms // 1000 + 1
        most_mm_s = self.most_mm_s + rise_mm_s
        grain_um = 2 * self._count_um + most_mm_s
        least_um = (self._slowest_mm_s - fall_mm_s) * elapsed_ms - grain_um
        if not least_um <= step_um <= most_mm_s * elapsed_ms + grain_um:
            self.distrust()
        if self.blind:
            step_um = 0
        self.step_um = step_um
        if step_um:
            self._advance(step_um)
        self._measure_speed(step_um, elapsed_ms)

        # A coarse encoder that sticks or slips can pass as possible in each tick, but not over its window.
        least, most = self.least_mm_s, self.most_mm_s
        roof, floor = self._roof_mm_s + rise_mm_s, self._floor_mm_s - fall_mm_s
        if (least > roof or most < floor) and self._is_beyond_jitter(max(least - roof, floor - most)):
            self.distrust()
            roof, floor = most, least
        self._roof_mm_s = most if most < roof else roof
        self._floor_mm_s = least if least > floor else floor
        return step_um

    def _advance(self, step_um: int) -> None:
        total_um = self._spare_um + step_um
        self._spare_um = total_um % 1000
        self.odometer_mm = (self.odometer_mm + total_um // 1000) & MASK
        size_um = step_um if step_um > 0 else -step_um
        if not self.standstill or size_um > 2 * self._count_um:
            total_um = self._spare_doubt_um + (size_um // 100 + 1) * self._tolerance // 10 + 1
            self._spare_doubt_um = total_um % 1000
            self.doubt_mm = (self.doubt_mm + total_um // 1000) & MASK

    def _measure_speed(self, step_um: int, elapsed_ms: int) -> None:
        """Sets the three speeds, by the encoder alone."""
        runs_um, times_ms, last = self._runs_um, self._times_ms, self._at
        at = self._at = (last + 1) % self._slots
        run_um = runs_um[at] = (runs_um[last] + step_um) & MASK
        time_ms = times_ms[at] = (times_ms[last] + elapsed_ms) & MASK
        at -= self._ticks
        span_ms = self._window_ms = (time_ms - times_ms[at]) & MASK

        # The mean over the window is half a window old, and may be out by one count.
        speed = self.speed_mm_s = (((run_um - runs_um[at] + HALF) & MASK) - HALF) // span_ms
        size = speed if speed > 0 else -speed
        if size > _MOST_SPEED_MM_S:
            self.distrust()
        grain = self._count_um // span_ms + 1
        error = (size + grain) * self._tolerance // 1000 + grain + 3
        self.most_mm_s = (speed if speed > 0 else 0) + error + self._rise * span_ms // 2000
        self.least_mm_s = self._slowest_mm_s = speed - error - self._fall * span_ms // 2000

    def _least_of(self, run_um: int, span_ms: int) -> int:
        """The least speed at the end of a window in which this much was counted."""
        speed = (run_um - self._count_um) // span_ms
        return speed - (speed * self._tolerance + self._fall * span_ms // 2) // 1000 - 2

    def _is_beyond_jitter(self, excess_mm_s: int) -> bool:
        """Each end of the window may be stamped a millisecond out."""
        return excess_mm_s > 2 * max(0, self.speed_mm_s) // self._window_ms

    def _resume(self, step_um: int) -> None:
        """Progress after ticks without any. Between rare counts, their spacing tells the speed better than the window.

        A wire that breaks can give one last count, up to three counts late. So it takes two to lower the speed.
        If the encoder had failed, the window lacks counts. So the reckoned speed stands until it has been filled anew.
        """
        ahead_mm_s = self._reckoning.ahead_mm_s()
        if ahead_mm_s > self.most_mm_s and (ahead_mm_s > self._held_mm_s or not self._held_ticks):
            self._held_mm_s, self._held_ticks = ahead_mm_s, self._ticks
        before_mm_s = min(self._paced_mm_s, ahead_mm_s)
        # The spacing gives the mean speed. That at the end is higher, by half of what was gained.
        gain_mm_s = max(0, self._reckoning.gained_um_s) // 2000
        self._paced_mm_s = min(self.speed_mm_s, step_um // self._quiet_ms + gain_mm_s)
        self._restart(max(self._paced_mm_s, before_mm_s))
        self.most_mm_s += max(0, before_mm_s - self.speed_mm_s)

    def _restart(self, speed_mm_s: int) -> None:
        self._reckoning.start_mm_s = speed_mm_s
        self._quiet_ms = self._unseen_um = self.unseen_mm = self.unseen_mm_s = self._reckoning.gained_um_s = 0

    def _reckon(self, step_um: int, elapsed_ms: int, emergency: bool) -> None:
        """A tick without progress: widen the bounds to all that the demands and the gradient leave possible."""
        reckoning, limits, measured_mm_s = self._reckoning, self._limits, max(0, self.speed_mm_s)
        # A spacing is measured from the last count of any kind, or a roll-back would pass for a crawl.
        self._quiet_ms = 1 if step_um else min(self._quiet_ms + elapsed_ms, _LONG_MS)
        back_um = self.back_um = min(max(0, self.back_um - step_um), _LONG_UM)
        if not self.still_ms and not self._front_um <= back_um <= self._rear_um:
            # The encoder follows a roll-back, or the climb out of one. A count that only swings shows neither.
            self._rear_um = max(self._rear_um, back_um)
            self._front_um = back_um
            if not self._held_back_ticks or reckoning.back_um_s // 1000 > self._held_back_mm_s:
                self._held_back_mm_s, self._held_back_ticks = reckoning.back_um_s // 1000, self._ticks
            reckoning.restart_backwards(max(0, -self.speed_mm_s))
        ahead_mm_s = reckoning.forwards(elapsed_ms, limits.gradient_mm_s2)
        self.unseen_mm_s = max(0, ahead_mm_s - measured_mm_s)
        self.most_mm_s += self.unseen_mm_s
        # A count backwards gives no room back: with its wires swapped, the vehicle is running forwards.
        unseen_um = max(0, self._unseen_um + ahead_mm_s * elapsed_ms - step_um)
        doubt_mm = max(0, unseen_um - 2 * self._count_um) // 1000 - SPARE_MM
        if doubt_mm > 0:
            self.doubt_mm = (self.doubt_mm + doubt_mm) & MASK
            unseen_um -= 1000 * doubt_mm
        self._unseen_um = unseen_um
        self.unseen_mm = unseen_um // 1000

        back_mm_s = reckoning.backwards(elapsed_ms, limits.rise_mm_s2) if self._slope else 0
        # With its wires swapped, the climb out of a roll-back is itself a roll-back.
        self.least_mm_s -= back_mm_s + (2 * measured_mm_s if back_um > 2 * self._count_um else 0)
        if self._held_back_ticks:
            self._held_back_ticks -= 1
            self.least_mm_s -= max(0, self._held_back_mm_s - back_mm_s)
        self.standstill = self.still_ms >= STANDSTILL_MS and not ahead_mm_s and not back_mm_s
        if emergency and self.standstill:
            # Where it stands braked is its farthest from now on. The count that is kept lets it dither.
            self.back_um = min(back_um, self._count_um)
            self._rear_um = self._front_um = 0
        adrift_mm = (
            ROLL_AWAY_MM + reckoning.rise_mm_s2 * self._config.adrift_ms // 2000 * self._config.adrift_ms // 1000
        )
        if reckoning.gained_um_s // 1000 - measured_mm_s >= STALL_MM_S or reckoning.rolled_um > 1000 * adrift_mm:
            climbing_out = step_um > 0 and self._rear_um - back_um > 1000 * SPARE_MM + 4 * self._count_um
            self.distrust()
            self.climbing_out = climbing_out

    def _pass_marker(self, sample: Sample) -> None:
        past_um = ((sample.encoder - sample.marker_encoder) & 0x7FFF) * self._count_um
        place_mm = (self.odometer_mm - past_um // 1000) & MASK
        if self.marker and abs(difference(place_mm, self._marker_mm)) < BOUNCE_MM:
            # A second marker under a count that has long been still: the vehicle moves, and the encoder does not.
            if self.still_ms >= STANDSTILL_MS:
                self.distrust()
        elif past_um <= self.step_um + self._count_um:
            self.marker = sample.marker
            self._marker_mm = place_mm
            doubt_mm = past_um // 1000 * (self._wear + SLIDE_PERMILLE) // 1000
            self._marker_doubt_mm = (self.doubt_mm - doubt_mm) & MASK


def _window(config: Config, rate_mm_s2: int) -> int:
    """The number of ticks in which the errors from whole counts and from this acceleration are about equal."""
    ticks = 1
    while (ticks * config.tick_ms) ** 2 * rate_mm_s2 < 2000 * config.count_um and ticks < _MOST_TICKS:
        ticks += 1
    return ticks
