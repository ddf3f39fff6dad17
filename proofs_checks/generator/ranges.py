"""Vectors for `staircase`, `error_bound` and `dynamic_range`."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations, permutations, product
from math import lcm

from crtref.core.digits import simplest
from crtref.core.numbers import NOISES
from crtref.solvers.integer_operations import dynamic_range, staircase
from proofs_checks.generator.designs import (
    WORD_BITS,
    Design,
    Family,
    coprime_numbers,
    fibonacci_pair,
    filling,
    primes_from,
    seeded,
)
from proofs_checks.printed import EXAMPLE_1_MODULI

_SMALL = (
    *([10, 7], [9, 11], [23, 37], [16, 24], [20, 30], [5, 7], [2, 3], [3, 100], [1, 6], [4, 12]),
    *(
        [9, 11, 14],
        [14, 9, 11],
        [6, 10, 15],
        [7, 7, 12],
        [2, 31, 47],
        [12, 35, 22, 9],
        [13, 17, 19, 23, 29],
    ),
)
_staircase = partial(Family, "staircase")
_bound = partial(Family, "error_bound")
_range = partial(Family, "dynamic_range")


def _large_systems() -> Iterator[list[int]]:
    for bits in WORD_BITS[2:-1]:
        yield filling(bits, 2)
        yield coprime_numbers(seeded(bits), bits // 3 + 2, 3)
        yield [(1 << bits) // 40 * cofactor for cofactor in (15, 31, 24)]
    yield from (coprime_numbers(seeded(size), 64, size) for size in (2, 3, 4))


def _from_quotients(quotients: Sequence[int]) -> list[int]:
    """Return the pair on which Euclid's algorithm has these quotients."""
    pair = [0, 1]
    for quotient in quotients:
        pair = [pair[1], pair[1] * quotient + pair[0]]
    return pair


def _staircases() -> Iterator[Design]:
    yield _staircase("example-1", "Example 1; the lcm 40920 is no step.")(EXAMPLE_1_MODULI)
    family = _staircase(
        "theorem-4", "Two moduli; the width is 4δ, and the steps end below the lcm."
    )
    yield from map(family, (*product(range(1, 9), repeat=2), *combinations(range(9, 30, 3), 2)))
    yield from (family(fibonacci_pair(index)) for index in (8, 22, 44, 90))
    for bits in (200, 1024, 4096, 15_000):
        generator = seeded(bits)
        yield family(_from_quotients([generator.getrandbits(bits // 4) | 2 for _ in range(4)]))
    family = _staircase(
        "remark-1", "Only a strictly smaller width is a step, at a multiple of any modulus."
    )
    yield from map(family, (*_SMALL, *combinations(range(4, 13), 3), *permutations((8, 15, 19))))
    family = _staircase("remark-1", "If the smallest modulus is the lcm, there are no steps.")
    yield from map(family, ([1], [9], [5, 5, 5], [2**64]))
    family = _staircase("corollary-5", "A common factor scales every step.")
    yield from (family([factor * m for m in (9, 11, 14)]) for factor in (2, 7, 2**31, 2**64 + 1))
    family = _staircase("remark-3", "Too large to scan, and past words and floats.")
    yield from map(family, _large_systems())
    family = _staircase("remark-1", "A modulus below 1 must be refused.")
    yield from map(family, ([0, 5], [7, -10]))


def _at_steps(family: Family, moduli: Sequence[int], most: int) -> Iterator[Design]:
    starts = [step.start for step in staircase(moduli=moduli).steps]
    for start in starts[:: -(-len(starts) // most)]:
        yield from (family(moduli, range=limit) for limit in (start - 1, start, start + 1))
    yield from (family(moduli, range=lcm(*moduli) + offset) for offset in (-1, 0))


def _error_bounds() -> Iterator[Design]:
    yield from _at_steps(
        _bound("example-1", "δ falls at K_n itself; the range ends at 40919."), EXAMPLE_1_MODULI, 9
    )
    family = _bound(
        "theorem-3", "Just before, at or after a step; m_0 ≤ K < lcm, and δ is a quarter."
    )
    for moduli in _SMALL:
        yield from _at_steps(family, moduli, 12)
    family = _bound("theorem-3", "A step that is too far to scan to, past words and floats.")
    for moduli in _large_systems():
        yield from _at_steps(family, moduli, 2)
    ten = 10**4400
    yield family([7 * ten, 10 * ten], range=20 * ten)
    family = _bound("theorem-3", "Outside m_0 ≤ K < lcm, or with a bad modulus, there is no δ(K).")
    for moduli, limit in (
        ([7, 10], 0),
        ([7, 10], -7),
        ([7, 10], 700),
        ([5], 5),
        ([0, 5], 5),
        ([-7, 10], 9),
    ):
        yield family(moduli, range=limit)


def _both_noises(family: Family, moduli: Sequence[int], *quarters: int) -> Iterator[Design]:
    for quarter, noise in product(quarters, NOISES):
        yield family(moduli, max_error=simplest(Fraction(quarter, 4)), noise=noise)


def _errata() -> Iterator[Design]:
    for statement, notes, moduli, quarters in (
        ("corollary-2", "Errors that wrap cost 2t of Corollary 2's range.", [9, 11], 4),
        ("corollary-2", "A modulus below 4t does not cap the range at δ(K).", [3, 100], 4),
        ("remark-2", "Remark 2's lower bound is one too high here.", [2, 3], 0),
        ("remark-2", "Remark 2's upper bound is too low here.", [5, 7], 3),
        ("theorem-5", "Theorem 5 does not apply when 4δ exceeds a prime.", [2, 3], 2),
    ):
        yield from _both_noises(_range(statement, notes), moduli, quarters)


def _dynamic_ranges() -> Iterator[Design]:
    steps = _range(
        "corollary-3", "t on either side of a step; it is inclusive, and only ⌊2t⌋ counts."
    )
    for moduli in (EXAMPLE_1_MODULI, *_SMALL):
        widths = [step.width for step in staircase(moduli=moduli).steps]
        yield from _both_noises(
            steps, moduli, 0, *sorted({w + d for w in widths for d in (-1, 0, 1)})
        )
    small = _range("corollary-2", "A modulus near 2t or 4t constrains little or nothing.")
    for modulus, others in product(range(1, 12), ([], [29], [10, 7])):
        yield from _both_noises(small, [modulus, *others], 4, 8)
    yield from _both_noises(small, [5, 7], 12, 14, 40, 4 * 2**64)
    thirds = _range("corollary-3", "A t that no float holds, on either side of a half.")
    for moduli, noise in product(([23, 37], [9, 11, 14]), NOISES):
        for bound in (
            Fraction(1, 3),
            Fraction(2, 3),
            Fraction(7, 5),
            *(1 + Fraction(d, 10**30) for d in (-1, 1)),
        ):
            yield thirds(moduli, max_error=bound, noise=noise)
    factor = _range(
        "section-2", "Errors below a quarter of the gcd keep the whole lcm, and no larger."
    )
    for shared, cofactors in product((8, 9, 50, 2**32), ((2, 3), (7, 9, 11, 13))):
        yield from _both_noises(
            factor, [shared * m for m in cofactors], shared - 1, shared, shared + 1
        )
    yield from _both_noises(factor, [9 * p for p in primes_from(3, 12)], 8)
    yield from _both_noises(factor, [7 * 10**4400, 10**4401], 2 * 10**4400)
    invalid = _range(
        "corollary-3", "A negative error, a bad modulus or an unknown noise must be refused."
    )
    yield from _both_noises(invalid, [7, 10], -4, -1)
    yield from (
        design for moduli in ([0, 7], [7, -10]) for design in _both_noises(invalid, moduli, 4)
    )
    yield invalid([7, 10], max_error=1, noise="gaussian")


def _large_ranges() -> Iterator[Design]:
    family = _range("remark-3", "A range that is too far to scan to, with t at a step.")
    for moduli in _large_systems():
        steps = staircase(moduli=moduli).steps
        width = steps[len(steps) // 2].width
        yield from _both_noises(family, moduli, width - 1, width + 1)
    family = _range("remark-3", "Many large moduli; only a lattice method reaches this.")
    for size, bits, bound in (
        (3, 20, 100),
        (3, 14, 1),
        (5, 32, 999),
        (6, 64, 2**32),
        (8, 64, 2**32),
        (12, 64, 2**32),
    ):
        moduli = coprime_numbers(seeded(size, bits), bits, size)
        yield from _both_noises(family, moduli, 4 * bound)
        limit = dynamic_range(moduli=moduli, max_error=bound).range
        if size <= 8:
            yield _bound("remark-3", family.notes)(moduli, range=limit)
    yield from _both_noises(family, [10007, 10009, 10037], 4)
    family = _range("corollary-2", "Tiny moduli beside huge ones, or factors that only some share.")
    p, q, r = coprime_numbers(seeded("skew"), 64, 3)
    for moduli in (
        [3, p, q],
        [p, 101, q],
        [2**20 * p, 2**20 * q, r],
        [p, 2 * p, q],
        [2**300 + 1, p, 997],
    ):
        yield from _both_noises(family, moduli, 40)


def designs() -> Iterator[Design]:
    """Yield every family."""
    for family in (_errata, _staircases, _error_bounds, _dynamic_ranges, _large_ranges):
        yield from family()
