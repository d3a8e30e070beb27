"""Which modules are compiled: those that run for each vehicle in each step, and their classes' subclasses."""

from pathlib import Path

FIRMWARE = (
    "onboard/controller.py",
    "onboard/pattern.py",
    "onboard/driving/*.py",
    "onboard/safety/*.py",
)
_OTHERS = (
    "onboard/messages.py",
    "protocol/fields.py",
    "protocol/operation.py",
    "protocol/bench.py",
    "protocol/diagnostics.py",
    "protocol/wayside.py",
    "hil/model/firmware_config.py",
    "hil/model/guideway.py",
    "hil/model/ratings.py",
    "hil/plant/*.py",
    "hil/central/*.py",
    *(f"hil/central/operations/{name}.py" for name in ("berths", "cabin", "control", "estimates", "platform", "trips")),
    "hil/central/slots/control.py",
    "hil/world/car.py",
    "hil/world/lossy_link.py",
    "hil/world/onboard_units.py",
    "hil/world/world.py",
    "hil/world/judge/*.py",
    "hil/simulation/fleet.py",
    "hil/simulation/riders.py",
    "hil/simulation/slot_watch.py",
    "hil/campaign/operated.py",
    "hil/campaign/trial.py",
)
# pydantic builds its tables from annotations, which compiled code does not keep. The rest would gain little.
_PLAIN = (
    "hil/central/rules.py",
    "hil/plant/condition.py",
    "hil/plant/truth.py",
    "hil/plant/electronics.py",
    "hil/plant/vesc.py",
)


def matching(root: Path, patterns: tuple[str, ...]) -> list[str]:
    """The modules' files, from the root."""
    found = {path.relative_to(root).as_posix() for pattern in patterns for path in root.glob(pattern)}
    return sorted(name for name in found if not name.endswith("__init__.py") and name not in _PLAIN)


def hot(root: Path) -> list[str]:
    return matching(root, FIRMWARE + _OTHERS)
