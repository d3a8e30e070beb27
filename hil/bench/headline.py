"""The one check that stands for a run in a summary."""

from dataclasses import replace

from hil.bench.checks import Check
from hil.bench.runner import Result


def headline(result: Result) -> Check:
    """The first check that failed. Else the scenario's first of a device, with its limits but not their source."""
    if not result.passed:
        return next(check for check in result.checks if not check.passed)
    devices = {start.id for start in result.scenario.vehicle if start.device}
    # A run that reached its end lists the scenario's own checks first, in their order.
    own = zip(result.scenario.expect.check, result.checks, strict=False)
    check = next((check for asked, check in own if asked.vehicle in devices), result.checks[0])
    return replace(check, required=check.required.partition(" (")[0])
