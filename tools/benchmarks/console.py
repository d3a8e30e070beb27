"""Map updates and the controller's missed cycles, with 100 vehicles on `grid`, with no page open and with five."""

import os
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from selenium.webdriver import Chrome

from .browsing import NO_BROWSER, RunningConsole, has_browser, open_browser

_PAGES = ("/vehicles", "/objects", "/operations", "/kiosk", "/?vehicle=101")
_ROUNDS = 2
_SECONDS = 15.0
_SETTLE = 4.0
_COUNT_PAINTS = """
window.paints = 0;
let waiting = false;
const painted = () => { waiting = false; window.paints += 1; };
new MutationObserver(() => { if (!waiting) { waiting = true; requestAnimationFrame(painted); } })
  .observe(document.querySelector(".moving"), { subtree: true, attributeFilter: ["transform"] });
window.since = performance.now();
"""


def report() -> None:
    if not has_browser():
        print(f"  skipped: {NO_BROWSER}")
        return
    command = [sys.executable, "-m", "prt", "console", "grid", "--virtual", "100", "--http-port", "0"]
    with tempfile.TemporaryDirectory() as folder, closing(RunningConsole(command, Path(folder))) as console:
        time.sleep(_SECONDS)
        # The two take turns, so that a change in the machine's load falls on both.
        for number in range(_ROUNDS):
            print(f"  no page:    {_watch(console)}", flush=True)
            with open_browser(Path(folder) / f"profile-{number}") as browser:
                _open_pages(browser, console)
                browser.execute_script(_COUNT_PAINTS)
                figures = _watch(console)
                rate = browser.execute_script("return 1000 * paints / (performance.now() - since)")
                print(f"  five pages: {figures}; the map was painted {rate:.1f} times a second", flush=True)
            time.sleep(_SETTLE)


def _open_pages(browser: Chrome, console: RunningConsole) -> None:
    """Each has a window of its own, since a browser slows the tabs that it hides."""
    browser.get(f"{console.url}/?token={console.token}")
    for number, page in enumerate(_PAGES):
        if number:
            browser.switch_to.new_window("window")
        browser.get(console.url + page)
    time.sleep(_SETTLE)


def _watch(console: RunningConsole) -> str:
    missed, busy = _missed_cycles(console), _busy_seconds(console)
    began = time.monotonic()
    time.sleep(_SECONDS)
    missed, busy = _missed_cycles(console) - missed, _busy_seconds(console) - busy
    seconds = time.monotonic() - began
    return (
        f"{missed} cycles missed in {seconds:.0f} s, the controller used {busy / seconds:.0%} of a core, "
        f"load {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores"
    )


def _missed_cycles(console: RunningConsole) -> int:
    while (answer := console.request("GET", "/api/statistics"))[0] == 503:
        time.sleep(0.1)
    return int(answer[1]["missed_cycles"])


def _busy_seconds(console: RunningConsole) -> float:
    stats = (Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split() for pid in console.children())
    return sum(int(fields[11]) + int(fields[12]) for fields in stats) / os.sysconf("SC_CLK_TCK")
