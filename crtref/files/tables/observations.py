"""Tables of measurements: a column of readings for each modulus, and any labels beside them."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from crtref.core.digits import Rational, brief, readable, shorten, simplest
from crtref.core.errors import CRTError, InvalidInputError
from crtref.core.limits import MAX_COUNT
from crtref.core.numbers import integer_from
from crtref.files.cells import Ratio, is_missing, is_number, last_digit, names_notes, size_of
from crtref.files.rows import Row, Sheet
from crtref.files.tables.bindings import bound_rows, reaches_the_moduli
from crtref.files.tables.headings import is_label
from crtref.files.tables.layouts import layout_for_moduli
from crtref.files.tables.moduli_rows import layout_from_header
from crtref.files.tables.tops import Layout

# From here on, a spreadsheet's general format drops digits without being asked.
_SPREADSHEET_ROUNDING = re.compile(r"-?[0-9][.,][0-9]{2,}E\+(1[1-9]|[2-9][0-9]|[0-9]{3})")
# A number behind a stamp or a tag, like "[10:00:00] 70" or "DATA: 70".
_PREFIXED = re.compile(r"(?:[]>)=]|[^0-9]:|(?::|[0-9]{2}:[0-9.]+| -) ) *-?[0-9.]+$")


class Observation(NamedTuple):
    """A row's readings, None where one is missing; or why the row cannot be read."""

    row: int
    labels: list[str]
    readings: list[Ratio | None] | CRTError


class Table:
    """A table that is read one row at a time. Rows are numbered as an editor numbers lines.

    Without `moduli`, the header names them. `turns` are one turn of each reading and `bound` the
    largest error, both in the readings' unit. Doubts that do not stop the reading go to `warn`.
    The column that `truth` names is read as one more reading.
    """

    def __init__(
        self,
        sheet: Sheet,
        warn: Callable[[str], None],
        *,
        bound: Rational = 0,
        moduli: Sequence[Rational] | None = None,
        turns: Sequence[Rational] | None = None,
        columns: Sequence[str] = (),
        truth: str | None = None,
    ) -> None:
        if columns and moduli is None:
            raise InvalidInputError("--columns: give the moduli too, with --moduli or --instrument")
        self._sheet, self._warn, self._bound = sheet, warn, bound
        self._has_warned_of_rounding = False
        if sheet.note:
            warn(sheet.note)
        layout = (
            layout_from_header(sheet, bound)
            if moduli is None
            else layout_for_moduli(sheet, moduli, columns, truth)
        )
        self._layout = layout
        for note in layout.notes:
            warn(note)
        for note in _doubts_about_the_top(sheet, layout):
            warn(note)
        sheet.numbers.foresee(row.cell(i) for row in layout.rows for i in layout.columns)
        self.moduli = list(
            map(self._modulus, layout.columns, layout.moduli) if moduli is None else moduli
        )
        layout.values = [readable(modulus) for modulus in self.moduli]
        self._below: list[Rational | None] = [2 * turn for turn in turns or self.moduli]
        if truth:
            self._below.append(None)
        is_capped = len(layout.moduli) > 1 and list(turns or self.moduli) == list(self.moduli)
        if is_capped and not any(reaches_the_moduli(row, layout) for row in layout.rows[:1]):
            layout.excess = bound
        self.label_names: list[str] = []
        """A later header may add to these, so an earlier row can have fewer labels."""
        self._label_columns(layout)
        if sheet.is_legacy and self.label_names:
            warn(
                "the file is not UTF-8, so its labels were read as Windows-1252, and may be garbled"
            )

    @property
    def origin(self) -> str:
        """Where in the file the readings stand."""
        layout, names = self._layout, dict(enumerate(self._layout.cells))
        named = [names.get(i, "") for i in layout.columns[:12]]
        is_named = all(name and not is_number(name) for name in named)
        columns = map(repr, named) if is_named else (str(i + 1) for i in layout.columns[:12])
        more = ", ..." if len(layout.columns) > len(named) else ""
        body = [row for row in self._sheet.head[layout.start :] if not row.is_comment]
        rows = f" from row {body[0].number} on" if body else ""
        sheet = f" of the sheet {self._sheet.title!r}" if self._sheet.title else ""
        return f"read columns {', '.join(columns)}{more}{rows}{sheet}"

    def _label_columns(self, layout: Layout) -> list[int]:
        """Take in a layout's labels, and return the column of each; past its end if it has none."""
        names, found = dict(enumerate(layout.cells)), {}
        for i in range(layout.width):
            if i not in layout.columns and (names.get(i) or any(r.cell(i) for r in layout.rows)):
                is_named = names.get(i) and layout.cells.count(names[i]) == 1
                found[names[i] if is_named else f"column {i + 1}"] = i
        self.label_names += [name for name in found if name not in self.label_names]
        return [found.get(name, layout.width) for name in self.label_names]

    def _modulus(self, column: int, cell: str) -> Rational:
        assert self._layout.header
        place = f"row {self._layout.header.number}, column {column + 1}"
        try:
            value = self._sheet.numbers.read_whole(cell)
            self._check_digits(cell, 0, place)
        except CRTError as error:
            raise type(error)(f"{place}: {error}") from None
        if value.denominator != 1:
            raise InvalidInputError(
                f"{place}, a modulus: {readable(value)} is not an integer; "
                "for real moduli, describe them in a file and pass --instrument"
            )
        return integer_from(1, value, f"{place}, a modulus")

    def _check_digits(self, cell: str, bound: Rational, place: str) -> None:
        if (unit := last_digit(cell)) == 1 or unit <= 2 * bound:
            return
        problem = (
            f"{shorten(cell)} gives no digits below {brief(unit)}; if a spreadsheet rounded it, "
            "the digits dropped exceed the error bound. Export the numbers in full"
        )
        if _SPREADSHEET_ROUNDING.fullmatch(cell):
            raise InvalidInputError(problem)
        if not self._has_warned_of_rounding:
            self._has_warned_of_rounding = True
            self._warn(f"{place}: {problem}")

    def _check_row(self, row: Row, layout: Layout, problem: str, least: int = 0) -> None:
        if not problem and (row.width > layout.width or len(row.cells) < least):
            problem = f"{row.width} cells for {layout.width} columns"
            if row.width > layout.width and self._sheet.delimiter == ",":
                problem += "; decimal commas need quotes or semicolons"
        if problem:
            raise InvalidInputError(f"row {row.number}: {problem}")

    def _reading(
        self, row: Row, column: int, below: Rational | None, may_be_missing: bool
    ) -> Ratio | None:
        cell = row.cells[column]
        try:
            ratio = self._sheet.numbers.ratio(cell, below)
            if ratio[1] == 1 and ratio[0] % 10 == 0 and (len(cell) > 15 or not cell.isdigit()):
                self._check_digits(cell, self._bound, f"row {row.number}, column {column + 1}")
        except CRTError as error:
            if may_be_missing and is_missing(cell):
                return None
            raise type(error)(f"row {row.number}, column {column + 1}: {error}") from None
        return ratio

    def observations(self, *, may_be_missing: bool = False) -> Iterator[Observation]:
        """Read each row as one observation, or say why it is none."""
        bound = None
        for row, layout, problem in bound_rows(self._sheet, self._layout, self._warn):
            if layout is not bound:
                bound, label_columns = layout, self._label_columns(layout)
                columns = list(zip(layout.columns, self._below, strict=True))
                above: deque[Row] = deque(maxlen=2)
                has_notes = self._sheet.delimiter == "," and any(
                    map(names_notes, layout.cells[-1:])
                )
            cells = row.cells
            labels = list(map(row.cell, label_columns)) if label_columns and not problem else []
            try:
                if problem or len(cells) != layout.width:
                    self._check_row(row, layout, problem, least=max(layout.columns) + 1)
                    if _is_shifted(row, above, layout):
                        self._check_row(row, layout, "it seems to lack its first cell")
                # The commonest cell, a short integer, needs no check.
                readings = [
                    (int(cell), 1)
                    if (cell := cells[column]).isdigit() and len(cell) < 16 and cell.isascii()
                    else self._reading(row, column, below, may_be_missing)
                    for column, below in columns
                ]
            except CRTError as error:
                yield Observation(row.number, labels, error)
            else:
                if has_notes and is_number(row.cell(layout.width - 1)):
                    has_notes = False  # Once is enough.
                    self._warn(
                        f"row {row.number}: its note is a number; if a comma inside a time or a "
                        "number has shifted its cells, such rows are misread"
                    )
                above.append(row)
                yield Observation(row.number, labels, readings)

    def columns(self) -> list[list[Rational]]:
        """Read the whole table as one unordered list of residues under each modulus."""
        lists: list[list[Rational]] = [[] for _ in self.moduli]
        for row, layout, problem in bound_rows(self._sheet, self._layout, self._warn):
            self._check_row(row, layout, problem)
            if self._sheet.delimiter == " " and row.width < layout.width:
                row = self._aligned(row)
            for entries, column, below in zip(lists, layout.columns, self._below, strict=True):
                if row.cell(column) and (ratio := self._reading(row, column, below, False)):
                    entries.append(simplest(Fraction(*ratio)))
            if max(map(len, lists)) > MAX_COUNT:
                raise InvalidInputError(
                    f"row {row.number}: a column has more than {MAX_COUNT} residues"
                )
        return lists

    def _aligned(self, row: Row) -> Row:
        """Spaces cannot hold an empty cell, so place a short row's cells by what stands above."""
        layout = self._layout
        full = [r for r in (layout.header, *layout.rows) if r and len(r.cells) == layout.width]
        spans = [[cell.span() for cell in re.finditer(r"\S+", r.text)] for r in full]
        extents = [
            (min(a for a, _ in column), max(b for _, b in column))
            for column in zip(*spans, strict=False)
        ]
        cells = [""] * layout.width
        for cell in re.finditer(r"\S+", row.text):
            under = [i for i, (a, b) in enumerate(extents) if a < cell.end() and cell.start() < b]
            if len(under) != 1 or cells[under[0]]:
                raise InvalidInputError(
                    f"row {row.number}: {row.width} cells for {layout.width} columns, and spaces "
                    "do not show which are empty; line them up, or separate them with commas"
                )
            cells[under[0]] = cell[0]
        return row._replace(cells=cells)


def _doubts_about_the_top(sheet: Sheet, layout: Layout) -> Iterator[str]:
    """Name the skipped rows that hold numbers, and a label that may hide a reading."""
    first = next(iter(layout.rows), Row(0, [""]))

    def may_be_data(row: Row) -> bool:
        # With no header, a boot message may have run into the first observation.
        is_joined = not layout.header and row.number + 1 == first.number and not row.is_words
        return row.adjacent_numbers > 1 or (is_joined and row.width == first.width)

    skipped = [
        f"row {row.number}, {row.shown}"
        for row in sheet.head[: layout.start]
        if may_be_data(row)
        and not (row.is_comment or row is layout.header or row in layout.damaged)
    ]
    if skipped:
        more = f"; and {len(skipped) - 3} more with numbers" if len(skipped) > 3 else ""
        yield f"skipped as a preamble: {'; '.join(skipped[:3])}{more}"
    if not layout.header and 0 not in layout.columns and _PREFIXED.search(first.cells[0]):
        yield (
            f"row {first.number}: {shorten(first.cells[0])!r} was taken as a label; if it ends "
            "with a reading, every value is wrong until what stands before that is removed"
        )


def _is_shifted(row: Row, above: Sequence[Row], layout: Layout) -> bool:
    """Say whether a short row lacks its first cell, and not the number after its last reading.

    It does if it starts with a number where its neighbour has a word or a stamp, or if a clock
    goes back there, or leaps by over ten times its last step. The first row's neighbour is below.
    """
    is_first = not above and row in layout.rows[:1]
    neighbours = [r for r in layout.rows[1:2] if r.width <= layout.width] if is_first else above
    if not neighbours or 0 in layout.columns or len(row.cells) >= neighbours[-1].width:
        return False
    older, old, new = (size_of(other.cells[0]) for other in (neighbours[0], neighbours[-1], row))
    # Were the next column no number, a shifted row would be reported for that.
    if new is None or not is_number(neighbours[-1].cell(max(layout.columns) + 1)):
        return False
    if old is None:
        return True
    step = old - older if len(neighbours) > 1 and older is not None else old
    is_off = new > old if is_first else new < old or new - old > 10 * step > 0
    return is_off and all(is_label(name) or not name for name in layout.cells[:1])
