"""Cells and numbers as spreadsheets write them."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from crtref.core.digits import Rational, parse_number, shorten
from crtref.core.errors import InvalidInputError, LimitExceededError

Ratio = tuple[int, int]

_PLAIN = re.compile(r"[+-]?(?:[0-9]{1,40}\.?[0-9]{0,60}|\.[0-9]{1,60})(?:[eE][+-]?[0-9]{1,2})?")
_SCIENTIFIC = re.compile(r"[+-]?[0-9]+(?:[.,]([0-9]*))?[eE]\+?([0-9]{1,6})")
_SPREADSHEET_DIGITS = 15
_MISSING = {"", "-", "--", "?", "na", "<na>", "n/a", "#n/a", "null", "none", "missing"}
_MISSING |= {"nan", "-nan", "nan(ind)", "-nan(ind)", "1.#ind", "-1.#ind", "1.#qnan", "-1.#qnan"}
_SPACED_GROUPS = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:[ \u00a0\u202f'’][0-9]{3})+(?:[.,][0-9]*)?")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+(?:[{mark}][0-9]*)?")
    for mark, other in (".,", ",.")
}
_CLOCK = re.compile(r"(t|time\w*|elapsed|epoch|millis|x_value|zeit|index|step)(?![a-z0-9])", re.I)
_NOTES = re.compile(r"(comment|note|remark)s?", re.IGNORECASE)
_SETTING = re.compile(
    r"([a-z]+[ _])?(gain|offset|scale|(sample)?rate|frequency|version|firmware|serial|model|source|"
    r"operator|channels|ch[0-9]+|samples|points|length|width|height|resolution|interval|increment|"
    r"x0|delta_x|dimension|units|attenuation|teeth|rows|errors|(vertical|horizontal) [a-z]+)"
    r"\s*([(\[].*[)\]])?:?",
    re.IGNORECASE,
)


class StoredNumber(str):
    """A number that a workbook holds as one. Unlike text, it has no doubtful decimal mark."""

    __slots__ = ()


def is_number(cell: str) -> bool:
    """Say whether a cell is a number under some decimal mark, however large."""
    try:
        return _PLAIN.fullmatch(cell) is not None or bool(readings(cell))
    except LimitExceededError:
        return True


def is_missing(cell: str) -> bool:
    """Say whether a cell is how some program writes that there is no value."""
    return cell.lower() in _MISSING


def is_formula(cell: str) -> bool:
    """Say whether a cell is a spreadsheet's formula, in place of its value."""
    return cell.startswith("=") and bool(cell.strip("="))


def is_value(cell: str) -> bool:
    """Say whether a cell stands where a reading could: a number, or a mark for a missing one."""
    return bool(cell) and (is_missing(cell) or is_formula(cell) or is_number(cell))


def is_word(cell: str) -> bool:
    """Say whether a cell starts with a letter, and is no mark for a missing value."""
    return cell[:1].isalpha() and not is_missing(cell)


def names_a_clock(cell: str) -> bool:
    """Say whether a heading is a usual name for a time or an index."""
    return _CLOCK.match(cell) is not None


def names_notes(cell: str) -> bool:
    """Say whether a heading is a usual name for a column of remarks, which rows may leave out."""
    return _NOTES.fullmatch(cell) is not None


def names_a_setting(cell: str) -> bool:
    """Say whether a cell is a usual name for an instrument's setting, like "Sample Rate (Hz)"."""
    return _SETTING.fullmatch(cell) is not None


def are_settings(names: Sequence[str]) -> bool:
    """Say whether most names are those of settings. Channels alone head readings."""
    settings = [name for name in names if names_a_setting(name) and not name[-1].isdigit()]
    return 2 * len(settings) > len(names)


def last_digit(cell: str) -> int:
    """Return the place value of the last digit that a spreadsheet would have kept; at least 1.

    >>> last_digit("1.23457E+15"), last_digit("123456789012345000"), last_digit("3.5")
    (10000000000, 1000, 1)
    """
    if match := _SCIENTIFIC.fullmatch(cell):
        return int(10 ** max(int(match[2]) - len(match[1] or ""), 0))
    digits = cell.lstrip("-")
    if digits.isdigit() and len(digits.rstrip("0")) <= _SPREADSHEET_DIGITS < len(digits):
        return int(10 ** (len(digits) - _SPREADSHEET_DIGITS))
    return 1


def readings(cell: str) -> dict[str, Rational]:
    """Return a cell's value under each decimal mark for which it is a number.

    >>> readings("1,234")
    {'.': 1234, ',': Fraction(617, 500)}
    >>> readings("1.234,5")
    {',': Fraction(2469, 2)}
    """
    if len(cell) < 19 and cell.isascii() and cell.isdigit():
        return dict.fromkeys(".,", int(cell))
    if isinstance(cell, StoredNumber):
        return dict.fromkeys(".,", parse_number(str(cell), "cell"))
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


def size_of(cell: str) -> Fraction | None:
    """Return a cell's value under any decimal mark, to compare it with others; None for a word."""
    if _PLAIN.fullmatch(cell):
        return Fraction(Decimal(cell))
    with suppress(LimitExceededError):
        return min(map(Fraction, readings(cell).values()), default=None)
    return None


def exceeds(cells: Iterable[str], limits: Iterable[str], slack: Rational = 0) -> bool:
    """Say whether some number is more than `slack` above its limit, under any decimal marks."""
    for cell, limit in zip(cells, limits, strict=False):
        with suppress(LimitExceededError):
            values, tops = readings(cell).values(), readings(limit).values()
            if values and tops and min(values) > max(tops) + slack:
                return True
    return False


class NumberReader:
    """Reads cells exactly. Only the form 1,234 or 1.234 depends on the file's decimal mark."""

    def __init__(self, mark: str | None, delimiter: str) -> None:
        self._stated = mark
        self._delimiter = delimiter
        self._seen: set[str] = set()  # The marks that cells have proved so far.
        self._assumed = ""  # The mark that a doubtful cell was read with.
        self._foreseen = ""

    def foresee(self, cells: Iterable[str]) -> None:
        """Note the first mark that later cells prove. It settles only what would be refused."""
        ahead = NumberReader(None, self._delimiter)
        if any(ahead.learn([cell]) for cell in cells):
            (self._foreseen,) = ahead._seen

    def learn(self, cells: Iterable[str]) -> bool:
        """Note the decimal marks that cells prove, and say whether any is known by now."""
        for cell in cells:
            if ("." in cell or "," in cell) and len(cell) < 100:
                with suppress(LimitExceededError):
                    if len(found := readings(cell)) == 1:
                        self._seen.update(found)
        return bool(self._seen)

    def ratio(self, cell: str, below: Rational | None = None) -> Ratio:
        """Do as `read` does, but quickly for plain cells, as a numerator and a denominator."""
        if cell.isdigit() and len(cell) < 19 and cell.isascii():
            return int(cell), 1
        if _PLAIN.fullmatch(cell):
            marks = self._stated or self._seen or self._assumed
            if "." not in cell or ("." in marks and "," not in marks) or type(cell) is StoredNumber:
                return Decimal(cell).as_integer_ratio()
        elif "." not in cell and _PLAIN.fullmatch(pointed := cell.replace(",", ".")):
            marks = self._stated or self._seen
            if "," in marks and "." not in marks:
                return Decimal(pointed).as_integer_ratio()
        return self.read(cell, below).as_integer_ratio()

    def read(self, cell: str, below: Rational | None = None) -> Rational:
        """Read a cell; `below` rules out a reading as thousands that would be at least that."""
        if len(cell) < 19 and cell.isascii() and cell.isdigit():
            return int(cell)
        found = readings(cell)
        if self._stated:
            found = {mark: value for mark, value in found.items() if mark == self._stated}
        if is_formula(cell):
            raise InvalidInputError(
                f"{shorten(cell)!r} is a formula with no stored value; save it in a spreadsheet"
            )
        if not found:
            raise InvalidInputError(f"{shorten(cell)!r} is not a number" if cell else "it is empty")
        if len(found) == 1:
            if self._assumed and self._assumed not in found:
                raise InvalidInputError(
                    f"{shorten(cell)!r} has another decimal mark than was assumed for the numbers "
                    "above it, which may be wrong; pass --decimal point or --decimal comma"
                )
            self._seen.update(found)
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        written = "." if "." in cell else ","
        if len(self._seen) == 1:
            return found[next(iter(self._seen))]
        implausible = below is not None and not all(-below < x < below for x in found.values())
        if implausible or (written == "." and self._delimiter == "," and not self._seen):
            if not (self._seen or self._assumed):
                self._assumed = written
            return found[written]
        if not self._seen and (mark := self._assumed or self._foreseen):
            return found[mark]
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
