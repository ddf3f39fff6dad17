"""Suites made for fixed moduli or for an instrument."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import combinations_with_replacement, product
from math import gcd, isqrt

from crtref.conformance import protocol
from crtref.conformance.cases.devices import Device, crt_device, instrument_device, robust_device
from crtref.conformance.cases.faults import designed_readings
from crtref.conformance.cases.solving import is_settled, make_vector
from crtref.conformance.cases.vectors import Suite, Vector
from crtref.conformance.protocol import OPERATIONS, Json
from crtref.conformance.runs.suite import confirm
from crtref.core import numbers
from crtref.core.classic import least_common_multiple
from crtref.core.digits import Rational, readable, simplest, to_decimal, to_text
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.numbers import Noise
from crtref.instruments.settings import Setup, describe, make_setup
from crtref.solvers import integer_operations, measured_operations

_MOST_MODULI = 64
_MOST_BITS = 4096
_SPARSE_SAMPLE = 12
_NOTES = "Made for these moduli."


class Target(ABC):
    """What a suite is made for."""

    ops: Sequence[str]
    origin: Json

    @abstractmethod
    def devices(self, op: str) -> list[Device]:
        """Return the decoders of one operation whose readings can be swept."""

    def vectors(self, op: str) -> Iterator[Vector]:
        """Yield one operation's cases, perhaps some twice."""
        for device in self.devices(op):
            unique: dict[tuple[Rational, ...], str] = {}
            for notes, readings in designed_readings(device):
                unique.setdefault(tuple(readings), notes)
            yield from (device.vector(readings, notes) for readings, notes in unique.items())

    def suite(self, ops: Collection[str], show: Callable[[], None] = lambda: None) -> Suite:
        """Build the cases of these operations, and have the checker confirm each."""
        made, found = [op for op in self.ops if op in ops], dict[str, Vector]()
        for vector in (vector for op in made for vector in self.vectors(op)):
            if found.setdefault(vector.id, vector) is vector:
                confirm(vector)
                show()
        content = protocol.dumps([[v.id, v.input, v.expected] for v in found.values()])
        return Suite(
            tuple(found.values()), hashlib.sha256(content.encode()).hexdigest(), self.origin, made
        )


class InstrumentTarget(Target):
    """An instrument's cases are `unwrap` requests."""

    ops = ("unwrap",)

    def __init__(self, setup: Setup, tolerance: Rational | None = None) -> None:
        model = setup.model
        _require_small(model.moduli)
        slack = model.slack(range(len(model.moduli)))
        least = Fraction(slack // 1 if model.is_integer else slack, 2)
        if setup.accuracy + (setup.tolerance if tolerance is None else tolerance) < least:
            raise InvalidInputError(
                f"accuracy: no decoder can be within {readable(setup.accuracy)} of every "
                f"explanation, as they may be {readable(2 * least)} apart"
            )
        self._device = instrument_device(setup)
        self.origin = {"kind": "instrument", "model": describe(self._device.setup)}
        self.origin |= {
            "accuracy": to_decimal(setup.accuracy),
            "tolerance": to_decimal(setup.tolerance),
        }
        if setup.steps:
            self.origin["step"] = ",".join(map(to_decimal, setup.steps))

    def devices(self, op: str) -> list[Device]:
        """Return the instrument."""
        return [self._device] if op == "unwrap" else []


class ModuliTarget(Target):
    """Cases of every operation with exactly these moduli, in this order."""

    ops = tuple(OPERATIONS)

    def __init__(
        self,
        moduli: object,
        max_error: object = None,
        limit: object = None,
        noise: object = "wrapping",
    ) -> None:
        self.moduli = numbers.as_moduli(moduli)
        _require_small(self.moduli)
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

    def devices(self, op: str) -> list[Device]:
        """Return a device for `crt`, or one for each error bound."""
        if op == "crt":
            return [crt_device(self.moduli, self.period)]
        if op == "robust_crt":
            return [robust_device(self.moduli, t, self._range(t), self.noise) for t in self.bounds]
        if op != "unwrap":
            return []
        bound = self.bounds[-1] or Fraction(1, 5)
        span = measured_operations.unwrap_span(moduli=self.moduli, max_errors=bound).span
        end = max(-(-span // 1) - 1, 0) if self.limit is None else self.limit
        return [instrument_device(make_setup(moduli=self.moduli, max_errors=bound, end=end))]

    def vectors(self, op: str) -> Iterator[Vector]:
        """Yield one operation's cases. Where the reference runs out of budget, there is none."""
        yield from super().vectors(op)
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
    if moduli is not None:
        if setup is not None:
            raise InvalidInputError("give moduli or an instrument, not both")
        return ModuliTarget(moduli, max_error, limit, noise or "wrapping")
    if any(setting is not None for setting in (max_error, limit, noise)):
        raise InvalidInputError("an error bound, a range or a noise model goes with fixed moduli")
    return None if setup is None else InstrumentTarget(setup, tolerance)


def _require_small(moduli: Sequence[Rational]) -> None:
    if not moduli:
        raise InvalidInputError("moduli: at least one is needed")
    bits = sum(m.numerator.bit_length() + m.denominator.bit_length() for m in moduli)
    if len(moduli) > _MOST_MODULI or bits > _MOST_BITS:
        raise LimitExceededError(
            f"moduli: a suite is made for at most {_MOST_MODULI}, of {_MOST_BITS:,} bits in all"
        )
