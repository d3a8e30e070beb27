"""The plots of one run."""

from collections import Counter

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes

from hil.bench.expectations import Expectation
from hil.bench.measures import Floats, time_gaps
from hil.bench.realtime import Pace
from hil.bench.runner import Result
from hil.bench.trace import Series, Trace
from hil.pages.colours import AMBER, BLUE, GREEN, GREY, INK, RED
from hil.pages.plots import as_svg, new_plot

_MOST_POINTS = 1200
_MOST_LABELLED = 3
_OTHERS = (GREY, INK, AMBER)
_WINDOW = 90.0


def plots_of(result: Result) -> list[tuple[str, Markup]]:
    """Each plot with its caption. The curves are those of the first device, or else of the last vehicle."""
    trace = result.trace
    if not trace.vehicles:
        return []
    focus = next((key for key, series in trace.vehicles.items() if series.device), max(trace.vehicles))
    shown = trace.vehicles if len(trace.vehicles) <= _MOST_LABELLED else {focus: trace.vehicles[focus]}
    plots = [
        ("Speed against time", _speeds(shown, focus, "time", "time (s)")),
        ("Speed against distance", _speeds(shown, focus, "distance", "position of the front (m)")),
    ]
    if any(not np.all(np.isnan(series.gap)) for series in shown.values()):
        plots.append(("Clear gap to the vehicle ahead", _lines(shown, focus, "time", "gap", "time (s)", "gap (m)")))
    else:
        plots.append(("Acceleration", _lines(shown, focus, "time", "acceleration", "time (s)", "m/s²")))
    if result.scenario.network:
        plots += [_time_distance(trace), ("Clear gaps between moving vehicles", _gap_histogram(trace))]
    if result.pace:
        plots += _pace_histograms(result.pace)
    return [(caption, as_svg(axes)) for caption, axes in plots]


def _column(series: Series, name: str, most: int = _MOST_POINTS) -> Floats:
    return np.asarray(getattr(series, name))[:: len(series.time) // most + 1]


def _lines(shown: dict[int, Series], focus: int, x: str, y: str, x_label: str, y_label: str) -> Axes:
    axes = new_plot(x_label, y_label)
    for index, (key, series) in enumerate(shown.items()):
        if np.all(np.isnan(values := _column(series, y))):
            continue
        colour = BLUE if key == focus else _OTHERS[index]
        label = f"vehicle {key}" + (" (device)" if series.device else "")
        axes.plot(_column(series, x), values, color=colour, linewidth=1.5, label=label, zorder=3 + (key == focus))
    return axes


def _speeds(shown: dict[int, Series], focus: int, x: str, x_label: str) -> Axes:
    axes = _lines(shown, focus, x, "speed", x_label, "speed (m/s)")
    series = shown[focus]
    along = _column(series, x)
    axes.plot(along, _column(series, "permitted_speed"), "--", color=GREEN, linewidth=0.9, label="permitted")
    axes.plot(along, _column(series, "intervention_speed"), color=RED, linewidth=0.9, label="emergency")
    if (braked := _column(series, "emergency_brake") > 0).any():
        speed = np.where(braked, _column(series, "speed"), np.nan)
        axes.plot(along, speed, color=RED, linewidth=6, alpha=0.2, label="braked")
    axes.set_ylim(bottom=-0.02 * axes.get_ylim()[1])
    return axes


def _time_distance(trace: Trace) -> tuple[str, Axes]:
    """Routes differ, so distance is counted from the junction: the track that the most vehicles share."""
    counts = Counter(name for series in trace.vehicles.values() for name in dict.fromkeys(series.track))
    shared = counts.most_common(1)[0][0]
    # The last minutes show steady traffic, and more would only be ink.
    end = max(series.time[-1] for series in trace.vehicles.values())
    axes = new_plot("time (s)", "distance from its start (m)")
    colours: dict[tuple[str, ...], str] = {}
    for series in trace.vehicles.values():
        if shared in series.track and series.time[-1] > end - _WINDOW:
            row = series.track.index(shared)
            origin = series.distance[row] - series.position[row]
            way = (series.track[0],) if row else tuple(dict.fromkeys(series.track))[1:2]
            colour = colours.setdefault(way, _OTHERS[len(colours) % len(_OTHERS)])
            style = (BLUE, 1.5) if series.device else (colour, 0.5)
            time, distance = _column(series, "time", 150), _column(series, "distance", 150)
            axes.plot(time, distance - origin, color=style[0], linewidth=style[1])
    axes.set_xlim(max(0.0, end - _WINDOW), end or 1.0)
    return f"Time and distance, for the vehicles that use {shared}", axes


def _gap_histogram(trace: Trace) -> Axes:
    axes = new_plot("clear gap over speed (s)", "share of all rows (%)")
    gaps = time_gaps(trace, Expectation(measure="median-time-gap", at_least=0))
    if len(gaps):
        axes.hist(gaps, bins=80, range=(0, 4), weights=np.full(len(gaps), 100 / len(gaps)), color=BLUE)
    return axes


def _pace_histograms(pace: Pace) -> list[tuple[str, Axes]]:
    """Counts are on a log scale, since the rare tick is the one that matters."""
    plots = []
    for caption, values in (
        ("Period of the loop", pace.periods_ms),
        ("Cost of a tick", pace.costs_ms),
        ("Delay from cause to brake command, at its longest", pace.delays_ms),
    ):
        axes = new_plot("ms", "ticks")
        label = f"median {np.median(values):.2f}, 99% {np.percentile(values, 99):.2f}, worst {max(values):.2f} ms"
        axes.hist(values, bins=60, color=BLUE, log=True, label=label)
        axes.set_ylim(bottom=0.6)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
        plots.append((caption, axes))
    return plots
