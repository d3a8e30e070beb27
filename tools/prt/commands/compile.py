"""`prt compile`, and how the other commands take up its result."""

import shutil
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from hil import compiled
from hil.inputs.errors import InputError

_FORMS = {
    "ready": "compiled",
    "absent": "plain; `prt compile` makes them faster",
    "stale": "plain, since the source has changed; run `prt compile` again",
    "off": f"plain, since {compiled.SWITCH} is 0",
}


def form() -> str:
    """Which form simulations and campaigns run, in words."""
    return _FORMS[compiled.state()]


def use_compiled() -> None:
    """Call it before the modules that do the work are imported."""
    if not compiled.use() and compiled.state() == "stale":
        typer.echo(f"note: running {_FORMS['stale']}.", err=True)


def compile_source(
    remove: Annotated[bool, typer.Option("--remove", help="Delete the compiled form.")] = False,
) -> None:
    """Make simulations and campaigns faster.

    The results stay the same. It needs a C compiler, and takes a few minutes.
    """
    target = compiled.folder()
    try:
        if remove:
            _remove(target)
            print("Simulations and campaigns now run the source.")
        elif compiled.is_current():
            print(f"This source is compiled already, in {target}.")
        else:
            _install(target)
    except OSError as error:
        raise InputError(
            f"{error.filename or target}: cannot be written: {error.strerror}. Set XDG_CACHE_HOME to another folder."
        ) from None


def _remove(target: Path) -> None:
    """The stamp goes first, so that half a build is never run."""
    if target.exists():
        (target / compiled.STAMP).unlink(missing_ok=True)
        shutil.rmtree(target)


def _install(target: Path) -> None:
    from prt.compiling.build import build, check_tools
    from prt.compiling.comparison import compare

    check_tools()
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="building-", dir=target.parent) as cache:
        built = compiled.folder(cache)
        print("Compiling. This takes a few minutes.", flush=True)
        build(Path(cache, "source"), built)
        if (built / compiled.STAMP).read_text() != compiled.digest():
            raise InputError("the source changed while it was being compiled. Run `prt compile` again.")
        print("Comparing its results with the source's.", flush=True)
        compare(cache)
        _remove(target)
        built.rename(target)
    print(f"They are the same. Simulations and campaigns now run the compiled form, from {target}.")
