"""The ways to fail, whose counts open a report."""

from crtref.conformance.diagnosis import Cause
from crtref.conformance.judge import Reply, Trouble
from crtref.conformance.vector_files import Vector

KINDS = {
    "wrong_answers": "Wrong answers",
    "refused_good": "Refusals of good readings",
    "answered_bad": "Answers to readings that it should have refused",
    "other": "Other failures, such as crashes and wrong error codes",
}


def kind_of(vector: Vector, reply: Reply, cause: Cause) -> str:
    """Return the key in `KINDS` of a failure."""
    if isinstance(reply, Trouble) or cause is Cause.MALFORMED:
        return "other"
    should_refuse = "error" in vector.expected
    if reply.get("error") is not None:
        return "other" if should_refuse else "refused_good"
    return "answered_bad" if should_refuse else "wrong_answers"
