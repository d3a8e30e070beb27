"""The integer square root. Both versions round down, so every interpreter gives the same bits."""


def newton_root(square: int) -> int:
    """The root of a number from 0 to 2^30, in a fixed number of steps."""
    # The first guess is within a factor of two, from which four steps leave at most one too many.
    if square >= 0x10000:
        guess = (
            (24576 if square >= 0x10000000 else 8192) if square >= 0x1000000 else 2048 if square >= 0x100000 else 512
        )
    elif square >= 0x100:
        guess = 128 if square >= 0x1000 else 32
    elif square:
        guess = 8 if square >= 0x10 else 2
    else:
        return 0
    guess = guess + square // guess >> 1
    guess = guess + square // guess >> 1
    guess = guess + square // guess >> 1
    guess = guess + square // guess >> 1
    return guess - 1 if square // guess < guess else guess


root = newton_root
try:
    from math import isqrt

    root = isqrt  # type: ignore[assignment]
except ImportError:  # MicroPython has none.
    pass
