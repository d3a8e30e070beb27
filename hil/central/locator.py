"""Where a vehicle's front is: an interval that its reports widen and its markers narrow."""

import math

from hil.central.path import Owner, Path
from onboard.safety.wrap import difference
from protocol import ANONYMOUS_MARKER, Report, State

_NEAR_MISS = 3.0
"""A marker that does not fit may be any within this. Less would narrow the interval, so no scale applies."""
_SUSPECT = 0.2
_SUSPECT_SHARE = 0.8
_MOST_CONTRADICTIONS = 2


class Locator:
    """The front was between `least` and `most` when the last report was sent.

    A marker's identity may be misread. Where the interval holds several markers, the identity therefore only
    makes a guess, which counts once the odometer has carried it to a second marker that agrees. One that went against
    an earlier guess needs a third.
    """

    def __init__(self, least: float, most: float, reader_back: float = 0.0, word: float = math.inf) -> None:
        """`reader_back` is the distance from the front back to the marker sensor.

        `word` is how far the operator's word and a marker may disagree, if each is within its tolerance.
        """
        self.least = least
        self.most = most
        self.contradictions = 0
        """Markers in a row that were not where the odometer said."""
        self.newly_lost = False
        """Set when `lost` becomes true, for whoever stops the vehicle to clear."""
        self.mismatch: float | None = None
        """How far ahead of the odometer's word a marker put it; NaN if none on the map is near. An alarm clears it."""
        self.unconfirmed = False
        """Its place is the operator's word, or was stored, and no marker has borne that out yet."""
        self._reader_back = reader_back
        self._suspect = min(_SUSPECT, _SUSPECT_SHARE * word)
        self._last: Report | None = None
        self._marker = (0, 0)
        self._believed = False
        self._guess: tuple[float, float] | None = None
        self._is_by_name = False
        """The guess rests on one marker's identity, and not on the odometer."""
        self._is_disputed = False
        self._broken = False

    @property
    def lost(self) -> bool:
        """One stray marker is taken to be the faulty part. Two in a row mean that the odometer is."""
        return self.contradictions >= _MOST_CONTRADICTIONS

    def widen(self, most: float) -> None:
        """The odometer has broken off: the front may be anywhere up to here.

        A second call before the next report changes nothing, since a vehicle in that state is braked or
        unheard, and uses none of the track that it is given meanwhile.
        """
        if self._broken:
            return
        self._broken = True
        self.unconfirmed &= most <= self.most
        self._guess = self._guess or (self.least, self.most)
        self.most = max(self.most, most)
        if self._believed:
            self._marker = (0, 0)

    def vouch(self, least: float, most: float, report: Report) -> None:
        """The front stood between these when it sent this report, whatever the odometer and the markers have said."""
        self.least, self.most = least, most
        self.contradictions, self.newly_lost, self._guess, self._believed = 0, False, None, False
        self.mismatch, self.unconfirmed, self._is_by_name, self._is_disputed = None, True, False, False
        # It stays blind until it is answered, and braked until then, so those reports must not widen this again.
        self._broken = bool(report.state & State.BLIND.value)
        self._last = None if self._broken else report
        # It may have been carried since its last marker.
        self._marker = (report.marker, difference(report.odometer_mm, report.past_marker_mm))

    def follow(self, report: Report, path: Path[Owner]) -> bool:
        """Take a report from an odometer that can be trusted, perhaps an old one. True if a marker has placed it."""
        last, self._last = self._last, report
        if last is not None and last.sender_boot == report.sender_boot:
            run = difference(report.odometer_mm, last.odometer_mm)
            doubt = abs(difference(report.doubt_mm, last.doubt_mm))
            least, most = (run - doubt) / 1000, (run + doubt) / 1000
            # A break hides distance and never adds any, so the rear bound can follow the odometer across it.
            self.least += least
            self.most += 0.0 if self._broken else most
            if self._guess:
                self._guess = (self._guess[0] + least, self._guess[1] + most)
        self._broken = False
        if report.marker:
            marker = (report.marker, difference(report.odometer_mm, report.past_marker_mm))
            if marker != self._marker:
                self._marker = marker
                self._narrow(report, path)
                return self._believed
        return False

    def _narrow(self, report: Report, path: Path[Owner]) -> None:
        past, doubt = report.past_marker_mm / 1000 + self._reader_back, report.marker_doubt_mm / 1000
        first = path.legs[0]
        if self.least - past - doubt < first.start and first.track.entries:
            # It may lie on a track that has been cleared, whose markers the path no longer has.
            self._believed = False
            return

        def fitting(places: list[float], least: float, most: float) -> list[float]:
            return [place for place in places if least - doubt <= place + past <= most + doubt]

        def front(places: list[float]) -> tuple[float, float]:
            return places[0] + past - doubt, places[-1] + past + doubt

        near = list(path.markers(self.least - past - doubt - _NEAR_MISS, self.most - past + doubt + _NEAR_MISS))
        named = [place for marker, place in near if report.marker in (marker, ANONYMOUS_MARKER)]
        claimed = fitting(named, self.least, self.most)
        possible = fitting([place for _, place in near], self.least, self.most)
        disputed, self._is_disputed = self._is_disputed, False
        if self._guess and report.marker != ANONYMOUS_MARKER and fitting(claimed, *self._guess):
            possible = possible if disputed else claimed
        elif self.lost or (self.contradictions and self._guess and report.marker != ANONYMOUS_MARKER):
            # It fits only because the interval was widened for the last marker, which may have been misread alike.
            claimed = []
        self._believed = bool(claimed) and possible == claimed
        expected = (self.least + self.most) / 2 - past
        if claimed:
            # The doubt of the operator's word would hide a marker sensor that is not where the model says.
            if self.unconfirmed and self._believed and abs(possible[0] - expected) > self._suspect:
                self.mismatch = possible[0] - expected
            self.unconfirmed = False
            self.least, self.most = front(possible)
            if self._guess and not self._believed and report.marker != ANONYMOUS_MARKER:
                self._is_disputed = not fitting(claimed, *self._guess)
            self._guess = None if self._believed else front(claimed)
            self._is_by_name = not self._believed
            self.contradictions = 0
            return
        self.contradictions += 1
        # One wrong identity in the right place is a misreading, which is set aside.
        if self.lost or not possible:
            self.mismatch = min((place - expected for place in named), key=abs, default=math.nan)
        self.newly_lost |= self.contradictions == _MOST_CONTRADICTIONS
        if self._is_by_name or (len(possible) > 1 and not self._guess):
            # Of two identities that disagree, either may be the wrong one. So it takes two more to place the vehicle.
            self._guess, self._is_by_name = None, False
        elif possible:
            self._guess = self._guess or (self.least, self.most)
        if named:
            # The marker or the odometer is out by a little. Allow for either.
            self.least, self.most = min(self.least, front(named)[0]), max(self.most, front(named)[1])
