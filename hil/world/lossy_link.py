"""One direction of the link between the centre and a vehicle, with its delay, its losses and its faults."""

from collections import deque
from collections.abc import Callable
from random import Random

from hil.world.damage import Garbled
from protocol import Authority, Message, Report

Parcel = tuple[int, Message | Garbled]
"""What is on its way, and when it arrives."""
Fault = Callable[["LossyLink", int, Message], list[Parcel]]
"""What becomes of a message that is due at this time."""
_REMEMBERED = 128


class LossyLink:
    """Times are whole milliseconds. `hear` gives what the receiver makes of a damaged message."""

    def __init__(self, delay_ms: int, loss: float, random: Random, hear: Callable[[Garbled], list[Message]]) -> None:
        self.delay_ms = delay_ms
        self.loss = loss
        self.down = False
        self.lose_next = 0
        """This many reports or authorities are lost in a row."""
        self.in_flight: list[Parcel] = []
        self.history: deque[Message] = deque(maxlen=_REMEMBERED)
        self.last_report: Report | None = None
        self.random = random
        self._hear = hear
        self._faults: list[tuple[int, Fault]] = []

    def impair(self, fault: Fault, until_ms: int) -> None:
        """Let a fault act on each message that is sent before this time."""
        self._faults.append((until_ms, fault))

    def send(self, message: Message, now_ms: int) -> None:
        self.history.append(message)
        if isinstance(message, Report):
            self.last_report = message
        if self.lose_next and isinstance(message, (Report, Authority)):
            self.lose_next -= 1
        elif not self.down and not (self.loss and self.random.random() < self.loss):
            if self._faults:
                self._send_impaired(message, now_ms)
            else:
                self._queue((now_ms + self.delay_ms, message))

    def arrivals(self, now_ms: int) -> list[Message]:
        """The messages that have arrived by now."""
        messages: list[Message] = []
        while self.in_flight and self.in_flight[0][0] <= now_ms:
            item = self.in_flight.pop(0)[1]
            if isinstance(item, Message):
                messages.append(item)
            else:
                messages += self._hear(item)
        return messages

    def _send_impaired(self, message: Message, now_ms: int) -> None:
        parcels: list[Parcel] = [(now_ms + self.delay_ms, message)]
        self._faults = [item for item in self._faults if now_ms < item[0]]
        for _, fault in self._faults:
            parcels = [result for parcel in parcels for result in self._apply(fault, parcel)]
        for parcel in parcels:
            self._queue(parcel)

    def _apply(self, fault: Fault, parcel: Parcel) -> list[Parcel]:
        due_ms, item = parcel
        return [parcel] if isinstance(item, Garbled) else fault(self, due_ms, item)

    def _queue(self, parcel: Parcel) -> None:
        at = len(self.in_flight)
        while at and self.in_flight[at - 1][0] > parcel[0]:
            at -= 1
        if at == len(self.in_flight):
            self.in_flight.append(parcel)
        else:
            self.in_flight.insert(at, parcel)
