"""Sets a scenario up as a world, and refuses one that cannot be run safely."""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from hil.bench.scenario import Scenario, Start
from hil.bench.streams import Feeder
from hil.central.placing import is_clear_of_junctions
from hil.central.steering import check_steerable
from hil.central.vehicle import Halt
from hil.inputs.errors import InputError
from hil.model.causes import cause_name
from hil.model.firmware_config import configure
from hil.model.guideway import Guideway, Track
from hil.network.fit import check_clearance
from hil.network.layout import Network, load_network
from hil.world.judge.judge import Judge, speed_limit
from hil.world.onboard_units import OnboardUnit, VirtualUnit
from hil.world.world import World

_LONGEST_STEP_MS = 100


class AbsentError(InputError):
    """An event is due for a vehicle that has not yet entered, or has left."""


class UnsafeStartError(InputError):
    """The scenario is well formed, but a vehicle starts too fast or too near."""


@contextmanager
def _blaming(scenario: Scenario, key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"{scenario.source or scenario.name}: {key}{error}") from None


def devices_needed(scenario: Scenario) -> int:
    """How many devices under test the scenario uses."""
    return sum(start.device for start in scenario.vehicle) + sum(bool(s.devices) for s in scenario.stream)


def build_world(scenario: Scenario, devices: list[OnboardUnit]) -> World:
    """The scenario at time 0. Where the devices run out, vehicles are virtual. Raises InputError."""
    guideway, network = _lay_out(scenario)
    ticks = [scenario.model_of(start).tick for start in scenario.vehicle]
    ticks += [tick for s in scenario.stream for tick in ([s.tick] if s.tick else [])]
    ticks += [scenario.model.tick for s in scenario.stream if s.devices or not s.tick]
    step_ms = math.gcd(*(round(tick * 1000) for tick in ticks))
    step_ms = next(step_ms // n for n in (1, 2, 3, step_ms) if not step_ms % n and step_ms // n <= _LONGEST_STEP_MS)
    world = World(guideway, scenario.central, scenario.link, step_ms, scenario.seed)
    _size_slots(world, scenario)
    spare = deque(devices)
    for number, start in enumerate(scenario.vehicle, 1):
        unit = spare.popleft() if start.device and spare else VirtualUnit()
        with _blaming(scenario, f"vehicle[{number}]: "):
            _place(world, scenario, network, start, unit)
    if network is not None:
        first = max((start.id for start in scenario.vehicle), default=0) + 1
        with _blaming(scenario, ""):
            world.before_control.append(Feeder(world, scenario, network, spare, first).feed)
    world.before_control.append(Script(world, scenario).play)
    return world


def check_start(scenario: Scenario) -> None:
    """Raise InputError if the scenario cannot be set up, or is unsafe before anything has happened."""
    world = build_world(scenario, [])
    world.before_control.clear()
    judge = Judge(world)
    world.control()
    judge.watch()
    numbers = {start.id: number for number, start in enumerate(scenario.vehicle, 1)}
    with _blaming(scenario, ""):
        for pair, text in judge.contacts.items():
            raise UnsafeStartError(
                f"vehicle[{numbers[max(pair)]}].position: {text.removesuffix(' at 0.00 s')} overlap at the "
                "start. A position is that of the front, so keep them more than a length apart."
            )
        for address, car in world.cars.items():
            key, limit = f"vehicle[{numbers[address]}]", speed_limit(car.body)
            if car.body.speed > limit:
                raise UnsafeStartError(f"{key}.speed: {car.body.speed:g} m/s is over the limit of {limit:g}. Lower it.")
            if car.cause:
                raise UnsafeStartError(
                    f"{key}: the start is already unsafe ({cause_name(car.cause)}): from {car.body.speed:g} m/s, "
                    f"vehicle {address} could not keep to what lies ahead of it. Lower its speed, or move it back."
                )


def _lay_out(scenario: Scenario) -> tuple[Guideway, Network | None]:
    if scenario.track is None:
        beside = scenario.source.parent if scenario.source else None
        if scenario.network_file:
            network = Network(scenario.network_file, scenario.model, scenario.network)
        else:
            network = load_network(scenario.network or "", scenario.model, beside)
        check_clearance(network)
        return network.guideway, network
    line = scenario.track
    with _blaming(scenario, "track."):
        for number, stop in enumerate(line.stops, 1):
            if stop.position > line.length - scenario.model.overlap:
                raise InputError(f"stops[{number}].position: is beyond the end of the line. Move it.")
        stops = [*(stop.position for stop in line.stops), line.length - scenario.model.overlap]
        return Guideway([line.lay("line", line.length, stops)]), None


def _size_slots(world: World, scenario: Scenario) -> None:
    """For every vehicle that the run will have, so that one which enters later changes no slot."""
    if slots := world.centre.slots:
        models = [scenario.model_of(start) for start in scenario.vehicle]
        models += [scenario.model.model_copy(update={"tick": s.tick}) for s in scenario.stream if s.tick]
        models += [scenario.model for s in scenario.stream if s.devices or not s.tick]
        steepest = world.centre.guideway.steepest
        with _blaming(scenario, ""):
            slots.serve_all([(model, configure(model, scenario.link, steepest)) for model in models])


def _place(world: World, scenario: Scenario, network: Network | None, start: Start, unit: OnboardUnit) -> None:
    route: list[Track] = list(world.centre.guideway.tracks.values())
    if network is not None:
        route = network.route(start.route)
        if not route:
            raise InputError("route: on a network, name the nodes that the vehicle passes, at least two.")
    elif start.route:
        raise InputError("route: only a network has nodes. Remove it.")
    if start.position > route[0].length:
        raise InputError(f"position: {start.position:g} m is beyond the track's {route[0].length:g} m. Lower it.")
    model = scenario.model_of(start)
    if not is_clear_of_junctions(route[0], start.position, model.length):
        raise InputError(f"position: the vehicle stands within {route[0].clearance:g} m of a junction. Move it clear.")
    check_steerable(route, model)
    config = configure(model, scenario.link, world.centre.guideway.steepest)
    condition = scenario.condition_of(start)
    vehicle = world.add(
        start.id, model, config, condition, unit, route, start.position, start.speed, scenario.machine_of(start)
    )
    for stop in sorted(scenario.track.stops if scenario.track else (), key=lambda item: item.position):
        if stop.position > start.position:
            vehicle.halts.append(Halt(stop.position, stop.dwell))


class Script:
    """Plays the scenario's events at their times."""

    def __init__(self, world: World, scenario: Scenario) -> None:
        self._world = world
        self._scenario = scenario
        self._events = deque(sorted(scenario.event, key=lambda event: event.time))

    def play(self) -> None:
        world, events = self._world, self._events
        while events and events[0].time <= world.now + 1e-9:
            event = events.popleft()
            if event.vehicle is not None and event.vehicle not in world.cars:
                with _blaming(self._scenario, "event: "):
                    raise AbsentError(f"vehicle {event.vehicle} is not on the guideway at {event.time:g} s.")
            event.play(world)
