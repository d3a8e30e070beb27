"""Passenger service with virtual vehicles and riders, in simulated time."""
