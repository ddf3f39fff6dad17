"""Confirming a case with the checker, so that nobody is judged on the reference's word alone."""

from crtref.conformance.cases.vectors import Suite, Vector
from crtref.conformance.evidence import (
    _blaming_crtref,
    certificate_for,
    judged_ends,
    witnesses_for,
)
from crtref.conformance.scope import Selection
from crtref.core.limits import DEFAULT_BUDGET
from crtref.core.progress import Progress


def confirm(vector: Vector) -> None:
    """Raise `UnconfirmedError` unless the checker accepts what a vector expects."""
    if vector.expected.get("error") == "invalid_input":
        return
    if "outliers" in vector.tags:
        from crtref.solvers.evidence.statements import check_sharing_proofs

        with _blaming_crtref(vector.op, vector.input):
            check_sharing_proofs(vector.op, vector.input, vector.expected, DEFAULT_BUDGET)
        return
    certificate = certificate_for(vector.op, vector.input, vector.expected)
    witnesses_for(certificate, judged_ends(vector.expected))


def confirmed(suite: Suite, selection: Selection, progress: Progress | None = None) -> Suite:
    """Confirm the selected cases of a suite, unless they are golden vectors, which already are."""
    if suite.origin["kind"] != "vectors":
        chosen = [vector for vector in suite.vectors if not selection.excludes(vector)]
        progress = progress or Progress()
        progress.begin(len(chosen))
        for vector in chosen:
            confirm(vector)
            progress.advance()
    return suite
