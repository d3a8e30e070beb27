"""The central controller. It sees only messages and the time, so the same code runs real vehicles."""

from hil.central.centre import Centre
from hil.central.rules import Rules
from hil.central.vehicle import Halt, Vehicle

__all__ = ["Centre", "Halt", "Rules", "Vehicle"]
