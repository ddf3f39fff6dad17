"""Section V: the decoder that searches a table."""

from fractions import Fraction
from functools import lru_cache
from math import ceil

from crtref.core.digits import Rational
from crtref.paper.error_bound import range_by_residues
from crtref.paper.search_decoder import (
    ErrorTable,
    decode_by_lines,
    decode_by_search,
    error_table,
    line_table,
)
from proofs_checks import printed
from proofs_checks.engine.claims import Coq, Entry
from proofs_checks.engine.domains import Case, Domain, Tuples
from proofs_checks.ledger.common import BY_WITNESS, coprime
from proofs_checks.oracles import brute_force

_error_table = lru_cache(maxsize=4)(error_table)
_line_table = lru_cache(maxsize=4)(line_table)

_CODES = Domain(
    delta=lambda c: range(1, c.size // 4 + 1),
    moduli=lambda c: Tuples(range(4 * c.delta, c.size + 1), (2,), "distinct"),
    limit=lambda c: (range_by_residues(c.moduli, 4 * c.delta),),
    x=lambda c: range(c.limit + 1),
    errors=lambda c: Tuples(range(1 - ceil(c.delta), ceil(c.delta)), (len(c.moduli),)),
)
_ANY_CODES = _CODES.extended(
    delta=lambda c: [Fraction(n, 4) for n in (1, 5, 8, 9) if n < c.size],
    moduli=lambda c: Tuples(range(int(4 * c.delta), c.size + 1), (2, 3), "distinct"),
)


def additive_residues(c: Case) -> list[int]:
    """Return the residues of `x`, with `errors` added and not wrapped."""
    return [c.x % m + error for m, error in zip(c.moduli, c.errors, strict=True)]


def _printed(c: Case, modular: bool) -> Fraction | None:
    return printed.algorithm_1(c.moduli, c.delta, c.limit, additive_residues(c), modular=modular)


def _is_close(c: Case, estimate: Rational | None) -> bool:
    return estimate is not None and abs(estimate - c.x) < c.delta


def _shows(c: Case, modular: bool) -> str:
    estimate = _printed(c, modular)
    return f"X = {c.x}, and " + (
        "there is no output" if estimate is None else f"the output is {estimate}"
    )


def _repaired(c: Case) -> bool:
    trace = decode_by_search(_error_table(c.moduli, c.delta), c.limit, additive_residues(c))
    found = brute_force.explanations(
        c.moduli, additive_residues(c), c.limit, ceil(c.delta) - 1, "additive"
    )
    return trace.candidates == found and _is_close(c, trace.estimate)


def table_size(table: ErrorTable) -> int:
    """Return the number of entries in all groups."""
    return sum(len(entries) for _, entries in table.groups.values())


def _footnote(c: Case) -> bool:
    full, small = _error_table(c.moduli, c.delta), _line_table(c.moduli, c.delta)
    side, size = 2 * ceil(c.delta) - 1, len(c.moduli)
    by_lines = decode_by_lines(small, c.limit, additive_residues(c))
    return (
        table_size(full) == side**size
        and table_size(small) <= size * side ** (size - 1)
        and by_lines.candidates == decode_by_search(full, c.limit, additive_residues(c)).candidates
    )


ENTRIES = [
    Entry(
        id="algorithm-1-table-printed",
        statement="algorithm-1",
        text="The errors ⌈−δ + 1⌉, ..., ⌈δ − 1⌉ are all the integers below δ in size.",
        domain=Domain(delta=lambda c: [Fraction(n, 4) for n in range(1, c.size + 1)]),
        predicate=lambda c: (
            printed.table_errors(c.delta) == range(1 - ceil(c.delta), ceil(c.delta))
        ),
        size=1,
        counterexamples=[dict(delta=Fraction(1, 4)), dict(delta=Fraction(5, 4))],
        shows=lambda c: f"the list is {list(printed.table_errors(c.delta))}",
        repair="algorithm-1",
        kind="misprint",
    ),
    Entry(
        id="algorithm-1-step-1-printed",
        statement="algorithm-1",
        text="Step 1 can compute X̃ by CRT, whatever the moduli.",
        domain=_CODES,
        predicate=lambda c: brute_force.crt(c.moduli, additive_residues(c)) != "no_solution",
        size=10,
        counterexamples=[
            dict(delta=2, moduli=(8, 10), limit=9, x=0, errors=(-1, 0)),
            dict(delta=2, moduli=(16, 24), limit=47, x=0, errors=(0, 1)),
        ],
        shows=lambda c: f"the residues {additive_residues(c)} have no CRT solution",
        repair="algorithm-1",
        kind="missing-hypothesis",
        context="Step 1 is right for coprime moduli. Section V does not ask for those, and "
        "Corollary 5 gives its moduli a common factor.",
    ),
    Entry(
        id="algorithm-1-step-2-printed",
        statement="algorithm-1",
        text="With coprime moduli, and X̃ − E_α taken in the integers, the output is within δ of X.",
        domain=_CODES,
        hypothesis=lambda c: coprime(c.moduli) and _is_close(c, _printed(c, modular=True)),
        predicate=lambda c: _is_close(c, _printed(c, modular=False)),
        size=13,
        counterexamples=[
            dict(delta=3, moduli=(12, 13), limit=12, x=4, errors=(-2, -2)),
            dict(delta=3, moduli=(23, 37), limit=45, x=4, errors=(-2, -2)),
        ],
        shows=lambda c: _shows(c, modular=False),
        repair="algorithm-1",
        kind="clarification",
        context="The argument after the algorithm takes X̃ − E_α for the integer with the "
        "residues x̃ − e_α, which is the difference modulo the lcm.",
    ),
    Entry(
        id="algorithm-1-ends-printed",
        statement="algorithm-1",
        text="With coprime moduli, and X̃ − E_α taken modulo the lcm, the output is within δ of X.",
        domain=_CODES,
        hypothesis=lambda c: coprime(c.moduli),
        predicate=lambda c: _is_close(c, _printed(c, modular=True)),
        size=9,
        counterexamples=[
            dict(delta=2, moduli=(8, 9), limit=8, x=0, errors=(-1, -1)),
            dict(delta=2, moduli=(9, 11), limit=10, x=10, errors=(0, 0)),
        ],
        shows=lambda c: _shows(c, modular=True),
        repair="algorithm-1",
        coq=Coq("algorithm_1_ends_printed", BY_WITNESS),
        kind="error",
    ),
    Entry(
        id="algorithm-1",
        statement="algorithm-1",
        text="Tabulate from ⌊−δ + 1⌋, group the table by the part that has no CRT value, subtract "
        "modulo the lcm, and drop wrapped candidates: then the output is within δ of X.",
        functions=[error_table, decode_by_search],
        domain=_ANY_CODES,
        predicate=_repaired,
        size=10,
        deep=12,
        sampled=20,
        argument="The candidates are then exactly the integers of [0, K] within δ of the "
        "observation. By Corollary 2 they lie on the line of X, so they form an interval around X "
        "shorter than 2δ, and its midpoint is within δ of X.",
        coq=Coq("algorithm_1", "For every L and all moduli, with its binary search."),
    ),
    Entry(
        id="algorithm-1-footnote",
        statement="algorithm-1",
        text="One entry per line, at most L·(2δ − 1)^(L−1) of them, finds the same candidates.",
        functions=[line_table, decode_by_lines],
        domain=_ANY_CODES,
        predicate=_footnote,
        size=9,
        deep=13,
        sampled=20,
        coq=Coq(
            "algorithm_1_footnote",
            "For every L and all different moduli. Coq scans this table, where the Python bisects.",
        ),
    ),
]
