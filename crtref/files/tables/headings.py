"""What a line names: its headings, the moduli or labels in them, or nothing, as a sentence."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from crtref.files.cells import is_missing, is_number
from crtref.files.rows import Row

STAMP = re.compile(r"[0-9][-/:.][0-9]|[0-9] [A-Za-z]{3,} [0-9]")
SAYS_MODULI = re.compile(r"\bmod(s|ul[a-z]*)?\b", re.IGNORECASE)
_STATISTIC = re.compile(
    r"(grand |sub-?)?(totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|"
    r"std?[ ._]*(dev\w*)?|variance|rms|rows|samples|errors|dropped)[.:]?",
    re.IGNORECASE,
)
_LABEL = re.compile(
    r"#$|(t|i|n|id|no|nr|idx|index|row|line|run|step|shot|frame|sample|scan|seq|count|trial|"
    r"time\w*|date\w*|epoch|elapsed|secs?|seconds|ms|millis|micros|utc|zeit|temp\w*|label|name|"
    r"notes?|comments?|remarks?|status|truth|true|expected|unnamed|x_value|"
    r"(?-i:Increment$))(?![a-z])",  # Rigol's clock
    re.IGNORECASE,
)
_MESSAGE = re.compile(r"\W*(warn(ing)?|err(or)?|info|debug|fatal)\b|.*[.!?]$|[^\s,;0-9]+:", re.I)
_TITLE = re.compile(r"[A-Z][a-z]+ [a-z][^A-Z,;|\t]*")
_PROSE_WORDS = re.compile(
    r"\b(the|and|or|of|to|is|are|was|were|not|now|then|vs|by|with|at|for|from|this|before|"
    r"after|again|here|done|reset|(re)?started|stopped|paused|resumed|cleaned|changed|moved|"
    r"replaced)\b|^new | [/&] "
)
_NUMBER = r"[0-9]+(?:[.,'’\u00a0\u202f][0-9]+)*(?:[eE][+-]?[0-9]+)?(?:/[0-9]+)?"
_KEYWORD = r"(?:(?<![a-z])mod(?:ul[a-z]*)?[0-9]*?[ _.:(\[]*|%\s*|[a-z0-9_)\]]\s*=\s*)"
_KEYED = re.compile(rf"{_KEYWORD}({_NUMBER})(?![0-9]|\s*[=:])", re.IGNORECASE)
_MODULUS_NAME = re.compile(r"(?<![a-z])(m|mod[a-z]*|period)[_\[(]?[0-9]*[)\]]?\s*=\s*$", re.I)
_INDEX = re.compile(r"(?<=[a-z_])[0-9]{1,2}(?=[\s_:=(\[]+[a-z]*[\s_:=]*[0-9])", re.IGNORECASE)
_COMMENT_MARK = re.compile(r"^\s*(?:#+|%+|//)\s*(?![A-Z/0-9]+[!?]|N/A)")
_HEADER_CAPTION = re.compile(r"\W*(columns|fields|header|moduli) ?[:=](?! *[0-9]+$)", re.I)
_CAPTIONED = re.compile(r"([^,;|\t:=]*[:=]|moduli |columns )\s*([^:=]+)", re.IGNORECASE)


class Heading(NamedTuple):
    """A heading's number. It is plain if it stands alone, and keyed after a word like "mod"."""

    number: str
    unit: str = ""
    is_plain: bool = False
    is_keyed: bool = False


def read_heading(cell: str) -> Heading | None:
    """Return the one number that a cell names, if there is one.

    >>> [read_heading(cell).number for cell in ("165", "r1 (mod 165)", "m2=10.4 km", "ch3_264")]
    ['165', '165', '10.4', '264']
    """
    if is_number(cell):
        return Heading(cell, is_plain=True)
    if keyed := list(_KEYED.finditer(cell)):
        found = keyed[-1]
        # "gain=20" has the form too, so only some names before an equals sign settle it.
        is_keyed = "=" not in found[0] or bool(_MODULUS_NAME.search(cell[: found.start(1)]))
        return Heading(found[1], cell[found.end(1) :].strip(), is_keyed=is_keyed)
    words = _INDEX.sub("", cell)
    numbers = list(re.finditer(_NUMBER, words))
    return Heading(numbers[0][0], words[numbers[0].end() :].strip()) if len(numbers) == 1 else None


def says_moduli(names: Sequence[str]) -> bool:
    """Say whether several headings have a word like "mod" before their number."""
    return sum(heading.is_keyed for heading in filter(None, map(read_heading, names))) > 1


def is_label(cell: str) -> bool:
    """Say whether a heading is a usual name for a time, an index or a note."""
    return _LABEL.match(cell) is not None and not _KEYED.search(cell) and not is_missing(cell)


def are_units(cells: list[str]) -> bool:
    """Say whether a row gives units: they repeat, stand in brackets, or include one of time."""
    filled = [cell for cell in cells if cell]
    is_unit = re.compile(r"[mnuµ]?s|sec|[(\[].*[)\]]").fullmatch
    return len(set(filled)) < len(filled) or any(map(is_unit, filled))


def is_statistic(cell: str) -> bool:
    """Say whether a cell names a statistic, like Max or Total."""
    return _STATISTIC.fullmatch(cell) is not None


def counts_rows(cells: Sequence[str]) -> bool:
    """Say whether cells count up from 0 or from 1."""
    return any(list(cells) == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def is_plain_word(name: str) -> bool:
    """Say whether a heading could be in a sentence: no label, and no symbol like x, ch2 or a(V)."""
    return not (is_label(name) or re.search(r"^[a-zA-Z]$|[0-9_(\[]", name))


def separator(row: Row) -> str:
    """Return the first delimiter in a line, with any space after it; empty if there is none."""
    found = re.search(r"[,;|\t] ?", row.text.strip())
    return found[0] if found else ""


def has_caption(row: Row) -> bool:
    """Say whether a line calls itself a header, as "# Columns: a, b" does."""
    return _HEADER_CAPTION.match(row.text) is not None


def is_marked(row: Row) -> bool:
    """Say whether a line starts with a comment mark, even with no space after it."""
    return _COMMENT_MARK.match(row.text) is not None


def is_message(row: Row) -> bool:
    """Say whether a line starts with a level of logging or a tag, or ends as a sentence does."""
    is_header = has_caption(row) or any(map(is_label, row.cells))
    return not is_header and _MESSAGE.match(_COMMENT_MARK.sub("", row.text)) is not None


def is_title(row: Row) -> bool:
    """Say whether a line is words with one capital, like "Turret log"."""
    text = _COMMENT_MARK.sub("", row.text).strip()
    return _TITLE.fullmatch(text) is not None and not is_label(text)


def is_sentence(row: Row) -> bool:
    """Say whether a line is a message, a setting, a title like "Turret log", or has "and" in it."""
    text = _COMMENT_MARK.sub("", row.text).strip()
    is_prose = separator(row) in ("", ", ") and _PROSE_WORDS.search(text) is not None
    is_setting = is_marked(row) and not has_caption(row) and bool(re.search(r"[:=]| \d+\b", text))
    return is_message(row) or is_title(row) or is_prose or is_setting


def are_names(row: Row) -> bool:
    """Say whether a line holds only words: no value, no date or time, and no message."""
    has_stamp = any(STAMP.search(cell) for cell in row.cells if re.fullmatch("[-0-9/:. ]+", cell))
    return row.is_words and not (has_stamp or row.problem or is_message(row))


def may_head_a_table(row: Row, data: Row) -> bool:
    """Say whether a row has several names, which are no units, nor a sentence among such data."""
    has_words = any(" " in cell or is_plain_word(cell) for cell in row.cells)
    if has_words and ", " in row.text and ", " not in data.text:
        return False
    return sum(map(bool, row.cells)) > 1 and are_names(row) and not are_units(row.cells[1:])


def spans(names: Sequence[str], width: int) -> bool:
    """Say whether there is a name for each column, and no more but labels, which rows may omit."""
    return len(names) >= width and all(map(is_label, names[width:]))


def names_in(row: Row, delimiter: str, width: int) -> list[str]:
    """Return what a line names, split into `width` headings if it can be.

    A comment is split at any separator, since its writer need not use the delimiter of the rows.
    It loses its caption, and a caption that says "moduli" makes moduli of its numbers.

    >>> names_in(Row(1, ["#", "moduli:", "97,101"], "# moduli: 97,101"), " ", 2)
    ['mod 97', 'mod 101']
    """
    cells = header_cells(row, delimiter, width)
    if not (is_marked(row) or has_caption(row)):
        return cells
    caption, text = "", _COMMENT_MARK.sub("", row.text).strip()
    if captioned := _CAPTIONED.fullmatch(text):
        caption, text = captioned.groups()
    elif delimiter != " " and len(cells) >= width:
        return cells
    text = re.sub(r"^[(\[]([^)\]]*)[)\]]$", r"\1", text)
    mark = next((mark for mark in "\t;|," if mark in text), None)
    words = [word.strip(" \"'") for word in text.split(mark)]
    splits = [] if mark else _groupings(text, words)
    names = next((split for split in splits if spans(split, width)), words)
    if SAYS_MODULI.search(caption):
        return [f"mod {name}" if is_number(name) else name for name in names]
    return names


def header_cells(row: Row, delimiter: str, width: int) -> list[str]:
    """Return a row's cells as headings: no comment mark, and words kept with their number."""
    cells = row.cells[: row.width]
    if delimiter == " ":
        text = _COMMENT_MARK.sub("", row.text.strip())
        splits = [*_groupings(text, row.cells if '"' in text else text.split()), row.cells]
        return next((split for split in splits if spans(split, width)), text.split())
    if not cells or (cells[0] == "#" and len(cells) <= width):
        return cells
    first = _COMMENT_MARK.sub("", cells[0])
    return [first, *cells[1:]] if first or not cells[0] else cells[1:]


def _groupings(text: str, words: list[str]) -> Iterator[list[str]]:
    """Split at spaces: at each, at wide gaps, or keeping "mod 7 (mm)", "ch 7" or "7 Hz" whole."""
    yield words
    yield re.split(r"\s{2,}|\t", text)
    # A label of several words, like "elapsed time", must not take the number after it.
    yield re.findall(r"^[^\s0-9]+(?:\s+[^\s0-9]+)+(?!\S)|\S+", text)
    yield re.findall(r"(?:\S+\s*=\s*|(?:\w\s+)?mod\w*\s+)?\S+(?:\s+[(\[][^)\]]*[)\]])?", text)
    named = re.findall(r"(?:[^\s0-9]+\s+)?\S*[0-9]\S*|\S+", text)
    with_units = re.findall(r"\S*[0-9]\S*(?:\s+[^\s0-9]+(?!\S))?|\S+", text)
    # A word after the last number, which also stands earlier, is a unit.
    has_units = re.search(r"[0-9]\s+([^\s0-9]+)\s.*[0-9]\s+\1(\s[^0-9]*)?$", text)
    yield from [with_units] if has_units else [named, with_units]
