"""Cells and numbers as spreadsheets write them."""

import csv
import re
from collections.abc import Iterable

from crtref.core.digits import Rational, parse_number, shorten
from crtref.core.errors import InvalidInputError

DELIMITERS = ("\t", ";", "|", ",", " ")

_SPACED_GROUPS = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:[ \u00a0\u202f'’][0-9]{3})+(?:[.,][0-9]*)?")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+(?:[{mark}][0-9]*)?")
    for mark, other in (".,", ",.")
}


def split(line: str, delimiter: str) -> list[str]:
    """Return a line's cells, trimmed, without the empty ones at the end."""
    if delimiter == " ":
        return line.split()
    cells = line.split(delimiter)
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InvalidInputError(f"the quoting cannot be read ({error})") from None
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def readings(cell: str) -> dict[str, Rational]:
    """Return a cell's value under each decimal mark for which it is a number.

    >>> readings("1,234")
    {'.': 1234, ',': Fraction(617, 500)}
    >>> readings("1.234,5")
    {',': Fraction(2469, 2)}
    """
    text = cell.replace("\N{MINUS SIGN}", "-")
    if _SPACED_GROUPS.fullmatch(text):
        text = re.sub(r"[^-0-9.,]", "", text)
    found = {}
    for mark, other in (".,", ",."):
        plain = text.replace(other, "") if _GROUPED[mark].fullmatch(text) else text
        if other not in plain:
            try:
                found[mark] = parse_number(plain.replace(mark, "."), "cell")
            except InvalidInputError:
                continue
    return found


class NumberReader:
    """Reads cells exactly. Only the form 1,234 or 1.234 depends on the file's decimal mark."""

    def __init__(self, mark: str | None, delimiter: str) -> None:
        self._stated = mark
        self._delimiter = delimiter
        self._seen: set[str] = set()
        self.has_stated_mark = mark is not None

    def learn(self, cells: Iterable[str]) -> None:
        """Note the decimal marks that cells prove."""
        for cell in cells:
            if ("." in cell or "," in cell) and len(found := readings(cell)) == 1:
                self._seen.update(found)

    def read(self, cell: str, below: int | None = None) -> Rational:
        """Read a cell; `below` rules out a reading as thousands that would be at least that."""
        if len(cell) < 19 and cell.isascii() and cell.isdigit():
            return int(cell)
        found = readings(cell)
        if self._stated:
            found = {mark: value for mark, value in found.items() if mark == self._stated}
        if not found:
            raise InvalidInputError(f"{shorten(cell)!r} is not a number" if cell else "it is empty")
        if len(found) == 1:
            self._seen.update(found)
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        written = "." if "." in cell else ","
        if len(self._seen) == 1:
            return found[next(iter(self._seen))]
        implausible = below is not None and not all(-below < x < below for x in found.values())
        if implausible or (written == "." and self._delimiter == "," and not self._seen):
            return found[written]
        raise InvalidInputError(
            f"{cell!r} could be a decimal or a number in the thousands; "
            "say which with --decimal point or --decimal comma"
        )

    def read_whole(self, cell: str) -> Rational:
        """Read a cell that must be an integer, which settles most doubts."""
        whole = {mark: value for mark, value in readings(cell).items() if isinstance(value, int)}
        if len(whole) == 1 and not self._stated:
            self._seen.update(whole)
            return next(iter(whole.values()))
        return self.read(cell)
