"""Listing every vector of folding numbers that could fit, for many pixels at once.

Reading l has the residue r_l, the modulus m_l and the folding number k_l. Let the value x be within
h_l of r_l + k_l·m_l, and within H of the window's centre c. Then for any integers u_l,

    Σ u_l·k_l  is within  H·|Σ u_l/m_l| + Σ |u_l|·h_l/m_l  of  Σ u_l·(c − r_l)/m_l.

The middle term is that interval's *radius*, and is the same for every pixel. With the rows of a
unimodular matrix as u, the sums determine k. So trying each integer in each interval misses
nothing. LLL only chooses the rows, to make the intervals short: a poor choice costs time alone.

With many moduli, only a *core* of them goes into the lattice. It includes the *anchor*, which is
the reading with the smallest bound. A reading may stay outside the core if only one of its folds
can meet the anchor's arc; its folding number is then found by rounding.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from math import inf, prod
from typing import Any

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
# Up to this many moduli, the core is all of them.
_SMALL_CORE = 5
# A core grows past the usual size only to hold readings that cannot stay outside it.
_USUAL_CORE = 10
_LARGEST_CORE = 16


def as_column(numbers: Iterable[Rational]) -> Reals:
    """Return a column of doubles, which broadcasts against one row of readings per modulus."""
    return np.array([[float(number)] for number in numbers])


def centred(lengths: Reals, moduli: Reals | float) -> Reals:
    """Reduce lengths modulo the moduli, to within half a modulus of 0."""
    return lengths - np.rint(lengths / moduli) * moduli


class Foldings:
    """The search for folding numbers, prepared for some moduli, bounds and window.

    Call `radii` for the arcs at hand, check that `most_candidates` is affordable, and then call
    `candidates`. The bounds given here only tune the search; those given to `radii` decide it.
    """

    def __init__(
        self, moduli: Sequence[Rational], bounds: Sequence[Rational], start: Rational, end: Rational
    ) -> None:
        self._moduli = np.array([float(modulus) for modulus in moduli])
        self._anchor = bounds.index(min(bounds))
        half_widths = np.array([float(bound) for bound in bounds])
        largest = float(max(end, -start, *moduli))
        self._core: list[int] = []
        self._lattice: _Lattice | None = None
        # Keep the core with the fewest candidates per pixel, and stop at one that is good enough.
        fewest = inf
        for core in self._possible_cores(moduli, bounds, self._is_loose(half_widths, largest)):
            core_moduli, core_bounds = [moduli[row] for row in core], [bounds[row] for row in core]
            lattice = _Lattice(core_moduli, core_bounds, start, end)
            expected = float(np.maximum(2 * lattice.radii(half_widths[core], largest), 1).prod())
            if expected < fewest:
                self._core, self._lattice, fewest = core, lattice, expected
            if expected < 2:
                break
        self._rest = [row for row in range(len(moduli)) if row not in self._core]

    def _possible_cores(
        self, moduli: Sequence[Rational], bounds: Sequence[Rational], is_loose: NDArray[np.bool_]
    ) -> Iterator[list[int]]:
        """Yield growing cores: the anchor and the loose readings, then the most precise others."""
        others = [row for row in range(len(moduli)) if row != self._anchor]
        loose = [row for row in others if is_loose[row]]
        tight = [row for row in others if not is_loose[row]]
        tight.sort(key=lambda row: Fraction(bounds[row], moduli[row]))
        order = [self._anchor, *loose, *tight]
        smallest = len(moduli) if len(moduli) <= _SMALL_CORE else 1 + len(loose)
        largest = min(len(moduli), max(smallest, _USUAL_CORE), _LARGEST_CORE)
        for size in range(smallest, largest + 1):
            yield sorted(order[:size])

    def _is_loose(self, half_widths: Reals, largest: float) -> NDArray[np.bool_]:
        """Say of each reading whether two of its folds could meet the anchor's arc."""
        reach = half_widths + half_widths[self._anchor] + ROUNDING * largest
        return np.asarray(reach > 0.49 * self._moduli)

    def radii(self, half_widths: Reals, largest: float) -> Reals | None:
        """Return each interval's radius, for arcs of these half-widths and lengths to `largest`.

        Return None if the arcs are too wide for this search.
        """
        if self._lattice is None or self._is_loose(half_widths, largest)[self._rest].any():
            return None
        return self._lattice.radii(half_widths[self._core], largest)

    def most_candidates(self, radii: Reals | None) -> float:
        """Bound the number of candidates per pixel; infinite if they cannot be listed."""
        if radii is None or self._lattice is None:
            return inf
        return self._lattice.most_candidates(radii)

    def candidates(self, residues: Reals, radii: Reals | None) -> tuple[Indices, Reals]:
        """Return each candidate's pixel, and its folding numbers as a column."""
        assert self._lattice and radii is not None
        if not self._rest:
            return self._lattice.candidates(residues, radii)
        pixels, core_folds = self._lattice.candidates(residues[self._core], radii)
        anchor_folds = core_folds[self._core.index(self._anchor)]
        values = residues[self._anchor, pixels] + anchor_folds * self._moduli[self._anchor]
        folds = np.rint((values - residues.take(pixels, axis=1)) / self._moduli[:, None])
        folds[self._core] = core_folds
        return pixels, folds


class _Lattice:
    """The unimodular matrix of rows u, and the enumeration of the module's docstring."""

    def __init__(
        self, moduli: Sequence[Rational], bounds: Sequence[Rational], start: Rational, end: Rational
    ) -> None:
        half_window = Fraction(end - start, 2)
        matrix = _reduced_rows(moduli, bounds, half_window)
        rows = _as_lists(matrix)
        self._rows = np.array(rows, dtype=np.float64)
        self._inverse = np.array(_as_lists(matrix.inv()), dtype=np.float64)
        self._moduli = as_column(moduli)
        self._centre = float(start + half_window)
        # Σ u_l/m_l nearly cancels, so it is summed exactly.
        slopes = (sum(map(Fraction, row, moduli), Fraction(0)) for row in rows)
        self._window_radii = np.array([float(half_window * abs(slope)) for slope in slopes])

    def radii(self, half_widths: Reals, largest: float) -> Reals:
        """Return each interval's radius, widened for rounding on lengths up to `largest`."""
        in_turns = (half_widths + ROUNDING * largest) / self._moduli[:, 0] + ROUNDING
        radii: Reals = (self._window_radii + np.abs(self._rows) @ in_turns) * (1 + ROUNDING)
        return radii

    def most_candidates(self, radii: Reals) -> float:
        """Bound the number of candidates per pixel; infinite if doubles would not hold them."""
        largest_sums = np.abs(self._rows).sum(axis=1) + radii
        if (np.abs(self._inverse) @ largest_sums).max() >= EXACT_BELOW:
            return inf
        return prod(float(2 * radius // 1 + 1) for radius in radii)

    def candidates(self, residues: Reals, radii: Reals) -> tuple[Indices, Reals]:
        """Return each candidate's pixel, and its folding numbers as a column."""
        # Whole turns are set aside and added back at the end, which keeps the sums small.
        turns = (self._centre - residues) / self._moduli
        whole_turns = np.rint(turns)
        centres = self._rows @ (turns - whole_turns)
        least = np.ceil(centres - radii[:, None])
        counts = (np.floor(centres + radii[:, None]) - least + 1).astype(np.intp)
        totals = counts.prod(axis=0)
        pixels = np.repeat(np.arange(len(totals)), totals)
        # A candidate's rank within its pixel has one mixed-radix digit for each interval.
        # An interval that is shorter than 1 holds at most one integer, and needs no digit.
        ranks = np.arange(len(pixels)) - np.repeat(np.cumsum(totals) - totals, totals)
        sums = least.take(pixels, axis=1)
        for row in np.flatnonzero(radii >= 0.499):
            ranks, digits = np.divmod(ranks, counts[row].take(pixels))
            sums[row] += digits
        return pixels, whole_turns.take(pixels, axis=1) + self._inverse @ sums


def _reduced_rows(
    moduli: Sequence[Rational], bounds: Sequence[Rational], half_window: Fraction
) -> fmpz_mat:
    """Return a unimodular matrix whose rows u have short intervals.

    The basis vector of reading l has H/m_l in a shared column and h_l/m_l in a column of its own.
    The combination with coefficients u is then about as long as the radius of u, so LLL, which
    finds short combinations, finds short intervals.
    """
    basis = []
    for index, (modulus, bound) in enumerate(zip(moduli, bounds, strict=True)):
        half_width = bound + Fraction(ROUNDING) * (modulus + half_window)
        own_columns = [0] * len(moduli)
        own_columns[index] = int(_LLL_SCALE * half_width / modulus)
        basis.append([int(_LLL_SCALE * half_window / modulus), *own_columns])
    _, transform = fmpz_mat(basis).lll(True)
    if abs(transform.det()) != 1:
        raise AssertionError("LLL changed the lattice")
    return transform


def _as_lists(matrix: Any) -> list[list[int]]:
    return [[int(entry) for entry in row] for row in matrix.tolist()]
