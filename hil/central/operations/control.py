"""Operation control: it takes requests, and moves vehicles by setting their routes, goals and doors."""

import math
from collections.abc import Mapping

from hil.central.centre import Centre
from hil.central.operations.berths import Berths
from hil.central.operations.cabin import Cabins
from hil.central.operations.dispatcher import Dispatcher
from hil.central.operations.empties import Anticipate, Nearest
from hil.central.operations.estimates import estimate_waits
from hil.central.operations.forecast import Forecast
from hil.central.operations.journal import Journal
from hil.central.operations.on_line import check_control, stops_in_the_way
from hil.central.operations.platform import Mission, Platform
from hil.central.operations.routes import Routes
from hil.central.operations.settings import Settings
from hil.central.operations.stages import Stage
from hil.central.operations.trips import Trip, TripState
from hil.central.vehicle import Vehicle
from hil.inputs.errors import InputError
from hil.inputs.tables import suggest
from hil.model.guideway import Track
from hil.network.fit import check_can_operate, check_fit
from hil.network.layout import Network

_STATIONS_PERIOD = 0.1
_QUIET_PERIOD = 0.5
_CABIN_PERIOD = 1.0
_TRAFFIC_PERIOD = 10.0


class Operations:
    """Call `step` often. Every move is made by the firmware, under the centre's authorities."""

    def __init__(self, centre: Centre, network: Network, settings: Settings, journal: Journal | None = None) -> None:
        """Raises InputError for a network that cannot be served."""
        check_can_operate(network)
        check_fit(network)
        check_control(network, centre.rules)
        self.centre = centre
        self.settings = settings
        self.journal = journal or Journal()
        self.routes = Routes(centre, network)
        self.platforms = {name: Platform(station) for name, station in network.stations.items()}
        self.fleet: dict[int, Mission] = {}
        self.trips: dict[int, Trip] = {}
        """Those that have not ended."""
        self.next_trip = 1
        self.evacuating = False
        """An emergency door has been opened, and the operator has not released the fleet since."""
        self._sidings = {platform.station.siding: platform for platform in self.platforms.values()}
        self.dispatcher = Dispatcher(self.platforms, self.routes, settings, self.journal)
        self._berths = Berths(self.dispatcher, settings, self.journal, self.end_trip)
        self._cabins = Cabins(self.dispatcher, settings, self.journal, self._evacuate)
        self._forecast = Forecast()
        self._policy = (
            Nearest(self.dispatcher)
            if settings.policy == "nearest"
            else Anticipate(self.dispatcher, self.fleet, self._forecast)
        )
        self._due = dict.fromkeys(("stations", "quiet stations", "cabins", "dispatch", "traffic"), -math.inf)
        self._now = 0.0
        centre.junctions.before_claim = self._before_claim
        centre.junctions.after_claim = self._after_claim

    def can_enlist(self, track: Track, position: float) -> bool:
        """False for a place on a siding that lies ahead of a vehicle in operation, or that no slot is left for."""
        platform = self._sidings.get(track)
        if platform is None or not platform.vehicles:
            return True
        last = platform.vehicles[-1]
        return platform.has_room() and position < last.vehicle.tail - last.siding_start

    def enlist(self, vehicle: Vehicle, trip: Trip | None = None) -> Mission:
        """Put a vehicle that the centre has admitted into operation. On one siding, enlist the foremost first."""
        mission = self.fleet[vehicle.address] = Mission(vehicle, trip=trip, inspected_at=vehicle.locator.least)
        leg = vehicle.path.legs[-1]
        platform = self._sidings.get(leg.track)
        if platform and platform.has_room():
            platform.take_in(mission, leg.start)
            riding = Stage.OCCUPIED if trip and trip.destination == platform.name else Stage.CLOSING
            mission.become(riding if trip else Stage.IDLE, self._now)
            if vehicle.locator.least < vehicle.goal:
                return mission
        target = self.platforms[trip.destination] if trip else self.dispatcher.parking_for(mission, None)
        self.dispatcher.send(mission, target, self._now)
        return mission

    def dismiss(self, address: int) -> None:
        """Take a vehicle out of operation. Riders who were about to board wait for the next."""
        mission = self.fleet.pop(address)
        if mission.platform:
            mission.platform.let_go(mission)
        if mission.target:
            mission.target.inbound.pop(mission, None)
        if mission.trip is not None and mission.trip.state is TripState.BOARDING:
            mission.trip.become(TripState.WAITING)
            self.platforms[mission.trip.origin].waiting.appendleft(mission.trip)
            self.journal.trip_changed(mission.trip)
        elif mission.trip is not None:
            self.end_trip(mission.trip, TripState.CANCELLED, self._now)

    def station(self, name: str) -> Platform:
        """A station that riders can use. Raises InputError."""
        names = [key for key, platform in self.platforms.items() if not platform.is_depot]
        if name not in names:
            raise InputError(f"unknown station '{name}'. {suggest(name, names)}")
        return self.platforms[name]

    def expect(self, demand: Mapping[tuple[str, str], float]) -> None:
        """Tell `anticipate` the trips an hour to expect, by origin and destination. Raises InputError."""
        rates: dict[str, float] = {}
        for (origin, destination), hourly in demand.items():
            if self.station(origin) is not self.station(destination):
                rates[origin] = rates.get(origin, 0.0) + hourly / 3600
        self._forecast.expect(rates)

    def request(self, origin: str, destination: str, now: float) -> Trip:
        """Accept a trip, and give it an estimate. Raises InputError."""
        if self.station(origin) is self.station(destination):
            raise InputError(f"the trip begins and ends at '{origin}'. Choose another destination.")
        trip = Trip(self.next_trip, origin, destination, now)
        self.queue(trip)
        estimate_waits(self.platforms[origin], self.platforms, self.fleet, self.routes, now)
        self._forecast.note_request(origin)
        self.journal.trip_changed(trip)
        return trip

    def queue(self, trip: Trip) -> None:
        """Put a waiting trip at the back of its station's queue."""
        self.next_trip = max(self.next_trip, trip.id + 1)
        self.trips[trip.id] = trip
        self.platforms[trip.origin].waiting.append(trip)

    def cancel(self, trip: Trip, now: float) -> None:
        """Cancel a trip that has not begun. Raises InputError."""
        if trip.state is TripState.WAITING:
            self.platforms[trip.origin].waiting.remove(trip)
        elif trip.state is TripState.BOARDING and trip.vehicle is not None:
            self.fleet[trip.vehicle].trip = None
        else:
            raise InputError(f"trip {trip.id} is {trip.state}, and can no longer be cancelled.")
        self.end_trip(trip, TripState.CANCELLED, now)

    def end_trip(self, trip: Trip, state: TripState, now: float) -> None:
        trip.become(state)
        trip.ended = trip.estimate = now
        del self.trips[trip.id]
        self.journal.trip_changed(trip)

    def hold_all(self, held: bool) -> None:
        """Stop every vehicle in operation, or let them all go on unless riders may be on the guideway."""
        for mission in self.fleet.values():
            mission.vehicle.held = held or self.evacuating

    def reroute(self, now: float) -> None:
        """Give every running vehicle the best way from the end of its claims, after a track has changed."""
        for mission in self.fleet.values():
            if mission.target is not None:
                self.dispatcher.route(mission, mission.target, now)

    def follow_change(self, network: Network, closed: list[str], now: float) -> None:
        """Carry the queues and the vehicles' destinations over to a changed network, with these tracks closed."""
        before = self.platforms.copy()
        self.platforms.clear()
        for name, station in network.stations.items():
            platform = self._sidings.get(station.siding) or Platform(station)
            platform.station = station
            if name in before:
                platform.waiting, platform.inbound = before[name].waiting, before[name].inbound
            self.platforms[name] = platform
        self._sidings = {platform.station.siding: platform for platform in self.platforms.values()}
        self.routes.survey(network)
        self.routes.closed.update(map(self.routes.track, closed))
        self.routes.reprice()
        for mission in self.fleet.values():
            if mission.target is not None:
                mission.target = self.platforms.get(mission.target.name) or self.dispatcher.parking_for(mission, None)
                mission.target.inbound[mission] = None
        self.reroute(now)

    def step(self, now: float) -> None:
        """Do what is due."""
        self._now = now
        if self._is_due("stations", _STATIONS_PERIOD):
            # Where no rider waits, nothing is lost by looking less often.
            everywhere = self._is_due("quiet stations", _QUIET_PERIOD)
            for platform in self.platforms.values():
                if platform.vehicles and (everywhere or platform.waiting):
                    self._let_out(platform)
                    self._berths.serve(platform, now)
            for platform in stops_in_the_way(self.platforms, self.fleet) if everywhere else ():
                self._berths.make_room(platform, now)
        if self._is_due("cabins", _CABIN_PERIOD):
            for mission in self.fleet.values():
                self._cabins.tend(mission, now)
        if self._is_due("dispatch", self._policy.period):
            self._policy.dispatch(now)
        if self._is_due("traffic", _TRAFFIC_PERIOD):
            self.routes.watch_traffic()
            self._estimate(now)

    def _evacuate(self) -> None:
        self.evacuating = True
        self.hold_all(True)

    def _is_due(self, job: str, period: float) -> bool:
        if self._now + 1e-6 < self._due[job]:
            return False
        self._due[job] = self._now + period
        return True

    def _let_out(self, platform: Platform) -> None:
        first = platform.vehicles[0]
        if first.slot == platform.leaving and first.vehicle.tail > first.siding_start + platform.slots[-1]:
            first.vehicle.goal = math.inf
            platform.let_go(first)
        for mission in [mission for mission in platform.vehicles if mission.target is None and mission.vehicle.route]:
            self._renew_entry(mission)

    def _renew_entry(self, mission: Mission) -> None:
        """A vehicle that has had to give way at a merge has lost its claim on the siding, and must ask again."""
        platform = mission.platform
        if platform is not None and mission.vehicle.path.legs[-1].end <= mission.siding_start:
            platform.let_go(mission)
            self.dispatcher.send(mission, platform, self._now)

    def _before_claim(self, vehicle: Vehicle) -> None:
        """The entry request: a station takes the vehicle in, or waves it off. At a diverge, route afresh."""
        mission, now = self.fleet.get(vehicle.address), self._now
        if mission is not None:
            self._renew_entry(mission)
        if mission is None or mission.target is None:
            return
        if len(vehicle.path.legs[-1].track.exits) > 1:
            self.dispatcher.route(mission, mission.target, now)
        platform = mission.target
        if platform.on_line or not vehicle.route or vehicle.route[0] is not platform.station.siding:
            return
        if mission.platform is not None:
            mission.platform.let_go(mission)
            vehicle.goal = math.inf
        if mission.trip is not None and not platform.has_room():
            self._berths.make_room(platform, now)
        if platform.has_room():
            self._take_in(mission, platform, vehicle.path.legs[-1].end)
            return
        platform.wave_offs += 1
        if mission.trip is None and not platform.waiting and self.dispatcher.is_fit(mission):
            platform.inbound.pop(mission, None)
            mission.target = self.dispatcher.parking_for(mission, platform)
            mission.target.inbound[mission] = None
        through = platform.station.through
        vehicle.send_along([through, *(self.routes.router.route(through, mission.target.name) or [])])

    def _after_claim(self, vehicle: Vehicle) -> None:
        """A stop on the line takes in all that are bound for it, in the order in which they have claimed its track."""
        mission, leg = self.fleet.get(vehicle.address), vehicle.path.legs[-1]
        if mission and (platform := mission.target) and platform.on_line and leg.track is platform.station.siding:
            if mission.platform is not None:
                mission.platform.let_go(mission)
            self._take_in(mission, platform, leg.start)

    def _take_in(self, mission: Mission, platform: Platform, siding_start: float) -> None:
        platform.take_in(mission, siding_start)
        mission.target = None
        if mission.stage is Stage.EMPTY:
            self.journal.ran_empty(self._now - mission.since)
            mission.become(Stage.IDLE, self._now)

    def _estimate(self, now: float) -> None:
        for platform in self.platforms.values():
            estimate_waits(platform, self.platforms, self.fleet, self.routes, now)
        for mission in self.fleet.values():
            if mission.trip is not None and mission.target is not None:
                mission.trip.estimate = now + min(self.routes.time(mission.vehicle, mission.target), 86400.0)
