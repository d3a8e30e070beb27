"""Rates as people write them: with a decimal point or a decimal comma, and perhaps with grouped thousands."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cached_property

MOST_RATE = 1_000_000.0

_NONE = {"-", "\N{EN DASH}", "\N{EM DASH}"}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_WRITTEN_WITH = {
    decimal: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{group} ']\d{{3}})+)([{decimal}]\d*)?|[{decimal}]\d+)([eE][+-]?\d+)?", re.ASCII
    )
    for decimal, group in (".,", ",.")
}


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).removeprefix("'")
    return text.replace("\N{MINUS SIGN}", "-").replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")


def _decimal_marks(text: str) -> list[str]:
    return [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(text)]


def is_number(text: str) -> bool:
    return bool(_decimal_marks(_plain(text)))


class Rates:
    """Reads the rates of one table. Whether 1,234 is about one or about a thousand is learnt from the others."""

    def __init__(self, cells: Callable[[], Iterable[str]], point_is_usual: bool) -> None:
        self._cells = cells
        self._point_is_usual = point_is_usual

    def read(self, cell: str) -> float:
        """Trips per hour. A dash is none. Raises ValueError, with a remedy."""
        rate = self._number(cell)
        if rate < 0:
            raise ValueError(f"the rate {cell} is negative. Give 0 or more trips per hour.")
        if rate > MOST_RATE:
            raise ValueError(f"the rate {cell[:40]} is beyond the limit of {MOST_RATE:,.0f}. Give trips per hour.")
        return rate

    def _number(self, cell: str) -> float:
        whole, _, fraction = cell.partition(".")
        if len(fraction) != 3 and cell.isascii() and (whole + fraction).isdigit():
            return float(cell)
        if cell in _NONE:
            return 0.0
        text = _plain(cell)
        marks = _decimal_marks(text)
        if not marks:
            fault = f"the rate {cell[:40]!r} is not a number" if cell else "the rate is missing"
            raise ValueError(f"{fault}. Write trips per hour without a unit, and 0 for none.")
        mark = self._settle(text) if _EITHER_WAY.fullmatch(text) else marks[0]
        return float(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(",", "."))

    def _settle(self, text: str) -> str:
        if len(self._marks_in_use) == 1:
            return min(self._marks_in_use)
        if self._point_is_usual and "." in text and not self._marks_in_use:
            return "."
        raise ValueError(
            f"the rate {text} is ambiguous: its '{text[-4]}' may mark decimals or thousands. "
            f"Write {text}0 or {text[:-4]}{text[-3:]}."
        )

    @cached_property
    def _marks_in_use(self) -> set[str]:
        found = (_decimal_marks(_plain(cell)) for cell in set(self._cells()))
        return {marks[0] for marks in found if len(marks) == 1}
