"""Virtual vehicles in operation: where they start, and their batteries and cabins."""

import math
from collections.abc import Iterator
from itertools import zip_longest

from hil.central.operations.control import Operations
from hil.central.vehicle import Vehicle
from hil.model.firmware_config import configure
from hil.model.guideway import Track, scale_of
from hil.model.vehicle import VehicleModel
from hil.network.layout import Network
from hil.plant.cabin import Interior
from hil.plant.condition import Condition
from hil.world.onboard_units import VirtualUnit
from hil.world.tolerances import plant_within
from hil.world.world import World
from protocol import Cabin

_TRACK_SHARE = 0.25
"""Vehicles for which no station has a place stand on the line, and take up at most this share of it."""
_PERIOD_MS = 1000
_COMFORT = Cabin.LIGHTS.value | Cabin.AIR_CONDITIONING.value
_CHARGER, _VENTILATION = Cabin.CHARGER.value, Cabin.VENTILATION.value


def starting_places(network: Network, model: VehicleModel) -> list[tuple[Track, float]]:
    """Every place where a vehicle can start: berths, then depots, waiting lines and the line, spread evenly."""
    stations = list(network.stations.values())
    pitch = (model.length + 2 * model.overlap) / _TRACK_SHARE
    first_berths = {station.siding: station.berths[0] for station in stations}

    def along(track: Track) -> Iterator[float]:
        position = min(track.length - track.clearance - 2 * model.overlap, first_berths.get(track, math.inf) - pitch)
        while position > model.length + 2 * track.clearance:
            yield position
            position -= pitch

    tiers = [
        [[(s.siding, slot) for slot in reversed(s.berths)] for s in stations if not s.node.depot],
        [[(s.siding, slot) for slot in reversed(s.berths)] for s in stations if s.node.depot],
        [[(s.siding, slot) for slot in reversed(s.input_slots)] for s in stations],
        [[(track, position) for position in along(track)] for track in network.links.values() if track.exits],
    ]
    return [place for tier in tiers for turn in zip_longest(*tier) for place in turn if place]


def stand_in(model: VehicleModel, tick: float, network: Network) -> VehicleModel:
    """The figures of a virtual vehicle of this model, on a longer tick than its own.

    A small motor that ran away for such a tick would need more than a mockup's overlap. A virtual one never does.
    """
    tame = {"runaway_acceleration": None} if scale_of(network.sizes.clearance) < 1 else {}
    return model.model_copy(update={"tick": tick, **tame})


class VirtualFleet:
    """Adds virtual vehicles to a world and its operation control, and steps what the bench's plant leaves out."""

    def __init__(self, world: World, operations: Operations) -> None:
        self._world = world
        self._operations = operations
        self._distances: dict[int, float] = {}
        self.interiors: dict[int, Interior] = {}
        self.occupied_distance = 0.0
        self.empty_distance = 0.0
        self.least_charge = 100.0
        world.before_control.append(self._step)

    def place(self, address: int, model: VehicleModel, track: Track, position: float, charge: float = 100.0) -> Vehicle:
        """A vehicle at rest, for operation control to enlist. Raises InputError if its figures are unsupported."""
        world = self._world
        config = configure(model, world.link, world.centre.guideway.steepest)
        condition = plant_within(Condition(door_time=self._operations.settings.door_time), model)
        vehicle = world.add(address, model, config, condition, VirtualUnit(), [track], position, 0.0)
        self.interiors[address] = Interior(charge)
        self._distances[address] = position
        return vehicle

    def remove(self, address: int) -> None:
        self._operations.dismiss(address)
        self._world.remove(address)
        del self.interiors[address], self._distances[address]

    def _step(self) -> None:
        if self._world.now_ms % _PERIOD_MS >= self._world.step_ms:
            return
        seconds = _PERIOD_MS / 1000
        for address, interior in self.interiors.items():
            car, occupied = self._world.cars[address], self._operations.fleet[address].trip is not None
            body, cabin = car.body, car.cabin
            run = body.distance - self._distances[address]
            self._distances[address] = body.distance
            if occupied:
                self.occupied_distance += run
            else:
                self.empty_distance += run
            interior.use(seconds, run, bool(cabin & _COMFORT), bool(cabin & _CHARGER) and not body.speed)
            interior.breathe(seconds, occupied, bool(cabin & _VENTILATION), body.door.position == 1)
            car.battery_percent, car.co2_ppm = int(interior.charge), int(interior.co2_ppm)
            self.least_charge = min(self.least_charge, interior.charge)
            body.failed |= not interior.charge
