"""Simulating a device: from a true value and chosen errors to the readings that it gives."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from math import ceil, floor

from crtref.conformance.cases.devices import Device
from crtref.core.digits import Rational

Readings = list[Rational]
Errors = Sequence[Rational]
"""Each reading's error as a share of its bound: ±1 is at the bound, and more is past it."""

WELL_INSIDE = Fraction(7, 8)
MOST_MODULI_FOR_ALL_CORNERS = 5
_MOST_OPPOSED_READINGS = 16


class Observer:
    """A device's window, the error patterns that most cases use, and the readings they give."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self.model = model = device.setup.model
        self.size = len(model.moduli)
        # True values are multiples of `unit`, from `start` to `end`.
        self.unit: Rational = 1 if model.is_integer else min(device.steps)
        self.start: Rational = ceil(model.start) if model.is_integer else model.start
        self.end: Rational = floor(model.end) if model.is_integer else model.end
        # No errors can make values that are this far apart look alike.
        self.error_span = 2 * max(model.bounds) + self.unit

        self.no_errors: Errors = [0] * self.size
        alternating = [(-1) ** axis * WELL_INSIDE for axis in range(self.size)]
        self.basic_errors = [self.no_errors, alternating, scaled(alternating, -1)]
        same_sign = [WELL_INSIDE] * self.size
        self.usual_errors = [*self.basic_errors, same_sign, scaled(same_sign, -1)]

    def contains(self, value: Rational) -> bool:
        """Say whether a value is in the window."""
        return self.start <= value <= self.end

    def round_down(self, value: Rational) -> Rational:
        """Round down to a multiple of the unit."""
        return value // self.unit * self.unit

    def value_at(self, share: Rational) -> Rational:
        """Return a true value that is this share of the way along the window."""
        return self.round_down(self.start + (self.end - self.start) * share)

    def corner_errors(self) -> list[Errors]:
        """Return patterns with every error at its bound: all of them, or a sample if many."""
        if self.size <= MOST_MODULI_FOR_ALL_CORNERS:
            return list(product((-1, 1), repeat=self.size))
        corners: list[Errors] = [[1] * self.size, [-1] * self.size]
        for opposed in range(min(self.size, _MOST_OPPOSED_READINGS)):
            for sign in (-1, 1):
                corners.append([sign if axis == opposed else -sign for axis in range(self.size)])
        corners.append([(-1) ** axis for axis in range(self.size)])
        return corners

    def observe(self, value: Rational, errors: Errors, *, exactly: bool = False) -> Readings:
        """Return the readings of a value.

        Readings are rounded to the device's steps. If the instrument has no steps of its own, that
        only keeps the numbers short, so it is skipped at a bound, or if `exactly` is given.
        """
        readings = []
        for axis, share in enumerate(errors):
            residue = value % self.model.moduli[axis]
            reading = residue + self._error(axis, share)
            if self.device.setup.steps or not (exactly or share in (-1, 0, 1)):
                reading = self._on_step(axis, reading, residue, outwards=_is_past_bound(share))
            readings.append(self.reduced(axis, reading))
        return readings

    def reduced(self, axis: int, reading: Rational) -> Rational:
        """Wrap a reading around its modulus, and round it down to a step, as the device would."""
        if self.device.wraps:
            reading %= self.model.moduli[axis]
        if not self.device.setup.steps:
            return reading
        step = self.device.steps[axis]
        return reading // step * step

    def _error(self, axis: int, share: Rational) -> Rational:
        bound = self.model.bounds[axis]
        if bound == 0 and _is_past_bound(share):
            # No multiple of 0 is past the bound, so count in steps.
            return share * self.device.steps[axis]
        return share * bound

    def _on_step(self, axis: int, reading: Rational, residue: Rational, outwards: bool) -> Rational:
        """Round a reading to a step, towards the true residue or else away from it."""
        step = self.device.steps[axis]
        below, above = reading // step * step, -(-reading // step) * step
        nearer, further = sorted((below, above), key=lambda x: max(x - residue, residue - x))
        return further if outwards else nearer


def scaled(errors: Errors, factor: Rational) -> Errors:
    """Multiply each error of a pattern."""
    return [factor * share for share in errors]


def _is_past_bound(share: Rational) -> bool:
    return not -1 <= share <= 1
