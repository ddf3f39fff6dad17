"""Tables of measurements: a header row of moduli, then residues."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from crtref.applications.readers.cells import DELIMITERS, NumberReader, readings, split
from crtref.core.digits import Rational, shorten
from crtref.core.errors import CRTError, InvalidInputError
from crtref.core.limits import MAX_COUNT
from crtref.core.numbers import integer_from
from crtref.solvers.api import Decoder
from crtref.solvers.results import Decoding

Line = tuple[int, str]

_LOOK_AHEAD = 200
_BLANK = ' \t,;|"\N{NO-BREAK SPACE}'


def content_lines(lines: Iterator[Line], skip_rows: int = 0) -> Iterator[Line]:
    """Leave out blank rows, and the first `skip_rows`."""
    return ((number, line) for number, line in lines if number > skip_rows and line.strip(_BLANK))


def without_comments(lines: Iterator[Line]) -> Iterator[Line]:
    """Leave out rows that start with "# ". A spreadsheet's #N/A is data, and gets its error."""
    return ((number, line) for number, line in lines if line.split(None, 1)[:1] != ["#"])


def first_numbers(lines: Iterator[Line]) -> tuple[list[Line], Line, str] | None:
    """Return the lines above the first row of numbers, that row, and its delimiter."""
    titles: list[Line] = []
    for number, line in islice(lines, _LOOK_AHEAD):
        options = [mark for mark in DELIMITERS if mark in line.strip(" ")] or [";"]
        for delimiter in options:
            cells = [cell for cell in split(line, delimiter) if cell]
            if cells and all(map(readings, cells)):
                return titles, (number, line), delimiter
        titles.append((number, line))
    return None


class Table:
    """A table that is read one row at a time. Rows are numbered as an editor numbers lines."""

    def __init__(self, lines: Iterator[Line], mark: str | None = None, skip_rows: int = 0) -> None:
        lines = content_lines(lines, skip_rows)
        start = first_numbers(lines)
        if start is None:
            raise InvalidInputError("table: no header row of moduli, like 165,341,264, was found")
        titles, (number, line), self._delimiter = start
        header = split(line, self._delimiter)
        # Columns on the left with no heading hold row labels.
        self._margin = next(index for index, cell in enumerate(header) if cell)
        self._header = header[self._margin :]
        self._numbers = NumberReader(mark, self._delimiter)
        lines = without_comments(lines)
        ahead = list(islice(lines, _LOOK_AHEAD))
        self._lines = chain(ahead, lines)
        self._refuse_missing_modulus(number, ahead)
        self._refuse_doubtful_header(titles, (number, line), ahead)
        for _, text in ahead:
            # A row that cannot be read is reported when its turn comes.
            with suppress(CRTError):
                self._numbers.learn(split(text, self._delimiter)[self._margin :])
        self.moduli = [self._modulus(number, index) for index in range(len(self._header))]

    def _modulus(self, row: int, index: int) -> int:
        place = f"row {row}, column {self._margin + index + 1}"
        try:
            value = self._numbers.read_whole(self._header[index])
        except InvalidInputError as error:
            raise InvalidInputError(f"{place}: {error}") from None
        return integer_from(1, value, f"{place}, a modulus")

    def _refuse_doubtful_header(self, titles: list[Line], header: Line, ahead: list[Line]) -> None:
        """Taking an observation for the moduli would make every answer wrong."""
        for number, title in titles:
            if self._could_be_header(title, header[1]):
                raise InvalidInputError(
                    f"row {number}: {shorten(title)!r} looks like the header, but a header holds "
                    f"only the moduli. If they are in row {header[0]}, pass --skip-rows {number}"
                )
        if len(self._header) == 1 and ahead:
            start = first_numbers(iter(ahead[:1]))
            if start and len(split(start[1][1], start[2])) > self._margin + 1:
                is_decimal = start[2] == "," and readings(start[1][1].strip())
                if not (is_decimal and self._numbers.has_stated_mark):
                    raise InvalidInputError(
                        f"row {header[0]}: one number, above a row of several. If it is a title, "
                        f"pass --skip-rows {header[0]}; for one modulus, pass --decimal comma"
                    )

    def _refuse_missing_modulus(self, row: int, ahead: list[Line]) -> None:
        """A column with no heading may hold labels or count the rows, but not hold residues."""
        rows = [split(line.replace('"', ""), self._delimiter) for _, line in ahead]
        for column in range(self._margin):
            cells = [cells[column] for cells in rows if cells[column:] and readings(cells[column])]
            if not any(cells == [str(start + i) for i in range(len(cells))] for start in (0, 1)):
                raise InvalidInputError(f"row {row}, column {column + 1}: the modulus is missing")

    def _could_be_header(self, title: str, header: str) -> bool:
        cells = [cell for cell in split(title, self._delimiter) if cell]
        numeric = sum(bool(readings(cell)) for cell in cells)
        if len(cells) > 1 and 2 * numeric > len(cells):
            return True
        if len(cells) != len(self._header) or len(cells) == 1:
            return False
        is_prose = self._delimiter == " " or (", " in title and ", " not in header)
        return not is_prose or all(any(map(str.isdigit, cell)) for cell in cells)

    def _cells(self, row: int, line: str) -> list[str]:
        try:
            cells = split(line, self._delimiter)[self._margin :]
        except InvalidInputError as error:
            raise InvalidInputError(f"row {row}: {error}") from None
        if cells == self._header:
            raise InvalidInputError(f"row {row}: it repeats the header")
        if len(cells) > len(self.moduli):
            hint = "; decimal commas need quotes or semicolons" if self._delimiter == "," else ""
            raise InvalidInputError(
                f"row {row}: {len(cells)} cells for {len(self.moduli)} moduli{hint}"
            )
        return cells

    def _residue(self, row: int, index: int, cell: str) -> Rational:
        try:
            return self._numbers.read(cell, 2 * self.moduli[index])
        except CRTError as error:
            raise type(error)(f"row {row}, column {self._margin + index + 1}: {error}") from None

    def decode_rows(self, decoder: Decoder) -> Iterator[tuple[int, Decoding | CRTError]]:
        """Decode each row as one observation. A refusal takes its row's place."""
        for row, line in self._lines:
            try:
                yield row, self._decode_row(decoder, row, line)
            except CRTError as error:
                yield row, error

    def _decode_row(self, decoder: Decoder, row: int, line: str) -> Decoding:
        cells = self._cells(row, line)
        if len(cells) < len(self.moduli):
            raise InvalidInputError(f"row {row}: {len(cells)} cells for {len(self.moduli)} moduli")
        residues = [self._residue(row, index, cell) for index, cell in enumerate(cells)]
        try:
            return decoder.decode(residues)
        except CRTError as error:
            raise type(error)(f"row {row}: {error}") from None

    def columns(self) -> list[list[Rational]]:
        """Read the whole table as one unordered list of residues under each modulus."""
        columns: list[list[Rational]] = [[] for _ in self.moduli]
        for row, line in self._lines:
            for index, cell in enumerate(self._cells(row, line)):
                if cell:
                    columns[index].append(self._residue(row, index, cell))
            if max(map(len, columns)) > MAX_COUNT:
                raise InvalidInputError(f"row {row}: a column has more than {MAX_COUNT} residues")
        return columns
