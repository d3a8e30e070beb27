"""The built-in scenarios, and that the bench's checks can fail."""

import csv

import pytest

from hil.bench import built_in_scenarios, load_scenario, run_scenario
from hil.bench.measures import fastest_stop

QUICK = [name for name in built_in_scenarios() if not load_scenario(name).on_request]
TWO = """
    duration = 10.0
    track = {{ length = 1000.0 }}
    vehicle = [{{ id = 1, position = 112.0, speed = 14.0 }}, {{ id = 2, position = 100.0, speed = 14.0{second} }}]
"""


def failures(result):
    return {check.name: check.measured for check in result.checks if not check.passed}


@pytest.mark.parametrize("name", QUICK)
def test_a_built_in_scenario_passes(name):
    assert failures(run_scenario(load_scenario(name))) == {}


@pytest.mark.parametrize(
    ("name", "final", "leader", "follower", "loss", "within"),
    [
        ("lee-normal", 2.4, (14.33, 65.22), (15.33, 71.92), 4.30, 0.4),
        ("lee-emergency", 0.0, (13.40, 44.89), (9.375, 34.76), 0.667, 0.15),
    ],
)
def test_the_trace_itself_shows_lees_results(name, final, leader, follower, loss, within, tmp_path):
    run_scenario(load_scenario(name), folder=tmp_path)
    with (tmp_path / "trace.csv").open() as file:
        rows = list(csv.DictReader(file))
    first, second = ([row for row in rows if row["vehicle"] == key] for key in "12")
    for own, (time, distance) in ((first, leader), (second, follower)):
        there = next(row for row in own if float(row["speed"]) <= final + 0.01)
        assert float(there["time"]) == pytest.approx(time, abs=0.15)
        assert float(there["position"]) - float(own[0]["position"]) == pytest.approx(distance, abs=0.7)
    gaps = [float(a["position"]) - float(b["position"]) - 2.5 for a, b in zip(first, second, strict=True)]
    assert gaps[0] == 20
    assert gaps[0] - min(gaps) == pytest.approx(loss, abs=within)


def test_the_fastest_stop_is_the_one_that_ruckig_gives():
    # Ruckig stops from 14 m/s in 85.400 m, which at a mean of 7 m/s takes 12.2 s.
    assert fastest_stop(14, 85.4, 1.25, 1.25) == pytest.approx(12.2)
    assert fastest_stop(14, 99.4, 1.25, 1.25) == pytest.approx(13.2)


def test_a_brake_that_is_weaker_than_guaranteed_shows_as_a_collision(write):
    text = TWO.format(second=", plant = { emergency_deceleration = 1.0, load = 0.5 }")
    text += '    event = [{ time = 1.0, vehicle = 1, action = "emergency-brake" }]'
    assert {"no collision", "margin to the danger point"} <= failures(
        run_scenario(load_scenario(write("s.toml", text)))
    ).keys()


def test_an_emergency_brake_without_a_fault_fails_the_run(write):
    text = TWO.format(second="").replace("112.0, speed = 14.0", "135.0, speed = 0.0")
    assert "2 (danger-point" in failures(run_scenario(load_scenario(write("s.toml", text))))["emergency brakes"]


def test_a_wheel_that_hides_speed_shows_as_overspeed(write):
    text = TWO.format(second=", plant = { wear = -0.15 }").replace("112.0", "400.0")
    assert "margin to overspeed" in failures(
        run_scenario(load_scenario(write("s.toml", text.replace("1000.0", "1000.0, marker_spacing = 1000.0"))))
    )


def test_an_expectation_that_is_missed_or_never_measured_fails(write):
    text = (
        TWO.format(second="")
        + """
        [expect]
        check = [
            { measure = "greatest-speed", at_most = 10.0 },
            { measure = "time-to-speed", vehicle = 1, speed = 0.0, at_least = 0.0 },
        ]
    """
    )
    found = failures(run_scenario(load_scenario(write("s.toml", text))))
    assert found.keys() == {"greatest speed", "vehicle 1: time down to 0 m/s"}
    assert found["vehicle 1: time down to 0 m/s"] == "never happened"
