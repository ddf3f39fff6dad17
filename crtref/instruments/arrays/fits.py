"""`best_fit` for many pixels at once, with the runner-up's error.

Every vector of folding numbers with an error up to some size is listed. The size grows for the
pixels that have fewer than two, up to where folding numbers mean nothing.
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
from crtref.instruments.arrays.planes import Planes, as_planes, pixel_chunks
from crtref.instruments.settings import Setup
from crtref.solvers.one.fitting import ranked_fits
from crtref.solvers.one.model import Model
from crtref.solvers.results import ArrayFit

_GROWTH = Fraction(5, 4)
_MOST_CANDIDATES = 20_000
_MOST_TURNS = 2**30
_PAIRS_UP_TO = 10
_TRIED_FIRST = 64
# A cycle is opened this share of a turn before its start, where no round value falls.
_SEAM = Fraction(1, 3_141_593)


class ArrayFitter:
    """An instrument's best fits, as three rows: the estimate, its error and the runner-up's.

    With `ranks` of 1 the runner-up is not sought, and its row means nothing.
    """

    def __init__(self, setup: Setup, ranks: int = 2) -> None:
        self.setup, self.model = setup, setup.fit_model
        model = self.model
        lengths = [*model.moduli, *model.bounds, model.start, model.end]
        lengths += (x for slope, offset, _ in setup.scales for x in (slope, offset))
        if not all(x == 0 or 1 / Fraction(LONGEST) < max(x, -x) < LONGEST for x in lengths):
            raise LimitExceededError("instrument: its numbers do not fit doubles; use `best_fit`")
        self._is_quick = max(model.end, -model.start) < _MOST_TURNS * min(model.moduli)
        self._group = lru_cache(maxsize=256)(lambda rows: _Group(model, rows, ranks))
        self._exact = lru_cache(maxsize=1024, typed=True)(self._fit_exactly)

    def decode(self, readings: Any) -> ArrayFit:
        """Fit every pixel into new arrays."""
        planes = as_planes(readings, len(self.setup.scales))
        found = np.empty((3, planes[0].size))
        for part, rows in self.chunks(planes):
            found[:, part] = rows
        return ArrayFit(*(row.reshape(planes[0].shape) for row in found))

    def chunks(self, planes: Planes) -> Iterator[tuple[slice, Reals]]:
        """Yield the three rows for successive pixels, in C order."""
        model, scales = self.model, self.setup.scales
        slopes = as_column(scale.slope for scale in scales)
        offsets = as_column(scale.offset for scale in scales)
        reach = _MOST_TURNS * as_column(model.moduli)
        for part, columns, present in pixel_chunks(planes):
            with np.errstate(all="ignore"):
                residues = (np.array(columns, np.float64) - offsets) * slopes
            is_near = np.asarray(((np.abs(residues) < reach) | ~present).all(axis=0))
            found = np.full((3, present.shape[1]), nan)
            for rows, pixels in alike_pixels(present, is_near & self._is_quick):
                if rows:
                    found[:, pixels] = self._group(tuple(rows)).fit(residues[rows][:, pixels])
            for pixel in np.flatnonzero(np.isnan(found[0]) & present.any(axis=0)):
                seen = zip(columns, present[:, pixel], strict=True)
                found[:, pixel] = self._exact(
                    *(c[pixel] if is_there else None for c, is_there in seen)
                )
            if model.cyclic:
                found[0, found[0] >= float(model.end)] = float(model.start)
            yield part, found

    def _fit_exactly(self, *readings: Any) -> tuple[float, float, float]:
        try:
            residues = self.setup.residues(readings)[1]
        except CRTError:
            return nan, nan, nan
        best, *second = islice(ranked_fits(self.model, residues, Budget(self.setup.budget)), 2)
        return float(best.estimate), float(best.error), float(second[0].error) if second else inf


class _Group:
    """The pixels that have the same readings present."""

    def __init__(self, model: Model, rows: Sequence[int], ranks: int) -> None:
        self._ranks = ranks
        self._moduli, self._weights = ([xs[i] for i in rows] for xs in (model.moduli, model.bounds))
        self.moduli = as_column(self._moduli)
        self.weights = as_column(self._weights)
        halves = [Fraction(m, 2 * w) for m, w in zip(self._moduli, self._weights, strict=True)]
        self._meaningless, self._enough = min(halves), max(halves)
        seam = _SEAM * min(self._moduli) * model.cyclic
        self._window = model.start - 2 * seam, model.end
        self.start, self.end, self._seam = float(model.start), float(model.end), float(seam)
        self._is_cyclic, self._largest = (
            model.cyclic,
            float(max(model.end, -model.start, *self._moduli)),
        )
        self._foldings = lru_cache(maxsize=128)(self._prepare)
        self._first_size = self._size_with_two_fits()

    def _prepare(self, size: Rational) -> tuple[Foldings, Reals | None, float]:
        foldings = Foldings(self._moduli, [size * w for w in self._weights], *self._window)
        radii = foldings.radii(float(size) * self.weights[:, 0], 8 * self._largest)
        return foldings, radii, foldings.most_candidates(radii)

    def _size_with_two_fits(self) -> Fraction:
        """Guess where junk has two fits: the folds, times the chance that the readings meet."""
        moduli, weights, size = self.moduli[:, 0], self.weights[:, 0], self._meaningless
        if len(moduli) == 1:
            return size
        turns = np.log((self.end - self.start + moduli.min()) * (0.5 / weights).sum())
        while turns + np.log(2 * float(size / _GROWTH) * weights / moduli).sum() > np.log(
            2.2 * float(size / _GROWTH)
        ):
            size /= _GROWTH
        return size

    def _size_for(self, error: float) -> Fraction:
        if not 0 <= error < self._meaningless:
            return self._first_size
        size = Fraction(rounded(Fraction(error * 1.03), 2, "ROUND_CEILING"))
        return min(max(size, self._first_size / 4), self._meaningless)

    def fit(self, residues: Reals) -> Reals:
        """Return the three rows; NaN for a pixel that is left to the exact solver."""
        residues = centred(residues, self.moduli)
        found, waiting = np.full((3, residues.shape[1]), nan), np.arange(residues.shape[1])
        size = self._first_size
        if len(waiting) > _TRIED_FIRST * 8:
            # Sound readings need less than junk does, and every size gives the same fits.
            needed = self.fit(residues[:, :: len(waiting) // _TRIED_FIRST])[self._ranks]
            size = self._size_for(float(np.sort(needed)[len(needed) * 9 // 10]))
        while len(waiting):
            foldings, radii, most = self._foldings(size)
            is_scanned = most > _MOST_CANDIDATES
            if is_scanned and (most := self._cells) > _MOST_CANDIDATES * 10:
                break
            for block in blocks(len(waiting), most, len(residues)):
                own = residues[:, waiting[block]]
                listed = self._scanned(own) if is_scanned else foldings.candidates(own, radii)
                found[:, waiting[block]] = self._two_best(own, *listed, float(size))
            is_open = np.isinf(found[1 if size >= self._meaningless else self._ranks, waiting])
            waiting = waiting[is_open]
            found[:, waiting] = nan
            if size > self._enough:
                break
            # A scan costs the same at any size, so it takes long steps.
            grown = self._enough * _GROWTH if is_scanned else size * _GROWTH
            size = grown if size >= self._meaningless else min(grown, self._meaningless)
        found[2, found[2] >= float(self._meaningless) * (1 - ROUNDING)] = inf
        return found

    @property
    def _cells(self) -> float:
        return float(((self.end - self.start) / self.moduli + 3).sum())

    def _scanned(self, residues: Reals) -> tuple[Indices, Reals]:
        """List the folding numbers just past each point where one of them changes."""
        edges = []
        for row, modulus in zip(residues, self.moduli[:, 0], strict=True):
            turns = np.arange(self.start // modulus - 2, self.end // modulus + 2) + 0.5
            edges.append(row[:, None] + turns * modulus)
        points = np.sort(np.hstack(edges), axis=1)
        middles = (points[:, 1:] + points[:, :-1]) / 2
        reach = self._seam * 2
        is_cell = np.diff(points, axis=1) > ROUNDING * self._largest
        is_cell &= (points[:, 1:] >= self.start - reach) & (points[:, :-1] <= self.end)
        pixels = np.nonzero(is_cell)[0]
        return pixels, np.rint((middles[is_cell] - residues.take(pixels, axis=1)) / self.moduli)

    def _two_best(self, residues: Reals, pixels: Indices, folds: Reals, size: float) -> Reals:
        places = folds
        places *= self.moduli
        places += residues.take(pixels, axis=1)
        reach = size * self.weights
        near = np.flatnonzero(
            _across(np.maximum, places, -reach) <= _across(np.minimum, places, reach)
        )
        pixels, places = pixels.take(near), places.take(near, axis=1)
        errors = self._least_errors(places)
        if not self._is_cyclic:
            at_end = np.flatnonzero(
                (places.min(axis=0) < self.start) | (places.max(axis=0) > self.end)
            )
            own = places.take(at_end, axis=1)
            outside = np.maximum(self.start - own, own - self.end) / self.weights
            errors[at_end] = np.maximum(errors[at_end], outside.max(axis=0))
        values = _across(np.maximum, places, (-weight * errors for weight in self.weights))
        if self._is_cyclic:
            is_kept = (values >= self.start - self._seam) & (values < self.end - self._seam)
            values = np.where(
                values < self.start - ROUNDING * self._largest,
                values + (self.end - self.start),
                values,
            )
        else:
            is_kept = errors <= size
        pixels, errors = pixels[is_kept], errors[is_kept]
        values = np.clip(values[is_kept], self.start, self.end)
        found = np.full((3, residues.shape[1]), inf)
        np.minimum.at(found[1], pixels, errors)
        # Errors that differ only by rounding are a tie, which the least value wins.
        is_tied = errors <= found[1, pixels] + ROUNDING * self._largest / self.weights.min()
        np.minimum.at(found[0], pixels[is_tied], values[is_tied])
        is_other = ~is_tied | (values != found[0, pixels])
        np.minimum.at(found[2], pixels[is_other], errors[is_other])
        return found

    def _least_errors(self, places: Reals) -> Reals:
        """Return the least error at which all the intervals of each column meet."""
        weights, errors = self.weights[:, 0], np.zeros(places.shape[1])
        if len(places) <= _PAIRS_UP_TO:
            for i, j in combinations(range(len(places)), 2):
                np.maximum(
                    errors, np.abs(places[i] - places[j]) / (weights[i] + weights[j]), out=errors
                )
            return errors
        open_: NDArray[np.intp] = np.arange(places.shape[1])
        while len(open_):
            own, spread = places[:, open_], errors[open_] * self.weights
            high, low = (own - spread).argmax(axis=0), (own + spread).argmin(axis=0)
            raised = (places[high, open_] - places[low, open_]) / (weights[high] + weights[low])
            is_raised = raised > errors[open_]
            open_ = open_[is_raised]
            errors[open_] = raised[is_raised]
        return errors


def _across(extreme: np.ufunc, rows: Reals, shifts: Iterable[Reals]) -> Reals:
    """Return the extreme of each column, with each row shifted. Row by row stays in the cache."""
    return reduce(extreme, map(np.add, rows, shifts))
