"""Where markers put the zero, and how well they know it."""

from math import expm1, sqrt
from typing import NamedTuple

import numpy as np

from crtref.instruments.arrays.foldings import Indices, Reals, centred
from crtref.instruments.calibration.bounds import FINEST
from crtref.instruments.calibration.residuals import Ruler

# A Gaussian error stays within this many deviations 99 times in 100.
_CONFIDENT = 2.58
# Student's factor is cut off here, or two markers could hardly ever move a zero.
_LARGEST_FACTOR = 10
# A Gaussian's deviation is this many times its median absolute deviation.
_MEDIAN_TO_DEVIATION = 1.48
# In turns of the finest reading: a marker that is simply wrong, and a margin that fixes no zero.
_WRONG, _TOO_COARSE = 1.5, 0.25
# Two coarse markers often agree closely by chance, so outvoting takes this many, and this share.
_LEAST_TO_OUTVOTE, _MAJORITY = 3, 0.75
# The given offsets have a zero to keep if a shift brings the fitted ones this near, in turns.
_NEAR = 0.05


class Zero(NamedTuple):
    """What the `markers` that agree say of the zero, in the unknown's unit.

    They scatter about the readings by `deviation`, so their mean is good to `margin`.
    """

    markers: int
    deviation: float
    margin: float
    is_given_kept: bool
    is_too_coarse: bool


def shift_to_zero(
    ruler: Ruler, offsets: Reals, bound: float, values: Reals, true_values: Reals
) -> tuple[float, Zero] | None:
    """Return what to add to every offset, from the markers' `values` at those offsets.

    That is the mean error of the markers that agree. But if the given zero is within the margin of
    that mean, the markers do not show it to be off, and the shift leads back to it.
    Return None if fewer than two markers agree.
    """
    model, turn = ruler.model, float(ruler.moduli.min())
    errors, resolution = values - true_values, 2 * bound * float(ruler.weights.min())
    if model.cyclic:
        errors = centred(errors, float(model.end - model.start))
    agree = _agreeing(errors, true_values, turn, resolution)
    if len(agree) < 2:
        return None
    mean, deviation = float(errors[agree].mean()), float(errors[agree].std(ddof=1))
    if deviation < FINEST * turn:
        # That is only the rounding of doubles.
        deviation = 0
    independent = len(agree)
    if deviation > resolution / 4:
        # That is more than the readings' noise, and markers at one place repeat the same error.
        places = np.rint(values[agree] / (2 * deviation))
        independent = max(len(np.unique(row)) for row in (true_values[agree], places))
    margin = _student(max(independent - 1, 1)) * deviation / sqrt(independent)

    to_given = _shift_to_given(ruler, offsets + mean)
    is_kept = to_given is not None and abs(to_given) <= margin
    zero = Zero(len(agree), deviation, margin, is_kept, margin > _TOO_COARSE * turn)
    if to_given is not None and is_kept:
        return mean + to_given, zero
    # A few markers that agree to within the readings' noise are likelier exact than the odd one.
    exact = agree[np.abs(errors[agree] - np.median(errors[agree])) <= resolution / 2]
    if len(agree) <= _LEAST_TO_OUTVOTE + 1 and 2 * len(exact) > len(agree):
        mean = float(errors[exact].mean())
    return (round(mean) if model.is_integer else mean), zero


def _agreeing(errors: Reals, true_values: Reals, turn: float, resolution: float) -> Indices:
    """Return the markers whose error is not far outside the scatter of the others.

    Each position has one vote, since its repeats share the error of its true value.
    """
    near = np.flatnonzero(np.abs(errors) <= _WRONG * turn)
    if len(near) < 2:
        return near
    votes = _median_at_each_position(errors[near], true_values[near])
    centre = np.median(votes)
    # The median distance of n votes is about as uncertain as the deviation of n / 2.
    scatter = _MEDIAN_TO_DEVIATION * float(np.median(np.abs(votes - centre)))
    reach = max(1.5 * scatter * _student(max(len(votes) // 2, 1)), resolution)
    if (np.abs(votes - centre) <= reach).sum() < max(_LEAST_TO_OUTVOTE, _MAJORITY * len(votes)):
        reach = max(reach, turn / 2)
    return near[np.abs(errors[near] - centre) <= reach]


def _median_at_each_position(errors: Reals, true_values: Reals) -> Reals:
    order = np.lexsort((errors, true_values))
    _, starts, counts = np.unique(true_values[order], return_index=True, return_counts=True)
    return np.asarray(errors[order][starts + counts // 2])


def _shift_to_given(ruler: Ruler, offsets: Reals) -> float | None:
    """Return the shift that turns offsets into about the given ones, which are 0 here, if any."""
    coarsest = float(centred(offsets, ruler.moduli)[ruler.moduli.argmax(), 0])
    misses = centred(offsets - coarsest, ruler.moduli)
    shift = -coarsest - float(np.average(misses, weights=ruler.weights**-2.0))
    is_near = np.abs(centred(offsets + shift, ruler.moduli)) <= _NEAR * ruler.moduli
    return shift if is_near.all() else None


def _student(freedom: int) -> float:
    """Approximate the 99% factor of Student's t, for so many degrees of freedom."""
    return min(sqrt(freedom * expm1(_CONFIDENT**2 / (freedom - 0.4))), _LARGEST_FACTOR)
