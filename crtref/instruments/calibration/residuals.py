"""How far readings are from their values, and how that differs from junk.

Everything is in the unknown's unit, with a row for each reading and a column for each observation.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from crtref.core.digits import Rational, rounded
from crtref.instruments.fits import ArrayFitter
from crtref.instruments.foldings import Reals, as_column, centred
from crtref.instruments.settings import make_setup

# Observations that fit worse than this share of junk does are taken to be junk.
_ONLY_JUNK_BEYOND = 0.7
_MOST_JUNK = 0.9
_UNCOVERED = 0.0005
# For Gaussian errors, this many times the step from the median to 90% leads on past 99.9%.
_TAIL = 2
_ROUNDS = 6


class Misfit(NamedTuple):
    """Each observation's value, its residuals, and the largest of those over its weight."""

    values: Reals
    residuals: Reals
    errors: Reals


class Spread(NamedTuple):
    """A bound on the errors, in weights, and the share of the observations that are junk."""

    bound: float
    junk_share: float


class Ruler:
    """Measures residues against the values that fit them best in a window, or the true values."""

    def __init__(
        self,
        moduli: Sequence[Rational],
        weights: Reals,
        window: tuple[Rational, Rational, bool],
        junk_size: int,
        true_values: Reals | None = None,
        is_integer: bool = False,
    ) -> None:
        self.moduli = as_column(moduli)
        self.weights, self._junk_size, self._is_integer = weights, junk_size, is_integer
        self._values: Callable[[Reals], Reals]
        if true_values is not None:
            self._values = lambda residues: np.resize(true_values, residues.shape[1])
            return
        # Only proportions matter, and a cycle takes no large bound.
        scale = float(min(moduli)) / weights.max() / 8
        bounds = [rounded(Fraction(float(weight * scale)), 4) for weight in weights[:, 0]]
        start, end, cyclic = window
        setup = make_setup(moduli=moduli, max_errors=bounds, start=start, end=end, cyclic=cyclic)
        fitter = ArrayFitter(setup, ranks=1)
        self._values = lambda residues: fitter.decode(residues).estimate

    def measure(self, residues: Reals) -> Misfit:
        """Compare each column with its value."""
        values = self._values(residues)
        values = np.rint(values) if self._is_integer else values
        residuals = centred(residues - values, self.moduli)
        return Misfit(values, residuals, np.abs(residuals / self.weights).max(axis=0))

    @cached_property
    def junk(self) -> Reals:
        """The errors of seeded uniform readings, ascending."""
        turns = np.random.default_rng(0).random((len(self.moduli), self._junk_size))
        return np.sort(self.measure(turns * self.moduli).errors)

    def contrast(self, errors: Reals) -> float:
        """Return by how much the share within some error exceeds junk's: 0 for junk, at best 1."""
        return float((_ranks(errors) - self._junk_within(np.sort(errors))).max())

    def spread(self, errors: Reals) -> Spread:
        """Split errors into junk and the rest, and find a bound that nearly all the rest keep."""
        ascending, within = np.sort(errors), _ranks(errors)
        junk_within = self._junk_within(ascending)
        bound = ascending[np.argmax(within - junk_within)]
        for _ in range(_ROUNDS):
            only_junk = min(bound, np.quantile(self.junk, _ONLY_JUNK_BEYOND))
            share = (errors > only_junk).mean() / (self.junk > only_junk).mean()
            share = min(share, _MOST_JUNK)
            good = (within - share * junk_within) / (1 - share)
            median, most = (ascending[np.argmax(good >= min(x, good.max()))] for x in (0.5, 0.9))
            bound = most + _TAIL * (most - median)
        if len(errors) * _UNCOVERED >= 1:
            # Errors with a sharp edge need no room for a tail.
            reached = good[np.searchsorted(ascending, bound, side="right") - 1]
            bound = max(most, ascending[np.argmax(good >= reached - _UNCOVERED)])
        return Spread(float(bound), float(share))

    def settled(self, residues: Reals, offsets: Reals) -> Reals:
        """Move offsets to the middle of the residuals that are near them."""
        for _ in range(_ROUNDS):
            _, residuals, errors = self.measure(residues - offsets)
            near = errors <= max(self.spread(errors).bound, np.quantile(errors, 0.25))
            offsets = offsets + residuals[:, near].mean(axis=1, keepdims=True)
        return offsets

    def _junk_within(self, errors: Reals) -> Reals:
        return np.searchsorted(self.junk, errors, side="right") / len(self.junk)


def _ranks(errors: Reals) -> Reals:
    return np.arange(1.0, len(errors) + 1) / len(errors)
