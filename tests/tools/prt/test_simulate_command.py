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


def test_a_sweep_over_controls_and_seeds_gives_intervals_and_warns_of_a_growing_queue(prt, tmp_path):
    sweep = ("--control", "asynchronous,synchronous", "--seed", "1-2", "--workers", 1, "--out", "o", "--json")
    done = prt("simulate", "minitram", "--vehicles", 1, "--scale", 20, "--duration", 80, "--warm-up", 20, *sweep)
    result = json.loads(done.stdout)
    assert [run["control"] for run in result["runs"]] == ["asynchronous"] * 2 + ["synchronous"] * 2
    for summary in result["summaries"]:
        assert summary["mean_wait"]["low"] < summary["mean_wait"]["mean"] < summary["mean_wait"]["high"]
    assert done.stderr.count("still rising") == 2
    page = (tmp_path / "o" / "simulation.html").read_text(encoding="utf-8")
    assert "still rising" in page
    assert "±" in page


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--duration 600 --warm-up 600", "Give 0 to 599 s"),
        ("--control synchronous --slot 0.3", "s or more"),
        ("--control sync", "quasi-synchronous"),
        ("--slot 3", "Add --control"),
        ("--expect minitram --policy nearest", "Add --policy anticipate"),
        ("--expect campus", "--expect: "),
    ],
)
def test_a_bad_warm_up_slot_or_expected_demand_exits_with_2(prt, flags, complaint):
    done = prt("simulate", "minitram", "--vehicles", 2, *flags.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr


def test_an_expected_demand_moves_vehicles_though_no_rider_comes(prt, write):
    write("none.csv", "origin,destination,trips_per_hour\nnorth,south,0.001\n")
    write("peak.csv", "origin,destination,trips_per_hour\nnorth,south,200\n")
    run = ("simulate", "minitram", "--vehicles", 4, "--duration", 20, "--demand", "none.csv", "--json")
    result = json.loads(prt(*run, "--expect", "peak.csv").stdout)
    assert result["trips_requested"] == 0 < result["empty_distance"]
