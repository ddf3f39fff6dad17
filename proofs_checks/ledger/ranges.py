"""Section III: what δ guarantees, and the dynamic range."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import count
from math import ceil, lcm

from crtref.core.numbers import Noise
from crtref.paper.error_bound import (
    delta_by_pairs,
    delta_by_residues,
    largest_residue,
    range_by_residues,
    range_by_window,
    range_lower_bound,
    range_upper_bound,
)
from crtref.paper.shift_metric import line_start, nearest_line, project, shift_distance
from crtref.solvers.integer_operations import dynamic_range
from proofs_checks import printed
from proofs_checks.engine.claims import Coq, Entry
from proofs_checks.engine.domains import Case, Domain, Tuples
from proofs_checks.ledger.common import (
    BY_WITNESS,
    EVERY_WIDTH,
    HUGE,
    MODULI,
    RANGES,
    REAL_ERRORS,
    WIDTHS,
    with_errors,
)
from proofs_checks.oracles import brute_force, counting
from proofs_checks.proofs import lines

_TOLERANCES = MODULI.extended(max_error=lambda c: [Fraction(n, 2) for n in range(c.size + 1)])


def _corrects(c: Case) -> bool:
    delta = delta_by_pairs(c.moduli, c.limit)
    # Just inside the bound is where decoding is hardest.
    observed = with_errors(c.moduli, c.x, [sign * (delta - Fraction(1, 99)) for sign in c.signs])
    start = nearest_line(c.moduli, c.limit, observed)
    return (
        start == line_start(c.moduli, c.x) and abs(project(c.moduli, start, observed) - c.x) < delta
    )


def _whole_error(c: Case) -> int:
    """Return the least integer that is not below δ(K)."""
    return ceil(delta_by_residues(c.moduli, c.limit))


def _wrapping_range(c: Case) -> int:
    return brute_force.dynamic_range(c.moduli, _whole_error(c) - 1, "wrapping")


def _is_tight(c: Case) -> bool:
    return bool(brute_force.dynamic_range(c.moduli, _whole_error(c), "additive") < c.limit)


def cluster(moduli: Sequence[int], apart: int) -> int:
    """Return C, the least integer from the largest modulus on with every residue at most 2w."""
    return next(x for x in count(max(moduli)) if largest_residue(moduli, x) <= 2 * apart)


def _by_clusters(c: Case, noise: Noise) -> bool:
    apart = int(2 * c.max_error)
    first = max(cluster(c.moduli, apart) - apart * (noise == "wrapping"), apart + 1)
    solved = dynamic_range(moduli=c.moduli, max_error=c.max_error, noise=noise).range
    return brute_force.dynamic_range(c.moduli, c.max_error, noise) == first - 1 == solved


def _is_largest_range(c: Case) -> bool:
    limit = range_by_residues(c.moduli, c.width)
    delta = Fraction(c.width, 4)
    return delta_by_residues(c.moduli, limit) >= delta > delta_by_residues(c.moduli, limit + 1)


def _least_window(c: Case) -> int:
    return next(k for k in count() if largest_residue(c.moduli, k + 1) < c.width)


def _range(c: Case) -> int:
    """Return Corollary 3's range, from the fast solver once a scan is too slow."""
    if lcm(*c.moduli) < 10**4 or c.width % 2 == 0:
        return range_by_residues(c.moduli, c.width)
    return dynamic_range(
        moduli=c.moduli, max_error=Fraction(c.width - 1, 4), noise="additive"
    ).range


def _lower_bound_holds(c: Case) -> bool:
    bound = range_lower_bound(c.moduli, c.width)
    return bool(bound**c.width < lcm(*c.moduli) <= (bound + 1) ** c.width) and bound <= _range(c)


ENTRIES = [
    Entry(
        id="corollary-2",
        statement="corollary-2",
        text="With additive errors below δ(K), the nearest line is the true one, and the "
        "projection on it is within δ of X.",
        functions=[delta_by_pairs, nearest_line, project],
        domain=RANGES.extended(
            x=lambda c: (0, c.limit // 2, c.limit),
            signs=lambda c: Tuples(range(-1, 2, 2), (len(c.moduli),)),
        ),
        predicate=_corrects,
        size=4,
        deep=6,
        sampled=10,
        coq=Coq("corollary_2", REAL_ERRORS),
    ),
    Entry(
        id="corollary-2-separation",
        statement="corollary-2",
        text="If ρ(x, y) ≥ 4δ, then x with additive errors below δ is nearer to x than to y.",
        functions=[shift_distance],
        domain=Domain(
            y=lambda c: Tuples(range(4 * c.size), (2, 3)),
            delta=lambda c: range(1, int(shift_distance(c.y, [0] * len(c.y))) // 4 + 1),
            errors=lambda c: Tuples(range(1 - c.delta, c.delta), (len(c.y),)),
        ),
        predicate=lambda c: (
            shift_distance(c.errors, [0] * len(c.y)) < shift_distance(c.errors, c.y)
        ),
        size=3,
        deep=6,
        sampled=HUGE,
        proof=lines.COROLLARY_2,
    ),
    Entry(
        id="corollary-2-wrapping-printed",
        statement="corollary-2",
        text="Integer errors below δ(K) are tolerated also when they wrap around the modulus. "
        "Section III has additive errors only.",
        domain=RANGES,
        predicate=lambda c: _wrapping_range(c) >= c.limit,
        size=6,
        counterexamples=[dict(moduli=(5, 6), limit=5), dict(moduli=(9, 11), limit=10)],
        shows=lambda c: (
            f"errors up to {_whole_error(c) - 1} confuse 0 and {_wrapping_range(c) + 1}"
        ),
        repair="corollary-2-wrapping",
        kind="not-the-papers-claim",
    ),
    Entry(
        id="corollary-2-wrapping",
        statement="corollary-2",
        text="Let w = ⌊2t⌋, and let C be the least integer from the largest modulus on with every "
        "residue at most 2w. The wrapping range is max(C − w, w + 1) − 1.",
        functions=[dynamic_range],
        domain=_TOLERANCES,
        predicate=lambda c: _by_clusters(c, "wrapping"),
        size=6,
        deep=10,
        sampled=12,
        argument="X and X + D are confused when D > w is within w of a multiple of each modulus. "
        "Those multiples are positive, so this says that D + w is at least every modulus and has "
        "every residue at most 2w.",
        coq=Coq("corollary_2_wrapping", REAL_ERRORS),
        is_ours=True,
    ),
    Entry(
        id="corollary-2-exact-printed",
        statement="corollary-2",
        text="The bound is exactly δ(K): additive errors of that size or more are not tolerated.",
        domain=RANGES,
        predicate=_is_tight,
        size=2,
        counterexamples=[dict(moduli=(1, 2), limit=1), dict(moduli=(3, 100), limit=99)],
        shows=lambda c: (
            f"δ(K) = {delta_by_residues(c.moduli, c.limit)}, yet errors up to "
            f"{_whole_error(c)} are tolerated"
        ),
        repair="corollary-2-additive",
        kind="missing-hypothesis",
        context="That δ(K) suffices, which is what the later sections use, holds as printed.",
    ),
    Entry(
        id="corollary-2-additive",
        statement="corollary-2",
        text="With w and C as for wrapping errors, the additive range is max(C, w + 1) − 1.",
        functions=[dynamic_range],
        domain=_TOLERANCES,
        predicate=lambda c: _by_clusters(c, "additive"),
        size=6,
        deep=10,
        sampled=12,
        argument="If Y < X − w are confused, then X − Y is within w of a positive multiple of each "
        "modulus, and none of those exceeds X. The largest of them is at least every modulus and "
        "has every residue at most 2w, so C ≤ X. Conversely C is confused with w if C > 2w, and "
        "otherwise max(C, w + 1) is confused with 0. So δ(K) always suffices; for when it is "
        "exact, see `corollary-2-tight`.",
        coq=Coq("corollary_2_additive", REAL_ERRORS),
        is_ours=True,
    ),
    Entry(
        id="corollary-2-tight",
        statement="corollary-2",
        text="An integer error t ≥ δ(K), with 4t below the smallest modulus, is not tolerated.",
        domain=RANGES,
        hypothesis=lambda c: 4 * _whole_error(c) < min(c.moduli),
        predicate=_is_tight,
        size=9,
        deep=11,
        sampled=16,
        coq=Coq("corollary_2_tight", "For every L, all moduli and every whole t."),
    ),
    Entry(
        id="corollary-3",
        statement="corollary-3",
        text="The largest K with δ(K) ≥ δ is the last before an X ≥ m_0 with all residues below "
        "4δ.",
        functions=[range_by_residues],
        domain=WIDTHS,
        predicate=_is_largest_range,
        size=14,
        deep=24,
        sampled=30,
        coq=Coq("corollary_3", EVERY_WIDTH),
    ),
    Entry(
        id="corollary-4-printed",
        statement="corollary-4",
        text="K is the smallest integer such that every residue of K + 1 is below 4δ.",
        domain=WIDTHS,
        predicate=lambda c: _least_window(c) == range_by_residues(c.moduli, c.width),
        size=3,
        counterexamples=[dict(moduli=(2, 3), width=2)],
        shows=lambda c: f"it gives {_least_window(c)}; the range is {_range(c)}",
        repair="corollary-4",
        kind="clarification",
        context="The corollary starts from Corollary 3, which states that the integers run from "
        "m_0.",
    ),
    Entry(
        id="corollary-4",
        statement="corollary-4",
        text="K is the least integer with K + 1 ≥ m_0 such that the 4δ integers up to K + 1 hold a "
        "multiple of each modulus.",
        functions=[range_by_window],
        domain=MODULI.extended(width=lambda c: range(1, c.size + 2)),
        predicate=lambda c: (
            range_by_window(c.moduli, c.width) == range_by_residues(c.moduli, c.width)
        ),
        size=14,
        deep=24,
        sampled=24,
        argument="A residue below 4δ is a multiple in that window. Corollary 3 starts at m_0; "
        "below it, the window finds the common multiple 0.",
        coq=Coq("corollary_4", EVERY_WIDTH),
    ),
    Entry(
        id="remark-2-lower-printed",
        statement="remark-2",
        text="K is at least the (4δ)-th root of the lcm.",
        domain=WIDTHS.extended(moduli=lambda c: Tuples(range(2, c.size + 1), (2, 3), "distinct")),
        predicate=lambda c: _range(c) ** c.width >= lcm(*c.moduli),
        size=3,
        counterexamples=[dict(moduli=(2, 3), width=1)],
        shows=lambda c: f"K = {_range(c)}, and the lcm is {lcm(*c.moduli)}",
        repair="remark-2-lower",
        kind="misprint",
        context="It is off by one. The root bounds the number of integers in the range, which is "
        "also what Example 1 calls K.",
    ),
    Entry(
        id="remark-2-lower",
        statement="remark-2",
        text="If 4δ ≤ m_0, then K + 1 is at least the (4δ)-th root of the lcm.",
        functions=[range_lower_bound],
        domain=WIDTHS,
        predicate=_lower_bound_holds,
        size=16,
        deep=32,
        sampled=40,
        argument="Each modulus divides one of the 4δ positive integers up to K + 1, so the lcm "
        "divides their product, which is at most (K + 1)^(4δ).",
        coq=Coq("remark_2_lower", EVERY_WIDTH),
    ),
    Entry(
        id="remark-2-upper-printed",
        statement="remark-2",
        text="For prime moduli, K is at most ∏p / (1 + 2δ)^L.",
        domain=WIDTHS,
        hypothesis=lambda c: (
            c.width % 4 == 0 and all(m in counting.primes_of(m.bit_length()) for m in c.moduli)
        ),
        predicate=lambda c: _range(c) <= printed.range_upper_bound(c.moduli, c.width // 4),
        size=7,
        counterexamples=[dict(moduli=(5, 7), width=4)],
        shows=lambda c: (
            f"K = {_range(c)}, above {printed.range_upper_bound(c.moduli, c.width // 4)}"
        ),
        repair="remark-2-upper",
        coq=Coq("remark_2_upper_printed", BY_WITNESS),
        kind="error",
        context="The remark offers it as an estimate, without proof, and no later result uses it.",
    ),
    Entry(
        id="remark-2-upper",
        statement="remark-2",
        text="For any moduli with 4δ ≤ m_0, K is at most ∏m / (L·(2δ)^(L−1)) + 4δ − 2.",
        functions=[range_upper_bound],
        domain=WIDTHS,
        hypothesis=lambda c: c.width % 2 or lcm(*c.moduli) < 10**5,
        predicate=lambda c: _range(c) <= range_upper_bound(c.moduli, c.width),
        size=16,
        deep=32,
        sampled=2**64,
        argument="The vectors (k_1·m_1, ..., k_L·m_L) form a lattice of determinant ∏m. Those with "
        "spread below 4δ and first entry at most H in size fill a symmetric convex body of volume "
        "2H·L·(4δ)^(L−1). By Minkowski's theorem it holds a lattice point other than 0 once H "
        "reaches the fraction above. As 4δ ≤ m_0, its entries have one sign; take it positive. Its "
        "largest entry is at most H + 4δ − 1, and is at least K + 1 by Corollary 3.",
        coq=Coq("remark_2_upper", EVERY_WIDTH),
    ),
]
