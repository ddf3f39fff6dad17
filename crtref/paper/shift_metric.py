"""Section III-A: residue vectors, the lines that they lie on, and the shift pseudo-metric."""

from collections.abc import Sequence
from fractions import Fraction

from crtref.core.digits import Rational
from crtref.paper.closed_form import mean


def residue_vector(moduli: Sequence[int], value: int) -> list[int]:
    """Return the residues of an integer, in the order of the moduli (Section III).

    >>> residue_vector([10, 7], 23)
    [3, 2]
    """
    return [value % modulus for modulus in moduli]


def line_starts(moduli: Sequence[int], limit: int) -> list[int]:
    """Return M(K), the multiples of any modulus in [0, K] (Section II).

    >>> line_starts([10, 7], 21)
    [0, 7, 10, 14, 20, 21]
    """
    return sorted({start for modulus in moduli for start in range(0, limit + 1, modulus)})


def line_start(moduli: Sequence[int], value: int) -> int:
    """Return X_0, the largest multiple of a modulus that is at most X (Corollary 1).

    >>> line_start([10, 7], 19)
    14
    """
    return value - min(residue_vector(moduli, value))


def shift_distance(x: Sequence[Rational], y: Sequence[Rational]) -> Rational:
    """Return ρ(x, y) for two residue vectors (Definition 1).

    The paper's maximum over pairs of coordinates is reached at the two extremes of x − y.

    >>> shift_distance([3, 2], [0, 6])
    7
    """
    offsets = [first - second for first, second in zip(x, y, strict=True)]
    return max(offsets) - min(offsets)


def nearest_line(moduli: Sequence[int], limit: int, observed: Sequence[Rational]) -> int:
    """Return the start in M(K) of the line closest to an observation (Corollary 2).

    >>> nearest_line([10, 7], 13, [2, 4])
    10
    """
    return min(
        line_starts(moduli, limit),
        key=lambda start: shift_distance(observed, residue_vector(moduli, start)),
    )


def project(moduli: Sequence[int], start: int, observed: Sequence[Rational]) -> Fraction:
    """Return the position of an observation's projection on the line from X_0 (Corollary 2).

    >>> project([10, 7], 10, [2, 4])
    Fraction(23, 2)
    """
    origin = residue_vector(moduli, start)
    return start + mean([seen - base for seen, base in zip(observed, origin, strict=True)])
