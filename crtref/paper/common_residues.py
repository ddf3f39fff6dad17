"""Section VI-A: from noisy residues modulo Γ·M_l to exact residues of quotients modulo M_l."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from crtref.core.digits import Rational
from crtref.core.errors import NoSolutionError
from crtref.paper.closed_form import mean, nearest_integer


def circular_distance(first: Rational, second: Rational, length: int) -> Rational:
    """Return d_Γ, the distance around a circle (Section VI-A).

    >>> circular_distance(47, 6, 50)
    9
    """
    return min((first - second) % length, (second - first) % length)


def common_residues(observed: Iterable[Iterable[Rational]], factor: int) -> list[Rational]:
    """Return γ_1 < ... < γ_κ, the different residues modulo Γ of all observations (Section VI-A).

    >>> common_residues([[64, 247], [206, 192]], 50)
    [6, 14, 42, 47]
    """
    return sorted({residue % factor for residues in observed for residue in residues})


def gaps(points: Sequence[Rational], factor: int) -> list[Rational]:
    """Return the arc from each ascending point to the next, around the circle (Lemma 4).

    >>> gaps([6, 14, 42, 47], 50)
    [8, 28, 5, 9]
    """
    return [after - before for before, after in pairwise([*points, points[0] + factor])]


def find_cut(points: Sequence[Rational], factor: int, delta: Rational) -> Rational:
    """Return γ_ξ, the start of a gap wider than 2δ (Lemma 4). Any will do; this is the widest.

    >>> find_cut([6, 14, 42, 47], 50, 4)
    14
    """
    widest, cut = max(zip(gaps(points, factor), points, strict=True))
    if widest <= 2 * delta:
        raise NoSolutionError("the common residues leave no gap wider than twice the error bound")
    return cut


def lift(residue: Rational, factor: int, cut: Rational) -> Rational:
    """Return r̂^c: the common residue, less Γ if it is past the cut (Cases I and II).

    In Case I the cut is the last point, so nothing is past it.

    >>> lift(64, 50, 20), lift(247, 50, 20)
    (14, -3)
    """
    common = residue % factor
    return common if common <= cut else common - factor


def quotient_residue(residue: Rational, modulus: int, factor: int, cut: Rational) -> int:
    """Return q̃_il, the residue of the integer's quotient modulo M_l = m_l/Γ (Theorem 8).

    >>> quotient_residue(247, 350, 50, 20)
    5
    """
    return (residue - lift(residue, factor, cut)) // factor % (modulus // factor)


def final_estimate(quotient: int, factor: int, lifted: Sequence[Rational]) -> int:
    """Return X̃_i = [q̃_i·Γ + the mean of the r̂^c_il] (Section VI-A).

    >>> final_estimate(22, 50, [14, 6, 7, 12])
    1110
    """
    return nearest_integer(quotient * factor + mean(lifted))
