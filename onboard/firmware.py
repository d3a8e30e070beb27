"""Joins a controller to a link: takes in messages, runs a tick, and sends what is due."""

from onboard import messages
from onboard.controller import Controller
from onboard.links import Link
from onboard.messages import Actuation, Alarm, Authority, Identity, Probe, Report, Sample, Status, Stop


class Firmware:
    """The firmware of a real vehicle. It ignores the bench's messages."""

    obeys_bench = False

    def __init__(self, link: Link, address: int, controller: "Controller | None") -> None:
        """Without a controller, as after a bad configuration, it only brakes and answers probes."""
        self.link = link
        self.address = address
        self.controller = controller
        self.worst_tick_us = 0
        self.outputs = Actuation()
        self._braked = self.outputs
        self._braked.outputs = messages.OUTPUT_EMERGENCY_BRAKE
        self._braked.cause = messages.CAUSE_CONFIGURATION
        self._authority = Authority()
        self._stop = Stop()
        self._probe = Probe()
        self._identity = Identity()
        self._report = Report()
        self._alarm = Alarm()
        self._status = Status()

    def listen(self) -> None:
        """Take in the messages that have arrived, as far as one tick's allowance goes."""
        link = self.link
        link.poll()
        at = link.receive()
        while at >= 0:
            self._take(link.data, at)
            at = link.receive()

    def tick(self, sample: Sample) -> None:
        """Run the controller, and leave its demands in `outputs`. Any exception applies the brake."""
        controller = self.controller
        self.outputs = self._braked
        if controller is None:
            return
        try:
            controller.tick(sample)
            self.outputs = controller.outputs
        except Exception:
            # A tick that stopped half-way may have lost distance, so the position is in doubt too.
            controller.supervisor.latch(messages.CAUSE_EXCEPTION)
            controller.odometry.distrust()
            self._braked.cause = controller.supervisor.cause

    def speak(self, sample: Sample) -> None:
        """Send what the tick made due. The outputs are set before this, so the link never delays the brake."""
        controller = self.controller
        if controller is None:
            return
        if controller.alarm_due:
            controller.fill_alarm(self._alarm)
            self.link.send(self._alarm)
        if controller.report_due:
            self._send_report(controller)
        if controller.status_due:
            status = self._status
            controller.fill_status(status, sample)
            status.refused = (status.refused + self.link.damaged) & 0xFFFF
            status.worst_tick_us = min(self.worst_tick_us, 0xFFFF)
            self.link.send(status)

    def _send_report(self, controller: Controller) -> None:
        controller.fill_report(self._report)
        self.link.send(self._report)

    def _take(self, data: bytearray, at: int) -> None:
        kind, controller = data[at], self.controller
        if kind == Authority.KIND:
            if controller and self._authority.unpack(data, at):
                controller.take_authority(self._authority)
        elif kind == Stop.KIND:
            if controller and self._stop.unpack(data, at):
                controller.take_stop(self._stop)
        elif kind == Probe.KIND and self._probe.unpack(data, at):
            self._identify(self._probe)

    def _identify(self, probe: Probe) -> None:
        if probe.vehicle != self.address and probe.vehicle != messages.BROADCAST:
            return
        identity, controller = self._identity, self.controller
        identity.vehicle = self.address
        identity.sequence = probe.sequence
        identity.sender_boot = controller.session.boot if controller else 0
        identity.receiver_boot = probe.sender_boot
        identity.bench = 1 if self.obeys_bench else 0
        identity.cause = controller.supervisor.cause if controller else self._braked.cause
        self.link.send(identity)
