"""Object monitoring: vehicles, stations and chargers in a list, and the pinboard that the operator pins them to."""

from collections.abc import Iterator
from functools import partial

from nicegui import ui

from hil.console import calls
from hil.console.feed import condition
from hil.console.pages import describe
from hil.console.pages.frame import Page, every
from hil.console.pages.widgets import Fact, Facts, Listing, box, button, heading
from hil.console.views import Snapshot


def show(page: Page) -> None:
    _Objects(page)


class _Objects:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._cards: dict[str, Facts] = {}
        with box("panel half"):
            heading("Objects")
            self._filter = ui.input("Find", on_change=self._update)
            self._list = Listing(["Object", "State", "Pinboard"], "Nothing has that name.", self._toggle)
        with box("panel wide"):
            heading("Pinboard")
            self._hint = ui.label("Click an object in the list to pin it here.").classes("faint")
            self._pinboard = box("cards")
        every(1.0, self._update)

    async def _toggle(self, pin: str) -> None:
        pins = self._page.desk.definitions.pinboard
        await self._page.do(
            calls.save_pinboard, [item for item in pins if item != pin] if pin in pins else [*pins, pin]
        )
        self._update()

    def _update(self) -> None:
        snapshot, pins = self._page.desk.snapshot, self._page.desk.definitions.pinboard
        wanted = (self._filter.value or "").casefold()
        self._list.show(
            [
                {
                    "key": pin,
                    "looks": looks,
                    "Object": _title(pin),
                    "State": state,
                    "Pinboard": "pinned" * (pin in pins),
                }
                for pin, state, looks in _objects(snapshot)
                if wanted in _title(pin).casefold()
            ]
        )
        self._hint.set_visibility(not pins)
        if pins != list(self._cards):
            with self._pinboard.clear():
                self._cards = {pin: self._card(pin) for pin in pins}
        for pin, card in self._cards.items():
            card.show(_facts(pin, snapshot))

    def _card(self, pin: str) -> Facts:
        with box("panel"):
            with box("line"):
                ui.label(_title(pin)).classes("title")
                button("Unpin", partial(self._toggle, pin)).props("flat dense")
            return Facts()


def _title(pin: str) -> str:
    kind, _, name = pin.partition(":")
    return f"Chargers at {name}" if kind == "charger" else f"{kind.capitalize()} {name}"


def _objects(snapshot: Snapshot) -> Iterator[tuple[str, str, str]]:
    """The pin, the state and the looks of each."""
    for vehicle in snapshot.vehicles.values():
        yield f"vehicle:{vehicle.id}", describe.state(vehicle), condition(vehicle)
    for name, station in snapshot.stations.items():
        state = f"{len(station.vehicles)} parked" if station.depot else f"{station.waiting} waiting"
        yield f"station:{name}", state, describe.queue_looks(station)
    for name, station in snapshot.stations.items():
        if station.chargers:
            yield f"charger:{name}", f"{len(station.charging)} of {station.chargers} in use", ""


def _facts(pin: str, snapshot: Snapshot) -> dict[str, Fact]:
    kind, _, name = pin.partition(":")
    if kind == "vehicle" and name.isdecimal() and (vehicle := snapshot.vehicles.get(int(name))):
        return describe.journey(vehicle)
    if kind != "vehicle" and (station := snapshot.stations.get(name)):
        return describe.platform(station) if kind == "station" else describe.chargers(station, snapshot)
    return {"State": ("no longer exists", "caution")}
