"""Our own results: each fast method agrees with the paper's functions or with brute force."""

from collections.abc import Callable
from fractions import Fraction
from math import lcm
from typing import Any

import crtref
from crtref.certificates import check_certificate
from crtref.conformance import make_certificate
from crtref.core.limits import Budget
from crtref.core.numbers import NOISES
from crtref.paper import error_bound
from crtref.paper.closed_form import decode_closed_form
from crtref.solvers.one.arcs import Arc, simplify
from crtref.solvers.one.search import Search
from crtref.solvers.several.integers.spectrum import exact_spectrum
from crtref.solvers.several.integers.symmetric_quotients import SymmetricDecoder
from proofs_checks.engine.claims import Entry
from proofs_checks.engine.domains import Case, Domain, Tuples
from proofs_checks.ledger.common import (
    HUGE,
    MODULI,
    RANGES,
    observed_sets,
    scaled_moduli,
    with_errors,
)
from proofs_checks.oracles import brute_force

_ARCS = Domain(
    moduli=lambda c: Tuples(range(2, c.size + 1), (2, 3), "sorted"),
    spans=lambda c: Tuples(range(c.size // 2 + 1), (len(c.moduli),)),
    start=lambda c: range(c.moduli[-1]),
)
_SETTINGS = Domain(
    moduli=lambda c: Tuples(range(1, c.size + 1), (1, 2, 3), "sorted"),
    max_error=lambda c: [Fraction(n, 4) for n in range(2 * c.size)],
    noise=lambda c: NOISES,
)
_LARGE = Domain(
    offsets=lambda c: Tuples(range(c.size), (2, 3, 4), "distinct"),
    max_error=lambda c: range(c.size // 4),
    moduli=lambda c: ([c.size + offset for offset in c.offsets],),
)
_LISTS = Domain(
    moduli=lambda c: Tuples(range(1, c.size + 1), (2,), "sorted"),
    count=lambda c: (1, 2, 3),
    first=lambda c: Tuples(range(c.moduli[0]), range(1, c.count + 1), "sorted"),
    second=lambda c: Tuples(range(c.moduli[1]), range(1, c.count + 1), "sorted"),
    limit=lambda c: (c.moduli[0], lcm(*c.moduli)),
)


def outcome(operation: Callable[..., Any], **arguments: Any) -> Any:
    """Return an operation's result, or its error code, as the oracles do."""
    try:
        return operation(**arguments)
    except crtref.CRTError as error:
        return error.code


def _arcs(c: Case) -> list[Arc]:
    return [
        Arc(m, i * c.start, span) for i, (m, span) in enumerate(zip(c.moduli, c.spans, strict=True))
    ]


def _members(arcs: list[Arc], c: Case) -> list[int]:
    integers = range(-3, lcm(*c.moduli) + 3)
    return [x for x in integers if all((x - start) % m <= span for m, start, span in arcs)]


def _merging(c: Case) -> bool:
    merged = simplify(_arcs(c), Budget())
    return ([] if merged is None else _members(merged, c)) == _members(_arcs(c), c)


def _lattice(c: Case) -> bool:
    search, expected, high = (
        Search(_arcs(c), Budget(), jumps=0),
        _members(_arcs(c), c),
        lcm(*c.moduli) + 2,
    )
    found = sorted({x for first, last in search.runs(-3, high) for x in range(first, last + 1)})
    ends = [x for x in (search.first(-3, high), search.last(-3, high)) if x is not None]
    return found == expected and ends == expected[:1] + expected[-1:]


def _dynamic_range(c: Case) -> bool:
    result = crtref.dynamic_range(moduli=c.moduli, max_error=c.max_error, noise=c.noise)
    expected = brute_force.dynamic_range(c.moduli, c.max_error, c.noise)
    return result.range == expected == result.witness[1] - 1 and brute_force.confusable(
        c.moduli, *result.witness, c.max_error, c.noise
    )


def _large_range(c: Case) -> bool:
    given = {"moduli": c.moduli, "max_error": c.max_error, "noise": "additive"}
    certificate = make_certificate("dynamic_range", **given)
    check_certificate(certificate)
    return bool(certificate["output"] == {"range": str(crtref.dynamic_range(**given).range)})


def _robust_crt(c: Case) -> bool:
    residues = [Fraction(half, 2) for half in c.halves]
    settings = {"max_error": c.max_error, "noise": c.noise}
    result = outcome(
        crtref.robust_crt, moduli=c.moduli, residues=residues, range=c.limit, **settings
    )
    expected = brute_force.robust_crt(c.moduli, residues, c.limit, **settings)
    return bool(expected == (result if isinstance(result, str) else (result.low, result.high)))


def _closed_form(c: Case) -> bool:
    moduli = scaled_moduli(c)
    observed = with_errors(moduli, c.x, c.errors)
    result = crtref.robust_crt(
        moduli=moduli, residues=observed, max_error=c.delta, noise="additive"
    )
    estimate = decode_closed_form(moduli, observed).estimate
    return bool(result.low <= c.x <= result.high and abs(estimate - result.estimate) <= 2 * c.delta)


def _gcrt(c: Case) -> bool:
    sets = [c.first, c.second]
    result = outcome(crtref.gcrt, moduli=c.moduli, residue_sets=sets, count=c.count, range=c.limit)
    expected = brute_force.robust_gcrt(c.moduli, sets, c.count, c.limit, 0)
    return bool(
        expected == (result if isinstance(result, str) else [(x, x) for x in result.values])
    )


def _gcrt_without_range(c: Case) -> bool:
    sets = [c.first, c.second]
    result = outcome(crtref.gcrt, moduli=c.moduli, residue_sets=sets, count=c.count)
    found = [] if result == "no_solution" else [result.values]
    return found == brute_force.gcrt_without_range(c.moduli, sets, c.count)


def _robust_gcrt(c: Case) -> bool:
    moduli = scaled_moduli(c)
    sets = [sorted(set(row)) if c.collapse else row for row in observed_sets(c)]
    arguments = {"moduli": moduli, "residue_sets": sets, "max_error": 1}
    result = outcome(crtref.robust_gcrt, count=c.count, range=c.size, **arguments)
    expected = brute_force.robust_gcrt(moduli, sets, c.count, c.size, 1)
    if isinstance(expected, str):
        return bool(result == expected)
    return bool(result.estimates == tuple(Fraction(low + high, 2) for low, high in expected))


def _decoder(c: Case) -> SymmetricDecoder:
    spectrum = exact_spectrum([c.modulus], [c.values], len(c.values), c.size)
    return SymmetricDecoder(spectrum.channels, len(c.values), Budget())


ENTRIES = [
    Entry(
        id="solver-arcs",
        statement="crtref",
        text="Merging arcs that overlap at one offset only (the closed form) keeps their integers.",
        functions=[simplify],
        domain=_ARCS,
        predicate=_merging,
        size=5,
        deep=8,
        sampled=16,
    ),
    Entry(
        id="solver-lattice",
        statement="crtref",
        text="Without any scan, the lattice finds all, the first and the last integers on arcs.",
        functions=[Search],
        domain=_ARCS,
        predicate=_lattice,
        size=5,
        deep=6,
        sampled=20,
    ),
    Entry(
        id="solver-dynamic-range",
        statement="crtref",
        text="`dynamic_range` meets its definition, and its witness can be confused.",
        functions=[crtref.dynamic_range],
        domain=_SETTINGS,
        predicate=_dynamic_range,
        size=6,
        deep=8,
        sampled=12,
    ),
    Entry(
        id="solver-dynamic-range-large",
        statement="crtref",
        text="At large sizes, the checker accepts the evidence for `dynamic_range`.",
        functions=[crtref.dynamic_range],
        domain=_LARGE,
        predicate=_large_range,
        size=10,
        deep=18,
        sampled=2**64,
    ),
    Entry(
        id="solver-error-bound",
        statement="crtref",
        text="`error_bound` is the δ(K) of Theorem 3.",
        functions=[crtref.error_bound],
        domain=RANGES,
        predicate=lambda c: (
            crtref.error_bound(moduli=c.moduli, range=c.limit).delta
            == error_bound.delta_by_residues(c.moduli, c.limit)
        ),
        size=8,
        deep=12,
        sampled=40,
    ),
    Entry(
        id="solver-staircase",
        statement="crtref",
        text="`staircase` gives the steps of Remark 1.",
        functions=[crtref.staircase],
        domain=MODULI.extended(
            moduli=lambda c: Tuples(range(1, c.size + 1), (1, 2, 3, 4), "sorted")
        ),
        predicate=lambda c: (
            [(s.start, s.width) for s in crtref.staircase(moduli=c.moduli).steps]
            == error_bound.staircase(c.moduli)
        ),
        size=10,
        deep=15,
        sampled=20,
    ),
    Entry(
        id="solver-robust-crt",
        statement="crtref",
        text="`robust_crt` meets its definition, on any observation and past the guarantee.",
        functions=[crtref.robust_crt],
        domain=_SETTINGS.extended(
            moduli=lambda c: Tuples(range(1, c.size + 1), (1, 2), "sorted"),
            max_error=lambda c: [Fraction(n, 2) for n in range(c.size)],
            halves=lambda c: Tuples(range(-2, 2 * c.moduli[-1] + 1), (len(c.moduli),)),
            limit=lambda c: (c.moduli[0], lcm(*c.moduli)),
        ),
        predicate=_robust_crt,
        size=3,
        deep=6,
        sampled=30,
    ),
    Entry(
        id="solver-closed-form",
        statement="crtref",
        text="Where Section II applies, `robust_crt` holds X and agrees with the closed form.",
        functions=[crtref.robust_crt],
        domain=Domain(
            delta=lambda c: range(c.size // 4 + 1),
            factor=lambda c: (4 * c.delta + 1,),
            cofactors=lambda c: Tuples(range(1, c.size + 1), (2, 3), "distinct"),
            x=lambda c: range(c.factor * lcm(*c.cofactors)),
            errors=lambda c: Tuples(range(-c.delta, c.delta + 1), (len(c.cofactors),)),
        ),
        predicate=_closed_form,
        size=4,
        deep=7,
        sampled=HUGE,
    ),
    Entry(
        id="solver-gcrt",
        statement="crtref",
        text="With a range, `gcrt` returns the only explanation, or says why it cannot.",
        functions=[crtref.gcrt],
        domain=_LISTS,
        predicate=_gcrt,
        size=3,
        deep=8,
        sampled=9,
    ),
    Entry(
        id="solver-gcrt-without-range",
        statement="crtref",
        text="Without a range, `gcrt` returns the explanation that meets the range condition.",
        functions=[crtref.gcrt],
        domain=_LISTS.extended(limit=lambda c: (0,)),
        hypothesis=lambda c: len(c.first) == len(c.second) == c.count,
        predicate=_gcrt_without_range,
        size=4,
        deep=8,
        sampled=9,
    ),
    Entry(
        id="solver-second-moment",
        statement="crtref",
        text="When the sum of squares shows Algorithm 2 to be conclusive, it returns the integers.",
        functions=[SymmetricDecoder],
        domain=Domain(
            values=lambda c: Tuples(range(c.size + 1), (3, 5, 6), "sorted"),
            modulus=lambda c: [len(c.values) * c.size**2 + extra for extra in (1, c.size**3)],
        ),
        hypothesis=lambda c: _decoder(c).decides(0, c.size),
        predicate=lambda c: _decoder(c).decode(0) == list(c.values),
        size=6,
        deep=12,
        sampled=40,
    ),
    Entry(
        id="solver-robust-gcrt",
        statement="crtref",
        text="`robust_gcrt` gives the midpoints over all explanations, or says why it cannot.",
        functions=[crtref.robust_gcrt],
        domain=Domain(
            count=lambda c: (1, 2, 3) if c.size > 26 else (1, 2),
            factor=lambda c: (4 * c.count + 1,),
            cofactors=lambda c: ((1, 2), (2, 3)),
            values=lambda c: Tuples(range(c.size), (c.count,), "sorted"),
            errors=lambda c: Tuples(range(-1, 2, 2), (2 * c.count,)),
            collapse=lambda c: (False, True),
        ),
        predicate=_robust_gcrt,
        size=11,
        deep=23,
        sampled=40,
    ),
]
