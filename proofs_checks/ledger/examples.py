"""The two worked examples."""

from collections.abc import Callable, Sequence
from math import lcm
from typing import Any

from crtref.paper.error_bound import delta_by_residues, staircase
from crtref.paper.robust_generalized import decode_robust
from proofs_checks import printed
from proofs_checks.engine.claims import Entry
from proofs_checks.engine.domains import Case, Domain
from proofs_checks.oracles.brute_force import residue_error

_MODULI, _INTEGERS = printed.EXAMPLE_2_MODULI, printed.EXAMPLE_2_INTEGERS
_CELLS = Domain(modulus=lambda c: _MODULI, integer=lambda c: _INTEGERS)


def _cell(table: Sequence[Sequence[int]], c: Case) -> int:
    return table[_MODULI.index(c.modulus)][_INTEGERS.index(c.integer)]


def _error(table: Sequence[Sequence[int]], c: Case) -> int:
    return int(residue_error(c.integer, _cell(table, c), c.modulus, "wrapping"))


def _step(name: str, observed: Sequence[Sequence[int]]) -> Any:
    trace = decode_robust(_MODULI, observed, 4)
    reduction, symmetric = trace.reduction, trace.symmetric
    values = vars(reduction) | vars(symmetric) | vars(trace)
    return (values | {"quotient_residues": reduction.quotient_residues})[name]


def _printed_cells(
    name: str,
    text: str,
    holds: Callable[[Case], bool],
    shows: Callable[[Case], str],
    wrong: list[tuple[int, int]],
) -> Entry:
    return Entry(
        id=f"example-2-{name}-printed",
        statement="example-2",
        text=text,
        domain=_CELLS,
        predicate=holds,
        counterexamples=[{"modulus": modulus, "integer": integer} for modulus, integer in wrong],
        shows=shows,
        kind="misprint",
        repair="example-2",
    )


def _quotient_cell(c: Case) -> int:
    return _cell(_step("quotient_residues", printed.EXAMPLE_2_OBSERVED), c)


_EXPECTED = {
    "cut": 20,
    "quotient_residues": [[1, 5, 5], [4, 4, 4], [0, 7, 7], [9, 1, 1]],
    "sum_residues": [4, 3, 3, 11],
    "total": 102,
    "centre": 34,
    "symmetric_residues": [[1, 1, 1, 1], [0, 0, 0, 0], [4, 0, 2, 9], [2, 0, 8, 10]],
    "polynomial": [1, 0, -108, 432],
    "roots": [-12, 6, 6],
    "values": [22, 40, 40],
    "estimates": [1110, 1996, 2016],
}

ENTRIES = [
    Entry(
        id="example-1-range-printed",
        statement="example-1",
        text="The largest dynamic range of the moduli is 40920.",
        domain=Domain(limit=lambda c: (40919, 40920)),
        predicate=lambda c: delta_by_residues(printed.EXAMPLE_1_MODULI, c.limit) > 0,
        counterexamples=[{"limit": 40920}],
        shows=lambda c: "40920 is the lcm, and has the residues of 0",
        repair="example-1",
        kind="misprint",
    ),
    Entry(
        id="example-1",
        statement="example-1",
        text="The six printed steps are the whole staircase, and the range is at most 40919.",
        functions=[staircase],
        domain=Domain(moduli=lambda c: (printed.EXAMPLE_1_MODULI,)),
        predicate=lambda c: (
            staircase(c.moduli) == printed.EXAMPLE_1_STEPS and lcm(*c.moduli) == 40920
        ),
        argument="A range [0, K] holds K + 1 integers, so K is below the lcm.",
    ),
    _printed_cells(
        "residues",
        "The printed r_il are the residues of 1110, 1995 and 2016.",
        lambda c: _error(printed.EXAMPLE_2_RESIDUES, c) == 0,
        lambda c: (
            f"it is {c.integer % c.modulus}, printed as {_cell(printed.EXAMPLE_2_RESIDUES, c)}"
        ),
        [(350, 2016), (550, 1110), (650, 1995)],
    ),
    _printed_cells(
        "errors",
        "The printed observations are within δ = 4 of the residues.",
        lambda c: _error(printed.EXAMPLE_2_OBSERVED, c) <= 4,
        lambda c: f"the observation is off by {_error(printed.EXAMPLE_2_OBSERVED, c)}",
        [(350, 2016), (550, 1110)],
    ),
    _printed_cells(
        "quotients",
        "The printed q̃_il follow from the printed observations.",
        lambda c: _quotient_cell(c) == _cell(printed.EXAMPLE_2_QUOTIENT_RESIDUES, c),
        lambda c: (
            f"it is {_quotient_cell(c)}, printed as {_cell(printed.EXAMPLE_2_QUOTIENT_RESIDUES, c)}"
        ),
        [(650, 2016)],
    ),
    Entry(
        id="example-2-order-printed",
        statement="example-2",
        text="The residues of e_1, e_2 and e_3 are listed in that order.",
        domain=Domain(k=lambda c: (1, 2, 3)),
        predicate=lambda c: (
            _step("symmetric_residues", printed.EXAMPLE_2_OBSERVED)[c.k]
            == list(printed.EXAMPLE_2_SYMMETRIC_RESIDUES[c.k - 1])
        ),
        counterexamples=[{"k": 1}],
        shows=lambda c: "the lists are those of e_2, e_3 and e_1",
        repair="example-2",
        kind="misprint",
    ),
    Entry(
        id="example-2-estimates-printed",
        statement="example-2",
        text="The printed observations give 1110, 1996 and 2016.",
        domain=Domain(step=lambda c: ("estimates",)),
        predicate=lambda c: _step(c.step, printed.EXAMPLE_2_OBSERVED) == _EXPECTED[c.step],
        counterexamples=[{"step": "estimates"}],
        shows=lambda c: f"they give {_step(c.step, printed.EXAMPLE_2_OBSERVED)}",
        repair="example-2",
        kind="misprint",
    ),
    Entry(
        id="example-2",
        statement="example-2",
        text="With the observations 7 for 547 and 270 for 250, and the last mean taken over all "
        "four moduli, every other printed step follows.",
        functions=[decode_robust],
        domain=_CELLS.extended(step=lambda c: list(_EXPECTED)),
        predicate=lambda c: (
            _error(printed.EXAMPLE_2_CORRECTED, c) <= 4
            and _step(c.step, printed.EXAMPLE_2_CORRECTED) == _EXPECTED[c.step]
        ),
        argument="These are the printed errors, −3 and 4, added to the true residues 10 and 266.",
    ),
]
