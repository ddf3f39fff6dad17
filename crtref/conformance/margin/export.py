"""A margin's cases as columns, and their ids."""

import hashlib
from collections.abc import Sequence
from fractions import Fraction

from crtref.conformance.cases.devices import Device
from crtref.conformance.exports.columns import VERDICTS, Cases, Column, input_columns
from crtref.conformance.margin.measuring import allowance
from crtref.conformance.margin.plan import Batch, Plan
from crtref.core.digits import Rational, simplest


def case_ids(plan: Plan, batches: Sequence[Batch]) -> list[str]:
    """Name each case. The names begin alike, and differ for any other plan or seed."""
    content = repr([plan.scale, *((plan.bounds(b.level), b.readings) for b in batches)])
    stem = hashlib.sha256(content.encode()).hexdigest()[:6]
    return [f"margin-{stem}{i:x}" for i in range(sum(len(b.readings) for b in batches))]


def tabulate_margin(
    plan: Plan, batches: Sequence[Batch], tolerance: Rational, counting: Device | None, about: str
) -> Cases:
    """Lay out the cases, each with the interval around its true value; junk expects a refusal."""
    given, lows, highs = [], list[Rational | None](), list[Rational | None]()
    for batch in batches:
        arguments = plan.arguments(batch.level)
        rows = ([simplest(Fraction(r, plan.scale)) for r in row] for row in batch.readings)
        given += [arguments | {"residues": row} for row in rows]
        allowed = 0 if batch.level is None else allowance(plan, batch.level, tolerance)
        values = [Fraction(probe.value, plan.scale) for probe in batch.probes]
        lows += [x - allowed for x in values] or [None] * len(batch.readings)
        highs += [x + allowed for x in values] or [None] * len(batch.readings)
    verdicts = [VERDICTS.index("no_solution" if low is None else "ok") for low in lows]
    outputs = [(Column("estimate_min", 0, lows), Column("estimate_max", 0, highs))]
    inputs = input_columns(plan.device.op, given, counting)
    return Cases(plan.device.op, case_ids(plan, batches), inputs, verdicts, outputs, [], about)
