"""Which columns hold the readings of given moduli.

In this order: those that the user named, those headed by the moduli, or all the columns of numbers
but for the labels. Whatever can be read in two ways is refused.
"""

import re
from collections.abc import Sequence

from crtref.core.digits import Rational, readable, shorten
from crtref.core.errors import InvalidInputError
from crtref.files.cells import is_missing, is_number, readings
from crtref.files.rows import Sheet
from crtref.files.tables import headings
from crtref.files.tables.headings import STAMP, counts_rows, is_label
from crtref.files.tables.moduli_rows import is_numeric, moduli_in
from crtref.files.tables.tops import Layout, Run, find_layout

# Labels that also name readings, as in count_a or t1.
_WEAK_LABEL = re.compile(r"count|step|sample|[tin][0-9]", re.IGNORECASE)


def layout_for_moduli(
    sheet: Sheet, moduli: Sequence[Rational], chosen: Sequence[str], truth: str | None = None
) -> Layout:
    """Find the readings, and after them the column of true values, if one is named."""
    size = len(moduli)
    names = {name for name in (*chosen, truth) if name and not name.isdigit()}

    def is_known(run: Run, position: int) -> bool:
        if names:
            return names <= set(run.names(position))
        return _heads_the_readings(run, position, moduli)

    def lay_out(run: Run) -> Layout:
        if chosen:
            layout = _under_names(run, may_grow=True)
            layout.columns = [_column_named(name, layout, "--columns") for name in chosen]
        else:
            layout = _under_moduli(run, moduli) or _under_names(run, may_grow=False)
        aside = [_column_named(truth, layout, "--truth")] if truth else []
        columns = layout.columns or _columns_of_numbers(run, layout, size, aside)
        if not len(columns) == len(set(columns) - set(aside)) == size:
            raise InvalidInputError(
                f"table: {len(set(columns) - set(aside))} columns of readings for {size} moduli; "
                "name the right ones with --columns"
            )
        layout.columns = columns + aside
        return layout

    # What stands above the names that the user gave is a preamble, whatever it looks like.
    lines = (
        {*row.cells, *headings.names_in(row, sheet.delimiter, row.width)} for row in sheet.head
    )
    start = next((position for position, found in enumerate(lines) if names <= found), 0)
    return find_layout(sheet, size, is_known, lay_out, start)


def _under_moduli(run: Run, moduli: Sequence[Rational]) -> Layout | None:
    """Return the layout under the line that names all the moduli; refuse one that names others."""
    for position in range(run.first, -1, -1):
        row, names = run.sheet.head[position], run.names(position)
        columns = _columns_under(run, position, moduli)
        if _heads_the_readings(run, position, moduli):
            layout = run.layout_under(position, columns)
            layout.moduli = [names[column] for column in columns]
            return layout
        # A label beside numbers, as in "time,100,200", is a header unless the rows below have one.
        is_labelled = (
            position >= run.first - 1
            and not (row.is_comment or run.header is not None)
            and any(is_label(name) and name.isalpha() for name in names)
            and sum(map(is_number, names)) > 1
            and not any(is_label(x) for r in run.layout_under(position).rows for x in r.cells)
        )
        has_most = 2 * len(columns) > max(len(moduli), 2)
        if len(columns) < len(moduli) and (headings.says_moduli(names) or is_labelled or has_most):
            raise InvalidInputError(
                f"row {row.number}: {row.shown} looks like a header of other moduli than "
                f"{readable(moduli)}; pass --skip-rows {row.number} to ignore it"
            )
    return None


def _columns_under(run: Run, position: int, moduli: Sequence[Rational]) -> list[int]:
    """Return the columns that a line heads with the moduli, as far as it does."""
    numbers = {i: heading.number for i, heading in moduli_in(run, position).items()}
    free = {i: readings(number).values() for i, number in numbers.items() if len(number) < 100_000}
    columns = []
    for modulus in moduli:
        column = next((i for i, values in free.items() if modulus in values), None)
        if column is not None:
            columns.append(column)
            del free[column]
    return columns


def _heads_the_readings(run: Run, position: int, moduli: Sequence[Rational]) -> bool:
    """Say whether a line names all the moduli in their columns. A comment may only list them."""
    may_be_a_list = len(moduli) == 1 or headings.is_marked(run.sheet.head[position])
    is_placed = not may_be_a_list or headings.spans(run.names(position), run.width)
    return is_placed and len(_columns_under(run, position, moduli)) == len(moduli)


def _under_names(run: Run, may_grow: bool) -> Layout:
    """Return the layout under pandas' row of numbers, or under a row of names, or under none."""
    for position in range(max(run.first - 1, 0), run.first + 1):
        row, names = run.sheet.head[position], run.names(position)
        numbers = names[1:] if names[:1] == [""] else names
        if numbers[:2] == ["0", "1"] and counts_rows(numbers) and run.header != run.first - 1:
            layout = run.layout_under(position)
            layout.notes.append(
                f"row {row.number}: {row.shown} was skipped as pandas' header; "
                "if it is an observation, put a row of names above it"
            )
            return layout
    if run.header is not None:
        return run.layout_under(run.header)
    # Later rows may add a note; a further number is a label only beside columns that were chosen.
    noted = [r for r in run.rows if may_grow or not any(map(is_number, r.cells[run.width :]))]
    width = max(len(run.row.cells), *(row.width for row in (*noted, *run.alike)))
    return Layout(run.first, width, [], run.rows, {row.width for row in run.alike})


def _columns_of_numbers(run: Run, layout: Layout, size: int, aside: Sequence[int]) -> list[int]:
    """Return the columns of numbers that are no labels.

    If they are too few, columns under a weak label make up the number, or those still empty.
    """
    if not layout.rows:
        return []
    first = layout.rows[0]
    names = layout.cells or ["?"] * len(first.cells)
    if run.header is not None and run.is_resplit(run.header) and run.width == size:
        # With no column to spare, a comment like "# time series" is a title.
        names = names if headings.separator(run.sheet.head[run.header]) else ["?"] * size
    free = {i for i, name in enumerate(names) if name and i not in aside}
    numeric = {i for i in free if is_numeric([first], i)}
    rows = [
        row
        for row in layout.rows
        if row.width <= len(names) and all(is_number(row.cell(i)) for i in numeric)
    ]
    # A sensor may start with a word or a broken number, so later rows can add a column.
    numeric |= {i for i in free if is_numeric(rows, i) and not STAMP.search(first.cell(i))}
    if size > 1 and len(numeric) > 1 and all(row.adjacent_numbers < 2 for row in rows):
        raise InvalidInputError(
            f"row {first.number}: name the readings with --columns; or if each row holds one "
            "key and its value, pivot the table, so that each reading has a column of its own"
        )
    empty = {i for i in free if all(is_missing(row.cell(i)) for row in rows)}
    counters = {i for i in free if counts_rows([row.cell(i) for row in layout.rows[:3]])}
    labels = {i for i in free if is_label(names[i])}
    sure_labels = {i for i in labels if i in counters or not _WEAK_LABEL.match(names[i])}
    for columns in (numeric, numeric | empty):
        for left_out in (labels, sure_labels):
            if len(columns - left_out) == size:
                return sorted(columns - left_out)
    return sorted(numeric - labels)


def _column_named(name: str, layout: Layout, flag: str) -> int:
    if layout.cells.count(name) == 1 and not (name.isdigit() and layout.notes):
        return layout.cells.index(name)
    if name.isascii() and name.isdigit() and len(name) < 9 and 1 <= int(name) <= layout.width:
        return int(name) - 1
    raise InvalidInputError(
        f"{flag}: {shorten(name)!r} is not one heading, nor a number from 1 to {layout.width}"
    )
