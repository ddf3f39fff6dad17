"""Cases as files for Verilog's $readmemh: one for each column, and an include that loads them."""

from collections.abc import Callable
from math import ceil, floor, lcm, prod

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


def as_memories(cases: Cases, untoleranced: Cases) -> dict[str, bytes]:
    """Return the files by name. Intervals are rounded inwards, which loses only tolerance."""
    plain = [Column("expected", 0, cases.verdicts), *cases.inputs, *cases.lengths]
    scaled: list[tuple[Column, int, Callable[[Rational], int]]]
    scaled = [(column, _scale(column), floor) for column in plain]
    for (low, high), exact in zip(cases.outputs, untoleranced.outputs, strict=True):
        # Twice the ends' scale holds the midpoint too.
        scale = lcm(*map(_scale, exact)) * (1 if exact[0].values == exact[1].values else 2)
        scaled += (low, scale, ceil), (high, scale, floor)
    files = {"ids.txt": "".join(f"{name}\n" for name in cases.ids)}
    lines = [f"// crtref: {len(cases.ids)} cases of {cases.op}. {cases.about}", _NOTE]
    lines.append(f"localparam CRTREF_CASES = {len(cases.ids)};")
    lines.append(
        f"localparam {', '.join(f'CRTREF_{v.upper()} = {i}' for i, v in enumerate(VERDICTS))};"
    )
    for column, scale, to_word in scaled:
        rows = [[to_word((value or 0) * scale) for value in row] for row in column.padded(0)]
        bits = max(word.bit_length() for row in rows for word in (*row, scale)) + 1
        if bits > _MOST_BITS:
            raise LimitExceededError(
                f"{column.name}: a word is limited to {_MOST_BITS:,} bits; try --max-bits"
            )
        digits, name = -(-bits // 4), f"CRTREF_{column.name.upper()}"
        words = (" ".join(f"{word % (1 << 4 * digits):0{digits}x}" for word in row) for row in rows)
        files[f"{column.name}.mem"] = "\n".join(words) + "\n"
        lines += [
            f"localparam {name}_BITS = {4 * digits}, {name}_SIZE = {prod(column.shape)};",
            f"localparam signed [{name}_BITS-1:0] {name}_SCALE = {4 * digits}'h{scale:x};",
            f"reg signed [{name}_BITS-1:0] crtref_{column.name} [0:CRTREF_CASES*{name}_SIZE-1];",
        ]
    loads = (
        f'  $readmemh({{`CRTREF_DIR, "/{c.name}.mem"}}, crtref_{c.name});' for c, _, _ in scaled
    )
    files["cases.vh"] = "\n".join([*lines, "task crtref_load; begin", *loads, "end endtask\n"])
    return {name: text.encode() for name, text in files.items()}


def _scale(column: Column) -> int:
    return lcm(*{number.denominator for number in column.numbers})
