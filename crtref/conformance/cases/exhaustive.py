"""Every small input of an operation."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement, product
from math import lcm

from crtref.conformance.cases.solving import is_settled, make_vector
from crtref.conformance.protocol import Json
from crtref.conformance.vector_files import Vector
from crtref.core.digits import simplest
from crtref.core.numbers import NOISES
from crtref.solvers.integer_operations import dynamic_range

_UNKNOWNS = ("real", "integer")
_OPS_WITH_THREE_MODULI = ("crt", "error_bound", "staircase", "dynamic_range", "gcrt", "unwrap_span")

_Inputs = Iterator[Json]


def exhaustive_cases(ops: Sequence[str], largest: int) -> Iterator[Vector]:
    """Yield every case whose moduli are at most `largest`; docs/certify.md gives the domains."""
    for op in ops:
        most_moduli = 3 if op in _OPS_WITH_THREE_MODULI else 2
        for size in range(1, most_moduli + 1):
            for moduli in product(range(1, largest + 1), repeat=size):
                vectors = (make_vector(op, arguments) for arguments in _INPUTS[op](list(moduli)))
                yield from filter(is_settled, vectors)


def _crt(moduli: list[int]) -> _Inputs:
    for residues in product(*map(range, moduli)):
        yield {"moduli": moduli, "residues": list(residues)}


def _shift_distance(moduli: list[int]) -> _Inputs:
    for x, y in product(range(lcm(*moduli)), repeat=2):
        yield {"moduli": moduli, "x": x, "y": y}


def _error_bound(moduli: list[int]) -> _Inputs:
    for limit in range(min(moduli), lcm(*moduli)):
        yield {"moduli": moduli, "range": limit}


def _staircase(moduli: list[int]) -> _Inputs:
    yield {"moduli": moduli}


def _dynamic_range(moduli: list[int]) -> _Inputs:
    for halves, noise in product(range(max(moduli) + 1), NOISES):
        yield {"moduli": moduli, "max_error": simplest(Fraction(halves, 2)), "noise": noise}


def _robust_crt(moduli: list[int]) -> _Inputs:
    """Yield all whole residues, at the guaranteed range and one past it."""
    for bound, noise in product(range(max(moduli) // 4 + 2), NOISES):
        settings: Json = {"moduli": moduli, "max_error": bound, "noise": noise}
        guaranteed = dynamic_range(**settings).range
        overhang = bound if noise == "additive" else 0
        for residues in product(*(range(-overhang, modulus + overhang) for modulus in moduli)):
            for limit in (guaranteed, guaranteed + 1):
                yield settings | {"residues": list(residues), "range": limit}


def _gcrt(moduli: list[int]) -> _Inputs:
    """Yield the residues of each pair of integers whose sum and difference are small enough."""
    period = lcm(*moduli)
    for low, high in combinations_with_replacement(range(period), 2):
        if low + high < period and (high - low) ** 2 < 2 * period:
            residue_sets = [sorted([low % modulus, high % modulus]) for modulus in moduli]
            yield {"moduli": moduli, "residue_sets": residue_sets, "count": 2}


def _robust_gcrt(cofactors: list[int]) -> _Inputs:
    """Yield all residues of one integer, with errors up to 1 and the common factor Γ = 5."""
    moduli = [5 * cofactor for cofactor in cofactors]
    for residues in product(*map(range, moduli)):
        residue_sets = [[residue] for residue in residues]
        yield {"moduli": moduli, "residue_sets": residue_sets, "count": 1, "max_error": 1}


def _unwrap(moduli: list[int]) -> _Inputs:
    for readings, unknown in product(_readings_in_halves(moduli), _UNKNOWNS):
        yield readings | _bounds_and_window(moduli) | {"unknown": unknown, "outliers": 0}


def _unwrap_span(moduli: list[int]) -> _Inputs:
    outlier_counts = range((len(moduli) + 1) // 2)
    for quarters, unknown, outliers in product(range(max(moduli) + 1), _UNKNOWNS, outlier_counts):
        bounds = [simplest(Fraction(quarters, 4))] * len(moduli)
        yield {"moduli": moduli, "max_errors": bounds, "unknown": unknown, "outliers": outliers}


def _best_fit(moduli: list[int]) -> _Inputs:
    for readings in _readings_in_halves(moduli):
        yield readings | {"weights": list(range(1, len(moduli) + 1))} | _window(moduli)


def _unwrap_several(moduli: list[int]) -> _Inputs:
    """Yield all pairs of whole readings."""
    for pairs in product(*(combinations_with_replacement(range(modulus), 2) for modulus in moduli)):
        readings = {"moduli": moduli, "residue_sets": list(map(list, pairs)), "count": 2}
        yield readings | _bounds_and_window(moduli) | {"unknown": "real"}


def _readings_in_halves(moduli: list[int]) -> _Inputs:
    for halves in product(*(range(2 * modulus) for modulus in moduli)):
        yield {"moduli": moduli, "residues": [simplest(Fraction(half, 2)) for half in halves]}


def _window(moduli: list[int]) -> Json:
    return {"start": -1, "end": max(lcm(*moduli) - 2, -1)}


def _bounds_and_window(moduli: list[int]) -> Json:
    return {"max_errors": [Fraction(1, 4)] * len(moduli), **_window(moduli)}


_INPUTS: dict[str, Callable[[list[int]], _Inputs]] = {
    "crt": _crt,
    "shift_distance": _shift_distance,
    "error_bound": _error_bound,
    "staircase": _staircase,
    "dynamic_range": _dynamic_range,
    "robust_crt": _robust_crt,
    "gcrt": _gcrt,
    "robust_gcrt": _robust_gcrt,
    "unwrap": _unwrap,
    "unwrap_span": _unwrap_span,
    "best_fit": _best_fit,
    "unwrap_several": _unwrap_several,
}
