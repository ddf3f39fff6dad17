"""Seeded random cases, which no file holds.

A seed must give the same cases in every release, so the order of the draws may not change. An entry
that is repeated in a list of choices is that much more likely.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from math import lcm
from random import Random

from crtref.conformance import protocol
from crtref.conformance.cases.solving import is_settled, make_vector
from crtref.conformance.protocol import OPERATIONS, Json
from crtref.conformance.vector_files import Vector
from crtref.core.digits import Rational, simplest
from crtref.core.errors import LimitExceededError
from crtref.paper.prime_selection import random_primes
from crtref.solvers.integer_operations import dynamic_range
from crtref.solvers.measured_operations import unwrap_span

_BITS = (2, 3, 4, 4, 6, 8, 8, 12, 16, 21, 31, 32, 53, 63, 64, 100)
_MOST_DRAWS_PER_CASE = 1500


def fresh_cases(
    op: str, count: int, seed: int, is_wanted: Callable[[Vector], bool] = lambda vector: True
) -> Iterator[Vector]:
    """Yield `count` wanted cases, or fewer if they are too rare. A seed always gives the same."""
    generator, draws = Random(f"{op} {seed}"), 0
    while count and draws < _MOST_DRAWS_PER_CASE:
        draws += 1
        with suppress(LimitExceededError):
            vector = _draw_case(op, generator)
            if is_settled(vector) and is_wanted(vector):
                count, draws = count - 1, 0
                yield vector


def _draw_case(op: str, generator: Random) -> Vector:
    if op in ("gcrt", "robust_gcrt"):
        return _draw_several_integers(op, generator)
    if OPERATIONS[op].is_measurement:
        return make_vector(op, _draw_measurement(op, generator))
    return make_vector(op, _draw_one_integer(op, generator))


def _draw_one_integer(op: str, generator: Random) -> Json:
    bits = generator.choice(_BITS)
    factor = generator.choice([1, 1, 1, 2, 6, generator.randint(1, 2**bits)])
    size = generator.randint(1, {"crt": 6, "staircase": 3}.get(op, 4))
    moduli = [factor * generator.randint(1, 2**bits) for _ in range(size)]
    period = lcm(*moduli)
    value, other = generator.randint(0, period), generator.randint(0, period)
    if op == "crt":
        return {"moduli": moduli, "residues": _draw_congruences(moduli, value, generator)}
    if op == "shift_distance":
        return {"moduli": moduli, "x": value, "y": other}
    if op == "error_bound":
        limit = min(moduli) + (value >> generator.randint(0, period.bit_length()))
        return {"moduli": moduli, "range": limit}
    if op == "staircase":
        return {"moduli": moduli}
    settings = _draw_noise_model(moduli, bits, generator)
    return settings if op == "dynamic_range" else _draw_noisy_residues(settings, generator)


def _draw_congruences(moduli: list[int], value: int, generator: Random) -> list[int]:
    """Return a value's residues. Some are not reduced, and some systems are spoilt."""
    turns = generator.choice([[0], [0], [0, -1, 1, 7]])
    residues = [value % modulus + modulus * generator.choice(turns) for modulus in moduli]
    if generator.random() < 0.2:
        residues[0] += 1
    return residues


def _draw_noise_model(moduli: list[int], bits: int, generator: Random) -> Json:
    largest = max(min(moduli) >> generator.randint(1, bits + 2), 1)
    bound = simplest(Fraction(generator.randint(0, largest), generator.choice([1, 1, 2, 3])))
    noise = generator.choice(["additive", "wrapping"])
    return {"moduli": moduli, "max_error": bound, "noise": noise}


def _draw_noisy_residues(settings: Json, generator: Random) -> Json:
    """Observe a value at an end of the range, inside it, or just past it."""
    bound = settings["max_error"]
    limit = dynamic_range(**settings).range * generator.choice([1, 1, 1, 3])
    value = generator.choice([0, limit, generator.randint(0, limit), limit + 1 + int(2 * bound)])
    residues = []
    for modulus in settings["moduli"]:
        residue = simplest(value % modulus + _draw_error(bound, generator))
        residues.append(residue % modulus if settings["noise"] == "wrapping" else residue)
    return settings | {"residues": residues, "range": limit}


def _draw_error(bound: Rational, generator: Random) -> Rational:
    whole = int(bound)
    return generator.choice([-bound, bound, generator.randint(-whole, whole)])


def _draw_up_to(limit: int, generator: Random) -> int:
    """Draw an integer from 0 to a limit. A quarter of the draws are at one of the ends."""
    inner = generator.randint(0, limit)
    return generator.choice([0, limit, inner, inner, inner, inner, inner, inner])


def _draw_several_integers(op: str, generator: Random) -> Vector:
    count = generator.randint(1, 4)
    bound, factor = 0, 1
    if op == "robust_gcrt":
        bound = generator.choice([1, 1, 2, 5])
        factor = 4 * count * bound + generator.randint(1, 9)
    cofactors = random_primes(generator.randint(2, 5), generator.choice([5, 6, 8, 16]), generator)
    generator.shuffle(cofactors)
    moduli = [factor * cofactor for cofactor in cofactors]
    limit = factor << generator.randint(1, max(lcm(*cofactors).bit_length() // count, 1))
    values = [_draw_up_to(limit, generator) for _ in range(count)]
    residue_sets = [_draw_residue_set(values, modulus, bound, generator) for modulus in moduli]
    arguments: Json = {"moduli": moduli, "residue_sets": residue_sets, "count": count}
    if len(set(values)) == count and generator.random() < 0.4:
        # With a range, equal residues may be given only once.
        arguments["residue_sets"] = [list(dict.fromkeys(residues)) for residues in residue_sets]
        arguments["range"] = limit
    if op == "robust_gcrt":
        arguments["max_error"] = bound
    return make_vector(op, arguments, values)


def _draw_residue_set(
    values: list[int], modulus: int, bound: int, generator: Random
) -> list[Rational]:
    shuffled = generator.sample(values, len(values))
    return [(value + _draw_error(bound, generator)) % modulus for value in shuffled]


def _draw_measurement(op: str, generator: Random) -> Json:
    """Draw the fields of every measured operation, and keep those that this one takes."""
    unit = Fraction(1, generator.choice([1, 1, 4, 10, 10, 1000, 3]))
    size = generator.randint(1, 4 if op == "unwrap_several" else 5)
    longest = 2 ** generator.choice([4, 5, 6, 8, 12, 20])
    moduli = [unit * generator.randint(longest // 3, longest) for _ in range(size)]
    given = _draw_instrument(op, moduli, unit, generator)
    count = generator.randint(1, 3) if op == "unwrap_several" else 1
    start, end = _draw_window(given, count, unit, generator)
    values = [
        start + (end - start) * Fraction(_draw_up_to(1000, generator), 1000) for _ in range(count)
    ]
    lists = _draw_readings(given, values, generator)
    for axis in generator.sample(range(size), given["outliers"]):
        lists[axis] = [unit * generator.randrange(longest // 3)]
    given |= {
        "start": start,
        "end": end,
        "count": count,
        "residues": [readings[0] for readings in lists],
        "residue_sets": [sorted(readings) for readings in lists],
        "weights": [1 + 10 * bound / unit for bound in given["max_errors"]],
    }
    return protocol.read_input(op, protocol.to_wire(given))


def _draw_instrument(op: str, moduli: list[Fraction], unit: Fraction, generator: Random) -> Json:
    """Draw the other inputs of `unwrap_span`."""
    unequal = [unit * Fraction(generator.choice([0, 1, 1, 2, 3, 5, 8]), 10) for _ in moduli]
    bounds = generator.choice([unequal, [unequal[0]] * len(moduli)])
    unknown = generator.choice(["real", "real", "integer"])
    outliers = 0
    if op in ("unwrap", "unwrap_span"):
        outliers = generator.randint(0, (len(moduli) - 1) // 2)
    return {"moduli": moduli, "max_errors": bounds, "unknown": unknown, "outliers": outliers}


def _draw_window(
    instrument: Json, count: int, unit: Fraction, generator: Random
) -> tuple[Fraction, Fraction]:
    """Draw the start and end of a window, which is usually shorter than the safe span."""
    length = unwrap_span(**instrument).span * generator.choice([1, 3, 3, 7]) / 4
    if count > 1:
        length = min(length, 20 * max(instrument["moduli"]))
    start = unit * (generator.choice([0, 0, -1, -2, 5]) * length // (2 * unit))
    return start, start + unit * (length // unit)


def _draw_readings(
    instrument: Json, values: list[Fraction], generator: Random
) -> list[list[Fraction]]:
    """Observe the values on each modulus. Errors are tenths of the bound, and a few exceed it."""
    if instrument["unknown"] == "integer":
        values = [Fraction(round(value)) for value in values]
    tenths = [-10, 10, 14, *range(-9, 10)]
    return [
        [(value + bound * Fraction(generator.choice(tenths), 10)) % modulus for value in values]
        for modulus, bound in zip(instrument["moduli"], instrument["max_errors"], strict=True)
    ]
