"""A lattice basis that is reduced for one box.

Let b*_j be the Gram-Schmidt vectors of the scaled basis. A lattice point whose coordinates along
them differ from the centre's by y_j is in the ball if Σ y_j²·|b*_j|² ≤ r². The enumeration tests
this in fixed point, and loses no point, because of one invariant: **the left side is never
overestimated, and the right side never underestimated.** So each |b*_j|² is rounded down, and r²
up. The y_j are rounded down too, and the enumeration first shrinks each by a bound on that
rounding. The numbers of bits below affect only how many points outside the ball are visited.
"""

from collections.abc import Sequence
from itertools import pairwise
from operator import mul
from typing import Any

from flint import fmpz_mat
from gmpy2 import mpz

# The longest side is scaled by this, so that whole scales make the box a cube to within 1/64.
_LEAST_SCALE = 64
# Each |b*_j|² gets this many bits after the point, and the least keeps at least as many in all.
_NORM_BITS = 32
# Coordinates keep this many bits beyond the ratio of the radius to the shortest b*_j.
_GUARD_BITS = 24
_SIDE_BITS = 3


def coarse(width: int) -> int:
    """Round a side of the box to three bits, so that similar boxes share a reduced basis."""
    size = max(2 * width, 1)
    dropped = max(size.bit_length() - _SIDE_BITS, 0)
    return size >> dropped << dropped


def residue_basis(moduli: Sequence[int]) -> list[list[int]]:
    """Return a basis of the vectors (X, X − k_1·m_1, ..., X − k_L·m_L)."""
    size = len(moduli) + 1
    return [[1] * size] + [[m * (j == i) for j in range(size)] for i, m in enumerate(moduli, 1)]


def reduction_cost(entries: Sequence[int], sides: Sequence[int]) -> int:
    """Return the steps charged for building a `Lattice` from a basis with such entries."""
    size = len(sides)
    bits = max(sides).bit_length() + max(map(int.bit_length, entries))
    return 40 + size**3 * (1 + size * bits // 4096) + size**4 * (bits >> 9) ** 2 // 4


class Lattice:
    """An LLL basis under the norm that makes a box with these sides a cube.

    The Gram-Schmidt data are exact integers (Cohen's integral form): `_minors[j]` is the product
    of the first j of the |b*|², and `_lambdas[i][j]` is μ_ij times `_minors[j + 1]`. For the
    enumeration, `norms[j]` is |b*_j|² in units of 2^`_norm_exponent`, and `slopes[i][j]` is μ_ij in
    units of 2^−`precision`, both rounded down.
    """

    def __init__(self, basis: Sequence[Sequence[int]], sides: Sequence[int]) -> None:
        self.scales = [_LEAST_SCALE * max(sides) // side for side in sides]
        rows = fmpz_mat([list(map(mul, row, self.scales)) for row in basis])
        self._scaled = [[mpz(int(entry)) for entry in row] for row in rows.lll().tolist()]
        self.basis = [
            [int(entry // scale) for entry, scale in zip(row, self.scales, strict=True)]
            for row in self._scaled
        ]
        self._minors: list[Any] = [mpz(1)]
        self._lambdas: list[list[Any]] = []
        for row in self._scaled:
            self._lambdas.append([])
            self._minors.append(self._project(row, self._lambdas[-1]).pop())
        # LLL works in floating point inside. A sublattice would silently lose solutions.
        if self._minors[-1] != int((rows * rows.transpose()).det()):
            raise AssertionError("LLL changed the lattice")
        self._round(len(sides) * (_LEAST_SCALE * max(sides)) ** 2)

    def _project(self, vector: Sequence[Any], lambdas: list[Any]) -> list[Any]:
        """Fill in the Gram-Schmidt coefficients of a vector, each times its minor."""
        for row, known in zip(self._scaled, self._lambdas, strict=False):
            value = sum(map(mul, vector, row))
            for i in range(len(lambdas)):
                value = (self._minors[i + 1] * value - lambdas[i] * known[i]) // self._minors[i]
            lambdas.append(value)
        return lambdas

    def _round(self, usual_radius_squared: int) -> None:
        minors = self._minors
        fine_norms = [(after << _NORM_BITS) // before for before, after in pairwise(minors)]
        least_bits = min(fine_norms).bit_length()
        spare_bits = max(least_bits - _NORM_BITS, 0)
        self._norm_exponent = spare_bits - _NORM_BITS
        self.norms = [int(norm >> spare_bits) for norm in fine_norms]
        squared_ratio_bits = usual_radius_squared.bit_length() - (least_bits - _NORM_BITS)
        self.precision = _GUARD_BITS + max(squared_ratio_bits, 0) // 2
        self.slopes = [
            [int((value << self.precision) // minors[j + 1]) for j, value in enumerate(row)]
            for row in self._lambdas
        ]

    def ball(
        self, corner: Sequence[int], widths: Sequence[int]
    ) -> tuple[list[int], list[int], int]:
        """Describe the ball around the box [0, widths], for the lattice moved to `corner`.

        Returns a point of the moved lattice near the centre; the centre's coordinates from that
        point, in units of 2^−`precision` and rounded down; and r², in the units of a norm times a
        squared coordinate and rounded up.
        """
        # Doubled, the centre is a whole vector.
        doubled = [s * (w - 2 * c) for s, w, c in zip(self.scales, widths, corner, strict=True)]
        lambdas = self._project(doubled, [])
        point, centres = list(corner), []
        for level in reversed(range(len(lambdas))):
            minor = self._minors[level + 1]
            # The coordinate is λ/(2·minor). Take off its nearest integer, as Babai does.
            nearest, rest = divmod(lambdas.pop() + minor, 2 * minor)
            centres.append(int(((rest - minor) << self.precision) // (2 * minor)))
            steps = int(nearest)
            lambdas = [
                a - 2 * steps * b for a, b in zip(lambdas, self._lambdas[level], strict=True)
            ]
            point = [a + steps * b for a, b in zip(point, self.basis[level], strict=True)]
        diagonal_squared = sum(
            (scale * width) ** 2 for scale, width in zip(self.scales, widths, strict=True)
        )
        # The radius is half the diagonal, so r² is a quarter of its square.
        shift = 2 * self.precision - self._norm_exponent - 2
        radius_squared = diagonal_squared << shift if shift >= 0 else diagonal_squared >> -shift
        return point, centres[::-1], radius_squared + 1
