"""The flags for a certification report, and writing it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from crtref.cli import flags
from crtref.cli.certifying.help_sections import JUDGING, REPORTS
from crtref.cli.flag_groups import option
from crtref.conformance.reports.known_failures import (
    Known,
    format_known_failures,
    read_known_failures,
)
from crtref.conformance.reports.rendering import as_junit, as_markdown
from crtref.conformance.reports.report import Report
from crtref.files.writing import check_outputs, write_files

AsJson = Annotated[bool, option("--json", None, "Print JSON.", REPORTS)]

_EXIT_STATUSES = {"passed": 0, "failed": 1, "nothing-ran": 2}


@dataclass(frozen=True)
class ReportFlags:
    """Which failures are expected, and where the report goes."""

    known_failures: Annotated[
        list[Path] | None,
        option(
            "--known-failures",
            "FILE",
            "The ids of cases that are expected to fail; may be repeated.",
            JUDGING,
        ),
    ] = None
    write_known_failures: Annotated[
        Path | None,
        option("--write-known-failures", "FILE", "Write the ids of the failing cases.", REPORTS),
    ] = None
    junit: Annotated[Path | None, option("--junit", "FILE", "Write JUnit XML.", REPORTS)] = None
    markdown: Annotated[Path | None, option("--markdown", "FILE", "Write Markdown.", REPORTS)] = (
        None
    )
    json: AsJson = False

    def read_known_failures(self) -> Known:
        """Read the lists of known failures."""
        return read_known_failures(self.known_failures or ())

    def check_outputs(self, inputs: Sequence[Path | None]) -> None:
        """Refuse an output that cannot be written. Call it first, so that no run is wasted."""
        check_outputs([self.junit, self.markdown, self.write_known_failures], inputs)
        # Only the new list of known failures may replace an old one, since it keeps its entries.
        check_outputs([self.junit, self.markdown], self.known_failures or ())

    def finish(self, report: Report) -> NoReturn:
        """Write the report in each form that was asked for, and exit with its status."""
        # The files come first, since a reader of standard output may close it early.
        try:
            write_files(self._files(report))
        finally:
            print(json.dumps(report.to_json(), indent=1) if self.json else report)
        raise typer.Exit(_EXIT_STATUSES[report.status])

    def _files(self, report: Report) -> dict[Path, bytes]:
        texts = {}
        if self.junit:
            texts[self.junit] = as_junit(report)
        if self.markdown:
            texts[self.markdown] = as_markdown(report)
        if path := self.write_known_failures:
            judged = report.passed + report.failed + report.total("known_failures")
            if judged and not report.problems:
                texts[path] = format_known_failures(report)
            else:
                flags.warn(f"{path} was left as it is, since the run was empty or incomplete")
        return {path: text.encode() for path, text in texts.items()}
