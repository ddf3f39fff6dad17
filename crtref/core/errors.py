"""One exception class for each error code of the protocol."""

from fractions import Fraction
from typing import Any, ClassVar


class CRTError(Exception):
    """The root of every refusal; `code` is its name in the protocol."""

    code: ClassVar[str]


class InvalidInputError(CRTError, ValueError):
    """The input is outside the operation's definition."""

    code = "invalid_input"


class NoSolutionError(CRTError):
    """Nothing in the range explains the input.

    After a measurement, `max_errors` holds bounds that would fit, where they were found.
    """

    code = "no_solution"
    max_errors: tuple[Fraction, ...] | None = None


class AmbiguousError(CRTError):
    """The input has explanations too far apart for one answer to serve them all.

    After `unwrap`, `candidates` holds a result for each ghost. With several unknowns, it holds
    two explanations, each with its `estimates`; a crowded cycle can need more than two.
    """

    code = "ambiguous"
    candidates: tuple[Any, ...] = ()


class LimitExceededError(CRTError):
    """The input is past a size limit, or the work is past its budget."""

    code = "limit_exceeded"


ERROR_CODES = tuple(
    error.code for error in (InvalidInputError, NoSolutionError, AmbiguousError, LimitExceededError)
)
