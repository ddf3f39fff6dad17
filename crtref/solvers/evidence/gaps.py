"""A tree of cases that shows a gap: branch in a reduced basis, and close by linear programs."""

from collections.abc import Sequence
from itertools import islice
from math import gcd, lcm
from operator import mul
from typing import Any, NamedTuple

from flint import fmpz_mat

from crtref.certificates.gaps import is_trivial
from crtref.certificates.statement import Gap, Json
from crtref.core.errors import LimitExceededError
from crtref.core.limits import Budget
from crtref.solvers.one.arcs import Arc
from crtref.solvers.one.lattice import Lattice, coarse, reduction_cost, residue_basis
from crtref.solvers.one.linear_program import Tableau, coordinate_ranges
from crtref.solvers.one.search import Search

Vector = list[int]

_ALWAYS_ALL_ARCS = 6
_MOST_ARCS = 24
# An empty slice is flat in some direction, so many values mean that the basis no longer fits it.
_MANY_VALUES = 4


class FalseClaimError(AssertionError):
    """What was to be shown is not true."""


class _Direction(NamedTuple):
    """A basis vector, and the form that measures its coefficient in units of `unit`."""

    vector: Vector
    form: int
    unit: int


def prove_gap(gap: Gap, budget: Budget) -> Json:
    """Return the proof that `check_gap` takes."""
    if is_trivial(gap):
        return {}
    chosen = _telling_arcs(gap)
    if len(chosen) > _ALWAYS_ALL_ARCS:
        chosen = enough_arcs(gap, budget)
    box = [(gap.first, gap.last), *(gap.arcs[index][1:] for index in chosen)]
    tree = _Tree([high - low for low, high in box], budget)
    basis = residue_basis([gap.arcs[index].modulus for index in chosen])
    tree.close([-low for low, _ in box], tree.reduced(basis, [], tree.widths), [], True)
    return {"arcs": chosen, "forms": tree.forms, "steps": tree.steps}


def solver_arc(arc: tuple[int, int, int]) -> Arc:
    """Return the checker's arc in the form that the search takes."""
    modulus, low, high = arc
    return Arc(modulus, low % modulus, high - low)


def _telling_arcs(gap: Gap) -> list[int]:
    """Return the positions of the arcs that rule something out, the sparsest first."""
    arcs = list(map(solver_arc, gap.arcs))
    order = [i for i, arc in enumerate(arcs) if arc.span < arc.modulus - 1]
    return sorted(order, key=lambda i: -arcs[i].sparsity())


def enough_arcs(gap: Gap, budget: Budget) -> list[int]:
    """Start with the sparsest arcs, and add one that rules out each integer that is left."""
    arcs, order = list(map(solver_arc, gap.arcs)), _telling_arcs(gap)
    chosen = order[:2]
    while found := list(
        islice(Search([arcs[i] for i in chosen], budget).runs(gap.first, gap.last), 1)
    ):
        budget.spend(len(arcs))
        missed = [i for i in order if not gap.arcs[i].meets(found[0][0], found[0][0])]
        if not missed:
            raise FalseClaimError("an integer is on every arc of a gap")
        if len(chosen) == _MOST_ARCS:
            raise LimitExceededError(
                f"certificate: a proof would need more than {_MOST_ARCS} moduli"
            )
        chosen.append(missed[0])
    return chosen


class _Tree:
    """The forms and steps so far. Points are measured from the box's lowest corner."""

    def __init__(self, widths: Vector, budget: Budget) -> None:
        self.widths, self.budget = widths, budget
        self.forms: list[Vector] = []
        self.steps: list[list[Any]] = []

    def reduced(
        self, vectors: Sequence[Vector], fixed: Sequence[_Direction], widths: Vector
    ) -> list[_Direction]:
        """Reduce the free vectors for a box, and add their forms, which ignore the fixed ones."""
        sides = list(map(coarse, widths))
        self.budget.spend(2 * reduction_cost([entry for row in vectors for entry in row], sides))
        basis = Lattice(vectors, sides).basis
        inverse: Any = fmpz_mat([*basis, *(direction.vector for direction in fixed)]).inv()
        columns = inverse.numer_denom()[0].transpose().tolist()
        directions = []
        for vector, column in zip(basis, columns, strict=False):
            form = [int(entry) for entry in column]
            shared = gcd(*form)
            self.forms.append([entry // shared for entry in form])
            directions.append(_Direction(vector, len(self.forms) - 1, _dot(self.forms[-1], vector)))
        return directions

    def close(
        self, point: Vector, free: list[_Direction], fixed: list[_Direction], is_fresh: bool = False
    ) -> None:
        """Close the case in which the fixed directions have the coefficients that give `point`."""
        if not free:
            raise FalseClaimError("an integer is on every arc of a gap")
        *lower, top = free
        vectors = [direction.vector for direction in free]
        tableau = Tableau(point, vectors, self.widths, self.budget)
        greatest, too_high = tableau.bound_with_reason(1)
        if greatest is None:
            self._add_sum(too_high, fixed)
            return
        negated_least, too_low = tableau.bound_with_reason(-1)
        assert negated_least is not None
        if greatest + negated_least >= _MANY_VALUES and lower and not is_fresh:
            box = coordinate_ranges(point, vectors, self.widths, self.budget)
            widths = [max(high - low, 0) for low, high in box]
            self.close(point, self.reduced(vectors, fixed, widths), fixed, True)
            return
        self.steps.append(["split", top.form, -negated_least - 1])
        self._add_sum(too_low, [top, *fixed])
        for value in range(-negated_least, greatest + 1):
            self.steps.append(["split", top.form, value])
            moved = [a + value * b for a, b in zip(point, top.vector, strict=True)]
            self.close(moved, lower, [top, *fixed])
        self._add_sum(too_high, [top, *fixed])

    def _add_sum(self, reason: Sequence[Any], directions: Sequence[_Direction]) -> None:
        """Write a linear function that ignores the other directions as a sum of these forms."""
        weights = {d.form: _dot(reason, d.vector) / d.unit for d in directions}
        common = lcm(*(int(weight.denominator) for weight in weights.values()))
        whole = {form: int(weight * common) for form, weight in weights.items() if weight}
        shared = gcd(*whole.values())
        self.steps.append(["sum", *(x for form, w in whole.items() for x in (form, w // shared))])


def _dot(first: Sequence[Any], second: Sequence[Any]) -> Any:
    return sum(map(mul, first, second))
