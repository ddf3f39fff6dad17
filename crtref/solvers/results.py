"""What the operations return."""

from dataclasses import dataclass, fields
from enum import IntEnum
from fractions import Fraction
from typing import Any

from crtref.core.digits import to_text


@dataclass(frozen=True, repr=False, slots=True)
class Printable:
    """A dataclass whose repr survives numbers past Python's 4,300-digit limit."""

    def __repr__(self) -> str:
        parts = (f"{field.name}={_show(getattr(self, field.name))}" for field in fields(self))
        return f"{type(self).__name__}({', '.join(parts)})"


def _show(value: object) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(_show, value))}{',' if len(value) == 1 else ''})"
    if isinstance(value, Fraction):
        return f"Fraction({to_text(value.numerator)}, {to_text(value.denominator)})"
    return to_text(value) if type(value) is int else repr(value)


@dataclass(frozen=True, repr=False, slots=True)
class Congruence(Printable):
    """The solutions are `value` plus the multiples of `modulus`; `centred` is the one nearest 0."""

    value: int
    modulus: int

    @property
    def centred(self) -> int:
        """The solution in (−modulus/2, modulus/2]."""
        return self.value - self.modulus * (2 * self.value > self.modulus)


@dataclass(frozen=True, repr=False, slots=True)
class Distance(Printable):
    """The shift pseudo-metric of Definition 1."""

    distance: int


@dataclass(frozen=True, repr=False, slots=True)
class ErrorBound(Printable):
    """Additive errors strictly below `delta` can be corrected."""

    delta: Fraction


@dataclass(frozen=True, repr=False, slots=True)
class Step(Printable):
    """From the range `start` to the next step, 4·δ(K) equals `width`."""

    start: int
    width: int


@dataclass(frozen=True, repr=False, slots=True)
class Staircase(Printable):
    """Every step of δ(K) below the lcm."""

    steps: tuple[Step, ...]


@dataclass(frozen=True, repr=False, slots=True)
class DynamicRange(Printable):
    """The guaranteed range, and two integers up to `range` + 1 that can be confused."""

    range: int
    witness: tuple[int, int]


@dataclass(frozen=True, repr=False, slots=True)
class Decoding(Printable):
    """The least and greatest explanation, and their midpoint."""

    low: int
    high: int
    estimate: Fraction


@dataclass(frozen=True, repr=False, slots=True)
class Values(Printable):
    """The integers, ascending, with repeats."""

    values: tuple[int, ...]


@dataclass(frozen=True, repr=False, slots=True)
class Estimates(Printable):
    """An estimate for each integer, ascending."""

    estimates: tuple[Fraction, ...]


@dataclass(frozen=True, repr=False, slots=True)
class Unwrapping(Printable):
    """The least and greatest explanation of the readings, and their midpoint.

    A reading plus its folding number times its modulus is near the estimate. `outliers` are the
    positions, from 0, of the readings that no explanation fits. They and the missing readings
    have None for a folding number.
    """

    low: Fraction
    high: Fraction
    estimate: Fraction
    folding_numbers: tuple[int | None, ...]
    outliers: tuple[int, ...]


@dataclass(frozen=True, repr=False, slots=True)
class Span(Printable):
    """A window shorter than `span` is never ambiguous."""

    span: Fraction


@dataclass(frozen=True, repr=False, slots=True)
class Fit(Printable):
    """The `estimate` is within `error` times its weight of each reading.

    `runners_up` are the next best fits with other folding numbers, if they were asked for.
    """

    estimate: Fraction
    error: Fraction
    folding_numbers: tuple[int | None, ...]
    runners_up: "tuple[Fit, ...]" = ()


@dataclass(frozen=True, repr=False, slots=True)
class Targets(Printable):
    """Ascending estimates, each the midpoint of the least and greatest that its value can be.

    An estimate has a folding number for each modulus, which goes with the nearest entry.
    """

    estimates: tuple[Fraction, ...]
    lows: tuple[Fraction, ...]
    highs: tuple[Fraction, ...]
    folding_numbers: tuple[tuple[int | None, ...], ...]


class Status(IntEnum):
    """A pixel's verdict: 0 if it was decoded, and otherwise the error that `unwrap` raises.

    It is `LIMIT_EXCEEDED` too if no double is near enough to the estimate.
    """

    OK = 0
    NO_SOLUTION = 1
    AMBIGUOUS = 2
    INVALID_INPUT = 3
    LIMIT_EXCEEDED = 4


@dataclass(frozen=True, eq=False, slots=True)
class ArrayUnwrapping:
    """NumPy arrays: `estimate` of doubles, NaN where refused, and `status` of `Status` values."""

    estimate: Any
    status: Any


@dataclass(frozen=True, eq=False, slots=True)
class ArrayFit:
    """NumPy arrays: each pixel's `estimate`, its `error` in bounds, and the `runner_up`'s error.

    `runner_up` is infinite if there is no second fit. All three are NaN where there is no reading,
    or an infinite one.
    """

    estimate: Any
    error: Any
    runner_up: Any
