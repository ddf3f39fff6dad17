"""Section V: Algorithm 1, which decodes by binary search in a table of errors."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, product
from math import ceil, gcd, lcm

from crtref.core.classic import solve_congruences
from crtref.core.digits import Rational
from crtref.core.errors import NoSolutionError
from crtref.paper.closed_form import mean

Vector = tuple[int, ...]


@dataclass(frozen=True)
class ErrorTable:
    """The list L_e of Section V.

    Repair: with shared factors an error vector may have no CRT value. Vectors are grouped by
    their inconsistent part, and E_α is taken relative to the first vector of the group. Coprime
    moduli have one group, relative to the zero vector, as in the paper.
    """

    moduli: Sequence[int]
    reach: int
    groups: dict[Vector, tuple[Vector, list[int]]]


@dataclass(frozen=True)
class SearchTrace:
    """The values X̃, X̃ − E_α and X̂ of Algorithm 1."""

    received: int
    candidates: list[int]
    estimate: Fraction


def inconsistent_part(moduli: Sequence[int], vector: Sequence[int]) -> Vector:
    """Return what keeps a vector from having a CRT value: all zeros if it has one (Algorithm 1).

    >>> inconsistent_part([16, 24], [0, 1])
    (7,)
    """
    pairs = combinations(zip(moduli, vector, strict=True), 2)
    return tuple((a - b) % gcd(m, n) for (m, a), (n, b) in pairs)


def error_table(moduli: Sequence[int], delta: Rational) -> ErrorTable:
    """Tabulate every vector of integer errors below δ in size (Section V).

    Repair: the least error is ⌊−δ + 1⌋; the printed ⌈−δ + 1⌉ misses it unless δ is whole.

    >>> error_table([9, 11], 2).groups[(0,)][1]
    [0, 1, 10, 44, 45, 54, 55, 89, 98]
    """
    reach = ceil(delta) - 1
    errors = product(range(-reach, reach + 1), repeat=len(moduli))
    return _tabulate(moduli, reach, errors)


def line_table(moduli: Sequence[int], delta: Rational) -> ErrorTable:
    """Tabulate one error vector per line, the one with least entry 0 (footnote of Section V).

    >>> line_table([9, 11], 2).groups[(0,)][1]
    [0, 11, 45, 55, 90]
    """
    reach = ceil(delta) - 1
    errors = product(range(2 * reach + 1), repeat=len(moduli))
    return _tabulate(moduli, reach, (error for error in errors if min(error) == 0))


def decode_by_search(table: ErrorTable, limit: int, observed: Sequence[int]) -> SearchTrace:
    """Estimate X in [0, K] to within δ from residues with additive errors (Algorithm 1).

    >>> decode_by_search(error_table([23, 37], 3), 45, [2, 2])
    SearchTrace(received=2, candidates=[0, 1, 2, 3, 4], estimate=Fraction(2, 1))
    """
    # Step 1.
    received, entries = _receive(table, observed)
    # Step 2.
    candidates = _differences(table, entries, received, 0, limit)
    # Step 3.
    return _average(table, received, observed, candidates)


def decode_by_lines(table: ErrorTable, limit: int, observed: Sequence[int]) -> SearchTrace:
    """Run Algorithm 1 on the smaller `line_table` (footnote of Section V).

    An entry leaves X plus the least error, so the search is that much wider.

    >>> decode_by_lines(line_table([23, 37], 3), 45, [2, 2]).candidates
    [0, 1, 2, 3, 4]
    """
    received, entries = _receive(table, observed)
    shifted = _differences(table, entries, received, -table.reach, limit + table.reach)
    nearby = (x + shift for x in shifted for shift in range(-table.reach, table.reach + 1))
    return _average(table, received, observed, (x for x in nearby if 0 <= x <= limit))


def _relative_value(moduli: Sequence[int], vector: Sequence[int], base: Vector) -> int:
    return solve_congruences(moduli, [a - b for a, b in zip(vector, base, strict=True)])[0]


def _tabulate(moduli: Sequence[int], reach: int, errors: Iterable[Vector]) -> ErrorTable:
    zero = (0,) * len(moduli)
    groups: dict[Vector, tuple[Vector, list[int]]] = {inconsistent_part(moduli, zero): (zero, [])}
    for error in errors:
        base, entries = groups.setdefault(inconsistent_part(moduli, error), (error, []))
        entries.append(_relative_value(moduli, error, base))
    for _, entries in groups.values():
        entries.sort()
    return ErrorTable(moduli, reach, groups)


def _receive(table: ErrorTable, observed: Sequence[int]) -> tuple[int, list[int]]:
    group = table.groups.get(inconsistent_part(table.moduli, observed))
    if group is None:
        raise NoSolutionError("no error below δ makes the residues consistent")
    base, entries = group
    return _relative_value(table.moduli, observed, base), entries


def _differences(
    table: ErrorTable, entries: list[int], received: int, low: int, high: int
) -> Iterator[int]:
    """Yield each X̃ − E_α in [low, high]. Repair: the subtraction is modulo the lcm."""
    period = lcm(*table.moduli)
    for lifted in range(low + (received - low) % period, high + period, period):
        found = entries[bisect_left(entries, lifted - high) : bisect_right(entries, lifted - low)]
        yield from (lifted - entry for entry in found)


def _average(
    table: ErrorTable, received: int, observed: Sequence[int], candidates: Iterable[int]
) -> SearchTrace:
    """Repair: the table wraps and additive errors do not, so wrapped candidates are dropped."""
    pairs = list(zip(table.moduli, observed, strict=True))
    kept = sorted({x for x in candidates if all(abs(r - x % m) <= table.reach for m, r in pairs)})
    if not kept:
        raise NoSolutionError("no integer in the range is within δ of every residue")
    return SearchTrace(received, kept, mean(kept))
