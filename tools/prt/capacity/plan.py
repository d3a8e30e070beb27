"""Won 2007, section IV: route the demand, place the empty vehicles, and hold each flow against its capacity."""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hil.demand.file import load_demand
from hil.demand.tables import Demand
from hil.inputs.errors import InputError
from hil.model.guideway import Track
from hil.model.vehicle import VehicleModel
from hil.network.empties import place_empties
from hil.network.fit import check_fit
from hil.network.layout import Network, load_network, rider_stations
from hil.network.routing import Router, free_running_time
from hil.network.stations import Station
from prt.capacity.headway import Firmware, load_firmware
from prt.capacity.line import WonLine
from prt.capacity.station import MOST_BERTHS, Lee, StationModel, fewest_berths, stop_capacity
from prt.capacity.trip_times import TripTimes, time_lost, trip_times

_ROUNDING = 1e-9


@dataclass(frozen=True, slots=True)
class Flow:
    """Vehicles per hour on one part of the network. On a siding, they count as they arrive."""

    kind: str
    name: str
    occupied: float
    empty: float
    capacity: float

    @property
    def total(self) -> float:
        return self.occupied + self.empty

    @property
    def load(self) -> float:
        return self.total / self.capacity

    @property
    def overloaded(self) -> bool:
        return self.load > 1 + _ROUNDING


@dataclass(frozen=True)
class Plan:
    """The steady state of a network under a demand."""

    network: Network
    station_model: StationModel
    line_model: Firmware | WonLine
    trips_per_hour: float
    tracks: dict[Track, Flow]
    """Every track of the guideway, with the through lines and the sidings."""
    nodes: dict[str, Flow]
    through: dict[str, float]
    """The vehicles per hour that pass each station without stopping."""
    empties: Demand
    """Empty vehicles per hour, by origin and destination."""
    berths_needed: dict[str, int | None]
    """None where no station that a network file can hold is enough."""
    vehicles: dict[str, float]
    """The mean number that are running `occupied`, running `empty`, and `standing` in a berth."""
    trip_times: TripTimes

    @cached_property
    def bottlenecks(self) -> list[Flow]:
        """The parts that carry anything, the most loaded first."""
        parts = (flow for flow in (*self.tracks.values(), *self.nodes.values()) if flow.total)
        return sorted(parts, key=lambda flow: -round(flow.load, 9))

    @property
    def feasible(self) -> bool:
        return not any(flow.overloaded for flow in self.bottlenecks[:1])

    @property
    def growth(self) -> float | None:
        """The factor on all demand at which the first part is full. None without demand."""
        return 1 / self.bottlenecks[0].load if self.bottlenecks else None

    @property
    def least_fleet(self) -> int:
        """By Little's law, with no vehicle ever idle or held up."""
        return math.ceil(sum(self.vehicles.values()) - _ROUNDING)


def plan_files(
    network_name: str | Path,
    demand_name: str | Path,
    firmware: Firmware | None = None,
    station_model: StationModel | None = None,
    line_model: WonLine | None = None,
) -> Plan:
    """The plan for a network and a demand, each a file or a built-in name. Raises InputError."""
    firmware = firmware or load_firmware()
    network = load_network(network_name, firmware.model)
    stations = rider_stations(network.file)
    if len(stations) < 2:
        raise InputError(f"{network.source}: has fewer than two stations. Give their nodes `berths`.")
    check_fit(network)
    router = Router(network)

    def has_route(origin: str, destination: str) -> bool:
        return router.time(network.stations[origin].siding, destination) < math.inf

    demand = load_demand(demand_name, stations, has_route if router.cut_off() else None)
    return make_plan(network, demand, firmware, station_model, line_model, router)


def make_plan(
    network: Network,
    demand: Demand,
    firmware: Firmware | None = None,
    station_model: StationModel | None = None,
    line_model: WonLine | None = None,
    router: Router | None = None,
) -> Plan:
    """By default: the default vehicle, Lee and Jeong's stations, the firmware's own headway, and free running."""
    firmware = replace(firmware or load_firmware(), steepest=network.guideway.steepest)
    station_model, model = station_model or Lee(), firmware.model
    seconds = {track: free_running_time(track, model.max_speed) for track in network.guideway.tracks.values()}
    router = router or Router(network)
    if any(track.speed_limit > model.max_speed for track in seconds):
        router.set_costs(seconds)
    router.check_connected()

    trips = _as_matrix(demand, router.stations)
    empties = _balance(trips, router.times)
    both = zip(router.tracks, *router.flows(trips, empties).tolist(), strict=True)
    capacities = _capacities(network, model, station_model, line_model or firmware)
    tracks = {track: Flow(*capacities[track][:2], full, empty, capacities[track][2]) for track, full, empty in both}
    nodes = {name: _through_node(network, name, tracks) for name in network.nodes}
    vehicles = {
        "occupied": sum(flow.occupied * seconds[track] for track, flow in tracks.items()) / 3600,
        "empty": sum(flow.empty * seconds[track] for track, flow in tracks.items()) / 3600,
        "standing": 0.0,
    }
    through: dict[str, float] = {}
    berths_needed: dict[str, int | None] = {}
    arrivals = zip(network.stations.values(), trips.sum(axis=0).tolist(), empties.sum(axis=0).tolist(), strict=True)
    for station, occupied, empty in arrivals:
        name, flow, stopping = station.name, tracks[station.siding], occupied + empty
        lost = time_lost(station, model, model.service_deceleration) + time_lost(station, model, model.acceleration)
        vehicles["occupied"] += occupied * lost / 3600
        vehicles["empty"] += empty * lost / 3600
        vehicles["standing"] += stopping * station_model.dwell / 3600
        if station.node.on_line:
            through[name] = max(flow.total - stopping, 0.0)
            tracks[station.siding], berths_needed[name] = _at_a_stop(station, flow, stopping, station_model)
        else:
            through[name], berths_needed[name] = tracks[station.through].total, fewest_berths(station_model, flow.total)
    return Plan(
        network=network,
        station_model=station_model,
        line_model=line_model or firmware,
        trips_per_hour=float(trips.sum()),
        tracks=tracks,
        nodes=nodes,
        through=through,
        empties={(router.stations[i], router.stations[j]): float(empties[i, j]) for i, j in np.argwhere(empties)},
        berths_needed=berths_needed,
        vehicles=vehicles,
        trip_times=trip_times(network, router, model, trips),
    )


def _as_matrix(demand: Demand, stations: list[str]) -> NDArray[np.float64]:
    index = {name: number for number, name in enumerate(stations)}
    trips = np.zeros((len(stations), len(stations)))
    trips[[index[name] for name, _ in demand], [index[name] for _, name in demand]] = list(demand.values())
    return trips


def _balance(trips: NDArray[np.float64], times: NDArray[np.float64]) -> NDArray[np.float64]:
    """The empty trips that leave each station with as many vehicles as it had."""
    spare = (trips.sum(axis=0) - trips.sum(axis=1)).round(9)
    return place_empties(np.maximum(spare, 0), np.maximum(-spare, 0), times)


def _capacities(
    network: Network, model: VehicleModel, station_model: StationModel, line_model: Firmware | WonLine
) -> dict[Track, tuple[str, str, float]]:
    """Each track's kind, name and capacity. A line carries the least that it does at any of its limits."""
    at_speed = cache(line_model.capacity)

    def line(track: Track) -> float:
        top = min(track.speed_limit, model.max_speed)
        speeds = {top, *(min(item.speed, top) for item in track.restrictions)}
        return min(at_speed(round(speed, 2), round(track.gradient, 1)) for speed in speeds)

    try:
        parts = {track: ("track", track.name, line(track)) for track in network.links.values()}
        for name, station in network.stations.items():
            if not station.node.on_line:
                parts[station.through] = ("through line", name, line(station.through))
                parts[station.siding] = ("siding", name, station_model.capacity(len(station.berths)))
    except InputError as error:
        raise InputError(f"{network.source}: the vehicle cannot run here: {error}") from None
    return parts


def _at_a_stop(station: Station, line: Flow, stopping: float, model: StationModel) -> tuple[Flow, int | None]:
    """The flow on the track of a stop on the line, with the capacity that the stop leaves it; and the berths needed."""
    share = min(stopping / line.total, 1.0) if line.total else 0.0

    def capacity(berths: int) -> float:
        return min(stop_capacity(model, berths, share, line.capacity), line.capacity)

    enough = (berths for berths in range(1, MOST_BERTHS + 1) if capacity(berths) >= line.total - _ROUNDING)
    return replace(line, kind="stop", name=station.name, capacity=capacity(len(station.berths))), next(enough, None)


def _through_node(network: Network, name: str, tracks: dict[Track, Flow]) -> Flow:
    """Eqs. 12 and 13 together. All that passes a node passes one point, which carries no more than one line."""
    arriving = [tracks[track] for track in network.arriving[name]]
    leaving = [tracks[track] for track in network.leaving[name]]
    capacity = min(max(flow.capacity for flow in side) for side in (arriving, leaving) if side)
    return Flow("node", name, sum(flow.occupied for flow in arriving), sum(flow.empty for flow in arriving), capacity)
