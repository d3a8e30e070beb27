"""Keeps every vehicle in a slot, and gives the merges their order by those.

Under `synchronous` control a vehicle leaves its station with slots for its whole trip. Under `quasi-synchronous` it
leaves on the next free slot, and books each merge as it begins the track that leads there. Under both, one that has
lost its slot takes the next that it can reach, and slips where it must. While none is within reach it follows its
leader, as under asynchronous control, so a jam clears as it would there.
"""

import math
from collections.abc import Iterable

from hil.central.rules import Rules
from hil.central.schedule import Schedule
from hil.central.slots.bookings import Bookings
from hil.central.slots.courses import MOST_SLIPS, Courses, Way
from hil.central.slots.departure import place_to_wait
from hil.central.slots.following import advise, lead_time, middle_of, reported_at, wanted
from hil.central.slots.sizes import Sizes, sizes_for
from hil.central.slots.timetable import Timetable
from hil.central.vehicle import Turn, Vehicle
from hil.model.guideway import Guideway, Track
from hil.model.vehicle import VehicleModel
from onboard.safety.config import Config

_START = 0.5
"""The seconds in which a standing vehicle lets its brake go, beyond the lead of its advice."""
_BOOK_AHEAD = 1.0
_ENTRY_WINDOW = 0.15
"""A stream's vehicle is fed in when the middle of a slot is this many seconds away, or two of its ticks."""
_MOST_ENTRY_SLIPS = 2
_UNBOOKED = 3600.0
"""One that waits on a siding without a slot comes after all others at the merge."""
_SEARCH_PERIOD = 1.0
"""A search among slips is dear, and in a jam every vehicle makes one."""
_LOST = 0.5
"""A vehicle that is this share of a slot behind its middle has left it."""


class SlotControl(Schedule):
    """Call `serve` for each kind of vehicle, before any other method."""

    def __init__(self, guideway: Guideway, merges: dict[Track, Track], rules: Rules, round_trip: float) -> None:
        super().__init__(merges, rules, round_trip)
        self._guideway = guideway
        self._synchronous = rules.control == "synchronous"
        self._kinds: dict[tuple[VehicleModel, int], tuple[Config, Sizes]] = {}
        self._timetable: Timetable | None = None
        self._fed_in = -math.inf
        self._next_search: dict[Vehicle, float] = {}
        self.bookings = Bookings()
        self.slips = 0
        """The slots by which vehicles have dropped back before merges."""
        self.losses = 0
        """How often a vehicle has fallen out of its slot."""

    @property
    def timetable(self) -> Timetable:
        if self._timetable is None:
            first, *others = (sizes for _, sizes in self._kinds.values())
            for sizes in others:
                first = first.and_for(sizes)
            self._timetable = Timetable(self._guideway, first)
        return self._timetable

    @property
    def pace(self) -> float:
        return self.timetable.pace

    def serve(self, model: VehicleModel, config: Config) -> None:
        if (key := (model, config.report_ms)) not in self._kinds:
            sizes = sizes_for(model, config, self._guideway, self._rules, self._round_trip)
            self._kinds[key] = config, sizes
            if self._timetable and self.timetable.sizes.and_for(sizes) != self.timetable.sizes:
                self._start_afresh()

    def serve_all(self, kinds: list[tuple[VehicleModel, Config]]) -> None:
        """The neediest comes first, so that a refusal names a slot that does for all."""
        any_slot = self._rules.model_copy(update={"slot": None})
        needs = [sizes_for(model, config, self._guideway, any_slot, self._round_trip).slot for model, config in kinds]
        for index in sorted(range(len(kinds)), key=lambda index: -needs[index]):
            self.serve(*kinds[index])

    def check(self, guideway: Guideway) -> None:
        for (model, _), (config, _) in self._kinds.items():
            sizes_for(model, config, guideway, self._rules, self._round_trip)

    def survey(self) -> None:
        kinds, self._kinds = self._kinds, {}
        self._start_afresh()
        for (model, _), (config, _) in kinds.items():
            self.serve(model, config)

    def forget(self, vehicle: Vehicle) -> None:
        super().forget(vehicle)
        self._next_search.pop(vehicle, None)
        self.bookings.cut(vehicle)

    def update(self, vehicle: Vehicle, now: float) -> None:
        advice = self._keep_in_a_slot(vehicle, now)
        super().update(vehicle, now)
        for turn in vehicle.turns:
            turn.time = turn.earliest
        vehicle.advice = advice

    def delay_for(self, vehicle: Vehicle, now: float) -> float:
        """0 just as a slot goes by that the vehicle may have, and otherwise infinity."""
        place, table = middle_of(vehicle), self.timetable
        # One that was fed in at this instant has not booked yet.
        if now == self._fed_in:
            return math.inf
        if way := _way(vehicle, vehicle.route, place, last_too=True):
            run, number = self._courses.approach(way, place, vehicle.speed)
            window = max(_ENTRY_WINDOW, 2 * vehicle.config.tick_ms / 1000)
            if (table.end[way[number - 1][0]].phase - now - run.duration) % table.slot > window:
                return math.inf
            longest = window + (0 if self._synchronous else _MOST_ENTRY_SLIPS * table.slot)
            if not self._courses.joining(way, place, vehicle.speed, now, -math.inf, self._synchronous, longest)[1]:
                return math.inf
        self._fed_in = now
        return 0.0

    def lets_take(self, vehicle: Vehicle, route: list[Track]) -> bool:
        """True if the slots are free that it would need at once, which it then has."""
        if not self.bookings.courses.get(vehicle):
            return True
        way = _way(vehicle, route, middle_of(vehicle))
        if not (kept := self._in_common(vehicle, way)):
            return False
        before, rest = self.bookings.cut(vehicle, kept), way[kept:]
        if not rest or (not self._synchronous and self.timetable.can_slip(rest[0][0])):
            return True
        passages = self._courses.onwards(rest, self.bookings.courses[vehicle][-1].slot, self._synchronous)
        free = self.bookings.are_free(passages)
        self.bookings.book(vehicle, passages if free else before)
        return free

    @property
    def _courses(self) -> Courses:
        return Courses(self.timetable, self.bookings)

    def _start_afresh(self) -> None:
        self._timetable = None
        self.bookings = Bookings()

    def _keep_in_a_slot(self, vehicle: Vehicle, now: float) -> float:
        """Bring its course up to date, and give the advice."""
        bookings, place = self.bookings, middle_of(vehicle)
        if not vehicle.path.leg_at(place).track.is_siding:
            vehicle.slot_wait = math.inf
        if vehicle.cause or vehicle.held:
            bookings.cut(vehicle)
            return math.inf
        bookings.move_on(vehicle, place, now)
        if not vehicle.route and vehicle.path.legs[-1].start <= place and not vehicle.leaves:
            vehicle.slot_wait = math.inf
            bookings.cut(vehicle)
            return math.inf
        table, then = self.timetable, reported_at(vehicle, self._round_trip)
        lead = lead_time(vehicle, table.sizes.rates, self._round_trip)
        if vehicle.replan:
            bookings.cut(vehicle, self._in_common(vehicle, _way(vehicle, vehicle.route, place)))
        if course := bookings.courses.get(vehicle):
            slot_length = table.slot * table.end[course[0].track].speed
            if wanted(course, then)[0] - place > _LOST * slot_length:
                self.losses += 1
                bookings.cut(vehicle)
        if not bookings.courses.get(vehicle) and not self._join(vehicle, place, then, now + lead):
            return math.inf
        course = bookings.courses[vehicle]
        waits = course[0].track.is_siding and course[0].began > now + lead + _BOOK_AHEAD
        vehicle.slot_wait = vehicle.locator.most if waits else math.inf
        due = course[-1].arrival < now + lead + _BOOK_AHEAD
        if (due or vehicle.replan) and not course[-1].turns_off:
            self._book_onwards(vehicle, _way(vehicle, vehicle.route, place)[len(course) :], due)
        return advise(course, wanted(course, then)[0] - place, now, lead)

    def _join(self, vehicle: Vehicle, place: float, then: float, soonest: float) -> bool:
        """Book a slot for a vehicle that has none. On a siding, it may have to move up to the output queue first."""
        way = _way(vehicle, vehicle.route, place)
        if not way or then < self._next_search.get(vehicle, -math.inf):
            return False
        track, standing = way[0][0], vehicle.standing_since is not None
        ahead = vehicle.path.leg_at(place).ahead
        course = self.bookings.courses.get(ahead.vehicle) if ahead else None
        after = course[0].arrival if course and course[0].track is track else -math.inf
        slots = float(MOST_SLIPS)
        if track.is_siding:
            vehicle.slot_wait, slots = place_to_wait(vehicle, follows_unbooked=bool(ahead and not course))
            if not slots:
                return False
        longest = (slots if standing else min(slots, MOST_SLIPS)) * self.timetable.slot
        speed, time = (0.0, soonest + _START) if standing else (vehicle.speed, then)
        whole = self._synchronous and track.is_siding
        delay, passages = self._courses.joining(way, place, speed, time, after, whole, longest)
        if not passages:
            if not track.is_siding:
                self._next_search[vehicle] = then + _SEARCH_PERIOD
            return False
        if not track.is_siding and not standing:
            self.slips += max(0, int(delay / self.timetable.slot))
        self.bookings.book(vehicle, passages)
        vehicle.replan = True
        return True

    def _book_onwards(self, vehicle: Vehicle, rest: Way, due: bool) -> None:
        """What cannot wait is booked with any slip that it takes, and under synchronous control all that is free."""
        course, courses = self.bookings.courses[vehicle], self._courses
        if rest and (due or not self.timetable.can_slip(rest[0][0])):
            slips, passages = courses.slipping(rest, course[-1].slot)
            if not passages:
                return
            self.slips += slips
            self.bookings.book(vehicle, passages)
            rest = rest[len(passages) :]
        while rest and self._synchronous:
            passages = courses.onwards(rest, course[-1].slot, whole=False)
            if not self.bookings.are_free(passages):
                return
            self.bookings.book(vehicle, passages)
            rest = rest[len(passages) :]

    def _in_common(self, vehicle: Vehicle, way: Way) -> int:
        """How many passages of its course lie on a way. None do unless all of a run to a slot does."""
        course = list(self.bookings.courses.get(vehicle, ()))
        kept = 0
        for passage, (track, _) in zip(course, way, strict=False):
            if passage.track is not track:
                break
            kept += 1
        return 0 if 0 < kept < len(course) and course[kept].origin == course[0].origin else kept

    def _earliest(self, turn: Turn, now: float) -> float:
        course = self.bookings.courses.get(turn.vehicle)
        if not course:
            return super()._earliest(turn, now) + (_UNBOOKED if turn.vehicle.slot_wait < math.inf else 0.0)
        passage = next((item for item in course if item.end > turn.at - 1e-6), course[-1])
        return passage.arrival + (turn.at - passage.end) / self.timetable.end[turn.entry].speed

    def _should_pass(self, turn: Turn, ahead: Turn) -> bool:
        return super()._should_pass(turn, ahead) if ahead.entry is turn.entry else ahead.earliest > turn.earliest


def _way(vehicle: Vehicle, route: Iterable[Track], place: float, last_too: bool = False) -> Way:
    """From the track under a place on. It leaves out one of the main line on which the vehicle is to stop."""
    way = [(leg.track, leg.start) for leg in vehicle.path.legs if leg.end > max(place, leg.start)]
    start = vehicle.path.legs[-1].end
    for track in route:
        way.append((track, start))
        start += track.length
    for index, (track, _) in enumerate(way):
        if index and track.is_siding:
            return way[: index + 1]
    return way if vehicle.leaves or last_too else way[:-1]
