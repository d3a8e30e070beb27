"""The checks that a vehicle's message must pass, and the header of ours."""

from collections import deque

from onboard.safety.wrap import MASK, difference
from protocol import Cause, Message, Report, State

_STATES = (State.STANDSTILL | State.BLIND).value


def is_garbled(report: Report) -> bool:
    """A report that a boot's text has cut short passes the CRC once in 65,000 times. No character is a state."""
    return report.state > _STATES


class Peer:
    """The centre's end of the link to one vehicle."""

    def __init__(self, address: int, centre_boot: int) -> None:
        self.address = address
        self.boot = 0
        """The vehicle's boot identifier; 0 until it is first heard."""
        self.refused = 0
        self.centre_boot = centre_boot
        self._retired: deque[int] = deque(maxlen=16)
        self._heard = 0
        # Every start meets the wrap of the sequence in its first seconds.
        self._sent = MASK - 50

    def admit(self, report: Report) -> bool:
        """True for a report that is newer than the last, or that comes from a vehicle that has just booted."""
        if report.sender_boot == self.boot:
            fits = difference(report.sequence, self._heard) > 0
        else:
            fits = not self.boot or (report.cause == Cause.BOOT and report.sender_boot not in self._retired)
        if not fits or not report.sender_boot or is_garbled(report):
            self.refused += 1
            return False
        if report.sender_boot != self.boot:
            self._retired.append(self.boot)
            self.boot = report.sender_boot
        self._heard = report.sequence
        return True

    def stamp(self, message: Message) -> None:
        """Fill in the header of a message to the vehicle."""
        self._sent = (self._sent + 1) & MASK
        message.vehicle = self.address
        message.sequence = self._sent
        message.sender_boot = self.centre_boot
        message.receiver_boot = self.boot
