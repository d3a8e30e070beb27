"""The figures of a run, as people read them."""

from dataclasses import dataclass

from hil.simulation.run import Outcome


@dataclass(frozen=True)
class Figure:
    """One field of an outcome, with its label and unit."""

    name: str
    label: str
    unit: str = ""
    swept: bool = False
    """It is one of the few that a sweep's table shows."""

    def text(self, outcome: Outcome) -> str:
        value = getattr(outcome, self.name)
        if isinstance(value, bool):
            return "pass" if value else "FAIL"
        if self.unit == "km":
            return f"{value / 1000:,.1f} km"
        return f"{value:,.0f} {self.unit}" if self.unit else str(value)


FIGURES = (
    Figure("policy", "policy", swept=True),
    Figure("vehicles", "vehicles", swept=True),
    Figure("seed", "seed", swept=True),
    Figure("trips_requested", "trips requested", swept=True),
    Figure("trips_completed", "completed", swept=True),
    Figure("trips_under_way", "under way"),
    Figure("trips_waiting", "still waiting"),
    Figure("mean_wait", "mean wait", "s", True),
    Figure("wait_95", "95% wait at most", "s", True),
    Figure("mean_dispatch_time", "mean dispatch time", "s"),
    Figure("mean_empty_travel_time", "mean empty travel time", "s"),
    Figure("mean_ride_time", "mean ride", "s"),
    Figure("mean_estimate_error", "mean error of the estimated wait", "s"),
    Figure("wave_offs", "wave-offs"),
    Figure("occupied_distance", "run occupied", "km"),
    Figure("empty_distance", "run empty", "km", True),
    Figure("least_charge", "least charge", "%"),
    Figure("collisions", "collisions"),
    Figure("emergency_brakes", "emergency brakes"),
    Figure("safety_violations", "other safety violations"),
    Figure("stuck_vehicles", "stuck vehicles"),
    Figure("passed", "verdict", swept=True),
)
SWEPT = tuple(figure for figure in FIGURES if figure.swept)
