"""Section VI-B: the numbers that ∏M_l must exceed, and the chance of no repeated residues."""

from collections.abc import Sequence
from fractions import Fraction
from math import comb, prod

from crtref.core.digits import Rational
from crtref.paper.symmetric import symmetric_bound


def coarse_threshold(count: int, total: int, spread: int) -> int:
    """Return max{Σq̃, 2·C(N, k)·d^k}, the first range condition (Section VI-B).

    >>> coarse_threshold(3, 102, 18)
    11664
    """
    return max([total, *(2 * comb(count, k) * spread**k for k in range(2, count + 1))])


def threshold(count: int, total: int, spread: Rational) -> Rational:
    """Return max{Σq̃, 2·C(N, k)·(d/2)^k}, the range condition that Theorem 9 gives.

    >>> threshold(3, 102, 18)
    Fraction(1458, 1)
    """
    bounds: list[Rational] = [2 * symmetric_bound(count, k, spread) for k in range(2, count + 1)]
    return max([total, *bounds])


def simplified_coarse_threshold(count: int, total: int, spread: int) -> int:
    """Return max{Σq̃, 2·d^N}, which is `coarse_threshold` if d ≥ N ≥ 2 (Section VI-B).

    >>> simplified_coarse_threshold(3, 102, 18)
    11664
    """
    return max(total, 2 * int(spread**count))


def simplified_threshold(count: int, total: int, spread: int) -> Rational:
    """Return max{Σq̃, 2·(d/2)^N}, which is `threshold` if d ≥ 2N ≥ 4 (Section VI-B).

    >>> simplified_threshold(3, 102, 18)
    Fraction(1458, 1)
    """
    return max(Fraction(total), 2 * Fraction(spread, 2) ** count)


def quotient_spread_bound(bandwidth: int, factor: int, delta: Rational) -> Fraction:
    """Return (B + 2δ)/Γ + 1, which bounds the spread d of the quotients (Section VI-B).

    >>> quotient_spread_bound(906, 50, 4)
    Fraction(482, 25)
    """
    return Fraction(bandwidth + 2 * delta, factor) + 1


def quotient_sum_bound(values: Sequence[int], factor: int, delta: Rational) -> int:
    """Return ⌊(ΣX + δ)/Γ⌋ + 2N, which exceeds the sum of the quotients (Section VI-B).

    >>> quotient_sum_bound([1110, 1995, 2016], 50, 4)
    108
    """
    return (sum(values) + delta) // factor + 2 * len(values)


def robust_threshold(values: Sequence[int], factor: int, delta: Rational) -> Rational:
    """Return the range condition in terms of the integers themselves (Section VI-B).

    >>> int(robust_threshold([1110, 1995, 2016], 50, 4))
    1791
    """
    spread = quotient_spread_bound(max(values) - min(values), factor, delta)
    return threshold(len(values), quotient_sum_bound(values, factor, delta), spread)


def deciding_moduli(cofactors: Sequence[int], count: int) -> list[int]:
    """Return the ⌈L/N⌉ smallest moduli, which the last bound of Section VI-B multiplies.

    >>> deciding_moduli([13, 7, 11, 9], 3)
    [7, 9]
    """
    return sorted(cofactors)[: -(-len(cofactors) // count)]


def repeats_are_decodable(cofactors: Sequence[int], count: int, largest_quotient: int) -> bool:
    """Say whether the last bound of Section VI-B, the one for repeated residues, holds.

    >>> [repeats_are_decodable([7, 9, 11, 13], 3, largest) for largest in (61, 62)]
    [True, False]
    """
    return prod(deciding_moduli(cofactors, count)) > largest_quotient + 1


def no_repeat_probability_bound(moduli: Sequence[int], count: int) -> Fraction:
    """Bound from below the chance that N uniform integers share no residue (Section VI-B).

    Repair: a negative factor counts as 0; two of them would make the product positive.

    >>> no_repeat_probability_bound([350, 450, 550, 650], 2)
    Fraction(173, 175)
    """
    factors = (1 - Fraction(earlier * len(moduli), min(moduli)) for earlier in range(count))
    return Fraction(prod(max(factor, Fraction(0)) for factor in factors))
