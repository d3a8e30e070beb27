"""One vehicle on the bench: its plant, its controller and its link."""

from random import Random

from hil.bench.radio import Radio
from hil.bench.units import Boot, Unit
from hil.figures import up
from hil.model import LinkModel
from hil.plant import Body, Demands, Sensors
from onboard.config import Config
from protocol import COUNTER_RANGE, Message, Output, Sample, Switch

# Every run meets the wrap of the clock, the encoder and the sequence numbers in its first seconds.
_FIRST_MS = COUNTER_RANGE - 3000
_FIRST_COUNT = 0xFFFF - 2000
_FIRST_REPORT = COUNTER_RANGE - 40
_STEERING = 255
_DOOR_CLOSED, _STOP_BUTTON = Switch.DOOR_CLOSED.value, Switch.STOP_BUTTON.value
_EMERGENCY_BRAKE, _OPEN_DOOR = Output.EMERGENCY_BRAKE.value, Output.OPEN_DOOR.value


class Car:
    """The wiring between a unit and its plant."""

    def __init__(self, address: int, body: Body, config: Config, link: LinkModel, unit: Unit, seed: int) -> None:
        self.address = address
        self.body = body
        self.config = config
        self.unit = unit
        self._random = Random(f"{seed}/{address}/boot")
        self.sensors = Sensors(body, Random(f"{seed}/{address}/markers"))
        self.uplink = Radio(up(link.delay), link.loss, Random(f"{seed}/{address}/up"))
        self.downlink = Radio(up(link.delay), link.loss, Random(f"{seed}/{address}/down"))
        self.demands = Demands()
        self.cause = 0
        self.cabin = 0
        self.stop_button = False
        self.switches = 0
        """Further inputs that are on, as `protocol.Switch` bits."""
        self.battery_percent = 100
        self.co2_ppm = 420
        self.next_tick_ms = 0

    def boot(self, placed: bool) -> list[Message]:
        """Start the unit: placed at the plant's speed with its brake released, or as after a reset."""
        # The encoder's wheel is what the firmware would have measured before the start.
        speed = round(1000 * self.body.speed * (1 + self.body.condition.wear)) if placed else None
        identifier = self._random.randrange(1, 0x10000)
        return self.unit.start(Boot(self.config, self.address, identifier, _FIRST_REPORT, speed))

    def sample(self, now_ms: int) -> Sample:
        """Read the sensors."""
        body, sensors = self.body, self.sensors
        sensors.read()
        steering = body.steering.position
        return Sample(
            time_ms=(_FIRST_MS + now_ms) % COUNTER_RANGE,
            encoder=(_FIRST_COUNT + sensors.encoder) & 0xFFFF,
            marker=sensors.marker,
            marker_encoder=(_FIRST_COUNT + sensors.marker_encoder) & 0xFFFF,
            switches=self.switches
            | (_DOOR_CLOSED if body.door.position == 0 else 0)
            | (_STOP_BUTTON if self.stop_button else 0),
            branch=_STEERING if steering is None else steering,
            battery_percent=self.battery_percent,
            co2_ppm=self.co2_ppm,
        )

    def tick(self, now_ms: int) -> None:
        """Run one tick of the unit, and pass its outputs to the plant and its messages to the link."""
        self.next_tick_ms = now_ms + self.config.tick_ms
        outputs, sent = self.unit.tick(self.downlink.arrivals(now_ms), self.sample(now_ms))
        demands = self.demands
        demands.traction = outputs.traction_mm_s2 / 1000
        demands.service = outputs.service_mm_s2 / 1000
        demands.emergency = bool(outputs.outputs & _EMERGENCY_BRAKE)
        demands.open_door = bool(outputs.outputs & _OPEN_DOOR)
        demands.branch = outputs.branch
        self.cause, self.cabin = outputs.cause, outputs.cabin
        for message in sent:
            self.uplink.send(message, now_ms)
