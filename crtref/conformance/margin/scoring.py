"""Judging a margin's replies against the true values, and recording what they show."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

from crtref.conformance.judge import Reply, Trouble, describe_reply
from crtref.conformance.margin.plan import Plan, Probe
from crtref.conformance.margin.record import Breakdown, Outcome, Record
from crtref.conformance.turns import turn_limit
from crtref.core.digits import Rational, parse_wire, shorten
from crtref.core.errors import ERROR_CODES, CRTError
from crtref.core.limits import Budget
from crtref.solvers.one.arcs import Arc
from crtref.solvers.one.scanning import Scan

_MOST_POINTS = 100_000


class Failure(NamedTuple):
    """A case that failed. `turns` is its miss in half turns, which tells one fault from another."""

    level: int
    probe: Probe
    at_end: bool
    outcome: Outcome
    turns: int


class Allowance:
    """How far from the true value an answer may be at one level. Lengths are in the plan's units.

    The first edition of the files let the largest bound override a stated accuracy, and let it
    cover a wrong turn.
    """

    def __init__(
        self, plan: Plan, level: int, tolerance: Rational, is_first_edition: bool = False
    ) -> None:
        self._plan, setup, bounds = plan, plan.device.setup, plan.bounds(level)
        accuracy = max(setup.accuracy, *bounds)
        if plan.scales_accuracy and not is_first_edition:
            growth = Fraction(max(bounds), max(setup.model.bounds))
            accuracy = setup.accuracy * growth if growth > 1 else setup.accuracy
        self.most = (accuracy + tolerance) * plan.scale
        limit = turn_limit(plan.model.moduli, bounds)
        self.turn = None if limit is None else limit * plan.scale
        is_exempt = plan.device.allows_wrong_turns or is_first_edition
        self._cap = None if is_exempt or self.turn is None or self.turn >= self.most else self.turn
        on_grid = floor if plan.model.is_integer else ceil
        self._bounds: list[int] = [on_grid(bound * plan.scale) for bound in bounds]
        # A miss of up to this is right whatever the readings are.
        self.surely = self.most if self._cap is None else self._cap

    def accepted(self, value: int, readings: Sequence[int]) -> tuple[Rational, Rational]:
        """Return the least and the greatest right answer."""
        if self._cap is None:
            return value - self.most, value + self.most
        low, high = self._explanations(value, readings)
        return max(value - self.most, low - self._cap), min(value + self.most, high + self._cap)

    def _explanations(self, value: int, readings: Sequence[int]) -> tuple[int, int]:
        """Return their ends. Below the limit the window is safe, so all are near the true value."""
        plan, outliers = self._plan, self._plan.model.outliers
        arcs = [
            Arc(modulus, (reading - bound) % modulus, 2 * bound)
            for modulus, reading, bound in zip(plan.moduli, readings, self._bounds, strict=True)
        ]
        slack = 2 * sorted(self._bounds)[2 * outliers]
        low, high = value - slack, value + slack
        if not plan.model.cyclic:
            low, high = max(low, plan.first), min(high, plan.last)
        possible = Arc(plan.stride if plan.model.is_integer else 1, 0, 0)
        runs = list(Scan([possible], arcs, outliers, Budget()).runs(low, high))
        return runs[0][0], runs[-1][1]


class Scorer:
    """Judges the replies at one level into a record."""

    def __init__(self, record: Record, level: int) -> None:
        self._record, self._level, self._plan = record, level, record.plan
        self._allowance = Allowance(record.plan, level, record.tolerance, record.is_first_edition)
        self._reach = record.plan.reach(level)

    def score(self, probe: Probe, readings: Sequence[int], reply: Reply) -> Failure | None:
        """Record one reply, and return it if it is a failure."""
        plan, record, level = self._plan, self._record, self._level
        outcome, turns = self._outcome(probe.value, readings, reply)
        at_end = plan.is_at_end(probe.value, self._reach)
        zone = record.ends if at_end else record.middle
        zone.levels.add(level)
        record.cases += 1
        if level == record.quiet_level:
            record.visited.add(probe.value)
        if record.keeps_points:
            self._keep_point(probe, outcome)
        if outcome is Outcome.HOLDS:
            return None
        if outcome not in zone.first or level < zone.first[outcome].level:
            texts = tuple(map(plan.text, readings))
            zone.first[outcome] = Breakdown(level, plan.text(probe.value), texts, _got(reply))
        return Failure(level, probe, at_end, outcome, turns)

    def _outcome(self, value: int, readings: Sequence[int], reply: Reply) -> tuple[Outcome, int]:
        if (estimate := estimate_in(reply)) is None:
            return Outcome.REFUSAL if is_refusal(reply) else Outcome.CRASH, 0
        # The miss is `top`/`bottom`. Most replies are right, and are settled with no fraction.
        bottom = estimate.denominator
        top, cycles = estimate.numerator * self._plan.scale - value * bottom, 0
        if period := self._plan.cycle * bottom:
            cycles = (2 * top + period) // (2 * period)
            if self._record.is_first_edition:
                cycles = min(max(cycles, -1), 1)
            top -= cycles * period
        surely = self._allowance.surely
        if abs(top) * surely.denominator > surely.numerator * bottom:
            miss, turn = Fraction(top, bottom), self._allowance.turn
            low, high = self._allowance.accepted(value, readings)
            if (excess := max(low - value - miss, value + miss - high)) > 0:
                if turn is not None and abs(miss) > turn:
                    return Outcome.WRONG_TURN, round(miss / turn)
                imprecision = Fraction(excess, self._plan.scale)
                self._record.imprecision = max(self._record.imprecision, imprecision)
                return Outcome.IMPRECISE, 0
        if cycles and not self._plan.is_near_window(estimate, self._reach):
            self._record.cycles_away += 1
        return Outcome.HOLDS, 0

    def _keep_point(self, probe: Probe, outcome: Outcome) -> None:
        # A picture needs its failures most, so they get room of their own.
        room = _MOST_POINTS if outcome is Outcome.HOLDS else 2 * _MOST_POINTS
        if len(self._record.points) < room:
            size = self._level / self._plan.full * max(map(abs, probe.direction))
            self._record.points.append((probe.value / self._plan.scale, size, outcome))


def score_junk(record: Record, readings: Sequence[int], reply: Reply) -> None:
    """Record the reply to readings that nothing explains."""
    record.cases += 1
    record.junk.append(estimate_in(reply) is not None)
    if not record.junk[-1] and not is_refusal(reply):
        record.junk_crashes.append((tuple(map(record.plan.text, readings)), _got(reply)))


def estimate_in(reply: Reply) -> Rational | None:
    """Return a reply's estimate, if it has one that can be read."""
    if isinstance(reply, Trouble) or reply.get("error") is not None:
        return None
    output = reply.get("output")
    text = output.get("estimate") if isinstance(output, dict) else None
    try:
        return parse_wire(text, "estimate") if isinstance(text, str) else None
    except CRTError:
        return None


def is_refusal(reply: Reply) -> bool:
    """Say whether a reply is one of the protocol's refusals."""
    return not isinstance(reply, Trouble) and reply.get("error") in ERROR_CODES


def _got(reply: Reply) -> str:
    if isinstance(reply, Trouble):
        return shorten(reply.detail, 200)
    if estimate_in(reply) is not None:
        return shorten(reply["output"]["estimate"], 200)
    return reply["error"] if is_refusal(reply) else shorten(describe_reply(reply), 200)
