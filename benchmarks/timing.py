"""Measuring, and the row that a measurement becomes."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from time import perf_counter

from crtref.paper.prime_selection import random_primes


@dataclass(frozen=True)
class Row:
    """`met` is None where there is no target, or a library to compare with is missing."""

    work: str
    measured: str
    target: str = ""
    met: bool | None = None


def seconds(work: Callable[[], object], repeats: int = 3, loops: int = 1) -> float:
    """Return the best time of one call."""
    times = []
    for _ in range(repeats):
        start = perf_counter()
        for _ in range(loops):
            work()
        times.append((perf_counter() - start) / loops)
    return min(times)


def duration(time: float) -> str:
    """Write a time with three digits."""
    for unit, scale in (("s", 1), ("ms", 1e3)):
        if time * scale >= 0.9995:
            return f"{time * scale:.3g} {unit}"
    return f"{time * 1e6:.3g} µs"


def faster(work: str, ours: float, theirs: float, other: str, least: float) -> Row:
    """Compare two times against a least ratio."""
    ratio = theirs / ours
    shown = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.1f}"
    return Row(work, f"{duration(ours)}; {shown}× {other}", f"≥ {least:,g}×", ratio >= least)


def primes(count: int, bits: int, seed: int = 0) -> list[int]:
    """Return seeded random primes."""
    return random_primes(count, bits, Random(seed))


def require(condition: object) -> None:
    """Stop if a timed answer is wrong."""
    if not condition:
        raise AssertionError("a timed result is wrong")
