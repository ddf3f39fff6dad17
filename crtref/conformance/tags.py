"""Tags say what a vector asks of an implementation. They are computed, so none is forgotten."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from math import gcd, prod
from typing import Any

from crtref.conformance.protocol import OPERATIONS, Json, numbers_in
from crtref.core.classic import least_common_multiple
from crtref.core.digits import Rational, to_decimal
from crtref.core.errors import CRTError
from crtref.core.limits import Budget
from crtref.instruments.analysis.guarantees import is_safe
from crtref.solvers.integer_operations import dynamic_range, robust_crt
from crtref.solvers.measured_operations import read_model
from crtref.solvers.one.explanations import Explanations
from crtref.solvers.one.model import Model, grid_for
from crtref.solvers.one.unwrapping import unwrap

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
    "fractional-modulus": "A modulus is not an integer.",
    "no-finite-decimal": "A measurement has a number like 1/3, in its input or its answer.",
    "real-unknown": "The unknown of a measurement is real.",
    "integer-unknown": "The unknown of a measurement is an integer.",
    "unequal-bounds": "The readings have different bounds or weights.",
    "outliers": "Some readings may be arbitrarily wrong.",
    "cyclic": "The window's ends are one point. Only an instrument's cases have this.",
    "zero-error": "An error bound is 0.",
    "small-modulus": "A modulus is at most four times its error bound.",
    "near-wrap": "A reading is so near a whole turn that it, or another, may have wrapped past it.",
    "range-end": "The value is within twice the bound of an end of the range, inside or outside.",
    "at-bound": "`unwrap` where any narrower bounds change the verdict, so that rounding can too.",
    "beyond-closed-form": "`robust_crt` with 4·`max_error` at least the gcd of the moduli.",
    "past-guarantee": "The range is past `dynamic_range`, or the window is not safe.",
    "no-slack": "`robust_crt` or `unwrap` where exactly one estimate is correct.",
    "with-range": "`gcrt` or `robust_gcrt` with a range.",
    "collapsed": "A residue list is shorter than `count`.",
    "repeated-residues": "A residue list has an entry twice.",
    "long-list": "There are more than 64 moduli.",
    "huge-numbers": "A number has more than 4,300 digits.",
    "large": "Too large for a plain scan; slow implementations leave this out.",
}

_SCAN_LIMIT = 100_000
_MOST_SCANNED_TURNS = 2000
_MOST_PLAIN_MODULI = 10_000
_HUGE = 10**4300

_Facts = Iterator[tuple[str, bool]]


def describe(op: str, arguments: Json, output: Json, error: str | None) -> tuple[list[str], int]:
    """Return a case's tags, and the bits of its largest number, counting the lcm of integers."""
    is_measurement = OPERATIONS[op].is_measurement
    moduli = [m for m in arguments["moduli"] if isinstance(m, int) and m > 0]
    lcm = least_common_multiple(moduli)
    every = [0 if is_measurement else lcm, *numbers_in(arguments), *numbers_in(output)]
    largest = max(max(abs(number.numerator), number.denominator) for number in every)
    facts = dict(_input_facts(op, arguments, moduli, lcm))
    if error != "invalid_input":
        if op == "robust_crt":
            facts.update(_decoding_facts(arguments, output, error))
        elif op == "unwrap":
            facts.update(_unwrapping_facts(arguments, output, error))
        facts["large"] = _is_large(op, arguments, output, lcm, largest)
    if error:
        facts[error.replace("_", "-")] = True
    facts["huge-numbers"] = largest >= _HUGE
    facts["no-finite-decimal"] = is_measurement and any("/" in to_decimal(x) for x in every)
    return [tag for tag in TAGS if facts.get(tag)], largest.bit_length()


def is_near_wrap(reading: Rational, modulus: Rational, bound: Rational, largest: Rational) -> bool:
    """Say whether another reading of the same value, unwrapped, can lie on a different turn."""
    return not bound + largest <= reading % modulus < modulus - bound - largest


def _input_facts(op: str, arguments: Json, moduli: list[int], lcm: int) -> _Facts:
    given = arguments["moduli"]
    factor = gcd(*moduli) if op == "robust_gcrt" and moduli else 1
    rows = arguments.get("residue_sets") or [[r] for r in arguments.get("residues", [])]
    rows = [[entry for entry in row or [] if entry is not None] for row in rows]
    bounds = arguments.get(
        "max_errors", [arguments["max_error"]] * len(given) if "max_error" in arguments else []
    )
    yield str(arguments.get("noise")), True
    yield f"{arguments.get('unknown')}-unknown", True
    yield "empty", not given
    yield "single-modulus", len(given) == 1
    yield "long-list", len(given) > 64
    yield "modulus-one", 1 in given
    yield "repeated-modulus", len(set(given)) < len(given)
    yield "unsorted", given != sorted(given)
    yield "non-coprime", lcm // factor != prod(m // factor for m in moduli)
    yield "negative", any(number < 0 for number in numbers_in(arguments))
    yield "rational", any(number.denominator != 1 for number in numbers_in(arguments))
    yield "fractional-modulus", OPERATIONS[op].is_measurement and any(m % 1 for m in given)
    yield "unreduced", any(not 0 <= r < m for m, row in zip(given, rows, strict=False) for r in row)
    yield "unequal-bounds", len(set(arguments.get("weights", bounds))) > 1
    yield "outliers", arguments.get("outliers", 0) > 0
    yield "cyclic", arguments.get("cyclic") is True
    yield "zero-error", 0 in bounds
    yield "small-modulus", any(0 < m <= 4 * t for m, t in zip(given, bounds, strict=False))
    if op in ("robust_crt", "unwrap") and arguments.get("noise") != "additive":
        triples, largest = zip(given, rows, bounds, strict=False), max(bounds, default=0)
        yield (
            "near-wrap",
            any(m > 0 and is_near_wrap(r, m, t, largest) for m, row, t in triples for r in row),
        )
    if "count" in arguments:
        yield "with-range", "range" in arguments
        yield "collapsed", any(0 < len(row) < arguments["count"] for row in rows)
        yield "repeated-residues", any(len(set(row)) < len(row) for row in rows)


def _decoding_facts(arguments: Json, output: Json, error: str | None) -> _Facts:
    moduli, bound, limit = tuple(arguments["moduli"]), arguments["max_error"], arguments["range"]
    yield "past-guarantee", limit > _guaranteed_range(moduli, bound, arguments["noise"])
    yield "beyond-closed-form", 4 * bound >= gcd(*moduli)
    yield from _answer_facts(output, 0, limit, bound)
    if error == "no_solution":
        # Moving the residues up moves the range down, which it cannot do itself.
        reach = 2 * bound // 1 + 1
        wider = {"residues": [r + reach for r in arguments["residues"]], "range": limit + 2 * reach}
        yield (
            "range-end",
            _verdict(robust_crt, **arguments | wider | {"noise": "wrapping"}) != error
            and (
                arguments["noise"] == "wrapping"
                or _verdict(robust_crt, **arguments | {"noise": "wrapping"}) == error
            ),
        )


def _unwrapping_facts(arguments: Json, output: Json, error: str | None) -> _Facts:
    readings = arguments["residues"]
    model = read_model(**{key: value for key, value in arguments.items() if key != "residues"})
    largest = max(model.bounds)
    yield "past-guarantee", not _is_safe(model)
    yield from _answer_facts(output, model.start, model.end, largest)
    if error == "no_solution":
        reach = 2 * largest + model.is_integer
        wider = replace(model, start=model.start - reach, end=model.end + reach, cyclic=False)
        yield "range-end", Explanations(wider, readings, Budget()).any() is not None
    else:
        real = replace(model, is_integer=False)
        hair = Fraction(1, 8 * grid_for(real, numbers_in(readings), Budget()).scale)
        narrower = replace(model, bounds=tuple(bound - hair for bound in model.bounds))
        yield "at-bound", _verdict(unwrap, narrower, readings, Budget(), advise=False) != error


def _answer_facts(output: Json, start: Rational, end: Rational, bound: Rational) -> _Facts:
    if output:
        yield "no-slack", output["high"] - output["low"] == 2 * bound
        yield "range-end", min(output["low"] - start, end - output["high"]) <= 2 * bound


def _verdict(decode: Any, *given: Any, **named: Any) -> str | None:
    try:
        decode(*given, **named)
    except CRTError as refusal:
        return refusal.code
    return None


@lru_cache(maxsize=64)
def _guaranteed_range(moduli: tuple[int, ...], bound: Rational, noise: Any) -> int:
    return dynamic_range(moduli=moduli, max_error=bound, noise=noise).range


@lru_cache(maxsize=64)
def _is_safe(model: Model) -> bool:
    return is_safe(model, Budget())


def _is_large(op: str, arguments: Json, output: Json, lcm: int, largest: int) -> bool:
    moduli = arguments["moduli"]
    if op in ("crt", "shift_distance"):
        return largest.bit_length() > 4096 or len(moduli) > _MOST_PLAIN_MODULI
    if OPERATIONS[op].is_measurement:
        length = output["span"] if op == "unwrap_span" else arguments["end"] - arguments["start"]
        is_long = arguments.get("unknown") == "integer" and length > _SCAN_LIMIT
        return bool(
            is_long or length > _MOST_SCANNED_TURNS * min(moduli) or arguments.get("count", 0) > 4
        )
    scanned: Any = arguments.get("range", output.get("range", lcm))
    return bool(scanned > _SCAN_LIMIT or arguments.get("count", 0) > 6)
