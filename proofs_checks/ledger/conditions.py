"""Section VI-B: the range conditions, and the probability of no repeats."""

from math import prod

from crtref.paper import range_conditions as paper
from crtref.paper.common_residues import common_residues, find_cut, lift
from crtref.paper.generalized import decode_collapsed
from proofs_checks import printed
from proofs_checks.engine.claims import Coq, Entry
from proofs_checks.engine.domains import Case, Domain, Tuples
from proofs_checks.ledger.circle import OBSERVATIONS
from proofs_checks.ledger.common import (
    BY_WITNESS,
    HUGE,
    MODULI,
    coprime,
    error_of,
    observed_sets,
    scaled_moduli,
)
from proofs_checks.oracles import brute_force, counting

_SHAPES = Domain(
    count=lambda c: range(2, min(c.size, 12)),
    spread=lambda c: range(3 * c.size),
    total=lambda c: (0, c.spread**c.count, 3 * c.spread**c.count),
)
_EVERY_SHAPE = "For every N ≥ 2, and all real sums and spreads."
_CHANCES = MODULI.extended(count=lambda c: range(1, 6))


def true_quotients(c: Case) -> list[int]:
    """Return each integer's q̃ under the cut, from its own value and error."""
    observed = observed_sets(c)
    cut = find_cut(common_residues(observed, c.factor), c.factor, c.delta)
    return [
        (value + error_of(c, i, 0) - lift(observed[0][i], c.factor, cut)) // c.factor
        for i, value in enumerate(c.values)
    ]


def _spread(c: Case) -> int:
    return max(true_quotients(c)) - min(true_quotients(c))


def _floor_bound(c: Case) -> int:
    return int((c.values[-1] + c.delta) // c.factor - (c.values[0] - c.delta) // c.factor)


def in_terms_of_x(c: Case) -> bool:
    total, spread = sum(true_quotients(c)), _spread(c)
    return (
        spread <= paper.quotient_spread_bound(c.values[-1] - c.values[0], c.factor, c.delta)
        and total + c.count <= paper.quotient_sum_bound(c.values, c.factor, c.delta)
        and paper.threshold(c.count, total, spread)
        <= paper.robust_threshold(c.values, c.factor, c.delta)
    )


def _thresholds(c: Case) -> bool:
    shape = c.count, c.total, c.spread
    least = int(paper.threshold(*shape)) + 1
    return (
        brute_force.range_condition(least, *shape)
        and not brute_force.range_condition(least - 1, *shape)
        and paper.threshold(*shape)
        <= paper.coarse_threshold(*shape)
        == paper.threshold(c.count, c.total, 2 * c.spread)
    )


def _last_bound(c: Case) -> bool:
    period = prod(paper.deciding_moduli(c.cofactors, c.count))
    sets = [list({q % m for q in c.quotients}) for m in c.cofactors]
    windows = [range(low, low + period) for low in (-1, 0) if low <= c.quotients[0]]
    return paper.repeats_are_decodable(c.cofactors, c.count, c.quotients[-1]) and all(
        decode_collapsed(c.cofactors, sets, c.count, window) == sorted(set(c.quotients))
        for window in windows
    )


def _chance(c: Case) -> str:
    return (
        f"it promises {printed.no_repeat_probability(c.moduli, c.count)}; the probability is "
        f"{counting.no_repeat_probability(c.moduli, c.count)}"
    )


ENTRIES = [
    Entry(
        id="range-condition",
        statement="range-condition",
        text="The condition from Theorem 9 is the first one with d/2 for d, and so is weaker.",
        functions=[paper.threshold, paper.coarse_threshold],
        domain=_SHAPES,
        predicate=_thresholds,
        size=12,
        deep=400,
        sampled=HUGE,
        coq=Coq("range_condition_is_weaker", "For every N, and all real sums and spreads."),
    ),
    Entry(
        id="range-condition-d-at-least-n",
        statement="range-condition",
        text="If d ≥ N, the first condition is ∏M > max{Σq̃, 2·d^N}.",
        functions=[paper.simplified_coarse_threshold],
        domain=_SHAPES,
        hypothesis=lambda c: c.spread >= c.count,
        predicate=lambda c: (
            paper.coarse_threshold(c.count, c.total, c.spread)
            == paper.simplified_coarse_threshold(c.count, c.total, c.spread)
        ),
        size=200,
        deep=3265,
        sampled=HUGE,
        coq=Coq("range_condition_simplified", _EVERY_SHAPE),
    ),
    Entry(
        id="range-condition-d-at-least-2n",
        statement="range-condition",
        text="If d ≥ 2N, the condition from Theorem 9 is ∏M > max{Σq̃, 2·(d/2)^N}.",
        functions=[paper.simplified_threshold],
        domain=_SHAPES,
        hypothesis=lambda c: c.spread >= 2 * c.count,
        predicate=lambda c: (
            paper.threshold(c.count, c.total, c.spread)
            == paper.simplified_threshold(c.count, c.total, c.spread)
        ),
        size=83,
        deep=2983,
        sampled=HUGE,
        coq=Coq("range_condition_simplified", _EVERY_SHAPE),
    ),
    Entry(
        id="range-condition-sharper",
        statement="range-condition",
        text="If d ≥ 2N ≥ 4, Theorem 9 divides the first condition's term in d by exactly 2^N.",
        functions=[paper.threshold, paper.coarse_threshold],
        domain=_SHAPES.extended(total=lambda c: (0,)),
        hypothesis=lambda c: c.spread >= 2 * c.count,
        predicate=lambda c: (
            paper.coarse_threshold(c.count, c.total, c.spread)
            == 2**c.count * paper.threshold(c.count, c.total, c.spread)
        ),
        size=20,
        deep=2000,
        sampled=HUGE,
        coq=Coq("range_condition_simplified", _EVERY_SHAPE),
    ),
    Entry(
        id="range-condition-floors-printed",
        statement="range-condition",
        text="The spread d of the quotients is at most ⌊(max X + δ)/Γ⌋ − ⌊(min X − δ)/Γ⌋.",
        domain=OBSERVATIONS,
        predicate=lambda c: _spread(c) <= _floor_bound(c),
        size=3,
        counterexamples=[
            dict(count=2, delta=0, factor=3, cofactors=(2, 3), values=(0, 2), errors=(0, 0, 0, 0))
        ],
        shows=lambda c: (
            f"the cut gives the quotients {true_quotients(c)}; the bound is {_floor_bound(c)}"
        ),
        repair="range-condition-integers",
        coq=Coq("range_condition_floors_printed", BY_WITNESS),
        kind="gap",
        context="This is a middle step. The bound that the paper draws from it holds.",
    ),
    Entry(
        id="range-condition-integers",
        statement="range-condition",
        text="d ≤ (B + 2δ)/Γ + 1 and Σq̃ + N ≤ ⌊(ΣX + δ)/Γ⌋ + 2N, so the condition in terms of the "
        "integers implies the one on the quotients, with Remark 6's margin.",
        functions=[paper.quotient_spread_bound, paper.quotient_sum_bound, paper.robust_threshold],
        domain=OBSERVATIONS,
        predicate=in_terms_of_x,
        size=9,
        deep=13,
        sampled=HUGE,
        argument="In Case II a quotient steps up at the cut and not at a multiple of Γ, so the "
        "floors must be shifted by the cut. The bound that the paper goes on to use allows any "
        "shift.",
    ),
    Entry(
        id="range-condition-repeats",
        statement="range-condition",
        text="Under the last bound, sets that lost their repeats determine the different "
        "quotients, in a window that starts at 0, or at −1 if a quotient may be.",
        functions=[paper.deciding_moduli, paper.repeats_are_decodable, decode_collapsed],
        domain=Domain(
            cofactors=lambda c: Tuples(range(2, c.size + 1), (2, 3, 4), "distinct"),
            count=lambda c: (1, 2, 3) if coprime(c.cofactors) else (),
            quotients=lambda c: Tuples(
                range(-1, prod(paper.deciding_moduli(c.cofactors, c.count)) - 1),
                (c.count,),
                "sorted",
            ),
        ),
        predicate=_last_bound,
        size=8,
        deep=12,
        sampled=HUGE,
        coq=Coq("last_bound_quotients", "For every L and N, and all coprime moduli."),
    ),
    Entry(
        id="no-repeats-printed",
        statement="no-repeats",
        text="N uniform integers share no residue with probability at least ∏(1 − (i − 1)·L/min "
        "m).",
        domain=_CHANCES.extended(moduli=lambda c: Tuples(range(2, c.size + 1), (2, 3), "distinct")),
        predicate=lambda c: (
            printed.no_repeat_probability(c.moduli, c.count)
            <= counting.no_repeat_probability(c.moduli, c.count)
        ),
        size=4,
        counterexamples=[dict(moduli=(3, 4), count=4)],
        shows=_chance,
        repair="no-repeats",
        kind="clarification",
        context="It fails only if a factor is negative. The paper uses it for large moduli, where "
        "each factor is near 1.",
    ),
    Entry(
        id="no-repeats-common-printed",
        statement="no-repeats",
        text="That product also bounds the chance of κ = NL, that all common residues differ.",
        domain=Domain(factor=lambda c: range(1, c.size + 1), cofactors=lambda c: ((2, 3),)),
        predicate=lambda c: (
            printed.no_repeat_probability([c.factor * m for m in c.cofactors], 1) * c.factor
            <= sum(len(common_residues([[x], [x]], c.factor)) == 2 for x in range(c.factor))
        ),
        size=1,
        counterexamples=[dict(factor=1, cofactors=(2, 3))],
        shows=lambda c: "for one integer the product is 1, but without errors κ = 1 and NL = 2",
        repair="no-repeats-scaled",
        kind="misprint",
    ),
    Entry(
        id="no-repeats",
        statement="no-repeats",
        text="With negative factors taken as 0, the product bounds the chance that no modulus "
        "repeats a residue, for integers that are independent and uniform below the lcm.",
        functions=[paper.no_repeat_probability_bound],
        domain=_CHANCES,
        predicate=lambda c: (
            0
            <= paper.no_repeat_probability_bound(c.moduli, c.count)
            <= counting.no_repeat_probability(c.moduli, c.count)
        ),
        size=6,
        deep=8,
        argument="The i-th integer meets one of the earlier ones at one of the L moduli with "
        "probability at most (i − 1)·L/min m. Lower bounds multiply only while none is negative.",
        coq=Coq("no_repeats", "For every L and N, and all moduli."),
    ),
    Entry(
        id="no-repeats-scaled",
        statement="no-repeats",
        text="For moduli Γ·M_l, and integers that are independent and uniform below the lcm, the "
        "product bounds the chance that no modulus repeats a residue. It says nothing of the "
        "common residues.",
        functions=[paper.no_repeat_probability_bound],
        domain=Domain(
            factor=lambda c: range(1, c.size + 1),
            cofactors=lambda c: ((1, 2), (2, 3), (1, 2, 3)),
            count=lambda c: (2, 3),
        ),
        hypothesis=lambda c: paper.no_repeat_probability_bound(scaled_moduli(c), c.count) > 0,
        predicate=lambda c: (
            paper.no_repeat_probability_bound(scaled_moduli(c), c.count)
            <= counting.no_repeat_probability(scaled_moduli(c), c.count)
        ),
        size=9,
        deep=24,
        argument="Without errors, the L residues of one integer agree modulo Γ, so κ is at most N.",
        coq=Coq("no_repeats", "For every L and N, and all moduli."),
    ),
]
