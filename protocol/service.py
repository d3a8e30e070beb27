"""The messages that find and look after a board."""

from dataclasses import dataclass

from protocol.fields import U8, Message, wire
from protocol.values import Cause


@dataclass(slots=True, kw_only=True)
class Probe(Message):
    """Who is there? Its layout is the same in every version, and every version answers it."""

    KIND = 24
    FROM_VEHICLE = False


@dataclass(slots=True, kw_only=True)
class Identity(Message):
    """The answer to a Probe, with its sequence number. Its layout is the same in every version."""

    KIND = 25
    FROM_VEHICLE = True

    bench: int = wire(U8, "1 if the firmware obeys the bench, 0 if it drives a real vehicle")
    cause: int = wire(U8, "Why the emergency brake is latched", Cause)
