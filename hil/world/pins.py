"""Where the firmware's own wiring meets the plant's electrics."""

import math
from random import Random
from typing import Any

from hil.plant.actuators import Demands
from hil.plant.body import Body
from hil.plant.circuit import Circuit, Inputs, Outputs, phases
from hil.plant.motor_body import MotorBody
from hil.plant.sensors import Sensors
from hil.plant.vesc import VescController
from hil.plant.wires import PINS, Fault, Kind, Wires
from hil.world.board import SimulatedBoard
from hil.world.machine import Machine
from onboard import controller
from onboard.boards.wiring import Wiring
from onboard.safety.config import Config
from protocol import Actuation, Output, Sample, Switch

_WIRED_SWITCHES = Switch.DOOR_CLOSED.value | Switch.STOP_BUTTON.value
_WARM_UP_MS = 200
_FURTHER_BRANCHES = range(2, 255)
"""A board has wires for two branches. A vehicle with no file can take more, as if by further wires that are sound."""


class Harness:
    """A board, its wires, and the vehicle's electrics at their far ends."""

    def __init__(
        self,
        body: Body,
        sensors: Sensors,
        machine: Machine | None,
        count: int,
        timing_ms: tuple[int, int],
        random: Random,
    ) -> None:
        """Its counter shows `count`. `timing_ms` has the time of the last heartbeat, and the plant's step."""
        self._circuit = circuit = machine.circuit if machine else Circuit(body.model.emergency_deceleration)
        self.wires = Wires(machine.design.fitted if machine else PINS)
        self.inputs = Inputs(body, sensors, self.wires, random, circuit)
        self.board = SimulatedBoard(self.wires, sensors.encoder, count, circuit.sense)
        self.board.far_end = self._talk
        self._body = body
        self._sensors = sensors
        self._random = random
        self._outputs = Outputs(body, self.wires, *timing_ms, circuit)
        self._identity = 0
        self._driven = True
        self._counts_back = 0
        """Before the start, how far the wheel is short of its first count."""

    def spoil(self, pin: str, kind: Kind) -> Fault:
        """Give the fault, for `wires.mend`."""
        self.wires.spoil(fault := Fault(pin, kind, self._random))
        return fault

    def hold(self, pin: str) -> Fault:
        """Keep a phase of the encoder at its present level."""
        level = phases(self._circuit.sense * self._sensors.encoder)[pin]
        return self.spoil(pin, "stuck-high" if level else "stuck-low")

    def sense(self, now_ms: int, pressed: bool, door_forced: bool) -> None:
        """Bring the sensors' last reading to the board's pins."""
        board, inputs = self.board, self.inputs
        self.wires.pass_time(now_ms)
        inputs.read(now_ms, pressed, door_forced)
        for position, identity in inputs.marker_edges if "marker" in self.wires.fitted else ():
            board.turn_to(position)
            if board.marker_count < 0:
                self._identity = identity
            board.pass_marker(board.count())
        board.turn_to(self._sensors.encoder)
        board.see(inputs.levels)
        board.inputs.update(inputs.levels)

    def let_go(self) -> None:
        """In a reset nothing drives the pins."""
        self.board.outputs.update(dict.fromkeys(self.board.outputs, 0.0))
        self._driven = False

    def drive(self, now_ms: int, pressed: bool, demands: Demands) -> None:
        """Set the demands from the pins. The relay and the wires also change between ticks."""
        self.wires.pass_time(now_ms)
        demands.driven = self._driven
        self._outputs.drive(self.board.outputs, now_ms, pressed, demands)

    def _talk(self, data: bytes) -> bytes:
        body = self._body
        if not isinstance(body, MotorBody) or not isinstance(body.electronics, VescController):
            return b""
        data = data if self.wires.carries_bytes("drive_tx") else b""
        steps = body.physics.polarity * self._circuit.sense * (self._sensors.encoder - self._counts_back)
        answer = body.electronics.receive(data, steps, body.voltage)
        return answer if self.wires.carries_bytes("drive_rx") else b""


class Pins(Harness):
    """Carries one vehicle's readings and demands over its wires, whatever unit controls it."""

    def __init__(
        self,
        body: Body,
        sensors: Sensors,
        config: Config,
        machine: Machine | None,
        count: int,
        timing_ms: tuple[int, int],
        random: Random,
    ) -> None:
        super().__init__(body, sensors, machine, count, timing_ms, random)
        figures = {"acceleration_mm_s2": config.acceleration_mm_s2, "tick_ms": config.tick_ms}
        self._settings: dict[str, Any] = {"pins": PINS, "reverse": False, "figures": figures}
        self._settings |= machine.design.settings if machine else {"full_service_mm_s2": config.emergency_mm_s2}
        self._config = config
        self._beat_ms = timing_ms[0]
        self._further_branches = () if machine else _FURTHER_BRANCHES
        self._further: int | None = None
        self.restart()

    def restart(self) -> None:
        """The board has booted."""
        self._wiring = Wiring(self.board, self._settings)

    def take_over(self, demands: Demands) -> None:
        """Drive the pins as the unit's last tick would have."""
        outputs = Actuation(
            traction_mm_s2=round(1000 * demands.traction),
            service_mm_s2=round(1000 * demands.service),
            outputs=Output.EMERGENCY_BRAKE * demands.emergency | Output.OPEN_DOOR * demands.open_door,
            branch=demands.branch,
        )
        self.write(outputs)
        self.drive(self._beat_ms, False, demands)

    def warm_up(self, speed: float) -> None:
        """Let a motor's drive and its electronics have been on for a while, and running steadily at this speed."""
        body, tick_ms, demands = self._body, self._config.tick_ms, Demands()
        outputs = controller.Demands()
        outputs.service_mm_s2, outputs.speed_mm_s = self._config.emergency_mm_s2, round(1000 * speed)
        arming_ms = self._settings.get("drive", {}).get("arming_ms", 0)
        travel_ms = self._settings.get("servo", {}).get("travel_ms", 0)
        self.sense(self._beat_ms, False, False)
        sample: Any = Sample()
        # A tachometer answers a tick late, so the first reading of the run is the last that is asked for here.
        self._counts_back = math.ceil(speed * (1 + body.condition.wear) * tick_ms / 1000 / self._sensors.count)
        for left_ms in range(max(arming_ms, travel_ms) + _WARM_UP_MS, 0, -tick_ms):
            outputs.service_mm_s2 *= left_ms > _WARM_UP_MS or not speed
            sample.time_ms = -1
            self._wiring.read(sample)
            self.write(outputs)
            if isinstance(body, MotorBody):
                self.drive(self._beat_ms, False, demands)
                body.electronics.step(demands.levels, True, tick_ms / 1000)
        self._counts_back = 0

    def read(self, sample: Sample, now_ms: int, pressed: bool, door_forced: bool) -> None:
        """Replace each reading that comes over a wire."""
        self.sense(now_ms, pressed, door_forced)
        others, branch = sample.switches & ~_WIRED_SWITCHES, sample.branch
        # The wiring fills the host's message by its names.
        filled: Any = sample
        self._wiring.read(filled)
        sample.switches |= others
        if branch in self._further_branches:
            sample.branch = branch
        if sample.marker and self._identity:
            sample.marker = self._identity

    def write(self, outputs: Any) -> None:
        """Set the pins from a unit's outputs."""
        self._driven = True
        self._wiring.write(outputs)
        steers = outputs.branch in self._further_branches and not outputs.outputs & Output.EMERGENCY_BRAKE
        self._further = outputs.branch if steers else None

    def drive(self, now_ms: int, pressed: bool, demands: Demands) -> None:
        super().drive(now_ms, pressed, demands)
        if self._further is not None and self._driven:
            demands.branch, demands.steered = self._further, True
