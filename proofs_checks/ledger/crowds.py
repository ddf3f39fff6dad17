"""Section VI with noise on three to five integers, and at the edges of its windows."""

from math import gcd

from crtref.core.errors import AmbiguousError
from crtref.paper.closed_form import decode_closed_form, nearest_integer
from crtref.paper.generalized import decode_symmetric
from crtref.paper.matching import private_residues
from crtref.paper.range_conditions import threshold
from crtref.paper.robust_generalized import (
    decode_robust,
    decode_robust_collapsed,
    reduce_to_quotients,
)
from proofs_checks.engine.claims import Coq, Entry
from proofs_checks.engine.domains import Case, Domain, Tuples
from proofs_checks.ledger import circle, conditions, matching
from proofs_checks.ledger.common import error_of, observed_sets, scaled_moduli, with_errors, within

_ERROR_PATTERNS = ((-1, 1), (1, -1, -1, 1), (1, 1, -1, -1), (-1, -1, 1, 1, 0, 1))
# Γ is the least that δ = 1 allows. Integers 3 or 4 apart leave the narrowest gaps.
_CROWDS = Domain(
    count=lambda c: range(3, min(c.size, 8) + 1),
    delta=lambda c: (1,),
    factor=lambda c: (4 * c.count + 1,),
    cofactors=lambda c: ((2, 3, 5, 2**61 - 1),),
    first=lambda c: range(0, c.factor, 3),
    steps=lambda c: Tuples(range(3), (min(c.count - 1, 3),)),
    values=lambda c: (_spaced(c),),
    errors=lambda c: [(pattern * c.count)[: 2 * c.count] for pattern in _ERROR_PATTERNS],
)


def _spaced(c: Case) -> tuple[int, ...]:
    values = [c.first]
    for step in (c.steps * c.count)[: c.count - 1]:
        values.append(values[-1] + (1, 4, c.factor + 3)[step])
    return tuple(values)


def _is_decoded(c: Case) -> bool:
    estimates = decode_robust(scaled_moduli(c), observed_sets(c), c.delta).estimates
    return within(estimates, c.values, c.delta)


def _all_steps_hold(c: Case) -> bool:
    checks = circle.has_gap, circle.has_wide_gap, circle.theorem_8_holds, conditions.in_terms_of_x
    return all(check(c) for check in checks) and _is_decoded(c)


def _private_moduli_suffice(c: Case) -> bool:
    reduction = reduce_to_quotients(scaled_moduli(c), observed_sets(c), c.delta)
    quotients = decode_symmetric(c.cofactors, reduction.quotient_residues, -c.count).values
    rows = [
        (quotient, lifted)
        for quotient in set(quotients)
        for lifted in private_residues(quotient, quotients, c.cofactors, reduction.observations)
    ]
    return len(rows) >= len(set(quotients)) and all(
        within(
            [quotient * c.factor + residue for residue in lifted],
            [x for x, q in zip(c.values, quotients, strict=True) if q == quotient],
            c.delta,
        )
        for quotient, lifted in rows
    )


def _no_quotients_collide(c: Case) -> bool:
    quotients = conditions.true_quotients(c)
    return all(len({q % m for q in quotients}) == c.count for m in c.cofactors)


def _equals_separate_decoding(c: Case) -> bool:
    moduli, separate = scaled_moduli(c), []
    for integer, value in enumerate(c.values):
        errors = [error_of(c, integer, index) for index in range(len(moduli))]
        trace = decode_closed_form(moduli, with_errors(moduli, value, errors))
        separate.append(nearest_integer(trace.estimate))
    return decode_robust(moduli, observed_sets(c), c.delta).estimates == sorted(separate)


def _never_wrong(c: Case) -> bool:
    sets = matching.collapsed_sets(c)
    try:
        found = decode_robust_collapsed(scaled_moduli(c), sets, 1, c.count, matching.last_limit(c))
    except AmbiguousError:
        return True
    return within(found, c.values, 1)


def _at_the_ends(c: Case) -> bool:
    """The lcm is one more than the sum plus N, which puts the sum at the top of its window."""
    total, count = sum(c.quotients), len(c.quotients)
    period = total + count + 1
    moduli = [gcd(period, 6), period]
    sets = [[q % m for q in c.quotients] for m in moduli]
    return decode_symmetric(moduli, sets, -count).values == list(c.quotients)


ENTRIES = [
    Entry(
        id="section-6-crowds",
        statement="section-6",
        text="With noise on three or more integers, and the least Γ that δ allows, Lemma 4, Remark "
        "5, Theorem 8 and the range conditions hold, and every estimate is within δ.",
        functions=[decode_robust],
        domain=_CROWDS,
        predicate=_all_steps_hold,
        size=5,
        deep=8,
        is_ours=True,
    ),
    Entry(
        id="matching-private",
        statement="section-6",
        text="Under the range condition, the cut and Algorithm 2 find the quotients. At any "
        "modulus where no other quotient collides with one, its sorted common residues put its "
        "integers within δ.",
        functions=[reduce_to_quotients, decode_symmetric, private_residues],
        domain=_CROWDS,
        predicate=_private_moduli_suffice,
        size=4,
        deep=8,
        coq=Coq("matching_private", "For every L, N, Γ, all integers and all real errors."),
        is_ours=True,
    ),
    Entry(
        id="section-6-decoder",
        statement="section-6",
        text="Under the range condition on the integers, if each quotient has a modulus where no "
        "other collides with it, the whole decoder puts every estimate within δ.",
        functions=[decode_robust],
        domain=_CROWDS,
        predicate=_is_decoded,
        size=4,
        deep=8,
        coq=Coq(
            "section_6_decoder",
            "For every L, N, Γ, all integers and all real errors. The proved decoder keeps the "
            "paper's rounded mean between the residues that are surely the integer's own. "
            "Rounding alone can miss δ if the errors are not whole.",
        ),
    ),
    Entry(
        id="section-6-separate",
        statement="section-6",
        text="If the errors are whole and do not wrap, and no two quotients collide at any "
        "modulus, each estimate is the one that Section II's decoder gives for that integer "
        "alone, rounded.",
        functions=[decode_robust, decode_closed_form],
        domain=_CROWDS.extended(
            count=lambda c: range(1, min(c.size, 8) + 1),
            cofactors=lambda c: ((11, 13, 2**61 - 1),),
            steps=lambda c: Tuples(range(1, 3), (min(c.count - 1, 3),)),
        ),
        hypothesis=_no_quotients_collide,
        predicate=_equals_separate_decoding,
        size=5,
        deep=8,
    ),
    Entry(
        id="collapsed-any-errors",
        statement="section-6",
        text="Under the last bound, with errors that differ between moduli, the estimates are "
        "within δ or the lists are refused. Some lists with one explanation are refused too; "
        "`robust_gcrt` decodes those.",
        functions=[decode_robust_collapsed],
        domain=Domain(
            count=lambda c: (2, 3),
            factor=lambda c: (4 * c.count + 1,),
            cofactors=lambda c: ((2, 3, 5, 7),),
            last=lambda c: (c.size, 2 * c.factor + 1),
            others=lambda c: Tuples(range(min(c.size, c.last)), (c.count - 1,), "distinct"),
            values=lambda c: ((*c.others, c.last),),
            errors=lambda c: Tuples(range(-1, 2, 2), (2 * c.count,)),
        ),
        hypothesis=lambda c: c.last <= matching.last_limit(c),
        predicate=_never_wrong,
        size=7,
        deep=26,
        is_ours=True,
    ),
    Entry(
        id="remark-6-ends",
        statement="remark-6",
        text="Algorithm 2 returns the quotients when their sum is the last of [−N, ∏M − N).",
        functions=[decode_symmetric],
        domain=Domain(quotients=lambda c: Tuples(range(-1, c.size), (1, 2, 3), "sorted")),
        hypothesis=lambda c: (
            threshold(len(c.quotients), 0, c.quotients[-1] - c.quotients[0])
            <= sum(c.quotients) + len(c.quotients)
        ),
        predicate=_at_the_ends,
        size=20,
        deep=200,
        coq=Coq("algorithm_2", "For every L, N and all quotients, with any window for the sum."),
        is_ours=True,
    ),
]
