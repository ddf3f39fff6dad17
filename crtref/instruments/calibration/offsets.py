"""Finding the offsets up to a shift of all values, in the unknown's unit.

Exact readings lie on a line that winds around a torus, and offsets move that line. Any sound
observation is on it, and so can serve as the offsets: it then has the value 0.
"""

from dataclasses import replace
from fractions import Fraction
from math import pi

import numpy as np

from crtref.core.digits import Rational
from crtref.core.limits import Budget
from crtref.instruments.arrays.foldings import Reals, as_column, centred
from crtref.instruments.calibration.bounds import spread_of
from crtref.instruments.calibration.residuals import Ruler, WindowRuler
from crtref.solvers.one.model import Model

_ANCHORS = 16
_PLACES, _FINE_PLACES = 8, 65


class Aligner:
    """Finds offsets for one model, from the first `size` observations."""

    def __init__(self, model: Model, size: int, budget: Budget) -> None:
        self._model = replace(model, is_integer=False)
        self._size, self._budget = size, budget
        self._length = length = model.end - model.start
        # An observation's value is within a window's length of any other's.
        self.ruler = self._ruler(-length, length)

    def _ruler(self, start: Rational, end: Rational) -> WindowRuler:
        period = self._model.period
        if period <= end - start:
            model = replace(self._model, start=0, end=period, cyclic=True)
        else:
            model = replace(self._model, start=start, end=end, cyclic=False)
        return WindowRuler(model, as_column(model.moduli), 2 * self._size, self._budget)

    def line(self, residues: Reals) -> tuple[Reals, float]:
        """Return the offsets that make the readings least like junk, and that contrast."""
        few = residues[:, : self._size]

        def contrast(offsets: Reals) -> float:
            return self.ruler.contrast(self.ruler.measure(few - offsets).errors)

        anchors = [few[:, [index]] for index in range(min(_ANCHORS, few.shape[1]))]
        # The given offsets, which are 0 here, have no noise if they are right.
        anchors.append(np.zeros_like(anchors[0]))
        best = settled(self.ruler, few, max(anchors, key=contrast), rounds=4)
        return best, contrast(best)

    def near_window(self, residues: Reals, offsets: Reals) -> Reals:
        """Refine the offsets of `line`, so that the values are about in the window.

        Two windows' length may hold distant values with almost the same readings, and those bias
        the offsets. So a window little longer than the true one is tried in several places.
        """
        few, step = residues[:, : self._size], Fraction(self._length, _PLACES)
        ruler = self._ruler(0, self._length + step)
        if not ruler.model.cyclic:
            shifts = [float(step * (place + 1)) for place in range(_PLACES)]
            trials = [settled(ruler, few, offsets - shift, rounds=3) for shift in shifts]
            errors = [ruler.measure(few - trial).errors for trial in trials]
            bound = spread_of(ruler, max(errors, key=ruler.contrast)).bound
            offsets = trials[np.argmin([(np.minimum(x, bound) ** 2).sum() for x in errors])]
            offsets = offsets + self._into_window(ruler, few - offsets, bound)
        return offsets - float(self._model.start)

    def _into_window(self, longer: WindowRuler, residues: Reals, bound: float) -> float:
        """Return the least shift that brings the most values of a longer window into the true one.

        Values that overhang may fit a distant value roughly, and would then pass for wide noise.
        """
        values, _, errors = longer.measure(residues)
        values, length = values[errors <= bound], float(self._length)
        shifts = np.linspace(0, longer.end - length, _FINE_PLACES)[:, None]
        return float(shifts[((values >= shifts) & (values <= shifts + length)).sum(1).argmax(), 0])


def circular_means(lengths: Reals, moduli: Reals | float) -> tuple[Reals, Reals]:
    """Return each row's mean around its modulus, and how close the row is to it: from 0 to 1."""
    means = np.exp(2j * pi * lengths / moduli).mean(axis=-1, keepdims=True)
    return np.angle(means) / (2 * pi) * moduli, np.abs(means)


def are_whole(residues: Reals, moduli: Reals) -> bool:
    """Say whether all the residues and moduli are integers."""
    return not (residues % 1).any() and not (moduli % 1).any()


def nearest_to_whole(offsets: Reals) -> Reals:
    """Shift offsets together, by at most a half, to where they are nearest to integers.

    Whole readings of an integer have whole offsets. A fit may prefer others, as an error of one
    step looks half as large from halfway between two integers; but they would move every value.
    """
    return np.asarray(offsets - circular_means(offsets[:, 0], 1.0)[0])


def circular_medians(lengths: Reals, moduli: Reals) -> Reals:
    """Return the entry of each short row that is nearest to all its others, around its modulus."""
    distances = np.abs(centred(lengths[:, :, None] - lengths[:, None, :], moduli[:, :, None]))
    return np.take_along_axis(lengths, distances.sum(axis=2).argmin(axis=1)[:, None], axis=1)


def settled(ruler: Ruler, residues: Reals, offsets: Reals, rounds: int) -> Reals:
    """Move offsets to the middle of the residuals that are near them."""
    for _ in range(rounds):
        values, residuals, errors = ruler.measure(residues - offsets)
        is_near = errors <= max(spread_of(ruler, errors).bound, np.quantile(errors, 0.25))
        is_near &= ~np.isnan(values)
        if is_near.any():
            offsets = offsets + residuals[:, is_near].mean(axis=1, keepdims=True)
    return offsets
