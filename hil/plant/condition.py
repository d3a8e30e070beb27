"""How one real vehicle differs from its model."""

from pydantic import Field

from hil.inputs.tables import Table


class Condition(Table):
    """Neither the firmware nor the centre is told."""

    load: float = Field(0.05, ge=0, le=0.5)
    wear: float = Field(0.003, ge=-0.2, le=0.2)
    slip: float = Field(0.002, ge=0, le=0.05)
    marker_error: float = Field(0.01, ge=0, le=1)
    marker_offset: float | None = Field(None, ge=0, le=30)
    anonymous_markers: bool = False
    emergency_deceleration: float | None = Field(None, ge=0, le=12)
    door_time: float = Field(1.0, ge=0, le=30)
    steering_time: float = Field(0.3, ge=0, le=10)
