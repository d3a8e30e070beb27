"""Follows a page of the manual as a reader would, and compares what its commands print with what it shows.

    python -m tools.evidence.tutorial [--write] PAGE

A `console` block is run. Any other block whose first line is a comment with a file's name is saved as that file.
In the output that a page shows, "…" stands for any text. `--write` renews each output that has none.
"""

import argparse
import io
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

from prt.cli import app

_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_FILE = re.compile(r"# ([\w-]+\.(?:toml|py))\n")
_NUMBER = r"\d+(?:\.\d+)?"
_TOLERANCE = 0.05
"""A fit may end a little differently with another release of SciPy. A changed word is never let pass."""


class Step(NamedTuple):
    command: str
    shown: str
    printed: str
    status: int

    @property
    def agrees(self) -> bool:
        """The words are the same, and each number is within 5%, and two units of its last decimal."""
        pieces = re.split(f"({_NUMBER}|\\s*…\\s*|\\s+)", self.shown.strip())
        found = re.fullmatch("".join(map(_pattern, pieces)), self.printed.strip(), re.DOTALL)
        numbers = re.findall(_NUMBER, self.shown)
        return found is not None and all(map(_is_near, numbers, found.groups()))


def _pattern(piece: str) -> str:
    if "…" in piece:
        return ".*?"
    if re.fullmatch(_NUMBER, piece):
        return f"({_NUMBER})"
    return r"\s+" if piece.isspace() else re.escape(piece)


def _is_near(shown: str, printed: str) -> bool:
    decimals = len(shown.partition(".")[2])
    return abs(float(shown) - float(printed)) <= _TOLERANCE * float(shown) + (2 * 0.1**decimals if decimals else 0)


def follow(page: Path, folder: Path) -> Iterator[Step]:
    """Each step is run in the folder when it is asked for, so that its files can be read before the next."""
    for language, text in _BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "console":
            for entry in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                command, _, shown = entry.partition("\n")
                yield Step(command, shown, *_run(shlex.split(command), folder))
        elif named := _FILE.match(text):
            (folder / named[1]).write_text(text, encoding="utf-8")


def _run(words: list[str], folder: Path) -> tuple[str, int]:
    """`prt` runs in this process, since its imports would take longer than most of its commands."""
    if words[0] != "prt":
        command = [sys.executable, "-m", *words]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600, check=False)
        return done.stdout + done.stderr, done.returncode
    with chdir(folder), redirect_stdout(output := io.StringIO()), redirect_stderr(output):
        status = app(words[1:], prog_name="prt", standalone_mode=False)
    return output.getvalue(), status or 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path)
    parser.add_argument("--write", action="store_true", help="put the real output into the page")
    arguments, differing = parser.parse_args(), 0
    done, rest = "", arguments.page.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        for step in follow(arguments.page, Path(folder)):
            renewed = arguments.write and "…" not in step.shown
            before, _, rest = rest.partition(f"$ {step.command}\n{step.shown}")
            done += f"{before}$ {step.command}\n{step.printed if renewed else step.shown}"
            if not renewed and not step.agrees:
                differing += 1
                print(f"The page differs from this:\n$ {step.command}\n{step.printed}")
    if arguments.write:
        arguments.page.write_text(done + rest, encoding="utf-8")
    return int(differing > 0)


if __name__ == "__main__":
    raise SystemExit(main())
