"""The fleet of a service: which vehicles it has, and getting each one located and into service."""

from hil.bench.world import World
from hil.central.operations.control import Operations
from hil.central.operations.life import Life
from hil.central.operations.platform import check_reaches_berths
from hil.central.operations.trips import Trip, TripState
from hil.central.placing import find_by_marker, holder_of, is_clear_of_junctions, take_in
from hil.central.vehicle import Vehicle
from hil.errors import InputError
from hil.figures import configure
from hil.fingerprint import objection
from hil.guideway import CLEARANCE, Track
from hil.inputs import suggest
from hil.model import VehicleModel
from hil.network.layout import Network
from hil.service.store import Member, Store
from hil.service.vetting import Vetting
from hil.simulation.fleet import VirtualFleet, starting_places
from onboard.wrap import difference
from protocol import Report, State

Place = tuple[Track, float, float]
"""A track, the position of the front on it, and the doubt in that."""
DEFAULT_MODEL = "default"
"""The model for which sidings are sized."""
_OPERATOR_DOUBT = 0.25
_MOST_STORED_DOUBT = 1.0
"""A vehicle is taken in with claims around one place. In more doubt than this, it may stand on tracks beyond them."""
_UNMOVED_MM = 5
_FRESH = 2.0


class Roster:
    """While any real vehicle is not located it could be anywhere, so nothing else may move or be placed."""

    def __init__(self, store: Store, network: Network, world: World, operations: Operations, tick: float) -> None:
        self._store = store
        self._network = network
        self._world = world
        self._operations = operations
        self._tick = tick
        self.virtual = VirtualFleet(world, operations)
        self.vetting = Vetting(lambda request: world.dispatch([request]))
        self.models = store.models()
        self.members = store.fleet()
        self.riding: dict[int, Trip] = {}
        """The trips under way in vehicles that are not yet in service."""
        self._reports: dict[int, tuple[Report, float]] = {}
        self._told: dict[int, Place] = {}
        self._complaints: dict[int, str] = {}
        self._holding = False

    def unlocated(self) -> list[Member]:
        """The vehicles that are not yet in service."""
        return [member for member in self.members.values() if member.address not in self._operations.fleet]

    def member(self, address: int) -> Member:
        """Raises InputError."""
        if address not in self.members:
            raise InputError(f"there is no vehicle {address} in the fleet.")
        return self.members[address]

    def define_model(self, name: str, model: VehicleModel) -> None:
        """Add a model, or change one that no vehicle in service has. Raises InputError."""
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
                f"model '{name}' is in service as vehicle {users[0]}. Remove that first, or use a new name."
            )
        self.models[name] = model
        self._store.save_model(name, model)

    def remove_model(self, name: str) -> None:
        """Raises InputError if a vehicle has it."""
        self._check_model(name)
        if users := [member.address for member in self.members.values() if member.model == name]:
            raise InputError(f"model '{name}' is that of vehicle {users[0]}. Remove the vehicle first.")
        del self.models[name]
        self._store.delete_model(name)

    def add(self, address: int, model: str, real: bool) -> None:
        """A virtual vehicle takes the first free place. A real one must be located. Raises InputError."""
        if not 1 <= address <= 0xFFFF:
            raise InputError(f"vehicle {address}: an address is 1 to 65535.")
        if address in self.members:
            raise InputError(f"vehicle {address} is in the fleet already. Choose another address.")
        self._check_model(model)
        if len(self.members) >= (room := len(starting_places(self._network, self._network.model))):
            raise InputError(f"the network can hold {room} vehicles, and no more. Add berths or a depot.")
        member = self.members[address] = Member(address, model, real)
        self._store.save_member(member)

    def remove(self, address: int) -> None:
        """The caller vouches that a real vehicle has been taken off the guideway. Raises InputError."""
        member, life = self.member(address), self._operations.fleet.get(address)
        if life and life.vehicle.standing_since is None and not life.vehicle.is_silent(self._world.now):
            raise InputError(f"vehicle {address} is moving. Stop it first.")
        if life and member.real:
            self._operations.dismiss(address)
            self._world.centre.remove(address)
        elif life:
            self.virtual.remove(address)
        elif trip := self.riding.pop(address, None):
            self._operations.end_trip(trip, TripState.CANCELLED, self._world.now)
        del self.members[address]
        self._told.pop(address, None)
        self._store.delete_member(address)

    def locate(self, address: int, track: str, position: float) -> None:
        """The operator's word for where the front of a real vehicle stands. Raises InputError."""
        tracks = self._network.guideway.tracks
        if not self.member(address).real or address in self._operations.fleet:
            raise InputError(f"vehicle {address} is located already.")
        if track not in tracks:
            raise InputError(f"unknown track '{track}'. {suggest(track, tracks)}")
        if not 0 <= position <= tracks[track].length:
            raise InputError(f"position: {position:g} m is not on '{track}', which has {tracks[track].length:g} m.")
        self._told[address] = (tracks[track], position, _OPERATOR_DOUBT)

    def hear(self, report: Report, now: float) -> None:
        """Take the report of a vehicle that is not in service."""
        if report.vehicle in self.members:
            self._reports[report.vehicle] = (report, now)
            self.vetting.ask(report)
        else:
            self._complain(report.vehicle, "it reports, but is not in the fleet; add it, or take it off the guideway")

    def has_its_figures(self, report: Report) -> bool:
        """True once the start that sent this report is known to run with the figures of the member's model."""
        about, model = self.vetting.about(report), self.models[self.members[report.vehicle].model]
        if about is None:
            return False
        if reason := objection(about, model, self._world.link, self._network.guideway.steepest):
            self._complain(report.vehicle, reason)
        return not reason

    def clash(self, address: int) -> None:
        """A real vehicle has been heard under the address of a virtual one."""
        self._complain(address, "a real vehicle reports under this virtual one's address; give it another")

    def step(self, now: float) -> None:
        """Put into service what can be."""
        if waiting := self.unlocated():
            real = {member.address: self._find(member, now) for member in waiting if member.real}
            if all(real.values()):
                places = {key: place for key, place in real.items() if place}
                self._admit_all(places, [member for member in waiting if not member.real])
        unknown = any(member.real for member in self.unlocated())
        if unknown != self._holding:
            self._holding = unknown
            self._operations.hold_all(unknown)

    def save(self) -> None:
        """Store where each vehicle in service is."""
        for address, life in self._operations.fleet.items():
            member, vehicle = self.members[address], life.vehicle
            middle = (vehicle.locator.least + vehicle.locator.most) / 2
            leg = vehicle.path.leg_at(middle)
            member.track, member.position = leg.track.name, middle - leg.start
            member.doubt = vehicle.locator.most - middle
            member.boot, member.odometer = vehicle.peer.boot, vehicle.report.odometer_mm
            member.stopped, member.withdrawn = vehicle.stop_ordered, life.withdrawn
            member.charge, member.run = life.charge, middle - life.inspected_at
            self._store.save_member(member)

    def _check_model(self, name: str) -> None:
        if name not in self.models:
            raise InputError(f"unknown model '{name}'. {suggest(name, self.models)}")

    def _complain(self, address: int, text: str) -> None:
        if self._complaints.get(address) != text and len(self._complaints) < 1000:
            self._complaints[address] = text
            self._operations.journal.alarm(self._world.now, address, text)

    def _find(self, member: Member, now: float) -> Place | None:
        """By the operator's word, by its last marker, or because it has not moved since it was stored."""
        report, heard = self._reports.get(member.address, (None, 0.0))
        if now < _FRESH:
            return None
        if report is None or now - heard > _FRESH:
            self._complain(member.address, "it is silent; nothing moves until it is heard, or removed")
            return None
        if not self.has_its_figures(report):
            return None
        # Until an authority from before a restart is stale, a standing vehicle may yet set off on it.
        link = self._world.link
        config = configure(self.models[member.model], link, self._network.guideway.steepest)
        if heard <= config.timeout_ms / 1000 + link.delay:
            return None
        # After a boot it says that it is blind until it is answered, and only the operator can vouch for it.
        blind = report.state & State.BLIND.value
        if not blind and not report.state & State.STANDSTILL.value:
            return None
        if member.address in self._told:
            return self._told[member.address]
        if not blind and (found := find_by_marker(self._network.guideway, report)):
            return *found, report.marker_doubt_mm / 1000
        stored = self._stored_place(member)
        unmoved = abs(difference(report.odometer_mm, member.odometer or 0)) <= _UNMOVED_MM
        certain = member.doubt <= _MOST_STORED_DOUBT and not blind
        if stored and certain and member.boot == report.sender_boot and unmoved:
            return stored
        self._complain(member.address, "its place is not known; nothing moves until the operator locates it")
        return None

    def _stored_place(self, member: Member) -> Place | None:
        track = self._network.guideway.tracks.get(member.track or "")
        if track is None or member.position is None or not 0 <= member.position <= track.length:
            return None
        return track, member.position, member.doubt

    def _admit_all(self, real: dict[int, Place], virtual: list[Member]) -> None:
        centre = self._world.centre
        for address, (track, position, doubt) in real.items():
            # Nothing tells which branch it came by, so only the clearance keeps others from its tail.
            length = self.models[self.members[address].model].length
            if len(track.entries) > 1 and position - doubt - length < -CLEARANCE:
                self._complain(address, "its tail is too far behind a merge; move it forwards, and locate it again")
                return
        admitted: list[Vehicle] = []
        # Nearest to the end of its track first, which is the order at a merge.
        for address, (track, position, doubt) in sorted(real.items(), key=lambda item: item[1][0].length - item[1][1]):
            model = self.models[self.members[address].model]
            if other := holder_of(centre, track, position, model.length):
                self._complain(address, f"its place is within the reservation of vehicle {other.address}; move it")
                for vehicle in admitted:
                    centre.remove(vehicle.address)
                return
            config = configure(model, self._world.link, centre.guideway.steepest)
            admitted.append(take_in(centre, address, model, config, (track, position), doubt))
            # The place is that of this report, so whatever the vehicle has run since must count.
            report = self._reports[address][0]
            if not report.state & State.BLIND.value:
                admitted[-1].locator.follow(report, admitted[-1].path)
        # Those with a stored place go first, so that no newcomer takes it.
        for member in sorted(virtual, key=lambda item: self._stored_place(item) is None):
            model = self.models[member.model].model_copy(update={"tick": self._tick})
            if place := self._free_place(member, model):
                admitted.append(self.virtual.place(member.address, model, *place, member.charge))
        for vehicle in sorted(admitted, key=lambda item: item.path.legs[-1].start - item.locator.least):
            self._restore(self._operations.enlist(vehicle, self.riding.pop(vehicle.address, None)))

    def _free_place(self, member: Member, model: VehicleModel) -> tuple[Track, float] | None:
        stored = self._stored_place(member)
        for track, position in [
            *([stored[:2]] if stored else []),
            *starting_places(self._network, self._network.model),
        ]:
            padded = (position + 0.9 * model.overlap, model.length + 1.8 * model.overlap)
            if not is_clear_of_junctions(track, position, model.length) or holder_of(
                self._world.centre, track, *padded
            ):
                continue
            if self._operations.can_enlist(track, position):
                return track, position
        return None

    def _restore(self, life: Life) -> None:
        member = self.members[life.vehicle.address]
        life.withdrawn = member.withdrawn
        life.inspected_at -= member.run
        life.vehicle.stop_ordered = member.stopped
        self._told.pop(member.address, None)
        self._complaints.pop(member.address, None)
        if member.real:
            self._operations.journal.event(self._world.now, member.address, "located, and in service")
