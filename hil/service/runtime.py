"""The runtime: the centre and operation control on the wall clock, and the operator's commands."""

import math
import time
from collections.abc import Callable, Sequence
from random import Random

from hil.central.operations.control import Operations
from hil.central.operations.platform import Mission
from hil.central.operations.settings import Settings
from hil.central.operations.trips import Trip, TripState
from hil.central.peer import is_garbled
from hil.central.rules import Rules
from hil.demand.tables import Demand
from hil.inputs.errors import InputError
from hil.model.vehicle import LinkModel, VehicleModel
from hil.network.file import NetworkFile
from hil.network.writer import network_text
from hil.service.lines import LineNews, Lines, Opener
from hil.service.log import Log
from hil.service.restart import lay_out, resume_trips
from hil.service.roll_call import RollCall
from hil.service.roster import DEFAULT_MODEL, Roster
from hil.service.store import Store
from hil.service.wall_clock import WallClock
from hil.simulation.riders import Riders
from hil.world.world import World
from protocol import Message, Reply, Report

VIRTUAL_TICK = 0.1
_SAVE_PERIOD = 1.0
_MOST_WAITING = 10_000
_FLEET_STOPPED = "fleet stopped"


class Runtime:
    """Call `run`, or `cycle` again and again, and give commands in between, all from one thread.

    A command raises InputError and changes nothing, or else is on disk when it returns.
    """

    def __init__(
        self,
        store: Store,
        network: NetworkFile | None,
        openers: Sequence[Opener] = (),
        *,
        model: VehicleModel | None = None,
        link: LinkModel | None = None,
        settings: Settings | None = None,
        rules: Rules | None = None,
        clock: Callable[[], float] = time.monotonic,
        seed: int | None = None,
    ) -> None:
        """What is None is taken from the store. `model` is the default model, for which sidings are sized.

        With a `seed` a run can be repeated: nothing is left to chance, and `clock` gives the time of day too.

        Raises InputError, and leaves the store as it was, if the store does not fit what is given.
        """
        self.store = store
        self._clock = clock
        self._began = clock()
        self._saved = 0.0
        self.missed_cycles = 0
        """Steps of the virtual vehicles that came more than a whole step late."""
        self.log = Log(store, WallClock().epoch if seed is None else lambda: self._began)
        self._epoch = self.log.epoch
        self.first_event = max((event.id for event in store.events(1)), default=0) + 1
        """Events with lower numbers are from before this start, whatever their times say."""
        # Vehicles tell one start from the next by its boot identifier, so the log's length goes into the seed.
        random = Random(None if seed is None else f"{seed}/{[event.id for event in store.events(1)]}")
        self.network = lay_out(store, network, model)
        link = link or LinkModel.model_validate_json(store.setting("link") or "{}")
        rules = rules or Rules()
        self.world = World(self.network.guideway, rules, link, round(VIRTUAL_TICK * 1000), random.getrandbits(32))
        self.operations = Operations(self.world.centre, self.network, settings or Settings(), self.log)
        self.roster = Roster(store, self.network, self.world, self.operations, VIRTUAL_TICK, random.randint(1, 0xFFFF))
        self.roster.define_model(DEFAULT_MODEL, self.network.model)
        self.riders = Riders(self.world, self.operations, {}, random.getrandbits(32))
        self.demand: Demand = {}
        self._restore()
        self._lines = Lines(openers)
        self.world.outside = self._lines.send
        self._roll_call = RollCall(self.roster, self.world, self.operations, self._lines)
        store.save_setting("link", link.model_dump_json())
        store.save_setting("network", network_text(self.network.file))
        self.log.event(0.0, None, "the centre has started")

    @property
    def now(self) -> float:
        """Seconds since the start."""
        return self._clock() - self._began

    def served(self) -> list[int]:
        """The vehicles that are in operation and get their authorities."""
        return [address for address in self.operations.fleet if self._roll_call.is_served(address, self.now)]

    def run(self, until: Callable[[], bool]) -> None:
        """Serve until the function says so."""
        while not until():
            self.cycle()

    def cycle(self, patience: float = 0.02) -> None:
        """Answer real vehicles as they report, and step the rest when that is due. It waits this long at most."""
        world = self.world
        for news in self._lines.receive(min(patience, world.now - self.now)):
            self.hear(news)
        world.dispatch(world.centre.answer(self.now))
        late = self.now - world.now
        if late < 0:
            return
        if late > VIRTUAL_TICK:
            # The virtual vehicles lose the time. Running them faster to catch up would starve the real ones.
            self.missed_cycles += 1
            world.lag += late
        self.roster.step(world.now)
        self._roll_call.step(self.now)
        self.operations.step(world.now)
        world.control()
        world.advance()
        if world.now - self._saved >= _SAVE_PERIOD:
            self._saved = world.now
            self._follow_the_wall_clock()
            self.commit()

    def hear(self, news: Message | LineNews) -> None:
        """Take a real vehicle's message, or news of a line. `cycle` does so for all that comes by the lines."""
        if isinstance(news, LineNews):
            if news.fault:
                reason = news.fault.removeprefix(f"{news.name}: ")
                self.log.alarm(self.now, None, f"{news.name}: the line is lost: {reason}. It is being opened again")
            else:
                self.log.event(self.now, None, f"{news.name}: the line is back")
            return
        self.roster.heard[news.vehicle] = self.now
        self._roll_call.hear(news, self.now)
        if news.vehicle in self.world.cars:
            self.roster.clash(news.vehicle)
        elif isinstance(news, Reply):
            self.roster.build_check.take(news)
        elif isinstance(news, Report):
            self._hear_report(news)
        elif news.vehicle in self.world.centre.vehicles:
            self.world.centre.receive(news, self.now)

    def close(self) -> None:
        """Let go of the lines and the store. Real vehicles stop by themselves once they hear nothing."""
        self._lines.close()
        self.commit()
        self.store.close()

    def abandon(self) -> None:
        """Close, and drop what was not committed."""
        self._lines.close()
        self.store.close()

    def commit(self) -> None:
        """Put the present state on disk."""
        self.roster.save()
        self.store.commit()

    def add_riders(self, demand: Demand) -> None:
        """Let virtual riders come at these rates. Raises InputError for an unknown station."""
        self.riders.set_demand(demand)
        self.demand = demand

    def request_trip(self, origin: str, destination: str) -> Trip:
        """Accept a trip for a person, who must press start once the vehicle is there."""
        operations = self.operations
        if len(operations.trips) >= _MOST_WAITING:
            raise InputError(f"{_MOST_WAITING:,} trips are open, and no more can be accepted. Try again later.")
        self.log.real_riders.add(number := operations.next_trip)
        try:
            trip = operations.request(origin, destination, self.now)
        except InputError:
            self.log.real_riders.remove(number)
            raise
        self.store.commit()
        return trip

    def trip(self, number: int) -> Trip:
        """A trip, open or ended."""
        if number in self.operations.trips:
            return self.operations.trips[number]
        for trip, _ in self.store.trips(self.log.epoch, number) if 0 < number < self.operations.next_trip else ():
            return trip
        raise InputError(f"there is no trip {number}.")

    def start_trip(self, number: int) -> None:
        """The rider's start button, on a kiosk or a phone."""
        trip = self.trip(number)
        if trip.state is not TripState.BOARDING:
            raise InputError(f"trip {number} is {trip.state}, and can start only once its vehicle's door is open.")
        trip.start_pressed = True

    def cancel_trip(self, number: int) -> None:
        self.operations.cancel(self.trip(number), self.now)
        self.store.commit()

    def set_track(self, name: str, closed: bool, speed_limit: float | None = None) -> None:
        """Close or open a track, and set or lift its temporary speed limit."""
        self._apply_closure(name, closed, speed_limit)
        self.store.save_closure(name, closed, speed_limit)
        limit = "" if speed_limit is None else f", limited to {speed_limit:g} m/s"
        self._done(None, f"{name} is {'closed' if closed else 'open'}{limit}")

    def emergency_stop(self, address: int | None = None) -> None:
        """Apply the emergency brake of one vehicle, or of all, until `release`."""
        self._set_stopped(address, True)
        self._done(address, "emergency stop" if address else "emergency stop of the fleet")

    def release(self, address: int | None = None) -> None:
        """Release one vehicle, or all, whatever stopped them."""
        self._set_stopped(address, False)
        self._done(address, "released" if address else "the fleet is released")

    def withdraw(self, address: int, withdrawn: bool = True) -> None:
        """Send a vehicle to a depot once it is free, or take it back into operation."""
        if withdrawn and not any(platform.is_depot for platform in self.operations.platforms.values()):
            raise InputError("the network has no depot. Give a station `depot = true`.")
        self.mission(address).withdrawn = withdrawn
        self._done(address, "sent to a depot" if withdrawn else "back in operation")

    def define_model(self, name: str, model: VehicleModel) -> None:
        if name == DEFAULT_MODEL and model != self.network.model:
            raise InputError(
                f"the sidings are sized for the model '{name}', so it is set at the start. Use a new name."
            )
        self.roster.define_model(name, model)
        self._done(None, f"model {name} is defined")

    def remove_model(self, name: str) -> None:
        if name == DEFAULT_MODEL:
            raise InputError(f"the sidings are sized for the model '{name}', so it must stay.")
        self.roster.remove_model(name)
        self._done(None, f"model {name} is removed")

    def add_vehicle(self, address: int, model: str = DEFAULT_MODEL, real: bool = False) -> None:
        """One that joins after an emergency stop of the fleet, and before any release, is stopped too."""
        self.roster.add(address, model, real)
        if self.store.setting(_FLEET_STOPPED):
            self._set_stopped(address, True)
        self._done(address, f"added, as a {'real' if real else 'virtual'} vehicle of model {model}")

    def remove_vehicle(self, address: int, off_guideway: bool = False) -> None:
        """A real vehicle that still reports keeps its reservation, unless it is said to be off the guideway."""
        self.roster.remove(address, off_guideway, self.now)
        self.world.dispatch(self.world.centre.answer(self.now))
        self._done(address, "removed, and off the guideway" if off_guideway else "removed")

    def locate(self, address: int, track: str, position: float) -> None:
        """Say where the front of a real vehicle stands, within the tolerance. In operation it must be heard."""
        self.roster.locate(address, track, position, self.now)
        self._done(address, f"said to stand at {position:g} m on {track}")

    def acknowledge(self, alarm: int) -> None:
        if not 0 < alarm < 1 << 62 or not self.store.acknowledge(alarm, self.log.epoch + self.now):
            raise InputError(f"there is no alarm {alarm}.")
        self.store.commit()

    def mission(self, address: int) -> Mission:
        """A vehicle in operation."""
        if self.roster.member(address).address not in self.operations.fleet:
            raise InputError(f"vehicle {address} is not yet located.")
        return self.operations.fleet[address]

    def _restore(self) -> None:
        operations = self.operations
        try:
            for name, closed, limit in self.store.closures():
                self._apply_closure(name, closed, limit)
            trips = self.store.trips(self.log.epoch)
            for trip, _ in trips:
                operations.station(trip.origin), operations.station(trip.destination)
        except InputError as error:
            raise InputError(
                f"{self.store.path}: its closures or open trips do not fit this network: {error} "
                "Start with the stored network, or with another database."
            ) from None
        operations.next_trip = self.store.last_trip() + 1
        resume_trips(trips, operations, self.roster, self.riders, self.log)

    def _follow_the_wall_clock(self) -> None:
        """Open trips are stored again, since a restart takes their ages from their times of day."""
        before, self._epoch = self._epoch, self.log.epoch
        if self._epoch != before:
            self.log.event(self.now, None, f"the computer's clock has been set by {self._epoch - before:+.0f} s")
            for trip in self.operations.trips.values():
                self.log.save_trip(trip)

    def _apply_closure(self, name: str, closed: bool, speed_limit: float | None) -> None:
        routes = self.operations.routes
        track = routes.track(name)
        if speed_limit is not None and not (least := max(0.1, 0.5 * track.scale)) <= speed_limit <= 20:
            raise InputError(f"temporary_limit: {speed_limit:g} m/s is not supported. Give {least:g} to 20 m/s.")
        (routes.close if closed else routes.open)(track)
        self.world.centre.limit_track(track, math.inf if speed_limit is None else speed_limit)
        routes.reprice()
        self.operations.reroute(self.now)

    def _set_stopped(self, address: int | None, stopped: bool) -> None:
        centre = self.world.centre
        for member in self.roster.members.values() if address is None else [self.roster.member(address)]:
            member.stopped = stopped
            self.store.save_member(member)
            if member.address in self.operations.fleet:
                (centre.emergency_stop if stopped else centre.release)(member.address)
        if address is None:
            for member in self.roster.removed.values():
                member.stopped = stopped
            self.store.save_removed(self.roster.removed)
        if address is None or not stopped:
            self.store.save_setting(_FLEET_STOPPED, "yes" if stopped else "")
        if address is None and not stopped:
            self.operations.evacuating = False
            self.operations.hold_all(bool(self.roster.anywhere()))
        self.world.dispatch(centre.answer(self.now))

    def _hear_report(self, report: Report) -> None:
        if is_garbled(report):
            return
        if report.vehicle not in self.operations.fleet:
            self.roster.hear(report, self.now)
            return
        vehicle = self.world.centre.vehicles[report.vehicle]
        self.roster.build_check.ask(report)
        if not self.roster.has_its_figures(report):
            return
        self.world.centre.receive(report, self.now)
        # A second vehicle under one address passes for a reboot of the first, until the first is heard again.
        if report.sender_boot != vehicle.peer.boot and not vehicle.stop_ordered:
            self.log.alarm(self.now, report.vehicle, "two vehicles report under this address; switch one off")
            self.emergency_stop(report.vehicle)

    def _done(self, address: int | None, text: str) -> None:
        self.log.event(self.now, address, text)
        self.commit()
