"""Demand between stations, read from files as people save them. Every command uses this one reader."""

from hil.demand.file import built_in_demands, load_demand
from hil.demand.tables import Demand

__all__ = ["Demand", "built_in_demands", "load_demand"]
