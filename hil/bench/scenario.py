"""The scenario file."""

import os
import re
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from hil.bench.events import Event
from hil.bench.expectations import Expectations
from hil.bench.scaling_table import Scale, Scaling
from hil.central.rules import Rules
from hil.inputs.errors import InputError
from hil.inputs.tables import Table, check_version, read_toml, suggest, validate
from hil.model.vehicle import LinkModel, VehicleModel
from hil.network.file import NetworkFile, TrackFigures
from hil.plant.condition import Condition
from hil.plant.truth import Truth
from hil.plant.wires import PINS
from hil.world.machine import Design, Machine, load_design
from hil.world.tolerances import plant_within

FORMAT = 1
_BUILT_IN = Path(__file__).parent / "scenarios"
_NAME = re.compile(r"\w[\w .-]{0,79}")
_BAD_ENDS = (".", " ", ".html", ".xml")


class Stop(Table):
    """A place on the line where every vehicle stops and opens its door."""

    position: float = Field(gt=0)
    dwell: float = Field(10.0, ge=0)


class Line(TrackFigures):
    """One straight track, with an end that vehicles stop before."""

    length: float = Field(ge=1, le=200_000)
    stops: list[Stop] = []


class Start(VehicleModel):
    """A vehicle at the start. It may override any key of `[model]`, and under `plant` any of `[plant]`."""

    id: int = Field(ge=1, le=9999)
    position: float = Field(ge=0)
    speed: float = Field(0.0, ge=0, le=20)
    device: bool = False
    route: list[str] = []
    plant: Condition = Condition()
    truth: Truth | None = None


class Stream(Table):
    """Vehicles that are fed in at the first node of a route, and leave at its last."""

    route: list[str] = Field(min_length=2)
    rate: float = Field(gt=0, le=36_000)
    speed: float | None = Field(None, ge=0, le=20)
    start: float = Field(0.0, ge=0)
    devices: list[int] = []
    """Which of its vehicles, counted from 1, are run by the device under test."""
    tick: float | None = Field(None, ge=0.005, le=0.2)
    """The tick of its virtual vehicles."""


class Scenario(Table):
    """A run of the bench: the guideway, the vehicles, what happens, and what is expected."""

    version: Literal[1] = 1
    name: str
    description: str = ""
    duration: float = Field(gt=0, le=200_000)
    seed: int = 0
    on_request: bool = False
    """A long built-in scenario, which runs only when it is named."""
    track: Line | None = None
    network: str | None = None
    config: str | None = None
    """A vehicle's file. Every vehicle then has its drive, and its figures and link as the defaults."""
    truth: Truth = Truth()
    model: VehicleModel = VehicleModel()
    plant: Condition = Condition()
    link: LinkModel = LinkModel()
    central: Rules = Rules()
    vehicle: list[Start] = Field([], max_length=2000)
    stream: list[Stream] = Field([], max_length=100)
    event: list[Event] = Field([], max_length=10_000)
    expect: Expectations = Expectations()
    scaling: Scaling | None = None
    _source: Path | None = None
    _scale: Scale | None = None
    _network_file: NetworkFile | None = None
    _design: Design | None = None

    @field_validator("name")
    @classmethod
    def _can_name_a_folder(cls, name: str) -> str:
        if not _NAME.fullmatch(name) or name.endswith(_BAD_ENDS):
            raise ValueError("it names a folder, so use up to 80 letters, digits, spaces, '-' and '_'.")
        return name

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        if (self.track is None) == (self.network is None):
            raise ValueError("track: give either a [track] table or a `network` file, and not both.")
        if not self.vehicle and not self.stream:
            raise ValueError("vehicle: there is none. Add a [[vehicle]] table.")
        if self.stream and self.network is None:
            raise ValueError("stream: needs a `network`, whose nodes its route names.")
        seen = set()
        for number, start in enumerate(self.vehicle, 1):
            if start.id in seen:
                raise ValueError(f"vehicle[{number}].id: {start.id} is used twice. Give each its own.")
            seen.add(start.id)
        for number, event in enumerate(self.event, 1):
            if event.vehicle is not None and event.vehicle not in seen and not self.stream:
                raise ValueError(f"event[{number}].vehicle: there is no vehicle {event.vehicle}.")
            if event.time > self.duration:
                raise ValueError(f"event[{number}].time: is after the end. Lengthen the duration.")
        for number, check in enumerate(self.expect.check, 1):
            for address in (check.vehicle, check.other):
                if address is not None and address not in seen and not self.stream:
                    raise ValueError(f"expect.check[{number}]: there is no vehicle {address}.")
        if self.scaling:
            forms = [check for check in (*self.expect.check, *self.scaling.check) if check.closed_form]
            if unknown := {*self.scaling.ideal, *(check.vehicle for check in forms if check.vehicle)} - seen:
                raise ValueError(f"scaling: there is no [[vehicle]] {min(unknown)}.")
            if any(start.device and start.id in self.scaling.ideal for start in self.vehicle):
                raise ValueError("scaling.ideal: the device under test has its file's figures. Take it off the list.")
        return self

    @property
    def source(self) -> Path | None:
        """The file that it was read from."""
        return self._source

    @property
    def design(self) -> Design | None:
        """Of the file that `config` names."""
        return self._design

    @property
    def scale(self) -> Scale | None:
        """How it was fitted to a vehicle's file, if it was."""
        return self._scale

    @property
    def network_file(self) -> NetworkFile | None:
        """Its network, if that was scaled with it."""
        return self._network_file

    def with_parts(self, design: Design, network_file: NetworkFile | None, scale: Scale) -> Self:
        """A copy that has what scaling gives it, and no file can."""
        copy = self.model_copy()
        copy._design, copy._network_file, copy._scale = design, network_file, scale
        return copy

    def machine_of(self, start: Start | None) -> Machine | None:
        """One vehicle's drive with its truth, or that of a stream's vehicles."""
        if start and self._scale and self.scaling and start.id in self.scaling.ideal:
            return None
        return Machine(self._design, (start and start.truth) or self.truth) if self._design else None

    def model_of(self, start: Start) -> VehicleModel:
        """The scenario's model with one vehicle's overrides."""
        keys = start.model_fields_set & VehicleModel.model_fields.keys()
        return self.model.model_copy(update={key: getattr(start, key) for key in keys})

    def condition_of(self, start: Start) -> Condition:
        """The scenario's plant with one vehicle's overrides."""
        return self.plant.model_copy(update=start.plant.model_dump(exclude_unset=True))


def built_in_scenarios() -> dict[str, Path]:
    """The files of the built-in scenarios, by name."""
    return {path.stem: path for path in sorted(_BUILT_IN.glob("*.toml"))}


def parse_scenario(tables: dict[str, Any], source: Path) -> Scenario:
    """A scenario from its tables. Its name defaults to that of its file, beside which its network lies."""
    check_version(tables, FORMAT, source, Scenario)
    design = None
    if isinstance(config := tables.get("config"), str):
        try:
            design = load_design(source.parent / config)
        except InputError as error:
            raise InputError(f"{source}: config: {error}") from None
        for key, table in (("model", design.model), ("link", design.vehicle.link.for_the_centre())):
            if isinstance(given := tables.get(key, {}), dict):
                tables = tables | {key: table.model_dump(exclude_none=True) | given}
    scenario = validate(Scenario, {"name": _name_after(source), **tables}, source)
    if design:
        scenario = scenario.model_copy(update={"plant": plant_within(scenario.plant, scenario.model)})
    scenario._source, scenario._design = source, design
    _check_parts(scenario)
    return scenario


def _name_after(source: Path) -> str:
    """The file's name, as far as that can name a folder."""
    if _NAME.fullmatch(source.stem) and not source.stem.endswith(_BAD_ENDS):
        return source.stem
    return re.sub(r"\W+", "-", source.stem)[:80].strip("-") or "scenario"


def _check_parts(scenario: Scenario) -> None:
    design = scenario.design
    if design is None and ("truth" in scenario.model_fields_set or any(start.truth for start in scenario.vehicle)):
        raise InputError(f"{scenario.source}: truth: is that of a motor. Name a vehicle's file with `config`.")
    fitted = design.fitted if design else set(PINS)
    for number, event in enumerate(scenario.event, 1):
        if (pin := event.pin or (event.phase and f"encoder_{event.phase}")) and pin not in fitted:
            remedy = suggest(pin, sorted(fitted))
            raise InputError(f"{scenario.source}: event[{number}]: the vehicle has no pin '{pin}'. {remedy}")


def load_scenario(name_or_file: str | Path | dict[str, Any]) -> Scenario:
    """A built-in scenario, the one in a file, or its tables, as if in a file in the current folder.

    Raises InputError.
    """
    if isinstance(name_or_file, dict):
        return parse_scenario(name_or_file, Path("scenario.toml"))
    built_in = built_in_scenarios()
    path = built_in.get(name_or_file, Path(name_or_file)) if isinstance(name_or_file, str) else name_or_file
    if not os.path.exists(path) and not path.suffix:
        raise InputError(f"{path}: is no built-in scenario and no file. {suggest(str(path), built_in)}")
    return parse_scenario(read_toml(path), path)
