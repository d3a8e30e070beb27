"""What a vehicle's sensors read of its true motion."""

import math
from bisect import bisect_right
from random import Random

from hil.model.guideway import Track
from hil.plant.body import Body

_IDENTITIES = 0xFFFE
_NO_IDENTITY = 0xFFFF


class Sensors:
    """A wheel encoder, and a marker reader that latches the encoder's count as it passes."""

    def __init__(self, body: Body, random: Random, count: float | None = None) -> None:
        """`count` is the distance from one edge of the encoder to the next, where that is not the model's step."""
        self._body = body
        self._random = random
        self.count = count or round(body.model.encoder_step * 1e6) / 1e6
        offset = body.condition.marker_offset
        self._reader_back = body.model.marker_offset if offset is None else offset
        self._distance = body.distance
        self._wheel = body.wheel
        self.encoder = 0
        """Whole counts since the start."""
        self.marker = 0
        """The last marker that was passed since the reading before, or 0."""
        self.marker_encoder = 0

        self.stuck = False
        """The encoder gives no pulses, and those that it misses are lost."""
        self.miss = 0
        """This many of the next markers are not seen."""
        self.misread = 0
        """This many of the next markers are taken for one nearby."""
        self._offset = 0
        self._gap_on: Track | None = None
        self._gap_start = self._gap_end = 0.0

    def jump(self, distance: float) -> None:
        """Add false counts, or take true ones away."""
        self._offset += round(distance / self.count)

    def read(self) -> None:
        """Take a reading."""
        body = self._body
        counts = math.floor(body.wheel / self.count)
        if self.stuck:
            self._offset = self.encoder - counts
        self.encoder = counts + self._offset
        self.marker = 0
        if (run := body.distance - self._distance) and not self._is_between_markers(run):
            for marker, past in self._swept(run):
                self._pass(marker, past / run)
        self._distance, self._wheel = body.distance, body.wheel

    def _is_between_markers(self, run: float) -> bool:
        """True if the reader has run forwards, and within one gap between the markers of one track."""
        track, reader = self._body.track, self._body.position - self._reader_back
        if track is not self._gap_on or not self._gap_start <= reader < self._gap_end:
            after = bisect_right(track.markers, reader)
            self._gap_on = track
            self._gap_start = max(0.0, track.markers[after - 1]) if after else 0.0
            self._gap_end = track.markers[after] if after < len(track.markers) else math.inf
        return run > 0 and self._gap_start <= reader - run

    def _swept(self, run: float) -> list[tuple[int, float]]:
        """The markers that the reader has passed in this run, either way, in order, each with the run since."""
        body, found = self._body, []
        track, reader, earlier = body.track, body.position - self._reader_back, iter(body.behind)
        while True:
            start, end = (reader - run, reader) if run > 0 else (reader, reader - run)
            for index in range(bisect_right(track.markers, start), bisect_right(track.markers, end)):
                found.append((track.marker_id(index), reader - track.markers[index]))
            if start >= 0 or (before := next(earlier, None)) is None:
                return sorted(found, key=lambda item: -abs(item[1])) if found else found
            track, reader = before, reader + before.length

    def _pass(self, marker: int, share: float) -> None:
        """`share` is the part of the step that came after the marker."""
        if self.miss:
            self.miss -= 1
            return
        if self.misread:
            self.misread -= 1
            marker = (marker - 1 + self._random.choice((-2, -1, 1, 2))) % _IDENTITIES + 1
        body = self._body
        error = body.condition.marker_error / abs(body.distance - self._distance)
        # The reader fires a little early or late, but within the step in which it is read.
        share = max(0.0, min(share + self._random.uniform(-error, error), 1.0))
        self.marker = _NO_IDENTITY if body.condition.anonymous_markers else marker
        counts = math.floor((body.wheel - share * (body.wheel - self._wheel)) / self.count)
        self.marker_encoder = self.encoder if self.stuck else counts + self._offset
