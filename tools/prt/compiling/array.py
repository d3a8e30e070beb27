"""Stands in for `array.array` in the compiled firmware, where each use of that would go through the interpreter."""


class array:
    """As much as the firmware uses: signed items of 16 or 32 bits, which overflow as the real ones do."""

    def __init__(self, code: str, items: list[int]) -> None:
        self._limit = {"h": 1 << 15, "i": 1 << 31}[code]
        self._items = [0] * len(items)
        for index, item in enumerate(items):
            self[index] = item

    def __getitem__(self, index: int) -> int:
        return self._items[index]

    def __setitem__(self, index: int, item: int) -> None:
        if not -self._limit <= item < self._limit:
            raise OverflowError("the item does not fit the array")
        self._items[index] = item
