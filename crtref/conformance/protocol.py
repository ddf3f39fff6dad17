"""Protocol version 1: each operation's fields, and numbers as strings."""

import json
from codecs import BOM_UTF8
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from fractions import Fraction
from math import isfinite
from typing import Any

from crtref.core.digits import Rational, parse_ratio, parse_wire, shorten, to_decimal, to_text
from crtref.core.errors import CRTError, InvalidInputError
from crtref.solvers import integer_operations, measured_operations
from crtref.solvers.results import Status

PROTOCOL_VERSION = "1"

Json = dict[str, Any]
Parse = Callable[[str, str], Rational]


@dataclass(frozen=True)
class Operation:
    """An operation's reference function and its fields on the wire."""

    function: Callable[..., Any]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    optional: tuple[str, ...] = ()
    has_budget: bool = True
    is_measurement: bool = False

    @property
    def write(self) -> Callable[[Rational], str]:
        """How its numbers are written. Adapters for the integer operations expect fractions."""
        return to_decimal if self.is_measurement else to_text


OPERATIONS = {
    "crt": Operation(
        integer_operations.crt, ("moduli", "residues"), ("value", "modulus"), has_budget=False
    ),
    "shift_distance": Operation(
        integer_operations.shift_distance, ("moduli", "x", "y"), ("distance",), has_budget=False
    ),
    "error_bound": Operation(integer_operations.error_bound, ("moduli", "range"), ("delta",)),
    "staircase": Operation(integer_operations.staircase, ("moduli",), ("steps",)),
    "dynamic_range": Operation(
        integer_operations.dynamic_range, ("moduli", "max_error", "noise"), ("range",)
    ),
    "robust_crt": Operation(
        integer_operations.robust_crt,
        ("moduli", "residues", "range", "max_error", "noise"),
        ("low", "high", "estimate"),
    ),
    "gcrt": Operation(
        integer_operations.gcrt, ("moduli", "residue_sets", "count"), ("values",), ("range",)
    ),
    "robust_gcrt": Operation(
        integer_operations.robust_gcrt,
        ("moduli", "residue_sets", "count", "max_error"),
        ("estimates",),
        ("range",),
    ),
    "unwrap": Operation(
        measured_operations.unwrap,
        ("moduli", "residues", "max_errors", "start", "end", "unknown", "outliers"),
        ("low", "high", "estimate"),
        ("cyclic",),
        is_measurement=True,
    ),
    "unwrap_span": Operation(
        measured_operations.unwrap_span,
        ("moduli", "max_errors", "unknown", "outliers"),
        ("span",),
        is_measurement=True,
    ),
    "best_fit": Operation(
        measured_operations.best_fit,
        ("moduli", "residues", "weights", "start", "end"),
        ("estimate", "error"),
        ("cyclic",),
        is_measurement=True,
    ),
    "unwrap_several": Operation(
        measured_operations.unwrap_several,
        ("moduli", "residue_sets", "count", "max_errors", "start", "end", "unknown"),
        ("estimates",),
        ("cyclic",),
        is_measurement=True,
    ),
}

VERDICTS = [status.name.lower() for status in Status]
"""In a table or an exported file, a verdict's number is its index in this list."""

WORDS = ("noise", "unknown", "cyclic")
"""The fields that hold no number."""

STEP_FIELDS = ("start", "width")

LIST_DEPTH = {
    "max_errors": 1,
    "weights": 1,
    "lows": 1,
    "highs": 1,
    "moduli": 1,
    "residues": 1,
    "residue_sets": 2,
    "values": 1,
    "estimates": 1,
    "integers": 1,
}


def dumps(message: object) -> str:
    """Write one line of compact ASCII JSON."""
    return json.dumps(message, separators=(",", ":"))


def loads(line: str | bytes, what: str) -> Json:
    """Read one JSON object, however damaged the line is."""
    try:
        message = _DECODER.decode(
            line if isinstance(line, str) else line.removeprefix(BOM_UTF8).decode()
        )
    except (ValueError, RecursionError) as error:
        raise InvalidInputError(f"{what}: not valid JSON ({shorten(str(error), 100)})") from None
    if not isinstance(message, dict):
        raise InvalidInputError(f"{what}: must be a JSON object")
    return message


def _finite(text: str) -> float:
    if not isfinite(number := float(text)):
        raise ValueError(f"{shorten(text)} is not a finite number")
    return number


def _unique(pairs: list[tuple[str, Any]]) -> Json:
    if len(message := dict(pairs)) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"the key {shorten(repeated)!r} is there twice")
    return message


# A bare number is wrong wherever a field is read, so a huge one need not be converted.
_DECODER = json.JSONDecoder(
    parse_int=lambda text: int(text[:600]),
    parse_float=_finite,
    parse_constant=_finite,
    object_pairs_hook=_unique,
)


def to_wire(value: Any, write: Callable[[Rational], str] = to_text) -> Any:
    """Turn every number of a nested value into a string.

    >>> to_wire({"delta": Fraction(77, 4), "values": (1, 2)})
    {'delta': '77/4', 'values': ['1', '2']}
    """
    if isinstance(value, int | Fraction) and not isinstance(value, bool):
        return write(value)
    if isinstance(value, list | tuple):
        return [to_wire(entry, write) for entry in value]
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, Mapping):
        return {key: to_wire(entry, write) for key, entry in value.items()}
    return value


def is_whole(op: str, field: str) -> bool:
    """Say whether an input can only be an integer; a request then writes it in plain digits."""
    if OPERATIONS[op].is_measurement:
        return False
    return field != "max_error" and not (op.startswith("robust") and field.startswith("residue"))


def read_field(message: Json, field: str, parse: Parse = parse_wire) -> Any:
    """Return a field's exact value, or name what is wrong with it."""
    if field not in message:
        raise InvalidInputError(f"{field}: missing")
    value = message[field]
    if field in WORDS:
        return value
    if field != "steps":
        return _numbers(value, field, LIST_DEPTH.get(field, 0), parse)
    if not isinstance(value, list) or not all(isinstance(step, dict) for step in value):
        raise InvalidInputError("steps: must be a list of objects")
    return [{key: read_field(step, key) for key in STEP_FIELDS} for step in value]


def _numbers(value: object, field: str, depth: int, parse: Parse) -> Any:
    if depth:
        if not isinstance(value, list):
            raise InvalidInputError(f"{field}: must be a list")
        if depth == 1 and all(isinstance(entry, str) for entry in value):
            # Naming each entry of a long list costs more than reading it, so wait for a bad one.
            with suppress(CRTError):
                return [parse(entry, field) for entry in value]
        # Only a reading can be missing; the operations on integers refuse that themselves.
        may_be_null = field.startswith("residue") and "[" not in field
        return [
            None
            if entry is None and may_be_null
            else _numbers(entry, f"{field}[{i}]", depth - 1, parse)
            for i, entry in enumerate(value)
        ]
    if not isinstance(value, str):
        raise InvalidInputError(f'{field}: must be a number in a string, like "12"')
    return parse(value, field)


def numbers_in(value: Any) -> Iterator[Rational]:
    """Yield every number of a nested value that has been read."""
    if isinstance(value, int | Fraction) and not isinstance(value, bool):
        yield value
    elif isinstance(value, list | tuple | dict):
        for entry in value.values() if isinstance(value, dict) else value:
            yield from numbers_in(entry)


def read_input(op: object, given: object) -> Json:
    """Turn a request's input into keyword arguments."""
    if not isinstance(op, str) or op not in OPERATIONS:
        raise InvalidInputError(f"op: must be one of hello, {', '.join(OPERATIONS)}")
    if not isinstance(given, dict):
        raise InvalidInputError("input: must be a JSON object")
    operation = OPERATIONS[op]
    present = [field for field in operation.optional if given.get(field) is not None]
    return {
        field: read_field(given, field, parse_ratio if is_whole(op, field) else parse_wire)
        for field in (*operation.inputs, *present)
    }


def write_output(op: str, result: object) -> Json:
    """Return exactly the operation's output fields."""
    operation = OPERATIONS[op]
    return {field: to_wire(getattr(result, field), operation.write) for field in operation.outputs}


def refusal(error: CRTError) -> Json:
    """Return the fields of a reply that refuses."""
    return {"error": error.code, "message": str(error)}


def request(request_id: str, op: str, given: str) -> str:
    """Write a request line, without its line end, around an input that is JSON already."""
    return f'{{"id":"{request_id}","op":"{op}","input":{given}}}'
