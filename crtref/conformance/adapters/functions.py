"""Calling a Python function as if it were an adapter."""

from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from fractions import Fraction
from typing import Any

from crtref.conformance import protocol
from crtref.conformance.diagnosis import Cause
from crtref.conformance.judge import Reply, Trouble, judged_fields
from crtref.conformance.protocol import OPERATIONS
from crtref.conformance.vector_files import Vector
from crtref.core.errors import CRTError
from crtref.core.floats import is_float
from crtref.core.limits import MAX_BITS
from crtref.core.numbers import as_rational, can_iterate

Refusals = Mapping[type[Exception], str]


def call(
    function: Callable[..., object], vector: Vector, refusals: Refusals | None = None
) -> Reply:
    """Turn what a function does with a vector's input into a reply."""
    return call_with(function, vector.op, protocol.read_input(vector.op, vector.input), refusals)


def call_with(
    function: Callable[..., object], op: str, arguments: protocol.Json, refusals: Refusals | None
) -> Reply:
    """Do the same for an input that has been read."""
    try:
        result = function(**arguments)
    except Exception as error:
        return reply_for_exception(error, refusals)
    if result is None or (is_float(result) and result != result):
        return {"error": "no_solution"}
    try:
        return {"output": protocol.to_wire(_output(op, result), OPERATIONS[op].write)}
    except (CRTError, ValueError, OverflowError, TypeError) as error:
        return Trouble(Cause.MALFORMED, f"returned a {type(result).__name__} ({error})")


def reply_for_exception(error: Exception, refusals: Refusals | None) -> Reply:
    """Return the refusal that an exception stands for, or else a crash."""
    if isinstance(error, CRTError):
        return protocol.refusal(error)
    for kind, code in (refusals or {}).items():
        if isinstance(error, kind):
            return {"error": code, "message": str(error)}
    return Trouble(Cause.CRASH, f"{type(error).__name__}: {error}")


def _output(op: str, result: Any) -> dict[str, Any]:
    fields = OPERATIONS[op].outputs
    if is_dataclass(result):
        result = {field: getattr(result, field) for field in fields if hasattr(result, field)}
    elif len(fields) > 1 and isinstance(result, tuple | list):
        result = dict(zip(fields, result, strict=True))
    elif not isinstance(result, Mapping):
        result = {judged_fields(op)[0]: result}
    output = {field: result[field] for field in fields if result.get(field) is not None}
    if "steps" in output:
        output["steps"] = [_step(step) for step in output["steps"]]
    return {field: _exact(value) for field, value in output.items()}


def _step(step: Any) -> Mapping[str, Any]:
    if is_dataclass(step):
        return {key: getattr(step, key, None) for key in protocol.STEP_FIELDS}
    return step if isinstance(step, Mapping) else dict(zip(protocol.STEP_FIELDS, step, strict=True))


def _exact(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _exact(entry) for key, entry in value.items()}
    if can_iterate(value) and not isinstance(value, str):
        return [_exact(entry) for entry in value]
    # A float is judged by the exact value that it holds.
    return (
        Fraction(*value.as_integer_ratio())
        if is_float(value)
        else as_rational(value, "result", MAX_BITS)
    )
