"""`prt hil campaign`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from prt.commands.compile import use_compiled
from prt.commands.flags import Json
from prt.commands.output import print_json, progress_bar, writing_to

if TYPE_CHECKING:
    from hil.campaign.campaign import Summary

_MARGINS = (
    ("gap", "gap between vehicles", "m"),
    ("danger", "to the danger point", "m"),
    ("given", "to given track", "m"),
    ("overspeed", "to overspeed", "m/s"),
)
_MOST_LISTED = 20


def campaign(
    runs: Annotated[int, typer.Option(min=1, max=1_000_000, metavar="N", help="How many runs to draw.")] = 100,
    seed: Annotated[int, typer.Option(metavar="K", help="The same seed draws the same runs.")] = 0,
    out: Annotated[
        Path,
        typer.Option(metavar="DIR", help="The folder for the record and for violations. A campaign resumes there."),
    ] = Path("out/campaign"),
    workers: Annotated[int | None, typer.Option(min=1, max=1024, help="Local processes. [default: one a core]")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    defect: Annotated[
        str | None, typer.Option(metavar="NAME", help="Plant a defect, such as no-delay, to see that it is found.")
    ] = None,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A vehicle's file. Every vehicle is then of its kind.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Draw vehicles, lines, networks and faults from a seed. Each run is judged from the plant's truth."""
    # A defect is planted by replacing a function, which compiled code would not notice.
    if defect is None:
        use_compiled()
    from hil.campaign.campaign import run_campaign

    with writing_to(out), progress_bar() as bar:
        task = bar.add_task("campaign", total=runs)
        try:
            summary = run_campaign(
                runs,
                seed,
                out,
                defect=defect,
                config=config,
                workers=workers,
                scheduler=scheduler,
                progress=lambda done: bar.update(task, completed=done),
            )
        except KeyboardInterrupt:
            typer.echo("prt: interrupted. The same command resumes the campaign.", err=True)
            raise typer.Exit(130) from None
    if as_json:
        print_json({"passed": not summary.violations, **asdict(summary)})
    else:
        _print_summary(summary)
    raise typer.Exit(1 if summary.violations else 0)


def _print_summary(summary: "Summary") -> None:
    resumed = f", {summary.resumed} resumed" if summary.resumed else ""
    planted = f", with the defect {summary.defect}" if summary.defect else ""
    kinds = (
        f"{summary.network_runs} on networks, {summary.operated_runs} of them operated, {summary.search_runs} by search"
    )
    print(f"Seed {summary.seed}{planted}: {summary.runs} runs ({kinds}{resumed})")
    print(
        f"{summary.simulated_seconds / 3600:.2f} simulated hours, {sum(summary.events.values())} events of "
        f"{len(summary.events)} kinds, {summary.emergency_brakes} emergency brakes"
    )
    print("Smallest margins:")
    for key, label, unit in _MARGINS:
        least = summary.margins[key]
        print(f"  {label:<21} " + (f"{least.value:7.3f} {unit:<3} (run {least.run})" if least else "never applied"))
    for found in summary.found[:_MOST_LISTED]:
        print(f"Run {found.run}: {found.kind}: {found.text}" + (f". Shrunk to {found.file}" if found.file else ""))
    print(f"Violations: {summary.violations}")
