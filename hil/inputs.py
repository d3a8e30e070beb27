"""Reading the TOML files that users write, with errors that name the file, the key and the remedy."""

import codecs
import difflib
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from hil.errors import InputError

MOST_TOML_BYTES = 4_000_000
_MOST_PROBLEMS = 8


class Table(BaseModel):
    """A table of a TOML file. Unknown keys, text in place of numbers, NaN and infinity are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


T = TypeVar("T", bound=BaseModel)


def suggest(name: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, or else a list of them."""
    names = {item.casefold(): item for item in known}
    if near := difflib.get_close_matches(name.casefold(), names, n=1):
        return f"Did you mean '{names[near[0]]}'?"
    listed = list(names.values())
    return f"Choose from: {', '.join(listed[:40])}{', …' if len(listed) > 40 else ''}."


def read_bytes(path: Path, most_bytes: int) -> bytes:
    """The whole of a file that is not larger than the limit."""
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    if len(data) > most_bytes:
        raise InputError(f"{path}: is larger than the limit of {most_bytes / 1e6:g} MB. Is it the right file?")
    return data


def read_toml(path: Path) -> dict[str, Any]:
    """The tables of a file in UTF-8, or in UTF-16 with a byte-order mark, with any line ends."""
    data = read_bytes(path, MOST_TOML_BYTES)
    encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        text = data.decode(encoding)
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path}: is not text in UTF-8. Save it with that encoding.")
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: is not valid TOML: {error}. Write `key = value`, with text in quotes, and numbers "
            "with a decimal point and no unit."
        ) from None


def check_version(tables: dict[str, Any], newest: int, source: object) -> None:
    """Refuse a file from a later release before its unknown keys confuse the message."""
    version = tables.get("version", 1)
    if isinstance(version, int) and version > newest:
        raise InputError(
            f"{source}: version: the file has format {version}, and this release reads up to {newest}. "
            "Upgrade prt-control."
        )


def validate(model: type[T], tables: dict[str, Any], source: object) -> T:
    """The tables as a model."""
    try:
        return model.model_validate(tables)
    except ValidationError as error:
        problems = [f"{source}: {_describe(model, dict(item))}" for item in error.errors()]
        raise InputError("\n".join(problems[:_MOST_PROBLEMS])) from None


def _describe(model: type[BaseModel], problem: dict[str, Any]) -> str:
    place = problem["loc"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")
    kind, given = problem["type"], repr(problem["input"])[:60]
    if kind == "extra_forbidden":
        return f"{key}: unknown key. {suggest(str(place[-1]), _keys_at(model, place[:-1]))}"
    if kind == "missing":
        return f"{key}: is missing. Add it."
    if kind == "float_type":
        return f"{key}: {given} is not a number. Write it in SI units (m, s, m/s), without quotes or a unit."
    if kind == "model_type":
        return f"{key}: must be a table of keys, not {given}."
    if kind == "list_type":
        return f"{key}: must be a list. Write its tables with double brackets, or its values in [ ]."
    if kind == "value_error":
        return f"{key}: {problem['ctx']['error']}".removeprefix(": ")
    remedy = problem["msg"].replace("Input should", "It must")
    units = " Values are in SI units (m, s, m/s)." if kind.startswith(("less", "greater")) else ""
    return f"{key}: {given} is not allowed. {remedy}.{units}"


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
