"""Suites made for fixed moduli or for an instrument."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import combinations_with_replacement, product
from math import gcd, isqrt

from crtref.conformance.cases.boundary_readings import (
    Designs,
    designed_lists,
    designed_readings,
    edge_readings,
)
from crtref.conformance.cases.devices import Device, crt_device, instrument_device, robust_device
from crtref.conformance.cases.solving import is_settled, make_vector
from crtref.conformance.protocol import OPERATIONS, Json, read_field
from crtref.conformance.turns import allows_wrong_turns, spans_a_turn
from crtref.conformance.vector_files import EDITION, Suite, Vector, made_suite, vector_id
from crtref.core import numbers
from crtref.core.classic import least_common_multiple
from crtref.core.digits import Rational, readable, simplest, to_decimal, to_text
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.limits import Budget
from crtref.core.numbers import Noise
from crtref.instruments.settings import Setup, describe, make_setup
from crtref.solvers import integer_operations, measured_operations
from crtref.solvers.several.measured.targets import is_crowded

_MOST_FOLDS = 256
_MOST_MODULI = 64
_MOST_BITS = 4096
_SPARSE_SAMPLE = 12
_NOTES = "Made for these moduli."


class Target(ABC):
    """What a suite is made for. Its `usual_ops` are those that run when none is named."""

    ops: Sequence[str]
    usual_ops: Sequence[str]
    origin: Json

    def __init__(self) -> None:
        self._parts: dict[tuple[str, str], list[Vector]] = {}

    @property
    def counting(self) -> Device | None:
        """The device whose readings are exported as counts too, if there is one."""
        return None

    @abstractmethod
    def devices(self, op: str, edition: int = EDITION) -> list[Device]:
        """Return the decoders of one operation whose readings can be swept."""

    def vectors(self, op: str, edition: int) -> Iterator[Vector]:
        """Yield the cases of one operation that every edition has, perhaps some twice."""
        for device in self.devices(op, edition):
            yield from _solved(device, designed_readings(device))

    def added(self, op: str) -> Iterator[Vector]:
        """Yield the cases that the second edition puts after those."""
        for device in (devices := self.devices(op)):
            yield from _solved(device, edge_readings(device, _MOST_FOLDS // len(devices) ** 2))

    @property
    def has_wide_bounds(self) -> bool:
        """Whether the editions before the third accepted a wrong turn on its cases."""
        return False

    def suite(self, ops: Collection[str], edition: int = EDITION) -> Suite:
        """Build the cases of these operations. The checker has not confirmed them yet."""
        made, vectors = [op for op in self.ops if op in ops], list[Vector]()
        for op in made:
            part = "first" if self.devices(op, edition) == self.devices(op, 1) else "revised"
            vectors += self._once(part, op, self.vectors(op, edition))
            if edition >= 2:
                vectors += self._once("added", op, self.added(op))
        if edition >= 3 and self.has_wide_bounds:
            vectors = [*_edition_markers(vectors), *vectors]
        return made_suite(vectors, self.origin | {"edition": str(edition)}, made, edition)

    def _once(self, part: str, op: str, vectors: Iterator[Vector]) -> list[Vector]:
        """Solve a part of a suite only once, however many editions share it."""
        if (part, op) not in self._parts:
            self._parts[part, op] = list(vectors)
        return self._parts[part, op]


def _edition_markers(vectors: Iterable[Vector]) -> Iterator[Vector]:
    """Repeat one answered case of each set of tags, under a new id.

    Whatever is selected then has a case that no earlier edition has. So answers to this edition
    can be told from stored ones, which are judged by the earlier rule.
    """
    shortest: dict[tuple[str, tuple[str, ...]], Vector] = {}
    for vector in sorted(vectors, key=lambda vector: vector.bits):
        if "output" in vector.expected:
            shortest.setdefault((vector.op, vector.tags), vector)
    for vector in shortest.values():
        name = vector_id(vector.op, vector.input | {"edition": "3"})
        yield replace(vector, id=name, notes="A case that marks the third edition.")


def _solved(device: Device, designs: Designs) -> Iterator[Vector]:
    unique: dict[tuple[Rational, ...], str] = {}
    for notes, readings in designs:
        unique.setdefault(tuple(readings), notes)
    vectors = (device.vector(readings, notes) for readings, notes in unique.items())
    return filter(partial(is_in_range, device), vectors)


def is_in_range(device: Device, vector: Vector) -> bool:
    """Say whether a converter can hold a case's answer; `crt` itself takes no range."""
    output = vector.expected.get("output")
    return device.op != "crt" or not output or read_field(output, "value") <= device.setup.model.end


class InstrumentTarget(Target):
    """An instrument's cases are `unwrap` requests, or on request `unwrap_several`."""

    usual_ops = ("unwrap",)

    def __init__(self, setup: Setup, tolerance: Rational | None = None) -> None:
        super().__init__()
        require_small((model := setup.model).moduli)
        require_possible_accuracy(setup, tolerance)
        self._device = instrument_device(setup)
        self.ops = self.usual_ops if model.outliers else ("unwrap", "unwrap_several")
        self.origin = {"kind": "instrument", "model": describe(self._device.setup)}
        self.origin |= {
            "accuracy": to_decimal(setup.accuracy),
            "tolerance": to_decimal(setup.tolerance),
        }
        if setup.steps:
            self.origin["step"] = ",".join(map(to_decimal, setup.steps))

    def devices(self, op: str, edition: int = EDITION) -> list[Device]:
        """Return the instrument. The first edition counts steps from 0, not from the offsets."""
        device, moduli = self._device, self._device.setup.model.moduli
        lengths = zip(device.zeros, moduli, device.steps, strict=True)
        is_aligned = not any(zero and (zero % step or m % step) for zero, m, step in lengths)
        plain = replace(device, offsets=()) if edition == 1 or is_aligned else device
        return [plain] if op == "unwrap" else []

    def added(self, op: str) -> Iterator[Vector]:
        """Yield the cases that the second edition adds, all those of several values among them."""
        yield from super().added(op)
        device, model = self._device, self._device.setup.model
        # Several estimates are promised only to the largest bound.
        accuracy = max(device.setup.accuracy, *model.bounds)
        judging = replace(device, setup=replace(device.setup, accuracy=accuracy))
        settings = {key: value for key, value in device.settings.items() if key != "outliers"}
        for notes, lists in designed_lists(device) if op == "unwrap_several" else ():
            given = {"moduli": [], "residue_sets": lists, "count": len(lists[0])} | settings
            with suppress(LimitExceededError):
                # There, the judge would not know all the right answers.
                if not is_crowded(model, lists, len(lists[0]), Budget()):
                    yield judging.judged(make_vector(op, given, notes=notes))

    @property
    def has_wide_bounds(self) -> bool:
        """Whether the largest bound and the tolerance span half a turn, which is not allowed."""
        setup = self._device.setup
        widest = max(setup.accuracy, *setup.model.bounds) + setup.tolerance
        return spans_a_turn(setup, widest) and not allows_wrong_turns(setup)

    @property
    def counting(self) -> Device | None:
        """The instrument, if its readings come in steps."""
        return self._device if self._device.setup.steps else None


class ModuliTarget(Target):
    """Cases of every operation with exactly these moduli, in this order."""

    ops = usual_ops = tuple(OPERATIONS)

    def __init__(
        self,
        moduli: object,
        max_error: object = None,
        limit: object = None,
        noise: object = "wrapping",
    ) -> None:
        super().__init__()
        self.moduli = numbers.as_moduli(moduli)
        require_small(self.moduli)
        self.period, self.factor = least_common_multiple(self.moduli), gcd(*self.moduli)
        self.noise: Noise = numbers.as_noise(noise)
        self.limit = None if limit is None else numbers.integer_from(0, limit, "range")
        self.bounds: list[Rational]
        if max_error is None:
            # None; the least; the most that the closed form takes; and one that needs a search.
            usual = {0, 1, (self.factor - 1) // 4, min(self.moduli) // 64}
            self.bounds = sorted(t for t in usual if 4 * t < min(self.moduli))
        else:
            self.bounds = [numbers.as_max_error(max_error)]
        self.origin = {"kind": "moduli", "moduli": ",".join(map(to_text, self.moduli))}
        self.origin |= {"max_error": ",".join(map(to_text, self.bounds)), "noise": self.noise}
        self.origin["range"] = "guaranteed" if self.limit is None else to_text(self.limit)

    def devices(self, op: str, edition: int = EDITION) -> list[Device]:
        """Return a device for `crt`, which has no range in the first edition, or one a bound."""
        if op == "crt":
            limit = self.period if self.limit is None or edition == 1 else self.limit
            return [crt_device(self.moduli, min(limit, self.period - 1))]
        if op == "robust_crt":
            return [robust_device(self.moduli, t, self._range(t), self.noise) for t in self.bounds]
        if op != "unwrap":
            return []
        bound = self.bounds[-1] or Fraction(1, 5)
        span = measured_operations.unwrap_span(moduli=self.moduli, max_errors=bound).span
        end = max(-(-span // 1) - 1, 0) if self.limit is None else self.limit
        return [instrument_device(make_setup(moduli=self.moduli, max_errors=bound, end=end))]

    def vectors(self, op: str, edition: int) -> Iterator[Vector]:
        """Yield one operation's cases. Where the reference runs out of budget, there is none."""
        yield from super().vectors(op, edition)
        for arguments in self._other_inputs(op):
            with suppress(LimitExceededError):
                vector = make_vector(op, {"moduli": self.moduli} | arguments, notes=_NOTES)
                if is_settled(vector) and "invalid-input" not in vector.tags:
                    yield vector

    def _range(self, bound: Rational) -> int:
        if self.limit is not None:
            return self.limit
        return integer_operations.dynamic_range(
            moduli=self.moduli, max_error=bound, noise=self.noise
        ).range

    def _other_inputs(self, op: str) -> Iterator[Json]:
        moduli, period = self.moduli, self.period
        points = sorted({0, min(moduli) - 1, min(moduli), max(moduli), period // 3, period - 1})
        if op == "shift_distance":
            yield from ({"x": x, "y": y} for x, y in product(points, repeat=2))
        elif op == "staircase":
            yield {}
        elif op == "error_bound":
            with suppress(LimitExceededError):
                steps = integer_operations.staircase(moduli=moduli).steps
                points += (
                    step.start - k for step in steps[:: 1 + len(steps) // 32] for k in (0, 1)
                )
            yield from ({"range": limit} for limit in points)
        elif op == "dynamic_range":
            bounds = (t + half for t in self.bounds for half in (0, Fraction(1, 2)))
            yield from ({"max_error": simplest(t), "noise": self.noise} for t in bounds)
        elif op == "unwrap_span":
            for bound, unknown in product([Fraction(1, 5), *self.bounds], ("real", "integer")):
                yield {"max_errors": [bound] * len(moduli), "unknown": unknown, "outliers": 0}
        elif op == "best_fit":
            (device,) = self.devices("unwrap")
            window = {"weights": [1] * len(moduli), "start": 0, "end": device.setup.model.end}
            rows = [row for _, row in designed_readings(device)]
            yield from (
                {"residues": list(map(simplest, row))} | window for row in rows[::_SPARSE_SAMPLE]
            )
        elif op in ("gcrt", "robust_gcrt", "unwrap_several"):
            yield from self._pairs(op)

    def _pairs(self, op: str) -> Iterator[Json]:
        """Yield two integers at the ends and folds of a range that the paper's condition covers."""
        bound = 0 if op == "gcrt" else min(self.bounds[-1], (self.factor - 1) // 8)
        factor = self.factor if bound else 1
        top = max(factor * (isqrt(self.period // factor) - 2), 1)
        values = sorted(
            {x for x in (0, 1, min(self.moduli), max(self.moduli) - 1, top // 2, top) if x <= top}
        )
        for pair, sign in product(combinations_with_replacement(values, 2), (1, -1)):
            sets = [
                sorted((x + (-1) ** (i + j) * sign * (bound // 1)) % m for j, x in enumerate(pair))
                for i, m in enumerate(self.moduli)
            ]
            arguments: Json = {"residue_sets": sets, "count": 2}
            if op == "unwrap_several":
                arguments |= {
                    "max_errors": [bound] * len(sets),
                    "start": 0,
                    "end": top,
                    "unknown": "real",
                }
            yield arguments | ({"max_error": bound} if op == "robust_gcrt" else {})


def make_target(
    setup: Setup | None,
    moduli: object = None,
    max_error: object = None,
    limit: object = None,
    noise: object = None,
    tolerance: Rational | None = None,
) -> Target | None:
    """Return what a suite is to be made for, or None for the golden vectors."""
    require_one_source(setup, moduli, max_error, limit, noise)
    if moduli is not None:
        return ModuliTarget(moduli, max_error, limit, noise or "wrapping")
    return None if setup is None else InstrumentTarget(setup, tolerance)


def require_one_source(setup: Setup | None, moduli: object, *settings: object) -> None:
    """Refuse settings that would be ignored."""
    if moduli is not None and setup is not None:
        raise InvalidInputError("give moduli or an instrument, not both")
    if moduli is None and any(setting is not None for setting in settings):
        raise InvalidInputError("an error bound, a range or a noise model goes with fixed moduli")


def require_possible_accuracy(setup: Setup, tolerance: Rational | None) -> None:
    """Refuse an accuracy that no decoder can have."""
    model = setup.model
    slack = model.slack(range(len(model.moduli)))
    least = Fraction(slack // 1 if model.is_integer else slack, 2)
    if setup.accuracy + (setup.tolerance if tolerance is None else tolerance) < least:
        raise InvalidInputError(
            f"accuracy: no decoder can be within {readable(setup.accuracy)} of every "
            f"explanation, as they may be {readable(2 * least)} apart"
        )


def require_small(moduli: Sequence[Rational]) -> None:
    """Refuse moduli that no cases are made for."""
    if not moduli:
        raise InvalidInputError("moduli: at least one is needed")
    bits = sum(m.numerator.bit_length() + m.denominator.bit_length() for m in moduli)
    if len(moduli) > _MOST_MODULI or bits > _MOST_BITS:
        raise LimitExceededError(
            f"moduli: a suite is made for at most {_MOST_MODULI}, of {_MOST_BITS:,} bits in all"
        )
