"""A second exact method for sizes past brute force: all the ways that multiples can line up.

It searches the L-dimensional lattice of (k_1·m_1, ..., k_L·m_L) in rational arithmetic, where
crtref searches an (L + 1)-dimensional one in fixed point. It is simple and has no shortcuts, so
it suits only questions that have few answers.
"""

from collections.abc import Iterator, Sequence
from operator import mul
from typing import Any

from flint import fmpz_mat
from gmpy2 import mpq


def common_runs(
    moduli: Sequence[int], intervals: Sequence[tuple[int, int]], low: int, high: int
) -> Iterator[tuple[int, int]]:
    """Yield the runs of X in [low, high] with some X − k·m in each modulus's interval."""
    if low > high or any(first > last for first, last in intervals):
        return
    size = len(moduli)
    side = max(last - first for first, last in intervals) + 1
    length = high - low + side
    # The points p_l = k_l·m_l + the middle of the interval are all within side/2 of X. So they
    # deviate from their mean by at most side/2 on average, and the mean is near [low, high].
    middles = [mpq(first + last, 2) for first, last in intervals]

    def embed(points: Sequence[Any], centre: Any) -> list[Any]:
        total = sum(points)
        across = [(size * point - total) * length for point in points]
        return [*across, (total - size * centre) * side]

    rows = [embed([m * (i == j) for j in range(size)], 0) for i, m in enumerate(moduli)]
    reduced, transform = fmpz_mat(rows).lll(True)
    assert abs(transform.det()) == 1
    basis = [[mpq(int(entry)) for entry in row] for row in reduced.tolist()]
    radius_squared = mpq((size + 1) * (size * length * side) ** 2, 4)
    for steps in _ball(basis, embed(middles, mpq(low + high, 2)), radius_squared):
        folds = (fmpz_mat([steps]) * transform).tolist()[0]
        multiples = [int(k) * m for k, m in zip(folds, moduli, strict=True)]
        first = max(low, *(v + a for v, (a, _) in zip(multiples, intervals, strict=True)))
        last = min(high, *(v + b for v, (_, b) in zip(multiples, intervals, strict=True)))
        if first <= last:
            yield first, last


def _ball(basis: list[list[Any]], offset: list[Any], radius_squared: Any) -> Iterator[list[int]]:
    """Yield every z with |offset + Σ z_i·basis_i|² ≤ radius²; the offset is in the span."""
    orthogonal: list[list[Any]] = []
    norms: list[Any] = []
    slopes = []
    for row in [*basis, offset]:
        slopes.append([sum(map(mul, row, o)) / n for o, n in zip(orthogonal, norms, strict=True)])
        for slope, other in zip(slopes[-1], orthogonal, strict=True):
            row = [a - slope * b for a, b in zip(row, other, strict=True)]
        orthogonal.append(row)
        norms.append(sum(map(mul, row, row)))

    def descend(shifts: list[Any], room: Any) -> Iterator[list[int]]:
        if not shifts:
            yield []
            return
        *lower, shift = shifts
        level = len(lower)
        for direction, z in ((-1, int(-shift // 1)), (1, int(-shift // 1) + 1)):
            while (left := room - (z + shift) ** 2 * norms[level]) >= 0:
                moved = [s + z * slope for s, slope in zip(lower, slopes[level], strict=True)]
                yield from ([*steps, z] for steps in descend(moved, left))
                z += direction

    return descend(slopes[-1], radius_squared)
