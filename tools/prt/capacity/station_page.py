"""The tables and plots of `prt capacity station`."""

from dataclasses import dataclass, replace

from prt.capacity.page import Listing, Page
from prt.capacity.station import MOST_BERTHS, StationModel, Won, size_up

_BERTH_LENGTHS = (1.0, 2.0, 3.0, 4.0, 5.0)
_SIZES = (1, 2, 3, 4, 5, 10, 15, 20)


@dataclass(frozen=True)
class StationStudy:
    """One size of station, or with no `berths` and no `demand` a range of them."""

    model: StationModel
    riders: float
    transition: float
    berths: int | None
    demand: float | None

    @property
    def enough(self) -> bool:
        return self.demand is None or (self.berths is not None and self.model.capacity(self.berths) >= self.demand)

    def summary(self) -> dict[str, object]:
        """What `--json` prints."""
        if self.berths is None and self.demand is None:
            return {"stations": [self._row(berths) for berths in range(1, 21)]}
        row = self._row(self.berths) if self.berths else dict.fromkeys(self._row(1))
        return {**row, **({} if self.demand is None else {"demand": self.demand, "feasible": self.enough})}

    def page(self) -> Page:
        model = self.model
        columns = {
            "berths": "Berths",
            "vehicles_per_hour": "Vehicles/h",
            **({"long_run_vehicles_per_hour": "In the long run"} if isinstance(model, Won) else {}),
            "riders_per_hour": f"Riders/h at {self.riders:g}",
            "platform_length": "Platform (m)",
            "station_length": "Station (m)",
        }
        rows = [
            [f"{row[key]:.1f}" if key.endswith("length") else f"{row[key]:.0f}" for key in columns]
            for row in map(self._row, [self.berths] if self.berths else range(1, 21))
        ]
        by_length = [
            [str(berths), *(f"{other.capacity(berths):.0f}" for other in self._lengths())] for berths in _SIZES
        ]
        headings = ["Berths", *(f"{length:g} m" for length in _BERTH_LENGTHS)]
        listings = [
            Listing(f"With berths of {model.berth_length:g} m", list(columns.values()), rows, self.enough),
            Listing("Long-run vehicles/h by the length of a berth", headings, by_length, not self._is_one_size),
        ]
        return Page(f"Station capacity by {model.title}", [self._answer()], listings, not self.enough)

    def plots(self) -> dict[str, object]:
        from hil.pages.colours import BLUE, INK
        from hil.pages.plots import as_svg, new_plot

        sizes = range(1, max(20, self.berths or 0) + 1)
        rate, by_length, platform = (new_plot("Berths", unit) for unit in ("Vehicles/h", "Vehicles/h", "Platform (m)"))
        rate.plot(sizes, [self.model.capacity(n) for n in sizes], color=BLUE, label="long run")
        if isinstance(self.model, Won):
            rate.plot(sizes, [self.model.published(n) for n in sizes], ":", color=INK, label="as published")
        if self.berths:
            rate.plot(self.berths, self.model.capacity(self.berths), "o", color=BLUE)
        for other in self._lengths():
            by_length.plot(sizes, [other.capacity(n) for n in sizes], label=f"{other.berth_length:g} m")
            platform.plot(sizes, [n * other.berth_length for n in sizes], label=f"{other.berth_length:g} m")
        for axes in (rate, by_length, platform):
            axes.set(xlim=(0, None), ylim=(0, None))
            axes.locator_params("x", integer=True, steps=[1, 2, 5, 10])
        return {
            f"Capacity with berths of {self.model.berth_length:g} m": as_svg(rate),
            "Capacity by the length of a berth": as_svg(by_length),
            "Platform by the length of a berth": as_svg(platform),
        }

    @property
    def _is_one_size(self) -> bool:
        return self.berths is not None or self.demand is not None

    def _row(self, berths: int) -> dict[str, float]:
        return size_up(self.model, berths, self.riders, self.transition)

    def _lengths(self) -> list[StationModel]:
        return [replace(self.model, berth_length=length) for length in _BERTH_LENGTHS]

    def _answer(self) -> str:
        model, berths = self.model, self.berths
        if not self._is_one_size:
            limit = 3600 * model.speed / model.berth_length
            return f"Each further berth adds less. No number of them reaches {limit:.0f} vehicles/h."
        if berths is None:
            most = model.capacity(MOST_BERTHS)
            return f"One siding is not enough: {MOST_BERTHS} berths pass {most:.0f} vehicles/h. Add a station."
        size = f"{berths} berths pass" if berths > 1 else "1 berth passes"
        if self.demand is None:
            return f"{size} {model.published(berths):.0f} vehicles/h."
        verdict = "enough" if self.enough else "too few"
        return f"{size} {model.capacity(berths):.0f} vehicles/h in the long run: {verdict} for {self.demand:g}."
