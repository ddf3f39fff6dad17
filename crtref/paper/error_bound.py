"""Section III-B: the error bound δ(K), the dynamic range K, and the staircase between them."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations, count
from math import lcm, prod

from crtref.core.digits import Rational
from crtref.paper.shift_metric import line_starts, residue_vector, shift_distance


def largest_residue(moduli: Sequence[int], value: int) -> int:
    """Return the maximum norm of a residue vector; at a line start it is ρ(x, 0) (Lemma 2).

    >>> largest_residue([10, 7], 20)
    6
    """
    return max(residue_vector(moduli, value))


def delta_by_pairs(moduli: Sequence[int], limit: int) -> Fraction:
    """Return δ(K) as a quarter of the least distance between two lines (Corollary 2).

    >>> delta_by_pairs([10, 7], 20)
    Fraction(3, 4)
    """
    vectors = [residue_vector(moduli, start) for start in line_starts(moduli, limit)]
    return Fraction(min(shift_distance(x, y) for x, y in combinations(vectors, 2)), 4)


def delta_from_origin(moduli: Sequence[int], limit: int) -> Fraction:
    """Return δ(K) from the distances to the line through 0 alone (Theorem 2).

    >>> delta_from_origin([10, 7], 20)
    Fraction(3, 4)
    """
    origin, *others = [residue_vector(moduli, start) for start in line_starts(moduli, limit)]
    return Fraction(min(shift_distance(x, origin) for x in others), 4)


def delta_by_residues(moduli: Sequence[int], limit: int) -> Fraction:
    """Return δ(K) from the largest residue of each X in [m_0, K] (Theorem 3).

    >>> delta_by_residues([10, 7], 21)
    Fraction(1, 4)
    """
    return Fraction(min(largest_residue(moduli, x) for x in range(min(moduli), limit + 1)), 4)


def range_by_residues(moduli: Sequence[int], width: Rational) -> int:
    """Return the largest K such that each X in [m_0, K] has a residue ≥ 4δ > 0 (Corollary 3).

    >>> range_by_residues([10, 7], 3)
    20
    """
    return next(x for x in count(min(moduli)) if largest_residue(moduli, x) < width) - 1


def range_by_window(moduli: Sequence[int], width: int) -> int:
    """Return the least K whose 4δ integers up to K + 1 meet every modulus (Corollary 4).

    Repair: K + 1 is at least m_0, or the window would find the common multiple 0.

    >>> range_by_window([10, 7], 3)
    20
    """
    for end in count(min(moduli)):
        window = range(end - width + 1, end + 1)
        if all(any(x % modulus == 0 for x in window) for modulus in moduli):
            break
    return end - 1


def staircase(moduli: Sequence[int]) -> list[tuple[int, int]]:
    """Return the steps (K_n, 4δ_n) at which δ(K) falls, below the lcm (Remark 1).

    Repair: δ(K_n) = δ_n, as in Example 1; Remark 1 has K_n − 1.

    >>> staircase([165, 341, 264])
    [(165, 165), (341, 77), (1056, 66), (1364, 44), (4785, 33), (10571, 11)]
    """
    steps: list[tuple[int, int]] = []
    for value in range(min(moduli), lcm(*moduli)):
        width = largest_residue(moduli, value)
        if not steps or width < steps[-1][1]:
            steps.append((value, width))
    return steps


def scale_staircase(steps: Sequence[tuple[int, int]], factor: int) -> list[tuple[int, int]]:
    """Return the staircase of the moduli multiplied by Γ (Corollary 5).

    >>> scale_staircase([(15, 15), (31, 7)], 11)
    [(165, 165), (341, 77)]
    """
    return [(factor * start, factor * width) for start, width in steps]


def range_lower_bound(moduli: Sequence[int], width: int) -> int:
    """Return ⌈lcm^(1/4δ)⌉ − 1, which is at most K when 4δ ≤ m_0 (Remark 2).

    Repair: the root bounds K + 1, not K.

    >>> range_lower_bound([2, 3], 1), range_lower_bound([5, 7], 2)
    (5, 5)
    """
    from gmpy2 import iroot

    return int(iroot(lcm(*moduli) - 1, width)[0])


def range_upper_bound(moduli: Sequence[int], width: int) -> Fraction:
    """Return ∏m / (L·(2δ)^(L−1)) + 4δ − 2, which is at least K when 4δ ≤ m_0 (Remark 2).

    Repair: this follows from Minkowski's theorem, for any moduli. The printed bound is false.

    >>> range_upper_bound([5, 7], 4)
    Fraction(43, 4)
    """
    size = len(moduli)
    return prod(moduli) / (size * Fraction(width, 2) ** (size - 1)) + width - 2
