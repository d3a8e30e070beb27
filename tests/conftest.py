"""Seeded, quick property tests, and the fixtures that run the command line and write scenarios."""

import gc
import os
import subprocess
import sys
import textwrap

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# The tests are of the source, whatever the user has compiled.
os.environ.setdefault("PRT_COMPILED", "0")


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    """Windows has no pseudo-terminals, so a file of tests that imports their modules is skipped there."""
    report = yield
    if report.failed and os.name == "nt" and "No module named 'termios'" in report.longreprtext:
        report.outcome, report.longrepr = "skipped", (str(collector.path), 0, "Skipped: it needs a pseudo-terminal")
    return report


def pytest_collection_finish():
    """What has been imported stays, so the collector need not look at it again and again."""
    gc.freeze()


@pytest.fixture
def prt(tmp_path):
    """Runs `prt` as a process, in an empty folder."""

    def run(*arguments):
        command = [sys.executable, "-m", "prt", *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300, check=False)

    return run


@pytest.fixture
def write(tmp_path):
    """Writes a file, and gives its path."""

    def to_file(name, text):
        path = tmp_path / name
        path.write_text(textwrap.dedent(text), encoding="utf-8")
        return path

    return to_file
