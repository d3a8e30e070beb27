"""The fleet of a runtime: which vehicles it has, and getting each one located and into operation."""

import math

from hil.central.operations.control import Operations
from hil.central.operations.platform import Mission, check_reaches_berths
from hil.central.operations.trips import Trip, TripState
from hil.central.vehicle import Vehicle
from hil.inputs.errors import InputError
from hil.inputs.tables import suggest
from hil.model.fingerprint import objection
from hil.model.firmware_config import configure
from hil.model.vehicle import VehicleModel
from hil.network.layout import Network
from hil.service.admission import admit_real, enlist, is_free
from hil.service.build_check import BuildCheck
from hil.service.locating import Locating, Place, stored_place
from hil.service.reservations import freeze, hear_frozen, move, objection_to_move, within_reservation
from hil.service.store import Member, Store
from hil.simulation.fleet import VirtualFleet, stand_in, starting_places
from hil.world.world import World
from protocol import Report

DEFAULT_MODEL = "default"
"""The model for which sidings are sized."""
_GONE_AFTER = 3.0
"""Seconds of silence, and at least `_GONE_PERIODS` of the link, that a few lost reports do not explain."""
_GONE_PERIODS = 10
_HOW_TO_FREE = "add it and locate it, or take it off the guideway and say so"


class Roster:
    """While any real vehicle is not located it could be anywhere, so nothing else may move or be placed.

    A real vehicle that leaves operation keeps its record in the centre, frozen, until it is located again or the
    operator says that it is off the guideway.
    """

    def __init__(
        self, store: Store, network: Network, world: World, operations: Operations, tick: float, asker: int
    ) -> None:
        self._store = store
        self._network = network
        self._world = world
        self._operations = operations
        self._tick = tick
        self.virtual = VirtualFleet(world, operations)
        self.build_check = BuildCheck(lambda request: world.dispatch([request]), asker)
        self.models = store.models()
        self.removed = store.removed()
        """Real vehicles that are out of the fleet, and may still be on the guideway."""
        self.members = {key: member for key, member in store.fleet().items() if key not in self.removed}
        self.riding: dict[int, Trip] = {}
        """The trips under way in vehicles that are not yet in operation."""
        self.heard = dict.fromkeys(store.fleet(), 0.0)
        """When each address last sent anything. A stored one may have done so just before the start."""
        self._locating = Locating(world, self.has_its_figures, self._complain)
        self._complaints: dict[int, str] = {}
        self._holding = False

    def unlocated(self) -> list[Member]:
        """The vehicles that are not yet in operation."""
        return [member for member in self.members.values() if member.address not in self._operations.fleet]

    def anywhere(self) -> list[int]:
        """The real vehicles that could be anywhere on the guideway, in the fleet or removed."""
        unreserved = [address for address in self.removed if address not in self._world.centre.vehicles]
        return [member.address for member in self.unlocated() if member.real] + unreserved

    def member(self, address: int) -> Member:
        """Raises InputError."""
        if address in self.removed:
            raise InputError(f"vehicle {address} is removed. Add it again first.")
        if address not in self.members:
            raise InputError(f"there is no vehicle {address} in the fleet.")
        return self.members[address]

    def is_silent(self, address: int, now: float) -> bool:
        """True if nothing has come from this address for a few seconds."""
        return now - self.heard.get(address, -math.inf) > max(_GONE_AFTER, _GONE_PERIODS * self._world.link.period)

    def define_model(self, name: str, model: VehicleModel) -> None:
        """Add a model, or change one that no vehicle in operation has. Raises InputError."""
        if not name.strip() or len(name) > 80:
            raise InputError("a model's name must have 1 to 80 characters.")
        check_reaches_berths(configure(model, self._world.link, self._network.guideway.steepest))
        sized = self._network.model
        if model.length + model.overlap > sized.length + sized.overlap + 1e-9:
            raise InputError(
                f"length: the stations' slots fit {sized.length:g} m with an overlap of {sized.overlap:g} m."
            )
        users = [key for key in self._operations.fleet if self.members[key].model == name]
        if users and model != self.models[name]:
            raise InputError(
                f"model '{name}' is in operation as vehicle {users[0]}. Remove that first, or use a new name."
            )
        if slots := self._world.centre.slots:
            # A slot that is too short for any model is refused now, and not when its first vehicle comes.
            reals, steepest = (self.models | {name: model}).values(), self._network.guideway.steepest
            kinds = [kind for real in reals for kind in (stand_in(real, self._tick, self._network), real)]
            slots.serve_all([(kind, configure(kind, self._world.link, steepest)) for kind in kinds])
        self.models[name] = model
        self._store.save_model(name, model)

    def remove_model(self, name: str) -> None:
        """Raises InputError if a vehicle has it."""
        self._check_model(name)
        if users := [member.address for member in self.members.values() if member.model == name]:
            raise InputError(f"model '{name}' is that of vehicle {users[0]}. Remove the vehicle first.")
        if users := [member.address for member in self.removed.values() if member.model == name]:
            raise InputError(f"model '{name}' is that of vehicle {users[0]}, which may still be on the guideway.")
        del self.models[name]
        self._store.delete_model(name)

    def add(self, address: int, model: str, real: bool) -> None:
        """A virtual vehicle takes the first free place. A real one must be located. Raises InputError."""
        if not 1 <= address <= 0xFFFF:
            raise InputError(f"vehicle {address}: an address is 1 to 65535.")
        if address in self.members:
            raise InputError(f"vehicle {address} is in the fleet already. Choose another address.")
        if address in self.removed and not real:
            raise InputError(f"a real vehicle {address} may still be on the guideway. Choose another address.")
        self._check_model(model)
        room = len(starting_places(self._network, self._network.model))
        if len(self.members) + len(self.removed.keys() - {address}) >= room:
            raise InputError(f"the network can hold {room} vehicles, and no more. Add berths or a depot.")
        member = self.members[address] = Member(address, model, real)
        if before := self.removed.pop(address, None):
            member.stopped = before.stopped
            self._store.save_removed(self.removed)
        self._store.save_member(member)

    def change(self, address: int, model: str, real: bool) -> None:
        """Give a standing vehicle another model or kind. A real one must be located again. Raises InputError."""
        before = self.member(address)
        if before.real and not real:
            raise InputError(f"vehicle {address} is real. Take it off the guideway, and remove it.")
        self._check_model(model)
        self._take_out_of_service(before)
        member = Member(address, model, real, stopped=before.stopped, withdrawn=before.withdrawn, charge=before.charge)
        if not real:
            member.track, member.position = before.track, before.position
        self.members[address] = member
        self._store.save_member(member)

    def remove(self, address: int, off_guideway: bool, now: float) -> None:
        """Take a vehicle out of the fleet, and free its track if it has left the guideway. Raises InputError."""
        member = self.removed.get(address) or self.member(address)
        self._take_out_of_service(member)
        self.members.pop(address, None)
        if member.real and self.keeps_reservation(address, off_guideway, now):
            self.removed[address] = member
            self._complain_of_removed(address)
        else:
            self.removed.pop(address, None)
            if address in self._world.centre.vehicles:
                self._world.centre.remove(address)
            self._store.delete_member(address)
        self._store.save_removed(self.removed)

    def keeps_reservation(self, address: int, off_guideway: bool, now: float) -> bool:
        """To remove a real vehicle that is silent is to say that it is off the guideway."""
        return not off_guideway and not self.is_silent(address, now)

    def locate(self, address: int, track: str, position: float, now: float) -> None:
        """The operator's word for where the front of a real vehicle stands. Raises InputError."""
        tracks = self._network.guideway.tracks
        if not self.member(address).real:
            raise InputError(f"vehicle {address} is located already: it is virtual.")
        if track not in tracks:
            raise InputError(f"unknown track '{track}'. {suggest(track, tracks)}")
        if not 0 <= position <= tracks[track].length:
            raise InputError(f"position: {position:g} m is not on '{track}', which has {tracks[track].length:g} m.")
        place = (tracks[track], position, self._network.guideway.locating_tolerance)
        if mission := self._operations.fleet.get(address):
            self._locate_in_service(mission, place, now)
        else:
            self._locating.tell(address, place, now)
            self._complaints.pop(address, None)

    def hear(self, report: Report, now: float) -> None:
        """Take the report of a vehicle that is not in operation."""
        if vehicle := self._world.centre.vehicles.get(report.vehicle):
            hear_frozen(self._world.centre, vehicle, report, now)
        if report.vehicle in self.members:
            self._locating.hear(report, now)
            self.build_check.ask(report)
        elif report.vehicle not in self.removed:
            self._complain(report.vehicle, "it reports, but is not in the fleet; add it, or take it off the guideway")

    def has_its_figures(self, report: Report) -> bool:
        """True once the start that sent this report is known to run with the figures of the member's model."""
        about, model = self.build_check.about(report), self.models[self.members[report.vehicle].model]
        if about is None:
            return False
        if reason := objection(about, model, self._world.link, self._network.guideway.steepest):
            self._complain(report.vehicle, reason)
        return not reason

    def clash(self, address: int) -> None:
        """A real vehicle has been heard under the address of a virtual one."""
        self._complain(address, "a real vehicle reports under this virtual one's address; give it another")

    def step(self, now: float) -> None:
        """Put into operation what can be."""
        for address in self.removed:
            self._complain_of_removed(address)
        for member in self.unlocated():
            if vehicle := self._world.centre.vehicles.get(member.address):
                self._readmit(member, vehicle, now)
        if waiting := self.unlocated():
            self._admit(waiting, now)
        unknown = bool(self.anywhere())
        if unknown != self._holding:
            self._holding = unknown
            self._operations.hold_all(unknown)

    def save(self) -> None:
        """Store where each vehicle in operation is."""
        for address, mission in self._operations.fleet.items():
            member, vehicle = self.members[address], mission.vehicle
            middle = (vehicle.locator.least + vehicle.locator.most) / 2
            leg = vehicle.path.leg_at(middle)
            member.track, member.position = leg.track.name, middle - leg.start
            member.doubt = vehicle.locator.most - middle
            member.boot, member.odometer = vehicle.peer.boot, vehicle.report.odometer_mm
            member.stopped, member.withdrawn = vehicle.stop_ordered, mission.withdrawn
            member.charge, member.run = mission.charge, middle - mission.inspected_at
            self._store.save_member(member)

    def _check_model(self, name: str) -> None:
        if name not in self.models:
            raise InputError(f"unknown model '{name}'. {suggest(name, self.models)}")

    def _complain(self, address: int, text: str) -> None:
        if self._complaints.get(address) != text and len(self._complaints) < 1000:
            self._complaints[address] = text
            self._operations.journal.alarm(self._world.now, address, text)

    def _complain_of_removed(self, address: int) -> None:
        reserved = address in self._world.centre.vehicles
        effect = "its track stays reserved" if reserved else "its place is not known, so nothing moves"
        self._complain(address, f"it is removed, but may still be on the guideway: {effect}; {_HOW_TO_FREE}")

    def _take_out_of_service(self, member: Member) -> None:
        """A real vehicle keeps its reservation. Raises InputError, and then changes nothing."""
        address, world = member.address, self._world
        mission = self._operations.fleet.get(address)
        if mission and mission.vehicle.standing_since is None and not mission.vehicle.is_silent(world.now):
            raise InputError(f"vehicle {address} is moving. Stop it first.")
        if mission and member.real:
            self._operations.dismiss(address)
            freeze(world.centre, mission.vehicle)
        elif mission:
            self.virtual.remove(address)
        elif trip := self.riding.pop(address, None):
            self._operations.end_trip(trip, TripState.CANCELLED, world.now)
        self._locating.forget(address)
        self._complaints.pop(address, None)

    def _locate_in_service(self, mission: Mission, place: Place, now: float) -> None:
        vehicle, address, centre = mission.vehicle, mission.vehicle.address, self._world.centre
        if vehicle.is_silent(now):
            raise InputError(f"vehicle {address} is not heard, so it may be moving. Locate it once it reports.")
        if vehicle.standing_since is None:
            raise InputError(f"vehicle {address} is moving. Stop it first.")
        if bounds := within_reservation(vehicle, place):
            vehicle.locator.vouch(*bounds, vehicle.report)
            return
        if not vehicle.cause:
            raise InputError(
                f"vehicle {address} cannot have driven to that place. If it was carried there, stop it first."
            )
        if reason := objection_to_move(centre, vehicle, place, vehicle.model.length):
            raise InputError(f"vehicle {address}: {reason}.")
        self.save()
        if mission.trip is not None and mission.trip.state is TripState.RIDING:
            self.riding[address], mission.trip = mission.trip, None
        self._operations.dismiss(address)
        moved = move(centre, vehicle, vehicle.model, vehicle.config, place, vehicle.report)
        self._enlist(moved)
        moved.held = vehicle.held

    def _readmit(self, member: Member, vehicle: Vehicle, now: float) -> None:
        """Put a vehicle that has a frozen reservation into operation, once its place is found."""
        centre, model = self._world.centre, self.models[member.model]
        if not (place := self._locating.find(member, model, now)):
            return
        report, bounds = self._locating.report(member.address), within_reservation(vehicle, place)
        if bounds and vehicle.model == model and vehicle.peer.boot == report.sender_boot:
            vehicle.locator.vouch(*bounds, report)
            # A claim that gave way at a merge has gone back into its route.
            vehicle.send_along(())
        else:
            if bounds:
                leg = vehicle.path.leg_at(middle := sum(bounds) / 2)
                place = (leg.track, middle - leg.start, bounds[1] - middle)
            if reason := objection_to_move(centre, vehicle, place, model.length):
                self._locating.refuse(member.address, reason)
                return
            config = configure(model, self._world.link, centre.guideway.steepest)
            vehicle = move(centre, vehicle, model, config, place, report)
        self._enlist(vehicle)

    def _admit(self, waiting: list[Member], now: float) -> None:
        """Real vehicles come in all together, so that none is given the track on which another stands."""
        found = {}
        for member in waiting:
            if member.real and member.address not in self._world.centre.vehicles:
                model = self.models[member.model]
                if place := self._locating.find(member, model, now):
                    found[member.address] = (model, place)
        if len(found) < len(self.anywhere()) or (admitted := admit_real(self._world, self._locating, found)) is None:
            return
        stored = {member.address: stored_place(self._network.guideway, member) for member in waiting if not member.real}
        # Those with a stored place go first, so that no newcomer takes it.
        for address, place in sorted(stored.items(), key=lambda item: item[1] is None):
            member = self.members[address]
            model = stand_in(self.models[member.model], self._tick, self._network)
            places = [*([place[:2]] if place else []), *starting_places(self._network, self._network.model)]
            if free := next((item for item in places if is_free(self._operations, *item, model)), None):
                admitted.append(self.virtual.place(address, model, *free, member.charge))
        for vehicle in sorted(admitted, key=lambda item: item.path.legs[-1].start - item.locator.least):
            self._enlist(vehicle)

    def _enlist(self, vehicle: Vehicle) -> None:
        member = self.members[vehicle.address]
        mission = enlist(self._operations, vehicle, self.riding.pop(member.address, None), self._world.now)
        mission.withdrawn = member.withdrawn
        mission.inspected_at -= member.run
        vehicle.stop_ordered, vehicle.held = member.stopped, self._holding or self._operations.evacuating
        self._locating.forget(member.address)
        self._complaints.pop(member.address, None)
        if member.real:
            self._operations.journal.event(self._world.now, member.address, "located, and in operation")
