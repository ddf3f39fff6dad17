"""The likely cause of a failure, from how the reply differs from the expected one."""

from collections.abc import Iterator
from enum import Enum
from math import prod

from crtref.conformance.adapters.server import answer
from crtref.conformance.cases.suite import Vector
from crtref.conformance.protocol import Json, read_field
from crtref.core.digits import Rational


class Cause(Enum):
    """Failures are grouped by operation and cause; the value explains the cause."""

    CRASH = "The implementation crashed or exited before it replied."
    TIMEOUT = "No reply came in time. Is the output flushed after each line? Else see --timeout."
    OVERSIZED = "The reply is longer than the cap; see --max-reply-bytes."
    MISSING = "The file has no reply to this request."
    MALFORMED = (
        "The reply breaks the protocol. It must be one line of JSON with the request's id and "
        "either `output` or a known `error`, and every number must be a string in lowest terms."
    )
    NOT_REDUCED = (
        "The answer is congruent but not reduced: it satisfies every congruence, but it is not "
        "the least solution, which lies in [0, lcm)."
    )
    NEGATIVE = (
        "The answer is congruent but negative; a truncating remainder or a symmetric "
        "representative is likely."
    )
    PRODUCT_MODULUS = (
        "The value is right, but the modulus is the product of the moduli and not their lcm, so "
        "it describes only some of the solutions."
    )
    WRONG_MODULUS = "The value is right, but the modulus is not the lcm."
    ASSUMES_COPRIME = "The answer is wrong where moduli share a factor; coprimality may be assumed."
    WRAPPED = "The answer is right modulo 2^32; a machine integer has overflowed."
    ROUNDED = "The leading digits are right and the last are not; floating point is likely."
    BIG_NUMBERS = "The answer is wrong on numbers past 31 bits; an intermediate value may overflow."
    OFF_BY_ONE = "The answer is off by one; check strict against inclusive bounds, and rounding."
    WRONG_UNIT = "The answer is off by a factor of 2 or 4; δ, 2δ and 4δ may be mixed up."
    OTHER_NOISE = "The reply fits the other noise model; `noise` may be ignored."
    WRONG_LENGTH = "The list has too many or too few entries; check its ends, and repeats."
    IMPRECISE = "The estimate is near, but further than max_error from a possible integer."
    WRONG_ANSWER = "The answer is wrong."
    ACCEPTS_INVALID = "Invalid input got an answer; the arguments are not checked."
    ACCEPTS_UNSOLVABLE = "Input with no solution got an answer; the result is not checked."
    IGNORES_AMBIGUITY = "One of several distant explanations was returned as the answer."
    REFUSES_VALID = "Valid input was refused. If that is intended, narrow the scope with `without`."
    WRONG_CODE = "The input was rightly refused, but with another error code."
    OVER_LIMIT = "The input is past the implementation's limits; declare `max_bits` or `without`."

    @property
    def key(self) -> str:
        """The name in reports."""
        return self.name.lower().replace("_", "-")


def wrong_refusal(vector: Vector, error: str | None) -> Cause:
    """Explain a reply where one side or both is a refusal."""
    expected = vector.expected.get("error")
    if error == "limit_exceeded":
        return Cause.OVER_LIMIT
    if error is not None:
        return Cause.WRONG_CODE if expected else Cause.REFUSES_VALID
    if expected == "invalid_input":
        return Cause.ACCEPTS_INVALID
    return Cause.IGNORES_AMBIGUITY if expected == "ambiguous" else Cause.ACCEPTS_UNSOLVABLE


def wrong_output(vector: Vector, expected: Json, got: Json) -> Cause:
    """Explain a wrong answer by the first sign that fits."""
    return next(
        (cause for cause, fits in _signs(vector, expected, got) if fits), Cause.WRONG_ANSWER
    )


def _signs(vector: Vector, expected: Json, got: Json) -> Iterator[tuple[Cause, bool]]:
    field = next(iter(got))
    ours, theirs = expected[field], got[field]
    if vector.op == "crt":
        is_product = got.get("modulus") == prod(read_field(vector.input, "moduli"))
        yield Cause.PRODUCT_MODULUS if is_product else Cause.WRONG_MODULUS, theirs == ours
        congruent = (theirs - ours) % expected["modulus"] == 0
        yield Cause.NEGATIVE if theirs < 0 else Cause.NOT_REDUCED, congruent
    if vector.op == "dynamic_range" and "large" not in vector.tags:
        other = "additive" if vector.input["noise"] == "wrapping" else "wrapping"
        reply = answer(vector.op, {**vector.input, "noise": other})
        yield Cause.OTHER_NOISE, "output" in reply and read_field(reply["output"], field) == theirs
    if isinstance(ours, list):
        yield Cause.WRONG_LENGTH, len(ours) != len(theirs)
        pairs = zip(_flat(ours), _flat(theirs), strict=True)
        ours, theirs = max(pairs, key=lambda pair: (pair[0] - pair[1]) ** 2)
    gap = abs(ours - theirs)
    yield Cause.WRAPPED, vector.bits > 31 and gap % 2**32 == 0
    yield Cause.ROUNDED, gap * 2**45 < abs(ours)
    if vector.op.startswith("robust"):
        yield Cause.IMPRECISE, gap <= 2 * read_field(vector.input, "max_error") + 1
    elif vector.op == "crt":
        yield Cause.ASSUMES_COPRIME, "non-coprime" in vector.tags and vector.bits <= 31
    else:
        yield Cause.WRONG_UNIT, field == "delta" and theirs in (2 * ours, 4 * ours)
        yield Cause.OFF_BY_ONE, gap == 1
    yield Cause.BIG_NUMBERS, vector.bits > 31


def _flat(entries: list[Json | Rational]) -> Iterator[Rational]:
    for entry in entries:
        yield from entry.values() if isinstance(entry, dict) else [entry]
