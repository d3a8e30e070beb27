"""The formats and the keys that came with the second release."""

import json
import shutil
import tomllib
from contextlib import closing

import pytest

from hil import InputError
from hil.bench import load_scenario, run_scenario
from hil.bench.replay import Recording
from hil.bench.scaling import load_for
from hil.link.diagnostics import DiagnosticClient
from hil.mockup.truth_file import load_truth
from hil.model.fingerprint import objection
from hil.network.file import read_network
from hil.service.store import Store
from hil.simulation.setup_file import read_setup
from hil.world.machine import load_design
from protocol import Action, Cause, MotorSpeed, Report
from tests.formats.commands import run
from tests.formats.samples import V1, V2
from tools.emulator.board import EmulatedBoard, install


@pytest.mark.parametrize("kind", ["h-bridge", "esc", "vesc"])
def test_every_key_of_a_mockups_file_is_read_and_gives_its_drive(kind):
    path = V2 / f"vehicle-{kind}.toml"
    design = load_design(path)
    assert design.vehicle.model_dump(exclude_unset=True) == tomllib.loads(path.read_text(encoding="utf-8"))
    assert design.settings["drive"]["kind"] == kind


def test_every_key_of_a_truth_file_is_read():
    truth = load_truth(V2 / "truth.toml", load_design(V2 / "vehicle-h-bridge.toml"))
    assert truth.model_dump(exclude_unset=True) == tomllib.loads((V2 / "truth.toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("vehicle", "text", "message"),
    [
        (V2 / "vehicle-vesc.toml", '[[wire]]\npin = "encoder_a"\nfault = "open"', "has no 'encoder_a'"),
        (V2 / "vehicle-vesc.toml", "version = 2", "Upgrade"),
        (V2 / "vehicle-vesc.toml", "[motor]\nfrictoin = 0.5", "Did you mean 'friction'"),
        (V1 / "vehicle.toml", "[motor]\nfriction = 0.5", "has a force drive"),
    ],
)
def test_a_truth_that_does_not_fit_is_refused(write, vehicle, text, message):
    with pytest.raises(InputError, match=message):
        load_truth(write("truth.toml", text), load_design(vehicle))


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("network.toml", read_network),
        ("scenario-to-scale.toml", load_scenario),
        ("setup.toml", read_setup),
        ("central-setup.toml", read_setup),
        ("vehicle-own-drive.toml", lambda path: load_design(path).vehicle),
    ],
)
def test_every_key_is_read_as_it_was_written(name, read):
    written = tomllib.loads((V2 / name).read_text(encoding="utf-8"))
    found = read(V2 / name).model_dump(by_alias=True, exclude_unset=True)
    assert {key: found[key] for key in written} == written


def test_a_scenario_with_a_vehicles_file_passes_and_one_with_scaling_is_scaled():
    assert run_scenario(load_scenario(V2 / "scenario.toml")).passed
    assert load_for(str(V2 / "scenario-to-scale.toml"), V2 / "vehicle-h-bridge.toml").track.speed_limit <= 0.5


def test_a_users_drive_moves_the_twin(tmp_path):
    config = V2 / "vehicle-own-drive.toml"
    _, output = run(f"drive --config '{config}' --twin --distance 0.5 --yes --out '{tmp_path}' --json")
    assert json.loads(output) == {"distance": pytest.approx(0.5, abs=0.05), "emergency_brakes": 0}


def test_a_board_runs_on_its_settings_and_fits_the_setup_file_of_its_build(tmp_path):
    install(load_design(V2 / "vehicle-h-bridge.toml").vehicle, tmp_path)
    shutil.copy(V2 / "settings.json", tmp_path)
    with closing(EmulatedBoard("pico", json.loads((V2 / "settings.json").read_bytes()), tmp_path)) as board:
        client = DiagnosticClient(board.link)
        about, fault = client.text(Action.ABOUT), client.text(Action.FAULT)
    setup = read_setup(V2 / "central-setup.toml")
    assert (fault, objection(about, setup.model, setup.link, 0.0)) == ("", None)


def test_a_recording_gives_its_firmware_its_motor_and_its_brake():
    recording = Recording(V2 / "recording.mcap")
    start, *ticks = (step for _, step in recording.steps())
    given = [message for step in ticks for message in step.given]
    assert (recording.firmware, start.motor.top_mm_s, len(ticks)) == ("0.2.0", 1330, 101)
    assert sum(isinstance(message, MotorSpeed) for message in given) == len(ticks)
    assert [message.cause for message in given if isinstance(message, Report)][-1] == Cause.SENSOR


def test_a_database_gives_its_track_as_built_its_motor_and_its_removed_vehicle(tmp_path):
    with closing(Store(shutil.copy(V2 / "central.db", tmp_path))) as store:
        assert store.network().model_dump() == read_network(V2 / "network.toml").model_dump()
        assert store.models()["default"].runaway_speed == 1.33
        assert (list(store.fleet()), list(store.removed())) == ([7, 101], [7])
