"""Holds what the centre and the firmware believe of a vehicle against the plant's truth."""

import math

from hil.central.vehicle import Vehicle
from hil.world.car import Car
from hil.world.judge.tolerances import Tolerances
from hil.world.onboard_units import VirtualUnit
from protocol import COUNTER_RANGE, Report, State

Breach = tuple[str, str]
"""The promise that is broken, and how."""
_BLIND = State.BLIND.value
_ROUNDING = 1e-6
_REMEMBERED = 512


class Beliefs:
    """One vehicle. It keeps the centre's last record of it, since that authority may outlive the record."""

    def __init__(self, car: Car, known: Vehicle) -> None:
        self.car = car
        self.tolerances = Tolerances(car.body)
        self._truths: dict[int, tuple[float, float]] = {}
        """The true distance and speed at each report that the centre has yet to take."""
        self._found: list[Breach] = []
        self._sent: Report | None = None
        self._speed = self._last_speed = car.body.speed
        self._slipped = self._now = 0.0
        self.adopt(known)

    def adopt(self, known: Vehicle) -> None:
        """Take a new record, and find where its scale lies on the plant's."""
        self.known, self._taken = known, known.report
        self.placed_at = known.locator.most
        """Up to here the record holds the vehicle's own doubt, and no gift of track."""
        body = self.car.body
        front, places = body.position, []
        for track, before in zip((body.track, *body.behind), (*body.behind, None), strict=True):
            places += [leg.start + front for leg in known.path.legs if leg.track.name == track.name]
            if places or before is None:
                break
            front += before.length
        nearest = min(places, key=lambda place: abs(place - known.locator.most), default=math.inf)
        self.offset = nearest - body.distance
        """From the plant's distance to the centre's scale."""

    def breaches(self, now_ms: int, now: float) -> list[Breach]:
        """Call it once in each step, after the vehicle's tick."""
        car, known = self.car, self.known
        if self._found:
            self._found = []
        if car.body.slipped != self._slipped:
            self.tolerances.spun(car.body.slipped - self._slipped, now - self._now, now)
        self._slipped, self._now = car.body.slipped, now
        if self.tolerances.is_in_use:
            self.tolerances.follow(now)
        if car.next_tick_ms - car.config.tick_ms == now_ms:
            # A count that was asked for in the last tick tells of the speed then.
            self._speed = self._last_speed if car.body.ratings.encoder_age else car.body.speed
            self._last_speed = car.body.speed
            self._note_reports()
            if isinstance(car.unit, VirtualUnit):
                self._check_firmware(car.unit)
        # Beyond its danger point it breaks a graver promise, which the judge names itself.
        if car.body.speed and known.age.sent_after > -math.inf:
            front, foremost = car.body.distance + self.offset, known.front_by(now)
            if foremost + self.tolerances.distance + _ROUNDING < front <= known.danger:
                beyond = front - foremost
                self._find("interval", f"its front is {beyond:.3f} m beyond the farthest that the centre allows for")
        if known.report is not self._taken:
            self._taken = report = known.report
            if truth := self._truths.pop(_key(report), None):
                self._check_centre(report, truth[0], truth[1])
        return self._found

    def _find(self, promise: str, how: str) -> None:
        self._found.append((promise, how))

    def _note_reports(self) -> None:
        report, truths = self.car.uplink.last_report, self._truths
        if report is not None and report is not self._sent:
            self._sent = report
            truths[_key(report)] = (self.car.body.distance, self._speed)
            if len(truths) > _REMEMBERED:
                del truths[next(iter(truths))]

    def _check_firmware(self, unit: VirtualUnit) -> None:
        """A device keeps these to itself. Of one, only what it reports and is told can be checked."""
        controller, speed = unit.controller, self._speed
        odometry, spare = controller.odometry, self.tolerances.speed + _ROUNDING
        least, most = odometry.least_mm_s / 1000, odometry.most_mm_s / 1000
        if not least - spare <= speed <= most + spare and not odometry.blind:
            self._find("speed-bounds", f"it runs at {speed:.3f} m/s, and its bounds are {least:.3f} to {most:.3f}")
        if not controller.supervisor.cause:
            self._check_fall(controller.supervisor.downhill_mm_s2 / 1000)

    def _check_fall(self, allowed: float) -> None:
        if (pull := -self.car.body.slope()) > allowed + _ROUNDING:
            self._find("gradient", f"its fall pulls at {pull:.3f} m/s², and {allowed:.3f} is allowed for")

    def _check_centre(self, report: Report, distance: float, speed: float) -> None:
        known, tolerances = self.known, self.tolerances
        least, most, front = known.locator.least, known.locator.most, distance + self.offset
        if least - _ROUNDING <= front <= most + _ROUNDING:
            if report.marker:
                tolerances.placed(distance - report.past_marker_mm / 1000)
        elif front < least - tolerances.distance - (known.one_roll_back() if tolerances.unseen else 0.0):
            self._find("interval", f"its front is {least - front:.3f} m behind the centre's interval")
        elif front > most + tolerances.distance:
            self._find("interval", f"its front is {front - most:.3f} m ahead of the centre's interval")
        if known.least_speed > max(0.0, speed) + tolerances.certain_speed + _ROUNDING and not report.state & _BLIND:
            self._find("speed-bounds", f"it runs at {speed:.3f} m/s, and the centre counts on {known.least_speed:.3f}")
        if self.car.unit.is_device and not report.cause:
            self._check_fall(9.81 * known.downhill_permille / 1000)


def _key(report: Report) -> int:
    return report.sender_boot * COUNTER_RANGE + report.sequence
