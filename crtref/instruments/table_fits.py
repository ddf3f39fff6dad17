"""The best fit of each row of a table, as `best_fit_array` gives it."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import islice
from math import isnan, nan
from typing import NamedTuple

from crtref.core.errors import CRTError, InvalidInputError
from crtref.core.extras import require
from crtref.files.cells import Ratio
from crtref.files.tables.observations import Observation
from crtref.instruments.settings import Setup

_BATCH = 4096


class RowFit(NamedTuple):
    """A row's estimate, its error in weights, and the runner-up's error."""

    estimate: float
    error: float
    runner_up: float


class RowFitter:
    """An instrument's best fits for rows."""

    def __init__(self, setup: Setup) -> None:
        require("numpy")
        from crtref.instruments.arrays.fits import ArrayFitter

        self._fitter, self._turns = ArrayFitter(setup), setup.in_readings(setup.model.moduli)

    def decode(
        self, rows: Iterable[Observation]
    ) -> Iterator[list[tuple[Observation, RowFit | CRTError]]]:
        """Yield the rows in batches, each row with its fit or the reason why it has none."""
        rows, unread = iter(rows), [None] * len(self._turns)
        while batch := list(islice(rows, _BATCH)):
            ratios = (unread if isinstance(r.readings, CRTError) else r.readings for r in batch)
            planes = zip(*(map(_as_double, row, self._turns) for row in ratios), strict=True)
            found = self._fitter.decode(list(planes))
            fits = map(
                RowFit, *(x.tolist() for x in (found.estimate, found.error, found.runner_up))
            )
            yield [(row, _or_refusal(row, fit)) for row, fit in zip(batch, fits, strict=True)]


def _as_double(ratio: Ratio | None, turn: Fraction) -> float:
    if ratio is None:
        return nan
    top, bottom = ratio
    # A double would lose the place within the turn of a reading that is many turns long.
    is_long = abs(top) * turn.denominator > 1000 * bottom * turn.numerator
    return float(Fraction(top, bottom) % turn) if is_long else top / bottom


def _or_refusal(row: Observation, fit: RowFit) -> RowFit | CRTError:
    if isinstance(row.readings, CRTError):
        return row.readings
    return InvalidInputError(f"row {row.row}: it has no reading") if isnan(fit.estimate) else fit
