"""`crtref export-vectors`, `export-requests` and `grade`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from crtref.cli import options, reporting
from crtref.conformance.adapters import offline
from crtref.conformance.cases.suite import export_suite


def export_vectors(
    directory: Annotated[Path, typer.Argument(help="A new or empty directory.")],
) -> None:
    """Copy out the vector files, their JSON Schemas and their checksums.

    Example: crtref export-vectors crt-vectors
    """
    print(f"Wrote {export_suite(directory)} files to {directory}")


def export_requests(
    ops: reporting.Ops = None,
    tags: reporting.Tags = None,
    ids: reporting.Ids = None,
    without: reporting.Without = None,
    max_bits: reporting.MaxBits = None,
    vectors: reporting.VectorDirectory = None,
) -> None:
    """Print the requests as JSON Lines, to be answered offline and graded.

    Example: crtref export-requests --op crt --max-bits 32 > requests.jsonl
    """
    selection = reporting.selection(ops, tags, ids, without, max_bits)
    for line in offline.export_requests(reporting.suite_in(vectors), selection):
        print(line)


def grade(
    replies: Annotated[Path, typer.Argument(help="JSON Lines of replies, or - for stdin.")],
    ops: reporting.Ops = None,
    tags: reporting.Tags = None,
    ids: reporting.Ids = None,
    without: reporting.Without = None,
    max_bits: reporting.MaxBits = None,
    vectors: reporting.VectorDirectory = None,
    known_failures: reporting.KnownFailures = None,
    write_known_failures: reporting.WriteKnownFailures = None,
    junit: reporting.JUnit = None,
    markdown: reporting.Markdown = None,
    as_json: options.AsJson = False,
) -> None:
    """Judge a file of replies. Repeat the selection of export-requests: a missing reply fails.

    Example: crtref grade replies.jsonl --op crt --max-bits 32
    """
    outputs = reporting.Outputs(as_json, junit, markdown, write_known_failures)
    again = ["crtref", "grade", str(replies), *(["--vectors", str(vectors)] if vectors else [])]
    report = offline.grade(
        replies,
        reporting.suite_in(vectors),
        reporting.selection(ops, tags, ids, without, max_bits),
        reporting.known_in(known_failures),
        lambda vector: shlex.join([*again, "--id", vector.id]),
    )
    outputs.finish(report)
