"""The one reader for rows of cells: delimited text as RFC 4180 has it, and .xlsx workbooks."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, groupby, islice
from math import inf
from typing import BinaryIO, NamedTuple

from crtref.core.digits import shorten
from crtref.core.errors import InvalidInputError
from crtref.files.cells import (
    NumberReader,
    are_settings,
    is_missing,
    is_number,
    is_value,
    is_word,
    names_a_setting,
    names_notes,
)
from crtref.files.text import is_legacy, numbered_lines, peek

Line = tuple[int, str]

LOOK_AHEAD = 400
_DELIMITERS = ("\t", ";", "|", ",", " ")
_MOST_LINES_IN_A_CELL = 1000
_SNIFFED_CHARACTERS = 2000
_SNIFFED_BYTES = 1 << 16
_BLANK = ' \t,;|"\N{NO-BREAK SPACE}'
_PADDING = " \t\r\n\0\N{NO-BREAK SPACE}"
# Markdown's fences, and its rule under a header.
_DECORATION = re.compile(r"\s*(```\w*|[-|: ]*---[-|: ]*)\s*")
_COMMENT = re.compile(r"\s*(#+|%+|//)(\s|$)")
# Arduino's serial monitor puts this before each line.
_MONITOR_STAMP = re.compile(r"^[0-9]{2}:[0-9]{2}:[0-9]{2}[.:][0-9]{3} -> ")
# MATLAB and Octave display a matrix under "x =", with a factor that its entries share.
_COMMON_FACTOR = re.compile(r"\s*1\.0+e[+-][0-9]+\s+\*\s*")
# A space that does not break is inside a number, between its thousands.
_SPACED_CELL = re.compile(r'"([^"]*)"|((?:\S|(?<=[0-9])[\u00a0\u202f](?=[0-9]{3}\b))+)')


class Row(NamedTuple):
    """Trimmed cells, the number and text of the line that they start on, and what is wrong."""

    number: int
    cells: list[str]
    text: str = ""
    problem: str = ""

    @property
    def is_comment(self) -> bool:
        """Whether it starts with a comment mark and a space. A spreadsheet's #N/A is data."""
        return _COMMENT.match(self.text) is not None

    @property
    def width(self) -> int:
        """The number of cells, without the empty ones at the end."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width

    @property
    def adjacent_numbers(self) -> int:
        """The longest run of numbers; gaps for missing readings do not end one."""
        cells = (cell for cell in self.cells if not is_missing(cell))
        return max(
            (len(list(run)) for numeric, run in groupby(cells, is_number) if numeric), default=0
        )

    @property
    def is_words(self) -> bool:
        """Whether no cell is a number or a mark for a missing one."""
        return not any(map(is_value, self.cells))

    @property
    def is_sentence(self) -> bool:
        """Whether it starts with two words, as a title does that spaces have split."""
        return is_word(self.cells[0]) and is_word(self.cell(1))

    @property
    def has_another_delimiter(self) -> bool:
        """Whether only another delimiter would make it a row of numbers, and no setting."""
        if self.adjacent_numbers > 1 or self.is_comment:
            return False
        return any(
            row.cells != self.cells and _may_be_data(row, option) and not row.is_sentence
            for option in _DELIMITERS
            for row in _rows(iter([(self.number, self.text)]), option)
        )

    @property
    def shown(self) -> str:
        """The row, quoted for a message."""
        is_whole = len(self.text) > len(self.cells[0])
        return repr(shorten(self.text if is_whole else ",".join(self.cells[: self.width])))

    def is_like(self, other: "Row") -> bool:
        """Say whether both are as wide, with values in the same columns where both are filled."""
        if (len(self.cells) != len(other.cells) and self.width != other.width) or self.is_comment:
            return False
        filled = [(a, b) for a, b in zip(self.cells, other.cells, strict=False) if a and b]
        return (
            all(is_value(a) == is_value(b) or is_missing(a) or is_missing(b) for a, b in filled)
            and is_word(self.cells[0]) == is_word(other.cells[0])
            and not self.is_words
        )

    def cell(self, column: int) -> str:
        """Return a cell, which is empty past the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass
class Sheet:
    """The first rows, to look at, and the rest, to stream. Blank rows are left out."""

    head: list[Row]
    rest: Iterator[Row]
    delimiter: str
    numbers: NumberReader
    note: str = ""
    title: str = ""
    is_legacy: bool = False
    """Whether its first bytes are in some code page, which is then guessed."""

    def body(self, start: int) -> Iterator[Row]:
        """Stream the rows from this position of the head on, without comments."""
        return (row for row in chain(self.head[start:], self.rest) if not _COMMENT.match(row.text))


def read_sheet(
    stream: BinaryIO,
    name: str,
    mark: str | None = None,
    skip_rows: int = 0,
    sheet: str | None = None,
) -> Sheet:
    """Read a file once, so that a pipe does too. `mark` is the decimal mark, if it is known."""
    start, stream = peek(stream, _SNIFFED_BYTES)
    if start.startswith(b"PK\x03\x04"):
        from crtref.files.workbooks import read_workbook

        lines, note, title = read_workbook(stream, name, sheet)
        rows = (Row(n, cells, cells[0]) for n, cells in lines if n > skip_rows and any(cells))
        return Sheet(
            list(islice(rows, LOOK_AHEAD)), rows, "\t", NumberReader(mark, "\t"), note, title
        )
    if sheet is not None:
        raise InvalidInputError(f"{name}: --sheet is for .xlsx workbooks, and this is text")
    found = split_lines(islice(numbered_lines(stream, name), skip_rows, None), mark)
    return replace(found, is_legacy=is_legacy(start))


def split_lines(lines: Iterator[Line], mark: str | None = None) -> Sheet:
    """Find the delimiter, and split lines into rows."""
    ahead = list(islice(lines, LOOK_AHEAD))
    delimiter = _delimiter(ahead, mark)
    rows = _rows(chain(ahead, lines), delimiter)
    return Sheet(list(islice(rows, LOOK_AHEAD)), rows, delimiter, NumberReader(mark, delimiter))


def _delimiter(lines: list[Line], mark: str | None) -> str:
    """Choose the first under which a table starts, so that what follows it has no say."""
    has_quotes = any('"' in text for _, text in lines)
    options = [option for option in _DELIMITERS if option != mark or has_quotes]
    short = [(number, text[:_SNIFFED_CHARACTERS]) for number, text in lines]
    chosen = None
    # Each later option wins only if its table starts in the lines above the best one so far.
    for option in options:
        if start := _first_sure_row(_rows(iter(short), option), option):
            chosen, short = option, [line for line in short if line[0] < start]
    return chosen or max(options, key=lambda option: _merit(short, option))


def _merit(lines: list[Line], delimiter: str) -> tuple[int, float, int]:
    """Score a delimiter by the rows that it splits into numbers, for a file with no sure start.

    Ties go to the table that starts first, and then to the delimiter that splits most lines.
    """
    rows = list(_rows(iter(lines), delimiter))
    # Comments count only in a file that has no other digits.
    body = [row for row in rows if not row.is_comment and re.search("[0-9]", row.text)] or rows
    tabular = [row for row in body if row.adjacent_numbers > 1]
    singles = [row for row in body if row.adjacent_numbers == 1]
    if delimiter == " ":
        # Spaces also split sentences, and what another delimiter does, so they lose every tie.
        return 2 * len(tabular), -inf if tabular else len(singles), 0
    # Rows of a key and its value count half, once there are three.
    keyed = sum(row.width > 1 for row in singles)
    # Of two tables, the one that starts first wins; its header is as wide as its rows.
    widths = {row.width for row in tabular}
    earliness = next((-row.number for row in rows if row.width in widths), len(singles))
    split_rows = 0 if singles else sum(row.width > 1 for row in rows)
    return 2 * len(tabular) + (keyed if keyed > 2 else 0), earliness, split_rows


def _may_be_data(row: Row, delimiter: str) -> bool:
    """Say whether a row has numbers, side by side between spaces, few words and no setting."""
    numbers = row.adjacent_numbers if delimiter == " " else sum(map(is_number, row.cells))
    is_wordy = 2 * sum(map(is_word, row.cells)) > row.width
    return numbers > 1 and not (is_wordy or names_a_setting(row.cells[0]))


def _first_sure_row(rows: Iterator[Row], delimiter: str) -> int | None:
    """Return the number of the first row of numbers under a header or another row of its width."""
    widths: set[int] = set()
    for row in rows:
        if row.width < 2 or (delimiter == " " and re.search(r"\t|[0-9], ", row.text.strip())):
            continue
        if _may_be_data(row, delimiter) and not row.is_comment:
            if row.width in widths:
                return row.number
            widths.add(row.width)
        elif row.is_words and not are_settings(row.cells):
            is_mark_a_cell = row.is_comment and delimiter == " "
            widths.add(row.width - 1 if is_mark_a_cell else row.width)
            if delimiter != " " and names_notes(row.cells[row.width - 1]):
                widths.add(row.width - 1)
    return None


def _rows(lines: Iterator[Line], delimiter: str) -> Iterator[Row]:
    """Split lines into rows. Lines that a stray quote took are `returned`, and read again."""
    returned: deque[Line] = deque()

    def next_line() -> Line | None:
        return returned.popleft() if returned else next(lines, None)

    problem = ""
    while line := next_line():
        number, text = line
        has_space = " " in text
        if has_space and delimiter != " " and " -> " in text:
            text = _MONITOR_STAMP.sub("", text)
        if "*" in text and _COMMON_FACTOR.fullmatch(text):
            problem = (
                f"the factor in row {number}, {text.strip()!r}, scales it and hides digits; "
                "save the matrix with writematrix, or display it after 'format long g'"
            )
        elif problem and text.rstrip().endswith("="):
            problem = ""
        if not text.strip(_BLANK) or (
            ("---" in text or "`" in text) and _DECORATION.fullmatch(text)
        ):
            continue
        if '"' not in text and (delimiter != " " or text.isascii()):
            cells = text.split(None if delimiter == " " else delimiter)
        elif delimiter == " ":
            cells = [quoted or plain for quoted, plain in _SPACED_CELL.findall(text)]
        else:
            taken: list[Line] = []
            try:
                cells = _quoted_cells(text, iter(next_line, None), taken, delimiter)
            except csv.Error as error:
                returned.extendleft(reversed(taken))
                yield Row(number, [text], text, f"the quoting cannot be read ({error})")
                continue
        if has_space or not text.isprintable() or '"' in text:
            cells = [cell.strip(_PADDING) for cell in cells]
        yield Row(number, cells, text, problem)


def _quoted_cells(
    text: str, following: Iterator[Line], taken: list[Line], delimiter: str
) -> list[str]:
    def continued() -> Iterator[str]:
        yield f"{text}\n"
        for line in islice(following, 0 if _COMMENT.match(text) else _MOST_LINES_IN_A_CELL):
            taken.append(line)
            yield f"{line[1]}\n"
        raise csv.Error("a quote is never closed")

    cells = next(csv.reader(continued(), delimiter=delimiter, skipinitialspace=True))
    if taken:
        # Across lines, only strict quoting shows that the two quotes belong together.
        whole = [f"{line}\n" for line in (text, *(line for _, line in taken))]
        next(csv.reader(whole, delimiter=delimiter, skipinitialspace=True, strict=True))
        if all(line.rstrip().endswith(f'{delimiter}"') for line in (text, taken[-1][1])):
            raise csv.Error("a quote stands alone, as a ditto mark does")
    return cells
