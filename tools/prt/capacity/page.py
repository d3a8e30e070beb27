"""A result in words and tables, which the terminal and the HTML report both show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Listing:
    """A table. Its first column is text, and the others are figures."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    in_terminal: bool = True


@dataclass(frozen=True)
class Page:
    """The first line is the answer."""

    title: str
    lines: list[str]
    listings: list[Listing] = field(default_factory=list)
    failed: bool = False


def write_page(page: Page, path: Path, plots: Mapping[str, object] | None = None, drawing: object = None) -> None:
    """The report, with plots by their captions, and perhaps a map."""
    from hil.pages.html import render

    render("capacity.html", path, page=page, plots=plots or {}, drawing=drawing)
