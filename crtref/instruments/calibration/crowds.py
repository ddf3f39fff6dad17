"""Thinning crowds: many observations that all say the same thing, and would outvote the rest.

A resting value, a noisy background and a stuck reading all make one. Some offsets fit any crowd, so
it is no evidence. A little of it stays, since a resting value must still lie in the window.
"""

from math import ceil

import numpy as np

from crtref.instruments.arrays.foldings import Reals, centred
from crtref.instruments.calibration.residuals import Flags

# Observations are alike if each of their readings is within this share of a turn.
_ALIKE = 0.04
_CENTRES = 100
# A crowd is this many times the size of the third largest group, and this share of the sample.
_OUTNUMBERS, _LEAST_SHARE, _MOST_CROWDS = 3, 0.08, 2
_LEAST_CROWD = 6


def outside_crowds(turns: Reals, share: float) -> Flags:
    """Say which of some shuffled observations to keep, so a crowd is that `share` of the rest."""
    is_kept = np.ones(turns.shape[1], bool)
    _thin(is_kept, _neighbours(turns, _ALIKE), share)
    # One reading alone may stay near one place by right, but hardly at exactly one.
    for row in turns:
        _thin(is_kept, row == row[:_CENTRES, None], share)
    return is_kept


def _neighbours(turns: Reals, distance: float) -> Flags:
    """Return, for each of the first observations, which ones are near it in every reading."""
    centres = turns.T[:_CENTRES, :, None]
    return np.array([(np.abs(centred(turns - x, 1.0)) <= distance).all(axis=0) for x in centres])


def _thin(is_kept: Flags, groups: Flags, share: float) -> None:
    """Clear most flags of the largest groups, if they are crowds."""
    is_free, largest = is_kept.copy(), []
    for _ in range(_MOST_CROWDS + 1):
        members = groups[(groups & is_free).sum(axis=1).argmax()] & is_free
        largest.append(np.flatnonzero(members))
        is_free &= ~members
    least = max(_OUTNUMBERS * len(largest[-1]), _LEAST_CROWD, _LEAST_SHARE * is_kept.sum())
    crowds = [members for members in largest if len(members) >= least]
    kept = max(ceil(share * (is_kept.sum() - sum(map(len, crowds)))), 1)
    for members in crowds:
        is_kept[members[kept:]] = False
