"""A console in a process of its own, and a headless Chromium to look at it. The tests use them too.

Each has a session of its own, as when a person starts them. Linux shares the processor out between sessions first.
"""

import http.client
import json
import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from selenium import webdriver
from selenium.webdriver.chrome.service import Service

NO_BROWSER = "there is no browser: install Debian's chromium and chromium-driver"
_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage --no-proxy-server --window-size=1440,900"
)


def has_browser() -> bool:
    return bool(shutil.which("chromium") and shutil.which("chromedriver"))


def open_browser(profile: Path) -> webdriver.Chrome:
    """Both programs are named, so that Selenium does not look for any to download."""
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or ""
    for flag in (*_FLAGS.split(), f"--user-data-dir={profile}", *(["--no-sandbox"] if os.geteuid() == 0 else [])):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    return webdriver.Chrome(options, Service(shutil.which("chromedriver"), popen_kw={"start_new_session": True}))


class RunningConsole:
    """It has printed its links by the time that it is made."""

    def __init__(self, command: Sequence[str], folder: Path) -> None:
        self.errors = folder / "console.errors"
        with self.errors.open("w") as errors:
            self.process = subprocess.Popen(
                command, cwd=folder, stdout=subprocess.PIPE, stderr=errors, text=True, start_new_session=True
            )
        assert self.process.stdout
        welcome = "".join(self.process.stdout.readline() for _ in range(3))
        links = re.findall(r"http://127\.0\.0\.1:(\d+)/\w*\?token=(\S+)", welcome)
        if len(links) != 2:
            self.close()
            raise RuntimeError(f"the console did not start: {welcome}{self.errors.read_text()}")
        (port, self.token), (_, self.kiosk_token) = links
        self.port = int(port)
        self.url = f"http://127.0.0.1:{port}"

    def request(self, method: str, path: str, body: object = None, token: str | None = None) -> tuple[int, Any]:
        """The status and the content. It acts as the operator, unless it is given another token or ""."""
        token = self.token if token is None else token
        headers = {"Content-Type": "application/json"} | ({"Authorization": f"Bearer {token}"} if token else {})
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            connection.request(method, path, None if body is None else json.dumps(body), headers)
            response = connection.getresponse()
            text = response.read().decode()
            return response.status, json.loads(text) if "json" in response.getheader("content-type", "") else text
        finally:
            connection.close()

    def children(self) -> list[int]:
        """The controller's process, and the helper that Python starts with it. Linux only."""
        pid = self.process.pid
        return [int(child) for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]

    def close(self) -> None:
        self.process.terminate()
        self.process.communicate(timeout=60)
