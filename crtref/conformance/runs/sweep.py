"""Running many readings of one device quickly.

Making a whole vector for each case is slow, so a sweep takes two shortcuts. It solves the cases in
blocks, and makes one vector for all the cases that must have the same tags. It also passes a reply
that is plainly right without the judge. Any other reply goes to the judge with a vector of its own,
so no shortcut can fail a case.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, partial
from importlib.util import find_spec
from itertools import islice
from time import perf_counter
from typing import NamedTuple

from crtref.conformance import protocol
from crtref.conformance.adapters.adapter import GaveUpError
from crtref.conformance.cases.devices import Device, Row
from crtref.conformance.judge import Reply, Rules
from crtref.conformance.protocol import VERDICTS, Json
from crtref.conformance.representatives import right_values
from crtref.conformance.runs.suite import Exclusion, Run
from crtref.conformance.tags import is_near_wrap
from crtref.conformance.turns import capped
from crtref.conformance.vector_files import Vector
from crtref.core.classic import solve_congruences
from crtref.core.digits import to_decimal
from crtref.core.errors import NoSolutionError
from crtref.solvers.results import Status

AskAll = Callable[[str, Sequence[str]], Iterator[Reply]]

MOST_FAILURES = 1000
_LARGEST_BLOCK = 4096
_SMALLEST_BLOCK = 64
_MOST_UNWANTED_IN_A_ROW = 100_000
_PLAIN_DECIMAL = re.compile(r"-?[0-9]{1,60}(?:\.[0-9]{1,60})?(?:e[+-]?[0-9]{1,2})?")
_HALVES = re.compile(r"(-?[0-9]{1,60})/2")
_TAGS_THAT_NEED_A_SECOND_SOLVE = {"range-end", "at-bound"}
_NO_TAGS: frozenset[str] = frozenset()


class _Reading(NamedTuple):
    """One reading of one modulus, and the tags that it can give to a case that has it."""

    text: str
    ratio: tuple[int, int]
    tags: frozenset[str]


class _Solution(NamedTuple):
    """A `Status`, and the least and the greatest explanation times the block's scale."""

    status: int
    low: int
    high: int


class _Kind(NamedTuple):
    """The facts that decide a case's tags, once its device is fixed. This is the cache key."""

    status: int
    reading_tags: frozenset[str]
    is_at_range_end: bool = False
    has_one_explanation: bool = False
    has_no_slack: bool = False


class _Case(NamedTuple):
    """With a solution, `vector` is any case of the same kind. Without one, it is this very case."""

    row: Row
    solution: _Solution | None
    vector: Vector


class Sweep:
    """One device's cases in a run."""

    def __init__(self, run: Run, device: Device, ask_all: AskAll) -> None:
        self.run, self.device, self.ask_all = run, device, ask_all
        self._examples: dict[_Kind, tuple[Vector, Exclusion | None]] = {}
        self._shared_statuses = {status for status in Status if self._kind_decides_scope(status)}
        self._cached_readings = [
            lru_cache(maxsize=1 << 14)(partial(_reading, device, axis))
            for axis in range(len(device.steps))
        ]
        self._before, _, self._after = protocol.dumps(device.wire_input(["@"])).partition("@")
        self._batches = None
        if device.op != "crt" and find_spec("numpy"):
            from crtref.instruments.arrays.batches import BatchDecoder

            self._batches = BatchDecoder(device.setup, additive=not device.wraps)

    def go(self, rows: Iterable[Row], wanted: int | None, show: Callable[[int], None]) -> int:
        """Run the rows that are in scope, or the first `wanted` of them; return how many."""
        report, rows = self.run.report, iter(rows)
        done = unwanted = 0
        while not report.problems and done != wanted and unwanted < _MOST_UNWANTED_IN_A_ROW:
            missing = None if wanted is None else wanted - done
            size = _LARGEST_BLOCK if missing is None else max(missing, unwanted, _SMALLEST_BLOCK)
            block = list(islice(rows, min(size, _LARGEST_BLOCK)))
            if not block:
                break
            if report.failed >= MOST_FAILURES:
                stop = f"Stopped after {report.failed:,} failures; the rest did not run."
                report.problems.append(stop)
                break
            solutions, scale = self._solve(block)
            cases = list(islice(self._in_scope(block, solutions, scale), missing))
            self._ask(cases, _QuickJudge(self.device, self.run.subject.rules, scale))
            done += len(cases)
            unwanted = 0 if cases or wanted is None else unwanted + len(block)
            show(len(block) if wanted is None else len(cases))
        return done

    def _kind_decides_scope(self, status: Status) -> bool:
        """Say whether all the cases of a kind with this status are in scope if one of them is.

        That fails only if the filters look at something that `_Kind` does not hold.
        """
        device, model = self.device, self.device.setup.model
        filters = (self.run.report.selection, self.run.subject.implementation.scope)
        left_out = {tag for selection in filters for tag in selection.without}
        watched = left_out | {tag for selection in filters for tag in selection.tags}
        if status is not Status.OK and VERDICTS[status].replace("_", "-") in left_out:
            return True
        if "no-finite-decimal" in watched and "/" in to_decimal(Fraction(1, device.scale)):
            return False
        if any(f.max_bits is not None and f.max_bits < device.most_bits for f in filters):
            return False
        if status is not Status.OK:
            return watched.isdisjoint(_TAGS_THAT_NEED_A_SECOND_SOLVE)
        # With a real unknown and no outliers, `at-bound` follows from a single explanation.
        is_plain = not (model.is_integer or model.outliers)
        return "at-bound" not in watched or device.op != "unwrap" or is_plain

    def _readings(self, row: Row) -> list[_Reading]:
        return [read(count) for read, count in zip(self._cached_readings, row, strict=True)]

    def _solve(self, block: list[Row]) -> tuple[Sequence[_Solution | None], int]:
        """Return each row's solution, or None if it needs the exact decoder; and their scale."""
        if self.device.op == "crt":
            return [_solve_congruences(self.device.settings["moduli"], row) for row in block], 1
        if self._batches is None:
            return [None] * len(block), 1
        ratios = [[reading.ratio for reading in self._readings(row)] for row in block]
        settled, scale = self._batches.decode(ratios)
        return [None if found is None else _Solution(*found[:3]) for found in settled], scale

    def _in_scope(
        self, block: list[Row], solutions: Sequence[_Solution | None], scale: int
    ) -> Iterator[_Case]:
        """Yield the cases that are to run, and count the others."""
        model = self.device.setup.model
        start, end = int(model.start * scale), int(model.end * scale)
        width = int(2 * max(model.bounds) * scale)
        for row, solution in zip(block, solutions, strict=True):
            if self.device.op == "crt" and solution and solution.low > model.end:
                self.run.report.not_selected["past the range"] += 1
                continue
            if solution and solution.status in self._shared_statuses:
                if model.cyclic:
                    solution = _moved_into_cycle(solution, start, end)
                kind = _kind_of(self._readings(row), solution, start, end, width)
                if kind not in self._examples:
                    self._examples[kind] = self._vector_and_exclusion(row)
                vector, exclusion = self._examples[kind]
            else:
                solution = None
                vector, exclusion = self._vector_and_exclusion(row)
            if exclusion:
                exclusion.add_one()
            else:
                yield _Case(row, solution, vector)

    def _vector_and_exclusion(self, row: Row) -> tuple[Vector, Exclusion | None]:
        vector = self._vector(row)
        return vector, self.run.exclusion(vector)

    def _vector(self, row: Row) -> Vector:
        return self.device.vector(self.device.residues_of(row))

    def _input_text(self, row: Row) -> str:
        residues = '","'.join([reading.text for reading in self._readings(row)])
        return self._before + residues + self._after

    def _ask(self, cases: list[_Case], quick_judge: "_QuickJudge") -> None:
        report, op, began = self.run.report, self.device.op, perf_counter()
        inputs = [self._input_text(case.row) for case in cases]
        passed_by_example, answered = Counter[str](), 0
        try:
            for case, reply in zip(cases, self.ask_all(op, inputs), strict=True):
                answered += 1
                if case.solution is None:
                    self.run.record(case.vector, reply)
                elif quick_judge.passes(case.solution, reply):
                    passed_by_example[case.vector.id] += 1
                else:
                    self.run.record(self._vector(case.row), reply)
        except GaveUpError as error:
            report.problems.append(f"Gave up: {error}.")
        for example, _ in self._examples.values():
            if count := passed_by_example.pop(example.id, 0):
                report.counts[op, "passed"] += count
                report.note_passed(example, count)
        report.counts[op, "not_run"] += len(cases) - answered
        report.seconds += perf_counter() - began


class _QuickJudge:
    """Passes plainly right replies, in integer arithmetic. It is stricter than the judge."""

    def __init__(self, device: Device, rules: Rules, scale: int) -> None:
        setup = device.setup
        self._op, self._representative = device.op, rules.representative
        self._period = setup.model.period
        self._period_text = to_decimal(self._period)
        tolerance = setup.tolerance if rules.tolerance is None else rules.tolerance
        allowance = capped(setup.accuracy + tolerance, device.turn_cap(setup.model.bounds))
        # In units that are `_finer` times finer than the block's, the allowance is whole too.
        self._allowance, self._finer = (allowance * scale).as_integer_ratio()
        self._scale = scale * self._finer

    def passes(self, solution: _Solution, reply: Reply) -> bool:
        """Say whether a reply is surely right. False means only that the judge must look."""
        if not isinstance(reply, dict):
            return False
        error, output = reply.get("error"), reply.get("output")
        if solution.status != Status.OK:
            return error == VERDICTS[solution.status] and output is None
        if error is not None or not isinstance(output, dict):
            return False
        if self._op == "crt":
            return self._is_right_value(solution, output)
        return self._is_right_estimate(solution, output)

    def _is_right_value(self, solution: _Solution, output: Json) -> bool:
        value = right_values(solution.low, self._period, self._representative)[0]
        modulus = output.get("modulus", self._period_text)
        return bool(output.get("value") == str(value) and modulus == self._period_text)

    def _is_right_estimate(self, solution: _Solution, output: Json) -> bool:
        ratio = _plain_ratio(output.get("estimate"))
        if ratio is None:
            return False
        numerator, denominator = ratio
        least = solution.high * self._finer - self._allowance
        greatest = solution.low * self._finer + self._allowance
        return least * denominator <= numerator * self._scale <= greatest * denominator


def _plain_ratio(text: object) -> tuple[int, int] | None:
    """Read the usual forms of an estimate: a short decimal, or a number of halves."""
    if not isinstance(text, str):
        return None
    if _PLAIN_DECIMAL.fullmatch(text):
        return Decimal(text).as_integer_ratio()
    halves = _HALVES.fullmatch(text)
    return (int(halves[1]), 2) if halves else None


def _reading(device: Device, axis: int, count: int) -> _Reading:
    model = device.setup.model
    value = device.shown(axis, count * device.steps[axis])
    modulus, text = model.moduli[axis], to_decimal(value)
    facts = {
        "negative": value < 0,
        "unreduced": value >= modulus,
        "rational": value.denominator > 1,
        "no-finite-decimal": "/" in text,
        "near-wrap": is_near_wrap(value, modulus, model.bounds[axis], max(model.bounds)),
    }
    tags = frozenset(tag for tag, applies in facts.items() if applies)
    return _Reading(text, value.as_integer_ratio(), tags)


def _kind_of(
    readings: Sequence[_Reading], solution: _Solution, start: int, end: int, width: int
) -> _Kind:
    """Classify a case. `width` is twice the largest bound."""
    status, low, high = solution
    tags = _NO_TAGS.union(*[reading.tags for reading in readings])
    if status != Status.OK:
        return _Kind(status, tags)
    is_at_range_end = low - start <= width or end - high <= width
    return _Kind(status, tags, is_at_range_end, low == high, high - low == width)


def _moved_into_cycle(solution: _Solution, start: int, end: int) -> _Solution:
    """Shift the explanations by whole cycles, so that their middle is in the window."""
    status, low, high = solution
    length = end - start
    shift = (low + high - 2 * start) // (2 * length) * length
    return _Solution(status, low - shift, high - shift)


def _solve_congruences(moduli: Sequence[int], residues: Row) -> _Solution:
    try:
        value = solve_congruences(moduli, residues)[0]
    except NoSolutionError:
        return _Solution(Status.NO_SOLUTION, 0, 0)
    return _Solution(Status.OK, value, value)
