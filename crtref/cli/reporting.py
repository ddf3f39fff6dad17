"""The flags and the ending that the commands for certifying share."""

import json
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from crtref.cli import options
from crtref.conformance.cases.targets import make_target
from crtref.conformance.cases.vectors import Suite, builtin_suite, load_suite
from crtref.conformance.reports.known_failures import format_known_failures, read_known_failures
from crtref.conformance.reports.rendering import as_junit, as_markdown
from crtref.conformance.reports.report import Report
from crtref.conformance.scope import Selection
from crtref.core.digits import parse_number
from crtref.core.errors import InvalidInputError
from crtref.core.numbers import as_max_error
from crtref.files.writing import check_outputs, write_files

ADAPTER, CASES, GENERATED = "The code under test", "Which suite", "Beyond a suite"
_CHOOSING, _JUDGING, _REPORTS = "Which of its cases", "Judging", "Reports"


def _flag(name: str, metavar: str | None, text: str, panel: str, **more: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel, **more)


Names = list[str] | None
Text = str | None
Number = int | None
File = Path | None
InstrumentFile = Annotated[
    File, _flag("--instrument", "FILE", "Make the cases for this instrument.", CASES)
]
Moduli = Annotated[
    Text, _flag("--moduli", "LIST", "Make the cases for exactly these moduli.", CASES)
]
MaxError = Annotated[
    Text, _flag("--max-error", "T", "With --moduli. Default: several bounds.", CASES)
]
Range = Annotated[Text, _flag("--range", "K", "With --moduli. Default: the guaranteed one.", CASES)]
Noise = Annotated[
    options.NoiseChoice | None,
    _flag("--noise", options.NOISE_NAMES, "With --moduli. Default: wrapping.", CASES),
]
VectorDirectory = Annotated[File, _flag("--vectors", "DIR", "Use exported vector files.", CASES)]
Ops = Annotated[Names, _flag("--op", "NAMES", "Only these operations.", _CHOOSING)]
Tags = Annotated[Names, _flag("--tag", "NAMES", "Only cases with any of these tags.", _CHOOSING)]
Ids = Annotated[Names, _flag("--id", "IDS", "Only the cases with these ids.", _CHOOSING)]
Without = Annotated[
    Names, _flag("--without", "NAMES", "Leave out cases with these tags.", _CHOOSING)
]
MaxBits = Annotated[Number, _flag("--max-bits", "N", "Leave out longer numbers.", _CHOOSING, min=1)]
MinModuli = Annotated[
    Number, _flag("--min-moduli", "N", "Leave out fewer moduli.", _CHOOSING, min=0)
]
MaxModuli = Annotated[
    Number, _flag("--max-moduli", "N", "Leave out more moduli.", _CHOOSING, min=0)
]
Tolerance = Annotated[
    Text, _flag("--tolerance", "X", "Allow an estimate this much for rounding.", _JUDGING)
]
Representative = Annotated[
    Text, _flag("--representative", "WHICH", "What crt returns: least, centred or any.", _JUDGING)
]
KnownFailures = Annotated[
    list[Path] | None,
    _flag("--known-failures", "FILE", "Ids that must fail; may be repeated.", _JUDGING),
]
WriteKnownFailures = Annotated[
    File, _flag("--write-known-failures", "FILE", "List what fails in this run.", _REPORTS)
]
JUnit = Annotated[File, _flag("--junit", "FILE", "Write JUnit XML.", _REPORTS)]
Markdown = Annotated[File, _flag("--markdown", "FILE", "Write Markdown.", _REPORTS)]
AsJson = Annotated[bool, _flag("--json", None, "Print JSON.", _REPORTS)]


def selection(ops: Names, tags: Names, ids: Names, without: Names, *limits: Number) -> Selection:
    """Build a selection; a flag may be repeated, or list names with commas."""
    ops, tags, ids, without = (
        [name.strip() for value in values or [] for name in value.split(",")]
        for values in (ops, tags, ids, without)
    )
    return Selection(
        list(dict.fromkeys(op.replace("-", "_") for op in ops)), tags, ids, without, *limits
    )


class Source:
    """Where the cases come from, with the files that it reads and the flags that name it again."""

    def __init__(
        self,
        instrument: File,
        moduli: Text,
        max_error: Text,
        limit: Text,
        noise: options.NoiseChoice | None,
        vectors: File,
        tolerance: Text = None,
    ) -> None:
        self.tolerance = (
            None
            if tolerance is None
            else as_max_error(parse_number(tolerance, "tolerance"), "tolerance")
        )
        self.target = make_target(
            options.instrument_in(instrument),
            None if moduli is None else options.integer_moduli(moduli),
            None if max_error is None else options.one_bound(max_error),
            options.optional_integer(limit, "range"),
            noise and noise.value,
            self.tolerance,
        )
        if self.target and vectors:
            raise InvalidInputError("give --vectors, or fixed moduli, not both")
        self._vectors = vectors
        self.files = [instrument, *(vectors.rglob("*") if vectors else ())]
        names = ("instrument", "moduli", "max-error", "range", "noise", "vectors", "tolerance")
        given = zip(
            names, (instrument, moduli, max_error, limit, noise, vectors, tolerance), strict=True
        )
        self.flags = [
            word for name, value in given if value is not None for word in (f"--{name}", str(value))
        ]

    def suite(self, ops: Collection[str], ids: Collection[str] = ()) -> Suite:
        """Return the vector files, or make the cases of the operations that are needed."""
        if self.target:
            named = {name.partition("-")[0] for name in ids}
            return self.target.suite([op for op in ops if op in named or not named])
        return load_suite(self._vectors) if self._vectors else builtin_suite()


def known_in(paths: Sequence[Path] | None) -> frozenset[str]:
    """Return the known failures of all the files."""
    return frozenset(name for path in paths or () for name in read_known_failures(path))


class Outputs:
    """Where a report goes. The places are checked before the run, so that no run is wasted."""

    def __init__(
        self,
        as_json: bool,
        junit: File,
        markdown: File,
        new_known: File,
        inputs: Sequence[File],
        old_known: Sequence[Path] | None,
    ) -> None:
        self.as_json, self.junit, self.markdown, self.new_known = (
            as_json,
            junit,
            markdown,
            new_known,
        )
        check_outputs([junit, markdown, new_known], inputs)
        # A list of known failures may be brought up to date in place, as its entries are kept.
        check_outputs([junit, markdown], old_known or ())

    def finish(self, report: Report) -> NoReturn:
        """Write the report everywhere, and exit with its status."""
        writers: list[tuple[File, Callable[[Report], str]]]
        writers = [(self.junit, as_junit), (self.markdown, as_markdown)]
        if report.passed + report.failed + report.total("known_failures") and not report.problems:
            writers.append((self.new_known, format_known_failures))
        elif self.new_known:
            options.warn(
                f"{self.new_known} was left as it is, since the run was empty or incomplete"
            )
        # The files come first, since a reader of the output may close it early.
        try:
            write_files({path: render(report).encode() for path, render in writers if path})
        finally:
            print(json.dumps(report.to_json(), indent=1) if self.as_json else report)
        raise typer.Exit({"passed": 0, "failed": 1, "nothing-ran": 2}[report.status])
