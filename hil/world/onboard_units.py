"""What controls a vehicle on the bench: the `onboard` controller in process, or a device at the end of a link."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, Self, cast

from hil.link.transport import CanTransport, DeviceError, SerialTransport, Transport
from hil.link.wires import WireError
from hil.model.firmware_config import figures_of, motor_figures
from hil.world.damage import Garbled
from onboard.bench import WAITS_FOR_MOTOR, motor_config
from onboard.controller import Controller, Demands
from onboard.safety.config import STALL_STEP_MS, Config, config_of
from protocol import (
    COUNTER_RANGE,
    Actuation,
    Alarm,
    Authority,
    Cause,
    Message,
    MotorSetup,
    MotorSpeed,
    Report,
    Sample,
    Setup,
    Status,
    Stop,
)

_BURST = 4
"""A flood of messages is written in parts, each of which the firmware can take in at one go."""
_MOST_TRIES = 5
_OUTPUTS = [item.name for item in fields(Actuation)]


@dataclass(slots=True, kw_only=True)
class MotorActuation(Actuation):
    """An Actuation with the MotorSpeed that came before it, as a drive takes them."""

    speed_mm_s: int = 0

    @classmethod
    def of(cls, outputs: Actuation, speed_mm_s: int) -> Self:
        return cls(speed_mm_s=speed_mm_s, **{name: getattr(outputs, name) for name in _OUTPUTS})


def as_messages(outputs: Any, config: Config) -> list[Message]:
    """Those in which a device gives a unit's outputs, with a header only on the last."""
    return [MotorSpeed(speed_mm_s=min(outputs.speed_mm_s, 0xFFFF)), outputs] if config.breakaway_mm_s2 else [outputs]


@dataclass(frozen=True)
class Boot:
    """How a unit starts. With a speed it starts released and running; with None it boots braked."""

    config: Config
    address: int
    identifier: int
    first_report: int
    speed_mm_s: int | None

    def as_setup(self) -> Setup:
        """The message that starts a device so, or leaves it waiting for `as_motor_setup`."""
        motor = motor_figures(self.config)
        figures = {name: value for name, value in figures_of(self.config).items() if name not in motor}
        figures["tick_ms"] |= WAITS_FOR_MOTOR if motor else 0
        figures["late_ms"] |= figures.pop("stall_ms", 0) // STALL_STEP_MS << 8
        return Setup(
            boot=self.identifier,
            first_report=self.first_report,
            placed=self.speed_mm_s is not None,
            speed_mm_s=self.speed_mm_s or 0,
            **figures,
        )

    def as_motor_setup(self) -> MotorSetup | None:
        """None for a vehicle without a motor's figures, which every release can run."""
        motor = motor_figures(self.config)
        return MotorSetup(**motor) if motor else None

    @classmethod
    def of_setup(cls, setup: Setup, address: int, motor: MotorSetup | None = None) -> Self:
        """Raises ConfigError for figures that the firmware would refuse."""
        config = motor_config(setup, motor) if motor else config_of(setup)
        return cls(config, address, setup.boot, setup.first_report, setup.speed_mm_s if setup.placed else None)


Outputs = Actuation | Demands
"""A device's message, or a virtual unit's own object with the same fields."""
Tap = Callable[[Boot | Sample, list[Message], Any, list[Message]], None]
"""Sees a start or a tick of a unit: its cause, the messages taken before it, its outputs and its messages."""


class OnboardUnit:
    """The messages that it gives are for the centre."""

    is_device = False

    def start(self, boot: Boot) -> list[Message]:
        """Start afresh, and give the first report."""
        raise NotImplementedError

    def tick(self, arrivals: list[Message], sample: Sample) -> tuple[Outputs, list[Message]]:
        """Take the centre's messages, then run one tick."""
        raise NotImplementedError

    def curves(self) -> tuple[int, int]:
        """The permitted and the intervention speed after the last tick, in mm/s."""
        raise NotImplementedError


class VirtualUnit(OnboardUnit):
    """The firmware's own controller, without a codec: it reads and fills the host's messages by their names."""

    controller: Controller

    def start(self, boot: Boot) -> list[Message]:
        self.controller = Controller(boot.config, boot.address, boot.identifier, boot.first_report)
        if boot.speed_mm_s is not None:
            self.controller.place(boot.speed_mm_s)
        report: Any = Report()
        self.controller.fill_report(report)
        return [report]

    def tick(self, arrivals: list[Message], sample: Sample) -> tuple[Outputs, list[Message]]:
        controller = self.controller
        for message in arrivals:
            if isinstance(message, Authority):
                controller.take_authority(cast(Any, message))
            elif isinstance(message, Stop):
                controller.take_stop(cast(Any, message))
        controller.tick(cast(Any, sample))
        sent: list[Message] = []
        if controller.alarm_due:
            sent.append(Alarm())
            controller.fill_alarm(cast(Any, sent[-1]))
        if controller.report_due:
            sent.append(Report())
            controller.fill_report(cast(Any, sent[-1]))
        if controller.status_due:
            sent.append(Status())
            controller.fill_status(cast(Any, sent[-1]), cast(Any, sample))
        return controller.outputs, sent

    def curves(self) -> tuple[int, int]:
        return curves_of(self.controller)


def curves_of(controller: Controller) -> tuple[int, int]:
    """The permitted and the intervention speed, in mm/s."""
    return controller.driver.planner.permitted_mm_s(), controller.supervisor.intervention_mm_s


class DeviceUnit(OnboardUnit):
    """Firmware at the far end of a transport, in lockstep. It keeps its own address, which is translated here."""

    is_device = True

    def __init__(self, transport: Transport, device_address: int) -> None:
        self.transport = transport
        self.device_address = device_address
        self._address = 0
        self._bench_boot = 0
        self._sequence = 0
        self._last = Actuation()
        self._tells_speed = False
        self._on_wire: list[Message] = []
        self.tap: Tap | None = None
        """Sees just what the device saw, which in real time is not every step of its plant."""

    def start(self, boot: Boot) -> list[Message]:
        self._address = boot.address
        self._bench_boot = boot.identifier
        sent: list[Message] = [self._set_up(boot)]
        self._tells_speed = bool(boot.config.breakaway_mm_s2)
        if self._tells_speed:
            self._last = MotorActuation.of(self._last, boot.speed_mm_s or 0)
        if self.tap:
            self.tap(boot, [], None, sent)
        return sent

    def tick(self, arrivals: list[Message], sample: Sample) -> tuple[Actuation, list[Message]]:
        heard = self._exchange([self._to_device(message) for message in arrivals], sample)
        if self._tells_speed:
            self._add_speed(sample, heard)
        outputs, sent = self._last, self._for_the_centre(heard)
        if self.tap:
            self.tap(sample, self._on_wire + arrivals, outputs, sent)
        self._on_wire.clear()
        return outputs, sent

    def curves(self) -> tuple[int, int]:
        return self._last.permitted_mm_s, self._last.intervention_mm_s

    def put_on_wire(self, garbled: Garbled, intact: list[Message]) -> bool:
        """Write a damaged message, of which `intact` is left, as it is. False if it does not suit this link."""
        transport, garbled = self.transport, replace(garbled, message=self._to_device(garbled.message))
        try:
            if isinstance(transport, SerialTransport) and garbled.damage.on_serial:
                transport.wire.write([garbled.as_bytes()])
            elif isinstance(transport, CanTransport) and garbled.damage.on_can:
                transport.wire.write(garbled.as_frames())
            else:
                return False
        except WireError as error:
            raise DeviceError(f"{transport.name}: the device was lost: {transport.last_words() or error}.") from None
        self._on_wire += intact
        return True

    def _set_up(self, boot: Boot) -> Report:
        """The centre takes the first report for the starting place, so the setup is repeated until that has come."""
        for _ in range(_MOST_TRIES):
            self._sequence = boot.first_report
            heard = self._exchange([], boot.as_setup())
            if self._last.cause != Cause.CONFIGURATION and (motor := boot.as_motor_setup()):
                heard = self._exchange([], motor)
            if self._last.cause == Cause.CONFIGURATION:
                raise DeviceError(f"{self.transport.name} refused the vehicle's figures. Flash this release again.")
            for message in reversed(self._for_the_centre(heard)):
                if isinstance(message, Report) and message.sender_boot == self._last.sender_boot:
                    return message
        raise self._lossy("first report")

    def _add_speed(self, sample: Sample, heard: list[Message]) -> None:
        """No older speed may stand in for one that was lost. A repeated sample is answered again, without a tick."""
        header = (self.device_address, sample.sequence, sample.sender_boot)
        for _ in range(_MOST_TRIES):
            for item in heard:
                if isinstance(item, MotorSpeed) and (item.vehicle, item.sequence, item.receiver_boot) == header:
                    self._last = MotorActuation.of(self._last, item.speed_mm_s)
                    return
            heard += self.transport.ask([], sample, Actuation)[1]
        raise self._lossy("motor speed")

    def _lossy(self, what: str) -> DeviceError:
        return DeviceError(
            f"{self.transport.name}: the wire lost the device's {what} {_MOST_TRIES} times in a row. "
            f"Check the cable, and {self.transport.suspect}."
        )

    def _to_device(self, message: Message) -> Message:
        return replace(message, vehicle=self.device_address) if message.vehicle == self._address else message

    def _exchange(self, arrivals: list[Message], question: Message) -> list[Message]:
        """Keep the answer in `_last`, and give all that came before it."""
        self._sequence = question.sequence = (self._sequence + 1) % COUNTER_RANGE
        question.vehicle, question.sender_boot = self.device_address, self._bench_boot
        while len(arrivals) > _BURST:
            self.transport.send(arrivals[:_BURST])
            arrivals = arrivals[_BURST:]
        self._last, heard = self.transport.ask(arrivals, question, Actuation)
        return heard

    def _for_the_centre(self, heard: list[Message]) -> list[Message]:
        sent = [item for item in heard if item.vehicle == self.device_address]
        return [replace(m, vehicle=self._address) for m in sent if isinstance(m, Report | Alarm | Status)]
