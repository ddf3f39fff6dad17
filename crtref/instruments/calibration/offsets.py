"""Finding the offsets, in the unknown's unit.

Exact readings lie on a line that winds around a torus, and offsets move that line. Any sound
observation is on it, and so can serve as the offsets, up to a shift of the value.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from math import sqrt

import numpy as np

from crtref.core.digits import Rational, rounded
from crtref.instruments.calibration.residuals import Ruler
from crtref.instruments.foldings import Reals, as_column, centred
from crtref.solvers.one.model import Model

_ANCHORS = 16
_SHIFTS = 4097
_NARROWINGS = 8
_MAY_LOSE = 0.002


class Aligner:
    """Offsets for one model. `size` is how many observations a trial may fit."""

    def __init__(self, model: Model, size: int) -> None:
        self.model, self.size = replace(model, is_integer=False), size
        self.moduli = as_column(model.moduli)
        self.length = length = model.end - model.start
        self._cycle = self.model.period if self.model.period <= 2 * length else None
        # An observation's value is within a window's length of any other's.
        self._wide = (
            self._ruler(0, self._cycle, True) if self._cycle else self._ruler(-length, length)
        )

    def _ruler(self, start: Rational, end: Rational, cyclic: bool = False) -> Ruler:
        return Ruler(self.model.moduli, self.moduli, (start, end, cyclic), self.size)

    def line(self, residues: Reals) -> tuple[Reals, float]:
        """Return offsets that are right up to a shift, and their contrast with junk."""
        few = residues[:, : self.size]
        starts = [few[:, [index]] for index in range(min(_ANCHORS, few.shape[1]))]
        return best_of(self._wide, few, starts)

    def nearest_zero(self, residues: Reals, offsets: Reals) -> Reals:
        """Shift offsets to be least, as long as the values stay in the window."""
        offsets = self._wide.settled(residues, offsets)
        found = [
            self._ruler(*window).measure(offsets) for window in self._shifts(residues - offsets)
        ]
        return min(found, key=lambda misfit: misfit.errors[0]).residuals

    def _shifts(self, residues: Reals) -> list[tuple[Rational, Rational, bool]]:
        """Return the intervals of the shifts that bring about as many values as any inside."""
        cycle, length = self._cycle, float(self.length)
        if cycle and cycle <= self.length:
            return [(0, cycle, True)]
        ruler = self._wide if cycle else self._narrowed(residues[:, : self.size])
        values, _, errors = ruler.measure(residues)
        bound, junk_share = ruler.spread(errors)
        values = np.sort(values[errors <= bound])
        junk_inside = junk_share * len(errors) * (ruler.junk <= bound).mean()
        may_lose = _MAY_LOSE * len(values) + 2 * sqrt(junk_inside)
        if cycle:
            firsts = np.linspace(0, float(cycle), _SHIFTS)
            values = np.append(values, values + float(cycle))
        else:
            firsts = np.linspace(-length, 0, _SHIFTS)
        # Each first value of the window stands for those within a step of it.
        step = firsts[1] - firsts[0]
        slack = step + bound * self.moduli.max()
        inside = np.diff(
            np.searchsorted(values, [firsts - slack, firsts + length + slack]), axis=0
        )[0]
        is_full = np.concatenate([[False], inside >= inside.max() - may_lose, [False]])
        edges = np.flatnonzero(np.diff(is_full))
        return [
            (self._shift(firsts[end - 1] + step), self._shift(firsts[start] - step), False)
            for start, end in list(pairwise(edges))[::2]
        ]

    def _shift(self, first: float) -> Rational:
        return self.model.start - rounded(Fraction(float(first)), 6)

    def _narrowed(self, residues: Reals) -> Ruler:
        """Choose a window little longer than the true one, as a wide one may hold ghosts."""
        step = Fraction(self.length, _NARROWINGS)
        rulers = [self._ruler(-i * step - step, self.length - i * step) for i in range(_NARROWINGS)]
        return min(rulers, key=lambda ruler: ruler.measure(residues).errors.mean())


def at_true_values(ruler: Ruler, residues: Reals, true_values: Reals) -> tuple[Reals, float]:
    """Return the offsets that known values give, and their contrast with junk."""
    gaps = centred(residues[:, :_ANCHORS] - true_values[:_ANCHORS], ruler.moduli)
    return best_of(ruler, residues, [gap[:, None] for gap in gaps.T])


def best_of(ruler: Ruler, residues: Reals, starts: list[Reals]) -> tuple[Reals, float]:
    """Settle the offsets that are most unlike junk; return them and their contrast."""

    def contrast(offsets: Reals) -> float:
        return ruler.contrast(ruler.measure(residues - offsets).errors)

    best = ruler.settled(residues, max(starts, key=contrast))
    return best, contrast(best)
