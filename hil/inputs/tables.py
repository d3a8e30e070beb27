"""Reading the TOML files that users write, with errors that name the file, the key and the remedy."""

import difflib
import reprlib
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError

from hil.inputs.errors import InputError
from hil.inputs.files import read_bytes
from hil.inputs.toml_text import decode, parse_toml

MOST_TOML_BYTES = 4_000_000
_MOST_PROBLEMS = 8
_WRONG_TYPE = {
    "float_type": "is not a number. Write it in SI units (m, s, m/s), without quotes or a unit.",
    "int_type": "is not a whole number. Write one without quotes, a decimal point or a unit.",
    "bool_type": "is not `true` or `false`. Write one of them, without quotes.",
    "string_type": "is not text. Put it in quotes.",
}
_TELLTALES = {
    "board": "a vehicle's file, which goes to --config. For --setup, `prt build` writes a central-setup.toml from it",
    "node": "a network file",
}
"""A key that only one kind of file has."""


class Table(BaseModel):
    """A table of a TOML file. Unknown keys, text in place of numbers, NaN and infinity are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


T = TypeVar("T", bound=BaseModel)


def suggest(name: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, or else a list of them."""
    names = {item.casefold(): item for item in known}
    if near := difflib.get_close_matches(name.casefold(), names, n=1):
        meant = names[near[0]]
        if name != meant and unicodedata.normalize("NFKC", name) == unicodedata.normalize("NFKC", meant):
            return f"It looks like '{meant}', but an accent or a space is another character. Copy the name."
        return f"Did you mean '{meant}'?"
    listed = list(names.values())
    return f"Choose from: {', '.join(listed[:40])}{', …' if len(listed) > 40 else ''}."


def read_toml(path: Path) -> dict[str, Any]:
    """The tables of a file in UTF-8, UTF-16 or UTF-32, with any line ends. Raises InputError."""
    return parse_toml(read_bytes(path, MOST_TOML_BYTES), path)


def read_text(path: Path) -> str:
    """A TOML file's text, for `rewrite`. Raises InputError."""
    return decode(read_bytes(path, MOST_TOML_BYTES), path)


def rewrite(path: Path, text: str) -> None:
    """Replace a file's text, in UTF-8. Its line ends stay, and so do comments in a code page. Raises OSError."""
    newline = "\r\n" if b"\r" in path.read_bytes() else "\n"
    path.write_text(text, encoding="utf-8", errors="surrogateescape", newline=newline)


def check_version(tables: dict[str, Any], newest: int, source: object, model: type[BaseModel] | None = None) -> None:
    """Refuse a file from a later release, or of another kind than `model`, before its keys confuse the message."""
    for key, kind in _TELLTALES.items():
        if model and key in tables and key not in model.model_fields:
            raise InputError(f"{source}: is not the kind of file that is needed here. It is {kind}.")
    version = tables.get("version", 1)
    if type(version) is not int or version < 1:
        raise InputError(f"{source}: version: {_shown(version)} is no format's number. Write `version = {newest}`.")
    if version > newest:
        raise InputError(
            f"{source}: version: the file has format {version}, and this release reads up to {newest}. "
            "Upgrade prt-control."
        )


def validate(model: type[T], tables: dict[str, Any], source: object) -> T:
    """The tables as a model."""
    try:
        return model.model_validate(tables)
    except ValidationError as error:
        # A misspelt key is the cause of the missing one, so it comes first.
        problems = sorted(error.errors(), key=lambda item: item["type"] != "extra_forbidden")[:_MOST_PROBLEMS]
        raise InputError("\n".join(f"{source}: {_describe(model, dict(item))}" for item in problems)) from None


def _shown(value: object) -> str:
    return (reprlib.repr(value) if isinstance(value, dict | list) else repr(value))[:60]


def _describe(model: type[BaseModel], problem: dict[str, Any]) -> str:
    place = problem["loc"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")
    kind, given = problem["type"], _shown(problem["input"])
    if kind == "extra_forbidden":
        return f"{key}: unknown key. {_home_of(model, place) or suggest(str(place[-1]), _keys_at(model, place[:-1]))}"
    if kind == "missing":
        return f"{key}: is missing. Add it."
    if kind in _WRONG_TYPE:
        return f"{key}: {given} {_WRONG_TYPE[kind]}"
    if kind == "model_type":
        return f"{key}: must be a table of keys, not {given}."
    if kind == "list_type":
        return f"{key}: must be a list. Write its tables with double brackets, or its values in [ ]."
    if kind in ("too_long", "too_short"):
        count, limits = f"{key}: has {len(problem['input']):,} entries", problem["ctx"]
        if kind == "too_long":
            return f"{count}, and the limit is {limits['max_length']:,}. Remove some."
        return f"{count}, and needs at least {limits['min_length']}. Add some."
    if kind == "value_error":
        return f"{key}: {problem['ctx']['error']}".removeprefix(": ")
    remedy = problem["msg"].replace("Input should", "It must")
    units = " Values are in SI units (m, s, m/s)." if kind.startswith(("less", "greater")) else ""
    return f"{key}: {given} is not allowed. {remedy}.{units}"


def _home_of(model: type[BaseModel], place: tuple[int | str, ...]) -> str:
    """Where a key belongs that stands under the wrong heading, unless it is nearly a key of its own table."""
    name = str(place[-1])
    if len(place) > 3 or difflib.get_close_matches(name.casefold(), _keys_at(model, place[:-1]), cutoff=0.8):
        return ""
    if name in _keys_at(model, ()):
        return "It belongs at the top of the file, before the first table."
    homes = [
        f"[[{table}]]" if get_origin(field.annotation) is list else f"[{table}]"
        for table, field in model.model_fields.items()
        if name in _keys_at(model, (field.alias or table,))
    ]
    return f"It belongs under {' or '.join(homes)}." if homes else ""


def _keys_at(model: type[BaseModel], place: tuple[int | str, ...]) -> list[str]:
    for part in place:
        if isinstance(part, str):
            field = next(item for name, item in model.model_fields.items() if (item.alias or name) == part)
            pending = [field.annotation]
            while pending:
                kind = pending.pop()
                if isinstance(kind, type) and issubclass(kind, BaseModel):
                    model = kind
                pending += get_args(kind)
    return [item.alias or name for name, item in model.model_fields.items()]
