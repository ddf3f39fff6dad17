"""The operations on one measured value. Each checks its witnesses, and yields the gaps."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations, pairwise
from typing import NamedTuple

from crtref.certificates.integers import claimed_ends, explanations
from crtref.certificates.statement import (
    Arc,
    Gap,
    Gaps,
    Statement,
    around,
    distance,
    require,
    require_whole,
)
from crtref.core.digits import Rational


class _Readings(NamedTuple):
    """A modulus, a reading and a bound for each, of which `dropped` may be wrong."""

    s: Statement
    triples: Sequence[tuple[Rational, Rational, Rational]]
    dropped: int
    is_integer: bool

    def fit(self, x: Rational) -> bool:
        self.s.spend(30 * len(self.triples))
        misses = sum(distance(x, reading, m) > bound for m, reading, bound in self.triples)
        return misses <= self.dropped and (x.denominator == 1 or not self.is_integer)

    def scale(self, *more: Rational) -> int:
        return self.s.scale([*more, *(length for triple in self.triples for length in triple)])

    def gaps(self, scale: int, first: Rational, last: Rational, inset: int = 0) -> Gaps:
        """Claim that no scaled value from first to last fits, for each choice of readings."""
        self.s.spend(30 * len(self.triples))
        arcs = [around(scale, *triple) for triple in self.triples]
        arcs = [Arc(m, low + inset, high - inset) for m, low, high in arcs]
        whole_values = [Arc(scale, 0, 0)] if self.is_integer else []
        for kept in combinations(arcs, max(len(arcs) - self.dropped, 0)):
            yield Gap([*kept, *whole_values], int(first), int(last))


def unwrap(s: Statement) -> Gaps:
    """The ends explain the readings, and nothing beyond them does."""
    bounds, outliers, is_integer = model(s)
    start, end, period = window(s, bounds, is_integer)
    triples = [
        t for t in zip(s.moduli, s.given("residues"), bounds, strict=True) if t[1] is not None
    ]
    readings = _Readings(s, triples, outliers, is_integer)
    present = sorted(bound for _, _, bound in triples)
    slack = 2 * (present[2 * outliers] if 2 * outliers < len(present) else max(present or bounds))

    def explains(x: Rational) -> bool:
        return readings.fit(x) and (period > 0 or start <= x <= end)

    if s.error == "no_solution":
        scale = readings.scale(start, end)
        yield from readings.gaps(scale, start * scale, end * scale)
    elif s.error == "ambiguous":
        points = explanations(s, explains)
        spread = points[-1] - points[0]
        if period:
            turned = sorted(point % period for point in points)
            spread = period - max(b - a for a, b in pairwise([*turned, turned[0] + period]))
        require(spread > slack, "the witnesses are within the slack")
    else:
        low, high = claimed_ends(s, explains, slack)
        scale = readings.scale(start, end, low, high)
        if period:
            require(2 * start <= low + high < 2 * end, "the estimate is outside the window")
            start, end = low, low + period
        yield from readings.gaps(scale, start * scale, low * scale - 1)
        yield from readings.gaps(scale, high * scale + 1, end * scale - (period > 0))


def unwrap_span(s: Statement) -> Gaps:
    """The span is confusable, or what is just above it is; nothing from the slack to it is."""
    bounds, outliers, is_integer = model(s)
    triples = [(m, 0, 2 * bound) for m, bound in zip(s.moduli, bounds, strict=True)]
    distances = _Readings(s, triples, 2 * outliers, is_integer)
    slack, span = 2 * sorted(bounds)[2 * outliers], s.claimed("span")
    scale = distances.scale(slack, span)
    if span == slack and not is_integer:
        require(distances.fit(span + Fraction(1, scale)), "nothing just above is confusable")
    else:
        require(span > slack and distances.fit(span), "the span is not confusable")
        yield from distances.gaps(scale, slack * scale + 1, span * scale - 1)


def best_fit(s: Statement) -> Gaps:
    """The estimate has that error; no value has less, and no lower value has as little."""
    weights, residues = s.given("weights"), s.given("residues")
    # The ends of a cycle fit equally well, so the least best value is never its end.
    start, end, _ = window(s, [0] * len(weights), False)
    estimate, error = s.claimed("estimate"), s.claimed("error")
    require(min(weights) > 0, "a weight is not above 0")
    s.spend(10 * len(weights))
    triples = [
        (m, r, error * w)
        for m, r, w in zip(s.moduli, residues, weights, strict=True)
        if r is not None
    ]
    s.bits *= 2
    readings = _Readings(s, triples, 0, False)
    require(start <= estimate <= end, "the estimate is outside the window")
    require(triples and readings.fit(estimate), "the estimate does not fit with that error")
    scale = readings.scale(start, end, estimate)
    yield from readings.gaps(scale, start * scale, end * scale, inset=1)
    yield from readings.gaps(scale, start * scale, estimate * scale - 1)


def model(s: Statement) -> tuple[list[Rational], int, bool]:
    """Read the bounds, the outliers, and whether the unknown is an integer."""
    bounds = s.given("max_errors")
    outliers = 0 if s.op == "unwrap_several" else s.given("outliers")
    require_whole(outliers)
    s.spend(60 * len(bounds))
    require(min(bounds) >= 0, "a bound is negative")
    require(0 <= 2 * outliers < len(bounds), "outliers is negative, or half the moduli or more")
    return bounds, outliers, s.word("unknown", "real", "integer") == "integer"


def window(
    s: Statement, bounds: list[Rational], is_integer: bool
) -> tuple[Rational, Rational, Rational]:
    """Read the window's ends, and its length if it is cyclic, or else 0."""
    start, end = s.given("start"), s.given("end")
    require(start <= end, "the window is empty")
    if not s.word("cyclic", None, False, True):
        return start, end, 0
    s.spend(20 * len(bounds))
    periods = [*s.moduli, 1] if is_integer else s.moduli
    whole_turns = all((end - start) % period == 0 for period in periods)
    require(whole_turns and 4 * max(bounds) < end - start, "the window is no cycle")
    return start, end, end - start
