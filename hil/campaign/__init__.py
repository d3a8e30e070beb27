"""Fault campaigns: runs that are drawn from a seed, aimed at the edge, and judged from the plant's truth."""
