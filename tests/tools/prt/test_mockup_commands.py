"""The commands for a mockup, where its tutorial does not go."""

import csv
import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from prt.cli import app
from tools.evidence.mockups import OWN_DRIVE, write_variant

TRUTH = """
[motor]
stall_acceleration = 9.1
free_speed = 1.04
friction = 0.54
breakaway = 1.0
"""


def test_scripts_get_json_from_the_build_the_check_and_a_move_back(write, tmp_path, monkeypatch):
    def prt(line):
        done = CliRunner().invoke(app, line.split(), catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done

    monkeypatch.chdir(tmp_path)
    write("truth.toml", TRUTH)
    prt("init --board pico --example tabletop")
    built = json.loads(prt("build --config vehicle.toml --json").stdout)
    assert 0 < built["stopping_distances"]["braked"] <= built["stopping_distances"]["dead"]
    assert any("No brake" in text for text in built["not_covered"])
    prt("network check track.toml --setup build/central-setup.toml")
    assert json.loads(prt("check --twin --truth truth.toml --yes --json").stdout)["passed"]
    done = prt("drive --twin --truth truth.toml --distance -2 --yes --json --out run")
    assert json.loads(done.stdout) == {"distance": pytest.approx(-2, abs=0.05), "emergency_brakes": 0}
    assert "2 m back, at up to 0.5 m/s" in done.stderr
    with (tmp_path / "run" / "trace.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert float(rows[-1]["distance"]) == pytest.approx(-2, abs=0.05)
    assert {row["emergency_brake"] for row in rows} == {"0"}


def test_without_a_terminal_nothing_moves_unless_it_is_told_yes(tmp_path):
    config = write_variant("tabletop", tmp_path)
    command = [sys.executable, "-m", "prt", "drive", "--config", config, "--twin", "--distance", "1"]
    done = subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False)
    assert (done.returncode, "--yes" in done.stderr, (tmp_path / "out").exists()) == (2, True, False)


def test_a_users_drive_that_micropython_cannot_compile_is_refused_before_anything_is_written(prt, tmp_path):
    config = write_variant("own", tmp_path)
    (tmp_path / OWN_DRIVE.name).write_text(OWN_DRIVE.read_text() + "\nmatch FULL:\n    case 1:\n        pass\n")
    for command in (("build",), ("flash", "--port", "loop://")):
        done = prt(*command, "--config", config)
        assert (done.returncode, f'File "{OWN_DRIVE.name}", line' in done.stderr) == (2, True)
    assert not (tmp_path / "build").exists()


def test_a_twin_is_served_on_a_port_and_driven_there_in_real_time(prt, tmp_path):
    config = write_variant("tabletop", tmp_path)
    command = [sys.executable, "-m", "prt", "twin", "--config", config]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as twin:
        try:
            port = twin.stdout.readline().split()[-1]
            done = prt("drive", "--config", config, "--port", port, "--distance", "0.3", "--yes", "--json")
        finally:
            twin.terminate()
    assert json.loads(done.stdout) == {"distance": pytest.approx(0.3, abs=0.05), "emergency_brakes": 0}
