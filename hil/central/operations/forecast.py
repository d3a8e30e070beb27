"""How many riders to expect at each station: a belief about its rate of requests, which each request corrects."""

import math
from collections import Counter

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

RATES: Array = np.geomspace(0.02, 2000.0, 52) / 3600
"""The rates that a station may have, in requests a second. Each is a quarter above the last."""
_ANY: Array = 1 / (1 + (RATES * 120.0) ** 2)
_ANY /= _ANY.sum()
"""What is believed of a station without any knowledge. Over 30 requests an hour must be shown by several."""
_STEADY = 7200.0
"""A station's rate is taken to change about once in this many seconds."""
_UNLIKE = 2.0
"""The chance that a station is like no other weighs as much as this many stations."""
_TOLD_SPREAD = 0.15
_TOLD_WRONG = 0.02
"""An expected rate is taken to be right to about 15%, and one in fifty to be wholly wrong."""


class Forecast:
    """A Bayesian filter for a Poisson rate that now and then jumps.

    A running mean must choose between noise and lag. This remembers for hours while the requests fit, and lets go
    after a few that do not. A rate jumps to about what the operator expects, or else to one like the other stations'.
    """

    def __init__(self) -> None:
        self._evidence: dict[str, Array] = {}
        """For each station, how well each rate fits its requests."""
        self._usual = _ANY
        """How the rates are spread over the stations."""
        self._told: dict[str, float] | None = None
        self._requests: Counter[str] = Counter()
        self._asked = False
        self._updated = -math.inf

    def expect(self, rates: dict[str, float]) -> None:
        """Take these requests a second as likely, and none at a station that is not named."""
        self._told = rates

    def note_request(self, station: str) -> None:
        self._requests[station] += 1
        self._asked = True

    def update(self, stations: list[str], now: float) -> Array:
        """The chance of each of `RATES` (columns) at each station (rows).

        All are 0 until there is a request or an expected demand, so that a fleet does not set off on a guess.
        """
        span, self._updated = (now - self._updated if math.isfinite(self._updated) else 0.0), now
        prior = self._usual if self._told is None else _around([self._told.get(name, 0.0) for name in stations])
        unknown = np.ones(RATES.size)
        kept = math.exp(-span / _STEADY)
        before = kept * np.array([self._evidence.get(name, unknown) for name in stations]) + (1 - kept)
        counts = np.array([self._requests[name] for name in stations])
        fit = np.log(before + 1e-300) + np.outer(counts, np.log(RATES)) - RATES * span
        evidence = np.exp(fit - fit.max(axis=1, keepdims=True))
        evidence /= (evidence * prior).sum(axis=1, keepdims=True)
        beliefs: Array = evidence * prior
        self._evidence = dict(zip(stations, evidence, strict=True))
        self._requests.clear()
        self._usual = (beliefs.sum(axis=0) + _UNLIKE * _ANY) / (len(stations) + _UNLIKE)
        return beliefs if self._asked or self._told else np.zeros(beliefs.shape)


def _around(rates: list[float]) -> Array:
    off = np.log(np.clip(rates, RATES[0], RATES[-1])[:, None] / RATES) / _TOLD_SPREAD
    near = np.exp(-(off**2) / 2)
    prior: Array = (1 - _TOLD_WRONG) * near / near.sum(axis=1, keepdims=True) + _TOLD_WRONG * _ANY
    return prior
