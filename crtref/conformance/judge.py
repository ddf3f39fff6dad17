"""The judging rules. They accept every correct reply, not only the reference's."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from operator import attrgetter

from crtref.conformance import protocol
from crtref.conformance.diagnosis import Cause, Miss, bounds_of, wrong_output, wrong_refusal
from crtref.conformance.protocol import OPERATIONS, Json, read_field
from crtref.conformance.representatives import right_values
from crtref.conformance.turns import turn_limit
from crtref.conformance.vector_files import EDITION, Vector
from crtref.core.digits import Rational, readable
from crtref.core.errors import ERROR_CODES, CRTError, InvalidInputError

Interval = tuple[Rational, Rational]

_UNJUDGED = ("low", "high")
_MAY_BE_ROUNDED = ("error", "span", "delta")
_distance = attrgetter("distance")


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
    edition: int = EDITION

    @property
    def counts_turns(self) -> bool:
        """Whether a wrong turn always fails, and whole cycles never do. Not so before edition 3."""
        return self.edition >= 3


EXACT = Rules()


def judged_fields(op: str) -> list[str]:
    """Return the output fields that count. A reply to `crt` may leave out its `modulus`."""
    return [field for field in OPERATIONS[op].outputs if field not in _UNJUDGED]


def accepted(vector: Vector, rules: Rules = EXACT) -> dict[str, list[Interval]]:
    """Return the interval for each number of a correct answer; a step counts as two numbers."""
    output, tolerance = vector.expected["output"], tolerance_of(vector, rules)
    intervals = {}
    for field in judged_fields(vector.op):
        if field.startswith("estimate"):
            intervals[field] = _accepted_estimates(vector, rules)
        else:
            room = tolerance if field in _MAY_BE_ROUNDED else 0
            intervals[field] = [(x - room, x + room) for x in _flat(read_field(output, field))]
    return intervals


def _accepted_estimates(vector: Vector, rules: Rules) -> list[Interval]:
    """An estimate is near every explanation of its value, and is no wrong turn."""
    room = tolerance_of(vector, rules)
    if vector.op != "best_fit":
        room += accuracy_of(vector)
    limit = turn_limit_of(vector) if rules.counts_turns else None
    if limit is None:
        return [(high - room, low + room) for low, high in _explained(vector)]
    return [
        (max(high - room, low - limit), min(low + room, high + limit))
        for low, high in _explained(vector)
    ]


def _explained(vector: Vector) -> list[Interval]:
    """Return the least and the greatest explanation of each value that is estimated."""
    expected, output = vector.expected, vector.expected["output"]
    if vector.op == "best_fit":
        return [(read_field(output, "estimate"),) * 2]
    if vector.op in ("robust_crt", "unwrap"):
        return [(read_field(output, "low"), read_field(output, "high"))]
    lows, highs = (
        read_field(expected, key if key in expected else "integers") for key in ("lows", "highs")
    )
    return list(zip(lows, highs, strict=True))


def turn_limit_of(vector: Vector) -> Rational | None:
    """Return how far beyond the explanations an estimate may be, whatever the tolerance."""
    readings = vector.input.get("residues") or vector.input["residue_sets"]
    moduli, bounds = read_field(vector.input, "moduli"), bounds_of(vector)
    present = [i for i, reading in enumerate(readings) if reading is not None]
    limit = turn_limit([moduli[i] for i in present], [bounds[i] for i in present])
    if limit is not None and "accuracy" in vector.expected and accuracy_of(vector) > limit:
        return None
    return limit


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
    if vector.op != "crt" or not output:
        return vector.expected
    least, modulus = read_field(output, "value"), read_field(output, "modulus")
    value = right_values(least, modulus, rules.representative)[0]
    return vector.expected | {"output": output | {"value": protocol.to_wire(value)}}


def worst_miss(vector: Vector, reply: Json, rules: Rules) -> Miss | None:
    """Return the number of a well-formed answer that is furthest out, if any is."""
    return _worst_miss(vector, _numbers_of(vector.op, reply["output"]), rules)


def needed_tolerance(vector: Vector, reply: Reply, rules: Rules) -> Rational | None:
    """Return the least tolerance with which an answer would pass, if any would do."""
    if isinstance(reply, Trouble) or "output" not in vector.expected or reply.get("error"):
        return None
    tolerance = tolerance_of(vector, rules)
    # A reply to `best_fit` has two fields that may be rounded.
    for _ in judged_fields(vector.op):
        with suppress(CRTError, KeyError):
            if miss := worst_miss(vector, reply, replace(rules, tolerance=tolerance)):
                tolerance += miss.distance
    return None if judge(vector, reply, replace(rules, tolerance=tolerance)) else tolerance


def is_cycles_away(vector: Vector, reply: Reply) -> bool:
    """Say whether a right answer on a cycle is further outside the window than errors explain."""
    if not _period(vector) or isinstance(reply, Trouble) or "output" not in vector.expected:
        return False
    room = 2 * max(bounds_of(vector))
    start, end = read_field(vector.input, "start"), read_field(vector.input, "end")
    estimates = _flat(read_field(reply["output"], judged_fields(vector.op)[0]))
    return not all(start - room <= estimate <= end + room for estimate in estimates)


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
    field, value, (low, high) = miss.field, miss.got, miss.accepted
    size, side = (value - high, "above") if value > high else (low - value, "below")
    wanted = readable(low) if low == high else f"[{readable([low, high])}]"
    described = f"{field} {readable(value)} is {readable(size)} {side} {wanted}"
    return f"{described}: a wrong turn" if miss.is_wrong_turn else described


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
        if worst and worst.distance > 0:
            is_estimate = field.startswith("estimate")
            return worst._replace(is_wrong_turn=is_estimate and _is_wrong_turn(vector, got[field]))
    return None


def _is_wrong_turn(vector: Vector, estimates: list[Rational]) -> bool:
    """Say whether no pairing keeps every estimate within the turn limit of its explanations."""
    if (limit := turn_limit_of(vector)) is None:
        return False
    near = [(low - limit, high + limit) for low, high in _explained(vector)]
    return not any(
        all(
            Miss("estimate", x, _moved(vector, "estimate", x, ends, EXACT)).distance <= 0
            for x, ends in pairs
        )
        for pairs in _pairings(vector, estimates, near)
    )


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


def _moved(vector: Vector, field: str, got: Rational, ends: Interval, rules: Rules) -> Interval:
    """Where an answer is right up to whole periods, take the allowed copy that is nearest."""
    low, high = ends
    if (period := _period(vector)) and field != "error":
        turns = (2 * got - low - high + period) // (2 * period)
        if not rules.counts_turns:
            turns = min(max(turns, -1), 1)
        return low + turns * period, high + turns * period
    if field != "value":
        return ends
    modulus = read_field(vector.expected["output"], "modulus")
    if rules.representative == "any":
        value = low + (2 * (got - low) + modulus) // (2 * modulus) * modulus
    else:
        value = min(right_values(low, modulus, rules.representative), key=lambda x: (x - got) ** 2)
    return value, value
