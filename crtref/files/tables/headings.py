"""What the cells of a header say: a modulus, with any words around it, or a label."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from crtref.files.cells import is_missing, is_number, is_value, is_word, names_a_setting
from crtref.files.rows import Row

STAMP = re.compile(r"[0-9][-/:.][0-9]|[0-9] [A-Za-z]{3,} [0-9]")
STATISTIC = re.compile(
    r"(grand )?(totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|std?[ ._]*(dev\w*)?|"
    r"variance|rms|rows|samples|errors|dropped)[.:]?",
    re.IGNORECASE,
)
_MESSAGE = re.compile(r"\W*(warn(ing)?|err(or)?|info|debug|fatal)\b|.*[.!]$|[^\s,;0-9]+:", re.I)
_NUMBER = r"[0-9]+(?:[.,'’\u00a0\u202f][0-9]+)*(?:[eE][+-]?[0-9]+)?(?:/[0-9]+)?"
_KEYWORD = r"(?:(?<![a-z])mod(?:ul[a-z]*)?[0-9]*?[ _.:(\[]*|%\s*|[a-z0-9_)\]]\s*=\s*)"
_KEYED = re.compile(rf"{_KEYWORD}({_NUMBER})(?![0-9]|\s*[=:])", re.IGNORECASE)
_MODULUS_NAME = re.compile(
    r"(?<![a-z])(m|mod[a-z]*|period)[_\[(]?[0-9]*[)\]]?\s*=\s*$", re.IGNORECASE
)
_INDEX = re.compile(r"(?<=[a-z_])[0-9]{1,2}(?=[\s_:=(\[]+[a-z]*[\s_:=]*[0-9])", re.IGNORECASE)
_COMMENT_MARK = re.compile(r"^(?:#+|%+|//)\s*(?![A-Z/0-9]+[!?]|N/A)")
# No word of a sentence: "x", "ch2", "raw_a", "angle (deg)".
_SYMBOL = re.compile(r"[a-z]|[a-z]\w*[0-9_]\w*|\w+ ?[(\[].*[)\]]", re.IGNORECASE)
_LABEL = re.compile(
    r"(?:#$|(?:t|i|n|id|no|nr|idx|index|row|line|run|step|shot|frame|sample|scan|seq|count|trial|"
    r"time\w*|date\w*|epoch|elapsed|secs?|seconds|ms|millis|micros|utc|zeit|temp\w*|label|name|"
    r"notes?|comments?|remarks?|status|truth|true|expected|unnamed|x_value)(?![a-z]))",
    re.IGNORECASE,
)


class Heading(NamedTuple):
    """The number in a header cell. It is `keyed` if a word like "mod" says that it is a modulus."""

    number: str
    before: str = ""
    after: str = ""
    keyed: bool = False

    @property
    def is_plain(self) -> bool:
        """Whether the cell holds nothing but the number."""
        return not (self.before or self.after)


def read_heading(cell: str) -> Heading | None:
    """Return the one number that a cell names, if there is one.

    >>> [read_heading(cell).number for cell in ("165", "r1 (mod 165)", "m2=10.4 km", "ch3_264")]
    ['165', '165', '10.4', '264']
    """
    if is_number(cell):
        return Heading(cell)
    if keyed := list(_KEYED.finditer(cell)):
        found = keyed[-1]
        before, after = cell[: found.start(1)], cell[found.end(1) :].strip()
        # "gain=20" has the form too, so only some names before an equals sign settle it.
        return Heading(
            found[1], before, after, "=" not in found[0] or bool(_MODULUS_NAME.search(before))
        )
    words = _INDEX.sub("", cell)
    numbers = list(re.finditer(_NUMBER, words))
    if len(numbers) != 1:
        return None
    return Heading(numbers[0][0], words[: numbers[0].start()], words[numbers[0].end() :].strip())


def is_label(cell: str) -> bool:
    """Say whether a heading is a usual name for a time, an index or a note."""
    return _LABEL.match(cell) is not None and not _KEYED.search(cell) and not is_missing(cell)


def may_name_a_reading(label: str) -> bool:
    """Say whether a label's word is also used for readings, as in count_a or t1."""
    return re.match(r"count|step|sample|[tin][0-9]", label, re.IGNORECASE) is not None


def are_units(cells: list[str]) -> bool:
    """Say whether a row gives units: they repeat, stand in brackets, or include one of time."""
    filled = [cell for cell in cells if cell]
    is_unit = re.compile(r"[mnuµ]?s|sec|[(\[].*[)\]]").fullmatch
    return len(set(filled)) < len(filled) or any(map(is_unit, filled))


def are_names(row: Row) -> bool:
    """Say whether a row holds only words: no value, no date or time, and no logger's message."""
    has_stamp = any(STAMP.search(cell) for cell in row.cells if re.fullmatch("[-0-9/:. ]+", cell))
    return row.is_comment or (row.is_words and not (has_stamp or row.problem or is_message(row)))


def may_head_a_table(row: Row, data: Row) -> bool:
    """Say whether a row has several names, which are no units, nor a sentence among such data."""
    if ", " in row.text and ", " not in data.text:
        return False
    is_several = sum(map(bool, row.cells)) > 1 and row.is_words
    return is_several and are_names(row) and not are_units(row.cells[1:])


def is_message(row: Row) -> bool:
    """Say whether a row starts with a level of logging or a tag, or ends as a sentence does."""
    return _MESSAGE.match(row.text) is not None and not any(map(is_label, row.cells))


def may_be_prose(row: Row, cells: list[str], names: list[str], delimiter: str) -> bool:
    """Say whether a row's cells could be a sentence, below a header with these names.

    A sentence has spaces between its cells, and a word that is no known name, label or symbol.
    It takes two such words after the header's first label.
    """
    if delimiter != " " and not re.search("[,;] ", row.text):
        return False
    known = {name.lower() for name in names}
    words = [c for c in cells if not (c.lower() in known or is_label(c) or _SYMBOL.fullmatch(c))]
    starts_alike = cells[:1] == names[:1] and any(map(is_label, names[:1]))
    return len(words) > (1 if starts_alike else 0)


def is_summary(cells: Sequence[str]) -> bool:
    """Say whether at least half of some cells name a statistic, like Max or Total."""
    filled = [cell for cell in cells if cell]
    return 2 * sum(STATISTIC.fullmatch(cell) is not None for cell in filled) >= max(len(filled), 1)


def is_setting(rows: Sequence[Row], position: int) -> bool:
    """Say whether a row starts with a setting's name, or repeats one value below such a row."""
    name, values = rows[position].cells[0], [cell for cell in rows[position].cells[1:] if cell]
    is_repeated = (
        is_word(name) and len(values) > 1 and len(set(values)) == 1 and is_value(values[0])
    )
    above = rows[:position] if is_repeated else []
    return any(names_a_setting(row.cells[0]) for row in (rows[position], *above))


def counts_rows(cells: Sequence[str]) -> bool:
    """Say whether cells count up from 0 or from 1."""
    return any(list(cells) == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def header_cells(row: Row, delimiter: str, width: int) -> list[str]:
    """Return a row's cells as headings: no comment mark, and words kept with their number."""
    cells = row.cells[: row.width]
    if delimiter == " ":
        text = _COMMENT_MARK.sub("", row.text.strip())
        return next((c for c in _groupings(text, row) if len(c) == width), text.split())
    if not cells or (cells[0] == "#" and len(cells) <= width):
        return cells
    first = _COMMENT_MARK.sub("", cells[0])
    return [first, *cells[1:]] if first or not cells[0] else cells[1:]


def _groupings(text: str, row: Row) -> Iterator[list[str]]:
    yield row.cells if '"' in text else text.split()
    yield re.split(r"\s{2,}|\t", text)
    yield re.findall(r"(?:\S+\s*=\s*|(?:\w\s+)?mod\w*\s+)?\S+(?:\s+[(\[][^)\]]*[)\]])?", text)
    yield re.findall(r"(?:[^\s0-9]+\s+)?\S*[0-9]\S*|\S+", text)
    yield re.findall(r"\S*[0-9]\S*(?:\s+[^\s0-9]+(?!\S))?|\S+", text)
    yield row.cells
