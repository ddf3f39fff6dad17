"""Algorithm 2 as evidence: under the range condition, the quotients are one polynomial's roots."""

from collections.abc import Sequence
from math import comb, gcd, isqrt

from crtref.certificates.statement import Json, Statement, around, require, require_whole
from crtref.core.digits import Rational

Rows = Sequence[tuple[int, list[Rational], Rational]]
"""A modulus, its entries and their bound."""

_LARGEST_PRIME = 100_000


def common_factor(s: Statement) -> int:
    """Return Γ, which is 1 for exact residues."""
    s.spend(len(s.moduli))
    return gcd(*s.moduli) if s.op == "robust_gcrt" else 1


def require_valid(
    s: Statement, rows: Rows, count: int, limit: Rational | None, distinct: bool
) -> None:
    """Reject what `gcrt` and `robust_gcrt` refuse as invalid."""
    require_whole(*(entry for _, row, _ in rows for entry in row if s.op == "gcrt"))
    require(0 <= 4 * count * rows[0][2] < common_factor(s), "max_error is out of range")
    require(not distinct if limit is None else limit >= 0, "the range is missing or negative")


def meets_condition(s: Statement, period: int, count: int, total: int, spread: int) -> bool:
    """Say whether the lcm exceeds the sum, and twice each bound of Theorem 9."""
    if count > 1 and count * (spread.bit_length() - 2) > period.bit_length():
        return False
    s.spend(3 * count, period.bit_length() + 3 * count)
    return total < period and all(
        2 * comb(count, k) * spread**k < period << k for k in range(2, count + 1)
    )


def require_condition(s: Statement, values: Sequence[Rational]) -> None:
    """Without a range, a witness must meet the condition; with noise, give or take the cut."""
    factor = common_factor(s)
    quotients, give = [int(value // factor) for value in values], 2 * (factor > 1)
    total, spread = sum(quotients) - give * len(values), max(quotients[-1] - quotients[0] - give, 0)
    period = s.lcm(s.moduli) // factor
    require(meets_condition(s, period, len(values), total, spread), "it breaks the range condition")


def quotient_polynomial(
    s: Statement, rows: Rows, count: int, cut: int
) -> tuple[int, int, list[int]] | None:
    """Return the lcm, the centre c and ∏(x − (q − c)); None if no quotients q fit the full lists.

    Here q = ⌊(X − cut)/Γ⌋. The result is right if the q meet the range condition.
    """
    factor, systems = common_factor(s), []
    require(-factor < cut <= 0, "the cut is out of range")
    for modulus, entries, bound in rows:
        s.spend(30 * len(entries))
        arcs = [around(1, modulus, entry - cut, bound) for entry in entries]
        if any(low > high for _, low, high in arcs):
            return None
        require(all(low // factor == high // factor for _, low, high in arcs), "an entry is cut")
        if len(entries) == count:
            systems.append((modulus // factor, [arc.low // factor for arc in arcs]))
    if (sums := _solve(s, [(m, [sum(residues)]) for m, residues in systems], 1)) is None:
        return None
    period, (total,) = sums
    centre = (2 * total + count) // (2 * count)
    products = [
        (m, _with_roots(s, [(r - centre) % m for r in residues], m)) for m, residues in systems
    ]
    if (solved := _solve(s, products, count + 1)) is None:
        return None
    higher = [value - period * (2 * value > period) for value in solved[1][2:]]
    return period, centre, [1, count * centre - total, *higher]


def rooted_cases(
    s: Statement, rows: Rows, count: int, limit: Rational | None, cover: Json
) -> list[list[tuple[int, int]]]:
    """Return the one case, of a block of Γ integers for each root, or no case at all."""
    factor, (cut,) = common_factor(s), s.integers([cover["cut"]])
    if limit is not None:
        period = s.lcm(m for m, row, _ in rows if len(row) == count) // factor
        top = int(limit - cut) // factor
        require(
            meets_condition(s, period, count, count * top, top), "the range breaks the condition"
        )
    if (found := quotient_polynomial(s, rows, count, cut)) is None:
        return []
    period, centre, polynomial = found
    if "prime" in cover:
        require(not _splits(s, polynomial, *s.integers([cover["prime"]])), "it splits there")
        return []
    roots = sorted(s.integers(cover["roots"]))
    require(len(roots) == count, "the roots are not N")
    require(_with_roots(s, [root - centre for root in roots], 0) == polynomial, "wrong roots")
    if not meets_condition(s, period, count, sum(roots), roots[-1] - roots[0]):
        return []
    s.bits = max(s.bits, (period * factor).bit_length())
    blocks = ((cut + root * factor, cut + root * factor + factor - 1) for root in roots)
    return [
        [(max(low, 0), high if limit is None else min(high, int(limit))) for low, high in blocks]
    ]


def _with_roots(s: Statement, roots: Sequence[int], modulus: int) -> list[int]:
    """Return ∏(x − root), from the top coefficient down; reduced unless the modulus is 0."""
    size = max(root.bit_length() for root in roots) + 1
    s.spend(len(roots) ** 2, modulus.bit_length() or size * len(roots), size)
    polynomial = [1]
    for root in roots:
        polynomial = [a - root * b for a, b in zip([*polynomial, 0], [0, *polynomial], strict=True)]
        polynomial = [a % modulus for a in polynomial] if modulus else polynomial
    return polynomial


def _solve(
    s: Statement, systems: Sequence[tuple[int, list[int]]], size: int
) -> tuple[int, list[int]] | None:
    """Solve several systems of congruences that have the same moduli; None if one conflicts."""
    period, values = 1, [0] * size
    for modulus, residues in systems:
        s.spend(6 * size + 40, period.bit_length() + s.bits, modulus.bit_length())
        shared = gcd(period, modulus)
        gaps = [residue - value for residue, value in zip(residues, values, strict=True)]
        if any(gap % shared for gap in gaps):
            return None
        new, inverse = modulus // shared, pow(period // shared, -1, modulus // shared)
        values = [
            v + period * (gap // shared * inverse % new)
            for v, gap in zip(values, gaps, strict=True)
        ]
        period *= new
    return period, values


def _splits(s: Statement, polynomial: list[int], prime: int) -> bool:
    """Say whether dividing out every root modulo a prime leaves a constant."""
    is_prime = 2 <= prime <= _LARGEST_PRIME and all(prime % d for d in range(2, isqrt(prime) + 1))
    require(is_prime, "that is no small prime")
    s.budget.spend((prime + len(polynomial)) * len(polynomial))
    rest, root = [a % prime for a in polynomial], 0
    while root < prime and len(rest) > 1:
        quotient = [0]
        for a in rest:
            quotient.append((quotient[-1] * root + a) % prime)
        rest, root = (rest, root + 1) if quotient[-1] else (quotient[1:-1], root)
    return len(rest) == 1
