from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from hil.bench import built_in_scenarios, load_scenario, run_scenario
from hil.bench.scenario import parse_scenario
from prt.capacity.headway import Firmware, load_firmware
from prt.capacity.line import WonLine


def measured_gap(scenario, start, end):
    follower = run_scenario(scenario).trace.vehicles[2]
    time = np.asarray(follower.time)
    return np.asarray(follower.gap)[(start <= time) & (time <= end)].mean()


def test_wons_line_is_best_at_9_17_m_s_with_1_11_vehicles_a_second(prt):
    flags = ("--speed", 9.17, "--deceleration", 7, "--delay", 0.5, "--length", 3, "--k", 0.5)
    result = prt("capacity", "line", *flags, "--json").json
    assert (result["best_speed"], result["vehicles_per_hour"] / 3600) == pytest.approx((9.17, 1.11), abs=0.005)


def test_the_best_speed_is_where_a_search_finds_the_greatest_capacity():
    line = WonLine(deceleration=2.5, delay=0.2, length=4, k=1)
    found = minimize_scalar(lambda speed: -line.capacity(speed), bounds=(0.1, 50))
    assert line.best_speed == pytest.approx(found.x, rel=1e-4)
    assert line.capacity(10) == pytest.approx(3600 * 10 / (20 + 2 + 4))


def test_the_firmwares_gap_is_the_one_that_close_following_measures():
    firmware = load_firmware(built_in_scenarios()["close-following"])
    assert firmware.headway(14).gap == pytest.approx(measured_gap(load_scenario("close-following"), 20, 35), rel=0.03)


@pytest.mark.parametrize(
    ("speed", "gradient", "tables"),
    [
        (7.0, 0.0, {}),
        (14.0, -5.0, {}),
        (14.0, 5.0, {}),
        (14.0, 0.0, {"model": {"brake_delay": 0.4, "max_emergency_deceleration": 5.0}}),
        (14.0, 0.0, {"model": {"tick": 0.1}, "link": {"period": 0.1}}),
        (14.0, 0.0, {"central": {"brick_wall": True}}),
    ],
)
def test_the_firmwares_gap_follows_the_bench_over_speeds_gradients_brakes_and_links(speed, gradient, tables):
    def scenario(gap):
        leader = {"id": 1, "position": 102.5 + gap, "speed": speed, "max_speed": speed}
        track = {"length": 2000.0, "speed_limit": 20.0, "gradient": gradient}
        vehicles = [leader, {"id": 2, "position": 100.0, "speed": speed}]
        return parse_scenario({"duration": 30.0, "track": track, "vehicle": vehicles, **tables}, Path("pair"))

    given = scenario(50.0)
    gap = Firmware(given.model, given.link, given.central).headway(speed, gradient).gap
    assert gap == pytest.approx(measured_gap(scenario(1.2 * gap), 25, 30), rel=0.04)


def test_each_cause_has_its_closed_form_and_none_is_negative(tmp_path):
    path = tmp_path / "vehicle.toml"
    path.write_text("[model]\nbrake_delay = 0.3\n[link]\nperiod = 0.1\n[central]\nbrick_wall = true\n")
    causes = load_firmware(path).headway(10).causes
    assert causes["a leader that may stop harder"] == pytest.approx(10**2 / (2 * 4))
    assert causes["brake delay"] == pytest.approx(10 * (0.3 + 0.02 + 2 * 0.01))
    assert causes["room for lost messages"] == pytest.approx(10 * 2 * 0.1)
    assert min(causes.values()) > 0


def test_the_centres_time_gap_is_a_floor(tmp_path):
    path = tmp_path / "vehicle.toml"
    path.write_text("[central]\ntime_gap = 1.0\n")
    assert load_firmware(path).capacity(14) == pytest.approx(3600 * 14 / (14 + 2.5))


def test_a_faster_brake_or_link_buys_capacity(prt, tmp_path):
    own = prt("capacity", "line", "--speed", 14, "--out", ".", "--json").json["firmware"]
    assert own["improvements"]["model.brake_delay = 0.05 s"] > own["vehicles_per_hour"]
    assert own["improvements"]["link.period = 0.02 s"] > own["vehicles_per_hour"]
    assert (tmp_path / "line.html").read_text().count("<svg") == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[model]\nbrake_dely = 0.1", "vehicle.toml: model.brake_dely: unknown key. Did you mean 'brake_delay'?"),
        ("[model]\nservice_deceleration = 6.0", "vehicle.toml: service_deceleration: is more than the emergency"),
    ],
)
def test_a_vehicle_that_the_firmware_would_refuse_is_refused(prt, tmp_path, text, words):
    (tmp_path / "vehicle.toml").write_text(text)
    result = prt("capacity", "line", "--setup", "vehicle.toml")
    assert result.status == 2
    assert words in result.err


def test_the_setup_file_of_a_simulation_serves_for_planning_too(prt, tmp_path):
    (tmp_path / "setup.toml").write_text('version = 1\n[model]\nbrake_delay = 0.5\n[operations]\npolicy = "nearest"')
    usual, slow = (prt("capacity", "line", "--json", *more).json for more in ((), ("--setup", "setup.toml")))
    assert slow["firmware"]["time_gap"] > usual["firmware"]["time_gap"] + 0.4
