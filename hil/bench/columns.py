"""A trace's columns on disk, so that a run's memory does not grow with its length."""

import os
import tempfile
import weakref
from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, SupportsIndex, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T", float, int, str)
_BLOCK = 1024


class Scratch:
    """A file with no name, which goes when the last column on it does."""

    def __init__(self, folder: Path | None) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def add(self, values: "array[Any]") -> int:
        """Gives their offset."""
        offset = self._file.seek(0, os.SEEK_END)
        self._file.write(values)
        return offset

    def read(self, offset: int, size: int) -> bytes:
        self._file.seek(offset)
        return self._file.read(size)


class Column(Sequence[T]):
    """Floats, bytes or names. Those that were appended since the last `store` are in memory."""

    def __init__(self, scratch: Scratch, code: str, values: Iterable[T]) -> None:
        """`code` is an array's type code. With "I", the values are names, and are kept by number."""
        self._scratch = scratch
        self._numbers: dict[Any, int] | None = {} if code == "I" else None
        self._tail: array[Any] = array(code)
        self._starts, self._offsets = array("q", [0]), array("q")
        for value in values:
            self.append(value)

    def append(self, value: T) -> None:
        self._tail.append(value if self._numbers is None else self._numbers.setdefault(value, len(self._numbers)))

    def store(self) -> None:
        if self._tail:
            self._offsets.append(self._scratch.add(self._tail))
            self._starts.append(len(self))
            del self._tail[:]

    def __len__(self) -> int:
        return self._starts[-1] + len(self._tail)

    @overload
    def __getitem__(self, index: SupportsIndex) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: SupportsIndex | slice) -> T | list[T]:
        if isinstance(index, slice):
            return [self[row] for row in range(len(self))[index]]
        return self._named(self._read(range(len(self))[index], 1))[0]

    def __iter__(self) -> Iterator[T]:
        for block in self._blocks():
            yield from self._named(block)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence) or len(self) != len(other):
            return False
        return all(ours == theirs for ours, theirs in zip(self, other, strict=True))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        whole = array(self._tail.typecode)
        for block in self._blocks():
            whole += block
        values = np.asarray(whole)
        return np.asarray(values if self._numbers is None else np.array(list(self._numbers), object)[values], dtype)

    def _blocks(self) -> Iterator["array[Any]"]:
        row = 0
        while block := self._read(row, _BLOCK):
            row += len(block)
            yield block

    def _read(self, row: int, most: int) -> "array[Any]":
        """From this row on, as far as they lie together."""
        part, size = bisect_right(self._starts, row) - 1, self._tail.itemsize
        skipped = row - self._starts[part]
        if part == len(self._offsets):
            return self._tail[skipped : skipped + most]
        count = min(most, self._starts[part + 1] - row)
        return array(self._tail.typecode, self._scratch.read(self._offsets[part] + skipped * size, count * size))

    def _named(self, block: "array[Any]") -> Sequence[T]:
        if self._numbers is None:
            return block
        names = list(self._numbers)
        return [names[number] for number in block]
