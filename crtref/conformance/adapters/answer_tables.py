"""Answers in a table: a row for each case, under the column names of the exported CSV."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import chain, repeat
from pathlib import Path
from typing import NamedTuple

from crtref.conformance.diagnosis import Cause
from crtref.conformance.judge import Reply, Trouble, judged_fields
from crtref.conformance.protocol import LIST_DEPTH, OPERATIONS, VERDICTS, Json
from crtref.core.digits import to_decimal
from crtref.core.errors import CRTError, InvalidInputError
from crtref.files.cells import is_missing, is_number, is_value, is_word
from crtref.files.rows import Row, Sheet
from crtref.files.tables.bindings import bound_rows
from crtref.files.tables.headings import header_cells, is_summary, may_head_a_table
from crtref.files.tables.tops import Layout

_ID = re.compile(r"(?:([a-z_]+)-|r)[0-9a-f]{6,}")
_LISTS = (*LIST_DEPTH, "steps")
_SPACED_ROW = re.compile(rb'^[ #%]*"?(id|case|[0-9][0-9.e+]*)"? +\S', re.IGNORECASE | re.MULTILINE)


def is_table(path: Path, head: bytes) -> bool:
    """Tell a table from JSON Lines, by its name or else by its first bytes."""
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx") or head.startswith(b"PK\x03\x04"):
        return True
    text = head.replace(b"\0", b"")
    return b"{" not in text and bool(re.search(rb"[,;\t|]", text) or _SPACED_ROW.search(text))


class Answer(NamedTuple):
    """A reply in a file: its line or row, and its case's id, or else its case's number."""

    place: int
    key: str | int
    reply: Reply | Callable[[str], Reply]
    """A table's row is read once its operation is known."""


def read_answers(
    sheet: Sheet, op: str, problems: list[str], warn: Callable[[str], None] | None = None
) -> Iterator[Answer]:
    """Yield each row, which has its vector's `id`, or as `case` its place in the export.

    A row that may hold an answer but cannot be read goes in `problems`. A line that can hold none,
    like a simulator's last words or a repeated header, goes to `warn`.
    """
    first = _layout(sheet, op)
    if not first.rows and (commented := sheet.head[first.start :]):
        raise InvalidInputError(
            f"row {commented[0].number}: it starts with a comment mark, as all the answers do; "
            "take the marks off"
        )
    sheet.numbers.foresee(row.cell(i) for row in first.rows for i in first.columns[1:])
    last_number = 0
    for row, layout, problem in bound_rows(sheet, first, partial(_has_key, layout=first)):
        names = _names(layout.cells)
        cells = dict(zip(names, chain(row.cells, repeat("")), strict=False))
        key = cells["id"] if "id" in cells else _number(cells["case"], sheet)
        # Stray words may pass for another table's header, but the next case is still an answer.
        is_next = key == last_number + 1 or _ID.fullmatch(str(key)) is not None
        if is_next and row.width <= len(names):
            problem = row.problem
        if problem != row.problem or not (problem or _may_answer(row, layout, sheet.delimiter)):
            if warn:
                warn(f"row {row.number}: {row.shown} was skipped as no answer")
        elif problem or row.width > len(names):
            problems.append(f"Row {row.number}: {problem or 'it has more cells than the header'}.")
        else:
            last_number = key if isinstance(key, int) else last_number
            yield Answer(row.number, key, partial(_reply, cells, sheet, row.number))


def _names(cells: Iterable[str]) -> list[str]:
    return [cell.lower().lstrip("#% ") for cell in cells]


def _has_key(row: Row, layout: Layout) -> bool:
    """Say whether a row has a number or an id in its place. A file of vectors chooses its ids."""
    key, heading = _names([row.cell(layout.columns[0]), layout.cells[layout.columns[0]]])
    is_own_id = heading == "id" and len(row.cells) == layout.width and ":" not in key
    is_header = row.is_comment or heading in _names(row.cells)
    return not is_header and (is_number(key) or is_own_id or _ID.fullmatch(key) is not None)


def _may_answer(row: Row, layout: Layout, delimiter: str) -> bool:
    """Say whether a row has a key or a value, and is no sentence with a number in it."""
    key, *outputs = map(row.cell, layout.columns)
    if _has_key(row, layout):
        return delimiter != " " or row.width <= layout.width or not any(map(is_word, outputs))
    is_caption = is_word(key) and (delimiter == " " or ":" in key or is_summary([key]))
    return any(map(is_value, outputs)) and not is_caption


def _layout(sheet: Sheet, op: str) -> Layout:
    """Find the column of keys, and then those of the answers."""
    fields = judged_fields(op)
    headers = [p for p, row in enumerate(sheet.head) if {"id", "case"} & set(_names(row.cells))]
    # Spaces split a title too, which may have the word "case" in it.
    layouts = (_under(sheet, position, op) for position in headers)
    if layout := next((found for found in layouts if len(found.columns) > 1), None):
        return layout
    rows = [row for row in sheet.head if not row.is_comment]
    start = next((i for i, row in enumerate(rows) if is_number(row.cells[0])), None)
    if headers:
        row = sheet.head[headers[0]]
        raise InvalidInputError(
            f"row {row.number}: the header {row.shown} has no column {_heading(fields[0])}"
        )
    if (
        start is None
        or fields[0] in _LISTS
        or (
            start
            and may_head_a_table(rows[start - 1], rows[start])
            and rows[start - 1].width == rows[start].width
        )
    ):
        raise InvalidInputError(f"answers: a header must name a column id or case, and {fields[0]}")
    width = 1 + len(fields)
    return Layout(0, width, list(range(width)), rows[start:], {width}, cells=["case", *fields])


def _under(sheet: Sheet, position: int, op: str) -> Layout:
    header = sheet.head[position]
    rows = [row for row in sheet.head[position + 1 :] if not row.is_comment]
    cells = header_cells(header, sheet.delimiter, header.width - header.is_comment)
    if header.text.startswith('"') and rows and all(row.width == len(cells) + 1 for row in rows):
        cells = ["", *cells]  # R writes no heading over the rows' names.
    names = _names(cells)
    key = names.index("id" if "id" in names else "case")
    # An id names its own operation, but a request's does not.
    named = {found[1] for row in rows if (found := _ID.fullmatch(row.cell(key)))}
    ops = [other for other in OPERATIONS if other == op or other in named or None in named]
    fields = (field for other in ops for field in judged_fields(other) if field != "modulus")
    outputs = {name for field in fields for name in _columns_of(field, names)}
    if "refusal" in names and all(_refusal(row.cell(names.index("refusal"))) for row in rows):
        outputs.add("refusal")
    if outputs and len(filled := [name for name in names if name]) > len(set(filled)):
        raise InvalidInputError(f"row {header.number}: two columns have one name")
    if outputs:
        outputs |= {"refusal", "modulus"}
    columns = [key, *(i for i, name in enumerate(names) if name in outputs)]
    return Layout(position + 1, len(names), columns, rows, {len(names)}, header, cells)


def _heading(field: str) -> str:
    return repr(f"{field}_1" if field in _LISTS else field)


def _columns_of(field: str, names: Iterable[str]) -> list[str]:
    """Return the names of an output's columns; a list is spread over several, in order."""
    if field not in _LISTS:
        return [name for name in names if name == field]
    columns = [name for name in names if re.fullmatch(rf"{field}_[0-9]{{1,9}}", name)]
    return sorted(columns, key=lambda name: int(name.rpartition("_")[2]))


def _refusal(cell: str) -> str:
    """Return the error code that a cell holds, as a word or its number; empty for an answer."""
    refusal = cell.lower()
    if code := re.fullmatch(r"([0-4])(?:[.,]0*)?(?:e\+?0+)?", refusal):
        refusal = VERDICTS[int(code[1])]
    return "" if refusal == "ok" or is_missing(refusal) else refusal


def _number(cell: str, sheet: Sheet) -> int | str:
    try:
        number = sheet.numbers.read_whole(cell)
    except CRTError:
        return cell
    return number if isinstance(number, int) else cell


def _reply(cells: Mapping[str, str], sheet: Sheet, place: int, op: str) -> Reply:
    """A `refusal` column holds an error code or its number. An answer of NaN is `no_solution`."""
    if refusal := _refusal(cells.get("refusal", "")):
        return {"error": refusal}
    output: Json = {}
    try:
        for field in judged_fields(op):
            columns = _columns_of(field, cells)
            filled = [cells[name] for name in columns if not is_missing(cells[name])]
            values = [to_decimal(sheet.numbers.read(cell)) for cell in filled]
            if field == "steps":
                pairs = zip(values[::2], [*values[1::2], ""], strict=False)
                output[field] = [{"start": start, "width": width} for start, width in pairs]
            elif values:
                output[field] = values if field in _LISTS else values[0]
            elif columns and field != "modulus":
                return {"error": "no_solution"}
    except CRTError as error:
        return Trouble(Cause.MALFORMED, f"row {place}: {error}")
    return {"output": output} if output else Trouble(Cause.MISSING, f"row {place} has no answer")
