"""A plain scan for windows that hold few folds. Its cost is linear in the number of moduli.

A lattice costs exponentially in that number, and outliers need one for each choice of readings.
"""

from collections.abc import Iterator, Sequence
from heapq import nlargest, nsmallest
from math import comb

from crtref.core.limits import Budget, product_cost
from crtref.solvers.one.arcs import Arc, scan
from crtref.solvers.one.search import Run

_FEW_ARCS, _FEW_CHOICES = 10, 20
_FEW_FOLDS, _MOST_FOLDS = 4096, 50_000
_FOLDS_PER_CHOICE = 30
_JUMPS = 1000


def scanned_length(arcs: Sequence[Arc], dropped: int) -> int:
    """Return the longest window in which a scan is the cheaper way; −1 if it never is."""
    choices = comb(len(arcs), min(dropped, len(arcs)))
    if dropped >= len(arcs) or (len(arcs) <= _FEW_ARCS and choices <= _FEW_CHOICES):
        return -1
    folds = min(max(_FEW_FOLDS, _FOLDS_PER_CHOICE * choices), _MOST_FOLDS)
    return folds * min(arc.modulus for arc in arcs)


class Scan:
    """The integers that are on every `required` arc, and on all but `dropped` of the others."""

    def __init__(
        self, required: Sequence[Arc], others: Sequence[Arc], dropped: int, budget: Budget
    ) -> None:
        usable = [arc for arc in others if arc.span >= 0]
        self.dropped, self.budget = dropped - (len(others) - len(usable)), budget
        self.is_empty = self.dropped < 0 or any(arc.span < 0 for arc in required)
        if not self.dropped:
            required, usable = [*required, *usable], []
        partial = [arc for arc in required if 0 <= arc.span < arc.modulus - 1]
        self.required, self.others = sorted(partial, key=Arc.sparsity, reverse=True), usable

    def runs(self, low: int, high: int) -> Iterator[Run]:
        """Yield them as ascending runs."""
        cost = product_cost(max(high, -low).bit_length()) * (1 + len(self.others) // 4)
        while low <= high and not self.is_empty:
            low, end = scan(self.required, low, high, _JUMPS, self.budget)
            if end is None:
                continue
            if len(self.others) > self.dropped:
                self.budget.spend(cost)
                places = [((low - start) % m, m, span) for m, start, span in self.others]
                waits = [m - along for along, m, span in places if along > span]
                if len(waits) > self.dropped:
                    low += nlargest(self.dropped + 1, waits)[-1]
                    continue
                rooms = (span - along for along, _, span in places if along <= span)
                end = min(end, low + nsmallest(self.dropped - len(waits) + 1, rooms)[-1])
            yield low, end
            low = end + 1

    def first(self, low: int, high: int) -> int | None:
        """Return the least of them in [low, high]."""
        return next((start for start, _ in self.runs(low, high)), None)

    def last(self, low: int, high: int) -> int | None:
        """Return the greatest of them in [low, high]."""
        required, others = (
            [arc.mirrored() for arc in arcs] for arcs in (self.required, self.others)
        )
        mirror = Scan(required, others, self.dropped, self.budget)
        negated = None if self.is_empty else mirror.first(-high, -low)
        return None if negated is None else -negated
