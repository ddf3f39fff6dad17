"""A capture, and making one from an array."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from crtref.core.digits import Rational
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.limits import MAX_SAMPLES, MAX_SAMPLES_IN_ALL
from crtref.files.captures import clocks

MOST_COLUMNS = 4
"""Of a capture without names: an index, a time, I and Q."""

I_THEN_Q = "its two unnamed columns were taken as I, then Q"


@dataclass(frozen=True)
class Capture:
    """Complex or real samples, the file's rate and centre in hertz, and what was assumed.

    A `duration` is what a clock of unknown unit says that they last. A `doubt` is an assumption
    that is worth repeating if no tones are found.
    """

    samples: NDArray[Any]
    rate: Rational | None = None
    centre: Rational | None = None
    notes: tuple[str, ...] = ()
    duration: float | None = None
    doubt: str = ""


class Label(NamedTuple):
    """What a message calls a column, and the unit of time in its heading, if any."""

    name: str
    ticks_per_second: int | None = None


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
    """Accept a vector, or a few real columns or rows."""
    array = array.squeeze()
    if array.dtype.kind in "iufc" and array.ndim == 1:
        require_few(array.size)
        with np.errstate(all="ignore"):
            return Capture(array.astype(np.complex128 if array.dtype.kind == "c" else np.float64))
    if array.dtype.kind in "iuf" and array.ndim == 2 and 2 <= min(array.shape) <= MOST_COLUMNS:
        table = array if array.shape[1] <= array.shape[0] else array.T
        require_few(len(table))
        if capture := from_columns(table, {}, lambda index: f"sample {index + 1}"):
            return capture
    raise InvalidInputError(
        f"an array of {array.dtype} with shape {array.shape} is not one capture of I and Q"
    )


def from_columns(
    table: NDArray[Any], labels: Mapping[int, Label], place: Callable[[int], str]
) -> Capture | None:
    """Read unexplained columns. Clocks apart, one is real, two are I and Q, and more give None."""
    found = clocks.clock_columns(table)
    others = [index for index in range(table.shape[1]) if index not in found]
    if len(others) > 2:
        return None
    if len(others) == 2:
        capture = Capture(from_pairs(table[:, others]), notes=(I_THEN_Q,))
    else:
        capture = from_array(table[:, others[0]])
    if not found:
        return capture
    known = {index: labels.get(index, Label(f"column {index + 1}")) for index in found}
    note = f"{' and '.join(label.name for label in known.values())} was taken as a clock"
    best = max(found, key=lambda index: known[index].ticks_per_second is not None)
    capture = replace(capture, notes=(note, *capture.notes))
    return with_clock(capture, table[:, best].astype(np.float64), known[best], place)


def with_clock(
    capture: Capture, times: NDArray[Any], label: Label, place: Callable[[int], str]
) -> Capture:
    """Check that no sample is missing, put them in order, and add the rate or the duration."""
    if not np.isfinite(times).all():
        raise InvalidInputError(f"{place(int(np.argmin(np.isfinite(times))))}: it has no time")
    if clocks.is_clock(times) and np.mean(np.sign(np.diff(times))) < 0:
        clocks.require_steady(-times, label.name, place)
        # A count of the samples that are left falls too, though they are in order.
        if times[0] - times[1] == 1 and not label.ticks_per_second:
            doubt = f"{label.name} counts down, and the samples were kept in the file's order"
            return replace(capture, doubt=doubt)
        notes = (*capture.notes, "its clock runs backwards, so the samples were reversed")
        capture, times = replace(capture, samples=capture.samples[::-1], notes=notes), times[::-1]
    clocks.require_steady(times, label.name, place)
    if label.ticks_per_second and (rate := clocks.rate_of(times, label.ticks_per_second)):
        return replace(capture, rate=rate, notes=(*capture.notes, "its time column gives the rate"))
    return replace(capture, duration=clocks.duration_of(times))


def require_few_in_all(samples: int, earlier: int, name: str) -> None:
    """Refuse a capture that is past a limit, alone or with those before it."""
    if samples > MAX_SAMPLES or earlier + samples > MAX_SAMPLES_IN_ALL:
        raise LimitExceededError(
            f"{name}: limited to {MAX_SAMPLES:,} samples, and all to {MAX_SAMPLES_IN_ALL:,}"
        )
