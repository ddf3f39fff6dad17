"""The evidence for one reply: its witnesses, then a proof for each gap that the checker names."""

from collections.abc import Callable, Iterable, Sequence
from math import gcd
from operator import add
from typing import Any

from crtref.certificates.checker import CHECKS
from crtref.certificates.several import Lists
from crtref.certificates.statement import Gap, Json, Statement
from crtref.core.digits import Rational, to_text
from crtref.core.limits import Budget
from crtref.solvers.evidence import several
from crtref.solvers.evidence.explanations import explanations, model_of, reaching
from crtref.solvers.evidence.gaps import FalseClaimError, prove_gap
from crtref.solvers.one import decoding, ranges
from crtref.solvers.one.arcs import Arc
from crtref.solvers.one.explanations import Explanations
from crtref.solvers.one.search import Search

# Evidence lists every case that the solver only has to visit.
_STEPS_PER_SOLVER_STEP = 20
_CHECKER_STEPS_PER_STEP = 8


def find_evidence(op: str, given: Json, reply: Json, steps: int) -> Json:
    """Return the evidence, as JSON, for a reply in the protocol's form."""
    s, budget = with_witnesses(op, given, reply, steps)
    gaps: Iterable[Gap] = []
    if op in ("gcrt", "robust_gcrt", "unwrap_several"):
        gaps = _add_evidence_for_several(s, budget)
    elif op not in ("crt", "shift_distance"):
        gaps = CHECKS[op](s)
    evidence: Json = s.evidence
    return evidence | {"proofs": [written(prove_gap(gap, budget)) for gap in gaps]}


def _add_evidence_for_several(s: Statement, budget: Budget) -> list[Gap]:
    """Add the witnesses, covers and steps to a statement; return the gaps that are left to prove.

    There is more than one cover only without a range, and then none of them has gaps.
    """
    lists = Lists(s)
    if s.error != "no_solution":
        s.evidence |= written(explanations(lists, budget))
        lists = _with_witness(s)
    gaps: list[Gap] = []
    for index, (rule, allowed) in enumerate(lists.covered):
        part = s.evidence
        if index > 0:
            part = {}
            s.evidence.setdefault("further", []).append(part)
        part["cover"] = written(several.cover(lists, rule, budget))
        gaps, steps = several.closing_steps(lists, rule, part["cover"], allowed, budget)
        part["steps"] = written(steps)
    return gaps


def with_witnesses(op: str, given: Json, reply: Json, steps: int) -> tuple[Statement, Budget]:
    """Return a reply's statement with its witnesses, and the budget that is left for its proofs."""
    budget = Budget(_STEPS_PER_SOLVER_STEP * steps)
    evidence: Json = {}
    document = {"op": op, "input": given, **reply, "evidence": evidence}
    s = Statement(document, Budget(_CHECKER_STEPS_PER_STEP * budget.total))
    if op in _WITNESSES:
        evidence |= written(_WITNESSES[op](s, budget))
    return s, budget


def reach_ends(certificate: Json, ends: Sequence[Sequence[Rational]], steps: int) -> list[Json]:
    """Return checked explanations that reach some ends of the values in a certificate's answer."""
    budget = Budget(_STEPS_PER_SOLVER_STEP * steps)
    lists = _with_witness(Statement(certificate, Budget(_CHECKER_STEPS_PER_STEP * budget.total)))
    if lists.period:
        # Each end goes round the cycle with its estimate.
        laps = [lists.opened(e) - e for e in lists.s.claimed("estimates")]
        ends = [sorted(map(add, values, laps)) for values in ends]
    return reaching(lists, ends, budget)


def _with_witness(s: Statement) -> Lists:
    """Read the lists and the first witness, which tells what rule decides."""
    lists = Lists(s)
    if lists.end is None:
        lists.explanation(s.evidence["explanations"][0])
    return lists


def written(value: Any) -> Any:
    """Return evidence as JSON, with every number as text."""
    if isinstance(value, dict):
        return {key: written(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return list(map(written, value))
    return value if isinstance(value, str) else to_text(value)


def _conflict(s: Statement, budget: Budget) -> Json:
    """Find the first congruence that breaks the system, then an earlier one that it breaks with."""
    if s.error is None:
        return {}
    congruences = list(zip(s.moduli, s.given("residues"), strict=True))
    value, period = 0, 1
    for index, (modulus, residue) in enumerate(congruences):
        budget.spend(1 + (period.bit_length() >> 9))
        shared = gcd(period, modulus)
        if (residue - value) % shared:
            partner = next(
                position
                for position, (other_modulus, other_residue) in enumerate(congruences)
                if (other_residue - residue) % gcd(other_modulus, modulus)
            )
            return {"conflict": [partner, index]}
        new = modulus // shared
        value += period * ((residue - value) // shared * pow(period // shared, -1, new) % new)
        period *= new
    raise FalseClaimError("the congruences have a solution")


def _narrowest(s: Statement, budget: Budget) -> Json:
    """Find an integer of the range whose residues are all at most 4δ."""
    arcs = [Arc(modulus, 0, int(4 * s.claimed("delta"))) for modulus in s.moduli]
    found = Search(arcs, budget).first(min(s.moduli), s.given("range"))
    if found is None:
        raise FalseClaimError("no integer of the range is that narrow")
    return {"witness": found}


def _confused(s: Statement, budget: Budget) -> Json:
    """Find the integer that the first one past the range can be confused with."""
    lower, _ = ranges.first_confusion(s.moduli, s.given("max_error"), s.input["noise"], budget)
    return {"witness": lower}


def _two_integers(s: Statement, budget: Budget) -> Json:
    """For `ambiguous`, find two integers that explain the residues and are too far apart."""
    if s.error != "ambiguous":
        return {}
    bound = s.given("max_error")
    arcs = decoding.observed_arcs(s.moduli, s.given("residues"), bound, s.input["noise"])
    ends = decoding.hull(Search(arcs, budget), 0, s.given("range"), 2 * bound // 1)
    return {"witnesses": ends or []}


def _distant_values(s: Statement, budget: Budget) -> Json:
    """For `ambiguous`, find values that explain the readings and are too far apart."""
    if s.error != "ambiguous":
        return {}
    model = model_of(s)
    values = Explanations(model, s.given("residues"), budget)
    low, high = values.opened_window()
    found = values.cluster(low, high)
    if not found:
        return {"witnesses": []}
    points = list(found[:2])
    if model.cyclic:
        # The two ends may be near each other across the cut, so add the point opposite it.
        points.append((low + high + 1) // 2)
    return {"witnesses": list(map(values.grid.value, points))}


_WITNESSES: dict[str, Callable[[Statement, Budget], Json]] = {
    "crt": _conflict,
    "error_bound": _narrowest,
    "dynamic_range": _confused,
    "robust_crt": _two_integers,
    "unwrap": _distant_values,
}
