"""Exact counts behind the paper's probabilities."""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import combinations, product
from math import factorial, isqrt, lcm, prod


@cache
def primes_of(bits: int) -> tuple[int, ...]:
    """List the primes of [2^(β−1), 2^β] by trial division."""
    numbers = range(max(1 << bits - 1, 2), (1 << bits) + 1)
    return tuple(n for n in numbers if all(n % d for d in range(2, isqrt(n) + 1)))


def prime_range(primes: Sequence[int], width: int) -> int:
    """Return Corollary 3's range from every vector of residues below 4δ ≤ the smallest prime."""
    period = prod(primes)
    units = [period // p * pow(period // p, -1, p) for p in primes]
    values = (
        sum(r * unit for r, unit in zip(residues, units, strict=True)) % period
        for residues in product(range(width), repeat=len(primes))
    )
    return min((value for value in values if value >= width), default=period) - 1


@lru_cache(maxsize=64)
def _all_ranges(bits: int, size: int, width: int) -> list[int]:
    return sorted(prime_range(primes, width) for primes in combinations(primes_of(bits), size))


def success_probability(bits: int, size: int, width: int, limit: int) -> Fraction:
    """Return the share of all sets of L primes of β bits whose range is at least K."""
    ranges = _all_ranges(bits, size, width)
    return 1 - Fraction(bisect_left(ranges, limit), len(ranges))


def no_repeat_probability(moduli: Sequence[int], count: int) -> Fraction:
    """Return the chance that N uniform integers below the lcm differ at every modulus."""
    period = lcm(*moduli)

    def ways(allowed: list[int], missing: int) -> int:
        if missing <= 1:
            return len(allowed) if missing else 1
        return sum(
            ways([y for y in allowed[i + 1 :] if all((y - x) % m for m in moduli)], missing - 1)
            for i, x in enumerate(allowed)
        )

    return Fraction(ways(list(range(period)), count) * factorial(count), period**count)


def differences_with_lcm_above(bound: Fraction, largest: int, most: int) -> tuple[int, ...] | None:
    """Find at most `most` numbers up to `largest` whose lcm exceeds a bound, if there are any."""

    def extend(chosen: tuple[int, ...], period: int, below: int) -> tuple[int, ...] | None:
        if period > bound:
            return chosen
        for number in range(below - 1, 1, -1):
            if period * number ** (most - len(chosen)) <= bound:
                return None
            if found := extend((*chosen, number), lcm(period, number), number):
                return found
        return None

    return extend((), 1, largest + 1)
