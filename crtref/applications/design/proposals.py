"""The best moduli of each family, verified exactly."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import gcd

from crtref.applications.design.families import (
    PrimeOdds,
    Requirement,
    common_factor_family,
    random_prime_family,
)
from crtref.applications.design.optimum import find_optimum
from crtref.core import numbers
from crtref.core.errors import InvalidInputError, LimitExceededError, NoSolutionError
from crtref.core.limits import DEFAULT_BUDGET, Budget
from crtref.core.numbers import Exact, Noise

MAX_DESIGN_BITS = 512
MAX_DESIGN_MODULI = 64
DEFAULT_EFFORT = 20_000
_STEPS_PER_SET = 60


@dataclass(frozen=True)
class Proposal:
    """Moduli, and the range that they were verified to reach."""

    family: str
    moduli: tuple[int, ...]
    range: int
    odds: PrimeOdds | None = None


@dataclass(frozen=True)
class Design:
    """Proposals, best first. `optimal` says that a complete search found nothing better."""

    proposals: tuple[Proposal, ...]
    optimal: bool


def design_moduli(
    *,
    range: Exact,
    max_error: Exact,
    count: int = 1,
    max_modulus: Exact | None = None,
    max_moduli: int | None = None,
    noise: Noise = "wrapping",
    seed: int = 0,
    effort: int = DEFAULT_EFFORT,
    keep: Iterable[Exact] = (),
) -> Design:
    """Propose moduli for `count` integers in [0, range], within at least one of the two caps.

    With `max_modulus`, better means fewer moduli, and then a smaller largest one. With only
    `max_moduli`, it means a smaller largest one.

    Args:
        range: The greatest possible integer.
        max_error: The largest error of a residue, inclusive; it may be a fraction.
        count: How many integers there are.
        max_modulus: A cap on each modulus.
        max_moduli: A cap on how many there are.
        noise: Whether errors are "wrapping", around the circle, or "additive".
        seed: For the random primes.
        effort: How many sets the search may try.
        keep: Moduli that every proposal must have. The caps hold for them too, but the "largest
            one" is the largest of the others.

    Raises:
        NoSolutionError: No moduli within the caps guarantee the range.

    >>> design = design_moduli(range=1000, max_error=1, max_modulus=40)
    >>> design.proposals[0].moduli, design.optimal
    ((27, 32, 33), True)
    """
    if max_modulus is None and max_moduli is None:
        raise InvalidInputError("give max_modulus, max_moduli or both")
    need = Requirement(
        numbers.integer_from(1, range, "range"),
        numbers.as_max_error(max_error),
        numbers.integer_from(1, count, "count"),
        numbers.as_noise(noise),
        None if max_modulus is None else numbers.integer_from(1, max_modulus, "max_modulus"),
        MAX_DESIGN_MODULI
        if max_moduli is None
        else numbers.integer_from(1, max_moduli, "max_moduli"),
        Budget(),
    )
    if max(need.limit, need.apart).bit_length() > MAX_DESIGN_BITS or need.most > MAX_DESIGN_MODULI:
        raise LimitExceededError(
            f"a design is limited to {MAX_DESIGN_BITS} bits of range and {MAX_DESIGN_MODULI} moduli"
        )
    need = _keeping(need, keep)
    if need.count > 1 and need.noise == "additive":
        raise InvalidInputError("noise: several integers are decoded under wrapping noise only")
    found: list[tuple[str, list[int], PrimeOdds | None]] = []
    sets = numbers.integer_from(0, effort, "effort")
    best, complete = find_optimum(replace(need, budget=Budget(_STEPS_PER_SET * sets)), sets)
    if best == []:
        return Design((Proposal("search", need.kept, need.reach([])),), True)
    if best:
        found.append(("search", best, None))
    if family := common_factor_family(replace(need, budget=Budget(DEFAULT_BUDGET // 4))):
        found.append(("common-factor", family, None))
    if drawn := random_prime_family(
        replace(need, budget=Budget(DEFAULT_BUDGET // 2)), numbers.integer_from(0, seed, "seed")
    ):
        found.append(("random-primes", *drawn))
    if not found and complete:
        raise NoSolutionError("no moduli within the caps guarantee this range; raise a cap")
    if not found:
        raise LimitExceededError("no moduli within the caps were found; raise a cap, or the effort")
    found.sort(key=lambda entry: need.cost(entry[1]))
    proposals = (Proposal(name, need.with_kept(m), need.reach(m), odds) for name, m, odds in found)
    return Design(tuple(proposals), complete)


def _keeping(need: Requirement, keep: object) -> Requirement:
    """Add the moduli to keep, which leave less room for others."""
    given = enumerate(numbers.as_list(keep, "keep"))
    kept = sorted({numbers.integer_from(1, modulus, f"keep[{i}]") for i, modulus in given})
    if len(kept) > need.most:
        raise InvalidInputError(f"keep: {len(kept)} moduli are more than the cap of {need.most}")
    if kept and kept[-1].bit_length() > MAX_DESIGN_BITS:
        raise LimitExceededError(f"keep: a modulus is limited to {MAX_DESIGN_BITS} bits")
    if kept and need.cap and kept[-1] > need.cap:
        raise InvalidInputError(f"keep: {kept[-1]} is above the cap on each modulus, {need.cap}")
    if kept and need.count > 1 and gcd(*kept) < need.factor:
        raise NoSolutionError(
            f"keep: for {need.count} integers at this error, the moduli need a common factor of at "
            f"least {need.factor}, and these have {gcd(*kept)}"
        )
    return replace(need, kept=tuple(kept), most=need.most - len(kept))
