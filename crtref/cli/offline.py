"""Certifying with no adapter: `export-cases`, `export-requests`, `grade` and `export-vectors`."""

import shlex
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from crtref.cli import options, reporting
from crtref.conformance.adapters import offline
from crtref.conformance.cases.vectors import export_suite
from crtref.conformance.exports.c_header import as_c_header
from crtref.conformance.exports.columns import as_csv, tabulate
from crtref.conformance.exports.memories import as_memories
from crtref.conformance.judge import Rules, tolerance_of
from crtref.conformance.protocol import OPERATIONS
from crtref.conformance.scope import as_representative
from crtref.core.digits import to_decimal
from crtref.core.errors import InvalidInputError
from crtref.files.writing import check_outputs, write_files, write_tree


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
    ops: reporting.Ops = None,
    tags: reporting.Tags = None,
    ids: reporting.Ids = None,
    without: reporting.Without = None,
    max_bits: reporting.MaxBits = None,
    min_moduli: reporting.MinModuli = None,
    max_moduli: reporting.MaxModuli = None,
    tolerance: reporting.Tolerance = None,
    representative: reporting.Representative = None,
) -> None:
    """Write cases as CSV, a C header or $readmemh files.

    They hold one operation's inputs, with the verdict and the accepted interval of each answer.

    Example: crtref export-cases cases.h --moduli 1021,2039,2053 --op crt
    """
    source = reporting.Source(instrument, moduli, max_error, limit, noise, vectors, tolerance)
    selection = reporting.selection(ops, tags, ids, without, max_bits, min_moduli, max_moduli)
    form = form or {".csv": Format.CSV, ".h": Format.C, "": Format.MEMH}.get(output.suffix.lower())
    rules = Rules(source.tolerance, as_representative(representative or "least"))
    if form is None:
        raise InvalidInputError(f"{output}: its name gives no format; choose one with --format")
    if rules.representative == "any":
        raise InvalidInputError(
            "an interval cannot hold any representative; reduce the answer first"
        )
    if moduli and len(selection.ops) != 1 and not selection.ids:
        raise InvalidInputError("a file holds one operation; choose it with --op")
    if selection.ids and form is Format.CSV:
        options.warn("with --id, answer by the id column; grade counts cases without --id")
    check_outputs([output] * (form is not Format.MEMH), source.files)
    suite = source.suite(selection.ops or OPERATIONS, selection.ids)
    chosen = offline.selected(suite, selection)
    steps = source.target.devices("unwrap")[0].setup.steps if instrument and source.target else None
    allowed = to_decimal(max(tolerance_of(vector, rules) for vector in chosen))
    about = f"Format version 1, tolerance {allowed}, suite {suite.digest}."
    cases = tabulate(chosen, rules, steps, about)
    if form is Format.MEMH:
        files = as_memories(cases, tabulate(chosen, Rules(0, rules.representative), steps, about))
        check_outputs([output / name for name in files if output.is_dir()], source.files)
        write_tree(output, files)
    else:
        write_files({output: (as_csv if form is Format.CSV else as_c_header)(cases)})
    print(f"Wrote {len(chosen)} cases of {cases.op} to {output}. {about}")


def export_requests(
    instrument: reporting.InstrumentFile = None,
    moduli: reporting.Moduli = None,
    max_error: reporting.MaxError = None,
    limit: reporting.Range = None,
    noise: reporting.Noise = None,
    vectors: reporting.VectorDirectory = None,
    ops: reporting.Ops = None,
    tags: reporting.Tags = None,
    ids: reporting.Ids = None,
    without: reporting.Without = None,
    max_bits: reporting.MaxBits = None,
    min_moduli: reporting.MinModuli = None,
    max_moduli: reporting.MaxModuli = None,
) -> None:
    """Print requests as JSON Lines, to answer offline.

    Example: crtref export-requests --op crt --max-moduli 2 > requests.jsonl
    """
    source = reporting.Source(instrument, moduli, max_error, limit, noise, vectors)
    selection = reporting.selection(ops, tags, ids, without, max_bits, min_moduli, max_moduli)
    for line in offline.export_requests(
        source.suite(selection.ops or OPERATIONS, selection.ids), selection
    ):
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
    ops: reporting.Ops = None,
    tags: reporting.Tags = None,
    ids: reporting.Ids = None,
    without: reporting.Without = None,
    max_bits: reporting.MaxBits = None,
    min_moduli: reporting.MinModuli = None,
    max_moduli: reporting.MaxModuli = None,
    tolerance: reporting.Tolerance = None,
    representative: reporting.Representative = None,
    decimal: options.Decimal = None,
    known_failures: reporting.KnownFailures = None,
    write_known_failures: reporting.WriteKnownFailures = None,
    junit: reporting.JUnit = None,
    markdown: reporting.Markdown = None,
    as_json: reporting.AsJson = False,
) -> None:
    """Judge a file of answers.

    Repeat the flags that exported the cases: a missing answer fails.

    Example: crtref grade replies.jsonl --op crt --max-moduli 2
    """
    source = reporting.Source(instrument, moduli, max_error, limit, noise, vectors, tolerance)
    inputs = [replies, *source.files]
    outputs = reporting.Outputs(
        as_json, junit, markdown, write_known_failures, inputs, known_failures
    )
    selection = reporting.selection(ops, tags, ids, without, max_bits, min_moduli, max_moduli)
    again = ["crtref", "grade", str(replies), *source.flags]
    again += ["--representative", representative] if representative else []
    # The replies may be numbered by their place in the selection, so a re-run repeats it.
    again += selection.flags
    report = offline.grade(
        replies,
        source.suite(selection.ops or OPERATIONS),
        selection,
        reporting.known_in(known_failures),
        lambda vector: shlex.join([*again, "--id", vector.id]),
        source.tolerance,
        representative and as_representative(representative),
        options.decimal_mark(decimal),
    )
    outputs.finish(report)
