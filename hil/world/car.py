"""One vehicle on the bench: its plant, its controller and its link."""

from random import Random

from hil.model.firmware_config import up
from hil.model.vehicle import LinkModel
from hil.plant.actuators import Demands
from hil.plant.body import Body
from hil.plant.sensors import Sensors
from hil.world.damage import Garbled
from hil.world.lossy_link import LossyLink
from hil.world.machine import Machine
from hil.world.onboard_units import Boot, DeviceUnit, OnboardUnit, Tap
from hil.world.pins import Pins
from hil.world.receivers import BoardReceiver, HostReceiver
from onboard.safety.config import Config
from protocol import COUNTER_RANGE, Cause, Message, Output, Sample, Switch

_WRAP_WITHIN_MS = 5000
_STEERING = 255
_DOOR_CLOSED, _STOP_BUTTON = Switch.DOOR_CLOSED.value, Switch.STOP_BUTTON.value
_EMERGENCY_BRAKE, _OPEN_DOOR = Output.EMERGENCY_BRAKE.value, Output.OPEN_DOOR.value


class Car:
    """The wiring between a unit and its plant."""

    def __init__(
        self,
        address: int,
        body: Body,
        config: Config,
        link: LinkModel,
        unit: OnboardUnit,
        seed: int,
        machine: Machine | None = None,
    ) -> None:
        """With a `machine`, the vehicle has the pins and the drive of a vehicle's file."""
        self.machine = machine
        self.address = address
        self.body = body
        self.config = config
        self.unit = unit
        self._random = Random(f"{seed}/{address}/boot")
        self.sensors = Sensors(body, Random(f"{seed}/{address}/markers"), machine.edge if machine else None)
        self.uplink = LossyLink(up(link.delay), link.loss, Random(f"{seed}/{address}/up"), HostReceiver().hear)
        self.downlink = LossyLink(up(link.delay), link.loss, Random(f"{seed}/{address}/down"), self._hear)
        self.demands = Demands()
        self.cause = 0
        self.cabin = 0
        self.stop_button = False
        self.switches = 0
        """Further inputs that are on, as `protocol.Switch` bits."""
        self.battery_percent = 100
        self.co2_ppm = 420
        self.door_forced = False
        self.next_tick_ms = 0
        self.taps: list[Tap] = []
        self.pins: Pins | None = None
        """Readings and demands pass through these: those of a machine always, and others from the first faulty wire."""
        self._seed = seed
        # Every run meets the wrap of the clock, the encoder and the sequence numbers in its first seconds.
        wrap_ms = self._random.randrange(1, _WRAP_WITHIN_MS)
        self._first_ms = COUNTER_RANGE - wrap_ms
        self._first_count = -wrap_ms
        self._first_report = COUNTER_RANGE - 1 - wrap_ms // config.report_ms
        self._receiver: BoardReceiver | None = None
        self._ticked_ms: int | None = None
        self._beat_ms: int | None = None
        """The last tick that would have given a heartbeat. There is none under the emergency brake, while it moves."""
        self._busy_until_ms = 0
        self._step_ms = 1
        self._rebooting = False
        self._reset_time = machine.design.reset_time if machine else body.model.longest_hang

    def boot(self, placed: bool) -> list[Message]:
        """Start the unit: placed at the plant's speed with its brake released, or as after a reset."""
        # The encoder's wheel is what the firmware would have measured before the start.
        speed = round(1000 * self.body.speed * (1 + self.body.condition.wear)) if placed else None
        identifier = self._random.randrange(1, 0x10000)
        boot = Boot(self.config, self.address, identifier, self._first_report, speed)
        if placed:
            # Nothing can have been on its way to a vehicle that was not there.
            self.downlink.in_flight.clear()
        sent = self.unit.start(boot)
        for tap in self.taps:
            tap(boot, [], None, sent)
        return sent

    def hold_up(self, delay_ms: int, step_ms: int) -> None:
        """Make the next tick late. The bench looks again after each step."""
        self._busy_until_ms, self._step_ms = max(self._busy_until_ms, self.next_tick_ms + delay_ms), step_ms

    def reset(self, until_ms: int) -> None:
        """The outputs drop out now, and the unit boots at that time."""
        self._busy_until_ms, self._rebooting = until_ms, True
        self._drop_out(Cause.BOOT)

    def wire_up(self, now_ms: int, step_ms: int) -> Pins:
        """Its pins. From now on `drive_from_pins` is due in every step."""
        if self.pins is None:
            count, random = self._first_count + self.sensors.encoder, Random(f"{self._seed}/{self.address}/wires")
            beat_ms = now_ms if self._beat_ms is None else self._beat_ms
            self.pins = Pins(self.body, self.sensors, self.config, self.machine, count, (beat_ms, step_ms), random)
            if self.machine:
                self.pins.warm_up(self.body.speed)
            else:
                self.pins.take_over(self.demands)
        return self.pins

    def drive_from_pins(self, now_ms: int) -> None:
        """For a step in which no tick is due."""
        if self.pins and now_ms < self.next_tick_ms:
            self.pins.drive(now_ms, self.stop_button, self.demands)

    def sample(self, now_ms: int) -> Sample:
        """Read the sensors."""
        body, sensors = self.body, self.sensors
        sensors.read()
        steering = body.steering.position
        sample = Sample(
            time_ms=(self._first_ms + now_ms) % COUNTER_RANGE,
            encoder=(self._first_count + sensors.encoder) & 0xFFFF,
            marker=sensors.marker,
            marker_encoder=(self._first_count + sensors.marker_encoder) & 0xFFFF,
            switches=self.switches
            | (_DOOR_CLOSED if body.door.position == 0 and not self.door_forced else 0)
            | (_STOP_BUTTON if self.stop_button else 0),
            branch=_STEERING if steering is None else steering,
            battery_percent=self.battery_percent,
            co2_ppm=self.co2_ppm,
        )
        if self.pins:
            self.pins.read(sample, now_ms, self.stop_button, self.door_forced)
        return sample

    def tick(self, now_ms: int) -> None:
        """Run one tick of the unit, and pass its outputs to the plant and its messages to the link."""
        if now_ms < self._busy_until_ms and self._ticked_ms is not None:
            # The outputs stay as they are until the cut-off or the watchdog drops them.
            if now_ms + self._step_ms - self._ticked_ms > up(self._reset_time):
                self._drop_out(Cause.OVERRUN)
            if self.pins:
                self.pins.drive(now_ms, self.stop_button, self.demands)
            return
        if self._rebooting:
            self._rebooting = False
            self.sensors.read()
            if self.pins and self.machine:
                self.pins.restart()
            for message in self.boot(placed=False):
                self.uplink.send(message, now_ms)
        self._ticked_ms, self.next_tick_ms = now_ms, now_ms + self.config.tick_ms
        arrivals, sample = self.downlink.arrivals(now_ms), self.sample(now_ms)
        outputs, sent = self.unit.tick(arrivals, sample)
        for tap in self.taps:
            tap(sample, arrivals, outputs, sent)
        demands = self.demands
        if self.pins:
            self.pins.write(outputs)
            demands.emergency = bool(outputs.outputs & _EMERGENCY_BRAKE)
            self.pins.drive(now_ms, self.stop_button, demands)
        else:
            demands.traction = outputs.traction_mm_s2 / 1000
            demands.service = outputs.service_mm_s2 / 1000
            demands.emergency = bool(outputs.outputs & _EMERGENCY_BRAKE)
            demands.open_door = bool(outputs.outputs & _OPEN_DOOR)
            demands.branch = outputs.branch
        if self._beat_ms is None or not (demands.emergency and self.body.speed):
            self._beat_ms = now_ms
        self.cause, self.cabin = outputs.cause, outputs.cabin
        for message in sent:
            self.uplink.send(message, now_ms)

    def _drop_out(self, cause: Cause) -> None:
        """What a vehicle does when nothing drives its outputs. The steering stays where it is."""
        self.demands.traction = self.demands.service = 0.0
        self.demands.emergency = True
        self.cause = self.cause or cause
        if self.pins:
            self.pins.let_go()

    def _hear(self, garbled: Garbled) -> list[Message]:
        """A device parses damaged bytes itself. For any other unit, the firmware's parser runs here."""
        self._receiver = self._receiver or BoardReceiver(self.address)
        intact = self._receiver.hear(garbled)
        if isinstance(self.unit, DeviceUnit) and self.unit.put_on_wire(garbled, intact):
            return []
        return intact
