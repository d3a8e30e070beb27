"""What the odometry must compute, stated over its whole history, with no ring, no remainder and no wrap."""

from math import ceil

from onboard.messages import STATE_BLIND, STATE_STANDSTILL

WRAP = 1 << 28


def effect(rate):
    """A brake is credited with half of what it has to spare."""
    return max(rate, rate // 2)


class Rules:
    """Speeds are in mm/s, steps and places in µm, and times in ms. `track` gives the gradient and the rise."""

    def __init__(self, config, track):
        self.config, self.track = config, track
        self.slope = ceil(config.gradient_permille * 981 / 100)
        self.rise, self.fall = config.acceleration_mm_s2 + self.slope, config.strongest_mm_s2 + self.slope
        self.window, self.half = self._ticks_for(self.rise), self._ticks_for(3 * self.fall)
        self.history = [(0, config.tick_ms)] * 64
        self.demands, self.brake_before = [], config.emergency_mm_s2
        self.built_up = -config.emergency_mm_s2
        self.tolerance = config.tolerance_permille
        self.run_um = self.doubt_um = self.step = self.speed = self.slowest = self.least = self.most = 0
        self.now = self.moved_at = self.blind_for_ms = self.off_rest = 0
        self.lowest = self.highest = self.paced = 0
        self.blind, self.standstill = True, False
        self.marker = None
        self.held, self.held_back, self.advances = [], [], []
        self._start_ahead(0)
        self._start_back(0)
        self._take_as_farthest()

    def place(self, speed):
        self.step = speed * self.config.tick_ms
        self.history = [(self.step, self.config.tick_ms)] * 64
        self.blind, self.standstill = False, speed == 0
        self.lowest, self.highest = self._bound()
        self._start_ahead(speed)
        self.paced = speed
        if speed:
            self.brake_before = self.built_up = 0
        else:
            self.moved_at = -300

    def possible_um(self, elapsed):
        """The least and the greatest step."""
        fastest = self.most + self.rise * elapsed // 1000 + 1
        slowest = self.slowest - self.fall * elapsed // 1000 - 1
        grain = 2 * self.config.count_um + fastest
        return slowest * elapsed - grain, fastest * elapsed + grain

    def update(self, counts, elapsed, emergency, marker, marker_back, traction, service):
        config = self.config
        self.tolerance = config.tolerance_permille + 50 * emergency
        self.now += elapsed
        self.demands.append((traction, service))
        self._build_up()
        least_um, most_um = self.possible_um(elapsed)
        if not least_um <= counts * config.count_um <= most_um:
            self.go_blind()
        self.step = 0 if self.blind else counts * config.count_um
        self.run_um += self.step
        if self.step and (not self.standstill or abs(counts) > 2):
            self.doubt_um += (abs(self.step) // 100 + 1) * self.tolerance // 10 + 1
        self.history.append((self.step, elapsed))
        self._judge_speed(elapsed)

        self.off_rest += counts
        if abs(self.off_rest) > 1:
            self.off_rest, self.moved_at, self.standstill = 0, self.now, False
        if self.run_um > self.farthest > min(self.swept) + 100_000:
            self.go_blind()
        if self.blind:
            self.blind_for_ms -= elapsed
            self.standstill = self._is_still() and self.blind_for_ms <= 0
            self.blind = not self.standstill
            self._take_as_farthest()
        elif self.run_um > self.farthest and not self.standstill:
            self._progress()
        else:
            self._reckon_ahead(elapsed)
            self._reckon_back(elapsed)
            self._judge_reckoning(emergency)
        self.most, self.held = max([self.most, *self.held[:1]]), self.held[1:]
        if marker and not self.blind:
            self._pass(marker, marker_back * config.count_um)

    def state(self):
        config = self.config
        return {
            "step_um": self.step,
            "back_um": self.farthest - self.run_um,
            "speed_mm_s": self.speed,
            "least_mm_s": self.least,
            "most_mm_s": self.most,
            "unseen_mm_s": self.unseen_speed,
            "unseen_mm": self.unseen_um // 1000,
            "_floor_mm_s": self.lowest,
            "_roof_mm_s": self.highest,
            "blind": self.blind,
            "standstill": self.standstill,
            "grain_mm_s": config.count_um // (self.window * config.tick_ms) + 1,
            "lateness_mm_s": self.rise * self.window * config.tick_ms // 2000,
        }

    def report(self):
        marker = past = doubt = 0
        if self.marker:
            past = self.run_um // 1000 - self.marker[1]
            doubt = self.doubt_um // 1000 - self.marker[2] + self.config.marker_mm
            doubt += ceil(self.config.count_um / 1000) + 3
            marker = self.marker[0]
            if past < 0 or past + doubt > 60000:
                self.marker, marker, past, doubt = None, 0, 0, 0
        return {
            "odometer_mm": (self.run_um // 1000 - 50001) % WRAP,
            "doubt_mm": (self.doubt_um // 1000 - 501) % WRAP,
            "marker": marker,
            "past_marker_mm": past,
            "marker_doubt_mm": doubt,
            "least_speed_mm_s": self._certain(),
            "state": STATE_BLIND if self.blind else STATE_STANDSTILL * self.standstill,
        }

    def go_blind(self):
        if not self.blind:
            delay = self.config.braking_delay_ms
            speed = max(self.most, self.most + self._ahead() - self.speed, -self.least)
            speed += self.rise * (delay + 1000) // 1000
            self.blind_for_ms = delay + speed * 1000 // (self.config.emergency_mm_s2 - self.slope)
            self.blind, self.standstill, self.marker = True, False, None
            self._start_ahead(0)
            self._start_back(0)
            self._take_as_farthest()

    def _ticks_for(self, rate):
        config = self.config
        return next((n for n in range(1, 32) if rate * (n * config.tick_ms) ** 2 / 2 >= 1000 * config.count_um), 32)

    def _totals(self, ticks, ago=0):
        """The distance and the time of the window that ended this many ticks ago."""
        return map(sum, zip(*self.history[-ticks - ago : -ago or None], strict=True))

    def _is_still(self):
        return self.now - self.moved_at >= 300

    def _bound(self):
        run, span = self._totals(self.window)
        self.speed = run // span
        if abs(self.speed) > 30000:
            self.go_blind()
        grain = self.config.count_um // span + 1
        error = grain + 3 + (abs(self.speed) + grain) * self.tolerance // 1000
        self.least = self.slowest = self.speed - error - self.fall * span // 2000
        self.most = max(0, self.speed) + error + self.rise * span // 2000
        return self.least, self.most

    def _judge_speed(self, elapsed):
        """The speeds that were possible, carried forward, must overlap those that are measured."""
        least, most = self._bound()
        lowest = max(least, self.lowest - self.fall * elapsed // 1000 - 1)
        highest = min(most, self.highest + self.rise * elapsed // 1000 + 1)
        self.lowest, self.highest = lowest, highest
        _, span = self._totals(self.window)
        if max(least - highest, lowest - most) > 2 * max(0, self.speed) // span:
            self.go_blind()
            self.lowest, self.highest = least, most

    def _certain(self):
        """Each of two windows, less a count, the wheel's error, and the hardest braking since its middle."""
        speeds, since = [], 0
        for ago in (0, self.half):
            run, span = self._totals(self.half, ago)
            mean = (run - self.config.count_um) // span
            speeds.append(mean - (mean * self.tolerance + self.fall * span // 2) // 1000 - 2 - since)
            since = self.fall * span // 1000 + 1
        return 0 if self.blind or self.least <= 0 else max(0, min(speeds))

    def _start_ahead(self, speed):
        self.start, self.gained, self.unseen_speed, self.unseen_um, self.quiet = speed, 0, 0, 0, None

    def _start_back(self, speed):
        self.backwards, self.rolled, self.steepest = 1000 * speed, 0, 0

    def _take_as_farthest(self):
        """`swept` is where the count has been seen since it was at its rearmost."""
        self.farthest, self.swept = self.run_um, [self.run_um]

    def _ahead(self):
        return self.start + self.gained // 1000

    def _build_up(self):
        """A first-order lag on the net force, by the backward difference."""
        lag, tick = self.config.lag_ms, self.config.tick_ms
        traction, brake = self._acting(0)
        self.built_up = (lag * self.built_up + tick * (traction - brake)) // (lag + tick)

    def _acting(self, lag):
        """The traction and the brake whose delays, and this lag, have just passed."""
        config, demands = self.config, self.demands
        pull, hold = ((ms + lag) // config.tick_ms for ms in (config.traction_delay_ms, config.brake_delay_ms))
        return (
            demands[-1 - pull][0] if pull < len(demands) else 0,
            demands[-1 - hold][1] if hold < len(demands) else self.brake_before,
        )

    def _progress(self):
        if self.quiet and self._ahead() > max([self.most, *self.held]):
            self.held = [self._ahead()] * self.window
        spaced = self.step // min(self.quiet, 60000) + max(0, self.gained) // 2000 if self.quiet else self.speed
        # The speed is lowered only as far as this pace and the last both allow.
        last, self.paced = self.paced, min(self.speed, spaced)
        # Nor is it lowered by the first two single counts after a step of several.
        if self.step <= self.config.count_um < max(self.advances[-2:], default=0):
            last = max(last, self.start)
        self.advances.append(self.step)
        if self.quiet:
            last = min(last, self._ahead())
            self.most = max(self.most, self.most + last - self.speed)
        self._start_ahead(max(self.paced, last))
        self._take_as_farthest()
        self.backwards = 0
        if self.moved_at == self.now:
            self._start_back(0)

    def _reckon_ahead(self, elapsed):
        traction, brake = self._acting(self.config.lag_ms)
        force = (
            max(traction - brake, self.built_up) if self.config.lag_ms > 2 * self.config.tick_ms else traction - brake
        )
        self.quiet = 1 if self.step else (self.quiet or 0) + elapsed
        self.gained += effect(force - self.track.gradient_mm_s2) * elapsed
        if self._ahead() < 0:
            self.start = self.gained = 0
        self.unseen_speed = max(0, self._ahead() - max(0, self.speed))
        self.most += self.unseen_speed
        self.unseen_um = max(0, self.unseen_um + self._ahead() * elapsed - self.step)
        for_good = max(0, (self.unseen_um - 2 * self.config.count_um - 20000) // 1000) * 1000
        self.unseen_um, self.doubt_um = self.unseen_um - for_good, self.doubt_um + for_good

    def _reckon_back(self, elapsed):
        here = self.run_um
        if here > self.farthest or here < self.farthest - 10**8:
            # Dither beyond the farthest place moves it, and so does a run of over 100 m back.
            shift = here - self.farthest + 10**8 * (here < self.farthest)
            self.farthest, self.swept = self.farthest + shift, [place + shift for place in self.swept]
        if self.moved_at == self.now and not min(self.swept) <= here <= max(self.swept):
            self.swept = [here] if here < min(self.swept) else [*self.swept, here]
            if self.backwards // 1000 > max(self.held_back, default=-1):
                self.held_back = [self.backwards // 1000] * self.window
            self._start_back(max(0, -self.speed))
        self.back_speed = 0
        if self.slope:
            _, brake = self._acting(self.config.lag_ms)
            self.steepest = max(self.steepest, self.track.rise_mm_s2)
            self.backwards = max(0, self.backwards + effect(self.steepest - brake) * elapsed)
            self.back_speed = ceil(self.backwards / 1000)
            self.rolled += self.back_speed * elapsed * (brake < self.config.emergency_mm_s2)
        if self.farthest - here > 2 * self.config.count_um and self.speed > 0:
            self.least -= 2 * self.speed
        self.least -= max([self.back_speed, *self.held_back[:1]])
        self.held_back = self.held_back[1:]

    def _judge_reckoning(self, emergency):
        self.standstill = self._is_still() and self._ahead() == self.back_speed == 0
        if emergency and self.standstill:
            self.farthest = min(self.farthest, self.run_um + self.config.count_um)
            self.swept = [self.farthest]
        adrift = self.config.adrift_ms
        stalled = self.gained // 1000 >= 600 + max(0, self.speed)
        if stalled or self.rolled / 1000 > 100 + self.steepest * adrift // 2000 * adrift // 1000:
            self.go_blind()

    def _pass(self, marker, back_um):
        place = self.run_um // 1000 - back_um // 1000
        if self.marker and abs(place - self.marker[1]) < 250:
            if self._is_still():
                self.go_blind()
        elif back_um <= self.step + self.config.count_um:
            slid_mm = back_um // 1000 * (self.config.tolerance_permille + 50) // 1000
            self.marker = marker, place, self.doubt_um // 1000 - slid_mm
