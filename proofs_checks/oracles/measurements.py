"""The four operations on measurements, from their definitions, with no grid and no lattice.

Every end of an arc in the window is tried, so the work grows with the number of turns. A refusal
is returned as its error code.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import (
    combinations_with_replacement,
    count,
    islice,
    pairwise,
    permutations,
    product,
)
from math import ceil, floor

from proofs_checks.oracles.brute_force import Number, cover_the_entries, nearness, residue_error

Numbers = Sequence[Number]
Cell = tuple[Number, Number]
Cells = list[Cell]


def distance(value: Number, reading: Number, modulus: Number) -> Number:
    """Measure around the circle."""
    return residue_error(value, reading, modulus, "wrapping")


def slack(max_errors: Numbers, outliers: int) -> Number:
    """Take twice the (2e + 1)-th smallest bound."""
    return 2 * sorted(max_errors)[2 * outliers]


def misses(value: Number, moduli: Numbers, residues: Numbers, max_errors: Numbers) -> Iterator[int]:
    """Yield the readings that are too far from a value."""
    triples = enumerate(zip(moduli, residues, max_errors, strict=True))
    return (index for index, (m, r, t) in triples if distance(value, r, m) > t)


def _fits(value: Number, moduli: Numbers, residues: Numbers, bounds: Numbers, bad: int) -> bool:
    """Say whether at most `bad` readings are too far, and stop as soon as more are."""
    return next(islice(misses(value, moduli, residues, bounds), bad, None), None) is None


def _copies(point: Number, modulus: Number, start: Number, end: Number) -> Iterator[Number]:
    first, last = ceil(Fraction(start - point, modulus)), floor(Fraction(end - point, modulus))
    return (point + turn * modulus for turn in range(first, last + 1))


def _arc_ends(
    moduli: Numbers, lists: Sequence[Numbers], max_errors: Numbers, start: Number, end: Number
) -> list[Number]:
    ends = {start, end}
    for modulus, entries, bound in zip(moduli, lists, max_errors, strict=True):
        for entry, sign in product(entries, (-1, 1)):
            ends.update(_copies(entry + sign * bound, modulus, start, end))
    return sorted(ends)


def _whole_neighbours(points: Numbers, start: Number, end: Number) -> list[Number]:
    return sorted({x for p in points for x in (floor(p), ceil(p)) if start <= x <= end})


def explaining_ends(
    moduli: Numbers,
    residues: Numbers,
    max_errors: Numbers,
    start: Number,
    end: Number,
    unknown: str,
    outliers: int,
) -> list[Number]:
    """List the explanations that are ends of an arc or the window, or integers next to one."""
    points = _arc_ends(moduli, [[r] for r in residues], max_errors, start, end)
    if unknown == "integer":
        points = _whole_neighbours(points, start, end)
    return [x for x in points if _fits(x, moduli, residues, max_errors, outliers)]


def unwrap(
    moduli: Numbers,
    residues: Numbers,
    max_errors: Numbers,
    start: Number,
    end: Number,
    unknown: str,
    outliers: int,
    cyclic: bool = False,
) -> tuple[Number, Number] | str:
    """Return the least and greatest explanation; on a cycle, the shortest arc that holds all."""
    found = explaining_ends(moduli, residues, max_errors, start, end, unknown, outliers)
    if not found:
        return "no_solution"
    low, high = found[0], found[-1]
    if cyclic:
        # Between two ends, either everything explains the readings or nothing does.
        gaps = [
            (after - before, after)
            for before, after in pairwise([*found, found[0] + end - start])
            if not _is_filled(before, after, moduli, residues, max_errors, unknown, outliers)
        ]
        widest, low = max(gaps, default=(0, start))
        high = low + end - start - widest
        turns = (Fraction(low + high, 2) - start) // (end - start)
        low, high = low - turns * (end - start), high - turns * (end - start)
    return "ambiguous" if high - low > slack(max_errors, outliers) else (low, high)


def _is_filled(
    low: Number,
    high: Number,
    moduli: Numbers,
    residues: Numbers,
    max_errors: Numbers,
    unknown: str,
    outliers: int,
) -> bool:
    middle = (low + high) // 2 if unknown == "integer" else Fraction(low + high, 2)
    return low < middle and _fits(middle, moduli, residues, max_errors, outliers)


def unwrap_span(moduli: Numbers, max_errors: Numbers, unknown: str, outliers: int) -> Number:
    """Walk up from the slack, a stretch at a time, to the first confusable distance."""
    width, zeros = slack(max_errors, outliers), [0] * len(moduli)
    doubled = [2 * bound for bound in max_errors]
    stretch = 4 * max(*moduli, 1)
    for start in (width + turn * stretch for turn in count()):
        ends = _arc_ends(moduli, [[0]] * len(moduli), doubled, start, start + stretch)
        if unknown == "integer":
            whole = _whole_neighbours([*ends, floor(start) + 1], start, start + stretch + 1)
            tries = [(x, x) for x in whole if width < x <= start + stretch]
        else:
            # A confusable point between two ends makes the lower one the infimum.
            tries = [pair for a, b in pairwise(ends) for pair in ((Fraction(a + b, 2), a), (b, b))]
        for point, infimum in tries:
            if _fits(point, moduli, zeros, doubled, 2 * outliers):
                return infimum
    raise AssertionError("unreachable")


def weighted_error(value: Number, moduli: Numbers, residues: Numbers, weights: Numbers) -> Fraction:
    """Take the worst of the errors, each over its weight."""
    triples = zip(moduli, residues, weights, strict=True)
    return max(Fraction(distance(value, r, m), w) for m, r, w in triples)


def fits_by_folding(
    moduli: Numbers, residues: Numbers, weights: Numbers, start: Number, end: Number
) -> list[tuple[Fraction, Number]]:
    """Return the least (error, value) of each stretch with fixed folding numbers, best first.

    There the error is convex and piecewise linear, so it is least at an end or at a crossing.
    """
    halves = [Fraction(modulus, 2) for modulus in moduli]
    ends = _arc_ends(moduli, [[r] for r in residues], halves, start, end)
    fits = []
    for low, high in list(pairwise(ends)) or [(start, end)]:
        middle = Fraction(low + high, 2)
        lines = [
            (r + round((middle - r) / m) * m, w)
            for m, r, w in zip(moduli, residues, weights, strict=True)
        ]
        crossings = (
            Fraction(u * b + v * a, a + b)
            for (u, a), (v, b) in combinations_with_replacement(lines, 2)
        )
        points = {low, high, *(x for x in crossings if low <= x <= high)}
        fits.append(min((weighted_error(x, moduli, residues, weights), x) for x in points))
    return sorted(fits)


def best_fit(
    moduli: Numbers, residues: Numbers, weights: Numbers, start: Number, end: Number
) -> tuple[Fraction, Number]:
    """Return the least error, and the least value that has it."""
    return fits_by_folding(moduli, residues, weights, start, end)[0]


def unwrap_several(
    moduli: Numbers,
    residue_sets: Sequence[Numbers],
    count: int,
    max_errors: Numbers,
    start: Number,
    end: Number,
    unknown: str,
) -> Cells | str:
    """Return the infimum and supremum of each sorted value, trying every choice of cells."""
    hull: Cells = []
    for cells in explaining_cells(moduli, residue_sets, count, max_errors, start, end, unknown):
        hull = _joined(hull or cells, cells)
        if any(high - low > 2 * max(max_errors) for low, high in hull):
            return "ambiguous"
    return hull or "no_solution"


def explaining_cells(
    moduli: Numbers,
    residue_sets: Sequence[Numbers],
    count: int,
    max_errors: Numbers,
    start: Number,
    end: Number,
    unknown: str,
    cyclic: bool = False,
) -> Iterator[Cells]:
    """Yield the ascending cells of every explanation.

    A cell is an integer, an end of an arc, or the open interval between two ends.
    """
    lists = list(zip(moduli, residue_sets, max_errors, strict=True))
    cells: Cells = (
        [(x, x) for x in range(ceil(start), floor(end) + 1)] if unknown == "integer" else []
    )
    if unknown == "real":
        ends = _arc_ends(moduli, residue_sets, max_errors, start, end)
        cells = sorted([*pairwise(ends), *((x, x) for x in ends)])
    possible = [
        (cell, table)
        for cell in cells
        if not (cyclic and cell[0] == end)
        if (table := nearness(Fraction(sum(cell), 2), lists)) is not None
    ]
    distinct = any(len(entries) < count for entries in residue_sets)
    for choice in combinations_with_replacement(possible, count):
        chosen = [cell for cell, _ in choice]
        if distinct and any(a == b and a[0] == a[1] for a, b in pairwise(chosen)):
            continue
        if cover_the_entries(table for _, table in choice):
            yield chosen


def cyclic_hulls(explanations: Sequence[Cells], period: Number, bound: Number) -> list[Cells]:
    """Return the hulls that one estimate per value can serve, pairing the values in every way."""
    hulls = {tuple(explanations[0])}
    for cells in explanations[1:]:
        wider = (
            _joined(hull, [_nearest_copy(*pair, period) for pair in zip(order, hull, strict=True)])
            for hull in hulls
            for order in permutations(cells)
        )
        hulls = {tuple(hull) for hull in wider if all(b - a <= 2 * bound for a, b in hull)}
    return list(map(list, hulls))


def _nearest_copy(cell: Cell, other: Cell, period: Number) -> Cell:
    move = round(Fraction(sum(other) - sum(cell), 2 * period)) * period
    return cell[0] + move, cell[1] + move


def _joined(first: Sequence[Cell], second: Sequence[Cell]) -> Cells:
    return [(min(a[0], b[0]), max(a[1], b[1])) for a, b in zip(first, second, strict=True)]
