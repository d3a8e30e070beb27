"""Property tests of the brake. Read `strategies`, `vehicle`, `stops`, then the suite in `test_brake`."""

from importlib.util import find_spec

if not (find_spec("hypothesis") and find_spec("pytest")):
    raise ModuleNotFoundError(
        'hil.properties needs Hypothesis and pytest. In the folder of prt-control, run: pip install ".[properties]"'
    )

from hil.properties.strategies import faults, moments, speeds, vehicles
from hil.properties.vehicle import Vehicle

__all__ = ["Vehicle", "faults", "moments", "speeds", "vehicles"]
