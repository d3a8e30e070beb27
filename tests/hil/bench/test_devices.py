"""One scenario on every device and link, and devices that are missing, foreign or dying."""

import os
import shutil
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import can
import cantools
import pytest
import serial

import protocol
from hil import InputError
from hil.bench import child, devices, load_scenario, open_rig, run_scenario

SHORT = """
    duration = 4.0
    track = { length = 500.0, gradient = -2.0 }
    vehicle = [{ id = 1, position = 62.0, speed = 12.0 }, { id = 2, position = 50.0, speed = 12.0, device = true }]
    event = [{ time = 1.0, vehicle = 1, action = "fail" }, { time = 3.0, vehicle = 2, action = "emergency-stop" }]
"""
HAS_MICROPYTHON = shutil.which("micropython") or shutil.which("micropython", path=Path(sys.executable).parent)
posix = pytest.mark.skipif(os.name != "posix", reason="needs pseudo-terminals")
MICROPYTHON = pytest.param("micropython", marks=pytest.mark.skipif(not HAS_MICROPYTHON, reason="no micropython"))


def trace_of(scenario, rig, folder):
    result = run_scenario(scenario, rig, folder)
    assert result.passed
    assert any(item.vehicle == 2 for item in result.brakings)
    return (folder / "trace.csv").read_bytes()


@pytest.fixture
def short(write):
    return load_scenario(write("short.toml", SHORT))


@pytest.fixture
def terminal():
    """A port whose far end the test holds."""
    import tty

    far, near = os.openpty()
    tty.setraw(near)
    yield far, os.ttyname(near)
    os.close(far)
    os.close(near)


@pytest.fixture
def children(monkeypatch):
    """Every process that the bench starts."""
    started = []

    class Noted(subprocess.Popen):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            started.append(self)

    monkeypatch.setattr(child.subprocess, "Popen", Noted)
    return started


@pytest.mark.parametrize("link", devices.LINKS)
@pytest.mark.parametrize("device", ["local", "python", MICROPYTHON])
def test_every_device_and_link_gives_the_same_trace_byte_for_byte(device, link, short, tmp_path):
    with open_rig(device, link) as rig:
        assert trace_of(short, rig, tmp_path / "device") == trace_of(short, None, tmp_path / "virtual")


@pytest.mark.parametrize(
    ("device", "link"),
    [("python", "serial"), pytest.param("micropython", "serial", marks=MICROPYTHON.marks)],
)
def test_a_system_without_pseudo_terminals_uses_a_loopback_socket(device, link, short, tmp_path, monkeypatch):
    monkeypatch.delattr(os, "openpty", raising=False)
    with open_rig(device, link) as rig:
        assert trace_of(short, rig, tmp_path / "device") == trace_of(short, None, tmp_path / "virtual")


def test_cantools_decodes_the_log_of_a_run_with_the_projects_dbc(short, tmp_path):
    with open_rig("local", "can") as rig:
        result = run_scenario(short, rig, tmp_path)
    database = cantools.database.load_file(Path(protocol.__file__).parent / "prt.dbc")
    with can.LogReader(tmp_path / "can.log") as log:
        decoded = [(item.timestamp, database.decode_message(item.arbitration_id, item.data)) for item in log]
    speeds = {time: signals["least_speed_mm_s"] for time, signals in decoded if "least_speed_mm_s" in signals}
    truth = result.trace.vehicles[2]
    assert len(speeds) > 50
    assert all(0 <= truth.speed[round(time * 100)] - speed / 1000 < 1 for time, speed in speeds.items())
    assert any(signals.get("cause") == "DANGER_POINT" for _, signals in decoded)


def serve_on_bus(interface, channel, address, stop):
    from onboard.bench import BenchFirmware
    from onboard.links.canbus import CanLink
    from onboard.links.pycan import PythonCanPort

    bus = can.Bus(channel, interface, ignore_config=True)
    firmware = BenchFirmware(CanLink(PythonCanPort(bus), address), address)

    def serve():
        with bus:
            while not stop.is_set():
                firmware.link.wait(50)
                firmware.listen()

    thread = threading.Thread(target=serve)
    thread.start()
    return thread


@pytest.mark.parametrize("bus", ["virtual:shared", pytest.param("socketcan:vcan0", marks=pytest.mark.socketcan)])
def test_two_running_devices_share_one_bus(bus, write, tmp_path):
    scenario = load_scenario(write("two.toml", SHORT.replace("12.0 }, {", "12.0, device = true }, {")))
    stop = threading.Event()
    threads = [serve_on_bus(*bus.split(":"), address, stop) for address in (11, 12)]
    try:
        with open_rig(buses=[bus]) as rig:
            assert trace_of(scenario, rig, tmp_path / "device") == trace_of(scenario, None, tmp_path / "virtual")
    finally:
        stop.set()
        for thread in threads:
            thread.join()


def test_a_device_that_dies_fails_its_scenario_and_the_trace_so_far_is_kept(short, tmp_path, children):
    with open_rig("python") as rig:
        result = run_scenario(short, rig, tmp_path, lambda time: children[0].kill() if time >= 2 else None)
        assert not result.passed
        assert "the device was lost" in result.checks[0].measured
        assert (tmp_path / "trace.csv").read_text().splitlines()[-1].startswith("2.000,2,")
        assert run_scenario(short, rig).passed
    assert [process.poll() is not None for process in children] == [True, True]


@posix
def test_a_silent_device_is_named(terminal, monkeypatch):
    monkeypatch.setattr(devices, "_BOARD_PATIENCE", 0.3)
    with open_rig(ports=[terminal[1]]) as rig, pytest.raises(InputError, match="silent"):
        rig.devices(1)


@posix
@pytest.mark.parametrize(
    ("answer", "complaint"), [({"version": 2, "bench": 1}, "protocol version 2.*Flash"), ({"bench": 0}, "real vehicle")]
)
def test_a_device_that_cannot_be_used_says_why(answer, complaint, terminal):
    far, name = terminal

    def reply():
        deframer = protocol.Deframer()
        while not (probes := deframer.feed(os.read(far, 100))):
            pass
        identity = protocol.Identity(vehicle=1, receiver_boot=probes[0].sender_boot)
        os.write(far, protocol.frame(replace(identity, **answer)))

    threading.Thread(target=reply, daemon=True).start()
    with open_rig(ports=[name]) as rig, pytest.raises(InputError, match=complaint):
        rig.devices(1)


@posix
def test_a_busy_port_is_named(terminal):
    with (
        serial.Serial(terminal[1], exclusive=True),
        open_rig(ports=[terminal[1]]) as rig,
        pytest.raises(InputError, match="busy"),
    ):
        rig.devices(1)


@pytest.mark.parametrize(
    ("choice", "complaint"),
    [
        ({"ports": ["/dev/no-such-port"]}, "no such port"),
        ({"ports": ["nonsense://x"]}, "cannot be opened"),
        ({"buses": ["vcan0"]}, "INTERFACE:CHANNEL"),
        ({"buses": ["soketcan:can0"]}, "Did you mean 'socketcan'"),
        ({"device": "pyton"}, "Did you mean 'python'"),
        ({"device": "local", "ports": ["loop://"]}, "Give one kind"),
    ],
)
def test_a_wrong_choice_of_device_is_named(choice, complaint):
    with pytest.raises(InputError, match=complaint), open_rig(**choice) as rig:
        rig.devices(1)
