"""Algorithm 2 as evidence: under the range condition, the quotients are one polynomial's roots."""

from collections.abc import Sequence
from math import comb, gcd, isqrt

from crtref.certificates.rules import Rule, give, rules_for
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


def is_narrow(s: Statement, period: int, count: int, spread: int) -> bool:
    """Say whether the lcm exceeds twice each bound of Theorem 9."""
    if count > 1 and count * (spread.bit_length() - 2) > period.bit_length():
        return False
    s.spend(3 * count, period.bit_length() + 3 * count)
    return all(2 * comb(count, k) * spread**k < period << k for k in range(2, count + 1))


def covers_range(s: Statement, rows: Rows, count: int, limit: Rational, cut: int) -> bool:
    """Say whether any N integers of [0, limit] meet the range condition of the full lists."""
    factor = common_factor(s)
    period = s.lcm(m for m, row, _ in rows if len(row) == count) // factor
    top = int(limit - cut) // factor
    return count * top < period and is_narrow(s, period, count, top)


def distinct_rules(s: Statement, rows: Rows, count: int) -> list[Rule]:
    """Return the rules, but for those that read the same sum as an earlier one."""
    entries = [entry for _, row, _ in rows for entry in row]
    s.spend(30 * len(entries))

    def is_new(rule: Rule) -> bool:
        systems = _quotient_residues(s, rows, count, rule.cut)
        found = None if systems is None else _quotient_sum(s, systems, 0)
        return found is not None and found[1] < rule.least_sum

    rules = rules_for(entries, common_factor(s), rows[0][2], count)
    return [rule for rule in rules if not rule.least_sum or is_new(rule)]


def admits(s: Statement, rule: Rule, values: Sequence[Rational]) -> bool:
    """Say whether a rule admits some ascending integers."""
    factor, count = common_factor(s), len(values)
    quotients = [int(value - rule.cut) // factor for value in values]
    period, total = s.lcm(s.moduli) // factor, sum(quotients)
    spread = quotients[-1] - quotients[0]
    if not 0 <= total - rule.least_sum < period:
        return False
    if is_narrow(s, period, count, spread):
        return True
    if not is_narrow(s, period, count, max(spread - give(factor), 0)):
        return False
    polynomial = _with_roots(s, [q - _centre(total, count) for q in quotients], 0)
    return all(-period <= 2 * a * (-1) ** k < period for k, a in enumerate(polynomial[2:]))


def quotient_polynomial(
    s: Statement, rows: Rows, count: int, rule: Rule
) -> tuple[int, int, list[int]] | None:
    """Return the lcm, the centre c and ∏(x − (q − c)); None if no quotients q fit the full lists.

    The result is right if the rule admits the q, as it does under the range condition.
    """
    systems = _quotient_residues(s, rows, count, rule.cut)
    if systems is None or (found := _quotient_sum(s, systems, rule.least_sum)) is None:
        return None
    period, total = found
    centre = _centre(total, count)
    # Negated roots give the symmetric polynomials themselves, whose signs Lemma 7 reads.
    products = [
        (m, _with_roots(s, [(centre - r) % m for r in residues], m)) for m, residues in systems
    ]
    if (solved := _solve(s, products, count + 1)) is None:
        return None
    higher = [(-1) ** k * (c - period * (2 * c >= period)) for k, c in enumerate(solved[1][2:])]
    return period, centre, [1, count * centre - total, *higher]


def rooted_cases(
    s: Statement, rows: Rows, count: int, limit: Rational | None, rule: Rule, cover: Json
) -> list[list[tuple[int, int]]]:
    """Return the one case, of a block of Γ integers for each root, or no case at all."""
    factor, cut = common_factor(s), rule.cut
    require(limit is None or covers_range(s, rows, count, limit, cut), "the range is too long")
    if (found := quotient_polynomial(s, rows, count, rule)) is None:
        return []
    require(s.integers([cover["cut"]]) == [cut], "the cover's cut is not the rule's")
    period, centre, polynomial = found
    if "prime" in cover:
        require(not _splits(s, polynomial, *s.integers([cover["prime"]])), "it splits there")
        return []
    roots = sorted(s.integers(cover["roots"]))
    require(len(roots) == count, "the roots are not N")
    require(_with_roots(s, [root - centre for root in roots], 0) == polynomial, "wrong roots")
    spread = roots[-1] - roots[0] - (give(factor) if limit is None else 0)
    if not is_narrow(s, period, count, max(spread, 0)):
        return []
    s.bits = max(s.bits, (period * factor).bit_length())
    blocks = ((cut + root * factor, cut + root * factor + factor - 1) for root in roots)
    return [
        [(max(low, 0), high if limit is None else min(high, int(limit))) for low, high in blocks]
    ]


def _centre(total: int, count: int) -> int:
    return (2 * total + count) // (2 * count)


def _quotient_residues(
    s: Statement, rows: Rows, count: int, cut: int
) -> list[tuple[int, list[int]]] | None:
    """Return each full list's cofactor and quotient residues; None if an entry has no integer."""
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
    return systems


def _quotient_sum(
    s: Statement, systems: Sequence[tuple[int, list[int]]], least: int
) -> tuple[int, int] | None:
    if (solved := _solve(s, [(m, [sum(residues)]) for m, residues in systems], 1)) is None:
        return None
    period, (total,) = solved
    return period, least + (total - least) % period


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
