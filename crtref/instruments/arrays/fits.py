"""`Instrument.best_fit_array`: each pixel's best fit, and the error of its second best.

A fit's error is its largest residual, in units of that reading's weight. So the fits whose error
is at most some *cap* are the explanations under bounds of cap times the weights, and `Foldings`
lists their folding numbers without missing any. Once a pixel has two fits within the cap, no fit
beyond it can be better. For the other pixels the cap grows, and they are listed again. The first
cap is only a guess: it changes the time taken, and never the result.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import combinations, islice
from math import inf, nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crtref.core.digits import Rational, rounded
from crtref.core.errors import CRTError, LimitExceededError
from crtref.core.limits import Budget
from crtref.instruments.arrays.foldings import (
    ROUNDING,
    Foldings,
    Indices,
    Reals,
    as_column,
    centred,
)
from crtref.instruments.arrays.kernel import LONGEST, alike_pixels, blocks
from crtref.instruments.arrays.planes import Planes, as_planes, pixel_chunks, readings_of
from crtref.instruments.settings import Setup
from crtref.solvers.one.fitting import ranked_fits
from crtref.solvers.one.model import Model
from crtref.solvers.results import ArrayFit

ESTIMATE, ERROR, RUNNER_UP = range(3)
"""The rows of an array of fits, which has a column for each pixel."""

_GROWTH = Fraction(5, 4)
_MOST_CANDIDATES = 20_000
_MOST_SCANNED_CELLS = 200_000
_MOST_TURNS = 2**30
_MOST_READINGS_IN_PAIRS = 10
_PILOT_PIXELS = 64
# A cycle is cut open this share of a turn before its start, where no round value falls.
_SEAM = Fraction(1, 3_141_593)


class ArrayFitter:
    """An instrument, prepared for fitting arrays.

    Without `with_runner_up` it is quicker, and the row RUNNER_UP means nothing.
    """

    def __init__(self, setup: Setup, *, with_runner_up: bool = True) -> None:
        self.setup = setup
        self.model = model = setup.fit_model
        numbers = [*model.moduli, *model.bounds, model.start, model.end]
        for scale in setup.scales:
            numbers += [scale.slope, scale.offset]
        if not all(map(_suits_doubles, numbers)):
            raise LimitExceededError("instrument: its numbers do not fit doubles; use `best_fit`")
        self._uses_doubles = max(model.end, -model.start) < _MOST_TURNS * min(model.moduli)
        self._group = lru_cache(maxsize=256)(lambda rows: _Group(model, rows, with_runner_up))
        self._exact = lru_cache(maxsize=1024, typed=True)(self._fit_exactly)

    def decode(self, readings: Any) -> ArrayFit:
        """Fit every pixel into new arrays."""
        planes = as_planes(readings, len(self.setup.scales))
        found = np.empty((3, planes[0].size))
        for part, fits in self.chunks(planes):
            found[:, part] = fits
        return ArrayFit(*(row.reshape(planes[0].shape) for row in found))

    def chunks(self, planes: Planes) -> Iterator[tuple[slice, Reals]]:
        """Yield the fits of successive pixels, in C order."""
        model = self.model
        for part, columns, present in pixel_chunks(planes):
            found = self._fit_with_doubles(columns, present)
            for pixel in np.flatnonzero(np.isnan(found[ESTIMATE]) & present.any(axis=0)):
                found[:, pixel] = self._exact(*readings_of(pixel, columns, present))
            if model.cyclic:
                # An estimate just below the end of the cycle may have been rounded up to it.
                found[ESTIMATE, found[ESTIMATE] >= float(model.end)] = float(model.start)
            yield part, found

    def _fit_with_doubles(self, columns: Planes, present: NDArray[np.bool_]) -> Reals:
        """Return the fits; NaN for a pixel that has no reading, or needs the exact solver."""
        found = np.full((3, present.shape[1]), nan)
        if not self._uses_doubles:
            return found
        slopes = as_column(scale.slope for scale in self.setup.scales)
        offsets = as_column(scale.offset for scale in self.setup.scales)
        with np.errstate(all="ignore"):
            residues = (np.array(columns, np.float64) - offsets) * slopes
        reach = _MOST_TURNS * as_column(self.model.moduli)
        is_in_reach = np.asarray(((np.abs(residues) < reach) | ~present).all(axis=0))
        for rows, pixels in alike_pixels(present, is_in_reach):
            if rows:
                found[:, pixels] = self._group(tuple(rows)).fit(residues[rows][:, pixels])
        return found

    def _fit_exactly(self, *readings: Any) -> tuple[float, float, float]:
        try:
            _, residues = self.setup.residues(readings)
        except CRTError:
            return nan, nan, nan
        best, *others = islice(ranked_fits(self.model, residues, Budget(self.setup.budget)), 2)
        runner_up = float(others[0].error) if others else inf
        return float(best.estimate), float(best.error), runner_up


def _suits_doubles(number: Rational) -> bool:
    return number == 0 or Fraction(1, LONGEST) < max(number, -number) < LONGEST


class _Group:
    """The search for pixels that have the same readings present."""

    def __init__(self, model: Model, rows: Sequence[int], with_runner_up: bool) -> None:
        self._exact_moduli = [model.moduli[row] for row in rows]
        self._exact_weights = [model.bounds[row] for row in rows]
        self._moduli = as_column(self._exact_moduli)
        self._weights = as_column(self._exact_weights)
        self._last_wanted = RUNNER_UP if with_runner_up else ERROR

        # From half a turn on, a reading fits every value, and its folding number means nothing.
        half_turns = [Fraction(model.moduli[row], 2 * model.bounds[row]) for row in rows]
        self._runner_up_cap = min(half_turns)
        self._largest_error = max(half_turns)

        seam = _SEAM * min(self._exact_moduli) if model.cyclic else 0
        self._searched_window = model.start - 2 * seam, model.end
        self._start, self._end, self._seam = float(model.start), float(model.end), float(seam)
        self._is_cyclic = model.cyclic
        self._largest = float(max(model.end, -model.start, *self._exact_moduli))
        self._cell_count = float(((self._end - self._start) / self._moduli + 3).sum())
        self._search = lru_cache(maxsize=128)(self._make_search)
        self._default_cap = self._cap_for_random_readings()

    def _make_search(self, cap: Rational) -> tuple[Foldings, Reals | None, float]:
        """Return the foldings for a cap, their radii, and the most candidates per pixel."""
        bounds = [cap * weight for weight in self._exact_weights]
        foldings = Foldings(self._exact_moduli, bounds, *self._searched_window)
        radii = foldings.radii(float(cap) * self._weights[:, 0], 8 * self._largest)
        return foldings, radii, foldings.most_candidates(radii)

    def _cap_for_random_readings(self) -> Fraction:
        """Guess the least cap at which random readings have two fits."""
        cap = self._runner_up_cap
        if len(self._moduli) > 1:
            while self._log_expected_fits(float(cap / _GROWTH)) > np.log(2.2):
                cap /= _GROWTH
        return cap

    def _log_expected_fits(self, cap: float) -> float:
        """Estimate how many fits random readings have within a cap, as a logarithm.

        Each begins where one reading's arc does, if that point lies on all the other arcs.
        """
        moduli, widths = self._moduli[:, 0], 2 * cap * self._weights[:, 0]
        window = self._end - self._start + moduli.min()
        return float(np.log(window * (1 / widths).sum()) + np.log(widths / moduli).sum())

    def _first_cap(self, residues: Reals) -> Fraction:
        """Choose a cap that settles nine pixels in ten of a pilot sample.

        Good readings need a far lower cap than random ones do, and a lower cap is quicker.
        """
        count = residues.shape[1]
        if count <= 8 * _PILOT_PIXELS:
            return self._default_cap
        pilot = self.fit(residues[:, :: count // _PILOT_PIXELS])
        needed = np.sort(pilot[self._last_wanted])
        error = float(needed[len(needed) * 9 // 10])
        if not 0 <= error < self._runner_up_cap:
            return self._default_cap
        # With only two digits, the next chunk is likely to find its search in the cache.
        cap = Fraction(rounded(Fraction(error * 1.03), 2, "ROUND_CEILING"))
        return min(max(cap, self._default_cap / 4), self._runner_up_cap)

    def _next_cap(self, cap: Fraction, is_scanned: bool) -> Fraction:
        # A scan costs the same at any cap, so it goes straight to the last one.
        grown = (self._largest_error if is_scanned else cap) * _GROWTH
        return min(grown, self._runner_up_cap) if cap < self._runner_up_cap else grown

    def fit(self, residues: Reals) -> Reals:
        """Return the fits; NaN for a pixel that is left to the exact solver."""
        residues = centred(residues, self._moduli)
        found = np.full((3, residues.shape[1]), nan)
        waiting = np.arange(residues.shape[1])
        cap = self._first_cap(residues)
        while len(waiting):
            foldings, radii, candidates = self._search(cap)
            is_scanned = candidates > _MOST_CANDIDATES
            if is_scanned:
                candidates = self._cell_count
                if candidates > _MOST_SCANNED_CELLS:
                    break
            for block in blocks(len(waiting), candidates, len(residues)):
                part = residues[:, waiting[block]]
                pixels, folds = self._scan(part) if is_scanned else foldings.candidates(part, radii)
                found[:, waiting[block]] = self._two_best(part, pixels, folds, float(cap))
            wanted = self._last_wanted if cap < self._runner_up_cap else ERROR
            waiting = waiting[np.isinf(found[wanted, waiting])]
            found[:, waiting] = nan
            if cap > self._largest_error:
                break
            cap = self._next_cap(cap, is_scanned)
        is_meaningless = found[RUNNER_UP] >= float(self._runner_up_cap) * (1 - ROUNDING)
        found[RUNNER_UP, is_meaningless] = inf
        return found

    def _scan(self, residues: Reals) -> tuple[Indices, Reals]:
        """List candidates as `Foldings` does, by walking the whole window.

        A reading's nearest folding number changes half a turn from it. Those points cut the window
        into cells, and each cell has one vector of folding numbers.
        """
        cuts = []
        for row, modulus in zip(residues, self._moduli[:, 0], strict=True):
            turns = np.arange(self._start // modulus - 2, self._end // modulus + 2) + 0.5
            cuts.append(row[:, None] + turns * modulus)
        points = np.sort(np.hstack(cuts), axis=1)
        lefts, rights = points[:, :-1], points[:, 1:]
        is_cell = rights - lefts > ROUNDING * self._largest
        is_cell &= (rights >= self._start - 2 * self._seam) & (lefts <= self._end)
        pixels, _ = np.nonzero(is_cell)
        middles = ((lefts + rights) / 2)[is_cell]
        return pixels, np.rint((middles - residues.take(pixels, axis=1)) / self._moduli)

    def _two_best(self, residues: Reals, pixels: Indices, folds: Reals, cap: float) -> Reals:
        """Return each pixel's fits from its candidates; infinite where none is within the cap."""
        # These are the largest arrays here, so `folds` is overwritten and not copied.
        unfolded = folds
        unfolded *= self._moduli
        unfolded += residues.take(pixels, axis=1)
        bounds = cap * self._weights
        lows, highs = _across(np.maximum, unfolded, -bounds), _across(np.minimum, unfolded, bounds)
        within_cap = np.flatnonzero(lows <= highs)
        pixels, unfolded = pixels.take(within_cap), unfolded.take(within_cap, axis=1)

        errors = self._least_errors(unfolded)
        if not self._is_cyclic:
            self._raise_to_reach_window(errors, unfolded)
        # The estimate is the least value that every reading allows at that error.
        values = _across(np.maximum, unfolded, (-weight * errors for weight in self._weights))
        if self._is_cyclic:
            # Keep one copy of each fit, and move those just before the start to the end.
            is_kept = (values >= self._start - self._seam) & (values < self._end - self._seam)
            is_before_start = values < self._start - ROUNDING * self._largest
            values = np.where(is_before_start, values + (self._end - self._start), values)
        else:
            is_kept = errors <= cap
        values = np.clip(values[is_kept], self._start, self._end)
        return self._rank(residues.shape[1], pixels[is_kept], values, errors[is_kept])

    def _raise_to_reach_window(self, errors: Reals, unfolded: Reals) -> None:
        """Raise each error, in place, until every unfolded reading reaches into the window."""
        is_outside = (unfolded.min(axis=0) < self._start) | (unfolded.max(axis=0) > self._end)
        outside = np.flatnonzero(is_outside)
        readings = unfolded.take(outside, axis=1)
        needed = np.maximum(self._start - readings, readings - self._end) / self._weights
        errors[outside] = np.maximum(errors[outside], needed.max(axis=0))

    def _rank(self, count: int, pixels: Indices, values: Reals, errors: Reals) -> Reals:
        """Pick the best fit of each of `count` pixels, and the least error of its other fits."""
        found = np.full((3, count), inf)
        np.minimum.at(found[ERROR], pixels, errors)
        # Errors that differ only by rounding are a tie, which the least value wins.
        is_tied = errors <= found[ERROR, pixels] + ROUNDING * self._largest / self._weights.min()
        np.minimum.at(found[ESTIMATE], pixels[is_tied], values[is_tied])
        is_other = ~is_tied | (values != found[ESTIMATE, pixels])
        np.minimum.at(found[RUNNER_UP], pixels[is_other], errors[is_other])
        return found

    def _least_errors(self, unfolded: Reals) -> Reals:
        """Return, for each column, the least error at which one value fits all its readings.

        Intervals on a line share a point if every two of them do. So that error is the largest
        distance between two readings, divided by the sum of their weights.
        """
        if len(unfolded) > _MOST_READINGS_IN_PAIRS:
            return self._least_errors_by_iteration(unfolded)
        weights, errors = self._weights[:, 0], np.zeros(unfolded.shape[1])
        for first, second in combinations(range(len(unfolded)), 2):
            needed = np.abs(unfolded[first] - unfolded[second]) / (weights[first] + weights[second])
            np.maximum(errors, needed, out=errors)
        return errors

    def _least_errors_by_iteration(self, unfolded: Reals) -> Reals:
        """Raise each error until the two intervals that are farthest apart meet, and repeat."""
        weights, errors = self._weights[:, 0], np.zeros(unfolded.shape[1])
        rising: Indices = np.arange(unfolded.shape[1])
        while len(rising):
            readings, bounds = unfolded[:, rising], errors[rising] * self._weights
            highest = (readings - bounds).argmax(axis=0)
            lowest = (readings + bounds).argmin(axis=0)
            distance = unfolded[highest, rising] - unfolded[lowest, rising]
            needed = distance / (weights[highest] + weights[lowest])
            is_raised = needed > errors[rising]
            rising = rising[is_raised]
            errors[rising] = needed[is_raised]
        return errors


def _across(extreme: np.ufunc, rows: Reals, shifts: Iterable[Reals]) -> Reals:
    """Add a shift to each row, and return each column's extreme.

    Going row by row keeps the data in the processor's cache.
    """
    return reduce(extreme, map(np.add, rows, shifts))
