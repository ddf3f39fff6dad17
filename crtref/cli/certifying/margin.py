"""`crtref margin`."""

import sys
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Annotated

import typer

from crtref.cli import flags
from crtref.cli.certifying import modes
from crtref.cli.certifying.help_sections import GENERATING
from crtref.cli.certifying.judging_flags import JudgingFlags
from crtref.cli.certifying.launching import AdapterFlags
from crtref.cli.certifying.margin_flags import MarginReportFlags
from crtref.cli.certifying.report_flags import AsJson
from crtref.cli.certifying.suite_flags import Seed, TargetFlags, Values, parse_values
from crtref.cli.flag_groups import option, takes_flag_groups
from crtref.conformance.adapters.adapter import Adapter
from crtref.conformance.judge import Reply
from crtref.conformance.margin.measuring import measure
from crtref.conformance.margin.plan import Batch, Plan, as_unwrapping
from crtref.conformance.margin.record import Outcome
from crtref.conformance.margin.report import Margin
from crtref.conformance.scope import Implementation
from crtref.core.errors import InvalidInputError


@dataclass(frozen=True)
class SearchFlags:
    """How thoroughly to search for a failure."""

    seed: Seed = 0
    values: Values = None
    exhaustive: Annotated[
        bool,
        option(
            "--exhaustive",
            None,
            "With --moduli: try every integer with every integer error.",
            GENERATING,
        ),
    ] = False


@takes_flag_groups
def margin(
    context: typer.Context,
    launch: AdapterFlags,
    target: TargetFlags,
    search: SearchFlags,
    judging: JudgingFlags,
    reports: MarginReportFlags,
    as_json: AsJson = False,
) -> None:
    """Measure how much error your decoder tolerates, against the limit.

    The limit is the most error that any decoder can tolerate. Exit 0: the margin was measured.
    1: it is below --at-least. 2: it could not run.

    Example: crtref margin --instrument examples/fringes.toml -- python examples/cascade.py
    """
    modes.check_target(context, target)
    reports.check([target.instrument, *launch.input_files])
    tolerance, values = judging.parse_tolerance(), parse_values(search.values)
    plan = target.make_plan(tolerance)
    if search.exhaustive or plan.is_small:
        modes.EXHAUSTIVE_MARGIN.check(context)
    # The search has its own rule for when to stop restarting the adapter.
    adapter = Adapter(launch.launch_command(), replace(launch.limits(), max_restarts=sys.maxsize))
    with closing(adapter):
        implementation = adapter.start()
        name = f"{implementation.name} {implementation.version}".strip()
        plan = _plan_for(implementation, plan)
        found = reports.empty_margin(plan, target.setup, name, tolerance, search.seed)
        _measure(found, adapter, search.exhaustive, values)
    has_crashed = Outcome.CRASH in found.middle.first or Outcome.CRASH in found.ends.first
    if has_crashed and adapter.last_words:
        found.notes.append(f"The adapter crashed or hung{adapter.last_words}")
    reports.finish(found, as_json)


def _plan_for(implementation: Implementation, plan: Plan) -> Plan:
    """Send a plan for integers as `unwrap` requests, if the adapter offers only those."""
    offered = implementation.scope.ops
    if plan.device.op in offered:
        return plan
    if "unwrap" in offered and plan.device.wraps:
        return as_unwrapping(plan)
    raise InvalidInputError(f"the adapter does not offer {plan.device.op}")


def _measure(found: Margin, adapter: Adapter, exhaustive: bool, values: int) -> None:
    def ask(batch: Batch) -> Iterator[Reply]:
        return adapter.ask_all(found.plan.device.op, found.plan.request_texts(batch))

    with flags.progress_counter("Measuring") as progress:
        measure(found, ask, restarts=True, exhaustive=exhaustive, values=values, progress=progress)
