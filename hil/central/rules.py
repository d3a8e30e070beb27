"""The settings of the central controller."""

from typing import Literal

from pydantic import Field

from hil.inputs.tables import Table

Control = Literal["asynchronous", "quasi-synchronous", "synchronous"]


class Rules(Table):
    """How the centre separates vehicles and recovers from emergency stops."""

    brick_wall: bool = False
    """Take a leader as certain to cover nothing."""
    relay_emergency: bool = False
    """Order an emergency stop for the vehicles that follow one whose emergency brake is on."""
    auto_release: bool = True
    """Release a brake whose cause was the traffic or the link, once that cause has gone."""
    time_gap: float = Field(0.0, ge=0, le=60)
    """The clear gap to keep, in seconds at the follower's speed, where safety needs less. It may yield by 3%."""
    control: Control = "asynchronous"
    """Whether vehicles follow their leaders, or moving slots."""
    slot: float | None = Field(None, ge=0, le=60)
    """The seconds between two slots. By default, the least that is safe. Asynchronous control has none."""
