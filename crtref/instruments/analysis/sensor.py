"""A simulated sensor: raw readings in an instrument's own unit, as its user would log them."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, floor
from random import Random

from crtref.core.digits import Rational
from crtref.instruments.settings import Setup

# Real numbers are drawn from a grid that is this many bits finer than any length that matters.
_SPARE_BITS = 24


class Sensor:
    """Seeded values and readings. `sigmas` are standard deviations, in the readings' unit.

    A reading lies within one turn, and is rounded to the instrument's step if it has one. Readings
    are exact numbers, as a table's are, since a double is too coarse for very long moduli.
    """

    def __init__(self, setup: Setup, seed: int, sigmas: Sequence[Rational] = ()) -> None:
        self._model, self._scales, self._sigmas = setup.model, setup.scales, sigmas
        self._random = Random(seed)
        self._turns = setup.in_readings(setup.model.moduli)
        lengths = [*setup.model.moduli, *setup.model.bounds, *(setup.steps or ())]
        lengths += (
            sigma * scale.factor for sigma, scale in zip(sigmas, setup.scales, strict=False)
        )
        lengths.append(1 if setup.model.is_integer else setup.model.end - setup.model.start)
        finest = min(length for length in lengths if length)
        self._value_grain = _grain_for(finest)
        self._grains = [_grain_for(Fraction(finest, scale.factor)) for scale in setup.scales]
        self._steps = setup.in_readings(setup.steps) if setup.steps else self._grains

    def value(self) -> Rational:
        """Draw a value, uniformly from the window."""
        start, end = self._model.start, self._model.end
        if not self._model.is_integer:
            return start + self._uniform(end - start, self._value_grain)
        last = ceil(end) - 1 if self._model.cyclic else floor(end)
        return self._random.randint(ceil(start), max(last, ceil(start)))

    def noisy_readings(self, value: Rational) -> list[Rational]:
        """Read a value, with independent Gaussian errors."""
        return self._shown(
            [
                scale.offset + Fraction(value, scale.slope) + sigma * Fraction(self._random.gauss())
                for scale, sigma in zip(self._scales, self._sigmas, strict=True)
            ]
        )

    def junk_readings(self) -> list[Rational]:
        """Draw readings that are independent, and uniform over their turns."""
        return self._shown(list(map(self._uniform, self._turns, self._grains)))

    def _uniform(self, length: Rational, grain: Fraction) -> Fraction:
        return grain * self._random.randrange(max(ceil(length / grain), 1))

    def _shown(self, positions: Sequence[Rational]) -> list[Rational]:
        return [
            round(position % turn / step) * step
            for position, turn, step in zip(positions, self._turns, self._steps, strict=True)
        ]


def _grain_for(length: Rational) -> Fraction:
    """Return a power of two that is far below a length."""
    exponent = length.numerator.bit_length() - length.denominator.bit_length()
    return Fraction(2) ** (exponent - _SPARE_BITS)
