"""Waiting, and a browser that is used as a person would use it."""

import sys
import time
from pathlib import Path

from selenium.common.exceptions import WebDriverException
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By

from tools.benchmarks.browsing import RunningConsole


def until(condition, patience=120):
    """What the condition gives, once that is true. The page may change under it meanwhile."""
    deadline = time.monotonic() + patience
    while True:
        try:
            if result := condition():
                return result
        except WebDriverException:
            if time.monotonic() > deadline:
                raise
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)


class Console(RunningConsole):
    def __init__(self, folder, vehicles=3, command=None):
        super().__init__(
            command or [sys.executable, str(Path(__file__).with_name("hurried.py")), str(vehicles)], folder
        )
        until(lambda: all(vehicle["track"] and not vehicle["silent"] for vehicle in self.get("/api/vehicles")))

    def get(self, path):
        """A machine under load may hold the controller up for a moment, and the API then says 503."""
        status, content = until(lambda: (answer := self.request("GET", path))[0] != 503 and answer)
        assert status == 200, content
        return content

    def order(self, method, path, body=None):
        status, content = self.request(method, path, body)
        assert status in (200, 201), content
        return content


class Person:
    def __init__(self, browser):
        self.browser = browser

    def open(self, url):
        self.browser.get(url)
        self.link_is("live")

    def link_is(self, state, patience=120):
        until(lambda: self.browser.execute_script("return document.documentElement.dataset.link") == state, patience)

    def text(self):
        return self.browser.find_element(By.TAG_NAME, "body").text

    def sees(self, text):
        until(lambda: text in self.text())

    def find(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def _last(self, path):
        shown = [item for item in self.browser.find_elements(By.XPATH, path) if item.is_displayed()]
        return shown[-1] if shown and shown[-1].is_enabled() else None

    def clicks(self, text):
        path = f'//*[self::button or self::td or @role="option"][normalize-space()="{text}"]'
        until(lambda: (item := self._last(path)) and (item.click() or True))

    def types(self, label, text):
        field = until(lambda: self._last(f'//label[.//*[normalize-space()="{label}"]]//input'))
        until(lambda: field.send_keys(Keys.CONTROL, "a") or True)
        field.send_keys(text)

    def chooses(self, label, option):
        until(lambda: (item := self._last(f'//label[.//*[normalize-space()="{label}"]]')) and (item.click() or True))
        self.clicks(option)
        until(lambda: not self.find(".q-menu"))

    def points_at(self, pick):
        """Press on a part of the map. A moving vehicle would be gone before a real pointer came."""
        script = """
            const item = [...document.querySelectorAll("[data-pick]")].find((e) => e.dataset.pick === arguments[0]);
            for (const type of item ? ["pointerdown", "pointerup"] : [])
              item.dispatchEvent(new PointerEvent(type, { bubbles: true, pointerId: 1 }));
            return Boolean(item);"""
        until(lambda: self.browser.execute_script(script, pick))
