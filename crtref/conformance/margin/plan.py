"""A margin's plan: the limit of each bound, and how a true value and errors become readings.

The errors of a case lie in a box. Its size is the case's *level*, from 0 up to `full`, which is
the limit: the size at which every decoder must fail. Lengths are integers here, in units of
1/`scale`, since fractions would be too slow for tens of thousands of cases.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import product
from math import ceil, floor
from random import Random
from typing import NamedTuple

from crtref.conformance import protocol
from crtref.conformance.cases.devices import Device, instrument_device, robust_device
from crtref.conformance.cases.fixed_suites import (
    require_one_source,
    require_possible_accuracy,
    require_small,
)
from crtref.conformance.cases.folds import Fold, estimate_fold_count, fold_containing, list_folds
from crtref.conformance.protocol import Json
from crtref.core import numbers
from crtref.core.bisection import least_passing
from crtref.core.digits import Rational, ratio_to_decimal, rounded, simplest
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.limits import Budget
from crtref.core.numbers import Noise
from crtref.instruments.analysis.guarantees import limit_factor, proportions, tolerated_bounds
from crtref.instruments.settings import Setup, describe, make_setup
from crtref.solvers.integer_operations import dynamic_range
from crtref.solvers.one import decoding
from crtref.solvers.one.explanations import Explanations
from crtref.solvers.one.model import common_denominator
from crtref.solvers.one.search import Search

_LEVELS = 10_000
# A request's bounds are this many levels above its errors, so that no rounding is blamed.
_ROOM = 10
_MOST_FOLDS = 2048
_ALWAYS_EXHAUSTIVE = 30_000
_JUNK_DRAWS = 500
_MOST_PROBES_PER_STAGE = 10_000
_SHARE_BITS = 30

Direction = tuple[float, ...]
"""Each error, as a share of the largest that its level allows."""


class Probe(NamedTuple):
    """A true value and its errors. An outlier is an axis, and its reading as a share of a turn."""

    value: int
    direction: Direction
    outliers: tuple[tuple[int, float], ...] = ()


Stage = tuple[int, list[Probe]]
"""A level, and the probes to observe at it."""


class Batch(NamedTuple):
    """Cases with the same bounds. A batch of junk has no level and no probes."""

    level: int | None
    probes: Sequence[Probe]
    readings: Sequence[Sequence[int]]


class _Axis(NamedTuple):
    """One reading's modulus and step, and the offset from which the instrument counts steps."""

    modulus: int
    step: int
    zero: int

    def gaps_to_steps(self, value: int) -> tuple[int, int]:
        """Return how far a value's reading is from the step below it, and from the one above."""
        counted = (value + self.zero) % self.modulus
        return counted % self.step, min(-counted % self.step, self.modulus - counted)

    def reading_at(self, counted: int) -> int:
        """Return the residue at the last step before a place, counted from the offset."""
        return (counted - counted % self.step - self.zero) % self.modulus

    def error_on_step(self, value: int, error: int, largest: int) -> int | None:
        """Round an error so that the reading is on a step, towards 0 if both ways are allowed.

        Return None if neither way keeps it within `largest`.
        """
        below, above = self.gaps_to_steps(value + error)
        may_go_down, may_go_up = error - below >= -largest, error + above <= largest
        if may_go_down and (error > 0 or not may_go_up):
            return error - below
        return error + above if may_go_up else None


class Plan:
    """A device, the `limit` of each of its bounds, and the cases between 0 and that.

    If `is_whole`, the errors are integers, and a level is the bound itself.
    """

    def __init__(
        self, device: Device, limit: Sequence[Rational], is_whole: bool, origin: Json
    ) -> None:
        self.device, self.limit, self.is_whole, self.origin = device, tuple(limit), is_whole, origin
        self.model = model = device.setup.model
        # `full` is the level of the limit, and `top` is the highest level that is tried.
        self.full = int(limit[0]) if is_whole else _LEVELS
        self.top = self.full if is_whole else _LEVELS - 2 * _ROOM
        # A stated accuracy scales with the bounds, unless they are all 0.
        self.scales_accuracy = "accuracy" in device.setup.keys and any(model.bounds)

        resolution = _resolution([*limit, *model.moduli])
        steps = device.setup.steps or (resolution,) * len(limit)
        lengths = [*model.moduli, *steps, *device.zeros, model.start, model.end]
        self.scale = scale = common_denominator([*lengths, 1 if is_whole else resolution], Budget())
        self._axes = [
            _Axis(int(modulus * scale), int(step * scale), int(zero * scale))
            for modulus, step, zero in zip(model.moduli, steps, device.zeros, strict=True)
        ]
        self.moduli = [axis.modulus for axis in self._axes]

        # True values are the multiples of `stride` from `first` to `last`.
        self.stride = scale if model.is_integer else int(resolution * scale)
        start, end = int(model.start * scale), int(model.end * scale)
        self.cycle = end - start if model.cyclic else 0
        # The end of a cycle is the same point as its start, so it is left out.
        greatest = end - 1 if model.cyclic else end
        self.first = ceil(Fraction(start, self.stride)) * self.stride
        self.last = greatest // self.stride * self.stride
        fold_count = estimate_fold_count(self.moduli, self.last - self.first)
        self.has_every_fold = fold_count <= _MOST_FOLDS
        self.folds = self._folds()

    def errors(self, level: int) -> list[Rational]:
        """Return the largest error of each reading at a level."""
        return [simplest(Fraction(bound * level, self.full or 1)) for bound in self.limit]

    def bounds(self, level: int | None) -> list[Rational]:
        """Return the bounds that a request carries; for junk, the device's own."""
        if level is None:
            return list(self.model.bounds)
        if self.is_whole:
            return self.errors(level)
        return [rounded(bound, 7, "ROUND_CEILING") for bound in self.errors(level + _ROOM)]

    def arguments(self, level: int | None) -> Json:
        """Return a request's input, with a place kept for the residues."""
        bounds = self.bounds(level)
        own = {"max_errors": bounds} if self.device.op == "unwrap" else {"max_error": bounds[0]}
        return {"moduli": list(self.model.moduli), "residues": []} | self.device.settings | own

    def text(self, length: int) -> str:
        """Write a length as the protocol does."""
        return ratio_to_decimal(length, self.scale)

    def reach(self, level: int) -> int:
        """Return how near to an end, or to the seam, a value counts as being at an end."""
        return floor(2 * max(self.bounds(level)) * self.scale)

    def is_at_end(self, value: int, reach: int) -> bool:
        """Say whether a true value is within `reach` of an end, or of the seam."""
        end = self.last + 1 if self.model.cyclic else self.last
        return min(value - self.first, end - value) <= reach

    def is_near_window(self, estimate: Rational, reach: int) -> bool:
        """Say whether an estimate is in the window, or within `reach` of it."""
        return self.first - reach <= estimate * self.scale <= self.last + self.stride + reach

    def possible(self, value: int) -> int:
        """Round a length down to a possible true value, and clamp it to the window."""
        return min(max(value // self.stride * self.stride, self.first), self.last)

    def batch(self, level: int, probes: Sequence[Probe]) -> Batch:
        """Observe the probes. Leave out any with a reading that has no step within its error."""
        sizes = [floor(error * self.scale) for error in self.errors(level)]
        seen = [(probe, row) for probe in probes if (row := self._observe(probe, sizes))]
        return Batch(level, [probe for probe, _ in seen], [row for _, row in seen])

    def request_texts(self, batch: Batch) -> list[str]:
        """Return each case's input as JSON."""
        write = protocol.OPERATIONS[self.device.op].write
        given = protocol.to_wire(self.arguments(batch.level), write) | {"residues": ["@"]}
        before, _, after = protocol.dumps(given).partition("@")
        return [before + '","'.join(map(self.text, row)) + after for row in batch.readings]

    def least_level(self, values: Iterable[int]) -> int:
        """Return the least level at which each of some values has readings that are on a step."""
        level, listed = 0, list(values)
        for axis, limit in zip(self._axes, self.limit, strict=True):
            error = max(min(axis.gaps_to_steps(value)) for value in listed)
            if limit:
                level = max(level, ceil(Fraction(error * self.full, limit * self.scale)))
        return min(level, self.top)

    @property
    def exhaustive_size(self) -> int | None:
        """How many cases there are in all, if that is finite."""
        if not self.is_whole or self.full > _LEVELS:
            return None
        boxes = sum((2 * level + 1) ** len(self.limit) for level in range(self.full + 1))
        return int((self.last // self.stride + 1) * boxes)

    @property
    def is_small(self) -> bool:
        """Whether there are so few cases that all of them are always run."""
        return (size := self.exhaustive_size) is not None and size <= _ALWAYS_EXHAUSTIVE

    def every_case(self) -> Iterator[Stage]:
        """Yield every integer with every whole error, under each whole bound."""
        values = range(self.first, self.last + 1, self.stride)
        for level in range(self.full + 1):
            shares = [error / (level or 1) for error in range(-level, level + 1)]
            for direction in product(shares, repeat=len(self.limit)):
                for start in range(0, len(values), _MOST_PROBES_PER_STAGE):
                    some = values[start : start + _MOST_PROBES_PER_STAGE]
                    yield level, [Probe(value, direction) for value in some]

    def junk(self, seed: int) -> Batch:
        """Return seeded readings that no value explains at the device's own bounds."""
        generator, budget = Random(f"junk {seed}"), Budget(10 * self.device.setup.budget)
        drawn = (
            tuple(axis.reading_at(generator.randrange(axis.modulus)) for axis in self._axes)
            for _ in range(_JUNK_DRAWS)
        )
        rows = []
        with suppress(LimitExceededError):
            for row in dict.fromkeys(drawn):
                if not self._is_explained([Fraction(r, self.scale) for r in row], budget):
                    rows.append(row)
        return Batch(None, [], rows)

    def _is_explained(self, readings: Sequence[Rational], budget: Budget) -> bool:
        model = self.model
        if self.device.wraps:
            return Explanations(model, readings, budget).any() is not None
        moduli = list(map(int, model.moduli))
        arcs = decoding.observed_arcs(moduli, readings, model.bounds[0], "additive")
        return Search(arcs, budget).first(0, int(model.end)) is not None

    def _folds(self) -> list[Fold[int]]:
        """Return every fold; or, if there are too many, those at evenly spaced values."""
        if self.has_every_fold:
            return list_folds(self.moduli, self.first, self.last + 1)
        length = self.last - self.first
        values = (self.first + length * part // (_MOST_FOLDS - 1) for part in range(_MOST_FOLDS))
        return [fold_containing(self.moduli, value) for value in values]

    def _observe(self, probe: Probe, sizes: Sequence[int]) -> list[int] | None:
        readings, wraps = [], self.device.wraps
        for axis, size, share in zip(self._axes, sizes, probe.direction, strict=True):
            error = axis.error_on_step(probe.value, _share_of(size, share), size)
            if error is None:
                return None
            reading = probe.value % axis.modulus + error
            readings.append(reading % axis.modulus if wraps else reading)
        for position, share in probe.outliers:
            axis = self._axes[position]
            readings[position] = axis.reading_at(int(axis.modulus * Fraction(share)))
        return readings


def _resolution(lengths: Sequence[Rational]) -> Rational:
    """Return a power of ten, at most 1, that is well below one level of the shortest length."""
    shortest = min(length for length in lengths if length)
    if shortest >= _LEVELS:
        return 1
    digits = len(str(ceil(100 * _LEVELS / shortest)))
    return Fraction(1, 10**digits)


def _share_of(size: int, share: float) -> int:
    """Multiply and round, in fixed point, since a size may be too long for a float."""
    one = 1 << _SHARE_BITS
    return (size * round(share * one) + one // 2) // one


def make_plan(
    setup: Setup | None,
    moduli: object,
    max_error: object,
    limit: object,
    noise: object,
    tolerance: Rational | None = None,
) -> Plan:
    """Return the plan for an instrument, or for a decoder of integers."""
    require_one_source(setup, moduli, max_error, limit, noise)
    if setup is not None:
        require_small(setup.model.moduli)
        require_possible_accuracy(setup, tolerance)
        return _instrument_plan(setup)
    if moduli is None:
        raise InvalidInputError("give an instrument, or moduli")
    checked = numbers.as_moduli(moduli)
    require_small(checked)
    return _moduli_plan(
        checked,
        None if max_error is None else numbers.as_max_error(max_error),
        None if limit is None else numbers.integer_from(0, limit, "range"),
        numbers.as_noise(noise or "wrapping"),
    )


def _instrument_plan(setup: Setup) -> Plan:
    """Return the plan whose limit is the one that `explain` gives."""
    model, device = setup.model, instrument_device(setup)
    if tolerated_bounds(model, setup.budget) is None:
        raise InvalidInputError("instrument: its window is ambiguous even without errors")
    factor = limit_factor(model, Budget(setup.budget))
    limit = [factor * weight for weight in proportions(model)]
    return Plan(device, limit, False, {"kind": "instrument", "model": describe(setup)})


def _moduli_plan(
    moduli: list[int], bound: Rational | None, limit: int | None, noise: Noise
) -> Plan:
    """Return the plan for whole errors, whose limit is the largest that the range tolerates."""

    def guaranteed(error: Rational) -> int:
        return dynamic_range(moduli=moduli, max_error=error, noise=noise).range

    if limit is None and bound is None:
        raise InvalidInputError("range: give it, or give max_error to use its guaranteed range")
    top = guaranteed(bound or 0) if limit is None else limit
    # From half the range on, any answer near the middle would do.
    ceiling = min((top + 1) // 2, max(moduli))
    most = least_passing(0, ceiling, lambda error: guaranteed(error) < top) - 1
    if most < 1:
        raise InvalidInputError("range: these moduli tolerate no whole error in it")
    device = robust_device(moduli, most if bound is None else bound, top, noise)
    origin = protocol.to_wire({"kind": "moduli", "moduli": moduli, "range": top, "noise": noise})
    origin["moduli"] = ",".join(origin["moduli"])
    return Plan(device, [most] * len(moduli), True, origin)


def as_unwrapping(plan: Plan) -> Plan:
    """Return a plan for integers in `unwrap` requests, for an adapter that offers only those."""
    setup = make_setup(**plan.model.arguments, step=1)
    return Plan(instrument_device(setup), plan.limit, True, plan.origin)
