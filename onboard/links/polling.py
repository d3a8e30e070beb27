"""MicroPython's way to wait for a stream."""

import select

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def poller(stream: "Any", events: int = select.POLLIN) -> "Any":
    """Its `ipoll` allocates only on the first call, which is made here."""
    result: Any = select.poll()
    result.register(stream, events)
    result.ipoll(0)
    return result
