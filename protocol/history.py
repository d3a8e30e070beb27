"""The pages in which a board gives the seconds around its last emergency brake.

Page 0 is the heading. Pages 1 to `BEFORE` are a ring, whose newest record is the tick in which the brake latched.
Up to `AFTER` records of the stop follow.
"""

from typing import NamedTuple

from construct import Int8ul, Int16sl, Int16ul, Struct

FORMAT = 1
BEFORE = 80
AFTER = 40


class Heading(NamedTuple):
    """`format` is 0 while there has been no emergency brake. `serial` counts them, and wraps."""

    format: int
    serial: int
    next_slot: int
    before: int
    after: int
    cause: int

    def pages(self) -> list[int]:
        """The pages that hold records, oldest first."""
        ring = [1 + (self.next_slot - self.before + i) % BEFORE for i in range(min(self.before, BEFORE))]
        return ring + [1 + BEFORE + i for i in range(min(self.after, AFTER))]


class Record(NamedTuple):
    """One tick, as the firmware saw it. The time and the odometer wrap at 2^16."""

    time_ms: int
    odometer_mm: int
    speed_mm_s: int
    intervention_mm_s: int
    danger_dm: int
    traction_mm_s2: int
    service_mm_s2: int
    cause: int
    switches: int


_HEADING = Int16ul[len(Heading._fields)]
_TYPES = (Int16ul, Int16ul, Int16sl, Int16ul, Int16sl, Int16ul, Int16ul, Int8ul, Int8ul)
_RECORD = Struct(*(name / kind for name, kind in zip(Record._fields, _TYPES, strict=True)))


def parse_heading(page: bytes) -> Heading:
    return Heading(*_HEADING.parse(page))


def parse_record(page: bytes) -> Record:
    parsed = _RECORD.parse(page)
    return Record(*(parsed[name] for name in Record._fields))
