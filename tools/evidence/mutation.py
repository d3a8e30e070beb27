"""Mutates the safety kernel with mutmut. Fails unless each mutant is killed, or is listed as equivalent.

Run it with `make mutation`. It works on a copy in `build/mutation`.
"""

import difflib
import json
import shutil
import subprocess
import sys
import tomllib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import libcst
import tomli_w

from .kernel import ROOT, SOURCES, TESTS

_STAGE = ROOT / "build" / "mutation"
_EQUIVALENTS = Path(__file__).with_name("equivalent_mutants.toml")
_PACKAGES = ("onboard", "protocol", "hil")
_FAILED_A_TEST = 1
_TIMED_OUT = (36, -24, 24, 152, 255)
Change = tuple[str, str]
"""The function that a mutant changes, and its new line."""


def stage() -> None:
    """Copy the code and the kernel's tests, so that mutmut sees nothing else."""
    shutil.rmtree(_STAGE, ignore_errors=True)
    for name in (*_PACKAGES, *TESTS, "tests/onboard/rig.py"):
        (_STAGE / name).parent.mkdir(parents=True, exist_ok=True)
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, _STAGE / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, _STAGE / name)
    mutmut = {
        "source_paths": list(_PACKAGES),
        "only_mutate": list(SOURCES),
        "pytest_add_cli_args": ["-p", "no:hypothesispytest", "-p", "no:xdist", "-p", "no:prt", "--assert=plain"],
        "pytest_add_cli_args_test_selection": list(TESTS),
        "use_git_change_detection": False,
    }
    pytest = {"ini_options": {"pythonpath": ["."], "addopts": "--import-mode=importlib --tb=no"}}
    (_STAGE / "pyproject.toml").write_text(tomli_w.dumps({"tool": {"mutmut": mutmut, "pytest": pytest}}), "utf-8")


def verdicts(source: str) -> Iterator[tuple[Change, int | None]]:
    """Each mutant of a file, with the exit status of its tests."""
    module = libcst.parse_module((_STAGE / "mutants" / source).read_text("utf-8"))
    bodies: dict[str, list[str]] = {}
    for node in module.body:
        for item in node.body.body if isinstance(node, libcst.ClassDef) else (node,):
            if isinstance(item, libcst.FunctionDef):
                bodies[item.name.value] = [line.strip() for line in module.code_for_node(item.body).splitlines()]
    results = json.loads((_STAGE / "mutants" / f"{source}.meta").read_text("utf-8"))["exit_code_by_key"]
    for key, status in results.items():
        name = key.rpartition(".")[2]
        function = name.rpartition("__mutmut_")[0]
        changes = difflib.ndiff(bodies[f"{function}__mutmut_orig"], bodies[name])
        line = " ".join(change[2:] for change in changes if change.startswith("+ "))
        # mutmut calls a function x_name, and a method xǁClassǁname.
        yield (function[2:].replace("ǁ", "."), line), status


def main() -> int:
    stage()
    done = subprocess.run([sys.executable, "-m", "mutmut", "run"], cwd=_STAGE, capture_output=True, check=False)
    if done.returncode:
        sys.stderr.buffer.write(done.stdout[-4000:] + done.stderr[-4000:])
        return 2
    groups = tomllib.loads(_EQUIVALENTS.read_text("utf-8"))["equivalent"]
    listed = {(function, line) for group in groups for function, line in group["mutants"]}
    counts: Counter[str] = Counter()
    alive = set()
    for source in SOURCES:
        for change, status in verdicts(source):
            if status == _FAILED_A_TEST or status in _TIMED_OUT:
                counts["killed" if status == _FAILED_A_TEST else "timed out"] += 1
                continue
            alive.add(change)
            equivalent = status == 0 and change in listed
            counts["equivalent" if equivalent else "survived"] += 1
            if not equivalent:
                print(f"survived with status {status}: {json.dumps(change)}")
    for change in sorted(listed - alive):
        print(f"listed as equivalent, but killed or gone: {json.dumps(change)}")
    outcomes = ("killed", "timed out", "equivalent", "survived")
    print(f"{counts.total()} mutants: " + ", ".join(f"{counts[name]} {name}" for name in outcomes))
    return 1 if counts["survived"] or listed - alive or not counts["killed"] else 0


if __name__ == "__main__":
    sys.exit(main())
