"""Which of the solutions of `crt` an implementation returns."""

from crtref.core.digits import Rational
from crtref.core.errors import InvalidInputError

REPRESENTATIVES = ("least", "centred", "centred-low", "centred-high", "any")


def as_representative(name: object) -> str:
    """Accept the name of a representative, in either spelling."""
    if isinstance(name, str) and (spelt := name.replace("centered", "centred")) in REPRESENTATIVES:
        return spelt
    raise InvalidInputError(f"representative: must be one of {', '.join(REPRESENTATIVES)}")


def right_values(least: Rational, modulus: Rational, representative: str) -> list[Rational]:
    """Return the values that stand for a solution. For `any`, the least stands for them all.

    Half of an even modulus is as near to 0 as its negative is, so `centred` has two values there.

    >>> [right_values(4, 8, name) for name in ("centred", "centred-low", "centred-high")]
    [[4, -4], [-4], [4]]
    """
    if not representative.startswith("centred") or 2 * least < modulus:
        return [least]
    if 2 * least > modulus or representative == "centred-low":
        return [least - modulus]
    return [least] if representative == "centred-high" else [least, -least]
