"""From readings to offsets and bounds, or to the reason why there are none."""

from fractions import Fraction
from math import floor, log10
from typing import Any, NamedTuple

import numpy as np

from crtref.core.digits import Rational, simplest
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.progress import Progress
from crtref.instruments.arrays.foldings import Reals, as_column, centred
from crtref.instruments.calibration.bounds import FINEST
from crtref.instruments.calibration.fit import Fit, Job
from crtref.instruments.calibration.from_readings import STAGES, from_readings
from crtref.instruments.calibration.from_truth import with_markers
from crtref.instruments.calibration.guard import with_guarded_offsets
from crtref.instruments.calibration.residuals import as_rational
from crtref.instruments.calibration.sample import LEAST_OBSERVATIONS, Sample, draw_sample
from crtref.instruments.settings import Setup

MOST_MODULI = 10

_MOST_TURNS = 2**30
# The whole sample is this many times what a search for offsets uses.
_SEARCHES_IN_A_SAMPLE = 12


class Estimate(NamedTuple):
    """Offsets in the readings' unit, bounds in the unknown's, and what is behind them."""

    offsets: list[Rational]
    bounds: list[Rational]
    fit: Fit
    markers: Sample | None


def estimate(setup: Setup, readings: Any, true_values: Any, progress: Progress) -> Estimate:
    """Estimate from a seeded sample. The progress is left one step short, for the report."""
    model, size = setup.model, len(setup.scales)
    if size > MOST_MODULI:
        raise LimitExceededError(f"moduli: calibrating is limited to {MOST_MODULI}")
    if max(model.end, -model.start) > _MOST_TURNS * min(model.moduli):
        raise LimitExceededError("window: calibrating is limited to 2^30 turns from 0")
    if size == 1 and true_values is None:
        raise InvalidInputError("one reading fits any offset; give the true values")
    job = Job(setup, _search_size(size), progress)
    progress.total = STAGES + 2
    sample = draw_sample(setup, readings, None, _SEARCHES_IN_A_SAMPLE * job.search_size)
    progress.advance()
    if true_values is None:
        markers, fit = None, from_readings(job, sample)
    else:
        markers = draw_sample(setup, readings, true_values, _SEARCHES_IN_A_SAMPLE * job.search_size)
        if not markers.size:
            raise InvalidInputError(
                "true_values: no observation has both a true value and every reading"
            )
        fit = with_markers(job, sample, markers)
    fit = with_guarded_offsets(job, fit, markers)
    widths = _widths(job, fit)
    bounds = [as_rational(width, 6) for width in widths[:, 0]]
    return Estimate(_in_readings(job, fit.offsets, widths), bounds, fit, markers)


def _search_size(moduli_count: int) -> int:
    """Return how many observations a search uses. Each costs far more with many moduli."""
    if moduli_count <= 4:
        return 1500
    return 400 if moduli_count <= 6 else 150


def _widths(job: Job, fit: Fit) -> Reals:
    """Return the bounds in the unknown's unit."""
    widths = np.maximum(fit.spread.bound * fit.ruler.weights, FINEST * job.moduli)
    sound = fit.sample.only(fit.misfit.errors <= fit.spread.bound)
    if job.setup.steps and not job.setup.model.is_integer and sound.distinct < LEAST_OBSERVATIONS:
        # So few do not show the rounding of a reading: half a step in it, and half in its offset.
        widths = np.maximum(widths, as_column(job.setup.steps))
    return np.asarray(widths)


def _in_readings(job: Job, offsets: Reals, widths: Reals) -> list[Rational]:
    """Add offsets to the given ones, and round to about 1% of the bounds. Kept ones stay exact."""
    found = []
    changes = centred(offsets, job.moduli)[:, 0]
    for scale, change, width in zip(job.setup.scales, changes, widths[:, 0], strict=True):
        places = 2 - floor(log10(width / scale.factor))
        moved = round(scale.offset + Fraction(float(change)) / scale.slope, places)
        found.append(simplest(moved) if change else scale.offset)
    return found
