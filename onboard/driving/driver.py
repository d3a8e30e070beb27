"""Drives for comfort: turns the planned acceleration into traction and service brake, and holds at a stand."""

from array import array

from onboard.driving.observer import Observer
from onboard.driving.planner import CRAWL_MM_S2, Planner
from onboard.safety.config import Config
from onboard.safety.limits import Limits
from onboard.safety.odometry import STANDSTILL_MS, Odometry

_STOPPED_MM_S = 3  # Braking, it closes the brake here: a crawl's deceleration leaves under 0.1 mm to run.
_CREEP_MM_S = 10  # With no room worth a start, it closes the brake here.
_BREAKAWAY_MM_S2 = 100  # The most that it pushes too hard by, when the wheel at last turns.
_LEAST_PUSH_MM_S3 = 100  # Dead reckoning would take a push that grows more slowly for a stall.
_HASTE_MM_S = 75  # For each such speed by dead reckoning it pushes faster, to get through before it stalls.
_QUICK_MS = 300  # Up to this dead time, a stop on a rise needs no early brake.
_MISJUDGED_MM_S2 = 75  # Half of the greatest rolling resistance.
_RELEASE_LAGS = 5  # After this many time constants, under 1% of the brake is left.
_JAMMED_MM_S2 = 1500  # No load or rolling resistance comes to this much.
_LONG_MS = 60000  # Where timers stop counting.


class Driver:
    """After `drive` or `stand_by`, the demands are in `traction_mm_s2` and `service_mm_s2`."""

    def __init__(self, config: Config, odometry: Odometry, limits: Limits) -> None:
        self._config = config
        self._odometry = odometry
        self._limits = limits
        self.observer = Observer(config, odometry)
        self.planner = Planner(config, odometry, limits, self.observer)
        self._traction_waits = config.traction_delay_ms <= config.brake_delay_ms
        wait_ms = abs(config.brake_delay_ms - config.traction_delay_ms)
        self._early_ms = -wait_ms % config.tick_ms
        self._slots = (wait_ms + self._early_ms) // config.tick_ms + 1
        self._line = array("h", [0 if self._traction_waits else config.emergency_mm_s2] * self._slots)
        self._at = 0
        self._step = self.planner.curve.whole_step_mm_s2
        self._dead_ms = config.dead_ms + config.lag_ms + config.tick_ms
        overshoot_mm_s2 = min(_BREAKAWAY_MM_S2, config.service_mm_s2 // 3)
        self._breakaway_step = self._step_for(overshoot_mm_s2)
        # On a rise it must be moving before dead reckoning finds that it may have rolled back.
        self._climbing_step = self._step_for(_BREAKAWAY_MM_S2)
        # On a rise it is gravity that stops it, and then takes it back. A slow brake must close before the speed that
        # is predicted across its dead time is nil, since the resistance may be misjudged.
        self._early_mm_s = max(0, self._dead_ms - _QUICK_MS) * _MISJUDGED_MM_S2 // 1000
        self._pushed_ms = 0
        self._setting_off = False
        self._effort = 0
        self._releasing_ms = 0
        self._gravity = 0
        self._hold_mm_s2 = config.emergency_mm_s2
        self._held_ms = _LONG_MS
        self._full_ms = _LONG_MS
        self.holding = True
        self.parked = True
        """The full brake holds, and no traction is on its way."""
        self.acceleration_mm_s2 = 0
        self.traction_mm_s2 = 0
        self.service_mm_s2 = config.emergency_mm_s2

    def place(self) -> None:
        """Take over a vehicle that is running steadily."""
        self.holding = self.parked = self._odometry.standstill
        self._held_ms = _LONG_MS if self.holding else -1
        self.service_mm_s2 = self._hold_mm_s2 if self.holding else 0
        self.observer.follow()
        if not self.holding:
            self._balance(0)

    def stand_by(self, elapsed_ms: int) -> None:
        """The emergency brake is in charge: no traction, and the service brake as a second path."""
        self.observer.forget_resistance()
        self.holding = True
        self._hold_mm_s2 = self._config.emergency_mm_s2
        self._held_ms = _LONG_MS
        self._hold(elapsed_ms)
        self.traction_mm_s2 = 0
        self.service_mm_s2 = self._hold_mm_s2

    def drive(self, elapsed_ms: int, may_run: bool) -> None:
        """One tick. Without `may_run`, make a service stop and stay."""
        if self.holding and not (
            may_run and self._odometry.standstill and self._is_settled() and self.planner.may_start()
        ):
            self._hold(elapsed_ms)
            return
        observer = self.observer
        if self.holding or self._held_ms < 0:
            # Power that is raised while the brake still lets go would arrive as a jolt.
            self._setting_off = self.holding
            self._releasing_ms = _RELEASE_LAGS * self._config.lag_ms if self.holding else 0
            self._effort = observer.resistance_mm_s2
            self._gravity = self._limits.gradient_mm_s2
            if self._gravity and not self.holding:
                self._balance(self._gravity)
            self.holding = self.parked = False
            self._held_ms = self._full_ms = self._pushed_ms = 0
        else:
            observer.update(elapsed_ms)
        observer.predict()
        wanted = self.planner.choose(self.acceleration_mm_s2, may_run)
        if self._setting_off and not (may_run and self._odometry.still_ms):
            self._setting_off = False
        speed_mm_s = observer.ahead_mm_s
        if self._releasing_ms > 0:
            self._releasing_ms -= elapsed_ms
            wanted = 0 if self._setting_off else min(wanted, 0)
        elif self._setting_off:
            # A start is seen through until the wheel turns. On a rise, one that is given up counts as a roll-back.
            wanted = max(wanted, min(self.acceleration_mm_s2 + self._step // 2, 0))
            self._break_away(elapsed_ms, max(wanted, CRAWL_MM_S2))
        elif wanted > 0:
            self._break_away(elapsed_ms, wanted)
        else:
            self._pushed_ms = 0
        if self._gravity > 0 > wanted:
            speed_mm_s -= self._early_mm_s
        stops = speed_mm_s <= _CREEP_MM_S and not self._setting_off
        if stops and ((wanted < 0 and speed_mm_s <= _STOPPED_MM_S) or not self.planner.may_start()):
            self.holding = True
            self._hold_mm_s2 = CRAWL_MM_S2
            self._hold(0)
            return
        effort = self._effort_for(wanted)
        observer.note(effort)
        self._demand(effort + self._gravity, 0)

    def _break_away(self, elapsed_ms: int, wanted: int) -> None:
        """Push harder once a ramp up to this acceleration should have run a count: a·t²/6."""
        # At a crawl's push, a count that only dithers on its edge would put a start off for too long.
        turned = self._odometry.step_um and not (self._setting_off and wanted <= CRAWL_MM_S2)
        self._pushed_ms = 0 if turned else min(self._pushed_ms + elapsed_ms, 10000)
        acted_ms = self._pushed_ms - self._dead_ms
        if acted_ms > 0 and wanted * acted_ms // 1000 * acted_ms > 6 * self._config.count_um:
            step = self._climbing_step if self._gravity > 0 else self._breakaway_step
            step *= 1 + self._odometry.unseen_mm_s // _HASTE_MM_S
            self.observer.add_resistance(min(step, (self._step + 1) // 2))

    def _step_for(self, overshoot_mm_s2: int) -> int:
        """What a start's push grows by in a tick."""
        tick_ms = self._config.tick_ms
        step = min(self._step // 2, overshoot_mm_s2 * tick_ms // self._dead_ms)
        return max(1, step, _LEAST_PUSH_MM_S3 * tick_ms // 1000)

    def _balance(self, gravity_mm_s2: int) -> None:
        """A vehicle that is placed at speed has been balancing its gradient for some time."""
        demand_mm_s2 = max(0, gravity_mm_s2 if self._traction_waits else -gravity_mm_s2)
        for slot in range(self._slots):
            self._line[slot] = demand_mm_s2

    def _is_settled(self) -> bool:
        return self._odometry.still_ms >= STANDSTILL_MS and self._held_ms > self._config.braking_delay_ms

    def _effort_for(self, wanted: int) -> int:
        config, resistance, step = self._config, self.observer.resistance_mm_s2, self._step
        gravity = self._gravity
        if gravity != self._limits.gradient_mm_s2:
            self._gravity = gravity = max(gravity - step // 2, min(self._limits.gradient_mm_s2, gravity + step // 2))
        # The plan must not run ahead of what the actuators can give.
        force = wanted + resistance + gravity
        if not -config.emergency_mm_s2 <= force <= config.acceleration_mm_s2:
            force = config.acceleration_mm_s2 if force > 0 else -config.emergency_mm_s2
        effort = force - gravity
        self.acceleration_mm_s2 = effort - resistance
        change = effort - self._effort
        if not -step <= change <= step:
            effort = self._effort + (step if change > 0 else -step)
        self._effort = effort
        return effort

    def _hold(self, elapsed_ms: int) -> None:
        """Balance the forces, and close the brake gently. Traction goes once the brake must be holding."""
        config, observer = self._config, self.observer
        observer.follow()
        # A jam winds the estimate up. To balance it would be to pull at full power, and to lurch once it frees.
        if observer.resistance_mm_s2 >= min(config.acceleration_mm_s2 - self._gravity, _JAMMED_MM_S2):
            observer.forget_resistance()
        # On a rise, an estimate that has strayed below nothing would take off traction that keeps it from rolling back.
        if observer.resistance_mm_s2 < 0 < self._gravity:
            observer.add_resistance(min(self._step // 2, -observer.resistance_mm_s2))
        # One that still runs on shows that a start has left the estimate too high.
        if observer.resistance_mm_s2 > 0 and observer.speed_mm_s > self._odometry.grain_mm_s + _CREEP_MM_S:
            observer.add_resistance(-min(self._step // 2, observer.resistance_mm_s2))
        observer.note(observer.resistance_mm_s2)
        self.acceleration_mm_s2 = 0
        self._held_ms = min(self._held_ms + elapsed_ms, _LONG_MS)
        if self._is_settled():
            self._hold_mm_s2 = config.emergency_mm_s2
        else:
            # An eighth of the jerk, since the wheel may still be turning.
            self._hold_mm_s2 = min(self._hold_mm_s2 + (self._step + 7) // 8, config.emergency_mm_s2)
        if self._hold_mm_s2 == config.emergency_mm_s2 and not self.parked:
            self._full_ms += elapsed_ms
            self.parked = self._full_ms > config.braking_delay_ms
        balance = observer.resistance_mm_s2 + self._gravity
        self._demand(0 if self._hold_mm_s2 == config.emergency_mm_s2 else balance, self._hold_mm_s2)

    def _demand(self, force_mm_s2: int, service_mm_s2: int) -> None:
        """The quicker actuator is held back, so that traction and brake act with the same dead time."""
        config, line = self._config, self._line
        traction_mm_s2 = min(force_mm_s2, config.acceleration_mm_s2)
        if force_mm_s2 < 0:
            traction_mm_s2 = 0
            service_mm_s2 -= force_mm_s2
        service_mm_s2 = min(service_mm_s2, config.emergency_mm_s2)
        line[self._at] = traction_mm_s2 if self._traction_waits else service_mm_s2
        at = self._at = (self._at + 1) % self._slots
        late_mm_s2 = line[at]
        if self._early_ms:
            # A wait that ends within a tick takes a share of two demands.
            late_mm_s2 += (line[(at + 1) % self._slots] - late_mm_s2) * self._early_ms // config.tick_ms
        self.traction_mm_s2 = late_mm_s2 if self._traction_waits else traction_mm_s2
        self.service_mm_s2 = service_mm_s2 if self._traction_waits else late_mm_s2
