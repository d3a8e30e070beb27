"""A service on a clock that the test turns, and real vehicles around it: firmware on plants, with plain magnets."""

from itertools import pairwise

from hil.model.firmware_config import configure
from hil.model.vehicle import LinkModel, VehicleModel
from hil.network.file import built_in_networks, read_network
from hil.plant.body import Body
from hil.plant.condition import Condition
from hil.service.runtime import Runtime
from hil.service.store import Store
from hil.world.car import Car
from hil.world.onboard_units import VirtualUnit
from protocol import Request
from tests.hil.service.about import about_reply

CAMPUS = read_network(built_in_networks()["campus"])
LINE = "Market>sw"
STEP_MS = 10


class Yard:
    """Each real vehicle is added and located where it stands. They outlive a restart of the runtime."""

    def __init__(self, path, places, anonymous=True, network=CAMPUS, model=None, condition=None):
        self.network = network
        self.path, self.now_ms, self.cars, self.unheard, self.least_gap = path, 0, {}, set(), float("inf")
        self.model, self.link = model or VehicleModel(), LinkModel()
        self.condition = condition or Condition(anonymous_markers=anonymous)
        self.start()
        for address, place in places.items():
            self.put_on(address, *place)
            self.runtime.add_vehicle(address, real=True)
            self.locate(address)

    @classmethod
    def at_speed(cls, path, anonymous=True):
        """Vehicle 1 runs along `LINE`, with vehicle 2 behind it."""
        yard = cls(path, {1: (LINE, 30.0), 2: (LINE, 20.0)}, anonymous)
        assert yard.run(20, lambda: yard.cars[2].body.speed > 7)
        return yard

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.runtime.abandon()

    def start(self):
        self.runtime = Runtime(
            Store(self.path), self.network, model=self.model, clock=lambda: self.now_ms / 1000, seed=1
        )
        self.runtime.world.outside = self._send

    def restart(self):
        self.runtime.abandon()
        self.start()

    def locate(self, address, error=0.0):
        body = self.cars[address].body
        self.runtime.locate(address, body.track.name, body.position + error)

    def reboot(self, address):
        self.cars[address].reset(self.now_ms + 300)

    def reboot_at_speed(self, address):
        """Until it says that it stands, which is before the centre releases it."""
        self.reboot(address)
        self.run(1)
        assert self.run(20, lambda: self.known(address).standing_since is not None)

    def stop_fleet(self):
        self.runtime.emergency_stop()
        assert self.run(20, lambda: all(self.known(address).standing_since for address in self.cars))

    def put_on(self, address, track, position):
        config = configure(self.model, self.link, self.runtime.network.guideway.steepest)
        self.cars[address] = Car(address, self._body(track, position), config, self.link, VirtualUnit(), 1)
        self.cars[address].boot(placed=False)

    def carry(self, address, track, position):
        """Neither its wheel nor its marker sensor notices."""
        car, there = self.cars[address], self._body(track, position)
        car.body.track, car.body.position, car.body.behind = there.track, there.position, there.behind

    def take_off(self, address):
        del self.cars[address]

    def known(self, address):
        return self.runtime.world.centre.vehicles[address]

    def doubt(self, address):
        """The width of the centre's interval for a standing vehicle, which must hold its true front."""
        known, body = self.known(address), self.cars[address].body
        front = next(leg.start for leg in known.path.legs if leg.track.name == body.track.name) + body.position
        assert known.locator.least <= front <= known.locator.most
        return known.locator.most - known.locator.least

    def run(self, seconds, until=lambda: False):
        """True as soon as the condition holds."""
        for _ in range(round(1000 * seconds / STEP_MS)):
            for address, car in self.cars.items():
                for message in car.uplink.arrivals(self.now_ms):
                    if address not in self.unheard:
                        self.runtime.hear(message)
            self.runtime.cycle(0)
            for car in self.cars.values():
                if self.now_ms >= car.next_tick_ms:
                    car.tick(self.now_ms)
                car.body.step(car.demands)
            self.now_ms += STEP_MS
            self._measure_gaps()
            if until():
                return True
        return False

    def go_on(self, *addresses):
        """True if each of them runs 40 m within 25 s."""
        goals = [(self.cars[address].body, self.cars[address].body.distance + 40) for address in addresses]
        return self.run(25, lambda: all(body.distance > goal for body, goal in goals))

    def stand(self, *addresses):
        """True if none of them moves for 8 s."""
        return not self.run(8, lambda: any(self.cars[address].body.speed for address in addresses))

    def _body(self, track, position):
        track = self.runtime.network.guideway.tracks[track]
        return Body(self.model, self.condition, track, position, 0.0, STEP_MS / 1000)

    def _send(self, message):
        if message.vehicle not in self.cars or message.vehicle in self.unheard:
            return
        if isinstance(message, Request):
            self.runtime.hear(about_reply(message, self.model, self.link, self.runtime.network.guideway.steepest))
        else:
            self.cars[message.vehicle].downlink.send(message, self.now_ms)

    def _measure_gaps(self):
        bodies = sorted((car.body for car in self.cars.values()), key=lambda body: (body.track.name, body.position))
        for behind, ahead in pairwise(bodies):
            if behind.track.name == ahead.track.name:
                self.least_gap = min(self.least_gap, ahead.position - self.model.length - behind.position)
