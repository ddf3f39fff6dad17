"""Section VI-B: symmetric polynomials and Algorithm 2."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from math import gcd, prod
from typing import Any

from crtref.paper.closed_form import mean, nearest_integer
from crtref.paper.generalized import decode_symmetric
from crtref.paper.range_conditions import threshold
from crtref.paper.symmetric import (
    elementary_symmetric,
    integer_roots,
    newton_symmetric,
    power_sums,
    signed_lift,
    symmetric_bound,
    viete_polynomial,
)
from proofs_checks.engine.claims import Coq, Entry
from proofs_checks.engine.domains import Case, Domain, Tuples
from proofs_checks.ledger.common import BY_WITNESS, HUGE, REAL_VALUES
from proofs_checks.proofs import lines

_SIGNED = Domain(values=lambda c: Tuples(range(-c.size, c.size + 1), (1, 2, 3, 4), "sorted"))
_VALUES = Domain(values=lambda c: Tuples(range(c.size + 1), range(1, 7), "sorted"))


def symmetric_by_subsets(values: Sequence[int]) -> list[int]:
    """Return c_0, ..., c_N as Lemma 5 writes them, with a product for each subset."""
    return [sum(map(prod, combinations(values, k))) for k in range(len(values) + 1)]


def _viete(c: Case) -> bool:
    symmetric, sums = elementary_symmetric(c.values), symmetric_by_subsets(c.values)
    return symmetric == sums and integer_roots(viete_polynomial(symmetric)) == list(c.values)


def _bounded(values: Sequence[int], centre: Any) -> bool:
    """Say whether Theorem 9's bound holds for the values less this centre."""
    symmetric, spread = elementary_symmetric([v - centre for v in values]), values[-1] - values[0]
    return all(
        abs(symmetric[k]) <= symmetric_bound(len(values), k, spread)
        for k in range(2, len(symmetric))
    )


def _theorem_9(c: Case) -> bool:
    # Multiplying by N makes the mean whole, and the bound is homogeneous.
    return _bounded([len(c.values) * value for value in c.values], sum(c.values))


def _second_symmetric(c: Case) -> list[Fraction]:
    """Return e_2 modulo M_l from the residues, and from the quotients themselves."""
    true = [value - mean(c.values) for value in c.values]
    seen = [value % c.modulus - mean(c.values) % c.modulus for value in c.values]
    return [sum(map(prod, combinations(points, 2))) % c.modulus for points in (seen, true)]


def tight_moduli(c: Case) -> list[int]:
    """Return coprime moduli whose product only just meets the range condition."""
    need = int(threshold(len(c.values), sum(c.values), c.values[-1] - c.values[0]))
    last = need // prod(c.first) + 1
    while gcd(last, prod(c.first)) > 1:
        last += 1
    return [*c.first, last]


def _algorithm_2(c: Case) -> bool:
    moduli = tight_moduli(c)
    sets = [sorted(value % modulus for value in c.values) for modulus in moduli]
    return decode_symmetric(moduli, sets).values == list(c.values)


ENTRIES = [
    Entry(
        id="lemma-5",
        statement="lemma-5",
        text="The coefficients of ∏(x − x_i) are the elementary symmetric sums, with signs.",
        functions=[elementary_symmetric, viete_polynomial, integer_roots],
        domain=_SIGNED,
        predicate=_viete,
        size=10,
        deep=18,
        sampled=HUGE,
        coq=Coq(
            "lemma_5",
            "For every N and all complex coefficients. Like the paper, it takes the N roots from "
            "the fundamental theorem of algebra.",
        ),
    ),
    Entry(
        id="lemma-6",
        statement="lemma-6",
        text="Newton's identities give the elementary symmetric sums from the power sums.",
        functions=[power_sums, newton_symmetric],
        domain=_SIGNED,
        predicate=lambda c: (
            newton_symmetric(power_sums(c.values))
            == list(map(Fraction, elementary_symmetric(c.values)))
        ),
        size=8,
        deep=18,
        sampled=HUGE,
        coq=Coq("lemma_6", "Both directions of the equivalence, for every N and all real values."),
    ),
    Entry(
        id="lemma-7",
        statement="lemma-7",
        text="If |X| < m/2, its residue is at least m/2 exactly when X is negative.",
        functions=[signed_lift],
        domain=Domain(
            m=lambda c: range(1, c.size + 1), x=lambda c: range(-((c.m - 1) // 2), (c.m + 1) // 2)
        ),
        predicate=lambda c: signed_lift(c.x % c.m, c.m) == c.x,
        size=300,
        deep=3065,
        sampled=HUGE,
        proof=lines.LEMMA_7,
        coq=Coq("lemma_7", "For every modulus and integer."),
    ),
    Entry(
        id="theorem-9",
        statement="theorem-9",
        text="For N numbers of sum 0 and spread d, |c_V| ≤ C(N, V)·(d/2)^V.",
        functions=[symmetric_bound],
        domain=Domain(values=lambda c: Tuples(range(c.size + 1), range(2, 11), "sorted")),
        predicate=_theorem_9,
        size=5,
        deep=8,
        sampled=HUGE,
        coq=Coq("theorem_9", REAL_VALUES),
        erratum="The printed proof treats only one way of splitting the indices by sign. The "
        "statement holds; the proof in Coq goes by Maclaurin's inequality instead.",
    ),
    Entry(
        id="theorem-9-small",
        statement="theorem-9",
        text="Theorem 9 holds for two and for three numbers.",
        functions=[symmetric_bound],
        domain=Domain(values=lambda c: Tuples(range(c.size + 1), (2, 3), "sorted")),
        predicate=_theorem_9,
        size=49,
        deep=151,
        sampled=HUGE,
        coq=Coq("theorem_9", REAL_VALUES),
    ),
    Entry(
        id="theorem-9-attained",
        statement="theorem-9",
        text="For even N, the bound on c_N is attained, with half the numbers at each end.",
        domain=Domain(half=lambda c: range(1, min(c.size, 12)), radius=lambda c: range(c.size)),
        predicate=lambda c: (
            abs(elementary_symmetric([c.radius, -c.radius] * c.half)[-1])
            == symmetric_bound(2 * c.half, 2 * c.half, 2 * c.radius)
        ),
        size=12,
        deep=3049,
        sampled=HUGE,
        is_ours=True,
    ),
    Entry(
        id="algorithm-2-mean-printed",
        statement="algorithm-2",
        text="The mean of the quotients has a whole residue modulo each M_l. The paper allows a "
        "real one; for that reading, see `algorithm-2-step-3-printed`.",
        domain=_VALUES.extended(modulus=lambda c: range(2, c.size + 2)),
        predicate=lambda c: gcd(mean(c.values).denominator, c.modulus) == 1,
        size=1,
        counterexamples=[dict(values=(0, 1), modulus=2), dict(values=(22, 40, 41), modulus=9)],
        shows=lambda c: f"the mean {mean(c.values)} has no residue modulo {c.modulus}",
        repair="algorithm-2-centre",
        kind="not-the-papers-claim",
    ),
    Entry(
        id="algorithm-2-step-3-printed",
        statement="algorithm-2",
        text="Around the exact mean, with real residues, step 3 gives each e_k modulo M_l.",
        domain=_VALUES.extended(modulus=lambda c: range(2, c.size + 2)),
        predicate=lambda c: len(c.values) < 2 or len(set(_second_symmetric(c))) == 1,
        size=2,
        counterexamples=[dict(values=(1, 2), modulus=2), dict(values=(22, 40, 41), modulus=7)],
        shows=lambda c: "e_2 comes out as {}, and is {}".format(*_second_symmetric(c)),
        repair="algorithm-2-centre",
        kind="error",
        coq=Coq("algorithm_2_step_3_printed", BY_WITNESS),
        context="The step is right when the mean is whole, as it is in Example 2.",
    ),
    Entry(
        id="algorithm-2-floor",
        statement="algorithm-2",
        text="The tempting repair: Theorem 9's bound survives rounding the mean down.",
        domain=_VALUES,
        predicate=lambda c: _bounded(c.values, sum(c.values) // len(c.values)),
        size=1,
        counterexamples=[dict(values=(0, 1, 1))],
        shows=lambda c: (
            f"c_2 = {elementary_symmetric(c.values)[2]}, above "
            f"{symmetric_bound(len(c.values), 2, 1)}"
        ),
        repair="algorithm-2-centre",
        kind="not-the-papers-claim",
    ),
    Entry(
        id="algorithm-2-centre",
        statement="algorithm-2",
        text="Theorem 9's bound holds around the integer nearest to the mean.",
        functions=[nearest_integer],
        domain=_VALUES,
        predicate=lambda c: _bounded(c.values, nearest_integer(mean(c.values))),
        size=8,
        deep=18,
        sampled=HUGE,
        argument="Put the integers in [0, d], with mean μ and centre c. By convexity their mean "
        "distance from c is at most c + μ·(d − 2c)/d, which is d/2 − (d − 2c)(d − 2μ)/2d. Rounding "
        "to the nearest integer never crosses d/2, so this is at most d/2. Maclaurin's inequality "
        "on those distances gives the bound.",
        coq=Coq("algorithm_2_centre", "For every N and all integers."),
        is_ours=True,
    ),
    Entry(
        id="algorithm-2",
        statement="algorithm-2",
        text="Under the range condition, the repaired Algorithm 2 returns the integers.",
        functions=[decode_symmetric, threshold],
        domain=_VALUES.extended(first=lambda c: ((), (2,), (9, 4))),
        predicate=_algorithm_2,
        size=5,
        deep=10,
        sampled=HUGE,
        coq=Coq("algorithm_2", "For every L and N, and all integers."),
    ),
]
