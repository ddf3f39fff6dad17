"""Which columns hold the readings of known moduli.

In this order: those that the user named, those headed by the moduli, or all the columns of numbers
but for a clock or an index. Whatever can be read in two ways is refused.
"""

from collections.abc import Sequence

from crtref.core.digits import Rational, readable, shorten
from crtref.core.errors import InvalidInputError
from crtref.files.cells import is_missing, is_number, is_value, readings
from crtref.files.rows import Row, Sheet
from crtref.files.tables.headings import (
    STAMP,
    Heading,
    counts_rows,
    header_cells,
    is_label,
    may_name_a_reading,
    read_heading,
)
from crtref.files.tables.tops import Layout, Top, find_layout


def under(top: Top, position: int, columns: Sequence[int] = ()) -> Layout:
    """Return the layout under a header and its units."""
    head, names = top.sheet.head, top.names(position)
    start = position + 1
    while start < top.first and head[start].is_words and not head[start].problem:
        if any(cell[:1].isdigit() for cell in head[start].cells):
            break
        start += 1
    rows = [row for row in top.rows if row.number > head[position].number]
    widths = {row.width for row in top.run}
    return Layout(start, len(names), list(columns), rows, widths, head[position], names)


def is_numeric(rows: list[Row], column: int) -> bool:
    """Say whether most of the filled cells of a column are numbers."""
    filled = [row.cell(column) for row in rows if not is_missing(row.cell(column))]
    return bool(filled) and 2 * sum(map(is_value, filled)) >= len(filled)


def headings_in(top: Top, position: int) -> dict[int, Heading]:
    """Return the cells of a row that could name a modulus, by column."""
    found = {i: read_heading(x) for i, x in enumerate(top.names(position)) if not is_label(x)}
    return {
        i: heading
        for i, heading in found.items()
        if heading and (heading.is_plain or heading.keyed or is_numeric(top.run, i))
    }


def layout_for_moduli(
    sheet: Sheet, moduli: Sequence[Rational], chosen: Sequence[str], truth: str | None = None
) -> Layout:
    """Find the readings, and after them the column of true values, if one is named."""
    size, names = len(moduli), {name for name in (*chosen, truth) if name and not name.isdigit()}

    def is_known(top: Top, position: int) -> bool:
        if names:
            return names <= set(top.names(position))
        return len(_columns_under(top, position, moduli)) == size

    def lay_out(top: Top) -> Layout:
        layout = (None if chosen else _headed_by(top, moduli)) or _unnamed_layout(top, bool(chosen))
        aside = [_column_named(truth, layout, "--truth")] if truth else []
        if chosen:
            layout.columns = [_column_named(name, layout, "--columns") for name in chosen]
        columns = layout.columns or _plausible(layout, size, aside)
        if not len(columns) == len(set(columns) - set(aside)) == size:
            raise InvalidInputError(
                f"table: {len(set(columns) - set(aside))} columns of readings for {size} moduli; "
                "name the right ones with --columns"
            )
        layout.columns = columns + aside
        return layout

    # What stands above the names that the user gave is a preamble, whatever it looks like.
    cells = ({*row.cells, *header_cells(row, sheet.delimiter, row.width)} for row in sheet.head)
    named = next((p for p, found in enumerate(cells) if names <= found), 0)
    return find_layout(sheet, size, is_known, lay_out, named)


def _unnamed_layout(top: Top, is_chosen: bool) -> Layout:
    """Return the layout under a row of names, or pandas' row of numbers, or under none."""
    for position in range(max(top.first - 1, 0), top.first + 1):
        row, names = top.sheet.head[position], top.names(position)
        numbers = names[names[:1] == [""] :]
        if numbers[:2] == ["0", "1"] and counts_rows(numbers) and top.header != top.first - 1:
            layout = under(top, position)
            layout.notes.append(
                f"row {row.number}: {row.shown} was skipped as pandas' header; "
                "if it is an observation, put a row of names above it"
            )
            return layout
    if top.header is not None:
        return under(top, top.header)
    # Later rows may add a note; a further number is a label only beside columns that were chosen.
    noted = [r for r in top.rows if is_chosen or not any(map(is_number, r.cells[top.width :]))]
    width = max(len(top.row.cells), *(row.width for row in (*noted, *top.run)))
    return Layout(top.first, width, [], top.rows, {row.width for row in top.run})


def _plausible(layout: Layout, size: int, aside: Sequence[int]) -> list[int]:
    """Return the columns of numbers that are no labels; doubtful ones make up the number."""
    if not (rows := layout.rows):
        return []
    names = layout.cells or ["?"] * len(rows[0].cells)
    free = [i for i, name in enumerate(names) if name and i not in aside]
    numeric = [i for i in free if is_numeric(rows[:1], i)]
    # A sensor may start with a word or a broken number, so later rows can add a column.
    agreeing = [
        r for r in rows if r.width <= len(names) and all(is_number(r.cell(i)) for i in numeric)
    ]
    numeric = [
        i
        for i in free
        if i in numeric or (is_numeric(agreeing, i) and not STAMP.search(rows[0].cell(i)))
    ]
    empty = [i for i in free if all(is_missing(row.cell(i)) for row in agreeing)]
    if size > 1 and len(numeric) > 1 and all(row.adjacent_numbers < 2 for row in agreeing):
        raise InvalidInputError(
            f"row {rows[0].number}: name the readings with --columns; or if each row holds one "
            "key and its value, pivot the table, so that each reading has a column of its own"
        )
    unlabelled = {i for i in free if not is_label(names[i])}
    counters = {i for i in free if counts_rows([row.cell(i) for row in rows[:3]])}
    unclear = {i for i in free if may_name_a_reading(names[i])} - counters
    options = [
        sorted(columns.intersection(allowed))
        for allowed in (numeric, numeric + empty)
        for columns in (unlabelled, unlabelled | unclear)
    ]
    return next((option for option in options if len(option) == size), options[0])


def _columns_under(top: Top, position: int, moduli: Sequence[Rational]) -> list[int]:
    """Return the columns that a row heads with the moduli, as far as it does."""
    headings = headings_in(top, position).items()
    free = {i: readings(h.number).values() for i, h in headings if len(h.number) < 100_000}
    columns = []
    for modulus in moduli:
        for column in [i for i, values in free.items() if modulus in values][:1]:
            columns.append(column)
            del free[column]
    return columns if len(moduli) > 1 or len(top.names(position)) == top.width else []


def _headed_by(top: Top, moduli: Sequence[Rational]) -> Layout | None:
    """Find the row that names all the moduli; refuse one that names others."""
    for position in range(top.first, -1, -1):
        row, columns = top.sheet.head[position], _columns_under(top, position, moduli)
        if len(columns) == len(moduli):
            layout = under(top, position, columns)
            layout.moduli = [layout.cells[column] for column in columns]
            return layout
        headings = headings_in(top, position).values()
        is_keyed = len(headings) > 1 and all(heading.keyed for heading in headings)
        below = (cell for other in under(top, position).rows for cell in other.cells)
        is_near = position >= top.first - 1 and not row.is_comment and top.header is None
        is_labelled = any(is_label(name) and name.isalpha() for name in top.names(position))
        has_numbers = sum(heading.is_plain for heading in headings) > 1
        if (
            is_keyed
            or (is_near and is_labelled and has_numbers and not any(map(is_label, below)))
            or 2 * len(columns) > max(len(moduli), 2)
        ):
            raise InvalidInputError(
                f"row {row.number}: {row.shown} looks like a header of other moduli than "
                f"{readable(moduli)}; pass --skip-rows {row.number} to ignore it"
            )
    return None


def _column_named(name: str, layout: Layout, flag: str) -> int:
    if layout.cells.count(name) == 1 and not (name.isdigit() and layout.notes):
        return layout.cells.index(name)
    if name.isascii() and name.isdigit() and len(name) < 9 and 1 <= int(name) <= layout.width:
        return int(name) - 1
    raise InvalidInputError(
        f"{flag}: {shorten(name)!r} is not one heading, nor a number from 1 to {layout.width}"
    )
