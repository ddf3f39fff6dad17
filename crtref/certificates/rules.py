"""Which integers count when no range is given. docs/operations.md states it; this is its code.

The solver reads its rules here too, so the answer depends on the input and on nothing else.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from crtref.core.digits import Rational


class Rule(NamedTuple):
    """Quotients are ⌊(X − cut)/Γ⌋, and their sum is read from `least_sum` upwards."""

    cut: int
    least_sum: int


def give(factor: int) -> int:
    """Return how much a cut can add to a quotient."""
    return int(factor > 1)


def rules_for(entries: Iterable[Rational], factor: int, bound: Rational, count: int) -> list[Rule]:
    """Return the rules in order; none if, by Lemma 4, nothing can explain the entries.

    >>> rules_for([26, 46], 10, 1, 1)
    [Rule(cut=-5, least_sum=0), Rule(cut=-5, least_sum=1)]
    """
    points = sorted({entry % factor for entry in entries})
    gaps = [(after - before, after) for before, after in pairwise([points[-1] - factor, *points])]
    widest = max(gaps)[0]
    if widest <= 2 * bound:
        return []
    ends = [points[0]] if gaps[0][0] == widest else [end for gap, end in gaps if gap == widest]
    first, last = (-((bound - after) // 1 % factor) for after in (ends[0], ends[-1]))
    # A gap that ends this far past 0 adds 1 to every quotient.
    gain = give(factor) if gaps[0][0] == widest and points[0] > bound else 0
    return list(dict.fromkeys([Rule(first, 0), Rule(last, gain * count)]))
