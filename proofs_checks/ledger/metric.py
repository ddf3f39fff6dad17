"""Section III: the shift pseudo-metric and the three forms of δ(K)."""

from itertools import combinations, permutations
from math import lcm

from crtref.paper.error_bound import (
    delta_by_pairs,
    delta_by_residues,
    delta_from_origin,
    largest_residue,
)
from crtref.paper.shift_metric import line_start, line_starts, residue_vector, shift_distance
from proofs_checks.engine.claims import Coq, Entry
from proofs_checks.engine.domains import Case, Domain, Tuples
from proofs_checks.ledger.common import EVERY, HUGE, MODULI, RANGES, REAL_ERRORS, with_errors
from proofs_checks.oracles import brute_force
from proofs_checks.proofs import lines

_ONE = MODULI.extended(x=lambda c: range(lcm(*c.moduli)))
_TWO = _ONE.extended(y=lambda c: range(c.x + 1))


def _rho(c: Case, x: int, y: int) -> int:
    return int(shift_distance(residue_vector(c.moduli, x), residue_vector(c.moduli, y)))


def _axioms(c: Case) -> bool:
    xy = _rho(c, c.x, c.y)
    return (
        xy == _rho(c, c.y, c.x) == brute_force.shift_distance(c.moduli, c.x, c.y)
        and _rho(c, c.x, c.x) == 0
        and xy + _rho(c, c.x, c.z) >= _rho(c, c.y, c.z)
    )


def _wide_pairs(c: Case) -> list[int]:
    """Return each m_l of Lemma 1's hypothesis, for the line starts of x and y."""
    x, y = line_start(c.moduli, c.x), line_start(c.moduli, c.y)
    return [m for m, n in permutations(c.moduli, 2) if abs((x % m - x % n) - (y % m - y % n)) >= m]


def _classes(c: Case) -> bool:
    starts = line_starts(c.moduli, c.limit)
    return starts == sorted({line_start(c.moduli, x) for x in range(c.limit + 1)}) and all(
        _rho(c, x, y) > 0 for x, y in combinations(starts, 2)
    )


ENTRIES = [
    Entry(
        id="definition-1",
        statement="definition-1",
        text="ρ vanishes on equal vectors, is symmetric, and obeys the triangle inequality.",
        functions=[residue_vector, shift_distance],
        domain=_TWO.extended(z=lambda c: range(lcm(*c.moduli))),
        predicate=_axioms,
        size=4,
        deep=6,
        sampled=HUGE,
        proof=lines.DEFINITION_1,
        coq=Coq("definition_1", "For every L and all real vectors."),
    ),
    Entry(
        id="corollary-1",
        statement="corollary-1",
        text="Below the lcm, ρ(x, y) = 0 exactly when X and Y have the same line start.",
        functions=[line_start],
        domain=_TWO,
        predicate=lambda c: (
            (_rho(c, c.x, c.y) == 0) == (line_start(c.moduli, c.x) == line_start(c.moduli, c.y))
        ),
        size=7,
        deep=13,
        sampled=HUGE,
        proof=lines.COROLLARY_1,
        coq=Coq("corollary_1", EVERY),
    ),
    Entry(
        id="corollary-1-classes",
        statement="corollary-1",
        text="M(K) has one member for each class of [0, K], and ρ is a metric on it.",
        functions=[line_starts],
        domain=RANGES,
        predicate=_classes,
        size=6,
        deep=8,
        sampled=12,
        coq=Coq("corollary_1_classes", EVERY),
    ),
    Entry(
        id="theorem-1",
        statement="theorem-1",
        text="Additive errors below δ move a residue vector by less than 2δ.",
        functions=[shift_distance],
        domain=_ONE.extended(
            delta=lambda c: range(1, c.size // 3 + 2),
            errors=lambda c: Tuples(range(1 - c.delta, c.delta), (len(c.moduli),)),
        ),
        predicate=lambda c: (
            shift_distance(with_errors(c.moduli, c.x, c.errors), residue_vector(c.moduli, c.x))
            < 2 * c.delta
        ),
        size=6,
        deep=12,
        sampled=HUGE,
        proof=lines.THEOREM_1,
        coq=Coq("theorem_1", REAL_ERRORS),
    ),
    Entry(
        id="lemma-1",
        statement="lemma-1",
        text="If two line starts differ by at least m_l at a pair (l, j), then K ≥ m_l.",
        domain=_TWO,
        hypothesis=_wide_pairs,
        predicate=lambda c: line_start(c.moduli, c.x) >= max(_wide_pairs(c)),
        size=7,
        deep=13,
        sampled=HUGE,
        proof=lines.LEMMA_1,
        coq=Coq("lemma_1", EVERY),
    ),
    Entry(
        id="theorem-2",
        statement="theorem-2",
        text="The least distance between two lines is the least distance to the line through 0.",
        functions=[delta_by_pairs, delta_from_origin],
        domain=RANGES,
        predicate=lambda c: (
            delta_by_pairs(c.moduli, c.limit)
            == delta_from_origin(c.moduli, c.limit)
            == brute_force.error_bound(c.moduli, c.limit)
        ),
        size=6,
        deep=8,
        sampled=12,
        proof=lines.THEOREM_2,
        coq=Coq("theorem_2", EVERY),
    ),
    Entry(
        id="lemma-2",
        statement="lemma-2",
        text="For a multiple of a modulus, ρ(x, 0) is its largest residue.",
        functions=[largest_residue],
        domain=MODULI.extended(
            modulus=lambda c: c.moduli, x=lambda c: range(0, lcm(*c.moduli), c.modulus)
        ),
        predicate=lambda c: _rho(c, c.x, 0) == largest_residue(c.moduli, c.x),
        size=16,
        deep=53,
        sampled=HUGE,
        proof=lines.LEMMA_2,
        coq=Coq("lemma_2", EVERY),
    ),
    Entry(
        id="theorem-3",
        statement="theorem-3",
        text="4δ(K) is the least, over m_0 ≤ X ≤ K, of the largest residue of X.",
        functions=[delta_by_residues],
        domain=RANGES,
        predicate=lambda c: (
            delta_by_residues(c.moduli, c.limit) == delta_from_origin(c.moduli, c.limit)
        ),
        size=8,
        deep=12,
        sampled=20,
        proof=lines.THEOREM_3,
        coq=Coq("theorem_3", EVERY),
    ),
    Entry(
        id="multiples-are-separated",
        statement="crtref",
        text="Different multiples of m are at least m apart; the proofs of Section III use this.",
        domain=Domain(
            m=lambda c: range(1, c.size),
            a=lambda c: range(-c.size, c.size),
            b=lambda c: range(-c.size, c.a),
        ),
        predicate=lambda c: c.a * c.m - c.b * c.m >= c.m,
        size=10,
        sampled=HUGE,
        proof=lines.SEPARATION,
    ),
]
