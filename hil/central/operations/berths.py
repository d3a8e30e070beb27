"""What happens to a vehicle on a siding: arrival, boarding and departure, charging and inspection."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from hil.central.operations.life import Life, Stage
from hil.central.operations.parking import needs_other_charger, parking_for, refuge
from hil.central.operations.platform import Platform
from hil.central.operations.trips import TripState
from protocol import Switch

if TYPE_CHECKING:
    from hil.central.operations.control import Operations

_NEARLY_THERE = 25.0


def serve(operations: "Operations", platform: Platform, now: float) -> None:
    """Take each vehicle on the siding a step further, the foremost first."""
    blocked = False
    for life in platform.staying():
        if platform.has_overrun(life) and life.slot == platform.last_berth and not blocked:
            # It has no berth left, as after an emergency stop, and must come round again.
            if life.stage in (Stage.IDLE, Stage.OCCUPIED):
                operations.send(life, platform, now)
            continue
        if step := _STEPS.get(life.stage):
            step(operations, platform, life, now, blocked)
        # Riders who board behind a vehicle that is staying would be shut in.
        blocked |= life.stage in (Stage.CHARGING, Stage.MAINTENANCE, Stage.RESTING) and life.slot != platform.leaving
    _clear_the_way(operations, platform, now)
    platform.move_up()


def _arrive(operations: "Operations", platform: Platform, life: Life, now: float, blocked: bool) -> None:
    if platform.is_in_berth(life) and life.trip is not None:
        life.vehicle.open_door = True
        life.become(Stage.ALIGHTING, now)
        trip, life.trip = life.trip, None
        operations.end_trip(trip, TripState.COMPLETED, now)


def _alight(operations: "Operations", platform: Platform, life: Life, now: float, blocked: bool) -> None:
    if now - life.since >= operations.settings.door_time + operations.settings.alighting_time:
        life.become(Stage.IDLE, now)
        life.sent = now
        _idle(operations, platform, life, now, blocked)


def _idle(operations: "Operations", platform: Platform, life: Life, now: float, blocked: bool) -> None:
    in_berth = platform.is_in_berth(life)
    if not operations.is_fit(life):
        life.vehicle.open_door = False
        _look_after(operations, platform, life, now, in_berth)
    elif in_berth and life.can_move and not blocked and len(platform.waiting) > _free_ahead(platform, life):
        # Each free vehicle ahead will take one of the first riders, though it may be later in its berth.
        trip = life.trip = platform.waiting.popleft()
        trip.become(TripState.BOARDING)
        trip.vehicle, trip.boarded, trip.estimate = life.vehicle.address, now, now
        trip.dispatched = max(life.sent, trip.requested)
        life.vehicle.open_door = True
        life.become(Stage.BOARDING, now)
        operations.journal.trip_changed(trip)
    else:
        life.vehicle.open_door = False


def _board(operations: "Operations", platform: Platform, life: Life, now: float, blocked: bool) -> None:
    trip = life.trip
    if trip is None or now - life.since > operations.settings.start_patience:
        life.trip, life.vehicle.open_door = None, False
        life.become(Stage.IDLE, now)
        if trip is not None:
            operations.end_trip(trip, TripState.CANCELLED, now)
    elif (trip.start_pressed or life.vehicle.report.switches & Switch.START_BUTTON.value) and not life.calling:
        life.vehicle.open_door = False
        trip.become(TripState.RIDING)
        trip.departed = now
        life.become(Stage.CLOSING, now)
        operations.journal.trip_changed(trip)


def _depart(operations: "Operations", platform: Platform, life: Life, now: float, blocked: bool) -> None:
    if life.vehicle.door_closed and life.trip is not None and platform.staying()[0] is life:
        operations.send(life, operations.platforms[life.trip.destination], now)


def _charge(operations: "Operations", platform: Platform, life: Life, now: float, blocked: bool) -> None:
    settings = operations.settings
    if life.charge >= max(settings.depot_charge if platform.is_depot else settings.berth_charge, settings.low_charge):
        life.become(Stage.IDLE, now)


def _inspect(operations: "Operations", platform: Platform, life: Life, now: float, blocked: bool) -> None:
    if now - life.since >= operations.settings.maintenance_time:
        life.inspected_at = life.vehicle.locator.least
        life.become(Stage.IDLE, now)


def _rest(operations: "Operations", platform: Platform, life: Life, now: float, blocked: bool) -> None:
    if not life.withdrawn:
        life.become(Stage.IDLE, now)


_STEPS: dict[Stage, Callable[["Operations", Platform, Life, float, bool], None]] = {
    Stage.OCCUPIED: _arrive,
    Stage.ALIGHTING: _alight,
    Stage.IDLE: _idle,
    Stage.BOARDING: _board,
    Stage.CLOSING: _depart,
    Stage.CHARGING: _charge,
    Stage.MAINTENANCE: _inspect,
    Stage.RESTING: _rest,
}


def _free_ahead(platform: Platform, life: Life) -> int:
    staying = platform.staying()
    return sum(other.stage in (Stage.IDLE, Stage.ALIGHTING, Stage.OCCUPIED) for other in staying[: staying.index(life)])


def _look_after(operations: "Operations", platform: Platform, life: Life, now: float, in_berth: bool) -> None:
    """Charge, inspect or rest a vehicle here, or send it where that can be done."""
    place = platform if platform.is_depot and not needs_other_charger(operations, life) else refuge(operations, life)
    if place is not platform:
        if platform.staying()[0] is life and life.vehicle.door_closed:
            operations.send(life, place, now)
    elif in_berth and life.charge < operations.settings.low_charge:
        life.become(Stage.CHARGING, now)
    elif in_berth and platform.is_depot:
        life.become(Stage.RESTING if life.withdrawn else Stage.MAINTENANCE, now)


def make_room(operations: "Operations", platform: Platform, now: float) -> None:
    """Free a slot at once for riders who ask to enter a full siding, if its foremost vehicle is not needed there."""
    if _can_give_way(operations, platform) and platform.staying()[0].can_move:
        _give_way(operations, platform, now)
        platform.move_up()


def _can_give_way(operations: "Operations", platform: Platform) -> bool:
    staying = platform.staying()
    if not staying or staying[0].stage is not Stage.IDLE or not staying[0].vehicle.door_closed:
        return False
    return not (platform.waiting and operations.is_fit(staying[0]) and staying[0].can_move)


def _give_way(operations: "Operations", platform: Platform, now: float) -> None:
    foremost = platform.staying()[0]
    operations.send(foremost, parking_for(operations, foremost, platform), now)


def _clear_the_way(operations: "Operations", platform: Platform, now: float) -> None:
    """The foremost idle vehicle gives up its berth to riders who arrive, or who are ready to leave behind it."""
    if not _can_give_way(operations, platform):
        return
    staying = platform.staying()
    near = sum(
        life.trip is not None
        and operations.routes.time(life.vehicle, platform) < _NEARLY_THERE + _siding_time(platform)
        for life in platform.inbound
    )
    last_rider = max((index for index, life in enumerate(staying) if life.stage is Stage.OCCUPIED), default=-1)
    wanted = len(staying) + near if near else last_rider + 1
    # Those that are boarding leave by themselves.
    wanted -= sum(life.stage in (Stage.BOARDING, Stage.CLOSING) for life in staying)
    shut_in = any(life.stage is Stage.CLOSING for life in staying)
    if shut_in or wanted > platform.last_berth - platform.first_berth + 1:
        _give_way(operations, platform, now)


def _siding_time(platform: Platform) -> float:
    """A route's time runs to the end of the siding, though the berths come earlier."""
    return (platform.slots[-1] - platform.slots[0]) / platform.station.node.siding_speed
