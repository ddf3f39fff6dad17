"""New evidence for the answer in a stored certificate.

The solvers only propose the evidence. An answer is renewed only if the plain checker accepts it.
"""

from crtref.certificates import CertificateError, check_certificate
from crtref.certificates.checker import VERSION
from crtref.certificates.statement import CHECK_BUDGET
from crtref.conformance import protocol
from crtref.conformance.evidence import UnconfirmedError, find_certificate, solved_and_certified
from crtref.conformance.protocol import OPERATIONS, Json
from crtref.core.digits import shorten
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.limits import DEFAULT_BUDGET


class NotRenewableError(Exception):
    """No evidence supports the stored answer. The message says what is known of that answer."""


def needs_have_changed(certificate: Json) -> bool:
    """Say whether a release may have written this kind of certificate with too little evidence."""
    if str(certificate["version"]) != "1":
        return False
    if certificate["op"] == "unwrap_several" and isinstance(certificate["input"], dict):
        lists = certificate["input"].get("residue_sets")
        return isinstance(lists, list) and None in lists
    return certificate["op"] in ("gcrt", "robust_gcrt")


def statement_of(certificate: Json) -> Json:
    """Return the operation, input and answer, without any field that the checker ignores."""
    op = certificate["op"]
    operation = OPERATIONS[op]
    given = _only(certificate["input"], *operation.inputs, *operation.optional)
    if certificate.get("error") is not None:
        return {"op": op, "input": given, "error": certificate["error"]}
    output = _only(certificate["output"], *operation.outputs)
    if "steps" in output:
        output["steps"] = [_only(step, *protocol.STEP_FIELDS) for step in output["steps"]]
    return {"op": op, "input": given, "output": output}


def in_current_version(certificate: Json, evidence: Json) -> Json:
    """Return a certificate's statement with some evidence, which is not checked here."""
    return {"version": VERSION, **statement_of(certificate), "evidence": evidence}


def renewed(stored: Json, check_budget: int = CHECK_BUDGET) -> Json:
    """Return a checked certificate for the stored answer to the stored input.

    Raises:
        NotRenewableError: The answer is wrong, or no evidence for it can be found.
        LimitExceededError: The search is past its budget, which grows with `check_budget`.
    """
    try:
        return _searched(stored, check_budget)
    except LimitExceededError as error:
        if not str(error).startswith("budget:"):
            raise
        # The search counts steps on a scale of its own, which would mean nothing to the caller.
        raise LimitExceededError(
            f"budget: {check_budget:,} is too little for this; raise --budget to go on"
        ) from None


def _searched(stored: Json, check_budget: int) -> Json:
    budget = max(DEFAULT_BUDGET * check_budget // CHECK_BUDGET, 1)
    try:
        arguments = protocol.read_input(stored["op"], stored["input"])
        answer = _answer(stored)
        if OPERATIONS[stored["op"]].has_budget:
            arguments["budget"] = budget
        right = solved_and_certified(stored["op"], arguments)[1]
        if answer == _answer(right):
            certificate = in_current_version(stored, right["evidence"])
            check_certificate(certificate, budget=max(check_budget, CHECK_BUDGET))
            return certificate
    except (InvalidInputError, CertificateError) as error:
        raise NotRenewableError(f"No evidence can show what this file states: {error}") from None
    except UnconfirmedError as error:
        raise NotRenewableError(f"Whether the answer is right is not known: {error}") from None
    if _may_be_right_too(answer, _answer(right)):
        return _with_other_estimates(statement_of(stored), right, budget)
    raise NotRenewableError(f"The answer is wrong. {_right_answer(right)}")


def _answer(certificate: Json) -> Json:
    """Read the output or the refusal as numbers, so that 0.5 equals 1/2."""
    output, error = certificate.get("output"), certificate.get("error")
    if (output is None) == (error is None):
        raise InvalidInputError("it needs one of output and error")
    if error is not None:
        return {"error": error}
    if not isinstance(output, dict):
        raise InvalidInputError("output: must be a JSON object")
    fields = OPERATIONS[certificate["op"]].outputs
    return {field: protocol.read_field(output, field) for field in fields}


def _may_be_right_too(answer: Json, right: Json) -> bool:
    """Only a list of estimates has more than one right value."""
    if "estimates" not in answer or "estimates" not in right:
        return False
    return len(answer["estimates"]) == len(right["estimates"])


def _with_other_estimates(statement: Json, right: Json, budget: int) -> Json:
    from crtref.solvers.evidence.gaps import FalseClaimError

    try:
        return find_certificate(statement["op"], statement["input"], statement, budget)
    except (CertificateError, FalseClaimError) as error:
        estimates = protocol.read_field(statement["output"], "estimates")
        # The search opens a cycle at one place only, and other estimates may need another.
        is_conclusive = not statement["input"].get("cyclic") and estimates == sorted(estimates)
        verdict = "The answer is wrong" if is_conclusive else "No evidence for the answer was found"
        raise NotRenewableError(f"{verdict}: {error}. {_right_answer(right)}") from None


def _right_answer(right: Json) -> str:
    answer = right.get("output") or right["error"]
    return f"Checked evidence shows {shorten(protocol.dumps(answer), 600)}."


def _only(fields: Json, *names: str) -> Json:
    return {name: fields[name] for name in names if name in fields}
