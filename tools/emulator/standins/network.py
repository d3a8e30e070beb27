"""Stands in for `network`. Like the Pico W's, it does not join again by itself."""

from circuit import state


class WLAN:
    IF_STA, PM_NONE = 0, 0

    def __init__(self, interface):
        self._joined = False

    def active(self, on):
        self._on = on

    def config(self, *, pm):
        self._saving = pm

    def connect(self, name, password):
        self._joined = self._on and state["wifi"]

    def disconnect(self):
        self._joined = False

    def isconnected(self):
        self._joined = self._joined and state["wifi"]
        return self._joined
