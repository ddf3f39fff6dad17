"""Vectors for `unwrap`, `unwrap_span`, `best_fit` and `unwrap_several`."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations, cycle, product
from math import ceil, floor
from typing import Any, NamedTuple

from crtref import unwrap_span
from crtref.conformance.protocol import OPERATIONS
from crtref.core.digits import Rational, parse_number, simplest
from proofs_checks.generator.designs import Design, Family, coprime_numbers, primes_from, seeded

_unwrap, _span = partial(Family, "unwrap", "crtref"), partial(Family, "unwrap_span", "crtref")
_fit, _several = partial(Family, "best_fit", "crtref"), partial(Family, "unwrap_several", "crtref")
_HALF, _HAIR = Fraction(1, 2), Fraction(1, 1000)
_SHARES: tuple[list[Rational], ...] = ([0], [1, -1], [-_HALF, 1])


class _Model(NamedTuple):
    moduli: list[Rational]
    bounds: list[Rational]
    start: Rational
    end: Rational
    unknown: str = "real"
    outliers: int = 0

    def at(self, share: Rational) -> Rational:
        value = self.start + (self.end - self.start) * share
        return min(ceil(value), floor(self.end)) if self.unknown == "integer" else value

    def see(self, value: Rational, shares: Sequence[Rational]) -> list[Rational]:
        """Observe a value; the shares of the bounds repeat to cover the moduli."""
        triples = zip(self.moduli, self.bounds, cycle(shares), strict=False)
        return [simplest((value + t * share) % m) for m, t, share in triples]

    def ask(self, family: Family, **given: Any) -> Design:
        fields: dict[str, Any] = {
            "max_errors": self.bounds,
            "start": simplest(self.start),
            "end": simplest(self.end),
        }
        fields |= {"unknown": self.unknown, "outliers": self.outliers}
        return Design(
            family.op,
            family.statement,
            family.notes,
            _input(family.op, {"moduli": self.moduli} | fields | given),
        )


def _input(op: str, fields: dict[str, Any]) -> dict[str, Any]:
    return {name: fields[name] for name in OPERATIONS[op].inputs}


def _numbers(text: str) -> list[Rational]:
    return [parse_number(word, "design") for word in text.split()]


def _model(
    moduli: str, bounds: str, window: str, unknown: str = "real", outliers: int = 0
) -> _Model:
    lengths, (start, end) = _numbers(moduli), _numbers(window)
    each = [bound for bound, _ in zip(cycle(_numbers(bounds)), lengths, strict=False)]
    return _Model(lengths, each, start, end, unknown, outliers)


_SMALL = (
    _model("19 21", "0.28", "-60 120"),
    _model("21 19", "0.2", "0 390"),
    _model("19 21", "0.28", "-199 199", "integer"),
    _model("81.576 88.67 85.484", "1.2 1.3 1.25", "-266 266"),
    _model("1.875 9.375 1.25", "0.04 0.187 0.025", "0 18"),
    _model("91 84 78", "1.25", "0 1080"),
    _model("1 30", "0.1 0.3", "100.5 129"),
    _model("7/3 5/2", "1/50 1/30", "-50/3 10"),
    _model("2.5 3.5", "0.2", "-17.3 17.2", "integer"),
    _model("165 341 264", "10 8 9", "-5000 -300", "integer"),
    _model("0.007 0.011", "0", "-0.03 0.04"),
    _model("40 3 56", "1 2 0.5", "0 270"),
    _model("360", "2.5", "-170 170"),
    _model("11 13 14 15 17", "0.2", "-70 70", "real", 1),
    _model("30 30 30", "0.5 1 2", "0 24", "real", 1),
    _model("7 9 11 13 16 17 19", "0", "0 692", "integer", 2),
)


def _large_models() -> Iterator[_Model]:
    for bits, size in ((16, 3), (24, 3), (32, 2), (53, 2), (64, 4)):
        moduli: list[Rational] = [
            Fraction(m, 1000) for m in coprime_numbers(seeded("unwrap", bits), bits, size)
        ]
        bounds: list[Rational] = [Fraction(1 + i, 500) for i in range(size)]
        length = floor(unwrap_span(moduli=moduli, max_errors=bounds).span - _HAIR)
        yield _Model(moduli, bounds, -(length // 3), length - length // 3)
    yield _Model([*coprime_numbers(seeded("code"), 32, 7)], [3] * 7, -(2**70), 2**70, "integer", 2)
    yield _Model([19, 21], [Fraction(1, 5)] * 2, 10**20, 10**20 + 390)


def _unwrapping(model: _Model, is_thorough: bool) -> Iterator[Design]:
    ends = _unwrap("An end of the window, which clips the explanations, with errors at the bounds.")
    inside = _unwrap("A value inside the window, of each sign where it has both.")
    wraps = _unwrap("Beside a fold, where one reading has wrapped and the others have not.")
    patterns: tuple[list[Rational], ...] = ([1], [-1], [1, -1], [-_HALF, _HALF])
    inner: list[list[Rational]] = [*patterns[1:], [0]]
    for end, errors in product((0, 1), patterns if is_thorough else patterns[2:]):
        yield model.ask(ends, residues=model.see(model.at(end), errors))
    for share, errors in product((Fraction(1, 8), Fraction(7, 10)), inner):
        yield model.ask(inside, residues=model.see(model.at(share), errors))
    for modulus, sign in product(model.moduli[:2], (1, -1)):
        fold = model.at(Fraction(3, 5)) // modulus * modulus
        if model.start <= fold and is_thorough:
            yield model.ask(wraps, residues=model.see(fold, [sign * Fraction(3, 4), -sign * _HALF]))
    middle, reach = model.at(Fraction(2, 5)), 2 * max(model.bounds) + _HAIR
    family = _unwrap("A value just outside the window must not be returned.")
    for value in (model.start - reach, model.end + reach):
        yield model.ask(family, residues=model.see(value, [0]))
    family = _unwrap("One error is just past its own bound, which need not be the largest.")
    for index in range(min(len(model.moduli), 3)):
        residues = model.see(middle, [-1])
        residues[index] = simplest(residues[index] + 2 * model.bounds[index] + _HAIR)
        yield model.ask(family, residues=residues)
    family = _unwrap("Readings outside [0, m), as a signed phase gives them.")
    turned = [
        r + (-1, 2, -7)[i % 3] * m
        for i, (r, m) in enumerate(zip(model.see(middle, [0]), model.moduli, strict=True))
    ]
    yield model.ask(family, residues=list(map(simplest, turned)))
    yield from _ghosts(model)
    yield from _outliers(model, middle)


def _ghosts(model: _Model) -> Iterator[Design]:
    family = _unwrap("Two values a span apart give these readings; the window holds both, or one.")
    settings = {"max_errors": model.bounds, "unknown": model.unknown, "outliers": model.outliers}
    span, first = unwrap_span(moduli=model.moduli, **settings).span, model.at(0)  # type: ignore[arg-type]
    offsets = [(span + Fraction(m, 2)) % m - Fraction(m, 2) for m in model.moduli]
    spare = [
        i
        for i, (offset, t) in enumerate(zip(offsets, model.bounds, strict=True))
        if not -2 * t <= offset <= 2 * t
    ]
    shares = [(spare.index(i) % 2 if i in spare else _HALF) for i in range(len(offsets))]
    residues = [
        simplest((first + o * s) % m) for o, s, m in zip(offsets, shares, model.moduli, strict=True)
    ]
    for length in (span, span - _HAIR, 3 * span):
        yield model.ask(
            family, residues=residues, start=simplest(first), end=simplest(first + length)
        )


def _outliers(model: _Model, value: Rational) -> Iterator[Design]:
    size = len(model.moduli)
    for count in range(1, model.outliers + 2) if model.outliers else ():
        notes = (
            "Outliers, wherever they stand." if count <= model.outliers else "One outlier too many."
        )
        for wrong in list(combinations(range(size), count))[:: 1 + count * (size > 5) * 2]:
            good = model.see(value, [_HALF, -_HALF])
            for bad in (model.see(model.at(Fraction(9, 10)), [0]), model.see(value, [3])):
                residues = [bad[i] if i in wrong else good[i] for i in range(size)]
                yield model.ask(_unwrap(notes), residues=residues)


def _spans() -> Iterator[Design]:
    family = _span("An instrument; the span is where twice the bounds first bridge the multiples.")
    for model, unknown in product((*_SMALL, *_large_models()), ("real", "integer")):
        yield model.ask(family, unknown=unknown)
    family = _span("Bounds at, and either side of, a step; the last leave only the slack itself.")
    for moduli, unknown in product(("19 21", "7 10", "9 10.4 11", "4 4", "5"), ("real", "integer")):
        for bound in ("0", "0.05", "0.249", "0.25", "0.251", "0.5", "1", "1.25", "6"):
            yield _model(moduli, bound, "0 0", unknown).ask(family)
    family = _span("With e outliers, two values may differ at 2e moduli, and the slack grows.")
    for moduli, bounds in product(
        ("7 9 11", "13 7 11 9", "7 9 11 13 16"), ("0", "0.1 0.4 0.2", "1.5 0")
    ):
        for outliers in range(1, (len(moduli.split()) + 1) // 2):
            yield from (
                _model(moduli, bounds, "0 0", u, outliers).ask(family) for u in ("real", "integer")
            )


def _fits() -> Iterator[Design]:
    near = _fit("Readings near a value; each error counts over its weight.")
    clipped = _fit("The best value is outside the window, so an end or a ghost wins.")
    loose = _fit("Readings of no value at all, or a window that holds equally good ones.")
    for model in (*_SMALL[:13], *_large_models()):
        if model.outliers:
            continue
        model = model._replace(
            bounds=[t or min(model.moduli) / Fraction(100) for t in model.bounds], unknown="real"
        )
        for weights in (
            [1] * len(model.moduli),
            [simplest(Fraction(t * (i + 1))) for i, t in enumerate(model.bounds)],
        ):
            ask = partial(model.ask, weights=weights)
            yield ask(near, residues=model.see(model.at(Fraction(1, 8)), [1, -_HALF]))
            yield ask(near, residues=model.see(model.at(Fraction(4, 5)), [0]))
            yield ask(clipped, residues=model.see(model.start - min(model.bounds), [0]))
            yield ask(clipped, residues=model.see(model.end + min(model.bounds), [0, _HALF]))
            noise = [simplest(m * Fraction(7 * i + 3, 10)) for i, m in enumerate(model.moduli)]
            yield ask(loose, residues=noise)
            yield ask(loose, residues=noise, end=simplest(3 * model.end - 2 * model.start))
    yield _model("9 10.4 11", "1", "0 1000").ask(
        near, residues=_numbers("2 3 6.3"), weights=[1] * 3
    )
    yield _model("9 11", "1", "4 4").ask(clipped, residues=[8, 0], weights=[1, 2])


def _targets() -> Iterator[Design]:
    apart = _several("Targets on moduli with no common factor; each list is in its own order.")
    shared = _several("Two targets share a reading at one modulus, which may have lost its repeat.")
    close = _several("Targets within the bounds of one another, whose entries could be swapped.")
    ghostly = _several("Too few moduli for the window, so that ghosts may explain the lists too.")
    broken = _several("One entry belongs to no target.")
    for model in (
        _model("9 10.4 11", "0.1", "-40 50"),
        _model("101 103 107 109", "1", "-500 500", "integer"),
        _model("81.576 88.67 85.484", "0.4 0.6 0.5", "-266 266"),
        _model("35 45 55", "1.5", "0 150"),
        _model("7 11 13", "0", "-20 20", "integer"),
        _model("2.5 3.5 5.5", "0.1", "0 12", "integer"),
    ):
        low, high, bound = model.at(Fraction(1, 5)), model.at(Fraction(9, 10)), max(model.bounds)
        step = 1 if model.unknown == "integer" else bound
        for family, values in (
            (apart, [high]),
            (apart, [low, high]),
            (apart, [model.at(0), model.at(Fraction(5, 8)), model.at(1)]),
            (shared, [low, low + (2 if model.unknown == "integer" else 1) * model.moduli[0]]),
            (close, [low, low]),
            (close, [low, low + step]),
            (close, [low, low + step, high]),
        ):
            for errors in _SHARES:
                seen = [
                    model.see(x, errors[i % 2 :] + errors[: i % 2]) for i, x in enumerate(values)
                ]
                sets = [sorted(column) for column in zip(*seen, strict=True)]
                yield model.ask(family, residue_sets=sets, count=len(values))
                if (short := [sorted(set(row)) for row in sets]) != sets:
                    yield model.ask(family, residue_sets=short, count=len(values))
        sets = [
            sorted(column) for column in zip(model.see(low, [0]), model.see(high, [0]), strict=True)
        ]
        few = {"moduli": model.moduli[:2], "max_errors": model.bounds[:2]}
        yield model.ask(ghostly, residue_sets=sets[:2], count=2, **few)
        yield model.ask(
            broken,
            residue_sets=[[sets[0][0], simplest(sets[0][1] + 2 * bound + _HALF)], *sets[1:]],
            count=2,
        )
        strays = [[sets[0][0], simplest(sets[0][1] + sum(model.bounds[:2]) + _HAIR)], *sets[1:]]
        yield model.ask(broken, residue_sets=strays, count=2)
        yield model.ask(
            shared, residue_sets=[row[:1] for row in sets], count=2, end=simplest(low + bound)
        )
    for count in (4, 6, 10):
        moduli, generator = primes_from(4000, 6), seeded("targets", count)
        model = _Model([*moduli], [Fraction(3, 2)] * 6, -(10**7), 10**7)
        seen = [model.see(generator.randint(-(10**7), 10**7), [_HALF, -1, 0]) for _ in range(count)]
        yield model.ask(
            apart, residue_sets=[sorted(column) for column in zip(*seen, strict=True)], count=count
        )


def _invalid() -> Iterator[Design]:
    valid = {"residues": [1, 1], "residue_sets": [[1], [1]], "count": 1, "weights": [1, 1]}
    changes: tuple[tuple[str, Any], ...] = (
        *(("moduli", [0, 21]), ("moduli", [19, -_HALF]), ("residues", [1]), ("residues", [1] * 3)),
        *(("max_errors", [1]), ("max_errors", [1, -_HAIR]), ("weights", [1, -1]), ("weights", [1])),
        *(("end", -61), ("unknown", "complex"), ("outliers", 1), ("outliers", -1), ("count", 0)),
        *(("residue_sets", [[1]]), ("residue_sets", [[1, 2], [1]])),
    )
    for make, (field, value) in product((_unwrap, _span, _fit, _several), changes):
        family = make("A bad modulus, length, bound, window, word or count must be refused.")
        if field in OPERATIONS[family.op].inputs:
            yield _SMALL[0].ask(family, **valid | {field: value})


def designs() -> Iterator[Design]:
    """Yield every family."""
    family = _unwrap("A turret between two teeth; a decoder of integers gives 220.")
    yield _SMALL[0].ask(family, residues=_numbers("10.72 10.22"))
    for model in _SMALL:
        yield from _unwrapping(model, is_thorough=True)
    for model in _large_models():
        yield from _unwrapping(model, is_thorough=False)
    for families in (_spans, _fits, _targets, _invalid):
        yield from families()
