"""The operations on one integer. Each checks its witnesses, and yields the gaps that remain."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from math import gcd

from crtref.certificates.statement import (
    Arc,
    Gap,
    Gaps,
    Statement,
    around,
    distance,
    midpoint,
    require,
    require_whole,
)
from crtref.core.digits import Rational


def crt(s: Statement) -> Gaps:
    """A solution is checked by substituting it, and a refusal by two congruences that conflict."""
    residues = s.given("residues")
    require_whole(*s.moduli, *residues)
    if s.error == "no_solution":
        i, j = s.indices(s.evidence["conflict"])
        s.spend(2)
        require((residues[i] - residues[j]) % gcd(s.moduli[i], s.moduli[j]), "there is no conflict")
    else:
        value, modulus = s.claimed("value"), s.claimed("modulus")
        require_whole(value)
        require(modulus == s.lcm(s.moduli) and 0 <= value < modulus, "not reduced modulo the lcm")
        for m, residue in zip(s.moduli, residues, strict=True):
            s.spend(2, None, m.bit_length())
            require((value - residue) % m == 0, "the value breaks a congruence")
    yield from ()


def shift_distance(s: Statement) -> Gaps:
    """Definition 1's greatest difference is between the greatest and the least."""
    x, y, claimed = s.given("x"), s.given("y"), s.claimed("distance")
    require_whole(*s.moduli, x, y)
    s.spend(3 * len(s.moduli))
    differences = [x % m - y % m for m in s.moduli]
    require(claimed == max(differences) - min(differences), "the distance is wrong")
    yield from ()


def error_bound(s: Statement) -> Gaps:
    """Theorem 3: 4δ is the least width of an integer from the smallest modulus to the range."""
    limit, width, witness = (
        s.given("range"),
        4 * s.claimed("delta"),
        s.number(s.evidence["witness"]),
    )
    require_whole(*s.moduli, limit, witness)
    require(min(s.moduli) <= witness <= limit < s.lcm(s.moduli), "the witness or range is outside")
    require(_width(s, int(witness)) == width, "the witness has another width")
    yield Gap(_narrower(s, int(width)), min(s.moduli), limit)


def staircase(s: Statement) -> Gaps:
    """Remark 1: each step is the first integer that is narrower than the step before."""
    require(s.error is None and isinstance(s.output["steps"], list), "there is no list of steps")
    steps = [(s.number(step["start"]), s.number(step["width"])) for step in s.output["steps"]]
    require_whole(*s.moduli, *(number for step in steps for number in step))
    ends = [*steps, (s.lcm(s.moduli), 0)]
    require(ends[0][0] == min(s.moduli), "the first step is not at the smallest modulus")
    for (start, width), (end, next_width) in pairwise(ends):
        require(start < end and _width(s, int(start)) == width > next_width, "a step is wrong")
        yield Gap(_narrower(s, int(width)), int(start), int(end) - 1)


def dynamic_range(s: Statement) -> Gaps:
    """Two integers are confused once the range is one longer, and no two before."""
    bound, noise = _bound(s), s.word("noise", "wrapping", "additive")
    limit, first = s.claimed("range"), s.number(s.evidence["witness"])
    require_whole(*s.moduli, limit, first)
    require(first >= 0 and limit + 1 - first > 2 * bound, "the witness is too near")
    is_confused = _is_near(s, limit + 1, [first % m for m in s.moduli], 2 * bound, noise)
    require(is_confused, "the witness is not confused with the integer after the range")
    apart = 2 * bound // 1
    if noise == "wrapping":
        yield Gap([Arc(m, -apart, apart) for m in s.moduli], apart + 1, limit)
    elif limit > apart:
        # Confusing y < x puts a multiple of each modulus within `apart` of x − y, and none past x.
        yield Gap(_narrower(s, 2 * apart + 1), max(s.moduli), limit)


def robust_crt(s: Statement) -> Gaps:
    """The ends explain the residues, and nothing beyond them does."""
    residues, limit, bound = s.given("residues"), s.given("range"), _bound(s)
    noise = s.word("noise", "wrapping", "additive")
    require_whole(*s.moduli, limit)
    require(limit >= 0, "the range is negative")
    s.spend(20 * len(residues))
    arcs = [around(1, m, r, bound) for m, r in zip(s.moduli, residues, strict=True)]
    if noise == "additive":
        arcs = [Arc(m, max(low, 0), min(high, m - 1)) for m, low, high in arcs]

    def explains(x: Rational) -> bool:
        return isinstance(x, int) and 0 <= x <= limit and _is_near(s, x, residues, bound, noise)

    if s.error == "no_solution":
        yield Gap(arcs, 0, limit)
    elif s.error == "ambiguous":
        witnesses = explanations(s, explains)
        require(witnesses[-1] - witnesses[0] > 2 * bound, "the witnesses are within 2t")
    else:
        low, high = claimed_ends(s, explains, 2 * bound)
        yield from (Gap(arcs, 0, int(low) - 1), Gap(arcs, int(high) + 1, limit))


def explanations(s: Statement, explains: Callable[[Rational], bool]) -> list[Rational]:
    """Read the witnesses of an ambiguity, in ascending order."""
    witnesses = s.numbers(s.evidence["witnesses"])
    require(
        2 <= len(witnesses) <= 3 and all(map(explains, witnesses)), "a witness is no explanation"
    )
    return sorted(witnesses)


def claimed_ends(
    s: Statement, explains: Callable[[Rational], bool], slack: Rational
) -> tuple[Rational, Rational]:
    """Read the least and greatest explanation, and check all but that nothing is beyond them."""
    low, high = s.claimed("low"), s.claimed("high")
    require(s.claimed("estimate") == midpoint(low, high), "the estimate is not the midpoint")
    require(explains(low) and explains(high), "an end is no explanation")
    require(0 <= high - low <= slack, "the ends are out of order or too far apart")
    return low, high


def _bound(s: Statement) -> Rational:
    bound: Rational = s.given("max_error")
    require(bound >= 0, "max_error is negative")
    return bound


def _width(s: Statement, x: int) -> int:
    s.spend(len(s.moduli))
    return int(max(x % m for m in s.moduli))


def _narrower(s: Statement, width: int) -> list[Arc]:
    return [Arc(m, 0, width - 1) for m in s.moduli]


def _is_near(
    s: Statement, x: int, residues: Sequence[Rational], bound: Rational, noise: str
) -> bool:
    s.spend(20 * len(residues))
    return all(
        distance(x, r, m) <= bound if noise == "wrapping" else -bound <= r - x % m <= bound
        for m, r in zip(s.moduli, residues, strict=True)
    )
