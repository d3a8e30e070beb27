"""Finds free slots: for a vehicle that has none, and onwards for one that has."""

import math
from itertools import count

from hil.central.slots.bookings import Bookings, Key, Passage
from hil.central.slots.runs import Run, fastest
from hil.central.slots.timetable import Timetable
from hil.model.guideway import Restriction, Track

Way = list[tuple[Track, float]]
"""Tracks, each with its start on a vehicle's scale. It ends with the first siding that the vehicle is to enter."""
MOST_SLIPS = 8
"""A vehicle on its way drops back no farther to get into a slot. A longer crawl would bar yet more to all behind it."""
_MOST_SLIPS_TO_MERGE = 16
"""One that has a slot would otherwise lose it. A stream that leaves one station can need a dozen within a minute."""
_CATCH_UP = 0.1
"""A vehicle that is this many seconds late for a slot can still have it."""
_CRAWL_SHARE = 0.9
"""Of a lower limit, on the way to a slot. A start is late by an uncertain time, which must be made good there."""
_AT_SPEED = 0.99
_CAUTION = 0.5
"""A driver begins to ease off for a junction about this share of a slot before it would have to."""


class Courses:
    """It books nothing itself."""

    def __init__(self, timetable: Timetable, bookings: Bookings) -> None:
        self._table, self._bookings = timetable, bookings

    def onwards(self, way: Way, slot: int, whole: bool, slips: int = 0) -> list[Passage]:
        """From a slot at the start of a way, slipping on its first track. They may not be free.

        Unless it is for the `whole` way, it ends before the next track on which the vehicle could slip.
        """
        table, passages = self._table, list[Passage]()
        for track, start in way:
            if passages and not whole and table.can_slip(track):
                break
            if track.is_siding:
                passages.append(self._turning_off(track, start, slot))
                break
            own, run = slot + table.steps[track], table.run(track, slips)
            slot = own + slips
            keys = self._keys(track, own, slot, run if slips else None)
            arrival = table.time(track, slot)
            passages.append(
                Passage(track, start + track.length, slot, arrival, run, start, arrival - run.duration, *keys)
            )
            slips = 0
        return passages

    def slipping(self, way: Way, slot: int) -> tuple[int, list[Passage]]:
        """The fewest slips that find free slots, and the passages with them. There are none if no slip does."""
        track = way[0][0]
        if track.is_siding:
            return 0, self.onwards(way, slot, whole=False)
        for slips in range(_MOST_SLIPS_TO_MERGE + 1):
            if slips and not self._table.has_room(track, slips):
                break
            if self._bookings.are_free(passages := self.onwards(way, slot, False, slips)):
                return slips, passages
        return 0, []

    def approach(self, way: Way, place: float, speed: float) -> tuple[Run, int]:
        """The quickest run to the first joint at which it can have the speed of the slots, and its number of tracks."""
        table, limits = self._table, list[Restriction]()
        for number, (track, start) in enumerate(way, 1):
            own, *lower = table.limits(track, start - place, track.limit)
            limits.append(Restriction(own.start, own.end, own.speed * table.pace))
            limits += (Restriction(item.start, item.end, item.speed * _CRAWL_SHARE) for item in lower)
            wanted = table.end[track].speed
            run = fastest(own.end, limits, speed, wanted, table.sizes.rates)
            if run.speeds[-1] >= _AT_SPEED * wanted or number == len(way) or way[number][0].is_siding:
                break
        return run, number

    def joining(
        self, way: Way, place: float, speed: float, now: float, after: float, whole: bool, longest: float
    ) -> tuple[float, list[Passage]]:
        """The first free slot that is later than `after`: the seconds to lose for it, and the passages.

        A vehicle that stands loses them where it is. There are no passages if it would lose more than `longest`,
        or more than it has the room for.
        """
        table, free = self._table, self._bookings.are_free
        quickest, number = self.approach(way, place, speed)
        track, rest = way[number - 1][0], way[number:]
        first = math.ceil((now + quickest.duration - _CATCH_UP - table.end[track].phase) / table.slot)
        for slot in count(first):
            arrival = table.time(track, slot)
            run, delay = quickest, arrival - now - quickest.duration
            if delay > longest:
                break
            beyond = self.onwards(rest, slot, whole) if rest and (whole or not table.can_slip(rest[0][0])) else []
            if arrival <= after or not free(beyond):
                continue
            if speed and delay > _CATCH_UP:
                dip = quickest.slowed_to(arrival - now, table.sizes.rates)
                if dip is None and slot > first:
                    break
                run = dip or quickest.scaled_to(arrival - now)
            began = arrival - run.duration
            passages = [self._between_slots(*item, run, place, began) for item in way[: number - 1]]
            keys = self._keys(track, first, slot, run)
            passages.append(Passage(track, way[number - 1][1] + track.length, slot, arrival, run, place, began, *keys))
            if free(passages):
                return delay, passages + beyond
        return math.inf, []

    def _keys(self, track: Track, own: int, slot: int, run: Run | None) -> tuple[tuple[Key, ...], ...]:
        """What a passage needs, keeps clear and bars. A `run` is one that is slower than the slots, and so has a wake.

        Vehicles on its own track cannot pass it, so they are also barred from the slots by which it drops back.
        """
        table, joint = self._table, self._table.end[track]
        needs = ((joint, slot),) if track.is_siding else ((joint, slot), (track, slot))
        if run is None:
            return (needs,)
        heeded_from = float(run.places[-1]) - track.clearance - _CAUTION * table.slot * joint.speed
        wake = run.wake(table.slot, table.sizes.rates, heeded_from)
        # At the speed of a siding, the headway is longer than a slot.
        wake = max(wake, 1) if track.is_siding else wake
        # One that is still gaining speed near the joint needs longer to stop, and so the slot ahead as well.
        clear = tuple((joint, slot + step) for step in range(-1, wake + 1) if step and wake)
        barred = () if track.is_siding else range(own, slot + run.wake(table.slot, table.sizes.rates) + 1)
        return needs, clear, tuple((track, number) for number in barred)

    def _between_slots(self, track: Track, start: float, run: Run, origin: float, began: float) -> Passage:
        """At a joint that it passes below their speed, it takes the slots on both sides, and those that close up."""
        table, joint, end = self._table, self._table.end[track], start + track.length
        arrival = began + run.time_at(end - origin)
        slot = math.floor((arrival - joint.phase) / table.slot)
        short = joint.speed - run.speed_at(end - origin)
        closing = math.ceil(short / table.sizes.rates.service / table.slot)
        needs = tuple((joint, slot + behind) for behind in range(closing + 2))
        return Passage(track, end, slot, arrival, run, origin, began, needs)

    def _turning_off(self, siding: Track, start: float, slot: int) -> Passage:
        """Two that slow on a siding in neighbouring slots would hold up the main line.

        It also keeps its slot along the through line, in case it is waved off.
        """
        table = self._table
        through = next(track for track in siding.entries[0].exits if not track.is_siding)
        needs = (siding, slot), (siding, slot + 1), (table.end[through], slot + table.steps[through])
        arrival = table.time(siding.entries[0], slot)
        return Passage(siding, start, slot, arrival, table.run(through), start, arrival, needs)
