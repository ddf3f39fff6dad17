"""Fitting offsets to the readings alone."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from crtref.core.errors import NoSolutionError
from crtref.core.limits import Budget
from crtref.instruments.arrays.foldings import Reals
from crtref.instruments.calibration import bounds, evidence
from crtref.instruments.calibration.bounds import spread_of
from crtref.instruments.calibration.crowds import outside_crowds
from crtref.instruments.calibration.fit import Fit, Job, fit_at, fit_near
from crtref.instruments.calibration.offsets import (
    Aligner,
    are_whole,
    circular_means,
    nearest_to_whole,
    settled,
)
from crtref.instruments.calibration.residuals import Flags, Ruler, WindowRuler
from crtref.instruments.calibration.sample import LEAST_OBSERVATIONS, Sample
from crtref.instruments.calibration.shifts import count_just_outside, placed
from crtref.instruments.calibration.units import check_unit

STAGES = 5
"""How often one fit advances its progress, at most."""

# A crowd is first thinned to this share of the rest: too little to bias it, but more than strays.
_TRACE = 0.01


def from_readings(job: Job, sample: Sample) -> Fit:
    """Fit a sample without true values, or refuse it."""
    sample.require_enough("no reading missing")
    return with_crowds_thinned(job, sample, lambda part: _fit(job, part))


def with_crowds_thinned(job: Job, sample: Sample, fit_of: Callable[[Sample], Fit]) -> Fit:
    """Fit the sample with only a trace of each crowd.

    If the rest is too weak to stand alone, a crowd may be the sound part. It then counts for half.
    """

    def fit_part(is_kept: Flags) -> Fit:
        fit = fit_of(sample.only(is_kept))
        left_out = (sample.residues - fit.offsets)[:, ~is_kept]
        lost = count_just_outside(fit.ruler, left_out, fit.spread, Budget(job.setup.budget))
        return replace(_covering(fit, left_out), crowd_outside=lost / len(is_kept))

    turns = sample.residues / job.moduli
    is_kept = outside_crowds(turns, _TRACE)
    if is_kept.all() or is_kept.sum() < LEAST_OBSERVATIONS:
        return fit_part(np.ones_like(is_kept))
    with suppress(NoSolutionError):
        return fit_part(is_kept)
    job.progress.total = job.progress.done + STAGES + 1
    return fit_part(outside_crowds(turns, 1))


def _covering(fit: Fit, crowd: Reals) -> Fit:
    """Widen the bound for a crowd that fits, if the rest is too small to show the noise's tail."""
    if not crowd.size or fit.sample.size >= bounds.ENOUGH_FOR_A_TAIL:
        return fit
    errors = fit.ruler.measure(crowd).errors
    if np.median(errors) > fit.spread.bound:
        return fit
    bound = max(fit.spread.bound, spread_of(fit.ruler, errors).bound)
    return replace(fit, spread=fit.spread._replace(bound=bound))


def _fit(job: Job, sample: Sample) -> Fit:
    """Rule out wrong settings, and search for offsets. If none convince, try the given ones."""
    setup, residues, budget = job.setup, sample.residues, Budget(job.setup.budget)
    evidence.refuse_sliver(residues, job.moduli, setup.unit)
    evidence.refuse_stuck(residues)
    aligner = Aligner(setup.model, job.search_size, budget)
    offsets, contrast = aligner.line(residues)
    job.progress.advance()
    errors = aligner.ruler.measure(residues[:, : job.search_size] - offsets).errors
    other_turn = check_unit(setup, aligner, sample.readings, errors)
    evidence.refuse_one_reversed(aligner, residues, contrast, len(errors))
    try:
        if not evidence.beats_junk(aligner.ruler, errors):
            raise evidence.like_junk(len(errors), aligner.ruler, budget)
        offsets = aligner.near_window(residues, offsets)
        job.progress.advance()
        fit = _tested(job, _in_window(job, sample, offsets, budget))
    except NoSolutionError as refusal:
        try:
            given = _tested(job, fit_near(job, sample, np.zeros_like(offsets), are_given=True))
        except NoSolutionError:
            raise refusal from None
        fit = replace(given, is_unconfirmed=True)
    second_group = evidence.second_group(
        aligner, fit.ruler, residues - fit.offsets, fit.misfit, fit.spread
    )
    job.progress.advance()
    return replace(fit, second_group=second_group, other_turn=other_turn)


def _in_window(job: Job, sample: Sample, offsets: Reals, budget: Budget) -> Fit:
    """Choose the shift, refine the offsets, and find the proportions of the bounds.

    Each depends a little on the others, so this is done on part of the sample and then on all.
    """
    model, residues = replace(job.setup.model, is_integer=False), sample.residues
    ruler = WindowRuler(model, job.moduli, job.junk_size, budget)
    for part in (residues[:, : 3 * job.search_size], residues):
        offsets = placed(ruler, part, offsets, budget).offsets
        offsets = settled(ruler, part, offsets, rounds=2)
        weights, assumed = bounds.proportions(ruler, ruler.measure(part - offsets))
        ruler = WindowRuler(model, weights, job.junk_size, budget)
        job.progress.advance()
    offsets, may_be_split, may_hide_object = placed(ruler, residues, offsets, budget)
    if job.setup.model.is_integer:
        offsets = _at_whole_values(ruler, residues, offsets)
        ruler = WindowRuler(job.setup.model, weights, job.junk_size, budget)
    fit = fit_at(sample, offsets, ruler, assumed, budget)
    return replace(fit, may_be_split=may_be_split, may_hide_object=may_hide_object)


def _tested(job: Job, fit: Fit) -> Fit:
    """Refuse a fit that any offsets near a constant reading or a resting value would give."""
    residues, errors, unit = fit.sample.residues - fit.offsets, fit.misfit.errors, job.setup.unit
    size = job.junk_size
    fits_shuffled = evidence.fits_shuffled(fit.ruler, residues[:, :size], errors[:size], unit)
    evidence.require_movement(fit.ruler, residues, errors, fit.spread, unit)
    return replace(fit, fits_shuffled=fits_shuffled)


def _at_whole_values(ruler: Ruler, residues: Reals, offsets: Reals) -> Reals:
    """Shift by less than a half to make the values whole, unless noise hides where that is."""
    if are_whole(residues, ruler.moduli):
        return nearest_to_whole(offsets)
    values, _, errors = ruler.measure(residues - offsets)
    values = values[(errors <= spread_of(ruler, errors).bound) & ~np.isnan(values)]
    if not len(values):
        return offsets
    fraction, closeness = circular_means(values, 1.0)
    return offsets + fraction if closeness[0] >= evidence.needed_contrast(len(values)) else offsets
