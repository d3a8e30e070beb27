"""Scenarios on a twin that stands for a physical vehicle. The verdicts here are from the twin's truth."""

import re

import pytest

from hil import InputError
from hil.bench.scaling import load_for
from hil.mockup.live import Floor
from hil.mockup.live_plan import plan_runs
from tools.evidence.mockups import write_variant

OFF = {"stall_acceleration": 9.09, "free_speed": 1.045, "friction": 0.441, "breakaway": 0.99}
RUNS_ON = """
duration = 8.0
[track]
length = 100.0
[[vehicle]]
id = 1
position = 1.0
device = true
"""


@pytest.fixture
def tabletop(tmp_path):
    return write_variant("tabletop", tmp_path)


def live(name, twin):
    return load_for(name, twin.design.vehicle.source, live=True)


def test_the_five_scenarios_pass_on_six_metres_with_the_truth_ten_per_cent_off(on_twin):
    twin, pilot = on_twin("tabletop", motor=OFF)
    truth, floor = twin.record().vehicles[1], Floor(pilot, 6.0)
    for name in ("lee-normal", "lee-emergency", "leader-failure", "station-stop", "link-loss"):
        floor.go_back()
        start = twin.body.distance
        result = floor.run(live(name, twin))
        assert [check for check in result.checks if not check.passed] == []
        assert result.odometer.readings[-1].distance == pytest.approx(twin.body.distance - start, rel=0.012)
        assert twin.body.speed == 0
    assert 0 <= min(truth.distance) < max(truth.distance) <= 6


def test_a_scenario_that_would_run_on_is_stopped_inside_the_length_with_a_wheel_as_large_as_it_may_be(on_twin, write):
    twin, pilot = on_twin("tabletop", wheel={"diameter": 0.0707}, plant={"wear": 0.0})
    Floor(pilot, 2.0).run(live(write("mine.toml", RUNS_ON), twin))
    assert 1.4 < twin.body.distance <= 2.0


def test_a_weak_brake_fails_live(on_twin):
    twin, pilot = on_twin("tabletop", motor={"stall_acceleration": 4.0, "friction": 0.25, "breakaway": 0.4})
    result = Floor(pilot, 6.0).run(live("lee-emergency", twin))
    assert not result.problem
    assert "vehicle 2: time down to 0 m/s" in [check.name for check in result.checks if not check.passed]


def test_a_pulled_cable_fails_the_run_and_the_vehicle_stops_inside_the_length(on_twin, monkeypatch):
    twin, pilot = on_twin("tabletop")
    monkeypatch.setattr("hil.link.transport.PATIENCE", 0.2)
    twin.each_tick.append(lambda: setattr(twin, "plugged_in", twin.body.distance < 1.5))
    result = Floor(pilot, 4.0).run(live("lee-normal", twin))
    assert result.problem
    assert not result.passed
    assert (twin.body.speed, twin.body.distance < 2.5) == (0, True)


def test_an_interrupt_brakes_the_vehicle(on_twin):
    twin, pilot = on_twin("tabletop")

    def interrupt():
        if twin.body.distance > 1.2:
            twin.each_tick.clear()
            raise KeyboardInterrupt

    twin.each_tick.append(interrupt)
    with pytest.raises(KeyboardInterrupt):
        Floor(pilot, 6.0).run(live("lee-normal", twin))
    assert (twin.demands.emergency, twin.body.speed) == (True, 0)
    assert twin.body.distance < 1.3


def test_on_a_short_track_it_runs_slower_and_on_too_short_a_one_not_at_all(tabletop):
    (plan,) = plan_runs(["lee-emergency"], tabletop, 1.6, goes_back=True)
    assert (plan.length <= 1.6, plan.speed < 0.45, plan.prediction.passed) == (True, True, True)
    with pytest.raises(InputError, match=r"--length: lee-emergency needs \d.* m at 0.15 m/s"):
        plan_runs(["lee-emergency"], tabletop, 0.5, goes_back=True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (RUNS_ON + "brake_delay = 0.3", "brake_delay: a physical vehicle has the figures of its file"),
        (RUNS_ON + "[link]\nperiod = 0.02", "the link of its file"),
        (RUNS_ON.replace("device = true", ""), "just one `device = true`"),
        (RUNS_ON.replace("[track]", "[track]\ngradient = 1.0"), "on the level"),
        (re.sub("duration = .*", "duration = 200000.0", RUNS_ON), "duration: a live run may last up to 3,600 s"),
        (RUNS_ON + '[[event]]\ntime = 1.0\nvehicle = 1\naction = "fail"', "'fail' cannot be done to a physical"),
    ],
)
def test_what_only_a_simulated_vehicle_can_do_is_refused(tabletop, write, text, cause):
    with pytest.raises(InputError, match=cause):
        plan_runs([str(write("mine.toml", text))], tabletop, 6.0, goes_back=True)
