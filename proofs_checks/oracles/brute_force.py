"""The operations on integers, by exhaustive search. A refusal is returned as its error code."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, count
from math import comb, lcm

Number = int | Fraction
Lists = Sequence[tuple[Number, Sequence[Number], Number]]
"""A modulus, its entries and their bound."""
Nearness = list[list[bool]]


def crt(moduli: Sequence[int], residues: Sequence[int]) -> tuple[int, int] | str:
    """Try every integer below the lcm."""
    period = lcm(*moduli)
    for x in range(period):
        if all((x - r) % m == 0 for m, r in zip(moduli, residues, strict=True)):
            return x, period
    return "no_solution"


def shift_distance(moduli: Sequence[int], x: int, y: int) -> int:
    """Take Definition 1's maximum over pairs of moduli."""
    pairs = combinations(moduli, 2)
    return max((abs((x % m - x % n) - (y % m - y % n)) for m, n in pairs), default=0)


def staircase(moduli: Sequence[int], limit: int | None = None) -> list[tuple[int, int]]:
    """Add one line at a time, and note when the least distance between two lines falls."""
    starts, steps = [0], list[tuple[int, int]]()
    for x in range(1, lcm(*moduli) if limit is None else limit + 1):
        if any(x % m == 0 for m in moduli):
            nearest = min(shift_distance(moduli, x, y) for y in starts)
            if not steps or nearest < steps[-1][1]:
                steps.append((x, nearest))
            starts.append(x)
    return steps


def error_bound(moduli: Sequence[int], limit: int) -> Fraction:
    """Take a quarter of the least distance between two lines in the range."""
    return Fraction(staircase(moduli, limit)[-1][1], 4)


def residue_error(value: Number, observed: Number, modulus: Number, noise: str) -> Number:
    """Measure how far an observation is from a value's residue."""
    if noise == "additive":
        return max(observed - value % modulus, value % modulus - observed)
    ahead = (observed - value) % modulus
    return min(ahead, modulus - ahead)


def confusable(moduli: Sequence[int], x: int, y: int, max_error: Number, noise: str) -> bool:
    """Say whether two integers more than 2t apart have one observation within t of both."""
    apart = 2 * max_error.numerator // max_error.denominator
    return abs(x - y) > apart and all(residue_error(x, y % m, m, noise) <= apart for m in moduli)


def dynamic_range(moduli: Sequence[int], max_error: Number, noise: str) -> int:
    """Grow the range until some pair in it is confusable."""
    return next(
        x - 1 for x in count(1) if any(confusable(moduli, x, y, max_error, noise) for y in range(x))
    )


def explanations(
    moduli: Sequence[int], residues: Sequence[Number], limit: int, max_error: Number, noise: str
) -> list[int]:
    """Try every integer of the range."""
    left = list(range(limit + 1))
    for m, r in zip(moduli, residues, strict=True):
        left = [x for x in left if residue_error(x, r, m, noise) <= max_error]
    return left


def robust_crt(
    moduli: Sequence[int], residues: Sequence[Number], limit: int, max_error: Number, noise: str
) -> tuple[int, int] | str:
    """Return the least and greatest explanation."""
    found = explanations(moduli, residues, limit, max_error, noise)
    if not found:
        return "no_solution"
    return "ambiguous" if found[-1] - found[0] > 2 * max_error else (found[0], found[-1])


def nearness(value: Number, lists: Lists) -> Nearness | None:
    """Say which entries of each list a value is near; None if there is a list with none."""
    table = []
    for modulus, entries, bound in lists:
        table.append([residue_error(value, r, modulus, "wrapping") <= bound for r in entries])
        if not any(table[-1]):
            return None
    return table


def cover_the_entries(tables: Iterable[Nearness]) -> bool:
    """Say whether the values that have these tables can give every entry a value of its own."""
    return all(map(_each_entry_has_its_own, zip(*tables, strict=True)))


def explain_sets(
    values: Sequence[Number],
    moduli: Sequence[Number],
    residue_sets: Sequence[Sequence[Number]],
    max_error: Number,
) -> bool:
    """Say whether every integer is near an entry, and every entry has an integer of its own."""
    lists = [(m, entries, max_error) for m, entries in zip(moduli, residue_sets, strict=True)]
    tables = [table for x in values if (table := nearness(x, lists)) is not None]
    return len(tables) == len(values) and cover_the_entries(tables)


def _each_entry_has_its_own(near: Sequence[list[bool]]) -> bool:
    """Match entries to integers along augmenting paths."""
    holder: dict[int, int] = {}

    def place(entry: int, seen: set[int]) -> bool:
        for integer, row in enumerate(near):
            if row[entry] and integer not in seen:
                seen.add(integer)
                if integer not in holder or place(holder[integer], seen):
                    holder[integer] = entry
                    return True
        return False

    return all(place(entry, set()) for entry in range(len(near[0])))


def set_explanations(
    moduli: Sequence[int],
    residue_sets: Sequence[Sequence[Number]],
    size: int,
    limit: int,
    max_error: Number,
) -> Iterator[tuple[int, ...]]:
    """Try every ascending choice of integers in the range; distinct ones if a list is short."""
    lists = [(m, entries, max_error) for m, entries in zip(moduli, residue_sets, strict=True)]
    possible = {x: table for x in range(limit + 1) if (table := nearness(x, lists)) is not None}
    collapsed = any(len(entries) < size for entries in residue_sets)
    choices = (combinations if collapsed else combinations_with_replacement)(possible, size)
    return (values for values in choices if cover_the_entries(possible[x] for x in values))


def robust_gcrt(
    moduli: Sequence[int],
    residue_sets: Sequence[Sequence[Number]],
    size: int,
    limit: int,
    max_error: Number,
) -> list[tuple[int, int]] | str:
    """Return the extremes of each sorted integer over all explanations; t = 0 gives `gcrt`."""
    hull: list[tuple[int, int]] = []
    for values in set_explanations(moduli, residue_sets, size, limit, max_error):
        known = hull or [(x, x) for x in values]
        hull = [(min(a, x), max(b, x)) for (a, b), x in zip(known, values, strict=True)]
        if any(high - low > 2 * max_error for low, high in hull):
            return "ambiguous"
    return hull or "no_solution"


def range_condition(period: int, size: int, total: Number, spread: Number) -> bool:
    """Say whether the lcm exceeds the sum and twice each bound of Theorem 9."""
    return period > total and all(
        period * 2**k > 2 * comb(size, k) * spread**k for k in range(2, size + 1)
    )


def gcrt_without_range(
    moduli: Sequence[int], residue_sets: Sequence[Sequence[int]], size: int
) -> list[tuple[int, ...]]:
    """List the explanations that meet the range condition."""
    period = lcm(*moduli)
    return [
        values
        for values in set_explanations(moduli, residue_sets, size, period - 1, 0)
        if range_condition(period, size, sum(values), values[-1] - values[0])
    ]
