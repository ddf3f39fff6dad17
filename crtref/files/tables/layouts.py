"""Which row is a table's header, and which columns hold readings.

An observation taken for the moduli, or a modulus taken for a label, would make every answer
wrong. So whatever could be either is refused or noted.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from crtref.core.digits import Rational, readable, shorten
from crtref.core.errors import InvalidInputError
from crtref.files.cells import is_missing, is_number, readings
from crtref.files.rows import Row, Sheet
from crtref.files.tables.headings import Heading, header_cells, is_label, read_heading

_REMEDY = "if the table has no header of moduli, give them with --moduli"
_DATE_OR_TIME = re.compile(r"[0-9][-/:.][0-9]|[0-9] [A-Za-z]{3,} [0-9]")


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


class Survey:
    """The head of a sheet: titles, then the first row of numbers."""

    def __init__(self, sheet: Sheet, least_numbers: int = 2) -> None:
        self.sheet = sheet
        rows = [row for row in sheet.head if not row.is_comment]
        widths = Counter(row.width for row in rows[::-1] if row.adjacent_numbers >= least_numbers)
        self.width = widths.most_common(1)[0][0] if widths else 1
        numeric = (i for i, row in enumerate(sheet.head) if self._has_numbers(row, least_numbers))
        if (first := next(numeric, None)) is None:
            raise InvalidInputError(
                "table: no header row of moduli, like 165,341,264, and no readings were found"
            )
        self.first = first

    def _has_numbers(self, row: Row, least: int) -> bool:
        if row.is_comment:
            return False
        if all(is_number(cell) or is_missing(cell) for cell in row.cells):
            return row.adjacent_numbers > 0
        is_prose = self.sheet.delimiter == " " and row.width != self.width
        return not is_prose and row.adjacent_numbers >= least

    def rows_from(self, start: int) -> list[Row]:
        """Return the rows of the head from a position on, without comments."""
        return [row for row in self.sheet.head[start:] if not row.is_comment]

    def cells(self, position: int) -> list[str]:
        """Return a row's cells as headings."""
        row = self.sheet.head[position]
        if position == self.first:
            return row.cells[: row.width]
        return header_cells(row, self.sheet.delimiter, self.width)

    def is_numeric(self, column: int, start: int) -> bool:
        """Say whether most of the filled cells of a column, from a position on, are numbers."""
        filled = [row.cell(column) for row in self.rows_from(start)]
        filled = [cell for cell in filled if not is_missing(cell)]
        return bool(filled) and 2 * sum(map(is_number, filled)) >= len(filled)

    def headings(self, position: int) -> dict[int, Heading]:
        """Return the cells of a row that could name a modulus, by column."""
        start = max(position + 1, self.first)
        found = {
            i: read_heading(cell)
            for i, cell in enumerate(self.cells(position))
            if not is_label(cell)
        }
        return {
            column: heading
            for column, heading in found.items()
            if heading and (heading.is_plain or heading.keyed or self.is_numeric(column, start))
        }

    def layout(self, position: int, columns: Sequence[int]) -> Layout:
        """Return the layout under a header. A row of units below it is skipped."""
        cells, start = self.cells(position), position + 1
        while (
            start < self.first
            and not re.search("[0-9]", "".join(self.sheet.head[start].cells))
            and not _is_like_data(self.sheet.head[start])
        ):
            start += 1
        return Layout(start, len(cells), list(columns), self.sheet.head[position], cells)


def layout_from_header(sheet: Sheet) -> Layout:
    """Find the header that names the moduli."""
    survey = Survey(sheet)
    worded = (p for p in reversed(range(survey.first)) if _names_moduli(survey, p))
    position = next(worded, survey.first)
    if position == survey.first:
        _refuse_titles_that_could_be_headers(survey)
    headings = survey.headings(position)
    layout = survey.layout(position, list(headings))
    _refuse_uneven_headings(layout, headings)
    _refuse_doubtful_labels(survey, layout)
    layout.moduli = [heading.number for heading in headings.values()]
    layout.is_sure = any(h.keyed for h in headings.values()) or any(map(is_label, layout.cells))
    layout.is_bare = position == survey.first and len(headings) == sum(map(bool, layout.cells))
    return layout


def layout_for_moduli(sheet: Sheet, moduli: Sequence[Rational], chosen: Sequence[str]) -> Layout:
    """Find the readings for known moduli: under those moduli, under names, or with no header."""
    survey = Survey(sheet, min(len(moduli), 2))
    for position in () if chosen else range(survey.first, -1, -1):
        if (columns := _columns_of(survey, position, moduli)) is not None:
            return survey.layout(position, columns)
    titles = range(survey.first - 1, -1, -1)
    named = [p for p in titles if len(survey.cells(p)) >= max(survey.width, len(moduli))]
    named = [p for p in named if not _is_like_data(sheet.head[p])]
    if named and sheet.delimiter == " " and len(survey.cells(named[0])) != survey.width:
        named = []
    rows = survey.rows_from(survey.first)
    layout = (
        survey.layout(named[0], ())
        if named
        else Layout(survey.first, max(row.width for row in rows), [])
    )
    if not named:
        _refuse_lost_first_row(survey)
    if chosen:
        layout.columns = [_column_named(name, layout) for name in chosen]
    else:
        numeric = [i for i in range(layout.width) if survey.is_numeric(i, survey.first)]
        if not named:
            layout.width = max(survey.width, len(moduli))
            numeric = [i for i in numeric if i < layout.width]
        unlabelled = [i for i, cell in enumerate(layout.cells) if cell and not is_label(cell)]
        options = (
            ([i for i in numeric if i in unlabelled], unlabelled)
            if named
            else (numeric, range(layout.width))
        )
        layout.columns = list(next((o for o in options if len(o) == len(moduli)), options[0]))
    if len(set(layout.columns)) != len(moduli) or len(layout.columns) != len(moduli):
        raise InvalidInputError(
            f"table: {len(set(layout.columns))} columns of readings for {len(moduli)} moduli; "
            "name the right ones with --columns"
        )
    if named and not chosen:
        names = ", ".join(repr(layout.cells[column]) for column in layout.columns)
        layout.notes.append(f"the columns {names} were taken to be the moduli's, in that order")
    return layout


def _is_like_data(row: Row) -> bool:
    return not row.is_comment and any(is_number(c) or (c and is_missing(c)) for c in row.cells)


def _names_moduli(survey: Survey, position: int) -> bool:
    headings, width = survey.headings(position), len(survey.cells(position))
    if sum(heading.keyed for heading in headings.values()) > 1 and survey.sheet.delimiter != " ":
        return True
    if width == survey.width == 1:
        return any(heading.keyed for heading in headings.values())
    if len(headings) < 2 or width < survey.width:
        return False
    numbers = [heading.number for heading in headings.values()]
    is_numbering = any(numbers == [str(i + first) for i in range(len(numbers))] for first in (0, 1))
    return not is_numbering and (survey.sheet.delimiter != " " or width == survey.width)


def _refuse_titles_that_could_be_headers(survey: Survey) -> None:
    sheet = survey.sheet
    header = sheet.head[survey.first]
    width = sum(map(bool, header.cells))
    for title in sheet.head[: survey.first]:
        cells = [cell for cell in title.cells if cell]
        is_prose = sheet.delimiter == " " or (", " in title.text and ", " not in header.text)
        has_digits = all(any(map(str.isdigit, cell)) for cell in cells)
        mostly_numbers = 2 * sum(map(is_number, cells)) > len(cells)
        mostly_numbers |= len(re.findall(r"\bmod\w*\W*[0-9]", title.text, re.IGNORECASE)) > 1
        if re.fullmatch(r"\W*mod\W*[0-9]+\W*", title.text, re.IGNORECASE) or (
            len(cells) > 1
            and (mostly_numbers or (len(cells) == width and (has_digits or not is_prose)))
        ):
            raise InvalidInputError(
                f"row {title.number}: {_shown(title)} looks like the header, but does not name "
                f"the moduli. Give them with --moduli; or, only if row {header.number} holds "
                f"them, pass --skip-rows {title.number}"
            )
    below = survey.rows_from(survey.first + 1)
    if width == 1 and below and below[0].width > header.width:
        raise InvalidInputError(
            f"row {header.number}: one number, above a row of several. If it is a title, "
            f"pass --skip-rows {header.number}; for one modulus, pass --decimal comma"
        )


def _refuse_uneven_headings(layout: Layout, headings: dict[int, Heading]) -> None:
    """Unless words say that they are moduli, all are bare numbers or none is, with one unit."""
    assert layout.header
    unkeyed = [heading for heading in headings.values() if not heading.keyed]
    units = {re.sub(r"\W", "", heading.after) for heading in headings.values()}
    if len({heading.is_plain for heading in unkeyed}) > 1 or len(units) > 1:
        raise InvalidInputError(
            f"row {layout.header.number}: {_shown(layout.header)} looks like the header, but its "
            "moduli are not written alike. Correct it, or give them with --moduli"
        )


def _refuse_doubtful_labels(survey: Survey, layout: Layout) -> None:
    assert layout.header
    below = survey.rows_from(layout.start)
    for column, cell in enumerate(layout.cells):
        if column in layout.columns or is_label(cell):
            continue
        place = f"row {layout.header.number}, column {column + 1}"
        values = [row.cell(column) for row in below]
        if cell and (_DATE_OR_TIME.search(cell) or cell in values):
            raise InvalidInputError(f"{place}: {shorten(cell)!r} is like the data below; {_REMEDY}")
        is_on_the_left = column < layout.columns[0]
        if not survey.is_numeric(column, layout.start) or (
            is_on_the_left and _counts_up(values, cell)
        ):
            continue
        if not cell:
            problem = "the modulus is missing" if is_on_the_left else "it is empty"
            raise InvalidInputError(f"{place}: {problem}")
        is_word = cell[0].isalpha() and not is_missing(cell) and not cell.lower().startswith("inf")
        if not is_word or column < layout.columns[-1]:
            raise InvalidInputError(
                f"row {layout.header.number}: {_shown(layout.header)} looks like the header, but "
                f"{shorten(cell)!r} heads numbers and is no modulus. If that column holds no "
                "readings, give the moduli with --moduli"
            )

        layout.notes.append(
            f"{place}: {shorten(cell)!r} names no modulus, so its numbers are labels"
        )


def _counts_up(values: list[str], heading: str) -> bool:
    """Say whether a column numbers the rows, or under a word, climbs for long as a clock does."""
    if any(values == [str(first + i) for i in range(len(values))] for first in (0, 1)):
        return True
    numbers = [readings(value).get(".") for value in values if len(value) < 100]
    climbs = all(a is not None and b is not None and a < b for a, b in pairwise(numbers))
    return heading[:1].isalpha() and not is_missing(heading) and len(numbers) > 100 and climbs


def _columns_of(survey: Survey, position: int, moduli: Sequence[Rational]) -> list[int] | None:
    """Return each modulus's column if this row names them all; refuse one that names others."""
    headings = survey.headings(position)
    free = {
        i: readings(heading.number).values()
        for i, heading in headings.items()
        if len(heading.number) < 100_000
    }
    columns = []
    for modulus in moduli:
        if (
            column := next((i for i, values in free.items() if modulus in values), None)
        ) is not None:
            columns.append(column)
            del free[column]
    if len(columns) == len(moduli) and (
        len(moduli) > 1 or len(survey.cells(position)) == survey.width
    ):
        return columns
    below = [cell for row in survey.rows_from(position + 1) for cell in row.cells]
    is_header = any(is_label(c) and c.isalpha() and c not in below for c in survey.cells(position))
    is_header = is_header and position == survey.first and not any(map(is_label, below))
    is_keyed = len(headings) > 1 and all(heading.keyed for heading in headings.values())
    if is_keyed or is_header or 2 * len(columns) > max(len(moduli), 2):
        row = survey.sheet.head[position]
        raise InvalidInputError(
            f"row {row.number}: {_shown(row)} looks like a header of other moduli than "
            f"{readable(moduli)}; pass --skip-rows {row.number} to ignore it, "
            "or --columns to read it"
        )
    return None


def _refuse_lost_first_row(survey: Survey) -> None:
    """With no header, a damaged first observation must not pass for a title."""
    above = survey.sheet.head[survey.first - 1] if survey.first else None
    if (
        above
        and _is_like_data(above)
        and (is_number(above.cells[0]) or above.width == survey.width)
    ):
        raise InvalidInputError(
            f"row {above.number}: {_shown(above)} is neither a header nor an observation; "
            f"correct it, or pass --skip-rows {above.number}"
        )


def _column_named(name: str, layout: Layout) -> int:
    if layout.cells.count(name) == 1:
        return layout.cells.index(name)
    if name.isascii() and name.isdigit() and len(name) < 9 and 1 <= int(name) <= layout.width:
        return int(name) - 1
    raise InvalidInputError(
        f"--columns: {shorten(name)!r} is not one heading, nor a number from 1 to {layout.width}"
    )


def _shown(row: Row) -> str:
    return repr(shorten(row.text if len(row.text) > len(row.cells[0]) else ",".join(row.cells)))
