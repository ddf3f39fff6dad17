"""What a name says of its values, be it a table's heading, a record's field or a variable."""

import re
from collections.abc import Sequence
from itertools import permutations

_IN_PHASE = {"i", "re", "real", "inphase", "idata", "realteil"}
_QUADRATURE = {"q", "im", "imag", "imaginary", "quad", "quadrature", "qdata", "imaginärteil"}
_PART_MARKS = (("i", "q"), ("re", "im"), ("real", "imag"))
# These mean other things too, so they only order two columns that are known to be the samples.
_ORDER_MARKS = (("cos", "sin"), ("x", "y"), ("r", "i"))
_POLAR = {"phase", "angle", "magnitude", "mag", "abs"}
_OSCILLATOR = {"lo", "nco", "osc", "carrier", "ref", "reference"}
_CLOCK = {"time", "timestamp", "seconds", "index", "sample"}
_COUNTERS = ({"n"}, {"k"})
_TIME_WORDS = {"t", "ts", "tt", "tvec", "unnamed", "secs"}
_TIME_STEMS = re.compile("time|zeit|stamp|date|elapsed|epoch|millis|micros", re.I)
_TEMPERATURE = re.compile(
    r"(?<![A-Za-z])T(?![A-Za-z])|(?i:°|deg ?[cf]|celsius|kelvin)|[(\[][KCF][)\]]"
)
_COUNTDOWN = re.compile(r"left|remain|until|countdown|time.to(?![a-z])", re.I)
_PER_SECOND = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1),
    **dict.fromkeys(("ms", "msec"), 10**3),
    **dict.fromkeys(("us", "µs", "μs", "usec"), 10**6),
    **dict.fromkeys(("ns", "nsec"), 10**9),
}
_MOST_NAMES_TO_PAIR = 64
_LONGEST_NAME_TO_PAIR = 64


def split_variable(variable: str | None) -> list[str]:
    """Return the names that --variable gives, like "I, Q"."""
    return [name.strip() for name in variable.split(",")] if variable else []


def parts_by_word(names: Sequence[str]) -> list[int]:
    """Return where I and Q are, if one name has a word for each; otherwise nothing."""
    in_phase, quadrature = (
        [i for i, name in enumerate(names) if _words(name) & kind]
        for kind in (_IN_PHASE, _QUADRATURE)
    )
    is_settled = len(in_phase) == len(quadrature) == 1 and in_phase != quadrature
    return [*in_phase, *quadrature] if is_settled else []


def pairs(names: Sequence[str]) -> list[list[int]]:
    """Return every pair of names for I and Q: by a word, or as they differ only by such a mark.

    >>> pairs(["t", "Q (V)", "I (V)"]), pairs(["rxq", "rxi", "Iout", "Qout"])
    ([[2, 1]], [[1, 0], [2, 3]])
    """
    if found := parts_by_word(names):
        return [found]
    places = permutations(range(min(len(names), _MOST_NAMES_TO_PAIR)), 2)
    return [[i, q] for i, q in places if _differ_by(_PART_MARKS, names[i], names[q])]


def parts(names: Sequence[str]) -> list[int]:
    """Return where I and Q are, if the names show exactly one pair; otherwise nothing."""
    found = pairs(names)
    return found[0] if len(found) == 1 else []


def order_of(first: str, second: str) -> list[int]:
    """Return which of two columns is I and which is Q, if they are named like cos and sin."""
    if _differ_by(_ORDER_MARKS, first, second):
        return [0, 1]
    return [1, 0] if _differ_by(_ORDER_MARKS, second, first) else []


def hinted_order(first: str, second: str) -> list[int]:
    """Do the same from a word for only one of them, which a title may have too."""
    is_i_first = bool(_words(first) & _IN_PHASE or _words(second) & _QUADRATURE)
    is_q_first = bool(_words(first) & _QUADRATURE or _words(second) & _IN_PHASE)
    if is_i_first == is_q_first:
        return []
    return [0, 1] if is_i_first else [1, 0]


def is_part(name: str) -> bool:
    """Say whether it has a word for I or for Q."""
    return bool(_words(name) & (_IN_PHASE | _QUADRATURE))


def is_polar(name: str) -> bool:
    """Say whether it names a magnitude or a phase."""
    return bool(_words(name) & _POLAR)


def is_oscillator(name: str) -> bool:
    """Say whether it names a signal that was made to mix with, and not captured."""
    return bool(_words(name) & _OSCILLATOR)


def is_clock(name: str) -> bool:
    """Say whether it names a time or an index, whatever its values are.

    >>> [is_clock(name) for name in ("t_rel", "T (ms)", "T", "k", "T (degC)", "Temp (K)")]
    [True, True, True, True, False, False]
    """
    words = _words(name)
    if words & _CLOCK or words in _COUNTERS:
        return True
    return "t" in words and (name == "T" or not may_be_temperature(name))


def is_vague_clock(name: str) -> bool:
    """Say whether it is a letter, like T or n, that names other things as often as a clock."""
    return name == "T" or _words(name) in _COUNTERS


def may_be_temperature(name: str) -> bool:
    """Say whether it says "temp", or has a capital T or a unit like °C and no sign of time."""
    if _words(name) & {"temp", "temperature"}:
        return True
    is_time = ticks_per_second(name) or _TIME_STEMS.search(name)
    return bool(_TEMPERATURE.search(name)) and not is_time


def is_countdown(name: str) -> bool:
    """Say whether it names the time that is left, which falls as the samples go on."""
    return bool(_COUNTDOWN.search(name))


def may_be_time(name: str) -> bool:
    """Say whether values that run one way under this name are times, and not a drifting reading."""
    # Alone, s is as often a signal.
    if name == "s" or may_be_temperature(name) or is_countdown(name):
        return False
    words = _words(name)
    return not words or bool(words & {*_TIME_WORDS, *_PER_SECOND} or _TIME_STEMS.search(name))


def is_unit_of_time(text: str) -> bool:
    """Say whether it is a unit alone, like s or (ms)."""
    return text.strip("()[]").lower() in _PER_SECOND


def ticks_per_second(name: str) -> int | None:
    """Return what the unit of time in a name says, if it has exactly one."""
    units = [_PER_SECOND[word] for word in _words(name) if word in _PER_SECOND]
    return units[0] if len(units) == 1 else None


def _words(name: str) -> set[str]:
    # LabVIEW's X_Value is in seconds.
    plain = name.lower().replace("in-phase", "inphase").replace("x_value", "seconds")
    return set(re.findall(r"[^\W\d_]+", plain))


def _differ_by(marks: Sequence[tuple[str, str]], in_phase: str, quadrature: str) -> bool:
    """Say whether exchanging one mark for its partner turns the first name into the second."""
    name, wanted = in_phase.lower(), quadrature.lower()
    return len(name) <= _LONGEST_NAME_TO_PAIR and any(
        name[: found.start()] + partner + name[found.end() :] == wanted
        for mark, partner in marks
        for found in re.finditer(mark, name)
    )
