"""`prt capacity network` on 500 stations with demand between every pair, against the bare SciPy calls."""

import json
import os
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array, save_npz

from hil.network.file import NetworkFile
from hil.network.writer import network_text

STATIONS = 500
_COLUMNS, _ROWS = 15, 16
_RUNS = 5
_BARE = """
import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import dijkstra

spare = np.load("spare.npy")
times, _ = dijkstra(sparse.load_npz("graph.npz"), indices=range(spare.size), return_predecessors=True)
cost = times[:, : spare.size][spare > 0][:, spare < 0]
rows, columns = cost.shape
sums = sparse.vstack([sparse.kron(sparse.eye(rows), [[1] * columns]), sparse.kron([[1] * rows], sparse.eye(columns))])
totals = np.concatenate([spare[spare > 0], -spare[spare < 0]])
print(linprog(cost.ravel(), A_eq=sums, b_eq=totals, method="highs-ds", options={"presolve": False}).fun)
"""


def _write_inputs(folder: Path) -> None:
    """A larger `grid`, and a long table of trips. For the bare calls, the same as arrays of metres and rates."""
    corners = list(product(range(_COLUMNS + 1), range(_ROWS + 1)))
    sides = [((x, y), (x + 1, y))[:: -1 if (x + y) % 2 else 1] for x, y in corners if x < _COLUMNS]
    sides += [((x, y), (x, y + 1))[:: 1 if (x + y) % 2 else -1] for x, y in corners if y < _ROWS]
    number = {corner: len(sides) + index for index, corner in enumerate(corners)}
    places = [np.mean(side, axis=0).tolist() for side in sides] + corners
    nodes = [
        {"id": f"N{index}", "x": 500.0 * x, "y": 500.0 * y, "berths": 4 if index < STATIONS else None}
        for index, (x, y) in enumerate(places)
    ]
    links = [link for index, (a, b) in enumerate(sides) for link in ((number[a], index), (index, number[b]))]
    file = NetworkFile.model_validate({"node": nodes, "track": [{"from": f"N{a}", "to": f"N{b}"} for a, b in links]})
    (folder / "city.toml").write_text(network_text(file))
    trips = np.random.default_rng(1).integers(1, 400, (STATIONS, STATIONS)) / 10_000
    np.fill_diagonal(trips, 0)
    rows = (f"N{a},N{b},{trips[a, b]}\n" for a, b in np.argwhere(trips).tolist())
    (folder / "city.csv").write_text("origin,destination,trips_per_hour\n" + "".join(rows))
    save_npz(folder / "graph.npz", csr_array((np.full(len(links), 250.0), tuple(np.array(links, np.int32).T))))
    np.save(folder / "spare.npy", (trips.sum(axis=0) - trips.sum(axis=1)).round(9))


def _run(folder: Path, *arguments: str) -> tuple[float, float, str]:
    """The processor's seconds, the peak megabytes and the output of a fresh interpreter."""
    with subprocess.Popen([sys.executable, *arguments], cwd=folder, stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout
        output = child.stdout.read()
        usage = os.wait4(child.pid, 0)[2]
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), output


def report() -> None:
    command = ("-m", "prt", "capacity", "network", "city.toml", "--demand", "city.csv", "--json")
    with tempfile.TemporaryDirectory() as name:
        _write_inputs(Path(name))
        runs = [(_run(Path(name), *command), _run(Path(name), "-c", _BARE)) for _ in range(_RUNS)]
    (seconds, megabytes, output), (bare_seconds, _, least_cost) = map(min, zip(*runs, strict=True))
    plan = json.loads(output)
    empty_metres = 250 * sum(track["empty"] for track in plan["tracks"])
    print(f"  processor time: {seconds / bare_seconds:.2f} times that of the bare calls with their start-up")
    print(f"  peak memory: {megabytes:.0f} MB")
    print(f"  empty running: {empty_metres / float(least_cost):.4f} times the bare optimum")
