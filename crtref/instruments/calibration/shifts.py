"""Choosing among offsets that fit equally well, by the window and by the given offsets.

Adding a shift to every offset lowers every value by it, and changes no residual. But a value that
is pushed past an end of the window is lost, or comes back at the other end. So a shift is plausible
if it keeps about as many observations in the window as any shift does.
"""

from dataclasses import replace
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crtref.core.limits import Budget
from crtref.instruments.calibration.bounds import Spread
from crtref.instruments.calibration.residuals import Ruler, WindowRuler, as_rational
from crtref.instruments.foldings import Indices, Reals, centred
from crtref.solvers.one.fitting import ranked_fits
from crtref.solvers.one.model import Model

Flags = NDArray[np.bool_]

# In standard deviations of what junk adds by chance: a loss that may be chance, and a usual one.
_PLAUSIBLE, _USUAL = 4, 1
_STRAY_SHARE = 0.002
# Offsets within this share of a turn of the given ones confirm those.
_NEAR = 0.05
# The given zero stays if it is exact to this share of the bounds, and keeps this share of values.
_EXACT, _KEPT = 1 / 8, 0.9
_MOST_RANGES = 32
# The estimated share of junk may be too low by this factor.
_JUNK_MARGIN = 1.2


class Placement(NamedTuple):
    """Offsets, and the shares of the values that they leave in doubt.

    `movable` is the most that another plausible shift moves apart from the rest. `outside` is what
    falls outside the window, if the given zero was kept although it is not plausible.
    """

    offsets: Reals
    movable: float = 0
    outside: float = 0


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

    def count(self, shifts: Reals) -> Reals:
        """Count the observations that have a fit in the window, at each shift."""
        first = self.first.copy()
        # The fits are in order, so an observation's next one takes over where the last one ends.
        follows = np.flatnonzero(self.owners[1:] == self.owners[:-1]) + 1
        first[follows] = np.maximum(first[follows], self.last[follows - 1])
        last = np.maximum(self.last, first)
        begun, ended = (np.searchsorted(np.sort(ends), shifts) for ends in (first, last))
        return np.asarray(begun - ended, np.float64)

    def moved(self, shift: float, others: Reals, most_error: float) -> Reals:
        """Count the close fits at one shift that give way to another fit, at each other shift."""
        is_used = self.at(shift) & (self.errors <= most_error)
        return self.only(self.of_those_in(is_used)).count(others) - self.only(is_used).count(others)


def placed(
    ruler: Ruler, residues: Reals, offsets: Reals, spread: Spread, budget: Budget
) -> Placement:
    """Shift offsets to the plausible ones that are nearest to the given ones, which are 0 here."""
    model = replace(ruler.model, is_integer=False)
    length = model.end - model.start
    if model.period <= length:
        # No shift loses a value, so nothing shows where a window that is not cyclic begins.
        shift = _nearest(model, offsets, [(0, float(model.period))], budget)[1]
        return Placement(offsets + shift)

    wide = replace(model, start=model.start - length, end=model.end + length)
    search = WindowRuler(wide, ruler.weights, 0, budget, min(spread.bound, ruler.reach))
    stays = _stays(search, model, residues - offsets)
    edges = np.unique(
        np.clip([*stays.first, *stays.last, -np.inf, np.inf], -float(length), float(length))
    )
    shifts = (edges[1:] + edges[:-1]) / 2
    if not len(shifts) or not len(stays.owners):
        return Placement(offsets)
    counts = stays.count(shifts)
    losses = counts.max() - counts
    # Junk that one shift gains is matched by as much that it loses, give or take chance.
    gains = stays.only(~stays.of_those_in(stays.at(shifts[counts.argmax()]))).count(shifts)
    chance = np.sqrt(2 * gains + 1)
    is_plausible = losses <= _PLAUSIBLE * chance + _STRAY_SHARE * counts.max()

    def nearest(ranges: list[tuple[int, int]]) -> tuple[float, float]:
        longest = sorted(ranges, key=lambda ends: edges[ends[0]] - edges[ends[1]])[:_MOST_RANGES]
        return _nearest(model, offsets, [(edges[a], edges[b]) for a, b in longest], budget)

    distance, shift = nearest(_runs(is_plausible))
    if distance > _NEAR:
        # The given offsets say little, so no value is given up for them.
        excess = losses - _USUAL * chance
        shift = nearest([_core(excess, *run) for run in _runs(is_plausible)])[1]

    sound = residues.shape[1] * (1 - spread.junk_share)
    outside = 0.0
    if not _is_exact(ruler, offsets + shift, spread):
        given = nearest(_runs(losses <= (1 - _KEPT) * sound))[1]
        loss = counts.max() - stays.count(np.array([given]))[0]
        if _is_exact(ruler, offsets + given, spread) and loss > 0:
            shift, outside = given, loss / sound

    # Junk moves too. Little of it fits as closely as the better half of the sound observations.
    others, close = shifts[is_plausible], max(spread.median, spread.bound / 8)
    junk = _stays(search, model, ruler.junk).moved(shift, others, close)
    junk *= _JUNK_MARGIN * spread.junk_share * residues.shape[1] / ruler.junk.shape[1]
    moved = stays.moved(shift, others, close) - junk
    is_real = moved > _PLAUSIBLE * np.sqrt(junk) + _STRAY_SHARE * sound / 2 + sqrt(0.5)
    close_fits = max((stays.at(shift) & (stays.errors <= close)).sum(), 1)
    return Placement(offsets + shift, float(moved[is_real].max(initial=0) / close_fits), outside)


def _stays(search: WindowRuler, model: Model, residues: Reals) -> _Stays:
    owners, places, errors = search.fits(residues)
    low, high = search.ends(places, search.reach)
    order = np.lexsort((low, owners))
    first, last = low - float(model.end), high - float(model.start)
    return _Stays(owners[order], errors[order], first[order], last[order])


def _runs(flags: Flags) -> list[tuple[int, int]]:
    """Return the start and the end of each run of true flags."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(changes[::2], changes[1::2], strict=True))


def _core(excess: Reals, start: int, end: int) -> tuple[int, int]:
    """Trim from a run the ends where the excess is above 0; its least excess always stays."""
    inside = np.flatnonzero(excess[start:end] <= max(excess[start:end].min(), 0))
    return start + int(inside[0]), start + int(inside[-1]) + 1


def _is_exact(ruler: Ruler, offsets: Reals, spread: Spread) -> bool:
    errors = np.abs(centred(offsets, ruler.moduli)) / ruler.weights
    return bool(errors.max() <= _EXACT * spread.bound)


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
