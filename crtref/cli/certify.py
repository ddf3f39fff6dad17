"""`crtref certify`."""

import shlex
import shutil
import sys
import sysconfig
from collections.abc import Iterable
from contextlib import closing
from itertools import count
from typing import Annotated

import typer

from crtref.cli import options, reporting
from crtref.conformance import protocol
from crtref.conformance.adapters import peers
from crtref.conformance.adapters.adapter import Adapter, Limits
from crtref.conformance.cases.exhaustive import exhaustive_cases
from crtref.conformance.cases.fresh import fresh_cases, shrink_findings
from crtref.conformance.cases.solving import make_vector
from crtref.conformance.cases.suite import Vector
from crtref.conformance.judge import Reply
from crtref.conformance.protocol import OPERATIONS, Json
from crtref.conformance.runner import Subject, run_cases, run_suite
from crtref.core.errors import InvalidInputError


def certify(
    command: Annotated[
        list[str] | None, typer.Argument(metavar="[-- COMMAND...]", help="The adapter to run.")
    ] = None,
    peer: Annotated[
        str | None, typer.Option(help=f"A built-in adapter: {', '.join(peers.PEERS)}.")
    ] = None,
    python: Annotated[
        str | None, typer.Option(metavar="PATH", help="The interpreter that has the peer.")
    ] = None,
    ops: reporting.Ops = None,
    tags: reporting.Tags = None,
    ids: reporting.Ids = None,
    without: reporting.Without = None,
    max_bits: reporting.MaxBits = None,
    vectors: reporting.VectorDirectory = None,
    fresh: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Run N new cases of each operation.")
    ] = None,
    seed: options.Seed = 0,
    exhaustive: Annotated[
        int | None,
        typer.Option(metavar="M", min=1, max=64, help="Run every input with moduli up to M."),
    ] = None,
    case: Annotated[
        str | None, typer.Option(metavar="JSON", help='Run one {"op": ..., "input": ...}.')
    ] = None,
    known_failures: reporting.KnownFailures = None,
    write_known_failures: reporting.WriteKnownFailures = None,
    timeout: Annotated[float, typer.Option(help="Seconds for each request.")] = Limits.timeout,
    max_reply_bytes: Annotated[
        int, typer.Option(min=1, max=1 << 40, help="The cap on one reply.")
    ] = Limits.max_reply_bytes,
    max_restarts: Annotated[
        int, typer.Option(min=0, help="Restarts before giving up; a time-out counts as 20.")
    ] = Limits.max_restarts,
    junit: reporting.JUnit = None,
    markdown: reporting.Markdown = None,
    as_json: options.AsJson = False,
) -> None:
    """Run the golden vectors against an adapter or a known library.

    Exit 0: everything in scope passed. 1: something failed. 2: it could not run.

    Example: crtref certify --op crt -- crtref serve
    """
    launch, target = _launch(command, peer, python)
    generated = sum(flag is not None for flag in (fresh, exhaustive, case))
    if generated > 1 or (generated and (ids or vectors or known_failures or write_known_failures)):
        raise InvalidInputError(
            "--fresh, --exhaustive and --case replace the vector files: use one of them, "
            "and without --id, --vectors or known failures"
        )
    if not 0 < timeout <= 86_400:
        raise InvalidInputError("--timeout: must be above 0 and at most 86400")
    outputs = reporting.Outputs(as_json, junit, markdown, write_known_failures)
    selection = reporting.selection(ops, tags, ids, without, max_bits)
    known = reporting.known_in(known_failures)
    adapter = Adapter(launch, Limits(timeout, max_reply_bytes, max_restarts), known)
    kept = ["--vectors", str(vectors)] if vectors else []
    kept += ["--timeout", f"{timeout:g}"] if timeout != Limits.timeout else []

    def rerun(vector: Vector) -> str:
        content = ["--case", protocol.dumps({"op": vector.op, "input": vector.input})]
        which = content if generated else ["--id", vector.id]
        return shlex.join(["crtref", "certify", *which, *kept, *target])

    with closing(adapter), options.progress_bar("Certifying") as show:
        asked = count(1)

        def ask(vector: Vector) -> Reply:
            show(next(asked), None)
            return adapter.ask(vector)

        subject = Subject(adapter.start(), ask, rerun)
        if generated:
            selection.check(())
            offered = subject.implementation.scope.ops
            chosen = [op for op in selection.ops or OPERATIONS if op in offered]
            report = run_cases(subject, *_cases(chosen, fresh, seed, exhaustive, case), selection)
            if fresh:
                shrink_findings(report, subject)
        else:
            report = run_suite(subject, reporting.suite_in(vectors), selection, known)
    report.stderr = adapter.stderr
    outputs.finish(report)


def _launch(
    command: list[str] | None, peer: str | None, python: str | None
) -> tuple[list[str], list[str]]:
    """Return the adapter's command, and the arguments that name it again."""
    if command and not peer and not python:
        # A program of this environment is found even if the environment is not activated.
        here = shutil.which(command[0]) or shutil.which(
            command[0], path=sysconfig.get_path("scripts")
        )
        return [here or command[0], *command[1:]], ["--", *command]
    if command or not peer:
        raise InvalidInputError("give either --peer NAME, or the adapter's command after --")
    if peer not in peers.PEERS:
        raise InvalidInputError(f"unknown peer {peer!r}; choose from {', '.join(peers.PEERS)}")
    # -P keeps the script's neighbours from hiding the peer's own modules.
    launch = [python or sys.executable, "-P", peers.__file__, peer]
    return launch, ["--peer", peer, *(["--python", python] if python else [])]


def _cases(
    ops: list[str], fresh: int | None, seed: int, exhaustive: int | None, case: str | None
) -> tuple[Iterable[Vector], Json]:
    if fresh:
        source = {"kind": "fresh", "count": fresh * len(ops), "seed": seed}
        return fresh_cases(ops, fresh, seed), source
    if exhaustive:
        return exhaustive_cases(ops, exhaustive), {"kind": "exhaustive", "largest": exhaustive}
    message = protocol.loads(case or "", "--case")
    arguments = protocol.read_input(message.get("op"), message.get("input"))
    return [make_vector(message["op"], arguments)], {"kind": "case"}
