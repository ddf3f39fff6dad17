"""Cases as files for Verilog's $readmemh: one per column, and an include file that loads them."""

from collections.abc import Callable, Iterator
from math import ceil, floor, lcm, prod
from typing import NamedTuple

from crtref.conformance.exports.columns import Cases, Column
from crtref.conformance.protocol import VERDICTS
from crtref.core.digits import Rational
from crtref.core.errors import LimitExceededError

_MOST_BITS = 1 << 16
_NOTE = """\
// Include this in a module, and call crtref_load. Words are signed. A word is its value times the
// column's SCALE, and entry j of case i is at i*SIZE + j. An answer, times its SCALE, is right if
// it lies from _min to _max; where there is a period, give or take whole periods. Where there
// is a value_also, that is right too.
`ifndef CRTREF_DIR
`define CRTREF_DIR "."
`endif"""


class _Memory(NamedTuple):
    """A column in fixed point: each word is a value times `scale`, and is `bits` wide."""

    column: Column
    scale: int
    rows: list[list[int]]
    bits: int


def as_memories(cases: Cases, without_tolerance: Cases) -> dict[str, bytes]:
    """Return the content of each file, by name. The second argument has the same cases."""
    memories = list(_memories(cases, without_tolerance))
    files = {"ids.txt": "".join(f"{case_id}\n" for case_id in cases.ids)}
    for memory in memories:
        files[f"{memory.column.name}.mem"] = _in_hexadecimal(memory)
    files["cases.vh"] = "".join(f"{line}\n" for line in _include_file(cases, memories))
    return {name: text.encode() for name, text in files.items()}


def _memories(cases: Cases, without_tolerance: Cases) -> Iterator[_Memory]:
    """Convert each column to fixed point.

    Inputs are exact. An interval's scale is chosen for its ends without the tolerance, since a
    tolerance like 1e-9 would make the words needlessly wide. The ends are then rounded inwards,
    which can lose part of the tolerance but nothing else.
    """
    for column in (Column("expected", 0, cases.verdicts), *cases.inputs, *cases.lengths):
        yield _memory(column, _common_denominator(column), floor)
    pairs = zip(cases.outputs, without_tolerance.outputs, strict=True)
    for (low, high), (exact_low, exact_high) in pairs:
        scale = lcm(_common_denominator(exact_low), _common_denominator(exact_high))
        if exact_low.values != exact_high.values:
            scale *= 2  # So that an interval's midpoint is a whole word too.
        yield _memory(low, scale, ceil)
        yield _memory(high, scale, floor)


def _common_denominator(column: Column) -> int:
    return lcm(*{number.denominator for number in column.numbers})


def _memory(column: Column, scale: int, rounding: Callable[[Rational], int]) -> _Memory:
    rows = [[rounding((value or 0) * scale) for value in row] for row in column.padded(0)]
    signed_bits = 1 + max(word.bit_length() for row in rows for word in (*row, scale))
    if signed_bits > _MOST_BITS:
        raise LimitExceededError(
            f"{column.name}: a word is limited to {_MOST_BITS:,} bits; try --max-bits"
        )
    hex_digits = ceil(signed_bits / 4)
    return _Memory(column, scale, rows, 4 * hex_digits)


def _in_hexadecimal(memory: _Memory) -> str:
    """Write one line per case, with the words in two's complement."""
    modulus, digits = 1 << memory.bits, memory.bits // 4
    lines = (" ".join(f"{word % modulus:0{digits}x}" for word in row) for row in memory.rows)
    return "\n".join(lines) + "\n"


def _include_file(cases: Cases, memories: list[_Memory]) -> Iterator[str]:
    verdicts = (f"CRTREF_{verdict.upper()} = {code}" for code, verdict in enumerate(VERDICTS))
    yield f"// crtref: {len(cases.ids)} cases of {cases.op}. {cases.about}"
    yield _NOTE
    yield f"localparam CRTREF_CASES = {len(cases.ids)};"
    yield f"localparam {', '.join(verdicts)};"
    for column, scale, _, bits in memories:
        name = f"CRTREF_{column.name.upper()}"
        yield f"localparam {name}_BITS = {bits}, {name}_SIZE = {prod(column.shape)};"
        yield f"localparam signed [{name}_BITS-1:0] {name}_SCALE = {bits}'h{scale:x};"
        yield f"reg signed [{name}_BITS-1:0] crtref_{column.name} [0:CRTREF_CASES*{name}_SIZE-1];"
    yield "task crtref_load; begin"
    for memory in memories:
        name = memory.column.name
        yield f'  $readmemh({{`CRTREF_DIR, "/{name}.mem"}}, crtref_{name});'
    yield "end endtask"
