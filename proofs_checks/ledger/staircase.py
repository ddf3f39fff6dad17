"""Remark 1, Section IV and Corollary 5: the steps of δ(K)."""

from collections.abc import Iterator
from itertools import pairwise, product
from math import lcm

from crtref.paper.error_bound import (
    delta_by_residues,
    largest_residue,
    range_by_residues,
    scale_staircase,
    staircase,
)
from crtref.paper.two_moduli import two_moduli_steps
from proofs_checks.engine.claims import Coq, Entry
from proofs_checks.engine.domains import Case, Domain, Tuples
from proofs_checks.ledger.common import EVERY, EVERY_WIDTH, HUGE, MODULI, WIDTHS
from proofs_checks.oracles import brute_force

_PAIRS = Domain(moduli=lambda c: Tuples(range(1, c.size + 1), (2,), "distinct"))
_LEMMA_3 = _PAIRS.extended(
    k1=lambda c: range(lcm(*c.moduli) // c.moduli[0]), k2=lambda c: range(c.k1 + 1)
)


def _steps_are_delta(c: Case) -> bool:
    steps = staircase(c.moduli)
    ends = pairwise([*steps, (lcm(*c.moduli), 0)])
    return steps == brute_force.staircase(c.moduli) and all(
        4 * delta_by_residues(c.moduli, start)
        == 4 * delta_by_residues(c.moduli, end - 1)
        == width
        > lower
        for (start, width), (end, lower) in ends
    )


def _early_steps(c: Case) -> list[tuple[int, int]]:
    """Return the later steps for which δ(K_n − 1) is not δ_n."""
    later = staircase(c.moduli)[1:]
    return [(k, width) for k, width in later if 4 * delta_by_residues(c.moduli, k - 1) != width]


def _broken_bounds(c: Case) -> Iterator[int]:
    """Yield each K_n − δ_n that Lemma 3 promises and (k_1 − k_2)·m_1 misses."""
    first = c.moduli[0]
    rho = brute_force.shift_distance(c.moduli, c.k1 * first, c.k2 * first)
    for (_, earlier), (start, width) in pairwise(two_moduli_steps(*c.moduli)):
        if rho < earlier and (c.k1 - c.k2) * first < start - width:
            yield start - width


def _largest_multiple(c: Case, least: int) -> int:
    """Return the least max k_l·m_l over k_l ≥ `least` whose multiples spread by less than 4δ."""
    choices = product(*(range(least * m, lcm(*c.moduli) + 1, m) for m in c.moduli))
    return int(min(max(v) for v in choices if max(v) - min(v) < c.width))


ENTRIES = [
    Entry(
        id="remark-1-printed",
        statement="remark-1",
        text="At the start K_n of a step, as Example 1 lists them, δ(K_n − 1) = δ_n.",
        domain=MODULI,
        predicate=lambda c: not _early_steps(c),
        size=3,
        counterexamples=[dict(moduli=(2, 3)), dict(moduli=(165, 341, 264))],
        shows=lambda c: f"(K_n, 4δ_n) = {_early_steps(c)[0]}, and δ is still larger at K_n − 1",
        repair="remark-1",
        kind="misprint",
    ),
    Entry(
        id="remark-1",
        statement="remark-1",
        text="Below the lcm, 4δ(K) is a positive integer that falls in steps, with δ(K_n) = δ_n.",
        functions=[staircase],
        domain=MODULI,
        predicate=_steps_are_delta,
        size=10,
        deep=15,
        sampled=12,
        argument="By Theorem 3, δ(K) is a minimum over X ≤ K, so it falls at the X that sets a "
        "record, and not before.",
        coq=Coq("remark_1", EVERY),
    ),
    Entry(
        id="lemma-3-printed",
        statement="lemma-3",
        text="Lemma 3 holds for any k_1 and k_2.",
        domain=_LEMMA_3,
        predicate=lambda c: not list(_broken_bounds(c)),
        size=2,
        counterexamples=[dict(moduli=(1, 2), k1=0, k2=0)],
        shows=lambda c: f"the difference is 0, and the lemma promises {next(_broken_bounds(c))}",
        repair="lemma-3",
        kind="clarification",
    ),
    Entry(
        id="lemma-3",
        statement="lemma-3",
        text="For two moduli and k_1 ≠ k_2, ρ(k_1·m_1, k_2·m_1) < 4δ_(n−1) implies "
        "|k_1 − k_2|·m_1 ≥ K_n − 4δ_n.",
        domain=_LEMMA_3,
        hypothesis=lambda c: c.k1 != c.k2,
        predicate=lambda c: not list(_broken_bounds(c)),
        size=33,
        deep=121,
        sampled=HUGE,
        coq=Coq("lemma_3", "For all pairs of moduli, steps and k."),
        argument="The proof takes (k_1 − k_2)·m_1 for the start of a line other than the one "
        "through 0.",
    ),
    Entry(
        id="theorem-4-unit-printed",
        statement="theorem-4",
        text="The δ_n of Theorem 4 are the values δ(K_n) of Section III.",
        domain=_PAIRS,
        predicate=lambda c: (
            delta_by_residues(c.moduli, c.moduli[0]) == next(two_moduli_steps(*c.moduli))[1]
        ),
        size=2,
        counterexamples=[dict(moduli=(1, 2))],
        shows=lambda c: (
            f"δ_1 = {c.moduli[0]}, but δ(K_1) = {delta_by_residues(c.moduli, c.moduli[0])}"
        ),
        repair="theorem-4",
        kind="clarification",
    ),
    Entry(
        id="theorem-4",
        statement="theorem-4",
        text="For two moduli, the recursion gives every step (K_n, 4δ_n), and ends at the lcm.",
        functions=[two_moduli_steps],
        domain=_PAIRS,
        predicate=lambda c: (
            list(two_moduli_steps(*c.moduli))
            == list(two_moduli_steps(*c.moduli[::-1]))
            == [*staircase(c.moduli), (lcm(*c.moduli), 0)]
        ),
        size=49,
        deep=110,
        sampled=150,
        argument="Section IV starts from δ_1 = m_1, which is 4δ(m_1); only the unit differs.",
        coq=Coq("theorem_4", "For all pairs of moduli."),
    ),
    Entry(
        id="theorem-4-large",
        statement="theorem-4",
        text="At any size, the largest residue of each K_n of the recursion is its 4δ_n.",
        functions=[two_moduli_steps],
        domain=_PAIRS,
        predicate=lambda c: all(
            largest_residue(c.moduli, k) == w for k, w in two_moduli_steps(*c.moduli)
        ),
        size=150,
        deep=1816,
        sampled=2**1000,
        coq=Coq("theorem_4", "For all pairs of moduli."),
    ),
    Entry(
        id="remark-3-printed",
        statement="remark-3",
        text="K + 1 comes from the least non-negative k_l whose k_l·m_l spread by less than 4δ.",
        domain=WIDTHS,
        predicate=lambda c: _largest_multiple(c, 0) == range_by_residues(c.moduli, c.width) + 1,
        size=2,
        counterexamples=[dict(moduli=(1, 2), width=1)],
        shows=lambda c: "every k_l = 0 qualifies",
        repair="remark-3",
        kind="clarification",
        context="The remark restates Corollary 4, so the solution 0 is plainly left out.",
    ),
    Entry(
        id="remark-3",
        statement="remark-3",
        text="If 4δ ≤ m_0, then K + 1 is the least max k_l·m_l over positive k_l whose k_l·m_l "
        "spread by less than 4δ.",
        domain=WIDTHS,
        predicate=lambda c: _largest_multiple(c, 1) == range_by_residues(c.moduli, c.width) + 1,
        size=7,
        deep=11,
        sampled=8,
        argument="The k_l·m_l are the multiples in the window of Corollary 4, which lies above 0.",
        coq=Coq("remark_3", EVERY_WIDTH),
    ),
    Entry(
        id="corollary-5",
        statement="corollary-5",
        text="Multiplying the moduli by Γ multiplies every K_n and δ_n by Γ.",
        functions=[scale_staircase],
        domain=MODULI.extended(factor=lambda c: range(2, c.size // 2 + 2)),
        predicate=lambda c: (
            staircase([c.factor * m for m in c.moduli])
            == scale_staircase(staircase(c.moduli), c.factor)
        ),
        size=10,
        deep=15,
        sampled=12,
        coq=Coq(
            "corollary_5",
            f"{EVERY} K_n is the start of a step, as in Example 1 and the repair of Remark 1. The "
            "corollary's second sentence is advice, and is not part of the statement.",
        ),
    ),
]
