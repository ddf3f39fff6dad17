"""Tags say what a vector asks of an implementation. They are computed, so none is forgotten."""

from collections.abc import Iterator
from math import gcd, prod
from typing import Any

from crtref.conformance.protocol import Json, numbers_in
from crtref.core.classic import least_common_multiple
from crtref.solvers.api import dynamic_range

TAGS = {
    "additive": "The noise model is additive.",
    "wrapping": "The noise model is wrapping.",
    "invalid-input": "The expected reply is `invalid_input`.",
    "no-solution": "The expected reply is `no_solution`.",
    "ambiguous": "The expected reply is `ambiguous`.",
    "empty": "There are no moduli.",
    "single-modulus": "There is one modulus.",
    "modulus-one": "A modulus is 1.",
    "repeated-modulus": "A modulus occurs twice.",
    "unsorted": "The moduli do not ascend.",
    "non-coprime": "Two moduli share a factor; for `robust_gcrt`, beyond the gcd of all.",
    "negative": "An input number is negative.",
    "unreduced": "A residue is outside [0, modulus).",
    "rational": "An input number is not an integer.",
    "zero-error": "`max_error` is 0.",
    "small-modulus": "A modulus is at most 4·`max_error`.",
    "beyond-closed-form": "`robust_crt` with 4·`max_error` at least the gcd of the moduli.",
    "past-guarantee": "`robust_crt` with a range past `dynamic_range`.",
    "no-slack": "`robust_crt` where exactly one estimate is correct.",
    "with-range": "`gcrt` or `robust_gcrt` with a range.",
    "collapsed": "A residue list is shorter than `count`.",
    "repeated-residues": "A residue list has an entry twice.",
    "long-list": "There are more than 64 moduli.",
    "huge-numbers": "A number has more than 4,300 digits.",
    "large": "Too large for a plain scan; slow implementations leave this out.",
}

_SCAN_LIMIT = 100_000
_HUGE = 10**4300


def describe(op: str, arguments: Json, output: Json, error: str | None) -> tuple[list[str], int]:
    """Return a case's tags, and the bits of its largest number, counting the lcm."""
    moduli = [m for m in arguments["moduli"] if isinstance(m, int) and m > 0]
    lcm = least_common_multiple(moduli)
    every = [lcm, *numbers_in(arguments), *numbers_in(output)]
    largest = max(max(abs(number.numerator), number.denominator) for number in every)
    facts = dict(_facts(op, arguments, moduli, lcm))
    if op == "robust_crt" and error != "invalid_input":
        settings = {key: arguments[key] for key in ("moduli", "max_error", "noise")}
        facts["past-guarantee"] = arguments["range"] > dynamic_range(**settings).range
        facts["beyond-closed-form"] = 4 * arguments["max_error"] >= gcd(*moduli)
        if output:
            facts["no-slack"] = output["high"] - output["low"] == 2 * arguments["max_error"]
    if error:
        facts[error.replace("_", "-")] = True
    facts["huge-numbers"] = largest >= _HUGE
    facts["large"] = error != "invalid_input" and _is_large(op, arguments, output, lcm, largest)
    return [tag for tag in TAGS if facts.get(tag)], largest.bit_length()


def _facts(op: str, arguments: Json, moduli: list[int], lcm: int) -> Iterator[tuple[str, bool]]:
    given = arguments["moduli"]
    factor = gcd(*moduli) if op == "robust_gcrt" and moduli else 1
    rows = arguments.get("residue_sets") or [[r] for r in arguments.get("residues", [])]
    yield str(arguments.get("noise")), True
    yield "empty", not given
    yield "single-modulus", len(given) == 1
    yield "long-list", len(given) > 64
    yield "modulus-one", 1 in given
    yield "repeated-modulus", len(set(given)) < len(given)
    yield "unsorted", given != sorted(given)
    yield "non-coprime", lcm // factor != prod(m // factor for m in moduli)
    yield "negative", any(number < 0 for number in numbers_in(arguments))
    yield "rational", any(number.denominator != 1 for number in numbers_in(arguments))
    yield "unreduced", any(not 0 <= r < m for m, row in zip(given, rows, strict=False) for r in row)
    if "max_error" in arguments:
        yield "zero-error", arguments["max_error"] == 0
        yield "small-modulus", any(m <= 4 * arguments["max_error"] for m in moduli)
    if "count" in arguments:
        yield "with-range", "range" in arguments
        yield "collapsed", any(len(row) < arguments["count"] for row in rows)
        yield "repeated-residues", any(len(set(row)) < len(row) for row in rows)


def _is_large(op: str, arguments: Json, output: Json, lcm: int, largest: int) -> bool:
    if op in ("crt", "shift_distance"):
        return largest.bit_length() > 4096
    scanned: Any = arguments.get("range", output.get("range", lcm))
    return bool(scanned > _SCAN_LIMIT or arguments.get("count", 0) > 6)
