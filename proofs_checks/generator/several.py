"""Vectors for `gcrt` and `robust_gcrt`."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations, combinations_with_replacement, cycle, product
from math import gcd, prod
from typing import Any

from crtref.core.digits import Rational, simplest
from crtref.paper.range_conditions import deciding_moduli, robust_threshold, threshold
from proofs_checks import printed
from proofs_checks.generator.designs import WORD_BITS, Design, Family, primes_from, seeded

_exact = partial(Family, "gcrt")
_robust = partial(Family, "robust_gcrt")
_COFACTORS = (7, 9, 11, 13)


def _observe(
    family: Family,
    moduli: Sequence[int],
    values: Sequence[int],
    errors: Sequence[Sequence[Rational]] = ((0,),),
    collapse: bool = False,
    **given: Any,
) -> Design:
    """List the residues in scrambled order. `errors` repeats over integers, then over moduli."""
    streams = [cycle(row) for row, _ in zip(cycle(errors), values, strict=False)]
    sets = []
    for index, modulus in enumerate(moduli):
        row = [
            simplest((x + next(stream)) % modulus)
            for x, stream in zip(values, streams, strict=True)
        ]
        seeded(index, len(values)).shuffle(row)
        sets.append(list(dict.fromkeys(row)) if collapse else row)
    return family(moduli, values, residue_sets=sets, count=len(values), **given)


def _just_above(need: Rational, first: Sequence[int]) -> list[int]:
    """Add the least coprime modulus that takes the product past `need`."""
    last = int(need) // prod(first) + 1
    while gcd(last, prod(first)) > 1:
        last += 1
    return [*first, last]


def _tight(values: Sequence[int], first: Sequence[int]) -> list[int]:
    return _just_above(threshold(len(values), sum(values), max(values) - min(values)), first)


def _last_bound(cofactors: Sequence[int], count: int, factor: int = 1) -> int:
    return factor * (prod(deciding_moduli(cofactors, count)) - 1) - 1


def _algorithm_2() -> Iterator[Design]:
    yield _observe(
        _exact("example-2", "Example 2's quotients, with a double root."), _COFACTORS, [22, 40, 40]
    )
    family = _exact(
        "algorithm-2", "Repeats, zeros, and means that are no integer or not invertible."
    )
    for count in (1, 2, 3, 4):
        for values in combinations_with_replacement((0, 1, 2, 7), count):
            yield _observe(family, (9, 4, 5, 7), values)
    family = _exact(
        "theorem-9", "The product only just meets the range condition; signs and centre matter."
    )
    for count, spread, base in product(range(2, 8), (1, 2, 5, 18, 101), (0, 1000)):
        for high in sorted({1, count // 2, count - 1}):
            ends = [base] * (count - high) + [base + spread] * high
            yield _observe(family, _tight(ends, (2, 3) if spread > 2 else (2,)), ends)
    family = _exact(
        "range-condition", "The sum is the largest that the moduli hold, or far above each of them."
    )
    for count, moduli in product((1, 2, 3, 5), (_COFACTORS, (13, 11, 9, 7), (101,), (1, 16, 27))):
        total = prod(moduli) - 1
        yield _observe(family, moduli, [(total + i) // count for i in range(count)])
    family = _exact(
        "algorithm-2", "Close or equal roots at word and float edges; numerical roots fail."
    )
    for bits, offsets in product(WORD_BITS, ((0, 1), (-1, -1, 0), None)):
        top = 1 << bits
        values = (0, top - 1, top - 1, top) if offsets is None else tuple(top + d for d in offsets)
        yield _observe(family, _tight(values, primes_from(1 << bits // 3, 2)), values)
    yield _observe(family, _tight((10**4400, 10**4400 + 7), (11, 13)), (10**4400, 10**4400 + 7))
    family = _exact(
        "lemma-6", "Many integers; Newton's divisions do not exist modulo small moduli."
    )
    for count, bits in (
        (5, 6),
        (6, 8),
        (8, 5),
        (9, 16),
        (12, 8),
        (16, 32),
        (21, 5),
        (33, 16),
        (64, 32),
        (256, 12),
    ):
        generator = seeded(count, bits)
        drawn = [generator.getrandbits(bits) for _ in range(count)]
        first = [2, 3, 5, *primes_from(2**61, count * bits // 62 - 1 if count * bits > 200 else 1)]
        yield _observe(family, _tight(drawn, first if count * bits > 100 else first[:3]), drawn)
    yield _observe(family, primes_from(2, 70), [10**30, 5, 10**29, 77])
    family = _exact("algorithm-2", "Residues outside [0, m) are reduced.")
    for turn in (-1, 1, -(2**40)):
        rows = [
            [x % m + turn * m * (i % 2) for i, x in enumerate((22, 40, 41))] for m in _COFACTORS
        ]
        yield family(_COFACTORS, residue_sets=rows, count=3)


def _exact_with_range() -> Iterator[Design]:
    family = _exact(
        "range-condition", "Within the last bound, with repeats at some moduli, kept or collapsed."
    )
    big = primes_from(2**32, 5)
    for moduli, count in product(
        (_COFACTORS, (13, 5, 11, 7, 8), (4, 5, 7, 9, 11, 13, 17), big), (2, 3, 4)
    ):
        limit, (a, b, *_) = _last_bound(moduli, count), sorted(moduli)
        pool = sorted({x for x in (0, a, b, 2 * a, limit - a, limit) if 0 <= x <= limit})
        for values, collapse in product(list(combinations(pool, count))[::2], (False, True)):
            yield _observe(family, moduli, values, collapse=collapse, range=limit)
        yield _observe(family, moduli, [limit] * (count - 1) + [0], range=limit)
    family = _exact(
        "range-condition", "The integers must be in the range, and distinct if a list is short."
    )
    for values, limit in (
        ((3, 40), 39),
        ((3, 40), 40),
        ((5, 12, 61), 60),
        ((0, 0), 0),
        ((9, 9), 50),
    ):
        yield from (
            _observe(family, _COFACTORS, values, collapse=c, range=limit) for c in (False, True)
        )
    family = _exact(
        "algorithm-2", "One residue is wrong; the answer must be checked against every list."
    )
    for values, index in product(((22, 40, 40), (3, 10), (5, 12, 61)), range(4)):
        for collapse in (False, True):
            design = _observe(family, _COFACTORS, values, collapse=collapse, range=61)
            row = design.arguments["residue_sets"][index]
            row[0] = next(r for r in range(7) if r not in row)
            yield design
    family = _exact(
        "range-condition", "Past the last bound, several sets of integers explain collapsed lists."
    )
    for moduli, values in (
        ((3, 5), (0, 3, 7)),
        ((4, 5), (0, 4, 9)),
        ((2, 3, 5), (1, 3, 8)),
        ((7, 9), (0, 7, 15)),
    ):
        yield _observe(family, moduli, values, collapse=True, range=prod(moduli) - 1)


def _theorem_8() -> Iterator[Design]:
    family = _robust(
        "theorem-8", "A common residue at 0 or Γ; errors cross it at all, some or no moduli."
    )
    moduli = [25 * m for m in _COFACTORS]
    patterns = ([0], [2], [-2], [2, -2], [-2, 2, 2, 2], [0, -1])
    for common, errors in product((0, 1, 2, 23, 24), patterns):
        for others in ((), (137,), (105, 169), (93, 144)):
            yield _observe(
                family, moduli, [50 + common, *others], [errors, [2, -2], [-2]], max_error=2
            )
    family = _robust("remark-6", "Errors carry a small integer below 0, so its quotient is −1.")
    for values, errors in product(
        ([0], [1], [0, 0], [0, 1, 1], [0, 12], [1, 8, 16], [0, 212]), ([-2], [-2, 1])
    ):
        yield _observe(family, moduli, values, [errors], max_error=2)
        if len(set(values)) == len(values):
            yield _observe(family, moduli, values, [errors], max_error=2, range=max(values))
    family = _robust(
        "lemma-4", "Γ is only just above 4Nt and the residues are evenly spread; one gap will do."
    )
    for count, bound in product((1, 2, 3, 4, 5), (1, 3)):
        factor = 4 * count * bound + 1
        for turn in range(0, factor, max(factor // 6, 1)):
            values = [(3 + i * i) * factor + (turn + 4 * bound * i) % factor for i in range(count)]
            cofactors = _just_above(max(robust_threshold(values, factor, bound), 6), (2, 3))
            yield _observe(
                family, [factor * m for m in cofactors], values, [[bound, -bound]], max_error=bound
            )


def _matching() -> Iterator[Design]:
    moduli = printed.EXAMPLE_2_MODULI
    for notes, observed in (
        ("Example 2 with 7 and 270, as it was meant.", printed.EXAMPLE_2_CORRECTED),
        (
            "Example 2 as printed; two errors exceed 4, so nothing explains it.",
            printed.EXAMPLE_2_OBSERVED,
        ),
    ):
        sets = list(map(list, observed))
        yield _robust("example-2", notes)(
            moduli, printed.EXAMPLE_2_INTEGERS, residue_sets=sets, count=3, max_error=4
        )
    family = _robust(
        "section-6", "Quotients collide at a modulus, or are equal; residues must be matched."
    )
    sets_of_values = (
        *(printed.EXAMPLE_2_INTEGERS, (1110, 1111, 1112), (1110, 1110, 1110), (1105, 1125, 1140)),
        *(
            (20, 390, 460),
            (5, 380, 830),
            (1149, 1151, 1500),
            (30, 3160),
            (610, 1190),
            (25, 26, 395),
        ),
    )
    all_errors = ([[0]], [[4], [-4]], [[-4], [4]], [[4, -4], [-4, 4]], [[4, 4, -4], [0], [-4, 3]])
    for values, errors in product(sets_of_values, all_errors):
        for order in (moduli, (650, 350, 850, 550, 450)):
            yield _observe(family, order, values, errors, max_error=4)
    family = _robust("section-6", "Rational errors; rounding the estimate can take it past t.")
    for bound, values in product(
        (0, Fraction(1, 2), Fraction(2, 3), Fraction(49, 12)), sets_of_values[::3]
    ):
        yield from (
            _observe(family, moduli, values, e, max_error=bound)
            for e in ([[bound]], [[-bound, bound], [-bound]])
        )
    family = _robust("section-6", "Observations outside [0, m) wrap.")
    rows = [
        [r + (-1) ** i * m for i, r in enumerate(row)]
        for m, row in zip(moduli, printed.EXAMPLE_2_CORRECTED, strict=True)
    ]
    yield family(moduli, printed.EXAMPLE_2_INTEGERS, residue_sets=rows, count=3, max_error=4)


def _robust_sizes() -> Iterator[Design]:
    family = _robust("theorem-8", "The factor or the integers are at a word or float edge.")
    for bits, wide_factor in product((*WORD_BITS[2:], 15_000), (False, True)):
        top = 1 << bits
        factor = top // 9009 + 25 if wide_factor else 25
        bound = (factor - 1) // 12
        values = (
            [22 * factor, 40 * factor - 1, 40 * factor + bound]
            if wide_factor
            else [top - 1, top, top + 300]
        )
        cofactors = _just_above(robust_threshold(values, factor, bound), (7, 9, 11))
        for errors in ([[bound, -bound], [-bound]], [[0], [bound]])[: 1 if bits > 1024 else 2]:
            yield _observe(family, [factor * m for m in cofactors], values, errors, max_error=bound)
    family = _robust("algorithm-2", "Many integers, or many moduli.")
    for count, bits in ((6, 12), (8, 16), (16, 24), (64, 32)):
        generator, factor = seeded(count, bits), 8 * count + 1
        drawn = [generator.getrandbits(bits) for _ in range(count)]
        first = [2, 3, *primes_from(2**40, max(count * (bits - 9) // 41, 1))]
        cofactors = _just_above(robust_threshold(drawn, factor, 2), first)
        yield _observe(
            family, [factor * m for m in cofactors], drawn, [[2, -2], [1], [-2]], max_error=2
        )
    yield _observe(
        family, [17 * p for p in primes_from(2, 70)], [10**40, 16], [[2, -2]], max_error=2
    )


def _robust_with_range() -> Iterator[Design]:
    family = _robust(
        "range-condition", "Both ends of the last bound, with repeats kept or collapsed."
    )
    for cofactors, count in product((_COFACTORS, (5, 3, 8, 7, 11), primes_from(2**20, 4)), (2, 3)):
        factor = 4 * count + 1
        moduli, limit = [factor * m for m in cofactors], _last_bound(cofactors, count, factor)
        pool = (0, min(moduli), limit - sorted(moduli)[1], limit)
        for values, errors in product(
            combinations(pool, count), ([[0]], [[-1]], [[1]], [[1, -1], [-1]])
        ):
            yield from (
                _observe(family, moduli, values, errors, c, max_error=1, range=limit)
                for c in (False, True)
            )
    moduli = [13 * m for m in _COFACTORS]
    family = _robust(
        "section-6", "A third integer hides behind one of two others, and nothing says which."
    )
    for values in ((20, 21, 400), (20, 400, 401), (0, 1, 805)):
        errors = [[1] if x + 1 in values else [0] for x in values]
        yield _observe(family, moduli, values, errors, True, max_error=1, range=805)
    family = _robust(
        "section-6", "An error or an integer is just out of bounds; the answer must be checked."
    )
    for values, errors, limit in product(
        ((20, 400), (14, 25, 700)), ([[1, -2], [0]], [[0], [0, 0, 0, 13]]), (805,)
    ):
        yield from (
            _observe(family, moduli, values, errors, c, max_error=1, range=limit)
            for c in (False, True)
        )
    yield _observe(family, moduli, (20, 400), max_error=1, range=398)
    yield _observe(family, moduli, (20, 399), [[0], [1]], max_error=1, range=399)
    yield _observe(family, moduli, (-2, 400), max_error=1, range=805)
    yield family([18, 27], residue_sets=[[0, 4], [2, 7]], count=2, max_error=1, range=17)


def _invalid() -> Iterator[Design]:
    for op, extra in (("gcrt", {}), ("robust_gcrt", {"max_error": 1})):
        valid = {"moduli": [63, 90], "residue_sets": [[1, 5], [1, 5]], "count": 2, **extra}
        for notes, change in (
            ("A short list needs a range.", {"residue_sets": [[1], [1, 64]]}),
            ("A list is longer than count.", {"residue_sets": [[1, 5, 7], [1, 5]]}),
            ("There must be one list for each modulus.", {"residue_sets": [[1, 5]]}),
            ("A modulus below 1 must be refused.", {"moduli": [63, 0]}),
            ("A modulus below 1 must be refused.", {"moduli": [-63, 90]}),
            ("A negative range must be refused.", {"range": -1}),
        ):
            yield Design(op, "algorithm-2", notes, valid | change)
    family = _robust("remark-5", "4·count·t must be below the gcd, and t must not be negative.")
    for bound in (1, 2, -1):
        yield family([56, 72], residue_sets=[[1, 5], [1, 5]], count=2, max_error=bound)


def designs() -> Iterator[Design]:
    """Yield every family."""
    for family in (
        _algorithm_2,
        _exact_with_range,
        _theorem_8,
        _matching,
        _robust_sizes,
        _robust_with_range,
        _invalid,
    ):
        yield from family()
