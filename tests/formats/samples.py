"""Samples of each format as a release wrote it. They are never rewritten: a new version gets a new folder."""

from pathlib import Path

V1 = Path(__file__).parent / "v1"
V2 = Path(__file__).parent / "v2"
JSON_KEYS = Path(__file__).parent / "json_keys.txt"


def lines_of(path):
    return set(path.read_text(encoding="utf-8").splitlines())
