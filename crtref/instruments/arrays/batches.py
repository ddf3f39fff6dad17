"""Batches of exact readings, such as a table's rows, through the kernel with no rounding at all."""

from collections.abc import Sequence
from fractions import Fraction
from math import lcm

import numpy as np

from crtref.core.limits import Budget
from crtref.files.cells import Ratio
from crtref.instruments.arrays.foldings import EXACT_BELOW
from crtref.instruments.arrays.kernel import UNDECIDED, Arcs, Kernel
from crtref.instruments.settings import Setup
from crtref.solvers.one.model import common_denominator

Settled = tuple[int, int, int, int]
"""A `Status`, the least and greatest explanation times the scale, and with outliers, a bit for
each reading that is fitted."""

_MOST_DENOMINATOR_BITS = 256
_MISSING = (0, 0)


class BatchDecoder:
    """With `additive`, an arc stops at the ends of [0, m − 1], as for `robust_crt`."""

    def __init__(self, setup: Setup, *, additive: bool = False) -> None:
        self.setup, self.kernel, self.additive = setup, Kernel(setup.model), additive

    def decode(self, rows: Sequence[Sequence[Ratio | None]]) -> tuple[list[Settled | None], int]:
        """Return what was settled of each row, or None for the exact decoder; and the scale."""
        if not self.kernel.is_usable or not rows:
            return [None] * len(rows), 1
        flat = [part for row in rows for reading in row for part in reading or _MISSING]
        tops, bottoms = np.array(flat, dtype=object).reshape(len(rows), -1, 2).T
        present = bottoms != 0
        common = _affordable_multiple(set(flat[1::2]) - {0})
        bottoms[~present] = 1
        arcs, within_reach = self._arcs(tops * (common // bottoms), common)
        wanted = within_reach & (common % bottoms == 0).all(axis=0)
        verdicts = self.kernel.decode(arcs, present, wanted)
        ends = [
            x if x.dtype == object else x.astype(np.int64) for x in (verdicts.low, verdicts.high)
        ]
        found = zip(
            verdicts.status.tolist(),
            ends[0].tolist(),
            ends[1].tolist(),
            verdicts.fitted.tolist(),
            strict=True,
        )
        return [None if row[0] == UNDECIDED else row for row in found], arcs.scale

    def _arcs(self, readings: np.ndarray, common: int) -> tuple[Arcs, np.ndarray]:
        """Make the arcs of readings that are given in multiples of 1/common."""
        model, scales = self.setup.model, self.setup.scales
        lengths = [*model.moduli, *model.bounds, model.start, model.end]
        for slope, offset, _ in scales:
            lengths += Fraction(slope, common), offset * slope
        scale = common_denominator(lengths, Budget()) * scales[0].doubt.denominator
        lows, highs = np.empty_like(readings), np.empty_like(readings)
        reach = int(self.kernel.reach * scale)
        for row, (slope, offset, doubt) in enumerate(scales):
            residues = readings[row] * int(Fraction(slope * scale, common))
            residues -= int(offset * slope * scale)
            half_width = int(model.bounds[row] * scale)
            if doubt:
                half_width += abs(residues) // doubt.denominator * doubt.numerator
            if not self.additive and max(residues.max(), -residues.min()) > reach // 2:
                residues %= int(model.moduli[row] * scale)
            lows[row], highs[row] = residues - half_width, residues + half_width
            if self.additive:
                lows[row] = np.maximum(lows[row], 0)
                highs[row] = np.minimum(highs[row], int((model.moduli[row] - 1) * scale))
        within_reach = np.maximum(abs(lows), abs(highs)).max(axis=0) <= reach
        if 4 * reach < EXACT_BELOW:
            lows, highs = (np.where(within_reach, x, 0).astype(np.float64) for x in (lows, highs))
        return Arcs(lows, highs, scale, np.zeros(len(within_reach), lows.dtype)), within_reach


def _affordable_multiple(denominators: set[int]) -> int:
    """Return a multiple of the small denominators; a freak row must not slow the whole batch."""
    common = 1
    for denominator in sorted(denominators):
        if (larger := lcm(common, denominator)).bit_length() <= _MOST_DENOMINATOR_BITS:
            common = larger
    return common
