"""Several values on a cycle that they can cross everywhere, so that no opening settles it.

The explanations seen so far suggest estimates, and a search looks for one that these do not serve.
That one is added, until there is none, or until no estimates serve all that were seen. As the
estimates are midpoints, each new explanation at least halves the room that is left to some value.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeVar

from crtref.certificates.cycles import (
    can_share_estimates,
    is_inside,
    shared_hull,
    turns_meeting,
)
from crtref.core.digits import Rational
from crtref.core.errors import AmbiguousError
from crtref.core.limits import Budget
from crtref.solvers.one.search import Run
from crtref.solvers.several.placement import Placement

_Values = TypeVar("_Values", bound=Sequence[Rational])
Conflict = Callable[[Sequence[Sequence[Rational]]], AmbiguousError]
"""Words the refusal, from explanations that no estimates serve together."""


class TurnedEnclosure(NamedTuple):
    """Intervals that hold a turn of every explanation, with explanations that reach their ends."""

    intervals: list[Run]
    example: list[int]
    reaching: list[list[int]]

    def extremes(self) -> Iterator[list[int]]:
        """Yield an explanation for each end of an interval."""
        return iter(self.reaching)


@dataclass(frozen=True)
class Crowd:
    """Values of [0, `length`), each of which may spread over `apart` around the cycle.

    A real value between two multiples of `cell` can slide to either, so it counts as that whole
    cell. If any estimates are right, then so are some whose reach ends at such multiples.
    """

    placements: Callable[[], Iterable[Placement]]
    length: int
    cell: int
    apart: int
    budget: Budget

    def enclose(self, seen: Sequence[list[int]], conflict: Conflict) -> TurnedEnclosure:
        """Bound the values or refuse, starting from one explanation or more."""
        seen = list(seen)
        while (hull := self._hull(seen)) is not None:
            allowed = list(map(self._widened, hull))
            if (stray := self._stray(allowed)) is None:
                return self._enclosure(allowed, seen[0])
            seen.append(stray)
        needed = fewest(seen, lambda others: self._hull(others) is None)
        raise conflict(self._slid_apart(needed))

    def _hull(self, seen: Sequence[Sequence[int]]) -> list[Run] | None:
        cells = [[(x - x % self.cell, x + -x % self.cell) for x in values] for values in seen]
        return shared_hull(cells, self.length, self.apart, self.budget.spend)

    def _widened(self, bounds: Run) -> Run:
        low = (sum(bounds) - self.apart) // (2 * self.cell) * self.cell
        return low, low + self.apart

    def _stray(self, allowed: list[Run]) -> list[int] | None:
        """Return an explanation that is in no turn of these intervals, if there is one."""
        for placement in self.placements():
            waiting = [placement]
            while waiting:
                part = waiting.pop()
                if (values := part.find()) is None:
                    continue
                points = [(x, x) for x in values]
                turns = turns_meeting(allowed, self.length, points[0], self.budget.spend)
                holding = next((turn for _, turn in turns if is_inside(points, turn)), None)
                if holding is None:
                    return values
                waiting += map(part.within, _outside(part.bounds, holding))
        return None

    def _enclosure(self, allowed: list[Run], example: list[int]) -> TurnedEnclosure:
        """Narrow the intervals to the explanations that they hold."""
        lowest: dict[int, tuple[int, list[int]]] = {}
        highest: dict[int, tuple[int, list[int]]] = {}
        for turn, part in self._parts(allowed):
            for index in range(len(allowed)):
                lap, place = divmod(turn + index, len(allowed))
                part.tighten(index)
                low, high = (end - lap * self.length for end in part.bounds[index])
                if place not in lowest or low < lowest[place][0]:
                    lowest[place] = low, part.values_at(index, part.lows[index])
                if place not in highest or high > highest[place][0]:
                    highest[place] = high, part.values_at(index, part.highs[index])
        intervals = [(lowest[i][0], highest[i][0]) for i in range(len(allowed))]
        reaching = [values for _, values in (*lowest.values(), *highest.values())]
        return TurnedEnclosure(intervals, example, reaching)

    def _parts(self, allowed: list[Run]) -> Iterator[tuple[int, Placement]]:
        """Yield the explanations that are in each turn of the intervals."""
        for placement in self.placements():
            first = placement.bounds[0]
            for turn, bounds in turns_meeting(allowed, self.length, first, self.budget.spend):
                if (part := placement.within(bounds)).find() is not None:
                    yield turn, part

    def _slid_apart(self, seen: Sequence[Sequence[int]]) -> Sequence[Sequence[Rational]]:
        """Turn a conflict between cells into one between values.

        Each explanation is copied into each of N + 1 bands of its cells. The reach of N estimates
        ends in at most N bands. So if they served the copies in the other, then estimates that
        are rounded away from that band would serve the whole cells.
        """

        def is_conflict(explanations: Sequence[Sequence[Rational]]) -> bool:
            return not can_share_estimates(explanations, self.length, self.apart, self.budget.spend)

        if is_conflict(seen):
            return seen
        bands = len(seen[0]) + 1

        def slid(x: int, band: int) -> Rational:
            along = x % self.cell
            return x - along + Fraction(band * self.cell + along, bands) if along else x

        copies = [[slid(x, band) for x in values] for values in seen for band in range(bands)]
        return fewest(copies, is_conflict)


def fewest(
    explanations: Sequence[_Values], is_conflict: Callable[[list[_Values]], bool]
) -> list[_Values]:
    """Drop explanations from a conflict, from the first on, for as long as it stays one."""
    kept: list[_Values] = []
    for index, values in enumerate(explanations):
        others = [*kept, *explanations[index + 1 :]]
        if not others or not is_conflict(others):
            kept.append(values)
    return kept


def _outside(bounds: list[Run], inner: list[Run]) -> Iterator[list[Run]]:
    """Split what lies within the bounds and not within the inner ones into disjoint parts."""
    for index, ((low, high), (a, b)) in enumerate(zip(bounds, inner, strict=True)):
        for beyond in ((low, a - 1), (b + 1, high)):
            if beyond[0] <= beyond[1]:
                yield [*inner[:index], beyond, *bounds[index + 1 :]]
