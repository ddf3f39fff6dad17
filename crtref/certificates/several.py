"""The operations on several values: witnesses, where each value can be, then a tree of cases."""

from collections.abc import Generator, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise, product, takewhile
from math import prod
from typing import Any, NamedTuple

from crtref.certificates import measurements, polynomials
from crtref.certificates.cycles import can_share_estimates, is_inside, turned, turns_meeting
from crtref.certificates.rules import Rule
from crtref.certificates.statement import (
    Arc,
    Gap,
    Gaps,
    Json,
    Statement,
    around,
    distance,
    require,
    require_whole,
)
from crtref.core.digits import Rational
from crtref.core.limits import MAX_COUNT

Run = tuple[int, int]
Case = list[Run]
"""Bounds on each of the sorted values."""


class ResidueList(NamedTuple):
    """The unordered entries that were read under one modulus, and the bound on their errors."""

    modulus: Any  # An integer, but for `unwrap_several`, where it may be a fraction.
    entries: list[Rational]
    bound: Rational


class Lists:
    """The lists of a statement, with each entry as an arc of the scaled line.

    All lengths are multiplied by `scale`, which makes them integers. The values that are allowed
    then lie `stride` apart: `scale` apart for integers, and at every point for real values.
    """

    def __init__(self, s: Statement) -> None:
        self.s = s
        self.count = s.given("count")
        bounds = self._read_window()
        self._read_lists(bounds)
        self._read_estimates()
        self._scale_to_integers()
        self.regions: list[Run] = []
        """Where a value can be, as far as a search has shown."""
        self.rules: list[Rule] = []
        """Without a range: the rules, in order, that say which integers count."""
        if self.end is None:
            self.rules = polynomials.distinct_rules(s, self.lists, self.count)
        self.deciding: Rule | None = None
        """Without a range: the first rule that admits the first witness."""

    def _read_window(self) -> list[Rational]:
        """Read where the values lie, and return each list's error bound."""
        s = self.s
        self.end: Rational | None = None
        self.period: Rational = 0
        if s.op == "unwrap_several":
            bounds, _, self.is_integer = measurements.model(s)
            self.start, self.end, self.period = measurements.window(s, bounds, self.is_integer)
            return bounds
        bound = 0 if s.op == "gcrt" else s.given("max_error")
        self.start, self.is_integer = 0, True
        if s.input.get("range") is not None:
            self.end = s.given("range")
        require_whole(*s.moduli, self.end or 0)
        return [bound] * len(s.moduli)

    def _read_lists(self, bounds: list[Rational]) -> None:
        """Read the entries. Only `unwrap_several` may lack a whole list."""
        s = self.s
        self.lists = [
            ResidueList(modulus, s.numbers(entries), bound)
            for modulus, entries, bound in zip(
                s.moduli, s.input["residue_sets"], bounds, strict=True
            )
            if entries is not None or s.op != "unwrap_several"
        ]
        sizes = [len(given.entries) for given in self.lists]
        require_whole(self.count)
        require(
            1 <= self.count <= MAX_COUNT and all(1 <= size <= self.count for size in sizes),
            "the count is out of range, or a list is empty or longer than it",
        )
        # A short list means that repeats collapsed, and then the values must differ.
        self.distinct = any(size < self.count for size in sizes)
        if s.op != "unwrap_several":
            polynomials.require_valid(s, self.lists, self.count, self.end, self.distinct)
        self.bound = max([given.bound for given in self.lists] or bounds)

    def _read_estimates(self) -> None:
        """Read the answer, if there is one. A cycle is cut open at the evidence's `origin`."""
        s = self.s
        self.estimates: list[Rational] = []
        if not s.error:
            self.estimates = s.claimed("values" if s.op == "gcrt" else "estimates")
        require(sorted(self.estimates) == self.estimates, "the estimates do not ascend")
        if self.period:
            is_wrapped = all(0 <= e - self.start < self.period for e in self.estimates)
            require(is_wrapped, "an estimate is outside the window")
            self.start = s.number(s.evidence.get("origin", s.input["start"]))
            self.end = self.start + self.period
            self.estimates = sorted(map(self.opened, self.estimates))

    def _scale_to_integers(self) -> None:
        """Choose the scale, and turn each entry into the arc of the points within its bound."""
        lengths: list[Rational] = []
        for modulus, entries, bound in self.lists:
            lengths += [modulus, bound, *entries]
        window = [self.start, self.end or 0]
        self.scale = self.s.scale([*lengths, *self.estimates, self.bound, *window])
        self.stride = self.scale if self.is_integer else 1
        self.s.spend(30 * len(lengths))
        self.arcs = [
            [around(self.scale, modulus, entry, bound) for entry in entries]
            for modulus, entries, bound in self.lists
        ]

    def opened(self, value: Rational) -> Rational:
        """Return a value's place in the window; a cycle is opened at its `origin`."""
        self.s.spend(10)
        return self.start + (value - self.start) % self.period if self.period else value

    @property
    def window(self) -> Run:
        """The first and last value. An opened cycle does not include its end."""
        assert self.end is not None
        last = self.end - Fraction(1, self.scale) if self.period else self.end
        return self.between(self.start, last)

    @property
    def lap(self) -> int:
        """The number of values in a cycle; 0 on a line."""
        return self.period * self.scale // self.stride

    def served_turns(self, values: Sequence[Rational]) -> Iterator[list[Rational]]:
        """Yield the turns of an explanation that are near the estimates. A line has only one."""
        near = [(e - self.bound, e + self.bound) for e in self.estimates]
        points = [(x, x) for x in values]
        turns = turns_meeting(points, self.period, near[0], lambda n: self.s.spend(10 * n))
        for _, turn in turns if self.period else [(0, points)]:
            if is_inside(turn, near):
                yield [x for x, _ in turn]

    def between(self, low: Rational, high: Rational) -> Run:
        """Return the first and last value from one length to another."""
        return -(-low * self.scale // self.stride), high * self.scale // self.stride

    def explanation(self, witness: Json) -> list[Rational]:
        """Read sorted values, and check that each entry has the value that is named for it."""
        values = self.s.numbers(witness["values"])
        require(len(values) == self.count and values[0] >= self.start, "a witness is out of place")
        ascends = all(a < b or (a == b and not self.distinct) for a, b in pairwise(values))
        require(ascends, "a witness's values do not ascend")
        require_whole(*values if self.is_integer else ())
        if self.end is None:
            rules = [self.deciding] if self.deciding else self.rules
            rule = next((rule for rule in rules if polynomials.admits(self.s, rule, values)), None)
            require(rule, "a witness breaks the range condition")
            self.deciding = rule
        else:
            is_in_window = values[-1] < self.end if self.period else values[-1] <= self.end
            require(is_in_window, "a witness is past the window")
        for given, texts in zip(self.lists, witness["owners"], strict=True):
            self._check_owners(given, values, self.s.integers(texts))
        return values

    def _check_owners(
        self, given: ResidueList, values: Sequence[Rational], owners: list[int]
    ) -> None:
        """Each entry needs a value of its own near it, and each other value some entry near it."""
        modulus, entries, bound = given
        spare = self.count - len(entries)
        others = set(range(self.count)).difference(owners)
        require(len(owners) == len(entries) and len(others) == spare, "two entries share a value")
        self.s.spend(30 * len(entries) * (1 + spare))

        def is_near(index: int, entry: Rational) -> bool:
            return distance(values[index], entry, modulus) <= bound

        are_owned = all(map(is_near, owners, entries))
        are_seen = all(any(is_near(index, entry) for entry in entries) for index in others)
        require(are_owned and are_seen, "a witness does not explain a list")

    def searched(self, cover: Json) -> Generator[Gap, None, list[Case]]:
        """Yield the gaps that confine every value to the runs of a cover; return the first case.

        A value is near some entry of each chosen list. For each such choice of entries, the cover
        gives runs, and the stretches around those runs must be gaps.
        """
        first, last = self.window
        chosen = [self.arcs[index] for index in self.s.indices(cover["lists"])]
        require(
            len(chosen) <= 64 and len(cover["runs"]) == prod(map(len, chosen)), "runs are missing"
        )
        for arcs, texts in zip(product(*chosen), cover["runs"], strict=True):
            ends = self.s.integers(texts)
            self.s.bits = max(self.s.bits, *(end.bit_length() for end in ends), 0)
            runs = list(zip(ends[::2], ends[1::2], strict=True))
            for (_, below), (above, _) in pairwise([(0, first - 1), *runs, (last + 1, 0)]):
                self.s.spend(4)
                yield Gap(
                    [*arcs, Arc(self.stride, 0, 0)],
                    (below + 1) * self.stride,
                    (above - 1) * self.stride,
                )
            self.regions += (run for run in runs if self._meets_every_list(run))
        return [[(first, last)] * self.count]

    def _meets_every_list(self, run: Run) -> bool:
        self.s.spend(4 * sum(map(len, self.arcs)))
        low, high = run[0] * self.stride, run[1] * self.stride
        return all(any(arc.meets(low, high) for arc in arcs) for arcs in self.arcs)

    def parts(self, bounds: Run) -> list[Run]:
        """Return the scaled stretches in which a value with these bounds can be."""
        self.s.spend(1 + len(self.regions))
        regions = self.regions
        if not regions and self.is_rooted:
            regions = [bounds]
        clipped = ((max(bounds[0], first), min(bounds[1], last)) for first, last in regions)
        return [(low * self.stride, high * self.stride) for low, high in clipped if low <= high]

    @property
    def is_rooted(self) -> bool:
        """Whether Algorithm 2 gave the bounds, so that there are no regions to keep to."""
        return self.end is None or "cut" in self.s.evidence["cover"]

    def reaches(self, parts: Sequence[Run], arcs: Sequence[Arc]) -> bool:
        """Say whether a value in one of these stretches can be on one of the arcs."""
        self.s.spend(1 + 2 * len(parts) * len(arcs))
        return any(arc.meets(*part) for part in parts for arc in arcs)

    def ordered(self, case: Case) -> Case:
        """Tighten bounds by the values' order. Distinct real values can share an odd point."""
        self.s.budget.spend(8 * self.count * (1 + (self.s.bits >> 9)))
        lows, highs = [low for low, _ in case], [high for _, high in case]

        def room(point: int) -> int:
            return self.distinct and (self.is_integer or point % 2 == 0)

        for i, j in zip(range(1, self.count), reversed(range(self.count - 1)), strict=True):
            lows[i] = max(lows[i], lows[i - 1] + room(lows[i - 1]))
            highs[j] = min(highs[j], highs[j + 1] - room(highs[j + 1]))
        return list(zip(lows, highs, strict=True))

    @property
    def allowed(self) -> Case:
        """Where each value may be if the estimates are right; nowhere after a refusal."""
        return [self.between(e - self.bound, e + self.bound) for e in self.estimates]

    @property
    def covered(self) -> list[tuple[Rule | None, Case]]:
        """For each cover that the verdict needs: its rule, and where it must confine the values.

        Without a range, the rules before the deciding one must admit nothing.
        """
        last = [] if self.s.error == "ambiguous" else [(self.deciding, self.allowed)]
        if self.end is not None:
            return last
        earlier = takewhile(lambda rule: rule != self.deciding, self.rules)
        return [*((rule, []) for rule in earlier), *(last if self.deciding else [])]


def several(s: Statement) -> Gaps:
    """Some values explain the lists, and all that do are within the bound of the estimates."""
    lists = Lists(s)
    if s.error == "ambiguous":
        found, apart = list(map(lists.explanation, s.evidence["explanations"])), 2 * lists.bound
        if lists.period:
            agree = can_share_estimates(found, lists.period, apart, lambda n: s.spend(60 * n))
        else:
            agree = all(abs(a - b) <= apart for a, b in zip(*found, strict=True))
        require(not agree, "one set of estimates serves these explanations")
    elif s.error is None:
        (values,) = map(lists.explanation, s.evidence["explanations"])
        require(any(lists.served_turns(values)), "an estimate is too far from the witness's value")
    else:
        require(s.error == "no_solution", f"{s.op} cannot give this error")
    parts = iter([s.evidence, *s.evidence.get("further", [])])
    for rule, allowed in lists.covered:
        part: Json = next(parts, {})
        cases = yield from first_cases(lists, rule, part.get("cover", {}))
        _close_cases(lists, cases, allowed, part.get("steps", []))


def first_cases(lists: Lists, rule: Rule | None, cover: Json) -> Generator[Gap, None, list[Case]]:
    """Return bounds that hold every explanation: from Algorithm 2, or from a search."""
    if not lists.is_rooted:
        return (yield from lists.searched(cover))
    require(lists.s.op != "unwrap_several", "Algorithm 2 is for integers")
    rule = rule or Rule(lists.s.integers([cover["cut"]])[0], 0)
    return polynomials.rooted_cases(lists.s, lists.lists, lists.count, lists.end, rule, cover)


def _close_cases(lists: Lists, cases: list[Case], allowed: Case, steps: list[list[str]]) -> None:
    for kind, *texts in steps:
        require(cases, "the steps go on after the last case")
        case = lists.ordered(cases.pop())
        if kind == "split":
            index, cut = lists.s.integers(texts)
            require(0 <= index < lists.count, "a split names no such value")
            require(cut.bit_length() <= 2 * lists.s.bits + 64, "a split is far outside the window")
            (low, high), before, after = case[index], case[:index], case[index + 1 :]
            cases.append([*before, (max(low, cut + 1), high), *after])
            cases.append([*before, (low, min(high, cut)), *after])
        elif kind == "inside":
            (turn,) = lists.s.integers(texts) or [0]
            require(abs(turn) <= (lists.count if lists.period else 0), "there is no such turn")
            near = turned(allowed, turn, lists.lap)
            require(is_inside(case, near), "a case holds values too far from the estimates")
        elif kind == "nowhere":
            index, *named = lists.s.indices(texts)
            parts = lists.parts(case[index])
            has_place = parts and lists.reaches(parts, lists.arcs[named[0]])
            require(not has_place, "a value that is said to be nowhere has a place")
        else:
            require(kind == "crowded", "a step is of no known kind")
            row, *entries = lists.s.indices(texts)
            arcs = [lists.arcs[row][entry] for entry in set(entries)]
            takers = sum(lists.reaches(lists.parts(bounds), arcs) for bounds in case)
            require(takers < len(arcs), "those entries have values enough")
    require(not cases, "the steps leave a case open")
