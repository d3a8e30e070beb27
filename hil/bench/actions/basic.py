"""The basic actions: orders, the stop button, a vehicle that fails, and a link that is down."""

from hil.bench.actions.keys import EventKeys
from hil.bench.actions.pace import Pace
from hil.bench.actions.register import action
from hil.world.world import World
from protocol import Cause


@action("fail", "vehicle", excuses=[Cause.SENSOR, Cause.ROLL_AWAY, Cause.DANGER_POINT, Cause.OVERSPEED])
def _fail(world: World, event: EventKeys) -> None:
    world.cars[event.address].body.failed = True


# The button's second contact cuts the brake's supply at once, so the firmware may not have given a cause yet.
@action("emergency-brake", "vehicle", excuses=[Cause.STOP_BUTTON, Cause.NONE])
def _press_stop_button(world: World, event: EventKeys) -> None:
    world.cars[event.address].stop_button = True


@action("emergency-stop", "vehicle", excuses=[Cause.ORDERED])
def _order_stop(world: World, event: EventKeys) -> None:
    world.order_stop(event.address)


@action("release", "vehicle")
def _release(world: World, event: EventKeys) -> None:
    car = world.cars[event.address]
    car.stop_button = car.body.failed = False
    world.order_release(event.address)


@action("link-down", "vehicle", excuses=[Cause.DANGER_POINT])
def _link_down(world: World, event: EventKeys) -> None:
    car = world.cars[event.address]
    car.uplink.down = car.downlink.down = True


@action("link-up", "vehicle")
def _link_up(world: World, event: EventKeys) -> None:
    car = world.cars[event.address]
    car.uplink.down = car.downlink.down = False


@action("lose-authorities", "vehicle", "count", excuses=[Cause.DANGER_POINT])
def _lose_authorities(world: World, event: EventKeys) -> None:
    world.cars[event.address].downlink.lose_next = event.count or 0


@action("lose-reports", "vehicle", "count", excuses=[Cause.DANGER_POINT])
def _lose_reports(world: World, event: EventKeys) -> None:
    world.cars[event.address].uplink.lose_next = event.count or 0


@action("slow", "vehicle", "speed", "distance", excuses=[Cause.OVERSPEED])
def _slow(world: World, event: EventKeys) -> None:
    world.centre.slow(event.address, event.distance or 0.0, event.speed or 0.0)


@action("pace", "vehicle", "speed", "distance", "deceleration")
def _pace(world: World, event: EventKeys) -> None:
    pace = Pace(world, event.address, event.speed or 0.0, event.distance or 0.0, event.deceleration or 0.0)
    world.before_control.append(pace.advise)


@action("hold", "vehicle")
def _hold(world: World, event: EventKeys) -> None:
    world.centre.vehicles[event.address].held = True


@action("go", "vehicle")
def _go(world: World, event: EventKeys) -> None:
    world.centre.vehicles[event.address].held = False
