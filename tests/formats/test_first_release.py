"""What the first release offered and wrote, taken from its own commit, works with this one."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from hil.bench import load_scenario
from hil.bench.stage import check_start
from hil.campaign.journal import Journal
from hil.demand.file import load_demand
from hil.inputs.errors import InputNote
from hil.link.diagnostics import DiagnosticClient
from hil.network.file import built_in_networks, read_network
from hil.network.layout import load_network
from hil.release import RELEASE
from hil.service.launch import Launch
from hil.service.runtime import Runtime
from hil.service.store import Store
from hil.simulation.setup_file import read_setup
from hil.vehicles.vehicle_file import load_vehicle
from protocol import Action
from prt.capacity.headway import load_firmware
from tests.formats import commands
from tests.formats.commands import SINCE_THE_FIRST, keys_of, run
from tests.formats.samples import JSON_KEYS, lines_of
from tests.hil.service.alarms import open_alarms
from tests.test_interface import interface
from tools.emulator.board import EmulatedBoard, PinUnit, install
from tools.emulator.mockup import PLATFORM, run_mockup
from tools.emulator.repl import ReplBoard
from tools.evidence.first_release import COMMIT, unpack

ROOT = Path(__file__).parents[2]
BOARDS = ("pico", "pico2", "pyboard", "esp32", "linux")
NETWORKS = ("campus", "diverge", "grid", "merge", "minitram")
_WRITE_FILES = f"""
import json, pathlib
from commands import run
from hil.network.layout import load_network

for board in {BOARDS}:
    run(f"init --board {{board}} --out {{board}}.toml")
    file = pathlib.Path(f"{{board}}.toml")
    file.write_bytes(file.read_bytes().replace(b'mode = "bench"', b'mode = "vehicle"'))
run("build --config pico.toml --out pico")
run("central campus --virtual 3 --duration 0.3")
tracks = {{name: load_network(name).guideway.tracks for name in {NETWORKS}}}
print(json.dumps({{n: {{k: [t.length, t.marker_id(0), *t.markers] for k, t in v.items()}} for n, v in tracks.items()}}))
"""


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    """Its source, and a way to run its Python in a folder of its own."""
    source, folder = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("files")
    if not unpack(source):
        pytest.skip(f"needs git, and a clone whose history has commit {COMMIT}")
    (source / "prt_control-0.1.0.dist-info").mkdir()
    (source / "prt_control-0.1.0.dist-info" / "METADATA").write_text("Name: prt-control\nVersion: 0.1.0\n")
    shutil.copy(commands.__file__, source)

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (source, source / "tools")))}
        done = subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return SimpleNamespace(source=source, folder=folder, python=python)


@pytest.fixture(scope="module")
def laid(old):
    """It writes its vehicles' files, a build and a database, and says how it lays out its networks."""
    return old.python("-c", _WRITE_FILES)


@pytest.fixture
def board(tmp_path):
    with closing(ReplBoard(tmp_path)) as board:
        yield board


def example(old, page, language, index=0):
    text = (old.source / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)[index]


def test_the_package_and_the_code_name_one_release():
    assert tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"] == RELEASE


def test_its_names_flags_and_routes_are_all_there(old):
    assert sorted(lines_of(old.source / "tests" / "interface.txt") - interface()) == []


def test_its_samples_of_each_format_are_unchanged(old):
    for path in (old.source / "tests" / "formats" / "v1").iterdir():
        assert path.read_bytes() == (ROOT / path.relative_to(old.source)).read_bytes(), path.name


def test_its_python_example_and_its_pytest_example_run(old, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(example(old, "reference.md", "python"), names := {})
    assert names["result"].passed
    assert "least gap" in capsys.readouterr().out
    command = [sys.executable, "-m", "pytest", shutil.copytree(old.source / "docs" / "examples", tmp_path / "mine")]
    done = subprocess.run([*command, "--prt-device", "local"], capture_output=True, text=True)
    assert "2 passed" in done.stdout, done.stdout


def test_the_files_in_its_manual_are_read(old, write):
    def saved(page, index=0):
        return write("mine.toml", example(old, page, "toml", index))

    check_start(load_scenario(saved("bench.md")))
    check_start(load_scenario(saved("networks.md", 1)))
    assert list(load_network(saved("networks.md")).stations) == ["harbour", "market"]
    assert read_setup(saved("operations.md")).model.length == 3.6
    assert load_firmware(saved("capacity.md")).model.brake_delay == 0.05


def test_its_scenarios_and_the_cases_that_its_campaigns_saved_can_be_started(old):
    built_in = list((old.source / "hil" / "bench" / "scenarios").glob("*.toml"))
    saved = [path for path in (old.source / "tests").rglob("*.toml") if "duration" in path.read_text(encoding="utf-8")]
    assert len(built_in) == 13
    for path in (*built_in, *saved):
        check_start(load_scenario(path))


@pytest.mark.parametrize("name", ["lee-normal", "lee-emergency"])
def test_its_files_of_lees_experiments_pass(old, name, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(old.source / "hil" / "bench" / "scenarios", tmp_path / "mine"))
    assert run(f"hil run {name}.toml --device local")[0] == 0


def test_its_networks_keep_every_length_and_marker_and_its_demand_is_read(old, laid):
    for name in NETWORKS:
        tracks = load_network(old.source / "hil" / "network" / "built_in" / f"{name}.toml").guideway.tracks
        assert {key: [item.length, item.marker_id(0), *item.markers] for key, item in tracks.items()} == laid[name]
    for path in (old.source / "hil" / "demand" / "built_in").glob("*.csv"):
        stations = list(load_network(path.stem.partition("-")[0]).stations)
        assert sum(load_demand(path, stations).values()) > 0


@pytest.mark.parametrize("name", BOARDS)
@pytest.mark.usefixtures("laid")
def test_the_file_from_its_prt_init_builds(old, name, tmp_path):
    status, output = run(f"build --config '{old.folder / name}.toml' --out '{tmp_path}' --json")
    assert status == 0
    assert f"{name}, vehicle on" in json.loads(output)["about"]
    assert json.loads((tmp_path / "settings.json").read_bytes())["version"] == 1


@pytest.mark.usefixtures("laid")
def test_the_centre_goes_on_from_its_database(old, tmp_path):
    with closing(Launch(shutil.copy(old.folder / "central.db", tmp_path)).start()) as runtime:
        runtime.cycle(0)
        assert sorted(runtime.world.cars) == [101, 102, 103]
        assert not open_alarms(runtime)


@pytest.mark.usefixtures("laid")
def test_a_vehicle_that_it_flashed_is_released_by_the_centre_with_the_setup_of_its_build(old, tmp_path):
    flash, ticks = shutil.copytree(old.folder / "pico", tmp_path / "flash"), 0
    setup, settings = read_setup(flash / "central-setup.toml"), json.loads((flash / "settings.json").read_bytes())
    figures = {"model": setup.model, "link": setup.link, "clock": lambda: ticks / 100}
    runtime = Runtime(Store(tmp_path / "central.db"), read_network(built_in_networks()["campus"]), **figures)
    with closing(runtime), closing(emulated(settings, flash)) as board:
        runtime.world.outside = lambda message: board.link.send([message])
        runtime.add_vehicle(1, real=True)
        runtime.locate(1, "Market>sw", 100.0)
        while ticks < 600 and not board.pins["traction"]:
            ticks += 1
            for message in board.link.receive():
                runtime.hear(message)
            runtime.cycle(0)
        assert board.pins["brake_release"]
        assert board.pins["traction"]


@pytest.mark.parametrize("firmware", ["its own", "this release's"])
@pytest.mark.usefixtures("laid")
def test_a_board_with_its_settings_drives_to_a_platform(old, firmware, tmp_path):
    flash, vehicle = (
        shutil.copytree(old.folder / "pico", tmp_path / "flash"),
        load_vehicle(old.folder / "pico.toml", None),
    )
    if firmware != "its own":
        install(vehicle, flash)
        shutil.copy(old.folder / "pico" / "settings.json", flash)
    with closing(emulated(json.loads((flash / "settings.json").read_bytes()), flash)) as board:
        assert not DiagnosticClient(board.link).text(Action.FAULT)
        result = run_mockup(vehicle, PinUnit(board), 10.0)
    series = result.trace.vehicles[1]
    stood = [place for place, speed in zip(series.position, series.speed, strict=True) if not speed]
    assert min(abs(place - PLATFORM) for place in stood) < 0.15
    assert [braking.time for braking in result.brakings] == [0]


def emulated(settings, flash):
    """Machine code for an RP2040 cannot run here, and the firmware does without it."""
    for path in flash.glob("*viper*"):
        path.unlink()
    return EmulatedBoard("pico", settings, flash)


def test_its_json_keys_its_bench_board_and_its_recordings_serve_and_the_board_can_be_upgraded(old, board, monkeypatch):
    lines = [f"{line.format(port=board.port)} --json" for line in SINCE_THE_FIRST]
    printed = old.python("-m", "commands", json.dumps(lines))
    assert sorted({key for line in lines for key in keys_of(line, printed[line][1])} - lines_of(JSON_KEYS)) == []

    monkeypatch.chdir(old.folder)
    port = f"--port {board.port}"
    assert run(f"hil run short.toml {port} --out new-host")[0] == 0
    assert json.loads(run(f"history {port} --json")[1])["cause"] == "ordered"
    assert "prt-control 0.1.0" in run(f"doctor {port}")[1]
    for recording in ("on-board/short", "new-host/short"):
        assert "bit for bit" in run(f"hil replay {recording} {port}")[1]
        status, text = run(f"hil replay {recording} --device local")
        assert status == 1
        assert f"of release 0.1.0, and this device runs {RELEASE}. The firmware was mended" in text

    assert run(f"flash --board generic {port}")[0] == 0
    assert f"this device runs {RELEASE}" in json.loads(run(f"hil replay on-board/short {port} --json")[1])["difference"]
    ((status, _),) = old.python("-m", "commands", json.dumps([f"hil run short.toml {port}"])).values()
    assert status == 0


def test_its_unfinished_campaign_is_kept_and_not_counted(old, tmp_path):
    record = Path(shutil.copy(old.source / "tests" / "formats" / "v1" / "unfinished.jsonl", tmp_path)).read_bytes()
    with pytest.warns(InputNote, match="other code"):
        assert Journal(tmp_path, 3, None).outcomes == {}
    assert record in [path.read_bytes() for path in tmp_path.iterdir()]
