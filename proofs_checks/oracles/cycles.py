"""Several values on a small cycle, by trying all points, all estimates and all pairings.

The inputs are whole numbers, but for the bounds of an integer unknown. It uses no order around the
cycle and no opening. A real unknown is sampled, with room for all N values inside each unit.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, permutations

from proofs_checks.oracles.brute_force import Number, cover_the_entries, nearness


class SmallCycle:
    """The explanations of [0, `end`), with all lengths counted in `parts` of a unit."""

    def __init__(
        self,
        moduli: Sequence[int],
        residue_sets: Sequence[Sequence[int]],
        count: int,
        max_errors: Sequence[Number],
        end: int,
        unknown: str,
    ) -> None:
        self.count, self.parts = count, 2 if unknown == "integer" else 2 * (count // 2 + 1)
        self.period, self.bound = end * self.parts, max(max_errors) * self.parts
        lists = list(zip(moduli, residue_sets, max_errors, strict=True))
        points = range(0, self.period, self.parts if unknown == "integer" else 1)
        near = {x: table for x in points if (table := nearness(Fraction(x, self.parts), lists))}
        is_distinct = any(len(entries) < count for entries in residue_sets)
        choices = (combinations if is_distinct else combinations_with_replacement)(near, count)
        self.explanations = [xs for xs in choices if cover_the_entries(near[x] for x in xs)]

    def are_right(self, estimates: Sequence[Number]) -> bool:
        """Say whether every explanation can be paired off with these estimates."""
        return self._serve([estimate * self.parts for estimate in estimates])

    def right_estimates(self) -> Iterator[tuple[Fraction, ...]]:
        """Yield all the right estimates that are multiples of a half."""
        halves = range(0, self.period, self.parts // 2)
        for estimates in combinations_with_replacement(halves, self.count):
            if self._serve(estimates):
                yield tuple(Fraction(estimate, self.parts) for estimate in estimates)

    def verdict(self) -> str:
        """Return "answer", "no_solution" or "ambiguous"."""
        if not self.explanations:
            return "no_solution"
        return "answer" if any(self.right_estimates()) else "ambiguous"

    def _serve(self, estimates: Sequence[Number]) -> bool:
        for index, values in enumerate(self.explanations):
            if not any(all(map(self._is_near, order, estimates)) for order in permutations(values)):
                # It is likely to refute the next estimates too.
                self.explanations.insert(0, self.explanations.pop(index))
                return False
        return True

    def _is_near(self, value: int, estimate: Number) -> bool:
        return min((value - estimate) % self.period, (estimate - value) % self.period) <= self.bound
