"""Vehicle status: the fleet as a table, and one vehicle in full."""

from nicegui import ui

from hil.console.feed import condition
from hil.console.pages import describe
from hil.console.pages.frame import Page, every
from hil.console.pages.orders import VehicleOrders
from hil.console.pages.widgets import CHOSEN, FAINT, TEXT, UNKNOWN, Chart, Facts, Listing, Row, amount, box, heading
from hil.console.views import VehicleView

_COLUMNS = ["Vehicle#", "Kind", "State", "Place", "Destination", "Speed#", "Gap#", "Battery#"]
_LINES = [("speed", CHOSEN, "solid"), ("permitted", TEXT, "dashed"), ("emergency curve", FAINT, "dotted")]


def show(page: Page) -> None:
    _Vehicles(page)


class _Vehicles:
    def __init__(self, page: Page) -> None:
        self._desk = page.desk
        self._id = page.number("vehicle") or next(iter(page.desk.snapshot.vehicles), 0)
        with box("panel wide"):
            heading("Fleet")
            self._fleet = Listing(_COLUMNS, "The fleet is empty. Add vehicles under Definitions.", self._pick)
        with box("panel half") as self._detail:
            self._title = ui.label().classes("title")
            self._orders = VehicleOrders(page)
            self._chart = Chart("m/s", _LINES, 60.0)
            self._facts = Facts()
            self._link = ui.link("Show on the map", "/").classes("faint")
        every(1.0, self._update)

    def _pick(self, key: int) -> None:
        self._id = key
        self._update()

    def _update(self) -> None:
        vehicles = self._desk.snapshot.vehicles
        self._fleet.show([self._row(vehicle) for vehicle in vehicles.values()])
        self._detail.set_visibility(self._id in vehicles)
        if vehicle := vehicles.get(self._id):
            self._title.set_text(f"Vehicle {vehicle.id}, {describe.kind(vehicle)}, model {vehicle.model}")
            self._link.props["href"] = f"/?vehicle={vehicle.id}"
            self._orders.show(vehicle)
            past = self._desk.history.speeds.get(vehicle.id, ())
            self._chart.show([(item.time, item.speed, item.permitted_speed, item.intervention_speed) for item in past])
            self._facts.show(describe.journey(vehicle) | describe.authority(vehicle) | describe.health(vehicle))

    def _row(self, vehicle: VehicleView) -> Row:
        return {
            "key": vehicle.id,
            "looks": condition(vehicle) + (" chosen" if vehicle.id == self._id else ""),
            "Vehicle": vehicle.id,
            "Kind": describe.kind(vehicle),
            "State": describe.state(vehicle),
            "Place": describe.place(vehicle),
            "Destination": vehicle.destination or UNKNOWN,
            "Speed": amount(vehicle.speed, "m/s", 1),
            "Gap": amount(vehicle.gap, "m", 1),
            "Battery": amount(vehicle.battery_percent, "%"),
        }
