"""Axes and conditions that several parts of the ledger use."""

from collections.abc import Sequence
from itertools import combinations
from math import gcd, lcm

from crtref.core.digits import Rational
from proofs_checks.engine.domains import Case, Domain, Tuples

HUGE = 2**100
"""The size at which Hypothesis samples the claims that need no scan."""

EVERY = "For every L, all moduli and all values."
EVERY_WIDTH = "For every L, all moduli and every whole 4δ."
REAL_ERRORS = "For every L, all moduli and all real errors."
REAL_VALUES = "For every N and all real values."
BY_WITNESS = "The negation, by a counterexample."

MODULI = Domain(moduli=lambda c: Tuples(range(1, c.size + 1), (2, 3), "distinct"))
RANGES = MODULI.extended(limit=lambda c: range(min(c.moduli), lcm(*c.moduli)))
WIDTHS = MODULI.extended(width=lambda c: range(1, min(c.moduli) + 1))


def coprime(numbers: Sequence[int]) -> bool:
    """Say whether no two numbers share a factor."""
    return all(gcd(a, b) == 1 for a, b in combinations(numbers, 2))


def with_errors(moduli: Sequence[int], value: int, errors: Sequence[Rational]) -> list[Rational]:
    """Return an integer's residues with additive errors."""
    return [value % m + error for m, error in zip(moduli, errors, strict=True)]


def scaled_moduli(case: Case) -> list[int]:
    """Return Γ·M_l."""
    return [case.factor * cofactor for cofactor in case.cofactors]


def error_of(case: Case, integer: int, modulus: int) -> int:
    """Return Δr_il. `errors` has two an integer, which the moduli take in turn."""
    return int(case.errors[2 * integer + modulus % 2])


def observed_sets(case: Case) -> list[list[int]]:
    """Return the wrapped residues of `values` at each Γ·M_l, in the order of the values."""
    return [
        [(value + error_of(case, i, index)) % modulus for i, value in enumerate(case.values)]
        for index, modulus in enumerate(scaled_moduli(case))
    ]


def extreme_errors(case: Case) -> Tuples:
    """Return every choice of ±δ for `error_of`."""
    return Tuples(range(-case.delta, case.delta + 1, 2 * case.delta or 1), (2 * len(case.values),))


def within(estimates: Sequence[Rational], values: Sequence[int], delta: Rational) -> bool:
    """Say whether ascending estimates are each within δ of the sorted integers."""
    return all(-delta <= a - b <= delta for a, b in zip(estimates, sorted(values), strict=True))
