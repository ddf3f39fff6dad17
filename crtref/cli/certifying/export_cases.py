"""`crtref export-cases`."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import typer

from crtref.cli import flags
from crtref.cli.certifying import modes
from crtref.cli.certifying.judging_flags import OfflineJudgingFlags
from crtref.cli.certifying.offline_flags import OfflineFlags
from crtref.cli.certifying.suites import SuiteSource
from crtref.cli.flag_groups import option, takes_flag_groups
from crtref.cli.modes import Mode
from crtref.conformance.cases.selections import selected
from crtref.conformance.exports.columns import Cases, tabulate
from crtref.conformance.exports.formats import FORMATS, Export, Format
from crtref.conformance.judge import Rules, tolerance_of
from crtref.core.digits import to_decimal
from crtref.core.errors import InvalidInputError
from crtref.core.progress import Progress
from crtref.files.writing import check_outputs, is_stream, write_files, write_tree

_FORMAT_NAMES = [form.name for form in FORMATS]
_FORMAT_HELP = "; ".join(f"{form.name}: {form.help}" for form in FORMATS)
_SUFFIX_HELP = ", ".join(
    f"{suffix or 'none'} for {form.name}" for form in FORMATS for suffix in form.suffixes
)


@dataclass(frozen=True)
class OutputFlags:
    """Where the cases are written, and in which format."""

    output: Annotated[
        Path, typer.Argument(metavar="OUTPUT", help="The file or directory to write.")
    ]
    format: Annotated[
        str | None,
        option(
            "--format",
            "|".join(_FORMAT_NAMES),
            f"{_FORMAT_HELP}. Default: by the suffix of OUTPUT ({_SUFFIX_HELP}).",
            "Output",
        ),
    ] = None
    fractions: Annotated[
        bool,
        option("--fractions", None, "In a CSV, write 1/3 exactly, not in 17 digits.", "Output"),
    ] = False

    def choose_format(self) -> Format:
        """Return the format that --format names, or else the one that the suffix implies."""
        if self.format is not None:
            for form in FORMATS:
                if form.name == self.format:
                    return form
            raise InvalidInputError(f"--format: must be one of {', '.join(_FORMAT_NAMES)}")
        for form in FORMATS:
            # A stream like /dev/stdout has no suffix, but it is no directory.
            is_possible = not (form.is_directory and is_stream(self.output))
            if is_possible and self.output.suffix.lower() in form.suffixes:
                return form
        raise InvalidInputError(
            f"{self.output}: its name implies no format; choose one with --format"
        )


@takes_flag_groups
def export_cases(
    context: typer.Context,
    destination: OutputFlags,
    cases: OfflineFlags,
    judging: OfflineJudgingFlags,
) -> None:
    """Write cases to files, for code that cannot be an adapter.

    The files hold one operation's inputs, with the expected verdict and the accepted interval of
    each answer.

    Example: crtref export-cases cases.h --moduli 1021,2039,2053 --op crt
    """
    output, form = destination.output, destination.choose_format()
    cases.check_mode(context)
    if not form.uses_fractions:
        Mode(f"with the format {form.name}", ignores=["--fractions"]).check(context)
    if not form.is_directory:
        check_outputs([output], cases.suite.input_files)
    if cases.selection.ids and form.numbers_cases:
        flags.warn("with --id, answer by the id column: grade numbers the cases as if without --id")
    with flags.progress_counter("Making the cases") as progress:
        export = (
            _margin_export(cases, judging) if cases.margin else _export(cases, judging, progress)
        )
        content = form.write(replace(export, fractions=destination.fractions))
    modes.check_operations(context, cases.selection, [export.cases.op])
    _save(output, content, cases.suite.input_files)
    _announce(output, export.cases)


def _export(cases: OfflineFlags, judging: OfflineJudgingFlags, progress: Progress) -> Export:
    """Return the cases of a suite or of a random sample."""
    selection, tolerance = cases.selection, judging.parse_tolerance()
    representative = judging.parse_representative() or "least"
    if representative == "any":
        raise InvalidInputError(
            "--representative any cannot be exported, as its answers form no interval; "
            "reduce your answer to the least solution before it is checked"
        )
    # Making the cases of every operation takes long, so refuse that now.
    if cases.suite.target.moduli and len(selection.ops) != 1 and not selection.ids:
        raise InvalidInputError("a file holds one operation; choose it with --op")
    source = SuiteSource(cases.suite, tolerance)
    suite = cases.suite_to_export(source, progress)
    vectors = selected(suite, selection)
    rules = Rules(tolerance, representative, suite.edition)
    counting = source.target.counting if source.target else None
    allowed = max(tolerance_of(vector, rules) for vector in vectors)
    about = f"Format version 1, tolerance {to_decimal(allowed)}, suite {suite.digest}."
    return Export(
        cases=tabulate(vectors, rules, counting, about),
        without_tolerance=lambda: tabulate(vectors, replace(rules, tolerance=0), counting, about),
    )


def _margin_export(cases: OfflineFlags, judging: OfflineJudgingFlags) -> Export:
    """Return the cases of a margin."""
    tolerance = judging.parse_tolerance()
    case_file = cases.margin_cases(tolerance)
    device, seed = case_file.plan.device, cases.sample.seed
    counting = device if cases.suite.target.instrument and device.setup.steps else None
    allowed = device.setup.tolerance if tolerance is None else tolerance
    about = f"Format version 1, tolerance {to_decimal(allowed)}, a margin with seed {seed}."
    return Export(
        cases=case_file.tabulate(allowed, counting, about),
        without_tolerance=lambda: case_file.tabulate(0, counting, about),
    )


def _save(output: Path, content: bytes | dict[str, bytes], inputs: Sequence[Path | None]) -> None:
    if isinstance(content, bytes):
        write_files({output: content})
        return
    if output.is_dir():
        check_outputs([output / name for name in content], inputs)
    write_tree(output, content)


def _announce(output: Path, cases: Cases) -> None:
    message = f"Wrote {len(cases.ids)} cases of {cases.op} to {output}. {cases.about}"
    # If the cases went to standard output, the message must not be mixed in with them.
    print(message, file=sys.stderr if is_stream(output) else sys.stdout)
