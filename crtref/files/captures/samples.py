"""A capture, and making one from an array."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crtref.core.digits import Rational
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.limits import MAX_SAMPLES, MAX_SAMPLES_IN_ALL

I_THEN_Q = "its two unnamed columns were taken as I, then Q"


@dataclass(frozen=True)
class Capture:
    """Complex or real samples, the file's rate and centre in hertz, and what was assumed.

    A `duration` is what a clock of unknown unit says that they last.
    """

    samples: NDArray[Any]
    rate: Rational | None = None
    centre: Rational | None = None
    notes: tuple[str, ...] = ()
    duration: float | None = None


def require_few(samples: int) -> None:
    """Refuse a capture past the limit."""
    if samples > MAX_SAMPLES:
        raise LimitExceededError(f"limited to {MAX_SAMPLES:,} samples")


def from_pairs(pairs: NDArray[Any]) -> NDArray[np.complex128]:
    """Turn rows of I and Q into complex samples."""
    require_few(len(pairs))
    with np.errstate(all="ignore"):
        return np.ascontiguousarray(pairs, dtype=np.float64).view(np.complex128)[:, 0]


def from_array(array: NDArray[Any]) -> Capture:
    """Accept a vector, or two real columns or rows."""
    array = array.squeeze()
    if array.dtype.kind in "iufc" and array.ndim == 1:
        require_few(array.size)
        with np.errstate(all="ignore"):
            return Capture(array.astype(np.complex128 if array.dtype.kind == "c" else np.float64))
    if array.dtype.kind in "iuf" and array.ndim == 2 and 2 in array.shape:
        return Capture(from_pairs(array if array.shape[1] == 2 else array.T), notes=(I_THEN_Q,))
    raise InvalidInputError(
        f"an array of {array.dtype} with shape {array.shape} is not one capture of I and Q"
    )


def require_few_in_all(samples: int, earlier: int, name: str) -> None:
    """Refuse a capture that is past a limit, alone or with those before it."""
    if samples > MAX_SAMPLES or earlier + samples > MAX_SAMPLES_IN_ALL:
        raise LimitExceededError(
            f"{name}: limited to {MAX_SAMPLES:,} samples, and all to {MAX_SAMPLES_IN_ALL:,}"
        )
