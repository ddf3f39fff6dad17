"""The integers common to several arcs: all of them in an interval, the first, or the last."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from math import isqrt, prod
from typing import TYPE_CHECKING

from crtref.core.limits import Budget
from crtref.solvers.one.arcs import Arc, scan, simplify

if TYPE_CHECKING:
    from crtref.solvers.one.lattice import Lattice

Run = tuple[int, int]
Reducer = Callable[[tuple[int, ...], tuple[int, ...]], "Lattice"]

FEW = 6
"""Past this many runs, narrowing the interval is cheaper than listing the rest."""

# Each arc in the lattice about doubles the enumeration, so a dense arc is better as a filter.
_ALWAYS_IN_LATTICE = 10
_MOST_IN_LATTICE = 32


def reduce_lattice(moduli: tuple[int, ...], sides: tuple[int, ...]) -> "Lattice":
    """Build a lattice, importing FLINT only now that it is needed."""
    from crtref.solvers.one.lattice import Lattice, residue_basis

    return Lattice(residue_basis(moduli), sides)


def between(low: int, high: int) -> int:
    """Split [low, high] by bit length while the ends are far apart, then by value."""
    return isqrt((low + 1) * high) if high > 4 * (low + 1) else (low + high) // 2


class Search:
    """A system of arcs. `jumps` is how far a plain scan may go before a lattice is built."""

    def __init__(
        self,
        arcs: Iterable[Arc],
        budget: Budget,
        reduce: Reducer = reduce_lattice,
        jumps: int | None = None,
    ) -> None:
        simplified = simplify(arcs, budget)
        self.is_empty = simplified is None
        self.arcs = simplified or []
        self.budget = budget
        self.reduce = reduce
        sparse = sum(arc.sparsity() > 1 for arc in self.arcs)
        size = min(max(sparse, _ALWAYS_IN_LATTICE), _MOST_IN_LATTICE)
        self.in_lattice, self.filters = self.arcs[:size], self.arcs[size:]
        self.jumps = 4 + len(self.in_lattice) ** 3 if jumps is None else jumps

    def runs(self, low: int, high: int) -> Iterator[Run]:
        """Yield the common integers of [low, high] as runs, in any order, perhaps twice."""
        if self.is_empty:
            return
        if self._is_far_for_a_scan(high - low):
            yield from self._lattice_runs(low, high)
            return
        while low <= high:
            low, end = self._scan(low, high)
            if end is None:
                yield from self._lattice_runs(low, high)
                return
            yield low, end
            low = end + 1

    def first(self, low: int, high: int | None = None) -> int | None:
        """Return the least common integer from `low` on. Without `high`, there must be one."""
        if self.is_empty:
            return None
        origin, best, misses = low, None, 0
        size = self._usual_gap()
        low, end = self._scan(low, low + size if high is None else high)
        if end is not None:
            return low
        while high is None or low <= high:
            if best is None:
                cut = low + size if high is None else min(low + size, high)
                # A few empty windows are chance, and overshooting is costly; many mean a bad guess.
                misses += 1
                size <<= misses * misses // 32
            else:
                cut = max(origin + between(low - origin, best - 1 - origin), low)
            found = list(islice(self._lattice_runs(low, cut), FEW))
            if not found:
                low = cut + 1
                continue
            best = min(found)[0]
            if len(found) < FEW:
                break
            high = best - 1
        return best

    def last(self, low: int, high: int) -> int | None:
        """Return the greatest common integer of [low, high]."""
        if self.is_empty:
            return None
        mirror = Search((arc.mirrored() for arc in self.arcs), self.budget, self.reduce, self.jumps)
        negated = mirror.first(-high, -low)
        return None if negated is None else -negated

    def _scan(self, low: int, high: int) -> tuple[int, int | None]:
        # One arc or none needs no lattice: the next run is at most a jump away.
        jumps = self.jumps if len(self.arcs) > 1 else 2
        return scan(self.arcs, low, high, jumps, self.budget)

    def _is_far_for_a_scan(self, length: int) -> bool:
        """Say whether a scan would probably neither cross the interval nor find anything."""
        arcs = self.arcs
        return len(arcs) > 1 and min(arcs[1].sparsity(), length // arcs[0].modulus) > self.jumps

    def _usual_gap(self) -> int:
        """Return the distance between runs if the arcs were independent; a guess, for speed."""
        arcs = self.in_lattice
        points = prod(arc.span + 1 for arc in arcs)
        starts = sum(points // (arc.span + 1) for arc in arcs)
        return prod(arc.modulus for arc in arcs) // max(starts, 1) + 1

    def _lattice_runs(self, low: int, high: int) -> Iterator[Run]:
        if low > high:
            return
        from crtref.solvers.one.enumeration import Enumeration
        from crtref.solvers.one.lattice import coarse, reduction_cost

        moduli = tuple(arc.modulus for arc in self.in_lattice)
        widths = [high - low, *(arc.span for arc in self.in_lattice)]
        corner = [0, *((low - arc.start) % arc.modulus for arc in self.in_lattice)]
        sides = tuple(map(coarse, widths))
        self.budget.spend(reduction_cost(moduli, sides))
        lattice = self.reduce(moduli, sides)
        for offsets in Enumeration(lattice, widths, self.budget).progressions(corner):
            if offsets.step == 1:
                yield from self._filter(low + offsets.start, low + offsets.stop - 1)
            else:
                for offset in offsets:
                    yield from self._filter(low + offset, low + offset)

    def _filter(self, low: int, high: int) -> Iterator[Run]:
        while low <= high:
            low, end = scan(self.filters, low, high, 64, self.budget)
            if end is not None:
                yield low, end
                low = end + 1
