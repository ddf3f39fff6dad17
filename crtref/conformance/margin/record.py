"""The record of one margin run, from which each form of report is written."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from crtref.conformance.margin.plan import Plan
from crtref.core.digits import Rational, rounded
from crtref.instruments.settings import Setup


class Outcome(IntEnum):
    """The verdict on one reply. `CRASH` includes a time-out and an unreadable reply."""

    RIGHT = 0
    WRONG_TURN = 1
    REFUSAL = 2
    IMPRECISE = 3
    CRASH = 4


FAILURES = (Outcome.WRONG_TURN, Outcome.IMPRECISE, Outcome.REFUSAL, Outcome.CRASH)
HARMFUL = (Outcome.WRONG_TURN, Outcome.CRASH)
"""The failures that are not excused even near an end of the window."""


class Breakdown(NamedTuple):
    """A failure: its level, the true value, the readings, and the estimate or refusal."""

    level: int
    value: str
    residues: tuple[str, ...]
    got: str


@dataclass
class Zone:
    """The results for a part of the window: the levels tried, and each outcome's lowest failure."""

    levels: set[int] = field(default_factory=set)
    first: dict[Outcome, Breakdown] = field(default_factory=dict)

    def lowest(self, outcomes: Collection[Outcome] = FAILURES) -> Breakdown | None:
        """Return the failure with the least errors, among some outcomes."""
        return min((self.first[kind] for kind in outcomes if kind in self.first), default=None)

    def tolerated(self, outcomes: Collection[Outcome] = FAILURES) -> int:
        """Return the highest level that was tried below the lowest failure among some outcomes."""
        lowest = self.lowest(outcomes)
        below = (level for level in self.levels if lowest is None or level < lowest.level)
        return max(below, default=0)


@dataclass(repr=False)
class Record:
    """What a run found. The values near the ends of the window have a zone of their own."""

    plan: Plan
    name: str
    tolerance: Rational
    seed: int
    setup: Setup | None = None
    """The instrument in its own units, if there is one."""
    keeps_points: bool = False
    is_first_edition: bool = False
    middle: Zone = field(default_factory=Zone)
    ends: Zone = field(default_factory=Zone)
    imprecision: Rational = 0
    """The most by which an answer on the right turn missed what is allowed."""
    cycles_away: int = 0
    """How many right answers were whole cycles outside the window."""
    junk: list[bool] = field(default_factory=list)
    """For each junk case that ran, whether it got an answer."""
    junk_crashes: list[tuple[tuple[str, ...], str]] = field(default_factory=list)
    """The residues of junk that got neither an answer nor a refusal, and the reply to them."""
    cases: int = 0
    left_out: int = 0
    exhaustive: bool = False
    quiet_level: int = 0
    """The level of the sweep with the smallest errors: 0, unless steps force errors."""
    visited: set[int] = field(default_factory=set)
    """The true values that were tried at the quiet level."""
    notes: list[str] = field(default_factory=list)
    points: list[tuple[float, float, int]] = field(default_factory=list)
    """For a picture: a value, its largest error as a share of the limit, and the outcome."""

    def tolerated(self, outcomes: Collection[Outcome] = FAILURES) -> int:
        """Return the highest level that the decoder tolerates, away from the ends."""
        if self.middle.lowest(outcomes):
            return self.middle.tolerated(outcomes)
        # In a short window, every value is near an end once the bounds are large.
        return max(self.middle.tolerated(outcomes), self.ends.tolerated(outcomes))

    @property
    def covering_tolerance(self) -> Rational:
        """A round tolerance with which no answer of this run is imprecise."""
        return rounded(Fraction(self.tolerance + self.imprecision), 1, "ROUND_CEILING")

    @property
    def widest_gap(self) -> Fraction:
        """The greatest distance between neighbouring values that were tried at the quiet level."""
        plan, values = self.plan, sorted(self.visited)
        if plan.cycle and values:
            values.append(values[0] + plan.cycle)
        else:
            values = [plan.first, *values, plan.last]
        return Fraction(max(high - low for low, high in pairwise(values)), plan.scale)

    def as_read(self, bounds: Sequence[Rational]) -> tuple[Sequence[Rational], str]:
        """Return bounds in the readings' unit, and its name unless it is the unknown's."""
        if self.setup and self.setup.unit != "native":
            return self.setup.in_readings(bounds), self.setup.unit
        return bounds, ""
