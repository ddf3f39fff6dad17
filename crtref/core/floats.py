"""Floats as exact numbers, each with a bound on what rounding may have done to it."""

from fractions import Fraction
from math import isfinite, ulp
from typing import Any, NamedTuple

from crtref.core import numbers
from crtref.core.array_likes import plain_entry
from crtref.core.digits import Rational, parse_number, simplest
from crtref.core.errors import InvalidInputError

TYPED_DIGITS = 12
"""A double that prints in this many digits is taken to be that decimal, as it was typed."""

_MOST_DENOMINATOR = 10_000


class Rounded(NamedTuple):
    """The number that was meant is within `doubt` of `value`."""

    value: Rational
    doubt: Rational = 0


def is_float(value: object) -> bool:
    """Say whether a value is a float of Python or NumPy."""
    return isinstance(value, float) or (
        getattr(getattr(value, "dtype", None), "kind", "") == "f" and not getattr(value, "ndim", 0)
    )


def read_number(value: Any, field: str, *, may_be_typed: bool = True) -> Rounded:
    """Accept an exact number, or a float with half the gap to its neighbour as its doubt.

    >>> read_number(10.72, "x"), float(read_number(0.1 + 0.2, "x").doubt)
    (Rounded(value=Fraction(268, 25), doubt=0), 2.7755575615628914e-17)
    """
    value = plain_entry(value, field)
    if not is_float(value):
        return Rounded(numbers.as_rational(value, field))
    if not isfinite(value):
        raise InvalidInputError(f"{field}: {value} is not a finite number")
    if isinstance(value, float):
        if may_be_typed and float(typed := f"{value:.{TYPED_DIGITS}g}") == value:
            return Rounded(simplest(Fraction(typed)))
        gap = ulp(value)
    else:
        import numpy as np

        gap = np.spacing(
            min(abs(value), np.nextafter(np.finfo(value.dtype).max, 0, dtype=value.dtype))
        )
    return Rounded(Fraction(*value.as_integer_ratio()), Fraction(*gap.as_integer_ratio()) / 2)


def read_setting(value: Any, field: str) -> Rounded:
    """Do as `read_number` does, but see that a double such as 1920 / 13 is that fraction.

    Text is read too, since TOML has no other way to write a fraction.
    """
    value = plain_entry(value, field)
    if isinstance(value, str):
        return Rounded(parse_number(value, field))
    number = read_number(value, field)
    if number.doubt and isinstance(value, float) and abs(value) < 10**6:
        simple = Fraction(value).limit_denominator(_MOST_DENOMINATOR)
        if float(simple) == value:
            return Rounded(simplest(simple))
    return number
