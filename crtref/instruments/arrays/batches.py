"""The kernel for exact readings, such as a table's rows.

All lengths are multiplied by a common denominator, so they are integers and nothing is rounded.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import lcm

import numpy as np

from crtref.core.limits import Budget
from crtref.files.cells import Ratio
from crtref.instruments.arrays.foldings import EXACT_BELOW
from crtref.instruments.arrays.kernel import UNDECIDED, Arcs, Kernel, Lengths
from crtref.instruments.settings import Setup
from crtref.solvers.one.model import common_denominator

Settled = tuple[int, int, int, int]
"""A row's status, low, high and fitted, as in `Verdicts`. A plain tuple is quicker to make."""

_MOST_DENOMINATOR_BITS = 256
_MISSING = (0, 0)


class BatchDecoder:
    """An instrument, prepared for decoding batches of exact readings.

    With `additive`, errors do not wrap: an arc stops at the ends of [0, m − 1], as in `robust_crt`.
    """

    def __init__(self, setup: Setup, *, additive: bool = False) -> None:
        self.setup = setup
        self.kernel = Kernel(setup.model)
        self.additive = additive

    def decode(self, rows: Sequence[Sequence[Ratio | None]]) -> tuple[list[Settled | None], int]:
        """Return each row's verdict, or None if the exact decoder must decide; and the scale."""
        if not self.kernel.is_usable or not rows:
            return [None] * len(rows), 1
        flat = [part for row in rows for reading in row for part in reading or _MISSING]
        numerators, denominators = np.array(flat, dtype=object).reshape(len(rows), -1, 2).T
        present = denominators != 0
        common = _affordable_multiple(set(flat[1::2]) - {0})
        denominators[~present] = 1
        arcs, is_in_reach = self._arcs(numerators * (common // denominators), common)
        is_on_grid = (common % denominators == 0).all(axis=0)
        verdicts = self.kernel.decode(arcs, present, is_in_reach & is_on_grid)
        statuses = verdicts.status.tolist()
        lows, highs = _as_integers(verdicts.low), _as_integers(verdicts.high)
        settled: list[Settled | None]
        settled = list(zip(statuses, lows, highs, verdicts.fitted.tolist(), strict=True))
        for row in np.flatnonzero(verdicts.status == UNDECIDED):
            settled[row] = None
        return settled, arcs.scale

    def _arcs(self, readings: Lengths, common: int) -> tuple[Arcs, np.ndarray]:
        """Return the arcs of readings in multiples of 1/common, and which rows are in reach."""
        model, scale = self.setup.model, self._scale_for(common)
        lows, highs = np.empty_like(readings), np.empty_like(readings)
        reach = int(self.kernel.reach * scale)
        for row, (slope, offset, doubt) in enumerate(self.setup.scales):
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
        is_in_reach = np.maximum(abs(lows), abs(highs)).max(axis=0) <= reach
        if 4 * reach < EXACT_BELOW:
            # Doubles hold these integers exactly, and are far quicker than Python's.
            lows = np.where(is_in_reach, lows, 0).astype(np.float64)
            highs = np.where(is_in_reach, highs, 0).astype(np.float64)
        no_margin = np.zeros(len(is_in_reach), lows.dtype)
        return Arcs(lows, highs, scale, no_margin), is_in_reach

    def _scale_for(self, common: int) -> int:
        """Return a scale that makes the model's lengths, the residues and their doubts whole."""
        model, scales = self.setup.model, self.setup.scales
        lengths = [*model.moduli, *model.bounds, model.start, model.end]
        for slope, offset, _ in scales:
            lengths += [Fraction(slope, common), offset * slope]
        return common_denominator(lengths, Budget()) * scales[0].doubt.denominator


def _as_integers(lengths: Lengths) -> list[int]:
    whole = lengths if lengths.dtype == object else lengths.astype(np.int64)
    return list(whole.tolist())


def _affordable_multiple(denominators: set[int]) -> int:
    """Return a common multiple of the small denominators.

    A row with a huge one is left to the exact decoder, so that it does not slow the whole batch.
    """
    common = 1
    for denominator in sorted(denominators):
        larger = lcm(common, denominator)
        if larger.bit_length() <= _MOST_DENOMINATOR_BITS:
            common = larger
    return common
