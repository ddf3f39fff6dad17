"""Section VI: matching residues to quotients, which the paper takes for granted."""

from fractions import Fraction
from functools import cache
from math import gcd, lcm, prod

from crtref.core.errors import AmbiguousError
from crtref.paper.common_residues import final_estimate
from crtref.paper.matching import consistent_matchings, match_in_order, private_residues
from crtref.paper.range_conditions import deciding_moduli, robust_threshold, threshold
from crtref.paper.robust_generalized import decode_robust, decode_robust_collapsed
from proofs_checks.engine.claims import Coq, Entry
from proofs_checks.engine.domains import Case, Domain, Tuples
from proofs_checks.ledger.common import (
    BY_WITNESS,
    extreme_errors,
    observed_sets,
    scaled_moduli,
    within,
)
from proofs_checks.oracles import brute_force
from proofs_checks.oracles.counting import differences_with_lcm_above

_DECODABLE = Domain(
    count=lambda c: (1, 2, 3),
    delta=lambda c: range(c.size // (8 * c.count) + 1),
    factor=lambda c: (4 * c.count * c.delta + 2,),
    cofactors=lambda c: ((2, 3, 7), (2, 3, 5, 2**61 - 1, 2**127 - 1)),
    values=lambda c: Tuples(range(c.size), (c.count,), "sorted"),
    errors=extreme_errors,
)
_COLLAPSED = Domain(
    count=lambda c: (2, 3),
    delta=lambda c: (1,),
    factor=lambda c: (4 * c.count + 1,),
    cofactors=lambda c: ((2, 3, 5, 7),),
    values=lambda c: Tuples(range(min(c.size, last_limit(c) + 1)), (c.count,), "distinct"),
    shifts=lambda c: Tuples(range(-1, 2), (c.count,)),
    errors=lambda c: (tuple(shift for shift in c.shifts for _ in range(2)),),
)
# Beyond d = 2^(N−1), Theorem 9's bound alone exceeds the product of N − 1 differences.
_SHAPES = Domain(
    count=lambda c: range(2, c.size + 1), spread=lambda c: range(1, min(2 ** (c.count - 1), 65))
)


def _meets_condition(c: Case) -> bool:
    return bool(prod(c.cofactors) > robust_threshold(c.values, c.factor, c.delta))


def _careless_estimates(c: Case) -> list[int]:
    """Return the wrong estimates of all matchings that respect only the quotient residues."""
    trace = decode_robust(scaled_moduli(c), observed_sets(c), c.delta)
    quotients = trace.symmetric.values
    return [
        estimate
        for rows in consistent_matchings(
            quotients, c.cofactors, trace.reduction.observations, c.factor
        )
        for quotient, row, value in zip(quotients, rows, c.values, strict=True)
        if abs((estimate := final_estimate(quotient, c.factor, row)) - value) > c.delta
    ]


@cache
def crowded_quotients(count: int, spread: int) -> tuple[int, ...] | None:
    """Find quotients of this spread, other than 0, that can collide with 0 at every modulus."""
    return differences_with_lcm_above(Fraction(threshold(count, 1, spread)), spread, count - 1)


def ambiguous_instance(
    others: tuple[int, ...], factor: int
) -> tuple[list[int], list[list[int]], list[list[int]]]:
    """Return moduli, residue sets with errors up to 1, and two explanations that are 4 apart.

    At each modulus the first integer swaps a residue with one whose quotient collides with its own.
    """
    moduli, sets, rest = [], [], lcm(*others)
    for index, other in enumerate(others):
        cofactor = gcd(rest, other)
        rest //= cofactor
        moduli.append(factor * cofactor)
        row = [9, *(factor * q + 10 + (i == index) for i, q in enumerate(others))]
        sets.append([value % moduli[-1] for value in row])
    return moduli, sets, [[first, *(factor * q + 10 for q in others)] for first in (8, 12)]


def _instance(c: Case) -> tuple[list[int], list[list[int]], list[list[int]]] | None:
    """A stored case may name its own quotients, and must then meet the stricter condition."""
    if hasattr(c, "others"):
        moduli, sets, explanations = ambiguous_instance(c.others, c.factor)
        need = max(robust_threshold(values, c.factor, 1) for values in explanations)
        return (moduli, sets, explanations) if lcm(*moduli) > c.factor * need else None
    others = crowded_quotients(c.count, c.spread)
    return None if others is None else ambiguous_instance(others, 4 * c.count + 1)


def _is_unambiguous(c: Case) -> bool:
    if (instance := _instance(c)) is None:
        return True
    moduli, sets, explanations = instance
    return not all(brute_force.explain_sets(values, moduli, sets, 1) for values in explanations)


def _is_refused(c: Case) -> bool:
    moduli, sets, _ = _instance(c) or ([], [], [])
    try:
        decode_robust(moduli, sets, 1)
    except AmbiguousError:
        return True
    return False


def _two_explanations(c: Case) -> str:
    moduli, _, (first, second) = _instance(c) or ([], [], [[], []])
    stricter = ", and both meet the condition for noisy residues" if hasattr(c, "others") else ""
    confusion = f"{first} and {second} can give the same observations"
    return f"with δ = 1 and the moduli {moduli}, {confusion}{stricter}"


def last_limit(c: Case) -> int:
    return int(c.factor * (prod(deciding_moduli(c.cofactors, c.count)) - 1) - 1)


def collapsed_sets(c: Case) -> list[list[int]]:
    """Return the observations with their repeats and their order lost."""
    return [sorted(set(row)) for row in observed_sets(c)]


def _explanations(c: Case) -> list[tuple[int, ...]]:
    return list(
        brute_force.set_explanations(scaled_moduli(c), collapsed_sets(c), c.count, last_limit(c), 1)
    )


def _decodes_collapsed(c: Case) -> bool:
    sets = collapsed_sets(c)
    try:
        return within(
            decode_robust_collapsed(scaled_moduli(c), sets, 1, c.count, last_limit(c)), c.values, 1
        )
    except AmbiguousError:
        return bool(max(map(len, sets)) < c.count)


ENTRIES = [
    Entry(
        id="matching-printed",
        statement="section-6",
        text="The quotients and their residues alone show which common residue is whose.",
        domain=_DECODABLE.extended(delta=lambda c: (0,), factor=lambda c: range(2, c.size + 1)),
        hypothesis=_meets_condition,
        predicate=lambda c: not _careless_estimates(c),
        size=7,
        counterexamples=[
            dict(
                count=3,
                delta=0,
                factor=2,
                cofactors=(2, 3, 7),
                values=(1, 3, 6),
                errors=(0, 0, 0, 0, 0, 0),
            ),
            dict(
                count=3,
                delta=0,
                factor=50,
                cofactors=(7, 9, 11, 13),
                values=(1110, 1995, 2016),
                errors=(0,) * 6,
            ),
        ],
        shows=lambda c: (
            f"such matchings give {sorted(set(_careless_estimates(c)))} without any error"
        ),
        repair="matching",
        kind="gap",
    ),
    Entry(
        id="matching",
        statement="section-6",
        text="Matching at the moduli where no other quotient collides, and equal quotients in "
        "sorted order, puts every estimate within δ.",
        functions=[private_residues, match_in_order, decode_robust],
        domain=_DECODABLE,
        hypothesis=_meets_condition,
        predicate=lambda c: within(
            decode_robust(scaled_moduli(c), observed_sets(c), c.delta).estimates, c.values, c.delta
        ),
        size=17,
        deep=40,
        sampled=2**60,
        argument="At such a modulus all the residues of a quotient are its own integers', and "
        "sorting two lists that are within δ of each other keeps them within δ.",
        is_ours=True,
    ),
    Entry(
        id="matching-always-printed",
        statement="section-6",
        text="Under the range condition and δ < Γ/4N, the observations fix each integer to within "
        "δ.",
        domain=_SHAPES,
        predicate=_is_unambiguous,
        size=8,
        counterexamples=[
            dict(count=8, spread=29),
            dict(count=8, spread=53, others=(53, 52, 51, 49, 47, 43, 41), factor=100),
        ],
        shows=_two_explanations,
        repair="matching-refuses",
        coq=Coq("matching_always_printed", BY_WITNESS),
        kind="missing-hypothesis",
        context="It holds if each quotient has a modulus where no other collides with it "
        "(`section-6-decoder`), and that is automatic up to N = 7.",
    ),
    Entry(
        id="matching-refuses",
        statement="section-6",
        text="Where a quotient collides at every modulus and two matchings are far apart, the "
        "decoder refuses. Under the range condition, that takes at least eight integers.",
        functions=[decode_robust, consistent_matchings],
        domain=_SHAPES.extended(spread=lambda c: range(1, min(2 ** (c.count - 1), 4 * c.size - 2))),
        hypothesis=_instance,
        predicate=lambda c: c.count >= 8 and _is_refused(c),
        size=8,
        is_ours=True,
        argument="It tries every consistent matching. For the bound of eight, see "
        "`matching-up-to-seven`.",
    ),
    Entry(
        id="matching-up-to-seven",
        statement="section-6",
        text="Under the range condition with ∏M > 1 and N ≤ 7, every quotient has a modulus where "
        "no other collides with it. So the matching is ambiguous only from N = 8 on.",
        domain=_SHAPES.extended(count=lambda c: range(2, min(c.size, 7) + 1)),
        predicate=lambda c: crowded_quotients(c.count, c.spread) is None,
        size=7,
        argument="If a quotient collides at every modulus, ∏M divides the lcm of its N − 1 "
        "differences from the others, each at most d. The range condition needs ∏M > 2·(d/2)^N, "
        "so d < 2^(N−1). The sweep searches all differences for each such d, and so covers every "
        "case. Where such a quotient exists, its integer can trade one residue at each modulus.",
        is_ours=True,
        coq=Coq(
            "matching_up_to_seven",
            "For every L and all moduli. It also gives `section-6-decoder` for N ≤ 7 without that "
            "hypothesis.",
        ),
    ),
    Entry(
        id="collapsed-printed",
        statement="section-6",
        text="Under the last bound, distinct integers are fixed to within δ even if their noisy "
        "residues repeat and collapse.",
        domain=_COLLAPSED,
        predicate=lambda c: (
            brute_force.robust_gcrt(scaled_moduli(c), collapsed_sets(c), c.count, last_limit(c), 1)
            != "ambiguous"
        ),
        size=4,
        counterexamples=[
            dict(
                count=3,
                delta=1,
                factor=13,
                cofactors=(2, 3, 5, 7),
                values=(0, 1, 3),
                shifts=(0, -1, 1),
                errors=(0, 0, -1, -1, 1, 1),
            )
        ],
        shows=lambda c: f"both {_explanations(c)[0]} and {_explanations(c)[-1]} explain the sets",
        repair="last-bound-decoder",
        coq=Coq("collapsed_printed", BY_WITNESS),
        kind="missing-hypothesis",
        context="The paper cites this bound from earlier work, and it is true of the different "
        "quotients (`last-bound-quotients`). Only the step from there to each integer needs more.",
    ),
    Entry(
        id="collapsed",
        statement="section-6",
        text="Under the last bound, if each integer has one error at all moduli, the estimates are "
        "within δ unless one hides behind another, which is detected. For other errors, see "
        "`collapsed-any-errors`.",
        functions=[decode_robust_collapsed],
        domain=_COLLAPSED,
        predicate=_decodes_collapsed,
        size=15,
        deep=65,
        sampled=65,
        argument="The bound fixes the different quotients, and leaves each a modulus of its own. "
        "If those moduli show N residues in all, each integer is accounted for.",
        is_ours=True,
    ),
]
