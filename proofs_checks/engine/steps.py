"""Stand-ins for numbers and lists, which count the steps that a real function takes on them."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class CountedNumber:
    """A number that counts each product that it, or a result derived from it, takes part in.

    >>> steps = Counter()
    >>> x = CountedNumber(3, steps)
    >>> (2 * x * x + 1).value, steps["products"]
    (19, 2)
    """

    value: Any
    steps: Counter[str]

    def __add__(self, other: Any) -> "CountedNumber":
        return CountedNumber(self.value + plain(other), self.steps)

    def __sub__(self, other: Any) -> "CountedNumber":
        return CountedNumber(self.value - plain(other), self.steps)

    def __mul__(self, other: Any) -> "CountedNumber":
        self.steps["products"] += 1
        return CountedNumber(self.value * plain(other), self.steps)

    def __mod__(self, modulus: int) -> Any:
        """Return a plain residue, so that the count ends where a CRT takes over."""
        return self.value % modulus

    __radd__ = __add__
    __rmul__ = __mul__


def plain(number: Any) -> Any:
    """Return the value of a counted number, or any other number itself."""
    return number.value if isinstance(number, CountedNumber) else number


class CountedList(list[int]):
    """A list that counts its entries as they are read: singly as probes, or in slices.

    >>> steps = Counter()
    >>> entries = CountedList([5, 6, 7], steps)
    >>> entries[0], entries[1:], steps["probes"], steps["sliced"]
    (5, [6, 7], 1, 2)
    """

    def __init__(self, entries: Iterable[int], steps: Counter[str]) -> None:
        super().__init__(entries)
        self.steps = steps

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        if isinstance(index, slice):
            self.steps["sliced"] += len(found)
        else:
            self.steps["probes"] += 1
        return found

    def __iter__(self) -> Any:
        """Count a scan too, so that it cannot pass for a search."""
        return (self[index] for index in range(len(self)))
