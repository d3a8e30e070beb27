"""The supervisor's neighbours, set by hand."""

from onboard.messages import Authority
from onboard.safety.limits import Limits
from tests.onboard.rig import WRAP, filled


class Readings:
    """Stands for the odometry of a vehicle that is moving, with the values that a test gives it."""

    def __init__(self, **values):
        self.odometer_mm, self.back_um = WRAP - 50, 0
        self.least_mm_s = self.speed_mm_s = self.most_mm_s = self.unseen_mm_s = self.unseen_mm = 0
        self.standstill = self.blind = self.climbing_out = False
        filled(self, **values)

    def distrust(self):
        self.blind = True

    def move(self, distance_mm):
        self.odometer_mm = (self.odometer_mm + distance_mm) % WRAP


def limits_of(config, **fields):
    """A fresh authority: by default, a clear road."""
    limits = Limits(config)
    limits.adopt(filled(Authority(), **{"danger_mm": 1_000_000, "ceiling_mm_s": 20000} | fields), 0, 0)
    return limits
