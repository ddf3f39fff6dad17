"""Ranges and decoders."""

from collections.abc import Iterator, Sequence
from functools import partial
from importlib import import_module
from itertools import cycle
from random import Random
from statistics import median
from typing import Any
from unittest.mock import patch

import crtref
from benchmarks.timing import Row, duration, faster, primes, require, seconds
from crtref.solvers.several.integers import roots

_SEEDS = range(3)


def _observe(moduli: Sequence[int], value: int, bound: int, generator: Random) -> list[int]:
    return [(value + generator.randint(-bound, bound)) % modulus for modulus in moduli]


def against_scan() -> Iterator[Row]:
    """Time the range of three moduli against two scans, each timed on its first steps."""
    a, b, c = moduli = primes(3, 20)
    search = partial(crtref.dynamic_range, moduli=moduli, max_error=100)
    ours, limit, steps = seconds(search, 5), search().range, 200_000

    def scan(stride: int) -> float:
        values = range(c, c + stride * steps, stride)
        sample = seconds(
            lambda: [x for x in values if x % a <= 400 and x % b <= 400 and x % c <= 400]
        )
        return sample * limit / stride / steps

    work = "`dynamic_range`, three 20-bit moduli, t = 100"
    yield faster(work, ours, scan(1), "Corollary 3's scan (extrapolated)", 1000)
    yield Row(work, f"{scan(c) / ours:,.0f}× a scan of one modulus's multiples (extrapolated)")


def lattice_times(size: int, bits: int) -> tuple[float, float, float]:
    """Time the range (median, worst) and decoding (median), at t = 2^(bits/2)."""
    ranges, decodings = [], []
    for seed in _SEEDS:
        moduli, bound, generator = primes(size, bits, seed), 1 << bits // 2, Random(seed)
        found: list[int] = []
        search = partial(crtref.dynamic_range, moduli=moduli, max_error=bound)
        ranges.append(seconds(lambda: found.append(search().range), 1))  # noqa: B023
        value = generator.randint(0, found[0])
        observed = _observe(moduli, value, bound, generator)
        decode = partial(
            crtref.robust_crt, moduli=moduli, residues=observed, range=found[0], max_error=bound
        )
        require(abs(decode().estimate - value) <= bound)
        decodings.append(seconds(decode, 1))
    return median(ranges), max(ranges), median(decodings)


def many_moduli() -> Iterator[Row]:
    """Time twelve and sixteen 64-bit moduli."""
    for size, target, most in (
        (12, "a few seconds", 5),
        (16, "within the default budget", float("inf")),
    ):
        usual, worst, decoding = lattice_times(size, 64)
        measured = f"range {duration(usual)} (worst {duration(worst)}); decode {duration(decoding)}"
        yield Row(
            f"`dynamic_range`, `robust_crt`: {size} 64-bit moduli, t = 2^32",
            measured,
            target,
            worst < most,
        )


def staircases() -> Iterator[Row]:
    """Time long staircases."""
    generator = Random(0)
    wide = [generator.getrandbits(4096) for _ in range(2)]
    for name, moduli in (("two 4,096-bit", wide), ("four 64-bit", primes(4, 64))):
        work = partial(crtref.staircase, moduli=moduli)
        yield Row(
            f"`staircase`, {name} moduli",
            f"{duration(seconds(work))}; {len(work().steps):,} steps",
            "completes",
            True,
        )


def _prepared(moduli: Sequence[int], bound: int) -> float:
    decoder, generator = crtref.Decoder(moduli=moduli, max_error=bound), Random(0)
    rows = cycle(
        [
            _observe(moduli, generator.randint(0, decoder.range), bound, generator)
            for _ in range(300)
        ]
    )
    return seconds(lambda: decoder.decode(next(rows)), 5, 300)


def prepared() -> Iterator[Row]:
    """Time a prepared decoder against fullseye, and as t grows."""
    moduli, work = [10007, 10009, 10037], "`Decoder`, moduli 10007, 10009, 10037, t = 1"
    ours = _prepared(moduli, 1)
    try:
        residue_crt = import_module("residue").residue_crt
    except ImportError:
        yield Row(work, f"{duration(ours)}; not compared: fullseye is not installed")
    else:
        limit = crtref.dynamic_range(moduli=moduli, max_error=1).range
        observed = _observe(moduli, limit // 2, 1, Random(0))
        theirs = seconds(lambda: residue_crt(observed, moduli, hi=limit + 1, on_outside="flag"))
        yield faster(work, ours, theirs, "fullseye's `residue_crt`", 100)
    times = [_prepared(primes(3, 64), 1 << bits) for bits in (0, 16, 32, 48)]
    ratio = max(times) / min(times)
    yield Row(
        "`Decoder`, three 64-bit moduli, t = 1 to 2^48",
        f"slowest {ratio:.2f}× the fastest",
        "flat (≤ 2×)",
        ratio <= 2,
    )


def _sympy_roots(coefficients: Sequence[int], budget: object) -> list[int]:
    from sympy import Poly, symbols

    found = Poly(coefficients, symbols("x")).ground_roots()
    return sorted(int(root) for root, repeats in found.items() for _ in range(repeats))


def several() -> Iterator[Row]:
    """Time many integers, with FLINT's root finding and with SymPy's in its place."""
    for count in (64, 256):
        generator = Random(count)
        values = sorted(generator.getrandbits(32) for _ in range(count))
        cofactors = primes(count * 32 // 61 + 1, 62)
        for op, bound, factor in ((crtref.gcrt, 0, 1), (crtref.robust_gcrt, 2, 8 * count + 1)):
            moduli = [factor * cofactor for cofactor in cofactors]
            sets = list(
                zip(*(_observe(moduli, value, bound, generator) for value in values), strict=True)
            )
            decode = partial(
                op,
                moduli=moduli,
                residue_sets=sets,
                count=count,
                **({"max_error": bound} if bound else {}),
            )
            result = decode()
            found: Sequence[Any] = (
                result.values if isinstance(result, crtref.Values) else result.estimates
            )
            require(all(abs(a - b) <= bound for a, b in zip(found, values, strict=True)))
            work, ours = f"`{op.__name__}`, {count} integers of 32 bits", seconds(decode)
            if count > 64:
                yield Row(work, duration(ours), "completes", True)
                continue
            with patch.object(roots, "all_integer_roots", _sympy_roots):
                yield faster(work, ours, seconds(decode, 2), "the same with SymPy's roots", 10)
