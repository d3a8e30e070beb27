"""Operation control, after the Mini-tram paper: trips, stations, routing and empty vehicles."""

from hil.central.operations.control import Operations
from hil.central.operations.life import Life, Stage
from hil.central.operations.settings import Settings
from hil.central.operations.trips import Trip, TripState

__all__ = ["Life", "Operations", "Settings", "Stage", "Trip", "TripState"]
