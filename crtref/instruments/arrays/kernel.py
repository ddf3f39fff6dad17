"""`unwrap` for many pixels at once: the exact verdict, or none where rounding could change it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from math import comb
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from crtref.core.digits import Rational
from crtref.instruments.arrays.foldings import ROUNDING, Foldings, Indices, Reals
from crtref.solvers.one.model import Model
from crtref.solvers.results import Status

Lengths = NDArray[Any]
"""Lengths times a scale, as doubles or as Python's integers."""

UNDECIDED = 255

# Past these, the exact decoder is as quick.
_MOST_CANDIDATES = 4096
_MOST_SUBSETS = 256
_MOST_FITTED_BITS = 62
_LENGTHS_AT_ONCE = 3 << 17
_MOST_TURNS = 2**40
LONGEST = 10**100


@dataclass
class Verdicts:
    """A status for each pixel, and the ends of its explanations if it has any."""

    status: NDArray[np.uint8]
    low: Lengths
    high: Lengths
    fitted: NDArray[np.int64]
    """0 if there is no explanation. With outliers, bit l is set if one fits reading l."""

    @classmethod
    def undecided(cls, size: int, dtype: Any) -> "Verdicts":
        """Return verdicts that are all still open."""
        ends = np.zeros(size, dtype), np.zeros(size, dtype)
        return cls(np.full(size, UNDECIDED, np.uint8), *ends, np.zeros(size, np.int64))


class Arcs(NamedTuple):
    """The ends of an arc for each modulus (a row) and pixel (a column), times `scale`.

    `margin` bounds the rounding error of each pixel's lengths, up to the last comparison. Where
    it is 0, the ends and the model's lengths are whole numbers, and all the arithmetic is exact.
    """

    lows: Lengths
    highs: Lengths
    scale: int
    margin: Lengths

    def part(self, rows: Any, pixels: Any) -> "Arcs":
        """Return some rows of some pixels."""
        lows, highs = self.lows[rows][:, pixels], self.highs[rows][:, pixels]
        return Arcs(lows, highs, self.scale, self.margin[pixels])

    def scaled(self, length: Rational) -> Any:
        """Return a length of the model in the form of the ends."""
        return (int if self.lows.dtype == object else float)(length * self.scale)

    def unscaled(self, lengths: Lengths) -> Reals:
        """Return plain lengths, nearly."""
        return np.asarray(lengths / self.scale, dtype=np.float64)


class Kernel:
    """A model, with reduced rows for each set of readings that it comes to trust."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.reach = max(model.end, -model.start) + 4 * max(*model.moduli, *model.bounds)
        """Readings beyond this are for the exact decoder; no length then exceeds twice this."""
        self.is_usable = (
            (len(model.moduli) <= _MOST_FITTED_BITS or not model.outliers)
            and comb(len(model.moduli), model.outliers) <= _MOST_SUBSETS
            and self.reach < min(LONGEST, _MOST_TURNS * min(model.moduli))
            and min(model.moduli) * LONGEST > 1
        )
        self._foldings = lru_cache(maxsize=4 * _MOST_SUBSETS)(self._prepare)

    def _prepare(self, trusted: tuple[int, ...]) -> Foldings:
        model = self.model
        moduli, bounds = ([values[i] for i in trusted] for values in (model.moduli, model.bounds))
        return Foldings(moduli, bounds, model.start, model.end)

    def decode(self, arcs: Arcs, present: NDArray[np.bool_], wanted: NDArray[np.bool_]) -> Verdicts:
        """Decide the wanted pixels, in groups that have the same readings present."""
        verdicts = Verdicts.undecided(len(wanted), arcs.lows.dtype)
        for rows, pixels in alike_pixels(present, wanted):
            if len(rows) > self.model.outliers:
                self._decode_group(arcs.part(rows, pixels), rows, pixels, verdicts)
        return verdicts

    def _decode_group(
        self, arcs: Arcs, rows: list[int], pixels: Indices, verdicts: Verdicts
    ) -> None:
        widths = arcs.unscaled(np.maximum((arcs.highs - arcs.lows).max(axis=1), 0))
        largest = 4 * max(float(self.reach), float(arcs.margin.max() / arcs.scale) / ROUNDING)
        plans = []
        for kept in map(list, combinations(range(len(rows)), len(rows) - self.model.outliers)):
            foldings = self._foldings(tuple(rows[i] for i in kept))
            plans.append((kept, foldings, foldings.radii(widths[kept] / 2, largest)))
        candidates = [foldings.most_candidates(radii) for _, foldings, radii in plans]
        if sum(candidates) > _MOST_CANDIDATES:
            return
        for block in blocks(len(pixels), max(candidates), len(rows)):
            hull = _Hull(self.model, arcs.part(slice(None), block), rows)
            for kept, foldings, radii in plans:
                hull.add(kept, foldings, radii)
            here = pixels[block]
            verdicts.status[here] = hull.status(widths)
            verdicts.low[here], verdicts.high[here] = hull.low, hull.high
            verdicts.fitted[here] = hull.fitted


def blocks(pixels: int, candidates: float, readings: int) -> Iterator[slice]:
    """Yield as many pixels at a time as keep memory flat."""
    length = max(int(_LENGTHS_AT_ONCE / (candidates * max(readings, 3))), 1)
    return (slice(start, start + length) for start in range(0, pixels, length))


def alike_pixels(
    present: NDArray[np.bool_], wanted: NDArray[np.bool_]
) -> Iterator[tuple[list[int], Indices]]:
    """Yield each set of readings that is present, with the wanted pixels that have just those."""
    is_whole = present.all(axis=0)
    if len(pixels := np.flatnonzero(wanted & is_whole)):
        yield list(range(len(present))), pixels
    if len(pixels := np.flatnonzero(wanted & ~is_whole)):
        packed = np.ascontiguousarray(np.packbits(present[:, pixels], axis=0).T)
        kinds = np.unique(packed.view(f"S{packed.shape[1]}").ravel(), return_inverse=True)[1]
        ends = np.cumsum(np.bincount(kinds))[:-1]
        for group in np.split(pixels[np.argsort(kinds, kind="stable")], ends):
            yield np.flatnonzero(present[:, group[0]]).tolist(), group


class _Hull:
    """The least and greatest explanation of each pixel, gathered one folding vector at a time."""

    def __init__(self, model: Model, arcs: Arcs, rows: list[int]) -> None:
        self.model, self.arcs, self.rows = model, arcs, rows
        size, dtype = len(arcs.margin), arcs.lows.dtype
        self.low, self.high = np.zeros(size, dtype), np.zeros(size, dtype)
        self.fitted = np.zeros(size, np.int64)
        self.is_marginal = np.zeros(size, np.bool_)

    def add(self, kept: list[int], foldings: Foldings, radii: Reals | None) -> None:
        """Take in the explanations that fit the readings at these positions of `rows`."""
        arcs = self.arcs
        lows, highs = arcs.lows[kept], arcs.highs[kept]
        pixels, folds = foldings.candidates(arcs.unscaled(lows + highs) / 2, radii)
        moduli = np.array([arcs.scaled(self.model.moduli[self.rows[i]]) for i in kept], lows.dtype)
        turns = (folds.astype(np.int64).astype(object) if lows.dtype == object else folds) * moduli[
            :, None
        ]
        low = (lows.take(pixels, axis=1) + turns).max(axis=0)
        high = (highs.take(pixels, axis=1) + turns).min(axis=0)
        pixels, low, high = self._explaining(pixels, low, high)
        is_first = self.fitted[pixels] == 0
        self.low[pixels[is_first]], self.high[pixels[is_first]] = low[is_first], high[is_first]
        if self.model.cyclic:
            # Take the copy nearest to what is known: within the slack, that is the only near one.
            period = arcs.scaled(self.model.end - self.model.start)
            shift = (2 * (low - self.low[pixels]) + period) // (2 * period) * period
            low, high = low - shift, high - shift
        np.minimum.at(self.low, pixels, low)
        np.maximum.at(self.high, pixels, high)
        self.fitted[pixels] |= sum(1 << self.rows[i] for i in kept) if self.model.outliers else 1

    def _explaining(
        self, pixels: Indices, low: Lengths, high: Lengths
    ) -> tuple[Indices, Lengths, Lengths]:
        """Keep the intervals that surely hold a value, and mark the pixels of those that may."""
        arcs, model = self.arcs, self.model
        start, end, margin = arcs.scaled(model.start), arcs.scaled(model.end), arcs.margin[pixels]
        inside = np.maximum(low, start), np.minimum(high, end)
        near = np.flatnonzero(inside[0] - margin <= inside[1] + margin)
        low, high = (ends[near] for ends in ((low, high) if model.cyclic else inside))
        pixels, margin = pixels[near], margin[near]
        outer, inner = (low - margin, high + margin), (low + margin, high - margin)
        if model.is_integer:
            one = arcs.scaled(1)
            outer, inner = ((-(-a // one) * one, b // one * one) for a, b in (outer, inner))
            low, high = inner
            self.is_marginal[pixels[(outer[0] != low) | (outer[1] != high)]] = True
        is_sure = inner[0] <= inner[1]
        self.is_marginal[pixels[(outer[0] <= outer[1]) & ~is_sure]] = True
        return pixels[is_sure], low[is_sure], high[is_sure]

    def status(self, widths: Reals) -> NDArray[np.uint8]:
        """Compare the hull with the slack, which a rounded reading may have widened a little."""
        arcs, model = self.arcs, self.model
        slack, bounds = model.slack(self.rows), [model.bounds[row] for row in self.rows]
        widening = max(0.0, *(w - float(2 * t) for w, t in zip(widths, bounds, strict=True)))
        rounding = 4 * float(arcs.margin.max() / arcs.scale)
        widest_slack = (float(slack) + widening + rounding) * (1 + ROUNDING)
        length = self.high - self.low
        is_within = length + 2 * arcs.margin <= arcs.scaled(slack)
        is_beyond = arcs.unscaled(length) > widest_slack
        if self._has_gap_above(widest_slack + rounding, widths):
            is_within = ~is_beyond
        status = np.select(
            [self.is_marginal, self.fitted == 0, is_within, is_beyond],
            [UNDECIDED, Status.NO_SOLUTION, Status.OK, Status.AMBIGUOUS],
            UNDECIDED,
        ).astype(np.uint8)
        if model.cyclic and 2 * (widest_slack + rounding) >= model.end - model.start:
            status[:] = UNDECIDED
        return status

    def _has_gap_above(self, distance: float, widths: Reals) -> bool:
        """Say whether explanations that are beyond the slack are beyond this distance too.

        They both fit a reading whose arc is no longer than the slack, so on different turns of
        it. The hull often equals the slack, and this spares such pixels the exact decoder.
        """
        moduli = np.array([float(self.model.moduli[row]) for row in self.rows])
        gaps = moduli * (1 - ROUNDING) - widths * (1 + ROUNDING)
        return len(self.rows) > 2 * self.model.outliers and bool(gaps.min() > distance)
