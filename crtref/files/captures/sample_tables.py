"""Captures in tables: a column each for I and Q, or one of complex numbers, and perhaps a clock."""

import re
from array import array
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from crtref.core.digits import shorten
from crtref.core.errors import CRTError, InvalidInputError
from crtref.files.captures.samples import (
    MOST_COLUMNS,
    Capture,
    Label,
    from_columns,
    from_pairs,
    require_few,
    with_clock,
)
from crtref.files.cells import is_missing, is_number
from crtref.files.rows import Row, Sheet
from crtref.files.tables.headings import header_cells

_IN_PHASE = {"i", "re", "real", "inphase", "idata"}
_QUADRATURE = {"q", "im", "imag", "imaginary", "quad", "quadrature", "qdata"}
_POLAR = {"phase", "angle", "magnitude", "mag", "abs"}
_CLOCK = {"t", "time", "timestamp", "seconds", "n", "k", "index", "sample"}
_PER_SECOND = {
    "s": 1,
    "sec": 1,
    "second": 1,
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
    start = _first_sample(sheet)
    first, names = sheet.head[start], _headings(sheet, start)
    _refuse_lost_rows(sheet.head[:start])
    clocks = [i for i, name in enumerate(names) if _CLOCK & _words(name)]
    columns, notes = _sample_columns(names, first, clocks)
    if columns:
        clock = [i for i in clocks if i not in columns and is_number(first.cell(i))][:1]
        table, rows = _read_columns(sheet, start, len(names), columns, clock)
        samples = from_pairs(table[:, :2])
        is_real = len(columns) == 1 and not samples.imag.any()
        capture = Capture(samples.real if is_real else samples, notes=notes)
        if clock:
            capture = with_clock(capture, table[:, 2], _label(names, clock[0]), _places(rows))
    else:
        columns = _unexplained_columns(names, first, clocks)
        table, rows = _read_columns(sheet, start, len(names), [], columns)
        labels = {place: _label(names, column) for place, column in enumerate(columns)}
        if (found := from_columns(table, labels, _places(rows))) is None:
            raise _unnamed(first)
        capture = found
    origin = f"read from row {rows[0]} on, in column {' and '.join(str(i + 1) for i in columns)}"
    unused = (
        f"{names[i]!r} has no plain number in row {first.number}, so that clock was not used"
        for i in clocks
        if not is_number(first.cell(i)) and i not in columns
    )
    return replace(capture, notes=(origin, *capture.notes, *unused))


def _headings(sheet: Sheet, start: int) -> list[str]:
    """Return the nearest row above the samples that names I and Q, or else that is as wide."""
    width = sheet.head[start].width
    above = [header_cells(row, sheet.delimiter, width) for row in reversed(sheet.head[:start])]
    fitting = [cells for cells in above if len(cells) == width]
    # Last columns may be empty all the way down, and LabVIEW writes none for its comments.
    written = len(sheet.head[start].cells)
    wider = [c for c in above if width < len(c) <= written + (c[-1:] == ["Comment"])]
    return next(filter(_named_columns, fitting + wider), fitting[0] if fitting else [])


def _read_columns(
    sheet: Sheet, start: int, headings: int, samples: list[int], others: list[int]
) -> tuple[np.ndarray, Sequence[int]]:
    """Return the rows' numbers, and a table: the two parts of any samples, then other columns."""
    width = sheet.head[start].width
    sheet.numbers.learn(row.cell(i) for row in sheet.head[start:] for i in (*samples, *others))

    def number(cell: str) -> float:
        top, bottom = sheet.numbers.ratio(cell)
        return top / bottom

    values, rows = array("d"), array("q")
    for row in sheet.body(start):
        require_few(len(rows) + 1)
        try:
            if row.problem or (len(row.cells) != width and row.width > max(width, headings)):
                raise InvalidInputError(
                    row.problem or f"{row.width} cells, where others have {width}"
                )
            if samples:
                values.extend(_parts(row, samples, number))
            values.extend(number(row.cell(i)) for i in others)
        except (CRTError, OverflowError) as error:
            raise InvalidInputError(f"row {row.number}: {error}") from None
        rows.append(row.number)
    return np.asarray(values).reshape(len(rows), -1), rows


def _places(rows: Sequence[int]) -> Callable[[int], str]:
    return lambda index: f"row {rows[index]}"


def _label(names: list[str], column: int) -> Label:
    heading = names[column] if column < len(names) else ""
    units = [_PER_SECOND[word] for word in _words(heading) if word in _PER_SECOND]
    name = repr(heading) if heading else f"column {column + 1}"
    return Label(name, units[0] if len(units) == 1 else None)


def _first_sample(sheet: Sheet) -> int:
    """Return where the samples start: under a row that names I and Q, whatever is above it."""
    holding = [i for i, row in enumerate(sheet.head) if _holds_samples(row)]
    if not holding:
        raise InvalidInputError("no rows of I and Q were found")
    if len(holding) > 1 and holding[0] == 0 and _is_numbered_header(*sheet.head[:2]):
        del holding[0]
    bare = (i for i in holding if all(map(_is_sample, filter(None, sheet.head[i].cells))))
    preamble = sheet.head[: next(bare, holding[-1])]
    header = next((i for i, row in enumerate(preamble) if _named_columns(row.cells)), -1)
    return next(i for i in holding if i > header)


def _is_numbered_header(row: Row, below: Row) -> bool:
    """Know pandas' ",0,1" above its index, and an oscilloscope's "x-axis,1,2" above its units."""
    if row.cells == ["", *map(str, range(len(row.cells) - 1))]:
        return below.cell(0) == "0"
    return row.cell(0)[:1].isalpha() and _are_units(below)


def _are_units(row: Row) -> bool:
    return row.cell(0).strip("()[]").lower() in _PER_SECOND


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
    if not rows or _are_units(rows[-1]):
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


def _sample_columns(
    names: list[str], first: Row, clocks: list[int]
) -> tuple[list[int], tuple[str, ...]]:
    """Return the columns that the headings or the first row show to be the samples, if any."""
    if columns := _named_columns(names):
        return columns, ()
    if columns := [i for i, cell in enumerate(first.cells) if _COMPLEX.fullmatch(cell)]:
        if len(columns) > 1:
            raise _unnamed(first)
        return columns, ()
    unclocked = [i for i in range(first.width) if i not in clocks]
    if first.width <= 2 and len(unclocked) == 1:
        return unclocked, ()
    if first.width < 2:
        raise InvalidInputError(f"row {first.number}: there is a clock, but no samples beside it")
    words = [_words(name) for name in names]
    if any(name & _POLAR for name in words):
        raise _unnamed(first)
    if first.width == 2 and words and (words[0] & _QUADRATURE or words[1] & _IN_PHASE):
        return [1, 0], ("its two columns were taken as Q, then I",)
    return [], ()


def _unexplained_columns(names: list[str], first: Row, clocks: list[int]) -> list[int]:
    """Return the columns whose values must tell the clocks from the samples."""
    columns = [i for i in range(first.width) if i not in clocks or is_number(first.cell(i))]
    is_half_named = any(_words(name) & (_IN_PHASE | _QUADRATURE) for name in names)
    if first.width > 2 and (is_half_named or not all(is_number(first.cell(i)) for i in columns)):
        raise _unnamed(first)
    if not 1 <= len(columns) <= MOST_COLUMNS:
        raise _unnamed(first)
    return columns


def _unnamed(first: Row) -> InvalidInputError:
    return InvalidInputError(f"row {first.number}: a header must name one column I and one Q")


def _parts(row: Row, columns: list[int], number: Callable[[str], float]) -> tuple[float, float]:
    if len(columns) == 2:
        return number(row.cell(columns[0])), number(row.cell(columns[1]))
    if not _COMPLEX.fullmatch(cell := row.cell(columns[0])):
        return number(cell), 0.0
    value = complex(re.sub(r"[()\s]", "", cell.lower()).replace("+-", "-").replace("i", "j"))
    return value.real, value.imag
