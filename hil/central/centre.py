"""The central controller: messages and the time in, messages out."""

import math
from collections.abc import Iterable

from hil.central.claims import Claims
from hil.central.halts import serve_halts
from hil.central.locator import Locator
from hil.central.movement import grant, reach
from hil.central.peer import Peer
from hil.central.profile import fill_profile
from hil.central.recovery import may_release, must_stop
from hil.central.rules import Rules
from hil.central.vehicle import Vehicle
from hil.figures import down
from hil.guideway import Guideway, Restriction, Track
from hil.model import VehicleModel
from onboard.config import Config
from protocol import COUNTER_RANGE, Alarm, Authority, Message, Order, Report, Status, Stop


class Centre:
    """Give it each message with `receive`, then send what `answer` gives. Times are seconds on any one clock."""

    def __init__(self, guideway: Guideway, rules: Rules, boot: int) -> None:
        self.guideway = guideway
        self.rules = rules
        self.vehicles: dict[int, Vehicle] = {}
        self.claims = Claims()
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
    ) -> Vehicle:
        """Add a vehicle whose front will be here, within its marker tolerance, when it first reports."""
        doubt = model.marker_tolerance + 2 * model.encoder_step + 0.003
        vehicle = Vehicle(Peer(address, self._boot), model, config, Locator(position - doubt, position + doubt))
        vehicle.route.extend(route)
        self.claims.place(vehicle, track)
        self.vehicles[address] = vehicle
        return vehicle

    def remove(self, address: int) -> None:
        """Forget a vehicle that has left the guideway."""
        self.claims.remove(self.vehicles.pop(address))
        self._waiting.pop(address, None)

    def restart(self, boot: int) -> None:
        """Start again from the stored reservations alone. Each vehicle may be anywhere within its own."""
        self._boot = boot
        self._waiting.clear()
        self._urgent.clear()
        for address, vehicle in self.vehicles.items():
            vehicle.peer = Peer(address, boot)
            vehicle.locator.widen(vehicle.danger)
            vehicle.least_speed, vehicle.heard, vehicle.standing_since = 0.0, -math.inf, None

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
            elif isinstance(message, Alarm) and message.trip != vehicle.report.trip:
                vehicle.cause = message.cause
                self._relay(vehicle)

    def answer(self, now: float) -> list[Message]:
        """Emergency orders, and an authority for each vehicle that has reported since the last call."""
        messages, self._urgent = self._urgent, []
        messages += (self._authority(vehicle, now) for vehicle in self._waiting.values())
        self._waiting.clear()
        return messages

    def _authority(self, vehicle: Vehicle, now: float) -> Authority:
        report, front = vehicle.report, vehicle.locator.most
        horizon = front + reach(vehicle)
        if vehicle.halts:
            serve_halts(vehicle, now)
        self.claims.give_up_cleared(vehicle)
        while vehicle.route and vehicle.path.legs[-1].end < horizon:
            self.claims.extend(vehicle)
        grant(vehicle, horizon, self.rules, now)
        authority = Authority(
            report=report.sequence,
            danger_mm=_millimetres(vehicle.danger - front),
            end_mm=_millimetres(vehicle.end - front),
            cabin=vehicle.cabin,
        )
        fill_profile(authority, vehicle, max(horizon, vehicle.danger))
        if must_stop(vehicle, self.rules):
            authority.orders = Order.EMERGENCY_STOP.value
        elif may_release(vehicle, self.rules, now):
            authority.release = report.trip
        if vehicle.open_door:
            authority.orders |= Order.OPEN_DOOR.value
        vehicle.peer.stamp(authority)
        return authority

    def _relay(self, leader: Vehicle) -> None:
        for leg in leader.path.legs if self.rules.relay_emergency else ():
            follower = leg.behind.vehicle if leg.behind else None
            if follower and not follower.relayed_from and must_stop(follower, self.rules):
                self._send_stop(follower)

    def _send_stop(self, vehicle: Vehicle) -> None:
        stop = Stop()
        vehicle.peer.stamp(stop)
        self._urgent.append(stop)


def _millimetres(distance: float) -> int:
    return max(0, min(down(distance), COUNTER_RANGE - 1))
