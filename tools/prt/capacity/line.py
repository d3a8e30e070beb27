"""What a main line can carry, by Won 2007."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class WonLine:
    """Each vehicle has a slot of its own length and `k` times its stopping distance. The defaults are the paper's."""

    deceleration: float = 7.0
    delay: float = 0.5
    length: float = 3.0
    k: float = 0.5

    title = "Won 2007, eq. 11"

    def capacity(self, speed: float, gradient: float = 0.0) -> float:
        """Eq. 11, in vehicles per hour. The paper takes no account of gradients."""
        return 3600 * speed / (self.k * (speed**2 / (2 * self.deceleration) + speed * self.delay) + self.length)

    @property
    def best_speed(self) -> float:
        """The speed at which the capacity is greatest."""
        return math.sqrt(2 * self.deceleration * self.length / self.k)
