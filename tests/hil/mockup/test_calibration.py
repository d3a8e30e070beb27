"""Calibration on twins. Every expected value is the twin's truth, a closed form, or SciPy's integration."""

import math
from dataclasses import replace
from itertools import pairwise
from random import Random

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from hil.inputs.errors import InputError
from hil.link import transport
from hil.mockup.calibration.findings import unseen
from hil.mockup.calibration.helper import TwinsHelper
from hil.mockup.calibration.measurement import Measurement
from hil.mockup.calibration.model import Model
from hil.mockup.calibration.procedure import measure
from hil.mockup.calibration.revision import revise
from hil.mockup.calibration.runs import Refusal, Run, Step
from hil.mockup.pilot import Pilot
from hil.mockup.truth_file import TruthFile
from hil.mockup.twin import Twin
from hil.vehicles.boards import BOARDS
from hil.vehicles.template import template
from hil.vehicles.vehicle_file import load_vehicle
from hil.world.machine import Design
from tools.evidence.calibration import draw, failures, true_stops, try_one
from tools.evidence.mockups import write_variant


class Session:
    def __init__(self, path, length=4.0, **truth):
        self.vehicle = load_vehicle(path, None)
        self.truth = TruthFile.model_validate(truth)
        self.twin = Twin(Design(self.vehicle), self.truth)
        self.found = Measurement(Model(self.vehicle), length)
        self.places = []
        self.twin.each_tick.append(lambda: self.places.append(self.twin.body.distance))

    def go(self, helped=True):
        twin = self.twin
        pilot = Pilot(transport.SerialTransport("the twin", twin), self.vehicle, lambda: twin.now)
        measure(pilot, self.found, TwinsHelper(twin) if helped else None, lambda line: None)
        assert -0.01 <= min(self.places) <= max(self.places) <= self.found.length
        assert twin.body.speed == 0
        assert twin.demands.emergency
        return self.found

    def revised(self):
        assert not self.found.problem
        return revise(self.found, self.vehicle.source.read_text(encoding="utf-8"))

    def when_faster_than(self, speed, act):
        self.twin.each_tick.append(lambda: self.twin.body.speed > speed and act())


@pytest.fixture
def tabletop(tmp_path):
    return write_variant("tabletop", tmp_path)


@pytest.mark.parametrize("name", ["tabletop", "half-scale", "rc-car"])
def test_a_file_that_is_out_by_up_to_four_times_is_put_right(name, tmp_path):
    outcome = try_one(name, *draw(name, 0, tmp_path), 10, Random(0))
    assert failures(name, outcome) == []
    assert 0.5 < outcome.worst_stop <= 1


@pytest.mark.parametrize("name", ["tabletop", "rc-car"])
def test_counts_so_coarse_that_one_looks_like_a_crawl_do_not_end_every_run_at_its_start(name, tmp_path):
    vehicle, truth = draw(name, 4, tmp_path)
    assert vehicle.wheel.diameter == pytest.approx(4 * truth.wheel.diameter)
    assert failures(name, try_one(name, vehicle, truth, 10, Random(0))) == []


def test_a_weak_motor_lowers_the_speed_in_the_file_and_no_run_leaps_ahead_of_the_stops(tabletop):
    session = Session(tabletop, motor={"stall_acceleration": 2.6, "free_speed": 0.8})
    found = session.go()
    assert all(later <= 2.5 * max(map(found.speed_of, found.runs[:number])) for number, later in _speeds(found))
    # What is left on an empty battery, of the weakest motor that the tolerance allows, against the most friction.
    reached = 0.8 * 0.8 * 6 / 7.2 - 1.2 * 0.49 * 0.8 / 2.6
    assert reached - 0.03 < session.revised().vehicle.vehicle.max_speed <= reached + 0.005


def _speeds(found):
    return list(enumerate(map(found.speed_of, found.runs)))[1:]


@pytest.mark.parametrize(("brake", "least", "most"), [(1.0, 0.9, 1.04), (5.0, 3.0, 3.54)])
def test_a_force_drives_emergency_brake_gets_no_credit_for_its_service_brake(tmp_path, brake, least, most):
    text = template(BOARDS["pico"], None).replace('mode = "bench"', 'mode = "vehicle"')
    text = text.replace("full_service_deceleration = 1.5", f"full_service_deceleration = {min(brake, 1.5)}")
    (path := tmp_path / "force.toml").write_text(text, encoding="utf-8")
    session = Session(path, 12.0, plant={"emergency_deceleration": brake})
    assert not any(run.backwards for run in session.go().runs)
    given = session.revised().vehicle.vehicle
    assert least < given.emergency_deceleration < most
    assert brake < given.max_emergency_deceleration < 1.2 * brake
    # The plant's delay is the file's dead time, lag and tick_time.
    assert 0.18 <= given.brake_delay + given.actuator_lag < 0.24


def test_an_esc_that_cannot_go_back_is_measured_in_one_pass_if_nobody_helps(tmp_path):
    session = Session(write_variant("double-tap", tmp_path), 15.0, motor={"stall_acceleration": 4.5})
    found = session.go(helped=False)
    assert all(after >= before for before, after in pairwise(session.places))
    assert session.revised().vehicle.motor.stall_acceleration == pytest.approx(4.5, rel=0.1)
    assert any("not taped" in note for note in unseen(found))


def test_a_measured_vesc_keeps_its_curves_wide_enough_for_a_fault(tmp_path):
    edits = {"jerk = 4.0": "jerk = 4.0\nemergency_deceleration = 3.8\nbrake_decay = 0.1"}
    vehicle = load_vehicle(write_variant("rc-car", tmp_path, edits=edits), None)
    [(speed, braked)] = true_stops(Design(vehicle), TruthFile(), [3.0], Random(0))
    assert vehicle.stops().covered.distance(speed) > braked + 0.45 * speed


def test_figures_that_no_file_can_hold_are_refused(tabletop):
    session = Session(tabletop, motor={"stall_acceleration": 24.0, "free_speed": 3.0})
    session.go()
    with pytest.raises(Refusal, match=r"would not build.*motor\.stall_acceleration"):
        session.revised()


@pytest.mark.parametrize(
    ("truth", "cause"),
    [
        ({"motor": {"breakaway": 100.0}}, "blocked"),
        ({"motor": {"grip": 0.8}}, "spins"),
        ({"wheel": {"reverse": True}}, "counts backwards"),
        ({"wire": [{"pin": "encoder_a", "fault": "stuck-low"}]}, "does not turn"),
        ({"wire": [{"pin": "stop_button", "fault": "stuck-high", "time": 14.0}]}, "stop button"),
    ],
)
def test_a_fault_stops_the_vehicle_within_its_length_and_is_named(tabletop, truth, cause):
    assert cause in Session(tabletop, **truth).go().problem


@pytest.mark.parametrize("helped", [True, False])
def test_a_lifted_vehicle_is_refused(tabletop, helped):
    session = Session(tabletop)
    session.twin.body.lifted = True
    assert "lifted" in session.go(helped).problem


def test_an_encoder_that_dies_at_speed_ends_the_calibration(tabletop):
    session = Session(tabletop)
    session.when_faster_than(0.3, lambda: setattr(session.twin.sensors, "stuck", True))
    assert "encoder" in session.go().problem


def test_the_board_stops_by_itself_when_the_link_drops(tabletop, monkeypatch):
    monkeypatch.setattr(transport, "PATIENCE", 0.3)
    session = Session(tabletop)
    session.when_faster_than(0.3, lambda: setattr(session.twin, "plugged_in", False))
    assert "lost" in session.go().problem


def test_firmware_without_trials_is_told_to_be_flashed_again(tabletop):
    session = Session(tabletop)
    session.twin.firmware.diagnostics.workshop = None
    with pytest.raises(InputError, match="Flash it again"):
        session.go()
    assert max(session.places) == 0


@pytest.mark.parametrize("name", ["tabletop", "half-scale", "rc-car"])
def test_the_closed_form_agrees_with_an_integration(name, tmp_path):
    model = Model(load_vehicle(write_variant(name, tmp_path), None))
    dynamics = replace(model.stated, stall=4.0, fade=2.0, friction=0.5, delay=0.0, free=1.5)
    run = Run(False, steps=[Step(0.0, 0.7, 0.0), Step(1.0, 0.3, 0.0)], braked_time=1.5)

    def rates(time, state):
        duty, speed = model.duty(run.steps[int(time >= 1)], dynamics), state[1]
        driven = {"tabletop": 4 * duty - 2 * speed, "half-scale": max(4 * duty - 2 * speed, 0)}
        force = driven.get(name, min(4 * duty, 2 * (1.5 - speed)))
        if time >= 1.5:
            force = max(-2 * speed, -4 * 20 / 25 if name == "rc-car" else -math.inf)
        return speed, force - 0.5 if speed > 0 or time < 1 else 0

    times = np.linspace(0, 4, 41)
    expected = solve_ivp(rates, (0, 4), (0, 0), t_eval=times, max_step=0.004, rtol=1e-6).y[0]
    assert model.follow(run, dynamics, times)[0] == pytest.approx(expected, abs=1e-3)
