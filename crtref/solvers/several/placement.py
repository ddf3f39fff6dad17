"""Where N values can be, once each has its neighbourhood: matching entries to values, exactly."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import add
from typing import NamedTuple, Protocol

from crtref.core.digits import Rational
from crtref.core.errors import AmbiguousError
from crtref.core.limits import Budget
from crtref.solvers.one.search import Run

Conflict = Callable[[int, list[int], list[int]], AmbiguousError]
"""Words the refusal, from an index and two explanations that are too far apart there."""


class Enclosure(NamedTuple):
    """Bounds on each sorted value in every explanation, and one explanation."""

    intervals: list[Run]
    example: list[int]
    placements: "list[Placement]"

    def extremes(self) -> Iterator[list[int]]:
        """Yield an explanation for each end of an interval. The bounds must be exact."""
        for index, ends in enumerate(self.intervals):
            for placement in self.placements:
                for x in {placement.lows[index], placement.highs[index]}:
                    if placement.bases[index] + x in ends:
                        yield placement.values_at(index, x)


class Group(Protocol):
    """Some entries of one list, and the values that share them.

    Each member must be near an entry, and each entry needs a member of its own.
    """

    @property
    def members(self) -> list[int]:
        """The indices of the values."""

    def narrow(self, lows: list[int], highs: list[int]) -> bool:
        """Move each member's bounds in, to points near an entry; False if one has none."""

    def match(self, lows: list[int], highs: list[int]) -> list[tuple[int, int]] | None:
        """Give each entry a member that can reach it, or return None if that is impossible.

        A pair is a member and a point: the member is near its entry from there, and not before.
        """


class Placement:
    """The explanations in which the i-th smallest value is bases[i] + x, for x within its bounds.

    Invariant: no explanation has an x outside `lows` and `highs`. For i in `twins`, x[i + 1] is
    at least x[i] + `gap`; other neighbours are in order wherever they lie.
    """

    def __init__(
        self,
        bases: Sequence[int],
        bounds: Sequence[Run],
        twins: Sequence[int],
        gap: int,
        groups: Sequence[Group],
        budget: Budget,
    ) -> None:
        self.bases, self.twins, self.gap = bases, twins, gap
        self.groups, self.budget = groups, budget
        self.lows, self.highs = [low for low, _ in bounds], [high for _, high in bounds]
        self._is_possible = self._narrow(self.lows, self.highs)
        self._tightened: set[int] = set()

    @property
    def bounds(self) -> list[Run]:
        """The least and greatest that each x may be."""
        return list(zip(self.lows, self.highs, strict=True))

    def within(self, bounds: Sequence[Run]) -> "Placement":
        """Return the explanations that keep to these bounds as well."""
        pairs = zip(self.bounds, bounds, strict=True)
        both = [(max(low, a), min(high, b)) for (low, high), (a, b) in pairs]
        return Placement(self.bases, both, self.twins, self.gap, self.groups, self.budget)

    def find(
        self, index: int = 0, low: int | None = None, high: int | None = None
    ) -> list[int] | None:
        """Return the x of one explanation, with x[index] between the bounds that are given."""
        lows, highs = self.lows[:], self.highs[:]
        lows[index] = lows[index] if low is None else low
        highs[index] = highs[index] if high is None else high
        pending = [(lows, highs)] if self._is_possible else []
        while pending:
            lows, highs = pending.pop()
            if not self._narrow(lows, highs):
                continue
            broken = next((g for g in self.groups if g.match(lows, lows) is None), None)
            if broken is None:
                return lows
            # Some member is matched to a window above its lower bound: move it up, or keep it out.
            matched = broken.match(lows, highs) or []
            member, start = next((i, start) for i, start in matched if start > lows[i])
            pending.append((lows[:], [*highs[:member], start - 1, *highs[member + 1 :]]))
            pending.append(([*lows[:member], start, *lows[member + 1 :]], highs))
        return None

    def tighten(self, index: int) -> None:
        """Make the bounds on one x exact, by bisection. There must be an explanation."""
        if index in self._tightened:
            return
        self._tightened.add(index)
        # A bound is usually exact already, so each search starts there.
        reached, probe = self.highs[index], self.lows[index]
        while self.lows[index] < reached:
            if found := self.find(index, high=probe):
                reached = found[index]
            else:
                self.lows[index] = probe + 1
            probe = (self.lows[index] + reached) // 2
        probe = self.highs[index]
        while reached < self.highs[index]:
            if found := self.find(index, low=probe):
                reached = found[index]
            else:
                self.highs[index] = probe - 1
            probe = (reached + self.highs[index] + 1) // 2

    def values_at(self, index: int, x: int) -> list[int]:
        """Return the values of an explanation that is known to have this x[index]."""
        found = self.find(index, x, x)
        assert found is not None
        return list(map(add, self.bases, found))

    def _narrow(self, lows: list[int], highs: list[int]) -> bool:
        """Shrink the bounds in place until nothing changes; False if no explanation fits."""
        while True:
            self.budget.spend(1 + len(lows) // 8 + sum(len(g.members) for g in self.groups) // 2)
            before = lows[:], highs[:]
            for i in self.twins:
                lows[i + 1] = max(lows[i + 1], lows[i] + self.gap)
            for i in reversed(self.twins):
                highs[i] = min(highs[i], highs[i + 1] - self.gap)
            if not all(group.narrow(lows, highs) for group in self.groups):
                return False
            if any(low > high for low, high in zip(lows, highs, strict=True)):
                return False
            if (lows, highs) == before:
                return all(group.match(lows, highs) is not None for group in self.groups)


def twins_of(neighbourhoods: Sequence[int]) -> list[int]:
    """Return the indices whose value shares its neighbourhood with the next."""
    return [i for i in range(len(neighbourhoods) - 1) if neighbourhoods[i] == neighbourhoods[i + 1]]


def enclose(
    placements: Iterable[Placement], apart: Rational, loose: Rational, conflict: Conflict
) -> Enclosure | None:
    """Bound each sorted value over all explanations, if there are any.

    Bounds wider than `loose` are made exact. If they are then wider than `apart`, it refuses.
    """
    possible: list[Placement] = []
    enclosure = None
    for placement in placements:
        if (found := placement.find()) is not None:
            possible.append(placement)
            indices = range(len(placement.bases))
            placement.budget.spend(len(possible) * len(indices) // 4)
            intervals = [_interval(possible, i, apart, loose, conflict) for i in indices]
            enclosure = Enclosure(intervals, list(map(add, placement.bases, found)), possible)
    return enclosure


def _interval(
    placements: list[Placement], index: int, apart: Rational, loose: Rational, conflict: Conflict
) -> Run:
    def least(placement: Placement) -> int:
        return placement.bases[index] + placement.lows[index]

    def greatest(placement: Placement) -> int:
        return placement.bases[index] + placement.highs[index]

    if max(map(greatest, placements)) - min(map(least, placements)) > loose:
        for placement in placements:
            placement.tighten(index)
    lowest, highest = min(placements, key=least), max(placements, key=greatest)
    if greatest(highest) - least(lowest) > apart:
        raise conflict(
            index,
            lowest.values_at(index, lowest.lows[index]),
            highest.values_at(index, highest.highs[index]),
        )
    return least(lowest), greatest(highest)
