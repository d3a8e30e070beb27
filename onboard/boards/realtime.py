"""What a Linux process needs to keep deadlines: priority, locked memory, an exact sleep, and systemd's watchdog."""

import ctypes
import gc
import os
import resource
import socket
import time
from contextlib import suppress

from onboard.loop import Clock

_SPIN_NS = 300_000
_MCL_CURRENT, _MCL_FUTURE = 1, 2


class ExactClock(Clock):
    """It wakes 0.3 ms early and spins, which hides the kernel's usual delay for 3% of a core at 100 Hz."""

    def sleep_us(self, duration_us: int) -> None:
        end_ns = time.perf_counter_ns() + duration_us * 1000
        if duration_us * 1000 > _SPIN_NS:
            time.sleep((duration_us * 1000 - _SPIN_NS) / 1e9)
        while time.perf_counter_ns() < end_ns:
            pass


def go_real_time(priority: int) -> list[str]:
    """Ask for SCHED_FIFO, unless the priority is 0, and lock the memory. Give what was refused, with its remedy."""
    refused = []
    try:
        if priority:
            os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(priority))
    except OSError:
        refused.append(f"real-time priority {priority} was refused: raise `ulimit -r`, or run the systemd unit")
    # Under a limit, locking future pages would make a later allocation fail.
    unlimited = resource.getrlimit(resource.RLIMIT_MEMLOCK)[0] == resource.RLIM_INFINITY
    if ctypes.CDLL(None).mlockall(_MCL_CURRENT | (_MCL_FUTURE if unlimited else 0)):
        refused.append("the memory could not be locked: raise `ulimit -l`, or run the systemd unit")
    # A tick makes no cycles, so counting references frees all that it uses. A collection has nothing old to walk.
    gc.collect()
    gc.freeze()
    return refused


class Notifier:
    """systemd's sd_notify. Without systemd it does nothing."""

    def __init__(self) -> None:
        name = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + name[1:] if name.startswith("@") else name
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)

    def __call__(self, line: bytes) -> None:
        if self._address:
            with suppress(OSError):
                self._socket.sendto(line, self._address)
