"""Demand between stations, read from files as people save them. Every command uses this one reader."""
