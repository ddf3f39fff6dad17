"""Faulty `crt` and `shift_distance`: each is a sound method with one step done wrongly."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from math import gcd, prod
from operator import add, floordiv, mod, mul
from typing import Any

from crtref import crt
from proofs_checks.implementations.specimen import Specimen, truncated, wrap

Binary = Callable[[int, int], int]
Solution = tuple[int, int] | None


@dataclass(frozen=True)
class Merger:
    """Merges congruences one at a time. With no field changed, it is correct."""

    read: Binary = mod
    times: Binary = mul
    minus: Binary = lambda a, b: a - b
    plus: Binary = add
    divide: Binary = floordiv
    remainder: Binary = mod
    common: Binary = gcd
    inverse: Binary = lambda a, m: pow(a, -1, m)
    conflicts: Callable[[int, int], bool] = lambda gap, shared: gap % shared != 0
    grow: Binary = lambda period, m: period // gcd(period, m) * m

    def __call__(self, moduli: list[int], residues: list[int]) -> Solution:
        value, period = 0, 1
        for modulus, residue in zip(moduli, residues, strict=True):
            shared, gap = (
                self.common(period, modulus),
                self.minus(self.read(residue, modulus), value),
            )
            if self.conflicts(gap, shared):
                return None
            new = modulus // shared
            scaled = self.times(
                self.remainder(self.divide(gap, shared), new), self.inverse(period // shared, new)
            )
            value = self.plus(value, period * self.remainder(scaled, new))
            period = self.grow(period, modulus)
        return value, period


def _gauss(moduli: list[int], residues: list[int], finish: Binary = mod, plus: Binary = add) -> int:
    period, total = prod(moduli), 0
    for m, r in zip(moduli, residues, strict=True):
        total = finish(plus(total, r * pow(period // m, -1, m) % m * (period // m)), period)
    return total


def _recursive_inverse(a: int, m: int, depth: int = 0) -> int:
    if depth > 900:
        raise RecursionError
    return (
        0
        if m == 1
        else 1
        if a % m == 1
        else (1 - m * _recursive_inverse(m, a % m, depth + 1)) // (a % m)
    )


def _after(change: Callable[[int, int, list[int]], Any]) -> Callable[..., Any]:
    def solve(moduli: list[int], residues: list[int]) -> Any:
        result = crt(moduli=moduli, residues=residues)
        return change(result.value, result.modulus, moduli)

    return solve


def _before(change: Callable[[list[tuple[int, int]]], Any]) -> Callable[..., Any]:
    def solve(moduli: list[int], residues: list[int]) -> Any:
        pairs = list(change(list(zip(moduli, residues, strict=True))))
        return crt(moduli=[m for m, _ in pairs], residues=[r for _, r in pairs])

    return solve


def _neighbours_only(moduli: list[int], residues: list[int]) -> Solution:
    pairs = pairwise(zip(moduli, residues, strict=True))
    if any((r - s) % gcd(m, n) for (m, r), (n, s) in pairs):
        return None
    return Merger(conflicts=lambda gap, shared: False)(moduli, residues)


_CRT: dict[str, Callable[..., Any]] = {
    "int32 product": Merger(times=lambda a, b: wrap(a * b, 32)),
    "int64 product": Merger(times=lambda a, b: wrap(a * b, 64)),
    "uint128 product": Merger(times=lambda a, b: wrap(a * b, 128, signed=False)),
    "product in a double": Merger(times=lambda a, b: int(float(a) * b)),
    "unsigned subtraction": Merger(minus=lambda a, b: wrap(a - b, 64, signed=False)),
    "int64 sum": Merger(plus=lambda a, b: wrap(a + b, 64)),
    "true division": Merger(divide=lambda a, b: int(a / b)),
    "truncating remainder": Merger(remainder=truncated),
    "absolute residue": Merger(read=lambda r, m: abs(r)),
    "residue read as int64": Merger(read=lambda r, m: wrap(r, 64)),
    "residue read as a double": Merger(read=lambda r, m: int(float(r))),
    "Fermat inverse": Merger(inverse=lambda a, m: pow(a, max(m - 2, 0), m)),
    "recursive Euclid": Merger(inverse=_recursive_inverse),
    "conflicts ignored": Merger(conflicts=lambda gap, shared: False),
    "conflicts seen in 32 bits": Merger(
        conflicts=lambda gap, shared: gap % shared % 2**32 != 0 and shared < 2**32
    ),
    "shared factors refused": Merger(conflicts=lambda gap, shared: shared > 1),
    "product for lcm": Merger(grow=mul),
    "lcm overflows before dividing": Merger(
        grow=lambda p, m: wrap(p * m, 64, signed=False) // gcd(p, m)
    ),
    "conflicts sought between neighbours": _neighbours_only,
    "symmetric result": _after(lambda x, n, ms: x - n if 2 * x > n else x),
    "lcm for zero": _after(lambda x, n, ms: x or n),
    "product as modulus": _after(lambda x, n, ms: (x, prod(ms))),
    "zero taken for no solution": _after(lambda x, n, ms: x or None),
    "4,300-digit limit": _after(lambda x, n, ms: int(str(x))),
    "moduli sorted alone": lambda moduli, residues: crt(moduli=sorted(moduli), residues=residues),
    "keyed by modulus": _before(lambda pairs: dict(pairs).items()),
    "odd leaf dropped": _before(lambda pairs: pairs[: max(len(pairs) & ~1, 3)]),
    "buffer of 64": _before(lambda pairs: pairs[:64]),
    "buffer of 1,024": _before(lambda pairs: pairs[:1024]),
    "zero residues skipped": _before(lambda pairs: [(m, r) for m, r in pairs if r]),
    "single residue unreduced": lambda moduli, residues: (
        residues[0] if len(moduli) == 1 else Merger()(moduli, residues)
    ),
}
_COPRIME = ("invalid-input", "empty", "non-coprime")


def _distance(
    moduli: list[int], x: int, y: int, spread: Callable[[list[int]], int], remainder: Binary = mod
) -> int:
    return spread([remainder(x, m) - remainder(y, m) for m in moduli])


def _full_spread(gaps: list[int]) -> int:
    return max(gaps) - min(gaps)


_SPREADS: dict[str, Callable[[list[int]], int]] = {
    "maximum norm": lambda gaps: max(map(abs, gaps)),
    "neighbours only": lambda gaps: max((abs(a - b) for a, b in pairwise(gaps)), default=0),
    "first modulus as reference": lambda gaps: max(abs(gap - gaps[0]) for gap in gaps),
    "maximum starts at 0": lambda gaps: max(0, *gaps) - min(gaps),
    "int64 spread": lambda gaps: wrap(_full_spread(gaps), 64),
}

FAULTS = [
    *(Specimen("crt", name, function) for name, function in _CRT.items()),
    Specimen("crt", "sum not reduced", partial(_gauss, finish=lambda total, n: total), _COPRIME),
    Specimen("crt", "uint64 sum", partial(_gauss, plus=lambda a, b: (a + b) % 2**64), _COPRIME, 64),
    Specimen("crt", "int64 product, in 63 bits", _CRT["int64 product"], max_bits=63),
    Specimen(
        "crt",
        "lengths not compared",
        lambda moduli, residues: crt(
            moduli=moduli[: len(residues)], residues=residues[: len(moduli)]
        ),
        (),
    ),
    Specimen(
        "crt",
        "negative moduli accepted",
        lambda moduli, residues: crt(moduli=map(abs, moduli), residues=residues),
        (),
    ),
    *(
        Specimen("shift_distance", name, partial(_distance, spread=s))
        for name, s in _SPREADS.items()
    ),
    Specimen(
        "shift_distance",
        "truncating remainder",
        partial(_distance, spread=_full_spread, remainder=truncated),
    ),
]
