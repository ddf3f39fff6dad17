"""Choosing among offsets that fit equally well, by the window and by the given offsets.

Adding a shift to every offset lowers every value by it, and changes no residual. But a value that
is pushed past an end of the window is lost, or comes back at the other end. So a shift is plausible
if it keeps about as many observations in the window as any shift does.
"""

from dataclasses import replace
from itertools import product
from math import sqrt
from typing import NamedTuple

import numpy as np

from crtref.core.limits import Budget
from crtref.instruments.arrays.foldings import Indices, Reals, centred
from crtref.instruments.calibration.bounds import Spread, spread_of
from crtref.instruments.calibration.residuals import Flags, Ruler, WindowRuler, as_rational
from crtref.solvers.one.fitting import ranked_fits
from crtref.solvers.one.model import Model

# In standard deviations of what junk adds by chance: a loss that may be chance, and a usual one.
_PLAUSIBLE, _USUAL = 4, 1
# The shares of sound observations that may stray from any window, and from that of the given zero.
_STRAY_SHARE, _OVERHANG = 0.002, 0.015
# Offsets within this share of a turn of the given ones confirm those, unless this share of
# random offsets comes as near.
_NEAR, _COINCIDENCE = 0.05, 0.25
_MOST_RANGES = 24
# A separate object matters from this share of the sound observations.
_SMALL_OBJECT = 0.009
# The estimated share of junk may be too low by this factor.
_JUNK_MARGIN = 1.2


class Placement(NamedTuple):
    """Offsets, and what they leave in doubt.

    `may_be_split` says that another plausible shift moves some values apart from the rest.
    `may_hide_object` says so of values that are few enough to be junk, where the zero is unknown.
    """

    offsets: Reals
    may_be_split: bool = False
    may_hide_object: bool = False


class _Stays(NamedTuple):
    """For each fit: whose it is, its error, and the shifts that keep it in the window."""

    owners: Indices
    errors: Reals
    first: Reals
    last: Reals

    def only(self, wanted: Flags) -> "_Stays":
        return _Stays(self.owners[wanted], *(row[wanted] for row in self[1:]))

    def at(self, shift: float) -> Flags:
        return (self.first <= shift) & (shift <= self.last)

    def of_those_in(self, wanted: Flags) -> Flags:
        return np.isin(self.owners, self.owners[wanted])

    def kept(self, shifts: Reals) -> Reals:
        """Count the observations that have a fit in the window, at each shift."""
        first = self.first.copy()
        # The fits are in order, so an observation's next one takes over where the last one ends.
        follows = np.flatnonzero(self.owners[1:] == self.owners[:-1]) + 1
        first[follows] = np.maximum(first[follows], self.last[follows - 1])
        last = np.maximum(self.last, first)
        begun, ended = (np.searchsorted(np.sort(ends), shifts) for ends in (first, last))
        return np.asarray(begun - ended, np.float64)

    def jumps(self, shift: float, other: float, most_error: float) -> Reals:
        """Return how far each close fit at one shift jumps, if it has a fit at another shift."""
        before, after = np.full((2, self.owners.max(initial=0) + 1), np.nan)
        is_before, is_after = self.at(shift) & (self.errors <= most_error), self.at(other)
        after[self.owners[is_after]] = self.first[is_after]
        before[self.owners[is_before]] = self.first[is_before]
        jumps = after - before
        return np.asarray(jumps[~np.isnan(jumps)])


def placed(ruler: Ruler, residues: Reals, offsets: Reals, budget: Budget) -> Placement:
    """Shift offsets to the plausible ones that are nearest to the given ones, which are 0 here."""
    model = ruler.model
    if model.period <= model.end - model.start:
        # Every shift keeps every value.
        return Placement(offsets + _nearest(model, offsets, [(0, float(model.period))], budget)[1])
    spread = spread_of(ruler, ruler.measure(residues - offsets).errors)
    shifts = _Shifts(ruler, residues, offsets, spread, budget)
    shift = shifts.chosen()
    is_split, apart = shifts.splits(shift)
    # In a long window, some shift brings any offsets fairly near the given ones.
    is_confirmed = (
        np.abs(centred(offsets + shift, ruler.moduli)) <= spread.bound * ruler.weights
    ).all()
    return Placement(offsets + shift, is_split, apart > _SMALL_OBJECT and not is_confirmed)


def count_just_outside(ruler: Ruler, residues: Reals, spread: Spread, budget: Budget) -> int:
    """Count the observations that fit only if the window is a fine turn longer at each end."""
    model, turn = ruler.model, min(ruler.model.moduli)
    if model.cyclic or not residues.size:
        return 0
    wide = replace(model, start=model.start - turn, end=model.end + turn)
    search = WindowRuler(wide, ruler.weights, 0, budget, min(spread.bound, ruler.reach))
    fits_wide = search.measure(residues).errors < search.reach
    return int((fits_wide & (ruler.measure(residues).errors > spread.bound)).sum())


class _Shifts:
    """The shifts of up to a window's length, in cells that each keep the same observations."""

    def __init__(
        self, ruler: Ruler, residues: Reals, offsets: Reals, spread: Spread, budget: Budget
    ) -> None:
        self._ruler, self._offsets, self._spread, self._budget = ruler, offsets, spread, budget
        model, length = ruler.model, ruler.model.end - ruler.model.start
        wide = replace(model, start=model.start - length, end=model.end + length)
        self._search = WindowRuler(wide, ruler.weights, 0, budget, min(spread.bound, ruler.reach))
        self._stays = stays = self._stays_of(residues - offsets)
        self._junk_count = residues.shape[1] * spread.junk_share
        self._sound_count = residues.shape[1] - self._junk_count

        limit = float(max(length, min(model.moduli)))
        edges = np.concatenate([stays.first, stays.last, [-limit, limit]])
        self._edges = np.unique(np.clip(edges, -limit, limit))
        self._cells = (self._edges[1:] + self._edges[:-1]) / 2
        counts = stays.kept(self._cells)
        self._losses = counts.max() - counts
        # Junk that a shift gains over the best is matched by as much that it loses, but for chance.
        is_in_best = stays.of_those_in(stays.at(self._cells[counts.argmax()]))
        gains = stays.only(~is_in_best).kept(self._cells)
        junk_fits = self._junk_count * float(ruler.junk_within(spread.bound))
        self._chance = np.sqrt(2 * gains + min(junk_fits / 4 + 0.05, 1))
        allowed = _PLAUSIBLE * self._chance + _STRAY_SHARE * self._sound_count
        self._is_plausible = self._losses <= allowed

    def _stays_of(self, residues: Reals) -> _Stays:
        owners, places, errors = self._search.fits(residues)
        low, high = self._search.ends(places, self._search.reach)
        order = np.lexsort((low, owners))
        first, last = low - float(self._ruler.model.end), high - float(self._ruler.model.start)
        return _Stays(owners[order], errors[order], first[order], last[order])

    def chosen(self) -> float:
        """Return the plausible shift that brings the offsets nearest to the given ones."""
        # Real values overhang a window a little, which is no reason to move a zero that fits.
        is_tolerable = self._is_plausible | (self._losses <= _OVERHANG * self._sound_count)
        distance, shift = self._nearest(_runs(is_tolerable))
        # On some moduli, a shift brings any offsets near the given ones, and that shows nothing.
        if distance <= _NEAR and self._ruler.junk_within(distance) <= _COINCIDENCE:
            return shift
        # The given offsets say little, so no value is given up for them.
        is_best = self._losses <= _USUAL * self._chance
        cores = [_core(is_best, *run) for run in _runs(self._is_plausible)]
        return self._nearest([core for core in cores if core])[1]

    def splits(self, shift: float) -> tuple[bool, float]:
        """Say whether another plausible shift moves more values apart than junk explains.

        Also return the most that one moves apart, as a share of the sound observations.
        """
        # Values change places mostly between runs, but within one if the window is almost a cycle.
        plausible = self._cells[self._is_plausible]
        others = list(plausible[:: len(plausible) // _MOST_RANGES + 1])
        for start, end in self._longest(_runs(self._is_plausible)):
            others += [self._cells[start], self._cells[end - 1]]
        junk, spread = self._stays_of(self._ruler.junk), self._spread
        junk_scale = _JUNK_MARGIN * self._junk_count / self._ruler.junk.shape[1]
        half_turn = self._ruler.moduli.min() / 2
        # Junk jumps too. Far less of it is as close as the better half of the sound observations.
        closeness = spread.bound, max(spread.median, spread.bound / 8)
        is_split, most_apart = False, 0
        for other, most_error in product(others, closeness):
            jumps = np.sort(self._stays.jumps(shift, other, most_error))
            if not len(jumps):
                continue
            usual = jumps[len(jumps) // 2]
            apart = (np.abs(jumps - usual) > half_turn).sum()
            junk_jumps = junk.jumps(shift, other, most_error)
            expected = junk_scale * (np.abs(junk_jumps - usual) > half_turn).sum()
            if apart > expected + _PLAUSIBLE * sqrt(expected) + _STRAY_SHARE * len(jumps):
                is_split = True
            most_apart = max(most_apart, apart)
        return is_split, float(most_apart / self._sound_count)

    def _longest(self, runs: list[tuple[int, int]]) -> list[tuple[int, int]]:
        return sorted(runs, key=lambda run: self._edges[run[0]] - self._edges[run[1]])[
            :_MOST_RANGES
        ]

    def _nearest(self, runs: list[tuple[int, int]]) -> tuple[float, float]:
        ranges = [(self._edges[start], self._edges[end]) for start, end in self._longest(runs)]
        return _nearest(self._ruler.model, self._offsets, ranges, self._budget)


def _runs(flags: Flags) -> list[tuple[int, int]]:
    """Return the start and the end of each run of true flags."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(changes[::2], changes[1::2], strict=True))


def _core(flags: Flags, start: int, end: int) -> tuple[int, int] | None:
    """Trim a run to its first and its last true flag, if it has any."""
    inside = np.flatnonzero(flags[start:end])
    return (start + int(inside[0]), start + int(inside[-1]) + 1) if len(inside) else None


def _nearest(
    model: Model, offsets: Reals, ranges: list[tuple[float, float]], budget: Budget
) -> tuple[float, float]:
    """Find the shift in some ranges that makes the largest offset least; return it in turns too."""
    readings = [as_rational(-offset) for offset in offsets[:, 0]]
    found = []
    for first, last in ranges:
        shifts = Model(model.moduli, model.moduli, as_rational(first), as_rational(last))
        fit = next(iter(ranked_fits(shifts, readings, budget)))
        found.append((float(fit.error), float(fit.estimate)))
    return min(found)
