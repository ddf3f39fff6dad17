"""Section VI-B: symmetric polynomials, which do not depend on the order of the residues."""

from collections.abc import Sequence
from fractions import Fraction
from math import comb

from crtref.core.digits import Rational


def elementary_symmetric(values: Sequence[int]) -> list[int]:
    """Return c_0 = 1, c_1, ..., c_N, where c_k sums the products of k values (Lemma 5).

    >>> elementary_symmetric([-12, 6, 6])
    [1, 0, -108, -432]
    """
    sums = [1]
    for value in values:
        sums = [a + value * b for a, b in zip([*sums, 0], [0, *sums], strict=True)]
    return sums


def viete_polynomial(symmetric: Sequence[int]) -> list[int]:
    """Return the monic polynomial whose roots have these c_k, highest power first (Lemma 5).

    >>> viete_polynomial([1, 0, -108, -432])
    [1, 0, -108, 432]
    """
    return [(-1) ** k * value for k, value in enumerate(symmetric)]


def power_sums(values: Sequence[int]) -> list[int]:
    """Return S_1, ..., S_N, where S_k sums the k-th powers (Lemma 6).

    >>> power_sums([-12, 6, 6])
    [0, 216, -1296]
    """
    sums, powers = [], list(values)
    for k in range(1, len(values) + 1):
        if k > 1:
            powers = [power * value for power, value in zip(powers, values, strict=True)]
        sums.append(sum(powers))
    return sums


def newton_symmetric(sums: Sequence[int]) -> list[Fraction]:
    """Return c_0, ..., c_N from the power sums (Lemma 6).

    The division by i need not exist modulo M_l, so reduce the results and not the sums.

    >>> newton_symmetric([0, 216, -1296]) == [1, 0, -108, -432]
    True
    """
    symmetric = [Fraction(1)]
    for i in range(1, len(sums) + 1):
        terms = ((-1) ** (j - 1) * sums[j - 1] * symmetric[i - j] for j in range(1, i + 1))
        symmetric.append(sum(terms) * Fraction(1, i))
    return symmetric


def signed_lift(residue: int, modulus: int) -> int:
    """Return the integer of size below m/2 that has this residue (Lemma 7).

    >>> signed_lift(8901, 9009), signed_lift(432, 9009)
    (-108, 432)
    """
    return residue if 2 * residue < modulus else residue - modulus


def symmetric_bound(count: int, degree: int, spread: Rational) -> Fraction:
    """Return C(N, V)·(d/2)^V, which bounds c_V of N numbers of sum 0 and spread d (Theorem 9).

    >>> symmetric_bound(3, 2, 18)
    Fraction(243, 1)
    """
    return comb(count, degree) * Fraction(spread, 2) ** degree


def integer_roots(coefficients: Sequence[int]) -> list[int]:
    """Return a polynomial's integer roots, ascending, with repeats (Algorithm 2, step 6).

    >>> integer_roots([1, 0, -108, 432])
    [-12, 6, 6]
    """
    from flint import fmpz_poly

    roots = fmpz_poly(list(reversed(coefficients))).roots()
    return sorted(int(root) for root, repeats in roots for _ in range(repeats))
