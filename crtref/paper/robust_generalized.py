"""Section VI from end to end: several integers from noisy, unordered residues."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import gcd

from crtref.core.digits import Rational
from crtref.core.errors import AmbiguousError, NoSolutionError
from crtref.paper.closed_form import mean
from crtref.paper.common_residues import (
    common_residues,
    final_estimate,
    find_cut,
    lift,
    quotient_residue,
)
from crtref.paper.generalized import SymmetricTrace, decode_collapsed, decode_symmetric
from crtref.paper.matching import consistent_matchings, match_in_order, private_residues


@dataclass(frozen=True)
class Reduction:
    """The intermediate values of Section VI-A; `observations[l]` pairs each q̃_il with r̂^c_il."""

    factor: int
    cofactors: list[int]
    common_residues: list[Rational]
    cut: Rational
    observations: list[list[tuple[int, Rational]]]

    @property
    def quotient_residues(self) -> list[list[int]]:
        """The q̃_il, one list per modulus."""
        return [[residue for residue, _ in seen] for seen in self.observations]


@dataclass(frozen=True)
class RobustTrace:
    """Every step of Example 2; `matched[i]` holds the r̂^c_il given to the i-th quotient."""

    reduction: Reduction
    symmetric: SymmetricTrace
    matched: list[list[Rational]]
    estimates: list[Rational]


def reduce_to_quotients(
    moduli: Sequence[int], residue_sets: Sequence[Sequence[Rational]], delta: Rational
) -> Reduction:
    """Split each observation into an exact and a noisy part (Section VI-A, Theorem 8).

    >>> reduce_to_quotients([350, 450], [[64, 247], [206, 192]], 4).observations
    [[(1, 14), (5, -3)], [(4, 6), (4, -8)]]
    """
    factor = gcd(*moduli)
    points = common_residues(residue_sets, factor)
    cut = find_cut(points, factor, delta)
    observations = [
        [(quotient_residue(r, modulus, factor, cut), lift(r, factor, cut)) for r in residues]
        for modulus, residues in zip(moduli, residue_sets, strict=True)
    ]
    return Reduction(factor, [m // factor for m in moduli], points, cut, observations)


def decode_robust(
    moduli: Sequence[int], residue_sets: Sequence[Sequence[Rational]], delta: Rational
) -> RobustTrace:
    """Estimate N integers to within δ < Γ/4N, under the range condition (Section VI).

    Repair: where quotients collide a residue may go to the wrong integer, so the estimate is kept
    between residues that are surely that integer's. This also keeps rounding within a rational δ.

    >>> observed = [[64, 247, 270], [206, 192, 213], [7, 348, 370], [462, 48, 62]]
    >>> decode_robust([350, 450, 550, 650], observed, 4).estimates
    [1110, 1996, 2016]
    """
    reduction = reduce_to_quotients(moduli, residue_sets, delta)
    cofactors, observations = reduction.cofactors, reduction.observations
    symmetric = decode_symmetric(cofactors, reduction.quotient_residues, -len(residue_sets[0]))
    quotients = symmetric.values
    sure = [_sure_residues(reduction, quotients, i, delta) for i in range(len(quotients))]
    guesses = [mean(residues) for residues in sure]
    columns = [
        match_in_order(quotients, guesses, modulus, seen)
        for modulus, seen in zip(cofactors, observations, strict=True)
    ]
    matched = [list(row) for row in zip(*columns, strict=True)]
    estimates = []
    for quotient, row, residues in zip(quotients, matched, sure, strict=True):
        base = quotient * reduction.factor
        estimate = final_estimate(quotient, reduction.factor, row)
        estimates.append(min(max(estimate, base + min(residues)), base + max(residues)))
    return RobustTrace(reduction, symmetric, matched, sorted(estimates))


def collapsed_quotients(reduction: Reduction, delta: Rational, count: int, limit: int) -> list[int]:
    """Return the different quotients of N integers of [0, K] (last bound of Section VI-B).

    >>> reduction = reduce_to_quotients([30, 50, 70], [[11], [11, 41], [12, 40]], 1)
    >>> collapsed_quotients(reduction, 1, 2, 130)
    [1, 4]
    """
    factor = reduction.factor
    lifted = [value for seen in reduction.observations for _, value in seen]
    # Errors can carry a quotient to −1 (Remark 6) or past ⌊K/Γ⌋, but not both under one cut.
    window = range(-((max(lifted) + delta) // factor), (limit + delta - min(lifted)) // factor + 1)
    return decode_collapsed(reduction.cofactors, reduction.quotient_residues, count, window)


def decode_robust_collapsed(
    moduli: Sequence[int],
    residue_sets: Sequence[Sequence[Rational]],
    delta: Rational,
    count: int,
    limit: int,
) -> list[Rational]:
    """Estimate N integers of [0, K] whose equal residues collapsed (last bound of Section VI-B).

    Repair: an integer that hides behind another at every private modulus is refused.

    >>> decode_robust_collapsed([30, 50, 70], [[11], [11, 41], [12, 40]], 1, 2, 130)
    [Fraction(23, 2), Fraction(81, 2)]
    """
    reduction = reduce_to_quotients(moduli, residue_sets, delta)
    factor, cofactors = reduction.factor, reduction.cofactors
    quotients = collapsed_quotients(reduction, delta, count, limit)
    estimates: list[Rational] = []
    for quotient in quotients:
        private = private_residues(quotient, quotients, cofactors, reduction.observations)
        longest = max(map(len, private))
        whole = (residues for residues in private if len(residues) == longest)
        estimates += [quotient * factor + mean(row) for row in zip(*whole, strict=True)]
    if len(estimates) != count:
        raise AmbiguousError("the collapsed residues do not show where every integer is")
    return estimates


def _sure_residues(
    reduction: Reduction, quotients: list[int], index: int, delta: Rational
) -> list[Rational]:
    """Return common residues within δ of the index-th integer's, whatever the true matching."""
    cofactors, observations = reduction.cofactors, reduction.observations
    quotient = quotients[index]
    rank = index - quotients.index(quotient)
    if private := private_residues(quotient, quotients, cofactors, observations):
        sure = [residues[rank] for residues in private]
        low, high = max(sure) - 2 * delta, min(sure) + 2 * delta
        # Where quotients collide, a residue is still sure if no other is close enough.
        options = [
            [
                lifted
                for residue, lifted in seen
                if residue == quotient % m and low <= lifted <= high
            ]
            for m, seen in zip(cofactors, observations, strict=True)
        ]
        return sure + [close[0] for close in options if len(close) == 1]
    rows = [
        matching[index]
        for matching in consistent_matchings(quotients, cofactors, observations, delta)
    ]
    if not rows:
        raise NoSolutionError("no matching of residues to quotients is consistent")
    # An explanation lies in [max − δ, min + δ] of its row; these two are within δ of them all.
    low, high = max(map(min, rows)), min(map(max, rows))
    if low > high:
        raise AmbiguousError("consistent matchings put an integer in places more than 2δ apart")
    return [low, high]
