"""Keeps a plant's default errors within what its vehicle allows for."""

from hil.model.vehicle import VehicleModel
from hil.plant.condition import Condition


def plant_within(plant: Condition, model: VehicleModel) -> Condition:
    """A plant's default errors suit a full-size vehicle, and must not break the promises of a finer one."""
    most = {"marker_error": model.marker_tolerance, "wear": model.odometry_tolerance}
    over = {key for key in most.keys() - plant.model_fields_set if getattr(plant, key) > most[key]}
    return plant.model_copy(update={key: most[key] / 2 for key in over})
