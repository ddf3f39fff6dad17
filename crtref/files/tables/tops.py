"""Where a table starts. This is the one guess that a reader makes, from the rows in its head.

A preamble is short, and its rows are unlike each other or start with their own names. So the table
is the first run of numbers that is surely more than that, or else the likeliest run.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice, pairwise, takewhile

from crtref.core.errors import InvalidInputError
from crtref.files.cells import is_missing, is_number, is_value, is_word
from crtref.files.rows import Row, Sheet
from crtref.files.tables import headings

_LONGEST_PREAMBLE_RUN = 8
_MOST_RUNS = 60
IsKnown = Callable[["Top", int], bool]
"""Whether the row at a position of the head has the names or moduli that are looked for."""


class Top:
    """A possible start of the table: the row at the position `first` of a sheet's head."""

    def __init__(self, sheet: Sheet, first: int, is_known: IsKnown) -> None:
        self.sheet, self._is_known, self.row = sheet, is_known, sheet.head[first]
        self.width = self.row.width
        is_spaced = sheet.delimiter == " "
        below = (row for row in sheet.head[first + 1 :] if not (row.is_comment and is_spaced))
        block = takewhile(lambda row: not headings.may_head_a_table(row, self.row), below)
        self.rows = [self.row, *(row for row in block if not (row.is_words or row.is_comment))]
        self.run = [row for row in self.rows if row is self.row or row.is_like(self.row)]
        self.is_long = len(self.run) > _LONGEST_PREAMBLE_RUN
        openings = {row.cells[0] for row in self.run}
        self.is_named = is_word(self.row.cells[0]) and len(openings) == len(self.run)
        self.first, self.fits = first, False
        self.doubted: list[Row] = []
        """Rows above that may have been observations."""

    @cached_property
    def header(self) -> int | None:
        """The nearest known row above; or else the nearest with a name for each column."""
        upwards = range(self.first - 1, -1, -1)
        if (known := next((p for p in upwards if self._is_known(self, p)), None)) is not None:
            return known
        found: list[int] = []
        is_apart = False
        for position in upwards:
            row, names = self.sheet.head[position], self.names(position)
            is_wide = len(names) > self.width and self.sheet.delimiter != " "
            if (len(names) == self.width or is_wide) and headings.are_names(row):
                # Beyond a row like "Gain,2", only a clock or a label shows that it is no title.
                if not is_apart or headings.is_label(names[0]):
                    found.append(position)
            elif not headings.are_names(row) and not headings.is_message(row):
                if found:
                    break
                starts_with_a_name = is_word(row.cells[0]) or row.is_words
                is_apart |= starts_with_a_name and not is_word(self.row.cells[0])
        named = (p for p in found[:2] if not headings.are_units(self.names(p)))
        return next(named, found[0] if found else None)

    @cached_property
    def is_sure(self) -> bool:
        """Whether the run is more than a preamble could be."""
        if self.are_settings:
            return False
        # Only a table's header comes again. A row of moduli beside a label may be its own header.
        if self.header is None:
            is_repeated = self.is_named and any({*self.row.cells} < {*r.cells} for r in self.rows)
        else:
            header = set(self.sheet.head[self.header].cells)
            is_repeated = any(header <= {*row.cells} for row in self.sheet.head[self.first :])
        if self.is_long or self.is_announced or is_repeated:
            return True
        has_pair = any(a.is_like(self.row) and b.is_like(self.row) for a, b in pairwise(self.rows))
        is_headed = self.header == self.first - 1 and not headings.are_units(
            self.names(self.header)
        )
        return has_pair and (not self.is_named or is_headed or len(self.run) > 3)

    @cached_property
    def is_announced(self) -> bool:
        """Whether its header starts with a clock or a label, or is the one that is looked for."""
        if self.header is None:
            return False
        opening = self.names(self.header)[0]
        return self._is_known(self, self.header) or (
            is_word(opening) and headings.is_label(opening)
        )

    @cached_property
    def are_settings(self) -> bool:
        """Whether a header like "gain,offset" says so, or named rows mostly repeat one value."""
        is_short = len(self.run) <= 2
        if is_short and self.header is not None and headings.are_settings(self.names(self.header)):
            return True
        values = ({x.rstrip("0.,") for x in row.cells if is_number(x)} - {""} for row in self.run)
        are_dull = 2 * sum(len(found) < 2 for found in values) >= len(self.run)
        is_labelled = self.is_announced and self.first - (self.header or 0) <= 2
        return self.is_named and are_dull and not (self.is_long or is_labelled)

    @property
    def may_be_a_footer(self) -> bool:
        """Whether it is short, and a blank line stands above its header."""
        if self.is_long or not self.header:
            return False
        return self.sheet.head[self.header].number > self.sheet.head[self.header - 1].number + 1

    def names(self, position: int) -> list[str]:
        """Return a row's cells as headings. R and pandas may write none over the row names."""
        row = self.sheet.head[position]
        if position >= self.first:
            return row.cells[: row.width]
        if len(row.cells) == len(self.row.cells) - 1 > 1 and row.width + 1 >= self.width:
            is_quoted = row.text.startswith('"') and self.row.text.startswith('"')
            is_numbered = headings.counts_rows([other.cells[0] for other in self.run[:2]])
            is_numbered &= len(self.run) > 1 or row.text.startswith(" ")
            if (is_quoted or is_numbered) and not row.is_comment:
                return ["", *row.cells]
        return headings.header_cells(row, self.sheet.delimiter, self.width)

    def rows_under(self, header: int) -> list[Row]:
        """Return the first observations, without the one that may be the header itself."""
        return [row for row in self.rows if row.number > self.sheet.head[header].number]


def is_numeric(rows: list[Row], column: int) -> bool:
    """Say whether most of the filled cells of a column are numbers."""
    filled = [row.cell(column) for row in rows if not is_missing(row.cell(column))]
    return bool(filled) and 2 * sum(map(is_value, filled)) >= len(filled)


def find_top(
    sheet: Sheet, least: int, is_known: IsKnown, check: Callable[[Top], bool], start: int = 0
) -> Top:
    """Choose among runs of rows with `least` values. `check` says whether one could be read."""
    best = None
    for top in islice(_candidates(sheet, least, is_known, start), _MOST_RUNS):
        with suppress(InvalidInputError):
            top.fits = check(top) and not top.are_settings
        if best is None:
            best = top
        elif _displaces(top, best):
            if best.fits and top.fits and top.row.is_like(best.row) and not top.is_announced:
                header = sheet.head[top.header or top.first]
                raise InvalidInputError(
                    f"row {header.number}: {header.shown} stands between rows of one shape. Remove "
                    f"it, or if what is above it is no data, pass --skip-rows {header.number - 1}"
                )
            is_table = best.is_sure and len(best.run) > 3
            if is_table or (top.may_be_a_footer and not (best.is_named or best.are_settings)):
                top.doubted = best.run
            best = top
        if top.fits and top.is_sure:
            break
    if best is None:
        raise InvalidInputError(
            "table: no header row of moduli, like 165,341,264, and no readings were found"
        )
    return best


def _displaces(later: Top, earlier: Top) -> bool:
    """Say whether a run makes a preamble of an earlier one. If not, its rows will be reported."""
    is_longer = len(later.run) > len(earlier.run)
    if later.header is None or later.header < earlier.first:
        is_stray = not earlier.fits or earlier.header in (None, later.header)
        is_better = later.fits > earlier.fits or (is_longer and not later.row.is_like(earlier.row))
        is_summary = headings.is_summary(later.row.cells[:1])
        return is_stray and is_better and (is_longer or not earlier.is_sure) and not is_summary
    if later.is_long and is_longer:
        return later.fits or not earlier.is_sure
    if earlier.is_long or headings.is_summary(later.names(later.header)):
        return False
    between = earlier.sheet.head[earlier.header or 0 : earlier.first]
    is_headed = earlier.header is not None and all(row.is_words for row in between[1:])
    if earlier.is_sure or (earlier.fits and (is_headed or len(earlier.run) > 2)):
        is_whole = earlier.is_sure and earlier.header is not None
        return later.fits and later.is_announced and not (later.may_be_a_footer or is_whole)
    return True


def _candidates(sheet: Sheet, least: int, is_known: IsKnown, start: int) -> Iterator[Top]:
    """Yield each run of rows that hold enough values; without any, readings that start late."""
    rows = [(p, row) for p, row in enumerate(sheet.head) if p >= start and not row.is_comment]
    seen, is_spaced = set[int](), sheet.delimiter == " "
    for position, row in rows:
        if row.number in seen or not any(map(is_number, row.cells)):
            continue
        # Spaces split sentences too, whose numbers seldom stand side by side.
        has_pair = any(map(all, pairwise(map(is_value, row.cells))))
        is_prose = is_spaced and least > 1 and not has_pair
        if not is_prose and sum(not cell or is_value(cell) for cell in row.cells) >= least:
            top = Top(sheet, position, is_known)
            # A header of moduli is no start itself; the run below it is.
            if top.is_announced or not is_known(top, position):
                yield top
                seen.update(other.number for other in top.run)
    if not seen:
        late = (
            p for p, row in rows if not (row.is_words or is_spaced) or row.cells[0][:1].isdigit()
        )
        yield from (Top(sheet, position, is_known) for position in islice(late, 1))
