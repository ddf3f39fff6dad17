"""Where a table's body starts: it is the final run of rows of one shape."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import takewhile

from crtref.core.digits import shorten
from crtref.core.errors import InvalidInputError
from crtref.files.cells import is_formula, is_missing, is_number
from crtref.files.rows import Row, Sheet
from crtref.files.tables.headings import header_cells, is_label

STAMP = re.compile(r"[0-9][-/:.][0-9]|[0-9] [A-Za-z]{3,} [0-9]")


def is_value(cell: str) -> bool:
    """Say whether a cell stands where a reading could: a number, or a mark for a missing one."""
    return bool(cell) and (is_number(cell) or is_missing(cell) or is_formula(cell))


def counts_rows(cells: Sequence[str]) -> bool:
    """Say whether a column numbers its rows, from 0 or from 1."""
    return any(list(cells) == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def shown(row: Row) -> str:
    """Quote a row for a message."""
    return repr(shorten(row.text if len(row.text) > len(row.cells[0]) else ",".join(row.cells)))


class Body:
    """The shape of a sheet's last rows, and the position in its head of the `first` that has it.

    Rows of words split the rows of numbers into runs. An earlier run of the same shape belongs to
    the body only if one header stands over both.
    """

    def __init__(self, sheet: Sheet, least_numbers: int) -> None:
        self.sheet = sheet
        self._rows = {p: row for p, row in enumerate(sheet.head) if not row.is_comment}
        self._numeric = self._rows_of_numbers(least_numbers)
        last = self._numeric[-1]
        top = max((p for p in self._rows if p < last and self._is_words(p)), default=-1)
        run = [self._rows[p] for p in self._numeric if p > top]
        width = _commonest_width(run)
        # Readings may be missing at the ends of most rows.
        columns = range(max(width, min(len(row.cells) for row in run)))
        usual = [i for i in columns if _is_numeric(run, i)]
        self.width = max(width, max(usual, default=0) + 1)
        # A preamble's rows start with their names, and may outnumber the readings.
        leading = [i for i in range(min(usual, default=0)) if is_number(run[-1].cell(i))]
        self._numbers = leading + usual
        self._stamps = [
            i
            for i in range(min(self._numbers, default=0))
            if STAMP.search(run[-1].cell(i)) and not is_number(run[-1].cell(i))
        ]
        alike = (p for p in self._numeric if p > top or self._rows[p].width == self.width)
        self.first = self._extended(next((p for p in alike if self._fits(p)), last), self._fits)

    def _rows_of_numbers(self, least: int) -> list[int]:
        found = [p for p, row in self._rows.items() if row.adjacent_numbers >= least]
        if found and self.sheet.delimiter == " ":
            # Spaces split sentences too, which have no steady width.
            width = _commonest_width([self._rows[p] for p in found])
            found = [p for p in found if self._rows[p].width == width or self._is_bare(p)]
        found = found or [
            p for p, r in self._rows.items() if r.adjacent_numbers and self._is_bare(p)
        ]
        if found:
            return found
        rows = [
            row for row in self._rows.values() if row.width > 2 and any(map(is_number, row.cells))
        ]
        if len(rows) > 1 and not any(is_number(row.cells[row.width - 2]) for row in rows):
            raise InvalidInputError(
                f"row {rows[0].number}: each row seems to hold one key and its value; pivot the "
                "table, so that the readings stand side by side in columns of their own"
            )
        raise InvalidInputError(
            "table: no header row of moduli, like 165,341,264, and no readings were found"
        )

    def _is_bare(self, position: int) -> bool:
        return all(not cell or is_value(cell) for cell in self._rows[position].cells)

    def _is_words(self, position: int) -> bool:
        row = self._rows[position]
        if row.problem:
            return False
        is_prose = self.sheet.delimiter == " " and row.width != self._rows[self._numeric[-1]].width
        return not (self._is_bare(position) if is_prose else any(map(is_value, row.cells)))

    def _may_head(self, position: int) -> bool:
        dates = (cell for cell in self._rows[position].cells if re.fullmatch("[-0-9/:. ]+", cell))
        return self._is_words(position) and not any(map(STAMP.search, dates))

    def _is_named(self, position: int) -> bool:
        """Say whether a row starts with a word where the body has a number, as a preamble's do."""
        cell = self.sheet.head[position].cell(0)
        return cell[:1].isalpha() and not is_value(cell) and 0 in (*self._numbers, *self._stamps)

    def _fits(self, position: int) -> bool:
        row = self._rows[position]
        filled = [row.cell(i) for i in self._numbers if row.cell(i)]
        return (
            bool(filled or self._stamps)
            and len(row.cells) > max(self._numbers, default=0)
            and all(map(is_value, filled))
            and all(STAMP.search(row.cell(i)) for i in self._stamps)
        )

    def _extended(self, first: int, belongs: Callable[[int], bool]) -> int:
        return min(
            takewhile(belongs, (p for p in reversed(self._rows) if p < first)), default=first
        )

    def take_in_header(self) -> None:
        """Start at the top of the run, where a header of bare moduli would stand."""
        self.first = self._extended(
            self.first,
            lambda p: p in self._numeric or (self._is_bare(p) and self._rows[p].width > 0),
        )

    def start_under(self, header: int) -> int:
        """Return the position after a header and its units, so that no damaged row is lost."""
        below = (p for p in self._rows if header < p < self.first)
        damaged = (p for p in below if not self._is_words(p) or _has_digit(self._rows[p]))
        return max(next(damaged, self.first), header + 1)

    def settle(self, is_header: Callable[[int], bool], starts_with_header: bool = False) -> None:
        """Drop the runs above a known header, and refuse if it is unclear which runs are data."""
        breaks = [p for p in self._rows if self.first < p < self._numeric[-1] and self._is_words(p)]
        is_headed = any(map(is_header, range(self.first + 1)))
        if not is_headed and (known := next(filter(is_header, breaks), None)) is not None:
            self.first = next((p for p in self._rows if p > known and self._fits(p)), known + 1)
        above = [self.names(p) for p in self.headers()]
        has_header = bool(above) or starts_with_header or is_headed
        for position in reversed([p for p in breaks if p > self.first]):
            names = self.names(position)
            if names not in above and (not has_header or len(set(names)) >= max(self.width, 2)):
                row = self._rows[position]
                raise InvalidInputError(
                    f"row {row.number}: {shown(row)} stands between rows of one shape. Remove it, "
                    f"or if what is above it is no data, pass --skip-rows {row.number - 1}"
                )

    def refuse_lost_rows(self) -> None:
        """With no header, a damaged observation or a whole table must not pass for a title."""
        above = [p for p in self._rows if p < self.first]
        doubtful = [p for p in above[-1:] if not self._is_words(p)]
        doubtful = [
            p
            for p in doubtful
            if is_number(self._rows[p].cells[0]) or self._rows[p].width == self.width
        ] or [p for p in above if p in self._numeric and self._is_bare(p)]
        if doubtful:
            row = self._rows[doubtful[-1]]
            raise InvalidInputError(
                f"row {row.number}: {shown(row)} is neither a header nor an observation; "
                f"correct it, or pass --skip-rows {row.number}"
            )

    def headers(self) -> list[int]:
        """Return the rows just above the body that have a word for each column, nearest first."""
        # Damaged observations may stand between, and under a clock's heading, any odd label.
        start = self._extended(self.first, lambda p: not self._is_words(p))
        if not start or not is_label(self.sheet.head[start - 1].cell(0)):
            start = max(
                (p + 1 for p in range(start, self.first) if self._is_named(p)), default=start
            )
        above = reversed(range(start))
        worded = takewhile(lambda p: p not in self._rows or self._may_head(p), above)
        is_spaced = self.sheet.delimiter == " "
        sizes = ((p, len(self.names(p))) for p in worded)
        return [
            p for p, size in sizes if size == self.width or (size > self.width and not is_spaced)
        ]

    def names(self, position: int) -> list[str]:
        """Return a row's cells as headings. R and pandas may write none over the row names."""
        row = self.sheet.head[position]
        if position == self.first and position in self._numeric:
            return row.cells[: row.width]
        below = self.rows_from(position + 1)
        is_short = bool(below) and len(row.cells) == len(below[0].cells) - 1 > 1
        if is_short and not row.is_comment and row.width + 1 >= self.width:
            is_quoted = row.text.startswith('"') and below[0].text.startswith('"')
            is_numbered = counts_rows([other.cell(0) for other in below])
            if is_quoted or (is_numbered and (len(below) > 1 or row.text.startswith(" "))):
                return ["", *row.cells]
        return header_cells(row, self.sheet.delimiter, self.width)

    def rows_from(self, start: int) -> list[Row]:
        """Return the rows of the head from a position on, without comments."""
        return [row for position, row in self._rows.items() if position >= start]

    def is_numeric(self, column: int, start: int) -> bool:
        """Say whether most of the filled cells of a column, from a position on, are numbers."""
        return _is_numeric(self.rows_from(start), column)


def _has_digit(row: Row) -> bool:
    return any(cell[:1].isdigit() for cell in row.cells)


def _commonest_width(rows: Sequence[Row]) -> int:
    """The later row wins a tie."""
    return Counter(row.width for row in reversed(rows)).most_common(1)[0][0]


def _is_numeric(rows: Sequence[Row], column: int) -> bool:
    cells = (row.cell(column) for row in rows)
    filled = [cell for cell in cells if not is_missing(cell) and not is_formula(cell)]
    return bool(filled) and 2 * sum(map(is_number, filled)) >= len(filled)
