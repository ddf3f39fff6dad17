"""The classic Chinese remainder theorem, for any moduli (the paper's Section I)."""

from collections.abc import Sequence
from math import gcd
from typing import Any

from crtref.core.digits import brief
from crtref.core.errors import NoSolutionError

# Below this, native integers win, and gmpy2 need not be imported.
_SMALL_BITS = 512


def solve_congruences(moduli: Sequence[int], residues: Sequence[int]) -> tuple[int, int]:
    """Return the least non-negative solution and the lcm of the moduli.

    >>> solve_congruences([3, 6], [0, 3])
    (3, 6)
    >>> solve_congruences([4, 6], [1, 2])
    Traceback (most recent call last):
    crtref.core.errors.NoSolutionError: residues: they disagree modulo 2, a factor that moduli share
    """
    if sum(map(int.bit_length, moduli)) <= _SMALL_BITS:
        return _one_by_one(moduli, residues)
    from gmpy2 import mpz

    leaves = [mpz(modulus) for modulus in moduli]
    reduced = [residue % modulus for residue, modulus in zip(residues, leaves, strict=True)]
    value, lcm = _by_product_tree(leaves, reduced) or _by_merging(leaves, reduced)
    return int(value), int(lcm)


def least_common_multiple(moduli: Sequence[int]) -> int:
    """Return the lcm by the product tree; `math.lcm` is quadratic on long lists.

    >>> least_common_multiple([4, 6, 9])
    36
    """
    return solve_congruences(moduli, [0] * len(moduli))[1]


def _conflict(shared: int) -> NoSolutionError:
    return NoSolutionError(
        f"residues: they disagree modulo {brief(int(shared))}, a factor that moduli share"
    )


def _one_by_one(moduli: Sequence[int], residues: Sequence[int]) -> tuple[int, int]:
    value, lcm = 0, 1
    for modulus, residue in zip(moduli, residues, strict=True):
        gap, unit = residue - value, lcm
        if (shared := gcd(lcm, modulus)) > 1:
            if gap % shared:
                raise _conflict(shared)
            gap, unit, modulus = gap // shared, lcm // shared, modulus // shared
        value += lcm * (gap * pow(unit, -1, modulus) % modulus)
        lcm *= modulus
    return value, lcm


def _by_product_tree(moduli: list[Any], residues: list[Any]) -> tuple[Any, Any] | None:
    """Interpolate with inverses at the leaves only; None if two moduli share a factor."""
    from gmpy2 import invert

    tree = [moduli]
    while len(level := tree[-1]) > 1:
        products = [a * b for a, b in zip(level[::2], level[1::2], strict=False)]
        tree.append(products + level[2 * len(products) :])
    # The sum of all the cofactors M/m is, modulo each m, the cofactor of that m.
    cofactors = [_combine(tree, [1] * len(moduli))]
    for level in reversed(tree[:-1]):
        cofactors = [cofactors[index >> 1] % modulus for index, modulus in enumerate(level)]
    try:
        weights = [
            residue * invert(cofactor, modulus) % modulus
            for residue, cofactor, modulus in zip(residues, cofactors, moduli, strict=True)
        ]
    except ZeroDivisionError:
        return None
    return _combine(tree, weights) % tree[-1][0], tree[-1][0]


def _combine(tree: list[list[Any]], weights: list[Any]) -> Any:
    """Return the sum of weight · M/m over the leaves."""
    for level in tree[:-1]:
        pairs = zip(weights[::2], weights[1::2], level[::2], level[1::2], strict=False)
        sums = [a * n + b * m for a, b, m, n in pairs]
        weights = sums + weights[2 * len(sums) :]
    return weights[0]


def _by_merging(moduli: list[Any], residues: list[Any]) -> tuple[Any, Any]:
    """Merge neighbours up a balanced tree, with an extended gcd at each node."""
    from gmpy2 import gcdext

    level = list(zip(residues, moduli, strict=True))
    while len(level) > 1:
        merged = []
        for (a, m), (b, n) in zip(level[::2], level[1::2], strict=False):
            shared, inverse, _ = gcdext(m, n)
            steps, rest = divmod(b - a, shared)
            if rest:
                raise _conflict(shared)
            new = n // shared
            merged.append((a + m * (steps * inverse % new), m * new))
        level = merged + level[2 * len(merged) :]
    return level[0]
