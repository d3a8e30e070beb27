"""A board's record of its last emergency brake: as a table, as plots, and what it shows of the brake."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hil.link.diagnostics import History
from hil.model.causes import cause_name
from hil.pages.colours import AMBER, BLUE, GREEN, GREY, RED
from hil.pages.html import render
from hil.pages.plots import as_svg, new_plot

_LEAST_POINTS = 4


@dataclass(frozen=True)
class BrakeFit:
    """The steady deceleration, and the delay after which a brake that set in at once would have done the same."""

    delay: float
    deceleration: float


def columns_of(history: History) -> dict[str, NDArray[np.float64]]:
    """The records in SI units. Time and distance are 0 where the brake was commanded."""
    raw = dict(zip(history.records[0]._fields, np.array(history.records, dtype=float).T, strict=True))

    def unwrapped(name: str) -> NDArray[np.float64]:
        values: NDArray[np.float64] = np.unwrap(raw[name], period=0x10000)
        return np.asarray((values - values[history.before - 1]) / 1000)

    return {
        "time": unwrapped("time_ms"),
        "distance": unwrapped("odometer_mm"),
        "speed": raw["speed_mm_s"] / 1000,
        "intervention_speed": raw["intervention_mm_s"] / 1000,
        "to_danger_point": raw["danger_dm"] / 10,
        "traction": raw["traction_mm_s2"] / 1000,
        "service_brake": raw["service_mm_s2"] / 1000,
        "emergency_brake": (raw["cause"] > 0).astype(float),
        "switches": raw["switches"],
    }


def measure_braking(history: History) -> BrakeFit | None:
    """Fit a parabola to the later part of the stop, and follow its speed back to the speed at the command."""
    columns = columns_of(history)
    time, speed = columns["time"], columns["speed"]
    initial = speed[history.before - 1]
    steady = (time > 0) & (speed < initial - 0.25 * (initial - speed[-1])) & (speed > 0.1 * initial)
    if steady.sum() < _LEAST_POINTS:
        return None
    half, extrapolated, _ = np.polyfit(time[steady], columns["distance"][steady], 2)
    return BrakeFit(float((extrapolated - initial) / (-2 * half)), float(-2 * half)) if half < 0 else None


def caution(history: History) -> str:
    """A warning if the service brake was on before the command, since the fit takes that for an early brake."""
    if history.before < 2 or not history.records[history.before - 2].service_mm_s2:
        return ""
    return "It was braking already, so the true delay is longer. Measure that from a steady speed."


def write_history(history: History, about: str, folder: Path) -> None:
    """Write `history.csv` and `history.html`."""
    columns = columns_of(history)
    with (folder / "history.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows([f"{value:zg}" for value in row] for row in zip(*columns.values(), strict=True))
    plots = []
    for caption, unit, lines in (
        ("Speed", "m/s", {"speed": BLUE, "intervention_speed": RED}),
        ("Distance to the danger point", "m", {"to_danger_point": BLUE}),
        ("Demands", "m/s²", {"traction": GREEN, "service_brake": AMBER}),
    ):
        axes = new_plot("time from the brake command (s)", unit)
        axes.axvline(0, color=GREY, linewidth=0.8)
        for name, colour in lines.items():
            axes.plot(columns["time"], columns[name], color=colour, linewidth=1.3, label=name.replace("_", " "))
        plots.append((caption, as_svg(axes)))
    values = {"cause": cause_name(history.cause), "braking": measure_braking(history), "about": about, "plots": plots}
    render("history.html", folder / "history.html", caution=caution(history), **values)
