"""What a margin run found, as sentences and as JSON."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import crtref
from crtref.conformance.margin.plan import Plan
from crtref.conformance.protocol import Json
from crtref.core.digits import Rational, parse_wire, readable, rounded, to_decimal
from crtref.core.errors import CRTError
from crtref.files.text import printable
from crtref.instruments.settings import Setup

HOLDS, WRONG, REFUSES = range(3)


class Breakdown(NamedTuple):
    """A failure: its level, the true value, the readings, and the estimate or refusal."""

    level: int
    value: str
    residues: tuple[str, ...]
    got: str


@dataclass
class Zone:
    """The levels that some values were tried at, and the lowest failure of each outcome."""

    levels: set[int] = field(default_factory=set)
    first: dict[int, Breakdown] = field(default_factory=dict)

    @property
    def tolerated(self) -> int:
        """The greatest level at which, and below which, nothing failed."""
        failing = [breakdown.level for breakdown in self.first.values()]
        return max((x for x in self.levels if all(x < level for level in failing)), default=0)


@dataclass(repr=False)
class Margin:
    """How much error a decoder tolerates. Public: `share`, `to_json()` and `str()`."""

    plan: Plan
    name: str
    tolerance: Rational
    seed: int
    setup: Setup | None = None
    """The instrument in its own units, if there is one."""
    keeps_points: bool = False
    middle: Zone = field(default_factory=Zone)
    ends: Zone = field(default_factory=Zone)
    junk: list[bool] = field(default_factory=list)
    cases: int = 0
    exhaustive: bool = False
    points: list[tuple[float, float, int]] = field(default_factory=list)
    """For a picture: a value, its largest error as a share of the limit, and the outcome."""

    @property
    def share(self) -> Fraction:
        """The tolerated error over the limit, away from the ends of the window."""
        return Fraction(self._tolerated, self.plan.full)

    def reaches(self, share: Rational) -> bool:
        """Say whether it holds to this share. The cases stop just short of the limit itself."""
        return self.share >= share or not (self.middle.first or self._tolerated < self.plan.top)

    def to_json(self) -> Json:
        """Return the report in the form that docs/margin.md gives."""
        plan = self.plan
        junk = _short(Fraction(sum(self.junk), len(self.junk))) if self.junk else None
        return {
            "format": "crtref-margin",
            "version": "1",
            "crtref": crtref.__version__,
            "implementation": self.name,
            "source": plan.origin | {"seed": str(self.seed)},
            "judging": self._judging,
            "limit": list(map(_short, plan.limit)),
            "tolerated": list(map(_short, plan.errors(self._tolerated))),
            **self._zone(self.middle, self._tolerated),
            "ends": self._zone(self.ends, self.ends.tolerated),
            "accepts_junk": junk,
            "cases": str(self.cases),
            "exhaustive": self.exhaustive,
            "every_fold": plan.has_every_fold,
        }

    def as_read(self, bounds: Sequence[Rational]) -> tuple[Sequence[Rational], str]:
        """Return bounds in the readings' unit, and its name unless it is the unknown's."""
        if self.setup and self.setup.unit != "native":
            return self.setup.in_readings(bounds), self.setup.unit
        return bounds, ""

    def __repr__(self) -> str:
        return f"<Margin: {_percent(self.share)} of the limit>"

    def __str__(self) -> str:
        return "\n".join(map(printable, self._sentences()))

    @property
    def _tolerated(self) -> int:
        # In a short window, every value is near an end once the bounds are large.
        last = max(self.middle.levels, default=0)
        is_cut_short = not self.middle.first and self.ends.tolerated > last
        return self.ends.tolerated if is_cut_short else self.middle.tolerated

    @property
    def _judging(self) -> dict[str, str]:
        accuracy = self.plan.device.setup.accuracy
        return {"accuracy": to_decimal(accuracy), "tolerance": to_decimal(self.tolerance)}

    def _zone(self, zone: Zone, level: int) -> Json:
        def failure(outcome: int) -> Json | None:
            if (found := zone.first.get(outcome)) is None:
                return None
            return {
                "share": _short(Fraction(found.level, self.plan.full)),
                "value": found.value,
                "residues": list(found.residues),
                "max_errors": list(map(to_decimal, self.plan.bounds(found.level))),
                "got": found.got,
            }

        share = _short(Fraction(level, self.plan.full))
        return {"share": share, "first_wrong": failure(WRONG), "first_refusal": failure(REFUSES)}

    def _sentences(self) -> Iterator[str]:
        plan, held = self.plan, self._size(self.plan.errors(self._tolerated))
        made_from = ", ".join(f"{key} {value}" for key, value in plan.origin.items())
        yield f"Implementation: {self.name}"
        yield f"Cases: {made_from}, seed {self.seed}"
        accuracy, tolerance = readable(plan.device.setup.accuracy), readable(self.tolerance)
        yield f"Judged with: accuracy {accuracy} or the largest bound, tolerance {tolerance}"
        yield ""
        possible = self._size(plan.limit)
        yield f"It holds to {held}, {_percent(self.share)} of the {possible} that is possible."
        yield from self._failures(self.middle)
        where = "the seam of the cycle" if plan.model.cyclic else "the ends of the window"
        yield f"Near {where}, it holds to {_percent(Fraction(self.ends.tolerated, plan.full))}."
        if self.ends.tolerated < self._tolerated:
            yield from (f"  {line}" for line in self._failures(self.ends))
        if self.junk:
            answered = _percent(Fraction(sum(self.junk), len(self.junk)))
            yield f"It answers {answered} of junk: {len(self.junk)} readings that nothing explains."
        else:
            yield "No junk was found to try: at these bounds, some value explained every sample."
        yield ""
        if self.exhaustive:
            yield f"All {self.cases:,} cases with whole errors ran, so the margin is exact."
        else:
            folds = "every fold" if plan.has_every_fold else f"{len(plan.folds):,} of the folds"
            yield f"A failure is a proof. A pass is a sample: {self.cases:,} cases, in {folds}."

    def _failures(self, zone: Zone) -> Iterator[str]:
        for outcome, name in ((WRONG, "wrong answer"), (REFUSES, "refusal of good readings")):
            if found := zone.first.get(outcome):
                yield (
                    f"Its first {name} is at {self._size(self.plan.errors(found.level))}: for the "
                    f"value {found.value}, the residues {', '.join(found.residues)} got "
                    f"{_shown(found.got)}."
                )
            elif zone is self.middle:
                yield f"It gave no {name}."

    def _size(self, bounds: Sequence[Rational]) -> str:
        bounds, unit = self.as_read(bounds)
        shown = [bound if self.plan.is_whole else rounded(bound, 3) for bound in bounds]
        return readable(shown[:1] if len(set(shown)) == 1 else shown) + (unit and f" {unit}")


def _short(number: Rational) -> str:
    return to_decimal(number if number.denominator == 1 else rounded(number, 9))


def _percent(share: Fraction) -> str:
    return f"{float(100 * share):.1f}".removesuffix(".0") + "%"


def _shown(got: str) -> str:
    try:
        return readable(parse_wire(got, "estimate"))
    except CRTError:
        return got
