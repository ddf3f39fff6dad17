"""Seeded cases that no file holds, and shrinking a failure to a minimal one."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import lcm
from random import Random
from typing import Any

from crtref.conformance import protocol
from crtref.conformance.cases.solving import is_settled, make_vector
from crtref.conformance.cases.suite import Vector
from crtref.conformance.diagnosis import Cause
from crtref.conformance.judge import judge
from crtref.conformance.protocol import Json
from crtref.conformance.reports.record import Finding
from crtref.conformance.reports.report import Report
from crtref.conformance.runner import GaveUpError, Subject, failure_of
from crtref.core.digits import Rational, simplest
from crtref.paper.prime_selection import random_primes
from crtref.solvers.api import dynamic_range

_BITS = (2, 3, 4, 4, 6, 8, 8, 12, 16, 21, 31, 32, 53, 63, 64, 100)
_SHRINK_ATTEMPTS = 3000


def fresh_cases(ops: Sequence[str], count: int, seed: int) -> Iterator[Vector]:
    """Yield `count` cases for each operation. The same seed gives the same cases."""
    for op in ops:
        generator = Random(f"{op} {seed}")
        made = 0
        while made < count:
            draw = _several if op.endswith("gcrt") else _single
            vector = make_vector(op, *draw(op, generator))
            if is_settled(vector):
                made += 1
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


def shrink_findings(report: Report, subject: Subject) -> None:
    """Put a minimal failing input first in each finding."""
    for finding in report.findings:
        if finding.cause is not Cause.TIMEOUT:
            try:
                _shrink(finding, report, subject)
            except GaveUpError:
                return


def _shrink(finding: Finding, report: Report, subject: Subject) -> None:
    """Take any smaller input that fails in the same way, until there is none."""
    first = finding.failures[0]
    tried = {first.vector.id}
    pending = _smaller(protocol.read_input(finding.op, first.vector.input))
    while len(tried) < _SHRINK_ATTEMPTS and (arguments := next(pending, None)):
        vector = make_vector(finding.op, arguments)
        excluded = report.selection.excludes(vector) or subject.implementation.scope.excludes(
            vector
        )
        if vector.id in tried or excluded or "invalid-input" in vector.tags:
            continue
        tried.add(vector.id)
        if is_settled(vector) and judge(vector, reply := subject.ask(vector)) is finding.cause:
            finding.failures[0] = failure_of(subject, vector, reply)
            pending = _smaller(arguments)


def _smaller(arguments: Json) -> Iterator[Json]:
    """Yield inputs with a modulus or an integer fewer, or with numbers closer to zero."""
    paired = [key for key in ("moduli", "residues", "residue_sets") if key in arguments]
    for i in range(len(arguments["moduli"])):
        yield arguments | {key: arguments[key][:i] + arguments[key][i + 1 :] for key in paired}
    for i in range(arguments.get("count", 0)):
        rows = [row[:i] + row[i + 1 :] for row in arguments["residue_sets"]]
        yield arguments | {"residue_sets": rows, "count": arguments["count"] - 1}
    if "residues" in arguments:
        # Scaling everything at once keeps the factors that moduli share.
        for divisor in (1 << 16, 2, 3, 5):
            yield arguments | {key: [x // divisor for x in arguments[key]] for key in paired}
    for key, value in arguments.items():
        if key not in ("noise", "count"):
            yield from (arguments | {key: smaller} for smaller in _closer_to_zero(value))


def _closer_to_zero(value: Any) -> Iterator[Any]:
    if isinstance(value, list):
        for i, entry in enumerate(value):
            yield from (
                [*value[:i], smaller, *value[i + 1 :]] for smaller in _closer_to_zero(entry)
            )
        return
    whole = int(value)
    size, sign = abs(whole), -1 if whole < 0 else 1
    options = [*range(7), *(size // d for d in (1 << 16, 5, 3))]
    options += (size - (size >> shift) for shift in range(1, size.bit_length() + 1))
    yield from (sign * option for option in options if option < abs(value))
