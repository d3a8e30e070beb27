"""The network file: its tables, and the checks that need no layout."""

import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from hil.inputs.errors import InputError
from hil.inputs.tables import Table, check_version, read_toml, suggest, validate
from hil.model.guideway import CLEARANCE, LOCATING_TOLERANCE, Restriction, Track
from hil.model.markers import IDENTITIES, LEAST_APART, MARKER_SPACING, lay_markers

FORMAT = 2
MOST_NODES = 10_000
MOST_TRACKS = 20_000
MOST_LENGTH = 10_000_000.0
SIDEWAYS_ACCELERATION = 1.5
"""What a curve may put on a seated rider, in m/s²."""
_BUILT_IN = Path(__file__).parent / "built_in"
_THROUGH_LENGTH = 60.0
_SIDING_KEYS = (
    *("length", "depot", "queue", "siding_speed", "siding_length"),
    *("markers", "marker_ids", "siding_markers", "siding_marker_ids"),
)
STATION_KEYS = (*_SIDING_KEYS, "chargers", "on_line", "berths_at")

_Identities = list[Annotated[int, Field(ge=IDENTITIES[0], le=IDENTITIES[-1])]]


def _check_paired(key: str, places: list[float] | None, identities: list[int] | None) -> None:
    if identities is not None and len(identities) != len(places or ()):
        raise ValueError(
            f"{key}_ids has {len(identities)} identities, and {key}s has {len(places or ())} places. "
            "Give a place for each identity, in the same order."
        )


class RestrictionTable(Table):
    """A stretch of a track with a lower speed limit."""

    start: float = Field(ge=0)
    end: float
    speed: float = Field(ge=0.1, le=20)

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.end <= self.start:
            raise ValueError("its end must lie beyond its start.")
        return self


class TrackFigures(Table):
    """What a scenario's line and a network's track have in common."""

    speed_limit: float = Field(14.0, ge=0.1, le=20)
    gradient: float = Field(0.0, ge=-10, le=10)
    radius: float | None = Field(None, ge=0.05)
    restrictions: list[RestrictionTable] = Field([], max_length=1000)
    marker_spacing: float = Field(MARKER_SPACING, ge=LEAST_APART, le=1000)

    def lay(self, name: str, length: float, stops: Iterable[float] = (), clearance: float = CLEARANCE) -> Track:
        """The track that these figures describe. A curve's radius lowers its speed limit."""
        for number, item in enumerate(self.restrictions, 1):
            if item.start >= length:
                raise InputError(f"restrictions[{number}].start: lies beyond the track's {length:g} m. Move it.")
        limit = min(self.speed_limit, math.sqrt(SIDEWAYS_ACCELERATION * (self.radius or math.inf)))
        restrictions = tuple(Restriction(r.start, min(r.end, length), r.speed) for r in self.restrictions)
        track = Track(name, length, limit, self.gradient, restrictions, clearance=clearance)
        track.markers = lay_markers(length, self.marker_spacing, stops, track.scale)
        return track


class TrackTable(TrackFigures):
    """A one-way track between two nodes."""

    source: str = Field(alias="from")
    target: str = Field(alias="to")
    length: float | None = Field(None, gt=0, le=200_000)
    markers: list[float] | None = None
    marker_ids: _Identities | None = None

    @model_validator(mode="after")
    def _markers_hang_together(self) -> Self:
        _check_paired("marker", self.markers, self.marker_ids)
        if self.markers is not None and self.marker_spacing != MARKER_SPACING:
            raise ValueError(f"'{self.name}' has both `markers` and `marker_spacing`. Remove one.")
        return self

    @property
    def name(self) -> str:
        return f"{self.source}>{self.target}"


class NodeTable(Table):
    """A point where tracks meet. With `berths` it is a station, or with `depot` a depot."""

    id: str = Field(min_length=1, max_length=80)
    x: float = Field(0.0, ge=-1e8, le=1e8)
    y: float = Field(0.0, ge=-1e8, le=1e8)
    berths: int | None = Field(None, ge=1, le=100)
    length: float | None = Field(None, ge=LEAST_APART, le=2000)
    depot: bool = False
    chargers: bool = True
    queue: int | None = Field(None, ge=0, le=100)
    siding_speed: float = Field(2.5, ge=0.1, le=10)
    on_line: bool = False
    siding_length: float | None = Field(None, ge=LEAST_APART, le=10_000)
    berths_at: list[float] | None = None
    markers: list[float] | None = None
    marker_ids: _Identities | None = None
    siding_markers: list[float] | None = None
    siding_marker_ids: _Identities | None = None

    @property
    def through_length(self) -> float:
        """What the node puts between the tracks that meet at it."""
        return self.length or _THROUGH_LENGTH if self.berths and not self.on_line else 0.0

    @field_validator("id")
    @classmethod
    def _can_name_a_track(cls, name: str) -> str:
        if ">" in name or name != name.strip() or not name.isprintable():
            raise ValueError("an id may not hold '>' or a control character, nor begin or end with a space.")
        return name

    @model_validator(mode="after")
    def _is_a_station_if_it_says_so(self) -> Self:
        keys = self.model_fields_set & set(STATION_KEYS)
        if keys and not self.berths:
            raise ValueError(f"'{self.id}' has the key '{min(keys)}', which only a station takes. Add `berths`.")
        return self

    @model_validator(mode="after")
    def _station_hangs_together(self) -> Self:
        for key in _SIDING_KEYS if self.on_line else ():
            if getattr(self, key) != NodeTable.model_fields[key].default:
                raise ValueError(f"'{self.id}' is a stop on the line, and only a station with a siding takes '{key}'.")
        if self.berths_at is not None:
            if len(self.berths_at) != self.berths:
                raise ValueError(
                    f"'{self.id}' has {self.berths} berths, and berths_at has {len(self.berths_at)} places. "
                    "Give one for each."
                )
            if not self.on_line and not self.siding_length:
                raise ValueError(f"'{self.id}' places its berths, so its siding needs a length. Add `siding_length`.")
        _check_paired("marker", self.markers, self.marker_ids)
        _check_paired("siding_marker", self.siding_markers, self.siding_marker_ids)
        return self


class NetworkFile(Table):
    """The nodes and tracks, as the user wrote them."""

    version: Literal[1, 2] = 1
    name: str = ""
    clearance: float | None = Field(None, ge=0.05, le=30)
    locating_tolerance: float = Field(LOCATING_TOLERANCE, ge=0.01, le=LOCATING_TOLERANCE)
    to_scale: bool = False
    node: list[NodeTable] = Field(min_length=2, max_length=MOST_NODES)
    track: list[TrackTable] = Field(min_length=1, max_length=MOST_TRACKS)

    @model_validator(mode="after")
    def _names_are_sound(self) -> Self:
        nodes: set[str] = set()
        for number, node in enumerate(self.node, 1):
            if node.id in nodes:
                raise ValueError(f"node[{number}].id: '{node.id}' is used twice. Give each node its own.")
            nodes.add(node.id)
        tracks: set[str] = set()
        for number, track in enumerate(self.track, 1):
            for key, name in (("from", track.source), ("to", track.target)):
                if name not in nodes:
                    raise ValueError(f"track[{number}].{key}: unknown node '{name}'. {suggest(name, nodes)}")
            if track.source == track.target or track.name in tracks:
                raise ValueError(f"track[{number}]: '{track.name}' is a second way or a loop. Put a node on it.")
            tracks.add(track.name)
        return self


def built_in_networks() -> dict[str, Path]:
    """The files of the built-in networks, by name."""
    return {path.stem: path for path in sorted(_BUILT_IN.glob("*.toml"))}


def find_network(name_or_file: str | Path, beside: Path | None = None) -> Path:
    """The file of a network. A relative path is taken from the folder `beside`, if that is given."""
    built_in = built_in_networks()
    if isinstance(name_or_file, str) and name_or_file in built_in:
        return built_in[name_or_file]
    path = (beside or Path()) / name_or_file
    if not os.path.exists(path) and not path.suffix:
        raise InputError(f"{name_or_file}: is no built-in network and no file. {suggest(path.name, built_in)}")
    return path


def read_network(path: Path) -> NetworkFile:
    """The tables of a network file. Raises InputError."""
    tables = read_toml(path)
    check_version(tables, FORMAT, path, NetworkFile)
    return validate(NetworkFile, tables, path)
