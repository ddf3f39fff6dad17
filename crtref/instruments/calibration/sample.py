"""Drawing the seeded sample of observations that a calibration rests on."""

from typing import Any, NamedTuple

import numpy as np

from crtref.core.errors import InvalidInputError
from crtref.instruments.arrays.foldings import Reals, as_column, centred
from crtref.instruments.arrays.planes import Planes, as_planes, pixel_chunks
from crtref.instruments.calibration.residuals import Flags
from crtref.instruments.settings import Setup

LEAST_OBSERVATIONS = 10
# Most of an image may be one constant, so more is drawn than is needed.
_SPARE = 20


class Sample(NamedTuple):
    """Complete observations in random order, and the share that was left out as repeats.

    `residues` are the readings in the unknown's unit, less the given offsets. A sample with
    `true_values` holds only markers: observations whose true value is known.
    """

    readings: Reals
    residues: Reals
    true_values: Reals | None
    constant_share: float

    @property
    def size(self) -> int:
        """The number of observations."""
        return int(self.readings.shape[1])

    @property
    def distinct(self) -> int:
        """The number of different observations."""
        return len(np.unique(_fingerprints(self.readings)))

    @property
    def known_values(self) -> Reals:
        """The true values, or zeros if the sample has none."""
        return np.zeros(self.size) if self.true_values is None else self.true_values

    @property
    def gaps(self) -> Reals:
        """The residues, less any true values."""
        return self.residues - self.known_values

    def only(self, is_kept: Flags) -> "Sample":
        """Leave out more observations, and count them as repeats."""
        left_out = (1 - self.constant_share) * (~is_kept).sum() / max(self.size, 1)
        return Sample(
            self.readings[:, is_kept],
            self.residues[:, is_kept],
            None if self.true_values is None else self.true_values[is_kept],
            self.constant_share + float(left_out),
        )

    def on_background(self, setup: Setup) -> Flags:
        """Say which markers have the same readings as one with a clearly different true value."""
        kinds = np.unique(_fingerprints(self.readings), return_inverse=True)[1]
        least, greatest = np.full(self.size, np.inf), np.full(self.size, -np.inf)
        np.minimum.at(least, kinds, self.known_values)
        np.maximum.at(greatest, kinds, self.known_values)
        return np.asarray((greatest - least)[kinds] > float(min(setup.model.moduli)) / 10)

    def require_enough(self, condition: str) -> None:
        """Refuse a sample with too few different observations."""
        found = len(np.unique(_fingerprints(np.vstack([self.readings, self.known_values]))))
        if found < LEAST_OBSERVATIONS:
            raise InvalidInputError(
                f"readings: calibrating needs {LEAST_OBSERVATIONS} different observations with "
                f"{condition}, and found {found}"
            )


def draw_sample(setup: Setup, readings: Any, true_values: Any, most: int) -> Sample:
    """Sample the observations that have every reading, and a true value if any are given."""
    size = len(setup.scales)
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
    kept, constant_share = _without_repeats(drawn[: max(size, 2)], drawn[size:])
    chosen = drawn[:, np.random.default_rng(0).permutation(kept)[:most]]
    slopes = as_column(scale.slope for scale in setup.scales)
    offsets = as_column(scale.offset for scale in setup.scales)
    residues = centred((chosen[:size] - offsets) * slopes, as_column(setup.model.moduli))
    known = None if true_values is None else chosen[size]
    return Sample(chosen[:size], residues, known, constant_share)


def _without_repeats(observations: Reals, true_values: Reals) -> tuple[Any, float]:
    """Return the indices to keep, and the share of observations that are heavily repeated.

    A black background repeats one observation, which would pass for a perfect fit. Coarse counts
    repeat too, but many of them equally. So none counts more often than the tenth commonest.
    `true_values` has one row, or none.
    """
    _, firsts, kinds, counts = np.unique(
        _fingerprints(observations), return_index=True, return_inverse=True, return_counts=True
    )
    if not len(counts):
        return kinds, 0
    allowed = np.full(len(kinds), np.sort(counts)[-LEAST_OBSERVATIONS:][0])
    for known in true_values:
        # Homing repeats a marker with its true value, and these repeats confirm each other.
        # A background may have one true value too, so the commonest counts only as the next does.
        is_homing = known == known[firsts[kinds]]
        second_commonest = np.sort(np.bincount(kinds[is_homing], minlength=2))[-2]
        allowed[is_homing] = max(allowed[0], second_commonest, LEAST_OBSERVATIONS)
    by_kind = np.argsort(kinds, kind="stable")
    earlier_repeats = np.arange(len(kinds)) - np.repeat(np.cumsum(counts) - counts, counts)
    constant_share = float((counts[kinds] > 2 * allowed).mean())
    return np.sort(by_kind[earlier_repeats < allowed[by_kind]]), constant_share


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
