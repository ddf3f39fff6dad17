"""The judging rules. They accept every correct reply, not only the reference's."""

from dataclasses import dataclass

from crtref.conformance import protocol
from crtref.conformance.cases.suite import Vector
from crtref.conformance.diagnosis import Cause, wrong_output, wrong_refusal
from crtref.conformance.protocol import OPERATIONS, Json, read_field
from crtref.core.errors import ERROR_CODES, CRTError, InvalidInputError


@dataclass(frozen=True)
class Trouble:
    """No usable reply came. This is never a correct refusal."""

    cause: Cause
    detail: str


Reply = Json | Trouble


def judge(vector: Vector, reply: Reply) -> Cause | None:
    """Return the likely cause of a failure, or None if the reply is correct."""
    if isinstance(reply, Trouble):
        return reply.cause
    error, output = reply.get("error"), reply.get("output")
    if error is not None:
        if output is not None or error not in ERROR_CODES:
            return Cause.MALFORMED
        return None if error == vector.expected.get("error") else wrong_refusal(vector, error)
    try:
        got = _judged_fields(vector.op, output)
    except CRTError:
        return Cause.MALFORMED
    if "output" not in vector.expected:
        return wrong_refusal(vector, None)
    written = vector.expected["output"]
    expected = {field: read_field(written, field) for field in written}
    return None if _is_correct(vector, expected, got) else wrong_output(vector, expected, got)


def _judged_fields(op: str, output: object) -> Json:
    if not isinstance(output, dict):
        raise InvalidInputError("output: must be a JSON object")
    judged = OPERATIONS[op].outputs
    if op == "robust_crt":
        judged = ("estimate",)
    elif op == "crt" and output.get("modulus") is None:
        judged = ("value",)
    got = {field: read_field(output, field) for field in judged}
    for field in ("values", "estimates"):
        if field in got:
            got[field].sort()
    return got


def _is_correct(vector: Vector, expected: Json, got: Json) -> bool:
    if not vector.op.startswith("robust"):
        return all(got[field] == expected[field] for field in got)
    bound = read_field(vector.input, "max_error")
    if vector.op == "robust_crt":
        return bool(expected["high"] - bound <= got["estimate"] <= expected["low"] + bound)
    integers = read_field(vector.expected, "integers")
    return len(integers) == len(got["estimates"]) and all(
        abs(estimate - integer) <= bound
        for estimate, integer in zip(got["estimates"], integers, strict=True)
    )


def describe_reply(reply: Reply) -> str:
    """Return what came, as text, without the id."""
    if isinstance(reply, Trouble):
        return reply.detail
    try:
        return protocol.dumps({key: value for key, value in reply.items() if key != "id"})
    except RecursionError:
        return "a reply that is nested too deeply to show"
