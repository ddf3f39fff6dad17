"""`crtref check`, and the `--certificate` flag of the operations."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from crtref.certificates import CertificateError, check_certificate
from crtref.certificates.statement import CHECK_BUDGET
from crtref.cli import options
from crtref.conformance import protocol
from crtref.conformance.evidence import solved_and_certified
from crtref.core.digits import shorten
from crtref.core.errors import CRTError
from crtref.core.limits import MAX_LINE_BYTES
from crtref.files.text import printable, read_text
from crtref.files.writing import check_outputs, write_files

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
    shown = _checked_part(certificate)
    for key, value in shown.items():
        print(f"{key}: {shorten(protocol.dumps(value), 600)}")
    if any(value != certificate[key] for key, value in shown.items()):
        print("The file has fields that this operation lacks. They are not checked, and not shown.")
    print("PASS: the evidence shows this answer to this input")


def _checked_part(certificate: protocol.Json) -> protocol.Json:
    """Return what an accepted certificate shows, so that no other text stands above a PASS."""
    op = certificate["op"]
    operation = protocol.OPERATIONS[op]
    given = _only(certificate["input"], *operation.inputs, *operation.optional)
    if certificate.get("error") is not None:
        return {"op": op, "input": given, "error": certificate["error"]}
    output = _only(certificate["output"], *operation.outputs)
    if "steps" in output:
        output["steps"] = [_only(step, *protocol.STEP_FIELDS) for step in output["steps"]]
    return {"op": op, "input": given, "output": output}


def _only(fields: protocol.Json, *names: str) -> protocol.Json:
    return {name: fields[name] for name in names if name in fields}
