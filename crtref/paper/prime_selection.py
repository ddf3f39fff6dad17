"""Section V: prime moduli, chosen at random and then verified."""

from collections.abc import Sequence
from itertools import count, product
from math import lcm, perm, prod
from random import Random

from crtref.core.classic import solve_congruences
from crtref.core.errors import InvalidInputError, NoSolutionError


def range_by_divisibility(primes: Sequence[int], width: int) -> int:
    """Return x − 1 for the least x ≥ 4δ with ∏p dividing (x − 4δ + 1)···x (Theorem 5).

    Repair: this is the dynamic range only if 4δ is at most the smallest prime.

    >>> range_by_divisibility([5, 7], 4)
    6
    """
    return next(x for x in count(width) if perm(x, width) % prod(primes) == 0) - 1


def range_by_offsets(primes: Sequence[int], width: int) -> int:
    """Return the dynamic range by O(L·(4δ)^(L−1)) CRTs, for 4δ ≤ the smallest prime (Remark 4).

    K + 1 is a multiple of one modulus, and has a residue below 4δ at each of the others.

    >>> range_by_offsets([5, 7], 2)
    14
    """
    period = lcm(*primes)
    ends = (
        solve_congruences(primes, [*offsets[:index], 0, *offsets[index:]])[0] or period
        for offsets in product(range(width), repeat=len(primes) - 1)
        for index in range(len(primes))
    )
    return min(end for end in ends if end >= min(primes)) - 1


def random_primes(size: int, bits: int, generator: Random) -> list[int]:
    """Draw L different primes uniformly from [2^(β−1), 2^β] (Section V).

    >>> random_primes(2, 3, Random(0))
    [5, 7]
    """
    from gmpy2 import is_prime, next_prime

    low, high = 1 << bits - 1, 1 << bits
    prime = low - 1
    for _ in range(size):
        prime = next_prime(prime)
    if prime > high:
        raise InvalidInputError(f"there are fewer than {size} primes of {bits} bits")
    chosen: set[int] = set()
    while len(chosen) < size:
        if is_prime(candidate := generator.randint(low, high)):
            chosen.add(candidate)
    return sorted(chosen)


def select_primes(
    *, size: int, bits: int, width: int, limit: int, seed: int, attempts: int
) -> list[int]:
    """Draw primes until a draw is verified to reach the range K at 4δ (Section V, Remark 4).

    >>> primes = select_primes(size=3, bits=8, width=4, limit=50_000, seed=1, attempts=20)
    >>> range_by_divisibility(primes, 4) >= 50_000
    True
    """
    generator = Random(seed)
    for _ in range(attempts):
        primes = random_primes(size, bits, generator)
        if width <= primes[0] and range_by_offsets(primes, width) >= limit:
            return primes
    raise NoSolutionError(f"none of {attempts} draws reaches the range")
