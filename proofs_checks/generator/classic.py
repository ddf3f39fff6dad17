"""Vectors for `crt` and `shift_distance`."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations, permutations, product
from math import gcd, lcm, prod

from crtref.paper.shift_metric import residue_vector
from proofs_checks.generator.designs import (
    WORD_BITS,
    Design,
    Family,
    coprime_numbers,
    fibonacci_pair,
    filling,
    primes_from,
    seeded,
)

_crt = partial(Family, "crt", "section-1")


def _solving(family: Family, moduli: Sequence[int], *values: int) -> Iterator[Design]:
    return (family(moduli, residues=residue_vector(moduli, value)) for value in values)


def _ends(family: Family, moduli: Sequence[int]) -> Iterator[Design]:
    period = lcm(*moduli)
    # Seeding by size keeps huge numbers away from repr.
    inside = seeded(len(moduli), period % 10**30).randrange(period)
    return _solving(family, moduli, 0, 1, period - 1, period // 2, period // 2 + 1, inside)


def _reported() -> Iterator[Design]:
    for notes, moduli, residues in (
        ("Moduli share a factor; the coprime formula is wrong.", [30, 85], [11, 41]),
        ("The residues conflict, and must not be accepted.", [30, 85], [11, 40]),
        ("The sum of the terms must be reduced.", [5, 11, 17], [3, 7, 16]),
        ("The answer is 2^128, past any machine word.", [2**64, 2**128 - 1], [0, 1]),
        ("One congruence is a whole system.", [2], [1]),
        ("A modulus of 0 must be refused, not divided by.", [0, 3], [3, 2]),
        ("A modulus of 1 is valid, and says nothing.", [5, 1], [2, 0]),
        ("Reducing modulo the product leaves 9; the least solution is 3.", [3, 6], [0, 3]),
        ("No congruences at all give 0 modulo 1.", [], []),
    ):
        yield _crt(notes)(moduli, residues=residues)


def _small() -> Iterator[Design]:
    family = _crt("One of all systems of one or two moduli up to 6; small, so easy to trace.")
    for moduli in (*product(range(1, 7)), *product(range(1, 7), repeat=2)):
        yield from (family(moduli, residues=list(r)) for r in product(*map(range, moduli)))
    family = _crt("Every order of the moduli gives the same answer.")
    for base in ((3, 5, 7), (4, 6, 9), (2, 4, 8), (6, 10, 15), (1, 7, 7), (8, 9, 10, 21)):
        for order in permutations(base):
            yield from _solving(family, order, lcm(*base) * 5 // 7)
    family = _crt("Composite coprime moduli; an inverse by Fermat's little theorem fails.")
    for composite in ((4, 9), (8, 15), (9, 25, 49), (16, 27, 35), (341, 1024), (561, 1729)):
        yield from _ends(family, composite)


def _shared_factors() -> Iterator[Design]:
    solvable = _crt("One pattern of shared factors; the modulus is the lcm, not the product.")
    conflict = _crt("Exactly one congruence conflicts, perhaps not with a neighbour.")
    for start in (2, 200, 2**20, 2**64):
        p, q, r, s, *own = primes_from(start, 7)
        shared = [
            (a * b * d, a * c * d, b * c * d)
            for a, b, c, d in product(*((1, x) for x in (p, q, r, s)))
        ]
        powers = [tuple(p**e for e in exponents) for exponents in product(range(3), repeat=3)]
        for index, pattern in enumerate(shared + (powers if start in (2, 2**20) else [])):
            moduli = [
                part * (extra if index % 2 else 1) for part, extra in zip(pattern, own, strict=True)
            ]
            period = lcm(*moduli)
            value = seeded(start, index).randrange(period)
            yield from _solving(solvable, moduli, value, period - 1)
            for i, j in combinations(range(3), 2):
                if (common := gcd(moduli[i], moduli[j])) > 1:
                    # Shifting by all but one prime of the gcd leaves the subtlest conflict.
                    residues = residue_vector(moduli, value)
                    residues[j] = (
                        value + common // next(f for f in (p, q, r, s) if common % f == 0)
                    ) % moduli[j]
                    yield conflict(moduli, residues=residues)


def _word_sizes() -> Iterator[Design]:
    full = _crt("The lcm only just fits a word, so sums and products overflow it.")
    edge = _crt("A modulus at the edge of a word or of a float's precision.")
    answer = _crt("The answer is at the edge of a word or of a float's precision.")
    shared = _crt("The lcm fits a word, and the product does not.")
    conflict = _crt("Large residues conflict only in their last or their top bit.")
    for bits in WORD_BITS:
        edge_value = 1 << bits
        lopsided = [3, (edge_value - 1) // 3 - (((edge_value - 1) // 3) % 3 == 0)]
        for moduli in (filling(bits, 2), filling(bits, 3)[::-1], lopsided, lopsided[::-1]):
            yield from _ends(full, moduli)
        for modulus in (edge_value - 1, edge_value, edge_value + 1):
            yield from _solving(edge, [modulus], modulus - 1)
            for moduli in ([modulus, 7], [11, modulus], [modulus - 1, modulus], [modulus, modulus]):
                yield from _solving(edge, moduli, lcm(*moduli) - 2, lcm(*moduli) // 3)
        yield from _solving(
            answer, filling(bits + 3, 2), edge_value - 1, edge_value, edge_value + 1
        )
        factor = edge_value // 15
        yield from _ends(shared, [3 * factor, 5 * factor])
        top = [edge_value // 2, edge_value]
        yield conflict(top, residues=[top[0] - 1, top[1] - 2])
        yield conflict(top, residues=[1, 1 + top[0] // 2])
        yield conflict([3 * factor, 5 * factor], residues=[3 * factor - 1, 5 * factor - 2])


def _unreduced() -> Iterator[Design]:
    family = _crt("Residues outside [0, m); a truncating remainder or one subtraction fails.")
    systems = ([7], [1], [3, 5], [5, 3], [4, 6], [6, 6], [1, 9], [7, 11, 13], [12, 18, 20])
    large = (filling(31, 2), filling(63, 2), filling(64, 3), [2**62], [6 << 70, 10 << 70])
    for moduli in (*systems, *large):
        value = lcm(*moduli) * 2 // 3
        yield family(moduli, residues=[-1] * len(moduli))
        yield family(moduli, residues=list(moduli))
        yield family(moduli, residues=[-m for m in moduli])
        for turns, index in product((-1, 1, -2, 9), (0, -1)):
            residues = residue_vector(moduli, value)
            residues[index] += turns * moduli[index]
            yield family(moduli, residues=residues)
        for far in (2**31 - 1, -(2**31), 2**53 + 1, 2**63 - 1, -(2**63), 2**64 - 1, -(10**40) - 1):
            yield family(moduli, residues=[far] * len(moduli))
        signs = [value % m + (-1) ** i * (2**63 // m - 1) * m for i, m in enumerate(moduli)]
        yield family(moduli, residues=signs)
    yield _crt("A negative residue conflicts.")([4, 6], residues=[-1, -2])


def _long_lists() -> Iterator[Design]:
    family = _crt("A list length at the edge of a buffer, a tree level or a recursion limit.")
    distant = _crt("Only the first and the last modulus of a long list share a factor.")
    repeats = _crt(
        "A long list with a small lcm; the product overflows, and the last entry matters."
    )
    for length in (
        *range(4, 19),
        31,
        32,
        33,
        63,
        64,
        65,
        100,
        127,
        129,
        255,
        257,
        1001,
        1025,
        2049,
    ):
        moduli = primes_from(3, length)
        value = seeded(length).randrange(prod(moduli))
        yield from _solving(family, moduli, value)
        # Longer lists with shared factors cost sound libraries seconds, and catch nothing new.
        if length < 300:
            ends = [4, *moduli[:-2], 2 * moduli[-1]]
            yield from _solving(distant, ends, value)
            yield distant(
                ends, residues=[*residue_vector(ends[:-1], value), (value + 1) % ends[-1]]
            )
        small = [2 + i % 9 for i in range(length - 1)]
        yield from _solving(repeats, [*small, 11], value)
        yield repeats([*small, 2], residues=[*residue_vector(small, value), (value + 1) % 2])
    for length, start in ((5000, 3), (100, 2**31), (300, 2**62)):
        moduli = primes_from(start, length)
        yield from _solving(family, moduli, prod(moduli) * 5 // 7)


def _huge() -> Iterator[Design]:
    family = _crt("Numbers around and past 4,300 digits, where Python stops converting by default.")
    for digits in (2149, 2151, 4299, 4301, 12_000):
        ten = 10**digits
        value = seeded(digits).randrange(ten * ten)
        yield from _solving(family, [ten + 1, ten + 3], value)
        yield from _solving(family, [6 * ten, 10 * ten], value)
        yield family([7, 11], residues=[-ten, ten + 1])
        yield family([2 * ten, 3 * ten], residues=[1, 2])
    family = _crt("Fibonacci moduli take Euclid's algorithm the most steps; recursion overflows.")
    for index in (20, 44, 90, 180, 1200, 5000):
        pair = fibonacci_pair(index)
        yield from _solving(family, pair, prod(pair) // 3)
    family = _crt("Unstructured numbers of one size, for mistakes that no boundary shows.")
    for bits, count in product(
        (5, 8, 10, 13, 16, 21, 26, 30, 32, 40, 52, 62, 64, 96, 200, 521), (2, 3, 4, 6)
    ):
        generator = seeded(bits, count)
        loose = [generator.randrange(1, 1 << bits) for _ in range(count)]
        for moduli in (coprime_numbers(generator, bits + 1, count), loose):
            yield from _solving(family, moduli, generator.randrange(lcm(*moduli)))


def _invalid() -> Iterator[Design]:
    family = _crt("A modulus below 1 must be refused, wherever it stands.")
    for moduli in (
        [0],
        [-5],
        [-1],
        [3, 0],
        [0, 0],
        [-3, 5],
        [3, -5],
        [-3, -5],
        [3, 5, 0],
        [-(2**64), 3],
    ):
        yield family(moduli, residues=[1] * len(moduli))
    family = _crt("The lists differ in length; zip would hide that.")
    for moduli, residues in (
        ([3, 5], [1]),
        ([3], [1, 2]),
        ([], [1]),
        ([3], []),
        ([3, 5, 7], [1, 2]),
    ):
        yield family(moduli, residues=residues)


def _shift_distances() -> Iterator[Design]:
    distance = partial(Family, "shift_distance", "definition-1")
    family = distance("Points on either side of a line start; the distance is 0 only along a line.")
    for moduli in (
        [10, 7],
        [7, 10],
        [9, 11, 14],
        [14, 9, 11],
        [4, 6],
        [1, 5],
        [6, 6],
        [5],
        [5, 12, 7, 9],
    ):
        period = lcm(*moduli)
        points = sorted({0, min(moduli) - 1, min(moduli), max(moduli), period // 2 + 1, period - 1})
        for x, y in product(points, repeat=2):
            if x >= y or y == period - 1:
                yield family(moduli, x=x, y=y)
    family = distance(
        "The extremes can be at any pair of moduli, not only neighbours or the first."
    )
    for order in permutations((5, 12, 7, 9)):
        yield family(order, x=215, y=396)
    for length in (8, 33, 65, 300):
        moduli = primes_from(50, length)
        yield family(moduli, x=prod(moduli[:-1]), y=0)
        yield family(moduli, x=10**30, y=7**30)
    family = distance("Integers outside [0, lcm) are reduced; a truncating remainder fails.")
    for moduli, (x, y) in product(
        ([10, 7], [9, 11, 14]), ((-1, 0), (3, -8), (-15, -4), (1386, 0), (1400, 5))
    ):
        yield family(moduli, x=x, y=y)
    family = distance("Differences of differences overflow a word, or lose digits in a float.")
    for bits in (*WORD_BITS, 15_000):
        top = 1 << bits
        for moduli in ([top - 1, top - 2], filling(bits, 2), filling(bits, 3)):
            period = lcm(*moduli)
            yield family(moduli, x=max(moduli) - 1, y=max(moduli))
            yield family(moduli, x=period - min(moduli), y=period // 3)
    family = distance("A modulus below 1 must be refused.")
    yield from (family(moduli, x=1, y=2) for moduli in ([0, 3], [3, -5]))


def designs() -> Iterator[Design]:
    """Yield every family."""
    for family in (
        _reported,
        _small,
        _shared_factors,
        _word_sizes,
        _unreduced,
        _long_lists,
        _huge,
        _invalid,
        _shift_distances,
    ):
        yield from family()
