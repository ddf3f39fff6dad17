"""Proofs that an interval holds no integer on some arcs, which the checker calls a gap.

Such an integer would be a lattice point in a box. The proof is a branch and bound: in a reduced
basis, a linear program bounds the last coefficient, each whole value between the bounds becomes a
case, and the program's dual solution closes the cases beyond them.
"""

from collections.abc import Sequence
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
    chosen = _restricting_arcs(gap)
    if len(chosen) > _ALWAYS_ALL_ARCS:
        chosen = enough_arcs(gap, budget)
    box = [(gap.first, gap.last), *(gap.arcs[index][1:] for index in chosen)]
    tree = _Tree([high - low for low, high in box], budget)
    basis = residue_basis([gap.arcs[index].modulus for index in chosen])
    origin = [-low for low, _ in box]
    tree.close(origin, tree.reduced(basis, [], tree.widths), [], is_just_reduced=True)
    return {"arcs": chosen, "forms": tree.forms, "steps": tree.steps}


def solver_arc(arc: tuple[int, int, int]) -> Arc:
    """Return the checker's arc in the form that the search takes."""
    modulus, low, high = arc
    return Arc(modulus, low % modulus, high - low)


def _restricting_arcs(gap: Gap) -> list[int]:
    """Return the positions of the arcs that rule something out, the sparsest first."""
    arcs = list(map(solver_arc, gap.arcs))
    order = [i for i, arc in enumerate(arcs) if arc.span < arc.modulus - 1]
    return sorted(order, key=lambda i: -arcs[i].sparsity())


def enough_arcs(gap: Gap, budget: Budget) -> list[int]:
    """Return the positions of a few arcs that already leave the interval empty.

    A proof grows quickly with its arcs. So this starts with the two sparsest, and while an
    integer lies on all the chosen ones, adds the sparsest arc that rules it out.
    """
    arcs = list(map(solver_arc, gap.arcs))
    order = _restricting_arcs(gap)
    chosen = order[:2]
    while True:
        search = Search([arcs[index] for index in chosen], budget)
        run = next(iter(search.runs(gap.first, gap.last)), None)
        if run is None:
            return chosen
        survivor, _ = run
        budget.spend(len(arcs))
        missed = [index for index in order if not gap.arcs[index].meets(survivor, survivor)]
        if not missed:
            raise FalseClaimError("an integer is on every arc of a gap")
        if len(chosen) == _MOST_ARCS:
            raise LimitExceededError(
                f"certificate: a proof would need more than {_MOST_ARCS} moduli"
            )
        chosen.append(missed[0])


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
        self,
        point: Vector,
        free: list[_Direction],
        fixed: list[_Direction],
        *,
        is_just_reduced: bool = False,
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
        least = -negated_least
        if greatest - least >= _MANY_VALUES and lower and not is_just_reduced:
            box = coordinate_ranges(point, vectors, self.widths, self.budget)
            widths = [max(high - low, 0) for low, high in box]
            self.close(point, self.reduced(vectors, fixed, widths), fixed, is_just_reduced=True)
            return
        self.steps.append(["split", top.form, least - 1])
        self._add_sum(too_low, [top, *fixed])
        for value in range(least, greatest + 1):
            self.steps.append(["split", top.form, value])
            moved = [a + value * b for a, b in zip(point, top.vector, strict=True)]
            self.close(moved, lower, [top, *fixed])
        self._add_sum(too_high, [top, *fixed])

    def _add_sum(self, reason: Sequence[Any], directions: Sequence[_Direction]) -> None:
        """Write a linear function that ignores the other directions as a sum of these forms."""
        weights = {form: _dot(reason, vector) / unit for vector, form, unit in directions}
        common = lcm(*(int(weight.denominator) for weight in weights.values()))
        whole = {form: int(weight * common) for form, weight in weights.items() if weight}
        shared = gcd(*whole.values())
        step: list[Any] = ["sum"]
        for form, weight in whole.items():
            step += [form, weight // shared]
        self.steps.append(step)


def _dot(first: Sequence[Any], second: Sequence[Any]) -> Any:
    return sum(map(mul, first, second))
