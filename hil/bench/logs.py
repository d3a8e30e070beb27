"""What a run writes while it goes: its recording, and its CAN traffic in candump's format with a DBC file."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from hil.bench.devices import Rig
from hil.bench.recording import Recorder
from hil.bench.scenario import Scenario
from hil.link.transport import CanTransport
from hil.release import RELEASE
from hil.world.onboard_units import DeviceUnit
from hil.world.world import World
from protocol import Frame


@contextmanager
def logging_run(
    scenario: Scenario, world: World, rig: Rig | None, devices: list[DeviceUnit], folder: Path | None
) -> Iterator[None]:
    """Write `recording.mcap`, and `can.log` and `can.dbc` if any device is on CAN. A run may end at any time."""
    with ExitStack() as stack:
        if folder is not None:
            file = stack.enter_context((folder / "recording.mcap").open("wb"))
            releases = {rig.release_of(unit) for unit in devices} if rig and devices else {RELEASE}
            recorder = Recorder(file, scenario, world, devices, " and ".join(sorted(filter(None, releases))))
            stack.callback(recorder.finish)
            world.before_control.append(recorder.watch)
            stack.enter_context(_logging_can(world, devices, folder))
        yield


@contextmanager
def _logging_can(world: World, devices: list[DeviceUnit], folder: Path) -> Iterator[None]:
    buses = {unit.transport for unit in devices if isinstance(unit.transport, CanTransport)}
    if not buses:
        yield
        return
    from protocol.generators import dbc  # cantools is slow to load, and serial runs do not need it.

    (folder / "can.dbc").write_text(dbc.source(unit.device_address for unit in devices), encoding="utf-8")
    with (folder / "can.log").open("w", encoding="ascii") as file:

        def tap(frame: Frame) -> None:
            file.write(f"({world.now:.6f}) can0 {frame.identifier:08X}#{frame.data.hex().upper()}\n")

        for bus in buses:
            bus.frame_taps.append(tap)
        try:
            yield
        finally:
            for bus in buses:
                bus.frame_taps.remove(tap)
