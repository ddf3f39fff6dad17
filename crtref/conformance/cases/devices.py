"""Decoders with fixed settings.

A *device* is a decoder whose moduli, bounds and window are fixed, so that only the readings vary.
An *axis* is the position of one modulus, and of its reading, in their lists.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from math import ceil, floor, lcm, prod
from random import Random
from typing import Any, NamedTuple

from crtref.conformance import protocol
from crtref.conformance.cases.solving import make_vector
from crtref.conformance.protocol import OPERATIONS, Json
from crtref.conformance.turns import allows_wrong_turns, turn_limit
from crtref.conformance.vector_files import Vector
from crtref.core.digits import Rational, simplest, to_decimal
from crtref.core.limits import Budget
from crtref.core.numbers import Noise
from crtref.instruments.settings import Scale, Setup, make_setup
from crtref.solvers.one.model import common_denominator

_STEPS_PER_BOUND = 50
_SHARE_OF_NOISE = 0.1

Row = tuple[int, ...]
"""A reading for each modulus, counted in the device's steps."""


class _ScaledAxis(NamedTuple):
    """The lengths of one reading, as integers in units of 1/`Device.scale`."""

    modulus: int
    bound: int
    step: int


@dataclass(frozen=True)
class Device:
    """One operation with fixed settings, and the readings that it can be given.

    `settings` are a request's input without `residues`, and `setup` says the same as a model. An
    instrument counts steps from its own zero, so a residue plus its offset is a multiple of a step.
    """

    op: str
    settings: Json
    setup: Setup
    offsets: tuple[Rational, ...] = ()
    falling: Collection[int] = ()
    """The readings that are reversed. Their offsets count from the last step of a turn."""
    allows_wrong_turns: bool = False

    @property
    def zeros(self) -> tuple[Rational, ...]:
        """The offsets, in the unknown's unit; they matter only to readings that come in steps."""
        return self.offsets if self.offsets and self.setup.steps else (0,) * len(self.steps)

    def count(self, axis: int, residue: Rational) -> Rational:
        """Return what the instrument shows for a residue, in steps."""
        rising = self._rising_count(axis, residue)
        return self.axes[axis][-1] - rising if axis in self.falling else rising

    def _rising_count(self, axis: int, residue: Rational) -> Rational:
        shown = (residue + self.zeros[axis]) % self.setup.model.moduli[axis]
        return simplest(Fraction(shown, self.steps[axis]))

    def shown(self, axis: int, residue: Rational) -> Rational:
        """Return the residue itself, or the next below it that the instrument can show."""
        if not self.zeros[axis]:
            return simplest(residue)
        counted = self._rising_count(axis, residue) // 1 * self.steps[axis]
        return simplest((counted - self.zeros[axis]) % self.setup.model.moduli[axis])

    @property
    def wraps(self) -> bool:
        """Whether readings are reduced modulo their moduli; with additive noise, they are not."""
        return self.settings.get("noise") != "additive"

    @cached_property
    def steps(self) -> tuple[Rational, ...]:
        """The resolution of each reading. By default, a power of ten well below the bounds."""
        if self.setup.steps:
            return self.setup.steps
        model = self.setup.model
        shortest = min(length for length in (*model.bounds, *model.moduli) if length)
        return (_power_of_ten_below(Fraction(shortest, _STEPS_PER_BOUND)),) * len(model.moduli)

    @cached_property
    def axes(self) -> list[range]:
        """Every reading of each modulus, counted in steps."""
        model = self.setup.model
        if self.wraps:
            pairs = zip(model.moduli, self.steps, strict=True)
            return [range(ceil(Fraction(modulus, step))) for modulus, step in pairs]
        # Additive errors take a whole residue up to its bound past either end.
        pairs = zip(model.moduli, model.bounds, strict=True)
        return [range(-floor(bound), int(modulus + floor(bound))) for modulus, bound in pairs]

    @property
    def size(self) -> int:
        """How many different observations there are."""
        return prod(axis.stop - axis.start for axis in self.axes)

    @cached_property
    def scale(self) -> int:
        """A common denominator of its lengths."""
        model = self.setup.model
        return common_denominator(
            [*model.moduli, *model.bounds, *self.steps, model.start, model.end], Budget()
        )

    @property
    def most_bits(self) -> int:
        """A bound on the `bits` of its cases."""
        model = self.setup.model
        if self.op == "crt":
            return int(model.period).bit_length()
        longest = max(model.end, -model.start, 1) + max(model.moduli) + max(model.bounds)
        period = 0 if OPERATIONS[self.op].is_measurement else model.period
        scale = lcm(self.scale, *(zero.denominator for zero in self.zeros))
        return int(max(2 * longest * scale, period)).bit_length()

    def turn_cap(self, bounds: Sequence[Rational]) -> Rational | None:
        """Return the turn limit for some bounds, or None if its estimates are not held to one."""
        return None if self.allows_wrong_turns else turn_limit(self.setup.model.moduli, bounds)

    def wire_input(self, residues: Sequence[Any]) -> Json:
        """Return a request's input."""
        given: Json = protocol.to_wire(self._arguments(residues), OPERATIONS[self.op].write)
        return given

    def vector(self, residues: Sequence[Rational], notes: str = "") -> Vector:
        """Return the case for some readings, solved by the reference."""
        shown = [self.shown(axis, residue) for axis, residue in enumerate(residues)]
        return self.judged(make_vector(self.op, self._arguments(shown), notes=notes))

    def residues_of(self, row: Sequence[int]) -> list[Rational]:
        """Convert readings from steps to the unknown's unit."""
        return [count * step for count, step in zip(row, self.steps, strict=True)]

    def judged(self, vector: Vector) -> Vector:
        """Add an instrument's accuracy and tolerance to a case, unless they are the defaults."""
        if "output" not in vector.expected:
            return vector
        setup, expected = self.setup, dict(vector.expected)
        if setup.accuracy != max(setup.model.bounds) or self.allows_wrong_turns:
            expected["accuracy"] = to_decimal(setup.accuracy)
        if setup.tolerance:
            expected["tolerance"] = to_decimal(setup.tolerance)
        return replace(vector, expected=expected)

    def every_row(self) -> Iterator[Row]:
        """Yield every observation."""
        # `product` is faster, but it holds its axes in memory.
        if max(axis.stop for axis in self.axes) <= 1 << 16:
            return product(*self.axes)
        return _lazy_product(self.axes)

    def random_rows(self, seed: int) -> Iterator[Row]:
        """Yield seeded observations for ever. Most are of a true value, and the rest are noise."""
        model, generator = self.setup.model, Random(f"{self.op} {seed}")
        # True values are the multiples of `stride`, in units of 1/`scale`.
        stride = self.scale if model.is_integer else 1
        first = ceil(Fraction(model.start * self.scale, stride))
        last = max(first, model.end * self.scale // stride)
        axes = [
            _ScaledAxis(int(modulus * self.scale), int(bound * self.scale), int(step * self.scale))
            for modulus, bound, step in zip(model.moduli, model.bounds, self.steps, strict=True)
        ]
        while True:
            value = stride * generator.randint(first, last)
            arbitrary = self._draw_arbitrary_axes(generator)
            row = []
            for axis, counts in enumerate(self.axes):
                if axis in arbitrary:
                    row.append(generator.randrange(counts.start, counts.stop))
                else:
                    row.append(self._draw_count(value, axes[axis], generator))
            yield tuple(row)

    def _draw_arbitrary_axes(self, generator: Random) -> Collection[int]:
        """Choose the readings that ignore the true value: the outliers, and sometimes all."""
        axes, most = range(len(self.axes)), self.setup.model.outliers
        outliers = generator.sample(axes, generator.randint(0, most)) if most else ()
        return axes if generator.random() < _SHARE_OF_NOISE else outliers

    def _draw_count(self, value: int, axis: _ScaledAxis, generator: Random) -> int:
        """Draw a step within the bound of a value's residue, or the next below if none is."""
        modulus, bound, step = axis
        residue = value % modulus
        lowest, highest = -((bound - residue) // step), (residue + bound) // step
        count = generator.randint(min(lowest, highest), highest)
        return count * step % modulus // step if self.wraps else count

    def _arguments(self, residues: Sequence[Any]) -> Json:
        return {"moduli": self.settings["moduli"], "residues": list(residues)} | self.settings


def _power_of_ten_below(length: Fraction) -> Rational:
    """Return the greatest power of ten that is at most a length."""
    # Counting digits gives a power that is too large by one step at most.
    if length >= 1:
        exponent = len(to_decimal(floor(length)))
    else:
        exponent = 1 - len(to_decimal(floor(1 / length)))
    power = Fraction(10) ** exponent
    while power > length:
        power /= 10
    return simplest(power)


def _lazy_product(axes: Sequence[range]) -> Iterator[Row]:
    if not axes:
        yield ()
        return
    for head in _lazy_product(axes[:-1]):
        for count in axes[-1]:
            yield *head, count


def instrument_device(setup: Setup) -> Device:
    """Return the `unwrap` device of an instrument. Its readings are sent in the unknown's unit."""
    model = setup.model
    unscaled = replace(setup, unit="native", scales=(Scale(1, 0, 0),) * len(model.moduli))
    offsets = [scale.offset * scale.slope for scale in setup.scales]
    falling = []
    for axis, step in enumerate(setup.steps or ()):
        if setup.scales[axis].slope < 0:
            falling.append(axis)
            last_count = ceil(Fraction(model.moduli[axis], step)) - 1
            offsets[axis] += last_count * step
    return Device(
        "unwrap", model.arguments, unscaled, tuple(offsets), falling, allows_wrong_turns(setup)
    )


def crt_device(moduli: list[int], limit: int) -> Device:
    """Return the device that solves congruences with these moduli, for values up to a limit."""
    setup = make_setup(moduli=moduli, max_errors=0, end=limit, unknown="integer", step=1)
    return Device("crt", {"moduli": moduli}, setup)


def robust_device(moduli: list[int], bound: Rational, limit: int, noise: Noise) -> Device:
    """Return the device that decodes whole residues."""
    setup = make_setup(moduli=moduli, max_errors=bound, end=limit, unknown="integer", step=1)
    return Device(
        "robust_crt", {"moduli": moduli, "range": limit, "max_error": bound, "noise": noise}, setup
    )
