"""Decoding the rows of a table: exact answers, or best fits.

Rows are decoded in batches if NumPy is installed, and one by one if not, with the same answers.
Best fits always need NumPy.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from importlib.util import find_spec
from itertools import islice
from math import isnan, lcm, nan
from typing import TYPE_CHECKING, NamedTuple

from crtref.core.digits import Rational
from crtref.core.errors import CRTError, InvalidInputError, NoSolutionError
from crtref.core.extras import require
from crtref.core.limits import Budget
from crtref.core.numbers import Noise
from crtref.files.cells import Ratio
from crtref.files.tables.observations import Observation
from crtref.instruments.analysis.error_rates import ADVISED_OBSERVATIONS, advice_on_bounds
from crtref.instruments.settings import Setup, make_setup
from crtref.solvers.integer_operations import Decoder
from crtref.solvers.one import decoding, unwrapping
from crtref.solvers.one.search import reduce_lattice
from crtref.solvers.results import Status

if TYPE_CHECKING:
    from crtref.instruments.arrays.batches import BatchDecoder, Settled

Readings = list[Ratio | None]

_BATCH = 4096
# For fewer rows than this, importing NumPy takes longer than decoding them one by one.
_LEAST_BATCH = 500
# Finding the bounds that would fit a refused row takes time, so only this many rows get them.
ADVISED_REFUSALS = 100
_MOST_TURNS_IN_A_DOUBLE = 1000


class Answer(NamedTuple):
    """The least and greatest values that fit a row, times `scale`, and its outliers' positions."""

    low: int
    high: int
    scale: int
    outliers: Sequence[int] = ()


class RowFit(NamedTuple):
    """A row's best estimate, its error in units of the weights, and the second best fit's error."""

    estimate: float
    error: float
    runner_up: float


def as_double(reading: Ratio | None, turn: Fraction | None = None) -> float:
    """Convert a table's exact number to a double; NaN if it is missing or too large for one.

    Given the size of a `turn`, a reading that is many turns long is first reduced exactly, since
    a double would lose its place within the turn.
    """
    if reading is None:
        return nan
    top, bottom = reading
    if turn is not None:
        is_long = abs(top) * turn.denominator > _MOST_TURNS_IN_A_DOUBLE * bottom * turn.numerator
        if is_long:
            return float(Fraction(top, bottom) % turn)
    try:
        return top / bottom
    except OverflowError:
        return nan


def _in_batches(rows: Iterable[Observation]) -> Iterator[list[Observation]]:
    rows = iter(rows)
    while batch := list(islice(rows, _BATCH)):
        yield batch


class RowDecoder:
    """`Instrument.unwrap` for rows. `unexplained` counts the rows that no value fits."""

    additive = False

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.unexplained = 0
        self._refusals = 0
        self._sample: list[Readings] = []
        self._reduce = lru_cache(maxsize=128)(reduce_lattice)
        self._scaled_cycle = lru_cache(maxsize=1)(self._scale_cycle)

    def decode(
        self, rows: Iterable[Observation]
    ) -> Iterator[list[tuple[Observation, Answer | CRTError]]]:
        """Yield the rows in batches, each row with its answer or the reason why it has none."""
        for batch in _in_batches(rows):
            readable = [row.readings for row in batch if isinstance(row.readings, list)]
            self._sample = _subsample(self._sample + _subsample(readable))
            settled, scale = self._settle(readable)
            verdicts = iter(settled)
            results: list[tuple[Observation, Answer | CRTError]] = []
            for row in batch:
                if isinstance(row.readings, CRTError):
                    results.append((row, row.readings))
                else:
                    answer = self._answer(row.row, row.readings, next(verdicts), scale)
                    results.append((row, answer))
            yield results

    def advice(self) -> str:
        """Say which error bounds would fit a sample of the rows so far."""
        return advice_on_bounds(self.setup, map(_as_fractions, self._sample))

    def _settle(self, rows: list[Readings]) -> tuple[Sequence["Settled | None"], int]:
        """Decode a batch with NumPy, if that pays. None marks a row that is still to decode."""
        if len(rows) >= _LEAST_BATCH and self._batch_decoder:
            return self._batch_decoder.decode(rows)
        return [None] * len(rows), 1

    @cached_property
    def _batch_decoder(self) -> "BatchDecoder | None":
        if find_spec("numpy") is None:
            return None
        from crtref.instruments.arrays.batches import BatchDecoder

        return BatchDecoder(self.setup, additive=self.additive)

    def _answer(
        self, number: int, readings: Readings, settled: "Settled | None", scale: int
    ) -> Answer | CRTError:
        """Take the batch's verdict on a row if that says enough, or else decode the row alone."""
        status = None
        if settled:
            status, low, high, fitted = settled
            if status == Status.OK:
                return self._settled_answer(readings, low, high, fitted, scale)
        try:
            if status == Status.NO_SOLUTION and not self._gives_advice():
                raise self._no_solution
            return self._decode_exactly(_as_fractions(readings))
        except CRTError as error:
            self._refusals += 1
            if isinstance(error, NoSolutionError):
                self.unexplained += 1
            # The shared error is raised many times, and its traceback would grow each time.
            error.with_traceback(None)
            return type(error)(f"row {number}: {error}")

    def _settled_answer(
        self, readings: Readings, low: int, high: int, fitted: int, scale: int
    ) -> Answer:
        model = self.setup.model
        if model.cyclic:
            # Move by whole periods, so that the midpoint lies in the window.
            start, period = self._scaled_cycle(scale)
            shift = (low + high - 2 * start) // (2 * period) * period
            low, high = low - shift, high - shift
        if not model.outliers:
            return Answer(low, high, scale)
        outliers = [
            index
            for index, reading in enumerate(readings)
            if reading is not None and not fitted & (1 << index)
        ]
        return Answer(low, high, scale, outliers)

    def _scale_cycle(self, scale: int) -> tuple[int, int]:
        """Return the window's start and length, times `scale`."""
        model = self.setup.model
        return int(model.start * scale), int((model.end - model.start) * scale)

    def _gives_advice(self) -> bool:
        return self._refusals < ADVISED_REFUSALS

    @cached_property
    def _no_solution(self) -> NoSolutionError:
        return unwrapping.unexplained(self.setup.model)

    def _decode_exactly(self, readings: Sequence[Rational | None]) -> Answer:
        model, residues = self.setup.residues(readings)
        budget, advise = Budget(self.setup.budget), self._gives_advice()
        found = unwrapping.unwrap(model, residues, budget, self._reduce, advise=advise)
        scale = lcm(found.low.denominator, found.high.denominator)
        return Answer(int(found.low * scale), int(found.high * scale), scale, found.outliers)


def _as_fractions(readings: Readings) -> list[Fraction | None]:
    return [None if reading is None else Fraction(*reading) for reading in readings]


def _subsample(rows: list[Readings]) -> list[Readings]:
    """Keep evenly spaced rows, as many as the advice needs."""
    return rows[:: len(rows) // ADVISED_OBSERVATIONS + 1]


class IntegerRowDecoder(RowDecoder):
    """`robust_crt` for rows."""

    def __init__(
        self,
        moduli: Sequence[Rational],
        max_error: Rational,
        limit: int | None,
        noise: Noise,
        budget: int,
    ) -> None:
        self._decoder = Decoder(
            moduli=moduli, max_error=max_error, range=limit, noise=noise, budget=budget
        )
        self.range = self._decoder.range
        self.additive = noise == "additive"
        super().__init__(
            make_setup(moduli=moduli, max_errors=max_error, end=self.range, unknown="integer")
        )

    def _gives_advice(self) -> bool:
        return False

    @cached_property
    def _no_solution(self) -> NoSolutionError:
        return decoding.unexplained(self.range, self.setup.model.bounds[0])

    def _decode_exactly(self, readings: Sequence[Rational | None]) -> Answer:
        found = self._decoder.decode([reading for reading in readings if reading is not None])
        return Answer(found.low, found.high, 1)


class RowFitter:
    """`Instrument.best_fit_array` for rows."""

    def __init__(self, setup: Setup) -> None:
        require("numpy", extra="tables")
        from crtref.instruments.arrays.fits import ArrayFitter

        self._fitter = ArrayFitter(setup)
        self._turns = setup.in_readings(setup.model.moduli)

    def decode(
        self, rows: Iterable[Observation]
    ) -> Iterator[list[tuple[Observation, RowFit | CRTError]]]:
        """Yield the rows in batches, each row with its fit or the reason why it has none."""
        for batch in _in_batches(rows):
            planes = list(zip(*map(self._as_doubles, batch), strict=True))
            found = self._fitter.decode(planes)
            fits = map(
                RowFit, found.estimate.tolist(), found.error.tolist(), found.runner_up.tolist()
            )
            yield [(row, _fit_or_error(row, fit)) for row, fit in zip(batch, fits, strict=True)]

    def _as_doubles(self, row: Observation) -> Iterable[float]:
        if isinstance(row.readings, CRTError):
            return [nan] * len(self._turns)
        return map(as_double, row.readings, self._turns)


def _fit_or_error(row: Observation, fit: RowFit) -> RowFit | CRTError:
    if isinstance(row.readings, CRTError):
        return row.readings
    if isnan(fit.estimate):
        return InvalidInputError(f"row {row.row}: it has no reading")
    return fit
