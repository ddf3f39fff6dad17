"""The folds of a window, which suites and margins both spread their cases over.

A *fold* is a stretch of values in which no reading wraps around. Every folding number is constant
there, so a decoder with one wrong entry in a table fails in one fold and nowhere else.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

from crtref.core.digits import Rational

Length = TypeVar("Length", int, Rational)


class Fold(NamedTuple, Generic[Length]):
    """The values from `start` up to, but not including, `stop`."""

    start: Length
    stop: Length


def estimate_fold_count(moduli: Sequence[Rational], length: Rational) -> int:
    """Estimate how many folds a window has, without listing them."""
    return sum(length // modulus + 1 for modulus in moduli)


def list_folds(moduli: Sequence[Length], start: Length, stop: Length) -> list[Fold[Length]]:
    """Cut the values from `start` to `stop` at every multiple of a modulus.

    >>> [tuple(fold) for fold in list_folds([4, 6], -1, 9)]
    [(-1, 0), (0, 4), (4, 6), (6, 8), (8, 9)]
    """
    edges = {start, stop}
    for modulus in moduli:
        turns = range(start // modulus + 1, stop // modulus + 1)
        edges.update(turn * modulus for turn in turns)
    return [Fold(low, high) for low, high in pairwise(sorted(edges))]


def fold_containing(moduli: Sequence[int], value: int) -> Fold[int]:
    """Return the fold that a value lies in.

    >>> fold_containing([4, 6], 5)
    Fold(start=4, stop=6)
    """
    return Fold(
        max(value // modulus * modulus for modulus in moduli),
        min((value // modulus + 1) * modulus for modulus in moduli),
    )
