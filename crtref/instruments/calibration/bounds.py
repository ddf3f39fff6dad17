"""Telling noise from junk, and estimating the bounds and their proportions."""

from itertools import product
from math import sqrt
from typing import NamedTuple

import numpy as np

from crtref.instruments.arrays.foldings import Reals, as_column
from crtref.instruments.calibration.residuals import Misfit, Ruler, WindowRuler, share_within

FINEST = 1e-7
"""No bound is less than this share of a turn."""

ENOUGH_FOR_A_TAIL = 50
"""Fewer observations than this hardly show how large the largest errors are."""

# Observations that fit worse than this share of junk does are taken to be junk.
_ONLY_JUNK_BEYOND = 0.7
_MOST_JUNK = 0.9
_UNCOVERED = 0.0005
# For Gaussian errors, this many times the step from the median to 90% leads on past 99.9%.
_TAIL = 2
_ROUNDS = 6
# Noise may reach other folding numbers if this share of junk keeps the bound, or if the bound
# leaves no room to tell its tail from this share of junk.
_NOISY, _SOME_JUNK = 0.95, 0.05
# Then the tail is measured from those folding numbers, and is about this much longer than it looks.
_FOLDED_TAIL = 1.4
# If this share of junk keeps the bound, a tail of noise can pass for junk.
_OVERLAP = 0.25
# A variance counts as seen if it is this many standard errors above 0.
_SEEN = 6
# Chance explains a count that is this many standard deviations above its mean.
_CHANCE = 3


class Spread(NamedTuple):
    """The error that nearly all sound observations keep, their median error, and the junk."""

    bound: float
    median: float
    junk_share: float
    is_noisy: bool


def spread_of(ruler: Ruler, errors: Reals) -> Spread:
    """Split errors into junk and the rest, and find a bound that nearly all the rest keep.

    Only junk lies beyond the bound, which gives its share. Subtracting that much of junk's
    distribution leaves that of the sound observations, which gives the bound. The two are iterated.
    """
    ascending = np.sort(errors)
    within, junk_within = share_within(ascending, ascending), ruler.junk_within(ascending)
    bound = ascending[_end_of_sound(within, junk_within)]
    farthest = min(np.quantile(ruler.junk_errors, _ONLY_JUNK_BEYOND), 0.99 * ruler.reach)
    for _ in range(_ROUNDS):
        share = _junk_share(ruler, errors, min(bound, farthest))
        sound = (within - share * junk_within) / (1 - share)
        median, most = (ascending[np.argmax(sound >= min(x, sound.max()))] for x in (0.5, 0.9))
        bound = max(most + _TAIL * (most - median), FINEST)
    is_noisy = bool(
        ruler.junk_within(bound) > (_ONLY_JUNK_BEYOND if share > _SOME_JUNK else _NOISY)
    )
    if is_noisy:
        bound *= _FOLDED_TAIL
    elif len(errors) * _UNCOVERED >= 1:
        # Errors with a sharp edge need no room for a tail.
        reached = sound[np.searchsorted(ascending, bound, side="right") - 1]
        bound = max(most, ascending[np.argmax(sound >= reached - _UNCOVERED)])
    else:
        # Quantiles of a few observations are uncertain, by about this share. Errors in whole steps
        # have no tail, so the bound also stays near the largest error that it covers.
        uncertainty = 2 / sqrt(len(errors) * (1 - share))
        bound *= 1 + uncertainty
        bound = min(bound, ascending[ascending <= bound][-1] * (1 + 2 * uncertainty))
        share = _junk_share(ruler, errors, min(bound, farthest))
    return Spread(max(float(bound), FINEST), float(median), float(share), is_noisy)


def _end_of_sound(within: Reals, junk_within: Reals) -> int:
    """Return the index of the sorted error at which the sound observations seem to end.

    That is where their share leads junk's by most. In a small sample, a little junk that fits well
    by chance extends the lead, so any last stretch that junk explains is left out.
    """
    last = int(np.argmax(within - junk_within))
    junk_count = (len(within) - 1 - last) / max(1 - junk_within[last], FINEST)
    expected = junk_count * (junk_within[last] - junk_within[: last + 1])
    found = last - np.arange(last + 1)
    return int(np.argmax(found <= expected + _CHANCE * np.sqrt(expected)))


def _junk_share(ruler: Ruler, errors: Reals, only_junk: float) -> float:
    junk_beyond = max(1 - float(ruler.junk_within(only_junk)), 1 - _ONLY_JUNK_BEYOND)
    return min(float((errors > only_junk).mean()) / junk_beyond, _MOST_JUNK)


def may_be_noise(ruler: WindowRuler, errors: Reals, spread: Spread) -> bool:
    """Say whether wider noise would explain much of what was taken for junk.

    That can only be if the bound is wide enough for a good part of junk to keep it.
    """
    if spread.junk_share <= _SOME_JUNK or ruler.junk_within(spread.bound) < _OVERLAP:
        return False
    return junk_beside_noise(ruler, errors, spread) < spread.junk_share * 2 / 3


def junk_beside_noise(ruler: WindowRuler, errors: Reals, spread: Spread) -> float:
    """Return the share of junk, where noise is so wide that its tail looks like junk too.

    It is the least share with which junk and simulated noise look like the errors. The noise is
    Gaussian, with one variance or with a variance that differs between observations.
    """
    random, size = np.random.default_rng(0), min(ruler.junk.shape[1], 10 * len(errors))
    values = random.uniform(ruler.start, ruler.end, size)
    steady = random.normal(size=(len(ruler.weights), size)) * ruler.weights
    varying = steady * np.sqrt(random.exponential(size=size))
    levels = np.quantile(errors, np.linspace(0.02, 0.98, 49))
    seen, junk = share_within(np.sort(errors), levels), ruler.junk_within(levels)
    mixtures = []
    for noise, deviation in product((steady, varying), spread.median * np.geomspace(0.7, 6, 34)):
        simulated = share_within(np.sort(ruler.measure(values + deviation * noise).errors), levels)
        step = junk - simulated
        share = np.clip(
            (seen - simulated) @ step / max(float(step @ step), FINEST), 0, spread.junk_share
        )
        mixtures.append((np.abs(simulated + share * step - seen).max(), float(share)))
    good_enough = min(mixtures)[0] + sqrt(1 / len(errors) + 1 / size)
    return min(share for distance, share in mixtures if distance <= good_enough)


def proportions_from_truth(ruler: Ruler, misfit: Misfit) -> Reals:
    """Return how the readings' errors compare, from their residuals at the true values."""
    is_sound = misfit.errors <= spread_of(ruler, misfit.errors).bound
    turns = misfit.residuals[:, is_sound].std(axis=1, keepdims=True) / ruler.moduli
    return np.asarray(np.maximum(turns, max(turns.max() / 100, FINEST)) * ruler.moduli)


def has_shared_error(misfit: Misfit, spread: Spread) -> bool:
    """Say whether all readings share an error at the true values.

    It counts if the two best readings agree far better with each other than with the true values.
    """
    residuals = misfit.residuals[:, misfit.errors <= spread.bound]
    if len(residuals) < 2:
        return False
    first, second = residuals[np.argsort(residuals.std(axis=1))[:2]]
    return bool((first - second).std() < first.std() / 2)


def proportions(ruler: Ruler, misfit: Misfit) -> tuple[Reals, list[int]]:
    """Return how the readings' errors compare, and the readings for which that is assumed.

    If errors are independent, a reading's variance is the covariance of its differences from two
    others. Two readings cannot show it, and a fine reading's is lost in the noise of coarse ones.
    Those get the given bounds' proportion to the noisiest reading, as far as the data allow it.
    """
    assumed = as_column(ruler.model.bounds) if all(ruler.model.bounds) else ruler.moduli
    size = len(assumed)
    is_sound = (misfit.errors <= spread_of(ruler, misfit.errors).bound) & ~np.isnan(misfit.values)
    residuals = misfit.residuals[:, is_sound]
    if size < 3 or residuals.shape[1] < _SEEN**2:
        return assumed, list(range(size))
    variances, doubts = np.empty((2, size, 1))
    for index in range(size):
        finest_others = [i for i in np.argsort(ruler.weights[:, 0]) if i != index][:2]
        (first, shared), (_, second) = np.cov(residuals[index] - residuals[finest_others])
        variances[index] = shared
        doubts[index] = sqrt((first * second + shared**2) / residuals.shape[1])
    is_seen = variances > _SEEN * doubts + (FINEST * ruler.moduli) ** 2
    if not is_seen.any():
        return assumed, list(range(size))
    expected = assumed**2 * (variances / assumed**2)[is_seen].max()
    allowed = np.clip(expected, variances - 3 * doubts, np.maximum(variances, 0) + 3 * doubts)
    deviations = np.sqrt(np.where(is_seen, variances, allowed))
    return np.maximum(deviations, FINEST * ruler.moduli), np.flatnonzero(~is_seen).tolist()
