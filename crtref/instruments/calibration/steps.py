"""Errors of one whole step, in readings that are quantised.

If most readings are exact, those that miss by a step stand apart from the rest, as junk does.
But junk is seldom one step from an answer, and that tells the two apart.
"""

from fractions import Fraction
from itertools import product
from math import gcd, lcm, sqrt

import numpy as np

from crtref.core.digits import Rational
from crtref.instruments.arrays.decoder import ArrayDecoder
from crtref.instruments.arrays.foldings import Reals, as_column
from crtref.instruments.calibration.evidence import shortest_arc
from crtref.instruments.calibration.residuals import as_rational
from crtref.instruments.settings import Setup

# A share of the observations that matters.
_NOTICEABLE = 0.01
# Readings are in whole steps if they miss them by less than this share of a step.
_ON_A_STEP = 0.01
_JUNK_SIZE = 500


def bounds_with_a_step(setup: Setup, readings: Reals) -> list[Rational]:
    """Return the bounds in the unknown's unit, with a step added to each that is less than one."""
    wider = []
    for index, (bound, scale) in enumerate(zip(setup.model.bounds, setup.scales, strict=True)):
        step = as_rational(step_of(setup, index, readings[index]) * scale.factor, 6)
        wider.append(bound + step if bound < step else bound)
    return wider


def share_refused_by_a_step(setup: Setup, readings: Reals) -> float:
    """Return the share of observations that miss an answer by one step; 0 if junk explains it."""
    steps = np.array([[step_of(setup, index, row)] for index, row in enumerate(readings)])
    factors = as_column(scale.factor for scale in setup.scales)
    beyond_bounds = np.flatnonzero(steps * factors > as_column(setup.model.bounds))
    if not len(beyond_bounds):
        return 0
    decoder, size = ArrayDecoder(setup), readings.shape[1]

    def unanswered(observations: Reals) -> Reals:
        return observations[:, np.isnan(decoder.decode(observations).estimate)]

    def share_near_an_answer(observations: Reals) -> float:
        is_near = np.zeros(observations.shape[1], bool)
        for index, sign in product(beyond_bounds, (-1, 1)):
            moved = observations.copy()
            moved[index] += sign * steps[index]
            is_near |= np.isfinite(decoder.decode(moved).estimate)
        return float(is_near.mean())

    # Readings that are drawn from different observations are junk with the same steps.
    drawn = np.random.default_rng(0).integers(size, size=(len(steps), _JUNK_SIZE))
    refused, junk = unanswered(readings), unanswered(np.take_along_axis(readings, drawn, axis=1))
    if not refused.size or not junk.size:
        return 0
    near, by_chance = (refused.shape[1] * share_near_an_answer(x) for x in (refused, junk))
    is_beyond_chance = near > 1.5 * by_chance + 3 * sqrt(by_chance) + _NOTICEABLE * size
    return float(near / size) if is_beyond_chance else 0


def step_of(setup: Setup, index: int, readings: Reals) -> float:
    """Return a reading's quantisation step in its own unit, or 0 if it shows none.

    It is the largest of the declared step and those that nine readings in ten keep to: one unit of
    the reading, one of the unknown, or the greatest common divisor of the moduli.
    """
    factor, moduli = setup.scales[index].factor, setup.model.moduli
    denominator = lcm(*(modulus.denominator for modulus in moduli))
    divisor = Fraction(gcd(*(int(modulus * denominator) for modulus in moduli)), denominator)
    steps = [float(setup.steps[index] / factor)] if setup.steps else [0.0]
    for step in (1.0, float(1 / factor), float(divisor / factor)):
        is_within_turn = 2 * step * factor <= moduli[index]
        if is_within_turn and shortest_arc(readings, step) < _ON_A_STEP * step:
            steps.append(step)
    return max(steps)
