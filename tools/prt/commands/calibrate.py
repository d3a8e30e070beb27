"""`prt calibrate`: measures one physical vehicle, or its twin."""

import math
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hil.inputs.errors import InputError
from prt.commands.flags import Buses, Json, Key, Ports, Udp
from prt.commands.mockup import VEHICLE, Baud, Bitrate, Config, Link, OnTwin, Truth, Yes, confirm
from prt.commands.output import print_json, writing_to

if TYPE_CHECKING:
    from hil.mockup.calibration.measurement import Measurement
    from hil.mockup.calibration.revision import Revision


def calibrate(
    length: Annotated[float, typer.Option(metavar="M", help="The clear, level track ahead of the vehicle's front.")],
    config: Config = VEHICLE,
    port: Ports = None,
    can: Buses = None,
    udp: Udp = None,
    key: Key = None,
    baud: Baud = None,
    bitrate: Bitrate = None,
    twin: OnTwin = False,
    truth: Truth = None,
    taped: Annotated[
        str | None,
        typer.Option(metavar="TAPE:ENCODER", help="One earlier move, by a tape and by `prt drive`. [default: ask]"),
    ] = None,
    write: Annotated[bool, typer.Option("--write", help="Put the results into the file, and keep the old.")] = False,
    yes: Yes = False,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the report.")] = Path("out/calibrate"),
    as_json: Json = False,
) -> None:
    """Run one vehicle, and measure its motor, brake and wheel."""
    from hil.inputs.tables import read_text
    from hil.mockup.calibration import revision as revising
    from hil.mockup.calibration.helper import Helper, TwinsHelper
    from hil.mockup.calibration.measurement import Measurement
    from hil.mockup.calibration.model import Model
    from hil.mockup.calibration.procedure import check_setting, measure
    from hil.mockup.calibration.report import write_report
    from hil.mockup.calibration.runs import Refusal
    from hil.mockup.drive import check_move
    from hil.vehicles.vehicle_file import load_vehicle

    vehicle, link = load_vehicle(config, None), Link(port, can, udp, key, baud, bitrate, twin, truth)
    speed, text = check_move(vehicle, 1.0, None), read_text(config)
    check_setting(vehicle, length)
    found = Measurement(Model(vehicle), length, _scale_of(taped) if taped else None)
    simulated = link.make_twin(vehicle)
    helper: Helper | None = TwinsHelper(simulated) if simulated else _AtTheTerminal() if sys.stdin.isatty() else None
    confirm(
        f"The {'twin' if twin else 'vehicle'} will run {'back and forth' if found.model.reversible else 'forwards'} "
        f"for a few minutes, at up to about {speed:g} m/s, and stop hard.\nKeep {length:g} m clear ahead of it, and "
        "mark where its front is now.",
        yes,
    )
    revision = None
    with writing_to(out), link.pilot(vehicle, simulated) as pilot:
        for name in ("calibration.html", "calibration.csv", "trace.csv"):
            (out / name).unlink(missing_ok=True)
        trace = simulated.record() if simulated else None
        measure(pilot, found, helper, lambda line: typer.echo(line, err=True))
        try:
            revision = None if found.problem else revising.revise(found, text)
        except Refusal as error:
            found.problem = str(error)
        write_report(found, revision, pilot.about, out)
        if trace:
            trace.write_csv(out / "trace.csv")
    backup = revising.write(revision, config, text) if revision and write else None
    (_print_json if as_json else _print)(found, revision, backup, out / "calibration.html")
    if found.problem:
        typer.echo(f"prt: {found.problem} The file is unchanged.", err=True)
        raise typer.Exit(1)


def _scale_of(taped: str) -> float:
    from hil.mockup.calibration.verdict import FACTOR

    with suppress(ValueError, ZeroDivisionError):
        tape, encoder = map(float, taped.split(":"))
        if 1 / FACTOR <= tape / encoder <= FACTOR:
            return tape / encoder
    raise InputError(f"--taped: '{taped}' is not two distances within a factor of {FACTOR:g}. Write such as 2.04:2.0.")


def _print_json(found: "Measurement", revision: "Revision | None", backup: Path | None, report: Path) -> None:
    from hil.mockup.calibration.findings import findings, unseen

    print_json(
        {
            "passed": revision is not None,
            "problem": found.problem or None,
            "seconds": round(found.seconds, 1),
            "measured": {item.name: round(item.value, 5) for item in findings(found)} if revision else {},
            "r_squared": round(found.fit.r_squared, 5) if found.fit else None,
            "figures": {change.key: change.new for change in revision.changes} if revision else {},
            "unseen": unseen(found) if revision else [],
            "backup": backup and str(backup),
            "report": str(report),
        }
    )


def _print(found: "Measurement", revision: "Revision | None", backup: Path | None, report: Path) -> None:
    from hil.mockup.calibration.findings import unseen

    if revision and found.fit:
        print(f"{len(found.runs)} runs in {found.seconds:.0f} s. The fit has an r² of {found.fit.r_squared:.4f}.")
        for key, old, new in revision.changes:
            print(f"  {key:<36}{new:<9g}{'' if old is None else f'was {old:g}'}".rstrip())
        print(*unseen(found), sep="\n")
        config = revision.vehicle.source
        print(f"Wrote {config}, and kept {backup}. Flash it again." if backup else f"--write puts these into {config}.")
    print(f"See {report}")


class _AtTheTerminal:
    def tape(self) -> float | None:
        while True:
            line = self._ask("How far is its front from your mark, in metres? Enter alone skips this.")
            with suppress(ValueError):
                if not line or 0 <= float(line) < math.inf:
                    return float(line) if line else None

    def carry_back(self) -> None:
        self._ask("Put it back with its front at your mark, facing the same way. Stand clear, and press Enter.")

    def _ask(self, question: str) -> str:
        typer.echo(f"  {question} ", nl=False, err=True)
        if not (line := sys.stdin.readline()):
            raise KeyboardInterrupt
        return line.strip()
