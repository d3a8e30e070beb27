"""`prt simulate`, as a user runs it."""

import json

import pytest


def test_a_run_prints_one_json_object_and_writes_its_report(prt, tmp_path):
    done = prt("simulate", "minitram", "--vehicles", 4, "--duration", 240, "--seed", 3, "--json", "--out", "o")
    result = json.loads(done.stdout)
    assert (done.returncode, result["collisions"], result["emergency_brakes"]) == (0, 0, 0)
    assert result["passed"] is True
    assert result["trips_requested"] >= result["trips_completed"] > 0
    assert "<svg" in (tmp_path / "o" / "simulation.html").read_text(encoding="utf-8")


def test_a_sweep_does_not_depend_on_its_workers(prt, tmp_path):
    common = ("simulate", "minitram", "--vehicles", "2-3", "--policy", "nearest,anticipate", "--duration", 90)
    assert "nearest" in prt(*common, "--workers", 1, "--out", "one").stdout
    prt(*common, "--workers", 2, "--out", "two")
    rows = (tmp_path / "one" / "runs.csv").read_text()
    assert len(rows.splitlines()) == 5
    assert rows == (tmp_path / "two" / "runs.csv").read_text()


@pytest.mark.parametrize(
    ("rows", "vehicles", "complaint"),
    [
        ("north,soutth,5", "2", "Did you mean 'south'"),
        ("north,south,-5", "2", "negative"),
        ("north,south,5", "900", "can hold"),
        ("north,south,5", "two", "--vehicles"),
    ],
)
def test_bad_input_exits_with_2(prt, write, rows, vehicles, complaint):
    write("demand.csv", f"origin,destination,trips_per_hour\n{rows}\n")
    done = prt("simulate", "minitram", "--demand", "demand.csv", "--vehicles", vehicles)
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr
