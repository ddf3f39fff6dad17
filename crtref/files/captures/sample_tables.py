"""Captures in tables: a column each for I and Q, or one of complex numbers, and perhaps a clock."""

import re
from array import array
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from crtref.core.digits import Rational, rounded, shorten
from crtref.core.errors import CRTError, InvalidInputError
from crtref.files.captures.samples import (
    I_THEN_Q,
    Capture,
    from_pairs,
    require_few,
)
from crtref.files.cells import is_missing, is_number
from crtref.files.rows import Row, Sheet
from crtref.files.tables.headings import header_cells

_IN_PHASE = {"i", "re", "real", "inphase", "idata"}
_QUADRATURE = {"q", "im", "imag", "imaginary", "quad", "quadrature", "qdata"}
_CLOCK = {"t", "time", "timestamp", "seconds", "n", "k", "index", "sample"}
_PER_SECOND = {
    "s": 1,
    "sec": 1,
    "seconds": 1,
    "ms": 10**3,
    "us": 10**6,
    "µs": 10**6,
    "μs": 10**6,
    "ns": 10**9,
}
_REAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_COMPLEX = re.compile(rf"\(?\s*(?:[+-]?{_REAL}\s*(?:[+-]|\+-)\s*|[+-]?){_REAL}[ij]\s*\)?", re.I)


def read_sample_table(sheet: Sheet) -> Capture:
    """Read every row below the header; a row that cannot be read would shift all that follow."""
    first = _first_sample(sheet)
    width = sheet.head[first].width
    above = [header_cells(row, sheet.delimiter, width) for row in reversed(sheet.head[:first])]
    fitting = [cells for cells in above if len(cells) == width]
    # Last columns may be empty all the way down, and LabVIEW writes none for its comments.
    written = len(sheet.head[first].cells)
    wider = [c for c in above if width < len(c) <= written + (c[-1:] == ["Comment"])]
    names = next(filter(_named_columns, fitting + wider), fitting[0] if fitting else [])
    _refuse_lost_rows(sheet.head[:first])
    columns, notes = _sample_columns(names, sheet.head[first])
    clocks = [i for i, name in enumerate(names) if _CLOCK & _words(name) and i not in columns]
    clocks = [i for i in clocks if is_number(sheet.head[first].cell(i))][:1]
    sheet.numbers.learn(row.cell(i) for row in sheet.head[first:] for i in (*columns, *clocks))

    def number(cell: str) -> float:
        top, bottom = sheet.numbers.ratio(cell)
        return top / bottom

    parts, times, rows = array("d"), array("d"), array("q")
    for row in sheet.body(first):
        require_few(len(rows) + 1)
        try:
            if row.problem or (len(row.cells) != width and row.width > max(width, len(names))):
                raise InvalidInputError(
                    row.problem or f"{row.width} cells, where others have {width}"
                )
            parts.extend(_parts(row, columns, number))
            times.extend(number(row.cell(i)) for i in clocks)
        except (CRTError, OverflowError) as error:
            raise InvalidInputError(f"row {row.number}: {error}") from None
        rows.append(row.number)
    rate = _clock_rate(np.asarray(times), rows, names[clocks[0]]) if clocks else None
    notes += ("its time column gives the rate",) * (rate is not None)
    samples = from_pairs(np.asarray(parts).reshape(-1, 2))
    is_real = len(columns) == 1 and not samples.imag.any()
    is_timed = bool(clocks) and rate is None and len(times) > 1 and times[1] - times[0] != 1
    duration = (times[-1] - times[0]) * len(times) / (len(times) - 1) if is_timed else None
    origin = f"read from row {rows[0]} on, in column {' and '.join(str(i + 1) for i in columns)}"
    return Capture(samples.real if is_real else samples, rate, None, (origin, *notes), duration)


def _first_sample(sheet: Sheet) -> int:
    """Return where the samples start: under a row that names I and Q, whatever is above it."""
    holding = [i for i, row in enumerate(sheet.head) if _holds_samples(row)]
    if not holding:
        raise InvalidInputError("no rows of I and Q were found")
    bare = (i for i in holding if all(map(_is_sample, filter(None, sheet.head[i].cells))))
    preamble = sheet.head[: next(bare, holding[-1])]
    header = next((i for i, row in enumerate(preamble) if _named_columns(row.cells)), -1)
    return next(i for i in holding if i > header)


def _is_sample(cell: str) -> bool:
    return is_number(cell) or _COMPLEX.fullmatch(cell) is not None


def _holds_samples(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    samples = sum(map(_is_sample, filled))
    is_complex = any(map(_COMPLEX.fullmatch, filled))
    return not row.is_comment and (
        is_complex or 0 < samples == len(filled) or samples > max(1, len(filled) // 2)
    )


def _refuse_lost_rows(above: list[Row]) -> None:
    """A damaged first sample must not pass for a title."""
    rows = [row for row in above if not row.is_comment]
    if not rows:
        return
    row = rows[-1]
    is_below_header = any(_named_columns(title.cells) for title in rows[:-1])
    is_units = not re.search("[0-9]", "".join(row.cells))
    is_broken = any(
        cell
        and (is_missing(cell) or re.fullmatch(r"#\S+[!?]|[+-]?inf\w*|\(?nan.*j\)?", cell, re.I))
        for cell in row.cells
    )
    if (
        is_broken
        or (is_below_header and not is_units)
        or re.match(r"\(?[+-]?[0-9]*[.,]?[0-9]", row.cells[0])
    ):
        raise InvalidInputError(f"row {row.number}: {shorten(row.text)!r} is not a sample")


def _words(name: str) -> set[str]:
    # LabVIEW's X_Value is in seconds.
    plain = name.lower().replace("in-phase", "inphase").replace("x_value", "seconds")
    return set(re.findall(r"[^\W\d_]+", plain))


def _named_columns(names: list[str]) -> list[int]:
    found = [
        [i for i, name in enumerate(names) if _words(name) & kind]
        for kind in (_IN_PHASE, _QUADRATURE)
    ]
    return (
        [found[0][0], found[1][0]]
        if all(len(f) == 1 for f in found) and found[0] != found[1]
        else []
    )


def _sample_columns(names: list[str], first: Row) -> tuple[list[int], tuple[str, ...]]:
    if columns := _named_columns(names):
        return columns, ()
    if len(columns := [i for i, cell in enumerate(first.cells) if _COMPLEX.fullmatch(cell)]) == 1:
        return columns, ()
    words = [_words(name) for name in names]
    unclocked = [i for i in range(first.width) if not (words and _CLOCK & words[i])]
    if first.width <= 2 and len(unclocked) == 1:
        return unclocked, ()
    if (
        first.width > 2
        or columns
        or any(name & {"phase", "angle", "magnitude", "mag", "abs"} for name in words)
    ):
        raise InvalidInputError(f"row {first.number}: a header must name one column I and one Q")
    if first.width < 2:
        raise InvalidInputError(f"row {first.number}: there is a clock, but no samples beside it")
    if words and (words[0] & _QUADRATURE or words[1] & _IN_PHASE):
        return [1, 0], ("its two columns were taken as Q, then I",)
    return [0, 1], (I_THEN_Q,)


def _parts(row: Row, columns: list[int], number: Callable[[str], float]) -> tuple[float, float]:
    if len(columns) == 2:
        return number(row.cell(columns[0])), number(row.cell(columns[1]))
    if not _COMPLEX.fullmatch(cell := row.cell(columns[0])):
        return number(cell), 0.0
    value = complex(re.sub(r"[()\s]", "", cell.lower()).replace("+-", "-").replace("i", "j"))
    return value.real, value.imag


def _clock_rate(times: np.ndarray, rows: "array[int]", name: str) -> Rational | None:
    """Refuse a clock that skips or goes back. Return the roundest rate that fits it, if any."""
    if len(times) < 3 or (steps := np.diff(times)).max() <= 0:
        return None
    step = (times[-1] - times[0]) / (len(times) - 1)
    wobble = np.abs(steps - np.median(steps))
    # A clock that is printed with too few digits stands still between ticks.
    if (
        np.median(steps) > 0 and np.mean(wobble > 0.75 * step) < 0.1 and wobble.max() > 0.75 * step
    ) or steps.min() < 0:
        place = int(np.argmax(wobble)) + 1
        raise InvalidInputError(
            f"row {rows[place]}: {name!r} jumps here; is a row missing or repeated?"
        )
    units = [_PER_SECOND[word] for word in _words(name) if word in _PER_SECOND]
    if len(units) != 1:
        return None
    ticks = np.arange(len(times))
    scatter = np.abs(times - times[0] - ticks * step).max() + 1e-12 * np.abs(times).max()
    estimate = units[0] / Fraction(step)
    rates = (rounded(estimate, digits) for digits in range(1, 13))
    return next((r for r in rates if abs(units[0] / r - step) * ticks[-1] <= 2 * scatter), None)
