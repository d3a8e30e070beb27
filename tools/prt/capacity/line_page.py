"""The tables and plots of `prt capacity line`."""

from dataclasses import dataclass, replace

from prt.capacity.headway import Firmware, Headway
from prt.capacity.line import WonLine
from prt.capacity.page import Listing, Page


@dataclass(frozen=True)
class LineStudy:
    """Won's line at one speed, and beside it the firmware at that speed, or at its own highest."""

    line: WonLine
    speed: float
    firmware: Firmware

    def summary(self) -> dict[str, object]:
        """What `--json` prints."""
        line, headway = self.line, self._headway()
        changes = self.firmware.improvements(headway.speed)
        return {
            "vehicles_per_hour": line.capacity(self.speed),
            "best_speed": line.best_speed,
            "speed": self.speed,
            "best_vehicles_per_hour": line.capacity(line.best_speed),
            "firmware": {
                "speed": headway.speed,
                "vehicles_per_hour": headway.vehicles_per_hour,
                "gap": headway.gap,
                "time_gap": headway.time_gap,
                "causes": headway.causes,
                "improvements": {name: other.vehicles_per_hour for name, other in changes.items()},
            },
        }

    def page(self) -> Page:
        line, headway = self.line, self._headway()
        speed, rate = headway.speed, headway.vehicles_per_hour
        lines = [
            f"{line.title}: {line.capacity(self.speed):.0f} vehicles/h at {self.speed:.2f} m/s with k = {line.k:g}. "
            f"The best speed is {line.best_speed:.2f} m/s, for {line.capacity(line.best_speed):.0f}.",
            f"This firmware: {rate:.0f} vehicles/h at {speed:.2f} m/s, with a clear gap of {headway.time_gap:.2f} s "
            f"between vehicles of {headway.length:g} m.",
        ]
        causes = [
            [name, f"{metres:.2f}", f"{metres / speed:.3f}"]
            for name, metres in (headway.causes | {"in all": headway.gap}).items()
        ]
        changes = [
            [
                name,
                f"{other.time_gap:.3f}",
                f"{other.vehicles_per_hour:.0f}",
                f"{other.vehicles_per_hour / rate - 1:+.1%}",
            ]
            for name, other in self.firmware.improvements(speed).items()
        ]
        listings = [
            Listing("The firmware's gap", ["Cause", "m", "s"], causes),
            Listing("What one change would buy", ["Change", "Gap (s)", "Vehicles/h", "Gain"], changes),
        ]
        return Page("Line capacity", lines, listings)

    def plots(self) -> dict[str, object]:
        from hil.pages.colours import BLUE, INK, RED
        from hil.pages.plots import as_svg, new_plot

        line, firmware = self.line, self.firmware
        won, own = (new_plot("Speed (m/s)", "Vehicles/h") for _ in range(2))
        speeds = [max(20.0, self.speed) * step / 100 for step in range(101)]
        for k in sorted({0.25, 0.5, 0.75, 1.0, line.k}):
            won.plot(speeds, list(map(replace(line, k=k).capacity, speeds)), label=f"k = {k:g}")
        won.plot(self.speed, line.capacity(self.speed), "o", color=INK)
        speeds = [firmware.model.max_speed * step / 40 for step in range(1, 41)]
        for label, brick_wall, colour in (("moving leader", False, BLUE), ("brick wall", True, RED)):
            ruled = replace(firmware, rules=firmware.rules.model_copy(update={"brick_wall": brick_wall}))
            own.plot(speeds, list(map(ruled.capacity, speeds)), color=colour, label=label)
        headway = self._headway()
        own.plot(headway.speed, headway.vehicles_per_hour, "o", color=INK)
        top = max(axes.get_ylim()[1] for axes in (won, own))
        for axes in (won, own):
            axes.set(xlim=(0, None), ylim=(0, top))
        return {line.title: as_svg(won), "This firmware": as_svg(own)}

    def _headway(self) -> Headway:
        return self.firmware.headway(min(self.speed, self.firmware.model.max_speed))
