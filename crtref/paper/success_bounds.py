"""Section V: lower bounds on the probability that random primes reach a range.

Theorems 6 and 7 are computed as printed, with p_L taken as given. Neither is a true bound (see
docs/errata.md); `repaired_success_bound` is one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from math import comb, factorial
from typing import Any

_PRECISION = 256


@dataclass(frozen=True)
class Enclosure:
    """Rational bounds on an irrational number."""

    low: Fraction
    high: Fraction


def simple_success_bound(
    *, size: int, bits: int, width: int, limit: int, largest: int
) -> Enclosure:
    """Enclose 1 − ⌊K/p_L⌋·(4δ·log2 K / 2^(β−1))^L (Theorem 6).

    >>> bound = simple_success_bound(size=6, bits=16, width=16, limit=2**40, largest=65521)
    >>> round(1 - bound.low, 5)
    Fraction(93, 100000)
    """

    def failure(real: Any) -> Any:
        ratio = width * real(limit).log() / real(2).log() / 2 ** (bits - 1)
        return limit // largest * ratio**size

    return _enclose_success(failure)


def integral_success_bound(
    *, size: int, bits: int, width: int, limit: int, largest: int
) -> Enclosure:
    """Enclose the bound with the incomplete gamma function (Theorem 7).

    Repair: the missing parenthesis closes the difference of the two gamma terms.

    >>> bound = integral_success_bound(size=6, bits=16, width=16, limit=2**40, largest=65521)
    >>> round(1 - bound.low, 4)
    Fraction(61, 5000)
    """

    def failure(real: Any) -> Any:
        def gamma_at_minus_log(x: int) -> Any:
            terms = ((-real(x).log()) ** k / factorial(k) for k in range(size + 1))
            return factorial(size) * x * sum(terms)

        end = (limit // largest + 1) * largest
        gammas = gamma_at_minus_log(end) - gamma_at_minus_log(largest)
        scale = largest * (-real(2).log()) ** size * 2 ** (size * (bits - 1))
        return width ** (size + 1) * gammas / scale

    return _enclose_success(failure)


def repaired_success_bound(
    *, size: int, bits: int, width: int, limit: int, primes: int
) -> Fraction:
    """Return 1 − K·C(ω, L)/C(P, L), a true bound when 4δ ≤ 2^(β−1) (Theorems 6 and 7, repaired).

    P is the number of primes of β bits, or any lower bound on it that is at least L. A window of
    4δ integers up to K has at most ω = 4δ·⌊log2 K / (β − 1)⌋ such prime factors.

    >>> round(repaired_success_bound(size=6, bits=16, width=16, limit=2**32, primes=3030), 3)
    Fraction(249, 250)
    """
    factors = width * ((limit.bit_length() - 1) // (bits - 1))
    return 1 - Fraction(limit * comb(factors, size), comb(primes, size))


def _enclose_success(failure: Callable[[Any], Any]) -> Enclosure:
    from flint import arb, ctx

    with ctx.workprec(_PRECISION):
        ball = failure(arb)
        middle, radius = _exactly(ball.mid()), _exactly(ball.rad())
    return Enclosure(1 - middle - radius, 1 - middle + radius)


def _exactly(point: Any) -> Fraction:
    mantissa, exponent = point.man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)
