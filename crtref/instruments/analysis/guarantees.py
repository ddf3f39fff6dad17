"""Whether an instrument's window is safe, and how much error it tolerates.

A window is *safe* if readings within the bounds are never ambiguous. Readings are ambiguous if two
of their explanations are further apart than the model's *slack*: the most by which two
explanations with the same folding numbers can differ.

To find the tolerated error, scale all the bounds by one factor. Two values at a distance d can
give the same readings once the factor reaches g(d), the error of the best fit of d to readings of
0 with doubled bounds. That is an ambiguity only while d exceeds the slack, which grows with the
factor too. For a short d, the slack reaches d exactly at g(d), so d is never ambiguous. The *first
wrap* is the distance from which that no longer holds. So the limit is the least g(d) from there on.
"""

from collections.abc import Iterator, Sequence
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
_NEGLIGIBLE_WEIGHT = Fraction(1, 2**40)


def longest_distance(model: Model) -> Rational:
    """Return how far apart two values of the window can be."""
    if model.cyclic:
        return Fraction(model.end - model.start, 2)
    if model.is_integer:
        return floor(model.end) - ceil(model.start)
    return model.end - model.start


def has_ghosts(model: Model, budget: Budget) -> bool:
    """Say whether two values of the window, further apart than the slack, can read the same."""
    length = longest_distance(model)
    return length > _slack(model) and length >= first_confusion(model, budget, length)


def is_safe(model: Model, budget: Budget) -> bool:
    """Say whether it is certain that no readings are ambiguous, if none is missing."""
    if _may_surround_cycle(model) and 3 * _slack(model) >= model.end - model.start:
        return False
    return not has_ghosts(model, budget)


def has_room(model: Model, budget: Budget) -> bool:
    """Say whether the window stays safe when rounding widens the bounds a little, and unevenly.

    Widening every bound is not always the worst case, since the slack then grows too. That can
    matter for a bound of a quarter of its modulus or more, so each of those is also left as it is.
    """
    widening = Fraction(min(model.moduli), 10**12)
    all_widened = [bound + widening for bound in model.bounds]
    variants: list[Sequence[Rational]] = [all_widened]
    for index, (modulus, bound) in enumerate(zip(model.moduli, model.bounds, strict=True)):
        if 4 * bound >= modulus:
            variants.append([*all_widened[:index], bound, *all_widened[index + 1 :]])
    return all(is_safe(replace(model, bounds=tuple(bounds)), budget) for bounds in variants)


def proportions(model: Model) -> tuple[Rational, ...]:
    """Return the bounds that are scaled: the model's own, or equal ones if they are all 0."""
    return model.bounds if any(model.bounds) else (1,) * len(model.bounds)


def limit_factor(model: Model, budget: Budget) -> Fraction:
    """Return the factor of the `proportions` below which the window is always safe.

    If it is safe at any size, this stops where the bounds reach a quarter of the moduli.

    >>> limit_factor(Model((19, 21), (1, 1), 0, 180), Budget())
    Fraction(1, 2)
    """
    weights = proportions(model)
    negligible = _NEGLIGIBLE_WEIGHT * min(weight for weight in weights if weight)
    weighted = replace(model, bounds=tuple(weight or negligible for weight in weights))
    limit = _least_ambiguous_factor(weighted, budget)
    if limit is None:
        limit = _factor_at_quarter_turns(model)
    window = model.end - model.start
    if model.cyclic:
        # A cyclic model takes only bounds below a quarter of its cycle.
        limit = min(limit, Fraction(window, 4 * max(weights)))
    if _may_surround_cycle(model):
        limit = min(limit, Fraction(window, 3 * _slack(weighted)))
    return limit


def _least_ambiguous_factor(model: Model, budget: Budget) -> Fraction | None:
    """Return the least g(d) from the first wrap on; None if the window ends before that."""
    length = longest_distance(model)
    first_wrap = _first_wrap(model, length, budget)
    # For a real value the first wrap is an infimum, and is not ambiguous itself.
    if first_wrap > length or (first_wrap == length and not model.is_integer):
        return None
    doubled = tuple(2 * weight for weight in model.bounds)
    distances = Model(
        model.moduli, doubled, first_wrap, length, model.is_integer, 2 * model.outliers
    )
    factor = least_error(distances, [0] * len(doubled), budget)
    assert factor is not None
    return factor


def _factor_at_quarter_turns(model: Model) -> Fraction:
    """Return the least factor that makes each bound a quarter turn, or the model's own if more."""
    pairs = zip(model.moduli, proportions(model), strict=True)
    factor = max(Fraction(modulus, 4 * weight) for modulus, weight in pairs if weight)
    return max(factor, Fraction(1)) if any(model.bounds) else factor


def tolerated_bounds(model: Model, steps: int) -> tuple[Rational, ...] | None:
    """Return safe bounds in a few digits, just below the limit; None if even 0 is not safe."""
    budget = Budget(steps)
    if not is_safe(replace(model, bounds=(0,) * len(model.bounds)), budget):
        return None
    limit = limit_factor(model, budget)
    # Rounding changes the proportions a little, so each try is checked. The last is all zeros.
    for bounds in _rounded_bounds_below(limit, proportions(model)):
        is_valid = not model.cyclic or 4 * max(bounds) < model.end - model.start
        if is_valid and is_safe(replace(model, bounds=bounds), budget):
            break
    # If the model's own bounds are safe, do not report smaller ones only because of rounding.
    if limit >= 1 and is_any_smaller(bounds, model.bounds) and is_safe(model, budget):
        return model.bounds
    return bounds


def _rounded_bounds_below(
    limit: Fraction, weights: Sequence[Rational]
) -> Iterator[tuple[Rational, ...]]:
    """Yield bounds that fall short of the limit by a share that doubles from 2^−30 to 1."""
    for exponent in range(-30, 1):
        factor = limit * (1 - Fraction(2) ** exponent)
        yield tuple(rounded(factor * weight, _DIGITS, "ROUND_FLOOR") for weight in weights)


def is_any_smaller(bounds: Sequence[Rational], others: Sequence[Rational]) -> bool:
    """Say whether some reading's bound is smaller in the first list than in the second."""
    return any(bound < other for bound, other in zip(bounds, others, strict=True))


def _slack(model: Model) -> Rational:
    return model.slack(range(len(model.moduli)))


def _may_surround_cycle(model: Model) -> bool:
    """Say whether three explanations might lie all around a cycle, each near the other two.

    No two of them are then further apart than the slack, yet no arc of that length holds all
    three. A reading whose period is the whole cycle fits at most two of them. So with e outliers,
    3e + 1 such readings prevent it.
    """
    whole_cycle_readings = model.moduli.count(model.end - model.start)
    return model.cyclic and whole_cycle_readings <= 3 * model.outliers


def _first_wrap(model: Model, length: Rational, budget: Budget) -> Rational:
    """Return the infimum of the distances d that fit with a slack below d, or one past `length`.

    When the slack is d, a reading's doubled bound is a fixed share of d. The reading fits if d is
    nearer than that to a multiple of its modulus, and all but 2e readings must fit. So jump to
    where that many could first fit, and repeat until the distance stays. No jump passes an answer.
    """
    shares = [Fraction(2 * weight, _slack(model)) for weight in model.bounds]
    needed = len(shares) - 2 * model.outliers
    distance: Rational = 1 if model.is_integer else 0
    while distance <= length:
        budget.spend(4 * len(shares))
        next_fits = sorted(
            _next_fit(distance, modulus, share, model.is_integer)
            for modulus, share in zip(model.moduli, shares, strict=True)
        )
        if next_fits[needed - 1] == distance:
            break
        distance = next_fits[needed - 1]
    return distance


def _next_fit(distance: Rational, modulus: Rational, share: Fraction, is_integer: bool) -> Rational:
    """Return where, from `distance` on, d may first be nearer than share·d to a multiple."""
    if share > 1:
        return distance
    turns = distance * (1 - share) // modulus + 1
    start = turns * modulus / (1 + share)
    return max(distance, floor(start) + 1 if is_integer else start)
