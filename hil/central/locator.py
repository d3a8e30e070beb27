"""Where a vehicle's front is: an interval that its reports widen and its markers narrow."""

from hil.central.path import Path
from onboard.wrap import difference
from protocol import ANONYMOUS_MARKER, Report

_NEAR_MISS = 3.0
_MOST_CONTRADICTIONS = 2


class Locator:
    """The front was between `least` and `most` when the last report was sent."""

    def __init__(self, least: float, most: float) -> None:
        self.least = least
        self.most = most
        self.contradictions = 0
        """Markers in a row that were not where the odometer said."""
        self._odometer: tuple[int, int] | None = None
        self._marker = (0, 0)

    @property
    def lost(self) -> bool:
        """One stray marker is taken to be the faulty part. Two in a row mean that the odometer is."""
        return self.contradictions >= _MOST_CONTRADICTIONS

    def widen(self, most: float) -> None:
        """The odometer has broken off: the front may be anywhere up to here."""
        self.most = max(self.most, most)
        self._odometer = None
        self._marker = (0, 0)

    def follow(self, report: Report, path: Path) -> None:
        """Take the next report from an odometer that can be trusted."""
        if self._odometer is not None:
            run = difference(report.odometer_mm, self._odometer[0])
            doubt = difference(report.doubt_mm, self._odometer[1])
            self.least += (run - doubt) / 1000
            self.most += (run + doubt) / 1000
        self._odometer = (report.odometer_mm, report.doubt_mm)
        if report.marker:
            marker = (report.marker, difference(report.odometer_mm, report.past_marker_mm))
            if marker != self._marker:
                self._marker = marker
                self._narrow(report, path)

    def _narrow(self, report: Report, path: Path) -> None:
        past, doubt = report.past_marker_mm / 1000, report.marker_doubt_mm / 1000
        start, end = self.least - past - doubt, self.most - past + doubt
        named = [
            place
            for marker, place in path.markers(start - _NEAR_MISS, end + _NEAR_MISS)
            if report.marker in (marker, ANONYMOUS_MARKER)
        ]
        if fitting := [place for place in named if start <= place <= end]:
            self.least, self.most = fitting[0] + past - doubt, fitting[-1] + past + doubt
            self.contradictions = 0
            return
        self.contradictions += 1
        if named:
            # The marker or the odometer is out by a little. Allow for either.
            self.least = min(self.least, named[0] + past - doubt)
            self.most = max(self.most, named[-1] + past + doubt)
