"""The one reader for rows of cells: delimited text as RFC 4180 has it, and .xlsx workbooks."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, groupby, islice
from typing import BinaryIO, NamedTuple

from crtref.core.errors import InvalidInputError
from crtref.files.cells import NumberReader, is_missing, is_number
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
            list(islice(rows, LOOK_AHEAD)), rows, "\t", NumberReader(mark, "\t", "."), note, title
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
    """Choose the one that gives most rows two numbers side by side, or failing that, one."""
    has_quotes = any('"' in text for _, text in lines)
    short = [(number, text[:_SNIFFED_CHARACTERS]) for number, text in lines]
    scores, explained = {}, set[int]()
    for option in (option for option in _DELIMITERS if option != mark or has_quotes):
        runs = {row.number: row.adjacent_numbers for row in _rows(iter(short), option)}
        tabular = {number for number, run in runs.items() if run > 1}
        # Spaces also split what a tab does, and notes besides, so they get only the other rows.
        scores[option] = (
            len(tabular - explained if option == " " else tabular),
            sum(map(bool, runs.values())),
        )
        explained |= tabular
        if option != " " and 2 * len(tabular) > len(runs):
            break
    return max(
        scores, key=lambda option: (scores[option][0], not scores[option][0] and scores[option][1])
    )


def _rows(lines: Iterator[Line], delimiter: str) -> Iterator[Row]:
    returned: deque[Line] = deque()
    while line := returned.popleft() if returned else next(lines, None):
        number, text = line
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
            following = iter(lambda: returned.popleft() if returned else next(lines, None), None)
            try:
                cells = _quoted_cells(text, following, taken, delimiter)
            except csv.Error as error:
                # A stray quote must not swallow the rows below it.
                returned.extendleft(reversed(taken))
                yield Row(number, [text], text, f"the quoting cannot be read ({error})")
                continue
        yield Row(number, [cell.strip(_PADDING) for cell in cells], text)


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
    return cells
