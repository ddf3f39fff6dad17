"""`unwrap` for many pixels at once: the exact verdict, or none where rounding could change it.

A reading confines the value to an *arc*: an interval that repeats with its modulus. A value that
lies on the arcs of all readings, outliers aside, is an *explanation* of the pixel. `Foldings` lists
every vector of folding numbers that could give one, and each vector gives an interval of them,
which may be empty. So the *hull* of those intervals runs from the least explanation to the
greatest. As in `unwrap`, a pixel has no solution if the hull is empty, and is ambiguous if the hull
is longer than the model's slack. A comparison that falls within the rounding margin decides
nothing, and leaves the pixel UNDECIDED.
"""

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
"""The status of a pixel that is left to the exact decoder."""

LONGEST = 10**100
"""Lengths between this and its reciprocal can be multiplied as doubles without overflow."""

# Past these two, the exact decoder is as quick.
_MOST_CANDIDATES = 4096
_MOST_SUBSETS = 256
_MOST_FITTED_BITS = 62
_LENGTHS_AT_ONCE = 3 << 17
_MOST_TURNS = 2**40


@dataclass
class Verdicts:
    """A status for each pixel, and its least and greatest explanation if it has any."""

    status: NDArray[np.uint8]
    low: Lengths
    high: Lengths
    fitted: NDArray[np.int64]
    """0 if there is no explanation. With outliers, bit l is set if one fits reading l."""

    @classmethod
    def undecided(cls, size: int, dtype: Any) -> "Verdicts":
        """Return verdicts that are all UNDECIDED."""
        return cls(
            status=np.full(size, UNDECIDED, np.uint8),
            low=np.zeros(size, dtype),
            high=np.zeros(size, dtype),
            fitted=np.zeros(size, np.int64),
        )


class Arcs(NamedTuple):
    """The ends of an arc for each modulus (a row) and pixel (a column), times `scale`.

    `margin` bounds the rounding error of each pixel's lengths, up to the last comparison. Where
    it is 0, the ends and the model's lengths are whole numbers, and all the arithmetic is exact.
    """

    lows: Lengths
    highs: Lengths
    scale: int
    margin: Lengths

    @property
    def holds_integers(self) -> bool:
        """Whether the ends are Python's integers, and not doubles."""
        return bool(self.lows.dtype == object)

    @property
    def largest_margin(self) -> float:
        """The largest rounding error of any pixel, without the scale."""
        return float(self.margin.max() / self.scale)

    def part(self, rows: Any, pixels: Any) -> "Arcs":
        """Select some readings of some pixels."""
        lows, highs = self.lows[rows][:, pixels], self.highs[rows][:, pixels]
        return Arcs(lows, highs, self.scale, self.margin[pixels])

    def scaled(self, length: Rational) -> Any:
        """Convert a length of the model to the scale and the type of the ends."""
        scaled = length * self.scale
        return int(scaled) if self.holds_integers else float(scaled)

    def unscaled(self, lengths: Lengths) -> Reals:
        """Convert scaled lengths to doubles in the unknown's unit, with rounding."""
        return np.asarray(lengths / self.scale, dtype=np.float64)


class _Subset(NamedTuple):
    """One choice of readings to trust, by position among those present, and its search."""

    positions: list[int]
    foldings: Foldings
    radii: Reals | None


class Kernel:
    """The batch decoder of one model. It caches a lattice for each subset of the readings."""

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
        self._foldings = lru_cache(maxsize=4 * _MOST_SUBSETS)(self._make_foldings)

    def _make_foldings(self, trusted: tuple[int, ...]) -> Foldings:
        model = self.model
        moduli = [model.moduli[row] for row in trusted]
        bounds = [model.bounds[row] for row in trusted]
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
        """Fill in the verdicts of pixels that have just the readings in `rows`."""
        widths = arcs.unscaled(np.maximum((arcs.highs - arcs.lows).max(axis=1), 0))
        largest = 4 * max(float(self.reach), arcs.largest_margin / ROUNDING)
        subsets = list(self._subsets(rows, widths, largest))
        candidates = [subset.foldings.most_candidates(subset.radii) for subset in subsets]
        if sum(candidates) > _MOST_CANDIDATES:
            return
        for block in blocks(len(pixels), max(candidates), len(rows)):
            hull = _Hull(self.model, arcs.part(slice(None), block), rows)
            for subset in subsets:
                hull.add(subset)
            decided = pixels[block]
            verdicts.status[decided] = hull.status(widths)
            verdicts.low[decided], verdicts.high[decided] = hull.low, hull.high
            verdicts.fitted[decided] = hull.fitted

    def _subsets(self, rows: list[int], widths: Reals, largest: float) -> Iterator[_Subset]:
        """Yield every way to leave out as many readings as may be outliers."""
        for choice in combinations(range(len(rows)), len(rows) - self.model.outliers):
            positions = list(choice)
            foldings = self._foldings(tuple(rows[position] for position in positions))
            yield _Subset(positions, foldings, foldings.radii(widths[positions] / 2, largest))


def blocks(pixels: int, candidates: float, readings: int) -> Iterator[slice]:
    """Split pixels into blocks whose candidates take a bounded amount of memory."""
    length = max(int(_LENGTHS_AT_ONCE / (candidates * max(readings, 3))), 1)
    return (slice(start, start + length) for start in range(0, pixels, length))


def alike_pixels(
    present: NDArray[np.bool_], wanted: NDArray[np.bool_]
) -> Iterator[tuple[list[int], Indices]]:
    """Group the wanted pixels by which readings they have. Yield those rows, and the pixels."""
    is_complete = present.all(axis=0)
    complete = np.flatnonzero(wanted & is_complete)
    if len(complete):
        yield list(range(len(present))), complete
    incomplete = np.flatnonzero(wanted & ~is_complete)
    if len(incomplete):
        # A pixel's pattern of present readings is packed into one string of bytes, to sort by.
        packed = np.ascontiguousarray(np.packbits(present[:, incomplete], axis=0).T)
        _, patterns = np.unique(packed.view(f"S{packed.shape[1]}").ravel(), return_inverse=True)
        group_ends = np.cumsum(np.bincount(patterns))[:-1]
        for group in np.split(incomplete[np.argsort(patterns, kind="stable")], group_ends):
            yield np.flatnonzero(present[:, group[0]]).tolist(), group


class _Hull:
    """The least and greatest explanation of each pixel, gathered over subsets of the readings."""

    def __init__(self, model: Model, arcs: Arcs, rows: list[int]) -> None:
        self.model, self.arcs, self.rows = model, arcs, rows
        size, dtype = len(arcs.margin), arcs.lows.dtype
        self.low, self.high = np.zeros(size, dtype), np.zeros(size, dtype)
        self.fitted = np.zeros(size, np.int64)
        self.is_marginal = np.zeros(size, np.bool_)
        """Whether rounding leaves open if some interval holds an explanation, or where it ends."""

    def add(self, subset: _Subset) -> None:
        """Extend the hulls by the values that fit every reading of a subset."""
        trusted = [self.rows[position] for position in subset.positions]
        pixels, low, high = self._nonempty(*self._intersections(subset, trusted))
        is_first = self.fitted[pixels] == 0
        self.low[pixels[is_first]], self.high[pixels[is_first]] = low[is_first], high[is_first]
        if self.model.cyclic:
            # An explanation repeats with the period. Take the copy nearest to the hull so far:
            # if any copy is within the slack of it, that one is.
            period = self.arcs.scaled(self.model.end - self.model.start)
            shift = (2 * (low - self.low[pixels]) + period) // (2 * period) * period
            low, high = low - shift, high - shift
        np.minimum.at(self.low, pixels, low)
        np.maximum.at(self.high, pixels, high)
        if self.model.outliers:
            self.fitted[pixels] |= sum(1 << row for row in trusted)
        else:
            self.fitted[pixels] = 1

    def _intersections(
        self, subset: _Subset, trusted: list[int]
    ) -> tuple[Indices, Lengths, Lengths]:
        """For each candidate folding, return its pixel and where its unfolded arcs overlap."""
        arcs = self.arcs
        lows, highs = arcs.lows[subset.positions], arcs.highs[subset.positions]
        pixels, folds = subset.foldings.candidates(arcs.unscaled(lows + highs) / 2, subset.radii)
        if arcs.holds_integers:
            folds = folds.astype(np.int64).astype(object)
        moduli = np.array([[arcs.scaled(self.model.moduli[row])] for row in trusted], lows.dtype)
        shifts = folds * moduli
        low = (lows.take(pixels, axis=1) + shifts).max(axis=0)
        high = (highs.take(pixels, axis=1) + shifts).min(axis=0)
        return pixels, low, high

    def _nonempty(
        self, pixels: Indices, low: Lengths, high: Lengths
    ) -> tuple[Indices, Lengths, Lengths]:
        """Keep the intervals that surely hold a value, and mark the pixels of doubtful ones.

        The true interval lies between an inner and an outer one, a rounding margin either way.
        """
        arcs, model = self.arcs, self.model
        margin = arcs.margin[pixels]
        clipped_low = np.maximum(low, arcs.scaled(model.start))
        clipped_high = np.minimum(high, arcs.scaled(model.end))
        possible = np.flatnonzero(clipped_low - margin <= clipped_high + margin)
        if not model.cyclic:
            low, high = clipped_low, clipped_high
        pixels, low, high, margin = (array[possible] for array in (pixels, low, high, margin))

        outer_low, outer_high = low - margin, high + margin
        inner_low, inner_high = low + margin, high - margin
        if model.is_integer:
            outer_low, outer_high = self._whole_ends(outer_low, outer_high)
            inner_low, inner_high = self._whole_ends(inner_low, inner_high)
            low, high = inner_low, inner_high
            self.is_marginal[pixels[(outer_low != low) | (outer_high != high)]] = True
        is_sure = inner_low <= inner_high
        self.is_marginal[pixels[(outer_low <= outer_high) & ~is_sure]] = True
        return pixels[is_sure], low[is_sure], high[is_sure]

    def _whole_ends(self, low: Lengths, high: Lengths) -> tuple[Lengths, Lengths]:
        """Round the ends of intervals inwards, to integer values of the unknown."""
        one = self.arcs.scaled(1)
        return -(-low // one) * one, high // one * one

    def status(self, widths: Reals) -> NDArray[np.uint8]:
        """Give each pixel its verdict, by comparing the length of its hull with the slack.

        A float reading widens its bound, and so the slack. A hull whose length is between the
        model's slack and the widest that any pixel can have stays undecided.
        """
        arcs, model = self.arcs, self.model
        slack = model.slack(self.rows)
        nominal_widths = np.array([float(2 * model.bounds[row]) for row in self.rows])
        widening = max(0.0, (widths - nominal_widths).max())
        rounding = 4 * arcs.largest_margin
        widest_slack = (float(slack) + widening + rounding) * (1 + ROUNDING)
        if model.cyclic and 2 * (widest_slack + rounding) >= model.end - model.start:
            # On so short a cycle, the nearest copy of an explanation is not the only near one.
            return np.full(len(self.low), UNDECIDED, np.uint8)

        length = self.high - self.low
        is_ambiguous = arcs.unscaled(length) > widest_slack
        if self._ambiguity_exceeds(widest_slack + rounding, widths):
            is_unique = ~is_ambiguous
        else:
            is_unique = length + 2 * arcs.margin <= arcs.scaled(slack)
        return np.select(
            [self.is_marginal, self.fitted == 0, is_unique, is_ambiguous],
            [UNDECIDED, Status.NO_SOLUTION, Status.OK, Status.AMBIGUOUS],
            default=UNDECIDED,
        ).astype(np.uint8)

    def _ambiguity_exceeds(self, distance: float, widths: Reals) -> bool:
        """Say whether explanations that are more than the slack apart are this far apart too.

        Both fit some reading whose arc is no longer than the slack. So they lie on different turns
        of it, with the gap between two of its arcs between them. A hull's length often equals the
        slack exactly, and this test spares such pixels the exact decoder.
        """
        moduli = np.array([float(self.model.moduli[row]) for row in self.rows])
        gaps = moduli * (1 - ROUNDING) - widths * (1 + ROUNDING)
        share_a_reading = len(self.rows) > 2 * self.model.outliers
        return share_a_reading and bool(gaps.min() > distance)
