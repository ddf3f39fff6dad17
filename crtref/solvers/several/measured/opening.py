"""Several values on a cycle: open it somewhere, and decode them as on a line.

An answer is right wherever the cycle was opened. A conflict may come from the opening alone, if a
value can cross it. So it is believed only when its explanations conflict however they are turned.
If no opening gives either, `crowding` decides without one.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from crtref.certificates.cycles import can_share_estimates
from crtref.core.errors import AmbiguousError
from crtref.core.limits import Budget
from crtref.solvers.several.measured.crowding import Conflict, Crowd, TurnedEnclosure, fewest
from crtref.solvers.several.measured.regions import Region
from crtref.solvers.several.placement import Enclosure, Placement, enclose

# An opening pairs the values in one way only, and so can give narrower intervals. But with many
# values, a run of failed openings costs far more than deciding without one.
_MOST_OPENINGS = 32
_FEW_VALUES = 4

Place = Callable[[list[Region]], Iterable[Placement]]


@dataclass(frozen=True)
class Cycle:
    """The regions of one turn, which has `length` values. It opens only at multiples of `cell`."""

    regions: Sequence[Region]
    length: int
    cell: int
    budget: Budget

    def enclose(
        self, place: Place, apart: int, conflict: Conflict
    ) -> tuple[int, Enclosure | TurnedEnclosure | None]:
        """Return where the values are counted from, and their enclosure."""
        seen: list[list[int]] = []
        if opened := self.open(place, apart, conflict, seen):
            return opened
        crowd = Crowd(lambda: place(self._opened(0)), self.length, self.cell, apart, self.budget)
        return 0, crowd.enclose(seen, conflict)

    def open(
        self, place: Place, apart: int, conflict: Conflict, seen: list[list[int]]
    ) -> tuple[int, Enclosure | None] | None:
        """Do so by an opening, if one settles it. Explanations that it meets go into `seen`."""

        def note(index: int, *explanations: list[int]) -> AmbiguousError:
            wrapped = (sorted(x % self.length for x in values) for values in explanations)
            seen.extend(values for values in wrapped if values not in seen)
            return AmbiguousError()

        def is_conflict(explanations: Sequence[list[int]]) -> bool:
            return not can_share_estimates(explanations, self.length, apart, self.budget.spend)

        for origin in self._origins(seen):
            with suppress(AmbiguousError):
                return origin, enclose(place(self._opened(origin)), apart, -1, note)
            if is_conflict(seen):
                raise conflict(fewest(seen, is_conflict))
        return None

    def _origins(self, seen: Sequence[list[int]]) -> Iterator[int]:
        """Yield places that no value is likely to cross, as the explanations `seen` grow.

        The second settles it if the first explanation has a gap above five times the bound. If
        there are estimates at all, each value stays within twice the bound of that explanation.
        """
        turned = [*self.regions, Region(self.regions[0].low + self.length, 0, ())]
        _, after = max(pairwise(turned), key=lambda pair: pair[1].low - pair[0].high)
        tried = [(after.low - after.low % self.cell) % self.length]
        yield tried[0]
        points = seen[0]
        for _ in range(_MOST_OPENINGS if len(points) <= _FEW_VALUES else 1):
            gaps = pairwise([*points, points[0] + self.length])
            middle = sum(max(gaps, key=lambda gap: gap[1] - gap[0])) + self.cell
            tried.append(middle // (2 * self.cell) * self.cell % self.length)
            if tried[-1] not in tried[:-1]:
                yield tried[-1]
            points = sorted({*tried, *(x for values in seen for x in values)})

    def _opened(self, origin: int) -> list[Region]:
        origin_lap = (origin - self.regions[0].low) // self.length
        laps = (lap * self.length for lap in (origin_lap, origin_lap + 1))
        parts = (
            Region(max(low + lap, origin), min(high + lap, origin + self.length - 1), chains)
            for lap in laps
            for low, high, chains in self.regions
        )
        return [part for part in parts if part.low <= part.high]
