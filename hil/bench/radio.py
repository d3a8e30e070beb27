"""One direction of the link between the centre and a vehicle, with its delay and its losses."""

from collections import deque
from random import Random

from protocol import Authority, Message, Report


class Radio:
    """Times are whole milliseconds."""

    def __init__(self, delay_ms: int, loss: float, random: Random) -> None:
        self.delay_ms = delay_ms
        self.loss = loss
        self.down = False
        self.lose_next = 0
        """This many reports or authorities are lost in a row."""
        self.in_flight: deque[tuple[int, Message]] = deque()
        self._random = random

    def send(self, message: Message, now_ms: int) -> None:
        if self.lose_next and isinstance(message, Report | Authority):
            self.lose_next -= 1
        elif not self.down and not (self.loss and self._random.random() < self.loss):
            self.in_flight.append((now_ms + self.delay_ms, message))

    def arrivals(self, now_ms: int) -> list[Message]:
        """The messages that have arrived by now."""
        messages = []
        while self.in_flight and self.in_flight[0][0] <= now_ms:
            messages.append(self.in_flight.popleft()[1])
        return messages
