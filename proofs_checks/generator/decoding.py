"""Vectors for `robust_crt`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import cycle, product
from math import lcm

from crtref.core.digits import Rational, simplest
from crtref.core.numbers import NOISES, as_noise
from crtref.solvers.integer_operations import dynamic_range
from proofs_checks.generator.designs import (
    WORD_BITS,
    Design,
    Family,
    coprime_numbers,
    filling,
    primes_from,
    seeded,
)
from proofs_checks.printed import EXAMPLE_1_MODULI

_family = partial(Family, "robust_crt")
_ENDS = _family(
    "algorithm-1", "An end of the range or of a line, with errors exactly at the bound."
)
_WITNESS = _family(
    "corollary-2", "Two integers explain this once the range holds both; not before."
)
_BEYOND = _family("corollary-2", "Past the guaranteed range; decode it, or say it is ambiguous.")
_OUTSIDE = _family("algorithm-1", "An integer just outside [0, range] must not be returned.")
_TOO_FAR = _family("theorem-1", "One error is just past the bound; the answer must be checked.")
_MODELS = _family("corollary-2", "A residue that wrapped, or one that did not; the models differ.")

_HALF = Fraction(1, 2)
_SMALL: tuple[tuple[Sequence[int], Rational], ...] = (
    *(([9, 11], 1), ([37, 23], 2), ([16, 24], 1), ([20, 30], 2), ([20, 30], Fraction(9, 4))),
    *(([10, 7], 0), ([10, 7], _HALF), ([9, 11, 14], 1), ([14, 11, 9], Fraction(2, 3))),
    *((EXAMPLE_1_MODULI, 2), (EXAMPLE_1_MODULI, 10), ([90, 50, 70, 110], 2), ([60, 84, 35], 1)),
    *(
        ([3, 100], 1),
        ([40, 6], 2),
        ([1, 9], 1),
        ([13], 2),
        ([12, 12], 1),
        ([3, 4], 5),
        ([6, 10, 15], 0),
    ),
    ([41, 43, 47, 53, 59], Fraction(3, 2)),
)


@dataclass(frozen=True)
class _Code:
    moduli: Sequence[int]
    bound: Rational
    noise: str

    @cached_property
    def witness(self) -> tuple[int, int]:
        return dynamic_range(
            moduli=self.moduli, max_error=self.bound, noise=as_noise(self.noise)
        ).witness

    @property
    def limit(self) -> int:
        return self.witness[1] - 1

    def ask(self, family: Family, residues: Sequence[Rational], limit: int | None = None) -> Design:
        return family(
            self.moduli,
            residues=list(map(simplest, residues)),
            range=self.limit if limit is None else limit,
            max_error=self.bound,
            noise=self.noise,
        )

    def see(
        self, value: int, errors: Sequence[Rational], wrap: bool | None = None
    ) -> list[Rational]:
        """Observe an integer; the errors repeat to cover the moduli."""
        pairs = [
            (m, value % m + error) for m, error in zip(self.moduli, cycle(errors), strict=False)
        ]
        wrap = self.noise == "wrapping" if wrap is None else wrap
        return [residue % m if wrap else residue for m, residue in pairs]

    def confusing(self) -> list[Rational]:
        """Return an observation halfway between the two integers of the witness."""
        first, second = self.witness
        if self.noise == "additive":
            return [Fraction(first % m + second % m, 2) for m in self.moduli]
        return [Fraction((second + m // 2) % m - m // 2, 2) % m for m in self.moduli]


def _thorough(code: _Code) -> Iterator[Design]:
    t, limit, size = code.bound, code.limit, len(code.moduli)
    start = limit - limit % code.moduli[0]
    patterns: tuple[list[Rational], ...] = ([t], [-t], [t, -t], [-t, *[t] * (size - 1)], [0])
    for value, errors in product((0, limit, start, max(start - 1, 0)), patterns):
        yield code.ask(_ENDS, code.see(value, errors))
    yield from _brief(code)
    for value in (-1, limit + 1):
        yield from (code.ask(_OUTSIDE, code.see(value, [error])) for error in (-t, t))
    yield code.ask(_OUTSIDE, code.see(0, [t]), 0)
    for value, wide in product((1, 2 * limit), (2 * limit + 1, lcm(*code.moduli) + 1)):
        yield code.ask(_BEYOND, code.see(value, [t, -t]), wide)
    for value, error in ((0, -t), (code.moduli[-1] - 1, t)):
        yield code.ask(_MODELS, code.see(value, [error], wrap=code.noise == "additive"))
    yield code.ask(
        _MODELS,
        [
            r + (-1) ** i * 3 * m
            for i, (m, r) in enumerate(zip(code.moduli, code.see(1, [0]), strict=True))
        ],
    )
    yield code.ask(_TOO_FAR, code.see(limit // 2, [-t, *[0] * (size - 2), t + Fraction(1, 10**20)]))


def _brief(code: _Code) -> Iterator[Design]:
    t, limit, size = code.bound, code.limit, len(code.moduli)
    yield code.ask(_ENDS, code.see(limit, [t, -t]))
    yield code.ask(_ENDS, code.see(0, [-t]))
    yield code.ask(_ENDS, code.see(limit * 2 // 3, [t]))
    yield code.ask(_ENDS, code.see(limit // 3, [0, 1 if t >= 1 else 0]))
    yield from (code.ask(_WITNESS, code.confusing(), limit + extra) for extra in (0, 1))
    yield code.ask(_TOO_FAR, code.see(limit // 2, [-t, *[0] * (size - 2), t + 1]))


def _errata() -> Iterator[Design]:
    for statement, notes, moduli, residues, limit, bound in (
        ("section-2", "The printed estimate gives 35 for X = 25.", [20, 30], [5, 25], 57, 1),
        (
            "corollary-2",
            "When errors wrap, this is within 1 of both 0 and 9.",
            [9, 11],
            [8, 10],
            10,
            1,
        ),
        (
            "corollary-2",
            "Errors of 1 are tolerated although δ(99) = 3/4.",
            [3, 100],
            [1, 98],
            99,
            1,
        ),
        ("algorithm-1", "Step 2 as printed gives 1 for X = 4.", [23, 37], [2, 2], 45, 2),
        (
            "algorithm-1",
            "The printed table wraps, and offers 0, 9 and 10.",
            [9, 11],
            [1, 10],
            10,
            1,
        ),
        ("algorithm-1", "The noisy residues have no CRT solution.", [16, 24], [5, 22], 45, 1),
    ):
        yield from (
            _Code(moduli, bound, n).ask(_family(statement, notes), residues, limit) for n in NOISES
        )


def _large_systems() -> Iterator[tuple[Sequence[int], Rational]]:
    for bits in WORD_BITS[2:]:
        yield [9 * m for m in filling(bits - 3, 2)], 2
        yield coprime_numbers(seeded(bits), bits // 3 + 4, 3), 3
    for bits in (31, 53, 64):
        factor = (1 << bits) // 105
        yield [factor * m for m in (7, 3, 5)], simplest(Fraction(factor - 1, 4))
    yield [10007, 10009, 10037], 1
    yield [7 * 10**4400, 10**4401], 10**4399
    yield from ((coprime_numbers(seeded(size, 64), 64, size), 2**32) for size in (3, 4, 8))
    p, q, r = coprime_numbers(seeded("skew"), 64, 3)
    yield from ((moduli, 10) for moduli in ([3, p, q], [p, 29, q], [2**20 * p, r, 2**20 * q]))


def _others() -> Iterator[Design]:
    family = _family("section-2", "A long list, in which the last residue still matters.")
    for length, noise in product((17, 65, 300), NOISES):
        code = _Code([9 * p for p in primes_from(1000, length)], 2, noise)
        yield from (
            code.ask(family, code.see(10**15, [-2, *[0] * (length - 2), e]), 10**16) for e in (2, 3)
        )
    family = _family("remark-3", "Many large moduli; only a lattice method reaches this.")
    for noise in NOISES:
        code = _Code(coprime_numbers(seeded(12, 64), 64, 12), 2**32, noise)
        yield code.ask(family, code.see(2**370, [2**32, -5, -(2**31)]), 2**380)
        code = _Code(coprime_numbers(seeded(3, 64), 64, 3), 2**32, noise)
        yield code.ask(_BEYOND, code.see(5, [0]), 2**180)
    family = _family("section-2", "Rational residues with t = 0; rounding them invents an answer.")
    yield from (_Code([7, 10], 0, noise).ask(family, [Fraction(7, 2), 3]) for noise in NOISES)
    family = _family("algorithm-1", "A bad modulus, length, range, error or noise must be refused.")
    valid = {"moduli": [9, 11], "residues": [1, 1], "range": 8, "max_error": 1, "noise": "wrapping"}
    for field, value in (
        *(("moduli", [0, 11]), ("moduli", [9, -11]), ("residues", [1]), ("residues", [1, 1, 1])),
        *(("range", -1), ("max_error", -1), ("max_error", -_HALF), ("noise", "gaussian")),
    ):
        yield Design(family.op, family.statement, family.notes, valid | {field: value})


def designs() -> Iterator[Design]:
    """Yield every family."""
    yield from _errata()
    for (moduli, bound), noise in product(_SMALL, NOISES):
        yield from _thorough(_Code(moduli, bound, noise))
    for (moduli, bound), noise in product(_large_systems(), NOISES):
        yield from _brief(_Code(moduli, bound, noise))
    yield from _others()
