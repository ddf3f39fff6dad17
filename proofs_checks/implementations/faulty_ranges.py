"""Faulty `error_bound`, `staircase` and `dynamic_range`."""

from collections.abc import Callable
from fractions import Fraction
from math import ceil, floor, gcd, lcm
from typing import Any

from crtref import dynamic_range, error_bound, staircase
from crtref.core.digits import Rational
from crtref.core.numbers import Noise
from crtref.paper.error_bound import largest_residue, range_by_residues
from crtref.paper.prime_selection import range_by_divisibility
from proofs_checks.implementations.specimen import Specimen


def _delta(moduli: list[int], limit: int) -> Fraction:
    return error_bound(moduli=moduli, range=min(max(limit, min(moduli)), lcm(*moduli) - 1)).delta


def _steps(moduli: list[int]) -> list[tuple[int, int]]:
    return [(step.start, step.width) for step in staircase(moduli=moduli).steps]


def _range(moduli: list[int], max_error: Rational, noise: Noise) -> int:
    return dynamic_range(moduli=moduli, max_error=max_error, noise=noise).range


def _with_ties(moduli: list[int]) -> list[tuple[int, int]]:
    steps: list[tuple[int, int]] = []
    for x in range(min(moduli), lcm(*moduli)):
        if not steps or largest_residue(moduli, x) <= steps[-1][1]:
            steps.append((x, largest_residue(moduli, x)))
    return steps


def _smallest_multiples(moduli: list[int], range_: int) -> Fraction:
    return Fraction(
        min(largest_residue(moduli, x) for x in range(min(moduli), range_ + 1, min(moduli))), 4
    )


_BOUNDS: dict[str, Callable[[list[int], int], Any]] = {
    "range excluded": lambda ms, k: _delta(ms, k - 1),
    "Remark 1 as printed": lambda ms, k: _delta(ms, k + 1),
    "quarter forgotten": lambda ms, k: 4 * _delta(ms, k),
    "integer division": lambda ms, k: floor(_delta(ms, k)),
    "result as a double": lambda ms, k: float(_delta(ms, k)),
    "range as a double": lambda ms, k: _delta(ms, int(float(k))),
    "gcd over four": lambda ms, k: Fraction(gcd(*ms), 4),
    "scan stops at a million": lambda ms, k: _delta(ms, min(k, 10**6)),
    "multiples of the smallest only": _smallest_multiples,
}
_STAIRS: dict[str, Callable[[list[int]], Any]] = {
    "lcm as a step": lambda ms: [*_steps(ms), (lcm(*ms), 0)] if _steps(ms) else [],
    "first step missing": lambda ms: _steps(ms)[1:],
    "ties as steps": _with_ties,
    "first modulus taken as smallest": lambda ms: [step for step in _steps(ms) if step[0] >= ms[0]],
    "Theorem 4 for any L": lambda ms: _steps(sorted(ms)[:2]),
    "at most 64 steps": lambda ms: _steps(ms)[:64],
}
_RANGES: dict[str, Callable[[list[int], Rational, Noise], Any]] = {
    "always additive": lambda ms, t, noise: _range(ms, t, "additive"),
    "always wrapping": lambda ms, t, noise: _range(ms, t, "wrapping"),
    "count for largest": lambda ms, t, noise: _range(ms, t, noise) + (t > 0),
    "t rounded down": lambda ms, t, noise: _range(ms, floor(t), noise),
    "2t rounded up": lambda ms, t, noise: _range(ms, Fraction(ceil(2 * t), 2), noise),
    "t as a double": lambda ms, t, noise: _range(ms, Fraction(float(t)), noise),
    "strict error bound": lambda ms, t, noise: _range(
        ms, max(t - Fraction(1, 99), Fraction(0)), noise
    ),
    "best pair of moduli": lambda ms, t, noise: _range(sorted(ms)[-2:], t, noise),
    "small moduli dropped": lambda ms, t, noise: _range(
        [m for m in ms if m > 8 * t] or ms, t, noise
    ),
    "Corollary 3 for small moduli": lambda ms, t, noise: (
        range_by_residues(ms, 2 * floor(2 * t) + 1) - floor(2 * t) * (noise == "wrapping")
    ),
    "4t for twice ⌊2t⌋": lambda ms, t, noise: (
        range_by_residues(ms, floor(4 * t) + 1)
        if noise == "additive" and 4 * t < min(ms)
        else _range(ms, t, noise)
    ),
    "Theorem 5 for any moduli": lambda ms, t, noise: (
        range_by_divisibility(ms, 2 * floor(2 * t) + 1)
        if noise == "additive" and 4 * t < min(ms)
        else _range(ms, t, noise)
    ),
}


def _positional(function: Callable[..., Any], *fields: str) -> Callable[..., Any]:
    return lambda **given: function(*(given[field] for field in fields))


FAULTS = [
    *(
        Specimen("error_bound", name, _positional(f, "moduli", "range"))
        for name, f in _BOUNDS.items()
    ),
    *(Specimen("staircase", name, _positional(f, "moduli")) for name, f in _STAIRS.items()),
    *(
        Specimen("dynamic_range", name, _positional(f, "moduli", "max_error", "noise"))
        for name, f in _RANGES.items()
    ),
    Specimen("error_bound", "range not checked", _positional(_delta, "moduli", "range"), ()),
]
