"""The guard alone, in front of an application that says which role it was given. No socket is opened."""

import asyncio
import stat

import pytest

from hil import InputError
from hil.console.access import Access, find_token
from hil.console.guard import BURST, MOST_BYTES, RATE, Guard

TOKEN = "an-operator-token-for-tests"
OPERATOR = {"authorization": f"Bearer {TOKEN}"}


async def application(scope, receive, send):
    if scope["type"] == "websocket":
        await send({"type": "websocket.accept"})
        while (await receive())["type"] == "websocket.receive":
            await send({"type": "websocket.send"})
        return
    body = (await receive())["body"]
    await send({"type": "http.response.start", "status": 200, "headers": [(b"role", scope["role"].value.encode())]})
    await send({"type": "http.response.body", "body": body})


class Door:
    def __init__(self, host="127.0.0.1", names=()):
        self.time = 0.0
        self.access = Access(TOKEN, host, names)
        self.guard = Guard(application, self.access, lambda: self.time)
        self.loop = asyncio.new_event_loop()

    def __del__(self):
        self.loop.close()

    def exchange(self, kind, target, headers, messages):
        path, _, query = target.partition("?")
        pairs = [(key.encode(), value.encode()) for key, value in ({"host": "localhost:80"} | headers).items()]
        scope = {"type": kind, "method": "GET", "path": path, "query_string": query.encode(), "headers": pairs}
        sent = []

        async def receive():
            return messages.pop(0) if messages else {"type": f"{kind}.disconnect"}

        async def send(message):
            sent.append(message)

        self.loop.run_until_complete(self.guard(scope | {"client": ("127.0.0.1", 1)}, receive, send))
        return sent

    def ask(self, target="/api/vehicles", headers=None, chunks=(b"",)):
        messages = [{"type": "http.request", "body": chunk, "more_body": True} for chunk in chunks]
        messages[-1]["more_body"] = False
        start, body = self.exchange("http", target, headers or {}, messages)
        return start["status"], {key.decode(): value.decode() for key, value in start["headers"]}, body["body"]

    def status(self, *arguments, **keywords):
        return self.ask(*arguments, **keywords)[0]

    def socket(self, headers, messages=0):
        received = [{"type": "websocket.receive"}] * messages
        return [message["type"] for message in self.exchange("websocket", "/_nicegui_ws/", headers, received)]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"host": "127.0.0.1:80", "origin": "http://127.0.0.1:80"}, 200),
        ({"host": "[::1]:80"}, 200),
        ({"host": "control.test"}, 200),
        ({"sec-fetch-site": "cross-site", "sec-fetch-dest": "document"}, 200),
        ({"host": "other.test"}, 403),
        ({"host": "localhost.other.test"}, 403),
        ({"host": "["}, 403),
        ({"host": ""}, 403),
        ({"origin": "http://other.test"}, 403),
        ({"origin": "http://localhost:81"}, 403),
        ({"origin": "null"}, 403),
        ({"sec-fetch-site": "same-site", "sec-fetch-dest": "script"}, 403),
    ],
)
def test_another_origin_or_host_name_is_refused_even_with_the_token(headers, status):
    assert Door(names=("Control.test",)).status(headers=OPERATOR | headers) == status


def test_the_socket_refuses_another_origin_and_closes_on_a_flood():
    door = Door()
    assert door.socket({"origin": "http://other.test"}) == ["websocket.close"]
    assert door.socket({"origin": "http://localhost:80"}, 1) == ["websocket.accept", "websocket.send"]
    assert door.socket({}, 5000)[-1] == "websocket.close"


def test_beyond_loopback_reading_needs_the_token_and_a_kiosk_reads_only_its_own():
    door = Door(host="0.0.0.0")
    kiosk = {"authorization": f"Bearer {door.access.kiosk_token}"}
    for path in ("/", "/api/vehicles", "/live", "/openapi.json"):
        assert [door.status(path, headers) for headers in ({}, kiosk, OPERATOR)] == [401, 403, 200]
    assert [door.status("/kiosk", headers) for headers in ({}, kiosk)] == [401, 200]
    assert door.socket({}) == ["websocket.close"]
    assert Door().status("/") == 200


def test_a_link_leaves_its_token_in_a_cookie_that_scripts_cannot_read():
    door = Door()
    status, headers, _ = door.ask(f"/vehicles?token={TOKEN}&vehicle=3")
    assert (status, headers["location"]) == (303, "/vehicles?vehicle=3")
    assert "HttpOnly" in headers["set-cookie"]
    cookie = headers["set-cookie"].partition(";")[0]
    assert door.ask("/", {"cookie": cookie})[1]["role"] == "operator"
    assert door.ask("/", {"cookie": cookie.replace(TOKEN, door.access.kiosk_token)})[1]["role"] == "visitor"
    assert door.ask("/?token=%C3%A9")[1]["role"] == "visitor"


def test_a_body_over_the_limit_is_refused_however_it_is_cut():
    door = Door()
    assert door.ask(chunks=[b"ab", b"cd"])[2] == b"abcd"
    assert door.status(chunks=[bytes(MOST_BYTES), b"x"]) == 413
    assert door.status("/api/network", chunks=[bytes(MOST_BYTES + 1)]) == 413
    assert door.status("/api/network", OPERATOR, chunks=[bytes(MOST_BYTES + 1)]) == 200


def test_a_flood_is_refused_and_shuts_out_neither_the_operator_nor_the_emergency_stop():
    door = Door()
    assert sum(door.status() == 200 for _ in range(int(BURST) + 50)) == BURST
    assert sum(door.status(headers=OPERATOR) == 200 for _ in range(int(BURST) + 50)) == BURST
    assert door.status("/api/emergency-stop") == 429
    assert door.status("/api/emergency-stop", OPERATOR) == 200
    door.time += 2 / RATE
    assert door.status() == 200


def test_a_token_file_is_private_keeps_its_token_and_refuses_a_weak_one(tmp_path):
    file = tmp_path / "token"
    assert find_token(file) == find_token(file) != find_token(None)
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    file.write_text("secret")
    with pytest.raises(InputError, match="16 to 200"):
        find_token(file)
