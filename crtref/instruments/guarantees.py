"""How much error an instrument's window tolerates."""

from dataclasses import replace
from fractions import Fraction

from crtref.core.digits import Rational, rounded
from crtref.core.limits import Budget
from crtref.solvers.one.model import Model
from crtref.solvers.one.unwrapping import is_safe

_DIGITS = 4


def tolerated_bounds(model: Model, steps: int) -> tuple[Rational, ...] | None:
    """Return bounds in the model's proportions that are safe, within 0.1% of some that are not.

    They stop at a quarter of the moduli. None means that it is not safe even without errors.
    """
    weights = model.weights
    pairs = zip(model.moduli, weights, strict=True)
    most = max(Fraction(modulus, 4 * weight) for modulus, weight in pairs)
    budget = Budget(steps)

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
