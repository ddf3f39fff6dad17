"""Fitting offsets with the help of markers: observations whose true value is known."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from crtref.core.errors import CRTError, LimitExceededError, NoSolutionError
from crtref.core.limits import Budget
from crtref.instruments.arrays.foldings import Reals, centred
from crtref.instruments.calibration import bounds, evidence
from crtref.instruments.calibration.fit import Fit, Job, fit_at, fit_near
from crtref.instruments.calibration.from_readings import from_readings, with_crowds_thinned
from crtref.instruments.calibration.offsets import circular_medians, settled
from crtref.instruments.calibration.residuals import TruthRuler, is_turn_apart
from crtref.instruments.calibration.sample import LEAST_OBSERVATIONS, Sample
from crtref.instruments.calibration.zero import shift_to_zero

# Markers give the bounds if they have this many positions, or are this share of the sample.
_MANY_POSITIONS, _NEARLY_ALL = 100, 0.9
# Markers at this many positions test the unit, the directions and the moduli by themselves.
_TESTING_POSITIONS = 3
# Two markers agree if their offsets are within this share of a turn.
_ALIKE = 0.1
_MOST_COMPARED = 200
# A share of the markers that is more than a few mistyped true values.
_MANY = 0.05


def with_markers(job: Job, sample: Sample, markers: Sample) -> Fit:
    """Take the offsets and bounds from the markers; failing that, the zero; failing that, nothing.

    So true values do not turn a result into a refusal, unless they contradict the readings.
    """
    if len(job.moduli) == 1:
        markers.require_enough("a reading and a true value")
        return _at_truth(job, sample, markers)
    evidence.refuse_reversed_at_truth(markers, job.moduli)
    if _positions(markers) >= _MANY_POSITIONS or markers.size >= _NEARLY_ALL * sample.size:
        with suppress(NoSolutionError):
            return _at_truth(job, sample, markers)

    alone: Fit | CRTError
    try:
        alone = from_readings(job, sample)
    except CRTError as refusal:
        alone = refusal
    zeroed = None
    with suppress(NoSolutionError, LimitExceededError):
        zeroed = _zeroed(job, sample, markers, alone)
    if zeroed is None or zeroed.spread.is_noisy or zeroed.may_be_noise:
        # True values tell noise from junk, which the readings alone could not.
        with suppress(NoSolutionError):
            return _at_truth(job, sample, markers)
    if zeroed is not None:
        return zeroed
    if isinstance(alone, Fit) and _positions(_that_fit(alone, markers)[0]) < LEAST_OBSERVATIONS:
        return alone
    evidence.refuse_reversed_at_truth(markers, job.moduli, is_misfit=True)
    raise alone if isinstance(alone, CRTError) else _disagreement()


def _positions(markers: Sample) -> int:
    return len(np.unique(markers.known_values))


def _disagreement() -> NoSolutionError:
    return NoSolutionError(
        "true values: the readings fit each other, but no offsets make them follow the true "
        "values. Check the true values' unit, the moduli, their order and their directions"
    )


def _at_truth(job: Job, sample: Sample, markers: Sample) -> Fit:
    """Fit the markers alone, and measure their errors from the true values."""
    moduli, unit, gaps = job.moduli, job.setup.unit, markers.gaps
    if markers.size < LEAST_OBSERVATIONS:
        raise _disagreement()
    is_moving = np.ptp(markers.known_values) > moduli.min() / 2
    # Markers at one place agree under any settings, so they cannot vouch for readings elsewhere.
    is_partial = markers.size < _NEARLY_ALL * sample.size
    if not is_moving and is_partial and not evidence.stays_near(sample, markers, moduli):
        raise _disagreement()
    if evidence.shortest_arc(markers.known_values, float(moduli.max())) > moduli.min() / 2:
        evidence.refuse_sliver(markers.residues, moduli, unit)
    offsets, weights = circular_medians(gaps[:, :_MOST_COMPARED], moduli), moduli
    for _ in range(3):
        ruler = TruthRuler(job.setup.model, weights, job.junk_size)
        offsets = settled(ruler, gaps, offsets, rounds=3)
        weights = bounds.proportions_from_truth(ruler, ruler.measure(gaps - offsets))
    fit = fit_at(markers, offsets, ruler, [], Budget(job.setup.budget))
    fit = replace(fit, known_positions=_positions(markers))
    is_sound = fit.misfit.errors <= fit.spread.bound
    if is_moving and np.ptp(markers.known_values[is_sound]) <= moduli.min() / 4:
        raise _disagreement()
    if bounds.has_shared_error(fit.misfit, fit.spread) or _misses_together(fit):
        # It may be the true values' own. If the readings cannot stand alone, the bounds include it.
        with suppress(NoSolutionError, LimitExceededError):
            readings = markers._replace(true_values=None)
            own = _at_mean_zero(lambda start: fit_near(job, readings, start), offsets, markers)
            return replace(own, known_positions=fit.known_positions)
    return fit


def _misses_together(fit: Fit) -> bool:
    """Say whether many markers, taken for junk, are off by the same amount in every reading.

    Junk does not do that. Integers do, if their true values are rounded and often exact.
    """
    _, residuals, errors = fit.misfit
    allowed = 2 * fit.spread.bound * fit.ruler.weights.max()
    is_shifted = (errors > fit.spread.bound) & (np.ptp(residuals, axis=0) <= allowed)
    return len(residuals) > 1 and bool(is_shifted.mean() > max(fit.spread.junk_share / 2, _MANY))


def _zeroed(job: Job, sample: Sample, markers: Sample, alone: Fit | CRTError) -> Fit:
    """Take the zero from the markers that agree, and the bounds from all the readings."""
    compared = markers.only(~markers.on_background(job.setup))
    offsets = circular_medians(_agreeing(compared.gaps[:, :_MOST_COMPARED], job.moduli), job.moduli)

    def fit_from(start: Reals) -> Fit:
        return with_crowds_thinned(job, sample, lambda part: fit_near(job, part, start))

    fit = _at_mean_zero(fit_from, offsets, compared)

    # Markers on junk fit no value and have no vote. Most of the others must decode rightly.
    voters, values = _that_fit(fit, compared)
    is_right = ~is_turn_apart(fit.ruler.model, values, voters.known_values)
    if is_right.sum() < max(voters.size / 2, 2):
        raise _disagreement()
    positions = _positions(voters.only(is_right))
    fit = replace(fit, known_positions=positions)
    if positions >= _TESTING_POSITIONS:
        return fit
    # So few positions test no setting, so what the readings alone refused or doubted still stands.
    if isinstance(alone, CRTError):
        if evidence.stays_near(sample, voters, job.moduli):
            return fit
        raise _disagreement()
    return replace(
        fit,
        second_group=alone.second_group,
        other_turn=alone.other_turn,
        fits_shuffled=alone.fits_shuffled,
    )


def _at_mean_zero(fit_from: Callable[[Reals], Fit], offsets: Reals, markers: Sample) -> Fit:
    """Fit the readings from rough offsets, and again from the zero that the markers then show."""
    rough = fit_from(offsets)
    voters, values = _that_fit(rough, markers)
    found = shift_to_zero(
        rough.ruler, rough.offsets, rough.spread.bound, values, voters.known_values
    )
    if found is None:
        raise _disagreement()
    shift, zero = found
    return replace(fit_from(rough.offsets + shift), zero=zero)


def _that_fit(fit: Fit, markers: Sample) -> tuple[Sample, Reals]:
    """Return the markers whose readings fit some value, and those values."""
    values, _, errors = fit.ruler.measure(markers.residues - fit.offsets)
    is_sound = errors <= fit.spread.bound
    return markers.only(is_sound), values[is_sound]


def _agreeing(gaps: Reals, moduli: Reals) -> Reals:
    """Return the largest group of markers that show the same offsets. Those on junk show others."""
    if gaps.shape[1] < 2:
        raise _disagreement()
    turns = gaps / moduli
    apart = np.abs(centred(turns[:, :, None] - turns[:, None, :], 1.0)).max(axis=0)
    are_alike = apart <= _ALIKE
    # Between groups of one size, the closest is the least likely by chance.
    scores = np.where(are_alike, 1 - apart, 0).sum(axis=1)
    group: Reals = gaps[:, are_alike[scores.argmax()]]
    if group.shape[1] < 2:
        raise _disagreement()
    return group
