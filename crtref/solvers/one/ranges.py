"""Dynamic range, error bound and staircase, from one question: where do multiples next cluster?"""

from collections.abc import Iterator, Sequence
from itertools import islice

from crtref.core.digits import Rational
from crtref.core.limits import Budget, product_cost
from crtref.core.numbers import Noise
from crtref.paper.error_bound import largest_residue
from crtref.paper.two_moduli import two_moduli_steps
from crtref.solvers.one.arcs import Arc
from crtref.solvers.one.search import FEW, Search, between


def first_cluster(moduli: Sequence[int], span: int, budget: Budget, low: int = 0) -> int:
    """Return the least X, from the largest modulus on, with every residue at most `span`.

    `low` is a point that X is known not to be below.
    """
    largest = max(moduli)
    if len(set(moduli)) == 2:
        steps = _euclid_steps(moduli, budget)
        return next(start for start, width in steps if start >= largest and width <= span)
    found = _clusters(moduli, span, budget).first(max(low, largest))
    assert found is not None  # The lcm is a cluster.
    return found


def first_confusion(
    moduli: Sequence[int], max_error: Rational, noise: Noise, budget: Budget
) -> tuple[int, int]:
    """Return Y < X, more than 2t apart, that can give one observation, with X least.

    docs/errata.md derives both cases, under Corollary 2.
    """
    apart = 2 * max_error // 1
    cluster = first_cluster(moduli, 2 * apart, budget)
    if noise == "wrapping":
        return 0, max(cluster - apart, apart + 1)
    return apart if cluster > 2 * apart else 0, max(cluster, apart + 1)


def least_width(moduli: Sequence[int], limit: int, budget: Budget) -> int:
    """Return 4·δ(K), for the smallest modulus ≤ K < lcm (Theorem 3)."""
    best = min(moduli)
    if len(set(moduli)) == 2:
        for start, width in _euclid_steps(moduli, budget):
            if start > limit:
                return best
            best = width
    least, nearly_there = 1, False
    while least < best:
        span = best - 1 if nearly_there else between(least, best - 1)
        found = list(islice(_clusters(moduli, span, budget).runs(max(moduli), limit), FEW))
        if found:
            best = min(largest_residue(moduli, start) for start, _ in found)
        else:
            least = span + 1
        nearly_there = 0 < len(found) < FEW
    return best


def staircase_steps(moduli: Sequence[int], budget: Budget) -> list[tuple[int, int]]:
    """Return the steps (K_n, 4δ_n) below the lcm (Remark 1)."""
    every_step = _euclid_steps if len(set(moduli)) == 2 else _searched_steps
    steps = []
    for start, width in every_step(moduli, budget):
        if width:
            # The answer itself can be too large to hold.
            budget.spend(start.bit_length() >> 7)
            steps.append((start, width))
    return steps


def _clusters(moduli: Sequence[int], span: int, budget: Budget) -> Search:
    return Search((Arc(modulus, 0, span) for modulus in moduli), budget)


def _euclid_steps(moduli: Sequence[int], budget: Budget) -> Iterator[tuple[int, int]]:
    cost = 1 + (max(moduli).bit_length() >> 13)
    for step in two_moduli_steps(min(moduli), max(moduli)):
        budget.spend(cost)
        yield step


def _searched_steps(moduli: Sequence[int], budget: Budget) -> Iterator[tuple[int, int]]:
    start = min(moduli)
    while width := largest_residue(moduli, start):
        yield start, width
        budget.spend(len(moduli) * product_cost(start.bit_length()))
        start = first_cluster(moduli, width - 1, budget, start + 1)
