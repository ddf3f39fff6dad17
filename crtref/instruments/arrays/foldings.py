"""Every vector of folding numbers that could fit, for many pixels at once.

Let x be within h_l of r_l + k_l·m_l, and within H of the window's centre c. For any integers u_l,

    Σ u_l·k_l  is within  H·|Σ u_l/m_l| + Σ |u_l|·h_l/m_l  of  Σ u_l·(c − r_l)/m_l.

With the rows of a unimodular matrix as u, those sums determine k. So trying each integer in each
interval misses nothing. LLL only chooses the rows, to make the intervals short.

With many moduli, only a core of them goes into the lattice. Each other reading then has just one
fold that can fit: the one nearest to the core's narrowest reading.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import inf, prod

import numpy as np
from flint import fmpz_mat
from numpy.typing import NDArray

from crtref.core.digits import Rational

Reals = NDArray[np.float64]
Indices = NDArray[np.intp]

ROUNDING = 2.0**-46
"""Exceeds the relative error of a hundred operations on doubles; no value here takes forty."""

EXACT_BELOW = 2**50
"""Doubles add and multiply whole numbers exactly while the results stay within 8 times this."""

_LLL_SCALE = 2**160
_ALWAYS_WHOLE, _USUAL_CORE, _LARGEST_CORE = 5, 10, 16


def as_column(numbers: Iterable[Rational]) -> Reals:
    """Return one double a row, to combine with rows of readings."""
    return np.array([[float(number)] for number in numbers])


def centred(lengths: Reals, moduli: Reals | float) -> Reals:
    """Return the lengths less the nearest multiples of the moduli."""
    return lengths - np.rint(lengths / moduli) * moduli


class Foldings:
    """The folding numbers of some moduli, bounds and window."""

    def __init__(
        self, moduli: Sequence[Rational], bounds: Sequence[Rational], start: Rational, end: Rational
    ) -> None:
        self._moduli = np.array([float(modulus) for modulus in moduli])
        self._anchor = min(range(len(moduli)), key=bounds.__getitem__)
        widths, largest = np.array(list(map(float, bounds))), float(max(end, -start, *moduli))
        is_loose = self._is_loose(widths, largest)
        order = sorted(
            range(len(moduli)),
            key=lambda i: (i != self._anchor, not is_loose[i], Fraction(bounds[i], moduli[i])),
        )
        least = len(moduli) if len(moduli) <= _ALWAYS_WHOLE else 1 + int(is_loose[order[1:]].sum())
        self._core: list[int] = []
        self._lattice: _Lattice | None = None
        fewest = inf
        for size in range(least, min(len(moduli), max(least, _USUAL_CORE), _LARGEST_CORE) + 1):
            core = sorted(order[:size])
            lattice = _Lattice([moduli[i] for i in core], [bounds[i] for i in core], start, end)
            usual = float(np.maximum(2 * lattice.radii(widths[core], largest), 1).prod())
            if usual < fewest:
                self._core, self._lattice, fewest = core, lattice, usual
            if usual < 2:
                break
        self._rest = [i for i in range(len(moduli)) if i not in self._core]

    def _is_loose(self, half_widths: Reals, largest: float) -> NDArray[np.bool_]:
        """Say of each reading whether two of its folds could meet the narrowest reading."""
        reach = half_widths + half_widths[self._anchor] + ROUNDING * largest
        return np.asarray(reach > 0.49 * self._moduli)

    def radii(self, half_widths: Reals, largest: float) -> Reals | None:
        """Return each interval's radius for lengths up to `largest`; None if that is too wide."""
        if self._lattice is None or self._is_loose(half_widths, largest)[self._rest].any():
            return None
        return self._lattice.radii(half_widths[self._core], largest)

    def most_candidates(self, radii: Reals | None) -> float:
        """Bound the vectors that one pixel can have."""
        return inf if radii is None or not self._lattice else self._lattice.most_candidates(radii)

    def candidates(self, residues: Reals, radii: Reals | None) -> tuple[Indices, Reals]:
        """Return a pixel's index and a column of folding numbers for each possible vector."""
        assert self._lattice and radii is not None
        if not self._rest:
            return self._lattice.candidates(residues, radii)
        pixels, found = self._lattice.candidates(residues[self._core], radii)
        anchor = self._anchor
        value = residues[anchor, pixels] + found[self._core.index(anchor)] * self._moduli[anchor]
        folds = np.rint((value - residues.take(pixels, axis=1)) / self._moduli[:, None])
        folds[self._core] = found
        return pixels, folds


class _Lattice:
    """The reduced rows u."""

    def __init__(
        self, moduli: Sequence[Rational], bounds: Sequence[Rational], start: Rational, end: Rational
    ) -> None:
        half = Fraction(end - start, 2)
        # A combination of these rows is about as long as its interval, rounding included.
        rows = [[int(_LLL_SCALE * half / m)] + [0] * len(moduli) for m in moduli]
        for i, (m, t) in enumerate(zip(moduli, bounds, strict=True)):
            rows[i][i + 1] = int(_LLL_SCALE * (t + Fraction(ROUNDING) * (m + half)) / m)
        transform = fmpz_mat(rows).lll(True)[1]
        if abs(transform.det()) != 1:
            raise AssertionError("LLL changed the lattice")
        sums = [[int(entry) for entry in row] for row in transform.tolist()]
        self._sums = np.array(sums, dtype=np.float64)
        self._inverse = np.array(
            [[int(entry) for entry in row] for row in transform.inv().tolist()], dtype=np.float64
        )
        self._moduli = as_column(moduli)
        self._centre = float(start + half)
        slopes = (sum(map(Fraction, row, moduli), Fraction(0)) for row in sums)
        self._window_radii = np.array([float(half * abs(slope)) for slope in slopes])

    def radii(self, half_widths: Reals, largest: float) -> Reals:
        """Return each interval's radius, widened for rounding on lengths up to `largest`."""
        per_modulus = (half_widths + ROUNDING * largest) / self._moduli[:, 0] + ROUNDING
        radii: Reals = (self._window_radii + np.abs(self._sums) @ per_modulus) * (1 + ROUNDING)
        return radii

    def most_candidates(self, radii: Reals) -> float:
        """Bound the vectors that one pixel can have; infinite if doubles would not hold them."""
        largest_sums = np.abs(self._sums).sum(axis=1) + radii
        if (np.abs(self._inverse) @ largest_sums).max() >= EXACT_BELOW:
            return inf
        return prod(float(2 * radius // 1 + 1) for radius in radii)

    def candidates(self, residues: Reals, radii: Reals) -> tuple[Indices, Reals]:
        """Return a pixel's index and a column of folding numbers for each possible vector."""
        turns = (self._centre - residues) / self._moduli
        whole_turns = np.rint(turns)
        centres = self._sums @ (turns - whole_turns)
        least = np.ceil(centres - radii[:, None])
        counts = (np.floor(centres + radii[:, None]) - least + 1).astype(np.intp)
        totals = counts.prod(axis=0)
        pixels = np.repeat(np.arange(len(totals)), totals)
        # A candidate's rank within its pixel has one mixed-radix digit for each interval.
        ranks = np.arange(len(pixels)) - np.repeat(np.cumsum(totals) - totals, totals)
        sums = least.take(pixels, axis=1)
        for row in np.flatnonzero(radii >= 0.499):
            ranks, digits = np.divmod(ranks, counts[row].take(pixels))
            sums[row] += digits
        return pixels, whole_turns.take(pixels, axis=1) + self._inverse @ sums
