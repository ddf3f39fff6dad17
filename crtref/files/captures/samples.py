"""A capture, and making one from an array."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crtref.core.digits import Rational, shorten
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.limits import MAX_SAMPLES, MAX_SAMPLES_IN_ALL
from crtref.files.captures import clocks, names
from crtref.files.captures.clocks import Clock

MOST_COLUMNS = 4
"""Of a capture without names: an index, a time, I and Q."""


@dataclass(frozen=True)
class Capture:
    """Complex or real samples, the file's rate and centre in hertz, and what was assumed.

    `duration` is how long the samples last by a main clock whose unit is unknown, and `span` is
    the same by any other clock. `doubt` has the assumptions to repeat if no tones are found.
    `used_flags` are the command's flags that applied to this file.
    """

    samples: NDArray[Any]
    rate: Rational | None = None
    centre: Rational | None = None
    notes: tuple[str, ...] = ()
    duration: float | None = None
    doubt: str = ""
    span: float | None = None
    used_flags: tuple[str, ...] = ()

    def noting(self, note: str) -> "Capture":
        """Return it with one more note."""
        return replace(self, notes=(*self.notes, note))

    def using(self, flag: str) -> "Capture":
        """Return it with one more flag that applied to it."""
        return replace(self, used_flags=(*self.used_flags, flag))

    def doubting(self, doubt: str) -> "Capture":
        """Return it with one more doubt."""
        return replace(self, doubt=f"{self.doubt}; also, {doubt}" if self.doubt else doubt)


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
        if capture := from_columns(table, {}, sample_place):
            return capture
    raise InvalidInputError(
        f"an array of {array.dtype} with shape {array.shape} is not one capture of I and Q"
    )


def sample_place(index: int) -> str:
    """Name a sample of an array, for a message."""
    return f"sample {index + 1}"


def column_name(heading: str, column: int) -> str:
    """Name a column, for a message."""
    return repr(shorten(heading)) if heading else f"column {column + 1}"


def named_clock(heading: str, shown: str, times: NDArray[Any]) -> Clock:
    """Make a clock of some values, with what their heading or name says of them."""
    unit, may_be_time = names.ticks_per_second(heading), names.may_be_time(heading)
    # A time that falls ends at exactly 0, and a temperature hardly does.
    may_be_cooling = names.may_be_temperature(heading) and times[-1] != 0
    may_fall = bool(may_be_cooling) or names.is_countdown(heading)
    return Clock(shown, times.astype(np.float64), unit, may_be_time, may_fall_forwards=may_fall)


def from_columns(
    table: NDArray[Any],
    headings: Mapping[int, str],
    place: Callable[[int], str],
    stamps: Sequence[Clock] = (),
    title: str = "",
) -> Capture | None:
    """Make a capture of columns whose headings do not say which are the samples.

    The clocks are set aside. One other column is a real signal, two are I and Q, more give None.
    `headings` has the file's columns that make up the table, in order, unless it is an array.
    `stamps` are the clocks that are written as text, and `title` names any row above.
    """
    columns = list((headings or dict.fromkeys(range(table.shape[1]), "")).items())
    timed = clocks.clock_columns(table)
    others = [index for index in range(table.shape[1]) if index not in timed]
    if len(others) > 2:
        return None
    if len(others) == 2:
        capture = _from_two(table[:, others], *(columns[index][1] for index in others), title=title)
    else:
        capture = from_array(table[:, others[0]])
    found = [
        named_clock(heading, column_name(heading, column), table[:, index])
        for index, (column, heading) in enumerate(columns)
        if index in timed
    ]
    if found:
        note = f"{' and '.join(clock.name for clock in found)} was taken as a clock"
        capture = replace(capture, notes=(note, *capture.notes))
        found.sort(key=lambda clock: clock.ticks_per_second is None)
        found[0] = found[0]._replace(is_main=True)
    return with_clocks(capture, [*found, *stamps], place)


def _from_two(pairs: NDArray[Any], first: str, second: str, *, title: str) -> Capture:
    """Take two columns as I and Q, in the order that their headings hint at, or else as written."""
    shown = f"{shorten(first)!r} and {shorten(second)!r}"
    named_order = names.order_of(first, second)
    if order := named_order or names.hinted_order(first, second):
        capture = Capture(from_pairs(pairs[:, order]))
        taken = f"{shown} were taken as {'I, then Q' if order == [0, 1] else 'Q, then I'}"
        if named_order:
            return capture.noting(taken)
        return capture.doubting(f"{taken}; if that is wrong, every frequency has the other sign")
    capture = Capture(from_pairs(pairs))
    guess = "so the first was taken as I; if it is Q, every frequency has the other sign"
    if first or second:
        return capture.doubting(f"the headings {shown} do not say which is I, {guess}")
    if title:
        return capture.doubting(f"{title} could not be matched to the two columns, {guess}")
    return capture.noting("its two unnamed columns were taken as I, then Q")


def with_clocks(capture: Capture, found: Sequence[Clock], place: Callable[[int], str]) -> Capture:
    """Check that no sample is missing, put them in order, and add the rate or the duration."""
    main_clock = next((clock for clock in found if clock.is_main), None)
    if main_clock:
        capture = _timed(capture, main_clock, place)
    found = [clock for clock in found if _is_mostly_known(clock)]
    for clock in found:
        if clock.may_be_time and not (known := np.isfinite(clock.times)).all():
            gap = place(int(np.argmin(known)))
            capture = capture.doubting(f"{gap} has no time in {clock.name}, but was kept")
    found = list(map(_without_gaps, found))
    telling = [clock for clock in found if clock.tells_order]
    if not telling:
        return _in_doubtful_order(capture, found)
    leader = max(telling, key=lambda clock: clock.ticks_per_second is not None)
    if not leader.is_main:
        capture = replace(capture, span=clocks.duration_of(leader.rising))
        try:
            clocks.require_steady(leader.rising, leader.name, place)
        except InvalidInputError as jump:
            capture = capture.doubting(f"at {jump} The samples were taken as evenly spaced")
    if not leader.falls:
        return capture
    capture = replace(capture, samples=capture.samples[::-1])
    return capture.noting(
        f"its clock, {leader.name}, runs backwards, so the samples were reversed; "
        "if that is no clock, every frequency has the other sign"
    )


def _is_mostly_known(clock: Clock) -> bool:
    return bool(np.isfinite(clock.times).mean() > 0.5)


def _without_gaps(clock: Clock) -> Clock:
    """Interpolate missing times, since the rest still tell the order."""
    known = np.flatnonzero(np.isfinite(clock.times))
    return clock._replace(times=np.interp(np.arange(len(clock.times)), known, clock.times[known]))


def _timed(capture: Capture, clock: Clock, place: Callable[[int], str]) -> Capture:
    if not (finite := np.isfinite(clock.times)).all():
        raise InvalidInputError(f"{place(int(np.argmin(finite)))}: it has no time")
    times = clock.rising if clocks.is_clock(clock.times) else clock.times
    clocks.require_steady(times, clock.name, place)
    if clock.ticks_per_second and (rate := clocks.rate_of(times, clock.ticks_per_second)):
        return replace(capture, rate=rate).noting("its time column gives the rate")
    return replace(capture, duration=clocks.duration_of(times))


def _in_doubtful_order(capture: Capture, found: Sequence[Clock]) -> Capture:
    """Keep the file's order, and name anything that may be a clock running backwards."""
    for clock in found:
        if clock.falls and (clock.may_be_time or clocks.is_clock(clock.times)):
            return capture.doubting(
                f"{clock.name} counts down, and the samples were kept in the file's order; "
                "if the newest is first, every frequency has the other sign"
            )
    return capture


def require_few_in_all(samples: int, earlier: int, name: str) -> None:
    """Refuse a capture that is past a limit, alone or with those before it."""
    if samples > MAX_SAMPLES or earlier + samples > MAX_SAMPLES_IN_ALL:
        raise LimitExceededError(
            f"{name}: limited to {MAX_SAMPLES:,} samples, and all to {MAX_SAMPLES_IN_ALL:,}"
        )
