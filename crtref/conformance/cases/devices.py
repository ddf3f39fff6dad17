"""A device: a decoder whose moduli and settings are fixed, so that only the readings vary."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from math import ceil, floor, lcm, prod
from random import Random
from typing import Any

from crtref.conformance import protocol
from crtref.conformance.cases.solving import make_vector
from crtref.conformance.protocol import OPERATIONS, Json
from crtref.conformance.turns import allows_wrong_turns
from crtref.conformance.vector_files import Vector
from crtref.core.digits import Rational, simplest, to_decimal
from crtref.core.limits import Budget
from crtref.core.numbers import Noise
from crtref.instruments.settings import Scale, Setup, make_setup
from crtref.solvers.one.model import common_denominator

_STEPS_PER_BOUND = 50


@dataclass(frozen=True)
class Device:
    """`settings` are a request's input without `residues`; `setup` says the same as a model.

    An instrument counts its steps from its own zero, so a residue plus its `offset` is a step.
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
        """Whether a reading past the end of its circle comes round to the start."""
        return self.settings.get("noise") != "additive"

    @cached_property
    def steps(self) -> tuple[Rational, ...]:
        """What the readings are multiples of; if nothing, a power of ten well below the bounds."""
        model = self.setup.model
        finest = Fraction(
            min(length for length in (*model.bounds, *model.moduli) if length), _STEPS_PER_BOUND
        )
        power = Fraction(10) ** (
            len(to_decimal(floor(finest)))
            if finest >= 1
            else 1 - len(to_decimal(floor(1 / finest)))
        )
        while power > finest:
            power /= 10
        return self.setup.steps or (simplest(power),) * len(model.moduli)

    @cached_property
    def axes(self) -> list[range]:
        """Every reading of each modulus, counted in steps."""
        model = self.setup.model
        return [
            range(ceil(Fraction(modulus, step)))
            if self.wraps
            else range(-floor(bound), int(modulus + floor(bound)))
            for modulus, bound, step in zip(model.moduli, model.bounds, self.steps, strict=True)
        ]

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

    def wire_input(self, residues: Sequence[Any]) -> Json:
        """Return a request's input."""
        given: Json = protocol.to_wire(self._arguments(residues), OPERATIONS[self.op].write)
        return given

    def vector(self, residues: Sequence[Rational], notes: str = "") -> Vector:
        """Solve one observation."""
        shown = list(map(self.shown, range(len(residues)), residues))
        return self.judged(make_vector(self.op, self._arguments(shown), notes=notes))

    def judged(self, vector: Vector) -> Vector:
        """Add an instrument's accuracy and tolerance, where they are not the usual ones."""
        setup, more = self.setup, {}
        if setup.accuracy != max(setup.model.bounds) or self.allows_wrong_turns:
            more["accuracy"] = to_decimal(setup.accuracy)
        if setup.tolerance:
            more["tolerance"] = to_decimal(setup.tolerance)
        return (
            replace(vector, expected=vector.expected | more)
            if "output" in vector.expected
            else vector
        )

    def every_row(self) -> Iterator[tuple[int, ...]]:
        """Yield every observation, in steps."""
        # `product` holds its axes in memory, so the longest are counted here instead.
        if max(axis.stop for axis in self.axes) <= 1 << 16:
            return product(*self.axes)
        return _rows(self.axes)

    def random_rows(self, seed: int) -> Iterator[tuple[int, ...]]:
        """Yield observations for ever: most of a value in the window, and some of nothing."""
        model, generator = self.setup.model, Random(f"{self.op} {seed}")
        stride = self.scale if model.is_integer else 1
        first, last = (
            ceil(model.start * self.scale / Fraction(stride)),
            model.end * self.scale // stride,
        )
        lengths = zip(model.moduli, model.bounds, self.steps, strict=True)
        scaled = [[int(length * self.scale) for length in three] for three in lengths]
        while True:
            value = stride * generator.randint(first, max(first, last))
            wrong = (
                generator.sample(range(len(scaled)), generator.randint(0, model.outliers))
                if model.outliers
                else ()
            )
            is_noise = generator.random() < 0.1
            row = []
            for index, ((modulus, bound, step), axis) in enumerate(
                zip(scaled, self.axes, strict=True)
            ):
                if is_noise or index in wrong:
                    row.append(generator.randrange(axis.start, axis.stop))
                    continue
                low, high = -((bound - value % modulus) // step), (value % modulus + bound) // step
                reading = generator.randint(min(low, high), high) * step
                row.append((reading % modulus if self.wraps else reading) // step)
            yield tuple(row)

    def _arguments(self, residues: Sequence[Any]) -> Json:
        return {"moduli": self.settings["moduli"], "residues": list(residues)} | self.settings


def _rows(axes: Sequence[range]) -> Iterator[tuple[int, ...]]:
    if not axes:
        yield ()
        return
    for head in _rows(axes[:-1]):
        yield from ((*head, index) for index in axes[-1])


def instrument_device(setup: Setup) -> Device:
    """Return the `unwrap` device of an instrument. Its readings are sent in the unknown's unit."""
    model = setup.model
    plain = replace(setup, unit="native", scales=(Scale(1, 0, 0),) * len(model.moduli))
    offsets = [scale.offset * scale.slope for scale in setup.scales]
    falling = [axis for axis, scale in enumerate(setup.scales) if scale.slope < 0 and setup.steps]
    for axis, (modulus, step) in enumerate(zip(model.moduli, setup.steps or (), strict=False)):
        offsets[axis] += (axis in falling) * (ceil(Fraction(modulus, step)) - 1) * step
    return Device(
        "unwrap", model.arguments, plain, tuple(offsets), falling, allows_wrong_turns(setup)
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
