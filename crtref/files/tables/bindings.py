"""The lines below a table's top, in one pass: how one is read depends only on those above it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain

from crtref.files.cells import exceeds, is_number, is_value, is_word, names_a_clock
from crtref.files.rows import Row, Sheet
from crtref.files.tables import headings
from crtref.files.tables.tops import Layout

Bound = tuple[Row, Layout, str]
"""A line, the layout that holds for it, and why it is no observation, if so."""

_is_integer = re.compile(r"[1-9][0-9]*").fullmatch
_starts_as_a_number = re.compile(r"[-+.]?[0-9]").match


def bound_rows(
    sheet: Sheet,
    layout: Layout,
    warn: Callable[[str], None] = lambda note: None,
    is_data: Callable[[Row], bool] | None = None,
) -> Iterator[Bound]:
    """Yield each line of a table, but for comments that change nothing.

    `warn` is told of each line that may head another table, but was not taken so. `is_data` vouches
    for rows of words that would otherwise pass for a header.
    """
    for row in layout.damaged:
        remedy = f"if it is no data, pass --skip-rows {row.number}"
        yield row, layout, f"{row.shown} stands above the table; {remedy}"
    body, previous = _Body(sheet, layout, warn), 0
    for row in chain(sheet.head[layout.start :], sheet.rest):
        body.follows_gap = row.number > previous + 1
        is_plain = body.is_plain(row) or (is_data and is_data(row))
        if not is_plain and (problem := body.take_line(row)):
            if not row.is_comment:
                yield row, body.layout, problem
        elif body.new_layout or body.other_header:
            yield from body.take_row_under_header(row)
        else:
            yield row, body.layout, row.problem
        previous = row.number


class _Body:
    """A machine with three states, which lines of names enter and rows of numbers leave.

    - In the table, rows are observations under `layout`.
    - With a `new_layout`, a line has named the readings again. The next row confirms it or not.
    - Under an `other_header`, rows are reported, until one shows that it is not theirs.
    """

    def __init__(self, sheet: Sheet, layout: Layout, warn: Callable[[str], None]) -> None:
        self._delimiter, self._warn = sheet.delimiter, warn
        self._last_remark, self._has_warned_of_excess = "", False
        self._preamble = [row for row in sheet.head[: layout.start] if row is not layout.header]
        self._openings = {row.cells[0] for row in sheet.head[: layout.start]} - {""}
        self._first = next(iter(layout.rows), Row(0, [""]))
        self._header = layout.header or Row(0, [""])
        # R and pandas write no heading over their index.
        self._is_indexed = layout.cells[:1] == [""] and self._header.cells[0] != ""
        self._has_numbers = bool(layout.moduli) or layout.cells[:3] == ["", "0", "1"]
        heading = headings.read_heading(layout.cells[layout.columns[0]]) if layout.moduli else None
        self._unit = heading.unit if heading and heading.unit.isalpha() else ""
        self.follows_gap = False
        self.new_layout: Layout | None = None
        self.other_header: Row | None = None
        self._bind(layout)

    def _bind(self, layout: Layout) -> None:
        self.layout = layout
        has_clock = all(map(names_a_clock, layout.cells[:1]))
        self._is_timed = has_clock and not is_word(self._first.cells[0])
        # A header of numbers is told from a row by a label like "time", or pandas' empty cell.
        labels = ((i, name) for i, name in enumerate(layout.cells) if i not in layout.columns)
        self._labels = [(i, name) for i, name in labels if name != self._first.cell(i)]
        self._is_capped = layout.excess is not None and all(map(_is_integer, layout.cells))

    def is_plain(self, row: Row) -> bool:
        """Say quickly whether a row can only be an observation, as most are."""
        start = row.cells[0]
        if start in self._openings or (self._has_numbers and self._has_new_numbers(row)):
            return False
        if start[:1].isdigit() or (start[:1] == "-" and start[1:2].isdigit()):
            return True
        if not _starts_as_a_number(row.cell(self.layout.columns[0])):
            return False
        return not (self._is_remark(row) or headings.is_marked(row))

    def take_line(self, row: Row) -> str:
        """Enter the state that a line calls for. Say why it is no observation, if it is none."""
        if layout := self._layout_under(row):
            self.new_layout = layout
            return "it repeats the header"
        if not self._repeats_the_preamble(row):
            if self._heads_another_table(row):
                self.new_layout, self.other_header = None, row
                return f"{row.shown} heads another table"
            if not (row.is_comment or row.is_words or self._is_remark(row)):
                return ""
        return row.problem or f"{row.shown} is no observation"

    def take_row_under_header(self, row: Row) -> Iterator[Bound]:
        """Hold a row against the header above it. A comment is reported if it moves a column."""
        new, other, self.new_layout = self.new_layout, self.other_header, None
        if new and new.header and self._confirms(row, new):
            if new.header.is_comment and new.columns != self.layout.columns:
                yield new.header, self.layout, f"{new.header.shown} was taken for a new header"
            self._bind(new)
        elif other and self._stands_under(row, other):
            remedy = f"remove that row, or to read that table, pass --skip-rows {other.number - 1}"
            yield row, self.layout, f"it stands under the header in row {other.number}; {remedy}"
            return
        self.other_header = None
        yield row, self.layout, row.problem

    def _confirms(self, row: Row, new: Layout) -> bool:
        """A remark can name the readings too, but then the row below it keeps the old width."""
        other = self.other_header
        if other and not new.moduli and headings.says_moduli(self._names(other, row.width)):
            return False  # The names of the columns do not bring the moduli back.
        may_lack_labels = row.width < new.width and self._delimiter != " "
        return row.width == new.width or may_lack_labels or row.width not in self.layout.widths

    def _stands_under(self, row: Row, header: Row) -> bool:
        """Say whether a row belongs to another header, and not to the table."""
        names, excess = self._names(header, row.width), self.layout.excess
        # A reading past a comment's number shows that the comment is a struck-out observation.
        if header.is_comment and excess is not None and exceeds(row.cells, names, excess):
            return False
        widths = [len(names)] if header.is_comment else [len(names), header.width]
        is_theirs = row.width in widths or row.width not in self.layout.widths
        return is_theirs or headings.says_moduli(names)

    def _names(self, row: Row, width: int) -> list[str]:
        """Return a line's headings, with none over the index if it is written as the header is."""
        is_alike = row.text[:1].isalpha() == self._header.text[:1].isalpha()
        if self._is_indexed and is_alike and not row.is_comment:
            return ["", *headings.names_in(row, self._delimiter, width - 1)]
        return headings.names_in(row, self._delimiter, width)

    def _layout_under(self, row: Row) -> Layout | None:
        """Return the layout under a line that names each reading once, unless it may be prose."""
        layout = self.layout
        if row.cells == self._header.cells == layout.cells:
            return layout
        own = list(map(self._identity, layout.cells))
        wanted = [own[column] for column in layout.columns if layout.header and column < len(own)]
        for width in (layout.width, row.width):
            names = self._names(row, width)
            found = list(map(self._identity, names))
            columns = [found.index(name) for name in wanted if found.count(name) == 1]
            if len(set(columns)) == len(layout.columns) and not self._may_be_prose(row, names):
                headed = replace(layout, header=row, cells=names, columns=columns)
                return replace(headed, width=len(names), widths={len(names)})
        return None

    def _identity(self, name: str) -> str:
        heading = headings.read_heading(name) if self.layout.moduli else None
        return heading.number + heading.unit.strip(")]") if heading else name.lower()

    def _may_be_prose(self, row: Row, names: list[str]) -> bool:
        """Say whether a line has a strange word, in a sentence or where no column was added."""
        known = {name.lower() for name in self.layout.cells}
        is_strange = any(
            name.lower() not in known and headings.is_plain_word(name) for name in names
        )
        is_unclear = headings.separator(row) in ("", ", ") and len(names) in self.layout.widths
        return is_strange and (is_unclear or headings.is_sentence(row))

    def _heads_another_table(self, row: Row) -> bool:
        """Say whether a line names other moduli, or has names and is set out as a header is."""
        layout, own, names = self.layout, self._header, self._names(row, self.layout.width)
        if headings.says_moduli(names):
            is_own = names == [f"mod {modulus}" for modulus in layout.values]
            return not (is_own or headings.is_message(row))
        if headings.is_marked(row):
            return self._comment_heads_another_table(row, names)
        if self._has_numbers and self._has_new_numbers(row):
            return True
        model = own if ", " in own.text and row.cells[0] == own.cells[0] else self._first
        if self.new_layout or not headings.may_head_a_table(row, model):
            return False
        is_delimited = layout.header is not None and self._delimiter != " "
        starts_alike = row.cells[0] == own.cells[0] or row.text[:1] == own.text[:1] == " "
        is_apart = self.follows_gap or row.width not in layout.widths
        is_summary = 2 * sum(map(headings.is_statistic, names)) >= len(names)
        has_words = any(map(headings.is_plain_word, names))
        return is_delimited or starts_alike or is_apart or is_summary or not has_words

    def _comment_heads_another_table(self, row: Row, names: list[str]) -> bool:
        """Say whether a comment has the form of the header, or numbers that are no readings."""
        layout, is_own_marked = self.layout, headings.is_marked(self._header)
        is_bare = all(map(is_number, names))
        if is_bare and (other := self.other_header):
            # It replaces that header only if it can be no struck-out observation under it.
            return exceeds(names, self._names(other, len(names)), layout.excess or 0)
        if _form(names) == _form(layout.cells) and (is_own_marked or not is_bare):
            return True
        if is_bare:
            return layout.excess is not None and exceeds(names, layout.cells, layout.excess)
        if len(names) < 2 or any(map(is_value, names)) or headings.are_units(names[1:]):
            return False
        if headings.has_caption(row):
            return True
        if self.new_layout or self.other_header or headings.is_sentence(row):
            return False
        own_separator = self._delimiter
        if is_own_marked and not headings.is_sentence(self._header):
            own_separator = headings.separator(self._header)
        is_set_alike = layout.header is not None and headings.separator(row) == own_separator
        # "# volts amps" cannot be told from "# second pass", but symbols, commas or a clock can.
        starts_alike = layout.cells[:1] == names[:1] and len(names) == layout.width
        is_list = starts_alike or (is_own_marked and own_separator not in ("", ", "))
        if is_set_alike and (is_list or not any(map(headings.is_plain_word, names))):
            return True
        if (is_set_alike or len(names) in layout.widths) and row.text != self._last_remark:
            self._last_remark = row.text
            self._doubt(row, "a remark", "heads another table")
        return False

    def _doubt(self, row: Row, taken_as: str, otherwise: str) -> None:
        self._warn(
            f"row {row.number}: {row.shown} was taken as {taken_as}; "
            f"if it {otherwise}, the rows below it are misread"
        )

    def _are_new_moduli(self, row: Row) -> bool:
        """Say whether a row under bare moduli holds others.

        One reading past its modulus may only be unreduced, unless a blank line sets the row apart.
        """
        layout = self.layout
        if not _has_a_cell_at_its_modulus(row, layout):
            return False
        if reaches_the_moduli(row, layout):
            return True
        if not self._has_warned_of_excess and exceeds(row.cells, layout.cells, layout.excess or 0):
            if self.follows_gap and row is not self._first:
                return True
            self._has_warned_of_excess = True
            self._doubt(row, "readings that are not reduced", "holds new moduli")
        return False

    def _has_new_numbers(self, row: Row) -> bool:
        """Say whether a row is no readings, has the header's unit or label, or lacks the index."""
        if self._is_capped:
            return self._are_new_moduli(row)
        if self._unit and self._unit in row.text:
            return _form(self._names(row, self.layout.width)) == _form(self.layout.cells)
        for column, name in self._labels:
            if row.cell(column) == name:
                # Under pandas' 0, 1, ..., larger numbers are an observation that lacks its index.
                return bool(self.layout.moduli) or all(len(cell) < 3 for cell in row.cells)
        return self._is_indexed and row.width == self._header.width

    def _is_remark(self, row: Row) -> bool:
        """Say whether a row starts with a word like Max, or under a clock with any word or mark."""
        start = row.cells[0]
        if 0 in self.layout.columns:
            return False
        if is_word(start):
            is_untimely = self._is_timed and not re.search("[0-9]", start)
            return is_untimely or headings.is_statistic(start)
        # "#7" may number a row.
        is_struck_out = headings.is_marked(row) and not start[1:].isdigit()
        return is_struck_out and self._is_timed and bool(self.layout.cells)

    def _repeats_the_preamble(self, row: Row) -> bool:
        """Say whether a line stood above the table, as after a restart; a setting may differ."""
        for old in self._preamble:
            is_setting = is_word(old.cells[0]) and old not in self.layout.damaged
            if row.cells == old.cells or (
                is_setting and row.cells[0] == old.cells[0] and row.is_like(old)
            ):
                return True
        return False


def _has_a_cell_at_its_modulus(row: Row, layout: Layout) -> bool:
    """Rule most rows out quickly. Digits are compared as text, as a modulus may have thousands."""
    for cell, name in zip(row.cells, layout.cells, strict=False):
        if len(cell) > len(name) or (len(cell) == len(name) and cell >= name):
            return True
    return False


def reaches_the_moduli(row: Row, layout: Layout) -> bool:
    """Say whether a row has integers at or past all the bare moduli, or those in another order."""
    cells, names = row.cells[: row.width], layout.cells
    if len(cells) != len(layout.columns) or not all(map(_is_integer, cells + names)):
        return False
    is_past = all((len(a), a) >= (len(b), b) for a, b in zip(cells, names, strict=False))
    return is_past or sorted(cells) == sorted(names)


def _form(names: list[str]) -> list[str]:
    return [re.sub("[0-9]+", "0", name) for name in names]
