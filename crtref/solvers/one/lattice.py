"""A lattice basis that is reduced for one box."""

from collections.abc import Sequence
from itertools import pairwise
from operator import mul
from typing import Any

from flint import fmpz_mat
from gmpy2 import mpz


def coarse(width: int) -> int:
    """Round a side of the box to three bits, so that similar boxes share a reduced basis."""
    size = max(2 * width, 1)
    dropped = max(size.bit_length() - 3, 0)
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

    The Gram-Schmidt data are exact integers (Cohen's integral form), then rounded down to
    `precision` bits for the enumeration, which allows for the rounding.
    """

    def __init__(self, basis: Sequence[Sequence[int]], sides: Sequence[int]) -> None:
        self.scales = [64 * max(sides) // side for side in sides]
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
        self._round(len(sides) * (64 * max(sides)) ** 2)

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
        norms = [(after << 32) // before for before, after in pairwise(minors)]
        least_bits = min(norms).bit_length()
        self._dropped = max(least_bits - 32, 0)
        self.norms = [int(norm >> self._dropped) for norm in norms]
        self.precision = 24 + max(usual_radius_squared.bit_length() + 32 - least_bits, 0) // 2
        self.slopes = [
            [int((value << self.precision) // minors[j + 1]) for j, value in enumerate(row)]
            for row in self._lambdas
        ]

    def ball(
        self, corner: Sequence[int], widths: Sequence[int]
    ) -> tuple[list[int], list[int], int]:
        """Describe the ball around the box [0, widths], for the lattice moved to `corner`.

        Returns a point of the moved lattice near the centre, the centre's Gram-Schmidt coordinates
        from that point (rounded down), and the squared radius in the units of `norms` (rounded up).
        """
        # Doubled, the centre is a whole vector.
        doubled = [s * (w - 2 * c) for s, w, c in zip(self.scales, widths, corner, strict=True)]
        lambdas = self._project(doubled, [])
        point, centres = list(corner), []
        for level in reversed(range(len(lambdas))):
            minor = self._minors[level + 1]
            steps, rest = divmod(lambdas.pop() + minor, 2 * minor)
            centres.append(int((rest - minor << self.precision - 1) // minor))
            steps = int(steps)
            lambdas = [
                a - 2 * steps * b for a, b in zip(lambdas, self._lambdas[level], strict=True)
            ]
            point = [a + steps * b for a, b in zip(point, self.basis[level], strict=True)]
        diagonal = sum(
            (scale * width) ** 2 for scale, width in zip(self.scales, widths, strict=True)
        )
        return point, centres[::-1], (diagonal << 30 + 2 * self.precision >> self._dropped) + 1
