"""One operation's cases as named columns of numbers, from which each format is written."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product, starmap
from math import prod
from typing import Any

from crtref.conformance import protocol
from crtref.conformance.cases.devices import Device
from crtref.conformance.judge import Rules, accepted, judged_fields
from crtref.conformance.protocol import LIST_DEPTH, OPERATIONS, VERDICTS
from crtref.conformance.representatives import right_values
from crtref.conformance.vector_files import Vector
from crtref.core.digits import Rational, plain_decimal
from crtref.core.errors import InvalidInputError, LimitExceededError

WORD_CODES = {"noise": ("wrapping", "additive"), "unknown": ("real", "integer")}
"""A word's number is its place here; any other word is 2."""

ALSO = "value_also"
_MOST_CELLS = 20_000_000


@dataclass(frozen=True)
class Column:
    """A number for each case, within `depth` levels of lists. None is absent."""

    name: str
    depth: int
    values: list[Any]

    @property
    def shape(self) -> tuple[int, ...]:
        """The longest length at each depth, and at least 1."""
        rows, shape = [value or [] for value in self.values], []
        for _ in range(self.depth):
            shape.append(max([1, *map(len, rows)]))
            rows = [entry for row in rows for entry in row]
        return tuple(shape)

    @property
    def numbers(self) -> list[Rational]:
        """Every number in it."""
        return list(protocol.numbers_in(self.values))

    def padded(self, filler: Rational | None) -> Iterator[list[Rational | None]]:
        """Yield each case's numbers in C order, filled out to the shape."""
        places = list(product(*map(range, self.shape)))
        for value in self.values:
            if (
                self.depth < 2
                and value is not None
                and (not self.depth or len(value) == len(places))
            ):
                yield [filler if x is None else x for x in value] if self.depth else [value]
                continue
            yield [filler if (entry := _at(value, place)) is None else entry for place in places]


@dataclass(frozen=True)
class Cases:
    """The inputs; the verdicts; and for each judged output, the ends of its accepted intervals."""

    op: str
    ids: list[str]
    inputs: list[Column]
    verdicts: list[int]
    outputs: list[tuple[Column, Column]]
    lengths: list[Column]
    """How many numbers each output that is a list has."""
    about: str


def tabulate(vectors: Sequence[Vector], rules: Rules, counting: Device | None, about: str) -> Cases:
    """Lay out one operation's vectors. With `counting`, the readings are its counts too."""
    ops = list(dict.fromkeys(vector.op for vector in vectors))
    if len(ops) > 1:
        raise InvalidInputError(f"a file holds one operation; choose --op from {', '.join(ops)}")
    if strange := [v.id for v in vectors if not re.fullmatch(r"[a-z_]+-[0-9a-f]+", v.id)]:
        raise InvalidInputError(f"{strange[0]!r} is not a vector's id")
    op, given = ops[0], [protocol.read_input(vector.op, vector.input) for vector in vectors]
    inputs = input_columns(op, given, counting)
    intervals = [accepted(v, rules) if "output" in v.expected else {} for v in vectors]
    if op == "crt":
        values = [_right_values(found, rules.representative) for found in intervals]
        intervals = [{"value": [(row[0], row[0])]} if row else {} for row in values]
        # One interval cannot hold both of the centred values that half an even period has.
        if any(len(row) > 1 for row in values):
            inputs.append(Column(ALSO, 0, [row[-1] if row else None for row in values]))
    outputs, lengths = [], []
    for field in (field for field in judged_fields(op) if field != "modulus"):
        depth = int(field in (*LIST_DEPTH, "steps"))
        ends = [
            [[pair[side] for pair in found.get(field, [])] for found in intervals]
            for side in (0, 1)
        ]
        low, high = ([row if depth else next(iter(row), None) for row in rows] for rows in ends)
        outputs.append((Column(f"{field}_min", depth, low), Column(f"{field}_max", depth, high)))
        lengths += [Column(f"{field}_count", 0, list(map(len, ends[0])))] * depth
    width = sum(prod(column.shape) for column in (*inputs, *(c for pair in outputs for c in pair)))
    if width * len(vectors) > _MOST_CELLS:
        raise LimitExceededError(
            f"a table is limited to {_MOST_CELLS:,} cells; choose fewer with --max-moduli"
        )
    verdicts = [VERDICTS.index(vector.expected.get("error", "ok")) for vector in vectors]
    return Cases(op, [vector.id for vector in vectors], inputs, verdicts, outputs, lengths, about)


def input_columns(op: str, given: Sequence[protocol.Json], counting: Device | None) -> list[Column]:
    """Lay out the inputs of some cases."""
    inputs = []
    for field in (*OPERATIONS[op].inputs, *OPERATIONS[op].optional):
        values = [arguments.get(field) for arguments in given]
        if field in WORD_CODES:
            values = [(*WORD_CODES[field], word).index(word) for word in values]
        if field == "cyclic":
            field, values = (
                "period",
                [a["end"] - a["start"] if a.get(field) else None for a in given],
            )
        if field == "range" and field in OPERATIONS[op].optional:
            inputs.append(Column("has_range", 0, [int(value is not None) for value in values]))
        if any(value is not None for value in values) or field == "range":
            inputs += _with_lengths(Column(field, LIST_DEPTH.get(field, 0), values))
    if counting and op == "unwrap":
        rows = (enumerate(arguments["residues"]) for arguments in given)
        inputs.append(Column("counts", 1, [list(starmap(counting.count, row)) for row in rows]))
    elif counting:
        sets = (enumerate(arguments["residue_sets"]) for arguments in given)
        counts = [[[counting.count(i, r) for r in row] for i, row in lists] for lists in sets]
        inputs.append(Column("counts", 2, counts))
    return inputs


def as_csv(cases: Cases, write: Callable[[Rational], str] | None = None) -> bytes:
    """Write a header and a row for each case. Lists are spread over columns numbered from 1."""
    write = lru_cache(maxsize=4096)(write or plain_decimal)
    columns = [
        *cases.inputs,
        *cases.lengths,
        *(column for pair in cases.outputs for column in pair),
    ]
    names = [
        "_".join([column.name, *(str(index + 1) for index in place)])
        for column in columns
        for place in product(*map(range, column.shape))
    ]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["case", "id", "expected", "expected_code", *names])
    rows = zip(cases.ids, cases.verdicts, *(column.padded(None) for column in columns), strict=True)
    for number, (name, verdict, *cells) in enumerate(rows, start=1):
        numbers = ("" if cell is None else write(cell) for row in cells for cell in row)
        writer.writerow([number, name, VERDICTS[verdict], verdict, *numbers])
    return text.getvalue().encode()


def _right_values(
    found: dict[str, list[tuple[Rational, Rational]]], representative: str
) -> list[Rational]:
    if not found:
        return []
    return right_values(found["value"][0][0], found["modulus"][0][0], representative)


def _with_lengths(column: Column) -> list[Column]:
    counts = (
        [Column(f"{column.name}_count", 0, [len(value) for value in column.values])]
        if column.depth
        else []
    )
    if column.depth == 2:
        counts.append(
            Column(f"{column.name}_sizes", 1, [list(map(len, rows)) for rows in column.values])
        )
    return [*counts, column]


def _at(value: Any, place: tuple[int, ...]) -> Any:
    for index in place:
        if value is None or index >= len(value):
            return None
        value = value[index]
    return value
