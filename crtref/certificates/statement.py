"""What a certificate says, read exactly and at a bounded cost."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from math import lcm
from typing import Any, NamedTuple

from crtref.core.digits import Rational, parse_ratio, parse_wire
from crtref.core.limits import Budget

Json = dict[str, Any]

CHECK_BUDGET = 60_000_000
_LISTS = {"moduli", "residues", "max_errors", "weights", "values", "estimates"}


class CertificateError(Exception):
    """The evidence does not show that answer to that input; the message says where it fails."""


def require(condition: object, failure: str) -> None:
    """Reject the certificate unless a condition holds."""
    if not condition:
        raise CertificateError(failure)


def _as_list(value: object) -> list[Any]:
    if not isinstance(value, list):
        raise CertificateError("a list is not a list")
    return value


class Arc(NamedTuple):
    """The integers that are congruent to one of low, ..., high."""

    modulus: int
    low: int
    high: int

    def meets(self, first: int, last: int) -> bool:
        """Say whether some integer of [first, last] is on the arc."""
        turn = (last - self.low) // self.modulus * self.modulus
        return first <= last and self.low <= self.high and self.high + turn >= first


class Gap(NamedTuple):
    """The claim that no integer of [first, last] is on all the arcs."""

    arcs: Sequence[Arc]
    first: int
    last: int


Gaps = Iterator[Gap]


class Statement:
    """An operation's input, and its output or refusal, with the evidence and the work left."""

    def __init__(self, document: Json, budget: Budget) -> None:
        self.budget, self.bits = budget, 0
        self.op, self.input, self.evidence = document["op"], document["input"], document["evidence"]
        self.output: Any = document.get("output")
        self.error = document.get("error")
        require((self.output is None) != (self.error is None), "it needs one of output and error")
        self.moduli = self.given("moduli")
        require(all(modulus > 0 for modulus in self.moduli), "a modulus is not above 0")
        require(self.moduli or self.op == "crt", "there are no moduli")

    def spend(
        self, operations: int, bits: int | None = None, other_bits: int | None = None
    ) -> None:
        """Pay first for products of this size; by default, that of the longest number so far."""
        bits = self.bits if bits is None else bits
        self.budget.spend(operations * (1 + (bits >> 9)) * (1 + ((other_bits or bits) >> 9)))

    def number(self, text: object) -> Rational:
        """Read a number of the input, the output or a witness."""
        require(isinstance(text, str), "a number is not a string")
        value = parse_wire(str(text), "certificate")
        bits = value.numerator.bit_length() + value.denominator.bit_length()
        self.spend(8, bits, value.denominator.bit_length() << 1)
        self.bits = max(self.bits, bits)
        return value

    def integers(self, entries: object) -> list[int]:
        """Read a list of integers of the evidence."""
        texts = _as_list(entries)
        require(all(isinstance(text, str) for text in texts), "a number is not a string")
        self.budget.spend(4 * len(texts))
        require(not any("/" in text for text in texts), "a fraction stands for an integer")
        return [int(parse_ratio(text, "certificate")) for text in texts]

    def indices(self, entries: object) -> list[int]:
        """Read a list of positions, which Python must not count from the end."""
        found = self.integers(entries)
        require(min(found, default=0) >= 0, "an index is negative")
        return found

    def numbers(self, texts: object, *, may_be_missing: bool = False) -> list[Any]:
        """Read a list; a missing reading is None."""
        return [None if may_be_missing and t is None else self.number(t) for t in _as_list(texts)]

    def given(self, field: str) -> Any:
        """Read a field of the input."""
        if field not in _LISTS:
            return self.number(self.input[field])
        values = self.numbers(self.input[field], may_be_missing=field == "residues")
        if field != "moduli":
            require(len(values) == len(self.moduli), f"{field}: there is not one per modulus")
        return values

    def claimed(self, field: str) -> Any:
        """Read a field of the output."""
        require(self.error is None, f"{self.op} cannot give this error")
        return (self.numbers if field in _LISTS else self.number)(self.output[field])

    def word(self, field: str, *choices: object) -> Any:
        """Read a field of the input that has few values."""
        value = self.input.get(field)
        is_known = any(value is c or (type(c) is str and value == c) for c in choices)
        require(is_known, f"{field}: it is none of the allowed words")
        return value

    def lcm(self, values: Iterable[int]) -> int:
        """Return a least common multiple."""
        result = 1
        for value in values:
            self.spend(3, result.bit_length(), value.bit_length())
            result = lcm(result, value)
        return result

    def scale(self, lengths: Iterable[Rational]) -> int:
        """Return twice a common denominator.

        Times this, the lengths are even integers. An odd integer then stands for the whole open
        interval between its neighbours, on which no comparison with a length can change.
        """
        scale = 2 * self.lcm({length.denominator for length in lengths})
        self.bits += scale.bit_length()
        return scale


def require_whole(*values: Rational) -> None:
    """Reject numbers that must be integers and are not."""
    require(all(isinstance(value, int) for value in values), "an integer is not whole")


def around(scale: int, modulus: Rational, centre: Rational, radius: Rational) -> Arc:
    """Return the scaled points within `radius` of `centre`."""
    return Arc(
        int(modulus * scale), -((radius - centre) * scale // 1), (centre + radius) * scale // 1
    )


def distance(value: Rational, reading: Rational, modulus: Rational) -> Rational:
    """Measure around the circle."""
    return min((value - reading) % modulus, (reading - value) % modulus)


def midpoint(low: Rational, high: Rational) -> Fraction:
    """Return the estimate that goes with two ends."""
    return Fraction(low + high, 2)
