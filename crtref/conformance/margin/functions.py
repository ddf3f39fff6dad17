"""Measuring the margin of a Python function, with no adapter."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from crtref.conformance.adapters.functions import Refusals, call_with, reply_for_exception, setup_in
from crtref.conformance.judge import Reply
from crtref.conformance.margin.measuring import measure
from crtref.conformance.margin.plan import Batch, Plan, make_plan
from crtref.conformance.margin.report import Margin
from crtref.conformance.margin.survey import DEFAULT_VALUES, as_values
from crtref.conformance.protocol import Json
from crtref.core.digits import simplest
from crtref.core.errors import InvalidInputError
from crtref.core.extras import require
from crtref.core.numbers import Exact, Noise, integer_from
from crtref.instruments.instrument import Instrument
from crtref.instruments.settings import read_bound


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
    setup = setup_in(instrument)
    stated = None if tolerance is None else read_bound(tolerance, "tolerance")
    plan = make_plan(setup, moduli, max_error, range, noise, stated)
    allowed = plan.device.setup.tolerance if stated is None else stated

    def ask(batch: Batch) -> Iterator[Reply]:
        settings = plan.arguments(batch.level)
        if vectorised:
            yield from _ask_together(function, plan, settings, batch.readings, refusals)
            return
        for row in batch.readings:
            residues = [simplest(Fraction(reading, plan.scale)) for reading in row]
            # Each call gets lists of its own, which it may change.
            own = {key: v[:] if isinstance(v, list) else v for key, v in settings.items()}
            yield call_with(function, plan.device.op, own | {"residues": residues}, refusals)

    name = getattr(function, "__name__", type(function).__name__)
    margin = Margin(plan, name, allowed, integer_from(0, seed, "seed"), setup)
    measure(margin, ask, restarts=False, exhaustive=exhaustive, values=as_values(values))
    return margin


def _ask_together(
    function: Callable[..., Any],
    plan: Plan,
    settings: Json,
    readings: Sequence[Sequence[int]],
    refusals: Refusals | None,
) -> Iterator[Reply]:
    """Call a vectorised function. If it raises, halve the cases until the one to blame is alone."""
    require("numpy")
    import numpy as np

    if not readings:
        return

    def inexact(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(inexact, value))
        return float(value) if isinstance(value, Fraction) else value

    rows = [[r if plan.is_whole else r / plan.scale for r in row] for row in readings]
    given = {key: inexact(value) for key, value in settings.items()}
    try:
        result = function(**given | {"residues": np.array(rows).T})
    except Exception as error:
        if (half := len(readings) // 2) == 0:
            yield reply_for_exception(error, refusals)
            return
        for part in (readings[:half], readings[half:]):
            yield from _ask_together(function, plan, settings, part, refusals)
        return
    estimates = np.ma.asanyarray(getattr(result, "estimate", result))
    if estimates.shape != (len(rows),):
        raise InvalidInputError(
            f"function: it got {len(rows)} cases, and returned the shape {estimates.shape}"
        )
    for estimate in estimates.tolist():
        yield call_with(lambda value: value, plan.device.op, {"value": estimate}, None)
