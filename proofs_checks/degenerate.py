"""Every degenerate input of every operation, valid or not.

The domains are tiny and complete: no readings, zero bounds, a modulus of 1, a window of one point
or one step, and as many outliers as there are readings present.
"""

from collections.abc import Callable, Iterable, Sequence, Sized
from fractions import Fraction
from itertools import combinations_with_replacement, product
from math import lcm
from typing import Any

from crtref.conformance.protocol import Json
from crtref.core.digits import Rational

HALF = Fraction(1, 2)
WHOLE_MODULI = [[1], [2], [1, 1], [1, 2], [2, 2], [2, 3], [1, 1, 1]]
MEASURED_MODULI: list[list[Rational]] = [[1], [HALF], [2], [1, 1], [1, 2]]
NOISES = ["wrapping", "additive"]
UNKNOWNS = ["real", "integer"]
SPANS: list[tuple[Rational, Rational]] = [(0, 0), (HALF, 0), (0, HALF), (0, 1), (-HALF, 1), (0, 2)]
WINDOWS: list[Json] = [
    {"start": start, "end": start + length, "cyclic": cyclic}
    for start, length in SPANS
    for cyclic in ([False, True] if length else [False])
]


def _grid(**choices: Iterable[Any]) -> list[Json]:
    return [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]


def _one_each(moduli: Sized, choices: Iterable[Any]) -> list[list[Any]]:
    return [list(values) for values in product(choices, repeat=len(moduli))]


def _lists_of(entries: Sequence[Any], count: int) -> list[list[Any]]:
    sizes = range(1, count + 1)
    return [list(row) for size in sizes for row in combinations_with_replacement(entries, size)]


def _crt() -> Iterable[Json]:
    for moduli in [[], *WHOLE_MODULI]:
        yield from _grid(moduli=[moduli], residues=_one_each(moduli, [-1, 0, 1]))


def _shift_distance() -> Iterable[Json]:
    return _grid(moduli=WHOLE_MODULI, x=[-1, 0, 1], y=[0, 1])


def _error_bound() -> Iterable[Json]:
    return _grid(moduli=WHOLE_MODULI, range=range(7))


def _staircase() -> Iterable[Json]:
    return _grid(moduli=WHOLE_MODULI)


def _dynamic_range() -> Iterable[Json]:
    return _grid(moduli=WHOLE_MODULI, max_error=[0, Fraction(1, 4), HALF, 1], noise=NOISES)


def _robust_crt() -> Iterable[Json]:
    for moduli in WHOLE_MODULI[:4]:
        yield from _grid(
            moduli=[moduli],
            residues=_one_each(moduli, [0, HALF, 1]),
            max_error=[0, HALF],
            range=[None, 0, 1, 2],
            noise=NOISES,
        )


def _gcrt() -> Iterable[Json]:
    for moduli, count in product(WHOLE_MODULI[:5], [1, 2]):
        sets = _one_each(moduli, _lists_of([0, 1], count))
        yield from _grid(moduli=[moduli], residue_sets=sets, count=[count], range=[None, 0, 1, 2])


def _robust_gcrt() -> Iterable[Json]:
    for moduli, count in product(WHOLE_MODULI[:5], [1, 2]):
        yield from _grid(
            moduli=[moduli],
            residue_sets=_one_each(moduli, _lists_of([0, HALF], count)),
            count=[count],
            max_error=[0, Fraction(1, 9)],
            range=[None, 0, 1],
        )


def _unwrap() -> Iterable[Json]:
    models = [(moduli, 0) for moduli in MEASURED_MODULI]
    models += ([1, 1, 1], 1), ([1, 1, 2], 1)
    for (moduli, outliers), window in product(models, WINDOWS):
        for given in _grid(
            moduli=[moduli],
            residues=_one_each(moduli, [None, 0, HALF]),
            max_errors=[0, Fraction(1, 5), HALF],
            unknown=UNKNOWNS,
            outliers=[outliers],
        ):
            yield given | window


def _unwrap_span() -> Iterable[Json]:
    triples: list[list[Rational]] = [[1, 1, 1], [1, HALF, 2]]
    for moduli in MEASURED_MODULI + triples:
        bounds = _one_each(moduli, [0, Fraction(1, 4), HALF])
        yield from _grid(moduli=[moduli], max_errors=bounds, unknown=UNKNOWNS, outliers=[0, 1])


def _best_fit() -> Iterable[Json]:
    for moduli, window in product(MEASURED_MODULI, WINDOWS):
        residues = _one_each(moduli, [None, 0, HALF])
        for given in _grid(moduli=[moduli], residues=residues, runners_up=[0, 2]):
            yield given | window


def _unwrap_several() -> Iterable[Json]:
    for moduli, count, window in product(MEASURED_MODULI[:4], [1, 2], WINDOWS):
        for given in _grid(
            moduli=[moduli],
            residue_sets=_one_each(moduli, [None, *_lists_of([0, HALF], count)]),
            count=[count],
            max_errors=[0, Fraction(1, 5)],
            unknown=UNKNOWNS,
        ):
            yield given | window


INPUTS: dict[str, Callable[[], Iterable[Json]]] = {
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


def is_valid(op: str, given: Json) -> bool:
    """Say whether one of these inputs is within its operation's definition."""
    moduli = given["moduli"]
    if op == "error_bound":
        return bool(min(moduli) <= given["range"] < lcm(*moduli))
    if op.endswith("gcrt"):
        is_full = all(len(row) == given["count"] for row in given["residue_sets"])
        return is_full or given["range"] is not None
    if op == "best_fit" and all(reading is None for reading in given["residues"]):
        return False
    if given.get("cyclic"):
        length = given["end"] - given["start"]
        turns = [*moduli, 1] if given.get("unknown") == "integer" else moduli
        return all(length % turn == 0 for turn in turns) and 4 * given.get("max_errors", 0) < length
    return 2 * given.get("outliers", 0) < len(moduli) or op == "crt"
