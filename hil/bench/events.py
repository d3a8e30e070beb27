"""What can happen in a scenario: the event's table, and the actions of service. `faults` has the others."""

from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, model_validator

from hil.bench.actions import ACTIONS, action
from hil.bench.faults import centre, link, vehicle  # noqa: F401 - they register their actions
from hil.inputs import Table, suggest
from protocol import Cause

if TYPE_CHECKING:
    from hil.bench.world import World

__all__ = ["ACTIONS", "SERVICE_ACTIONS", "Event", "action"]
_NEVER_MS = 1 << 62


class Event(Table):
    """An action at a time."""

    time: float = Field(ge=0)
    action: str
    vehicle: int | None = None
    speed: float | None = Field(None, ge=0, le=20)
    distance: float | None = Field(None, ge=-1e6, le=1e6)
    count: int | None = Field(None, ge=1)
    duration: float | None = Field(None, gt=0, le=1e6)
    delay: float | None = Field(None, gt=0, le=1e6)
    share: float | None = Field(None, ge=0, le=1)
    slip: float | None = Field(None, ge=-1, le=1)
    direction: Literal["up", "down", "both"] = "both"

    @model_validator(mode="after")
    def _has_what_the_action_needs(self) -> Self:
        if self.action not in ACTIONS:
            raise ValueError(f"unknown action '{self.action}'. {suggest(self.action, ACTIONS)}")
        kind = ACTIONS[self.action]
        given = self.model_fields_set - {"time", "action"}
        if missing := [key for key in kind.keys if key not in given]:
            raise ValueError(f"the action '{self.action}' needs the key '{missing[0]}'. Add it.")
        if spare := sorted(given - {*kind.keys, *kind.optional}):
            raise ValueError(f"the action '{self.action}' does not take the key '{spare[0]}'. Remove it.")
        if self.action == "slow" and (self.distance or 0) < 0:
            raise ValueError("the action 'slow' needs a `distance` ahead. Make it 0 or more.")
        return self

    @property
    def address(self) -> int:
        return self.vehicle or 0

    @property
    def end_ms(self) -> int:
        """When its duration is over. Without one, it lasts to the end of the run."""
        return _NEVER_MS if self.duration is None else round(1000 * (self.time + self.duration))


@action("fail", "vehicle", excuses=[Cause.SENSOR, Cause.ROLL_AWAY, Cause.DANGER_POINT, Cause.OVERSPEED])
def _fail(world: "World", event: Event) -> None:
    world.cars[event.address].body.failed = True


@action("emergency-brake", "vehicle", excuses=[Cause.STOP_BUTTON])
def _press_stop_button(world: "World", event: Event) -> None:
    world.cars[event.address].stop_button = True


@action("emergency-stop", "vehicle", excuses=[Cause.ORDERED])
def _order_stop(world: "World", event: Event) -> None:
    world.centre.emergency_stop(event.address)


@action("release", "vehicle")
def _release(world: "World", event: Event) -> None:
    car = world.cars[event.address]
    car.stop_button = car.body.failed = False
    world.centre.release(event.address)


@action("link-down", "vehicle", excuses=[Cause.DANGER_POINT])
def _link_down(world: "World", event: Event) -> None:
    car = world.cars[event.address]
    car.uplink.down = car.downlink.down = True


@action("link-up", "vehicle")
def _link_up(world: "World", event: Event) -> None:
    car = world.cars[event.address]
    car.uplink.down = car.downlink.down = False


@action("lose-authorities", "vehicle", "count", excuses=[Cause.DANGER_POINT])
def _lose_authorities(world: "World", event: Event) -> None:
    world.cars[event.address].downlink.lose_next = event.count or 0


@action("lose-reports", "vehicle", "count", excuses=[Cause.DANGER_POINT])
def _lose_reports(world: "World", event: Event) -> None:
    world.cars[event.address].uplink.lose_next = event.count or 0


@action("slow", "vehicle", "speed", "distance", excuses=[Cause.OVERSPEED])
def _slow(world: "World", event: Event) -> None:
    world.centre.slow(event.address, event.distance or 0.0, event.speed or 0.0)


@action("hold", "vehicle")
def _hold(world: "World", event: Event) -> None:
    world.centre.vehicles[event.address].held = True


@action("go", "vehicle")
def _go(world: "World", event: Event) -> None:
    world.centre.vehicles[event.address].held = False


SERVICE_ACTIONS = frozenset(name for name, kind in ACTIONS.items() if not kind.excuses)
"""Actions that are no fault, or one that must do no harm. They excuse no emergency brake."""
