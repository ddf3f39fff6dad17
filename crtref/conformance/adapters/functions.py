"""Certifying a Python function, with no adapter."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import is_dataclass
from fractions import Fraction
from typing import Any

from crtref.conformance import protocol
from crtref.conformance.cases.suite import Vector, builtin_suite
from crtref.conformance.diagnosis import Cause
from crtref.conformance.judge import Reply, Trouble
from crtref.conformance.protocol import OPERATIONS
from crtref.conformance.reports.report import Report
from crtref.conformance.runner import Subject, run_cases, run_suite
from crtref.conformance.scope import Implementation, Selection
from crtref.core.errors import CRTError
from crtref.core.limits import MAX_BITS
from crtref.core.numbers import as_rational

Refusals = Mapping[type[Exception], str]


def vectors(
    op: str | None = None,
    *,
    tags: Sequence[str] = (),
    without: Sequence[str] = (),
    max_bits: int | None = None,
) -> list[Vector]:
    """Return the vectors of one operation, or of all; `tags` keeps those with any of them."""
    selection = Selection([op] if op else [], tags, (), without, max_bits)
    selection.check(())
    return [vector for vector in builtin_suite().vectors if not selection.excludes(vector)]


def certify_function(
    function: Callable[..., object],
    *,
    op: str,
    without: Sequence[str] = (),
    max_bits: int | None = None,
    ids: Sequence[str] = (),
    refusals: Refusals | None = None,
) -> Report:
    """Run one operation's vectors against a function that takes its inputs as keywords.

    The function returns the judged value, a tuple of the output fields, or a mapping or dataclass
    of them. It refuses by raising a crtref error or one that `refusals` maps to an error code, or
    by returning None for `no_solution`. Any other exception is a crash.
    """
    scope = Selection([op], without=without, max_bits=max_bits)
    scope.check(())
    return run_suite(_subject(function, scope, refusals), builtin_suite(), Selection(ids=ids))


def check(
    vector: Vector, function: Callable[..., object], *, refusals: Refusals | None = None
) -> None:
    """Raise `AssertionError`, with the likely cause, unless the function passes this vector."""
    subject = _subject(function, Selection(), refusals)
    report = run_cases(subject, [vector], {"kind": "case"}, Selection())
    if not report.ok:
        raise AssertionError(str(report))


def call(
    function: Callable[..., object], vector: Vector, refusals: Refusals | None = None
) -> Reply:
    """Turn what a function does with a vector's input into a reply."""
    arguments = protocol.read_input(vector.op, vector.input)
    try:
        result = function(**arguments)
    except CRTError as error:
        return protocol.refusal(error)
    except Exception as error:
        for kind, code in (refusals or {}).items():
            if isinstance(error, kind):
                return {"error": code, "message": str(error)}
        return Trouble(Cause.CRASH, f"{type(error).__name__}: {error}")
    if result is None:
        return {"error": "no_solution"}
    try:
        return {"output": protocol.to_wire(_output(vector.op, result))}
    except (CRTError, ValueError, OverflowError, TypeError) as error:
        return Trouble(Cause.MALFORMED, f"returned a {type(result).__name__} ({error})")


def _subject(
    function: Callable[..., object], scope: Selection, refusals: Refusals | None
) -> Subject:
    name = getattr(function, "__name__", type(function).__name__)
    return Subject(
        Implementation(name, scope=scope),
        lambda vector: call(function, vector, refusals),
        lambda vector: f"certify_function({name}, op={vector.op!r}, ids=[{vector.id!r}])",
    )


def _output(op: str, result: Any) -> dict[str, Any]:
    fields = OPERATIONS[op].outputs
    if is_dataclass(result):
        result = {field: getattr(result, field) for field in fields if hasattr(result, field)}
    elif len(fields) > 1 and isinstance(result, tuple | list):
        result = dict(zip(fields, result, strict=True))
    elif not isinstance(result, Mapping):
        result = {"estimate" if op == "robust_crt" else fields[0]: result}
    output = {field: result[field] for field in fields if result.get(field) is not None}
    if "steps" in output:
        output["steps"] = [_step(step) for step in output["steps"]]
    return {field: _exact(value) for field, value in output.items()}


def _step(step: Any) -> Mapping[str, Any]:
    if is_dataclass(step):
        return {key: getattr(step, key, None) for key in ("start", "width")}
    return step if isinstance(step, Mapping) else dict(zip(("start", "width"), step, strict=True))


def _exact(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _exact(entry) for key, entry in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_exact(entry) for entry in value]
    # A float is judged by the exact value that it holds.
    return Fraction(value) if isinstance(value, float) else as_rational(value, "result", MAX_BITS)
