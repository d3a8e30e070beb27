"""A board's Wi-Fi, kept connected."""

import network

_RETRY_TICKS = 1500


class Wifi:
    """Joins in the background, and tries again for as long as it is not connected."""

    def __init__(self, name: str, password: str) -> None:
        self._name = name
        self._password = password
        self._down_ticks = 0
        nic = self._nic = network.WLAN(network.WLAN.IF_STA)
        nic.active(True)
        # Saving power would hold datagrams back until the next beacon.
        nic.config(pm=nic.PM_NONE)
        nic.connect(name, password)

    def is_up(self) -> bool:
        """Call it once in each tick."""
        if self._nic.isconnected():
            self._down_ticks = 0
            return True
        self._down_ticks = (self._down_ticks + 1) % _RETRY_TICKS
        if not self._down_ticks:
            self._nic.disconnect()
            try:
                self._nic.connect(self._name, self._password)
            except OSError:
                # ESP32 refuses while its own attempt is still ending.
                pass
        return False
