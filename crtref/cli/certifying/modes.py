"""The modes of the certifying commands, each with the flags that it refuses or ignores."""

from collections.abc import Collection

import typer

from crtref.cli import flags
from crtref.cli.certifying.margin_flags import MarginReportFlags
from crtref.cli.certifying.report_flags import ReportFlags
from crtref.cli.certifying.selection_flags import SELECTION_FLAGS
from crtref.cli.certifying.suite_flags import TargetFlags
from crtref.cli.flag_groups import flags_in
from crtref.cli.modes import Mode
from crtref.conformance.scope import Selection

# Where the cases come from, in every command.
_MODULI_SETTINGS = ("--max-error", "--range", "--noise")
MODULI = Mode("with --moduli", refuses=("--instrument", "--vectors"))
INSTRUMENT = Mode("with --instrument", refuses=(*_MODULI_SETTINGS, "--vectors"))
NO_TARGET = Mode("without --moduli", refuses=_MODULI_SETTINGS, refusal="{flag} goes with --moduli")

# certify
_SUITE_ONLY = ("--id", "--vectors", "--known-failures", "--write-known-failures")
SUITE = Mode("on a suite", ignores=("--seed", "--max-cases", "--in-flight"))
# A given case has its own inputs. An instrument only adds the accuracy that estimates need.
GIVEN_CASES = Mode(
    "with --case",
    refuses=(*_SUITE_ONLY, "--fresh", "--exhaustive"),
    ignores=("--seed", "--max-cases", "--in-flight", "--moduli", *_MODULI_SETTINGS),
)
JUDGED_BY_AN_INSTRUMENT = {"unwrap", "unwrap_several"}
GIVEN_CASES_WITHOUT_UNWRAP = Mode(
    "with --case, except on unwrap and unwrap_several", ignores=("--instrument",)
)
RANDOM_INPUTS = Mode(
    "with --fresh", refuses=(*_SUITE_ONLY, "--exhaustive"), ignores=("--max-cases", "--in-flight")
)
RANDOM_READINGS = Mode(
    "with --fresh", refuses=(*_SUITE_ONLY, "--exhaustive"), ignores=("--max-cases",)
)
EVERY_SMALL_INPUT = Mode(
    "with --exhaustive M", refuses=_SUITE_ONLY, ignores=("--seed", "--in-flight")
)
EVERY_READING = Mode("with --exhaustive", refuses=_SUITE_ONLY, ignores=("--seed",))

# margin
EXHAUSTIVE_MARGIN = Mode("when every value is tried", ignores=("--values",))

# export-cases, export-requests and grade
_REPORT_FILES = [flag for flag in flags_in(ReportFlags) if flag != "--json"]
OFFLINE_MARGIN = Mode(
    "with --margin",
    refuses=(
        *("--vectors", "--edition", "--fresh", "--at-most", "--representative"),
        *SELECTION_FLAGS,
        *_REPORT_FILES,
    ),
)
OFFLINE_CERTIFYING = Mode(
    "without --margin",
    refuses=("--values", *flags_in(MarginReportFlags)),
    refusal="{flag} goes with --margin",
)
OFFLINE_SAMPLE = Mode("with --fresh", refuses=("--vectors",))
OFFLINE_SUITE = Mode("without --fresh or --margin", ignores=("--seed",))
SAME_REQUESTS_IN_EVERY_EDITION = Mode(
    "on these requests, which are the same in every edition", ignores=("--edition",)
)

OPERATIONS_AFFECTED = {
    "--max-error": {
        *("dynamic_range", "robust_crt", "robust_gcrt"),
        *("unwrap", "unwrap_span", "unwrap_several", "best_fit"),
    },
    "--range": {"crt", "robust_crt", "unwrap", "best_fit"},
    "--noise": {"dynamic_range", "robust_crt"},
    "--tolerance": {
        *("error_bound", "robust_crt", "robust_gcrt"),
        *("unwrap", "unwrap_span", "unwrap_several", "best_fit"),
    },
    "--representative": {"crt"},
}
"""The flags that change the cases or the judging of only some operations."""


def check_target(context: typer.Context, target: TargetFlags) -> None:
    """Refuse the flags that conflict with the source of the cases."""
    if target.moduli is not None:
        MODULI.check(context)
    elif target.instrument is not None:
        INSTRUMENT.check(context)
    else:
        NO_TARGET.check(context)


def check_operations(
    context: typer.Context,
    selection: Selection,
    ops: Collection[str],
    already_noted: Collection[str] = (),
) -> None:
    """Note the flags that had no effect, given the operations that turned out to have cases."""
    # With --id, the other flags serve to identify the suite, as they do in a re-run line.
    if selection.ids or not ops:
        return
    unused = {flag for flag, affected in OPERATIONS_AFFECTED.items() if affected.isdisjoint(ops)}
    if list(ops) == ["crt"] and context.params.get("edition") == 1:
        Mode("on crt in edition 1", ignores={"--range"}.difference(already_noted)).check(context)
    Mode(f"on {', '.join(ops)}", ignores=unused.difference(already_noted)).check(context)
    for op in selection.ops:
        if op not in ops:
            flags.warn(f"--op {op} has no effect: none of its cases is selected and in scope")
