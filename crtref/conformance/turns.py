"""Wrong turns: estimates that are half the smallest modulus off, or more.

Where periods differ widely, a coarse reading's bound can span several turns of a fine one. So the
largest bound alone would accept an estimate that has lost count of the fine turns.
"""

from collections.abc import Iterable
from fractions import Fraction

from crtref.core.digits import Rational, simplest
from crtref.instruments.settings import Setup

# Exported intervals are closed, and half a turn must lie outside them, also in floating point.
_JUST_UNDER_HALF = Fraction(999_999, 2_000_000)


def turn_limit(moduli: Iterable[Rational], bounds: Iterable[Rational]) -> Rational | None:
    """Return the largest miss that is no wrong turn.

    A reading whose bound covers its whole turn carries no information, and is ignored. If every
    reading is like that, there is no limit.

    >>> float(turn_limit([10, 100], [1, 10])), float(turn_limit([10, 100], [5, 10]))
    (4.999995, 49.99995)
    """
    informative = [m for m, bound in zip(moduli, bounds, strict=True) if 2 * bound < m]
    return simplest(min(informative) * _JUST_UNDER_HALF) if informative else None


def capped(allowance: Rational, limit: Rational | None) -> Rational:
    """Cut an allowed miss down to a turn limit, if there is one."""
    return allowance if limit is None else min(allowance, limit)


def without_wrong_turns(
    accepted: tuple[Rational, Rational],
    explained: tuple[Rational, Rational],
    limit: Rational | None,
) -> tuple[Rational, Rational]:
    """Narrow an interval of estimates to those within a turn limit of the explanations.

    >>> without_wrong_turns((40, 60), (49, 51), 4)
    (45, 55)
    """
    if limit is None:
        return accepted
    return max(accepted[0], explained[0] - limit), min(accepted[1], explained[1] + limit)


def spans_a_turn(setup: Setup, miss: Rational) -> bool:
    """Say whether a miss is a wrong turn on an instrument."""
    limit = turn_limit(setup.model.moduli, setup.model.bounds)
    return limit is not None and miss > limit


def allows_wrong_turns(setup: Setup) -> bool:
    """Say whether an instrument states an accuracy so coarse that a wrong turn meets it."""
    return "accuracy" in setup.keys and spans_a_turn(setup, setup.accuracy)
