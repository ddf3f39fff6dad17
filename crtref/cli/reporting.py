"""The flags and the ending that `certify` and `grade` share."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from crtref.conformance.cases.suite import Suite, builtin_suite, load_suite
from crtref.conformance.reports.known_failures import format_known_failures, read_known_failures
from crtref.conformance.reports.rendering import as_junit, as_markdown
from crtref.conformance.reports.report import Report
from crtref.conformance.scope import Selection
from crtref.core.errors import InvalidInputError

Names = list[str] | None
Ops = Annotated[Names, typer.Option("--op", help="Only this operation; may be repeated.")]
Tags = Annotated[Names, typer.Option("--tag", help="Only vectors with any such tag.")]
Ids = Annotated[Names, typer.Option("--id", help="Only the vector with this id.")]
Without = Annotated[Names, typer.Option("--without", help="Leave out vectors with this tag.")]
MaxBits = Annotated[
    int | None, typer.Option("--max-bits", min=1, help="Leave out vectors with longer numbers.")
]
VectorDirectory = Annotated[
    Path | None, typer.Option("--vectors", metavar="DIR", help="Use an exported suite.")
]
KnownFailures = Annotated[
    Path | None,
    typer.Option("--known-failures", metavar="FILE", help="Ids that must fail, one a line."),
]
WriteKnownFailures = Annotated[
    Path | None,
    typer.Option("--write-known-failures", metavar="FILE", help="List what fails in this run."),
]
JUnit = Annotated[Path | None, typer.Option("--junit", metavar="FILE", help="Write JUnit XML.")]
Markdown = Annotated[
    Path | None, typer.Option("--markdown", metavar="FILE", help="Write Markdown.")
]


def selection(
    ops: Names, tags: Names, ids: Names, without: Names, max_bits: int | None
) -> Selection:
    """Build a selection; a flag may be repeated, or list names with commas."""
    ops, tags, ids, without = (
        [name.strip() for value in values or [] for name in value.split(",")]
        for values in (ops, tags, ids, without)
    )
    return Selection([op.replace("-", "_") for op in ops], tags, ids, without, max_bits)


def suite_in(directory: Path | None) -> Suite:
    """Return an exported suite, or the built-in one."""
    return load_suite(directory) if directory else builtin_suite()


def known_in(path: Path | None) -> frozenset[str]:
    """Return the known failures, if there is a file of them."""
    return read_known_failures(path) if path else frozenset()


@dataclass(frozen=True)
class Outputs:
    """Where a report goes. The places are checked before the run, so that no run is wasted."""

    as_json: bool
    junit: Path | None
    markdown: Path | None
    known_failures: Path | None

    def __post_init__(self) -> None:
        for path in (self.junit, self.markdown, self.known_failures):
            if path and (path.is_dir() or not path.parent.is_dir()):
                raise InvalidInputError(f"{path}: not a file in a directory that exists")

    def finish(self, report: Report) -> NoReturn:
        """Write the report everywhere, and exit with its status."""
        print(json.dumps(report.to_json(), indent=1) if self.as_json else report)
        for path, render in (
            (self.junit, as_junit),
            (self.markdown, as_markdown),
            (self.known_failures, format_known_failures),
        ):
            if path:
                path.write_text(render(report), encoding="utf-8")
        raise typer.Exit({"passed": 0, "failed": 1, "nothing-ran": 2}[report.status])
