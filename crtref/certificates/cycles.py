"""Several values on a cycle, where the order does not say which of them comes first.

They ascend within one period. Turn k is the N values from the k-th on, when they are repeated a
period below and a period above; k is from −N to N.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from crtref.core.digits import Rational

_Length = TypeVar("_Length", int, Rational)
Spend = Callable[[int], None]


def turned(
    bounds: Sequence[tuple[_Length, _Length]], turn: int, period: _Length
) -> list[tuple[_Length, _Length]]:
    """Return a turn of the values' bounds.

    >>> turned([(0, 1), (4, 6)], 1, 10)
    [(4, 6), (10, 11)]
    """
    places = (divmod(turn + index, len(bounds)) for index in range(len(bounds)))
    return [(bounds[i][0] + lap * period, bounds[i][1] + lap * period) for lap, i in places]


def turns_meeting(
    bounds: Sequence[tuple[_Length, _Length]],
    period: _Length,
    first: tuple[_Length, _Length],
    spend: Spend,
) -> Iterator[tuple[int, list[tuple[_Length, _Length]]]]:
    """Yield each turn in which the first value can be in the interval `first`, with its number."""
    size = len(bounds)
    spend(3 * size)
    for turn in range(-size, size + 1):
        lap, index = divmod(turn, size)
        low, high = bounds[index]
        if low + lap * period <= first[1] and first[0] <= high + lap * period:
            spend(size)
            yield turn, turned(bounds, turn, period)


def is_inside(
    inner: Sequence[tuple[Rational, Rational]], outer: Sequence[tuple[Rational, Rational]]
) -> bool:
    """Say whether each value's bounds are within its wider ones."""
    return all(a <= low and high <= b for (low, high), (a, b) in zip(inner, outer, strict=True))


def shared_hull(
    explanations: Sequence[Sequence[tuple[_Length, _Length]]],
    period: _Length,
    apart: _Length,
    spend: Spend,
) -> list[tuple[_Length, _Length]] | None:
    """Return intervals no wider than `apart` that hold a turn of each explanation, if any do.

    The first explanation need not be turned.
    """
    waiting = [(tuple(explanations[0]), 1)]
    visited = set()
    while waiting:
        hull, done = state = waiting.pop()
        if state in visited or any(high - low > apart for low, high in hull):
            continue
        visited.add(state)
        if done == len(explanations):
            return list(hull)
        reach = hull[0][1] - apart, hull[0][0] + apart
        wider = [
            tuple((min(a, c), max(b, d)) for (a, b), (c, d) in zip(hull, turn, strict=True))
            for _, turn in turns_meeting(explanations[done], period, reach, spend)
        ]
        # A turn that fits already leaves the most room for the explanations to come.
        waiting += ((each, done + 1) for each in ([hull] if hull in wider else wider))
    return None


def can_share_estimates(
    explanations: Sequence[Sequence[Rational]], period: Rational, apart: Rational, spend: Spend
) -> bool:
    """Say whether explanations can each be turned so that no value spreads further than `apart`."""
    points = [[(x, x) for x in values] for values in explanations]
    return shared_hull(points, period, apart, spend) is not None
