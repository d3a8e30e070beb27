"""Draws the pictures of the README and of "Your first mockup" again, from real runs.

    python -m tools.evidence.pictures

The tutorial's pictures are plots out of the reports that its commands write, as Chromium shows them.
"""

import io
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from hil.bench import Result, load_scenario, open_rig, run_scenario
from hil.pages.colours import BLUE, GREEN, GREY, INK, RED
from tools.evidence.tutorial import follow

DOCS = Path(__file__).parents[2] / "docs"
_PLOTS = {
    "drive": ("out/drive/drive.html", (0, 1)),
    "calibration": ("out/calibrate/calibration.html", (0, 1, 6)),
    "live-normal": ("out/report.html", (0, 2)),
    "live-emergency": ("out/report.html", (3, 5)),
}
"""For each picture, its report and the places of its plots in that."""
_PLOT_WIDTH, _PLOT_HEIGHT = 420, 330
_LEADER, _FOLLOWER = 1, 2


def draw_lee() -> Image.Image:
    """Both of Lee's cases on the bench, with the values that the scenarios take from the paper."""
    figure = Figure(figsize=(9.6, 3.3), dpi=110, layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    with open_rig("local") as rig:
        normal, emergency = (run_scenario(load_scenario(name), rig) for name in ("lee-normal", "lee-emergency"))
    follower = normal.trace.vehicles[_FOLLOWER]
    along = np.asarray(follower.distance)
    left.plot(along, follower.intervention_speed, color=RED, linewidth=1.2, label="follower's emergency curve")
    left.plot(along, follower.permitted_speed, color=GREEN, linewidth=6, alpha=0.3, label="its permitted speed")
    _draw_case(left, normal, "distance", "distance-to-speed")
    _draw_case(right, emergency, "time", "time-to-speed")
    left.set(xlabel="position (m)", ylabel="speed (m/s)", ylim=(-0.25, 7.6))
    right.set(xlabel="time (s)")
    left.set_title("Lee's normal case: both slow to 2.4 m/s", loc="left", fontsize=11)
    right.set_title("Lee's emergency case: the follower stops first", loc="left", fontsize=11)
    left.legend(*(part[:2] for part in left.get_legend_handles_labels()), loc="lower left", frameon=False)
    right.legend(loc="upper right", frameon=False)
    figure.savefig(data := io.BytesIO(), format="png")
    return Image.open(data)


def _draw_case(axes: Axes, result: Result, column: str, measure: str) -> None:
    vehicles = result.trace.vehicles
    for key, colour, label in ((_LEADER, GREY, "leader"), (_FOLLOWER, BLUE, "follower: the firmware")):
        axes.plot(getattr(vehicles[key], column), vehicles[key].speed, color=colour, linewidth=1.8, label=label)
    published = [
        (getattr(vehicles[check.vehicle], column)[0] + check.value, check.speed)
        for check in result.scenario.expect.check
        if check.measure == measure and check.vehicle
    ]
    axes.plot(*zip(*published, strict=True), "o", color=INK, markerfacecolor="none", markersize=8, label="the paper")
    axes.grid(color="#e4e8ed", linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)


def photograph(report: Path, places: tuple[int, ...], browser: str) -> Image.Image:
    """These plots of a report, side by side."""
    figures = re.findall(r"<figure>.*?</figure>", report.read_text(encoding="utf-8"), re.DOTALL)
    style = (
        "body { display: flex; margin: 0; font: 14px sans-serif } svg { width: 100%; height: auto }"
        f"figure {{ margin: 0; width: {_PLOT_WIDTH}px }} figcaption {{ padding: 6px 12px 0 }}"
    )
    page, shot = report.with_name("plots.html"), report.with_name("plots.png")
    chosen = "".join(figures[place] for place in places)
    page.write_text(f"<!doctype html><meta charset=utf-8><style>{style}</style>{chosen}", encoding="utf-8")
    width = _PLOT_WIDTH * len(places)
    flags = ["--headless", "--hide-scrollbars", f"--window-size={width},{2 * _PLOT_HEIGHT}", f"--screenshot={shot}"]
    # Chromium has no sandbox for root, and will not start unless it is told so.
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    subprocess.run([browser, *flags, page.as_uri()], capture_output=True, check=True, timeout=120)
    return Image.open(shot).crop((0, 0, width, _PLOT_HEIGHT))


def _save(picture: Image.Image, name: str) -> None:
    """A palette makes the file a third of the size."""
    picture.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(
        DOCS / "images" / f"{name}.png", optimize=True
    )


def main() -> None:
    _save(draw_lee(), "lee")
    if not (browser := shutil.which("chromium") or shutil.which("google-chrome")):
        raise SystemExit("The tutorial's pictures need chromium or google-chrome on PATH.")
    with tempfile.TemporaryDirectory() as folder:
        for step in follow(DOCS / "first-mockup.md", Path(folder)):
            print(step.command)
        for name, (report, places) in _PLOTS.items():
            _save(photograph(Path(folder, report), places, browser), name)


if __name__ == "__main__":
    main()
