"""Suites made for fixed moduli or for an instrument.

A *target* is what a suite is made for. Users store answers to these suites, so every released
*edition* of them can still be made. The second added cases after those of the first. The third has
the same cases and a stricter rule: a wrong turn is never right.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import combinations_with_replacement, cycle, islice, product
from math import ceil, floor, gcd, isqrt

from crtref.conformance import protocol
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
_BEST_FIT_SAMPLING = 12
_MOST_STAIRCASE_STEPS = 32
_USUAL_REAL_BOUND = Fraction(1, 5)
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

    def _original_cases(self, op: str, edition: int) -> Iterator[Vector]:
        """Yield the cases of one operation that every edition has, perhaps some twice."""
        for device in self.devices(op, edition):
            yield from _solved(device, designed_readings(device))

    def _added_cases(self, op: str) -> Iterator[Vector]:
        """Yield the cases that the second edition puts after the original ones."""
        devices = self.devices(op)
        for device in devices:
            yield from _solved(device, edge_readings(device, _MOST_FOLDS // len(devices) ** 2))

    @property
    def has_wide_bounds(self) -> bool:
        """Whether the editions before the third accepted a wrong turn on its cases."""
        return False

    def judged(self, vector: Vector) -> Vector:
        """Add any accuracy and tolerance to a case that was made elsewhere."""
        return self.devices("unwrap")[0].judged(vector) if vector.op == "unwrap" else vector

    def suite(self, ops: Collection[str], edition: int = EDITION) -> Suite:
        """Build the cases of these operations. The checker has not confirmed them yet."""
        made_ops = [op for op in self.ops if op in ops]
        vectors = [vector for op in made_ops for vector in self._cases(op, edition)]
        if edition >= 3 and self.has_wide_bounds:
            vectors = [*_edition_markers(vectors), *vectors]
        return made_suite(vectors, self.origin | {"edition": str(edition)}, made_ops, edition)

    def _cases(self, op: str, edition: int) -> Iterator[Vector]:
        has_first_devices = self.devices(op, edition) == self.devices(op, 1)
        part = "first" if has_first_devices else "revised"
        yield from self._cached(part, op, self._original_cases(op, edition))
        if edition >= 2:
            yield from self._cached("added", op, self._added_cases(op))

    def _cached(self, part: str, op: str, unsolved: Iterator[Vector]) -> list[Vector]:
        """Solve a part of a suite only once, however many editions share it."""
        if (part, op) not in self._parts:
            self._parts[part, op] = list(unsolved)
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
    """Solve each distinct design. Of two with the same readings, the first one's notes are kept."""
    seen: set[tuple[Rational, ...]] = set()
    for notes, readings in designs:
        if tuple(readings) in seen:
            continue
        seen.add(tuple(readings))
        vector = device.vector(readings, notes)
        if is_in_range(device, vector):
            yield vector


def is_in_range(device: Device, vector: Vector) -> bool:
    """Say whether a case's answer is within a `crt` device's range, which no request carries."""
    output = vector.expected.get("output")
    if device.op != "crt" or not output:
        return True
    return bool(read_field(output, "value") <= device.setup.model.end)


class InstrumentTarget(Target):
    """An instrument's cases are `unwrap` requests, or on request `unwrap_several`."""

    usual_ops = ("unwrap",)

    def __init__(self, setup: Setup, tolerance: Rational | None = None) -> None:
        super().__init__()
        require_small(setup.model.moduli)
        require_possible_accuracy(setup, tolerance)
        self._device = instrument_device(setup)
        self.ops = self.usual_ops if setup.model.outliers else ("unwrap", "unwrap_several")
        self.origin = {
            "kind": "instrument",
            "model": describe(self._device.setup),
            "accuracy": to_decimal(setup.accuracy),
            "tolerance": to_decimal(setup.tolerance),
        }
        if setup.steps:
            self.origin["step"] = ",".join(map(to_decimal, setup.steps))

    def devices(self, op: str, edition: int = EDITION) -> list[Device]:
        """Return the instrument. The first edition counts steps from 0, not from the offsets."""
        if op != "unwrap":
            return []
        if edition == 1 or not _offsets_move_steps(self._device):
            return [replace(self._device, offsets=())]
        return [self._device]

    def _added_cases(self, op: str) -> Iterator[Vector]:
        if op == "unwrap_several":
            return self._cases_of_several_values()
        return super()._added_cases(op)

    def judged(self, vector: Vector) -> Vector:
        """Add the instrument's accuracy and tolerance to a case of one value or of several."""
        if vector.op != "unwrap_several":
            return super().judged(vector)
        bounds = protocol.read_input(vector.op, vector.input)["max_errors"]
        return self._device_for_several(bounds).judged(vector)

    def _device_for_several(self, bounds: Iterable[Rational] = ()) -> Device:
        """Several estimates are promised only to the largest bound, so ask for no more."""
        setup = self._device.setup
        accuracy = max(setup.accuracy, *setup.model.bounds, *bounds)
        return replace(self._device, setup=replace(setup, accuracy=accuracy))

    def _cases_of_several_values(self) -> Iterator[Vector]:
        device, model = self._device, self._device.setup.model
        lenient = self._device_for_several()
        settings = {key: value for key, value in device.settings.items() if key != "outliers"}
        for notes, lists in designed_lists(device):
            count = len(lists[0])
            # The settings fill in the moduli, which are listed here to keep them first.
            arguments = {"moduli": [], "residue_sets": lists, "count": count} | settings
            with suppress(LimitExceededError):
                # For crowded values, the judge would not know all the right answers.
                if not is_crowded(model, lists, count, Budget()):
                    yield lenient.judged(make_vector("unwrap_several", arguments, notes=notes))

    @property
    def has_wide_bounds(self) -> bool:
        """Whether the largest bound and the tolerance alone would cover a wrong turn."""
        setup = self._device.setup
        widest = max(setup.accuracy, *setup.model.bounds) + setup.tolerance
        return spans_a_turn(setup, widest) and not allows_wrong_turns(setup)

    @property
    def counting(self) -> Device | None:
        """The instrument, if its readings come in steps."""
        return self._device if self._device.setup.steps else None


def _offsets_move_steps(device: Device) -> bool:
    """Say whether the offsets change which residues the instrument can show."""
    axes = zip(device.zeros, device.setup.model.moduli, device.steps, strict=True)
    return any(zero and (zero % step or modulus % step) for zero, modulus, step in axes)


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
        self.period = least_common_multiple(self.moduli)
        self.common_factor = gcd(*self.moduli)
        self.noise: Noise = numbers.as_noise(noise)
        self.limit = None if limit is None else numbers.integer_from(0, limit, "range")
        self.bounds = (
            self._usual_bounds() if max_error is None else [numbers.as_max_error(max_error)]
        )
        self.origin = {
            "kind": "moduli",
            "moduli": ",".join(map(to_text, self.moduli)),
            "max_error": ",".join(map(to_text, self.bounds)),
            "noise": self.noise,
            "range": "guaranteed" if self.limit is None else to_text(self.limit),
        }

    def _usual_bounds(self) -> list[Rational]:
        """Return 0, 1, the most that the closed form corrects, and a bound that needs a search."""
        smallest = min(self.moduli)
        bounds = {0, 1, (self.common_factor - 1) // 4, smallest // 64}
        return sorted(bound for bound in bounds if 4 * bound < smallest)

    def devices(self, op: str, edition: int = EDITION) -> list[Device]:
        """Return one device for `crt` or `unwrap`, and one per error bound for `robust_crt`."""
        if op == "crt":
            return [self._crt_device(edition)]
        if op == "robust_crt":
            return [self._robust_device(bound) for bound in self.bounds]
        if op == "unwrap":
            return [self._unwrap_device()]
        return []

    def _crt_device(self, edition: int) -> Device:
        greatest = self.period - 1
        # The first edition ignored the range.
        if self.limit is not None and edition > 1:
            greatest = min(self.limit, greatest)
        return crt_device(self.moduli, greatest)

    def _robust_device(self, bound: Rational) -> Device:
        limit = self.limit
        if limit is None:
            limit = integer_operations.dynamic_range(
                moduli=self.moduli, max_error=bound, noise=self.noise
            ).range
        return robust_device(self.moduli, bound, limit, self.noise)

    def _unwrap_device(self) -> Device:
        bound = self.bounds[-1] or _USUAL_REAL_BOUND
        span = measured_operations.unwrap_span(moduli=self.moduli, max_errors=bound).span
        end = max(ceil(span) - 1, 0) if self.limit is None else self.limit
        return instrument_device(make_setup(moduli=self.moduli, max_errors=bound, end=end))

    def _original_cases(self, op: str, edition: int) -> Iterator[Vector]:
        """Yield one operation's cases, but for any that the reference's budget cannot solve."""
        yield from super()._original_cases(op, edition)
        for arguments in self._inputs_without_device(op):
            with suppress(LimitExceededError):
                vector = make_vector(op, {"moduli": self.moduli} | arguments, notes=_NOTES)
                if is_settled(vector) and "invalid-input" not in vector.tags:
                    yield vector

    def _inputs_without_device(self, op: str) -> Iterator[Json]:
        """Yield the arguments, apart from the moduli, of an operation that has no device."""
        if op == "shift_distance":
            for x, y in product(self._landmarks(), repeat=2):
                yield {"x": x, "y": y}
        elif op == "staircase":
            yield {}
        elif op == "error_bound":
            for limit in (*self._landmarks(), *self._staircase_edges()):
                yield {"range": limit}
        elif op == "dynamic_range":
            for bound, extra in product(self.bounds, (Fraction(0), Fraction(1, 2))):
                yield {"max_error": simplest(bound + extra), "noise": self.noise}
        elif op == "unwrap_span":
            for bound, unknown in product([_USUAL_REAL_BOUND, *self.bounds], ("real", "integer")):
                yield {"max_errors": [bound] * len(self.moduli), "unknown": unknown, "outliers": 0}
        elif op == "best_fit":
            yield from self._best_fit_inputs()
        elif op in ("gcrt", "robust_gcrt", "unwrap_several"):
            yield from self._two_value_inputs(op)

    def _landmarks(self) -> list[int]:
        """Return integers at both ends of the period, at its first wraps, and inside it."""
        smallest, largest = min(self.moduli), max(self.moduli)
        return sorted({0, smallest - 1, smallest, largest, self.period // 3, self.period - 1})

    def _staircase_edges(self) -> list[int]:
        """Return the ranges on both sides of a sample of the steps of the error bound."""
        try:
            steps = integer_operations.staircase(moduli=self.moduli).steps
        except LimitExceededError:
            return []
        sample = steps[:: 1 + len(steps) // _MOST_STAIRCASE_STEPS]
        return [edge for step in sample for edge in (step.start, step.start - 1)]

    def _best_fit_inputs(self) -> Iterator[Json]:
        """Yield a sample of the readings of `unwrap`'s cases."""
        device = self._unwrap_device()
        settings = {"weights": [1] * len(self.moduli), "start": 0, "end": device.setup.model.end}
        for design in islice(designed_readings(device), 0, None, _BEST_FIT_SAMPLING):
            yield {"residues": list(map(simplest, design.readings))} | settings

    def _two_value_inputs(self, op: str) -> Iterator[Json]:
        """Yield two integers at the ends and wraps of a range that the paper's condition covers."""
        bound = 0 if op == "gcrt" else min(self.bounds[-1], (self.common_factor - 1) // 8)
        factor = self.common_factor if bound else 1
        top = max(factor * (isqrt(self.period // factor) - 2), 1)
        candidates = {0, 1, min(self.moduli), max(self.moduli) - 1, top // 2, top}
        values = sorted(value for value in candidates if value <= top)
        settings: Json = {"count": 2}
        if op == "robust_gcrt":
            settings["max_error"] = bound
        elif op == "unwrap_several":
            bounds = [bound] * len(self.moduli)
            settings |= {"max_errors": bounds, "start": 0, "end": top, "unknown": "real"}
        for pair, sign in product(combinations_with_replacement(values, 2), (1, -1)):
            yield {"residue_sets": self._residue_sets(pair, sign * floor(bound))} | settings

    def _residue_sets(self, pair: Sequence[int], error: int) -> list[list[int]]:
        """Observe two integers with opposite errors, whose signs swap from modulus to modulus."""
        first, second = pair
        return [
            sorted([(first + sign * error) % modulus, (second - sign * error) % modulus])
            for modulus, sign in zip(self.moduli, cycle((1, -1)))
        ]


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
    least = Fraction(floor(slack) if model.is_integer else slack, 2)
    if tolerance is None:
        tolerance = setup.tolerance
    if setup.accuracy + tolerance < least:
        raise InvalidInputError(
            f"accuracy: no decoder can be within {readable(setup.accuracy)} of every "
            f"explanation, as they may be {readable(2 * least)} apart"
        )


def require_small(moduli: Sequence[Rational]) -> None:
    """Refuse moduli that are too many or too long to make cases for."""
    if not moduli:
        raise InvalidInputError("moduli: at least one is needed")
    bits = sum(part.bit_length() for modulus in moduli for part in modulus.as_integer_ratio())
    if len(moduli) > _MOST_MODULI or bits > _MOST_BITS:
        raise LimitExceededError(
            f"moduli: a suite is made for at most {_MOST_MODULI}, of {_MOST_BITS:,} bits in all"
        )
