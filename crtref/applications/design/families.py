"""What a design must meet, and the two families of moduli that the paper offers."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import gcd, prod
from random import Random

from crtref.applications.design.covered_ranges import collapsed_range
from crtref.core.bisection import least_passing
from crtref.core.digits import Rational
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.limits import Budget
from crtref.core.numbers import Noise
from crtref.paper.error_bound import range_upper_bound
from crtref.paper.prime_selection import random_primes
from crtref.paper.success_bounds import integral_success_bound, simple_success_bound
from crtref.solvers.one.ranges import first_confusion

_DRAWS = 100
_MOST_PRIMES = 8
_MOST_PRIME_BITS = 256
_DIVISORS_TRIED = 100_000


@dataclass(frozen=True)
class Requirement:
    """A range K for `count` integers, with at most `most` moduli, none above `cap`.

    Those are the moduli to be chosen. Every design has the `kept` ones as well.
    """

    limit: int
    max_error: Rational
    count: int
    noise: Noise
    cap: int | None
    most: int
    budget: Budget
    """Shared by every set that is verified, so that their number cannot multiply the time."""
    kept: tuple[int, ...] = ()

    @property
    def apart(self) -> int:
        """⌊2t⌋: integers further apart must not be confused."""
        return 2 * self.max_error // 1

    @property
    def width(self) -> int:
        """The 4δ of Section III that this error bound amounts to."""
        return 2 * self.apart + 1

    @property
    def additive_limit(self) -> int:
        """The range that Corollary 3 must give; wrapping costs ⌊2t⌋ of it."""
        return self.limit + (self.apart if self.noise == "wrapping" else 0)

    @property
    def factor(self) -> int:
        """The least common factor Γ that absorbs the errors."""
        return self.width if self.count == 1 else 4 * self.count * self.max_error // 1 + 1

    def with_kept(self, chosen: Sequence[int]) -> tuple[int, ...]:
        """Return a whole design, ascending."""
        return tuple(sorted({*self.kept, *chosen}))

    def reach(self, chosen: Sequence[int]) -> int:
        """Return the range that these moduli and the kept ones guarantee, exactly."""
        moduli = self.with_kept(chosen)
        if self.count == 1:
            return first_confusion(moduli, self.max_error, self.noise, self.budget)[1] - 1
        self.budget.spend(len(moduli))
        return collapsed_range(moduli, self.count, self.max_error) or 0

    def cost(self, moduli: Sequence[int]) -> tuple[int, int]:
        """Order designs from best to worst."""
        return (len(moduli), max(moduli)) if self.cap else (max(moduli), len(moduli))


@dataclass(frozen=True)
class PrimeOdds:
    """How often random primes of `bits` bits reached the range, beside Theorems 6 and 7."""

    bits: int
    draws: int
    successes: int
    theorem_6: Fraction
    theorem_7: Fraction


def common_factor_family(need: Requirement) -> list[int] | None:
    """Return Γ times pairwise coprime numbers (Sections II and VI), as few or as small as found."""
    factor = _common_factor(need)
    taken = prod(modulus // gcd(modulus, factor) for modulus in need.kept)
    top = need.cap // factor if need.cap else need.additive_limit // factor + 64 * need.most
    # The last bound of Section VI-B gains a factor only with every count-th modulus.
    sizes = range(1 + -len(need.kept) % need.count, need.most + 1, need.count)

    def family(largest: int, size: int) -> list[int]:
        return [factor * cofactor for cofactor in _coprime_below(largest, size, taken)]

    designs = []
    for size in sorted({*sizes, min(2, need.most)}):

        def passes(largest: int, size: int = size) -> bool:
            moduli = family(largest, size)
            return len(moduli) == size and need.reach(moduli) >= need.limit

        try:
            if passes(top):
                top = least_passing(1, top, passes)
                designs.append(family(top, size))
        except LimitExceededError:
            break
        if designs and need.cap:
            break
    return min(designs, key=need.cost, default=None)


def _common_factor(need: Requirement) -> int:
    """Return a Γ that absorbs the errors, and that divides the kept moduli if one can."""
    shared = gcd(*need.kept)
    if shared < need.factor or not need.max_error:
        return need.factor
    # For several integers the cofactors must be coprime, so two kept moduli settle Γ.
    if need.count > 1 and len(need.kept) > 1:
        return shared
    tried = range(need.factor, need.factor + _DIVISORS_TRIED)
    return next((divisor for divisor in tried if shared % divisor == 0), shared)


def _coprime_below(largest: int, size: int, taken: int) -> list[int]:
    chosen, product = list[int](), taken
    while largest > 0 and len(chosen) < size:
        if gcd(largest, product) == 1:
            chosen.append(largest)
            product *= largest
        largest -= 1
    return chosen[::-1]


def random_prime_family(need: Requirement, seed: int) -> tuple[list[int], PrimeOdds] | None:
    """Draw primes of equal length (Section V), in the cheapest setting where any draw succeeds."""
    if need.count > 1 or need.kept:
        return None
    most = min(need.most, _MOST_PRIMES)
    longest = min(need.cap.bit_length() - 1 if need.cap else _MOST_PRIME_BITS, _MOST_PRIME_BITS)
    lengths = range(need.width.bit_length() + 1, longest + 1)
    settings = [(size, bits) for size in range(1, most + 1) for bits in lengths]
    if not need.cap:
        settings.sort(key=lambda setting: setting[::-1])
    for size, bits in settings:
        if range_upper_bound([1 << bits] * size, need.width) < need.additive_limit:
            continue
        generator = Random(seed)
        try:
            need.budget.spend(_DRAWS * size * (2 + bits // 4))
            draws = [random_primes(size, bits, generator) for _ in range(_DRAWS)]
            good = [primes for primes in draws if need.reach(primes) >= need.limit]
        except InvalidInputError:
            continue
        except LimitExceededError:
            return None
        if good:
            best = min(good, key=max)
            setting = {"size": size, "bits": bits, "width": need.width, "largest": best[-1]}
            bounds = (
                bound(limit=need.additive_limit, **setting).low
                for bound in (simple_success_bound, integral_success_bound)
            )
            return best, PrimeOdds(bits, _DRAWS, len(good), *bounds)
    return None
