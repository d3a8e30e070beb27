"""A trip: one party, in one vehicle, from its request to its arrival."""

from dataclasses import dataclass
from enum import StrEnum


class TripState(StrEnum):
    """Dispatch, departure and arrival, as the rider meets them."""

    WAITING = "waiting"
    BOARDING = "boarding"
    RIDING = "riding"
    COMPLETED = "completed"
    CANCELLED = "cancelled"


_NEXT = {
    TripState.WAITING: {TripState.BOARDING, TripState.CANCELLED},
    TripState.BOARDING: {TripState.RIDING, TripState.WAITING, TripState.CANCELLED},
    TripState.RIDING: {TripState.COMPLETED, TripState.CANCELLED},
}


@dataclass(eq=False, slots=True)
class Trip:
    """Times are on the centre's clock, and None until they have come."""

    id: int
    origin: str
    destination: str
    requested: float
    state: TripState = TripState.WAITING
    vehicle: int | None = None
    estimate: float | None = None
    """When the rider's next step is expected: the vehicle while waiting, the destination while riding."""
    promised: float | None = None
    """The first estimate of the vehicle's arrival."""
    dispatched: float | None = None
    """When the vehicle that served it was sent to its station, or the request if that was earlier."""
    boarded: float | None = None
    departed: float | None = None
    ended: float | None = None
    start_pressed: bool = False

    def become(self, state: TripState) -> None:
        """Raises ValueError for a step that the life of a trip does not have."""
        if state not in _NEXT.get(self.state, ()):
            raise ValueError(f"trip {self.id} cannot go from {self.state} to {state}")
        self.state = state
