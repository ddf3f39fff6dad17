"""Arcs, the constraints that every single-integer operation reduces to, and the closed form."""

from collections.abc import Iterable, Sequence
from math import gcd
from typing import NamedTuple

from crtref.core.classic import solve_congruences
from crtref.core.errors import NoSolutionError
from crtref.core.limits import Budget, product_cost

# Merging is only a shortcut, so its quadratic search for partners can stop early.
_MAX_HEADS = 48


class Arc(NamedTuple):
    """The integers congruent to one of start, ..., start + span."""

    modulus: int
    start: int
    span: int

    def mirrored(self) -> "Arc":
        """Return the arc of the negated integers."""
        return Arc(self.modulus, -self.start - self.span, self.span)

    def sparsity(self) -> int:
        """Return about how many integers there are for each one on the arc."""
        return self.modulus // (self.span + 1)


def simplify(arcs: Iterable[Arc], budget: Budget) -> list[Arc] | None:
    """Return arcs with the same common integers, sparsest first; None if there are surely none."""
    waiting = sorted({arc for arc in arcs if arc.span < arc.modulus - 1}, key=_sparsity_order)
    if any(arc.span < 0 for arc in waiting):
        return None
    done: list[Arc] = []
    while len(waiting) > 1 and len(done) < _MAX_HEADS:
        before = len(waiting)
        try:
            head, waiting = _absorb(waiting[-1], waiting[:-1], budget)
        except NoSolutionError:
            return None
        (done if len(waiting) == before - 1 else waiting).append(head)
    return sorted(done + waiting, key=_sparsity_order, reverse=True)


def _sparsity_order(arc: Arc) -> tuple[int, Arc]:
    return arc.modulus // (abs(arc.span) + 1), arc


def _absorb(head: Arc, others: Sequence[Arc], budget: Budget) -> tuple[Arc, list[Arc]]:
    """Merge into `head` each arc that can overlap it at one offset only (Section II).

    The starts of two overlapping turns differ by an offset in [−span, head.span] that is fixed
    modulo the gcd. Where only one offset fits, the pair is an exact congruence.
    """
    moduli, starts, rest = [head.modulus], [head.start], []
    low, high = 0, head.span
    head_cost = head.modulus.bit_length() >> 12
    for arc in others:
        budget.spend((1 + head_cost) * (1 + (arc.modulus.bit_length() >> 10)))
        shared = gcd(head.modulus, arc.modulus)
        offset = (arc.start - head.start + arc.span) % shared - arc.span
        if offset + shared <= head.span:
            rest.append(arc)
            continue
        low, high = max(low, offset), min(high, offset + arc.span)
        moduli.append(arc.modulus)
        starts.append(arc.start - offset)
    if low > high:
        raise NoSolutionError("the arcs do not overlap")
    if len(moduli) == 1:
        return head, rest
    start, modulus = solve_congruences(moduli, starts)
    return Arc(modulus, start + low, high - low), rest


def scan(
    arcs: Sequence[Arc], position: int, high: int, jumps: int, budget: Budget
) -> tuple[int, int | None]:
    """Jump from arc to arc towards the next common integer.

    Returns the position reached, below which nothing was missed, and the end of the run of common
    integers that starts there: None if the jumps ran out or the position passed `high`.
    """
    cost = product_cost(high.bit_length())
    for _ in range(jumps):
        if position > high:
            break
        room, checked = high - position, 0
        for modulus, start, span in arcs:
            checked += 1
            along = (position - start) % modulus
            if along > span:
                position += modulus - along
                room = -1
                break
            room = min(room, span - along)
        budget.spend(cost * (1 + checked // 16))
        if room >= 0:
            return position, position + room
    return position, None
