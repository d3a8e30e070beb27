"""The evaluation system on the host: the plant, the central controller and the bench."""

from hil.errors import InputError

__all__ = ["InputError"]
