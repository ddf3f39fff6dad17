"""Drawing the seeded sample of observations that a calibration rests on."""

from typing import Any, NamedTuple

import numpy as np

from crtref.core.errors import InvalidInputError
from crtref.instruments.arrays.foldings import Reals
from crtref.instruments.arrays.planes import Planes, as_planes, pixel_chunks

LEAST_OBSERVATIONS, _LEAST_MARKERS = 10, 3
# Most of an image may be one constant, so more is drawn than is needed.
_SPARE = 20


class Sample(NamedTuple):
    """Complete observations in random order, and the share that was left out as constant.

    True values are NaN where unknown, which happens only if very few are known.
    """

    readings: Reals
    true_values: Reals | None
    constant_share: float

    def only(self, is_kept: Any) -> "Sample":
        """Leave out more observations as constant, where there are no true values."""
        left_out = (1 - self.constant_share) * (1 - float(is_kept.mean()))
        return Sample(self.readings[:, is_kept], None, self.constant_share + left_out)


def draw_sample(readings: Any, true_values: Any, size: int, most: int) -> Sample:
    """Sample the observations that have all `size` readings, and a true value if any are given."""
    planes = as_planes(readings, size)
    if true_values is not None:
        try:
            planes = as_planes([*planes, true_values], size + 1)
        except InvalidInputError as error:
            raise InvalidInputError(
                str(error).replace(f"readings[{size}]", "true_values")
            ) from None
    drawn = _complete_observations(planes, _SPARE * most)
    # One reading alone repeats by right, so then its true value must repeat too.
    _, firsts, kinds, counts = np.unique(
        _fingerprints(drawn[: max(size, 2)]),
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    if len(counts) < LEAST_OBSERVATIONS:
        if true_values is not None and size > 1 and len(set(drawn[size])) >= _LEAST_MARKERS:
            return _with_markers(draw_sample(readings, None, size, most), drawn[:, firsts])
        needed = "no reading missing" if true_values is None else "every reading and a true value"
        raise InvalidInputError(
            f"readings: calibrating needs {LEAST_OBSERVATIONS} different observations with "
            f"{needed}, and found {len(counts)}"
        )
    # A black background repeats one observation, which would pass for a perfect fit. Coarse counts
    # repeat too, but many of them alike. So none may count more often than the tenth commonest.
    most_repeats = np.sort(counts)[-LEAST_OBSERVATIONS]
    by_kind = np.argsort(kinds, kind="stable")
    earlier_repeats = np.arange(len(kinds)) - np.repeat(np.cumsum(counts) - counts, counts)
    kept = by_kind[earlier_repeats < most_repeats]
    chosen = drawn[:, np.random.default_rng(0).permutation(np.sort(kept))[:most]]
    constant_share = float(counts[counts > 2 * most_repeats].sum() / len(kinds))
    return Sample(chosen[:size], None if true_values is None else chosen[size], constant_share)


def _with_markers(sample: Sample, markers: Reals) -> Sample:
    """Put a few observations with true values first, in place of their copies in the sample."""
    is_other = ~np.isin(_fingerprints(sample.readings), _fingerprints(markers[:-1]))
    unknown = np.full(is_other.sum(), np.nan)
    readings = np.hstack([markers[:-1], sample.readings[:, is_other]])
    return Sample(readings, np.append(markers[-1], unknown), sample.constant_share)


def _complete_observations(planes: Planes, most: int) -> Reals:
    """Look at every pixel, and keep up to `most` complete ones, each with the same chance."""
    random = np.random.default_rng(0)
    parts, held, highest_ticket = [np.empty((len(planes) + 1, 0))], 0, 1.0
    for _, columns, present in pixel_chunks(planes):
        # The last row is a lottery ticket, and the lowest tickets win.
        part = np.array([*columns, random.random(present.shape[1])], np.float64)
        # A fill value like 1e30 has no place within its turn.
        is_complete = present.all(axis=0) & (np.abs(part) < 2.0**53).all(axis=0)
        parts.append(part[:, is_complete & (part[-1] <= highest_ticket)])
        held += parts[-1].shape[1]
        if held > 2 * most:
            parts, held = [_lowest_tickets(np.hstack(parts), most)], most
            highest_ticket = parts[0][-1].max()
    return _lowest_tickets(np.hstack(parts), most)[:-1]


def _lowest_tickets(observations: Reals, most: int) -> Reals:
    if observations.shape[1] <= most:
        return observations
    return observations[:, np.argpartition(observations[-1], most)[:most]]


def _fingerprints(observations: Reals) -> Any:
    """Return each column as one item of bytes, which sorts far faster than a column does."""
    # Adding 0 turns −0 into 0.
    rows = np.ascontiguousarray(observations.T + 0.0)
    return rows.view(f"V{rows.itemsize * rows.shape[1]}")[:, 0]
