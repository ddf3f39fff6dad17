"""The cells of an .xlsx workbook as text, through openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from math import isfinite
from typing import Any, BinaryIO

from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.extras import require
from crtref.files.cells import StoredNumber
from crtref.files.text import foreign_errors

_MOST_BYTES = 1 << 28
_MOST_UNPACKED_BYTES = 1 << 30
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")


def read_workbook(
    stream: BinaryIO, name: str, wanted: str | None
) -> tuple[Iterator[tuple[int, list[str]]], str, str]:
    """Return a sheet's numbered rows, a note if it was a choice among several, and its title."""
    content = stream.read(_MOST_BYTES + 1)
    if len(content) > _MOST_BYTES:
        raise LimitExceededError(f"{name}: a workbook is limited to {_MOST_BYTES:,} bytes")
    with foreign_errors(name, "a binary file that is not a readable .xlsx workbook"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > _MOST_UNPACKED_BYTES:
            raise LimitExceededError(f"{name}: limited to {_MOST_UNPACKED_BYTES:,} bytes unpacked")
        require("openpyxl")
        from openpyxl import load_workbook

        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        if wanted is not None and wanted not in sheets:
            raise InvalidInputError(f"{name}: its sheets are {', '.join(map(repr, sheets))}")
        visible = [title for title, sheet in sheets.items() if sheet.sheet_state == "visible"]
        chosen, formulas = wanted or next(iter(visible or sheets)), None
        if any(_FORMULA.search(archive.read(p)) for p in parts if "sheets/" in p.filename):
            with warnings.catch_warnings(action="ignore"):
                formulas = load_workbook(io.BytesIO(content), read_only=True)[chosen]
    note = f"read the sheet {chosen!r} of {len(sheets)}; --sheet chooses another"
    is_choice = wanted is None and len(sheets) > 1
    return _rows(sheets[chosen], formulas, name), note if is_choice else "", chosen


def _rows(sheet: Any, formulas: Any, name: str) -> Iterator[tuple[int, list[str]]]:
    with foreign_errors(name, "a damaged workbook"):
        # Some writers state a size that is too small, which would silently cut the table short.
        for version in filter(None, (sheet, formulas)):
            version.reset_dimensions()
        rows = sheet.iter_rows(values_only=True)
        if formulas:
            rows = map(_or_formulas, sheet.iter_rows(), formulas.iter_rows(values_only=True))
        width = 0
        for number, values in enumerate(rows, start=1):
            width = max(width, len(values))
            yield number, [*map(_text, values), *[""] * (width - len(values))]


def _or_formulas(cells: Any, written: Any) -> list[object]:
    """Keep a formula that was never calculated, which would otherwise pass for an empty cell."""
    return [
        getattr(text, "text", text)
        if cell.value is None and cell.data_type != "str"
        else cell.value
        for cell, text in zip(cells, written, strict=True)
    ]


def _text(value: object) -> str:
    if isinstance(value, float):
        return StoredNumber(repr(value).removesuffix(".0")) if isfinite(value) else repr(value)
    return "" if value is None else str(value).strip()
