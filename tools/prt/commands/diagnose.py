"""`prt doctor`, `sniff` and `history`: what is connected, what it says, and why it braked."""

from contextlib import closing, suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hil.inputs.errors import InputError
from prt.commands.flags import Baud, Bitrate, Buses, Json, Key, Ports, Udp
from prt.commands.output import print_json, writing_to

if TYPE_CHECKING:
    from hil.link.endpoints import Endpoint

Vehicle = Annotated[
    int, typer.Option(min=0, max=0xFFFF, help="Only the vehicle with this address.", show_default=False)
]


def doctor(
    port: Ports = None,
    can: Buses = None,
    udp: Udp = None,
    key: Key = None,
    baud: Baud = 115_200,
    bitrate: Bitrate = 500_000,
    as_json: Json = False,
) -> None:
    """Find ports, boards and CAN interfaces, and say what is wrong. Opening its port can reset an ESP32."""
    from hil.link.endpoints import endpoints_of
    from prt.flashing.doctor import examine

    findings = []
    for finding in examine(endpoints_of(port or (), can or (), udp or (), baud, bitrate, key)):
        findings.append(finding)
        if not as_json:
            print(
                f"{'ok' if finding.ok else 'PROBLEM':<8}{finding.subject}: {finding.text}".replace(
                    "\n", "\n" + " " * 10
                )
            )
    passed = all(finding.ok for finding in findings)
    if as_json:
        print_json({"passed": passed, "findings": list(map(asdict, findings))})
    raise typer.Exit(0 if passed else 1)


def _one(endpoints: "list[Endpoint]", choices: str) -> "Endpoint":
    if len(endpoints) != 1:
        raise InputError(f"give exactly one of {choices}.")
    return endpoints[0]


def _tell(fault: str | None) -> None:
    typer.echo(f"The line is lost: {fault}. It is being opened again." if fault else "The line is back.", err=True)


def sniff(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="A CAN log, or a serial line's bytes.")] = None,
    port: Ports = None,
    can: Buses = None,
    baud: Baud = 115_200,
    bitrate: Bitrate = 500_000,
    vehicle: Vehicle = 0,
    duration: Annotated[float | None, typer.Option(min=0, help="Seconds to listen. By default, until Ctrl-C.")] = None,
    acknowledge: Annotated[
        bool, typer.Option("--acknowledge", help="Let an slcan adapter acknowledge frames, as a lone vehicle needs.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Decode live or logged traffic. It sends nothing."""
    from hil.link.endpoints import endpoints_of
    from hil.link.sniffer import Sniffer, as_line, fields_of

    endpoints, sniffer = endpoints_of(port or (), can or (), (), baud, bitrate), Sniffer()
    if file and not endpoints:
        heard = sniffer.read_file(file)
    else:
        heard = sniffer.listen(_one([] if file else endpoints, "FILE, --port and --can"), duration, acknowledge, _tell)
    messages, count = [], 0
    with suppress(KeyboardInterrupt):
        for time, message in heard:
            if vehicle in (0, message.vehicle):
                count += 1
                if as_json:
                    messages.append({"time": time, "message": type(message).__name__, **fields_of(message)})
                else:
                    print(as_line(time, message), flush=not file)
    if as_json:
        flaws = {"damaged": sniffer.damaged, "passed_over": sniffer.passed_over, "cut_short": sniffer.cut_short}
        print_json({"messages": messages, **flaws})
    else:
        odd = f" Lines passed over: {sniffer.passed_over}." if sniffer.passed_over else ""
        cut = " The file is cut short." if sniffer.cut_short else ""
        typer.echo(f"{count} messages, {sniffer.damaged} damaged.{odd}{cut}", err=True)
    if sniffer.other_version is not None:
        typer.echo(f"Messages of protocol version {sniffer.other_version} were passed over.", err=True)


def history(
    port: Ports = None,
    can: Buses = None,
    udp: Udp = None,
    key: Key = None,
    baud: Baud = 115_200,
    bitrate: Bitrate = 500_000,
    vehicle: Vehicle = 0,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the table and the plots.")] = Path("out"),
    as_json: Json = False,
) -> None:
    """Fetch and plot a board's last emergency brake."""
    from hil.link.diagnostics import DiagnosticClient
    from hil.link.endpoints import endpoints_of
    from hil.link.history import caution, measure_braking, write_history
    from hil.link.transport import DeviceError
    from hil.model.causes import cause_name
    from protocol import Action

    endpoint = _one(endpoints_of(port or (), can or (), udp or (), baud, bitrate, key), "--port, --can and --udp")
    with closing(endpoint.open()) as transport:
        try:
            client = DiagnosticClient(transport, vehicle)
            about, kept = client.text(Action.ABOUT), client.history()
        except DeviceError as error:
            raise InputError(f"{error} Run `prt doctor` on it.") from None
    result: dict[str, object] = {"vehicle": client.address, "cause": None}
    text = f"Vehicle {client.address} has recorded no emergency brake since it started."
    if kept and kept.records:
        with writing_to(out):
            write_history(kept, about, out)
        result["cause"] = cause_name(kept.cause)
        text = f"Vehicle {client.address} braked: {result['cause']}. See {out / 'history.html'}"
        if braking := measure_braking(kept):
            result |= asdict(braking)
            text += f"\nThe brake gave {braking.deceleration:.2f} m/s², after a delay of {braking.delay:.2f} s."
            if warning := caution(kept):
                typer.echo(f"Warning: {warning}", err=True)
    if as_json:
        print_json(result)
    else:
        print(text)
