"""What the odometry must compute, stated over its whole history, with no ring, no remainder and no wrap."""

from math import ceil

from onboard.messages import STATE_BLIND, STATE_STANDSTILL

WRAP = 1 << 28


class Rules:
    """Speeds are in mm/s, steps in µm and times in ms."""

    def __init__(self, config):
        self.config = config
        self.slope = ceil(config.gradient_permille * 981 / 100)
        self.rise, self.fall = config.acceleration_mm_s2 + self.slope, config.strongest_mm_s2 + self.slope
        enough = (n for n in range(1, 32) if self.rise * (n * config.tick_ms) ** 2 / 2 >= 1000 * config.count_um)
        self.window = next(enough, 32)
        self.history = [(0, config.tick_ms)] * self.window
        self.run_um = self.doubt_um = self.step = self.speed = self.least = self.most = 0
        self.now = self.moved_at = self.blind_for_ms = self.off_rest = 0
        self.lowest = self.highest = 0
        self.blind, self.standstill = True, False
        self.marker = None

    def place(self, speed):
        self.step = speed * self.config.tick_ms
        self.history = [(self.step, self.config.tick_ms)] * self.window
        self.blind, self.standstill = False, speed == 0
        self.lowest, self.highest = self._bound(self.config.tolerance_permille)

    def possible_um(self, elapsed):
        """The least and the greatest step. A vehicle that may be at rest may also roll back."""
        fastest = self.most + self.rise * elapsed // 1000 + 1
        slowest = (self.least or 2 * min(self.speed, 0) - self.most) - self.fall * elapsed // 1000 - 1
        grain = 2 * self.config.count_um + fastest
        return slowest * elapsed - grain, fastest * elapsed + grain

    def update(self, counts, elapsed, emergency, marker, marker_back):
        config = self.config
        tolerance = config.tolerance_permille + 50 * emergency
        least_um, most_um = self.possible_um(elapsed)
        if not least_um <= counts * config.count_um <= most_um:
            self._go_blind()
        self.step = 0 if self.blind else counts * config.count_um
        self.now += elapsed
        self.blind_for_ms -= elapsed
        self.run_um += self.step
        if self.step and (not self.standstill or abs(counts) > 2):
            self.doubt_um += (abs(self.step) // 100 + 1) * tolerance // 10 + 1
        self.history.append((self.step, elapsed))
        self._judge_speed(elapsed, tolerance)

        self.off_rest += counts
        if abs(self.off_rest) > 1:
            self.off_rest, self.moved_at, self.standstill = 0, self.now, False
        elif self.now - self.moved_at >= 300 and self.blind_for_ms <= 0:
            self.standstill, self.blind = True, False
        back_um = marker_back * config.count_um
        if marker and not self.blind and back_um <= self.step + config.count_um:
            slid_mm = back_um // 1000 * (config.tolerance_permille + 50) // 1000
            self.marker = marker, self.run_um // 1000 - back_um // 1000, self.doubt_um // 1000 - slid_mm

    def state(self):
        config = self.config
        return {
            "step_um": self.step,
            "speed_mm_s": self.speed,
            "least_mm_s": self.least,
            "most_mm_s": self.most,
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
            doubt = self.doubt_um // 1000 - self.marker[2] + self.config.marker_mm + self.config.count_um // 1000 + 3
            marker = self.marker[0]
            if past < 0 or past + doubt > 60000:
                self.marker, marker, past, doubt = None, 0, 0, 0
        return {
            "odometer_mm": (self.run_um // 1000 - 50001) % WRAP,
            "doubt_mm": (self.doubt_um // 1000 - 501) % WRAP,
            "marker": marker,
            "past_marker_mm": past,
            "marker_doubt_mm": doubt,
            "least_speed_mm_s": self.least,
            "state": STATE_BLIND if self.blind else STATE_STANDSTILL * self.standstill,
        }

    def _span(self):
        return sum(span for _, span in self.history[-self.window :])

    def _bound(self, tolerance):
        span = self._span()
        self.speed = sum(step for step, _ in self.history[-self.window :]) // span
        if abs(self.speed) > 30000:
            self._go_blind()
        forward, grain = max(0, self.speed), self.config.count_um // span + 1
        error = grain + 3 + (forward + grain) * tolerance // 1000
        least = forward - error - self.fall * span // 2000
        self.most = forward + error + self.rise * span // 2000
        self.least = 0 if self.blind else max(0, least)
        return least, self.most

    def _judge_speed(self, elapsed, tolerance):
        """The speeds that were possible, carried forward, must overlap those that are measured."""
        least, most = self._bound(tolerance)
        lowest = max(least, self.lowest - self.fall * elapsed // 1000 - 1)
        highest = min(most, self.highest + self.rise * elapsed // 1000 + 1)
        self.lowest, self.highest = lowest, highest
        jitter = 2 * max(0, self.speed) // self._span()
        if least - highest > jitter or lowest - most > jitter:
            self._go_blind()
            self.lowest, self.highest, self.least = least, most, 0

    def _go_blind(self):
        if not self.blind:
            delay = self.config.braking_delay_ms
            speed = self.most + self.rise * (delay + 1000) // 1000
            self.blind_for_ms = delay + speed * 1000 // (self.config.emergency_mm_s2 - self.slope)
            self.blind, self.standstill, self.marker = True, False, None
