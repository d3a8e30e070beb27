"""The report of live runs: what was measured, over the paper's curve and the twin's prediction."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from hil.bench.measures import Floats
from hil.bench.plots import Plots
from hil.bench.report import write_reports
from hil.bench.runner import Result, run_scenario
from hil.bench.scenario import load_scenario
from hil.bench.trace import Series
from hil.mockup.live import physical
from hil.mockup.live_plan import Plan
from hil.pages.colours import AMBER, BLUE, GREY, INK
from hil.pages.plots import as_svg, new_plot

BASIS = (
    "Every measurement of the physical vehicle rests on its own odometry, as it reported it: a wheel that slips, or "
    "is not of the size in its file, goes unseen. The other vehicles are virtual. Comfort is not judged."
)
_PLOTS = (
    ("Speed against time", "time", "speed"),
    ("Speed against distance", "distance", "speed"),
    ("Change of the gap to the vehicle ahead", "time", "gap"),
)
_LABELS = {"time": "time (s)", "distance": "distance from the start (m)", "speed": "speed (m/s)", "gap": "change (m)"}
_UNITS = {"time": "s", "distance": "m", "speed": "m/s", "gap": "m"}


def write_live_reports(results: Sequence[Result], plans: Sequence[Plan], folder: Path) -> None:
    """Write `report.html` and `junit.xml`."""
    predictions = {plan.scenario.name: plan.prediction for plan in plans}
    write_reports(results, folder, lambda result: _plots(result, predictions[result.scenario.name]), BASIS)


def _plots(result: Result, prediction: Result) -> Plots:
    scenario, address = result.scenario, physical(result.scenario).id
    if (measured := result.trace.vehicles.get(address)) is None:
        return []
    scale, source = scenario.scale, scenario.source
    # The paper's curve is the run of the scenario as it is written, with the paper's own vehicle.
    written = run_scenario(load_scenario(source)).trace.vehicles[address] if scale and source else None
    plots: list[tuple[str, Axes]] = []
    for caption, x, y in _PLOTS:
        if np.all(np.isnan(getattr(measured, y))):
            continue
        axes = new_plot(_LABELS[x], _LABELS[y])
        if written and scale:
            along, values = (_column(written, key) * scale.of(_UNITS[key]) for key in (x, y))
            axes.plot(along, values, color=GREY, linewidth=4, alpha=0.45, label="the paper's, scaled")
        for key, series in result.trace.vehicles.items() if x == "time" and y == "speed" else ():
            if key != address:
                axes.plot(series.time, series.speed, ":", color=INK, linewidth=1, label=f"vehicle {key} (virtual)")
        twin = prediction.trace.vehicles[address]
        axes.plot(_column(twin, x), _column(twin, y), "--", color=AMBER, linewidth=0.9, label="twin", zorder=4)
        axes.plot(_column(measured, x), _column(measured, y), color=BLUE, linewidth=2, label="measured", zorder=3)
        if y == "speed":
            axes.set_ylim(bottom=-0.02 * axes.get_ylim()[1])
        plots.append((caption, axes))
    return [(caption, as_svg(axes)) for caption, axes in plots]


def _column(series: Series, name: str) -> Floats:
    values: Floats = np.asarray(getattr(series, name))
    return values - values[0] if name in ("distance", "gap") else values
