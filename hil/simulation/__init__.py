"""Passenger service with virtual vehicles and riders, in simulated time."""

from hil.simulation.run import Job, Outcome, simulate

__all__ = ["Job", "Outcome", "simulate"]
