"""The formulas and algorithms exactly as the paper prints them, where that is wrong."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from math import ceil, lcm, prod

from crtref.core.classic import solve_congruences
from crtref.core.digits import Rational
from crtref.core.errors import NoSolutionError
from crtref.paper.closed_form import folding_numbers, mean, nearest_integer

EXAMPLE_1_MODULI = (165, 341, 264)
EXAMPLE_1_STEPS = [(165, 165), (341, 77), (1056, 66), (1364, 44), (4785, 33), (10571, 11)]

EXAMPLE_2_MODULI = (350, 450, 550, 650)
EXAMPLE_2_INTEGERS = (1110, 1995, 2016)
EXAMPLE_2_RESIDUES = ((60, 245, 246), (210, 195, 216), (0, 345, 366), (460, 460, 66))
EXAMPLE_2_OBSERVED = ((64, 247, 250), (206, 192, 213), (547, 348, 370), (462, 48, 62))
EXAMPLE_2_CORRECTED = ((64, 247, 270), (206, 192, 213), (7, 348, 370), (462, 48, 62))
EXAMPLE_2_QUOTIENT_RESIDUES = ((1, 5, 5), (4, 4, 4), (0, 7, 7), (9, 1, 7))
EXAMPLE_2_SYMMETRIC_RESIDUES = ((4, 0, 2, 9), (2, 0, 8, 10), (0, 0, 0, 0))


def closed_form_estimate(moduli: Sequence[int], observed: Sequence[Rational]) -> int:
    """Section II: k_1·m_1 plus the rounded mean of the residues."""
    return folding_numbers(moduli, observed)[0] * moduli[0] + nearest_integer(mean(observed))


def table_errors(delta: Rational) -> range:
    """Section V: the errors ⌈−δ + 1⌉, ..., ⌈δ − 1⌉."""
    return range(ceil(-delta + 1), ceil(delta - 1) + 1)


def algorithm_1(
    moduli: Sequence[int], delta: int, limit: int, observed: Sequence[int], *, modular: bool
) -> Fraction | None:
    """Algorithm 1; `modular` repairs step 2 alone. None means that it has no output."""
    try:
        received = solve_congruences(moduli, observed)[0]
        errors = product(table_errors(delta), repeat=len(moduli))
        differences = [received - solve_congruences(moduli, error)[0] for error in errors]
    except NoSolutionError:
        return None
    if modular:
        differences = [difference % lcm(*moduli) for difference in differences]
    found = [difference for difference in differences if 0 <= difference <= limit]
    return mean(found) if found else None


def range_upper_bound(primes: Sequence[int], delta: int) -> Fraction:
    """Remark 2: ∏p / (1 + 2δ)^L."""
    return Fraction(prod(primes), (1 + 2 * delta) ** len(primes))


def no_repeat_probability(moduli: Sequence[int], count: int) -> Fraction:
    """Section VI-B: the product of 1 − (i − 1)·L / min m."""
    return Fraction(prod(1 - Fraction(i * len(moduli), min(moduli)) for i in range(count)))
