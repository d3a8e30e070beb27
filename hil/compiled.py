"""Finds what `prt compile` has made of this very source, and lets a process run that in its place.

Only simulations and campaigns ask for it. The bench, the tests and whatever drives a real vehicle run the source.
"""

import hashlib
import os
import sys
from collections.abc import Sequence
from importlib.abc import MetaPathFinder
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from typing import Literal

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("hil", "onboard", "protocol")
STAMP = "source.sha256"
SUFFIX = EXTENSION_SUFFIXES[0]
SWITCH = "PRT_COMPILED"
"""With this environment variable at 0, the source runs."""

State = Literal["ready", "absent", "stale", "off"]


def folder(cache: str | None = None) -> Path:
    """Each installation and each Python has its own, by default in the user's cache."""
    cache = cache or os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    name = hashlib.sha256(os.fsencode(ROOT / SUFFIX)).hexdigest()[:16]
    return Path(os.path.expanduser(cache), "prt-control", name).absolute()


def sources(root: Path = ROOT) -> list[Path]:
    return sorted(path for package in PACKAGES for path in (root / package).rglob("*.py"))


def digest(root: Path = ROOT) -> str:
    """Of all the source, since compiled code also takes in the types and constants of what it imports."""
    total = hashlib.sha256(SUFFIX.encode())
    for path in sources(root):
        total.update(path.relative_to(root).as_posix().encode() + hashlib.sha256(path.read_bytes()).digest())
    return total.hexdigest()


def is_current() -> bool:
    """True if there is a compiled form, and no source has changed since it was made."""
    try:
        return (folder() / STAMP).read_bytes() == digest().encode()
    except OSError:
        return False


def state() -> State:
    """Only one that is ready is ever run."""
    if os.environ.get(SWITCH) == "0":
        return "off"
    return "ready" if is_current() else "stale" if os.path.exists(folder() / STAMP) else "absent"


class _Finder(MetaPathFinder):
    def __init__(self, built: Path) -> None:
        self.files = {
            ".".join(path.relative_to(built).parts).removesuffix(SUFFIX): path for path in built.rglob(f"*{SUFFIX}")
        }

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        return spec_from_file_location(name, self.files[name]) if name in self.files else None


def in_use() -> bool:
    return any(isinstance(finder, _Finder) for finder in sys.meta_path)


def use() -> bool:
    """From now on, import the compiled modules. False if there are none, or if one's source is in use already."""
    if not in_use() and state() == "ready":
        finder = _Finder(folder())
        if not finder.files.keys() & sys.modules.keys():
            sys.meta_path.insert(0, finder)
    return in_use()


def dask_setup(worker: object) -> None:
    """For `dask worker --preload hil.compiled`."""
    use()
