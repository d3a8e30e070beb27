"""The central controller: messages and the time in, messages out."""

import math
from collections.abc import Iterable
from dataclasses import replace

from hil.central.claims import Claims
from hil.central.halts import serve_halts
from hil.central.junctions import Junctions
from hil.central.locator import Locator
from hil.central.movement import grant, reach
from hil.central.peer import Peer
from hil.central.profile import fill_profile
from hil.central.recovery import may_release, must_stop
from hil.central.rules import Rules
from hil.central.schedule import Schedule
from hil.central.slots.control import SlotControl
from hil.central.steering import steer
from hil.central.vehicle import Vehicle
from hil.model.guideway import Guideway, Restriction, Track
from hil.model.vehicle import VehicleModel
from onboard.safety.config import Config
from protocol import COUNTER_RANGE, Alarm, Authority, Message, Order, Report, State, Status, Stop

_BLIND = State.BLIND.value
_EMERGENCY_STOP, _OPEN_DOOR = Order.EMERGENCY_STOP.value, Order.OPEN_DOOR.value


class Centre:
    """Give it each message with `receive`, then send what `answer` gives. Times are seconds on any one clock."""

    def __init__(self, guideway: Guideway, rules: Rules, boot: int, round_trip: float) -> None:
        """`round_trip` is the link's delay, there and back, when nothing holds it up."""
        self.guideway = guideway
        self.rules = rules
        self.vehicles: dict[int, Vehicle] = {}
        self.round_trip = round_trip
        self.claims = Claims(guideway)
        merges = self.claims.merges
        self.slots = None if rules.control == "asynchronous" else SlotControl(guideway, merges, rules, round_trip)
        self.schedule = self.slots or Schedule(merges, rules, round_trip)
        self.junctions = Junctions(self.claims, self.schedule)
        self._boot = boot
        self._waiting: dict[int, Vehicle] = {}
        self._urgent: list[Message] = []

    def admit(
        self,
        address: int,
        model: VehicleModel,
        config: Config,
        track: Track,
        position: float,
        route: Iterable[Track] = (),
        doubt: float = 0.0,
    ) -> Vehicle:
        """Add a vehicle whose front will be here when it first reports, within the doubt and its marker tolerance."""
        vehicle = self.draft(address, model, config, position, route, doubt)
        self.claims.place(vehicle, track)
        self.vehicles[address] = vehicle
        return vehicle

    def draft(
        self,
        address: int,
        model: VehicleModel,
        config: Config,
        position: float,
        route: Iterable[Track],
        doubt: float = 0.0,
    ) -> Vehicle:
        """The record of a vehicle that holds no track yet. Raises InputError if the slots are too short for it."""
        self.schedule.serve(model, config)
        doubt += model.marker_tolerance + 2 * model.encoder_step + 0.003
        word = self.guideway.locating_tolerance + 2 * model.marker_tolerance
        locator = Locator(position - doubt, position + doubt, model.marker_offset, word)
        vehicle = Vehicle(Peer(address, self._boot), model, config, locator)
        vehicle.route.extend(route)
        return vehicle

    def remove(self, address: int) -> None:
        """Forget a vehicle that has left the guideway."""
        vehicle = self.vehicles.pop(address)
        self.schedule.forget(vehicle)
        self.claims.remove(vehicle)
        self._waiting.pop(address, None)

    def restart(self, boot: int) -> None:
        """Start again from the stored reservations alone. Each vehicle may be anywhere within its own."""
        self._boot = boot
        self._waiting.clear()
        self._urgent.clear()
        for address, vehicle in self.vehicles.items():
            vehicle.forget(Peer(address, boot))

    def emergency_stop(self, address: int) -> None:
        """Order a vehicle's emergency brake on, until `release`."""
        vehicle = self.vehicles[address]
        vehicle.stop_ordered, vehicle.release_ordered = True, False
        self._send_stop(vehicle)

    def release(self, address: int) -> None:
        """The operator's release of the emergency brake, whatever its cause was."""
        vehicle = self.vehicles[address]
        vehicle.stop_ordered, vehicle.release_ordered = False, bool(vehicle.cause)
        vehicle.locator.contradictions = 0

    def slow(self, address: int, distance: float, speed: float) -> None:
        """Limit one vehicle's speed from this distance ahead of it onwards."""
        vehicle = self.vehicles[address]
        vehicle.path.restrict(Restriction(vehicle.locator.most + distance, math.inf, speed))

    def limit_track(self, track: Track, speed: float) -> None:
        """Set a temporary limit, or lift it with infinity. Vehicles that hold the track slow as soon as they can."""
        track.temporary_limit = speed
        leg = self.claims.last.get(track)
        while leg:
            vehicle = leg.vehicle
            leg.limit = max(leg.limit, track.limit)
            start = max(leg.start, vehicle.locator.most + reach(vehicle, vehicle.speed))
            if start < leg.end and speed < leg.limit:
                vehicle.path.restrict(Restriction(start, leg.end, speed))
            vehicle.path.survey()
            leg = leg.ahead

    def receive(self, message: Message, now: float) -> None:
        """Take a message. One from an unknown vehicle, or one that fails the link's checks, changes nothing."""
        vehicle = self.vehicles.get(message.vehicle)
        if vehicle is None:
            return
        if isinstance(message, Report):
            if vehicle.take(message, now):
                self._waiting[message.vehicle] = vehicle
        elif message.sender_boot == vehicle.peer.boot:
            if isinstance(message, Status):
                vehicle.status = message
            elif isinstance(message, Alarm) and _is_later(message.trip, vehicle.report.trip):
                vehicle.cause = message.cause
                self._relay(vehicle)

    def answer(self, now: float) -> list[Message]:
        """Emergency orders, and an authority for each vehicle that has reported since the last call."""
        messages, self._urgent = self._urgent, []
        for vehicle in self._waiting.values():
            messages.append(self._authority(vehicle, now))
        self._waiting.clear()
        return messages

    def _authority(self, vehicle: Vehicle, now: float) -> Authority:
        report, front = vehicle.report, vehicle.locator.most
        # A vehicle that has lost its distance may be anywhere up to its danger point, so that stays where it is.
        horizon = front if report.state & _BLIND else front + reach(vehicle, vehicle.speed)
        if vehicle.halts:
            serve_halts(vehicle, now)
        self.claims.give_up_cleared(vehicle)
        if vehicle.turns or vehicle.replan or self.slots:
            self.schedule.update(vehicle, now)
        # One that waits for its slot must not claim a merge before those in earlier slots.
        self.junctions.claim_up_to(vehicle, min(horizon, vehicle.slot_wait) if vehicle.advice else front, now)
        grant(
            vehicle, min(horizon, self._end_of_claims(vehicle), steer(vehicle, now)), self.rules, self.round_trip, now
        )
        authority = Authority(
            report=report.sequence,
            danger_mm=_millimetres(vehicle.danger - front),
            end_mm=_millimetres(vehicle.end - front),
            branch=vehicle.branch,
            cabin=vehicle.cabin,
        )
        fill_profile(authority, vehicle, max(horizon, vehicle.danger))
        if must_stop(vehicle, self.rules):
            authority.orders = _EMERGENCY_STOP
        elif may_release(vehicle, self.rules, now):
            authority.release = report.trip
        if vehicle.open_door:
            authority.orders |= _OPEN_DOOR
        if self.claims.merges:
            vehicle.age.challenge(vehicle.peer, now)
        vehicle.peer.stamp(authority)
        return authority

    def _end_of_claims(self, vehicle: Vehicle) -> float:
        last = vehicle.path.legs[-1]
        if vehicle.leaves and not vehicle.route:
            return math.inf
        return last.end - last.track.clearance if last.track in self.claims.merges else last.end

    def _relay(self, leader: Vehicle) -> None:
        for leg in leader.path.legs if self.rules.relay_emergency else ():
            follower = leg.behind.vehicle if leg.behind else None
            if follower and not follower.relayed_from and must_stop(follower, self.rules):
                self._send_stop(follower)

    def _send_stop(self, vehicle: Vehicle) -> None:
        stop = Stop()
        vehicle.peer.stamp(stop)
        self._urgent.append(stop)
        # It obeys only the identifier of its last authority, which may not yet be our latest.
        if vehicle.age.echoed not in (0, stop.sender_boot):
            self._urgent.append(replace(stop, sender_boot=vehicle.age.echoed))


def _is_later(trip: int, reported: int) -> bool:
    """Latchings are numbered from 1 to 255 and round again. An alarm that a report has overtaken is old."""
    return 0 < (trip - reported) % 255 < 128


def _millimetres(distance: float) -> int:
    return int(min(distance * 1000, COUNTER_RANGE - 1)) if distance > 0 else 0
