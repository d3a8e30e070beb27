"""A long run keeps its trace on disk, and gives what it would have given from memory."""

import math
import tracemalloc

import numpy as np
import pytest

from hil.bench import load_scenario, run_scenario, trace
from hil.bench.columns import Column, Scratch
from hil.bench.report import write_reports
from hil.bench.stage import build_world

TRAFFIC = {
    "duration": 45.0,
    "network": "merge",
    "model": {"tick": 0.05},
    "stream": [{"route": [start, "merge", "east"], "rate": 300} for start in ("west", "south")],
    "event": [{"time": 40.0, "vehicle": 3, "action": "emergency-stop"}],
    "expect": {"check": [{"measure": "flow", "track": "merge>east", "end": 45.0, "at_least": 1.0}]},
}


def test_a_trace_on_disk_gives_the_same_rows_checks_and_report(tmp_path, monkeypatch):
    in_memory = run_scenario(load_scenario(TRAFFIC), folder=tmp_path / "memory")
    monkeypatch.setattr(trace, "MOST_ROWS", 97)
    on_disk = run_scenario(load_scenario(TRAFFIC), folder=tmp_path / "disk")
    assert isinstance(on_disk.trace.vehicles[1].speed, Column)
    assert on_disk.checks == in_memory.checks
    assert on_disk.checks[0].passed
    assert (tmp_path / "disk" / "trace.csv").read_bytes() == (tmp_path / "memory" / "trace.csv").read_bytes()
    write_reports([on_disk], tmp_path)
    assert "<svg" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_traces_memory_does_not_grow_with_its_rows(monkeypatch):
    monkeypatch.setattr(trace, "MOST_ROWS", 1000)
    world, rows = build_world(load_scenario("station-stop"), []), trace.Trace()
    world.control()
    tracemalloc.start()
    for row in range(10_000):
        rows.record(row / 100, world.cars[1], math.nan)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # A row has eight floats.
    assert peak < 10_000 * 8 * 8 / 3
    assert rows.vehicles[1].time[-1] == 99.99


@pytest.mark.parametrize(("code", "make"), [("d", lambda n: n / 2), ("B", lambda n: n % 256), ("I", "t{}".format)])
def test_a_column_reads_as_the_list_that_was_put_in(code, make):
    values, column = [make(number % 700) for number in range(3000)], Column(Scratch(None), code, [])
    for number, value in enumerate(values):
        column.append(value)
        if number in (0, 10, 2500):
            column.store()
            column.store()
    assert list(column) == np.asarray(column).tolist() == values
    assert [column[row] for row in range(-3000, 3000)] == values * 2
    assert (column == values, column[5:2900:7], column.index(values[600])) == (
        True,
        values[5:2900:7],
        values.index(values[600]),
    )
    with pytest.raises(IndexError):
        column[3000]
