"""Section II: the closed-form robust CRT for one integer."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import gcd

from crtref.core.classic import solve_congruences
from crtref.core.digits import Rational


@dataclass(frozen=True)
class ClosedFormTrace:
    """The folding numbers k_l and the estimate of Section II."""

    folding_numbers: list[int]
    estimate: Fraction


def nearest_integer(value: Rational) -> int:
    """Return the paper's [x] = ⌊x + 1/2⌋ (Sections II and VI-A).

    >>> nearest_integer(Fraction(5, 2)), nearest_integer(Fraction(-5, 2))
    (3, -2)
    """
    return (2 * value + 1) // 2


def mean(values: Sequence[Rational]) -> Fraction:
    """Return the exact average that every estimate of the paper takes (Section II)."""
    return Fraction(sum(values), len(values))


def closed_form_applies(moduli: Sequence[int], errors: Sequence[Rational]) -> bool:
    """Say whether each |Δr_1 − Δr_l| is below gcd(m_1, m_l)/2 (Section II).

    >>> closed_form_applies([20, 30], [2, -2]), closed_form_applies([20, 30], [2, -3])
    (True, False)
    """
    pairs = zip(moduli, errors, strict=True)
    return all(
        2 * abs(Fraction(errors[0] - error)) < gcd(moduli[0], modulus) for modulus, error in pairs
    )


def folding_numbers(moduli: Sequence[int], observed: Sequence[Rational]) -> list[int]:
    """Return each k_l = ⌊X/m_l⌋ from residues with additive errors (Section II).

    >>> folding_numbers([20, 30], [7, 23])
    [1, 0]
    """
    first = moduli[0]
    offsets, cofactors, residues = [], [], []
    for modulus, residue in zip(moduli, observed, strict=True):
        shared = gcd(first, modulus)
        # Rounding removes the errors, and leaves (k_1·m_1 − k_l·m_l) / gcd.
        steps = nearest_integer(Fraction(residue - observed[0], shared))
        offsets.append(steps * shared)
        cofactors.append(modulus // shared)
        residues.append(steps * pow(first // shared, -1, modulus // shared))
    multiple = first * solve_congruences(cofactors, residues)[0]
    return [(multiple - offset) // m for offset, m in zip(offsets, moduli, strict=True)]


def decode_closed_form(moduli: Sequence[int], observed: Sequence[Rational]) -> ClosedFormTrace:
    """Estimate X in [0, lcm) to within the largest error (Section II).

    Repair: the paper adds the mean of the residues to k_1·m_1, which mixes residues of different
    moduli. This averages k_l·m_l + r̃_l, and leaves the mean unrounded, as errors may be rational.

    >>> decode_closed_form([20, 30], [5, 25]).estimate
    Fraction(25, 1)
    """
    folds = folding_numbers(moduli, observed)
    unfolded = [k * m + residue for k, m, residue in zip(folds, moduli, observed, strict=True)]
    return ClosedFormTrace(folds, mean(unfolded))
