"""The second method behind every golden vector: brute force if small, a certificate if not.

`confirms` takes exact arguments, and the expected output fields or error code.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, pairwise
from math import ceil, floor, gcd, lcm, prod
from typing import Any

from proofs_checks.oracles import brute_force
from proofs_checks.oracles.brute_force import Number
from proofs_checks.oracles.clusters import common_runs

Fields = dict[str, Any]

_SMALL = 400
_MOST_IN_LATTICE = 16


def confirms(op: str, given: Fields, expected: Fields | str) -> bool:
    """Say whether an independent method gives the same reply."""
    if _is_invalid(op, given) or expected == "invalid_input":
        return _is_invalid(op, given) and expected == "invalid_input"
    if op == "crt":
        return _crt(given["moduli"], given["residues"], expected)
    if op == "robust_crt":
        return _robust_crt(given, expected)
    if op.endswith("gcrt"):
        return _several(op, given, expected)
    if isinstance(expected, str):
        return False
    moduli = given["moduli"]
    if op == "shift_distance":
        return bool(
            expected["distance"] == brute_force.shift_distance(moduli, given["x"], given["y"])
        )
    if op == "error_bound":
        return _error_bound(moduli, given["range"], expected["delta"])
    if op == "staircase":
        return _staircase(moduli, [(step["start"], step["width"]) for step in expected["steps"]])
    return _dynamic_range(moduli, given["max_error"], given["noise"], expected["range"])


def _is_invalid(op: str, given: Fields) -> bool:
    moduli, bound = given["moduli"], given.get("max_error", 0)
    lists: Any = given.get("residue_sets", given.get("residues", moduli))
    if (
        min(moduli, default=1) < 1
        or len(lists) != len(moduli)
        or min(bound, given.get("range", 0)) < 0
    ):
        return True
    if op == "error_bound":
        return not min(moduli) <= given["range"] < lcm(*moduli)
    if "count" in given:
        shortest, longest = min(map(len, lists)), max(map(len, lists))
        unranged = shortest < given["count"] and "range" not in given
        return bool(
            longest > given["count"] or unranged or 4 * given["count"] * bound >= gcd(*moduli)
        )
    return given.get("noise", "additive") not in ("additive", "wrapping")


def _crt(moduli: list[int], residues: list[int], expected: Fields | str) -> bool:
    pairs = list(zip(moduli, residues, strict=True))
    if isinstance(expected, str):
        conflicts = ((r - s) % gcd(m, n) for (m, r), (n, s) in combinations(pairs, 2))
        return expected == "no_solution" and any(conflicts)
    value = expected["value"]
    return bool(0 <= value < expected["modulus"] == lcm(*moduli)) and all(
        (value - r) % m == 0 for m, r in pairs
    )


def _runs(
    moduli: Sequence[int], intervals: Sequence[tuple[int, int]], low: int, high: int
) -> Iterator[tuple[int, int]]:
    """Search with the largest moduli that constrain anything, and test the rest one by one."""
    binding = sorted(
        {(m, (a, b)) for m, (a, b) in zip(moduli, intervals, strict=True) if b - a < m - 1},
        reverse=True,
    )
    size = len(binding) if len(binding) <= _MOST_IN_LATTICE else 6
    main, rest = binding[:size], binding[size:]
    if not main:
        yield from [(low, high)] if low <= high else []
        return
    for first, last in common_runs([m for m, _ in main], [ends for _, ends in main], low, high):
        if not rest:
            yield first, last
        for x in range(first, last + 1) if rest else ():
            if all((x - a) % m <= b - a for m, (a, b) in rest):
                yield x, x


def _has_cluster(moduli: list[int], span: int, low: int, high: int) -> bool:
    """Say whether some X of [low, high] has no residue above `span`."""
    if high - low < _SMALL:
        return any(all(x % m <= span for m in moduli) for x in range(low, high + 1))
    return any(_runs(moduli, [(0, span)] * len(moduli), low, high))


def _error_bound(moduli: list[int], limit: int, delta: Number) -> bool:
    if limit < _SMALL:
        return delta == brute_force.error_bound(moduli, limit)
    width, least = int(4 * delta), min(moduli)
    reached = width == least or _has_cluster(moduli, width, least, limit)
    return (
        4 * delta == width <= least
        and reached
        and not _has_cluster(moduli, width - 1, least, limit)
    )


def _staircase(moduli: list[int], steps: list[tuple[int, int]]) -> bool:
    period = lcm(*moduli)
    if period < _SMALL or not steps:
        return steps == brute_force.staircase(moduli) if period < _SMALL else period == min(moduli)
    return steps[0][0] == min(moduli) and all(
        width == max(start % m for m in moduli) > lower
        and start < end
        and not _has_cluster(moduli, width - 1, start, end - 1)
        for (start, width), (end, lower) in pairwise([*steps, (period, 0)])
    )


def _dynamic_range(moduli: list[int], max_error: Number, noise: str, limit: int) -> bool:
    if limit < _SMALL // 4:
        return limit == brute_force.dynamic_range(moduli, max_error, noise)
    apart = floor(2 * max_error)
    if not any(brute_force.confusable(moduli, limit + 1, y, max_error, noise) for y in (0, apart)):
        return False
    if noise == "wrapping":
        return not any(_runs(moduli, [(-apart, apart)] * len(moduli), apart + 1, limit))
    # An earlier confusion would put a cluster at or below it; docs/errata.md has the argument.
    return limit == apart or not _has_cluster(moduli, 2 * apart, max(moduli), limit)


def _robust_crt(given: Fields, expected: Fields | str) -> bool:
    moduli, residues, limit = given["moduli"], given["residues"], given["range"]
    bound, noise = given["max_error"], given["noise"]
    if limit < _SMALL:
        found = brute_force.robust_crt(moduli, residues, limit, bound, noise)
    else:
        intervals = [(ceil(r - bound), floor(r + bound)) for r in residues]
        if noise == "additive":
            intervals = [
                (max(a, 0), min(b, m - 1)) for m, (a, b) in zip(moduli, intervals, strict=True)
            ]
        found = _extremes(_runs(moduli, intervals, 0, limit), bound)
    if isinstance(found, str) or isinstance(expected, str):
        return found == expected
    return found == (expected["low"], expected["high"]) and 2 * expected["estimate"] == sum(found)


def _extremes(runs: Iterator[tuple[int, int]], max_error: Number) -> tuple[int, int] | str:
    ends: list[int] = []
    for run in runs:
        ends += run
        if max(ends) - min(ends) > 2 * max_error:
            return "ambiguous"
    return (min(ends), max(ends)) if ends else "no_solution"


def _several(op: str, given: Fields, expected: Fields | str) -> bool:
    moduli, sets, size = given["moduli"], given["residue_sets"], given["count"]
    bound, limit = given.get("max_error", 0), given.get("range")
    if isinstance(expected, str):
        if limit is None:
            # Nothing at all explains the input, so no choice of decodable range matters.
            every = brute_force.set_explanations(moduli, sets, size, lcm(*moduli) - 1, bound)
            return expected == "no_solution" and not any(every)
        return expected == brute_force.robust_gcrt(moduli, sets, size, limit, bound)
    answers = expected.get("values") or expected["estimates"]
    values = expected.get("integers") or answers
    if bound:
        explains = brute_force.explain_sets(values, moduli, sets, bound)
    else:
        explains = all(_same_residues(values, m, row) for m, row in zip(moduli, sets, strict=True))
    close = all(abs(a - x) <= bound for a, x in zip(answers, values, strict=True))
    distinct = len(set(values)) == size or min(map(len, sets)) == size
    if not (explains and close and distinct and len(values) == size and values[0] >= 0):
        return False
    if limit is not None and values[-1] > limit:
        return False
    if limit is not None and limit < 10 * _SMALL:
        hull = brute_force.robust_gcrt(moduli, sets, size, limit, bound)
        return not isinstance(hull, str) and all(
            b - bound <= e <= a + bound for e, (a, b) in zip(answers, hull, strict=True)
        )
    return _is_unique(values, moduli, gcd(*moduli) if op == "robust_gcrt" else 1, bound, limit)


def _same_residues(values: list[int], modulus: int, entries: list[int]) -> bool:
    ours, theirs = (sorted(x % modulus for x in numbers) for numbers in (values, entries))
    return ours == theirs if len(values) == len(entries) else sorted(set(ours)) == theirs


def _is_unique(
    values: list[int], moduli: list[int], factor: int, bound: Number, limit: int | None
) -> bool:
    """Check the hypothesis under which the ledger shows that no distant explanation exists."""
    cofactors, size = sorted(m // factor for m in moduli), len(values)
    if limit is not None:
        apart = not bound or all(b - a > 2 * factor for a, b in pairwise(values))
        deciding = prod(cofactors[: ceil(len(cofactors) / size)])
        return apart and lcm(*cofactors) == prod(cofactors) and deciding > limit // factor + 1
    if factor == 1:
        return brute_force.range_condition(lcm(*moduli), size, sum(values), values[-1] - values[0])
    spread = Fraction(values[-1] - values[0] + 2 * bound, factor) + 1
    total = (sum(values) + bound) // factor + 2 * size
    can_match = size <= 7 or cofactors[-1] > spread
    return can_match and brute_force.range_condition(lcm(*cofactors), size, total, spread)
