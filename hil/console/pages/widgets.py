"""The parts that the pages are made of. None takes HTML, so a name can only be text."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from nicegui import ui

Row = dict[str, Any]
Fact = str | tuple[str, str]
"""A text, perhaps with `caution` or `alarm`."""
UNKNOWN = "—"
_BY_NUMBER = "(...pair) => pair.map(x => parseFloat(String(x).replaceAll(',', '')) || 0).reduce((a, b) => a - b)"
TEXT, FAINT, RULE, CHOSEN = "#dde3ea", "#93a0ae", "#2e3742", "#6cb4ff"


def box(classes: str) -> ui.element:
    return ui.element().classes(classes)


def heading(text: str) -> ui.label:
    return ui.label(text).classes("heading")


def button(text: str, action: Callable[[], object], looks: str = "") -> ui.button:
    return ui.button(text, color=None, on_click=action).classes(looks)


def sentence(error: Exception) -> str:
    text = str(error)
    return text if ":" in text.partition(" ")[0].removeprefix("refused:") else text[:1].upper() + text[1:]


def amount(value: float | None, unit: str = "", digits: int = 0) -> str:
    return UNKNOWN if value is None else f"{value:,.{digits}f} {unit}".rstrip()


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"


def time_of_day(moment: float, pattern: str = "%H:%M:%S") -> str:
    return time.strftime(pattern, time.localtime(moment))


def confirm(question: str, verb: str, action: Callable[[], Any]) -> None:
    """Ask first. The action gives an awaitable."""

    async def agree() -> None:
        await action()
        dialog.close()

    with ui.context.client.content, ui.dialog(value=True) as dialog, box("panel small"):
        ui.label(question)
        with box("line"):
            button(verb, agree, "main")
            button("Cancel", dialog.close)
    dialog.on("hide", dialog.delete)


class Facts:
    """Names and their values, of which only those that change are sent."""

    def __init__(self, looks: str = "") -> None:
        self._box = box(f"facts {looks}")
        self._labels: dict[str, ui.label] = {}

    def show(self, facts: Mapping[str, Fact]) -> None:
        if list(facts) != list(self._labels):
            self._labels.clear()
            with self._box.clear():
                for name in facts:
                    ui.label(name)
                    self._labels[name] = ui.label()
        for name, fact in facts.items():
            text, looks = (fact, "") if isinstance(fact, str) else fact
            self._labels[name].set_text(text)
            self._labels[name].classes(replace=looks)


class Listing:
    """A table. A row has a `key`, and may have `looks`. A column whose title ends in `#` holds numbers."""

    def __init__(self, titles: Sequence[str], empty: str, pick: Callable[[Any], object] | None = None) -> None:
        columns = [_column(title) for title in titles]
        self._table = ui.table(rows=[], columns=columns, row_key="key").props("dense flat")
        self._table.props.update({"no-data-label": empty, ":table-row-class-fn": "row => row.looks"})
        self._rows: list[Row] = []
        if pick:
            self._table.on("row-click", lambda event: pick(event.args), js_handler="(_, row) => emit(row.key)")

    def show(self, rows: list[Row]) -> None:
        if rows != self._rows:
            self._rows = self._table.rows = rows


def _column(title: str) -> Row:
    name, numeric = title.removesuffix("#"), title.endswith("#")
    column: Row = {
        "name": name,
        "label": name,
        "field": name,
        "sortable": True,
        "align": "right" if numeric else "left",
    }
    if numeric:
        column[":sort"] = _BY_NUMBER
    return column | ({"classes": "wraps"} if name in ("Event", "Alarm") else {})


class Chart:
    """Lines over the time of day. Each has a name, a colour and ECharts' type of line."""

    def __init__(self, unit: str, lines: Sequence[tuple[str, str, str]], span: float) -> None:
        """`span` is the least number of seconds that the chart shows."""
        self._span = span
        axis = {"axisLabel": {"color": FAINT, "hideOverlap": True}, "splitLine": {"lineStyle": {"color": RULE}}}
        series = [
            {"name": name, "type": "line", "showSymbol": False, "color": colour, "lineStyle": {"type": kind}}
            for name, colour, kind in lines
        ]
        options = {
            "animation": False,
            "grid": {"left": 40, "right": 12, "top": 34, "bottom": 24},
            "legend": {"top": 0, "right": 0, "textStyle": {"color": FAINT}, "itemStyle": {"opacity": 0}},
            "xAxis": {"type": "time", "splitNumber": 4, "axisLine": {"lineStyle": {"color": RULE}}, **axis},
            "yAxis": {"type": "value", "min": 0, "name": unit, "nameTextStyle": {"color": FAINT}, **axis},
            "series": series,
        }
        self._chart = ui.echart(options)

    def show(self, samples: Sequence[tuple[float, *tuple[float | None, ...]]]) -> None:
        """Each sample is a time, and a value for each line."""
        options = self._chart.options
        for index, series in enumerate(options["series"], 1):
            series["data"] = [(round(1000 * sample[0]), sample[index]) for sample in samples]
        if samples:
            options["xAxis"]["min"] = round(1000 * min(samples[0][0], samples[-1][0] - self._span))
            options["xAxis"]["max"] = round(1000 * samples[-1][0])
        self._chart.update()
