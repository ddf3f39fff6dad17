"""Seeded cases and mutants of their certificates, on which the two checkers are compared.

Most changes are as small as can matter: one unit, one point of the grid, or one modulus.
"""

import copy
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from math import gcd, lcm
from random import Random
from typing import Any

from crtref.certificates import CertificateError, check_certificate
from crtref.conformance.cases.solving import make_vector
from crtref.conformance.protocol import WORDS, Json, read_field
from crtref.conformance.vector_files import Vector
from crtref.core.digits import Rational, to_text
from crtref.core.errors import CRTError
from crtref.solvers.evidence.statements import find_evidence

Place = tuple[Any, ...]

_STEPS = 20_000


def unranged_cases(count: int, generator: Random) -> Iterator[Vector]:
    """Yield cases without a range, at the ends of the range condition and past them."""
    for _ in range(count):
        size, bound = generator.choice([1, 2, 2, 3]), Fraction(generator.randint(0, 2), 2)
        factor = int(4 * size * bound) + generator.randint(1, 6)
        if generator.random() < 0.1:
            factor, bound = 1, Fraction(1, 4 * size + 1)
        pool = generator.choice([[1, 2, 3, 4, 5, 7, 9, 11], [10**9 + 7, 2**31 - 1, 6**13, 4**15]])
        moduli = [factor * m for m in generator.sample(pool, generator.randint(1, 4))]
        first = generator.choice([0, max(lcm(*moduli) // size - 2 * factor, 0)])
        reach = factor * generator.choice([1, 3, 10])
        values = [first + generator.randrange(reach) for _ in range(size)]
        lists = [
            [(x + bound * Fraction(generator.randint(-2, 2), 2)) % m for x in values]
            for m in moduli
        ]
        for _ in range(generator.choice([0, 0, 0, 1, 4])):
            generator.choice(lists)[generator.randrange(size)] += generator.randrange(9 * factor)
        given = {"moduli": moduli, "residue_sets": lists, "count": size, "max_error": bound}
        yield make_vector("robust_gcrt", given)


def crowded_inputs(count: int, generator: Random) -> Iterator[Json]:
    """Yield values spread around a small cycle, with bounds that are as wide as it allows."""
    for _ in range(count):
        unknown, size = generator.choice([("integer", 3), ("integer", 4), ("real", 2), ("real", 3)])
        end = generator.randint(5, 9 if unknown == "integer" else 6)
        widest = Fraction((end - 1) // 2, 2) if unknown == "integer" else 1
        moduli = [end, *generator.choice([[], [], [end], [end // 2] if end % 2 == 0 else []])]
        values = [index * end // size + generator.choice([0, 0, 1]) for index in range(size)]
        lists = [[x % m for x in values][generator.choice([0, 0, 1]) :] for m in moduli]
        given = {"moduli": moduli, "residue_sets": lists, "count": size}
        yield given | {"max_errors": [widest] * len(moduli), "end": end, "unknown": unknown}


def accepts(certificate: Json) -> bool:
    """Return the Python checker's verdict."""
    try:
        check_certificate(certificate)
    except (CertificateError, CRTError):
        return False
    return True


def mutant(certificate: Json, generator: Random) -> Json:
    """Change a number, a word, the verdict or the evidence; perhaps look for new evidence."""
    changed, kind = copy.deepcopy(certificate), generator.random()
    if kind < 0.08:
        changed.pop("output", None)
        changed["error"] = generator.choice(["no_solution", "ambiguous"])
    else:
        part = generator.choice([key for key in changed if isinstance(changed[key], dict)])
        if not (found := list(places(changed[part], (part,)))):
            return changed
        place = generator.choice(found)
        if kind < 0.16:
            _drop(changed, place, generator)
        else:
            # A false answer needs its witness to move with it, so move all that equal it.
            old = _holder(changed, place)[place[-1]]
            new = _near(old, certificate, generator)
            alike = (p for p in places(changed) if p[0] not in ("input", "version"))
            twins = [p for p in alike if _holder(changed, p)[p[-1]] == old] if kind < 0.4 else []
            for each in {place, *twins}:
                _holder(changed, each)[each[-1]] = new
        if part == "evidence":
            return changed
    if generator.random() < 0.6:
        reply: Json = {key: changed[key] for key in ("output", "error") if key in changed}
        # The search is not made for invalid input or false claims, and may fail in any way.
        with suppress(Exception):
            changed["evidence"] = find_evidence(changed["op"], changed["input"], reply, _STEPS)
    return changed


def places(value: Any, path: Place = ()) -> Iterator[Place]:
    """Yield the path to each string."""
    if isinstance(value, str):
        yield path
    elif isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*path, key))


def _holder(certificate: Json, place: Place) -> Any:
    holder: Any = certificate
    for key in place[:-1]:
        holder = holder[key]
    return holder


def _drop(certificate: Json, place: Place, generator: Random) -> None:
    place = place[: generator.randint(2, len(place))]
    if place[-1] not in WORDS:
        del _holder(certificate, place)[place[-1]]


def _near(text: str, certificate: Json, generator: Random) -> str:
    others = {"real": "integer", "wrapping": "additive", "nowhere": "inside", "crowded": "nowhere"}
    if not text[-1].isdigit():
        return others.get(text) or {new: old for old, new in others.items()}.get(text, "sum")
    moduli = read_field(certificate["input"], "moduli") or [1]
    tops, value = [m.numerator for m in moduli], Fraction(text)
    steps: list[Rational] = [1, 1, 1, Fraction(1, 2), Fraction(1, 4 * value.denominator)]
    steps += [Fraction(1, 1000), generator.choice(moduli), gcd(*tops), lcm(*tops)]
    return to_text(value + generator.choice([-1, 1]) * generator.choice(steps))
