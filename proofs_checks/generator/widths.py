"""Vectors for `crt` that put one intermediate value just below, at and just past a width."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from math import isqrt, lcm

from crtref.paper.shift_metric import residue_vector
from proofs_checks.generator.designs import (
    WORD_BITS,
    Design,
    Family,
    coprime_numbers,
    filling,
    seeded,
)

_crt = partial(Family, "crt", "section-1")
_WIDTHS = WORD_BITS[:-2]
_BESIDE = (-1, 0, 1)


def _products() -> Iterator[Design]:
    family = _crt(
        "A residue times an inverse is at the edge of a word or a float, or just past it."
    )
    for bits in _WIDTHS:
        root = isqrt(1 << bits)
        # Modulo m, the inverse of m − 1 is m − 1, so the product is as large as it can be.
        for m in (
            root + 1,
            root + 2,
            root + 3,
            root * 5 // 4 | 1,
            root * 5 // 4 + 1 & ~1,
            isqrt(2 << bits),
        ):
            for gap in dict.fromkeys((m - 1, m - 2, min((1 << bits) // (m - 1), m - 1))):
                yield family([m - 1, m], residues=[0, gap])
            yield family([m, m - 1], residues=[m - 1, 0])
    family = _crt(
        "Moduli of each length, near its top, with residues that make every product large."
    )
    for bits in range(4, 68):
        generator = seeded("lengths", bits)
        top = (1 << bits) - generator.randrange(1, 1 << bits - 2)
        for moduli in ([top - 3 + (top % 3 == 0), top], coprime_numbers(generator, bits, 2)):
            yield family(moduli, residues=[0, moduli[1] - 2])
            yield family(moduli, residues=[moduli[0] - 2, 1])


def _sums() -> Iterator[Design]:
    family = _crt("The lcm is near a word's edge, so the sum of the terms is on either side of it.")
    for bits, spare, count in product(_WIDTHS[2:], (-2, -1, 1), (2, 3, 4)):
        moduli = filling(bits + spare, count)
        period = lcm(*moduli)
        # Each of Gauss's terms is then as large as it can be.
        largest = [-(period // m) % m for m in moduli]
        yield family(moduli, residues=largest)
        yield family(moduli, residues=residue_vector(moduli, period - 1))


def _shared_factors() -> Iterator[Design]:
    family = _crt("The gcd is at the edge of a word or a float; cut short, it hides a conflict.")
    for bits, beside in product(_WIDTHS, _BESIDE):
        shared = (1 << bits) + beside
        for moduli in ([shared, shared], [2 * shared, 3 * shared]):
            yield from (family(moduli, residues=[0, gap]) for gap in (1, shared - 1, shared // 2))
            yield family(moduli, residues=residue_vector(moduli, 5 * shared - 1))


def _differences() -> Iterator[Design]:
    family = _crt(
        "Two residues differ by just about what a word or a float holds, in each direction."
    )
    for bits, beside in product(_WIDTHS, _BESIDE):
        gap = (1 << bits) + beside
        modulus = gap + 4 + ((gap + 4) % 3 == 0)
        yield family([3, modulus], residues=[2, gap + 2])
        yield family([modulus, 3], residues=[gap + 2, 2])
        yield family([7, 11], residues=[-(gap // 2), gap - gap // 2])
        yield family([7, 11], residues=[gap - gap // 2, -(gap // 2)])


def _counts() -> Iterator[Design]:
    family = _crt("The number of moduli is at the edge of a small word; only the ends matter.")
    for bits, beside in product((7, 8, 15, 16), _BESIDE):
        # The longest lists are half a megabyte each, so those that no fault can fail are left out.
        if bits < 15 or beside >= 0:
            ones = (1 << bits) + beside - 2
            yield family([3, *[1] * ones, 5], residues=[2, *[0] * ones, 3])


def designs() -> Iterator[Design]:
    """Yield every family."""
    for family in (_products, _sums, _shared_factors, _differences, _counts):
        yield from family()
