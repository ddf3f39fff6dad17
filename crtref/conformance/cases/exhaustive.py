"""Every small input of an operation."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement, product
from math import lcm

from crtref.conformance.cases.solving import is_settled, make_vector
from crtref.conformance.cases.suite import Vector
from crtref.conformance.protocol import Json
from crtref.core.digits import simplest
from crtref.core.numbers import NOISES
from crtref.solvers.api import dynamic_range


def exhaustive_cases(ops: Sequence[str], largest: int) -> Iterator[Vector]:
    """Yield every case whose moduli are at most `largest`; docs/certify.md gives the domains."""
    for op in ops:
        most = 2 if op in ("shift_distance", "robust_crt", "robust_gcrt") else 3
        for size in range(1, most + 1):
            for moduli in product(range(1, largest + 1), repeat=size):
                vectors = (make_vector(op, arguments) for arguments in _inputs(op, list(moduli)))
                yield from filter(is_settled, vectors)


def _inputs(op: str, moduli: list[int]) -> Iterator[Json]:
    base, period = {"moduli": moduli}, lcm(*moduli)
    if op == "crt":
        yield from (base | {"residues": list(row)} for row in product(*map(range, moduli)))
    elif op == "shift_distance":
        yield from ({**base, "x": x, "y": y} for x, y in product(range(period), repeat=2))
    elif op == "error_bound":
        yield from ({**base, "range": limit} for limit in range(min(moduli), period))
    elif op == "staircase":
        yield base
    elif op == "dynamic_range":
        for halves, noise in product(range(max(moduli) + 1), NOISES):
            yield {**base, "max_error": simplest(Fraction(halves, 2)), "noise": noise}
    elif op == "robust_crt":
        yield from _observations(moduli)
    else:
        yield from _pairs(op, moduli)


def _observations(moduli: list[int]) -> Iterator[Json]:
    for bound, noise in product(range(max(moduli) // 4 + 2), NOISES):
        settings: Json = {"moduli": moduli, "max_error": bound, "noise": noise}
        limit = dynamic_range(**settings).range
        margin = bound if noise == "additive" else 0
        for row in product(*(range(-margin, modulus + margin) for modulus in moduli)):
            yield from (settings | {"residues": list(row), "range": limit + k} for k in (0, 1))


def _pairs(op: str, cofactors: list[int]) -> Iterator[Json]:
    """Yield two exact integers, or one integer with errors up to 1 and Γ = 5."""
    if op == "gcrt":
        for pair in combinations_with_replacement(range(lcm(*cofactors)), 2):
            sets = [sorted(x % m for x in pair) for m in cofactors]
            if sum(pair) < lcm(*cofactors) and (pair[1] - pair[0]) ** 2 < 2 * lcm(*cofactors):
                yield {"moduli": cofactors, "residue_sets": sets, "count": 2}
        return
    moduli = [5 * cofactor for cofactor in cofactors]
    for row in product(*map(range, moduli)):
        yield {"moduli": moduli, "residue_sets": [[r] for r in row], "count": 1, "max_error": 1}
