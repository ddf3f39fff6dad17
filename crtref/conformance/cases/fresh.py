"""Seeded cases that no file holds."""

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
_PATIENCE = 1500


def fresh_cases(
    op: str, count: int, seed: int, is_wanted: Callable[[Vector], bool] = lambda vector: True
) -> Iterator[Vector]:
    """Yield `count` wanted cases, or fewer if they are too rare. A seed always gives the same."""
    generator, misses = Random(f"{op} {seed}"), 0
    draw = (
        _several if op.endswith("gcrt") else _measured if OPERATIONS[op].is_measurement else _single
    )
    while count and misses < _PATIENCE:
        misses += 1
        with suppress(LimitExceededError):
            vector = make_vector(op, *draw(op, generator))
            if is_settled(vector) and is_wanted(vector):
                count, misses = count - 1, 0
                yield vector


def _error(generator: Random, bound: Rational) -> Rational:
    whole = int(bound)
    return generator.choice([-bound, bound, generator.randint(-whole, whole)])


def _single(op: str, generator: Random) -> tuple[Json, None]:
    bits = generator.choice(_BITS)
    factor = generator.choice([1, 1, 1, 2, 6, generator.randint(1, 2**bits)])
    size = generator.randint(1, 6 if op == "crt" else 3 if op == "staircase" else 4)
    moduli = [factor * generator.randint(1, 2**bits) for _ in range(size)]
    period = lcm(*moduli)
    value, other = (generator.randint(0, period) for _ in range(2))
    arguments: Json = {"moduli": moduli}
    if op == "crt":
        turns = generator.choice([[0], [0], [0, -1, 1, 7]])
        arguments["residues"] = [value % m + m * generator.choice(turns) for m in moduli]
        arguments["residues"][0] += generator.random() < 0.2
    elif op == "shift_distance":
        arguments |= {"x": value, "y": other}
    elif op == "error_bound":
        arguments["range"] = min(moduli) + (value >> generator.randint(0, period.bit_length()))
    elif op != "staircase":
        reach = max(min(moduli) >> generator.randint(1, bits + 2), 1)
        bound = simplest(Fraction(generator.randint(0, reach), generator.choice([1, 1, 2, 3])))
        arguments |= {"max_error": bound, "noise": generator.choice(["additive", "wrapping"])}
    if op == "robust_crt":
        limit = dynamic_range(**arguments).range * generator.choice([1, 1, 1, 3])
        value = generator.choice(
            [0, limit, generator.randint(0, limit), limit + 1 + int(2 * bound)]
        )
        residues = [simplest(value % m + _error(generator, bound)) for m in moduli]
        if arguments["noise"] == "wrapping":
            residues = [residue % m for residue, m in zip(residues, moduli, strict=True)]
        arguments |= {"residues": residues, "range": limit}
    return arguments, None


def _several(op: str, generator: Random) -> tuple[Json, list[int]]:
    count = generator.randint(1, 4)
    bound = generator.choice([1, 1, 2, 5]) if op == "robust_gcrt" else 0
    factor = 4 * count * bound + generator.randint(1, 9) if bound else 1
    cofactors = random_primes(generator.randint(2, 5), generator.choice([5, 6, 8, 16]), generator)
    generator.shuffle(cofactors)
    moduli = [factor * cofactor for cofactor in cofactors]
    limit = factor << generator.randint(1, max(lcm(*cofactors).bit_length() // count, 1))
    values = [
        generator.choice([0, limit, *[generator.randint(0, limit)] * 6]) for _ in range(count)
    ]
    sets = [
        [(x + _error(generator, bound)) % m for x in generator.sample(values, count)]
        for m in moduli
    ]
    arguments: Json = {"moduli": moduli, "residue_sets": sets, "count": count}
    if len(set(values)) == count and generator.random() < 0.4:
        arguments |= {"residue_sets": [list(dict.fromkeys(row)) for row in sets], "range": limit}
    return arguments | ({"max_error": bound} if bound else {}), values


def _measured(op: str, generator: Random) -> tuple[Json, None]:
    unit = Fraction(1, generator.choice([1, 1, 4, 10, 10, 1000, 3]))
    size, top = (
        generator.randint(1, 5 if op != "unwrap_several" else 4),
        2 ** generator.choice([4, 5, 6, 8, 12, 20]),
    )
    moduli = [unit * generator.randint(top // 3, top) for _ in range(size)]
    shares = [Fraction(generator.choice([0, 1, 1, 2, 3, 5, 8]), 10) for _ in moduli]
    bounds = [unit * share for share in generator.choice([shares, shares[:1] * size])]
    unknown = generator.choice(["real", "real", "integer"])
    outliers = generator.randint(0, (size - 1) // 2) if op in ("unwrap", "unwrap_span") else 0
    given: Json = {"moduli": moduli, "max_errors": bounds, "unknown": unknown, "outliers": outliers}
    count = generator.randint(1, 3) if op == "unwrap_several" else 1
    length = unwrap_span(**given).span * generator.choice([1, 3, 3, 7]) / 4
    if count > 1:
        length = min(length, 20 * max(moduli))
    start = unit * (generator.choice([0, 0, -1, -2, 5]) * length // (2 * unit))
    end = start + unit * (length // unit)
    values = [
        start
        + (end - start)
        * Fraction(generator.choice([0, 1000, *[generator.randint(0, 1000)] * 6]), 1000)
        for _ in range(count)
    ]
    sets = [
        [
            (
                (round(x) if unknown == "integer" else x)
                + t * Fraction(generator.choice([-10, 10, 14, *range(-9, 10)]), 10)
            )
            % m
            for x in values
        ]
        for m, t in zip(moduli, bounds, strict=True)
    ]
    for index in generator.sample(range(size), outliers):
        sets[index] = [unit * generator.randrange(top // 3)]
    given |= {"start": start, "end": end, "count": count, "residues": [row[0] for row in sets]}
    given |= {
        "residue_sets": [sorted(row) for row in sets],
        "weights": [1 + 10 * t / unit for t in bounds],
    }
    return protocol.read_input(op, protocol.to_wire(given)), None
