"""Which of the solutions of `crt` an implementation returns."""

from crtref.core.digits import Rational
from crtref.core.errors import InvalidInputError
from crtref.solvers.results import Congruence

REPRESENTATIVES = ("least", "centred", "centred-low", "centred-high", "any")


def as_representative(name: object) -> str:
    """Accept the name of a representative, in either spelling."""
    if isinstance(name, str) and (spelt := name.replace("centered", "centred")) in REPRESENTATIVES:
        return spelt
    raise InvalidInputError(f"representative: must be one of {', '.join(REPRESENTATIVES)}")


def right_values(least: Rational, modulus: Rational, representative: str) -> list[Rational]:
    """Return the right answers to `crt`, given the least solution. For `any`, return just that.

    Half of an even modulus is as near to 0 as its negative is, so `centred` has two values there.

    >>> [right_values(4, 8, name) for name in ("centred", "centred-low", "centred-high")]
    [[4, -4], [-4], [4]]
    """
    if not representative.startswith("centred"):
        return [least]
    centred = Congruence(int(least), int(modulus)).centred
    if 2 * centred != modulus or representative == "centred-high":
        return [centred]
    return [-centred] if representative == "centred-low" else [centred, -centred]
