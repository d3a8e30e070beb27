"""How far short of a target the driver must aim, so that its whole stop stays under the supervisor's curve.

The supervisor needs E(v) to stop from the speed v, and the driver v²/2b. Delay and doubt make E the larger at
low speeds, so the driver leaves room for the greatest difference that it has still to pass through.
"""

from array import array

from onboard.roots import root
from onboard.safety.config import Config
from onboard.safety.odometry import SPARE_MM, STANDSTILL_MS, Odometry

_TRACKING_MM_S = 20
"""How far the speed may stray from the plan."""
_RESISTANCE_MM_S2 = 150  # The most rolling resistance that traction is taken to balance at a stand.
STARTING_MM_S2 = 350  # What the push that starts a force drive may come to, with friction and a load on a rise.
_TOP_MM_S = 21000
KICK_MS = 300
"""The longest that a start gets a motor's breakaway."""
MOST_PEAK_MM_S = 32000  # Its square stays inside 2^30.


class Reserve:
    """Call `allow_for` first, and whenever the steepest fall changes. From `worst_mm_s` up, it is `most_mm`."""

    def __init__(self, config: Config, odometry: Odometry) -> None:
        self._config = config
        # A reading is up to one grain too high, and its bound one more.
        self._reading_mm_s = 2 * odometry.grain_mm_s + _TRACKING_MM_S
        self._lateness_mm_s = odometry.lateness_mm_s
        self._permille = 1020 + config.tolerance_permille  # With 2% for the planner's own error.
        # After its last pulse, the vehicle is taken to creep on until the full brake holds, and to be sped up
        # by the traction that only balances its resistance.
        creep_ms = STANDSTILL_MS + 2 * config.braking_delay_ms
        creep_mm_s = self._reading_mm_s + _RESISTANCE_MM_S2 * config.braking_delay_ms // 1000
        self._unseen_mm = creep_mm_s * creep_ms // 1000 + SPARE_MM + config.count_um // 500
        # A motor's breakaway acts until two counts have shown, and dead reckoning takes all of it for speed.
        kick_ms = config.dead_ms + config.lag_ms + config.unknown_ms + 3 * config.tick_ms + root(8 * config.count_um)
        self._kick_mm_s = config.breakaway_mm_s2 * min(kick_ms, KICK_MS) // 1000 * (100 + config.surplus_percent) // 100
        # A force drive pushes ever harder: while a crawl should run a count, and then until the dead time has passed.
        search_ms = root(120 * config.count_um) + config.dead_ms + config.lag_ms + config.unknown_ms + config.tick_ms
        self._search_mm_s = 0 if config.breakaway_mm_s2 else STARTING_MM_S2 * search_ms // 1000
        self.search_mm = self._search_mm_s * config.dead_ms // 2000
        """What such a start may run before the driver can answer it."""
        self._limits_mm_s = array("i", [-1, -1])
        self._before_limits_mm = array("i", [0, 0])

    def allow_for(self, planned_mm_s2: int, emergency_mm_s2: int, gain_mm_s: int) -> None:
        """Take the two decelerations, and the speed that the supervisor expects to be gained in its delay."""
        self._planned_mm_s2 = planned_mm_s2
        self._emergency_mm_s2 = emergency_mm_s2
        # A load that takes a quarter off the service brake shows only after the dead time.
        self._stray_mm_s = self._reading_mm_s + planned_mm_s2 * self._config.dead_ms // 4000
        self._extra_mm_s = gain_mm_s + self._stray_mm_s + self._lateness_mm_s
        # The difference is greatest where both distances grow alike with the speed.
        share = self._permille * self._permille // 1000 * planned_mm_s2 // emergency_mm_s2
        lead_mm_s = self._extra_mm_s + emergency_mm_s2 * self._config.braking_delay_ms // 1000
        self.worst_mm_s = min(_TOP_MM_S, lead_mm_s * share // max(1, 1000 - share))
        self.most_mm = self._difference_mm(self.worst_mm_s) + self._unseen_mm
        self.at_rest_mm = self._difference_mm(0) + self._unseen_mm
        self.to_start_mm = self._emergency_mm(self._kick_mm_s) + self._unseen_mm
        self.to_set_off_mm = self._emergency_mm(max(self._kick_mm_s, self._search_mm_s)) + self._unseen_mm
        self._limits_mm_s[0] = self._limits_mm_s[1] = -1

    def before_stop(self, speed_mm_s: int) -> int:
        """From the planned stop to the danger point, at a speed below the worst."""
        return self._difference_mm(speed_mm_s) + self._unseen_mm

    def before_limit(self, slot: int, limit_mm_s: int) -> int:
        """From where the plan meets a lower limit to its start. The answer is kept, for each of two slots."""
        if limit_mm_s != self._limits_mm_s[slot]:
            # The supervisor's curve ends at the margin above the limit, and allows for no doubt on the speed.
            final = limit_mm_s + self._config.overspeed_mm_s + self._extra_mm_s - self._stray_mm_s
            speed = max(limit_mm_s + self._config.overspeed_mm_s - self._stray_mm_s, limit_mm_s, self.worst_mm_s)
            final = min(final, MOST_PEAK_MM_S)
            spared_mm = final * final // (2 * self._emergency_mm_s2)
            spared_mm -= limit_mm_s * limit_mm_s // (2 * self._planned_mm_s2)
            self._limits_mm_s[slot] = limit_mm_s
            self._before_limits_mm[slot] = self._difference_mm(speed) - spared_mm
        return self._before_limits_mm[slot]

    def _difference_mm(self, speed_mm_s: int) -> int:
        return self._emergency_mm(speed_mm_s) - speed_mm_s * speed_mm_s // (2 * self._planned_mm_s2)

    def _emergency_mm(self, speed_mm_s: int) -> int:
        peak = min(speed_mm_s * self._permille // 1000 + self._extra_mm_s, MOST_PEAK_MM_S)
        return peak * peak // (2 * self._emergency_mm_s2) + peak * self._config.braking_delay_ms // 1000
