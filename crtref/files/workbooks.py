"""The cells of an .xlsx workbook as text, through openpyxl."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, BinaryIO

from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.extras import require
from crtref.files.text import foreign_errors

_MOST_BYTES = 1 << 28
_MOST_UNPACKED_BYTES = 1 << 30


def read_workbook(
    stream: BinaryIO, name: str, wanted: str | None
) -> tuple[Iterator[tuple[int, list[str]]], str]:
    """Return the numbered rows of one sheet, and a note if that was a choice among several."""
    content = stream.read(_MOST_BYTES + 1)
    if len(content) > _MOST_BYTES:
        raise LimitExceededError(f"{name}: a workbook is limited to {_MOST_BYTES:,} bytes")
    with foreign_errors(name, "a binary file that is not a readable .xlsx workbook"):
        parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
        if sum(part.file_size for part in parts) > _MOST_UNPACKED_BYTES:
            raise LimitExceededError(f"{name}: limited to {_MOST_UNPACKED_BYTES:,} bytes unpacked")
        require("openpyxl")
        from openpyxl import load_workbook

        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        if wanted is not None and wanted not in sheets:
            raise InvalidInputError(f"{name}: its sheets are {', '.join(map(repr, sheets))}")
        chosen = wanted or next(iter(sheets))
    note = f"read the sheet {chosen!r} of {len(sheets)}; --sheet chooses another"
    return _rows(sheets[chosen], name), note if wanted is None and len(sheets) > 1 else ""


def _rows(sheet: Any, name: str) -> Iterator[tuple[int, list[str]]]:
    with foreign_errors(name, "a damaged workbook"):
        # Some writers state a size that is too small, which would silently cut the table short.
        sheet.reset_dimensions()
        width = 0
        for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
            width = max(width, len(values))
            yield number, [*map(_text, values), *[""] * (width - len(values))]


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value).strip()
