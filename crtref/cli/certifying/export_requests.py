"""`crtref export-requests`."""

import sys
from collections.abc import Iterator

import typer

from crtref.cli import flags
from crtref.cli.certifying import modes
from crtref.cli.certifying.offline_flags import OfflineFlags
from crtref.cli.certifying.suites import SuiteSource
from crtref.cli.flag_groups import takes_flag_groups
from crtref.conformance.adapters.offline import request_lines
from crtref.conformance.cases.selections import selected
from crtref.core.progress import Progress


@takes_flag_groups
def export_requests(context: typer.Context, cases: OfflineFlags) -> None:
    """Print requests as JSON Lines, to answer offline.

    Example: crtref export-requests --op crt --max-moduli 2 > requests.jsonl
    """
    cases.check_mode(context)
    with flags.progress_counter("Making the cases") as progress:
        if cases.margin:
            lines = cases.margin_cases(tolerance=None).requests()
        else:
            lines = _suite_requests(context, cases, progress)
    sys.stdout.writelines(f"{line}\n" for line in lines)


def _suite_requests(
    context: typer.Context, cases: OfflineFlags, progress: Progress
) -> Iterator[str]:
    source = SuiteSource(cases.suite, tolerance=None)
    if not cases.depends_on_edition(source):
        modes.SAME_REQUESTS_IN_EVERY_EDITION.check(context)
    selection = cases.selection
    vectors = selected(cases.suite_to_export(source, progress), selection)
    modes.check_operations(context, selection, dict.fromkeys(vector.op for vector in vectors))
    return request_lines(vectors)
