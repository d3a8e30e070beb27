"""Runs mypyc and the C compiler on a copy of the source."""

import importlib.util
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from hil import compiled
from hil.inputs.errors import InputError
from prt.compiling.hints import ARRAY, with_hints
from prt.compiling.modules import FIRMWARE, hot, matching

_SETUP = """
import sys
from mypyc.build import mypycify
from setuptools import setup

# No installed library's types are read, so that a new release of one cannot change what is built.
flags = ["--config-file=", "--no-site-packages", "--ignore-missing-imports", "--follow-imports=silent"]
extensions = mypycify([*flags, *{modules!r}], opt_level="2", debug_level="0", group_name="prt")
for extension in extensions:
    # A fused multiply-add rounds once, where the interpreter rounds twice. Hidden functions can be inlined.
    windows = sys.platform == "win32"
    extension.extra_compile_args = [*extension.extra_compile_args, *(["/fp:strict"] if windows else {unix!r})]
setup(name="prt", packages=[], ext_modules=extensions, script_args=["-q", "build_ext", "--build-lib", {out!r}])
"""
_UNIX_FLAGS = ["-ffp-contract=off", "-fvisibility=hidden"]
_LAST_LINES = 20


def check_tools() -> None:
    """Raises InputError, with the remedy, if something that the build needs is missing."""
    if missing := [name for name in ("mypyc", "setuptools") if importlib.util.find_spec(name) is None]:
        raise InputError(f'compiling needs {missing[0]}. In the project\'s folder, run: pip install ".[compile]"')
    command = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "").split()
    if command and not shutil.which(command[0]):
        raise InputError(f"compiling needs a C compiler, and '{command[0]}' was not found. Install it, or set CC.")


def build(work: Path, out: Path) -> None:
    """Write the compiled modules and their stamp to `out`. Raises InputError if a tool fails."""
    for path in compiled.sources():
        copy = work / path.relative_to(compiled.ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)
    stamp, modules, firmware = compiled.digest(work), hot(work), matching(work, FIRMWARE)
    for name in modules:
        (work / name).write_text(with_hints((work / name).read_text("utf-8"), name in firmware), "utf-8")
    modules.append(ARRAY.replace(".", "/") + ".py")
    shutil.copyfile(Path(__file__).with_name("array.py"), work / modules[-1])
    script = _SETUP.format(modules=modules, unix=_UNIX_FLAGS, out=str(out))
    environment = {key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "MYPYPATH")}
    done = subprocess.run(
        [sys.executable, "-P", "-c", script],
        cwd=work,
        env=environment,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode:
        said = [line for line in (done.stdout + done.stderr).strip().splitlines() if ": warning: " not in line]
        lines = "\n".join(said[-_LAST_LINES:])
        raise InputError(f"the compiler failed, and simulations go on running the source. It said:\n{lines}")
    (out / compiled.STAMP).write_text(stamp)
