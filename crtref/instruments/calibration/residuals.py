"""How far readings are from their values, and how that differs from junk.

Everything is in the unknown's unit, with one row per reading and one column per observation.
A reading's error is its residual divided by its weight, and an observation's error is the largest
of its readings' errors. A *ruler* measures these errors, from the true values or the best fits.
"""

from abc import ABC, abstractmethod
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from math import ceil, inf, nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crtref.core.digits import Rational, rounded
from crtref.core.errors import LimitExceededError
from crtref.core.limits import DEFAULT_BUDGET, Budget
from crtref.instruments.arrays.foldings import Foldings, Indices, Reals, as_column, centred
from crtref.instruments.arrays.kernel import blocks
from crtref.solvers.one.model import Model

Flags = NDArray[np.bool_]

# Errors are sought up to this share of a turn, or to where junk has this many fits on average.
_WIDEST_SEARCH, _JUNK_FITS = 0.45, 4
_SHRINK = 0.85
# With the default budget, a search tries about this many folding vectors for an observation.
_CANDIDATES, _LEAST_CANDIDATES = 200, 8
# One step of the budget pays for this many folding numbers, which NumPy handles together.
_FOLDS_IN_A_STEP = 150
_MOST_AT_ONCE = 2**22


class Misfit(NamedTuple):
    """Each observation's value, residuals and error. With no fit: NaN, NaN and the reach."""

    values: Reals
    residuals: Reals
    errors: Reals


class Fits(NamedTuple):
    """Every fit of some observations: whose it is, the readings unwrapped, and its error."""

    owners: Indices
    places: Reals
    errors: Reals


class Ruler(ABC):
    """Measures errors of up to `reach`. The weights are scaled so that an error of 1 is a turn."""

    def __init__(self, model: Model, weights: Reals, junk_size: int) -> None:
        self.model, self.moduli = model, as_column(model.moduli)
        self.weights: Reals = weights / (weights / self.moduli).max()
        self.reach, self.is_cut_short = 0.5, False
        self._junk_size = junk_size

    @abstractmethod
    def measure(self, residues: Reals) -> Misfit:
        """Compare each column with its value."""

    @cached_property
    def junk(self) -> Reals:
        """Seeded readings that have nothing to do with any value."""
        return self._draw_junk()

    def _draw_junk(self) -> Reals:
        return np.random.default_rng(0).random((len(self.moduli), self._junk_size)) * self.moduli

    @cached_property
    def junk_errors(self) -> Reals:
        """The errors of `junk`, ascending."""
        return np.sort(self.measure(self.junk).errors)

    def junk_within(self, errors: Reals | float) -> Reals:
        """Return the share of junk that fits within each error."""
        return share_within(self.junk_errors, errors)

    def contrast(self, errors: Reals) -> float:
        """Return how much smaller some errors are than those of junk: from 0 to 1."""
        return contrast_between(errors, self.junk_errors)


class TruthRuler(Ruler):
    """Measures residues from which the true values have been subtracted."""

    def _draw_junk(self) -> Reals:
        # One failed reading spoils an observation, and is the junk that looks most like noise.
        junk = super()._draw_junk()
        junk[np.arange(len(junk)) != (self.weights / self.moduli).argmax()] = 0
        return junk

    def measure(self, residues: Reals) -> Misfit:
        """Compare each column with 0."""
        residuals = centred(residues, self.moduli)
        errors = np.minimum(np.abs(residuals / self.weights).max(axis=0), self.reach)
        return Misfit(np.zeros(len(errors)), residuals, errors)


class WindowRuler(Ruler):
    """Measures residues against the values of the model's window that fit them best.

    Finding the best fit of junk can take very long with many moduli, and tells us nothing. So the
    search ends at `reach`, and `is_cut_short` says that the budget made it end sooner than usual.
    """

    def __init__(
        self, model: Model, weights: Reals, junk_size: int, budget: Budget, reach: float = inf
    ) -> None:
        super().__init__(model, weights, junk_size)
        self._budget = budget
        self.start, self.end = float(model.start), float(model.end)
        self.reach = reach if reach < inf else self._usual_reach()
        allowed = max(_CANDIDATES * budget.total / DEFAULT_BUDGET, _LEAST_CANDIDATES)
        while self._prepare() > allowed and reach == inf:
            self.reach, self.is_cut_short = self.reach * _SHRINK, True

    def _usual_reach(self) -> float:
        reach = _WIDEST_SEARCH
        while True:
            widths = 2 * reach * self.weights
            # A fit begins where one reading's arc does, or at the start of the window.
            beginnings = (self.end - self.start) * (1 / widths).sum() + 1
            if beginnings * (widths / self.moduli).prod() <= _JUNK_FITS:
                return reach
            reach *= _SHRINK

    def _prepare(self) -> float:
        """Prepare the search, and return how many candidates it tries for an observation."""
        model, half_widths = self.model, self.reach * self.weights[:, 0]
        bounds = [as_rational(width) for width in half_widths]
        self._foldings = Foldings(model.moduli, bounds, model.start, model.end)
        largest = 8 * float(max(model.end, -model.start, *model.moduli))
        self._radii = self._foldings.radii(half_widths, largest)
        if self._radii is None or self._foldings.most_candidates(self._radii) == inf:
            self._candidates = inf
        else:
            self._candidates = max(float((2 * self._radii).prod()), 1)
        return self._candidates

    def fits(self, residues: Reals) -> Fits:
        """List every fit whose error is below the reach."""
        size, count = residues.shape
        steps = count * size * (self._candidates + size) / _FOLDS_IN_A_STEP
        if steps > self._budget.left or self._candidates > _MOST_AT_ONCE:
            raise over_budget(self._budget, "calibrating")
        self._budget.spend(ceil(steps))
        residues, found = centred(residues, self.moduli), []
        for block in blocks(count, 2 * self._candidates, size):
            own = residues[:, block]
            owners, folds = self._foldings.candidates(own, self._radii)
            places = folds * self.moduli + own.take(owners, axis=1)
            low, high = self.ends(places, self.reach)
            meet = np.flatnonzero((low <= high) & (low <= self.end) & (high >= self.start))
            found.append((owners[meet] + block.start, places.take(meet, axis=1)))
        owners, places = (np.concatenate(parts, axis=-1) for parts in zip(*found, strict=True))
        return Fits(owners, places, self._least_errors(places))

    def ends(self, places: Reals, errors: Reals | float) -> tuple[Reals, Reals]:
        """Return the least and the greatest value that is within some error of all the places."""
        widths = errors * self.weights
        return (places - widths).max(axis=0), (places + widths).min(axis=0)

    def _least_errors(self, places: Reals) -> Reals:
        weights, errors = self.weights[:, 0], np.zeros(places.shape[1])
        for i, j in combinations(range(len(places)), 2):
            errors = np.maximum(errors, np.abs(places[i] - places[j]) / (weights[i] + weights[j]))
        if not self.model.cyclic:
            outside = np.maximum(self.start - places, places - self.end) / self.weights
            errors = np.maximum(errors, outside.max(axis=0))
        return errors

    def measure(self, residues: Reals) -> Misfit:
        """Compare each column with the value that fits it best."""
        owners, places, errors = self.fits(residues)
        by_error = np.argsort(errors, kind="stable")
        fitted, firsts = np.unique(owners[by_error], return_index=True)
        best = by_error[firsts]
        values = np.full(residues.shape[1], nan)
        values[fitted] = self.ends(places[:, best], errors[best])[0]
        if self.model.cyclic:
            values = self.start + (values - self.start) % (self.end - self.start)
        else:
            values = np.clip(values, self.start, self.end)
        if self.model.is_integer:
            values = np.rint(values)
        residuals = centred(residues - values, self.moduli)
        errors = np.fmin(np.abs(residuals / self.weights).max(axis=0), self.reach)
        return Misfit(values, residuals, errors)


def share_within(ascending: Reals, errors: Reals | float) -> Reals:
    """Return the share of some sorted errors that are at most each of `errors`."""
    return np.asarray(np.searchsorted(ascending, errors, side="right") / len(ascending))


def contrast_between(errors: Reals, others: Reals) -> float:
    """Return the one-sided Kolmogorov–Smirnov distance: near 1 if `errors` are all smaller."""
    ascending = np.sort(errors)
    ranks = np.arange(1, len(errors) + 1) / len(errors)
    return float((ranks - share_within(np.sort(others), ascending)).max())


def is_turn_apart(model: Model, values: Reals, others: Reals) -> Flags:
    """Say where two values differ by half the smallest modulus, and by more than the bounds."""
    gaps = values - others
    if model.cyclic:
        gaps = centred(gaps, float(model.end - model.start))
    return np.asarray(np.abs(gaps) >= float(max(min(model.moduli) / 2, 2 * min(model.bounds))))


def as_rational(number: float, digits: int = 15) -> Rational:
    """Return a double as a short exact number."""
    return rounded(Fraction(float(number)), digits)


def over_budget(budget: Budget, work: str) -> LimitExceededError:
    """Return the refusal of some work that the budget does not pay for."""
    return LimitExceededError(
        f"budget: {work} needs more than {budget.total:,} steps; narrow the window, or raise "
        "`budget` in the instrument"
    )
