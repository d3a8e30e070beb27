"""The centre, the vehicles and the plant, stepped together in simulated time."""

from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

from hil.central.centre import Centre
from hil.central.rules import Rules
from hil.central.vehicle import Vehicle
from hil.model.guideway import Guideway, Track
from hil.model.vehicle import LinkModel, VehicleModel
from hil.plant.body import Body
from hil.plant.condition import Condition
from hil.world.car import Car
from hil.world.machine import Machine
from hil.world.onboard_units import OnboardUnit
from onboard.safety.config import Config
from protocol import Message


class Fault(NamedTuple):
    """What the judge must know of a fault. It strikes one vehicle, or with None all."""

    vehicle: int | None
    encoder: Literal["jumps", "slips", "sticks"] | None
    size: float
    """The jump in metres, or the slip as a share."""
    until: float


class World:
    """One step is `control`, then whatever watches the run, then `advance`."""

    def __init__(self, guideway: Guideway, rules: Rules, link: LinkModel, step_ms: int, seed: int) -> None:
        self.centre = Centre(guideway, rules, seed % 0xFFFF + 1, link.round_trip)
        self.guideway = guideway
        self.link = link
        self.step_ms = step_ms
        self.seed = seed
        self.cars: dict[int, Car] = {}
        self.now_ms = 0
        self.lag = 0.0
        """What the centre's clock is ahead of the plant's, when the plant could not keep up with real time."""
        self.outside: Callable[[Message], None] = lambda message: None
        """Takes the centre's messages to vehicles that are not of this world."""
        self.centre_running = True
        self.before_control: list[Callable[[], None]] = []
        """What acts on the world at the start of each step: events, streams, faults."""
        self.faults: list[Fault] = []
        """Every fault so far, for the judge."""
        self._newcomers: list[Car] = []

    @property
    def now(self) -> float:
        return self.now_ms / 1000 + self.lag

    def add(
        self,
        address: int,
        model: VehicleModel,
        config: Config,
        condition: Condition,
        unit: OnboardUnit,
        route: Iterable[Track],
        position: float,
        speed: float,
        machine: Machine | None = None,
    ) -> Vehicle:
        """Place a vehicle on the first track of its route. It starts in the next `control`, with an authority."""
        track, *rest = route
        place, step = (track, position, speed), self.step_ms / 1000
        body = machine.body(model, condition, place, step) if machine else Body(model, condition, *place, step)
        car = self.cars[address] = Car(address, body, config, self.link, unit, self.seed, machine)
        if machine:
            car.wire_up(self.now_ms, self.step_ms)
            self.before_control.append(lambda: car.drive_from_pins(self.now_ms))
        car.next_tick_ms = self.now_ms
        self._newcomers.append(car)
        return self.centre.admit(address, model, config, track, position, rest)

    def remove(self, address: int) -> None:
        """Take a vehicle off the guideway."""
        car = self.cars.pop(address)
        self._newcomers = [other for other in self._newcomers if other is not car]
        self.centre.remove(address)

    def control(self) -> None:
        """Let the centre answer what has reached it, and tick each vehicle that is due."""
        for act in self.before_control:
            act()
        self._serve()
        now_ms = self.now_ms
        for car in self.cars.values():
            if now_ms >= car.next_tick_ms:
                car.tick(now_ms)

    def advance(self) -> None:
        """Step the plant."""
        for car in self.cars.values():
            car.body.step(car.demands)
        self.now_ms += self.step_ms

    def dispatch(self, messages: list[Message]) -> None:
        """Send the centre's messages on their way."""
        for message in messages:
            if car := self.cars.get(message.vehicle):
                car.downlink.send(message, self.now_ms)
            else:
                self.outside(message)

    def order_stop(self, address: int) -> None:
        """The operator's emergency stop."""
        self.centre.emergency_stop(address)

    def order_release(self, address: int) -> None:
        self.centre.release(address)

    def restart_centre(self) -> None:
        """It comes back with its stored reservations alone."""
        self.centre.restart((self.seed + self.now_ms) % 0xFFFF + 1)

    def _arrivals(self) -> list[Message]:
        """What reaches the centre now. One that is down hears none of it."""
        messages: list[Message] = []
        for car in self.cars.values():
            if car.uplink.in_flight:
                messages += car.uplink.arrivals(self.now_ms)
        return messages if self.centre_running else []

    def _serve(self) -> None:
        centre, now = self.centre, self.now
        for message in self._arrivals():
            centre.receive(message, now)
        if self.centre_running:
            self.dispatch(centre.answer(now))
        if self._newcomers:
            self._start_newcomers()

    def _start_newcomers(self) -> None:
        """A vehicle that starts at speed has been running under authority, so its first exchange takes no time."""
        for car in self._newcomers:
            self.centre.vehicles[car.address].age.sent_after = self.now
            for message in car.boot(placed=True):
                self.centre.receive(message, self.now)
        for message in self.centre.answer(self.now):
            if newcomer := self.cars.get(message.vehicle):
                newcomer.downlink.in_flight.append((self.now_ms, message))
            else:
                self.outside(message)
        self._newcomers.clear()
