"""`prt simulate`: passenger operation in simulated time."""

from dataclasses import asdict, replace
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hil.inputs.errors import InputError
from prt.commands.compile import use_compiled
from prt.commands.flags import Expect, Json, Setup, Slot, within
from prt.commands.output import print_json, progress_bar, terminal, writing_to

if TYPE_CHECKING:
    from hil.simulation.run import Job, Outcome
    from hil.simulation.summary import Summary

_MOST_RUNS = 10_000
_MOST_TRIPS = 10_000_000


def simulate(
    network: Annotated[str, typer.Argument(help="A file or a built-in name.")],
    vehicles: Annotated[str, typer.Option(metavar="N", help="The fleet. A list such as 2,5,10 or 2-20 sweeps it.")],
    demand: Annotated[
        str | None, typer.Option(metavar="FILE", help="A file or a built-in name. [default: the network's name]")
    ] = None,
    duration: Annotated[float, typer.Option(metavar="S", help="Simulated seconds.")] = 3600.0,
    warm_up: Annotated[
        float, typer.Option(metavar="S", help="The first seconds of --duration, which the figures leave out.")
    ] = 0.0,
    seed: Annotated[str, typer.Option(metavar="K", help="The riders' seed, or a list of them.")] = "0",
    policy: Annotated[
        str | None, typer.Option(metavar="anticipate|nearest", help="For empty vehicles, or both with a comma.")
    ] = None,
    expect: Expect = None,
    control: Annotated[
        str | None,
        typer.Option(metavar="asynchronous|quasi-synchronous|synchronous", help="Or several, with commas."),
    ] = None,
    slot: Slot = None,
    scale: Annotated[float, typer.Option(help="Multiply the demand, and the expected one, by this.")] = 1.0,
    setup: Setup = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write simulation.html and runs.csv there.")] = None,
    workers: Annotated[int | None, typer.Option(help="Local processes for a sweep. [default: one a core]")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Sweep on this Dask cluster.")] = None,
    as_json: Json = False,
) -> None:
    """Carry riders in simulated time. Every vehicle runs the firmware's own controller."""
    use_compiled()
    from hil.demand.file import built_in_demands, load_demand
    from hil.network.file import find_network, read_network
    from hil.network.layout import rider_stations
    from hil.simulation.run import Job, Simulation, coarse
    from hil.simulation.setup_file import read_expected, read_setup
    from hil.simulation.summary import summarise
    from prt.capacity.connectivity import check_sound

    within("--duration", duration, 1, 1e7, "s")
    if not 0 <= warm_up <= duration - 1:
        fault = "leaves nothing of the run to measure" if warm_up > 0 else "is not supported"
        raise InputError(
            f"--warm-up: {warm_up:.10g} s {fault}. Give 0 to {duration - 1:.10g} s, since --duration includes it."
        )
    within("--scale", scale, 0, 1e6, "")
    fleets, seeds = _numbers("--vehicles", vehicles, 1), _numbers("--seed", seed, 0)
    if len(fleets) * len(seeds) > _MOST_RUNS:
        raise InputError(f"--vehicles and --seed give more than {_MOST_RUNS:,} runs. Sweep fewer.")
    file, figures = read_network(find_network(network)), read_setup(setup)
    check_sound(file, network)
    if demand is None and network not in built_in_demands():
        raise InputError("--demand: is missing. Give a CSV file of origin, destination and trips_per_hour.")
    rates = load_demand(demand or network, rider_stations(file))
    rates = {pair: scale * rate for pair, rate in rates.items()}
    if sum(rates.values()) * duration / 3600 > _MOST_TRIPS:
        raise InputError(f"--demand: it asks for more than {_MOST_TRIPS:,} trips in this run. Are its rates per hour?")
    model, link = coarse(figures.model, figures.link)
    policies = [figures.settings_with(name.strip()) for name in (policy or "").split(",")]
    expected = None
    if expect is not None:
        expected = {pair: scale * rate for pair, rate in read_expected(expect, file, policies).items()}
    controls = list(dict.fromkeys(figures.rules_with(name.strip(), slot) for name in (control or "").split(",")))
    if slot is not None and all(rules.control == "asynchronous" for rules in controls):
        raise InputError("--slot: asynchronous control has no slots. Add --control synchronous or quasi-synchronous.")
    jobs = [
        Job(file, rates, count, duration, number, settings, model, link, figures.boarding_time, network, rules, warm_up)
        for rules, settings, count, number in product(controls, policies, fleets, seeds)
    ]
    jobs = [replace(job, expected=expected) for job in jobs]
    # Whatever would refuse a job does so now, and not after the others have run.
    for rules in controls:
        Simulation(max((job for job in jobs if job.rules is rules), key=lambda job: job.vehicles))
    if out is not None:
        with writing_to(out):
            pass
    outcomes = _run(jobs, workers, scheduler)
    passed = all(item.passed for item in outcomes)
    summaries = summarise(outcomes)
    if as_json:
        runs = [{key: value for key, value in asdict(item).items() if key != "waits"} for item in outcomes]
        overall = {"passed": passed, "summaries": [asdict(item) for item in summaries]}
        print_json(overall | (runs[0] if len(runs) == 1 else {"runs": runs}))
    else:
        _print_table(outcomes)
        _print_summaries(summaries)
    for item in summaries:
        if item.wait_is_rising:
            typer.echo(f"Warning: {item.warning}", err=True)
    if out is not None:
        from hil.simulation.report import write_report

        with writing_to(out):
            write_report(network, outcomes, out)
        typer.echo(f"See {out / 'simulation.html'}", err=True)
    raise typer.Exit(0 if passed else 1)


def _numbers(flag: str, text: str, least: int) -> list[int]:
    numbers: list[int] = []
    for part in text.split(","):
        first, dash, last = (word.strip() for word in part.partition("-"))
        words = (first, last if dash else first)
        if not all(word.isdecimal() and len(word) < 19 for word in words) or not least <= int(first) <= int(words[1]):
            raise InputError(
                f"{flag}: '{text}' is not understood. Give whole numbers from {least}, as 5 or 2,5 or 2-20."
            )
        numbers += range(int(first), min(int(words[1]), int(first) + _MOST_RUNS) + 1)
    return list(dict.fromkeys(numbers))


def _run(jobs: "list[Job]", workers: int | None, scheduler: str | None) -> "list[Outcome]":
    from hil.simulation.run import simulate as run_one
    from hil.simulation.workers import spread

    with progress_bar() as bar:
        if len(jobs) == 1 and scheduler is None:
            task = bar.add_task("simulating", total=jobs[0].duration)
            return [run_one(jobs[0], lambda now: bar.update(task, completed=now))]
        # The largest fleets take longest, so they go first.
        done = spread(run_one, sorted(jobs, key=lambda job: -job.vehicles), workers, scheduler)
        outcomes = [outcome for _, outcome in bar.track(done, len(jobs), description="sweeping")]
    return sorted(outcomes, key=lambda item: (item.control, item.policy, item.vehicles, item.seed))


def _print_summaries(summaries: "list[Summary]") -> None:
    from rich import box
    from rich.table import Table

    from hil.simulation.summary import HEADINGS, TITLE

    if several := [item for item in summaries if item.seeds > 1]:
        table = Table(*HEADINGS, title=TITLE, title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
        for item in several:
            table.add_row(*item.cells)
        terminal().print(table)


def _print_table(outcomes: "list[Outcome]") -> None:
    from rich import box
    from rich.table import Table

    from hil.simulation.figures import shown

    figures = shown(outcomes)
    if len(outcomes) == 1:
        table = Table(box=None, show_header=False)
        for figure in figures:
            table.add_row(figure.label, figure.text(outcomes[0]))
    else:
        table = Table(*(figure.label for figure in figures), box=box.SIMPLE_HEAD, pad_edge=False)
        for item in outcomes:
            table.add_row(*(figure.text(item) for figure in figures))
    terminal().print(table)
