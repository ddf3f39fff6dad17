"""From a sample of readings to offsets and bounds, or to the reason why there are none."""

from collections.abc import Callable
from fractions import Fraction
from math import floor, log10, pi, sqrt
from typing import Any, NamedTuple

import numpy as np

from crtref.core.digits import Rational, rounded, simplest
from crtref.core.errors import InvalidInputError, LimitExceededError, NoSolutionError
from crtref.instruments.calibration.offsets import Aligner, at_true_values
from crtref.instruments.calibration.residuals import Misfit, Ruler
from crtref.instruments.foldings import Reals, as_column, centred
from crtref.instruments.planes import as_planes, sampled
from crtref.instruments.settings import Setup

MOST_MODULI = 10
LEAST_OBSERVATIONS = 10
_LEAST_CONTRAST = 0.3
# By chance, n observations of junk rarely reach a contrast of this over √n.
_CHANCE = 2.4
_CLEARLY_BETTER, _BEYOND_DOUBT = 0.15, 0.6
_ENOUGH_FOR_PROPORTIONS = 200
# Bounds of this share of a turn, or that let this share of junk pass, say nothing.
_WIDEST, _MOST_JUNK_COVERED = 0.4, 0.95
_FINEST = 1e-7
_MOST_TURNS = 2**30


class Estimate(NamedTuple):
    """Offsets in the readings' unit, bounds in the unknown's, and the sample behind them."""

    offsets: list[Rational]
    bounds: list[Fraction]
    junk_share: float
    readings: Reals
    misfit: Misfit


def estimate(setup: Setup, readings: Any, true_values: Any) -> Estimate:
    """Estimate from a seeded sample of the observations that have every reading."""
    model, size = setup.model, len(setup.scales)
    if size > MOST_MODULI:
        raise LimitExceededError(f"moduli: calibrating is limited to {MOST_MODULI}")
    if max(model.end, -model.start) > _MOST_TURNS * min(model.moduli):
        raise LimitExceededError("window: calibrating is limited to 2^30 turns from 0")
    if size == 1 and true_values is None:
        raise InvalidInputError("one reading fits any offset; give the true values")
    # A fit costs far more with many moduli.
    trial = 1500 if size <= 4 else 400 if size <= 6 else 60
    sample, distinct = _sample(readings, true_values, size, 12 * trial)
    slopes = as_column(scale.slope for scale in setup.scales)
    given = as_column(scale.offset for scale in setup.scales)
    moduli = as_column(model.moduli)
    residues = centred((distinct[:size] - given) * slopes, moduli)
    truth = None if true_values is None else distinct[size]

    def ruler(weights: Reals, is_integer: bool = False) -> Ruler:
        window = model.start, model.end, model.cyclic
        return Ruler(model.moduli, weights, window, 4 * trial, truth, is_integer)

    if truth is None:
        aligner = Aligner(model, trial)
        offsets = aligner.nearest_zero(residues, _line(aligner.line, residues, trial))
    else:
        known = ruler(moduli)
        offsets = _line(lambda r: at_true_values(known, r, truth), residues, 12 * trial)
    weights = _proportions(ruler(moduli), residues - offsets, setup, truth is not None)
    if model.is_integer and truth is None:
        values = ruler(weights).measure(residues - offsets).values
        offsets = offsets + np.angle(np.exp(2j * pi * values).mean()) / (2 * pi)
    final = ruler(weights, model.is_integer and truth is None)
    offsets = centred(final.settled(residues, offsets), moduli)
    misfit = final.measure(residues - offsets)
    _require_contrast(final.contrast(misfit.errors), len(misfit.errors))
    bound, junk_share = final.spread(misfit.errors)
    bounds = np.maximum(bound * weights, _FINEST * moduli)
    if (bounds >= _WIDEST * moduli).any() or (final.junk <= bound).mean() > _MOST_JUNK_COVERED:
        raise _like_junk(len(misfit.errors))
    places = [2 - floor(log10(bound)) for bound in np.abs(bounds / slopes)[:, 0]]
    moved = (given + offsets / slopes)[:, 0]
    return Estimate(
        [simplest(round(Fraction(float(x)), n)) for x, n in zip(moved, places, strict=True)],
        [Fraction(rounded(Fraction(float(bound)), 6)) for bound in bounds[:, 0]],
        junk_share,
        sample[:size],
        misfit,
    )


def _sample(readings: Any, true_values: Any, size: int, most: int) -> tuple[Reals, Reals]:
    """Return complete observations, and the distinct ones shuffled; true values are a last row."""
    planes = as_planes(readings, size)
    if true_values is not None:
        try:
            planes = as_planes([*planes, true_values], size + 1)
        except InvalidInputError as error:
            raise InvalidInputError(
                str(error).replace(f"readings[{size}]", "true_values")
            ) from None
    # Most of an image may be masked, so draw more than is needed.
    sample = sampled(planes, 20 * most)
    # A fill value like 1e30 has no place within its turn.
    sample = sample[:, (np.abs(sample) < 2.0**53).all(axis=0)]
    shuffle = np.random.default_rng(0).permutation
    sample = sample[:, shuffle(sample.shape[1])[:most]]
    # A dark region often repeats one observation, which would pass for a perfect fit.
    distinct = np.unique(sample, axis=1)
    if distinct.shape[1] < LEAST_OBSERVATIONS:
        raise InvalidInputError(
            f"readings: calibrating needs {LEAST_OBSERVATIONS} different observations with no "
            f"reading missing, and found {distinct.shape[1]}"
        )
    return sample, distinct[:, shuffle(distinct.shape[1])]


def _line(align: Callable[[Reals], tuple[Reals, float]], residues: Reals, most: int) -> Reals:
    """Return the offsets, unless the readings are like junk or fit far better with one reversed."""
    offsets, contrast = align(residues)
    count = min(residues.shape[1], most)
    better = []
    for index in range(len(residues)) if contrast < _BEYOND_DOUBT else ():
        signs = np.where(np.arange(len(residues)) == index, -1, 1)[:, None]
        if align(signs * residues)[1] >= max(_needed(count), contrast + _CLEARLY_BETTER):
            better.append(str(index + 1))
    if better:
        raise NoSolutionError(
            f"the readings do not fit these moduli, but they would with reading "
            f"{' or '.join(better)} the other way round: see `reversed` in the instrument"
        )
    _require_contrast(contrast, count)
    return offsets


def _needed(count: int) -> float:
    return max(_LEAST_CONTRAST, _CHANCE / sqrt(count))


def _require_contrast(contrast: float, count: int) -> None:
    if contrast < _needed(count):
        raise _like_junk(count)


def _like_junk(count: int) -> NoSolutionError:
    return NoSolutionError(
        "whatever the offsets, the readings fit hardly better than junk does: check the "
        "moduli, their order, the unit and the window"
        + ", or give more observations"
        * (_needed(count) > _LEAST_CONTRAST)
    )


def _proportions(ruler: Ruler, residues: Reals, setup: Setup, has_truth: bool) -> Reals:
    """Return how the readings' errors compare, or the given proportions if that cannot be seen."""
    _, residuals, errors = ruler.measure(residues)
    residuals, size = residuals[:, errors <= ruler.spread(errors).bound], len(residues)
    if has_truth:
        variances = residuals.var(axis=1)
    elif size > 2 and residuals.shape[1] >= _ENOUGH_FOR_PROPORTIONS:
        # The variance of a difference is the sum of two, and three such sums give all three.
        sums = (residuals[:, None] - residuals).var(axis=2).sum(axis=1)
        variances = (sums - sums.sum() / (2 * size - 2)) / (size - 2)
    else:
        bounds = setup.model.bounds
        return as_column(bounds) if all(bounds) else ruler.moduli
    shares = np.sqrt(np.maximum(variances, 0))[:, None] / ruler.moduli
    # A small variance is lost in the others' noise.
    floor_ = max(shares.max() / (100 if has_truth else 4), _FINEST)
    return np.asarray(np.maximum(shares, floor_) * ruler.moduli)
