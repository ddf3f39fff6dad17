"""Testing the given unit against the turn that the readings themselves show.

Readings that wrap fill one turn. If their range is another length, that is tried as the turn.
"""

from collections.abc import Iterator

import numpy as np

from crtref.core.errors import NoSolutionError
from crtref.instruments.arrays.foldings import Reals, as_column
from crtref.instruments.calibration.evidence import needed_contrast
from crtref.instruments.calibration.offsets import Aligner
from crtref.instruments.calibration.residuals import contrast_between
from crtref.instruments.settings import Setup

# A range between these numbers of turns agrees with the unit. From the last on, it is several.
_SHORT, _LONG, _SEVERAL = 0.95, 1.1, 1.5
_CLEARLY_BETTER, _ABOUT_AS_WELL = 0.3, 0.15


def check_unit(setup: Setup, aligner: Aligner, readings: Reals, errors: Reals) -> float:
    """Refuse readings that fit far better in another unit than with `errors` in the given one.

    Return how many given turns make one of another unit that fits as well, or else 0.
    """
    ruler, count = aligner.ruler, len(errors)
    slopes = as_column(scale.slope for scale in setup.scales)
    lengths, other_turn = readings[:, :count] * slopes, 0.0
    for turns in _other_turns(_ranges(readings), np.abs(ruler.moduli / slopes)):
        offsets, contrast = aligner.line(lengths / turns)
        if contrast < max(needed_contrast(count), ruler.contrast(errors) - _ABOUT_AS_WELL):
            continue
        # A longer turn makes every error a smaller share of it, which is no better fit.
        other_errors = ruler.measure(lengths / turns - offsets).errors * max(turns.max(), 1)
        if contrast_between(other_errors, errors) >= max(needed_contrast(count), _CLEARLY_BETTER):
            raise NoSolutionError(
                f"the readings span {turns.max():.3g} turns, and fit far better if that is one "
                f'turn: check the unit, which is given as "{setup.unit}", and the size of its turn'
            )
        if turns.max() >= _SEVERAL and not _never_wrap(lengths, ruler.moduli):
            other_turn = other_turn or float(turns.max())
    return other_turn


def _ranges(readings: Reals) -> Reals:
    """Return the range of each reading, without the few that lie far off, like fill values."""
    low, high = np.quantile(readings, [0.02, 0.98], axis=1, keepdims=True)
    margin = (high - low) / 4
    usual = np.where((readings < low - margin) | (readings > high + margin), low, readings)
    return np.asarray(np.ptp(usual, axis=1, keepdims=True))


def _other_turns(ranges: Reals, given_turns: Reals) -> Iterator[Reals]:
    """Yield, in given turns, one range for all readings, as angles have, then each one's own."""
    filled = ranges / given_turns
    if filled.min() > 0 and not _SHORT <= filled.max() <= _LONG:
        yield ranges.max() / given_turns
        yield filled


def _never_wrap(lengths: Reals, moduli: Reals) -> bool:
    """Say whether most readings were left unreduced, so that they rise and fall together."""
    gaps = lengths - lengths[moduli.argmin()]
    is_steady = np.abs(gaps - np.median(gaps, axis=1, keepdims=True)) < moduli / 4
    return bool(is_steady.all(axis=0).mean() > 0.9)
