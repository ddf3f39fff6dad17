"""`crtref check`, and the `--certificate` flag of the operations."""

from pathlib import Path
from typing import Annotated

import typer

from crtref.certificates import CertificateError, check_certificate
from crtref.certificates.statement import CHECK_BUDGET
from crtref.cli import options
from crtref.conformance import protocol
from crtref.conformance.certifying import make_certificate
from crtref.core.digits import shorten
from crtref.core.limits import MAX_LINE_BYTES
from crtref.core.text import printable, read_text
from crtref.core.writing import check_outputs, write_files

Certificate = Annotated[
    Path | None,
    typer.Option(
        "--certificate", metavar="FILE", help="Write evidence that `crtref check` checks."
    ),
]


def write_certificate(
    path: Path | None, op: str, arguments: protocol.Json, *inputs: Path | None
) -> None:
    """Write the evidence for an answer or a refusal, if a file was named for it."""
    if path is not None:
        check_outputs([path], inputs)
        write_files({path: f"{protocol.dumps(make_certificate(op, **arguments))}\n".encode()})


def check(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A certificate; - is standard input.")
    ],
    budget: options.Budget = CHECK_BUDGET,
) -> None:
    """Check a certificate, without trusting any solver.

    Exit 0: the evidence shows that answer to that input. 1: it does not. 2: the file cannot be
    read, or is past the budget.

    Example: crtref check certificate.json
    """
    certificate = protocol.loads(read_text(file, MAX_LINE_BYTES), str(file))
    try:
        check_certificate(certificate, budget=budget)
    except CertificateError as error:
        print(f"FAIL: {printable(str(error))}")
        raise typer.Exit(1) from None
    for key in ("op", "input", "output", "error"):
        if certificate.get(key) is not None:
            print(f"{key}: {shorten(protocol.dumps(certificate[key]), 600)}")
    print("PASS: the evidence shows this answer to this input")
