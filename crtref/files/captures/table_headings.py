"""Finding the headings of a capture's columns among the rows above them."""

import re
from collections.abc import Iterator

from crtref.files.captures import names
from crtref.files.captures.clocks import runs_one_way
from crtref.files.rows import Row, Sheet
from crtref.files.tables.headings import header_cells

_SETTING = re.compile(r"=|:\s")


def find_headings(sheet: Sheet, start: int) -> list[str]:
    """Return the nearest row above the samples that names I and Q, or else that is as wide."""
    first, rows = sheet.head[start], sheet.head[:start][::-1]
    above = [header_cells(row, sheet.delimiter, first.width) for row in rows]
    fitting = [cells for cells in above if len(cells) == first.width]
    # Last columns may be empty all the way down, and LabVIEW writes none for its comments.
    wider = [cells for cells in above if first.width < len(cells) <= _most_headings(cells, first)]
    if named := next(filter(names.parts, fitting + wider), None):
        return named
    if rows and _is_above_row_names(rows[0], first):
        return ["", *rows[0].cells[: rows[0].width]]
    loose = (cells for row in rows for cells in _loose_splits(row, sheet.delimiter, first.width))
    confirmed = (cells for cells in loose if _values_agree(cells, sheet.head[start:]))
    return next(confirmed, fitting[0] if fitting else [])


def _most_headings(headings: list[str], first: Row) -> int:
    return len(first.cells) + 1 if headings[-1:] == ["Comment"] else len(first.cells)


def _is_above_row_names(header: Row, first: Row) -> bool:
    """R quotes its headings and its row names, and writes no heading above those."""
    are_quoted = header.text.startswith('"') and first.text.startswith('"')
    return are_quoted and not first.text.endswith('"') and header.width == first.width - 1


def _loose_splits(row: Row, delimiter: str, width: int) -> Iterator[list[str]]:
    """Split a row at any separator, into a heading for each column or for all but the first."""
    if _SETTING.search(row.text):
        return
    splits = {delimiter: row}
    for other in ",;\t ":
        if other != delimiter and other in row.text:
            cells = [cell.strip(' "') for cell in row.text.split(other)]
            splits[other] = row._replace(cells=cells)
    for separator, split in splits.items():
        for count in (width, width - 1):
            if len(cells := header_cells(split, separator, count)) == count:
                yield cells if count == width else ["", *cells]


def _values_agree(headings: list[str], body: list[Row]) -> bool:
    """A title like "I Q data" splits as a header does, so every other column must be a clock."""
    parts = names.parts(headings)
    others = (column for column in range(len(headings)) if column not in parts)
    return bool(parts) and all(runs_one_way(row.cell(i) for row in body) for i in others)
