"""What the families of vectors are written with."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import gcd
from random import Random
from typing import Any

from gmpy2 import iroot, next_prime

from crtref.conformance.protocol import Json

WORD_BITS = (7, 8, 15, 16, 24, 31, 32, 53, 63, 64, 127, 128, 256, 1024)
"""Where integer types end, and where floats lose integers or overflow."""


@dataclass(frozen=True)
class Design:
    """An input, before it is solved. `integers` are those behind a `robust_gcrt` input."""

    op: str
    statement: str
    notes: str
    arguments: Json
    integers: Sequence[int] | None = None


@dataclass(frozen=True)
class Family:
    """Inputs that catch one kind of mistake."""

    op: str
    statement: str
    notes: str

    def __call__(
        self, moduli: Sequence[int], integers: Sequence[int] | None = None, **given: Any
    ) -> Design:
        """Return one input of the family."""
        return Design(
            self.op, self.statement, self.notes, {"moduli": list(moduli), **given}, integers
        )


def seeded(*name: object) -> Random:
    """Return a generator that depends on its name alone, so that families are independent."""
    return Random(repr(name))


def primes_from(start: int, count: int) -> list[int]:
    """Return the first primes that are at least `start`."""
    primes = [int(next_prime(start - 1))]
    while len(primes) < count:
        primes.append(int(next_prime(primes[-1])))
    return primes


def coprime_numbers(generator: Random, bits: int, count: int) -> list[int]:
    """Return pairwise coprime numbers of this length, composite as a rule."""
    numbers: list[int] = []
    while len(numbers) < count:
        number = generator.randrange(1 << bits - 1, 1 << bits)
        if all(gcd(number, other) == 1 for other in numbers):
            numbers.append(number)
    return numbers


def filling(bits: int, count: int) -> list[int]:
    """Return close, pairwise coprime moduli whose product is just below 2^bits."""
    moduli: list[int] = []
    number = int(iroot((1 << bits) - 1, count)[0])
    while len(moduli) < count:
        if all(gcd(number, other) == 1 for other in moduli):
            moduli.append(number)
        number -= 1
    return moduli[::-1]


def fibonacci_pair(index: int) -> list[int]:
    """Return neighbouring Fibonacci numbers, on which Euclid's algorithm is slowest."""
    pair = [1, 2]
    for _ in range(index):
        pair = [pair[1], sum(pair)]
    return pair
