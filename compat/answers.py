"""A user's answers to exported cases: right ones, and those of a decoder with a fault."""

import csv
import io
import json
from collections.abc import Callable, Sequence
from fractions import Fraction

from compat.installation import Json

IsFaulty = Callable[[Json], bool]
"""Says whether the decoder fails on a request's input, or on a row of a table."""

# No seeded instrument or modulus allows an error this large, under any rule of judging.
_FAR_OFF = Fraction(3001, 2)


def replies(requests: str, right_replies: str, is_faulty: IsFaulty) -> str:
    """Return JSON Lines in which a faulty reply is far off, or answers what it should refuse."""
    lines = []
    for request, reply in zip(_objects(requests), _objects(right_replies), strict=True):
        if request["op"] != "hello" and is_faulty(request["input"]):
            wrong = {field: _moved(value) for field, value in reply.get("output", {}).items()}
            reply = {"id": reply["id"], "output": wrong or {"estimate": "1", "value": "1"}}
        lines.append(json.dumps(reply) + "\n")
    return "".join(lines)


def table(cases: str, key: str, is_faulty: IsFaulty) -> str:
    """Answer an exported CSV by its column `key`, with the middle of each accepted interval."""
    rows = rows_of(cases)
    outputs = [name.removesuffix("_min") for name in rows[0] if name.endswith("_min")]
    lines = [[key, *outputs, "refusal"]]
    for row in rows:
        fails = is_faulty(row)
        if row["expected"] == "ok":
            lines.append([row[key], *(_middle(row, name, fails) for name in outputs), ""])
        elif fails:
            lines.append([row[key], *("1" for _ in outputs), ""])
        else:
            lines.append([row[key], *("" for _ in outputs), row["expected"]])
    return "".join(",".join(line) + "\n" for line in lines)


def rows_of(cases: str) -> Sequence[Json]:
    """Read an exported CSV."""
    return list(csv.DictReader(io.StringIO(cases)))


def _objects(lines: str) -> list[Json]:
    return list(map(json.loads, lines.splitlines()))


def _middle(row: Json, name: str, fails: bool) -> str:
    middle = (Fraction(row[f"{name}_min"]) + Fraction(row[f"{name}_max"])) / 2
    return str(middle + _FAR_OFF if fails else middle)


def _moved(value: object) -> object:
    if isinstance(value, list):
        return list(map(_moved, value))
    if isinstance(value, dict):
        return {key: _moved(entry) for key, entry in value.items()}
    return str(Fraction(str(value)) + _FAR_OFF)
