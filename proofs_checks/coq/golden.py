"""The proved checker, run over the golden vectors, variations, forgeries and mutants."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from random import Random
from typing import NamedTuple

from crtref.conformance import make_certificate, vectors
from crtref.conformance.cases.fresh import fresh_cases
from crtref.conformance.cases.solving import make_vector
from crtref.conformance.evidence import certificate_for, judged_ends, witnesses_for
from crtref.conformance.judge import accepted, accuracy_of
from crtref.conformance.protocol import OPERATIONS, Json, dumps, read_field, read_input, to_wire
from crtref.conformance.vector_files import Vector
from crtref.solvers.measured_operations import read_model
from proofs_checks import degenerate
from proofs_checks.coq.claims import as_claim, ends_claim, proved_fields, proved_intervals
from proofs_checks.coq.development import ProofError
from proofs_checks.coq.evidence import as_evidence
from proofs_checks.coq.extraction import Call, answers
from proofs_checks.coq.mutants import accepts, crowded_inputs, mutant, unranged_cases

_FORGED_EACH = 25
_MOST_TURNS = 5000
_FRESH_EACH = 60
_UNRANGED = 900
_CROWDED = 60
_MUTANTS_EACH = 12


class Counts(NamedTuple):
    """What the checker judged rightly."""

    golden: Counter[str]
    variations: int
    forgeries: int


class Comparison(NamedTuple):
    """The certificates that were written, their mutants, and the mutants that still pass."""

    written: int
    mutants: int
    passing: int


def check_vectors(program: Path) -> Counts:
    """Raise unless the checker accepts all that each vector expects, and no forgery."""
    golden = [v for v in vectors() if v.expected != {"error": "invalid_input"}]
    variations = list(_variations())
    calls: list[tuple[str, Call, bool]] = []
    forged: Counter[tuple[object, ...]] = Counter()
    for vector in (*golden, *variations):
        require_judged_as_proved(vector)
        certificate = certificate_for(vector.op, vector.input, vector.expected)
        calls += ((vector.id, call, True) for call in _true_calls(vector, certificate))
        kind = vector.op, "cyclic" in vector.tags, "output" in vector.expected
        if forged[kind] < _FORGED_EACH:
            forged[kind] += 1
            calls += ((vector.id, call, False) for call in _forged_calls(vector, certificate))
    calls += ((dumps(c["input"]), _as_call(c), True) for c in _degenerate_certificates())
    got = answers(program, (call for _, call, _ in calls))
    for (name, call, is_true), answer in zip(calls, got, strict=True):
        if answer != str(int(is_true)):
            verdict = "rejects" if is_true else "accepts a forgery of"
            raise ProofError(f"the checker {verdict} {name}, as `{call[0]}`")
    forgeries = sum(not is_true for _, _, is_true in calls)
    return Counts(Counter(vector.op for vector in golden), len(variations), forgeries)


def require_judged_as_proved(vector: Vector) -> None:
    """Raise unless the judge accepts exactly what the vector's claims allow."""
    op, expected = vector.op, vector.expected
    if unproved := expected.keys() ^ proved_fields(op, expected):
        raise ProofError(f"no claim covers `{min(unproved)}`, which {vector.id} expects")
    if "output" in expected and accepted(vector) != proved_intervals(op, vector.input, expected):
        raise ProofError(f"the judge does not accept what is proved of {vector.id}")


def compare_checkers(program: Path) -> Comparison:
    """Raise unless Coq accepts all that the reference writes, and each mutant that Python does."""
    generator = Random(0)
    cases = [v for op in OPERATIONS for v in fresh_cases(op, _FRESH_EACH, 1)]
    cases += [*unranged_cases(_UNRANGED, generator), *islice(_variations(), 0, None, 4)]
    cycle: Json = {"start": 0, "cyclic": True}
    cases += (make_vector("unwrap_several", c | cycle) for c in crowded_inputs(_CROWDED, generator))
    valid = [v for v in cases if v.expected.get("error") != "invalid_input"]
    written = [certificate_for(v.op, v.input, v.expected) for v in valid]
    mutants = (mutant(certificate, generator) for certificate in written * _MUTANTS_EACH)
    passing = list(filter(accepts, mutants))
    calls = map(_as_call, (*written, *passing))
    for certificate, answer in zip((*written, *passing), answers(program, calls), strict=True):
        if answer != "1":
            raise ProofError(f"Python accepts, and Coq rejects, {dumps(certificate)[:3000]}")
    return Comparison(len(written), len(written) * _MUTANTS_EACH, len(passing))


def _as_call(certificate: Json) -> Call:
    claim = as_claim(certificate["op"], certificate["input"], certificate)
    return (*claim, as_evidence(certificate))


def _degenerate_certificates() -> Iterator[Json]:
    for op, inputs in degenerate.INPUTS.items():
        valid = (given for given in inputs() if degenerate.is_valid(op, given))
        yield from (make_certificate(op, **given) for given in valid)


def _variations() -> Iterator[Vector]:
    """No golden vector has a missing reading or a cyclic window, so give small ones each."""
    for op in ("unwrap", "best_fit", "unwrap_several"):
        for vector in vectors(op, without=["invalid-input", "large"], max_bits=24):
            given = read_input(op, vector.input)
            field = "residues" if "residues" in given else "residue_sets"
            period = read_model(given["moduli"], 0, unknown=given.get("unknown", "real")).period
            changes: list[Json] = []
            if len(given["moduli"]) > 1:
                changes.append({field: [None, *given[field][1:]]})
            if 4 * max(given.get("max_errors", [0])) < period < _MOST_TURNS * min(given["moduli"]):
                changes.append({"end": given["start"] + period, "cyclic": True})
            yield from (make_vector(op, given | change) for change in changes)


def _true_calls(vector: Vector, certificate: Json) -> Iterator[Call]:
    """Yield the expected reply, then the grounds of the intervals that the judge accepts."""
    op, given = vector.op, vector.input
    yield (*as_claim(op, given, vector.expected), as_evidence(certificate))
    if "cyclic" in vector.tags or not (lists := judged_ends(vector.expected)):
        return
    evidence = as_evidence(certificate, witnesses_for(certificate, lists))
    yield from ((*ends_claim(op, given, ends), evidence) for ends in lists)
    if op == "unwrap_several":
        # Whatever lies between two right estimates is right too.
        for estimates in zip(*accepted(vector)["estimates"], strict=True):
            reply = {"output": {"estimates": to_wire(estimates)}}
            yield (*as_claim(op, given, reply), as_evidence(certificate_for(op, given, reply)))


def _forged_calls(vector: Vector, certificate: Json) -> Iterator[Call]:
    """Yield claims that are surely wrong: another verdict, a changed number, or a moved end."""
    op, given, evidence = vector.op, vector.input, as_evidence(certificate)
    replies: list[Json] = []
    if "residue_sets" in given or op in ("robust_crt", "unwrap"):
        replies += ({"error": code} for code in ("no_solution", "ambiguous"))
    if output := vector.expected.get("output"):
        name, value = next(iter(output)), read_field(output, next(iter(output)))
        if name == "steps":
            replies.append({"output": {name: output[name][:-1]}})
        elif "residue_sets" not in given:
            replies.append({"output": output | {name: to_wire(value + 1)}})
    wrong = (reply for reply in replies if reply != vector.expected)
    yield from ((*as_claim(op, given, reply), evidence) for reply in wrong)
    if "cyclic" not in vector.tags and (lists := judged_ends(vector.expected)):
        evidence = as_evidence(certificate, witnesses_for(certificate, lists))
        moved = [end + 2 * accuracy_of(vector) + 1 for end in lists[0]]
        yield (*ends_claim(op, given, moved), evidence)
