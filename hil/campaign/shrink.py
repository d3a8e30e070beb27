"""Makes a violation as plain as it can be: fewer events, fewer vehicles, and figures at their defaults."""

import copy
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from hil.campaign.case import Case

_MOST_TRIALS = 150
_KEPT = frozenset({"id", "speed", "position", "route", "device", "length", "speed_limit", "plant"})
_Place = tuple[str | int, ...]


def shrink(case: Case, still_fails: Callable[[Case], bool]) -> Case:
    """Leave out one part after another, for as long as the case still fails."""
    trials, shrunk = 0, True
    while shrunk:
        shrunk = False
        for place in list(_parts(case)):
            if trials == _MOST_TRIALS:
                return case
            trials += 1
            smaller = _without(case, place)
            if still_fails(smaller):
                case, shrunk = smaller, True
    return case


def _parts(case: Case) -> Iterator[_Place]:
    """The larger parts first. Lists are gone through from the end, so that a removal moves no later place."""
    tables = case.tables
    yield from (("event", index) for index in reversed(range(len(tables.get("event", ())))))
    for index, start in enumerate(tables.get("vehicle", ())):
        yield from (("vehicle", index, key) for key in start if key in ("max_speed", "tick"))
    for name in ("vehicle", "stream"):
        yield from ((name, index) for index in reversed(range(len(tables.get(name, ())))))
    for name in ("restrictions", "stops"):
        yield from (("track", name, index) for index in reversed(range(len(tables.get("track", {}).get(name, ())))))
    for name in ("central", "link", "track", "model"):
        yield from ((name, key) for key in tables.get(name, ()) if name == "model" or key not in _KEPT)


def _without(case: Case, place: _Place) -> Case:
    tables = copy.deepcopy(case.tables)
    holder: Any = tables
    for step in place[:-1]:
        holder = holder[step]
    del holder[place[-1]]
    return replace(case, tables=tables)
