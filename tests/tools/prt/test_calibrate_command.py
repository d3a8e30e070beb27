"""`prt calibrate`, as a user runs it."""

import json
import re
import tomllib
from types import SimpleNamespace

import pytest
import tomlkit
import typer

from hil.inputs.errors import InputError
from hil.inputs.tables import read_text
from hil.mockup.calibration import revision
from hil.world.machine import load_design
from prt.commands.calibrate import calibrate
from tools.evidence.mockups import write_variant


@pytest.fixture
def config(tmp_path):
    return write_variant("tabletop", tmp_path)


def test_write_keeps_the_comments_and_every_old_file(prt, write, config, tmp_path):
    before, earlier = config.read_text(encoding="utf-8"), write("tabletop.toml.old", "an earlier copy")
    truth = write("truth.toml", "[motor]\nstall_acceleration = 6.0\n[wheel]\ndiameter = 0.08\n")
    done = prt("calibrate", "--config", config, "--twin", "--truth", truth, "--length", 4, "--yes", "--write", "--json")
    assert done.returncode == 0, done.stderr
    result, after = json.loads(done.stdout), config.read_text(encoding="utf-8")
    assert result["figures"]["motor.stall_acceleration"] == pytest.approx(6.0, rel=0.05)
    assert tomllib.loads(after)["wheel"]["diameter"] == pytest.approx(0.08, rel=0.01)
    assert re.findall("#(?! from prt calibrate).*", after) == re.findall("#.*", before)
    assert (tmp_path / result["backup"]).read_text(encoding="utf-8") == before
    assert earlier.read_text() == "an earlier copy"
    assert load_design(config).vehicle.motor.stall_acceleration == result["figures"]["motor.stall_acceleration"]
    assert "heavier load" in (tmp_path / result["report"]).read_text(encoding="utf-8")


@pytest.mark.parametrize(("saved", "written"), [("utf-16", "utf-8"), ("cp1252", "cp1252")])
def test_a_file_that_windows_saved_is_rewritten_with_its_comments(config, saved, written):
    config.write_text("# Größe\n" + re.sub(" *#.*", "", config.read_text("utf-8")), saved, newline="\r\n")
    text = read_text(config)
    document = tomlkit.parse(text)
    document["motor"]["friction"] = 0.6
    revision.write(SimpleNamespace(text=tomlkit.dumps(document)), config, text)
    assert config.read_bytes().startswith("# Größe\r\n".encode(written))
    assert load_design(config).vehicle.motor.friction == 0.6


def test_a_refusal_writes_nothing_but_the_report(write, config, tmp_path, capsys):
    before, truth = config.read_bytes(), write("truth.toml", "[motor]\nbreakaway = 100.0\n")
    with pytest.raises(typer.Exit) as ended:
        calibrate(4.0, config, twin=True, truth=truth, write=True, yes=True, out=tmp_path / "out")
    assert ended.value.exit_code == 1
    assert "blocked" in capsys.readouterr().err
    assert "blocked" in (tmp_path / "out" / "calibration.html").read_text(encoding="utf-8")
    assert config.read_bytes() == before
    assert not list(tmp_path.glob("*.old*"))


def test_an_encoder_that_is_too_coarse_is_refused_before_anything_moves(tmp_path):
    with pytest.raises(InputError, match=r"wheel\.pulses_per_turn.*finer encoder"):
        calibrate(4.0, write_variant("coarse", tmp_path), twin=True, yes=True, out=tmp_path / "out")


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ({"length": 0.5}, "--length: 0.5 m is too short"),
        ({"length": float("nan")}, "--length"),
        ({"taped": "2.04"}, "--taped"),
        ({"taped": "204:2"}, "--taped"),
        ({"yes": False}, "--yes"),
        ({"twin": False}, "exactly one"),
    ],
)
def test_bad_flags_are_named_before_anything_moves(config, tmp_path, flags, named):
    with pytest.raises(InputError, match=named):
        calibrate(**{"length": 4.0, "config": config, "twin": True, "yes": True, "out": tmp_path / "out"} | flags)
    assert not (tmp_path / "out").exists()
