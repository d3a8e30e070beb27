"""Draws towns from seeds: small stations, distant depots, and a lopsided demand that needs most of the fleet."""

import math
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any

from hil.demand.tables import Demand
from hil.model.vehicle import VehicleModel
from hil.network.file import NetworkFile
from hil.network.layout import Network
from hil.network.writer import network_text
from prt.capacity.plan import make_plan

STATIONS = 15
FLEET = 40
LOAD = 0.8
"""The share of the fleet that the demand needs by `prt capacity network`, with no vehicle idle or held up."""
_DEPOTS = 3
_SHORT_CUTS = 4
_LOPSIDED = 1.2
"""The deviation of the logarithm of a station's weight. The busiest of 15 then has about 30% of the riders."""


@dataclass(frozen=True)
class Town:
    network: NetworkFile
    demand: Demand

    def write(self, folder: Path) -> None:
        """Write `town.toml` and `town.csv`, for `prt simulate`."""
        rows = [f"{origin},{destination},{rate!r}\n" for (origin, destination), rate in self.demand.items()]
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "town.toml").write_text(network_text(self.network), encoding="utf-8")
        (folder / "town.csv").write_text("origin,destination,trips_per_hour\n" + "".join(rows), encoding="utf-8")


def draw_town(seed: int) -> Town:
    """A one-way ring with short cuts across it. Each depot lies on a loop of its own, outside the ring."""
    random = Random(f"{seed}/town")
    nodes, tracks = _draw_guideway(random)
    names = [f"S{index}" for index in range(STATIONS)]
    origins, destinations = ({name: random.lognormvariate(0.0, _LOPSIDED) for name in names} for _ in range(2))
    weights = {(a, b): origins[a] * destinations[b] for a in names for b in names if a != b}

    def network() -> NetworkFile:
        return NetworkFile.model_validate({"name": f"town {seed}", "node": list(nodes.values()), "track": tracks})

    def scaled() -> Demand:
        needed = sum(make_plan(Network(network(), VehicleModel(), "town"), weights).vehicles.values())
        return {pair: weight * LOAD * FLEET / needed for pair, weight in weights.items()}

    # A station that is too small for its flow would make riders wait under any policy.
    for name, needed in make_plan(Network(network(), VehicleModel(), "town"), scaled()).berths_needed.items():
        nodes[name]["berths"] = max(nodes[name]["berths"], needed or 1)
    return Town(network(), scaled())


def _draw_guideway(random: Random) -> tuple[dict[str, dict[str, Any]], list[dict[str, str]]]:
    """Junction `Jk` comes before station `Sk`. Tracks are as long as their ends are apart."""
    radius = random.uniform(800.0, 1200.0)

    def node(name: str, place: float, distance: float, **keys: int) -> dict[str, Any]:
        angle = math.tau * place / STATIONS
        return {"id": name, "x": round(distance * math.cos(angle)), "y": round(distance * math.sin(angle)), **keys}

    nodes, ways = [], []
    for index in range(STATIONS):
        nodes.append(node(f"J{index}", index, radius * random.uniform(0.85, 1.15)))
        nodes.append(node(f"S{index}", index + 0.5, radius * random.uniform(0.85, 1.15), berths=random.randint(1, 3)))
        ways += [(f"J{index}", f"S{index}"), (f"S{index}", f"J{(index + 1) % STATIONS}")]
    for number, index in enumerate(random.sample(range(STATIONS), _DEPOTS)):
        nodes.append(node(f"D{number}", index + 0.5, radius + random.uniform(500.0, 1000.0), berths=12, depot=True))
        ways += [(f"J{index}", f"D{number}"), (f"D{number}", f"J{(index + 1) % STATIONS}")]
    for index in random.sample(range(STATIONS), _SHORT_CUTS):
        ways.append((f"J{index}", f"J{(index + random.randint(4, STATIONS - 4)) % STATIONS}"))
    return {item["id"]: item for item in nodes}, [{"from": source, "to": target} for source, target in ways]
