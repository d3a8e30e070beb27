"""Vehicle-steps for each second of processor time on `grid`, beside SUMO with as many vehicles and the same step."""

import importlib.util
import resource
import subprocess
import tempfile
from pathlib import Path
from random import Random

from hil import compiled
from hil.model.vehicle import VehicleModel
from hil.network.layout import Network, load_network
from tools.benchmarks.forms import VEHICLES, grid_rate

_WARM_UP = 60
_MEASURED = 120


def _write_sumo_files(network: Network, folder: Path) -> None:
    """The same nodes and tracks, without sidings, and vehicles that wander on them for the whole run."""
    nodes = "".join(f'<node id="{node.id}" x="{node.x}" y="{node.y}"/>' for node in network.file.node)
    edges = "".join(
        f'<edge id="{a}_{b}" from="{a}" to="{b}" speed="{t.speed_limit}"/>' for (a, b), t in network.links.items()
    )
    random, links, vehicles = Random(0), list(network.links), []
    for number in range(VEHICLES):
        way = [links[number % len(links)]]
        for _ in range(200):
            way.append(random.choice([link for link in links if link[0] == way[-1][1]]))
        route = " ".join(f"{a}_{b}" for a, b in way)
        place = 20 + 60 * (number // len(links))
        vehicles.append(
            f'<vehicle id="{number}" type="pod" depart="0" departPos="{place}"><route edges="{route}"/></vehicle>'
        )
    kind = '<vType id="pod" length="2.5" accel="1.5" decel="1.25" emergencyDecel="4" sigma="0" minGap="0.5"/>'
    (folder / "grid.nod.xml").write_text(f"<nodes>{nodes}</nodes>")
    (folder / "grid.edg.xml").write_text(f"<edges>{edges}</edges>")
    (folder / "grid.rou.xml").write_text(f"<routes>{kind}{''.join(vehicles)}</routes>")


def _sumo_rate(network: Network, programs: Path) -> float:
    """Two runs of different length, so that loading does not count."""

    def seconds(*command: object) -> float:
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run([*map(str, command), "--xml-validation", "never"], cwd=folder, capture_output=True, check=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    with tempfile.TemporaryDirectory() as folder:
        _write_sumo_files(network, Path(folder))
        seconds(programs / "netconvert", "-n", "grid.nod.xml", "-e", "grid.edg.xml", "-o", "grid.net.xml")
        run = (
            programs / "sumo",
            "-n",
            "grid.net.xml",
            "-r",
            "grid.rou.xml",
            "--step-length",
            0.1,
            "--no-step-log",
            "-e",
        )
        longer = 5 * _MEASURED
        return VEHICLES * 10 * longer / (seconds(*run, _WARM_UP + longer) - seconds(*run, _WARM_UP))


def report() -> None:
    package = importlib.util.find_spec("sumo")
    if package is None or package.origin is None:
        print("  skipped: SUMO is not installed. Install it with: pip install -e '.[benchmark]'")
        return
    network = load_network("grid", VehicleModel())
    theirs = _sumo_rate(network, Path(package.origin).parent / "bin")
    for is_compiled in (False, True) if compiled.state() == "ready" else (False,):
        ours, form = grid_rate(is_compiled)[0], "compiled" if is_compiled else "plain"
        print(f"  {form}: 1/{theirs / ours:.1f} of SUMO's rate, {ours:,.0f} against {theirs:,.0f}", flush=True)
