"""`crtref certify`."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from crtref.cli import flags
from crtref.cli.certifying import launching, suite_flags
from crtref.cli.certifying.suite_flags import ADAPTER, CASES, GENERATED
from crtref.conformance import protocol
from crtref.conformance.adapters.adapter import Adapter, Limits
from crtref.conformance.confirmation import confirmed
from crtref.conformance.judge import Reply
from crtref.conformance.protocol import OPERATIONS
from crtref.conformance.reports.known_failures import read_known_failures
from crtref.conformance.runs.generated import (
    MOST_READINGS,
    Sweeps,
    run_exhaustive,
    run_fresh,
    run_given,
)
from crtref.conformance.runs.suite import Subject, run_suite
from crtref.conformance.vector_files import EDITION, Vector
from crtref.core.errors import InvalidInputError

EVERY_READING = 0
"""What `--exhaustive` is when it has no number after it."""


def certify(
    command: launching.Command = None,
    peer: launching.Peer = None,
    python: launching.Python = None,
    instrument: suite_flags.InstrumentFile = None,
    moduli: suite_flags.Moduli = None,
    max_error: suite_flags.MaxError = None,
    limit: suite_flags.Range = None,
    noise: suite_flags.Noise = None,
    vectors: suite_flags.VectorDirectory = None,
    edition: suite_flags.Edition = None,
    case: Annotated[
        list[str] | None,
        typer.Option(
            metavar="JSON",
            help='Run {"op": ..., "input": ...}; may be repeated.',
            rich_help_panel=CASES,
        ),
    ] = None,
    fresh: suite_flags.Fresh = None,
    seed: suite_flags.Seed = 0,
    exhaustive: Annotated[
        int | None,
        typer.Option(
            metavar="[M]",
            min=0,
            max=64,
            help="Run every reading of fixed moduli, or every input with moduli up to M.",
            rich_help_panel=GENERATED,
        ),
    ] = None,
    max_cases: Annotated[
        int,
        typer.Option(
            metavar="N",
            min=1,
            help="Refuse to run more readings than this.",
            rich_help_panel=GENERATED,
        ),
    ] = MOST_READINGS,
    ops: suite_flags.Ops = None,
    tags: suite_flags.Tags = None,
    ids: suite_flags.Ids = None,
    without: suite_flags.Without = None,
    max_bits: suite_flags.MaxBits = None,
    min_moduli: suite_flags.MinModuli = None,
    max_moduli: suite_flags.MaxModuli = None,
    tolerance: suite_flags.Tolerance = None,
    known_failures: suite_flags.KnownFailures = None,
    timeout: launching.Timeout = Limits.timeout,
    in_flight: launching.InFlight = Limits.in_flight,
    max_reply_bytes: Annotated[
        int,
        typer.Option(
            metavar="N", min=1, max=1 << 40, help="The cap on one reply.", rich_help_panel=ADAPTER
        ),
    ] = Limits.max_reply_bytes,
    max_restarts: Annotated[
        int,
        typer.Option(
            metavar="N",
            min=0,
            help="Before giving up; a time-out counts as 20.",
            rich_help_panel=ADAPTER,
        ),
    ] = Limits.max_restarts,
    write_known_failures: suite_flags.WriteKnownFailures = None,
    junit: suite_flags.JUnit = None,
    markdown: suite_flags.Markdown = None,
    as_json: suite_flags.AsJson = False,
) -> None:
    """Test your decoder, or a known library.

    It runs the golden vectors, or a suite made for --moduli or --instrument. Exit 0: everything
    in scope passed. 1: something failed. 2: it could not run.

    Example: crtref certify --op crt -- crtref serve
    """
    launch, named = launching.launch(command, peer, python)
    source = suite_flags.Source(
        instrument, moduli, max_error, limit, noise, vectors, tolerance, edition
    )
    generated = sum(flag is not None for flag in (fresh, exhaustive, case or None))
    if generated > 1 or (generated and (ids or vectors or known_failures or write_known_failures)):
        raise InvalidInputError(
            "--fresh, --exhaustive and --case replace the suite: use one of them, "
            "and without --id, --vectors or known failures"
        )
    if exhaustive is not None and (exhaustive == EVERY_READING) != bool(source.target):
        raise InvalidInputError(
            "--exhaustive takes no number with --moduli or --instrument, and needs one without"
        )
    limits = launching.limits(
        peer,
        timeout,
        max_reply_bytes=max_reply_bytes,
        max_restarts=max_restarts,
        in_flight=in_flight,
    )
    inputs = [*source.files, *map(Path, launch)]
    outputs = suite_flags.Outputs(
        as_json, junit, markdown, write_known_failures, inputs, known_failures
    )
    selection = suite_flags.selection(ops, tags, ids, without, max_bits, min_moduli, max_moduli)
    known = read_known_failures(known_failures or ())
    adapter = Adapter(launch, limits, known.ids)
    kept = [*source.flags, *(["--timeout", f"{timeout:g}"] if timeout != Limits.timeout else [])]

    def rerun(vector: Vector) -> str:
        content = ["--case", protocol.dumps({"op": vector.op, "input": vector.input})]
        which = content if generated else ["--id", vector.id]
        return launching.command_line(["crtref", "certify", *which, *kept, *named])

    with closing(adapter), flags.progress_counter("Certifying") as progress:

        def ask(vector: Vector) -> Reply:
            progress.advance()
            return adapter.ask(vector)

        subject = Subject(
            adapter.start(), ask, rerun, source.tolerance, bool(source.target), edition or EDITION
        )
        chosen = [
            op for op in selection.ops or OPERATIONS if op in subject.implementation.scope.ops
        ]
        if generated:
            selection.check(())
        if case:
            report = run_given(subject, selection, case, source.target)
        elif source.target and generated:
            sweeps = Sweeps(subject, selection, source.target, chosen, adapter.ask_all, progress)
            report = sweeps.sample(fresh, seed) if fresh else sweeps.every_reading(max_cases)
        elif fresh:
            report = run_fresh(subject, selection, chosen, fresh, seed)
        elif exhaustive:
            report = run_exhaustive(subject, selection, chosen, exhaustive)
        else:
            editions = source.editions(selection, chosen, selection.ids)
            suite = editions(edition) if edition else known.suite_from(editions)
            confirmed(suite, selection, progress)
            scope = subject.implementation.scope
            progress.begin(
                sum(not (selection.excludes(v) or scope.excludes(v)) for v in suite.vectors)
            )
            report = run_suite(subject, suite, selection, known.ids)
    report.stderr = adapter.stderr
    outputs.finish(report)
