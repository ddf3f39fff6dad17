"""The roots of a polynomial that splits over the integers, in work that is known beforehand.

A general factorisation can run for minutes on a polynomial that does not split, and cannot be
interrupted. Here the roots are found modulo a prime, lifted by Newton's method, and multiplied out.
"""

from collections.abc import Sequence
from math import isqrt
from typing import Any

from flint import fmpz_poly, nmod_poly
from gmpy2 import invert, mpz, next_prime

from crtref.core.limits import Budget

_FIRST_PRIME_ABOVE = 1 << 61


def all_integer_roots(coefficients: Sequence[int], budget: Budget) -> list[int] | None:
    """Return a monic polynomial's N roots, ascending; None unless all are integers.

    >>> all_integer_roots([1, 0, -108, 432], Budget()), all_integer_roots([1, 0, -2], Budget())
    ([-12, 6, 6], None)
    """
    degree = len(coefficients) - 1
    squares = coefficients[1] ** 2 - 2 * (coefficients[2] if degree > 1 else 0)
    if squares < 0:
        return None
    # No root is larger than this, and so no coefficient is larger than (1 + reach)^N.
    reach = isqrt(squares)
    bits = max(map(int.bit_length, coefficients))
    if bits > degree * (reach + 1).bit_length():
        return None
    polynomial = fmpz_poly(list(coefficients[::-1]))
    prime = int(next_prime(_FIRST_PRIME_ABOVE))
    if sum(times for _, times in _roots_modulo(polynomial, prime, budget)) < degree:
        return None
    budget.spend(degree * (1 + (bits >> 6)))
    roots = []
    for factor, times in polynomial.factor_squarefree()[1]:
        # Only a prime that divides the difference of two roots makes them one.
        seeds = _roots_modulo(factor, prime, budget)
        while any(repeats > 1 for _, repeats in seeds):
            prime = int(next_prime(prime))
            seeds = _roots_modulo(factor, prime, budget)
        roots += _lifted(factor, [int(seed) for seed, _ in seeds], prime, reach, budget) * times
    product = fmpz_poly([1])
    for root in roots:
        product *= fmpz_poly([-root, 1])
    return sorted(roots) if product == polynomial else None


def _roots_modulo(polynomial: Any, prime: int, budget: Budget) -> list[tuple[Any, int]]:
    budget.spend(polynomial.degree() * (8 + (polynomial.height_bits() >> 12)))
    return list(nmod_poly(polynomial, prime).roots())


def _lifted(factor: Any, seeds: list[int], prime: int, reach: int, budget: Budget) -> list[int]:
    """Square the modulus until it tells apart all the integers within reach."""
    modulus, roots = mpz(prime), list(map(mpz, seeds))
    while modulus <= 2 * reach:
        modulus *= modulus
        budget.spend(len(roots) * factor.degree() * (1 + (modulus.bit_length() >> 7)) // 4)
        reduced = [mpz(int(coefficient)) % modulus for coefficient in factor.coeffs()[::-1]]
        for index, root in enumerate(roots):
            value = slope = mpz(0)
            for coefficient in reduced:
                value, slope = (
                    (value * root + coefficient) % modulus,
                    (slope * root + value) % modulus,
                )
            roots[index] = (root - value * invert(slope, modulus)) % modulus
    return [int(root - modulus * (2 * root > modulus)) for root in roots]
