"""What the centre tells the wayside of each vehicle, after Lee 2007."""

from dataclasses import dataclass
from enum import IntFlag

from protocol.fields import U8, U16, Message, wire
from protocol.values import Cause


class Lamp(IntFlag):
    """The lamps of one vehicle on the wayside's panel."""

    LINK = 1
    RUNNING = 2
    OCCUPIED = 4
    DOOR_OPEN = 8
    CHARGING = 16
    EMERGENCY_BRAKE = 32
    REAL = 64


@dataclass(slots=True, kw_only=True)
class Indication(Message):
    """One vehicle's state, which the centre passes on to the wayside twice a second, on a line of its own. No
    vehicle sends or hears it, and safety does not depend on it."""

    KIND = 48
    # It travels away from the vehicles, so no board listens for it.
    FROM_VEHICLE = True

    lamps: int = wire(U8, "The lamps that are lit; LINK while the centre hears the vehicle and knows its place", Lamp)
    cause: int = wire(U8, "Why the emergency brake is latched", Cause)
    speed_mm_s: int = wire(U16, "The speed")
    battery_percent: int = wire(U8, "State of charge")
    fleet: int = wire(U16, "How many vehicles the fleet has")
