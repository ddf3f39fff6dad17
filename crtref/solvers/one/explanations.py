"""The values that explain one set of readings, with up to e of them arbitrarily wrong."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, combinations, islice
from math import comb
from typing import NamedTuple

from crtref.core.limits import Budget
from crtref.solvers.one.arcs import Arc
from crtref.solvers.one.decoding import hull
from crtref.solvers.one.model import Grid, Model, Readings, grid_for
from crtref.solvers.one.scanning import Scan, scanned_length
from crtref.solvers.one.search import Reducer, Search, reduce_lattice


class Cluster(NamedTuple):
    """The ends of some explanations, on the grid, and the readings that one of them fits."""

    low: int
    high: int
    fitted: frozenset[int]


def searches(
    grid: Grid, arcs: Mapping[int, Arc], dropped: int, budget: Budget, reduce: Reducer
) -> Iterator[tuple[Sequence[int], Search]]:
    """Yield a search for each way to leave out `dropped` arcs, with the arcs that it keeps."""
    kept = max(len(arcs) - dropped, 0)
    budget.spend(comb(len(arcs), kept) * (2 + kept))
    for chosen in combinations(arcs, kept):
        yield chosen, Search([grid.values_allowed, *(arcs[i] for i in chosen)], budget, reduce)


class Explanations:
    """A union of arc systems: one for each choice of the readings to trust."""

    def __init__(
        self, model: Model, readings: Readings, budget: Budget, reduce: Reducer = reduce_lattice
    ) -> None:
        present = {i: reading for i, reading in enumerate(readings) if reading is not None}
        self.grid = grid = grid_for(model, present.values(), budget)
        self.window = grid.up(model.start), grid.down(model.end)
        self._cycle = grid.down(model.end - model.start) if model.cyclic else 0
        self.slack = grid.down(model.slack(present))
        arcs = {i: grid.arc(model.moduli[i], r, model.bounds[i]) for i, r in present.items()}
        self._arcs, self._outliers, self._budget = arcs, model.outliers, budget
        self._searches: list[tuple[Sequence[int] | None, Search | Scan]]
        if self.window[1] - self.window[0] <= scanned_length(list(arcs.values()), model.outliers):
            found = Scan([grid.values_allowed], list(arcs.values()), model.outliers, budget)
            self._searches = [(None if model.outliers else list(arcs), found)]
            return
        every = searches(grid, arcs, model.outliers, budget, reduce)
        if 0 < len(arcs) <= model.outliers:
            # Every value is an explanation, and these tell which readings one of them fits.
            every = chain(every, searches(grid, arcs, len(arcs) - 1, budget, reduce))
        self._searches = [(kept, search) for kept, search in every if not search.is_empty]

    def opened_window(self) -> tuple[int, int]:
        """Return the window. A cycle is cut opposite an explanation, which no cluster straddles."""
        if self._cycle and (seen := self.any()) is not None:
            low = seen - self._cycle // 2
            return low, low + self._cycle - 1
        return self.window

    def cluster(self, low: int, high: int) -> Cluster | None:
        """Gather the explanations of [low, high], stopping once they are wider than the slack."""
        found = None
        for chosen, search in self._searches:
            if (ends := hull(search, low, high, self.slack)) is not None:
                kept = self._fitted(*ends) if chosen is None else chosen
                known = found or Cluster(*ends, frozenset())
                found = Cluster(
                    min(known.low, ends[0]), max(known.high, ends[1]), known.fitted.union(kept)
                )
                if found.high - found.low > self.slack:
                    break
        return found

    def _fitted(self, low: int, high: int) -> Sequence[int]:
        """Return the readings that some explanation fits, if the explanations are one cluster."""
        if high - low > self.slack:
            return ()
        arcs, allowed = list(self._arcs.values()), self.grid.values_allowed
        scans = {
            i: Scan([allowed, a], arcs, self._outliers, self._budget) for i, a in self._arcs.items()
        }
        return [i for i, scan in scans.items() if scan.first(low, high) is not None]

    def any(self) -> int | None:
        """Return some explanation of the window."""
        runs = (run for _, search in self._searches for run in islice(search.runs(*self.window), 1))
        return next((low for low, _ in runs), None)

    def first(self, low: int, high: int) -> int | None:
        """Return the least explanation of [low, high]."""
        best = None
        for _, search in self._searches:
            if low <= high and (found := search.first(low, high)) is not None:
                best, high = found, found - 1
        return best
