"""What can happen in a scenario. Each action is a function here, with the keys that it needs."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Self

from pydantic import Field, model_validator

from hil.inputs import Table, suggest

if TYPE_CHECKING:
    from hil.bench.world import World


class Event(Table):
    """An action at a time."""

    time: float = Field(ge=0)
    action: str
    vehicle: int | None = None
    speed: float | None = Field(None, ge=0, le=20)
    distance: float | None = Field(None, ge=0)
    count: int | None = Field(None, ge=1)

    @model_validator(mode="after")
    def _has_what_the_action_needs(self) -> Self:
        if self.action not in ACTIONS:
            raise ValueError(f"unknown action '{self.action}'. {suggest(self.action, ACTIONS)}")
        needed = ACTIONS[self.action][1]
        given = self.model_fields_set - {"time", "action"}
        if missing := [key for key in needed if key not in given]:
            raise ValueError(f"the action '{self.action}' needs the key '{missing[0]}'. Add it.")
        if spare := sorted(given - set(needed)):
            raise ValueError(f"the action '{self.action}' does not take the key '{spare[0]}'. Remove it.")
        return self

    @property
    def address(self) -> int:
        return self.vehicle or 0


Action = Callable[["World", Event], None]
ACTIONS: dict[str, tuple[Action, tuple[str, ...]]] = {}
SERVICE_ACTIONS = frozenset({"hold", "go", "release", "link-up"})
"""Actions that are no fault, and so excuse no emergency brake."""


def action(name: str, *keys: str) -> Callable[[Action], Action]:
    """Register an action under its name in scenario files."""

    def register(function: Action) -> Action:
        ACTIONS[name] = (function, keys)
        return function

    return register


@action("fail", "vehicle")
def _fail(world: "World", event: Event) -> None:
    world.cars[event.address].body.failed = True


@action("emergency-brake", "vehicle")
def _press_stop_button(world: "World", event: Event) -> None:
    world.cars[event.address].stop_button = True


@action("emergency-stop", "vehicle")
def _order_stop(world: "World", event: Event) -> None:
    world.centre.emergency_stop(event.address)


@action("release", "vehicle")
def _release(world: "World", event: Event) -> None:
    car = world.cars[event.address]
    car.stop_button = car.body.failed = False
    world.centre.release(event.address)


@action("link-down", "vehicle")
def _link_down(world: "World", event: Event) -> None:
    car = world.cars[event.address]
    car.uplink.down = car.downlink.down = True


@action("link-up", "vehicle")
def _link_up(world: "World", event: Event) -> None:
    car = world.cars[event.address]
    car.uplink.down = car.downlink.down = False


@action("lose-authorities", "vehicle", "count")
def _lose_authorities(world: "World", event: Event) -> None:
    world.cars[event.address].downlink.lose_next = event.count or 0


@action("lose-reports", "vehicle", "count")
def _lose_reports(world: "World", event: Event) -> None:
    world.cars[event.address].uplink.lose_next = event.count or 0


@action("slow", "vehicle", "speed", "distance")
def _slow(world: "World", event: Event) -> None:
    world.centre.slow(event.address, event.distance or 0.0, event.speed or 0.0)


@action("hold", "vehicle")
def _hold(world: "World", event: Event) -> None:
    world.centre.vehicles[event.address].held = True


@action("go", "vehicle")
def _go(world: "World", event: Event) -> None:
    world.centre.vehicles[event.address].held = False
