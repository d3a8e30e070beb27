"""The tables, files and JSON of `prt capacity network`."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

from hil.pages.spreadsheet import as_cell
from prt.capacity.page import Listing, Page, write_page
from prt.capacity.plan import Flow, Plan
from prt.capacity.station import MOST_BERTHS

_BOTTLENECKS = 10
_MOST_TERMINAL_ROWS = 50
_MOST_COLUMNS = 8
_FIGURES = ("Occupied/h", "Empty/h", "Capacity/h", "Load")


def _figures(flow: Flow) -> dict[str, float]:
    return {key: round(getattr(flow, key), 6) for key in ("occupied", "empty", "capacity", "load")}


def _cells(flow: Flow) -> list[str]:
    return [f"{flow.occupied:.0f}", f"{flow.empty:.0f}", f"{flow.capacity:.0f}", f"{flow.load:.0%}"]


def _records(plan: Plan) -> dict[str, list[dict[str, object]]]:
    network, tracks = plan.network, plan.tracks
    return {
        "tracks": [{"from": a, "to": b, **_figures(tracks[track])} for (a, b), track in network.links.items()],
        "stations": [
            {
                "name": name,
                "berths": len(station.berths),
                "berths_needed": plan.berths_needed[name],
                **_figures(tracks[station.siding]),
                "through": round(plan.through[name], 6),
            }
            for name, station in network.stations.items()
        ],
        "nodes": [{"name": name, **_figures(flow)} for name, flow in plan.nodes.items()],
        "empties": [{"from": a, "to": b, "vehicles_per_hour": rate} for (a, b), rate in plan.empties.items()],
        "trip_times": [
            {"from": a, "to": b, "seconds": round(seconds, 1), "trips_per_hour": rate}
            for a, b, seconds, rate in plan.trip_times.pairs()
        ],
    }


def summary(plan: Plan) -> dict[str, object]:
    """What `--json` prints."""
    return {
        "feasible": plan.feasible,
        "trips_per_hour": plan.trips_per_hour,
        "growth": plan.growth,
        "least_fleet": plan.least_fleet,
        "vehicles": plan.vehicles,
        "mean_trip_time": plan.trip_times.mean,
        "bottlenecks": [{"kind": f.kind, "name": f.name, **_figures(f)} for f in plan.bottlenecks[:_BOTTLENECKS]],
        **_records(plan),
    }


def page(plan: Plan) -> Page:
    network, tracks, vehicles = plan.network, plan.tracks, plan.vehicles
    lines = [
        _verdict(plan),
        f"{plan.trips_per_hour:.0f} trips and {sum(plan.empties.values()):.0f} empty runs an hour need at least "
        f"{plan.least_fleet} vehicles: on average {vehicles['occupied']:.1f} run occupied, {vehicles['empty']:.1f} "
        f"run empty and {vehicles['standing']:.1f} stand in a berth.",
        f"Stations are rated by {plan.station_model.title}, and lines by {plan.line_model.title}.",
    ]
    if (mean := plan.trip_times.mean) is not None:
        lines.insert(2, f"From berth to berth a trip takes {mean:.0f} s on average, on a clear guideway.")
    worst = [[f"{flow.kind} {flow.name}", *_cells(flow)] for flow in plan.bottlenecks[:_BOTTLENECKS]]
    stations = [
        [
            name,
            str(len(item.berths)),
            str(plan.berths_needed[name] or f"over {MOST_BERTHS}"),
            *_cells(tracks[item.siding]),
        ]
        for name, item in network.stations.items()
    ]
    links = [[track.name, *_cells(tracks[track])] for track in network.links.values()]
    nodes = [[name, *_cells(flow)] for name, flow in plan.nodes.items()]
    empties = [[f"{a} to {b}", f"{rate:.1f}"] for (a, b), rate in plan.empties.items()]
    listings = [
        Listing("Bottlenecks", ["Part", *_FIGURES], worst),
        Listing("Stations", ["Station", "Berths", "Needed", *_FIGURES], stations, len(stations) <= _MOST_TERMINAL_ROWS),
        *_trip_times(plan),
        Listing("Empty runs", ["Way", "Vehicles/h"], empties, in_terminal=False),
        Listing("Tracks", ["Track", *_FIGURES], links, in_terminal=False),
        Listing("Nodes", ["Node", *_FIGURES], nodes, in_terminal=False),
    ]
    name = network.file.name or Path(str(network.source)).stem
    return Page(f"Capacity of {name}", lines, listings, not plan.feasible)


def _trip_times(plan: Plan) -> list[Listing]:
    """A matrix where it fits a terminal. Otherwise the busiest pairs, and the others in the report."""
    times = plan.trip_times
    if len(times.stations) <= _MOST_COLUMNS:
        rows = [
            [name, *(f"{seconds:.0f}" if seconds else "" for seconds in row)]
            for name, row in zip(times.stations, times.seconds, strict=True)
        ]
        return [Listing("Trip times, in seconds", ["From", *times.stations], rows)]
    rows = [[f"{a} to {b}", f"{seconds:.0f}", f"{rate:.1f}"] for a, b, seconds, rate in times.pairs()]
    headings = ["Way", "Seconds", "Trips/h"]
    return [
        Listing("Trip times of the busiest pairs", headings, rows[:_BOTTLENECKS]),
        Listing("Trip times of the other pairs", headings, rows[_BOTTLENECKS:], in_terminal=False),
    ]


def _verdict(plan: Plan) -> str:
    if plan.growth is None:
        return "Feasible: the demand holds no trips."
    first = f"{plan.bottlenecks[0].kind} '{plan.bottlenecks[0].name}'"
    if plan.feasible:
        return f"Feasible. Demand could grow by a factor of {plan.growth:.2f} before {first} is full."
    count = sum(flow.overloaded for flow in plan.bottlenecks)
    others = f", as are {count - 1} more parts" if count > 2 else ", as is one more part" if count == 2 else ""
    return f"Not feasible: {first} is overloaded{others}. The network carries {plan.growth:.1%} of this demand."


def write_files(plan: Plan, folder: Path) -> Path:
    """The report, whose path is returned, and a CSV file for each of its tables."""
    from prt.capacity.drawing import draw

    for name, records in _records(plan).items():
        keys = list(records[0]) if records else ["from", "to", "vehicles_per_hour"]
        _write_csv(folder / f"network-{name.replace('_', '-')}.csv", keys, records)
    write_page(page(plan), folder / "network.html", drawing=draw(plan.network, plan))
    return folder / "network.html"


def _write_csv(path: Path, keys: list[str], records: Sequence[Mapping[str, object]]) -> None:
    # Without the byte-order mark, Excel takes UTF-8 for the local code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows([keys, *(map(as_cell, record.values()) for record in records)])
