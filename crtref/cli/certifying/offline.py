"""Certifying with no adapter: `export-cases`, `export-requests`, `grade` and `export-vectors`."""

import sys
from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from crtref.cli import flags
from crtref.cli.certifying import launching, margin, suite_flags
from crtref.cli.certifying.suite_flags import Source
from crtref.conformance.adapters import offline
from crtref.conformance.cases.selections import selected
from crtref.conformance.exports.c_header import as_c_header
from crtref.conformance.exports.columns import Cases, as_csv, tabulate
from crtref.conformance.exports.verilog import as_memories
from crtref.conformance.judge import Rules, tolerance_of
from crtref.conformance.margin.files import CaseFile, grade_margin
from crtref.conformance.margin.survey import DEFAULT_VALUES, as_values
from crtref.conformance.reports.known_failures import read_known_failures
from crtref.conformance.representatives import as_representative
from crtref.conformance.runs import grading
from crtref.conformance.scope import Selection
from crtref.conformance.vector_files import Suite, export_suite
from crtref.core.digits import Rational, to_decimal
from crtref.core.errors import InvalidInputError
from crtref.files.writing import check_outputs, is_stream, write_files, write_tree


class Format(StrEnum):
    """The forms in which cases are exported."""

    CSV = "csv"
    C = "c"
    MEMH = "memh"


def export_vectors(
    directory: Annotated[Path, typer.Argument(metavar="DIRECTORY", help="A new or empty one.")],
) -> None:
    """Copy out the vector files, with schemas and checksums.

    Example: crtref export-vectors crt-vectors
    """
    print(f"Wrote {export_suite(directory)} files to {directory}")


def export_cases(
    output: Annotated[
        Path, typer.Argument(metavar="OUTPUT", help="A .csv or .h file, or a directory for memh.")
    ],
    form: Annotated[
        Format | None, typer.Option("--format", metavar="csv|c|memh", help="Default: by the name.")
    ] = None,
    instrument: suite_flags.InstrumentFile = None,
    moduli: suite_flags.Moduli = None,
    max_error: suite_flags.MaxError = None,
    limit: suite_flags.Range = None,
    noise: suite_flags.Noise = None,
    vectors: suite_flags.VectorDirectory = None,
    edition: suite_flags.Edition = None,
    fresh: suite_flags.Fresh = None,
    seed: suite_flags.Seed = 0,
    for_margin: suite_flags.ForMargin = False,
    values: margin.Values = None,
    ops: suite_flags.Ops = None,
    tags: suite_flags.Tags = None,
    ids: suite_flags.Ids = None,
    without: suite_flags.Without = None,
    max_bits: suite_flags.MaxBits = None,
    min_moduli: suite_flags.MinModuli = None,
    max_moduli: suite_flags.MaxModuli = None,
    at_most: suite_flags.AtMost = None,
    tolerance: suite_flags.Tolerance = None,
    representative: suite_flags.Representative = None,
    fractions: Annotated[
        bool, typer.Option("--fractions", help="In a CSV, write 1/3 exactly, not in 17 digits.")
    ] = False,
) -> None:
    """Write cases as CSV, a C header or $readmemh files.

    They hold one operation's inputs, with the verdict and the accepted interval of each answer.

    Example: crtref export-cases cases.h --moduli 1021,2039,2053 --op crt
    """
    source = Source(instrument, moduli, max_error, limit, noise, vectors, tolerance, edition)
    selection = suite_flags.selection(ops, tags, ids, without, max_bits, min_moduli, max_moduli)
    by_name = {".csv": Format.CSV, ".h": Format.C} | (
        {} if is_stream(output) else {"": Format.MEMH}
    )
    form = form or by_name.get(output.suffix.lower())
    rules = Rules(source.tolerance, as_representative(representative or "least"))
    if form is None:
        raise InvalidInputError(f"{output}: its name gives no format; choose one with --format")
    if rules.representative == "any":
        raise InvalidInputError(
            "an interval cannot hold any representative; reduce the answer first"
        )
    check_outputs([output] * (form is not Format.MEMH), source.files)
    least_values = _margin_values(values, for_margin)
    if for_margin:
        _require_whole_margin(selection, edition, fresh, at_most, vectors, representative)
    elif moduli and len(selection.ops) != 1 and not selection.ids:
        raise InvalidInputError("a file holds one operation; choose it with --op")
    elif selection.ids and form is Format.CSV:
        flags.warn("with --id, answer by the id column; grade counts cases without --id")
    with flags.progress_counter("Making the cases") as progress:
        if for_margin:
            layout = _margin_layout(source, seed, least_values)
        else:
            suite = source.suite_to_export(selection, fresh, seed, at_most, progress)
            layout = _suite_layout(source, suite, selection, replace(rules, edition=suite.edition))
        cases = layout(source.tolerance)
        if form is Format.MEMH:
            files = as_memories(cases, layout(0))
        else:
            as_fractions = to_decimal if fractions else None
            content = as_csv(cases, as_fractions) if form is Format.CSV else as_c_header(cases)
    if form is Format.MEMH:
        check_outputs([output / name for name in files if output.is_dir()], source.files)
        write_tree(output, files)
    else:
        write_files({output: content})
    done = f"Wrote {len(cases.ids)} cases of {cases.op} to {output}. {cases.about}"
    print(done, file=sys.stderr if is_stream(output) else sys.stdout)


_Layout = Callable[[Rational | None], Cases]
"""Lays out the cases with a tolerance, or with their own."""


def _suite_layout(source: Source, suite: Suite, selection: Selection, rules: Rules) -> _Layout:
    chosen, counting = selected(suite, selection), source.target.counting if source.target else None
    allowed = to_decimal(max(tolerance_of(vector, rules) for vector in chosen))
    about = f"Format version 1, tolerance {allowed}, suite {suite.digest}."
    return lambda tolerance: tabulate(chosen, replace(rules, tolerance=tolerance), counting, about)


def _margin_layout(source: Source, seed: int, values: int) -> _Layout:
    plan = source.plan()
    cases, setup = CaseFile(plan, seed, values), plan.device.setup
    counting = plan.device if source.setup and setup.steps else None

    def layout(tolerance: Rational | None) -> Cases:
        allowed = setup.tolerance if tolerance is None else tolerance
        about = f"Format version 1, tolerance {to_decimal(allowed)}, a margin with seed {seed}."
        return cases.tabulate(allowed, counting, about)

    return layout


def _margin_values(values: int | None, for_margin: bool) -> int:
    if values and not for_margin:
        raise InvalidInputError("--values goes with --margin")
    return as_values(values or DEFAULT_VALUES)


def _require_whole_margin(selection: Selection, *others: object) -> None:
    if selection.flags or selection.ids or any(others):
        raise InvalidInputError(
            "--margin has cases of its own, so it takes no flag that chooses or lists others"
        )


def export_requests(
    instrument: suite_flags.InstrumentFile = None,
    moduli: suite_flags.Moduli = None,
    max_error: suite_flags.MaxError = None,
    limit: suite_flags.Range = None,
    noise: suite_flags.Noise = None,
    vectors: suite_flags.VectorDirectory = None,
    edition: suite_flags.Edition = None,
    fresh: suite_flags.Fresh = None,
    seed: suite_flags.Seed = 0,
    for_margin: suite_flags.ForMargin = False,
    values: margin.Values = None,
    ops: suite_flags.Ops = None,
    tags: suite_flags.Tags = None,
    ids: suite_flags.Ids = None,
    without: suite_flags.Without = None,
    max_bits: suite_flags.MaxBits = None,
    min_moduli: suite_flags.MinModuli = None,
    max_moduli: suite_flags.MaxModuli = None,
    at_most: suite_flags.AtMost = None,
) -> None:
    """Print requests as JSON Lines, to answer offline.

    Example: crtref export-requests --op crt --max-moduli 2 > requests.jsonl
    """
    source = Source(instrument, moduli, max_error, limit, noise, vectors, None, edition)
    selection = suite_flags.selection(ops, tags, ids, without, max_bits, min_moduli, max_moduli)
    least_values = _margin_values(values, for_margin)
    with flags.progress_counter("Making the cases") as progress:
        if for_margin:
            _require_whole_margin(selection, edition, fresh, at_most, vectors)
            lines = CaseFile(source.plan(), seed, least_values).requests()
        else:
            suite = source.suite_to_export(selection, fresh, seed, at_most, progress)
            lines = offline.export_requests(suite, selection)
    sys.stdout.writelines(f"{line}\n" for line in lines)


def grade(
    replies: Annotated[
        Path, typer.Argument(metavar="FILE", help="JSON Lines or a table; - is standard input.")
    ],
    instrument: suite_flags.InstrumentFile = None,
    moduli: suite_flags.Moduli = None,
    max_error: suite_flags.MaxError = None,
    limit: suite_flags.Range = None,
    noise: suite_flags.Noise = None,
    vectors: suite_flags.VectorDirectory = None,
    edition: suite_flags.Edition = None,
    fresh: suite_flags.Fresh = None,
    seed: suite_flags.Seed = 0,
    for_margin: suite_flags.ForMargin = False,
    values: margin.Values = None,
    ops: suite_flags.Ops = None,
    tags: suite_flags.Tags = None,
    ids: suite_flags.Ids = None,
    without: suite_flags.Without = None,
    max_bits: suite_flags.MaxBits = None,
    min_moduli: suite_flags.MinModuli = None,
    max_moduli: suite_flags.MaxModuli = None,
    at_most: suite_flags.AtMost = None,
    tolerance: suite_flags.Tolerance = None,
    representative: suite_flags.Representative = None,
    decimal: flags.Decimal = None,
    known_failures: suite_flags.KnownFailures = None,
    write_known_failures: suite_flags.WriteKnownFailures = None,
    junit: suite_flags.JUnit = None,
    markdown: suite_flags.Markdown = None,
    at_least: margin.AtLeast = None,
    plot: margin.Plot = None,
    as_json: suite_flags.AsJson = False,
) -> None:
    """Judge a file of answers.

    Repeat the flags that exported the cases: a missing answer fails.

    Example: crtref grade replies.jsonl --op crt --max-moduli 2
    """
    source = Source(instrument, moduli, max_error, limit, noise, vectors, tolerance, edition)
    inputs = [replies, *source.files]
    outputs = suite_flags.Outputs(
        as_json, junit, markdown, write_known_failures, inputs, known_failures
    )
    selection = suite_flags.selection(ops, tags, ids, without, max_bits, min_moduli, max_moduli)
    mark, least_values = flags.decimal_mark(decimal), _margin_values(values, for_margin)
    if for_margin:
        lists = known_failures, write_known_failures, junit, markdown
        _require_whole_margin(selection, edition, fresh, at_most, vectors, representative, *lists)
        ending = margin.Ending(at_least, plot, as_json, inputs)
        _grade_margin(replies, source, seed, least_values, mark, ending)
    if at_least or plot:
        raise InvalidInputError("--at-least and --plot go with --margin")
    again = ["crtref", "grade", str(replies), *source.flags]
    # The replies may be numbered by their place in the selection, so a re-run repeats it.
    sample = {"fresh": fresh, "seed": fresh and seed, "at_most": at_most, "decimal": decimal}
    again += [*suite_flags.flags_of(representative=representative, **sample), *selection.flags]
    with flags.progress_counter("Grading") as progress:
        report = grading.grade(
            replies,
            source.editions(selection, None, (), fresh, seed, at_most),
            edition,
            selection,
            read_known_failures(known_failures or ()),
            lambda vector: launching.command_line([*again, "--id", vector.id]),
            source.tolerance,
            representative and as_representative(representative),
            mark,
            progress,
        )
    outputs.finish(report)


def _grade_margin(
    path: Path, source: Source, seed: int, values: int, mark: str | None, ending: margin.Ending
) -> NoReturn:
    found = ending.empty_margin(source.plan(), source, path.name, seed)
    with flags.progress_counter("Grading") as progress:
        grade_margin(found, path, values, mark, progress)
    ending.finish(found)
