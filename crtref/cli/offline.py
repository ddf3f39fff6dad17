"""Certifying with no adapter: `export-cases`, `export-requests`, `grade` and `export-vectors`."""

import sys
from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum
from itertools import islice, repeat
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from crtref.cli import launching, margin, options, reporting
from crtref.cli.reporting import Source
from crtref.conformance import protocol
from crtref.conformance.adapters import offline
from crtref.conformance.cases.selections import selected
from crtref.conformance.cases.vectors import Suite, export_suite
from crtref.conformance.exports.c_header import as_c_header
from crtref.conformance.exports.columns import Cases, as_csv, tabulate
from crtref.conformance.exports.memories import as_memories
from crtref.conformance.judge import Rules, tolerance_of
from crtref.conformance.margin.export import case_ids, tabulate_margin
from crtref.conformance.margin.measuring import grade_margin, offline_batches, request_texts
from crtref.conformance.reports.known_failures import read_known_failures
from crtref.conformance.scope import Selection, as_representative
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
    instrument: reporting.InstrumentFile = None,
    moduli: reporting.Moduli = None,
    max_error: reporting.MaxError = None,
    limit: reporting.Range = None,
    noise: reporting.Noise = None,
    vectors: reporting.VectorDirectory = None,
    edition: reporting.Edition = None,
    fresh: reporting.Fresh = None,
    seed: reporting.Seed = 0,
    for_margin: reporting.ForMargin = False,
    ops: reporting.Ops = None,
    tags: reporting.Tags = None,
    ids: reporting.Ids = None,
    without: reporting.Without = None,
    max_bits: reporting.MaxBits = None,
    min_moduli: reporting.MinModuli = None,
    max_moduli: reporting.MaxModuli = None,
    at_most: reporting.AtMost = None,
    tolerance: reporting.Tolerance = None,
    representative: reporting.Representative = None,
    fractions: Annotated[
        bool, typer.Option("--fractions", help="In a CSV, write 1/3 exactly, not in 17 digits.")
    ] = False,
) -> None:
    """Write cases as CSV, a C header or $readmemh files.

    They hold one operation's inputs, with the verdict and the accepted interval of each answer.

    Example: crtref export-cases cases.h --moduli 1021,2039,2053 --op crt
    """
    source = Source(instrument, moduli, max_error, limit, noise, vectors, tolerance, edition)
    selection = reporting.selection(ops, tags, ids, without, max_bits, min_moduli, max_moduli)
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
    if for_margin:
        _require_whole_margin(selection, edition, fresh, at_most, vectors, representative)
        layout = _margin_layout(source, seed)
    else:
        if moduli and len(selection.ops) != 1 and not selection.ids:
            raise InvalidInputError("a file holds one operation; choose it with --op")
        if selection.ids and form is Format.CSV:
            options.warn("with --id, answer by the id column; grade counts cases without --id")
        suite = source.suite(selection, None, selection.ids, fresh, seed, at_most)
        layout = _suite_layout(source, suite, selection, rules)
    cases = layout(source.tolerance)
    if form is Format.MEMH:
        files = as_memories(cases, layout(0))
        check_outputs([output / name for name in files if output.is_dir()], source.files)
        write_tree(output, files)
    elif form is Format.CSV:
        write_files({output: as_csv(cases, to_decimal if fractions else None)})
    else:
        write_files({output: as_c_header(cases)})
    done = f"Wrote {len(cases.ids)} cases of {cases.op} to {output}. {cases.about}"
    print(done, file=sys.stderr if is_stream(output) else sys.stdout)


_Layout = Callable[[Rational | None], Cases]
"""Lays out the cases with a tolerance, or with their own."""


def _suite_layout(source: Source, suite: Suite, selection: Selection, rules: Rules) -> _Layout:
    chosen, counting = selected(suite, selection), source.target.counting if source.target else None
    allowed = to_decimal(max(tolerance_of(vector, rules) for vector in chosen))
    about = f"Format version 1, tolerance {allowed}, suite {suite.digest}."
    return lambda tolerance: tabulate(chosen, replace(rules, tolerance=tolerance), counting, about)


def _margin_layout(source: Source, seed: int) -> _Layout:
    plan = source.plan()
    batches, setup = offline_batches(plan, seed), plan.device.setup
    counting = plan.device if source.setup and setup.steps else None

    def layout(tolerance: Rational | None) -> Cases:
        allowed = setup.tolerance if tolerance is None else tolerance
        about = f"Format version 1, tolerance {to_decimal(allowed)}, a margin with seed {seed}."
        return tabulate_margin(plan, batches, allowed, counting, about)

    return layout


def _require_whole_margin(selection: Selection, *others: object) -> None:
    if selection.flags or selection.ids or any(others):
        raise InvalidInputError(
            "--margin has cases of its own, so it takes no flag that chooses or lists others"
        )


def export_requests(
    instrument: reporting.InstrumentFile = None,
    moduli: reporting.Moduli = None,
    max_error: reporting.MaxError = None,
    limit: reporting.Range = None,
    noise: reporting.Noise = None,
    vectors: reporting.VectorDirectory = None,
    edition: reporting.Edition = None,
    fresh: reporting.Fresh = None,
    seed: reporting.Seed = 0,
    for_margin: reporting.ForMargin = False,
    ops: reporting.Ops = None,
    tags: reporting.Tags = None,
    ids: reporting.Ids = None,
    without: reporting.Without = None,
    max_bits: reporting.MaxBits = None,
    min_moduli: reporting.MinModuli = None,
    max_moduli: reporting.MaxModuli = None,
    at_most: reporting.AtMost = None,
) -> None:
    """Print requests as JSON Lines, to answer offline.

    Example: crtref export-requests --op crt --max-moduli 2 > requests.jsonl
    """
    source = Source(instrument, moduli, max_error, limit, noise, vectors, None, edition)
    selection = reporting.selection(ops, tags, ids, without, max_bits, min_moduli, max_moduli)
    if for_margin:
        _require_whole_margin(selection, edition, fresh, at_most, vectors)
        batches = offline_batches(plan := source.plan(), seed)
        inputs = (text for batch in batches for text in request_texts(plan, batch))
        lines = map(protocol.request, case_ids(plan, batches), repeat(plan.device.op), inputs)
        sys.stdout.writelines(f"{line}\n" for line in lines)
        return
    suite = source.suite(selection, None, selection.ids, fresh, seed, at_most)
    for line in offline.export_requests(suite, selection):
        print(line)


def grade(
    replies: Annotated[
        Path, typer.Argument(metavar="FILE", help="JSON Lines or a table; - is standard input.")
    ],
    instrument: reporting.InstrumentFile = None,
    moduli: reporting.Moduli = None,
    max_error: reporting.MaxError = None,
    limit: reporting.Range = None,
    noise: reporting.Noise = None,
    vectors: reporting.VectorDirectory = None,
    edition: reporting.Edition = None,
    fresh: reporting.Fresh = None,
    seed: reporting.Seed = 0,
    for_margin: reporting.ForMargin = False,
    ops: reporting.Ops = None,
    tags: reporting.Tags = None,
    ids: reporting.Ids = None,
    without: reporting.Without = None,
    max_bits: reporting.MaxBits = None,
    min_moduli: reporting.MinModuli = None,
    max_moduli: reporting.MaxModuli = None,
    at_most: reporting.AtMost = None,
    tolerance: reporting.Tolerance = None,
    representative: reporting.Representative = None,
    decimal: options.Decimal = None,
    known_failures: reporting.KnownFailures = None,
    write_known_failures: reporting.WriteKnownFailures = None,
    junit: reporting.JUnit = None,
    markdown: reporting.Markdown = None,
    at_least: margin.AtLeast = None,
    plot: margin.Plot = None,
    as_json: reporting.AsJson = False,
) -> None:
    """Judge a file of answers.

    Repeat the flags that exported the cases: a missing answer fails.

    Example: crtref grade replies.jsonl --op crt --max-moduli 2
    """
    source = Source(instrument, moduli, max_error, limit, noise, vectors, tolerance, edition)
    inputs = [replies, *source.files]
    outputs = reporting.Outputs(
        as_json, junit, markdown, write_known_failures, inputs, known_failures
    )
    selection = reporting.selection(ops, tags, ids, without, max_bits, min_moduli, max_moduli)
    mark = options.decimal_mark(decimal)
    if for_margin:
        lists = known_failures, write_known_failures, junit, markdown
        _require_whole_margin(selection, edition, fresh, at_most, vectors, representative, *lists)
        _grade_margin(replies, source, seed, mark, margin.Ending(at_least, plot, as_json, inputs))
    if at_least or plot:
        raise InvalidInputError("--at-least and --plot go with --margin")
    again = ["crtref", "grade", str(replies), *source.flags]
    # The replies may be numbered by their place in the selection, so a re-run repeats it.
    sample = {"fresh": fresh, "seed": fresh and seed, "at_most": at_most, "decimal": decimal}
    again += [*reporting.flags_of(representative=representative, **sample), *selection.flags]
    report = offline.grade(
        replies,
        source.suite(selection, None, (), fresh, seed, at_most),
        selection,
        read_known_failures(known_failures or ()).ids,
        lambda vector: launching.command_line([*again, "--id", vector.id]),
        source.tolerance,
        representative and as_representative(representative),
        mark,
    )
    outputs.finish(report)


def _grade_margin(
    path: Path, source: Source, seed: int, mark: str | None, ending: margin.Ending
) -> NoReturn:
    batches = offline_batches(plan := source.plan(), seed)
    answers = offline.margin_replies(path, plan.device.op, case_ids(plan, batches), mark)
    found = ending.empty_margin(plan, source, path.name, seed)
    ending.finish(grade_margin(plan, batches, lambda b: islice(answers, len(b.readings)), found))
