"""One vehicle's logic: readings and messages in, demands and messages out. It does no I/O and reads no clock."""

from onboard import messages
from onboard.driving.driver import Driver
from onboard.messages import Actuation, Alarm, Authority, Report, Sample, Status, Stop
from onboard.safety.config import Config
from onboard.safety.limits import Limits
from onboard.safety.odometry import Odometry
from onboard.safety.session import Session
from onboard.safety.supervisor import Supervisor
from onboard.safety.wrap import MASK, difference

_STATUS_MS = 500
_STEERING = 255
UNSEEN_MM_S = 200  # The centre allows for this much more than a report's speed.


class Demands(Actuation):
    """The outputs, with what only a motor needs."""

    speed_mm_s = 0
    """The speed at which it is to give its push."""


class Controller:
    """Call `tick` once in each period. It leaves the demands in `outputs`, and says what is due to be sent."""

    def __init__(self, config: Config, address: int, boot: int, first_report: int) -> None:
        self.config = config
        self.session = Session(config, address, boot, first_report)
        self.limits = Limits(config)
        self.odometry = Odometry(config, self.limits)
        self.supervisor = Supervisor(config, self.odometry, self.limits)
        self.driver = Driver(config, self.odometry, self.limits)
        self._throttle = None
        if config.breakaway_mm_s2:
            from onboard.driving.throttle import Throttle

            self._throttle = Throttle(config, self.odometry, self.limits, self.driver)
        self.trial: Demands | None = None
        """Demands that stand in for the driver's while a motor is measured. The supervisor judges them alike."""
        self.outputs = Demands()
        self.outputs.speed_mm_s = 0
        self.outputs.outputs = messages.OUTPUT_EMERGENCY_BRAKE
        self.outputs.cause = self.supervisor.cause
        self.mode = messages.MODE_EMERGENCY
        self.overruns = 0
        self.report_due = False
        self.alarm_due = False
        self.status_due = False
        # Our own clock wraps in its first seconds, so that no fault can hide there for days.
        self._now_ms = MASK - 2000
        self._sample_ms = -1
        # An odometer of the farthest that the front can have run.
        self._reach_mm = (self.odometry.odometer_mm + self.odometry.doubt_mm) & MASK
        self._report_in_ms = 0
        self._status_in_ms = 0
        self._just_answered = False
        self._alarmed_trip = self.supervisor.trip
        # The centre must hear that distance was lost, however long the link is down.
        self._lost_distance = False
        self._first_told = -1
        self._statuses = MASK - 5
        self._switches = messages.SWITCH_DOOR_CLOSED
        self._branch = 0

    def place(self, speed_mm_s: int) -> None:
        """For the bench alone: start with the brake released, at this speed. An authority must come next."""
        self.odometry.place(speed_mm_s)
        self.driver.place()
        if self._throttle:
            self._throttle.place(speed_mm_s)
        self.supervisor.place()
        self.outputs.cause = messages.CAUSE_NONE
        self.outputs.outputs = 0

    def change_ends(self) -> None:
        """At a standstill, go on as if after a reboot: nothing that was given for the old way holds for the new."""
        self.session.renew()
        self.supervisor.start_over()

    def take_authority(self, authority: Authority) -> None:
        """It applies from the next tick, if it passes the session's checks."""
        session = self.session
        if session.admit(authority, self._now_ms):
            self.limits.adopt(authority, session.sent_ms, session.sent_reach_mm)
            self._just_answered = True
            if self._first_told >= 0 and difference(authority.report, self._first_told) >= 0:
                self._lost_distance = self.odometry.blind
                self._first_told = -1

    def take_stop(self, stop: Stop) -> None:
        """The brake is commanded in the next tick, if the order passes the session's checks."""
        if self.session.admit_stop(stop):
            self.supervisor.obey_stop()

    def tick(self, sample: Sample) -> None:
        """Run one period on these readings."""
        odometry, outputs, supervisor = self.odometry, self.outputs, self.supervisor
        elapsed_ms = (sample.time_ms - self._sample_ms) & MASK
        if elapsed_ms != self.config.tick_ms or self._sample_ms < 0:
            elapsed_ms = self._judge_clock(sample.time_ms)
        self._sample_ms = sample.time_ms
        now_ms = self._now_ms = (self._now_ms + elapsed_ms) & MASK
        switches = self._switches = sample.switches
        self._branch = sample.branch
        odometry.update(sample, elapsed_ms, supervisor.cause != 0, outputs.traction_mm_s2, outputs.service_mm_s2)
        self._reach_mm = (odometry.odometer_mm + odometry.doubt_mm) & MASK
        self.limits.advance(now_ms, self._reach_mm)
        supervisor.update(switches, elapsed_ms, outputs.traction_mm_s2, outputs.service_mm_s2)
        self._act(elapsed_ms)
        self._schedule(elapsed_ms)

    def fill_report(self, report: Report) -> None:
        """Write the next report. The centre's answer will be measured from this moment."""
        session, driver = self.session, self.driver
        self._report_in_ms = self.config.report_ms
        session.stamp(report, session.note_report(self._now_ms, self._reach_mm))
        self.odometry.fill_report(report)
        if self._lost_distance:
            report.state = messages.STATE_BLIND
            if self._first_told < 0:
                self._first_told = report.sequence
        odometry, speed_mm_s = self.odometry, driver.observer.speed_mm_s
        if odometry.unseen_mm_s > UNSEEN_MM_S:
            # The driver believes an encoder that has stuck, and the centre carries the front forward by this speed.
            speed_mm_s = max(speed_mm_s, max(0, odometry.speed_mm_s) + odometry.unseen_mm_s)
        report.speed_mm_s = speed_mm_s
        report.acceleration_mm_s2 = driver.acceleration_mm_s2
        report.cause = self.supervisor.cause
        report.trip = self.supervisor.trip
        report.switches = self._switches
        report.branch = self._branch

    def fill_alarm(self, alarm: Alarm) -> None:
        """Write the alarm for the latching that has just happened."""
        self.session.stamp(alarm, self.supervisor.trip)
        alarm.cause = self.supervisor.cause
        alarm.trip = self.supervisor.trip

    def fill_status(self, status: Status, sample: Sample) -> None:
        """Write the next status, but for the loop's timing, which only the loop knows."""
        self._statuses = (self._statuses + 1) & MASK
        self.session.stamp(status, self._statuses)
        status.mode = self.mode
        status.permitted_mm_s = self.driver.planner.permitted_mm_s()
        status.intervention_mm_s = self.supervisor.intervention_mm_s
        status.battery_percent = sample.battery_percent
        status.co2_ppm = sample.co2_ppm
        status.overruns = self.overruns
        status.refused = self.session.refused

    def _judge_clock(self, sample_ms: int) -> int:
        """The time since the last tick, when it is not just one period."""
        tick_ms = self.config.tick_ms
        if self._sample_ms < 0:
            return tick_ms
        elapsed_ms = self.supervisor.check_clock(difference(sample_ms, self._sample_ms))
        if 2 * (elapsed_ms - tick_ms) > self.config.late_ms:
            self.overruns = (self.overruns + 1) & 0xFFFF
        return elapsed_ms

    def _schedule(self, elapsed_ms: int) -> None:
        """The status waits for a tick with no other message, which bounds a tick's cost. A short period has none."""
        config, answered = self.config, self._just_answered
        self._just_answered = False
        if self._report_in_ms > 0:
            self._report_in_ms -= elapsed_ms
        self._status_in_ms -= elapsed_ms
        self.alarm_due = self.supervisor.trip != self._alarmed_trip
        self.status_due = False
        if self.alarm_due:
            self._alarmed_trip = self.supervisor.trip
            self.report_due = False
            return
        # A count that is late tells of a place that the vehicle has long left.
        self.report_due = 2 * self._report_in_ms < config.tick_ms and not self._switches & messages.SWITCH_LATE
        if self._status_in_ms > 0 or (self.report_due and config.report_ms > config.tick_ms):
            return
        if not answered or config.report_ms <= 2 * config.tick_ms or self._status_in_ms < -config.report_ms:
            self.status_due = True
            self._status_in_ms = _STATUS_MS

    def _act(self, elapsed_ms: int) -> None:
        """The modes. The door opens only at a held standstill, and the vehicle starts only with it closed."""
        driver, limits, outputs = self.driver, self.limits, self.outputs
        door_ordered = limits.orders & messages.ORDER_OPEN_DOOR
        door_closed = self._switches & messages.SWITCH_DOOR_CLOSED
        cause = self.supervisor.cause
        if cause:
            if self.odometry.blind:
                self._lost_distance = True
            driver.stand_by(elapsed_ms)
            outputs.outputs = messages.OUTPUT_EMERGENCY_BRAKE
            self.mode = messages.MODE_EMERGENCY
        else:
            driver.drive(elapsed_ms, limits.fresh and not door_ordered and door_closed != 0)
            outputs.outputs = 0
            self.mode = messages.MODE_RUNNING
        if driver.parked and self.odometry.standstill:
            if door_ordered:
                outputs.outputs |= messages.OUTPUT_OPEN_DOOR
            if not cause:
                self.mode = messages.MODE_STANDING if door_closed else messages.MODE_DOOR_OPEN
        throttle = self._throttle
        if throttle:
            throttle.follow(elapsed_ms)
            outputs.speed_mm_s = throttle.speed_mm_s
        trial = None if cause else self.trial
        if trial:
            outputs.speed_mm_s = 0
        source = trial or throttle or driver
        outputs.traction_mm_s2 = source.traction_mm_s2
        outputs.service_mm_s2 = source.service_mm_s2
        outputs.cause = cause
        # A reboot on the approach to a diverge must not move the steering.
        outputs.branch = limits.branch if limits.held else self._branch % _STEERING
        outputs.cabin = limits.cabin
