"""Plots in the reports' style, as inline SVG."""

import io

import matplotlib
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hil.pages.colours import GREY, INK

_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "prt", "font.size": 9, "text.parse_math": False}


def new_plot(x_label: str, y_label: str) -> Axes:
    """Empty axes in the reports' style."""
    figure = Figure(figsize=(4.6, 3.3))
    figure.subplots_adjust(left=0.13, right=0.97, bottom=0.14, top=0.86)
    axes = figure.subplots()
    axes.set_xlabel(x_label, fontsize=9)
    axes.set_ylabel(y_label, fontsize=9)
    axes.tick_params(labelsize=8, colors=INK, length=2)
    axes.grid(color="#e4e8ed", linewidth=0.6)
    axes.set_axisbelow(True)
    for name, spine in axes.spines.items():
        spine.set(visible=name in ("left", "bottom"), color=GREY)
    return axes


def as_svg(axes: Axes) -> Markup:
    """The plot as an inline SVG element, with a legend above it if anything has a label."""
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower left", bbox_to_anchor=(-0.02, 1), ncols=3, fontsize=8, frameon=False, columnspacing=1)
    text = io.StringIO()
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type,unused-ignore]
        axes.figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))  # type: ignore[union-attr]
    return Markup(text.getvalue()[text.getvalue().index("<svg") :])
