"""`crtref check`, and the `--certificate` flag of the operations."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from crtref.certificates import CertificateError, check_certificate
from crtref.certificates.statement import CHECK_BUDGET
from crtref.cli import flags
from crtref.cli.certifying import launching
from crtref.conformance import protocol, renewal
from crtref.conformance.evidence import solved_and_certified
from crtref.core.digits import shorten
from crtref.core.errors import CRTError, InvalidInputError, LimitExceededError
from crtref.core.limits import MAX_LINE_BYTES
from crtref.files.text import printable, read_text
from crtref.files.writing import check_outputs, is_stream, write_files

_NEEDS_RENEWAL = 3
_OLD = """OLD: the answer is right, but the evidence in this file does not show it.
New evidence for this answer was found just now, and the checker accepts that.
The file is of version 1, in which a release wrote too little evidence for such inputs.
Whether this one was written so, or was altered later, is not known."""

Certificate = Annotated[
    Path | None,
    typer.Option(
        "--certificate", metavar="FILE", help="Write evidence that `crtref check` checks."
    ),
]


def solve(
    op: str,
    arguments: protocol.Json,
    certificate: Path | None,
    instrument: Path | None = None,
    function: Callable[[], Any] | None = None,
) -> Any:
    """Run an operation, or a `function` that stands in for it, and write any certificate."""
    if certificate is None:
        return function() if function else protocol.OPERATIONS[op].function(**arguments)
    check_outputs([certificate], [instrument])
    outcome, evidence = solved_and_certified(op, arguments, function)
    write_files({certificate: f"{protocol.dumps(evidence)}\n".encode()})
    if isinstance(outcome, CRTError):
        raise outcome
    return outcome


def check(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A certificate; - is standard input.")
    ],
    renew: Annotated[
        Path | None,
        typer.Option(metavar="NEW", help="Write it again with new evidence, if it is right."),
    ] = None,
    budget: flags.Budget = CHECK_BUDGET,
) -> None:
    """Check a certificate, without trusting any solver.

    Exit 0: the evidence shows that answer to that input. 1: it does not. 2: the file cannot be
    read, or is past the budget. 3: it is of an earlier version and its answer is right, but it
    needs the new evidence that --renew writes.

    Example: crtref check certificate.json
    """
    check_outputs([renew], [file])
    _require_new(renew)
    stored = protocol.loads(read_text(file, MAX_LINE_BYTES), str(file))
    rejection = _rejection(stored, budget)
    if rejection is None:
        current = renewal.in_current_version(stored, stored["evidence"])
    elif renew or renewal.needs_have_changed(stored):
        current = _renewed(stored, rejection, budget, is_asked_for=renew is not None)
    else:
        _fail(rejection)
    lines = _statement_lines(stored)
    if renew:
        # The search may have taken long enough for the file to appear.
        _require_new(renew)
        write_files({renew: f"{protocol.dumps(current)}\n".encode()})
        evidence = "its own evidence, which shows" if rejection is None else "new evidence for"
        lines.append(f"RENEWED: {printable(str(renew))} has {evidence} this answer to this input")
    elif rejection is None:
        lines.append("PASS: the evidence shows this answer to this input")
    else:
        upgrade = launching.command_line(["crtref", "check", str(file), "--renew", "NEW.json"])
        print(*lines, _OLD, f"To store the new evidence: {printable(upgrade)}", sep="\n")
        raise typer.Exit(_NEEDS_RENEWAL)
    print(*lines, sep="\n", file=sys.stderr if renew and is_stream(renew) else sys.stdout)


def _require_new(path: Path | None) -> None:
    if path and os.path.lexists(path) and not is_stream(path):
        raise InvalidInputError(f"{path}: it exists already; give --renew a new name")


def _rejection(certificate: protocol.Json, budget: int) -> str | None:
    """Return why the plain checker rejects a certificate, or None if it accepts it."""
    try:
        check_certificate(certificate, budget=budget)
    except CertificateError as error:
        return str(error)
    return None


def _renewed(
    stored: protocol.Json, rejection: str, budget: int, is_asked_for: bool
) -> protocol.Json:
    """Return the stored answer with new evidence, or fail with what is known of that answer."""
    try:
        return renewal.renewed(stored, budget)
    except renewal.NotRenewableError as error:
        _fail(rejection, str(error))
    except LimitExceededError as error:
        unknown = f"not known, as the search for new evidence reached a limit ({error})"
        if is_asked_for:
            raise LimitExceededError(f"whether the answer is right is {unknown}") from None
        _fail(rejection, f"Whether the answer is right is {unknown}.")


def _fail(rejection: str, *notes: str) -> NoReturn:
    print(*map(printable, (f"FAIL: {rejection}", *notes)), sep="\n")
    raise typer.Exit(1)


def _statement_lines(certificate: protocol.Json) -> list[str]:
    """Show only what was checked, so that no other text stands above a verdict."""
    shown = renewal.statement_of(certificate)
    lines = [f"{key}: {shorten(protocol.dumps(value), 600)}" for key, value in shown.items()]
    if any(value != certificate[key] for key, value in shown.items()):
        lines.append(
            "The file has fields that this operation lacks. They are not checked, and not shown."
        )
    return lines
