"""Several values on any moduli: find the regions, choose N of them, then place the values."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from crtref.core.digits import Rational, readable
from crtref.core.errors import (
    AmbiguousError,
    InvalidInputError,
    LimitExceededError,
)
from crtref.core.limits import Budget
from crtref.solvers.one.model import Model, folding_number, grid_for
from crtref.solvers.one.search import Run
from crtref.solvers.one.unwrapping import advised
from crtref.solvers.results import Targets
from crtref.solvers.several.choices import Demand, choices
from crtref.solvers.several.measured.arc_matching import CircleGroup
from crtref.solvers.several.measured.crowding import TurnedEnclosure
from crtref.solvers.several.measured.opening import Cycle
from crtref.solvers.several.measured.regions import (
    Chain,
    Region,
    chains_of,
    find_regions,
    usual_gap,
)
from crtref.solvers.several.placement import Enclosure, Placement, enclose, twins_of

Lists = Sequence[Sequence[Rational] | None]
"""An unordered list for each modulus; None is a missing one."""


class Examples(NamedTuple):
    """One explanation, then one at each end of each value; all ascend from the `origin` on."""

    origin: Rational
    explanations: Iterator[Sequence[Rational]]


_WIDER_BOUNDS = (Fraction(5, 4), Fraction(3, 2), 2, 3, 5, 10)
# A window with far more chance regions than this is first tried in part, for a quick `ambiguous`.
_REGIONS_PER_VALUE = 32


def unwrap_several(
    model: Model, lists: Lists, count: int, budget: Budget, *, advise: bool = True
) -> Targets:
    """Decode, or refuse."""
    if model.outliers:
        raise InvalidInputError("outliers: several values are decoded without any")
    problem = _Problem(model, lists, count, budget)
    if found := problem.solve():
        return problem.result(found.intervals)
    kind = "integers" if model.is_integer else "values"
    if problem.distinct:
        kind = f"distinct {kind}"
    message = (
        f"no {count} {kind}"
        f" in [{readable(model.start)}, {readable(model.end)}] explain the readings"
    )
    bounds = _bounds_that_fit(model, lists, count, budget) if advise and any(model.bounds) else None
    raise advised(message, model, bounds)


def examples(model: Model, lists: Lists, count: int, budget: Budget) -> Examples:
    """Return some explanations, if there are any. It refuses lists that are ambiguous."""
    problem = _Problem(model, lists, count, budget)
    found = problem.solve()
    points = itertools.chain([found.example], found.extremes()) if found else ()
    return Examples(problem.origin, (list(map(problem.value, values)) for values in points))


def is_crowded(model: Model, lists: Lists, count: int, budget: Budget) -> bool:
    """Say whether the values cross a cycle wherever it is opened, and no conflict shows there.

    Right estimates may then lie outside what the `lows` and `highs` of one answer allow.
    """
    return model.cyclic and _Problem(model, lists, count, budget).is_crowded()


def _bounds_that_fit(
    model: Model, lists: Lists, count: int, budget: Budget
) -> tuple[Fraction, ...] | None:
    budget = Budget(min(budget.left, budget.total // 20))
    with suppress(LimitExceededError):
        for factor in _WIDER_BOUNDS:
            bounds = tuple(Fraction(factor * bound) for bound in model.bounds)
            if _Problem(replace(model, bounds=bounds), lists, count, budget).is_solvable():
                return bounds
    return None


class _Problem:
    """The lists as arcs of a grid. Values are counted in strides of it."""

    def __init__(self, model: Model, lists: Lists, count: int, budget: Budget) -> None:
        self.model, self.lists, self.count, self.budget = model, lists, count, budget
        present = {i: entries for i, entries in enumerate(lists) if entries is not None}
        budget.spend(6 * sum(map(len, present.values())))
        self.distinct = any(len(entries) < count for entries in present.values())
        self.origin = model.start
        # Real values never reach a distinct neighbour, or the end of an opened cycle. With 2N
        # points inside each cell of the grid, they fit in either half; its ends are their limits.
        has_open_ends = (self.distinct or model.cyclic) and not model.is_integer
        self.finer = 2 * count + 1 if has_open_ends else 1
        every = (entry for entries in present.values() for entry in entries)
        self.grid = grid = grid_for(model, every, budget, self.finer)
        self.apart = grid.down(2 * model.largest_bound(present))
        self.arcs = [
            [grid.arc(model.moduli[i], entry, model.bounds[i]) for entry in entries]
            for i, entries in present.items()
        ]
        # A modulus that turns within the widest bound would cut one target into many regions.
        self.fine = [arcs for arcs in self.arcs if arcs[0].modulus <= self.apart]
        coarse = [chains_of(arcs) for arcs in self.arcs if arcs[0].modulus > self.apart]
        self.chains = sorted(coarse, key=lambda chains: -_sparsity(chains))

    def solve(self) -> Enclosure | TurnedEnclosure | None:
        """Return the ends of each sorted value, if there is an explanation."""
        found: Enclosure | TurnedEnclosure | None = None
        apart = self.apart // self.grid.stride
        for regions in self._regions():
            if self.model.cyclic and regions:
                origin, found = self._cycle(regions).enclose(
                    self._placements, apart, self._conflict
                )
                self.origin = self.value(origin)
            else:
                placements = self._placements(regions)
                found = enclose(placements, apart, -1, lambda _, *both: self._conflict(both))
        return found

    def is_crowded(self) -> bool:
        """Say whether no opening of the cycle gives the verdict."""
        regions, apart = next(self._regions(), []), self.apart // self.grid.stride
        with suppress(AmbiguousError):
            if regions:
                return not self._cycle(regions).open(self._placements, apart, self._conflict, [])
        return False

    def _cycle(self, regions: list[Region]) -> Cycle:
        length = self.grid.down(self.model.end - self.model.start) // self.grid.stride
        return Cycle(regions, length, self.finer, self.budget)

    def is_solvable(self) -> bool:
        """Say whether there is any explanation."""
        placements = (p for regions in self._regions() for p in self._placements(regions))
        return any(placement.find() is not None for placement in placements)

    def result(self, intervals: Sequence[Run]) -> Targets:
        """Turn ends into lengths, going out to the coarse grid."""
        rows = []
        for low, high in intervals:
            first, last = (
                self.value(low - low % self.finer),
                self.value(high + -high % self.finer),
            )
            rows.append((self.model.wrapped((first + last) / 2), (last - first) / 2))
        return self._targets(rows)

    def _targets(self, rows: list[tuple[Fraction, Fraction]]) -> Targets:
        rows.sort(key=lambda row: row[0])
        self.budget.spend(len(rows) * sum(map(len, self.arcs)))
        return Targets(
            tuple(estimate for estimate, _ in rows),
            tuple(estimate - half for estimate, half in rows),
            tuple(estimate + half for estimate, half in rows),
            tuple(
                tuple(map(partial(_nearest_fold, estimate), self.lists, self.model.moduli))
                for estimate, _ in rows
            ),
        )

    def value(self, strides: Rational) -> Fraction:
        """Return the length of so many strides."""
        return self.grid.value(strides * self.grid.stride)

    def _windows(self) -> Iterator[Run]:
        """Yield growing parts of the window. What is ambiguous in a part is so in the whole."""
        if any(arc.span < 0 for arcs in self.arcs for arc in arcs):
            return
        low, high = self.grid.up(self.model.start), self.grid.down(self.model.end)
        if self.model.cyclic:
            yield low, low + self.grid.down(self.model.end - self.model.start) - 1
            return
        # Any explanation has a copy in the first N periods, and past those its last value can
        # move up by more than the slack. So a longer window has the same verdict.
        high = min(high, low + (self.count + 1) * self.grid.down(self.model.period) + self.apart)
        length = int(_REGIONS_PER_VALUE * self.count * usual_gap(self.chains)) + self.apart + 1
        while self.chains and 8 * length < high - low:
            yield low, low + length
            length *= 8
        yield low, high

    def _regions(self) -> Iterator[list[Region]]:
        return (find_regions(self.chains, self.grid, part, self.budget) for part in self._windows())

    def _placements(self, regions: list[Region]) -> Iterator[Placement]:
        demands = [
            Demand(
                [region.chains[position] for region in regions].__getitem__,
                Counter({index: len(chain.arcs) for index, chain in enumerate(chains)}),
            )
            for position, chains in enumerate(self.chains)
        ]
        capacity = {
            index: high - low + 1 if self.distinct else self.count
            for index, (low, high, _) in enumerate(regions)
        }
        for chosen in choices(capacity, demands, self.count, self.budget):
            held = [regions[index] for index in chosen]
            bounds = [(region.low, region.high) for region in held]
            twins, groups = twins_of(chosen), list(self._groups(held))
            yield Placement([0] * self.count, bounds, twins, self.distinct, groups, self.budget)

    def _groups(self, held: Sequence[Region]) -> Iterator[CircleGroup]:
        group = partial(CircleGroup, stride=self.grid.stride, budget=self.budget)
        for position, chains in enumerate(self.chains):
            members: dict[int, list[int]] = {}
            for index, region in enumerate(held):
                members.setdefault(region.chains[position], []).append(index)
            for chain, indices in members.items():
                if len(chains[chain].arcs) > 1:
                    yield group(indices, chains[chain].arcs)
        yield from (group(list(range(self.count)), arcs) for arcs in self.fine)

    def _conflict(self, explanations: Sequence[Sequence[Rational]]) -> AmbiguousError:
        candidates = tuple(
            self._targets([(self.model.wrapped(self.value(x)), Fraction(0)) for x in values])
            for values in explanations
        )
        listed = " and ".join(f"({readable(candidate.estimates)})" for candidate in candidates)
        if len(candidates) == 2:
            listed = f"both {listed}"
        error = AmbiguousError(f"{listed} explain the readings; narrow the window or the bounds")
        error.candidates = candidates
        return error


def _sparsity(chains: Sequence[Chain]) -> int:
    return 16 * chains[0].union.modulus // max(sum(chain.union.span + 1 for chain in chains), 1)


def _nearest_fold(
    value: Fraction, entries: Sequence[Rational] | None, modulus: Rational
) -> int | None:
    if entries is None:
        return None
    nearest = min(
        entries, key=lambda entry: min((value - entry) % modulus, (entry - value) % modulus)
    )
    return folding_number(value, nearest, modulus)
