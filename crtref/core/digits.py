"""Exact numbers to and from text, past Python's 4,300-digit conversion limit."""

import re
from collections.abc import Sequence
from fractions import Fraction

from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.limits import MAX_BITS, MAX_SEARCH_BITS

Rational = int | Fraction

# 640 digits is the lowest limit that a Python process can be configured with.
_NATIVE_DIGITS = 600
_NATIVE_BITS = 1900
_RATIO = re.compile(r"([+-]?[0-9]+)(?:/([0-9]+))?")
_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]+))?")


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
    match = _RATIO.fullmatch(text)
    if match is None or text[0] == "+":
        raise InvalidInputError(f'{field}: {shorten(text)!r} is not a number like "-12" or "77/4"')
    number = _ratio(match, field)
    if match[2] is not None and number.denominator != _digits(match[2], field):
        raise InvalidInputError(f"{field}: {shorten(text)!r} is not in lowest terms")
    return number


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
    return simplest(mantissa * Fraction(10) ** power)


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
