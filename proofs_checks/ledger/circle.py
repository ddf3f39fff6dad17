"""Section VI-A: the circle of common residues."""

from fractions import Fraction

from crtref.core.errors import NoSolutionError
from crtref.paper.common_residues import (
    circular_distance,
    common_residues,
    final_estimate,
    find_cut,
    gaps,
    lift,
    quotient_residue,
)
from crtref.paper.generalized import decode_symmetric
from crtref.paper.symmetric import signed_lift
from proofs_checks.engine.claims import Coq, Entry
from proofs_checks.engine.domains import Case, Domain, Tuples
from proofs_checks.ledger.common import (
    HUGE,
    REAL_ERRORS,
    error_of,
    extreme_errors,
    observed_sets,
    scaled_moduli,
)
from proofs_checks.oracles.brute_force import residue_error

OBSERVATIONS = Domain(
    count=lambda c: (1, 2, 3),
    delta=lambda c: range((c.size - 1) // (4 * c.count) + 1),
    factor=lambda c: range(4 * c.count * c.delta + 1, c.size + 1),
    cofactors=lambda c: ((2, 3),),
    values=lambda c: Tuples(range(2 * c.factor), (c.count,), "sorted"),
    errors=extreme_errors,
)
_CENTRES = OBSERVATIONS.extended(values=lambda c: Tuples(range(c.factor), (c.count,), "sorted"))
_SMALL_QUOTIENTS = Domain(
    count=lambda c: range(1, min(c.size, 6) + 1),
    quotients=lambda c: Tuples(range(-1, c.size - 1), (c.count,), "sorted"),
)
_PRIMES = (2**61 - 1, 2**89 - 1, 2**107 - 1, 2**521 - 1)


def has_gap(c: Case) -> bool:
    points = common_residues(observed_sets(c), c.factor)
    cut = find_cut(points, c.factor, c.delta)
    return cut in points and all(not 0 < (p - cut) % c.factor <= 2 * c.delta for p in points)


def has_wide_gap(c: Case) -> bool:
    """Say whether some gap exceeds Γ/2N."""
    widest = max(gaps(common_residues(observed_sets(c), c.factor), c.factor))
    return widest > Fraction(c.factor, 2 * c.count)


def _is_tight(c: Case) -> bool:
    factor = 4 * c.count * c.delta
    seen = [[4 * c.delta * i + sign * c.delta for i in range(c.count)] for sign in (-1, 1)]
    try:
        find_cut(common_residues(seen, factor), factor, c.delta)
    except NoSolutionError:
        return True
    return False


def theorem_8_holds(c: Case) -> bool:
    """Check every gap that Lemma 4 allows, not only the widest."""
    observed = observed_sets(c)
    points = common_residues(observed, c.factor)
    cuts = [p for p, gap in zip(points, gaps(points, c.factor), strict=True) if gap > 2 * c.delta]
    for cut in cuts:
        for i, value in enumerate(c.values):
            lifted = [lift(residues[i], c.factor, cut) for residues in observed]
            quotient = (value + error_of(c, i, 0) - lifted[0]) // c.factor
            if abs(quotient - value // c.factor) > 1:
                return False
            for index, modulus in enumerate(scaled_moduli(c)):
                residue = quotient_residue(observed[index][i], modulus, c.factor, cut)
                error = quotient * c.factor + lifted[index] - value
                if (residue, error) != (quotient % c.cofactors[index], error_of(c, i, index)):
                    return False
            if abs(final_estimate(quotient, c.factor, lifted) - value) > c.delta:
                return False
    return bool(cuts)


def _total(c: Case, least_sum: int) -> int:
    sets = [[q % p for q in c.quotients] for p in _PRIMES]
    return decode_symmetric(_PRIMES, sets, least_sum).total


def _recovers_sum(c: Case) -> bool:
    total = sum(c.quotients)
    period = 2 * abs(total) + 1
    return _total(c, -c.count) == total == signed_lift(total % period, period)


ENTRIES = [
    Entry(
        id="circular-distance",
        statement="section-6",
        text="d_Γ is the least |X − Y + kΓ|.",
        functions=[circular_distance],
        domain=Domain(
            factor=lambda c: range(1, c.size + 1),
            x=lambda c: range(-c.size, c.size),
            y=lambda c: range(c.size),
        ),
        predicate=lambda c: (
            circular_distance(c.x, c.y, c.factor) == residue_error(c.x, c.y, c.factor, "wrapping")
        ),
        size=12,
        deep=187,
        sampled=HUGE,
        coq=Coq("circular_distance_is_least", "For all real numbers."),
    ),
    Entry(
        id="lemma-4",
        statement="lemma-4",
        text="If δ < Γ/4N, the common residues leave a gap wider than 2δ.",
        functions=[common_residues, gaps, find_cut],
        domain=_CENTRES,
        predicate=has_gap,
        size=12,
        deep=44,
        sampled=HUGE,
        coq=Coq("lemma_4", "For every L and N, and all real errors."),
    ),
    Entry(
        id="remark-5-gap",
        statement="remark-5",
        text="With errors up to and including δ < Γ/4N, some gap exceeds 2·Γ/4N.",
        domain=_CENTRES,
        predicate=has_wide_gap,
        size=12,
        deep=22,
        sampled=HUGE,
        coq=Coq("lemma_4", "For every L and N, and all real errors."),
    ),
    Entry(
        id="remark-5-tight",
        statement="remark-5",
        text="At δ = Γ/4N, evenly spaced integers can leave no gap wider than 2δ.",
        domain=Domain(count=lambda c: range(1, min(c.size, 40)), delta=lambda c: range(1, c.size)),
        predicate=_is_tight,
        size=20,
        deep=3189,
        sampled=HUGE,
        coq=Coq("remark_5_tight", "For every N and real δ."),
    ),
    Entry(
        id="theorem-8",
        statement="theorem-8",
        text="Each q̃_i is within 1 of q_i and has the residues q̃_il, the errors are unchanged, "
        "and with integer errors the rounded estimate is within δ.",
        functions=[lift, quotient_residue, final_estimate],
        domain=OBSERVATIONS,
        predicate=theorem_8_holds,
        size=9,
        deep=16,
        sampled=HUGE,
        coq=Coq("theorem_8", REAL_ERRORS),
    ),
    Entry(
        id="remark-6-printed",
        statement="remark-6",
        text="Step 1 of Algorithm 2, which reads a CRT value in [0, ∏M), recovers the sum also "
        "when a quotient is −1. Remark 6 handles this very case.",
        domain=_SMALL_QUOTIENTS,
        predicate=lambda c: _total(c, 0) == sum(c.quotients),
        size=1,
        counterexamples=[dict(count=1, quotients=(-1,))],
        shows=lambda c: f"the sum is {sum(c.quotients)}, and ∏M more than that is read",
        repair="remark-6",
        kind="not-the-papers-claim",
    ),
    Entry(
        id="remark-6",
        statement="remark-6",
        text="The sum is recovered in [−N, ∏M − N), or by its sign if the range is doubled.",
        functions=[decode_symmetric, signed_lift],
        domain=_SMALL_QUOTIENTS,
        predicate=_recovers_sum,
        size=6,
        deep=14,
        sampled=HUGE,
        argument="By Theorem 8 each quotient is at least −1, so a margin of N is enough.",
        coq=Coq("remark_6", "For every L and N, and all quotients."),
    ),
]
