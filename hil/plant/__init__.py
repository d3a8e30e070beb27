"""The physics of vehicles, in floating point. It judges the control code, so it shares none of it."""

from hil.plant.actuators import Demands
from hil.plant.body import Body, Condition
from hil.plant.contact import Contact, survey
from hil.plant.sensors import Sensors

__all__ = ["Body", "Condition", "Contact", "Demands", "Sensors", "survey"]
