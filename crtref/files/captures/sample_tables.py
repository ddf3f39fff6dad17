"""Captures in tables: a column each for I and Q, or one of complex numbers, and perhaps a clock."""

import re
from array import array
from collections.abc import Callable, Sequence
from dataclasses import replace
from math import isfinite

import numpy as np

from crtref.core.digits import shorten
from crtref.core.errors import CRTError, InvalidInputError
from crtref.files.captures import names
from crtref.files.captures.clocks import (
    Clock,
    oscillates,
    runs_one_way,
    seconds_of,
    stamped,
    time_in,
)
from crtref.files.captures.samples import (
    MOST_COLUMNS,
    Capture,
    column_name,
    from_columns,
    from_pairs,
    named_clock,
    require_few,
    with_clocks,
)
from crtref.files.captures.table_headings import find_headings
from crtref.files.cells import is_missing, is_number
from crtref.files.rows import Row, Sheet

_REAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_IMAGINARY = rf"{_REAL}(?:im|[ij])"
_COMPLEX = re.compile(rf"\(?\s*(?:[+-]?{_REAL}\s*(?:[+-]|\+-)\s*|[+-]?){_IMAGINARY}\s*\)?", re.I)
_SPACE_IN_COMPLEX = re.compile(rf"(?<=[0-9.]) ([+-]) ?(?={_IMAGINARY}\)?(?: |$))", re.I)
_DECIMAL_COMMA = re.compile(r"[+-]?(?:0|[1-9][0-9]*),([0-9]+)(?:e[+-]?[0-9]+)?", re.I)


def read_sample_table(sheet: Sheet, mark: str | None, variable: str | None = None) -> Capture:
    """Read every row below the header; a row that cannot be read would shift all that follow."""
    sheet = _with_whole_complex_cells(sheet)
    start = _first_sample(sheet)
    first, headings = sheet.head[start], find_headings(sheet, start)
    _refuse_lost_rows(sheet.head[:start])
    may_be_decimals = not mark and not names.parts(headings) and _may_be_decimals(sheet, start)
    clocks = [i for i, name in enumerate(headings) if names.is_clock(name)]
    stamps = [i for i in range(first.width) if _is_stamp(first.cell(i))]
    asked = _columns_named(variable, headings)
    if columns := asked or _sample_columns(headings, first, clocks):
        capture = _read_named_samples(sheet, start, headings, columns, clocks, stamps)
    else:
        capture, columns = _read_by_values(sheet, start, headings, clocks, stamps)
    if asked:
        capture = capture.using("--variable")
    else:
        capture = _naming_other_signals(capture, headings, columns, sheet.head[start:])
    if skipped := _row_under_header(sheet.head[:start]):
        capture = capture.doubting(f"row {skipped.number}, {skipped.shown}, was taken as no sample")
    if may_be_decimals:
        capture = capture.doubting("if its commas are decimal marks, give --decimal comma")
    numbers = " and ".join(str(column + 1) for column in columns)
    origin = f"read from row {first.number} on, in column {numbers}"
    unused = (
        f"{headings[i]!r} has no number or time in row {first.number}, so that clock was not used"
        for i in clocks
        if not is_number(first.cell(i)) and i not in (*columns, *stamps)
    )
    return replace(capture, notes=(origin, *capture.notes, *unused))


def _columns_named(variable: str | None, headings: list[str]) -> list[int]:
    """Return the one or two columns that --variable names, if this table has them all."""
    wanted = names.split_variable(variable)
    if len(wanted) > 2 or any(headings.count(name) != 1 for name in wanted):
        return []
    return [headings.index(name) for name in wanted]


def _naming_other_signals(
    capture: Capture, headings: list[str], columns: list[int], body: list[Row]
) -> Capture:
    """Add a doubt for the columns beside I and Q that go up and down, as samples do."""
    others = [
        heading
        for i, heading in enumerate(headings)
        if heading and i not in columns and oscillates(row.cell(i) for row in body)
    ]
    if not others:
        return capture
    listed = shorten(", ".join(others), 200)
    if names.parts(others) and all(names.is_oscillator(headings[i]) for i in columns):
        pair = shorten(",".join(headings[i] for i in columns))
        raise InvalidInputError(
            f"it is ambiguous, as the capture could be {pair} or among {listed}; "
            "name the samples with --variable I,Q"
        )
    return capture.doubting(f"{listed} went unread; --variable names the samples")


def _read_named_samples(
    sheet: Sheet,
    start: int,
    headings: list[str],
    columns: list[int],
    clocks: list[int],
    stamps: list[int],
) -> Capture:
    """Read a table whose columns of samples are known."""
    first, body = sheet.head[start], sheet.head[start:]
    main_clock = [
        i
        for i in clocks
        if i not in columns
        and is_number(first.cell(i))
        and (not names.is_vague_clock(headings[i]) or runs_one_way(row.cell(i) for row in body))
    ][:1]
    other_clocks = [
        i
        for i in range(first.width)
        if i not in (*columns, *main_clock)
        and (i in stamps or runs_one_way(row.cell(i) for row in body))
    ]
    table, rows = _read_columns(sheet, start, len(headings), columns, main_clock, other_clocks)
    samples = from_pairs(table[:, :2])
    is_real = len(columns) == 1 and not samples.imag.any()
    found = _clocks(headings, [*main_clock, *other_clocks], stamps, table[:, 2:])
    if main_clock:
        found[0] = found[0]._replace(is_main=True)
    return with_clocks(Capture(samples.real if is_real else samples), found, _places(rows))


def _read_by_values(
    sheet: Sheet, start: int, headings: list[str], clocks: list[int], stamps: list[int]
) -> tuple[Capture, list[int]]:
    """Read a table in which only the values tell the samples from the clocks."""
    first = sheet.head[start]
    columns = _unexplained_columns(headings, first, clocks)
    table, rows = _read_columns(sheet, start, len(headings), [], columns, stamps)
    capture = from_columns(
        table[:, : len(columns)],
        {column: _heading(headings, column) for column in columns},
        _places(rows),
        _clocks(headings, stamps, stamps, table[:, len(columns) :]),
        f"the text above row {first.number}" if start else "",
    )
    if capture is None:
        raise _unnamed(first)
    return capture, columns


def _with_whole_complex_cells(sheet: Sheet) -> Sheet:
    """Where spaces separate the cells, join the pieces of 0.9 + 0.4i again."""

    def joined(row: Row) -> Row:
        text, count = _SPACE_IN_COMPLEX.subn(r"\1", " ".join(row.cells))
        return row._replace(cells=text.split()) if count else row

    if sheet.delimiter != " " or (head := list(map(joined, sheet.head))) == sheet.head:
        return sheet
    return replace(sheet, head=head, rest=map(joined, sheet.rest))


def _may_be_decimals(sheet: Sheet, start: int) -> bool:
    """Say whether two columns of integers could be one with decimal commas; refuse if likely."""
    rows = [row for row in sheet.head[start:] if not row.is_comment]
    found = [match for row in rows if (match := _DECIMAL_COMMA.fullmatch(row.text.strip()))]
    if sheet.delimiter != "," or len(found) < len(rows):
        return False
    for row, match in zip(rows, found, strict=True):
        # A leading zero belongs to a fraction, unless both columns have one fixed width.
        if len(match[1]) > 1 and match[1].startswith("0") and not _is_padded(rows, len(match[1])):
            raise InvalidInputError(
                f"row {row.number}: {row.shown} looks like one number with a decimal comma; "
                "give --decimal comma, or --decimal point if it is two numbers"
            )
    return True


def _is_padded(rows: list[Row], digits: int) -> bool:
    return all(len(row.cell(0)) == digits for row in rows)


def _is_stamp(cell: str) -> bool:
    return not is_number(cell) and isfinite(seconds_of(cell))


def _heading(headings: list[str], column: int) -> str:
    return headings[column] if column < len(headings) else ""


def _clocks(
    headings: list[str], columns: list[int], stamps: list[int], table: np.ndarray
) -> list[Clock]:
    found = []
    for column, times in zip(columns, table.T, strict=True):
        heading = _heading(headings, column)
        shown = column_name(heading, column)
        is_text = column in stamps
        found.append(stamped(shown, times) if is_text else named_clock(heading, shown, times))
    return found


def _read_columns(
    sheet: Sheet, start: int, headings: int, samples: list[int], others: list[int], hints: list[int]
) -> tuple[np.ndarray, Sequence[int]]:
    """Return a table of doubles, and the line number of each of its rows.

    Its columns are I and Q if `samples` are given, then the `others`, then the `hints`. A hint is
    a clock that only tells the order, so a bad cell in it is NaN and no error.
    """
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
            if hints:
                values.extend(time_in(row.cell(i)) for i in hints)
        except (CRTError, OverflowError) as error:
            raise InvalidInputError(f"row {row.number}: {error}") from None
        rows.append(row.number)
    return np.asarray(values).reshape(len(rows), -1), rows


def _places(rows: Sequence[int]) -> Callable[[int], str]:
    return lambda index: f"row {rows[index]}"


def _first_sample(sheet: Sheet) -> int:
    """Return where the samples start: under a row that names I and Q, whatever is above it."""
    holding = [i for i, row in enumerate(sheet.head) if _holds_samples(row)]
    if not holding:
        raise InvalidInputError("no rows of I and Q were found")
    if len(holding) > 1 and holding[0] == 0 and _is_numbered_header(*sheet.head[:2]):
        del holding[0]
    bare = (i for i in holding if all(map(_is_sample, filter(None, sheet.head[i].cells))))
    preamble = sheet.head[: next(bare, holding[-1])]
    header = next((i for i, row in enumerate(preamble) if names.parts_by_word(row.cells)), -1)
    return next(i for i in holding if i > header)


def _is_numbered_header(row: Row, below: Row) -> bool:
    """Know pandas' ",0,1" above its index, and an oscilloscope's "x-axis,1,2" above its units."""
    if row.cells == ["", *map(str, range(len(row.cells) - 1))]:
        return below.cell(0) == "0"
    return row.cell(0)[:1].isalpha() and _are_units(below)


def _are_units(row: Row) -> bool:
    return names.is_unit_of_time(row.cell(0))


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
    is_below_header = any(names.parts_by_word(title.cells) for title in rows[:-1])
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


def _row_under_header(above: list[Row]) -> Row | None:
    """Return a row with digits between the header and the samples: it may be a damaged one."""
    rows = [row for row in above if not row.is_comment]
    is_under_header = any(names.parts(row.cells) for row in rows[:-1])
    return rows[-1] if is_under_header and re.search(r"\d", "".join(rows[-1].cells)) else None


def _sample_columns(headings: list[str], first: Row, clocks: list[int]) -> list[int]:
    """Return the columns that the headings or the first row show to be the samples, if any."""
    if columns := names.parts(headings):
        return columns
    if columns := [i for i, cell in enumerate(first.cells) if _COMPLEX.fullmatch(cell)]:
        if len(columns) > 1:
            raise _unnamed(first)
        return columns
    unclocked = [i for i in range(first.width) if i not in clocks]
    if first.width <= 2 and len(unclocked) == 1:
        return unclocked
    if first.width < 2:
        raise InvalidInputError(f"row {first.number}: there is a clock, but no samples beside it")
    if any(map(names.is_polar, headings)):
        raise _unnamed(first)
    return []


def _unexplained_columns(headings: list[str], first: Row, clocks: list[int]) -> list[int]:
    """Return the columns whose values must tell the clocks from the samples."""
    columns = [i for i in range(first.width) if i not in clocks or is_number(first.cell(i))]
    is_half_named = any(map(names.is_part, headings))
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
    value = complex(re.sub(r"[()\sm]", "", cell.lower()).replace("+-", "-").replace("i", "j"))
    return value.real, value.imag
