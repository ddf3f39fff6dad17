"""Checks that turn a caller's arguments into `int` and `Fraction`, or name what is wrong."""

import operator
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Literal, Protocol, SupportsIndex

from crtref.core.array_likes import plain_entries, plain_entry, unlabelled
from crtref.core.digits import Rational, brief, parse_number, shorten, simplest
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.limits import MAX_BITS, MAX_COUNT, MAX_MODULI, MAX_SEARCH_BITS, Budget


class _Ratio(Protocol):
    @property
    def numerator(self) -> SupportsIndex: ...

    @property
    def denominator(self) -> SupportsIndex: ...


Exact = SupportsIndex | Decimal | _Ratio
Noise = Literal["wrapping", "additive"]
NOISES: tuple[Noise, ...] = ("additive", "wrapping")

_PLAIN = 1 << 4096


def as_rational(value: object, field: str, max_bits: int = MAX_SEARCH_BITS) -> Rational:
    """Accept any exact number, and refuse a float.

    >>> as_rational(Decimal("0.25"), "max_error")
    Fraction(1, 4)
    """
    number = value if type(value) is int or type(value) is Fraction else _convert(value, field)
    if number.numerator.bit_length() > max_bits or number.denominator.bit_length() > max_bits:
        raise LimitExceededError(f"{field}: a number is limited to {max_bits:,} bits")
    return simplest(number)


def as_integer(value: object, field: str, max_bits: int = MAX_SEARCH_BITS) -> int:
    """Accept any exact number that is whole."""
    number = as_rational(value, field, max_bits)
    if not isinstance(number, int):
        raise InvalidInputError(f"{field}: {brief(number)} is not an integer")
    return number


def integer_from(least: int, value: object, field: str) -> int:
    """Accept an integer that is at least `least`."""
    number = as_integer(value, field)
    if number < least:
        raise InvalidInputError(f"{field}: must be at least {least}, not {brief(number)}")
    return number


def as_max_error(value: object, field: str = "max_error") -> Rational:
    """Accept an error bound t ≥ 0."""
    if field == "max_error" and can_iterate(value) and not isinstance(value, str):
        raise InvalidInputError(f"{field}: must be one number; `unwrap` takes one per reading")
    bound = as_rational(value, field)
    if bound < 0:
        raise InvalidInputError(f"{field}: must be at least 0, not {brief(bound)}")
    return bound


def as_budget(steps: object) -> Budget:
    """Accept a number of steps."""
    return Budget(integer_from(1, steps, "budget"))


def as_count(value: object, moduli: int) -> int:
    """Accept the number of unknowns."""
    count = integer_from(1, value, "count")
    if count > MAX_COUNT or count * moduli > MAX_MODULI:
        raise LimitExceededError(
            f"count: limited to {MAX_COUNT:,}, and to {MAX_MODULI:,} residues in all"
        )
    return count


def as_entries(row: object, field: str, count: int) -> list[object]:
    """Accept one modulus's unordered list, which has from 1 to `count` entries."""
    entries = as_list(row, field, ordered=False)
    if not 1 <= len(entries) <= count:
        raise InvalidInputError(f"{field}: has {len(entries)} entries, but count is {count}")
    return entries


def as_noise(value: object) -> Noise:
    """Accept the name of a noise model."""
    if not isinstance(value, str) or value not in NOISES:
        raise InvalidInputError('noise: must be "wrapping" or "additive"')
    return "wrapping" if value == "wrapping" else "additive"


def as_list(values: object, field: str, *, ordered: bool = True) -> list[object]:
    """Accept a finite iterable. A set is refused where position pairs it with another list."""
    if type(values) is not list and type(values) is not tuple:
        values = unlabelled(values, field)
        refused = (str, bytes, bytearray, Mapping, *([Set] if ordered else []))
        if isinstance(values, refused) or not can_iterate(values):
            raise InvalidInputError(f"{field}: must be a list, not {type(values).__name__}")
    assert isinstance(values, Iterable)
    items = plain_entries(islice(values, MAX_MODULI + 1), field)
    if len(items) > MAX_MODULI:
        raise LimitExceededError(f"{field}: a list is limited to {MAX_MODULI:,} entries")
    return items


def as_integers(values: object, field: str, max_bits: int = MAX_BITS) -> list[int]:
    """Accept a list of integers."""
    return [
        value
        if type(value) is int and value.bit_length() <= max_bits
        else as_integer(value, f"{field}[{index}]", max_bits)
        for index, value in enumerate(as_list(values, field))
    ]


def as_moduli(values: object, max_bits: int = MAX_BITS, total_bits: int = MAX_BITS) -> list[int]:
    """Accept a list of integers that are at least 1."""
    try:
        moduli = as_integers(values, "moduli", max_bits)
    except InvalidInputError as error:
        if str(error).endswith("is not an integer"):
            raise InvalidInputError(f"{error}; `unwrap` takes such moduli") from None
        raise
    for index, modulus in enumerate(moduli):
        if modulus < 1:
            raise InvalidInputError(f"moduli[{index}]: must be at least 1, not {brief(modulus)}")
    if sum(map(int.bit_length, moduli)) > total_bits:
        raise LimitExceededError(f"moduli: limited to {total_bits:,} bits in all")
    return moduli


def as_congruences(moduli: object, residues: object) -> tuple[list[int], list[int]]:
    """Accept moduli, and an integer residue for each."""
    # The full checks would cost more than solving a short system of plain integers.
    if type(moduli) is list and type(residues) is list and len(moduli) == len(residues) < 64:
        for m, r in zip(moduli, residues):  # noqa: B905 (strict is slow, and they are equal)
            if not (type(m) is int and type(r) is int and 0 < m < _PLAIN and 0 <= r < _PLAIN):
                break
        else:
            return moduli, residues
    checked = as_moduli(moduli), as_integers(residues, "residues")
    require_one_each("residues", len(checked[1]), len(checked[0]))
    return checked


def require_one_each(field: str, entries: int, moduli: int) -> None:
    """Refuse a list that does not have one entry for each modulus."""
    if entries != moduli:
        raise InvalidInputError(f"{field}: {entries} entries for {moduli} moduli")


def can_iterate(values: object) -> bool:
    """Say whether a value holds other values."""
    # NumPy's zero-dimensional arrays claim to be iterable and are not.
    return isinstance(values, Iterable) and getattr(values, "ndim", 1) != 0


def _convert(value: object, field: str) -> Rational:
    value = plain_entry(value, field)
    if isinstance(value, Decimal):
        return parse_number(str(value), field)
    kind = type(value).__name__
    if "float" in kind.lower() or kind == "mpfr" or isinstance(value, float):
        raise InvalidInputError(
            f"{field}: the float {shorten(str(value))} is not exact; "
            'pass an int, Fraction(1, 10) or Decimal("0.1")'
        )
    if not kind.startswith("bool"):
        try:
            top = operator.index(getattr(value, "numerator", value))
            return Fraction(int(top), int(operator.index(getattr(value, "denominator", 1))))
        except TypeError:
            pass
    raise InvalidInputError(f"{field}: must be an exact number, not {kind}")
