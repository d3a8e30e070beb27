"""Counters that wrap. They are compared by their difference, never by their value."""

MASK = 0xFFFFFFF
_HALF = 0x8000000


def difference(later: int, earlier: int) -> int:
    """The signed distance between two 28-bit counters that lie less than 2^27 apart."""
    return ((later - earlier + _HALF) & MASK) - _HALF


def difference16(later: int, earlier: int) -> int:
    """The signed distance between two 16-bit counters that lie less than 2^15 apart."""
    return ((later - earlier + 0x8000) & 0xFFFF) - 0x8000
