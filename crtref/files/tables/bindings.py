"""The rows below a table's top, in one pass: how a row is read depends only on those above it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain

from crtref.files.cells import is_number, is_word, names_a_clock
from crtref.files.rows import Row, Sheet
from crtref.files.tables import headings
from crtref.files.tables.tops import Layout

_starts_as_a_number = re.compile(r"[-+.]?[0-9]").match


def bound_rows(
    sheet: Sheet, layout: Layout, is_data: Callable[[Row], bool] | None = None
) -> Iterator[tuple[Row, Layout, str]]:
    """Yield each row but comments, the layout that holds for it, and why it is no data, if so.

    A comment is yielded too if it changes how the rows below it are read.
    `is_data` vouches for rows of words that would otherwise pass for a header.
    """
    for row in layout.damaged:
        remedy = f"if it is no data, pass --skip-rows {row.number}"
        yield row, layout, f"{row.shown} stands above the table; {remedy}"
    above = sheet.head[: layout.start]
    openings = {row.cells[0] for row in above} | set(layout.cells)
    previous, is_timed = 0, _is_timed(layout)
    announced: Layout | None = None
    other_header: Row | None = None
    held: Row | None = None  # A commented header is reported once a row stands under it.
    for row in chain(sheet.head[layout.start :], sheet.rest):
        opening, follows_gap, previous = row.cells[0], row.number > previous + 1, row.number
        has_moduli = layout.is_capped and reaches_the_moduli(row, layout)
        is_suspect = has_moduli or opening in openings
        if opening[:1].isdigit() and not (is_suspect or announced or other_header):
            yield row, layout, row.problem
            continue
        is_vouched = is_data is not None and is_data(row)
        is_odd = not is_vouched and (is_suspect or not _starts_as_a_number(opening))
        is_remark = False
        if is_odd and 0 not in layout.columns:
            is_remark = bool(headings.STATISTIC.fullmatch(opening)) or (
                is_timed and is_word(opening) and not any(map(str.isdigit, opening))
            )
        if is_odd and not is_suspect and opening[:1] not in ("#", "%", "/"):
            is_odd = not _starts_as_a_number(row.cell(layout.columns[0]))
        if not (is_odd or is_remark or announced or other_header):
            yield row, layout, row.problem
            continue
        if is_odd and (again := _bound_again(row, layout, sheet.delimiter)):
            announced, other_header, problem = again, None, "it repeats the header"
        elif row.is_comment:
            is_new = not (other_header or _repeats_the_preamble(row, above, layout))
            if is_new and _comment_heads_another(row, layout, sheet.delimiter):
                announced, other_header, held = None, row, row
            continue
        elif has_moduli or (
            is_odd and not announced and _heads_another(row, layout, sheet, follows_gap)
        ):
            other_header, problem = row, f"{row.shown} heads another table"
        elif other_header and _stands_under(row, other_header, layout, sheet.delimiter):
            if held is other_header:
                yield other_header, layout, f"{other_header.shown} heads another table"
                held = None
            problem = (
                f"it stands under the header in row {other_header.number}; remove that row, or "
                f"to read that table, pass --skip-rows {other_header.number - 1}"
            )
        elif is_remark or (is_odd and (row.is_words or _repeats_the_preamble(row, above, layout))):
            problem = row.problem or f"{row.shown} is no observation"
        else:
            # A sentence can name the columns too, but then the rows keep their old width.
            if announced and (row.width == announced.width or row.width not in layout.widths):
                header = announced.header
                if header and header.is_comment and announced.cells != layout.cells:
                    yield header, layout, f"{header.shown} was taken for a new header"
                layout, is_timed = announced, _is_timed(announced)
            announced, other_header, problem = None, None, row.problem
        if not row.is_comment:
            yield row, layout, problem


def reaches_the_moduli(row: Row, layout: Layout) -> bool:
    """Say whether a row is the header, but for integers at or past each of its moduli."""
    for column, name in enumerate(layout.cells):
        cell = row.cell(column)
        # Digits are compared as text, since a modulus may have thousands of them.
        if cell != name and not (
            column in layout.columns
            and (len(cell), cell) > (len(name), name)
            and (cell + name).isdigit()
            and cell[0] != "0"
        ):
            return False
    return row.width == layout.width


def _is_pandas_header(row: Row, layout: Layout) -> bool:
    """Say whether a row lacks an index, as the table's header of 0, 1, ... does."""
    is_indexed = layout.cells[:1] == [""] and any(first.cells[0] for first in layout.rows[:1])
    is_numbered = headings.counts_rows(sorted(layout.cells[1:], key=lambda x: (len(x), x)))
    is_small = all(cell.isdigit() and len(cell) < 3 for cell in row.cells[1:])
    return is_indexed and is_numbered and is_small and not row.cells[0]


def _bound_again(row: Row, layout: Layout, delimiter: str) -> Layout | None:
    """Return the layout under a row that has the headings of all the readings."""
    if not layout.header or headings.is_message(row):
        return None
    if row.cells == layout.header.cells:
        return layout
    wanted = [name.lower() for i in layout.columns for name in layout.cells[i : i + 1]]
    may_be_readings = headings.counts_rows(wanted) and not _is_pandas_header(row, layout)
    if len(set(wanted)) != len(layout.columns) or may_be_readings:
        return None
    # R and pandas write no heading over the rows' names.
    unheaded = [""] if len(layout.cells) > len(layout.header.cells) else []
    for width in (layout.width, row.width):
        cells = [*unheaded, *_names(row, layout, delimiter, width - len(unheaded))]
        names = [cell.lower() for cell in cells]
        if all(names.count(name) == 1 for name in wanted):
            columns, width = list(map(names.index, wanted)), len(cells)
            is_unclear = row.is_comment or width in layout.widths
            if is_unclear and headings.may_be_prose(row, cells, layout.cells, delimiter):
                return None
            return replace(
                layout, header=row, cells=cells, columns=columns, width=width, widths={width}
            )
    return None


def _names(row: Row, layout: Layout, delimiter: str, width: int) -> list[str]:
    """Return a later row's headings. A comment's mark heads a column only if the table's does."""
    cells = headings.header_cells(row, delimiter, width)
    return cells[1:] if row.is_comment and cells[:1] == ["#"] != layout.cells[:1] else cells


def _heads_another(row: Row, layout: Layout, sheet: Sheet, follows_gap: bool) -> bool:
    """Say whether a row is a header of other names, and no message between observations."""
    starts_alike = layout.header is not None and row.cells[0] == layout.header.cells[0]
    if (starts_alike and layout.moduli and is_word(row.cells[0])) or _is_pandas_header(row, layout):
        return True
    if not headings.may_head_a_table(row, next(iter(layout.rows), row)):
        return False
    is_delimited = layout.header is not None and sheet.delimiter != " "
    is_apart = follows_gap or row.width not in layout.widths
    return is_delimited or is_apart or starts_alike or headings.is_summary(row.cells)


def _comment_heads_another(row: Row, layout: Layout, delimiter: str) -> bool:
    """Say whether a comment has the form of the table's commented header, or says "mod"."""
    own, cells = layout.header, _names(row, layout, delimiter, layout.width)
    if not own or len(cells) < 2 or headings.is_message(row):
        return False
    found = [headings.read_heading(cell) for i, cell in enumerate(cells) if i in layout.columns]
    if not own.is_comment:
        return bool(layout.moduli and found) and all(x and x.keyed for x in found)
    pairs = zip(cells, layout.cells, strict=False)
    if any(is_number(a) != is_number(b) or ("=" in a) != ("=" in b) for a, b in pairs):
        return False
    if layout.moduli:
        return all(found)
    if any(map(is_number, cells)) or (", " in row.text and ", " not in own.text):
        return False
    return not headings.may_be_prose(row, cells, layout.cells, delimiter)


def _stands_under(row: Row, header: Row, layout: Layout, delimiter: str) -> bool:
    """Say whether a row belongs to another header, and does not return to the table's width."""
    if header.is_comment:
        width = len(_names(header, layout, delimiter, layout.width))
        return row.width == width or (width in layout.widths and row.width not in layout.widths)
    return row.width not in layout.widths - {_width(header, layout)}


def _width(header: Row, layout: Layout) -> int:
    """Count a header's columns. One written like the table's own has as many as the table.

    That may differ from its cells: spaces split "mod 7", and R does not head its row names.
    """
    own = layout.header
    if not own or header.width != own.width:
        return header.width
    is_sentence = header.cells[0].istitle() and header.cell(1).islower() and header.is_words
    is_alike = header.text[:1].isalpha() == own.text[:1].isalpha() and not is_sentence
    return layout.width if is_alike else header.width


def _repeats_the_preamble(row: Row, above: list[Row], layout: Layout) -> bool:
    """Say whether a row stood above the table, as after a restart; a setting may have changed."""
    name = row.cells[0]
    return any(
        row.cells == old.cells or (is_word(name) and row.is_like(old) and old not in layout.damaged)
        for old in above
        if old.cells[0] == name
    )


def _is_timed(layout: Layout) -> bool:
    """Say whether the first column holds times, so that a word there starts a remark."""
    has_clock = not layout.cells or names_a_clock(layout.cells[0])
    return has_clock and not any(is_word(row.cells[0]) for row in layout.rows[:1])
