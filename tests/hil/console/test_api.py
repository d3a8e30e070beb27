"""`prt console` as a user starts it, its JSON API, and `prt wayside` at the end of its line."""

import os
import re
import signal
import socket
import subprocess
import sys
import tomllib
from contextlib import closing
from pathlib import Path

import pytest

from tests.hil.console.rig import Console, until


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    with socket.create_server(("127.0.0.1", 0)) as wayside:
        line = f"socket://127.0.0.1:{wayside.getsockname()[1]}"
        command = [sys.executable, "-m", "prt", "console", "--http-port", "0", "--wayside", line]
        with closing(Console(tmp_path_factory.mktemp("console"), command=command)) as console:
            console.wayside = wayside.accept()[0]
            with console.wayside:
                yield console
    assert console.errors.read_text() == ""


def test_with_no_arguments_there_is_traffic_at_once(console):
    until(lambda: any(vehicle["speed"] for vehicle in console.get("/api/vehicles")))
    status, vehicles = until(lambda: (answer := console.request("GET", "/api/vehicles", token=""))[0] != 503 and answer)
    assert (status, len(vehicles)) == (200, 12)
    assert console.get("/api/statistics")["trips_open"] > 0


def test_every_command_in_the_openapi_document_is_refused_without_the_operators_token(console):
    commands = [
        (method.upper(), re.sub(r"\{\w+\}", "101", path), entry["tags"])
        for path, methods in console.get("/openapi.json")["paths"].items()
        for method, entry in methods.items()
        if method != "get"
    ]
    assert len(commands) >= 18
    for method, path, tags in commands:
        assert console.request(method, path, {}, token="")[0] == 401, path
        assert console.request(method, path, {}, token="wrong")[0] == 401, path
        if path != "/api/trips":
            assert console.request(method, path, {}, token=console.kiosk_token)[0] == 403, (path, tags)
    assert not any(vehicle["stopped"] for vehicle in console.get("/api/vehicles"))


def test_a_kiosks_call_without_a_token_is_told_that_the_kiosks_token_will_do(console):
    status, answer = console.request("POST", "/api/trips", {}, token="")
    assert status == 401
    assert "kiosk's token" in answer["detail"]


def test_every_reading_in_the_openapi_document_answers(console):
    paths = [path for path, methods in console.get("/openapi.json")["paths"].items() if "get" in methods]
    assert len(paths) >= 15
    for path in paths:
        assert console.get(path.replace("{id}", "101" if "vehicles" in path else "1")) is not None


def test_a_kiosk_follows_and_starts_only_its_own_trip(console):
    def as_kiosk(method, path, body=None):
        return console.request(method, path, body, console.kiosk_token)

    own, other = (
        as_kiosk("POST", "/api/trips", {"origin": "Library", "destination": to})[1] for to in ("Market", "Harbour")
    )
    assert as_kiosk("GET", f"/api/trips/{own['id']}?ticket={own['ticket']}")[1]["destination"] == "Market"
    assert as_kiosk("GET", f"/api/trips/{other['id']}?ticket={own['ticket']}")[0] == 403
    assert as_kiosk("POST", f"/api/trips/{other['id']}/start?ticket={own['ticket']}")[0] == 403
    for trip in (own, other):
        console.order("POST", f"/api/trips/{trip['id']}/cancel")
    status, content = as_kiosk("POST", f"/api/trips/{own['id']}/start?ticket={own['ticket']}")
    assert (status, "is cancelled" in content["detail"]) == (400, True)


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "words"),
    [
        ("POST", "/api/trips", {"origin": "Harbor", "destination": "Market"}, 400, "Did you mean 'Harbour'"),
        ("POST", "/api/trips", {"origin": "\ud800", "destination": "Market"}, 422, "origin"),
        ("GET", "/api/vehicles/7", None, 404, "no vehicle 7"),
        ("POST", f"/api/vehicles/{10**30}/release", None, 422, "id"),
        ("PUT", "/api/vehicles/70000", {}, 400, "1 to 65535"),
        ("PUT", "/api/vehicles/101", {"model": "none"}, 400, "unknown model"),
        ("PUT", "/api/models/m", {"length": float("nan")}, 422, "length"),
        ("PUT", "/api/models/m", {"lenght": 2}, 422, "lenght"),
        ("DELETE", "/api/models/default", None, 400, "must stay"),
        ("PATCH", "/api/tracks/nw>Library", {"closed": True}, 400, "would cut station"),
        ("PATCH", "/api/tracks/n1>n2", {"temporary_limit": 99}, 400, "0.5 to 20"),
        ("PUT", "/api/network", {"node": [], "track": []}, 422, "node"),
        ("PUT", "/api/pinboard", ["tram:1"], 400, "names no object"),
    ],
)
def test_bad_input_is_answered_with_its_cause(console, method, path, body, status, words):
    answer = until(lambda: (answer := console.request(method, path, body))[0] != 503 and answer)
    assert (answer[0], words in answer[1]["detail"]) == (status, True), answer


def test_an_order_to_a_track_keeps_what_it_does_not_name(console):
    console.order("PATCH", "/api/tracks/n1>bend", {"temporary_limit": 3})
    console.order("PATCH", "/api/tracks/n1>bend", {"closed": True})
    (track,) = (track for track in console.get("/api/tracks") if track["id"] == "n1>bend")
    assert (track["closed"], track["temporary_limit"]) == (True, 3)


def test_the_network_is_read_checked_changed_and_saved(console):
    network = console.get("/api/network")
    network["node"][4]["y"] = 420.0
    crowded = console.get("/api/network")
    crowded["node"][0]["berths"] = None
    del crowded["node"][0]["length"]
    assert console.request("PUT", "/api/network", crowded)[0] == 409
    until(lambda: console.request("PUT", "/api/network?check_only=true", network)[0] == 200)
    assert console.get("/api/network") != network
    until(lambda: console.request("PUT", "/api/network", network)[0] == 200)
    assert tomllib.loads(console.get("/api/network.toml"))["node"][4] == {"id": "bend", "x": 375.0, "y": 420.0}


def test_an_emergency_stop_lights_every_lamp_of_the_wayside(console):
    console.order("POST", "/api/emergency-stop")
    until(lambda: all(vehicle["emergency_brake"] == "ordered" for vehicle in console.get("/api/vehicles")))
    with socket.create_server(("127.0.0.1", 0)) as server:
        command = [sys.executable, "-m", "prt", "wayside", "--port", f"socket://127.0.0.1:{server.getsockname()[1]}"]
        environment = os.environ | {"FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": "120"}
        with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as panel, server.accept()[0] as line:
            os.set_blocking(panel.stdout.fileno(), False)
            shown = bytearray()

            def all_braked():
                line.sendall(console.wayside.recv(1 << 20))
                shown.extend(panel.stdout.read() or b"")
                text = re.sub(r"\x1b\[[\d;?]*\w", "", shown.decode(errors="replace"))
                return len(set(re.findall(r"(1\d\d) +L[ ·A-Z]+ E +ordered", text))) == 12

            try:
                until(all_braked)
            finally:
                panel.terminate()


def test_the_console_ends_with_status_1_when_its_controller_dies(console):
    for pid in console.children():
        if b"spawn_main" in Path(f"/proc/{pid}/cmdline").read_bytes():
            os.kill(pid, signal.SIGKILL)
    assert console.process.wait(120) == 1
    assert "the controller has ended" in console.errors.read_text()
    console.errors.write_text("")


def test_a_port_in_use_is_named_and_no_database_is_left(prt, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = prt("console", "--http-port", taken.getsockname()[1])
    assert (result.returncode, "Give another --http-port" in result.stderr) == (2, True)
    assert list(tmp_path.iterdir()) == []
