"""The central controller as a service in real time, for real and virtual vehicles, with its state in SQLite."""

from hil.service.launch import Launch
from hil.service.service import Service
from hil.service.store import Store

__all__ = ["Launch", "Service", "Store"]
