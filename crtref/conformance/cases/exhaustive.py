"""Every small input of an operation."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement, product
from math import lcm

from crtref.conformance.cases.solving import is_settled, make_vector
from crtref.conformance.protocol import OPERATIONS, Json
from crtref.conformance.vector_files import Vector
from crtref.core.digits import simplest
from crtref.core.numbers import NOISES
from crtref.solvers.integer_operations import dynamic_range

_UNKNOWNS = ("real", "integer")


def exhaustive_cases(ops: Sequence[str], largest: int) -> Iterator[Vector]:
    """Yield every case whose moduli are at most `largest`; docs/certify.md gives the domains."""
    for op in ops:
        most = (
            3
            if op in ("crt", "error_bound", "staircase", "dynamic_range", "gcrt", "unwrap_span")
            else 2
        )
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
    elif op == "unwrap_span":
        for quarters, unknown, outliers in product(
            range(max(moduli) + 1), _UNKNOWNS, range((len(moduli) + 1) // 2)
        ):
            yield base | {
                "max_errors": [simplest(Fraction(quarters, 4))] * len(moduli),
                "unknown": unknown,
                "outliers": outliers,
            }
    elif OPERATIONS[op].is_measurement:
        yield from _measurements(op, moduli)
    else:
        yield from _pairs(op, moduli)


def _measurements(op: str, moduli: list[int]) -> Iterator[Json]:
    """Yield all readings in halves, or all pairs of whole ones, in a window that starts at −1."""
    base: Json = {"moduli": moduli}
    window = {"start": -1, "end": max(lcm(*moduli) - 2, -1)}
    bounds = {"max_errors": [Fraction(1, 4)] * len(moduli)}
    if op == "unwrap_several":
        for rows in product(*(combinations_with_replacement(range(m), 2) for m in moduli)):
            yield (
                base
                | {"residue_sets": list(map(list, rows)), "count": 2}
                | bounds
                | window
                | {"unknown": "real"}
            )
        return
    for halves in product(*(range(2 * modulus) for modulus in moduli)):
        readings = base | {"residues": [simplest(Fraction(half, 2)) for half in halves]}
        if op == "best_fit":
            yield readings | {"weights": list(range(1, len(moduli) + 1))} | window
        else:
            yield from (
                readings | bounds | window | {"unknown": u, "outliers": 0} for u in _UNKNOWNS
            )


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
