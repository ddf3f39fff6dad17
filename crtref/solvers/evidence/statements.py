"""The evidence for one reply: its witnesses, then a proof for each gap that the checker names."""

from collections.abc import Callable
from math import gcd
from typing import Any

from crtref.certificates import measurements
from crtref.certificates.checker import CHECKS
from crtref.certificates.several import Lists
from crtref.certificates.statement import Json, Statement
from crtref.core.digits import to_text
from crtref.core.limits import Budget
from crtref.solvers.evidence import several
from crtref.solvers.evidence.gaps import FalseClaimError, prove_gap
from crtref.solvers.measurement import Model
from crtref.solvers.one import decoding, ranges
from crtref.solvers.one.arcs import Arc
from crtref.solvers.one.explanations import Explanations
from crtref.solvers.one.search import Search

# Evidence lists every case that the solver only has to visit.
_STEPS_PER_SOLVER_STEP = 20
_CHECKER_STEPS_PER_STEP = 8


def find_evidence(op: str, given: Json, reply: Json, steps: int) -> Json:
    """Return the evidence, as JSON, for a reply in the protocol's form."""
    budget, evidence = Budget(_STEPS_PER_SOLVER_STEP * steps), dict[str, Any]()
    checking = Budget(_CHECKER_STEPS_PER_STEP * budget.total)

    def statement() -> Statement:
        return Statement({"op": op, "input": given, **reply, "evidence": evidence}, checking)

    if op not in ("gcrt", "robust_gcrt", "unwrap_several"):
        evidence |= _written(_WITNESSES.get(op, lambda s, budget: {})(statement(), budget))
    else:
        if reply.get("error") != "no_solution":
            evidence["explanations"] = _written(several.explanations(Lists(statement()), budget))
        if reply.get("error") != "ambiguous":
            evidence["cover"] = _written(several.cover(Lists(statement()), budget))
            evidence["steps"] = _written(several.closing_steps(statement(), budget))
    proofs = [_written(prove_gap(gap, budget)) for gap in CHECKS[op](statement())]
    return evidence | {"proofs": proofs}


def _written(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _written(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_written, value))
    return value if isinstance(value, str) else to_text(value)


def _conflict(s: Statement, budget: Budget) -> Json:
    """Find the first congruence that breaks the system, then an earlier one that it breaks with."""
    if s.error is None:
        return {}
    pairs, value, period = list(zip(s.moduli, s.given("residues"), strict=True)), 0, 1
    for last, (modulus, residue) in enumerate(pairs):
        budget.spend(1 + (period.bit_length() >> 9))
        shared = gcd(period, modulus)
        if (residue - value) % shared:
            return {
                "conflict": [
                    next(i for i, (m, r) in enumerate(pairs) if (r - residue) % gcd(m, modulus)),
                    last,
                ]
            }
        new = modulus // shared
        value += period * ((residue - value) // shared * pow(period // shared, -1, new) % new)
        period *= new
    raise FalseClaimError("the congruences have a solution")


def _narrowest(s: Statement, budget: Budget) -> Json:
    arcs = [Arc(modulus, 0, int(4 * s.claimed("delta"))) for modulus in s.moduli]
    if (found := Search(arcs, budget).first(min(s.moduli), s.given("range"))) is None:
        raise FalseClaimError("no integer of the range is that narrow")
    return {"witness": found}


def _confused(s: Statement, budget: Budget) -> Json:
    return {
        "witness": ranges.first_confusion(s.moduli, s.given("max_error"), s.input["noise"], budget)[
            0
        ]
    }


def _two_integers(s: Statement, budget: Budget) -> Json:
    if s.error != "ambiguous":
        return {}
    bound = s.given("max_error")
    arcs = decoding.observed_arcs(s.moduli, s.given("residues"), bound, s.input["noise"])
    return {
        "witnesses": decoding.hull(Search(arcs, budget), 0, s.given("range"), 2 * bound // 1) or []
    }


def _distant_values(s: Statement, budget: Budget) -> Json:
    if s.error != "ambiguous":
        return {}
    bounds, outliers, is_integer = measurements.model(s)
    start, end, period = measurements.window(s, bounds, is_integer)
    model = Model(tuple(s.moduli), tuple(bounds), start, end, is_integer, outliers, period > 0)
    explanations = Explanations(model, s.given("residues"), budget)
    low, high = explanations.opened_window()
    found = explanations.cluster(low, high)
    # On a cycle, two ends that are near across the cut are kept apart by what is opposite it.
    points = [*found[:2], *[(low + high + 1) // 2] * model.cyclic] if found else []
    return {"witnesses": list(map(explanations.grid.value, points))}


_WITNESSES: dict[str, Callable[[Statement, Budget], Json]] = {
    "crt": _conflict,
    "error_bound": _narrowest,
    "dynamic_range": _confused,
    "robust_crt": _two_integers,
    "unwrap": _distant_values,
}
