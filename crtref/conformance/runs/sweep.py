"""Many readings of one device, at speed: solved in batches, with requests in flight.

Only a reply that is plainly right passes here. Any other goes to the judge as a whole vector.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, partial, reduce
from importlib.util import find_spec
from itertools import islice
from operator import or_
from time import perf_counter
from typing import NamedTuple

from crtref.conformance import protocol
from crtref.conformance.adapters.adapter import GaveUpError
from crtref.conformance.cases.devices import Device
from crtref.conformance.judge import Reply
from crtref.conformance.representatives import right_values
from crtref.conformance.runs.suite import Run
from crtref.conformance.tags import is_near_wrap
from crtref.conformance.turns import turn_limit
from crtref.conformance.vector_files import Vector
from crtref.core.classic import solve_congruences
from crtref.core.digits import to_decimal
from crtref.core.errors import NoSolutionError
from crtref.solvers.results import Status

Row = tuple[int, ...]
"""A reading for each modulus, counted in the device's steps."""

AskAll = Callable[[str, Sequence[str]], Iterator[Reply]]

MOST_FAILURES = 1000
_BLOCK = 4096
_PATIENCE = 100_000
_PLAIN = re.compile(r"-?[0-9]{1,60}(?:\.[0-9]{1,60})?(?:e[+-]?[0-9]{1,2})?")
_HALF = re.compile(r"(-?[0-9]{1,60})/2")
_SECOND_SOLVE_TAGS = {"range-end", "at-bound"}


class _Case(NamedTuple):
    """The ends are times the block's scale. A case with no status goes straight to the judge."""

    row: Row
    status: int | None
    low: int
    high: int
    like: Vector
    """A vector with the same tags, or if there is no status, this very case."""


class Sweep:
    """One device's cases in a run."""

    def __init__(self, run: Run, device: Device, ask_all: AskAll) -> None:
        self.run, self.device, self.ask_all = run, device, ask_all
        filters = (run.report.selection, run.subject.implementation.scope)
        self._watched = {tag for f in filters for tag in (*f.tags, *f.without)}
        self._counts_bits = any(
            f.max_bits is not None and f.max_bits < device.most_bits for f in filters
        )
        self._alike: dict[object, tuple[Vector, tuple[Counter[str], str] | None]] = {}
        self._axes = [
            lru_cache(maxsize=1 << 14)(partial(self._reading, i)) for i in range(len(device.steps))
        ]
        self._before, _, self._after = protocol.dumps(device.wire_input(["@"])).partition("@")
        self._scale = 1
        self._refused_tags = {tag for f in filters for tag in f.without}
        self._is_typical = [self._stands_for_its_kind(status) for status in Status]
        self._batches = None
        if device.op != "crt" and find_spec("numpy"):
            from crtref.instruments.arrays.batches import BatchDecoder

            self._batches = BatchDecoder(device.setup, additive=not device.wraps)

    def go(self, rows: Iterable[Row], wanted: int | None, show: Callable[[int], None]) -> int:
        """Run the rows that are in scope, or the first `wanted` of them; return how many."""
        rows, done, unwanted = iter(rows), 0, 0
        while not self.run.report.problems and done != wanted and unwanted < _PATIENCE:
            size = _BLOCK if wanted is None else min(_BLOCK, max(wanted - done, unwanted, 64))
            if not (block := list(islice(rows, size))):
                break
            if (failed := self.run.report.failed) >= MOST_FAILURES:
                stop = f"Stopped after {failed:,} failures; the rest did not run."
                self.run.report.problems.append(stop)
                break
            cases = list(islice(self._in_scope(block), None if wanted is None else wanted - done))
            self._ask(cases)
            done += len(cases)
            unwanted = 0 if cases or wanted is None else unwanted + len(block)
            show(len(block) if wanted is None else len(cases))
        return done

    def _reading(self, axis: int, index: int) -> tuple[str, tuple[int, int], int]:
        """Return a reading's text and ratio, and a bit for each tag that it alone can bring."""
        model = self.device.setup.model
        value = self.device.shown(axis, index * self.device.steps[axis])
        modulus, text = model.moduli[axis], to_decimal(value)
        facts = (
            value < 0,
            value >= modulus,
            value.denominator > 1,
            "/" in text,
            is_near_wrap(value, modulus, model.bounds[axis], max(model.bounds)),
        )
        return text, value.as_integer_ratio(), sum(fact << bit for bit, fact in enumerate(facts))

    def _settle(self, block: list[Row]) -> Sequence[tuple[int, ...] | None]:
        if self.device.op == "crt":
            return [_congruence(self.device.settings["moduli"], row) for row in block]
        if self._batches is None:
            return [None] * len(block)
        ratios = [[axis(i)[1] for axis, i in zip(self._axes, row, strict=True)] for row in block]
        settled, self._scale = self._batches.decode(ratios)
        return settled

    def _in_scope(self, block: list[Row]) -> Iterator[_Case]:
        settled, model = self._settle(block), self.device.setup.model
        start, end, width = (
            int(x * self._scale) for x in (model.start, model.end, 2 * max(model.bounds))
        )
        for row, found in zip(block, settled, strict=True):
            status, low, high = found[:3] if found else (None, 0, 0)
            kind: object = None
            if self.device.op == "crt" and low > model.end:
                self.run.report.not_selected["past the range"] += 1
                continue
            if found:
                if model.cyclic:
                    shift = (low + high - 2 * start) // (2 * (end - start)) * (end - start)
                    low, high = low - shift, high - shift
                flags = reduce(or_, [axis(i)[2] for axis, i in zip(self._axes, row, strict=True)])
                kind = (
                    status,
                    flags,
                    status
                    or (
                        low - start <= width or end - high <= width,
                        low == high,
                        high - low == width,
                    ),
                )
            if found is None or not self._is_typical[found[0]]:
                status, (vector, left_out) = None, self._examined(row)
            elif (known := self._alike.get(kind)) is None:
                vector, left_out = self._alike[kind] = self._examined(row)
            else:
                vector, left_out = known
            if left_out:
                left_out[0][left_out[1]] += 1
            else:
                yield _Case(row, status, low, high, vector)

    def _stands_for_its_kind(self, status: int) -> bool:
        """Say whether one case of a kind settles the scope of all, with no more solving."""
        model = self.device.setup.model
        if status and Status(status).name.lower().replace("_", "-") in self._refused_tags:
            return True
        if "no-finite-decimal" in self._watched and "/" in to_decimal(
            Fraction(1, self.device.scale)
        ):
            return False
        is_subtle = (
            "at-bound" in self._watched
            and self.device.op == "unwrap"
            and (model.is_integer or model.outliers)
        )
        needs_solving = self._watched & _SECOND_SOLVE_TAGS if status else is_subtle
        return not (needs_solving or self._counts_bits)

    def _examined(self, row: Row) -> tuple[Vector, tuple[Counter[str], str] | None]:
        vector = self.device.vector(
            [i * step for i, step in zip(row, self.device.steps, strict=True)]
        )
        return vector, self.run.exclusion(vector)

    def _ask(self, cases: list[_Case]) -> None:
        report, op, began = self.run.report, self.device.op, perf_counter()
        inputs = [
            self._before
            + '","'.join([axis(i)[0] for axis, i in zip(self._axes, case.row, strict=True)])
            + self._after
            for case in cases
        ]
        is_right, passed, answered = self._quick_judge(), Counter[int](), 0
        try:
            for case, reply in zip(cases, self.ask_all(op, inputs), strict=True):
                answered += 1
                if case.status is not None and isinstance(reply, dict) and is_right(case, reply):
                    passed[id(case.like)] += 1
                    continue
                self.run.record(
                    case.like if case.status is None else self._examined(case.row)[0], reply
                )
        except GaveUpError as error:
            report.problems.append(f"Gave up: {error}.")
        for vector, _ in self._alike.values():
            if count := passed[id(vector)]:
                report.counts[op, "passed"] += count
                report.note_passed(vector, count)
        report.counts[op, "not_run"] += len(cases) - answered
        report.seconds += perf_counter() - began

    def _quick_judge(self) -> Callable[[_Case, protocol.Json], bool]:
        setup, scale, rules = self.device.setup, self._scale, self.run.subject.rules
        allowance = setup.accuracy + (
            setup.tolerance if rules.tolerance is None else rules.tolerance
        )
        if (limit := turn_limit(setup.model.moduli, setup.model.bounds)) is not None:
            # This is stricter than the judge, which sees whatever does not pass here.
            allowance = allowance if self.device.allows_wrong_turns else min(allowance, limit)
        # In these units, both the ends and the allowance are whole.
        finer = (allowance * scale).denominator
        reach, units = int(allowance * scale * finer), scale * finer
        length = setup.model.period
        period = to_decimal(length)
        codes = [status.name.lower() for status in Status]

        def is_right(case: _Case, reply: protocol.Json) -> bool:
            error, output = reply.get("error"), reply.get("output")
            if case.status or error is not None or not isinstance(output, dict):
                return bool(case.status) and error == codes[case.status or 0] and output is None
            if self.device.op == "crt":
                value = right_values(case.low, length, rules.representative)[0]
                return output.get("value") == str(value) and output.get("modulus", period) == period
            text = output.get("estimate")
            if not isinstance(text, str):
                return False
            if _PLAIN.fullmatch(text):
                top, bottom = Decimal(text).as_integer_ratio()
            elif half := _HALF.fullmatch(text):
                top, bottom = int(half[1]), 2
            else:
                return False
            return (
                (case.high * finer - reach) * bottom
                <= top * units
                <= (case.low * finer + reach) * bottom
            )

        return is_right


def _congruence(moduli: Sequence[int], residues: Row) -> tuple[int, int, int]:
    try:
        value = solve_congruences(moduli, residues)[0]
    except NoSolutionError:
        return Status.NO_SOLUTION, 0, 0
    return Status.OK, value, value
