"""How much waiting a vehicle saves by being at a station before riders who have yet to come."""

import numpy as np
from numpy.typing import NDArray

from hil.central.operations.forecast import RATES, Array

_STEPS = 48
_SPAN = 3.0
"""In horizons. Beyond it, a second counts for less than 1/8000."""


class Savings:
    """Tables for each of `RATES`, each place in the order of a station's coming riders, and each time from now.

    Without a vehicle, the rider in place k (from 0) is waiting at time s if more than k have come by then. A vehicle
    that is there from time t saves the integral of that chance from t on. Later seconds count for less, by
    exp(-(s / horizon)²), since vehicles that have done another trip will be free by then.
    """

    def __init__(self, horizon: float, places: int) -> None:
        self.horizon, self.places = horizon, places
        self._step = _SPAN * horizon / _STEPS
        times = self._step * np.arange(_STEPS + 1)
        means = np.maximum(np.outer(RATES, times), 1e-300)
        counts = np.arange(places)[:, None, None]
        poisson = np.exp(counts * np.log(means) - means - np.log(np.maximum(counts, 1)).cumsum(axis=0))
        self._come: Array = np.maximum(1 - poisson.cumsum(axis=0), 0.0)
        waiting = self._come * np.exp(-((times / horizon) ** 2))
        parts = (waiting[..., 1:] + waiting[..., :-1]) * self._step / 2
        self._saved: Array = np.zeros(waiting.shape)
        self._saved[..., :-1] = parts[..., ::-1].cumsum(axis=-1)[..., ::-1]

    def most(self, beliefs: Array) -> Array:
        """The seconds that a vehicle saves if it is there now, for each belief (rows) and each place (columns)."""
        saved: Array = np.einsum("br,pr->bp", beliefs, self._saved[..., 0])
        return saved

    def saved(self, beliefs: Array, places: NDArray[np.intp], times: Array) -> Array:
        """The seconds saved by arriving at these times. Each column of `times` has its own belief and place."""
        return self._read(self._saved, beliefs, places, times)

    def come(self, beliefs: Array, places: NDArray[np.intp], times: Array) -> Array:
        """Likewise, the chance that the rider has come by these times."""
        return self._read(self._come, beliefs, places, times)

    def _read(self, table: Array, beliefs: Array, places: NDArray[np.intp], times: Array) -> Array:
        curves = (beliefs[:, None, :] @ table[places]).ravel()
        steps = np.minimum(times / self._step, _STEPS - 1e-9)
        whole = steps.astype(np.intp)
        index = whole + (_STEPS + 1) * np.arange(len(places))
        values: Array = curves[index] + (curves[index + 1] - curves[index]) * (steps - whole)
        return values
