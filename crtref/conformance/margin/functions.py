"""Putting a margin's cases to a Python function."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from crtref.conformance.adapters.functions import Refusals, call_with, reply_for_exception
from crtref.conformance.judge import Reply
from crtref.conformance.margin.plan import Batch, Plan
from crtref.conformance.protocol import Json
from crtref.core.digits import simplest
from crtref.core.errors import InvalidInputError
from crtref.core.extras import require


def asking_function(
    function: Callable[..., object], plan: Plan, refusals: Refusals | None, *, vectorised: bool
) -> Callable[[Batch], Iterator[Reply]]:
    """Return what puts a batch of cases to a function, one at a time or as one array."""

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

    return ask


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
