"""Confirming a case with the checker, so that nobody is judged on the reference's word alone."""

from typing import TYPE_CHECKING

from crtref.conformance.evidence import (
    blaming_crtref,
    certificate_for,
    judged_ends,
    witnesses_for,
)
from crtref.conformance.scope import Selection
from crtref.conformance.vector_files import Suite, Vector
from crtref.core.limits import DEFAULT_BUDGET
from crtref.core.progress import Progress

if TYPE_CHECKING:
    from crtref.solvers.evidence.sharing import SharedProofs


def confirm(vector: Vector, shared: "SharedProofs | None" = None) -> None:
    """Raise `UnconfirmedError` unless the checker accepts what a vector expects."""
    if vector.expected.get("error") == "invalid_input":
        return
    if "outliers" in vector.tags:
        with blaming_crtref(vector.op, vector.input):
            (shared or _no_proofs_yet()).check(
                vector.op, vector.input, vector.expected, DEFAULT_BUDGET
            )
        return
    certificate = certificate_for(vector.op, vector.input, vector.expected)
    witnesses_for(certificate, judged_ends(vector.expected))


def confirmed(suite: Suite, selection: Selection, progress: Progress | None = None) -> Suite:
    """Confirm the selected cases of a suite, unless they are golden vectors, which already are."""
    if suite.origin["kind"] != "vectors":
        chosen = [vector for vector in suite.vectors if not selection.excludes(vector)]
        progress = progress or Progress()
        progress.begin(len(chosen))
        shared = _no_proofs_yet()
        for vector in chosen:
            confirm(vector, shared)
            progress.advance()
    return suite


def _no_proofs_yet() -> "SharedProofs":
    # The search for evidence imports FLINT, which most commands never need.
    from crtref.solvers.evidence.sharing import SharedProofs

    return SharedProofs()
