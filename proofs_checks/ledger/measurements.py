"""Our own results on measurements: the solvers meet their definitions, and the span is safe."""

from fractions import Fraction
from itertools import product
from typing import Any

import crtref
from proofs_checks.engine.claims import Coq, Entry
from proofs_checks.engine.domains import Case, Domain, Tuples
from proofs_checks.ledger.solvers import outcome
from proofs_checks.oracles import measurements as oracle

_MODELS = Domain(
    halves=lambda c: Tuples(range(2, c.size + 1), (1, 2, 3), "sorted"),
    quarters=lambda c: [(0,) * 3, (1,) * 3, (2, 0, 1)],
    unknown=lambda c: ("real", "integer"),
    outliers=lambda c: range((len(c.halves) + 1) // 2),
)
_READINGS = _MODELS.extended(readings=lambda c: list(product(*map(range, c.halves))))


def _model(c: Case) -> dict[str, Any]:
    return {
        "moduli": [Fraction(half, 2) for half in c.halves],
        "max_errors": [Fraction(quarter, 4) for quarter in c.quarters[: len(c.halves)]],
        "unknown": c.unknown,
        "outliers": c.outliers,
    }


def _readings(c: Case) -> dict[str, Any]:
    return {"residues": [Fraction(half, 2) for half in c.readings], "start": Fraction(-3, 4)}


def _unwrap(c: Case) -> bool:
    given: dict[str, Any] = _model(c) | _readings(c) | {"end": 1}
    result = outcome(crtref.unwrap, **given)
    return bool(
        oracle.unwrap(**given) == (result if isinstance(result, str) else (result.low, result.high))
    )


def _is_safe(c: Case) -> bool:
    given: dict[str, Any] = _model(c) | _readings(c)
    end = given["start"] + crtref.unwrap_span(**_model(c)).span - Fraction(1, 8)
    return oracle.unwrap(**given, end=end) != "ambiguous"


def _best_fit(c: Case) -> bool:
    given = {"moduli": _model(c)["moduli"], "end": 2} | _readings(c)
    given["weights"] = [1 + quarter for quarter in c.quarters[: len(c.halves)]]
    fit = crtref.best_fit(**given)
    return (fit.error, fit.estimate) == oracle.best_fit(**given)


def _several(c: Case) -> bool:
    given: dict[str, Any] = _model(c) | {"count": 2, "start": 0, "end": Fraction(3, 2)}
    given["residue_sets"] = [[Fraction(half, 2) for half in row] for row in (c.first, c.second)]
    del given["outliers"]
    result = outcome(crtref.unwrap_several, **given)
    found = result if isinstance(result, str) else list(zip(result.lows, result.highs, strict=True))
    return found == oracle.unwrap_several(**given)


ENTRIES = [
    Entry(
        id="solver-unwrap",
        statement="crtref",
        text="`unwrap` meets its definition, for any readings, with outliers, real or integer.",
        functions=[crtref.unwrap],
        domain=_READINGS,
        predicate=_unwrap,
        size=3,
        deep=7,
        sampled=14,
    ),
    Entry(
        id="solver-unwrap-span",
        statement="crtref",
        text="`unwrap_span` is the infimum of the confusable distances above the slack.",
        functions=[crtref.unwrap_span],
        domain=_MODELS,
        predicate=lambda c: crtref.unwrap_span(**_model(c)).span == oracle.unwrap_span(**_model(c)),
        size=5,
        deep=14,
        sampled=20,
    ),
    Entry(
        id="span-is-safe",
        statement="crtref",
        text="In a window shorter than the span, no readings are ambiguous.",
        functions=[crtref.unwrap_span],
        domain=_READINGS,
        predicate=_is_safe,
        size=3,
        deep=6,
        sampled=10,
        coq=Coq("span_is_safe", "For every L and e, and all real moduli, bounds and readings."),
    ),
    Entry(
        id="solver-best-fit",
        statement="crtref",
        text="`best_fit` gives the least weighted error, and the least value that has it.",
        functions=[crtref.best_fit],
        domain=_READINGS.extended(unknown=lambda c: ("real",), outliers=lambda c: (0,)),
        predicate=_best_fit,
        size=3,
        deep=7,
        sampled=14,
    ),
    Entry(
        id="solver-unwrap-several",
        statement="crtref",
        text="`unwrap_several` bounds each sorted value exactly, or says why it cannot.",
        functions=[crtref.unwrap_several],
        domain=_MODELS.extended(
            halves=lambda c: Tuples(range(2, c.size + 1), (2,), "distinct"),
            first=lambda c: Tuples(range(c.halves[0]), (1, 2), "sorted"),
            second=lambda c: Tuples(range(c.halves[1]), (1, 2), "sorted"),
        ),
        predicate=_several,
        size=3,
        deep=6,
        sampled=9,
    ),
]
