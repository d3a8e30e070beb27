"""The plant's truth over a run, and its CSV form."""

import csv
import math
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from heapq import merge
from itertools import repeat
from pathlib import Path
from typing import Any, TypeAlias

from hil.bench.columns import Column, Scratch
from hil.model.causes import cause_name
from hil.model.vehicle import VehicleModel
from hil.pages.spreadsheet import as_cell
from hil.plant.body import Body
from hil.world.car import Car

COLUMNS = (
    "time", "vehicle", "track", "position", "speed", "acceleration", "emergency_brake",
    "distance", "gap", "permitted_speed", "intervention_speed", "cause",
)  # fmt: skip
MOST_ROWS = 200_000
"""In memory, where they take 17 MB."""
_CODES = {name: "d" for name in COLUMNS if name != "vehicle"} | {"track": "I", "emergency_brake": "B", "cause": "B"}
_floats: Any = partial(array, "d")
Floats: TypeAlias = "array[float] | Column[float]"


@dataclass
class Series:
    """The rows of one vehicle. Only the last two speeds and the cause are the firmware's own word."""

    model: VehicleModel
    device: bool
    time: Floats = field(default_factory=_floats)
    track: list[str] | Column[str] = field(default_factory=list)
    position: Floats = field(default_factory=_floats)
    distance: Floats = field(default_factory=_floats)
    speed: Floats = field(default_factory=_floats)
    acceleration: Floats = field(default_factory=_floats)
    gap: Floats = field(default_factory=_floats)
    """To the vehicle ahead; NaN where there is none."""
    emergency_brake: bytearray | Column[int] = field(default_factory=bytearray)
    permitted_speed: Floats = field(default_factory=_floats)
    intervention_speed: Floats = field(default_factory=_floats)
    cause: bytearray | Column[int] = field(default_factory=bytearray)


class Trace:
    """A series for each vehicle."""

    def __init__(self, folder: Path | None = None) -> None:
        """A long trace keeps its rows in this folder, or else in the system's temporary one."""
        self.vehicles: dict[int, Series] = {}
        self.lengths: dict[str, float] = {}
        """Of each track that a vehicle was seen on."""
        self._folder = folder
        self._scratch: Scratch | None = None
        self._unstored: set[int] = set()
        self._rows = 0

    def record(self, time: float, car: Car, gap: float) -> None:
        """Add the row of one vehicle: its state at this time, and the command given at this time."""
        if car.address not in self.vehicles:
            self.vehicles[car.address] = Series(car.body.model, car.unit.is_device)
        self.add(time, car.address, car.body, gap, (car.demands.emergency, car.cause, *car.unit.curves()))

    def add(self, time: float, address: int, body: Body, gap: float, command: tuple[bool, int, int, int]) -> None:
        """Add a row to a series that is there. `command` is the emergency brake, its cause and the two curves."""
        series = self.vehicles[address]
        emergency, cause, permitted, intervention = command
        self.lengths[body.track.name] = body.track.length
        series.time.append(time)
        series.track.append(body.track.name)
        series.position.append(body.position)
        series.distance.append(body.distance)
        series.speed.append(body.speed)
        series.acceleration.append(body.acceleration)
        series.gap.append(gap)
        series.emergency_brake.append(emergency)
        series.permitted_speed.append(permitted / 1000)
        series.intervention_speed.append(intervention / 1000)
        series.cause.append(cause)
        self._unstored.add(address)
        self._rows += 1
        if self._rows >= MOST_ROWS:
            self._store()

    def write_csv(self, path: Path) -> None:
        """Write the rows in order of time, then of vehicle."""
        rows = merge(*(_rows(key, series) for key, series in self.vehicles.items() if series.time))
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(COLUMNS)
            writer.writerows(_cells(row) for row in rows if len(row) == len(COLUMNS))

    def _store(self) -> None:
        scratch = self._scratch = self._scratch or Scratch(self._folder)
        for series in map(self.vehicles.__getitem__, self._unstored):
            for name, code in _CODES.items():
                if not isinstance(column := getattr(series, name), Column):
                    setattr(series, name, column := Column(scratch, code, column))
                column.store()
        self._unstored.clear()
        self._rows = 0


def _rows(key: int, series: Series) -> Iterator[tuple[Any, ...]]:
    # The merge holds this stub until the vehicle's turn, so that only those on the guideway have rows in memory.
    yield series.time[0], key
    yield from zip(*(repeat(key) if name == "vehicle" else getattr(series, name) for name in COLUMNS), strict=False)


def _cells(row: tuple[Any, ...]) -> tuple[object, ...]:
    time, key, track, position, speed, acceleration, emergency, distance, gap, permitted, intervention, cause = row
    return (
        f"{time:.3f}",
        key,
        as_cell(track),
        f"{position:z.4f}",
        f"{speed:z.4f}",
        f"{acceleration:z.4f}",
        emergency,
        f"{distance:z.4f}",
        "" if math.isnan(gap) else f"{gap:z.4f}",
        f"{permitted:.3f}",
        f"{intervention:.3f}",
        cause_name(cause) if cause else "",
    )
