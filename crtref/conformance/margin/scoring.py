"""Judging a margin's replies against the true values, and recording what they show."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

from crtref.conformance.judge import Interval, Reply, Trouble, describe_reply
from crtref.conformance.margin.plan import Plan, Probe
from crtref.conformance.margin.record import Breakdown, Outcome, Record
from crtref.conformance.turns import capped, turn_limit, without_wrong_turns
from crtref.core.digits import Rational, parse_wire, shorten
from crtref.core.errors import ERROR_CODES, CRTError
from crtref.core.limits import Budget
from crtref.solvers.one.arcs import Arc
from crtref.solvers.one.scanning import Scan

_MOST_POINTS = 100_000


class Failure(NamedTuple):
    """A case that failed. The size of a wrong turn helps to tell one fault from another."""

    level: int
    probe: Probe
    at_end: bool
    outcome: Outcome
    half_turns: int


class Allowance:
    """How far from the true value an answer may be at one level. Lengths are in the plan's units.

    The first edition of the files let the largest bound override a stated accuracy, and let it
    cover a wrong turn.
    """

    def __init__(
        self, plan: Plan, level: int, tolerance: Rational, is_first_edition: bool = False
    ) -> None:
        self._plan, bounds = plan, plan.bounds(level)
        self._most = (_accuracy_at(plan, bounds, is_first_edition) + tolerance) * plan.scale
        limit = turn_limit(plan.model.moduli, bounds)
        cap = None if is_first_edition else plan.device.turn_cap(bounds)
        # A failure that misses by more than `turn_limit` is called a wrong turn.
        self.turn_limit = None if limit is None else limit * plan.scale
        self._cap = None if cap is None else cap * plan.scale
        # A miss of up to `always_right` passes whatever the readings are.
        self.always_right = capped(self._most, self._cap)
        on_grid = floor if plan.model.is_integer else ceil
        self._bounds: list[int] = [on_grid(bound * plan.scale) for bound in bounds]

    def accepted(self, value: int, readings: Sequence[int]) -> Interval:
        """Return the least and the greatest right answer."""
        near_value = value - self._most, value + self._most
        if self.always_right == self._most:
            return near_value
        return without_wrong_turns(near_value, self._explanations(value, readings), self._cap)

    def _explanations(self, value: int, readings: Sequence[int]) -> tuple[int, int]:
        """Return the least and the greatest explanation.

        Below the limit, no distant value fits the readings, so a scan near the true one finds all.
        """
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


def _accuracy_at(plan: Plan, bounds: Sequence[Rational], is_first_edition: bool) -> Rational:
    """Return the accuracy that is asked for at some bounds."""
    setup = plan.device.setup
    if is_first_edition or not plan.scales_accuracy:
        return max(setup.accuracy, *bounds)
    growth = Fraction(max(bounds), max(setup.model.bounds))
    return setup.accuracy * growth if growth > 1 else setup.accuracy


class Scorer:
    """Judges the replies at one level into a record."""

    def __init__(self, record: Record, level: int) -> None:
        self._record, self._level, self._plan = record, level, record.plan
        self._allowance = Allowance(record.plan, level, record.tolerance, record.is_first_edition)
        self._reach = record.plan.reach(level)

    def score(self, probe: Probe, readings: Sequence[int], reply: Reply) -> Failure | None:
        """Record one reply, and return it if it is a failure."""
        plan, record, level = self._plan, self._record, self._level
        outcome, half_turns = self._outcome(probe.value, readings, reply)
        at_end = plan.is_at_end(probe.value, self._reach)
        zone = record.ends if at_end else record.middle
        zone.levels.add(level)
        record.cases += 1
        if level == record.quiet_level:
            record.visited.add(probe.value)
        if record.keeps_points:
            self._keep_point(probe, outcome)
        if outcome is Outcome.RIGHT:
            return None
        if outcome not in zone.first or level < zone.first[outcome].level:
            texts = tuple(map(plan.text, readings))
            zone.first[outcome] = Breakdown(
                level, plan.text(probe.value), texts, _reply_text(reply)
            )
        return Failure(level, probe, at_end, outcome, half_turns)

    def _outcome(self, value: int, readings: Sequence[int], reply: Reply) -> tuple[Outcome, int]:
        """Return the outcome, and for a wrong turn its size in half turns."""
        estimate = estimate_in(reply)
        if estimate is None:
            return (Outcome.REFUSAL if is_refusal(reply) else Outcome.CRASH), 0
        # The miss is kept as two integers. Most replies are right, and need no slow `Fraction`.
        denominator = estimate.denominator
        numerator = estimate.numerator * self._plan.scale - value * denominator
        cycles = self._whole_cycles(numerator, denominator)
        numerator -= cycles * self._plan.cycle * denominator
        small = self._allowance.always_right
        if abs(numerator) * small.denominator > small.numerator * denominator:
            verdict = self._judge_miss(value, readings, Fraction(numerator, denominator))
            if verdict is not None:
                return verdict
        if cycles and not self._plan.is_near_window(estimate, self._reach):
            self._record.cycles_away += 1
        return Outcome.RIGHT, 0

    def _whole_cycles(self, numerator: int, denominator: int) -> int:
        """Round a miss to whole cycles. The first edition forgave only one."""
        length = self._plan.cycle * denominator
        if not length:
            return 0
        cycles = (2 * numerator + length) // (2 * length)
        return min(max(cycles, -1), 1) if self._record.is_first_edition else cycles

    def _judge_miss(
        self, value: int, readings: Sequence[int], miss: Fraction
    ) -> tuple[Outcome, int] | None:
        """Return the failure that a miss is, or None if it is allowed."""
        low, high = self._allowance.accepted(value, readings)
        excess = max(low - (value + miss), value + miss - high)
        if excess <= 0:
            return None
        limit = self._allowance.turn_limit
        if limit is not None and abs(miss) > limit:
            return Outcome.WRONG_TURN, round(miss / limit)
        imprecision = Fraction(excess, self._plan.scale)
        self._record.imprecision = max(self._record.imprecision, imprecision)
        return Outcome.IMPRECISE, 0

    def _keep_point(self, probe: Probe, outcome: Outcome) -> None:
        # A picture needs its failures most, so they get room of their own.
        room = _MOST_POINTS if outcome is Outcome.RIGHT else 2 * _MOST_POINTS
        if len(self._record.points) < room:
            size = self._level / self._plan.full * max(map(abs, probe.direction))
            self._record.points.append((probe.value / self._plan.scale, size, outcome))


def score_junk(record: Record, readings: Sequence[int], reply: Reply) -> None:
    """Record the reply to readings that fit no value."""
    record.cases += 1
    is_answered = estimate_in(reply) is not None
    record.junk.append(is_answered)
    if not is_answered and not is_refusal(reply):
        record.junk_crashes.append((tuple(map(record.plan.text, readings)), _reply_text(reply)))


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


def _reply_text(reply: Reply) -> str:
    if isinstance(reply, Trouble):
        return shorten(reply.detail, 200)
    if estimate_in(reply) is not None:
        return shorten(reply["output"]["estimate"], 200)
    return reply["error"] if is_refusal(reply) else shorten(describe_reply(reply), 200)
