"""Runs the benchmarks that are named, or all: `python -m tools.benchmarks [NAME]...`."""

import importlib
import pkgutil
import sys
from pathlib import Path

from hil import compiled

# These measure traffic and not speed, so either form gives the same figures.
if sys.argv[1:] and {*sys.argv[1:]} <= {"slots", "waits"}:
    compiled.use()
modules = {
    item.name: importlib.import_module(f"{__package__}.{item.name}")
    for item in pkgutil.iter_modules([str(Path(__file__).parent)])
    if not item.name.startswith("_")
}
known = {name: module for name, module in modules.items() if hasattr(module, "report")}
if unknown := [name for name in sys.argv[1:] if name not in known]:
    sys.exit(f"unknown benchmark '{unknown[0]}'. Choose from: {', '.join(known)}")
for name in sys.argv[1:] or known:
    print(f"\n{name}: {(known[name].__doc__ or '').splitlines()[0]}", flush=True)
    known[name].report()
