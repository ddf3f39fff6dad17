"""Where a table starts: the one guess that a reader makes, from the rows in its head.

The table is the first run of rows that can be read as observations. Settings are passed over.
A run that is too short to tell gives way to a later one that is not, and is then reported.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, takewhile

from crtref.core.errors import InvalidInputError
from crtref.files.cells import are_settings, is_number, is_value, is_word, names_a_setting
from crtref.files.rows import Row, Sheet
from crtref.files.tables import headings

_LONGEST_DOUBTFUL_RUN = 3
_MOST_RUNS = 60
IsKnown = Callable[["Top", int], bool]
"""Whether the row at a position of the head has the names or moduli that are looked for."""


@dataclass
class Layout:
    """`columns` hold the readings, in the order of the moduli; the body starts at `start`.

    `rows` are the first observations, and `widths` theirs. `damaged` rows stand above `start`.
    It `is_capped` if the readings are expected below the moduli that head them.
    """

    start: int
    width: int
    columns: list[int]
    rows: list[Row]
    widths: set[int]
    header: Row | None = None
    cells: list[str] = field(default_factory=list)
    moduli: list[str] = field(default_factory=list)
    damaged: list[Row] = field(default_factory=list)
    is_sure: bool = True
    is_bare: bool = False
    is_capped: bool = False
    notes: list[str] = field(default_factory=list)


class Top:
    """A possible start of the table: the row at the position `first` of a sheet's head.

    Its `rows` reach to the next header or setting. Its `run` is those that have its shape, until
    two in succession do not.
    """

    def __init__(self, sheet: Sheet, first: int, is_known: IsKnown) -> None:
        self.sheet, self.first, self.row = sheet, first, sheet.head[first]
        self.width, self.fits = self.row.width, False
        block = takewhile(self._continues, sheet.head[first + 1 :])
        self.rows = [self.row, *(row for row in block if not (row.is_words or row.is_comment))]
        self.run, strays = [self.row], 0
        for row in self.rows[1:]:
            strays = 0 if row.is_like(self.row) else strays + 1
            if strays > 1:
                break
            if not strays:
                self.run.append(row)
        upwards = range(first - 1, -1, -1)
        known = next((position for position in upwards if is_known(self, position)), None)
        self.is_known_above = known is not None
        self.header = self._nearest_names() if known is None else known
        self.header_names = [] if self.header is None else self.names(self.header)

    def _continues(self, row: Row) -> bool:
        is_setting = names_a_setting(row.cells[0]) and not row.is_like(self.row)
        return not (is_setting or headings.may_head_a_table(row, self.row))

    def _nearest_names(self) -> int | None:
        """Find the nearest row with a name for each column; past a setting, only with a label."""
        found: list[int] = []
        is_past_a_setting = False
        for position in reversed(range(self.first)):
            row, names = self.sheet.head[position], self.names(position)
            is_wider = len(names) > self.width and self.sheet.delimiter != " "
            if headings.are_names(row) and (len(names) == self.width or is_wider):
                if not is_past_a_setting or headings.is_label(names[0]):
                    found.append(position)
            elif found and not row.is_words:
                break
            is_past_a_setting |= not row.is_words and headings.is_setting(self.sheet.head, position)
        named = (p for p in found[:2] if not headings.are_units(self.names(p)))
        return next(named, found[0] if found else None)

    @property
    def is_headed(self) -> bool:
        """Whether it has a table's header, and not units, "Model,MSO,Tek" or "Turret log"."""
        names = self.header_names
        if self.is_known_above or not names:
            return self.is_known_above
        is_title = self.sheet.delimiter == " " and names[0].istitle() and names[-1].islower()
        is_title &= not headings.is_label(names[0])
        return not (is_title or are_settings(names[:1]) or headings.are_units(names))

    @property
    def is_sure(self) -> bool:
        """Whether it is the table, whatever follows."""
        openings = [row.cells[0] for row in self.run if not names_a_setting(row.cells[0])]
        if len(openings) > _LONGEST_DOUBTFUL_RUN:
            return True
        if not self.fits or are_settings(self.header_names):
            return False
        is_pair = len(openings) > 1 and not (is_word(openings[0]) and openings[0] != openings[1])
        return is_pair or (self.is_headed and self.row.cells[0] in openings)

    def is_preamble(self, least: int) -> bool:
        """Say whether it holds settings or a sentence, where an observation has `least` values."""
        if self.is_known_above:
            return False
        # Rigol writes the clock's start and increment beside the units.
        if self.header_names[-2:] == ["Start", "Increment"] and is_word(self.row.cells[0]):
            return True
        # A header with room for a label and the readings makes an observation of any row.
        is_labelled = self.is_headed and len(self.header_names) > least
        if headings.is_setting(self.sheet.head, self.first):
            return not is_labelled or self.sheet.head[self.header or 0].is_comment
        if is_word(self.row.cells[0]) and not is_labelled:
            if len(self.run) == 1 and self.sheet.delimiter == " " and self.row.is_sentence:
                return True
            if all(sum(map(is_value, row.cells)) < least for row in self.run):
                return True
        return len(self.run) == 1 and are_settings(self.header_names)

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


def find_layout(
    sheet: Sheet, least: int, is_known: IsKnown, lay_out: Callable[[Top], Layout], start: int = 0
) -> Layout:
    """Lay out the table, which has `least` values a row and is not above the position `start`."""
    tops = []
    for top in islice(_runs(sheet, least, is_known), _MOST_RUNS):
        with suppress(InvalidInputError):
            layout = lay_out(top)
            cells = [row.cell(i) for row in layout.rows[:1] for i in layout.columns]
            top.fits = bool(cells) and not any(map(is_word, cells))
        tops.append(top)
        if top.first >= start and top.is_sure:
            break
    else:
        if not (allowed := [top for top in tops if top.first >= start]):
            raise InvalidInputError(
                "table: no header row of moduli, like 165,341,264, and no readings were found; "
                "if rows that are named like settings hold them, give their headings with --columns"
            )
        top = max(allowed, key=lambda top: (top.fits, len(top.run)))
    layout = lay_out(top)
    earlier = [
        other for other in tops if other.first < top.first and _is_in_doubt(other, top, start)
    ]
    if earlier and earlier[-1].fits and earlier[-1].row.is_like(top.row):
        _refuse_unclear_header(top)
    doubted = {row.number for other in earlier for row in other.run}
    for row in sheet.head[: layout.start]:
        # With no header, a damaged observation must not pass for a title.
        is_near = not layout.header and (is_number(row.cells[0]) or row.is_like(top.row))
        is_above = not layout.header or row.number < layout.header.number
        if is_above and (row.number in doubted or is_near or row.has_another_delimiter):
            layout.damaged.append(row)
    return layout


def _is_in_doubt(earlier: Top, table: Top, start: int) -> bool:
    """Say whether a run that gave way to the table may hold observations."""
    if earlier.first < start:
        return earlier.row.is_like(table.row) and not earlier.is_headed
    # Numbers of another shape, with no header, are what a preamble above a header looks like.
    is_outweighed = len(earlier.run) == 1 or len(table.run) > _LONGEST_DOUBTFUL_RUN
    if (
        table.is_headed
        and is_outweighed
        and not (earlier.is_headed or earlier.row.is_like(table.row))
    ):
        return False
    # Keys and values in turn, as in "Segments,1,Size,502", describe the file.
    is_keyed = is_word(earlier.row.cells[0]) and earlier.row.adjacent_numbers < 2
    return earlier.fits or earlier.is_headed or len(earlier.run) > 1 or not is_keyed


def _refuse_unclear_header(top: Top) -> None:
    """Refuse words between rows of one shape, unless a label or known names show a header."""
    if top.header and not (top.is_known_above or headings.is_label(top.header_names[0])):
        header = top.sheet.head[top.header]
        raise InvalidInputError(
            f"row {header.number}: {header.shown} stands between rows of one shape. Remove "
            f"it, or if what is above it is no data, pass --skip-rows {header.number - 1}"
        )


def _runs(sheet: Sheet, least: int, is_known: IsKnown) -> Iterator[Top]:
    """Yield each run of rows that hold enough values, but for a preamble's."""
    seen = set[int]()
    for position, row in enumerate(sheet.head):
        cells = sum(not cell or is_value(cell) for cell in row.cells)
        if row.number in seen or row.is_comment or row.is_words or cells < least:
            continue
        top = Top(sheet, position, is_known)
        if top.is_preamble(least):
            settings = takewhile(lambda other: names_a_setting(other.cells[0]), top.run)
            seen.update(other.number for other in settings)
        # A header of moduli is no start itself; the run below it is.
        elif top.is_known_above or not is_known(top, position):
            yield top
            seen.update(other.number for other in top.run)
