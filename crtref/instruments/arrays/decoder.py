"""Arrays of readings, a chunk at a time: the kernel first, then the exact decoder for the rest."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from math import nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crtref.core.errors import CRTError, LimitExceededError
from crtref.core.floats import TYPED_DIGITS
from crtref.core.limits import Budget
from crtref.instruments.arrays.foldings import EXACT_BELOW, Reals, centred
from crtref.instruments.arrays.kernel import LONGEST, UNDECIDED, Arcs, Kernel
from crtref.instruments.arrays.planes import as_planes, pixel_chunks
from crtref.instruments.settings import Setup
from crtref.solvers.one.model import common_denominator
from crtref.solvers.one.search import reduce_lattice
from crtref.solvers.one.unwrapping import unwrap
from crtref.solvers.results import ArrayUnwrapping, Status

Statuses = NDArray[np.uint8]

_MOST_PLACES = 6
_MOST_TURNS_OUT = 2**24
# An estimate's rounding to a double is ignored below this share of the least bound.
_NEGLIGIBLE = Fraction(1, 2**16)
# A length is rounded fewer than 32 times, the reading's own doubt included. Each time it moves by
# at most 2^−53 of its size, which is at most twice the kernel's reach.
_MARGIN = 32 * 2.0**-53 * 2


class ArrayDecoder:
    """An instrument's settings in the form of doubles."""

    def __init__(self, setup: Setup) -> None:
        self.setup, self.kernel = setup, Kernel(setup.model)
        model = setup.model
        finest = max(*model.bounds, model.is_integer) or min(model.moduli)
        if max(model.end, -model.start) > min(EXACT_BELOW * finest, 10**300):
            raise LimitExceededError(
                "end: a double cannot hold an estimate of this window to within its bounds; "
                "decode each observation with `unwrap`"
            )
        self._negligible = _NEGLIGIBLE * min(filter(None, [*model.bounds, *model.moduli]))
        if model.is_integer and not model.slack(range(len(model.moduli))):
            self._negligible = min(self._negligible, _NEGLIGIBLE)
        conversions = (x for slope, offset, _ in setup.scales for x in (slope, offset * slope))
        self._is_quick = self.kernel.is_usable and all(-LONGEST < x < LONGEST for x in conversions)
        self._reduce = lru_cache(maxsize=128)(reduce_lattice)
        # Pixels with the same readings, such as a masked background, are decoded once.
        self._exact = lru_cache(maxsize=1024, typed=True)(self._decode_exactly)
        self._places, self._scale = self._decimal_grid()

    def _decimal_grid(self) -> tuple[int | None, int]:
        """Return the decimal places of readings that doubles decode exactly, and the scale."""
        model, scales = self.setup.model, self.setup.scales
        lengths = [*model.moduli, *model.bounds, model.start, model.end]
        lengths += (length for slope, offset, _ in scales for length in (slope, offset * slope))
        if self._is_quick and not any(scale.doubt for scale in scales):
            scale = common_denominator(lengths, Budget())
            for places in reversed(range(_MOST_PLACES + 1)):
                if 4 * self.kernel.reach * scale * 10**places < EXACT_BELOW:
                    return places, scale * 10**places
        return None, 1

    def decode(self, readings: Any) -> ArrayUnwrapping:
        """Decode every pixel into new arrays."""
        planes = as_planes(readings, len(self.setup.scales))
        estimate, status = np.empty(planes[0].size), np.empty(planes[0].size, np.uint8)
        for part, found in self.chunks(planes):
            estimate[part], status[part] = found
        return ArrayUnwrapping(estimate.reshape(planes[0].shape), status.reshape(planes[0].shape))

    def chunks(
        self, planes: Sequence[NDArray[Any]]
    ) -> Iterator[tuple[slice, tuple[Reals, Statuses]]]:
        """Yield the estimates and statuses of successive pixels, in C order."""
        for part, columns, present in pixel_chunks(planes):
            estimate, status = self._decode_quickly(columns, present)
            for pixel in np.flatnonzero(status == UNDECIDED):
                seen = zip(columns, present[:, pixel], strict=True)
                readings = (column[pixel] if is_there else None for column, is_there in seen)
                estimate[pixel], status[pixel] = self._exact(*readings)
            if (model := self.setup.model).cyclic:
                estimate[estimate >= float(model.end)] = float(model.start)
            yield part, (estimate, status)

    def _decode_exactly(self, *readings: Any) -> tuple[float, Status]:
        try:
            budget = Budget(self.setup.budget)
            model, residues = self.setup.residues(readings)
            found = unwrap(model, residues, budget, self._reduce, advise=False)
        except CRTError as error:
            return nan, Status[error.code.upper()]
        slack = model.slack([i for i, residue in enumerate(residues) if residue is not None])
        room = (slack - (found.high - found.low)) / 2 + self._negligible
        if abs(Fraction(float(found.estimate)) - found.estimate) > room:
            return nan, Status.LIMIT_EXCEEDED
        return float(found.estimate), Status.OK

    def _decode_quickly(
        self, columns: Sequence[NDArray[Any]], present: NDArray[np.bool_]
    ) -> tuple[Reals, Statuses]:
        model, size = self.setup.model, present.shape[1]
        if not self._is_quick:
            return np.full(size, nan), np.full(size, UNDECIDED, np.uint8)
        with np.errstate(all="ignore"):
            arcs, wanted = self._arcs(columns, present)
        verdicts = self.kernel.decode(arcs, present, wanted)
        doubled, status = verdicts.low + verdicts.high, verdicts.status
        if model.cyclic:
            start, period = 2 * arcs.scaled(model.start), 2 * arcs.scaled(model.end - model.start)
            along = (doubled - start) % period
            is_at_seam = np.minimum(along, period - along) < 4 * arcs.margin
            status[is_at_seam & (status == Status.OK)] = UNDECIDED
            doubled = start + along
        estimate = doubled / (2 * arcs.scale)
        if max(_MARGIN * self.kernel.reach, arcs.margin.max() / arcs.scale) > self._negligible:
            rounding = np.maximum(arcs.margin / arcs.scale, np.spacing(np.abs(estimate)))
            status[(rounding > float(self._negligible)) & (status == Status.OK)] = UNDECIDED
        return np.where(status == Status.OK, estimate, nan), status

    def _arcs(
        self, columns: Sequence[NDArray[Any]], present: NDArray[np.bool_]
    ) -> tuple[Arcs, NDArray[np.bool_]]:
        """Return the arcs, and which pixels have all their readings within the kernel's reach."""
        model, scale = self.setup.model, self._scale
        reach = float(self.kernel.reach * scale)
        lows, highs = np.empty(present.shape), np.empty(present.shape)
        wanted, longest = np.ones(present.shape[1], np.bool_), np.full(present.shape[1], reach)
        is_exact = np.full(present.shape[1], self._places is not None)
        units = 10 ** (self._places or 0)
        for row, (column, (slope, offset, _)) in enumerate(
            zip(columns, self.setup.scales, strict=True)
        ):
            values = np.where(present[row], column, 0).astype(np.float64)
            counts = np.rint(values * units)
            is_decimal = (counts / units == values) & (np.abs(counts) < 10**TYPED_DIGITS)
            half_width = np.float64(model.bounds[row] * scale)
            # The margin covers a double's own doubt, but not that of a narrower float.
            if column.dtype.kind == "f" and column.dtype.itemsize < 8:
                gaps = np.spacing(np.abs(values.astype(column.dtype))).astype(np.float64)
                half_width, is_decimal = (
                    half_width + gaps * abs(float(slope * scale)) / 2,
                    ~present[row],
                )
            scaled = np.where(
                is_decimal,
                counts * float(Fraction(slope * scale, units)),
                values * float(slope * scale),
            )
            zero, modulus = float(offset * slope * scale), float(model.moduli[row] * scale)
            sizes, residues = np.abs(scaled) + abs(zero) + half_width, scaled - zero
            if (is_far := ~(sizes <= reach)).any():
                # A fill value such as −9999 is many turns out. It is brought in, at a wider margin.
                wanted &= ~is_far | ((sizes < _MOST_TURNS_OUT * modulus) & (half_width < reach / 2))
                residues = np.where(is_far, centred(residues, modulus), residues)
                longest, is_decimal = np.maximum(longest, sizes), is_decimal & (sizes < EXACT_BELOW)
            is_exact &= is_decimal
            lows[row], highs[row] = residues - half_width, residues + half_width
        return Arcs(lows, highs, scale, np.where(is_exact, 0, _MARGIN * longest)), wanted
