"""Section VI-B: the paper's own functions, run on symbols."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import Any

from crtref.paper.symmetric import (
    elementary_symmetric,
    newton_symmetric,
    power_sums,
    symmetric_bound,
    viete_polynomial,
)
from proofs_checks.engine.domains import Domain, Tuples
from proofs_checks.proofs.world import SolverProof, Term, World

_MOST_SYMBOLS = 7


@dataclass(frozen=True)
class IdentityProof:
    """`sides` takes N symbols and returns a left side, its equal, and a false variant of that.

    An identity has no premises that could be unsatisfiable.
    """

    sides: Callable[[list[Any]], tuple[list[Any], list[Any], list[Any]]]
    scope: str = f"As an identity of polynomials, for N ≤ {_MOST_SYMBOLS}."
    tool: str = "SymPy"

    def problems(self) -> Iterator[str]:
        """Yield whatever keeps this from being a proof."""
        from sympy import QQ, ring

        for count in range(1, _MOST_SYMBOLS + 1):
            _, *symbols = ring([f"x{i}" for i in range(count + 1)], QQ)
            left, right, variant = self.sides(symbols)
            if left != right:
                yield f"the identity fails at N = {count}"
            if left == variant:
                yield f"the false variant holds at N = {count}"


def _lemma_5(symbols: list[Any]) -> tuple[list[Any], list[Any], list[Any]]:
    x, *roots = symbols
    product = x**0
    for root in roots:
        product *= x - root
    symmetric = elementary_symmetric(roots)

    def at_x(coefficients: list[int]) -> Any:
        return sum(c * x**power for power, c in enumerate(reversed(coefficients)))

    return [product], [at_x(viete_polynomial(symmetric))], [at_x(symmetric)]


def _lemma_6(symbols: list[Any]) -> tuple[list[Any], list[Any], list[Any]]:
    roots = symbols[1:]
    sums = power_sums(roots)
    negated = newton_symmetric([-value for value in sums])
    return elementary_symmetric(roots)[1:], newton_symmetric(sums)[1:], negated[1:]


def _theorem_9(count: int, w: World) -> tuple[Term, Term]:
    # The bound is homogeneous, so d = 2 stands for every d > 0.
    free = w.given_list("values", count - 1)
    values = [*free, -sum(free)]
    w.assume(*(w.both(a - b <= 2, b - a <= 2) for a, b in combinations(values, 2)))
    symmetric = elementary_symmetric(values)

    def is_within(times: int) -> Term:
        bounds = ((symmetric[v], int(symmetric_bound(count, v, 2))) for v in range(2, count + 1))
        return w.both(*(w.both(times * e <= b, -times * e <= b) for e, b in bounds))

    return is_within(1), is_within(4)


def _free(count: int) -> Domain:
    return Domain(values=lambda c: Tuples(range(-2, 3), (count - 1,)))


LEMMA_5 = IdentityProof(_lemma_5)
LEMMA_6 = IdentityProof(_lemma_6)
THEOREM_9 = SolverProof(
    "For N ≤ 3 and all real values, scaled to d = 2.",
    [(partial(_theorem_9, count), _free(count), 1) for count in (2, 3)],
)
