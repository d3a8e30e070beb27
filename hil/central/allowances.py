"""How far behind its reported place a vehicle may turn out to be, though its firmware does all that it should."""

import math

from hil.model.vehicle import GRAVITY, VehicleModel
from onboard.safety.config import Config
from onboard.safety.odometry import ROLL_AWAY_MM, SLIDE_PERMILLE

_SPARE = 0.15
"""With a roll-back that is seen, it covers the 0.25 m to which an operator can locate the vehicle again."""


def one_roll_back(config: Config, uphill: float, seen: bool = False) -> float:
    """How far it can roll back on this rise, in per cent, before its supervisor has stopped it.

    It may roll as far as it is allowed to while its encoder sees that. Unless all is `seen`, it may then roll as far
    again, and for `adrift_ms`. The brake that stops it may be a loaded service brake, which has half as much to spare.
    """
    slope, delay = GRAVITY * uphill / 100, config.braking_delay_ms / 1000
    if slope <= 0:
        return 0.0
    unnoticed = ROLL_AWAY_MM / 1000 + config.count_um / 1e6
    if not seen:
        unnoticed += unnoticed + slope * (config.adrift_ms / 1000) ** 2 / 2
    speed = math.sqrt(2 * slope * unnoticed) + slope * delay
    return unnoticed + speed * delay + speed * speed / (config.emergency_mm_s2 / 1000 - slope)


def room_to_roll_back(config: Config, uphill: float) -> float:
    """What is kept free behind it, once and for all: an ordinary roll-back, and the worst after a release from that."""
    return one_roll_back(config, uphill, seen=True) + _SPARE + one_roll_back(config, uphill) if uphill > 0 else 0.0


def unnoticed_jump(model: VehicleModel, config: Config) -> tuple[float, float]:
    """The most false counts that pass as one tick's motion: the metres at rest, and those for each m/s.

    The odometry takes any step that its speed bounds allow, with two counts and a millisecond to spare. A wheel that
    spins gives such counts too.
    """
    share = (2 * config.tolerance_permille + SLIDE_PERMILLE) / 1000
    return _false_counts(model, config)[0] + model.slip_distance, share * (config.tick_ms / 1000) + 0.001


def misread_speed(model: VehicleModel, config: Config) -> float:
    """What such a jump can take off the speed in a report, beside a tenth of that speed."""
    distance, window = _false_counts(model, config)
    return distance / window


def _false_counts(model: VehicleModel, config: Config) -> tuple[float, float]:
    """Their length at rest, and the time over which a speed is measured."""
    tick, count = config.tick_ms / 1000, config.count_um / 1e6
    slope = GRAVITY * config.gradient_permille / 1000
    rise, fall = model.runaway + slope, config.strongest_mm_s2 / 1000 + slope
    window = tick * min(32, math.ceil(math.sqrt(2 * count / rise) / tick))
    spread = 2 * count / window + (rise + fall) * window / 2 + (rise + fall / 2) * tick + 0.01
    return spread * (tick + 0.001) + 3 * count, window
