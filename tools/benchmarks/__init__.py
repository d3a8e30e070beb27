"""Benchmarks. Each gives counts, or ratios within one run, so that it means the same on any machine."""
