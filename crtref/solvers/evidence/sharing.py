"""Checking many replies with the checker's own steps, and proving each gap only once.

With outliers, the checker names a gap for each choice of readings to keep. Three plain facts let
one proof serve many. An interval that is empty on a few arcs is empty on more of them. A part of
an empty interval is empty. And a gap stays empty when it is moved, with its arcs, by an integer.
"""

from crtref.certificates.checker import CHECKS
from crtref.certificates.gaps import check_gap, is_trivial
from crtref.certificates.statement import Arc, Gap, Json, Statement
from crtref.core.limits import Budget
from crtref.solvers.evidence.gaps import enough_arcs, prove_gap
from crtref.solvers.evidence.statements import with_witnesses, written


class SharedProofs:
    """The gaps that the checker has accepted so far."""

    def __init__(self) -> None:
        # The longest empty interval that starts at 0, or that ends at 0, on some arcs.
        self._longest: dict[tuple[str, frozenset[Arc]], int] = {}

    def check(self, op: str, given: Json, reply: Json, steps: int) -> None:
        """Check a reply about one measured value, as its certificate would be checked."""
        statement, budget = with_witnesses(op, given, reply, steps)
        # For each interval, the sets of arcs on which it has been shown to be empty.
        shown: dict[tuple[int, int], list[frozenset[Arc]]] = {}
        for gap in CHECKS[op](statement):
            arcs = frozenset(gap.arcs)
            enough = shown.setdefault((gap.first, gap.last), [])
            if not is_trivial(gap) and not any(fewer <= arcs for fewer in enough):
                smaller = gap._replace(arcs=[gap.arcs[i] for i in enough_arcs(gap, budget)])
                self._show(smaller, statement, budget)
                enough.append(frozenset(smaller.arcs))

    def _show(self, gap: Gap, statement: Statement, budget: Budget) -> None:
        """Prove and check a gap, unless it is part of a known one that was moved."""
        keys = [("starts", _moved(gap, gap.first)), ("ends", _moved(gap, gap.last))]
        length = gap.last - gap.first
        if all(self._longest.get(key, -1) < length for key in keys):
            check_gap(statement, gap, written(prove_gap(gap, budget)))
            self._longest |= dict.fromkeys(keys, length)


def _moved(gap: Gap, origin: int) -> frozenset[Arc]:
    """Return a gap's arcs, measured from a point."""
    starts = ((arc, (arc.low - origin) % arc.modulus) for arc in gap.arcs)
    return frozenset(Arc(arc.modulus, low, low + arc.high - arc.low) for arc, low in starts)
