"""Seeded inputs for each of the twelve operations, as the protocol writes them.

They are small, so that ends, ties and refusals are common.
"""

from collections.abc import Callable
from fractions import Fraction
from math import lcm
from random import Random
from typing import Any

Json = dict[str, Any]


def operation_input(op: str, generator: Random) -> Json:
    """Draw the keywords of one call, with each number as a string."""
    return {name: _written(value) for name, value in _DRAW[op](generator).items()}


def _written(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_written, value))
    return value if value is None or isinstance(value, bool) else str(value)


def _moduli(generator: Random, factor: int = 1) -> list[int]:
    cofactors = generator.sample([2, 3, 4, 5, 7, 9, 11, 13], generator.randint(2, 3))
    return [factor * cofactor for cofactor in cofactors]


def _reading(generator: Random, value: Fraction | int, modulus: int, bound: Fraction) -> Fraction:
    """Return a reading within its bound, or now and then junk."""
    if generator.random() < 0.06:
        return Fraction(generator.randrange(modulus))
    return (value + bound * Fraction(generator.randint(-2, 2), 2)) % modulus


def _crt(generator: Random) -> Json:
    moduli, value = _moduli(generator, generator.randint(1, 3)), generator.randrange(10**4)
    residues = [_reading(generator, value, modulus, Fraction(0)) for modulus in moduli]
    return {"moduli": moduli, "residues": residues}


def _shift_distance(generator: Random) -> Json:
    x, y = generator.randrange(500), generator.randrange(500)
    return {"moduli": _moduli(generator), "x": x, "y": y}


def _error_bound(generator: Random) -> Json:
    moduli = _moduli(generator, generator.randint(1, 9))
    return {"moduli": moduli, "range": generator.randrange(min(moduli), lcm(*moduli))}


def _staircase(generator: Random) -> Json:
    return {"moduli": _moduli(generator, generator.randint(1, 9))}


def _dynamic_range(generator: Random) -> Json:
    return {
        "moduli": _moduli(generator, generator.randint(2, 9)),
        "max_error": Fraction(generator.randint(0, 4), 2),
        "noise": generator.choice(["wrapping", "additive"]),
    }


def _robust_crt(generator: Random) -> Json:
    given = _dynamic_range(generator)
    limit = generator.randrange(lcm(*given["moduli"]))
    value = generator.randint(0, limit)
    residues = [_reading(generator, value, m, given["max_error"]) for m in given["moduli"]]
    return given | {"residues": residues, "range": limit}


def _several_integers(generator: Random, count: int, factor: int, bound: Fraction) -> Json:
    moduli = _moduli(generator, factor)
    top = max(lcm(*moduli) // generator.choice([1, count, 8 * count]), 1)
    lowest = generator.choice([0, max(top - 3 * factor, 0)])
    values = [generator.randint(lowest, top) for _ in range(count)]
    lists = [[_reading(generator, value, m, bound) for value in values] for m in moduli]
    given = {"moduli": moduli, "residue_sets": lists, "count": count}
    return given | {"range": top} if generator.random() < 0.4 else given


def _gcrt(generator: Random) -> Json:
    return _several_integers(generator, generator.randint(1, 3), 1, Fraction(0))


def _robust_gcrt(generator: Random) -> Json:
    count, bound = generator.randint(1, 3), Fraction(generator.randint(0, 2), 2)
    factor = int(4 * count * bound) + generator.randint(1, 6)
    return _several_integers(generator, count, factor, bound) | {"max_error": bound}


def _window(generator: Random, moduli: list[int]) -> Json:
    start = generator.randint(-20, 5)
    if generator.random() < 0.25:
        return {"start": start, "end": start + lcm(*moduli), "cyclic": True}
    return {"start": start, "end": start + generator.randint(1, lcm(*moduli))}


def _measurement(generator: Random, count: int) -> tuple[Json, list[Any]]:
    """Return a model, and for each modulus the readings of some values, or None if missing."""
    moduli = _moduli(generator, generator.randint(1, 3))
    bounds = [Fraction(generator.randint(0, 4), 8) for _ in moduli]
    window, unknown = _window(generator, moduli), generator.choice(["real", "integer"])
    steps = 4 if unknown == "real" else 1
    values = [
        Fraction(generator.randint(steps * window["start"], steps * window["end"]), steps)
        for _ in range(count)
    ]
    lists: list[Any] = [
        [_reading(generator, value, modulus, bound) for value in values]
        for modulus, bound in zip(moduli, bounds, strict=True)
    ]
    if generator.random() < 0.25:
        lists[generator.randrange(len(lists))] = None
    return {"moduli": moduli, "max_errors": bounds, "unknown": unknown, **window}, lists


def _unwrap(generator: Random) -> Json:
    model, lists = _measurement(generator, 1)
    outliers = generator.randint(0, (len(lists) - 1) // 2)
    return model | {"residues": [row and row[0] for row in lists], "outliers": outliers}


def _unwrap_span(generator: Random) -> Json:
    given = _unwrap(generator)
    return {name: given[name] for name in ("moduli", "max_errors", "unknown", "outliers")}


def _best_fit(generator: Random) -> Json:
    given = _unwrap(generator)
    for name in ("max_errors", "unknown", "outliers"):
        del given[name]
    return given | {"weights": [generator.randint(1, 3) for _ in given["moduli"]]}


def _unwrap_several(generator: Random) -> Json:
    count = generator.randint(1, 2)
    model, lists = _measurement(generator, count)
    return model | {"residue_sets": lists, "count": count}


_DRAW: dict[str, Callable[[Random], Json]] = {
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
OPERATIONS = tuple(_DRAW)
