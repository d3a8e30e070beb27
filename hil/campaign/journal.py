"""A campaign's record on disk, one run to a line, from which an interrupted campaign resumes."""

import hashlib
import json
import warnings
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import hil
import onboard
import protocol
from hil.campaign.runs import Outcome
from hil.campaign.trial import Verdict, Violation
from hil.inputs.errors import InputError, InputNote

FORMAT = 1


def fingerprint() -> str:
    """Changes with any of the code that a run depends on."""
    digest = hashlib.sha256()
    for package in (onboard, protocol, hil):
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


class Journal:
    """`outcomes` starts with the runs of an unfinished campaign with the same seed, defect, vehicle and code."""

    def __init__(self, folder: Path, seed: int, defect: str | None, vehicle: str = "") -> None:
        self._path = folder / "unfinished.jsonl"
        self.outcomes: dict[int, Outcome] = {}
        header = {"format": FORMAT, "seed": seed, "defect": defect, "code": fingerprint()}
        header |= {"vehicle": vehicle} if vehicle else {}
        lines = self._path.read_bytes().splitlines() if self._path.exists() else []
        if lines[:1] != [json.dumps(header).encode()]:
            self._refuse_later(lines)
            self._set_aside(lines)
            self._path.write_text(json.dumps(header), encoding="ascii")
            return
        for line in lines[1:]:
            # A line that was cut short is a run that is still to be made.
            with suppress(ValueError, KeyError, TypeError):
                self._read(json.loads(line))

    def add(self, number: int, outcome: Outcome) -> None:
        """Keep a run. Its line starts afresh, so a line that was cut short cannot spoil it."""
        self.outcomes[number] = outcome
        with self._path.open("a", encoding="ascii") as file:
            file.write("\n" + json.dumps({"run": number, **asdict(outcome)}))

    def finish(self) -> None:
        """Keep the record as `runs.jsonl`. The next campaign makes every run anew."""
        with self._path.open("a", encoding="ascii") as file:
            file.write("\n")
        self._path.replace(self._path.with_name("runs.jsonl"))

    def _refuse_later(self, lines: list[bytes]) -> None:
        with suppress(ValueError, LookupError, TypeError):
            if (found := json.loads(lines[0])["format"]) > FORMAT:
                raise InputError(
                    f"{self._path}: the campaign has format {found}, and this release reads up to {FORMAT}. "
                    "Upgrade prt-control, or choose another --out."
                )

    def _set_aside(self, lines: list[bytes]) -> None:
        """Runs of other code say nothing of this code, but may have taken hours."""
        with suppress(ValueError, LookupError, TypeError):
            if lines[1:] and json.loads(lines[0])["code"] != fingerprint():
                kept = self._path.replace(self._path.with_name("unfinished.old.jsonl"))
                text = f"{kept}: has the runs of an unfinished campaign on other code. They are made again."
                warnings.warn(text, InputNote, stacklevel=1)

    def _read(self, row: dict[str, Any]) -> None:
        verdict = row["verdict"]
        violation = Violation(**verdict["violation"]) if verdict["violation"] else None
        self.outcomes[row["run"]] = Outcome(
            Verdict(**verdict | {"violation": violation}),
            tuple(row["actions"]),
            row["on_network"],
            tuple(row.get("parents", ())),
            row.get("operated", False),
        )
