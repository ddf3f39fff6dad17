"""Which columns hold the readings of known moduli.

In this order: those that the user named, those headed by the moduli, or all the columns of numbers
but for a clock or an index. Whatever can be read in two ways is refused.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

from crtref.core.digits import Rational, readable, shorten
from crtref.core.errors import InvalidInputError
from crtref.files.cells import readings
from crtref.files.rows import Row, Sheet
from crtref.files.tables.bodies import Body, counts_rows, is_value, shown
from crtref.files.tables.headings import (
    Heading,
    are_units,
    is_label,
    may_name_a_reading,
    read_heading,
)


@dataclass
class Layout:
    """`columns` hold the readings, in the order of the moduli; the body starts at `start`."""

    start: int
    width: int
    columns: list[int]
    header: Row | None = None
    cells: list[str] = field(default_factory=list)
    moduli: list[str] = field(default_factory=list)
    is_sure: bool = True
    is_bare: bool = False
    notes: list[str] = field(default_factory=list)


def under(body: Body, position: int, columns: Sequence[int] = ()) -> Layout:
    """Return the layout under a header."""
    names = body.names(position)
    return Layout(
        body.start_under(position), len(names), list(columns), body.sheet.head[position], names
    )


def headings_in(body: Body, position: int) -> dict[int, Heading]:
    """Return the cells of a row that could name a modulus, by column."""
    start = max(position + 1, body.first)
    found = {i: read_heading(x) for i, x in enumerate(body.names(position)) if not is_label(x)}
    return {
        column: heading
        for column, heading in found.items()
        if heading and (heading.is_plain or heading.keyed or body.is_numeric(column, start))
    }


def layout_for_moduli(
    sheet: Sheet, moduli: Sequence[Rational], chosen: Sequence[str], truth: str | None = None
) -> Layout:
    """Find the readings, and after them the column of true values, if one is named."""
    body, size = Body(sheet, min(len(moduli), 2)), len(moduli)
    names = [name for name in (*chosen, truth) if name and not name.isdigit()]

    def has_names(position: int) -> bool:
        return bool(names) and set(names) <= set(body.names(position))

    body.settle(lambda p: has_names(p) or len(_columns_under(body, p, moduli)) == size)
    upwards = range(body.first, -1, -1)
    named = (under(body, p) for p in upwards if has_names(p))
    layout = None if chosen else _headed_by(body, moduli)
    layout = layout or next(named, None) or _unnamed_layout(body)
    aside = [_column_named(truth, layout, "--truth")] if truth else []
    if chosen:
        layout.columns = [_column_named(name, layout, "--columns") for name in chosen]
    columns = layout.columns or _plausible(body, layout, size, aside)
    if not len(columns) == len(set(columns) - set(aside)) == size:
        raise InvalidInputError(
            f"table: {len(set(columns) - set(aside))} columns of readings for {size} moduli; "
            "name the right ones with --columns"
        )
    layout.columns = columns + aside
    return layout


def _unnamed_layout(body: Body) -> Layout:
    """Return the layout under the nearest row of names, if there is one."""
    headers = body.headers()
    is_headed = body.first - 1 in headers
    for position in range(max(body.first - 1, 0), body.first + 1):
        row, names = body.sheet.head[position], body.names(position)
        numbers = names[names[:1] == [""] :]
        if numbers[:1] == ["0"] and len(numbers) > 1 and counts_rows(numbers) and not is_headed:
            layout = under(body, position)
            layout.notes.append(
                f"row {row.number}: {shown(row)} was skipped as pandas' header; "
                "if it is an observation, put a row of names above it"
            )
            return layout
    if headers:
        return under(
            body, next((p for p in headers[:2] if not are_units(body.names(p))), headers[0])
        )
    body.refuse_lost_rows()
    return Layout(body.first, max(row.width for row in body.rows_from(body.first)), [])


def _plausible(body: Body, layout: Layout, size: int, aside: Sequence[int]) -> list[int]:
    """Return the first set of columns that has the right size, or else the likeliest."""
    if not layout.cells:
        layout.width = max(body.width, size + len(aside))
    names = dict(enumerate(layout.cells or ["?"] * layout.width))
    rows = body.rows_from(layout.start)
    free = [i for i, name in names.items() if name and i not in aside]
    unlabelled = [i for i in free if not is_label(names[i])]
    unclear = [
        i
        for i in free
        if i in unlabelled
        or (may_name_a_reading(names[i]) and not counts_rows([row.cell(i) for row in rows]))
    ]
    numeric = [i for i in free if body.is_numeric(i, layout.start)]
    # A reading may be missing from all the rows that have been seen.
    blank = [i for i in free if all(not row.cell(i) or is_value(row.cell(i)) for row in rows)]
    blank = [i for i in blank if any(i < len(row.cells) for row in rows)]
    options = [
        [i for i in columns if i in allowed]
        for allowed in (numeric, numeric + blank)
        for columns in (unlabelled, unclear)
    ]
    return next((option for option in options if len(option) == size), options[0])


def _columns_under(body: Body, position: int, moduli: Sequence[Rational]) -> list[int]:
    """Return the columns that a row heads with the moduli, as far as it does."""
    headings = headings_in(body, position).items()
    free = {i: readings(h.number).values() for i, h in headings if len(h.number) < 100_000}
    columns = []
    for modulus in moduli:
        for column in [i for i, values in free.items() if modulus in values][:1]:
            columns.append(column)
            del free[column]
    return columns if len(moduli) > 1 or len(body.names(position)) == body.width else []


def _headed_by(body: Body, moduli: Sequence[Rational]) -> Layout | None:
    """Find the row that names all the moduli; refuse one that names others."""
    for position in range(body.first, -1, -1):
        columns, names = _columns_under(body, position, moduli), body.names(position)
        if len(columns) == len(moduli):
            return under(body, position, columns)
        headings = headings_in(body, position).values()
        is_keyed = len(headings) > 1 and all(heading.keyed for heading in headings)
        below = (cell for row in body.rows_from(position + 1) for cell in row.cells)
        is_near = position >= body.first - 1 and not body.sheet.head[position].is_comment
        is_last = is_near and not any(map(is_label, below))
        is_labelled = any(is_label(name) and name.isalpha() for name in names)
        has_numbers = sum(heading.is_plain for heading in headings) > 1
        if (
            is_keyed
            or (is_last and is_labelled and has_numbers)
            or 2 * len(columns) > max(len(moduli), 2)
        ):
            row = body.sheet.head[position]
            raise InvalidInputError(
                f"row {row.number}: {shown(row)} looks like a header of other moduli than "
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
