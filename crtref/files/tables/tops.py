"""Where a table starts: the one guess that a reader makes, from the rows in its head.

The table is the first run of like rows that is sure, or else the longest. Settings are passed
over. An earlier run is reported, unless it has the look of a preamble.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, pairwise, takewhile

from crtref.core.digits import Rational
from crtref.core.errors import InvalidInputError
from crtref.files.cells import (
    are_settings,
    exceeds,
    is_number,
    is_value,
    is_word,
    names_a_setting,
    names_notes,
)
from crtref.files.rows import Row, Sheet
from crtref.files.tables import headings

SURE_ROWS = 4
_MOST_RUNS = 60
IsKnown = Callable[["Run", int], bool]
"""Whether the line at a position of the head has the names or moduli that are looked for."""


@dataclass
class Layout:
    """`columns` hold the readings, in the order of the moduli; the body starts at `start`.

    `rows` are the first observations, and `widths` theirs. `cells` are the header's names.
    `moduli` are as the header writes them, if it does, and `values` are the moduli in use.
    `damaged` rows stand above `start`. A reading may pass the modulus that heads it by `excess`.
    """

    start: int
    width: int
    columns: list[int]
    rows: list[Row]
    widths: set[int]
    header: Row | None = None
    cells: list[str] = field(default_factory=list)
    moduli: list[str] = field(default_factory=list)
    values: list[str] = field(default_factory=list)
    damaged: list[Row] = field(default_factory=list)
    excess: Rational | None = None
    notes: list[str] = field(default_factory=list)


class Run:
    """A possible table, which starts at the position `first` of a sheet's head.

    Its `rows` reach to the next header or setting. Those that are `alike` have the shape of the
    first, and end where two in succession do not.
    """

    def __init__(self, sheet: Sheet, first: int, is_known: IsKnown) -> None:
        self.sheet, self.first, self.row = sheet, first, sheet.head[first]
        self.width, self.fits = self.row.width, False
        block = takewhile(self._continues, sheet.head[first + 1 :])
        self.rows = [self.row, *(row for row in block if not (row.is_words or row.is_comment))]
        self.alike, strays = [self.row], 0
        for row in self.rows[1:]:
            strays = 0 if row.is_like(self.row) else strays + 1
            if strays > 1:
                break
            if not strays:
                self.alike.append(row)
        known = next((above for above in reversed(range(first)) if is_known(self, above)), None)
        self.is_known = known is not None
        self.header = known if self.is_known else self._nearest_names()
        self.header_names = [] if self.header is None else self.names(self.header)
        self.is_headed = self.is_known or (
            self.header is not None and not self._is_weak(self.header)
        )

    def names(self, position: int) -> list[str]:
        """Return a line's headings. R and pandas may write none over their index."""
        row, first = self.sheet.head[position], self.row
        if position >= self.first:
            return row.cells[: row.width]
        if row.cells[0] == "#" and self._is_hash_a_heading(row):
            return row.cells[: row.width]
        if len(row.cells) == len(first.cells) - 1 > 1 and row.width + 1 >= self.width:
            is_quoted = row.text.startswith('"') and first.text.startswith('"')
            is_indented = row.text.startswith(" ") and first.cells[0] in ("0", "1")
            index = [other.cells[0] for other in self.alike[:2]]
            if (
                is_quoted or is_indented or index in (["0", "1"], ["1", "2"])
            ) and not row.is_comment:
                return ["", *row.cells]
        return headings.names_in(row, self.sheet.delimiter, self.width)

    def _is_hash_a_heading(self, row: Row) -> bool:
        """Say whether # heads the first column, and is not only the mark of a comment."""
        names = row.cells[: row.width]
        if len(row.cells) != len(self.row.cells) and not headings.spans(names, self.width):
            return False
        index = [other.cells[0] for other in self.rows[:SURE_ROWS]]
        is_setting = "=" in row.text and not headings.says_moduli(names)
        if self.sheet.delimiter == " " and not (is_setting or re.search(r"[,;|\t:]", row.text)):
            is_needed = len(headings.names_in(row, " ", self.width)) < self.width
            climbs = all(exceeds([b], [a]) for a, b in pairwise(index))
            if is_needed and (climbs or not is_number(index[0])) and not headings.is_title(row):
                return True
        # Were the # a mark, a number would stand under the heading of the notes.
        if names_notes(names[-1]) and is_number(self.row.cell(len(names) - 2)):
            return True
        is_counted = index[:3] == ["1", "2", "3"] and not headings.is_label(row.cell(1))
        return is_counted and len(row.cells) == len(self.row.cells) > self.width

    def is_resplit(self, position: int) -> bool:
        """Say whether a comment has its headings only if it is split otherwise than the rows."""
        row = self.sheet.head[position]
        cells = headings.header_cells(row, self.sheet.delimiter, self.width)
        return len(cells) < len(self.names(position)) and headings.is_marked(row)

    def is_covered_by(self, position: int) -> bool:
        """Say whether a line has a heading for each column. Spaces also split a longer sentence."""
        names = self.names(position)
        if self.sheet.delimiter == " " or self.is_resplit(position):
            return headings.spans(names, self.width)
        return len(names) >= self.width

    def _continues(self, row: Row) -> bool:
        is_setting = names_a_setting(row.cells[0]) and not row.is_like(self.row)
        return not (is_setting or headings.may_head_a_table(row, self.row))

    def _nearest_names(self) -> int | None:
        """Find the nearest line with a name for each column, but prefer one that is not weak."""
        found: list[int] = []
        is_past_a_setting = False
        for position in reversed(range(self.first)):
            row, names = self.sheet.head[position], self.names(position)
            is_names = headings.are_names(row._replace(cells=names) if row.is_comment else row)
            if is_names and self.is_covered_by(position):
                if not is_past_a_setting or headings.is_label(names[0]):
                    found.append(position)
            elif found and not row.is_words:
                break
            is_past_a_setting |= not row.is_words and names_a_setting(row.cells[0])
        return min(found, key=self._is_weak, default=None)

    def _is_weak(self, position: int) -> bool:
        """Say whether names may as well be a remark, "Model,MSO,Tek" or units."""
        row, names = self.sheet.head[position], self.names(position)
        if headings.is_sentence(row) or (self.is_resplit(position) and not headings.separator(row)):
            return True
        return are_settings(row.cells[:1]) or headings.are_units(names)

    def is_sure(self) -> bool:
        """Say whether it is the table, whatever follows: it is long, or fits and is no setting."""
        openings = [row.cells[0] for row in self.alike if not names_a_setting(row.cells[0])]
        if len(openings) >= SURE_ROWS:
            return True
        if not self.fits or are_settings(self.header_names):
            return False
        is_pair = len(openings) > 1 and not (is_word(openings[0]) and openings[0] != openings[1])
        return is_pair or (self.is_headed and self.row.cells[0] in openings)

    def is_setting(self, least: int) -> bool:
        """Say whether its first row describes the file, where an observation has `least` values."""
        # A header with room for a label and the readings makes an observation of any row.
        has_room = self.is_headed and len(self.header_names) > least
        is_alone = len(self.alike) == 1
        if is_alone and are_settings(self.header_names):
            return not self.is_known
        if self.is_known or (has_room and not self.sheet.head[self.header or 0].is_comment):
            return False
        is_sentence = is_alone and self.sheet.delimiter == " " and self.row.is_sentence
        is_short = all(sum(map(is_value, row.cells)) < least for row in self.alike)
        name, *values = self.row.cells[: self.width]
        # An oscilloscope gives one value for each channel, under names too many to list.
        is_repeated = len(values) > 1 and len(set(values)) == 1
        is_listed = any(names_a_setting(row.cells[0]) for row in self.sheet.head[: self.first])
        if names_a_setting(name) or (is_word(name) and is_repeated and is_listed):
            return True
        return not has_room and (is_sentence or (is_word(name) and is_short))

    def layout_under(self, position: int, columns: Sequence[int] = ()) -> Layout:
        """Return the layout under a header, past any units and messages."""
        head, names, start = self.sheet.head, self.names(position), position + 1
        while start < self.first and _holds_no_reading(head[start]):
            start += 1
        rows = [row for row in self.rows if row.number > head[position].number]
        widths = {row.width for row in self.alike}
        return Layout(start, len(names), list(columns), rows, widths, head[position], names)


def _holds_no_reading(row: Row) -> bool:
    has_digits = any(cell[:1].isdigit() for cell in row.cells)
    return row.is_comment or (row.is_words and not (has_digits or row.problem))


def find_layout(
    sheet: Sheet, least: int, is_known: IsKnown, lay_out: Callable[[Run], Layout], start: int = 0
) -> Layout:
    """Lay out the table, which has `least` values per row and is not above the position `start`."""
    runs = []
    for run in islice(_runs(sheet, least, is_known), _MOST_RUNS):
        with suppress(InvalidInputError):
            layout = lay_out(run)
            first = [row for row in layout.rows[:1] if row.width <= layout.width]
            cells = [row.cell(i) for row in first for i in layout.columns]
            run.fits = bool(cells) and not any(map(is_word, cells))
            run.is_headed |= bool(layout.moduli and layout.header and layout.header.is_comment)
        runs.append(run)
        if run.first >= start and run.is_sure():
            break
    else:
        if not (allowed := [run for run in runs if run.first >= start]):
            raise InvalidInputError(
                "table: no header row of moduli, like 165,341,264, and no readings were found; "
                "if rows that are named like settings hold them, give their headings with --columns"
            )
        run = max(allowed, key=lambda run: (run.fits, len(run.alike)))
    layout = lay_out(run)
    earlier = [other for other in runs[: runs.index(run)] if _may_be_data(other, run, start)]
    if earlier and earlier[-1].fits and earlier[-1].row.is_like(run.row):
        _refuse_unclear_header(run)
    doubted = {row.number for other in earlier for row in other.alike}
    for row in takewhile(lambda row: row is not layout.header, sheet.head[: layout.start]):
        # With no header, a damaged observation must not pass for a title.
        is_near = not layout.header and (is_number(row.cells[0]) or row.is_like(run.row))
        if row.number in doubted or is_near or row.has_another_delimiter:
            layout.damaged.append(row)
    return layout


def _runs(sheet: Sheet, least: int, is_known: IsKnown) -> Iterator[Run]:
    """Yield each run of rows that hold enough values, and are no settings."""
    seen: set[int] = set()
    for position, row in enumerate(sheet.head):
        cells = sum(not cell or is_value(cell) for cell in row.cells)
        if row.number in seen or row.is_comment or row.is_words or cells < least:
            continue
        run = Run(sheet, position, is_known)
        if run.is_setting(least):
            settings = takewhile(lambda other: names_a_setting(other.cells[0]), run.alike)
            seen.update(other.number for other in settings)
        # A header of moduli is no start itself; the run below it is.
        elif run.is_known or not is_known(run, position):
            yield run
            seen.update(other.number for other in run.alike)


def _may_be_data(earlier: Run, table: Run, start: int) -> bool:
    """Say whether a run that gave way to the table may hold observations."""
    is_alike = earlier.row.is_like(table.row)
    if earlier.first < start:
        return is_alike and not earlier.is_headed
    if earlier.is_headed or is_alike:
        return True
    # Rows of another shape, with no header, are what a preamble looks like.
    if table.is_headed and (len(earlier.alike) == 1 or len(table.alike) >= SURE_ROWS):
        return False
    return earlier.fits or len(earlier.alike) > 1 or not is_word(earlier.row.cells[0])


def _refuse_unclear_header(run: Run) -> None:
    """Refuse words between rows of one shape, unless a label or known names show a header."""
    if run.header and not (run.is_known or headings.is_label(run.header_names[0])):
        header = run.sheet.head[run.header]
        raise InvalidInputError(
            f"row {header.number}: {header.shown} stands between rows of one shape. Remove "
            f"it, or if what is above it is no data, pass --skip-rows {header.number - 1}"
        )
