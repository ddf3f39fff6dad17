"""Decoding a table's rows: in batches where NumPy is there, with the same answers either way."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from importlib.util import find_spec
from itertools import islice
from math import lcm
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from crtref.core.digits import Rational
from crtref.core.errors import CRTError, NoSolutionError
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

_BATCH = 4096
# Below this, importing NumPy takes longer than the rows do.
_LEAST_BATCH = 500
ADVISED_REFUSALS = 100
_Row = TypeVar("_Row")


class Answer(NamedTuple):
    """The least and greatest explanation, times `scale`, and the outliers' positions."""

    low: int
    high: int
    scale: int
    outliers: Sequence[int] = ()


class RowDecoder:
    """An instrument's decoder for rows. Only the first refusals get advice, which takes time."""

    additive = False

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.unexplained = self._refusals = 0
        self._sample: list[list[Ratio | None]] = []
        self._reduce = lru_cache(maxsize=128)(reduce_lattice)

    def decode(
        self, rows: Iterable[Observation]
    ) -> Iterator[list[tuple[Observation, Answer | CRTError]]]:
        """Yield the rows in batches, each row with its answer or the refusal in its place."""
        rows = iter(rows)
        while batch := list(islice(rows, _BATCH)):
            readable = [row.readings for row in batch if isinstance(row.readings, list)]
            self._sample = _thinned([*self._sample, *_thinned(readable)])
            settled: Sequence[Settled | None] = [None] * len(readable)
            scale = 1
            if len(readable) >= _LEAST_BATCH and self._batches:
                settled, scale = self._batches.decode(readable)
            found = iter(settled)
            yield [
                (
                    row,
                    row.readings
                    if isinstance(row.readings, CRTError)
                    else self._answer(row, next(found), scale),
                )
                for row in batch
            ]

    def advice(self) -> str:
        """Say which bounds would fit some of the rows that were decoded."""
        return advice_on_bounds(self.setup, map(_as_fractions, self._sample))

    @cached_property
    def _batches(self) -> "BatchDecoder | None":
        if find_spec("numpy") is None:
            return None
        from crtref.instruments.arrays.batches import BatchDecoder

        return BatchDecoder(self.setup, additive=self.additive)

    def _answer(self, row: Observation, settled: "Settled | None", scale: int) -> Answer | CRTError:
        assert isinstance(row.readings, list)
        if settled and settled[0] == Status.OK:
            _, low, high, fitted = settled
            model = self.setup.model
            if model.cyclic:
                start, period = self._cycle(scale)
                shift = (low + high - 2 * start) // (2 * period) * period
                low, high = low - shift, high - shift
            if not model.outliers:
                return Answer(low, high, scale)
            unfitted = [i for i, r in enumerate(row.readings) if r and not fitted >> i & 1]
            return Answer(low, high, scale, unfitted)
        try:
            if settled and settled[0] == Status.NO_SOLUTION and not self._advises():
                raise self._unexplained
            return self._exactly(_as_fractions(row.readings))
        except CRTError as error:
            self._refusals += 1
            self.unexplained += isinstance(error, NoSolutionError)
            return type(error.with_traceback(None))(f"row {row.row}: {error}")

    @cached_property
    def _cycle(self) -> Callable[[int], tuple[int, int]]:
        start, end = self.setup.model.start, self.setup.model.end
        return lru_cache(maxsize=1)(lambda scale: (int(start * scale), int((end - start) * scale)))

    def _advises(self) -> bool:
        return self._refusals < ADVISED_REFUSALS

    @cached_property
    def _unexplained(self) -> NoSolutionError:
        return unwrapping.unexplained(self.setup.model)

    def _exactly(self, readings: Sequence[Rational | None]) -> Answer:
        model, residues = self.setup.residues(readings)
        budget = Budget(self.setup.budget)
        found = unwrapping.unwrap(model, residues, budget, self._reduce, advise=self._advises())
        scale = lcm(found.low.denominator, found.high.denominator)
        return Answer(int(found.low * scale), int(found.high * scale), scale, found.outliers)


def _as_fractions(readings: Sequence[Ratio | None]) -> list[Fraction | None]:
    return [None if reading is None else Fraction(*reading) for reading in readings]


def _thinned(rows: Sequence[_Row]) -> list[_Row]:
    return list(rows[:: len(rows) // ADVISED_OBSERVATIONS + 1])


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
        self.range, self.additive = self._decoder.range, noise == "additive"
        super().__init__(
            make_setup(moduli=moduli, max_errors=max_error, end=self.range, unknown="integer")
        )

    def _advises(self) -> bool:
        return False

    @cached_property
    def _unexplained(self) -> NoSolutionError:
        return decoding.unexplained(self.range, self.setup.model.bounds[0])

    def _exactly(self, readings: Sequence[Rational | None]) -> Answer:
        found = self._decoder.decode([reading for reading in readings if reading is not None])
        return Answer(found.low, found.high, 1)
