"""`Instrument.unwrap_array`: the kernel decides most pixels, and the exact decoder the rest."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from math import nan
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from crtref.core.digits import Rational
from crtref.core.errors import CRTError, LimitExceededError
from crtref.core.floats import TYPED_DIGITS
from crtref.core.limits import Budget
from crtref.instruments.arrays.foldings import EXACT_BELOW, Reals, centred
from crtref.instruments.arrays.kernel import LONGEST, UNDECIDED, Arcs, Kernel
from crtref.instruments.arrays.planes import Planes, as_planes, pixel_chunks, readings_of
from crtref.instruments.settings import Setup
from crtref.solvers.one.model import Model, common_denominator
from crtref.solvers.one.search import reduce_lattice
from crtref.solvers.one.unwrapping import unwrap
from crtref.solvers.results import ArrayUnwrapping, Status

Statuses = NDArray[np.uint8]
Mask = NDArray[np.bool_]

_MOST_PLACES = 6
_MOST_TURNS_OUT = 2**24
# An estimate's rounding to a double is ignored below this share of the least bound.
_NEGLIGIBLE = Fraction(1, 2**16)
# A length is rounded fewer than 32 times, the reading's own doubt included. Each time it moves by
# at most 2^−53 of its size, which is at most twice the kernel's reach.
_MARGIN = 32 * 2.0**-53 * 2


class _ScaledReadings(NamedTuple):
    """One modulus's readings times its slope, on the decoder's scale, before the offset."""

    lengths: Reals
    half_widths: Reals | np.float64
    is_exact: Mask


class ArrayDecoder:
    """An instrument, prepared for decoding arrays.

    If it can, it multiplies all lengths by a scale that makes the settings, and readings with a
    few decimal places, whole numbers. Doubles then decode such readings without any rounding, so
    that even a pixel that lies exactly on a bound is decided by the kernel.
    """

    def __init__(self, setup: Setup) -> None:
        _require_estimates_fit_doubles(setup.model)
        self.setup = setup
        self.kernel = Kernel(setup.model)
        self._negligible = _negligible_rounding(setup.model)
        conversions = [scale.slope for scale in setup.scales]
        conversions += [scale.offset * scale.slope for scale in setup.scales]
        fit_doubles = all(-LONGEST < number < LONGEST for number in conversions)
        self._uses_kernel = self.kernel.is_usable and fit_doubles
        self._places, self._scale = self._decimal_grid(conversions)
        self._reduce = lru_cache(maxsize=128)(reduce_lattice)
        # Pixels with the same readings, such as a masked background, are decoded once.
        self._exact = lru_cache(maxsize=1024, typed=True)(self._decode_exactly)

    def _decimal_grid(self, conversions: Sequence[Rational]) -> tuple[int | None, int]:
        """Return how many decimal places doubles can decode exactly, if any, and the scale."""
        model = self.setup.model
        if not self._uses_kernel or any(scale.doubt for scale in self.setup.scales):
            return None, 1
        lengths = [*model.moduli, *model.bounds, model.start, model.end, *conversions]
        denominator = common_denominator(lengths, Budget())
        for places in reversed(range(_MOST_PLACES + 1)):
            scale = denominator * 10**places
            if 4 * self.kernel.reach * scale < EXACT_BELOW:
                return places, scale
        return None, 1

    def decode(self, readings: Any) -> ArrayUnwrapping:
        """Decode every pixel into new arrays."""
        planes = as_planes(readings, len(self.setup.scales))
        size, shape = planes[0].size, planes[0].shape
        estimate, status = np.empty(size), np.empty(size, np.uint8)
        for part, found in self.chunks(planes):
            estimate[part], status[part] = found
        return ArrayUnwrapping(estimate.reshape(shape), status.reshape(shape))

    def chunks(self, planes: Planes) -> Iterator[tuple[slice, tuple[Reals, Statuses]]]:
        """Yield the estimates and statuses of successive pixels, in C order."""
        model = self.setup.model
        for part, columns, present in pixel_chunks(planes):
            estimate, status = self._decode_with_kernel(columns, present)
            for pixel in np.flatnonzero(status == UNDECIDED):
                estimate[pixel], status[pixel] = self._exact(*readings_of(pixel, columns, present))
            if model.cyclic:
                # An estimate just below the end of the cycle may have been rounded up to it.
                estimate[estimate >= float(model.end)] = float(model.start)
            yield part, (estimate, status)

    def _decode_exactly(self, *readings: Any) -> tuple[float, Status]:
        try:
            model, residues = self.setup.residues(readings)
            found = unwrap(model, residues, Budget(self.setup.budget), self._reduce, advise=False)
        except CRTError as error:
            return nan, Status[error.code.upper()]
        # As a double, the estimate must still be within half the slack of every explanation.
        present = [row for row, residue in enumerate(residues) if residue is not None]
        room = (model.slack(present) - (found.high - found.low)) / 2 + self._negligible
        if abs(Fraction(float(found.estimate)) - found.estimate) > room:
            return nan, Status.LIMIT_EXCEEDED
        return float(found.estimate), Status.OK

    def _decode_with_kernel(self, columns: Planes, present: Mask) -> tuple[Reals, Statuses]:
        model, size = self.setup.model, present.shape[1]
        if not self._uses_kernel:
            return np.full(size, nan), np.full(size, UNDECIDED, np.uint8)
        with np.errstate(all="ignore"):
            arcs, is_in_reach = self._arcs(columns, present)
        verdicts = self.kernel.decode(arcs, present, is_in_reach)
        status = verdicts.status
        twice_estimate = verdicts.low + verdicts.high
        if model.cyclic:
            start, period = 2 * arcs.scaled(model.start), 2 * arcs.scaled(model.end - model.start)
            along = (twice_estimate - start) % period
            # Where the ends of the cycle meet, rounding could put the estimate at the wrong one.
            is_at_seam = np.minimum(along, period - along) < 4 * arcs.margin
            status[is_at_seam & (status == Status.OK)] = UNDECIDED
            twice_estimate = start + along
        estimate = twice_estimate / (2 * arcs.scale)
        if max(_MARGIN * self.kernel.reach, arcs.largest_margin) > self._negligible:
            rounding = np.maximum(arcs.margin / arcs.scale, np.spacing(np.abs(estimate)))
            status[(rounding > float(self._negligible)) & (status == Status.OK)] = UNDECIDED
        return np.where(status == Status.OK, estimate, nan), status

    def _arcs(self, columns: Planes, present: Mask) -> tuple[Arcs, Mask]:
        """Return the arcs, and which pixels have all their readings within the kernel's reach."""
        size = present.shape[1]
        reach = float(self.kernel.reach * self._scale)
        lows, highs = np.empty(present.shape), np.empty(present.shape)
        is_in_reach = np.ones(size, np.bool_)
        is_exact = np.full(size, self._places is not None)
        longest = np.full(size, reach)
        for row, (slope, offset, _) in enumerate(self.setup.scales):
            lengths, half_widths, is_whole = self._scaled(row, columns[row], present[row])
            zero = float(offset * slope * self._scale)
            residues = lengths - zero
            magnitudes = np.abs(lengths) + abs(zero) + half_widths
            is_far = ~(magnitudes <= reach)  # Unlike >, this holds for NaN too.
            if is_far.any():
                # A fill value such as −9999 is many turns out. It is reduced, at a wider margin.
                modulus = float(self.setup.model.moduli[row] * self._scale)
                is_reducible = (magnitudes < _MOST_TURNS_OUT * modulus) & (half_widths < reach / 2)
                is_in_reach &= ~is_far | is_reducible
                residues = np.where(is_far, centred(residues, modulus), residues)
                longest = np.maximum(longest, magnitudes)
                is_exact &= magnitudes < EXACT_BELOW
            is_exact &= is_whole
            lows[row], highs[row] = residues - half_widths, residues + half_widths
        margin = np.where(is_exact, 0, _MARGIN * longest)
        return Arcs(lows, highs, self._scale, margin), is_in_reach

    def _scaled(self, row: int, readings: NDArray[Any], is_present: Mask) -> _ScaledReadings:
        """Scale one modulus's readings; exactly, where they are short decimals."""
        slope = self.setup.scales[row].slope * self._scale
        half_width = np.float64(self.setup.model.bounds[row] * self._scale)
        values = np.where(is_present, readings, 0).astype(np.float64)
        if readings.dtype.kind == "f" and readings.dtype.itemsize < 8:
            # The margin covers a double's own doubt, but that of a narrower float widens its arc.
            gaps = np.spacing(np.abs(values.astype(readings.dtype))).astype(np.float64)
            half_widths = half_width + gaps * abs(float(slope)) / 2
            return _ScaledReadings(values * float(slope), half_widths, ~is_present)
        per_unit = 10 ** (self._places or 0)
        digits = np.rint(values * per_unit)
        is_decimal = (digits / per_unit == values) & (np.abs(digits) < 10**TYPED_DIGITS)
        exact_lengths = digits * float(Fraction(slope, per_unit))
        lengths = np.where(is_decimal, exact_lengths, values * float(slope))
        return _ScaledReadings(lengths, half_width, is_decimal)


def _require_estimates_fit_doubles(model: Model) -> None:
    resolution = max(model.bounds)
    if model.is_integer:
        resolution = max(resolution, 1)
    if resolution == 0:
        resolution = min(model.moduli)
    if max(model.end, -model.start) > min(EXACT_BELOW * resolution, 10**300):
        raise LimitExceededError(
            "end: a double cannot hold an estimate of this window to within its bounds; "
            "decode each observation with `unwrap`"
        )


def _negligible_rounding(model: Model) -> Fraction:
    """Return how far rounding to a double may move an estimate without mattering."""
    lengths = [length for length in (*model.bounds, *model.moduli) if length]
    if model.is_integer and model.slack(range(len(model.moduli))) == 0:
        lengths.append(1)
    return _NEGLIGIBLE * min(lengths)
