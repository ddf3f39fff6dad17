"""A clock among a capture's columns: telling it from the samples, and what it says of them."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import UTC, datetime
from fractions import Fraction
from math import nan
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from crtref.core.digits import Rational, rounded
from crtref.core.errors import InvalidInputError

Column = NDArray[Any]

_FEWEST_TICKS = 8
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_TIME_OF_DAY = re.compile(r"(?:([0-9]{1,2}):)?([0-9]{1,2}):([0-9]{2})(?:[.,:]([0-9]+))?")


class Clock(NamedTuple):
    """Values beside the samples that may tell their order, and what a message calls them."""

    name: str
    times: Column
    ticks_per_second: int | None = None
    may_be_time: bool = True
    is_stamp: bool = False
    is_main: bool = False
    """Whether it is the main clock: it gives the rate, and the file is refused if it jumps."""

    @property
    def falls(self) -> bool:
        """Whether most of its steps go down."""
        steps = np.diff(self.times)
        return bool((steps < 0).sum() > 2 * (steps > 0).sum())

    @property
    def rising(self) -> Column:
        """Its values, negated if they fall."""
        return -self.times if self.falls else self.times

    @property
    def tells_order(self) -> bool:
        """Whether it is surely a time. A count of the samples that are left falls too."""
        if not is_clock(self.times):
            return False
        if self.is_stamp or (self.is_main and self.ticks_per_second):
            return True
        if abs(self.times[0] - self.times[1]) == 1 and not self.ticks_per_second:
            return False
        return self.is_main or (self.may_be_time and is_ramp(self.times, tolerance=0.02))


def stamped(name: str, seconds: Column) -> Clock:
    """Make a clock of dates or times of day."""
    return Clock(name, seconds, ticks_per_second=1, is_stamp=True)


def time_in(cell: str) -> float:
    """Read a cell that only hints at the samples' order, and so is never refused."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return seconds_of(cell)


def runs_one_way(cells: Iterable[str]) -> bool:
    """Do as `is_clock` does, for numbers or times that are still text."""
    return is_clock(np.array([time_in(cell) for cell in cells]))


def seconds_of(stamp: str) -> float:
    """Return the seconds in an ISO date, or else in a time of day; NaN if it has neither.

    >>> seconds_of("1970-01-02T00:00:01.5Z"), seconds_of("01/02/2024 00:01:02,25")
    (86401.5, 62.25)
    """
    if _ISO_DATE.match(stamp):
        with suppress(ValueError):
            moment = datetime.fromisoformat(stamp.rstrip())
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    if (found := _TIME_OF_DAY.search(stamp)) is None:
        return nan
    hours, minutes, seconds, fraction = found.groups("0")
    return 3600 * int(hours) + 60 * int(minutes) + float(f"{seconds}.{fraction}")


def is_clock(column: Column) -> bool:
    """Say whether a column keeps going one way, which a waveform does not.

    It may go back once in a hundred steps, so that a clock that restarts is still seen as one.
    """
    with np.errstate(all="ignore"):
        steps = np.diff(column.astype(np.float64, copy=False))
    against, along = sorted((int((steps < 0).sum()), int((steps > 0).sum())))
    return along >= _FEWEST_TICKS and 100 * against <= along


def is_ramp(column: Column, tolerance: float = 0.001) -> bool:
    """Say whether it is a clock even with nothing beside it: it keeps to a straight line."""
    if not is_clock(column):
        return False
    with np.errstate(all="ignore"):
        line = np.linspace(float(column[0]), float(column[-1]), len(column))
        return bool(np.abs(column - line).max() <= tolerance * np.ptp(line))


def clock_columns(table: NDArray[Any]) -> list[int]:
    """Return the columns that are clocks, always leaving one for the samples."""
    found = [index for index, column in enumerate(table.T) if is_clock(column)]
    if found and table.shape[1] > 1 and _is_slow_tone(table[:, -2], table[:, -1]):
        found = [index for index in found if index < table.shape[1] - 2]
    return found[: table.shape[1] - 1]


def _is_slow_tone(in_phase: Column, quadrature: Column) -> bool:
    """A tone that aliases to under a turn can go one way too, but I and Q keep to a circle."""
    with np.errstate(all="ignore"):
        radius = np.hypot(in_phase, quadrature, dtype=np.float64)
        is_circle = np.ptp(radius) <= 0.01 * radius.max()
        return bool(is_circle) and max(map(_reversals, (in_phase, quadrature))) <= 2


def _reversals(column: Column) -> int:
    directions = np.sign(np.diff(column.astype(np.float64, copy=False)))
    return int(np.count_nonzero(np.diff(directions[directions != 0])))


def require_steady(times: Column, name: str, place: Callable[[int], str]) -> None:
    """Refuse a clock that skips or goes back. `place` names the row or sample at an index."""
    if len(times) < 3 or (steps := np.diff(times)).max() <= 0:
        return
    step = (times[-1] - times[0]) / (len(times) - 1)
    wobble = np.abs(steps - np.median(steps))
    # A clock that is printed with too few digits stands still between ticks.
    skips = np.median(steps) > 0 and 0 < np.mean(wobble > 0.75 * step) < 0.1
    if skips or steps.min() < 0:
        raise InvalidInputError(
            f"{place(int(np.argmax(wobble)) + 1)}: {name} jumps here; is a row missing or repeated?"
        )


def rate_of(times: Column, ticks_per_second: int) -> Rational | None:
    """Return the roundest rate that fits a steady clock, if any does."""
    if len(times) < 3 or times[-1] <= times[0]:
        return None
    step, ticks = (times[-1] - times[0]) / (len(times) - 1), np.arange(len(times))
    scatter = np.abs(times - times[0] - ticks * step).max() + 1e-12 * np.abs(times).max()
    rates = (rounded(ticks_per_second / Fraction(step), digits) for digits in range(1, 13))
    fitting = (r for r in rates if abs(ticks_per_second / r - step) * ticks[-1] <= 2 * scatter)
    return next(fitting, None)


def duration_of(times: Column) -> float | None:
    """Return how long the samples last in the clock's unit, unless it only counts them."""
    if len(times) < 2 or times[1] - times[0] == 1:
        return None
    return float((times[-1] - times[0]) * len(times) / (len(times) - 1))
