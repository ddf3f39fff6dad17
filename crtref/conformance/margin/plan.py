"""A margin's plan: the limit of each bound, and how a true value and errors become readings.

The errors of a case lie in a box. Its size is the case's *level*, from 0 to `full` at the limit.
Lengths are integers here, in units of 1/`scale`, since there are tens of thousands of cases.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise, product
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

_FULL = 10_000
# A request's bounds are this many levels above its errors, so that no rounding is blamed.
_ROOM = 10
_MOST_FOLDS = 2048
_ALWAYS_EXHAUSTIVE = 30_000
_JUNK_DRAWS = 500

Direction = tuple[float, ...]
"""Each error, as a share of the largest that its level allows."""


class Probe(NamedTuple):
    """A true value, its errors, and for each outlier its reading's position and place in a turn."""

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


class Plan:
    """A device, the `limit` of each of its bounds, and the cases between 0 and that.

    If `is_whole`, the errors are integers, and a level is the bound itself.
    """

    def __init__(
        self, device: Device, limit: Sequence[Rational], is_whole: bool, origin: Json
    ) -> None:
        self.device, self.limit, self.is_whole, self.origin = device, tuple(limit), is_whole, origin
        self.model = model = device.setup.model
        self.full = int(limit[0]) if is_whole else _FULL
        self.top = self.full if is_whole else _FULL - 2 * _ROOM
        finest = min(length for length in (*limit, *model.moduli) if length)
        fine = Fraction(10) ** -len(str(ceil(100 * _FULL / finest))) if finest < _FULL else 1
        steps = device.setup.steps or (fine,) * len(limit)
        lengths = [*model.moduli, *steps, *device.zeros, model.start, model.end]
        self.scale = common_denominator([*lengths, 1 if is_whole else fine], Budget())
        self.stride = self.scale if model.is_integer else int(fine * self.scale)
        columns = model.moduli, steps, device.zeros
        self._axes = [[int(x * self.scale) for x in axis] for axis in zip(*columns, strict=True)]
        self.first = -(-int(model.start * self.scale) // self.stride) * self.stride
        self.last = (int(model.end * self.scale) - model.cyclic) // self.stride * self.stride
        self.moduli = [modulus for modulus, _, _ in self._axes]
        self.cycle = int((model.end - model.start) * self.scale) if model.cyclic else 0
        # A stated accuracy scales with the bounds, unless they are all 0.
        self.scales_accuracy = "accuracy" in device.setup.keys and any(model.bounds)
        self.folds, self.has_every_fold = self._folds()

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
        """Say whether a value is that near."""
        return min(value - self.first, self.last + self.model.cyclic - value) <= reach

    def is_near_window(self, estimate: Rational, reach: int) -> bool:
        """Say whether an estimate is in the window, or that near to it."""
        return self.first - reach <= estimate * self.scale <= self.last + self.stride + reach

    def possible(self, value: int) -> int:
        """Return the greatest possible true value up to a length, or else the first of them."""
        return min(max(value // self.stride * self.stride, self.first), self.last)

    def batch(self, level: int, probes: Sequence[Probe]) -> Batch:
        """Observe each probe, but for those that no step of a reading is near enough to."""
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
        for (modulus, step, zero), limit in zip(self._axes, self.limit, strict=True):
            counted = ((value + zero) % modulus for value in listed)
            error = max(min(x % step, -x % step, modulus - x) for x in counted)
            if limit:
                level = max(level, ceil(Fraction(error * self.full, limit * self.scale)))
        return min(level, self.top)

    @property
    def exhaustive_size(self) -> int | None:
        """How many cases there are in all, if that is finite."""
        if not self.is_whole or self.full > _FULL:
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
                for start in range(0, len(values), _FULL):
                    yield level, [Probe(x, direction) for x in values[start:][:_FULL]]

    def junk(self, seed: int) -> Batch:
        """Return seeded readings that no value explains at the device's own bounds."""
        generator, budget = Random(f"junk {seed}"), Budget(10 * self.device.setup.budget)
        drawn = (
            tuple(_on_step(generator.randrange(axis[0]), *axis) for axis in self._axes)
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

    def _folds(self) -> tuple[list[tuple[int, int]], bool]:
        """Return the stretches in which no reading wraps; or a spread of them, if too many."""
        first, last, moduli = self.first, self.last, self.moduli
        if sum((last - first) // modulus + 1 for modulus in moduli) <= _MOST_FOLDS:
            wraps = {x for m in moduli for x in range(-(-first // m) * m, last + 1, m)}
            return list(pairwise(sorted({first, *wraps, last + 1}))), True
        points = (first + (last - first) * i // (_MOST_FOLDS - 1) for i in range(_MOST_FOLDS))
        return [
            (max(x // m * m for m in moduli), min(x // m * m + m for m in moduli)) for x in points
        ], False

    def _observe(self, probe: Probe, sizes: Sequence[int]) -> list[int] | None:
        readings = []
        for (modulus, step, zero), size, share in zip(
            self._axes, sizes, probe.direction, strict=True
        ):
            error = size * round(share * 2**30) + 2**29 >> 30
            counted = (probe.value + error + zero) % modulus
            below = counted % step
            above = min(-counted % step, modulus - counted)
            if error - below >= -size and (error > 0 or error + above > size):
                error -= below
            elif error + above <= size:
                error += above
            else:
                return None
            reading = probe.value % modulus + error
            readings.append(reading % modulus if self.device.wraps else reading)
        for axis, turns in probe.outliers:
            modulus = self._axes[axis][0]
            readings[axis] = _on_step(int(modulus * Fraction(turns)), *self._axes[axis])
        return readings


def _on_step(counted: int, modulus: int, step: int, zero: int) -> int:
    return (counted - counted % step - zero) % modulus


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
    require_small(checked := numbers.as_moduli(moduli))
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
        raise InvalidInputError("range: give it, or a max_error whose guaranteed range it is")
    top = guaranteed(bound or 0) if limit is None else limit
    # From half the range on, any answer near the middle would do.
    most = least_passing(0, min((top + 1) // 2, max(moduli)), lambda t: guaranteed(t) < top) - 1
    if most < 1:
        raise InvalidInputError("range: these moduli tolerate no whole error in it")
    device = robust_device(moduli, most if bound is None else bound, top, noise)
    origin = protocol.to_wire({"kind": "moduli", "moduli": moduli, "range": top, "noise": noise})
    origin["moduli"] = ",".join(origin["moduli"])
    return Plan(device, [most] * len(moduli), True, origin)


def as_unwrapping(plan: Plan) -> Plan:
    """Return a plan for integers in `unwrap` requests, for an adapter that offers only those."""
    old = plan.device.setup
    setup = make_setup(**old.model.arguments, step=1)
    return Plan(instrument_device(setup), plan.limit, True, plan.origin)
