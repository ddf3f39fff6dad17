"""One operation's cases as named columns of numbers. Every export format is written from these."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

from crtref.conformance import protocol
from crtref.conformance.cases.devices import Device
from crtref.conformance.judge import Interval, Rules, accepted, judged_fields
from crtref.conformance.protocol import LIST_DEPTH, OPERATIONS, VERDICTS, Json
from crtref.conformance.representatives import right_values
from crtref.conformance.vector_files import Vector
from crtref.core.digits import Rational
from crtref.core.errors import InvalidInputError, LimitExceededError

WORD_CODES = {"noise": ("wrapping", "additive"), "unknown": ("real", "integer")}
"""The inputs that are words. A word is exported as its index here, and an invalid word as 2."""

SECOND_VALUE = "value_also"
"""The column for a second correct answer to `crt`."""

_MOST_CELLS = 20_000_000

_Accepted = dict[str, list[Interval]]
"""For each output of one case, the accepted interval of each number. Empty for a refusal."""


@dataclass(frozen=True)
class Column:
    """One value per case: a number (depth 0), a list (1) or a list of lists (2). None is absent."""

    name: str
    depth: int
    values: list[Any]

    @property
    def shape(self) -> tuple[int, ...]:
        """The dimensions of an array that can hold any case's value. Each is at least 1."""
        lists = [value or [] for value in self.values]
        shape = []
        for _ in range(self.depth):
            shape.append(max([1, *map(len, lists)]))
            lists = [entry for entries in lists for entry in entries]
        return tuple(shape)

    @property
    def numbers(self) -> list[Rational]:
        """All the numbers of all the cases."""
        return list(protocol.numbers_in(self.values))

    def padded(self, filler: Rational | None) -> Iterator[list[Rational | None]]:
        """Yield each case's numbers in row-major order, padded to the column's shape."""
        shape = self.shape
        positions = list(product(*map(range, shape)))
        for value in self.values:
            if self.depth == 0:
                entries = [value]
            elif self.depth == 1 and value is not None and len(value) == shape[0]:
                entries = value
            else:
                entries = [_entry_at(value, position) for position in positions]
            yield [filler if entry is None else entry for entry in entries]


@dataclass(frozen=True)
class Cases:
    """The cases of one operation, ready to export."""

    op: str
    ids: list[str]
    inputs: list[Column]
    verdicts: list[int]
    """The expected verdict of each case, as an index into `VERDICTS`."""
    outputs: list[tuple[Column, Column]]
    """For each judged output, the lower and the upper ends of the accepted intervals."""
    lengths: list[Column]
    """For each output that is a list, its expected length."""
    about: str
    """A sentence that identifies the cases and how they are judged."""

    @property
    def columns(self) -> list[Column]:
        """All the columns, in the order in which they are written."""
        interval_ends = [column for pair in self.outputs for column in pair]
        return [*self.inputs, *self.lengths, *interval_ends]


def tabulate(vectors: Sequence[Vector], rules: Rules, counting: Device | None, about: str) -> Cases:
    """Turn vectors into columns. With a `counting` device, add the readings as its raw counts."""
    op = _only_operation(vectors)
    ids = _safe_ids(vectors)
    inputs = input_columns(op, [protocol.read_input(op, v.input) for v in vectors], counting)
    intervals = [accepted(v, rules) if "output" in v.expected else {} for v in vectors]
    if op == "crt":
        intervals, second_values = _represented(intervals, rules.representative)
        if second_values:
            inputs.append(Column(SECOND_VALUE, 0, second_values))
    outputs, lengths = _output_columns(op, intervals)
    _require_small([*inputs, *(column for pair in outputs for column in pair)], len(vectors))
    verdicts = [VERDICTS.index(vector.expected.get("error", "ok")) for vector in vectors]
    return Cases(op, ids, inputs, verdicts, outputs, lengths, about)


def input_columns(op: str, given: Sequence[Json], counting: Device | None) -> list[Column]:
    """Return the columns for the inputs of some cases. An input that no case has is left out."""
    operation = OPERATIONS[op]
    columns = []
    for field in (*operation.inputs, *operation.optional):
        column = _input_column(field, given)
        if field == "range" and field in operation.optional:
            has_range = [int(value is not None) for value in column.values]
            columns.append(Column("has_range", 0, has_range))
        if field == "range" or any(value is not None for value in column.values):
            columns += [*_length_columns(column), column]
    if counting:
        columns.append(_counts_column(op, given, counting))
    return columns


def _only_operation(vectors: Sequence[Vector]) -> str:
    ops = list(dict.fromkeys(vector.op for vector in vectors))
    if len(ops) > 1:
        raise InvalidInputError(f"a file holds one operation; choose --op from {', '.join(ops)}")
    return ops[0]


def _safe_ids(vectors: Sequence[Vector]) -> list[str]:
    """Return the ids. They are written unescaped, and a user's vector file could hold any text."""
    for vector in vectors:
        if not re.fullmatch(r"[a-z_]+-[0-9a-f]+", vector.id):
            raise InvalidInputError(f"{vector.id!r} is not a valid vector id")
    return [vector.id for vector in vectors]


def _require_small(columns: Sequence[Column], rows: int) -> None:
    if rows * sum(prod(column.shape) for column in columns) > _MOST_CELLS:
        raise LimitExceededError(
            f"a table is limited to {_MOST_CELLS:,} cells; select fewer cases with --max-moduli"
        )


def _input_column(field: str, given: Sequence[Json]) -> Column:
    if field == "cyclic":
        periods = [case["end"] - case["start"] if case.get("cyclic") else None for case in given]
        return Column("period", 0, periods)
    values = [case.get(field) for case in given]
    if words := WORD_CODES.get(field):
        values = [words.index(word) if word in words else len(words) for word in values]
    return Column(field, LIST_DEPTH.get(field, 0), values)


def _length_columns(column: Column) -> Iterator[Column]:
    """Yield the true lengths of a column's lists, which padding would hide."""
    if column.depth >= 1:
        yield Column(f"{column.name}_count", 0, [len(value) for value in column.values])
    if column.depth == 2:
        sizes = [[len(inner) for inner in value] for value in column.values]
        yield Column(f"{column.name}_sizes", 1, sizes)


def _counts_column(op: str, given: Sequence[Json], device: Device) -> Column:
    """Return the readings as the counts that the instrument would show."""

    def counts(residues: Sequence[Rational]) -> list[Rational]:
        return [device.count(axis, residue) for axis, residue in enumerate(residues)]

    def count_sets(sets: Sequence[Sequence[Rational]]) -> list[list[Rational]]:
        return [[device.count(axis, residue) for residue in row] for axis, row in enumerate(sets)]

    if op == "unwrap":
        return Column("counts", 1, [counts(case["residues"]) for case in given])
    return Column("counts", 2, [count_sets(case["residue_sets"]) for case in given])


def _represented(
    intervals: Sequence[_Accepted], representative: str
) -> tuple[list[_Accepted], list[Rational | None]]:
    """Convert `crt`'s answers to the chosen representative, and return any second values too.

    For an even modulus M, "centred" accepts both M/2 and −M/2, which one interval cannot express.
    The second values are empty unless some case has two; the other cases then repeat their first.
    """
    converted: list[_Accepted] = []
    last_values: list[Rational | None] = []
    has_tie = False
    for case in intervals:
        if not case:
            converted.append({})
            last_values.append(None)
            continue
        least, modulus = case["value"][0][0], case["modulus"][0][0]
        values = right_values(least, modulus, representative)
        converted.append({"value": [(values[0], values[0])]})
        last_values.append(values[-1])
        has_tie = has_tie or len(values) > 1
    return converted, last_values if has_tie else []


def _output_columns(
    op: str, intervals: Sequence[_Accepted]
) -> tuple[list[tuple[Column, Column]], list[Column]]:
    """Return the `_min` and `_max` columns of each output, and the `_count` of each list."""
    outputs, lengths = [], []
    for field in judged_fields(op):
        if field == "modulus":
            continue  # An answer to `crt` need not include it.
        lows = [[low for low, _ in case.get(field, [])] for case in intervals]
        highs = [[high for _, high in case.get(field, [])] for case in intervals]
        if field in LIST_DEPTH or field == "steps":
            outputs.append((Column(f"{field}_min", 1, lows), Column(f"{field}_max", 1, highs)))
            lengths.append(Column(f"{field}_count", 0, [len(row) for row in lows]))
        else:
            outputs.append((_scalars(f"{field}_min", lows), _scalars(f"{field}_max", highs)))
    return outputs, lengths


def _scalars(name: str, rows: Sequence[Sequence[Rational]]) -> Column:
    return Column(name, 0, [row[0] if row else None for row in rows])


def _entry_at(value: Any, position: tuple[int, ...]) -> Any:
    for index in position:
        if value is None or index >= len(value):
            return None
        value = value[index]
    return value
