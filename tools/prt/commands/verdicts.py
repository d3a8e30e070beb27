"""The verdicts of `prt hil run` in the terminal: a line for each scenario, and the details of what failed."""

from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

from rich.text import Text

from prt.commands.output import terminal

if TYPE_CHECKING:
    from hil.bench import Check, Result

_WIDTH = 100
_GAP = "  "
_VERDICT = len("pass")
_NAME = len("three-vehicle-chain")
# They hold "≥ 0.4236, ≤ 0.8348 s" and "least gap 0.87 m". A longer text is wrapped.
_REQUIRED, _MEASURED = 20, 16
_NARROWEST = 80
"""Below this width the columns would be too narrow to read, so the terminal is left to wrap the lines."""


class Verdicts:
    """Prints each result as it comes, so the columns have fixed widths."""

    def __init__(self, every_check: bool) -> None:
        self._console = terminal()
        self._width = max(_NARROWEST, min(_WIDTH, self._console.width))
        self._every_check = every_check
        self._begun = False

    def show(self, result: "Result") -> None:
        (self._show_every_check if self._every_check else self._show_line)(result)
        self._begun = True

    def conclude(self, results: "Sequence[Result]", report: Path, note: str) -> None:
        self._console.print()
        self._row([note])
        if failed := [result.scenario.name for result in results if not result.passed]:
            self._row([f"Failed: {', '.join(failed)}"])
        count = f"{len(results) - len(failed)} of {len(results)} scenarios passed."
        # The path stays in one piece, so that it can be copied.
        see = f"See {report}"
        print(count, see, sep=" " if len(count) + 1 + len(see) <= self._width else "\n")

    def _show_line(self, result: "Result") -> None:
        from hil.bench.headline import headline

        if not self._begun:
            self._line(*(Text(title, "dim") for title in ("", "Scenario", "Main check", "Required", "Measured")))
        if result.passed:
            check = headline(result)
            self._line(_verdict(True), result.scenario.name, check.name, check.required, check.measured)
            return
        failed = [check for check in result.checks if not check.passed]
        count = f"{len(failed)} of {len(result.checks)} checks failed"
        self._row([_verdict(False), result.scenario.name, count], (_VERDICT, _NAME, None))
        for check in failed:
            self._show_failure(check)

    def _line(self, *cells: str | Text) -> None:
        """A terminal that is too narrow for all five columns goes without the limits."""
        verdict, name, check, _, measured = cells
        if self._width < _WIDTH:
            self._row([verdict, name, check, measured], (_VERDICT, _NAME, None, _MEASURED))
        else:
            self._row(cells, (_VERDICT, _NAME, None, _REQUIRED, _MEASURED))

    def _show_failure(self, check: "Check") -> None:
        self._row(["", Text(check.name, "bold")], (_VERDICT, None))
        for label, text in (("required:", check.required), ("measured:", check.measured)):
            self._row(["", label, text], (_VERDICT + 2, len(label), None))

    def _show_every_check(self, result: "Result") -> None:
        widths = (_VERDICT, None, self._width * 30 // 100, self._width * 18 // 100)
        if not self._begun:
            self._row([Text(title, "dim") for title in ("", "Check", "Published or required", "Measured")], widths)
        self._console.print()
        scale = f" ({result.scenario.scale})" if result.scenario.scale else ""
        self._row([Text.assemble((result.scenario.name, "bold"), f"{scale}: ", _verdict(result.passed))])
        for check in result.checks:
            self._row([_verdict(check.passed), check.name, check.required, check.measured], widths)

    def _row(self, cells: Sequence[str | Text], widths: Sequence[int | None] = (None,)) -> None:
        """Each cell is wrapped in its column. The column without a width takes what is left."""
        rest = self._width - sum(filter(None, widths)) - len(_GAP) * (len(widths) - 1)
        sizes = [width or rest for width in widths]
        columns = [
            Text.assemble(cell).wrap(self._console, size, overflow="fold")
            for cell, size in zip(cells, sizes, strict=True)
        ]
        for parts in zip_longest(*columns):
            line = Text()
            for part, size in zip(parts, sizes, strict=True):
                cell = part or Text()
                cell.truncate(size, overflow="crop", pad=True)
                line.append(cell).append(_GAP)
            line.rstrip()
            self._console.print(line, soft_wrap=True)


def _verdict(passed: bool) -> Text:
    return Text("pass", "green") if passed else Text("FAIL", "bold red")
