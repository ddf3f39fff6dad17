"""The public functions: listing vectors, and certifying or measuring a Python function."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from crtref.conformance import protocol
from crtref.conformance.adapters.functions import Refusals, call
from crtref.conformance.cases.fixed_suites import make_target
from crtref.conformance.confirmation import confirmed
from crtref.conformance.margin.functions import asking_function
from crtref.conformance.margin.measuring import measure
from crtref.conformance.margin.plan import make_plan
from crtref.conformance.margin.report import Margin
from crtref.conformance.margin.survey import DEFAULT_VALUES, as_values
from crtref.conformance.reports.report import Report
from crtref.conformance.representatives import as_representative
from crtref.conformance.runs.suite import Subject, run_cases, run_suite
from crtref.conformance.scope import Implementation, Selection
from crtref.conformance.vector_files import Suite, Vector, builtin_suite
from crtref.core.digits import Rational
from crtref.core.errors import InvalidInputError
from crtref.core.numbers import Exact, Noise, as_moduli, integer_from
from crtref.instruments.instrument import Instrument, setup_of
from crtref.instruments.settings import Setup, read_bound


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


def measure_margin(
    function: Callable[..., object],
    *,
    instrument: Instrument | None = None,
    moduli: Iterable[Exact] | None = None,
    range: Exact | None = None,
    max_error: Exact | None = None,
    noise: Noise | None = None,
    vectorised: bool = False,
    refusals: Refusals | None = None,
    tolerance: Exact | float | None = None,
    exhaustive: bool = False,
    seed: int = 0,
    values: int = DEFAULT_VALUES,
) -> Margin:
    """Measure how much error a decoder tolerates, against the most that any decoder can.

    Args:
        function: As for `certify_function`. It takes the inputs of `unwrap` for an instrument, and
            those of `robust_crt` for moduli.
        instrument: The instrument that it decodes.
        moduli: In place of an instrument, the moduli of a decoder of integers.
        range: With `moduli`, the greatest integer.
        max_error: With `moduli`, the bound that the decoder was made for. Without a range, it
            gives the guaranteed one.
        noise: With `moduli`, "wrapping" (the default) or "additive".
        vectorised: Whether the function takes many cases at once. `residues` is then a NumPy array
            of shape (L, n), every other fraction is a float, and it returns n estimates, with NaN
            for a refusal.
        refusals: As for `certify_function`.
        tolerance: What an estimate is allowed for rounding; by default an instrument's, or 0.
        exhaustive: With `moduli`, whether to try every integer with every whole error.
        seed: The same seed gives the same cases.
        values: The true values of a sweep are less than the window's length over this apart.
    """
    setup = _setup_in(instrument)
    stated = None if tolerance is None else read_bound(tolerance, "tolerance")
    plan = make_plan(setup, moduli, max_error, range, noise, stated)
    allowed = plan.device.setup.tolerance if stated is None else stated
    ask = asking_function(function, plan, refusals, vectorised=vectorised)
    name = getattr(function, "__name__", type(function).__name__)
    margin = Margin(plan, name, allowed, integer_from(0, seed, "seed"), setup)
    measure(margin, ask, restarts=False, exhaustive=exhaustive, values=as_values(values))
    return margin


def _setup_in(instrument: Instrument | None) -> Setup | None:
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
    target = make_target(_setup_in(instrument), moduli, max_error, limit, tolerance=tolerance)
    if target is None:
        return builtin_suite()
    return confirmed(target.suite(selection.ops or target.usual_ops), selection)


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
