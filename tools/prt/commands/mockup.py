"""`prt check`, `drive` and `twin`: one physical vehicle, or its twin."""

import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hil.inputs.errors import InputError
from prt.commands.flags import Buses, Json, Key, Ports, Udp
from prt.commands.output import print_json, writing_to

if TYPE_CHECKING:
    from hil.mockup.drive import Row
    from hil.mockup.person import Question, Task
    from hil.mockup.pilot import Pilot
    from hil.mockup.twin import Twin
    from hil.vehicles.vehicle_file import VehicleFile

Config = Annotated[Path, typer.Option(metavar="FILE", help="The vehicle's file, as it was flashed.")]
OnTwin = Annotated[bool, typer.Option("--twin", help="Use a simulated vehicle, in the place of a port.")]
Truth = Annotated[Path | None, typer.Option(metavar="FILE", help="The twin's physics, where they are not the file's.")]
Yes = Annotated[bool, typer.Option("--yes", help="Do not wait for Enter before anything moves.")]
Baud = Annotated[int | None, typer.Option(min=300, help="The baud rate of --port. [default: the file's]")]
Bitrate = Annotated[int | None, typer.Option(min=10_000, help="The bit rate of --can. [default: the file's]")]
VEHICLE = Path("vehicle.toml")


@dataclass
class Link:
    """The flags that say where the vehicle is."""

    port: list[str] | None
    can: list[str] | None
    udp: list[str] | None
    key: Path | None
    baud: int | None
    bitrate: int | None
    twin: bool
    truth: Path | None

    def check(self) -> None:
        if len([*(self.port or ()), *(self.can or ()), *(self.udp or ())]) + self.twin != 1:
            raise InputError("give exactly one of --port, --can, --udp and --twin.")
        if self.truth and not self.twin:
            raise InputError("--truth: is for a twin. Add --twin.")

    def make_twin(self, vehicle: "VehicleFile") -> "Twin | None":
        from hil.mockup.truth_file import load_truth
        from hil.mockup.twin import Twin
        from hil.world.machine import Design

        self.check()
        return Twin(design := Design(vehicle), load_truth(self.truth, design)) if self.twin else None

    @contextmanager
    def pilot(self, vehicle: "VehicleFile", twin: "Twin | None") -> Iterator["Pilot"]:
        """A vehicle that is lost, or has stopped on a fault, ends the command with 1."""
        from hil.link.endpoints import DEFAULT_BAUD, endpoints_of
        from hil.link.transport import DeviceError, SerialTransport
        from hil.mockup.pilot import Pilot, VehicleError

        link = vehicle.link
        baud = self.baud or (DEFAULT_BAUD if link.kind == "console" else link.baud)
        rates = (baud, self.bitrate or link.bitrate, self.key or vehicle.beside(link.key_file))
        try:
            if twin:
                yield Pilot(SerialTransport("the twin", twin), vehicle, lambda: twin.now)
                return
            with closing(endpoints_of(self.port or (), self.can or (), self.udp or (), *rates)[0].open()) as transport:
                yield Pilot(transport, vehicle)
        except (VehicleError, DeviceError) as error:
            typer.echo(f"prt: {error}", err=True)
            raise typer.Exit(1) from None


def confirm(warning: str, yes: bool) -> None:
    """Say what will move, and wait for Enter. Raises InputError if nobody is there to press it."""
    typer.echo(warning, err=True)
    if not yes and not sys.stdin.isatty():
        raise InputError("--yes: is needed, since there is no terminal at which to press Enter.")
    if not yes:
        typer.echo("Press Enter to go on. Ctrl-C stops the vehicle. ", nl=False, err=True)
        if not sys.stdin.readline():
            raise KeyboardInterrupt


def drive(
    distance: Annotated[float, typer.Option(metavar="M", help="How far. A negative distance goes back.")],
    config: Config = VEHICLE,
    speed: Annotated[float | None, typer.Option(metavar="M/S", help="How fast. [default: vehicle.max_speed]")] = None,
    port: Ports = None,
    can: Buses = None,
    udp: Udp = None,
    key: Key = None,
    baud: Baud = None,
    bitrate: Bitrate = None,
    twin: OnTwin = False,
    truth: Truth = None,
    yes: Yes = False,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the table and the plots.")] = Path(
        "out/drive"
    ),
    as_json: Json = False,
) -> None:
    """Move one vehicle along a level track, and stop it."""
    from hil.mockup import drive as driving
    from hil.mockup.pilot import room_needed
    from hil.vehicles.vehicle_file import load_vehicle

    vehicle, link = load_vehicle(config, None), Link(port, can, udp, key, baud, bitrate, twin, truth)
    run = driving.Run(distance, driving.check_move(vehicle, distance, speed))
    simulated = link.make_twin(vehicle)
    confirm(
        f"The {'twin' if twin else 'vehicle'} will run {abs(distance):g} m {'back' if distance < 0 else 'forwards'}, "
        f"at up to {run.speed:g} m/s. Keep {room_needed(vehicle, distance):.2f} m clear that way.",
        yes,
    )
    with writing_to(out), link.pilot(vehicle, simulated) as pilot:
        try:
            driving.drive(pilot, run, _Display().show, simulated.record if simulated else lambda: None)
        finally:
            trace = simulated.trace if simulated else None
            (out / "trace.csv").unlink(missing_ok=True)
            if trace:
                trace.write_csv(out / "trace.csv")
            series = trace.vehicles[vehicle.address] if trace else None
            driving.write_run(run, pilot.about, series, out)
    if as_json:
        print_json({"distance": round(run.distance, 3), "emergency_brakes": run.emergency_brakes})
    else:
        print(f"It ran {run.distance:.3f} m of {distance:g}, by its own encoder. See {out / 'drive.html'}")
        if series and series.distance:
            print(f"A tape would show that the twin ran {series.distance[-1] - series.distance[0]:z.3f} m.")
    if run.problem:
        typer.echo(f"prt: {run.problem}", err=True)
        raise typer.Exit(1)


class _Display:
    """One line that keeps up on a terminal, and elsewhere a line for each second."""

    def __init__(self) -> None:
        self._due = 0.0

    def show(self, row: "Row") -> None:
        text = f"{row.time:6.1f} s {row.distance:z8.3f} m {row.speed:z6.2f} m/s"
        if sys.stderr.isatty():
            typer.echo(f"{text}\r", nl=False, err=True)
        elif row.time >= self._due:
            typer.echo(text, err=True)
            self._due += 1.0


class _AtTheTerminal:
    def tell(self, task: "Task") -> None:
        typer.echo(f"  {task.value}", err=True)

    def answer(self, question: "Question") -> str:
        choices = {str(number): choice for number, choice in enumerate(question.choices, 1)}
        if question.choices[0].isdigit():
            choices = {choice: choice for choice in question.choices}
        listed = ", ".join(key if key == choice else f"{key}: {choice}" for key, choice in choices.items())
        while True:
            typer.echo(f"  {question.text} ({listed}) ", nl=False, err=True)
            if not (line := sys.stdin.readline()):
                raise KeyboardInterrupt
            word = line.strip().lower()
            fitting = [choice for key, choice in choices.items() if word and (word == key or choice.startswith(word))]
            if len(fitting) == 1:
                return fitting[0]


def check(
    config: Config = VEHICLE,
    port: Ports = None,
    can: Buses = None,
    udp: Udp = None,
    key: Key = None,
    baud: Baud = None,
    bitrate: Bitrate = None,
    twin: OnTwin = False,
    truth: Truth = None,
    yes: Yes = False,
    as_json: Json = False,
) -> None:
    """Go through a vehicle's wiring, with its wheels lifted. On a twin, it works the switches by itself."""
    from hil.mockup.check import check_wiring
    from hil.mockup.check_outputs import TRIAL_SPEED, TRIAL_TIME
    from hil.mockup.drive import check_move
    from hil.mockup.person import Person, TwinsPerson
    from hil.vehicles.vehicle_file import load_vehicle

    vehicle, link = load_vehicle(config, None), Link(port, can, udp, key, baud, bitrate, twin, truth)
    speed = min(TRIAL_SPEED, check_move(vehicle, 1.0, None))
    simulated = link.make_twin(vehicle)
    confirm(f"Lift the wheels. They will turn through up to {speed * TRIAL_TIME:g} m each way, at {speed:g} m/s.", yes)
    person: Person | None = TwinsPerson(simulated) if simulated else _AtTheTerminal() if sys.stdin.isatty() else None
    findings = []
    with link.pilot(vehicle, simulated) as pilot:
        for finding in check_wiring(pilot, person):
            findings.append(finding)
            if not as_json:
                verdict = {True: "ok", False: "PROBLEM", None: "skipped"}[finding.passed]
                print(f"{verdict:<8}{finding.part}: {finding.text}", flush=True)
    passed = all(finding.passed is not False for finding in findings)
    if as_json:
        print_json({"passed": passed, "findings": list(map(asdict, findings))})
    elif not passed:
        print("Flash the board again after any change to its file.")
    raise typer.Exit(0 if passed else 1)


def twin(
    config: Config = VEHICLE,
    truth: Truth = None,
    network: Annotated[str | None, typer.Option(metavar="FILE", help="The track that it stands on.")] = None,
    at: Annotated[str | None, typer.Option(metavar="TRACK:POSITION", help="Where its front is on that.")] = None,
) -> None:
    """Serve a simulated vehicle on a port, in real time. It suits `prt central` and any other command."""
    from hil.mockup.serve import serve
    from hil.mockup.truth_file import load_truth
    from hil.mockup.twin import Twin, place_on
    from hil.vehicles.vehicle_file import load_vehicle
    from hil.world.machine import Design

    design = Design(load_vehicle(config, None))
    simulated = Twin(design, load_truth(truth, design), place_on(design, network, at))
    with suppress(KeyboardInterrupt):
        serve(simulated, lambda name: print(f"Vehicle {simulated.address} is on --port {name}", flush=True))
