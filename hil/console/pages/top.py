"""The top view, and the 3D view."""

from nicegui import ui

from hil.console.pages import describe
from hil.console.pages.frame import Page, every
from hil.console.pages.maps import Relief, TopView
from hil.console.pages.orders import TrackOrders, VehicleOrders
from hil.console.pages.widgets import UNKNOWN, Facts, Listing, amount, box, duration, heading


def show(page: Page) -> None:
    _Top(page)


def show_relief(page: Page) -> None:
    with box("panel bare wide"):
        Relief(page.desk)


class _Top:
    def __init__(self, page: Page) -> None:
        self._desk = page.desk
        self._kind = self._name = ""
        with box("stack wide"):
            with box("panel snug"):
                self._figures = Facts("figures")
            with box("panel bare wide"):
                self._map = TopView(page.desk, self._pick)
        with box("stack side"):
            with box("panel snug"):
                self._title = ui.label().classes("title")
                self._hint = ui.label("Select a vehicle to see its route and its authority, or a track to close it.")
                self._hint.classes("faint")
                self._facts = Facts()
                self._vehicle_orders = VehicleOrders(page)
                self._track_orders = TrackOrders(page)
            with box("panel wide"):
                heading("Stations")
                self._stations = Listing(["Station", "Waiting#", "Longest#", "Vehicles#"], "")
        self._pick(f"vehicle:{page.number('vehicle')}")
        every(0.5, self._update_selection)
        every(1.0, self._update_overview)

    def _pick(self, pick: str) -> None:
        self._kind, _, self._name = pick.partition(":")
        self._map.choose(pick)
        self._update_selection()

    def _update_selection(self) -> None:
        is_vehicle = self._kind == "vehicle" and self._name.isdecimal()
        vehicle = self._desk.snapshot.vehicles.get(int(self._name)) if is_vehicle else None
        track = self._desk.definitions.tracks.get(self._name) if self._kind == "track" else None
        self._vehicle_orders.show(vehicle)
        self._track_orders.show(track)
        self._hint.set_visibility(not (vehicle or track))
        self._title.set_visibility(bool(vehicle or track))
        if vehicle:
            self._title.set_text(f"Vehicle {vehicle.id}, {describe.kind(vehicle)}")
            route = {"Route": describe.route(vehicle)}
            self._facts.show(describe.journey(vehicle) | describe.authority(vehicle) | route)
        elif track:
            self._title.set_text(f"Track {track.id}")
            self._facts.show({"Length": amount(track.length, "m"), "Speed limit": amount(track.speed_limit, "m/s", 1)})
        else:
            self._facts.show({})

    def _update_overview(self) -> None:
        snapshot, tracks = self._desk.snapshot, self._desk.definitions.tracks.values()
        vehicles, stations = snapshot.vehicles.values(), snapshot.stations.values()
        braked, closed = sum(bool(item.emergency_brake) for item in vehicles), sum(item.closed for item in tracks)
        heard, wait = sum(not item.silent for item in vehicles), self._desk.history.means[-1].wait
        self._figures.show(
            {
                "Vehicles heard": (f"{heard} of {len(vehicles)}", "caution" if heard < len(vehicles) else ""),
                "With riders": str(sum(bool(item.trip) for item in vehicles)),
                "Parties waiting": str(sum(item.waiting for item in stations)),
                "Mean wait": UNKNOWN if wait is None else duration(wait),
                "Trips completed": f"{snapshot.trips_completed:,}",
                "Emergency brakes": (str(braked), "alarm" if braked else ""),
                "Tracks closed": (str(closed), "caution" if closed else ""),
            }
        )
        self._stations.show(
            [
                {
                    "key": item.id,
                    "looks": describe.queue_looks(item),
                    "Station": item.id,
                    "Waiting": item.waiting,
                    "Longest": amount(item.longest_wait if item.waiting else None, "s"),
                    "Vehicles": len(item.vehicles),
                }
                for item in stations
            ]
        )
