"""A mockup's file: the bounds that follow from it, what is refused, and what it is told is not covered."""

import itertools

import pytest
from scipy.integrate import quad

from hil import InputError
from hil.model.fingerprint import fingerprint, objection
from hil.vehicles.boards import BOARDS
from hil.vehicles.gaps import not_covered, stopping_distances
from hil.vehicles.own_drive import read_own_drive
from hil.vehicles.settings import settings_of
from hil.vehicles.template import EXAMPLES
from hil.vehicles.vehicle_file import load_vehicle
from prt.flashing.build import build, compile_own_drive
from prt.flashing.bundle import bundle
from tools.evidence.mockups import OWN_DRIVE, write_variant

SPRUNG = {"marker = 4": "brake_release = 9", "jerk =": "emergency_deceleration = 3.0\nbrake_delay = 0.05\njerk ="}


@pytest.fixture
def vehicle(tmp_path):
    def load(name, edits=None, board="pico"):
        return load_vehicle(write_variant(name, tmp_path, board, edits), None)

    return load


@pytest.mark.parametrize("example", EXAMPLES)
@pytest.mark.parametrize("board", [name for name, kind in BOARDS.items() if kind.pins])
def test_each_example_suits_each_board_as_it_is_written(vehicle, example, board):
    described = vehicle(example, board=board)
    settings = settings_of(described)
    assert settings["version"] == 2
    assert (bundle(settings) if board == "linux" else build(described.kind, settings, None)).size > 0


@pytest.mark.parametrize(
    ("name", "edits"),
    [
        ("tabletop", {}),
        ("tabletop", {"grip = 6.0": "grip = 1.5", 'kind = "h-bridge"': 'kind = "h-bridge"\nsteepest_gradient = 2.5'}),
        ("half-scale", {'when_dead = "coasts"': 'when_dead = "brakes"'}),
    ],
)
def test_the_curves_bound_a_shorted_motor_at_every_speed_and_corner(vehicle, name, edits):
    described = vehicle(name, edits)
    motor, model, slope = described.motor, described.model(), 0.0981 * described.drive.steepest_gradient
    for stall, free, friction in itertools.product((0.8, 1.2), repeat=3):

        def slowing(v, stall=stall, free=free, friction=friction):
            shorted = motor.stall_acceleration * stall * v / (motor.free_speed * free) + motor.friction * friction
            return min(shorted, motor.grip) - slope

        for speed in (0.01, 0.1, 0.5, 1.0, model.runaway_speed):
            bound = speed * model.brake_decay + speed**2 / (2 * (model.emergency_deceleration - slope))
            assert quad(lambda v: v / slowing(v), 0, speed)[0] <= bound + 1e-6


def test_the_curves_cover_a_coast_unless_it_is_waived_and_both_stops_are_given_either_way(vehicle):
    covered, waived = vehicle("drv8833"), vehicle("drv8833", {'kind = "h-': 'ignore_coasting = true\nkind = "h-'})
    assert covered.model().emergency_deceleration == pytest.approx(0.8 * 0.49)
    assert waived.model().emergency_deceleration > 2
    # A hang of 0.05 s and a tick's 0.02 s at 0.5 m/s, and then friction alone.
    assert stopping_distances(covered)[1] == pytest.approx(0.5 * 0.07 + 0.25 / (2 * 0.8 * 0.49))
    assert stopping_distances(waived) == stopping_distances(covered)
    assert ["ignore_coasting" in " ".join(not_covered(item)) for item in (covered, waived)] == [False, True]


def test_a_long_hang_adds_distance_but_no_speed_beyond_the_motors_own(vehicle):
    config = vehicle("tabletop", board="esp32").config()
    top = 0.95 * 1.2 * 8.4 / 7.2
    assert top <= config.runaway_mm_s2 * config.cut_off_ms / 1e6 < top + 0.15
    assert config.braking_delay_ms > 1000 + 20


def test_the_curves_allow_for_a_vescs_timeout_and_its_fault(vehicle):
    quick, default = vehicle("rc-car").config(), vehicle("rc-car", {"timeout = 0.1 ": "# "}).config()
    assert quick.decay_ms > 500
    assert default.cut_off_ms - quick.cut_off_ms == 900


@pytest.mark.parametrize(
    ("name", "edits", "word"),
    [
        ("tabletop", {"marker = {marker}": ""}, "marker sensor"),
        ("tabletop", {"stop_button = {stop_button}": ""}, "stop button"),
        ("one-channel", {}, "One encoder channel"),
        ("half-scale", {"[servo]": '[obstacle]\nlevel = "low"\n[servo]'}, "clear road"),
        ("force", {"heartbeat = {heartbeat}": "", "cut_off =": "# "}, "No cut-off"),
    ],
)
def test_each_part_that_is_left_out_is_named_as_not_covered(vehicle, name, edits, word):
    assert word not in " ".join(not_covered(vehicle("force" if name == "force" else "tabletop")))
    described = vehicle(name, edits)
    settings_of(described)
    assert word in " ".join(not_covered(described))


def test_a_whole_force_drive_lacks_nothing_and_keeps_the_first_releases_settings(vehicle):
    described = vehicle("force")
    assert (not_covered(described), settings_of(described)["version"]) == ([], 1)


@pytest.mark.parametrize(
    ("name", "board", "edits", "message"),
    [
        ("tabletop", "pico", {"max_speed = 0.5": "max_speed = 0.7"}, r"max_speed: .* only 0\.58 m/s"),
        ("tabletop", "pico", {"[motor] ": "steepest_gradient = 3.5\n[motor] "}, r"holds no more than 3\.0%"),
        ("one-channel", "pico", {"[motor] ": "steepest_gradient = 1\n[motor] "}, "encoder_b"),
        ("tabletop", "pico", {"breakaway = 0.9": "breakaway = 4.9", "= 10.1": "= 5.1"}, "overcome motor.breakaway"),
        ("tabletop", "pico", {'"brakes"': '"coasts"'}, "when_dead: .*ignore_coasting"),
        ("tabletop", "pico", {"motor_direction = 8": ""}, "motor_direction: is missing"),
        ("tabletop", "pico", {"motor_direction = 8": "traction = 8"}, "traction: has no use"),
        ("tabletop", "pico", {"steer_servo = 14": "steer_servo = 7"}, "shares its timer"),
        ("tabletop", "pyboard", {'"Y7"': '"X4"'}, "shares its timer"),
        ("tabletop", "pico", {"battery = 26": "battery = 20"}, "no analogue input"),
        ("tabletop", "linux", {"[wheel] ": "battery = 9\n[wheel] "}, "linux board has none"),
        ("tabletop", "pico", {"divider = 3.0": "divider = 2.0"}, r"4\.2 V on a 3\.3 V pin"),
        ("tabletop", "pico", {"empty = 6.0": "empty = 8.0"}, "rise in that order"),
        ("tabletop", "pico", {"= 360": "= 2"}, r"27\.5 mm"),
        ("tabletop", "esp32", {"encoder_b = 35": ""}, "follows 300"),
        ("coarse", "pico", {"jerk =": "overspeed_margin = 0.2\njerk ="}, "read in steps"),
        ("tabletop", "pico", {"jerk =": "emergency_deceleration = 3.0\njerk ="}, "brake_decay"),
        ("tabletop", "pico", {"[motor] ": "cut_off = 0.05\n[motor] "}, "needs pins.heartbeat"),
        ("tabletop", "pico", {"pulse_1 = 0.0018": "pulse_1 = 0.0012"}, "pulse_1"),
        ("half-scale", "pico", {'mode = "forward-reverse"': ""}, "drive.mode: is missing"),
        ("double-tap", "pico", {"reverse = false         # true if the": "reverse = true #"}, "two leads"),
        ("rc-car", "pico", {"max_current = 25.0": ""}, "max_current: is missing"),
        ("rc-car", "pico", {"grip = 7.0": "grip = 3.0"}, "may spin or lock"),
        ("rc-car", "pico", {"drive_tx = 8": "drive_tx = 7"}, "drive_tx: bus"),
        ("rc-car", "pico", {'kind = "console"': 'kind = "uart"\ntx = 20\nrx = 21'}, "which the link uses"),
        ("rc-car", "pico", {"timeout = 0.1": "baud = 9600\ntimeout = 0.1"}, "needs 54000"),
        ("rc-car", "linux", {'device = "/dev/ttyAMA1"': ""}, "drive.device: is missing"),
        ("double-tap", "pico", {"encoder_b = 3": ""}, "with one channel"),
        ("double-tap", "pico", {'"coasts"': '"brakes"'}, "sends neutral"),
        ("tb6612", "pico", {'when_dead = "coasts"': 'when_dead = "brakes"'}, "tie EN high"),
        ("rc-car", "pico", {"marker = 4": "brake_release = 4"}, "start afresh"),
        ("rc-car", "pico", {"timeout = 0.1": "#", '= "brakes"': '= "coasts"', "= 1.2": "= 0.4"}, "drive.timeout"),
        ("force", "pico", {"brake_release = 8": "", "cut_off =": 'when_dead = "brakes"\n#'}, "force drive coasts"),
        ("tabletop", "pico", SPRUNG | {"[motor] ": "steepest_gradient = 10\n[motor] "}, "holds no more than"),
        ("own", "pico", {OWN_DRIVE.name: "absent.py"}, "drive.module: .*absent.py"),
    ],
)
def test_what_cannot_work_is_refused_with_its_key_and_a_remedy(vehicle, name, board, edits, message):
    with pytest.raises(InputError, match=message):
        settings_of(vehicle(name, edits, board))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("def brake(self):", "def halt(self):", "no method `brake`"),
        ("backwards, battery_mv):", "backwards):", r"line 14: `run` must take"),
        ("class Drive:", "class Mine:", "no `class Drive`"),
        ("FULL = 65535", "FULL = = 65535", "line 3"),
        ("FULL = 65535", "from typing import Any", "no module `typing`"),
        ("FULL = 65535", "from __future__ import annotations", "line 3: a board has no module `__future__`"),
        ('pwm("motor_in2")', 'pwm("motor_in3")', "line 12: .* no pin 'motor_in3'. Did you mean"),
    ],
)
def test_a_users_drive_that_cannot_run_is_refused_with_its_line(vehicle, tmp_path, old, new, message):
    described = vehicle("own")
    (tmp_path / OWN_DRIVE.name).write_text(OWN_DRIVE.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        settings_of(described)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_users_drive_is_read_as_an_editor_saves_it_and_may_use_const(vehicle, tmp_path, encoding):
    described = vehicle("own")
    text = "# Größe\nfrom micropython import const\n" + OWN_DRIVE.read_text().replace("65535", "const(65535)")
    (tmp_path / OWN_DRIVE.name).write_text(text, encoding=encoding, newline="\r\n")
    own = read_own_drive(described)
    assert own.load()["FULL"] == 65535
    assert compile_own_drive(own, None)


def test_a_fault_in_a_users_model_of_the_hardware_is_given_with_its_line(vehicle, tmp_path):
    described = vehicle("own")
    (tmp_path / OWN_DRIVE.name).write_text(OWN_DRIVE.read_text().replace('levels["motor_in1"]', 'levels["in1"]'))
    with pytest.raises(InputError, match=r"line 28: motor_voltage raised KeyError\('in1'\)"):
        read_own_drive(described).load()["motor_voltage"]({})


def test_a_setting_of_a_users_drive_that_is_a_fraction_gets_one_complaint(vehicle):
    with pytest.raises(InputError, match=r"^[^\n]*drive.settings.gain: 1.5 is not a whole number[^\n]*$"):
        vehicle("own", edits={"[motor]": "[drive.settings]\ngain = 1.5\n[motor]"})


def test_a_host_that_knows_no_motor_finds_no_figures_and_this_one_holds_each_against_its_model(vehicle):
    described = vehicle("tabletop")
    model, link = described.model(), described.link.for_the_centre()
    about = fingerprint(model, link, 0.0)
    assert "figures 1:" not in about
    assert objection(about, model, link, 0.0) is None
    for key in ("runaway_acceleration", "brake_decay", "slip_distance", "hang_time", "length"):
        assert objection(about, model.model_copy(update={key: getattr(model, key) + 0.01}), link, 0.0)
    assert objection(about, vehicle("force").model(), link, 0.0)
    assert "steep" in objection(about, model, link, 1.0)
