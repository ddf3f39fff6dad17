"""The header that gives a table's moduli: a line that names them, or else its first row of numbers.

An observation taken for the moduli, or a modulus taken for a label, would make every answer
wrong. So whatever could be either is refused or noted.
"""

import re
from collections.abc import Collection, Sequence
from functools import partial
from itertools import pairwise

from crtref.core.digits import Rational, shorten
from crtref.core.errors import InvalidInputError
from crtref.files.cells import exceeds, is_missing, is_number, is_value, is_word, names_a_setting
from crtref.files.rows import Row, Sheet
from crtref.files.tables import headings
from crtref.files.tables.headings import Heading, is_label
from crtref.files.tables.tops import SURE_ROWS, Layout, Run, find_layout

_LONG_CLIMB = 100


def layout_from_header(sheet: Sheet, bound: Rational) -> Layout:
    """Find the header that names the moduli. A reading may pass its modulus by `bound`."""
    return find_layout(sheet, 2, _is_known, partial(_lay_out, bound=bound))


def is_numeric(rows: Sequence[Row], column: int) -> bool:
    """Say whether most of the filled cells of a column are numbers."""
    filled = [row.cell(column) for row in rows if not is_missing(row.cell(column))]
    return bool(filled) and 2 * sum(map(is_value, filled)) >= len(filled)


def moduli_in(run: Run, position: int) -> dict[int, Heading]:
    """Return the headings of a line that could name a modulus, by column."""
    found, rows = {}, max(run.alike, run.rows[:SURE_ROWS], key=len)
    for column, name in enumerate(run.names(position)):
        heading = None if is_label(name) else headings.read_heading(name)
        if heading and (heading.is_plain or heading.is_keyed or is_numeric(rows, column)):
            found[column] = heading
    return found


def _names_moduli(run: Run, position: int) -> bool:
    """Say whether a line has a heading for each column, with numbers that are not 1, 2, ..."""
    found, names = moduli_in(run, position).values(), run.names(position)
    if len(names) == run.width == 1:
        return any(heading.is_keyed for heading in found)
    if len(found) < 2 or headings.counts_rows([heading.number for heading in found]):
        return False
    is_marked = headings.is_marked(run.sheet.head[position])
    is_worded = not any(heading.is_plain or heading.is_keyed for heading in found)
    # A remark like "# fs = 1000 Hz, gain = 200" has numbers too, but among unlike words.
    if is_marked and (is_worded or run.is_resplit(position)):
        others = len(names) - len(found) - sum(map(is_label, names))
        if (others and not headings.says_moduli(names)) or not _are_alike(found):
            return False
    is_delimited = run.sheet.delimiter != " " and not is_marked
    return run.is_covered_by(position) or (is_delimited and headings.says_moduli(names))


def _are_alike(found: Collection[Heading]) -> bool:
    """Say whether headings have one unit, and but for keyed ones, all are bare or none is."""
    forms = {heading.is_plain for heading in found if not heading.is_keyed}
    return len(forms) < 2 and len({re.sub(r"\W", "", heading.unit) for heading in found}) == 1


def _is_stated(run: Run, position: int) -> bool:
    """Say whether a word like "mod", or a label beside them, shows that numbers are moduli."""
    is_keyed = any(heading.is_keyed for heading in moduli_in(run, position).values())
    return is_keyed or any(map(is_label, run.names(position)))


def _is_known(run: Run, position: int) -> bool:
    """Bare numbers may be an observation, and other numbers a setting or a remark."""
    row, found = run.sheet.head[position], moduli_in(run, position).values()
    is_worded = not (headings.is_marked(row) or any(heading.is_plain for heading in found))
    is_header = is_worded or (_is_stated(run, position) and not names_a_setting(row.cells[0]))
    return is_header and _names_moduli(run, position)


def _refusal(row: Row, problem: str, remedy: str = "") -> InvalidInputError:
    remedy = f"Give the moduli with --moduli{remedy}"
    return InvalidInputError(f"row {row.number}: {row.shown} {problem}. {remedy}")


def _lay_out(run: Run, bound: Rational) -> Layout:
    position, notes = _find_header(run, bound)
    header, found = run.sheet.head[position], moduli_in(run, position)
    if not found:
        raise _refusal(header, "names no modulus")
    if not _are_alike(found.values()):
        raise _refusal(header, "looks like the header, but its moduli are not written alike")
    layout = run.layout_under(position, list(found))
    layout.moduli = [heading.number for heading in found.values()]
    layout.notes = _doubt_labels(run, header, layout) + notes
    if not _is_stated(run, position) and (excess := _excess(run, position, layout.rows, bound)):
        doubt = (
            f"row {header.number} was taken for the header, but {excess}. "
            "If those are not the moduli, give them with --moduli"
        )
        is_bare = position == run.first and len(found) == sum(map(bool, layout.cells))
        is_early = _excess(run, position, _first_rows(layout.rows), bound)
        if is_early and (run.is_headed or not is_bare):
            raise InvalidInputError(doubt)
        layout.notes.append(doubt)
    return layout


def _find_header(run: Run, bound: Rational) -> tuple[int, list[str]]:
    """Return the position of the moduli, and any doubt about it.

    Bare numbers in a comment may be the moduli, a struck-out observation or a setting. So they are
    taken only if nothing surer stands above the table, and the readings rule out the others.
    """
    head = run.sheet.head
    if run.is_known and run.header is not None:
        # A caption may list the moduli above a header that has them in their columns.
        below = range(run.header, run.first + 1)
        same = (p for p in below if _numbers(run, p) == _numbers(run, run.header))
        return max(p for p in same if _names_moduli(run, p)), []
    lines = [p for p in reversed(range(run.first)) if _names_moduli(run, p)]
    for position in lines:
        if not (headings.is_marked(head[position]) or names_a_setting(head[position].cells[0])):
            return position, []
    possible = [p for p in lines if not _excess(run, p, _first_rows(run.rows), bound)]
    is_first_possible = not lines or not _excess(run, run.first, run.rows[1:], bound)
    if is_first_possible and not possible:
        _refuse_possible_headers_above(run)
        return run.first, []
    position = (possible or lines)[0]
    comment = head[position]
    remedy = f"; or if they are in row {run.row.number}, pass --skip-rows {comment.number}"
    if len({_numbers(run, p) for p in possible}) > 1:
        raise _refusal(comment, f"may name the moduli, but so may row {head[possible[1]].number}")
    if not (is_first_possible and run.rows[1:] and all(map(str.isdigit, run.names(run.first)))):
        return position, []
    if run.names(position) != headings.header_cells(comment, run.sheet.delimiter, run.width):
        raise _refusal(comment, "may name the moduli, but so may the row below it", remedy)
    return position, [f"the comment in row {comment.number} was taken for the header{remedy}"]


def _first_rows(rows: list[Row]) -> list[Row]:
    """Return the first few rows, as far as no other line, like a new header, is between them."""
    return [row for i, row in enumerate(rows[:SURE_ROWS]) if row.number == rows[0].number + i]


def _numbers(run: Run, position: int) -> frozenset[str]:
    return frozenset(heading.number for heading in moduli_in(run, position).values())


def _excess(run: Run, position: int, rows: list[Row], bound: Rational) -> str:
    """Describe the first reading that is too large for the moduli in a line, if there is one."""
    found = moduli_in(run, position)
    for row in rows:
        for column, heading in found.items():
            if len(row.cells) >= run.width and exceeds([row.cell(column)], [heading.number], bound):
                reading, modulus = shorten(row.cell(column)), shorten(heading.number)
                return f"in row {row.number} the reading {reading} exceeds its modulus, {modulus}"
    return ""


def _refuse_possible_headers_above(run: Run) -> None:
    """The first row of numbers is taken for the moduli only if no line above may be the header."""
    width = sum(map(bool, run.row.cells))
    for position, title in enumerate(run.sheet.head[: run.first]):
        numbers = set(re.findall("[0-9]+", title.text))
        if numbers >= _numbers(run, run.first):
            continue
        cells = [cell for cell in title.cells if cell]
        is_spaced = run.sheet.delimiter == " " or (", " in title.text and ", " not in run.row.text)
        is_prose = is_spaced and not all(re.search("[0-9]", cell) for cell in cells)
        is_as_wide = width in (len(cells), title.width) and not is_prose
        is_numbers = 2 * sum(map(is_number, cells)) > len(cells)
        is_table_row = len(cells) > 1 and (is_as_wide or is_numbers)
        said = headings.SAYS_MODULI.search(title.text)
        says_others = said and (len(numbers) > 1 or re.match(r"\W*[0-9]", title.text[said.end() :]))
        if is_table_row or says_others or headings.has_caption(title):
            remedy = f"; or, only if row {run.row.number} has them, pass --skip-rows {title.number}"
            raise _refusal(title, "looks like the header, but does not name the moduli", remedy)
        if position == run.first - 1 and title.width == 1 < width and is_number(cells[0]):
            raise InvalidInputError(
                f"row {title.number}: one number, above a row of several. If it is a title, "
                f"pass --skip-rows {title.number}; for one modulus, pass --decimal comma"
            )


def _doubt_labels(run: Run, header: Row, layout: Layout) -> list[str]:
    """Refuse a column of numbers that may have lost its modulus, or note it if that is unlikely."""
    rows, notes = [row for row in run.alike if row in layout.rows] or layout.rows, []
    for column, name in enumerate(layout.cells):
        if column in layout.columns or is_label(name):
            continue
        place = f"row {header.number}, column {column + 1}"
        values = [row.cell(column) for row in rows]
        is_on_the_left = column < layout.columns[0]
        is_name = is_word(name) and not name.lower().startswith("inf")
        if name and (headings.STAMP.search(name) or name in values):
            problem = f"{shorten(name)!r} is like the data below"
        elif not is_numeric(rows, column) or (is_on_the_left and headings.counts_rows(values[:3])):
            continue
        elif (is_on_the_left and _is_index(name, values)) or (
            is_name and column > layout.columns[-1]
        ):
            notes.append(f"{place}: {shorten(name)!r} names no modulus, so its numbers are labels")
            continue
        elif name:
            problem = f"{shorten(name)!r} heads numbers and is no modulus"
        else:
            problem = "the modulus is missing"
        raise InvalidInputError(f"{place}: {problem}. Give the moduli with --moduli")
    return notes


def _is_index(name: str, values: list[str]) -> bool:
    """Say whether a column is pandas' index, with gaps or restarts, or climbs as a clock does."""
    if not name and values[0] in ("0", "1"):
        return all(value.isdigit() for value in values[:3] if value)
    return len(values) > _LONG_CLIMB and all(exceeds([b], [a]) for a, b in pairwise(values))
