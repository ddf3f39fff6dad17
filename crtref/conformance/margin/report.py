"""`Margin`, the public form of a margin's record, and its JSON."""

from fractions import Fraction

import crtref
from crtref.conformance.margin.record import HARMFUL, Breakdown, Outcome, Record, Zone
from crtref.conformance.margin.sentences import percent, sentences
from crtref.conformance.protocol import Json
from crtref.core.digits import Rational, rounded, to_decimal
from crtref.files.text import printable


class Margin(Record):
    """How much error a decoder tolerates. Public: `share`, `to_json()` and `str()`."""

    @property
    def share(self) -> Fraction:
        """The tolerated error over the limit, away from the ends of the window."""
        return Fraction(self.tolerated(), self.plan.full)

    def reaches(self, share: Rational) -> bool:
        """Say whether the margin is at least this share of the limit."""
        # The cases stop just short of the limit, so passing them all counts as reaching it.
        passes_all = not self.middle.first and self.tolerated() >= self.plan.top
        return passes_all or self.share >= share

    def does_harm_at_ends(self, share: Rational) -> bool:
        """Say whether it takes a wrong turn or crashes near an end, at less than this share."""
        is_below = Fraction(self.ends.tolerated(HARMFUL), self.plan.full) < share
        return is_below and self.ends.lowest(HARMFUL) is not None and not self.is_first_edition

    def to_json(self) -> Json:
        """Return the report in the form that docs/margin.md gives."""
        plan = self.plan
        junk = _short(Fraction(sum(self.junk), len(self.junk))) if self.junk else None
        imprecision = {
            "miss": _short(self.imprecision),
            "tolerance": to_decimal(self.covering_tolerance),
        }
        return {
            "format": "crtref-margin",
            "version": "1",
            "crtref": crtref.__version__,
            "implementation": self.name,
            "source": plan.origin | {"seed": str(self.seed)},
            "judging": {
                "accuracy": to_decimal(plan.device.setup.accuracy),
                "tolerance": to_decimal(self.tolerance),
            },
            "limit": list(map(_short, plan.limit)),
            "tolerated": list(map(_short, plan.errors(self.tolerated()))),
            **self._zone(self.middle, self.tolerated()),
            "ends": self._zone(self.ends, self.ends.tolerated()),
            "imprecision": imprecision if self.imprecision else None,
            "congruent": str(self.cycles_away),
            "accepts_junk": junk,
            "cases": str(self.cases),
            "left_out": str(self.left_out),
            "exhaustive": self.exhaustive,
            "every_fold": plan.has_every_fold,
            "widest_gap": _short(self.widest_gap),
            "notes": self.notes,
        }

    def __repr__(self) -> str:
        return f"<Margin: {percent(self.share)} of the limit>"

    def __str__(self) -> str:
        return "\n".join(map(printable, sentences(self)))

    def _zone(self, zone: Zone, level: int) -> Json:
        return {
            "share": _short(Fraction(level, self.plan.full)),
            "first_wrong": self._failure(zone.lowest([*HARMFUL, Outcome.IMPRECISE])),
            "first_wrong_turn": self._failure(zone.first.get(Outcome.WRONG_TURN)),
            "first_crash": self._failure(zone.first.get(Outcome.CRASH)),
            "first_refusal": self._failure(zone.first.get(Outcome.REFUSAL)),
        }

    def _failure(self, found: Breakdown | None) -> Json | None:
        if found is None:
            return None
        return {
            "share": _short(Fraction(found.level, self.plan.full)),
            "value": found.value,
            "residues": list(found.residues),
            "max_errors": list(map(to_decimal, self.plan.bounds(found.level))),
            "got": found.got,
        }


def _short(number: Rational) -> str:
    return to_decimal(number if number.denominator == 1 else rounded(number, 9))
