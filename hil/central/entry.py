"""Whether a vehicle may be fed in at the start of a track, and how fast."""

from hil.central.centre import Centre
from hil.guideway import Track
from hil.model import VehicleModel
from onboard.config import Config


def entry_speed(
    centre: Centre, model: VehicleModel, config: Config, route: list[Track], wanted: float | None, now: float
) -> float | None:
    """The speed at which a vehicle can enter now and stay within its service limits, or None if it must wait."""
    return None
