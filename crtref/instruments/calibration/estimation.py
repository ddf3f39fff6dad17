"""From readings to offsets and bounds, or to the reason why there are none."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import floor, log10
from typing import Any, NamedTuple

import numpy as np

from crtref.core.digits import Rational, simplest
from crtref.core.errors import InvalidInputError, LimitExceededError, NoSolutionError
from crtref.core.limits import Budget
from crtref.core.progress import Progress
from crtref.instruments.arrays.foldings import Reals, as_column, centred
from crtref.instruments.calibration import bounds, evidence
from crtref.instruments.calibration.bounds import Spread, spread_of
from crtref.instruments.calibration.crowds import outside_crowds
from crtref.instruments.calibration.offsets import (
    Aligner,
    circular_means,
    circular_medians,
    settled,
)
from crtref.instruments.calibration.residuals import (
    Misfit,
    Ruler,
    TruthRuler,
    WindowRuler,
    as_rational,
)
from crtref.instruments.calibration.sample import LEAST_OBSERVATIONS, Sample, draw_sample
from crtref.instruments.calibration.shifts import Flags, Placement, count_just_outside, placed
from crtref.instruments.calibration.units import check_unit
from crtref.instruments.settings import Setup

MOST_MODULI = 10
STAGES = 6
"""How often `estimate` advances its progress, at most, unless it adds to the total."""

_MOST_TURNS = 2**30
# A bound of this share of a turn says nothing, and nor does a fit with this share of junk.
_WIDEST, _MOST_JUNK = 0.4, 0.7
# The whole sample is this many times what a search for offsets uses.
_SEARCHES_IN_A_SAMPLE = 12
# A crowd is first thinned to this share of the rest: too little to bias it, but more than strays.
_TRACE = 0.01
# Two markers agree if their offsets are within this share of a turn.
_ALIKE_MARKERS = 0.1


class Fit(NamedTuple):
    """Offsets in the unknown's unit, how the sample fits them, and what else was seen.

    `assumed` lists the readings whose share of the error could not be seen. `second_group` is the
    share of observations that fit other offsets. `may_be_noise` is said of what was taken for junk.
    `other_turn` is a number of turns that fits as well if it is taken for one.
    `crowd_outside` is the share of observations that were thinned out, and just miss the window.
    `is_at_truth` says that the errors were measured from true values, and `shared_error` is the
    deviation of an error at those which all readings share, and which the bounds leave out.
    """

    placement: Placement
    ruler: Ruler
    misfit: Misfit
    spread: Spread
    assumed: list[int]
    second_group: float = 0
    may_be_noise: bool = False
    other_turn: float = 0
    fits_because_whole: bool = False
    crowd_outside: float = 0
    is_at_truth: bool = False
    shared_error: float = 0


class Estimate(NamedTuple):
    """Offsets in the readings' unit, bounds in the unknown's, and what is behind them."""

    offsets: list[Rational]
    bounds: list[Rational]
    sample: Sample
    fit: Fit


def estimate(setup: Setup, readings: Any, true_values: Any, progress: Progress) -> Estimate:
    """Estimate from a seeded sample of the observations that have every reading."""
    model, size = setup.model, len(setup.scales)
    if size > MOST_MODULI:
        raise LimitExceededError(f"moduli: calibrating is limited to {MOST_MODULI}")
    if max(model.end, -model.start) > _MOST_TURNS * min(model.moduli):
        raise LimitExceededError("window: calibrating is limited to 2^30 turns from 0")
    if size == 1 and true_values is None:
        raise InvalidInputError("one reading fits any offset; give the true values")
    # A fit costs far more with many moduli.
    few = 1500 if size <= 4 or true_values is not None else 400 if size <= 6 else 150
    sample = draw_sample(readings, true_values, size, _SEARCHES_IN_A_SAMPLE * few)
    progress.advance()

    slopes = as_column(scale.slope for scale in setup.scales)
    given = as_column(scale.offset for scale in setup.scales)
    moduli = as_column(model.moduli)
    residues = centred((sample.readings - given) * slopes, moduli)
    if sample.true_values is None:
        sample, fit = _without_crowds(setup, sample, residues, few, progress)
    elif np.isnan(sample.true_values).any():
        fit = _from_markers(setup, residues, sample.true_values, few)
    else:
        fit = _from_true_values(setup, residues, sample.true_values, few)

    widths = np.maximum(fit.spread.bound * fit.ruler.weights, bounds.FINEST * moduli)
    places = [2 - floor(log10(width)) for width in np.abs(widths / slopes)[:, 0]]
    moved = (given + centred(fit.placement.offsets, moduli) / slopes)[:, 0]
    return Estimate(
        [simplest(round(Fraction(float(x)), n)) for x, n in zip(moved, places, strict=True)],
        [as_rational(width, 6) for width in widths[:, 0]],
        sample,
        fit,
    )


def _from_true_values(setup: Setup, residues: Reals, true_values: Reals, few: int) -> Fit:
    weights = moduli = as_column(setup.model.moduli)
    evidence.refuse_reversed_at_truth(residues, true_values, moduli)
    if evidence.shortest_arc(true_values, float(moduli.max())) > moduli.min() / 2:
        evidence.refuse_sliver(residues, moduli, setup.unit)
    gaps = residues - true_values
    offsets = circular_means(gaps, moduli)[0]
    for _ in range(3):
        ruler = TruthRuler(setup.model, weights, 4 * few)
        offsets = settled(ruler, gaps, offsets, rounds=3)
        misfit = ruler.measure(gaps - offsets)
        weights = bounds.proportions_from_truth(ruler, misfit)
    spread = _checked_spread(ruler, misfit, Budget(setup.budget))
    if shared := bounds.shared_error(misfit, spread):
        # It may be the true values' own. If the readings cannot stand alone, the bounds include it.
        with suppress(NoSolutionError, LimitExceededError):
            return _at_known_zero(setup, residues, offsets, few)._replace(shared_error=shared)
    misfit = misfit._replace(values=true_values)
    return Fit(Placement(offsets), ruler, misfit, spread, [], is_at_truth=True)


def _from_markers(setup: Setup, residues: Reals, true_values: Reals, few: int) -> Fit:
    """Take the zero from true values that are too few to give the bounds."""
    moduli, is_known = as_column(setup.model.moduli), ~np.isnan(true_values)
    evidence.refuse_sliver(residues, moduli, setup.unit)
    offsets = circular_medians(_agreeing((residues - true_values)[:, is_known], moduli), moduli)
    return _at_known_zero(setup, residues, offsets, few)


def _agreeing(gaps: Reals, moduli: Reals) -> Reals:
    """Return the largest group of markers that show the same offsets. Those on junk show others."""
    turns = gaps / moduli
    apart = np.abs((turns[:, :, None] - turns[:, None, :] + 0.5) % 1 - 0.5).max(axis=0)
    are_alike = apart <= _ALIKE_MARKERS
    # Between groups of one size, the closest is the least likely by chance.
    scores = np.where(are_alike, 1 - apart, 0).sum(axis=1)
    group = are_alike[scores.argmax()]
    # A lone marker may lie on a black pixel, whose repeats were thinned out of the sample.
    if group.sum() < max(len(group) / 2, 2):
        raise NoSolutionError(
            "true values: too few of them agree on the offsets. Check the direction, and that "
            "they lie on no junk or constant background; or give more"
        )
    agreeing: Reals = gaps[:, group]
    return agreeing


def _at_known_zero(setup: Setup, residues: Reals, offsets: Reals, few: int) -> Fit:
    """Refine offsets that have the right zero, and find the bounds from the readings alone."""
    model, budget = setup.model, Budget(setup.budget)
    ruler = WindowRuler(model, as_column(model.moduli), 4 * few, budget)
    for _ in range(2):
        offsets = settled(ruler, residues, offsets, rounds=2)
        weights, assumed = bounds.proportions(ruler, ruler.measure(residues - offsets))
        ruler = WindowRuler(model, weights, 4 * few, budget)
    return _measured(ruler, residues - offsets, Placement(offsets), assumed, budget)


def _without_crowds(
    setup: Setup, sample: Sample, residues: Reals, few: int, progress: Progress
) -> tuple[Sample, Fit]:
    """Fit the sample with its crowds thinned.

    If the rest is too weak to stand alone, a crowd may be the sound part. It then counts for half.
    """
    turns = residues / as_column(setup.model.moduli)

    def fit_of(is_kept: Flags) -> tuple[Sample, Fit]:
        part = sample.only(is_kept)
        fit = _from_readings(setup, part.readings, residues[:, is_kept], few, progress)
        left_out = (residues - fit.placement.offsets)[:, ~is_kept]
        lost = count_just_outside(fit.ruler, left_out, fit.spread, Budget(setup.budget))
        return part, fit._replace(crowd_outside=lost / len(is_kept))

    is_kept = outside_crowds(turns, _TRACE)
    if is_kept.all() or is_kept.sum() < LEAST_OBSERVATIONS:
        return fit_of(np.ones_like(is_kept))
    with suppress(NoSolutionError):
        return fit_of(is_kept)
    progress.total = progress.done + STAGES
    return fit_of(outside_crowds(turns, 1))


def _from_readings(
    setup: Setup, readings: Reals, residues: Reals, few: int, progress: Progress
) -> Fit:
    model, budget = replace(setup.model, is_integer=False), Budget(setup.budget)
    weights = moduli = as_column(model.moduli)
    evidence.refuse_sliver(residues, moduli, setup.unit)
    evidence.refuse_stuck(residues)
    aligner, count = Aligner(model, few, budget), min(residues.shape[1], few)
    offsets, contrast = aligner.line(residues)
    progress.advance()
    errors = aligner.ruler.measure(residues[:, :few] - offsets).errors
    other_turn = check_unit(setup, aligner, readings, errors)
    evidence.refuse_one_reversed(aligner, residues, contrast, count)
    if contrast < evidence.needed_contrast(count):
        raise evidence.like_junk(count, aligner.ruler, budget)
    offsets = aligner.near_window(residues, offsets)
    progress.advance()

    # The shift, the offsets and the proportions each depend a little on the others.
    ruler = WindowRuler(model, weights, 4 * few, budget)
    for part in (residues[:, : 3 * few], residues):
        spread = spread_of(ruler, ruler.measure(part - offsets).errors)
        offsets = placed(ruler, part, offsets, spread, budget).offsets
        offsets = settled(ruler, part, offsets, rounds=2)
        weights, assumed = bounds.proportions(ruler, ruler.measure(part - offsets))
        ruler = WindowRuler(model, weights, 4 * few, budget)
        progress.advance()
    spread = spread_of(ruler, ruler.measure(residues - offsets).errors)
    placement = placed(ruler, residues, offsets, spread, budget)
    if setup.model.is_integer:
        placement = placement._replace(offsets=_at_whole_values(ruler, residues, placement.offsets))
        ruler = WindowRuler(setup.model, weights, 4 * few, budget)

    residues = residues - placement.offsets
    fit = _measured(ruler, residues, placement, assumed, budget)
    errors = fit.misfit.errors
    fits_because_whole = evidence.fits_because_whole(setup.model, residues)
    if not fits_because_whole:
        evidence.require_related(ruler, residues[:, : 4 * few], errors[: 4 * few], setup.unit)
    evidence.require_movement(ruler, residues, errors, fit.spread, setup.unit)
    second_group = evidence.second_group(aligner, ruler, residues, fit.misfit, fit.spread)
    progress.advance()
    return fit._replace(
        second_group=second_group, other_turn=other_turn, fits_because_whole=fits_because_whole
    )


def _measured(
    ruler: WindowRuler, residues: Reals, placement: Placement, assumed: list[int], budget: Budget
) -> Fit:
    """Find the bound and the junk of residues from which the offsets have been subtracted."""
    misfit = ruler.measure(residues)
    spread = _checked_spread(ruler, misfit, budget)
    if spread.is_noisy:
        spread = spread._replace(junk_share=bounds.junk_beside_noise(ruler, misfit.errors, spread))
    may_be_noise = not spread.is_noisy and bounds.may_be_noise(ruler, misfit.errors, spread)
    return Fit(placement, ruler, misfit, spread, assumed, may_be_noise=may_be_noise)


def _at_whole_values(ruler: Ruler, residues: Reals, offsets: Reals) -> Reals:
    """Shift by less than a half to make the values whole, unless noise hides where that is."""
    values, _, errors = ruler.measure(residues - offsets)
    values = values[(errors <= spread_of(ruler, errors).bound) & ~np.isnan(values)]
    if not len(values):
        return offsets
    fraction, closeness = circular_means(values, 1.0)
    return offsets + fraction if closeness[0] >= evidence.needed_contrast(len(values)) else offsets


def _checked_spread(ruler: Ruler, misfit: Misfit, budget: Budget) -> Spread:
    """Return the spread of the errors, or refuse it as too like that of junk."""
    model, count = ruler.model, len(misfit.errors)
    spread = spread_of(ruler, misfit.errors)
    # A cycle takes no bound of a quarter of its length, and rounding adds up to 1%.
    widest = 4.04 * spread.bound * ruler.weights.max()
    if (
        ruler.contrast(misfit.errors) < evidence.needed_contrast(count)
        or spread.junk_share > _MOST_JUNK
        or spread.bound >= (ruler.reach if ruler.is_cut_short else _WIDEST)
        or (model.cyclic and widest >= model.end - model.start)
    ):
        raise evidence.like_junk(count, ruler, budget)
    return spread
