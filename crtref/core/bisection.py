"""Bisection on integers of any size, which the `bisect` module cannot index."""

from collections.abc import Callable


def least_passing(low: int, high: int, passes: Callable[[int], bool]) -> int:
    """Bisect for a value that passes while the one below does not; `high` is taken to pass."""
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if passes(middle) else (middle + 1, high)
    return high
