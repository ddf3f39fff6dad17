"""Every claim of the paper, and those that the solvers rest on, in the paper's order."""

from collections.abc import Sequence

from crtref.core.errors import InvalidInputError
from proofs_checks.engine.claims import Entry
from proofs_checks.ledger import (
    algorithm_1,
    algorithm_2,
    circle,
    closed_form,
    conditions,
    costs,
    crowds,
    examples,
    last_bound,
    matching,
    measurements,
    metric,
    primes,
    ranges,
    solvers,
    staircase,
)

LEDGER: list[Entry] = [
    entry
    for module in (
        *(closed_form, metric, ranges, staircase, algorithm_1, primes),
        *(circle, algorithm_2, costs, conditions, matching, crowds, last_bound, examples),
        *(solvers, measurements),
    )
    for entry in module.ENTRIES
]


def select(names: Sequence[str]) -> list[Entry]:
    """Return the entries with these ids or statements; all of them if none is named."""
    for name in names:
        if not any(name in (entry.id, entry.statement) for entry in LEDGER):
            raise InvalidInputError(f"no claim or statement is named {name!r}; see verify --list")
    return [entry for entry in LEDGER if not names or {entry.id, entry.statement} & set(names)]
