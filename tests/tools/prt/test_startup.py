"""What the command line loads, and what it says when an extra is not installed."""

import subprocess
import sys

import pytest
from typer.testing import CliRunner

from hil.release import RELEASE
from hil.vehicles.boards import BOARDS
from hil.vehicles.template import template
from prt.cli import app

HEAVY = (
    "can cantools construct cryptography distributed fastapi jinja2 matplotlib mcap mpremote nicegui numpy openpyxl "
    "pydantic scipy serial sumolib uvicorn"
)


def prt_without(libraries, arguments, folder):
    """Runs `prt` as if these libraries were not installed."""
    code = f"import sys; sys.modules.update(dict.fromkeys({libraries.split()})); from prt.cli import main; main()"
    command = [sys.executable, "-c", code, *arguments.split()]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300, check=False)


def test_help_loads_no_heavy_library(tmp_path):
    done = prt_without(HEAVY, "--help", tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert "simulate" in done.stdout


@pytest.mark.parametrize("group", ["", "hil", "capacity", "network"])
def test_help_cuts_no_summary_short_on_80_columns(group):
    done = CliRunner().invoke(app, [*group.split(), "--help"], terminal_width=78)
    assert "..." not in done.stdout.split("Commands:")[1]


def test_version_names_the_release():
    done = CliRunner().invoke(app, ["--version"])
    assert (done.exit_code, done.stdout.splitlines()[0]) == (0, f"prt-control {RELEASE}")


@pytest.mark.parametrize(
    ("extra", "libraries", "arguments"),
    [
        ("console", "nicegui fastapi uvicorn", "console --http-port 0"),
        ("cluster", "distributed", "hil campaign --runs 1 --scheduler tcp://127.0.0.1:1"),
        ("linux", "gpiod", "vehicle --config vehicle.toml"),
    ],
)
def test_a_missing_extra_gives_its_install_command(tmp_path, extra, libraries, arguments):
    if extra == "linux":
        if sys.platform != "linux":
            pytest.skip("`prt vehicle` is for Linux")
        text = template(BOARDS["linux"]).replace('mode = "bench"', 'mode = "vehicle"')
        (tmp_path / "vehicle.toml").write_text(text, encoding="utf-8")
    done = prt_without(libraries, arguments, tmp_path)
    assert done.returncode == 2
    assert f'pip install ".[{extra}]"' in done.stderr
    assert "Traceback" not in done.stderr
