"""Which form runs, and when. `make compile` builds the real thing, and compares it with the source."""

import ast
import shutil
import sys
from dataclasses import asdict

import pytest

import protocol
from hil import compiled
from hil.inputs.errors import InputError
from prt.compiling import comparison
from prt.compiling.hints import with_hints
from prt.compiling.modules import hot


@pytest.fixture
def built(tmp_path, monkeypatch):
    """A build of today's source, whose one module cannot be loaded."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv(compiled.SWITCH, raising=False)
    monkeypatch.setattr(sys, "meta_path", list(sys.meta_path))
    folder = compiled.folder()
    (folder / "hil/world").mkdir(parents=True)
    (folder / f"hil/world/car{compiled.SUFFIX}").write_text("no library")
    (folder / compiled.STAMP).write_text(compiled.digest())
    return folder


SHORT = ("simulate", "campus", "--vehicles", 1, "--duration", 1)


def test_the_version_says_which_form_runs(prt, built, monkeypatch):
    assert prt("--version").stdout.endswith(" run compiled.\n")
    monkeypatch.setenv(compiled.SWITCH, "0")
    assert "plain, since PRT_COMPILED is 0" in prt("--version").stdout
    monkeypatch.delenv(compiled.SWITCH)
    assert prt("compile", "--remove").returncode == 0
    assert not built.exists()
    assert "run plain; `prt compile`" in prt("--version").stdout


def test_simulations_and_campaigns_load_the_build(prt, built):
    for command in (SHORT, ("hil", "campaign", "--runs", 1)):
        assert f"car{compiled.SUFFIX}" in prt(*command).stderr


def test_a_planted_defect_runs_the_source(prt, built):
    done = prt("hil", "campaign", "--runs", 1, "--workers", 1, "--defect", "no-latch")
    assert "with the defect no-latch" in done.stdout


def test_a_build_of_other_source_is_never_run_and_that_is_said(prt, built):
    (built / compiled.STAMP).write_text("0" * 64)
    done = prt(*SHORT)
    assert done.returncode == 0
    assert "the source has changed" in done.stderr


@pytest.mark.parametrize("name", ["onboard/safety/supervisor.py", "hil/model/vehicle.py", "protocol/values.py"])
def test_a_change_to_any_source_makes_a_build_stale(tmp_path, name):
    for package in compiled.PACKAGES:
        shutil.copytree(compiled.ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    assert compiled.digest(tmp_path) == compiled.digest()
    (tmp_path / name).write_text((tmp_path / name).read_text("utf-8") + "\n", "utf-8")
    assert compiled.digest(tmp_path) != compiled.digest()


def test_the_forms_are_not_mixed_in_one_process(built):
    import hil.world.car  # noqa: F401

    assert compiled.state() == "ready"
    assert not compiled.use()


def test_a_missing_compiler_is_named(prt, built, monkeypatch):
    shutil.rmtree(built)
    monkeypatch.setenv("CC", "no-such-cc")
    done = prt("compile")
    assert done.returncode == 2
    assert "a C compiler, and 'no-such-cc' was not found" in done.stderr


def test_a_build_that_differs_in_the_last_digit_is_refused(monkeypatch):
    waits = {"0": 0.1 + 0.2, "1": 0.3}
    monkeypatch.setattr(comparison, "result_of", lambda _, environment: {"wait": waits[environment[compiled.SWITCH]]})
    with pytest.raises(InputError, match="other results than the source"):
        comparison.compare("cache")


def test_a_written_out_constructor_gives_what_the_dataclass_gives():
    names = {"__name__": "protocol.operation"}
    exec(with_hints((compiled.ROOT / "protocol/operation.py").read_text("utf-8"), False), names)
    for kind in (protocol.Authority, protocol.Report, protocol.Stop):
        assert asdict(names[kind.__name__](sequence=7)) == asdict(kind(sequence=7))


def test_no_compiled_module_sums_a_generator():
    """mypyc adds such floats one by one, where Python from 3.12 on makes up for the rounding. A list is left alone."""
    found = [
        f"{name}:{node.lineno}"
        for name in hot(compiled.ROOT)
        for node in ast.walk(ast.parse(with_hints((compiled.ROOT / name).read_text("utf-8"), False)))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "sum" and isinstance(node.args[0], ast.GeneratorExp)
    ]
    assert not found
