"""Brute force on the vectors that are small enough for it, and what makes an input invalid.

Certificates confirm every valid vector. This adds a method that shares no code or idea with them.
"""

from collections.abc import Callable
from fractions import Fraction
from math import gcd, lcm
from typing import Any

from proofs_checks.oracles import brute_force, measurements

Fields = dict[str, Any]

_SMALL = 400
_MOST_TURNS = 120


def disputes(op: str, given: Fields, expected: Fields | str) -> bool:
    """Say whether brute force, if the case is small, differs from the output or error code."""
    if is_invalid(op, given) or expected == "invalid_input":
        return is_invalid(op, given) != (expected == "invalid_input")
    if not is_small(op, given, expected):
        return False
    found = _SEARCHES[op](given)
    if isinstance(found, str) or isinstance(expected, str):
        return bool(found != expected)
    if op == "robust_gcrt":
        pairs = zip(expected["estimates"], found["hull"], strict=True)
        return not all(b - given["max_error"] <= x <= a + given["max_error"] for x, (a, b) in pairs)
    return any(expected[field] != value for field, value in found.items())


def is_invalid(op: str, given: Fields) -> bool:
    """Say whether an input is outside its operation's definition."""
    moduli = given["moduli"]
    lists = [
        given[key] for key in ("residues", "residue_sets", "max_errors", "weights") if key in given
    ]
    sizes = [len(row) for row in given.get("residue_sets", [[0]])]
    count, bound = given.get("count", 1), given.get("max_error", 0)
    if min([*moduli, *given.get("weights", []), 1]) <= 0 or any(
        len(row) != len(moduli) for row in lists
    ):
        return True
    return bool(
        min(bound, given.get("range", 0), *given.get("max_errors", [])) < 0
        or given.get("end", 0) < given.get("start", 0)
        or not (0 <= 2 * given.get("outliers", 0) < len(moduli) or op == "crt")
        or given.get("noise", "additive") not in ("additive", "wrapping")
        or given.get("unknown", "real") not in ("real", "integer")
        or not 1 <= min(sizes) <= max(sizes) <= count
        or (op == "error_bound" and not min(moduli) <= given["range"] < lcm(*moduli))
        or (op.endswith("gcrt") and min(sizes) < count and "range" not in given)
        or (op == "robust_gcrt" and 4 * count * bound >= gcd(*moduli))
    )


def is_small(op: str, given: Fields, expected: Fields | str) -> bool:
    """Say whether brute force is quick."""
    moduli = given["moduli"]
    if op in ("crt", "staircase"):
        return len(moduli) < _SMALL and lcm(*moduli) < _SMALL
    if op == "dynamic_range":
        return not isinstance(expected, str) and expected["range"] < _SMALL // 4
    if op == "unwrap_span":
        return not isinstance(expected, str) and expected["span"] < _MOST_TURNS * min(moduli)
    if "end" in given:
        return bool(given["end"] - given["start"] < _MOST_TURNS * min(moduli))
    return op == "shift_distance" or given.get("range", 10 * _SMALL) < _SMALL * (
        10 if "count" in given else 1
    )


def _named(found: Any, *names: str) -> Fields | str:
    return found if isinstance(found, str) else dict(zip(names, found, strict=True))


def _ends(found: Any) -> Fields | str:
    return (
        found
        if isinstance(found, str)
        else _named((*found, Fraction(sum(found), 2)), "low", "high", "estimate")
    )


def _hull(given: Fields) -> Fields | str:
    bound = given.get("max_error", 0)
    hull = brute_force.robust_gcrt(
        given["moduli"], given["residue_sets"], given["count"], given["range"], bound
    )
    if isinstance(hull, str):
        return hull
    return {"hull": hull} if "max_error" in given else {"values": [low for low, _ in hull]}


def _targets(given: Fields) -> Fields | str:
    hull = measurements.unwrap_several(**given)
    if isinstance(hull, str):
        return hull
    columns = zip(*((a, b, Fraction(a + b, 2)) for a, b in hull), strict=True)
    return _named(map(list, columns), "lows", "highs", "estimates")


_SEARCHES: dict[str, Callable[[Fields], Any]] = {
    "crt": lambda g: _named(brute_force.crt(**g), "value", "modulus"),
    "shift_distance": lambda g: {"distance": brute_force.shift_distance(**g)},
    "error_bound": lambda g: {"delta": brute_force.error_bound(g["moduli"], g["range"])},
    "staircase": lambda g: {
        "steps": [_named(s, "start", "width") for s in brute_force.staircase(**g)]
    },
    "dynamic_range": lambda g: {"range": brute_force.dynamic_range(**g)},
    "robust_crt": lambda g: _ends(
        brute_force.robust_crt(g["moduli"], g["residues"], g["range"], g["max_error"], g["noise"])
    ),
    "gcrt": _hull,
    "robust_gcrt": _hull,
    "unwrap": lambda g: _ends(measurements.unwrap(**g)),
    "unwrap_span": lambda g: {"span": measurements.unwrap_span(**g)},
    "best_fit": lambda g: _named(measurements.best_fit(**g), "error", "estimate"),
    "unwrap_several": _targets,
}
