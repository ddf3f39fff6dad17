"""The header that gives a table's moduli: a row that names them, or else its first row of numbers.

An observation taken for the moduli, or a modulus taken for a label, would make every answer
wrong. So whatever could be either is refused or noted.
"""

import re
from itertools import pairwise

from crtref.core.digits import shorten
from crtref.core.errors import InvalidInputError
from crtref.files.cells import is_missing, is_number, readings
from crtref.files.rows import Row, Sheet
from crtref.files.tables.headings import STAMP, Heading, counts_rows, is_label
from crtref.files.tables.layouts import headings_in, is_numeric, under
from crtref.files.tables.tops import Layout, Top, find_layout

_REMEDY = "if the table has no header of moduli, give them with --moduli"


def layout_from_header(sheet: Sheet) -> Layout:
    """Find the header that names the moduli."""
    return find_layout(sheet, 2, _surely_names_moduli, _lay_out)


def _surely_names_moduli(top: Top, position: int) -> bool:
    """Bare numbers could be a preamble's, unless a label heads a column beside them."""
    is_plain = any(heading.is_plain for heading in headings_in(top, position).values())
    return (not is_plain or any(map(is_label, top.names(position)))) and _names_moduli(
        top, position
    )


def _lay_out(top: Top) -> Layout:
    sheet = top.sheet
    above = [p for p in reversed(range(top.first)) if _names_moduli(top, p)]
    if any(heading.keyed for p in above for heading in headings_in(top, p).values()):
        # Below a header like "mod 7", a comment without words is a struck-out observation.
        while len(above) > 1 and _is_bare_comment(sheet.head[above[0]]):
            above.pop(0)
    position = above[0] if above else top.first
    if position == top.first:
        _refuse_titles_that_could_be_headers(top)
    headings = headings_in(top, position)
    layout = under(top, position, list(headings))
    if not headings:
        row = sheet.head[position]
        raise InvalidInputError(f"row {row.number}: {row.shown} names no modulus; {_REMEDY}")
    _refuse_uneven_headings(layout, headings)
    _refuse_doubtful_labels(layout, [row for row in top.run if row in layout.rows] or layout.rows)
    layout.moduli = [heading.number for heading in headings.values()]
    layout.is_sure = any(h.keyed for h in headings.values()) or any(map(is_label, layout.cells))
    layout.is_bare = position == top.first and len(headings) == sum(map(bool, layout.cells))
    return layout


def _is_bare_comment(row: Row) -> bool:
    return row.is_comment and not any(map(str.isalpha, row.text))


def _names_moduli(top: Top, position: int) -> bool:
    headings, width = headings_in(top, position), len(top.names(position))
    if sum(heading.keyed for heading in headings.values()) > 1 and top.sheet.delimiter != " ":
        return True
    if width == top.width == 1:
        return any(heading.keyed for heading in headings.values())
    if len(headings) < 2 or width < top.width:
        return False
    is_numbering = counts_rows([heading.number for heading in headings.values()])
    return not is_numbering and (top.sheet.delimiter != " " or width == top.width)


def _refuse_titles_that_could_be_headers(top: Top) -> None:
    sheet = top.sheet
    header = sheet.head[top.first]
    width = sum(map(bool, header.cells))
    for position, title in enumerate(sheet.head[: top.first]):
        cells = [cell for cell in title.cells if cell]
        is_prose = sheet.delimiter == " " or (", " in title.text and ", " not in header.text)
        has_digits = all(any(map(str.isdigit, cell)) for cell in cells)
        mostly_numbers = 2 * sum(map(is_number, cells)) > len(cells)
        mostly_numbers |= len(re.findall(r"\bmod\w*\W*[0-9]", title.text, re.IGNORECASE)) > 1
        if re.fullmatch(r"\W*mod\W*[0-9]+\W*", title.text, re.IGNORECASE) or (
            len(cells) > 1
            and (
                mostly_numbers
                or (
                    width in (len(cells), len(top.names(position))) and (has_digits or not is_prose)
                )
            )
        ):
            raise InvalidInputError(
                f"row {title.number}: {title.shown} looks like the header, but does not name "
                f"the moduli. Give them with --moduli; or, only if row {header.number} holds "
                f"them, pass --skip-rows {title.number}"
            )
    above = sheet.head[top.first - 1] if top.first else header
    if above.width == 1 < header.width and is_number(above.cells[0]):
        raise InvalidInputError(
            f"row {above.number}: one number, above a row of several. If it is a title, "
            f"pass --skip-rows {above.number}; for one modulus, pass --decimal comma"
        )


def _refuse_uneven_headings(layout: Layout, headings: dict[int, Heading]) -> None:
    """Unless words say that they are moduli, all are bare numbers or none is, with one unit."""
    assert layout.header
    unkeyed = [heading for heading in headings.values() if not heading.keyed]
    units = {re.sub(r"\W", "", heading.after) for heading in headings.values()}
    if len({heading.is_plain for heading in unkeyed}) > 1 or len(units) > 1:
        raise InvalidInputError(
            f"row {layout.header.number}: {layout.header.shown} looks like the header, but its "
            "moduli are not written alike. Correct it, or give them with --moduli"
        )


def _refuse_doubtful_labels(layout: Layout, rows: list[Row]) -> None:
    assert layout.header
    for column, cell in enumerate(layout.cells):
        if column in layout.columns or is_label(cell):
            continue
        place = f"row {layout.header.number}, column {column + 1}"
        values = [row.cell(column) for row in rows]
        if cell and (STAMP.search(cell) or cell in values):
            raise InvalidInputError(f"{place}: {shorten(cell)!r} is like the data below; {_REMEDY}")
        is_on_the_left = column < layout.columns[0]
        if not is_numeric(rows, column) or (is_on_the_left and _counts_up(values, cell)):
            continue
        if not cell:
            problem = "the modulus is missing" if is_on_the_left else "it is empty"
            raise InvalidInputError(f"{place}: {problem}")
        is_word = cell[0].isalpha() and not is_missing(cell) and not cell.lower().startswith("inf")
        if not is_word or column < layout.columns[-1]:
            raise InvalidInputError(
                f"row {layout.header.number}: {layout.header.shown} looks like the header, but "
                f"{shorten(cell)!r} heads numbers and is no modulus. If that column holds no "
                "readings, give the moduli with --moduli"
            )

        layout.notes.append(
            f"{place}: {shorten(cell)!r} names no modulus, so its numbers are labels"
        )


def _counts_up(values: list[str], heading: str) -> bool:
    """Say whether a column numbers the rows, or under a word, climbs for long as a clock does."""
    if counts_rows(values[:3]):
        return True
    numbers = [readings(value).get(".") for value in values if len(value) < 100]
    climbs = all(a is not None and b is not None and a < b for a, b in pairwise(numbers))
    return heading[:1].isalpha() and not is_missing(heading) and len(numbers) > 100 and climbs
