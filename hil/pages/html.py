"""Fills the templates. Names are always escaped."""

from importlib.metadata import version
from pathlib import Path

import jinja2


def render(template: str, path: Path, **values: object) -> None:
    """Write a page from one of the templates beside this file."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hil.pages"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    text = environment.get_template(template).render(release=version("prt-control"), **values)
    path.write_text(text, encoding="utf-8")
