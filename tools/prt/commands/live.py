"""`prt hil run --live`: scenarios on one physical vehicle, or its twin, among virtual ones."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from hil.inputs.errors import InputError
from prt.commands.flags import within
from prt.commands.mockup import Link, confirm
from prt.commands.output import writing_to

if TYPE_CHECKING:
    from hil.bench import Result, Scenario
    from hil.mockup.live import LiveResult
    from hil.mockup.live_plan import Plan
    from hil.vehicles.vehicle_file import VehicleFile


def run_live(
    names: list[str],
    config: Path,
    link: Link,
    length: float | None,
    yes: bool,
    out: Path,
    check_names: "Callable[[list[Scenario]], None]",
    show: "Callable[[Result], None]",
) -> "list[Result]":
    """Nothing moves until every scenario has been rehearsed. It ends at the first that the vehicle cannot finish."""
    from hil.mockup.drive import check_move
    from hil.mockup.live_plan import LONGEST, plan_runs
    from hil.mockup.live_report import write_live_reports
    from hil.vehicles.settings import settings_of
    from hil.vehicles.vehicle_file import load_vehicle

    if length is None:
        raise InputError("--length: is needed with --live. Give the clear track ahead of the vehicle, in metres.")
    if not names:
        raise InputError("--live: name the scenarios to run, such as lee-normal and lee-emergency.")
    within("--length", length, 0.1, LONGEST, "m")
    link.check()
    vehicle = load_vehicle(config, None)
    vehicle = vehicle.model_copy(update={"mode": "vehicle"}) if link.twin else vehicle
    check_move(vehicle, 1.0, None)
    link.make_twin(vehicle)
    goes_back = bool(settings_of(vehicle).get("drive", {}).get("reversible"))
    if len(names) > 1 and yes and not goes_back and not link.twin:
        raise InputError("--yes: this drive cannot go back between two runs. Name one, or be there to carry it back.")
    plans = plan_runs(names, config, length, goes_back)
    check_names([plan.scenario for plan in plans])
    results: list[LiveResult] = []
    with writing_to(out):
        try:
            for group in [plans] if goes_back else [[plan] for plan in plans]:
                confirm(_warning(group, link.twin, length, again=bool(results)), yes)
                _run_group(group, vehicle, link, length, out, results, show)
                if results[-1].problem:
                    break
        finally:
            if results:
                write_live_reports(results, plans, out)
    return list(results)


def _warning(plans: "list[Plan]", twin: bool, length: float, again: bool) -> str:
    lines = ["Put it back where it began."] * again
    lines += (f"{plan.scenario.name}: up to {plan.speed:.2f} m/s. It needs {plan.length:.1f} m." for plan in plans)
    back = ", and back between two runs" * (len(plans) > 1)
    lines.append(f"The {'twin' if twin else 'vehicle'} will run forwards{back}. Keep {length:g} m clear ahead of it.")
    return "\n".join(lines)


def _run_group(
    plans: "list[Plan]",
    vehicle: "VehicleFile",
    link: Link,
    length: float,
    out: Path,
    results: "list[LiveResult]",
    show: "Callable[[Result], None]",
) -> None:
    """These start from one place on the floor. A twin's `truth.csv` is measured from there."""
    from hil.mockup.live import Floor

    twin = link.make_twin(vehicle)
    with link.pilot(vehicle, twin) as pilot:
        floor = Floor(pilot, length)
        for plan in plans:
            (folder := out / plan.scenario.name).mkdir(exist_ok=True)
            (folder / "truth.csv").unlink(missing_ok=True)
            truth = twin.record() if twin else None
            floor.go_back()
            results.append(result := floor.run(plan.scenario))
            result.trace.write_csv(folder / "trace.csv")
            if truth:
                truth.write_csv(folder / "truth.csv")
            show(result)
            if result.problem:
                typer.echo(f"prt: {result.problem}", err=True)
                return
