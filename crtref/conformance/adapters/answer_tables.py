"""Answers in a table: a row for each case, under the column names of the exported CSV."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from crtref.conformance.cases.vectors import Vector
from crtref.conformance.diagnosis import Cause
from crtref.conformance.exports.columns import VERDICTS
from crtref.conformance.judge import Reply, Trouble, judged_fields
from crtref.conformance.protocol import LIST_DEPTH, Json
from crtref.core.digits import shorten, to_decimal
from crtref.core.errors import CRTError, InvalidInputError
from crtref.files.cells import is_number
from crtref.files.rows import Row, Sheet


def is_table(path: Path, head: bytes) -> bool:
    """Tell a table from JSON Lines, by its name or else by its first bytes."""
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        return True
    text = head.replace(b"\0", b"")
    return b"{" not in text and re.search(rb"[,;\t]", text) is not None


def read_answers(
    sheet: Sheet, chosen: Sequence[Vector], named: Mapping[str, Vector], problems: list[str]
) -> Iterator[tuple[int, Vector, Reply]]:
    """Yield each row's reply. A row has its vector's `id`, or as `case` its place in `chosen`."""
    start, names = _header(sheet, chosen)
    key = "id" if "id" in names else "case"
    outputs = [i for i, name in enumerate(names) if name not in ("id", "case")]
    sheet.numbers.learn(row.cell(i) for row in sheet.head[start:] for i in outputs)
    for row in sheet.body(start):
        cells = dict(zip(names, row.cells, strict=False))
        name = cells.get(key, "")
        vector = named.get(name) if key == "id" else _numbered(name, chosen, sheet)
        if row.problem or row.width > len(names):
            problems.append(
                f"Row {row.number}: {row.problem or 'it has more cells than the header'}."
            )
        elif vector is None:
            problems.append(f"Row {row.number}: no case has the {key} {shorten(name)!r}.")
        else:
            yield row.number, vector, _reply(vector.op, cells, sheet, row)


def _header(sheet: Sheet, chosen: Sequence[Vector]) -> tuple[int, list[str]]:
    for position, row in enumerate(sheet.head):
        names = [cell.lower().lstrip("#% ") for cell in row.cells[: row.width]]
        if {"id", "case"} & set(names):
            if len(filled := [name for name in names if name]) > len(set(filled)):
                raise InvalidInputError(f"row {row.number}: two columns have one name")
            return position + 1, names
    fields = judged_fields(chosen[0].op)
    first = next(sheet.body(0), None) if sheet.head else None
    if first and is_number(first.cells[0]) and fields[0] not in (*LIST_DEPTH, "steps"):
        return 0, ["case", *fields]
    raise InvalidInputError(f"answers: a header must name a column id or case, and {fields[0]}")


def _numbered(cell: str, chosen: Sequence[Vector], sheet: Sheet) -> Vector | None:
    try:
        number = sheet.numbers.read_whole(cell)
    except CRTError:
        return None
    return chosen[number - 1] if isinstance(number, int) and 1 <= number <= len(chosen) else None


def _reply(op: str, cells: Mapping[str, str], sheet: Sheet, row: Row) -> Reply:
    """A `refusal` column holds an error code or its number; a NaN answer means `no_solution`."""
    refusal = cells.get("refusal", "").lower()
    if code := re.fullmatch(r"([0-4])(?:[.,]0*)?(?:e\+?0+)?", refusal):
        refusal = VERDICTS[int(code[1])]
    if refusal not in ("", "ok", "nan"):
        return {"error": refusal}
    output: Json = {}
    try:
        for field in judged_fields(op):
            if field in (*LIST_DEPTH, "steps"):
                columns = [name for name in cells if re.fullmatch(rf"{field}_[0-9]{{1,9}}", name)]
                columns.sort(key=lambda name: int(name.rpartition("_")[2]))
                filled = [cells[name] for name in columns if cells[name].lower() not in ("", "nan")]
                values = [to_decimal(sheet.numbers.read(cell)) for cell in filled]
                steps = [
                    {"start": a, "width": b}
                    for a, b in zip(values[::2], [*values[1::2], ""], strict=False)
                ]
                output[field] = steps if field == "steps" else values
            elif (cell := cells.get(field, "")).lower() in ("nan", "-nan"):
                return {"error": "no_solution"}
            elif cell:
                output[field] = to_decimal(sheet.numbers.read(cell))
    except CRTError as error:
        return Trouble(Cause.MALFORMED, f"row {row.number}: {error}")
    return (
        {"output": output} if output else Trouble(Cause.MISSING, f"row {row.number} has no answer")
    )
