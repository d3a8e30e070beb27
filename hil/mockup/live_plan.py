"""Whether a scenario can run live, and how fast it may go on the track that there is. A twin rehearses it first."""

import math
from dataclasses import dataclass
from pathlib import Path

from hil.bench.scaling import load_for
from hil.bench.scaling_factors import reaction_time
from hil.bench.scaling_stops import approach
from hil.bench.scenario import Scenario
from hil.bench.stage import check_start
from hil.inputs.errors import InputError
from hil.link.transport import SerialTransport
from hil.mockup.live import Floor, LiveResult, physical
from hil.mockup.pilot import Pilot
from hil.mockup.truth_file import TruthFile
from hil.mockup.twin import Twin
from hil.world.machine import Design

LONGEST = 5000.0
_ACTIONS = ("emergency-stop", "hold", "go", "slow", "pace", "link-down", "link-up", "lose-authorities", "lose-reports")
"""What a centre or a link can do to a vehicle. The other actions reach into a simulated one."""
_SPARE = 1.1
_MOST_SECONDS = 3600
"""It is rehearsed first, and each of its reports is kept in memory."""
_SLOWEST_SHARE, _SLOWEST = 0.25, 0.15
_SHORT_OF_ITS_END = 0.05


@dataclass(frozen=True)
class Plan:
    """`prediction` is the run of a twin that is just as the vehicle's file says."""

    scenario: Scenario
    prediction: LiveResult
    length: float
    """The clear track that it needs, if the end of that is not to slow the vehicle."""

    @property
    def speed(self) -> float:
        odometer = self.prediction.odometer
        return max(item.speed for item in odometer.readings) if odometer else 0.0


def plan_runs(names: list[str], config: Path, length: float, goes_back: bool) -> list[Plan]:
    """A vehicle that `goes_back` between two runs stays short of where it began. Raises InputError."""
    plans: list[Plan] = []
    lost = 0.0
    for name in names:
        plans.append(plan := _plan(name, config, length, lost))
        if goes_back:
            model = plan.scenario.model
            # Its doubt grows on the way out and on the way back, and counts at both ends.
            doubt = 4 * (model.odometry_tolerance + 0.002) * plan.length + 2 * model.slip_distance
            lost = max(lost, model.overlap + _SHORT_OF_ITS_END) + doubt
    return plans


def _plan(name: str, config: Path, length: float, lost: float) -> Plan:
    """At the vehicle's top speed, or at as much of it as fits."""
    scenario = load_for(name, config, live=True)
    _check_live(scenario)
    speed = scenario.model.max_speed
    slowest = min(speed, max(_SLOWEST, _SLOWEST_SHARE * speed))
    while (plan := rehearse(scenario)).length > length - lost:
        if scenario.scale is None or speed <= slowest:
            least = math.ceil(10 * (plan.length + lost)) / 10
            remedy = "Find more track" + (", or run it alone." if lost else ".")
            raise InputError(f"--length: {scenario.name} needs {least:g} m at {plan.speed:.2f} m/s. {remedy}")
        share = min(0.9, math.sqrt(max(0.0, length - lost) / plan.length))
        speed = max(slowest, round(speed * share, 2))
        scenario = load_for(name, config, speed, live=True)
    return plan


def rehearse(scenario: Scenario) -> Plan:
    """On a twin, with no end to its track. Raises InputError if even that cannot run it."""
    assert scenario.design is not None
    check_start(scenario)
    vehicle = scenario.design.vehicle.model_copy(update={"mode": "vehicle"})
    twin = Twin(Design(vehicle), TruthFile())
    result = Floor(Pilot(SerialTransport("the twin", twin), vehicle, lambda: twin.now), LONGEST).run(scenario)
    if result.problem or result.odometer is None:
        raise InputError(f"{scenario.source}: a twin of {vehicle.source} cannot run it: {result.problem}")
    model = scenario.model
    reaction = reaction_time(model, scenario.link)
    rooms = {speed: approach(model, speed)[0] for speed in {item.speed for item in result.odometer.readings}}
    ends = (
        item.distance + item.doubt + _SPARE * rooms[item.speed] + reaction * item.speed
        for item in result.odometer.readings
    )
    return Plan(scenario, result, max(ends))


def _check_live(scenario: Scenario) -> None:
    assert scenario.design is not None
    place, design = scenario.source, scenario.design
    if scenario.track is None:
        raise InputError(f"{place}: network: a live run is on one straight line. Run this one without --live.")
    if scenario.duration > _MOST_SECONDS:
        raise InputError(f"{place}: duration: a live run may last up to {_MOST_SECONDS:,} s. Shorten it.")
    if scenario.track.gradient:
        raise InputError(f"{place}: track.gradient: a live run is on the level. Run this one without --live.")
    if sum(start.device for start in scenario.vehicle) != 1:
        raise InputError(f"{place}: vehicle: a live run has one physical vehicle. Give just one `device = true`.")
    start = physical(scenario)
    if changed := [key for key, value in scenario.model_of(start) if value != getattr(design.model, key)]:
        raise InputError(f"{place}: {changed[0]}: a physical vehicle has the figures of its file. Remove this key.")
    if scenario.link.model_copy(update={"loss": 0.0}) != design.vehicle.link.for_the_centre():
        raise InputError(f"{place}: link: a physical vehicle has the link of its file. Give only `loss`.")
    for number, event in enumerate(scenario.event, 1):
        if event.vehicle in (None, start.id) and event.action not in _ACTIONS:
            raise InputError(
                f"{place}: event[{number}]: '{event.action}' cannot be done to a physical vehicle. "
                f"Choose from: {', '.join(_ACTIONS)}."
            )
