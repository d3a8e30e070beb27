"""`prt hil`: the bench."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from hil.inputs.errors import InputError
from prt.commands import mockup
from prt.commands.flags import Buses, Device, Json, Key, Link, Ports, Udp
from prt.commands.live import run_live
from prt.commands.output import print_json, progress_bar, writing_to

if TYPE_CHECKING:
    from hil.bench import Result, Rig, Scenario
    from prt.commands.verdicts import Verdicts

_BAUD, _BITRATE = 115_200, 500_000
_PUBLISHED = ("lee-normal", "lee-emergency", "chung-merge")
app = typer.Typer(help="The hardware-in-the-loop bench.", no_args_is_help=True, rich_markup_mode=None)


@app.command("list")
def list_scenarios(as_json: Json = False) -> None:
    """The built-in scenarios."""
    scenarios = _built_in()
    if as_json:
        keys = {"name", "description", "duration", "on_request"}
        print_json({"scenarios": [{**item.model_dump(include=keys), "file": str(item.source)} for item in scenarios]})
        return
    for item in scenarios:
        print(f"{item.name:<21} {item.description}" + (" Runs only when named." if item.on_request else ""))


def _built_in() -> "list[Scenario]":
    """Those of the papers come first."""
    from hil.bench import built_in_scenarios, load_scenario

    return [load_scenario(name) for name in dict.fromkeys([*_PUBLISHED, *built_in_scenarios()])]


@app.command()
def run(
    scenarios: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME or FILE]...", help="By default, the built-in ones.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for reports and traces.")] = Path("out"),
    device: Device = None,
    link: Link = None,
    port: Ports = None,
    can: Buses = None,
    udp: Udp = None,
    key: Key = None,
    baud: Annotated[
        int | None, typer.Option(min=300, help=f"The baud rate of --port. [default: {_BAUD}; live, the file's]")
    ] = None,
    bitrate: Annotated[
        int | None, typer.Option(min=10_000, help=f"The bit rate of --can. [default: {_BITRATE}; live, the file's]")
    ] = None,
    realtime: Annotated[bool, typer.Option("--realtime", help="Let the device tick on its own clock.")] = False,
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Scale the built-in scenarios to this vehicle. [live: vehicle.toml]"),
    ] = None,
    live: Annotated[bool, typer.Option("--live", help="Move the physical vehicle, among virtual ones.")] = False,
    length: Annotated[float | None, typer.Option(metavar="M", help="For --live: the clear track ahead of it.")] = None,
    twin: mockup.OnTwin = False,
    truth: mockup.Truth = None,
    yes: mockup.Yes = False,
    verbose: Annotated[bool, typer.Option("--verbose", help="Show every check, and not only what failed.")] = False,
    as_json: Json = False,
) -> None:
    """Run scenarios against the firmware, and write the reports."""
    from hil.bench import open_rig
    from prt.commands.verdicts import Verdicts

    verdicts = None if as_json else Verdicts(verbose)
    show = verdicts.show if verdicts else _note
    if live:
        _refuse({"--device": device, "--link": link, "--realtime": realtime}, "is for the bench. Remove it, or --live.")
        way = mockup.Link(port, can, udp, key, baud, bitrate, twin, truth)
        ran = run_live(scenarios or [], config or mockup.VEHICLE, way, length, yes, out, _check_names, show)
        _finish(ran, out, verdicts, "The vehicle's measurements rest on its own odometry.")
    _refuse({"--length": length is not None, "--twin": twin, "--truth": truth}, "is for a live run. Add --live.")
    chosen = _load(scenarios or [], config)
    results: list[Result] = []
    rig = open_rig(
        device,
        link,
        ports=port or (),
        buses=can or (),
        baud=baud or _BAUD,
        bitrate=bitrate or _BITRATE,
        udp=udp or (),
        key_file=key,
        realtime=realtime,
    )
    with rig, writing_to(out):
        try:
            _run_all(chosen, rig, out, results, show)
        finally:
            if results:
                from hil.bench.report import write_reports

                write_reports(results, out)
    _finish(results, out, verdicts, f"Device: {rig.description}." + (f" Vehicle: {config}." if config else ""))


def _refuse(flags: dict[str, object], reason: str) -> None:
    for flag in filter(flags.get, flags):
        raise InputError(f"{flag}: {reason}")


def _note(result: "Result") -> None:
    """Under `--json`, progress goes to standard error."""
    typer.echo(f"{result.scenario.name}: {'passed' if result.passed else 'FAILED'}", err=True)


def _finish(results: "list[Result]", out: Path, verdicts: "Verdicts | None", basis: str) -> NoReturn:
    passed = all(item.passed for item in results)
    if verdicts:
        verdicts.conclude(results, out / "report.html", basis)
    else:
        print_json({"passed": passed, "scenarios": list(map(_summary, results))})
    raise typer.Exit(0 if passed else 1)


def _load(names: list[str], config: Path | None = None) -> "list[Scenario]":
    """Read and check every scenario before any runs."""
    from hil.bench import load_scenario
    from hil.bench.scaling import load_for
    from hil.bench.stage import check_start

    names = names or [item.name for item in _built_in() if not item.on_request]
    chosen = [load_for(name, config) if config else load_scenario(name) for name in names]
    _check_names(chosen)
    for item in chosen:
        check_start(item)
    return chosen


def _check_names(chosen: "list[Scenario]") -> None:
    seen = set()
    for item in chosen:
        if item.name.casefold() in seen:
            raise InputError(f"{item.source}: name: '{item.name}' is given twice, and names one folder. Change it.")
        seen.add(item.name.casefold())


def _run_all(
    chosen: "list[Scenario]", rig: "Rig", out: Path, results: "list[Result]", show: "Callable[[Result], None]"
) -> None:
    from hil.bench import run_scenario
    from hil.bench.runner import unrun

    for scenario in chosen:
        with progress_bar() as bar:
            task = bar.add_task(scenario.name, total=scenario.duration)
            try:
                result = run_scenario(scenario, rig, out / scenario.name, lambda t: bar.update(task, completed=t))  # noqa: B023
            except InputError as error:
                # A device that died and has not come back is a failure of the run, and no fault of the input.
                if not any(item.device_lost for item in results):
                    raise
                result = unrun(scenario, rig, str(error))
        results.append(result)
        show(result)


def _summary(result: "Result") -> dict[str, object]:
    checks = [asdict(check) for check in result.checks]
    summary = {"name": result.scenario.name, "passed": result.passed, "seconds": result.seconds, "checks": checks}
    if scale := result.scenario.scale:
        summary["scale"] = {"length": scale.length, "time": scale.time}
    return summary | ({"realtime": result.pace.summary()} if result.pace else {})
