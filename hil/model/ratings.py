"""The numbers of a vehicle's model that are read in every step."""

from hil.model.vehicle import VehicleModel


class Ratings:
    """Copies, under the same names: a table's attributes are slow to read, and compiling does not help them."""

    def __init__(self, model: VehicleModel) -> None:
        self.length = model.length
        self.max_speed = model.max_speed
        self.acceleration = model.acceleration
        self.runaway = model.runaway
        self.breakaway = model.breakaway
        self.service_deceleration = model.service_deceleration
        self.emergency_deceleration = model.emergency_deceleration
        self.strongest_emergency = model.strongest_emergency
        self.failure_deceleration = model.failure_deceleration
        self.rolling_resistance = model.rolling_resistance
        self.drag = model.drag
        self.encoder_age = model.encoder_age
        self.odometry_tolerance = model.odometry_tolerance
        self.overspeed_margin = model.overspeed_margin
        self.overlap = model.overlap
