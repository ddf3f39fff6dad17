"""The likely cause of a failure, from how the reply differs from the expected one."""

from collections.abc import Iterator
from enum import Enum
from math import prod
from typing import NamedTuple

from crtref.conformance.protocol import OPERATIONS, read_field
from crtref.conformance.reference import answer
from crtref.conformance.vector_files import Vector
from crtref.core.digits import Rational

_WORDS = (8, 16, 32, 64, 128)
_LARGEST_SLIP = 256


class Miss(NamedTuple):
    """A number of a reply, and the interval that it should be in."""

    field: str
    got: Rational
    accepted: tuple[Rational, Rational]
    is_wrong_turn: bool = False

    @property
    def distance(self) -> Rational:
        """How far outside the interval the number is; at most 0 if it is inside."""
        return max(self.accepted[0] - self.got, self.got - self.accepted[1])


class Cause(Enum):
    """Failures are grouped by operation and cause; the value explains the cause."""

    CRASH = "The implementation crashed or exited before it replied."
    TIMEOUT = "No reply came in time. Is the output flushed after each line? Else see --timeout."
    OVERSIZED = "The reply is longer than the cap; see --max-reply-bytes."
    MISSING = "The file has no reply to this request."
    MALFORMED = (
        "The reply breaks the protocol. It must be one line of JSON with the request's id and "
        "either `output` or a known `error`, and every number must be a string."
    )
    NOT_REDUCED = (
        "The answer is congruent but not reduced: it satisfies every congruence, but it is not "
        "the least solution, which lies in [0, lcm)."
    )
    NEGATIVE = (
        "The answer is congruent but negative. If it is meant to be centred, declare that "
        "`representative`; if not, look for a truncating remainder."
    )
    NOT_CENTRED = "The answer is congruent, but not the centred one that was declared."
    PRODUCT_MODULUS = (
        "The value is right, but the modulus is the product of the moduli and not their lcm, so "
        "it describes only some of the solutions."
    )
    WRONG_MODULUS = "The value is right, but the modulus is not the lcm."
    WRAPPED = (
        "The answer is off by just what an integer of 8, 16, 32, 64 or 128 bits loses when it "
        "overflows."
    )
    ROUNDED = (
        "The answer misses by no more than floating point rounds. For an estimate, --tolerance "
        "allows for that."
    )
    WRONG_FOLD = "The estimate fits a reading but lies on another turn: a folding number is wrong."
    OFF_BY_ONE = "The answer is off by one; check strict against inclusive bounds, and rounding."
    WRONG_UNIT = "The answer is off by a factor of 2 or 4; δ, 2δ and 4δ may be mixed up."
    OTHER_NOISE = "The reply fits the other noise model; `noise` may be ignored."
    WRONG_LENGTH = "The list has too many or too few entries; check its ends, and repeats."
    IMPRECISE = "The estimate is near, but too far from a value that explains the input."
    WRONG_ANSWER = "The answer is wrong."
    ACCEPTS_INVALID = "Invalid input got an answer; the arguments are not checked."
    ACCEPTS_UNSOLVABLE = "Input with no solution got an answer; the result is not checked."
    IGNORES_AMBIGUITY = "One of several distant explanations was returned as the answer."
    REFUSES_VALID = "Valid input was refused. If that is intended, narrow the scope with `without`."
    REFUSES_AT_BOUND = (
        "An error exactly at its bound was not allowed for. Bounds are inclusive; floating-point "
        "code needs a little room there. `at-bound` under `without` excuses that, and no more."
    )
    WRONG_CODE = "The input was rightly refused, but with another error code."
    OVER_LIMIT = "The input is past the implementation's limits; declare `max_bits` or `without`."

    @property
    def key(self) -> str:
        """The name in reports."""
        return self.name.lower().replace("_", "-")


_Signs = Iterator[tuple[Cause, bool]]
_RIVALS = Cause.WRAPPED, Cause.ROUNDED


def wrong_refusal(vector: Vector, error: str | None) -> Cause:
    """Explain a reply where one side or both is a refusal."""
    expected = vector.expected.get("error")
    if error == "limit_exceeded":
        return Cause.OVER_LIMIT
    is_too_strict = expected is None and error == "no_solution"
    # At an end of the window, that end could be to blame as well.
    is_only_at_bound = "at-bound" in vector.tags and "range-end" not in vector.tags
    if is_too_strict and is_only_at_bound and not _is_free_of_rounding(vector):
        return Cause.REFUSES_AT_BOUND
    if error is not None:
        return Cause.WRONG_CODE if expected else Cause.REFUSES_VALID
    if expected == "invalid_input":
        return Cause.ACCEPTS_INVALID
    return Cause.IGNORES_AMBIGUITY if expected == "ambiguous" else Cause.ACCEPTS_UNSOLVABLE


def _is_free_of_rounding(vector: Vector) -> bool:
    """Say whether whole numbers are read with no errors, so that a bound cannot be to blame."""
    is_whole = "integer-unknown" in vector.tags or "rational" not in vector.tags
    return is_whole and not any(bounds_of(vector))


def wrong_output(vector: Vector, miss: Miss, representative: str) -> Cause:
    """Explain a wrong answer by the first sign that fits. A sign must be unlikely by chance.

    Overflow and rounding are guesses at how the code computes. If both fit, neither is named.
    """
    signs = _crt_signs(vector, miss, representative) if vector.op == "crt" else _signs(vector, miss)
    fitting = [cause for cause, fits in signs if fits]
    if miss.is_wrong_turn:
        # Its miss is measured from half a turn off, so a small one is no sign of rounding.
        fitting = [cause for cause in fitting if cause is not Cause.ROUNDED]
    if set(_RIVALS) <= set(fitting):
        fitting = [cause for cause in fitting if cause not in _RIVALS]
    return fitting[0] if fitting else Cause.WRONG_ANSWER


def _crt_signs(vector: Vector, miss: Miss, representative: str) -> _Signs:
    field, theirs, (ours, _), _ = miss
    if field == "modulus":
        yield Cause.PRODUCT_MODULUS, theirs == prod(read_field(vector.input, "moduli"))
        yield Cause.WRAPPED, _is_truncated(theirs, ours)
        yield Cause.WRONG_MODULUS, True
        return
    period = read_field(vector.expected["output"], "modulus")
    is_congruent = (theirs - ours) % period == 0
    yield Cause.NOT_CENTRED, is_congruent and representative.startswith("centred")
    yield (
        Cause.NEGATIVE if theirs < 0 else Cause.NOT_REDUCED,
        is_congruent and representative != "any",
    )
    yield Cause.WRAPPED, _is_truncated(theirs, ours)
    # A sum that overflowed a few times, and was then reduced, is off by that many words.
    lost = (
        turns << bits
        for bits in _WORDS[2:]
        for turns in (1, -1, 2, -2, 3, -3)
        if period > 1 << bits - 12
    )
    # Near a power of two, a lost word is a small number, which any slip could be off by.
    gap = min((ours - theirs) % period, (theirs - ours) % period)
    is_lost = any((ours - theirs - words) % period == 0 for words in lost)
    yield Cause.WRAPPED, is_lost and gap > max(_LARGEST_SLIP, period >> 48)
    yield Cause.ROUNDED, _is_rounded(theirs, ours)


def _signs(vector: Vector, miss: Miss) -> _Signs:
    field, theirs, (low, high), _ = miss
    if field == "length":
        yield Cause.WRONG_LENGTH, True
        return
    ours = min(max(theirs, low), high)
    gap = max(ours - theirs, theirs - ours)
    if vector.op == "dynamic_range" and "large" not in vector.tags:
        other = "additive" if vector.input["noise"] == "wrapping" else "wrapping"
        reply = answer(vector.op, {**vector.input, "noise": other})
        yield Cause.OTHER_NOISE, "output" in reply and read_field(reply["output"], field) == theirs
    yield Cause.WRAPPED, _is_truncated(theirs, ours)
    yield Cause.ROUNDED, _is_rounded(theirs, ours)
    if field.startswith("estimate"):
        bounds = bounds_of(vector)
        moduli = read_field(vector.input, "moduli")
        is_slight = gap * 2**22 < max(ours, -ours, *moduli) and gap * 100 < min(moduli)
        yield Cause.ROUNDED, is_slight and theirs.denominator > 1000
        yield Cause.IMPRECISE, is_near_miss(vector, miss)
        # An answer with the wrong sign may fit a reading too.
        if "residues" in vector.input and not low <= -theirs <= high:
            triples = zip(moduli, read_field(vector.input, "residues"), bounds, strict=True)
            yield (
                Cause.WRONG_FOLD,
                any(
                    r is not None
                    and 4 * gap > m > 16 * t
                    and min((theirs - r) % m, (r - theirs) % m) <= 2 * t
                    for m, r, t in triples
                ),
            )
    elif OPERATIONS[vector.op].is_measurement:
        yield Cause.ROUNDED, gap * 2**22 < max(ours, *read_field(vector.input, "moduli"))
    else:
        yield Cause.WRONG_UNIT, field == "delta" and theirs in (2 * ours, 4 * ours)
        yield Cause.OFF_BY_ONE, gap == 1


def is_near_miss(vector: Vector, miss: Miss) -> bool:
    """Say whether an estimate is on the right turn, and misses by no more than errors could."""
    if not miss.field.startswith("estimate") or miss.is_wrong_turn:
        return False
    rounding = 1 if vector.op.startswith("robust") else 0
    return miss.distance <= 2 * max(bounds_of(vector)) + rounding


def bounds_of(vector: Vector) -> list[Rational]:
    """Return the bound of each reading; for a best fit, the bounds that it just keeps."""
    if vector.op == "best_fit":
        error = read_field(vector.expected["output"], "error")
        return [error * weight for weight in read_field(vector.input, "weights")]
    if "max_errors" in vector.input:
        return list(read_field(vector.input, "max_errors"))
    return [read_field(vector.input, "max_error")] * len(vector.input["moduli"])


def _is_truncated(theirs: Rational, ours: Rational) -> bool:
    """Say whether the answer is what is left of the right one in a word that it does not fit."""
    return any(
        (theirs - ours) % (1 << bits) == 0
        and -(1 << bits - 1) <= theirs < 1 << bits
        and not -(1 << bits - 1) <= ours < 1 << bits - 1
        for bits in _WORDS
    )


def _is_rounded(theirs: Rational, ours: Rational) -> bool:
    """Say whether the answer is a float next to the right one, which no such float holds."""
    gap = max(ours - theirs, theirs - ours)
    return any(
        _significant_bits(theirs) <= bits < _significant_bits(ours)
        and gap * (1 << bits - 3) < max(ours, -ours)
        for bits in (24, 53)
    )


def _significant_bits(number: Rational) -> float:
    top, bottom = abs(number.numerator), number.denominator
    return float("inf") if bottom & bottom - 1 else (top // (top & -top or 1)).bit_length()
