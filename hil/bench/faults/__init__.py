"""The faults that a scenario's events can bring about. Importing this registers them as actions."""

from hil.bench.faults import centre, link, vehicle

__all__ = ["centre", "link", "vehicle"]
