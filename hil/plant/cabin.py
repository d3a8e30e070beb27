"""A vehicle's battery and the air in its cabin."""

import math
from dataclasses import dataclass

# A six-seat vehicle with a 15 kWh battery. These are round, assumed figures.
_PER_METRE = 0.0008
_PER_SECOND = 0.0005
_COMFORT_PER_SECOND = 0.002
_CHARGE_PER_SECOND = 0.07
_OUTDOOR_PPM = 420.0
_BREATH_PPM_PER_SECOND = 3.0
_AIR_CHANGES = {"shut": 1 / 900, "fan": 1 / 60, "door": 1 / 10}


@dataclass(slots=True)
class Interior:
    """The charge is in per cent."""

    charge: float = 100.0
    co2_ppm: float = _OUTDOOR_PPM

    def use(self, seconds: float, metres: float, comfort: bool, charging: bool) -> None:
        """Run the motor, and the lights and air conditioning if `comfort`."""
        used = _PER_METRE * metres + (_PER_SECOND + comfort * _COMFORT_PER_SECOND) * seconds
        self.charge = max(0.0, min(self.charge - used + charging * _CHARGE_PER_SECOND * seconds, 100.0))

    def breathe(self, seconds: float, occupied: bool, ventilated: bool, door_open: bool) -> None:
        rate = _AIR_CHANGES["door" if door_open else "fan" if ventilated else "shut"]
        level = _OUTDOOR_PPM + occupied * _BREATH_PPM_PER_SECOND / rate
        self.co2_ppm = level + (self.co2_ppm - level) * math.exp(-rate * seconds)
