"""The judging rules. They accept every correct reply, not only the reference's."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from crtref.conformance import protocol
from crtref.conformance.cases.vectors import Vector
from crtref.conformance.diagnosis import Cause, Miss, wrong_output, wrong_refusal
from crtref.conformance.protocol import OPERATIONS, Json, read_field
from crtref.core.digits import Rational, readable
from crtref.core.errors import ERROR_CODES, CRTError, InvalidInputError
from crtref.solvers.results import Congruence

Interval = tuple[Rational, Rational]

_UNJUDGED = ("low", "high")
_MAY_BE_ROUNDED = ("estimate", "estimates", "error", "span", "delta")


@dataclass(frozen=True)
class Trouble:
    """No usable reply came. This is never a correct refusal."""

    cause: Cause
    detail: str


Reply = Json | Trouble


@dataclass(frozen=True)
class Rules:
    """What is allowed for. Without a `tolerance`, a vector's own holds, or else none."""

    tolerance: Rational | None = None
    representative: str = "least"


EXACT = Rules()


def judged_fields(op: str) -> list[str]:
    """Return the output fields that count. A reply to `crt` may leave out its `modulus`."""
    return [field for field in OPERATIONS[op].outputs if field not in _UNJUDGED]


def accepted(vector: Vector, rules: Rules = EXACT) -> dict[str, list[Interval]]:
    """Return the interval for each number of a correct answer; a step counts as two numbers."""
    expected, output = vector.expected, vector.expected["output"]
    numbers = {field: _flat(read_field(output, field)) for field in judged_fields(vector.op)}
    intervals = {field: [(x, x) for x in values] for field, values in numbers.items()}
    if vector.op in ("robust_crt", "unwrap"):
        ends = [(read_field(output, "low"), read_field(output, "high"))]
        intervals["estimate"] = _near_all(ends, accuracy_of(vector))
    elif vector.op in ("robust_gcrt", "unwrap_several"):
        lows, highs = (
            read_field(expected, key if key in expected else "integers")
            for key in ("lows", "highs")
        )
        intervals["estimates"] = _near_all(list(zip(lows, highs, strict=True)), accuracy_of(vector))
    tolerance = tolerance_of(vector, rules)
    return {
        field: [(a - tolerance, b + tolerance) for a, b in pairs]
        if field in _MAY_BE_ROUNDED
        else pairs
        for field, pairs in intervals.items()
    }


def accuracy_of(vector: Vector) -> Rational:
    """Return how near an estimate must be to every explanation."""
    if "accuracy" in vector.expected:
        accuracy: Rational = read_field(vector.expected, "accuracy")
        return accuracy
    if "max_errors" not in vector.input:
        return _flat(read_field(vector.input, "max_error"))[0]
    bounds = _flat(read_field(vector.input, "max_errors"))
    readings = vector.input.get("residues") or vector.input["residue_sets"]
    return max([t for t, seen in zip(bounds, readings, strict=True) if seen is not None] or bounds)


def tolerance_of(vector: Vector, rules: Rules) -> Rational:
    """Return what is allowed for rounding."""
    if rules.tolerance is None and "tolerance" in vector.expected:
        tolerance: Rational = read_field(vector.expected, "tolerance")
        return tolerance
    return rules.tolerance or 0


def judge(vector: Vector, reply: Reply, rules: Rules = EXACT) -> Cause | None:
    """Return the likely cause of a failure, or None if the reply is correct."""
    if isinstance(reply, Trouble):
        return reply.cause
    error, output = reply.get("error"), reply.get("output")
    if error is not None:
        if output is not None or error not in ERROR_CODES:
            return Cause.MALFORMED
        return None if error == vector.expected.get("error") else wrong_refusal(vector, error)
    try:
        got = _numbers_of(vector.op, output)
    except CRTError:
        return Cause.MALFORMED
    if "output" not in vector.expected:
        return wrong_refusal(vector, None)
    miss = _worst_miss(vector, got, rules)
    return None if miss is None else wrong_output(vector, miss, rules.representative)


def describe_reply(reply: Reply) -> str:
    """Return what came, as text, without the id."""
    if isinstance(reply, Trouble):
        return reply.detail
    try:
        return protocol.dumps({key: value for key, value in reply.items() if key != "id"})
    except RecursionError:
        return "a reply that is nested too deeply to show"


def expectation(vector: Vector, rules: Rules) -> Json:
    """Return what a vector expects, with `crt`'s value as the implementation represents it."""
    output = vector.expected.get("output")
    if vector.op != "crt" or not output or rules.representative != "centred":
        return vector.expected
    centred = Congruence(read_field(output, "value"), read_field(output, "modulus")).centred
    return vector.expected | {"output": output | {"value": protocol.to_wire(centred)}}


def rounding_miss(vector: Vector, reply: Json, rules: Rules) -> Rational | None:
    """Return the tolerance with which a well-formed answer would pass, if any would do."""
    miss = _worst_miss(vector, _numbers_of(vector.op, reply["output"]), rules)
    is_excusable = miss is not None and miss.field in _MAY_BE_ROUNDED
    return _distance(miss) + tolerance_of(vector, rules) if miss and is_excusable else None


def describe_miss(vector: Vector, reply: Reply, rules: Rules) -> str:
    """Say in decimals how far an answer is from a correct one, or what is wrong with its form."""
    if isinstance(reply, Trouble) or reply.get("output") is None:
        return ""
    try:
        got = _numbers_of(vector.op, reply["output"])
    except CRTError as error:
        return str(error)
    if "output" not in vector.expected or (miss := _worst_miss(vector, got, rules)) is None:
        return ""
    field, value, (low, high) = miss
    size, side = (value - high, "above") if value > high else (low - value, "below")
    wanted = readable(low) if low == high else f"[{readable([low, high])}]"
    return f"{field} {readable(value)} is {readable(size)} {side} {wanted}"


def _near_all(ends: list[Interval], accuracy: Rational) -> list[Interval]:
    return [(high - accuracy, low + accuracy) for low, high in ends]


def _flat(value: object) -> list[Rational]:
    return list(protocol.numbers_in(value))


def _numbers_of(op: str, output: object) -> dict[str, list[Rational]]:
    if not isinstance(output, dict):
        raise InvalidInputError("output: must be a JSON object")
    fields = [f for f in judged_fields(op) if f != "modulus" or output.get(f) is not None]
    got = {field: _flat(read_field(output, field)) for field in fields}
    return {field: values if field == "steps" else sorted(values) for field, values in got.items()}


def _worst_miss(vector: Vector, got: dict[str, list[Rational]], rules: Rules) -> Miss | None:
    """Return the number that is furthest out, in the first field that has one."""
    for field, intervals in accepted(vector, rules).items():
        if field not in got:
            continue
        if len(got[field]) != len(intervals):
            return Miss("length", len(got[field]), (len(intervals), len(intervals)))
        misses = [
            [Miss(field, x, _moved(vector, field, x, ends, rules)) for x, ends in pairs]
            for pairs in _pairings(vector, got[field], intervals)
        ]
        worst = min((max(row, key=_distance) for row in misses if row), key=_distance, default=None)
        if worst and _distance(worst) > 0:
            return worst
    return None


def _pairings(
    vector: Vector, got: list[Rational], intervals: list[Interval]
) -> Iterator[Iterable[tuple[Rational, Interval]]]:
    """Pair numbers with intervals in order; on a cycle, any of them may come first."""
    if len(got) > 1 and (period := _period(vector)):
        turned = sorted(got, key=lambda x: x % period)
        for first in range(len(got)):
            yield zip(turned[first:] + turned[:first], intervals, strict=True)
    else:
        yield zip(got, intervals, strict=True)


def _period(vector: Vector) -> Rational:
    """Return the length of a cyclic window, or else 0."""
    if vector.input.get("cyclic") is not True:
        return 0
    period: Rational = read_field(vector.input, "end") - read_field(vector.input, "start")
    return period


def _distance(miss: Miss) -> Rational:
    return max(miss.accepted[0] - miss.got, miss.got - miss.accepted[1])


def _moved(vector: Vector, field: str, got: Rational, ends: Interval, rules: Rules) -> Interval:
    """Where an answer is right up to whole periods, take the allowed copy that is nearest."""
    low, high = ends
    if (period := _period(vector)) and field != "error":
        turns = min(max((2 * got - low - high + period) // (2 * period), -1), 1)
    elif field == "value" and rules.representative != "least":
        period = read_field(vector.expected["output"], "modulus")
        turns = (2 * (got - low) + period) // (2 * period)
        if rules.representative == "centred":
            # Half of an even period is as near to 0 as its negative is.
            turns = -(2 * low > period or (2 * low == period and got < 0))
    else:
        return ends
    return low + turns * period, high + turns * period
