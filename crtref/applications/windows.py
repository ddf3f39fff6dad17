"""Whether an instrument's window is safe, and how much error it tolerates."""

from dataclasses import replace
from fractions import Fraction
from math import ceil, floor

from crtref.core.digits import Rational, rounded
from crtref.core.limits import Budget
from crtref.solvers.measurement import Model
from crtref.solvers.one.unwrapping import first_confusion

_DIGITS = 4


def longest_distance(model: Model) -> Rational:
    """Return how far apart two values of the window can be."""
    if model.cyclic:
        return Fraction(model.end - model.start, 2)
    return floor(model.end) - ceil(model.start) if model.is_integer else model.end - model.start


def is_safe(model: Model, budget: Budget) -> bool:
    """Say whether no readings are ambiguous in the model's window, if none is missing."""
    length = longest_distance(model)
    return length <= model.slack(range(len(model.moduli))) or length < first_confusion(
        model, budget
    )


def tolerated_bounds(model: Model, steps: int) -> tuple[Rational, ...] | None:
    """Return bounds in the model's proportions that are safe, within 0.1% of some that are not.

    They stop at a quarter of the moduli. None means that it is not safe even without errors.
    """
    weights = model.bounds if any(model.bounds) else (1,) * len(model.bounds)
    pairs = zip(model.moduli, weights, strict=True)
    most = max(Fraction(modulus, 4 * weight) for modulus, weight in pairs if weight)
    budget = Budget(16 * steps)

    def bounds(factor: Rational) -> tuple[Rational, ...]:
        return tuple(rounded(factor * weight, _DIGITS, "ROUND_FLOOR") for weight in weights)

    def passes(factor: Rational) -> bool:
        return is_safe(replace(model, bounds=bounds(factor)), budget)

    if not passes(0):
        return None
    safe, unsafe = most, most
    while not passes(safe):
        safe, unsafe = safe / 16, safe
    while unsafe - safe > safe / 10 ** (_DIGITS + 1):
        middle = (safe + unsafe) / 2
        safe, unsafe = (middle, unsafe) if passes(middle) else (safe, middle)
    return bounds(safe)
