"""Whether an instrument's window is safe, and how much error it tolerates.

Scale the bounds together by a factor. Two values at a distance d can give the same readings once
the factor reaches g(d), the error of the best fit of d to readings of 0 with doubled bounds. That
is an ambiguity only while d is above the slack, which grows with the factor too. Up to the *first
wrap*, the slack overtakes d just at g(d). So the limit is the least g(d) from the first wrap on.
"""

from dataclasses import replace
from fractions import Fraction
from math import ceil, floor

from crtref.core.digits import Rational, rounded
from crtref.core.limits import Budget
from crtref.solvers.one.fitting import least_error
from crtref.solvers.one.model import Model
from crtref.solvers.one.unwrapping import first_confusion

_DIGITS = 4
# The search needs weights above 0. This one can only lower the limit, by about its own size.
_NEXT_TO_NOTHING = Fraction(1, 2**40)


def longest_distance(model: Model) -> Rational:
    """Return how far apart two values of the window can be."""
    if model.cyclic:
        return Fraction(model.end - model.start, 2)
    return floor(model.end) - ceil(model.start) if model.is_integer else model.end - model.start


def has_ghosts(model: Model, budget: Budget) -> bool:
    """Say whether two values of the window, beyond the slack, can give the same readings."""
    length = longest_distance(model)
    return length > _slack(model) and length >= first_confusion(model, budget, length)


def is_safe(model: Model, budget: Budget) -> bool:
    """Say whether it is sure that no readings are ambiguous, if none is missing."""
    may_ring = _can_ring(model) and 3 * _slack(model) >= model.end - model.start
    return not may_ring and not has_ghosts(model, budget)


def has_room(model: Model, budget: Budget) -> bool:
    """Say whether it stays safe when rounding widens the bounds a little, and unevenly."""
    hair = Fraction(min(model.moduli), 10**12)
    # The slack grows least if its own bound does not widen. That can matter from 4t = m on.
    halves = [i for i, m in enumerate(model.moduli) if 4 * model.bounds[i] >= m]
    widened = (
        tuple(bound + hair * (i != kept) for i, bound in enumerate(model.bounds))
        for kept in (None, *halves)
    )
    return all(is_safe(replace(model, bounds=bounds), budget) for bounds in widened)


def proportions(model: Model) -> tuple[Rational, ...]:
    """Return the bounds that are scaled: the model's own, or equal ones if they are all 0."""
    return model.bounds if any(model.bounds) else (1,) * len(model.bounds)


def limit_factor(model: Model, budget: Budget) -> Fraction:
    """Return the factor of the `proportions` below which the window is always safe.

    If it is safe at any size, this stops where the bounds reach a quarter of the moduli.

    >>> limit_factor(Model((19, 21), (1, 1), 0, 180), Budget())
    Fraction(1, 2)
    """
    given = proportions(model)
    tiny = _NEXT_TO_NOTHING * min(filter(None, given))
    weighted = replace(model, bounds=tuple(weight or tiny for weight in given))
    length = longest_distance(model)
    first = _first_wrap(weighted, length, budget)
    # A real distance is ambiguous only beyond the first wrap.
    if first < length or (first == length and model.is_integer):
        doubled = tuple(2 * weight for weight in weighted.bounds)
        distances = Model(
            model.moduli, doubled, first, length, model.is_integer, 2 * model.outliers
        )
        limit = least_error(distances, [0] * len(given), budget)
        assert limit is not None
    else:
        quarters = (Fraction(m, 4 * w) for m, w in zip(model.moduli, given, strict=True) if w)
        limit = max(*quarters, Fraction(any(model.bounds)))
    if model.cyclic:
        limit = min(limit, Fraction(model.end - model.start, 4 * max(given)))
    if _can_ring(model):
        limit = min(limit, Fraction(model.end - model.start, 3 * _slack(weighted)))
    return limit


def tolerated_bounds(model: Model, steps: int) -> tuple[Rational, ...] | None:
    """Return safe bounds in a few digits, just below the limit; None if even 0 is not safe."""
    budget, given = Budget(steps), proportions(model)
    if not is_safe(replace(model, bounds=(0,) * len(given)), budget):
        return None
    limit = limit_factor(model, budget)
    for shortfall in (Fraction(2**n, 2**30) for n in range(31)):
        factor = limit * (1 - shortfall)
        bounds = tuple(rounded(factor * weight, _DIGITS, "ROUND_FLOOR") for weight in given)
        is_taken = not model.cyclic or 4 * max(bounds) < model.end - model.start
        if is_taken and is_safe(replace(model, bounds=bounds), budget):
            break
    # Rounding down must not disown bounds that are safe as they were given.
    is_rounded_away = limit >= 1 and any(a < b for a, b in zip(bounds, model.bounds, strict=True))
    return model.bounds if is_rounded_away and is_safe(model, budget) else bounds


def _slack(model: Model) -> Rational:
    return model.slack(range(len(model.moduli)))


def _can_ring(model: Model) -> bool:
    """Say whether three explanations might surround a cycle, each within the slack of the others.

    A reading that turns once a cycle fits at most two of them, so 3e + 1 such readings prevent it.
    """
    whole = sum(modulus == model.end - model.start for modulus in model.moduli)
    return model.cyclic and whole <= 3 * model.outliers


def _first_wrap(model: Model, length: Rational, budget: Budget) -> Rational:
    """Return the infimum of the distances d that fit with a slack below d, or one past `length`."""
    shares = [Fraction(2 * weight, _slack(model)) for weight in model.bounds]
    needed = len(shares) - 2 * model.outliers
    distance: Rational = int(model.is_integer)
    while distance <= length:
        budget.spend(4 * len(shares))
        pairs = zip(model.moduli, shares, strict=True)
        starts = sorted(_next_fit(distance, *pair, model.is_integer) for pair in pairs)
        if starts[needed - 1] == distance:
            break
        distance = starts[needed - 1]
    return distance


def _next_fit(distance: Rational, modulus: Rational, share: Fraction, whole: bool) -> Rational:
    """Return where, from a distance on, d may first be nearer than share·d to a multiple."""
    if share > 1:
        return distance
    turns = distance * (1 - share) // modulus + 1
    start = turns * modulus / (1 + share)
    return max(distance, floor(start) + 1 if whole else start)
