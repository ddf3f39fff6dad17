"""Certifying a Python function, with no adapter."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import is_dataclass, replace
from fractions import Fraction
from typing import Any

from crtref.conformance import protocol
from crtref.conformance.cases.targets import make_target
from crtref.conformance.cases.vectors import Suite, Vector, builtin_suite
from crtref.conformance.confirmation import confirmed
from crtref.conformance.diagnosis import Cause
from crtref.conformance.judge import Reply, Trouble, judged_fields
from crtref.conformance.protocol import OPERATIONS
from crtref.conformance.reports.report import Report
from crtref.conformance.representatives import as_representative
from crtref.conformance.runs.suite import Subject, run_cases, run_suite
from crtref.conformance.scope import Implementation, Selection
from crtref.core.digits import Rational
from crtref.core.errors import CRTError, InvalidInputError
from crtref.core.floats import is_float
from crtref.core.limits import MAX_BITS
from crtref.core.numbers import Exact, as_moduli, as_rational, can_iterate
from crtref.instruments.instrument import Instrument, setup_of
from crtref.instruments.settings import Setup, read_bound

Refusals = Mapping[type[Exception], str]


def vectors(
    op: str | None = None,
    *,
    tags: Sequence[str] = (),
    without: Sequence[str] = (),
    max_bits: int | None = None,
    min_moduli: int | None = None,
    max_moduli: int | None = None,
    moduli: Iterable[Exact] | None = None,
    max_error: Exact | None = None,
    range: Exact | None = None,
    instrument: Instrument | None = None,
) -> list[Vector]:
    """Return the golden vectors, or a suite that is made for fixed moduli or an instrument.

    Args:
        op: One operation. By default, all.
        tags: Keep only vectors with any of these tags.
        without: Leave out vectors with any of these tags.
        max_bits: Leave out vectors with longer numbers.
        min_moduli: Leave out vectors with fewer moduli.
        max_moduli: Leave out vectors with more.
        moduli: Make the cases for exactly these moduli.
        max_error: With `moduli`, the one error bound to use in place of several.
        range: With `moduli`, the greatest value. By default, the guaranteed one.
        instrument: Make `unwrap` cases for this instrument, or `unwrap_several` if that is `op`.
    """
    selection = Selection([op] if op else [], tags, (), without, max_bits, min_moduli, max_moduli)
    selection.check(())
    suite = _suite(selection, moduli, max_error, range, instrument)
    return [vector for vector in suite.vectors if not selection.excludes(vector)]


def certify_function(
    function: Callable[..., object],
    *,
    op: str,
    without: Sequence[str] = (),
    max_bits: int | None = None,
    ids: Sequence[str] = (),
    refusals: Refusals | None = None,
    min_moduli: int | None = None,
    max_moduli: int | None = None,
    moduli: Iterable[Exact] | None = None,
    max_error: Exact | None = None,
    range: Exact | None = None,
    instrument: Instrument | None = None,
    tolerance: Exact | float | None = None,
    representative: str = "least",
) -> Report:
    """Run one operation's vectors against a function that takes its inputs as keywords.

    Args:
        function: It returns the judged value, a tuple of the output fields, or a mapping or
            dataclass of them. It refuses by raising a crtref error, or by returning None or NaN
            for `no_solution`. Any other exception is a crash.
        op: The operation.
        without: As for `vectors`.
        max_bits: As for `vectors`.
        min_moduli: As for `vectors`.
        max_moduli: As for `vectors`.
        moduli: As for `vectors`.
        max_error: As for `vectors`.
        range: As for `vectors`.
        instrument: As for `vectors`.
        ids: Run only these vectors.
        refusals: The error code that each of your own exceptions stands for.
        tolerance: What an estimate is allowed for rounding; by default an instrument's, or 0.
        representative: Which solution `crt` returns: "least", "centred", "centred-low",
            "centred-high" or "any".
    """
    scope = Selection([op], (), (), without, max_bits, min_moduli, max_moduli)
    scope.check(())
    moduli = None if moduli is None else as_moduli(moduli)
    given: protocol.Json = {
        "moduli": moduli,
        "max_error": max_error,
        "range": range,
        "tolerance": tolerance,
    }
    given["representative"] = None if representative == "least" else representative
    again = [f"{name}={value!r}" for name, value in given.items() if value is not None]
    # These have no short form, so the line uses the keyword as the name of the caller's own.
    again += (f"{n}={n}" for n, v in (("instrument", instrument), ("refusals", refusals)) if v)
    subject = _subject(function, scope, refusals, tolerance, representative, again)
    suite = _suite(scope, moduli, max_error, range, instrument, subject.tolerance)
    subject = replace(subject, has_fixed_moduli=moduli is not None)
    return run_suite(subject, suite, Selection(ids=ids))


def check(
    vector: Vector,
    function: Callable[..., object],
    *,
    refusals: Refusals | None = None,
    tolerance: Exact | float | None = None,
    representative: str = "least",
) -> None:
    """Test a function on one vector.

    Args:
        vector: One of `vectors`.
        function: As for `certify_function`.
        refusals: As for `certify_function`.
        tolerance: As for `certify_function`.
        representative: As for `certify_function`.

    Raises:
        AssertionError: The function fails. The message gives the likely cause.
    """
    subject = _subject(function, Selection(), refusals, tolerance, representative)
    name = subject.implementation.name
    subject = replace(
        subject, rerun=lambda v: f"check(vector, {name}), where vector.id is {v.id!r}"
    )
    source: protocol.Json = {
        key: vector.expected[key] for key in ("accuracy", "tolerance") if key in vector.expected
    }
    report = run_cases(subject, [vector], {"kind": "case", **source}, Selection())
    if not report.ok:
        raise AssertionError(str(report))


def setup_in(instrument: Instrument | None) -> Setup | None:
    """Accept an instrument, if one is given."""
    if instrument is not None and not isinstance(instrument, Instrument):
        raise InvalidInputError("instrument: must be a crtref.Instrument; see Instrument.load")
    return None if instrument is None else setup_of(instrument)


def _suite(
    selection: Selection,
    moduli: object,
    max_error: object,
    limit: object,
    instrument: Instrument | None,
    tolerance: Rational | None = None,
) -> Suite:
    target = make_target(setup_in(instrument), moduli, max_error, limit, tolerance=tolerance)
    if target is None:
        return builtin_suite()
    return confirmed(target.suite(selection.ops or target.usual_ops), selection)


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


def _subject(
    function: Callable[..., object],
    scope: Selection,
    refusals: Refusals | None,
    tolerance: object,
    representative: object,
    again: Sequence[str] = (),
) -> Subject:
    name = getattr(function, "__name__", type(function).__name__)
    return Subject(
        Implementation(name, scope=scope, representative=as_representative(representative)),
        lambda vector: call(function, vector, refusals),
        lambda v: f"certify_function({', '.join([name, f'op={v.op!r}', *again, f'ids={[v.id]}'])})",
        None if tolerance is None else read_bound(tolerance, "tolerance"),
    )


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
