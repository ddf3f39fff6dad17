"""Algorithm 2 with FLINT's polynomials, and the test of when its answer is the only one."""

from collections.abc import Sequence
from fractions import Fraction
from math import isqrt
from typing import Any

from crtref.core.classic import solve_congruences
from crtref.core.digits import Rational
from crtref.core.errors import NoSolutionError
from crtref.core.limits import Budget
from crtref.paper.closed_form import nearest_integer
from crtref.paper.range_conditions import threshold
from crtref.paper.symmetric import signed_lift
from crtref.solvers.several.integers.spectrum import Channel


class SymmetricDecoder:
    """The channels whose lists have all N entries."""

    def __init__(self, channels: Sequence[Channel], count: int, budget: Budget) -> None:
        self.count = count
        self.budget = budget
        full = [channel for channel in channels if len(channel.residues) == count]
        self.moduli = [channel.modulus for channel in full]
        self.residue_sets = [channel.residues for channel in full]
        self.total, self.period = solve_congruences(self.moduli, list(map(sum, self.residue_sets)))

    def decode(self, least_sum: int) -> list[int] | None:
        """Return the roots of Algorithm 2, reading the sum from `least_sum` upwards."""
        from crtref.solvers.several.integers.roots import all_integer_roots

        count, bits = self.count, self.period.bit_length()
        self.budget.spend(count * (len(self.moduli) + (bits >> 6) + (count * bits >> 12)))
        total, centre = self._sum_and_centre(least_sum)
        polynomials = [
            _with_roots([residue - centre for residue in residues], modulus)
            for modulus, residues in zip(self.moduli, self.residue_sets, strict=True)
        ]
        try:
            coefficients = [
                signed_lift(*solve_congruences(self.moduli, [int(p[power]) for p in polynomials]))
                for power in reversed(range(count - 1))
            ]
        except NoSolutionError:
            return None
        coefficients = [1, count * centre - total, *coefficients]
        roots = all_integer_roots(coefficients, self.budget)
        return None if roots is None else [root + centre for root in roots]

    def covers(self, total: int, spread: Rational) -> bool:
        """Say whether the range condition holds for this sum and spread."""
        # The bit lengths refuse early what would be a huge power.
        least_bits = self.count * (int(spread).bit_length() - 2)
        if self.count > 1 and least_bits > self.period.bit_length():
            return False
        return self.period > threshold(self.count, total, spread)

    def decides(self, low: int, high: int) -> bool:
        """Say whether N quotients in [low, high] that fit the lists must be `decode`'s.

        Theorem 9's bound needs only the mean distance from the centre to be at most d/2. When the
        sum of squared distances is below the lcm, the residues reveal it, and it bounds that mean.
        """
        count, spread = self.count, high - low
        if self.covers(count * spread, spread):
            return True
        if self.period <= count * spread**2:
            return False
        _, centre = self._sum_and_centre(count * low)
        sums = [sum((r - centre) ** 2 for r in residues) for residues in self.residue_sets]
        squares = solve_congruences(self.moduli, sums)[0]
        if squares > count * spread**2:
            return True  # Nothing in the window fits.
        return self.covers(0, Fraction(isqrt((squares << 34) // count) + 1, 1 << 16))

    def _sum_and_centre(self, least_sum: int) -> tuple[int, int]:
        total = least_sum + (self.total - least_sum) % self.period
        return total, nearest_integer(Fraction(total, self.count))


def _with_roots(roots: Sequence[int], modulus: int) -> Any:
    """Return ∏(x − root), correct modulo the modulus, by a product tree."""
    from flint import fmpz_poly, nmod_poly

    factors: list[Any] = [
        nmod_poly([-root % modulus, 1], modulus)
        if 1 < modulus < 1 << 63
        else fmpz_poly([-root % modulus, 1])
        for root in roots
    ]
    while len(factors) > 1:
        products = [a * b for a, b in zip(factors[::2], factors[1::2], strict=False)]
        factors = products + factors[2 * len(products) :]
    return factors[0]
