"""Exact numbers to and from text, past Python's 4,300-digit conversion limit."""

import re
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_EVEN, Context
from fractions import Fraction
from functools import lru_cache

from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.limits import MAX_BITS, MAX_SEARCH_BITS

Rational = int | Fraction

# 640 digits is the lowest limit that a Python process can be configured with.
_NATIVE_DIGITS = 600
_NATIVE_BITS = 1900
_RATIO = re.compile(r"([+-]?[0-9]+)(?:/([0-9]+))?")
_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]+))?")
_DOUBLE_DIGITS = 17


def to_text(number: Rational) -> str:
    """Write an integer, or a fraction in lowest terms.

    >>> to_text(Fraction(154, 8)), len(to_text(10**5000))
    ('77/4', 5001)
    """
    if number.denominator != 1:
        return f"{to_text(number.numerator)}/{to_text(number.denominator)}"
    if number.numerator.bit_length() < _NATIVE_BITS:
        return str(number.numerator)
    import gmpy2

    return str(gmpy2.mpz(number.numerator).digits())


def to_decimal(number: Rational) -> str:
    """Write a number exactly: as a decimal if it has a finite one, and otherwise as a fraction.

    >>> to_decimal(Fraction(-7, 200)), to_decimal(Fraction(1, 3)), to_decimal(40)
    ('-0.035', '1/3', '40')
    """
    return ratio_to_decimal(number.numerator, number.denominator)


def ratio_to_decimal(top: int, bottom: int) -> str:
    """Do as `to_decimal` does, without the cost of making a `Fraction`."""
    if (scaling := _decimal_scaling(bottom)) is None:
        number = Fraction(top, bottom)
        return to_text(number) if number.denominator == bottom else to_decimal(number)
    places, factor = scaling
    digits = to_text(abs(top) * factor).zfill(places + 1)
    if places and 3 * len(digits) > MAX_SEARCH_BITS:
        return to_text(Fraction(top, bottom))  # No reader would take it back.
    point = len(digits) - places
    sign = "-" if top < 0 else ""
    return f"{sign}{digits[:point]}.{digits[point:].rstrip('0')}".removesuffix(".")


@lru_cache(maxsize=64)
def _decimal_scaling(bottom: int) -> tuple[int, int] | None:
    """Return enough decimal places for a denominator, and 10^places divided by it."""
    twos = (bottom & -bottom).bit_length() - 1
    # A power of 5 has more than two bits for each factor.
    places = max(twos, (bottom >> twos).bit_length() // 2)
    factor, rest = divmod(10**places, bottom)
    return None if rest else (places, factor)


def rounded(number: Rational, digits: int, rounding: str = ROUND_HALF_EVEN) -> Rational:
    """Keep this many significant decimal digits.

    >>> rounded(Fraction(2, 3), 3), rounded(12345, 2, "ROUND_CEILING")
    (Fraction(667, 1000), 13000)
    """
    context = Context(digits, rounding, MIN_EMIN, MAX_EMAX)
    return simplest(Fraction(context.divide(number.numerator, number.denominator)))


def readable(value: Rational | Sequence[Rational]) -> str:
    """Write measurements for people. Past eight digits they are cut, and called approximate.

    >>> readable([Fraction(7, 20), 10**15 + 1]), readable([Fraction(1, 3), Fraction(10**6, 7)])
    ('0.35, 1000000000000001', 'about 0.333333, 142857.1429')
    """
    values = value if isinstance(value, Sequence) else [value]
    near = list(values[:12])
    if not all(-(10**4) < number < 10**4 and number == rounded(number, 8) for number in near):
        near = list(map(_cut, near))
    text = ", ".join(shorten(to_decimal(number)) for number in near)
    if len(values) > 12:
        text += ", ..."
    return text if near == list(values[:12]) else f"about {text}"


def _cut(value: Rational) -> Rational:
    """Keep six digits, and at least four decimal places."""
    return rounded(value, 6) if -100 < value < 100 else simplest(round(Fraction(value), 4))


def shorten(text: str, length: int = 60) -> str:
    """Cut the middle out of a long text."""
    if len(text) <= length:
        return text
    return f"{text[: length // 2]}...{text[-(length // 4) :]} ({len(text):,} characters)"


def brief(value: Rational | Sequence[Rational]) -> str:
    """Write a number or a list for a message, however long it is."""
    if isinstance(value, Sequence):
        more = [f"... ({len(value)} in all)"] if len(value) > 12 else []
        return f"[{', '.join([brief(number) for number in value[:12]] + more)}]"
    return shorten(to_text(value))


def parse_ratio(text: str, field: str) -> Rational:
    """Read the protocol's form of a number: "-12", or "77/4" in lowest terms."""
    if text.isdigit() and text.isascii():
        return _digits(text, field)
    match = _RATIO.fullmatch(text)
    if match is None or text[0] == "+":
        raise InvalidInputError(f'{field}: {shorten(text)!r} is not a number like "-12" or "77/4"')
    number = _ratio(match, field)
    if match[2] is not None and number.denominator != _digits(match[2], field):
        raise InvalidInputError(f"{field}: {shorten(text)!r} is not in lowest terms")
    return number


def parse_wire(text: str, field: str) -> Rational:
    """Read a number of the protocol that may be a fraction, a decimal or have an exponent."""
    if not text.isascii() or text != text.strip():
        raise InvalidInputError(f"{field}: {shorten(text)!r} is not a number")
    return _digits(text, field) if text.isdigit() else parse_number(text, field)


def parse_number(text: str, field: str) -> Rational:
    """Read a number as people type it, exactly.

    >>> [parse_number(text, "x") for text in ("350.0", "1.5e3", "2/4", "0.1")]
    [350, 1500, Fraction(1, 2), Fraction(1, 10)]
    """
    plain = text.strip().replace("\N{MINUS SIGN}", "-")
    if match := _RATIO.fullmatch(plain):
        return _ratio(match, field)
    match = _DECIMAL.fullmatch(plain)
    if match is None:
        raise InvalidInputError(f"{field}: {shorten(text)!r} is not a number")
    sign, whole, decimals, exponent = match.groups("")
    power = _digits(exponent or "0", field) - len(decimals)
    if 3 * max(abs(power), len(whole + decimals)) > MAX_SEARCH_BITS:
        raise LimitExceededError(f"{field}: a decimal is limited to {MAX_SEARCH_BITS:,} bits")
    mantissa = _digits(sign + whole + decimals, field)
    return simplest(Fraction(mantissa * 10 ** max(power, 0), 10 ** max(-power, 0)))


def simplest(number: Rational) -> Rational:
    """Return an `int` where the number is whole."""
    return number.numerator if number.denominator == 1 else number


def _ratio(match: re.Match[str], field: str) -> Rational:
    if match[2] is None:
        return _digits(match[1], field)
    if 3 * max(len(match[1]), len(match[2])) > MAX_SEARCH_BITS:
        raise LimitExceededError(f"{field}: a fraction is limited to {MAX_SEARCH_BITS:,} bits")
    denominator = _digits(match[2], field)
    if denominator == 0:
        raise InvalidInputError(f"{field}: the denominator is zero")
    return simplest(Fraction(_digits(match[1], field), denominator))


def _digits(text: str, field: str) -> int:
    if len(text) < _NATIVE_DIGITS:
        return int(text)
    if 3 * len(text) > MAX_BITS:
        raise LimitExceededError(f"{field}: a number is limited to {MAX_BITS:,} bits")
    import gmpy2

    return int(gmpy2.mpz(text.removeprefix("+"), 10))


def plain_decimal(number: Rational) -> str:
    """Write a number that any numeric tool reads: exactly, or else to a double's precision.

    >>> plain_decimal(Fraction(1919, 120)), plain_decimal(Fraction(1, 8))
    ('15.991666666666667', '0.125')
    """
    if "/" not in (text := to_decimal(number)):
        return text
    if -(2**40) < number < 2**40 and float(number):
        return to_decimal(Fraction(repr(float(number))))
    return to_decimal(rounded(number, _DOUBLE_DIGITS + len(to_decimal(int(number)))))
