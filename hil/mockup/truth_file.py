"""The file that gives a twin its physics, and its faults."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from hil.inputs.errors import InputError
from hil.inputs.tables import Table, check_version, read_toml, suggest, validate
from hil.plant.condition import Condition
from hil.plant.truth import Truth
from hil.plant.wires import Kind, partner
from hil.world.machine import Design, Machine

FORMAT = 1


class WheelTruth(Table):
    diameter: float | None = Field(None, ge=0.001, le=10)
    reverse: bool | None = None


class WireFault(Table):
    """It begins `time` seconds after the twin is switched on, and stays."""

    pin: str
    fault: Kind
    time: float = Field(0.0, ge=0)


class TruthFile(Truth):
    """Every key is optional."""

    version: Literal[1] = 1
    seed: int = 0
    wheel: WheelTruth = WheelTruth()
    plant: Condition = Condition()
    wire: list[WireFault] = Field([], max_length=100)

    def machine(self, design: Design) -> Machine:
        wheel = design.vehicle.wheel
        scale = self.wheel.diameter / wheel.diameter if wheel and self.wheel.diameter else 1.0
        return Machine(design, self, scale, self.wheel.reverse)


def load_truth(path: Path | None, design: Design) -> TruthFile:
    """Without a file, the twin is just as its vehicle's file says. Raises InputError."""
    if path is None:
        return TruthFile()
    tables = read_toml(path)
    check_version(tables, FORMAT, path, TruthFile)
    truth = validate(TruthFile, tables, path)
    if design.vehicle.drive.kind == "force" and (given := sorted(tables.keys() & {"motor", "battery", "drive"})):
        raise InputError(f"{path}: {given[0]}: this vehicle has a force drive. Give its truth under [plant].")
    for number, item in enumerate(truth.wire, 1):
        if item.pin not in design.fitted:
            remedy = suggest(item.pin, sorted(design.fitted))
            raise InputError(f"{path}: wire[{number}].pin: the vehicle has no '{item.pin}'. {remedy}")
        if item.fault == "swapped" and not partner(item.pin, design.fitted):
            raise InputError(f"{path}: wire[{number}].fault: {item.pin} has no like wire to be swapped with.")
    return truth
