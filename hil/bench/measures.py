"""What a scenario can measure of the plant's truth. A measure gives NaN if what it looks for never happened."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from hil.bench.trace import Series, Trace
from hil.inputs.tables import Table


class Query(Table):
    """The part of a trace that a measure looks at."""

    vehicle: int | None = None
    other: int | None = None
    track: str | None = None
    speed: float | None = Field(None, ge=0)
    position: float | None = None
    start: float = Field(0.0, ge=0)
    end: float | None = Field(None, ge=0)


Floats = NDArray[np.float64]
Function = Callable[[Trace, Query], float]

JERK_WINDOW = 0.1
"""Jerk is the change of acceleration over this time, in seconds."""
REACHED = 0.005
"""A vehicle is down to a speed once it is within this of it."""
_MOVING = 0.5


@dataclass(frozen=True)
class Measure:
    """A measurement, its label and unit, and the keys that it needs."""

    function: Function
    label: str
    unit: str
    keys: tuple[str, ...]


MEASURES: dict[str, Measure] = {}


def measure(name: str, label: str, unit: str, *keys: str) -> Callable[[Function], Function]:
    """Register a measure under its name in scenario files. The label may name the expectation's keys."""

    def register(function: Function) -> Function:
        MEASURES[name] = Measure(function, label, unit, keys)
        return function

    return register


def _column(trace: Trace, ask: Query, name: str, vehicle: int | None = None) -> Floats:
    """A column of one vehicle, or of all, within the times and on the track that were asked for."""
    key = vehicle or ask.vehicle
    parts = [np.empty(0)]
    for series in trace.vehicles.values() if key is None else filter(None, [trace.vehicles.get(key)]):
        time = np.asarray(series.time)
        chosen = (time >= ask.start - 1e-9) & (time <= (math.inf if ask.end is None else ask.end + 1e-9))
        if ask.track is not None:
            chosen &= np.asarray(series.track) == ask.track
        parts.append(np.asarray(getattr(series, name))[chosen])
    return np.concatenate(parts)


def _over(values: Floats, function: Callable[[Floats], np.floating]) -> float:
    values = values[~np.isnan(values)]
    return float(function(values)) if len(values) else math.nan


def _change_until(trace: Trace, ask: Query, name: str, speed: float, vehicle: int | None = None) -> float:
    values = _column(trace, ask, name, vehicle)
    reached = np.flatnonzero(_column(trace, ask, "speed", vehicle) <= speed + (REACHED if speed else 0))
    return float(values[reached[0]] - values[0]) if len(reached) else math.nan


def _stops(speed: Floats) -> NDArray[np.intp]:
    """The rows in which it has just come to rest."""
    return np.flatnonzero((speed[:-1] > 0) & (speed[1:] <= 0)) + 1


def time_gaps(trace: Trace, ask: Query) -> Floats:
    """The clear gap over the follower's speed, for each row in which it moves and has a leader."""
    speed, gap = _column(trace, ask, "speed"), _column(trace, ask, "gap")
    moving = min([_MOVING, *(series.model.max_speed / 10 for series in trace.vehicles.values())])
    chosen = (speed > moving) & ~np.isnan(gap)
    return gap[chosen] / speed[chosen]


def jerk(series: Series) -> Floats:
    """The size of the jerk at each row."""
    time, acceleration = np.asarray(series.time), np.asarray(series.acceleration)
    before = np.interp(time - JERK_WINDOW, time, acceleration)
    size: Floats = np.abs(acceleration - before) / JERK_WINDOW
    return size


def fastest_stop(speed: float, distance: float, deceleration: float, jerk_limit: float) -> float:
    """The least time to stop in a distance: run on, then ramp the brake in, hold it, and ramp it out."""
    peak = min(deceleration, math.sqrt(speed * jerk_limit))
    braking = speed / peak + peak / jerk_limit
    return braking + max(0.0, distance - speed * braking / 2) / speed


@measure("time-to-speed", "vehicle {vehicle}: time down to {speed:g} m/s", "s", "vehicle", "speed")
def _time_to_speed(trace: Trace, ask: Query) -> float:
    return _change_until(trace, ask, "time", ask.speed or 0.0)


@measure("distance-to-speed", "vehicle {vehicle}: distance down to {speed:g} m/s", "m", "vehicle", "speed")
def _distance_to_speed(trace: Trace, ask: Query) -> float:
    return _change_until(trace, ask, "distance", ask.speed or 0.0)


@measure("stops-before", "vehicle {vehicle} stops before vehicle {other} by", "s", "vehicle", "other")
def _stops_before(trace: Trace, ask: Query) -> float:
    return _change_until(trace, ask, "time", 0.0, ask.other) - _change_until(trace, ask, "time", 0.0)


@measure("stop-position", "vehicle {vehicle}: where it stops", "m", "vehicle")
def _stop_position(trace: Trace, ask: Query) -> float:
    """Where it first comes to rest after it has moved, or where it stands if it never moves."""
    speed, position = _column(trace, ask, "speed"), _column(trace, ask, "position")
    if len(stopped := _stops(speed)):
        return float(position[stopped[0]])
    return math.nan if speed.any() else _over(position, np.max)


@measure("stop-slowness", "vehicle {vehicle}: stop slower than the fastest by", "%", "vehicle")
def _stop_slowness(trace: Trace, ask: Query) -> float:
    """Counted from the last moment at running speed, so that no time spent cruising dilutes it."""
    time, speed, distance = (_column(trace, ask, name) for name in ("time", "speed", "distance"))
    if not len(stopped := _stops(speed)):
        return math.nan
    end = stopped[0]
    start = np.flatnonzero(speed[:end] >= 0.995 * np.max(speed[:end]))[-1]
    model = trace.vehicles[ask.vehicle or 0].model
    least = fastest_stop(speed[start], distance[end] - distance[start], model.service_deceleration, model.jerk)
    return float(100 * ((time[end] - time[start]) / least - 1))


@measure("gap-loss", "vehicle {vehicle}: greatest loss of gap", "m", "vehicle")
def _gap_loss(trace: Trace, ask: Query) -> float:
    return _over(_column(trace, ask, "gap"), lambda gap: gap[0] - np.min(gap))


@measure("least-gap", "least gap", "m")
def _least_gap(trace: Trace, ask: Query) -> float:
    return _over(_column(trace, ask, "gap"), np.min)


@measure("gap-swing", "vehicle {vehicle}: swing of the gap", "m", "vehicle")
def _gap_swing(trace: Trace, ask: Query) -> float:
    return _over(_column(trace, ask, "gap"), np.ptp)


@measure("greatest-time-gap", "greatest clear gap", "s")
def _greatest_time_gap(trace: Trace, ask: Query) -> float:
    return _over(time_gaps(trace, ask), np.max)


@measure("median-time-gap", "median clear gap", "s")
def _median_time_gap(trace: Trace, ask: Query) -> float:
    return _over(time_gaps(trace, ask), np.median)


@measure("greatest-speed", "greatest speed", "m/s")
def _greatest_speed(trace: Trace, ask: Query) -> float:
    return _over(_column(trace, ask, "speed"), np.max)


@measure("least-speed", "least speed", "m/s")
def _least_speed(trace: Trace, ask: Query) -> float:
    return _over(_column(trace, ask, "speed"), np.min)


@measure("speed-at", "vehicle {vehicle}: speed at {position:g} m", "m/s", "vehicle", "position")
def _speed_at(trace: Trace, ask: Query) -> float:
    passed = np.flatnonzero(_column(trace, ask, "position") >= (ask.position or 0.0))
    return float(_column(trace, ask, "speed")[passed[0]]) if len(passed) else math.nan


def _entries(trace: Trace, ask: Query) -> list[tuple[float, str]]:
    """When each vehicle came onto the track within the times asked for, and from which track."""
    return [
        (series.time[i], before)
        for series in trace.vehicles.values()
        for i, (before, track) in enumerate(pairwise(series.track), 1)
        if track == ask.track != before and ask.start <= series.time[i] <= (math.inf if ask.end is None else ask.end)
    ]


@measure("flow", "flow onto {track}", "/h", "track", "end")
def _flow(trace: Trace, ask: Query) -> float:
    span = (ask.end or 0.0) - ask.start
    return 3600 * len(_entries(trace, ask)) / span if span > 0 else math.nan


@measure("least-share", "smaller branch's share of {track}", "%", "track")
def _least_share(trace: Trace, ask: Query) -> float:
    branches = [branch for _, branch in _entries(trace, ask)]
    counts = [branches.count(name) for name in set(branches)]
    return 100 * min(counts) / len(branches) if len(counts) > 1 else 0.0


@measure("brake-time", "vehicle {vehicle}: first emergency brake", "s", "vehicle")
def _brake_time(trace: Trace, ask: Query) -> float:
    return _over(_column(trace, ask, "time")[_column(trace, ask, "emergency_brake") > 0], np.min)


@measure("time-unbraked", "vehicle {vehicle}: without an emergency brake until", "s", "vehicle")
def _time_unbraked(trace: Trace, ask: Query) -> float:
    first = _brake_time(trace, ask)
    return _over(_column(trace, ask, "time"), np.max) if math.isnan(first) else first
