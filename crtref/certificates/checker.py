"""The checker's one entry point."""

from collections.abc import Callable, Mapping
from typing import Any

from crtref.certificates import integers, measurements
from crtref.certificates.gaps import check_gap
from crtref.certificates.several import several
from crtref.certificates.statement import CHECK_BUDGET, CertificateError, Gaps, Statement, require
from crtref.core.errors import InvalidInputError
from crtref.core.numbers import as_budget

VERSION = "2"
# Both have the same fields, and are held to the same rules. Version 1 did not always meet them.
READABLE_VERSIONS = ("1", VERSION)

CHECKS: dict[str, Callable[[Statement], Gaps]] = {
    "crt": integers.crt,
    "shift_distance": integers.shift_distance,
    "error_bound": integers.error_bound,
    "staircase": integers.staircase,
    "dynamic_range": integers.dynamic_range,
    "robust_crt": integers.robust_crt,
    "gcrt": several,
    "robust_gcrt": several,
    "unwrap": measurements.unwrap,
    "unwrap_span": measurements.unwrap_span,
    "best_fit": measurements.best_fit,
    "unwrap_several": several,
}


def check_certificate(certificate: Mapping[str, Any], *, budget: int = CHECK_BUDGET) -> None:
    """Return only if a certificate's evidence shows its answer to its input.

    Args:
        certificate: The JSON of a certificate, as `json.load` gives it.
        budget: The steps of work allowed.

    Raises:
        CertificateError: The evidence does not show it. A file of version 1 may still have a right
            answer; `crtref check OLD --renew NEW` finds new evidence for it.
        InvalidInputError: This is not a certificate of version 1 or 2.
        LimitExceededError: The check needs more than the budget.
    """
    if not isinstance(certificate, Mapping):
        raise InvalidInputError("certificate: must be a JSON object")
    if str(certificate.get("version")) not in READABLE_VERSIONS:
        versions = " and ".join(READABLE_VERSIONS)
        raise InvalidInputError(f"certificate: only versions {versions} can be read")
    if missing := {"op", "input", "evidence"} - certificate.keys():
        raise InvalidInputError(f"certificate: it has no {min(missing)}")
    steps = as_budget(budget)
    try:
        statement = Statement(dict(certificate), steps)
        require(statement.op in CHECKS, "there is no such operation")
        proofs = iter(statement.evidence.get("proofs", []))
        for gap in CHECKS[statement.op](statement):
            proof: Any = next(proofs, None)
            require(isinstance(proof, dict), "a proof is missing")
            check_gap(statement, gap, proof)
        require(next(proofs, None) is None, "there is a proof too many")
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise CertificateError(
            f"it is malformed ({type(error).__name__}: {str(error)[:200]})"
        ) from None
