"""Answers in a table: a row for each case, under the column names of the exported CSV."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import chain, repeat
from pathlib import Path
from typing import NamedTuple

from crtref.conformance.diagnosis import Cause
from crtref.conformance.exports.columns import VERDICTS
from crtref.conformance.judge import Reply, Trouble, judged_fields
from crtref.conformance.protocol import LIST_DEPTH, Json
from crtref.core.digits import to_decimal
from crtref.core.errors import CRTError, InvalidInputError
from crtref.files.cells import is_missing, is_number
from crtref.files.rows import Sheet


def is_table(path: Path, head: bytes) -> bool:
    """Tell a table from JSON Lines, by its name or else by its first bytes."""
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        return True
    text = head.replace(b"\0", b"")
    return b"{" not in text and re.search(rb"[,;\t]", text) is not None


class Answer(NamedTuple):
    """A reply in a file: its line or row, and its case's id, or else its case's number."""

    place: int
    key: str | int
    reply: Reply | Callable[[str], Reply]
    """A table's row is read once its operation is known."""


def read_answers(sheet: Sheet, op: str, problems: list[str]) -> Iterator[Answer]:
    """Yield each row, which has its vector's `id`, or as `case` its place in the export."""
    start, names = _header(sheet, op)
    outputs = [i for i, name in enumerate(names) if name not in ("id", "case")]
    sheet.numbers.learn(row.cell(i) for row in sheet.head[start:] for i in outputs)
    for row in sheet.body(start):
        cells = dict(zip(names, chain(row.cells, repeat("")), strict=False))
        if row.problem or row.width > len(names):
            problems.append(
                f"Row {row.number}: {row.problem or 'it has more cells than the header'}."
            )
        else:
            key = cells["id"] if "id" in cells else _number(cells["case"], sheet)
            yield Answer(row.number, key, partial(_reply, cells, sheet, row.number))


def _header(sheet: Sheet, op: str) -> tuple[int, list[str]]:
    for position, row in enumerate(sheet.head):
        names = [cell.lower().lstrip("#% ") for cell in row.cells[: row.width]]
        if {"id", "case"} & set(names):
            if len(filled := [name for name in names if name]) > len(set(filled)):
                raise InvalidInputError(f"row {row.number}: two columns have one name")
            return position + 1, names
    fields = judged_fields(op)
    first = next(sheet.body(0), None) if sheet.head else None
    if first and is_number(first.cells[0]) and fields[0] not in (*LIST_DEPTH, "steps"):
        return 0, ["case", *fields]
    raise InvalidInputError(f"answers: a header must name a column id or case, and {fields[0]}")


def _number(cell: str, sheet: Sheet) -> int | str:
    try:
        number = sheet.numbers.read_whole(cell)
    except CRTError:
        return cell
    return number if isinstance(number, int) else cell


def _reply(cells: Mapping[str, str], sheet: Sheet, place: int, op: str) -> Reply:
    """A `refusal` column holds an error code or its number. An answer of NaN is `no_solution`."""
    refusal = cells.get("refusal", "").lower()
    if code := re.fullmatch(r"([0-4])(?:[.,]0*)?(?:e\+?0+)?", refusal):
        refusal = VERDICTS[int(code[1])]
    if refusal != "ok" and not is_missing(refusal):
        return {"error": refusal}
    output: Json = {}
    try:
        for field in judged_fields(op):
            is_list = field in (*LIST_DEPTH, "steps")
            columns = [field] * (field in cells)
            if is_list:
                columns = [name for name in cells if re.fullmatch(rf"{field}_[0-9]{{1,9}}", name)]
                columns.sort(key=lambda name: int(name.rpartition("_")[2]))
            filled = [cells[name] for name in columns if not is_missing(cells[name])]
            values = [to_decimal(sheet.numbers.read(cell)) for cell in filled]
            if field == "steps":
                pairs = zip(values[::2], [*values[1::2], ""], strict=False)
                output[field] = [{"start": start, "width": width} for start, width in pairs]
            elif values:
                output[field] = values if is_list else values[0]
            elif columns and field != "modulus":
                return {"error": "no_solution"}
    except CRTError as error:
        return Trouble(Cause.MALFORMED, f"row {place}: {error}")
    return {"output": output} if output else Trouble(Cause.MISSING, f"row {place} has no answer")
