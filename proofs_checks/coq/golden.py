"""The proved checker, run over the golden vectors and over forgeries of them."""

from collections import Counter
from pathlib import Path

from crtref.conformance import vectors
from crtref.conformance.cases.suite import Vector
from crtref.conformance.certifying import certificate_for
from crtref.conformance.protocol import Json, read_field
from proofs_checks.coq.claims import as_claim
from proofs_checks.coq.development import ProofError
from proofs_checks.coq.evidence import as_evidence
from proofs_checks.coq.extraction import Call, answers

_FORGED_EACH = 25


def check_vectors(program: Path) -> dict[str, Counter[str]]:
    """Count each operation's `valid` and `forged` vectors; raise unless all are judged rightly."""
    counts: dict[str, Counter[str]] = {}
    calls: list[tuple[str, Call, str]] = []
    for vector in vectors():
        if vector.expected.get("error") in ("invalid_input", "limit_exceeded"):
            continue
        tally = counts.setdefault(vector.op, Counter())
        tally["valid"] += 1
        evidence = as_evidence(certificate_for(vector.op, vector.input, vector.expected))
        calls.append(
            (vector.id, (*as_claim(vector.op, vector.input, vector.expected), evidence), "1")
        )
        if tally["forged"] < _FORGED_EACH and (forged := _forgery(vector)):
            tally["forged"] += 1
            calls.append((vector.id, (*as_claim(vector.op, vector.input, forged), evidence), "0"))
    got = answers(program, (call for _, call, _ in calls))
    for (name, _, expected), answer in zip(calls, got, strict=True):
        if answer != expected:
            raise ProofError(
                f"the checker {'accepts a forgery of' if answer == '1' else 'rejects'} {name}"
            )
    return counts


def _forgery(vector: Vector) -> Json | None:
    """Return a reply that is surely wrong: a refusal of a decodable input, or a changed number."""
    if "output" not in vector.expected:
        return None
    output = vector.expected["output"]
    if vector.op in ("gcrt", "robust_gcrt", "unwrap_several"):
        return {"error": "no_solution"}
    if vector.op == "staircase":
        return {"output": {"steps": output["steps"][:-1]}} if output["steps"] else None
    name = next(iter(output))
    return {"output": output | {name: str(read_field(output, name) + 1)}}
