"""What given moduli guarantee, for one integer or several."""

from collections.abc import Sequence
from math import gcd, lcm, prod

from crtref.core.bisection import least_passing
from crtref.core.digits import Rational
from crtref.paper.range_conditions import (
    deciding_moduli,
    quotient_spread_bound,
    quotient_sum_bound,
    threshold,
)


def _cofactors(
    moduli: Sequence[int], count: int, max_error: Rational
) -> tuple[int, list[int]] | None:
    factor = gcd(*moduli) if max_error else 1
    return (factor, [m // factor for m in moduli]) if 4 * count * max_error < factor else None


def collapsed_range(moduli: Sequence[int], count: int, max_error: Rational) -> int | None:
    """Return the largest range under the last bound of Section VI-B; None if there is none.

    >>> collapsed_range([350, 450, 550, 650], 3, 4)
    3099
    """
    split = _cofactors(moduli, count, max_error)
    if split is None or lcm(*split[1]) != prod(split[1]):
        return None
    limit = split[0] * (prod(deciding_moduli(split[1], count)) - 1) - 1
    return limit if limit >= 0 else None


def full_list_range(moduli: Sequence[int], count: int, max_error: Rational) -> int | None:
    """Return the largest K such that any N integers of [0, K] meet the range condition.

    >>> full_list_range([350, 450, 550, 650], 3, 4)
    1593
    """
    split = _cofactors(moduli, count, max_error)
    if split is None:
        return None
    factor, period = split[0], lcm(*split[1])

    def holds(limit: int) -> bool:
        if not max_error:
            return period > threshold(count, count * limit, limit)
        total = quotient_sum_bound([limit] * count, factor, max_error)
        return period > threshold(count, total, quotient_spread_bound(limit, factor, max_error))

    if not holds(0):
        return None
    too_far = 1 << period.bit_length() // count + factor.bit_length() + 2
    return least_passing(1, too_far, lambda limit: not holds(limit)) - 1
