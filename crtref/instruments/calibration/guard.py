"""The last step of every estimate: the given settings stay unless the new ones are clearly better.

A search tries many offsets, so its best ones always gain a few observations of junk by chance.
Without this step, those few could move the zero of an instrument that was right.
"""

from dataclasses import replace
from math import sqrt

import numpy as np

from crtref.core.errors import NoSolutionError
from crtref.core.limits import Budget
from crtref.instruments.analysis.guarantees import is_safe
from crtref.instruments.arrays.decoder import ArrayDecoder
from crtref.instruments.arrays.foldings import Reals, as_column, centred
from crtref.instruments.calibration.fit import Fit, Job, fit_at
from crtref.instruments.calibration.residuals import Flags, TruthRuler, contrast_between
from crtref.instruments.calibration.sample import Sample
from crtref.instruments.settings import Setup
from crtref.solvers.results import Status

# New offsets must fit this share of the sound observations better, and this many times √n of n.
_CLEAR_SHARE, _CHANCE = 0.2, 1.6
# One marker can lie on junk, so this many must fit better.
_LEAST_MARKERS = 2
# Given bounds must answer this share of the sound observations. A loss of this share matters.
_NEARLY_ALL, _NOTICEABLE = 0.95, 0.02
# Bounds tell how much junk there is if they miss this share of it.
_TELLING = 0.3
_JUNK_SIZE = 500


def with_guarded_offsets(job: Job, fit: Fit, markers: Sample | None) -> Fit:
    """Return the fit if its offsets are clearly better, or else a fit at the given offsets."""
    zeros, budget = np.zeros_like(fit.offsets), Budget(job.setup.budget)
    try:
        given = fit_at(fit.sample, zeros, fit.ruler, fit.assumed, budget, are_given=True)
    except NoSolutionError:
        return fit
    # A change within the noise refines the given offsets, and moves no value to another turn.
    noise = min(fit.spread.bound, given.spread.bound) * fit.ruler.weights / 2
    if (np.abs(centred(fit.offsets, job.moduli)) <= noise).all():
        return fit
    if fit.known_positions and markers is not None and _fits_markers_better(job, fit, markers):
        return fit
    needed = max(_CLEAR_SHARE * (1 - fit.spread.junk_share), _CHANCE / sqrt(fit.sample.size))
    if contrast_between(fit.misfit.errors, given.misfit.errors) > needed:
        return fit
    return replace(
        fit,
        offsets=zeros,
        misfit=given.misfit,
        spread=given.spread,
        may_be_noise=given.may_be_noise,
        forgone=_forgone(fit, given),
    )


def keeps_given_bounds(given: Setup, estimated: Setup, fit: Fit, is_estimate_safe: bool) -> bool:
    """Say whether the estimated bounds would lose answers that the given, safe ones give.

    Bounds that are not safe lose answers to ambiguity. Narrow ones lose them by taking rare errors
    for junk, which shows if the given bounds answer more of the rest than they would of junk.
    Both instruments have the same offsets.
    """
    if not any(given.model.bounds):
        # Absent bounds default to zero.
        return False
    size = fit.sample.size
    is_answered = _is_answered(given, fit.sample.readings)
    expected = _NEARLY_ALL * (1 - fit.spread.junk_share) - _CHANCE / sqrt(size)
    if is_answered.mean() <= max(expected, 1 / 2):
        return False
    if is_estimate_safe:
        is_lost = ~_is_answered(estimated, fit.sample.readings)
        gained = int((is_answered & is_lost).sum())
        by_chance = is_lost.sum() * junk_answered(given)
        if gained <= by_chance + 2 * sqrt(by_chance) + _NOTICEABLE * size:
            return False
    return is_safe(given.model, Budget(given.budget))


def junk_answered(setup: Setup) -> float:
    """Return the share of uniform junk that an instrument answers."""
    return float(_is_answered(setup, _uniform_junk(setup)).mean())


def junk_share_at(setup: Setup, fit: Fit, has_other_bounds: bool) -> float:
    """Return the fit's share of junk, or less if the final bounds cover too much for that.

    Bounds cover only so much of junk, so the observations that they miss limit its share.
    """
    share = fit.spread.junk_share
    # True values expose junk that fits some other value, and outliers cover junk by design.
    if setup.model.outliers or (fit.is_at_truth and not has_other_bounds):
        return share
    missed, junk_missed = (
        float((ArrayDecoder(setup).decode(readings).status == Status.NO_SOLUTION).mean())
        for readings in (fit.sample.readings, _uniform_junk(setup))
    )
    if junk_missed < _TELLING or share < missed / junk_missed + _NOTICEABLE:
        return share
    return missed / junk_missed


def _uniform_junk(setup: Setup) -> Reals:
    turns = as_column(setup.in_readings(setup.model.moduli))
    return np.random.default_rng(0).random((len(turns), _JUNK_SIZE)) * turns


def _is_answered(setup: Setup, readings: Reals) -> Flags:
    return np.asarray(ArrayDecoder(setup).decode(readings).status == Status.OK)


def _fits_markers_better(job: Job, fit: Fit, markers: Sample) -> bool:
    if fit.zero and not fit.zero.is_given_kept and fit.zero.markers > markers.size / 2:
        # Coarse markers show by their mean what they hardly show one by one.
        return True
    ruler = TruthRuler(job.setup.model, job.moduli, 0)
    new, given = (ruler.measure(markers.gaps - offsets).errors for offsets in (fit.offsets, 0))
    gained = round(contrast_between(new, given) * markers.size)
    return gained >= max(_LEAST_MARKERS, _CLEAR_SHARE * markers.size)


def _forgone(fit: Fit, given: Fit) -> float:
    """Return the share of observations that only the new offsets fit, or 0 if junk explains it."""
    bound = given.spread.bound
    is_lost = given.misfit.errors > bound
    gained = (fit.misfit.errors <= bound).sum() - (~is_lost).sum()
    by_chance = is_lost.sum() * float(fit.ruler.junk_within(bound))
    return float(gained / len(is_lost)) if gained > by_chance + 2 * sqrt(by_chance) else 0
