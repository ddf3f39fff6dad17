"""The flags and the ending that the commands for certifying share."""

import json
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from crtref.cli import flags
from crtref.conformance.cases.fixed_suites import Target, make_target, require_one_source
from crtref.conformance.cases.selections import fresh_suite, thinned
from crtref.conformance.confirmation import confirmed
from crtref.conformance.margin.plan import Plan, make_plan
from crtref.conformance.protocol import OPERATIONS
from crtref.conformance.reports.known_failures import format_known_failures
from crtref.conformance.reports.rendering import as_junit, as_markdown
from crtref.conformance.reports.report import Report
from crtref.conformance.representatives import REPRESENTATIVES
from crtref.conformance.scope import Selection
from crtref.conformance.vector_files import EDITION, Editions, Suite, builtin_suite, load_suite
from crtref.core.digits import parse_number
from crtref.core.errors import InvalidInputError
from crtref.core.numbers import as_max_error
from crtref.core.progress import Progress
from crtref.files.writing import check_outputs, write_files

ADAPTER, CASES, GENERATED = "The code under test", "Which suite", "Beyond a suite"
_CHOOSING, _JUDGING, REPORTS = "Which of its cases", "Judging", "Reports"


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
    flags.NoiseChoice | None,
    _flag("--noise", flags.NOISE_NAMES, "With --moduli. Default: wrapping.", CASES),
]
VectorDirectory = Annotated[File, _flag("--vectors", "DIR", "Use exported vector files.", CASES)]
Edition = Annotated[
    Number,
    _flag(
        "--edition",
        "N",
        "Of the cases and their judging. Default: the latest, or a stored file's.",
        CASES,
        min=1,
        max=EDITION,
    ),
]
Fresh = Annotated[
    Number, _flag("--fresh", "N", "Use N seeded cases of each operation.", GENERATED, min=1)
]
Seed = Annotated[int, _flag("--seed", "N", "The same seed gives the same cases.", GENERATED, min=0)]
ForMargin = Annotated[bool, _flag("--margin", None, "Use the cases of `crtref margin`.", GENERATED)]
AtMost = Annotated[
    Number, _flag("--at-most", "N", "Keep only N cases, of every kind in turn.", _CHOOSING, min=1)
]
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
    Text,
    _flag(
        "--representative", "WHICH", f"What crt returns: {', '.join(REPRESENTATIVES)}.", _JUDGING
    ),
]
KnownFailures = Annotated[
    list[Path] | None,
    _flag("--known-failures", "FILE", "Ids that must fail; may be repeated.", _JUDGING),
]
WriteKnownFailures = Annotated[
    File, _flag("--write-known-failures", "FILE", "List what fails in this run.", REPORTS)
]
JUnit = Annotated[File, _flag("--junit", "FILE", "Write JUnit XML.", REPORTS)]
Markdown = Annotated[File, _flag("--markdown", "FILE", "Write Markdown.", REPORTS)]
AsJson = Annotated[bool, _flag("--json", None, "Print JSON.", REPORTS)]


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
        noise: flags.NoiseChoice | None,
        vectors: File,
        tolerance: Text = None,
        edition: Number = None,
    ) -> None:
        self.tolerance = (
            None
            if tolerance is None
            else as_max_error(parse_number(tolerance, "tolerance"), "tolerance")
        )
        self.setup = flags.instrument_in(instrument)
        self._fixed = (
            None if moduli is None else flags.integer_moduli(moduli),
            None if max_error is None else flags.one_bound(max_error),
            flags.optional_integer(limit, "range"),
            noise and noise.value,
        )
        require_one_source(self.setup, *self._fixed)
        is_made = instrument is not None or moduli is not None
        if is_made and vectors:
            raise InvalidInputError("give --vectors, or fixed moduli, not both")
        self._vectors, self.edition = vectors, edition
        self.files = [instrument, *(vectors.rglob("*") if vectors else ())]
        self.flags = flags_of(
            instrument=instrument,
            moduli=moduli,
            max_error=max_error,
            range=limit,
            noise=noise,
            vectors=vectors,
            tolerance=tolerance,
            edition=edition,
        )

    @cached_property
    def target(self) -> Target | None:
        """What the cases are made for, unless they are the golden vectors."""
        return make_target(self.setup, *self._fixed, self.tolerance)

    def plan(self) -> Plan:
        """Return the plan of a margin."""
        return make_plan(self.setup, *self._fixed, self.tolerance)

    def editions(
        self,
        selection: Selection,
        offered: Sequence[str] | None = None,
        ids: Collection[str] = (),
        fresh: Number = None,
        seed: int = 0,
        at_most: Number = None,
    ) -> Editions:
        """Return the vector files, or the cases of the operations that are needed, by edition."""
        target, named = self.target, [name.partition("-")[0] for name in selection.ids]
        usual = selection.ops or (target.usual_ops if target else list(OPERATIONS))
        ops = list(dict.fromkeys([*usual, *named])) if offered is None else offered
        ops = [op for op in ops if op in named] if ids else ops
        every_id = replace(selection, ids=())
        every_id.check(())
        if fresh and self._vectors:
            raise InvalidInputError("give --vectors or --fresh, not both")

        @cache
        def suite(edition: int) -> Suite:
            if fresh and edition < EDITION and not (target and target.has_wide_bounds):
                return replace(suite(EDITION), edition=edition)
            if fresh:
                whole = fresh_suite(target, ops, every_id, fresh, seed, edition)
            elif target:
                whole = target.suite(ops, edition)
            else:
                whole = replace(self._files, edition=edition)
            return thinned(whole, every_id, at_most) if at_most else whole

        return suite

    def suite_to_export(
        self, selection: Selection, fresh: Number, seed: int, at_most: Number, progress: Progress
    ) -> Suite:
        """Return the cases for a file. The checker confirms only those that go into it."""
        editions = self.editions(selection, None, selection.ids, fresh, seed, at_most)
        return confirmed(editions(self.edition or EDITION), selection, progress)

    @cached_property
    def _files(self) -> Suite:
        return load_suite(self._vectors) if self._vectors else builtin_suite()


def flags_of(**given: object) -> list[str]:
    """Return the flags that have these values."""
    named = {f"--{name.replace('_', '-')}": v for name, v in given.items() if v is not None}
    return [word for flag, value in named.items() for word in (flag, str(value))]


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
            flags.warn(f"{self.new_known} was left as it is, since the run was empty or incomplete")
        # The files come first, since a reader of the output may close it early.
        try:
            write_files({path: render(report).encode() for path, render in writers if path})
        finally:
            print(json.dumps(report.to_json(), indent=1) if self.as_json else report)
        raise typer.Exit({"passed": 0, "failed": 1, "nothing-ran": 2}[report.status])
