"""Matching values to entries around a circle that has no gap to be cut at."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from crtref.core.limits import Budget, product_cost
from crtref.solvers.one.arcs import Arc


@dataclass(frozen=True)
class CircleGroup:
    """A `Group` whose value x is near an entry if x·stride is on that entry's arc."""

    members: list[int]
    arcs: list[Arc]
    stride: int
    budget: Budget

    def narrow(self, lows: list[int], highs: list[int]) -> bool:
        """Move each member's bounds in, to points on an arc; False if one has none."""
        mirrored = [arc.mirrored() for arc in self.arcs]
        for i in self.members:
            lows[i] = min(self._next_on(arc, lows[i], highs[i]) for arc in self.arcs)
            if lows[i] > highs[i]:
                return False
            highs[i] = -min(self._next_on(arc, -highs[i], -lows[i]) for arc in mirrored)
        return True

    def match(self, lows: list[int], highs: list[int]) -> list[tuple[int, int]] | None:
        """Give each arc a member; those nearest to it are tried first."""
        reach = []
        for arc in self.arcs:
            points = {i: self._next_on(arc, lows[i], highs[i]) for i in self.members}
            nearest = sorted(points, key=lambda i: points[i] - lows[i])
            reach.append({i: points[i] for i in nearest if points[i] <= highs[i]})
        arc_of, crowded = match_entries(reach, self.budget)
        return None if crowded else [(member, reach[arc][member]) for member, arc in arc_of.items()]

    def _next_on(self, arc: Arc, x: int, high: int) -> int:
        """Return the least value from x on that is on the arc, or some value above `high`."""
        cost = product_cost(arc.modulus.bit_length())
        while x <= high and (along := (x * self.stride - arc.start) % arc.modulus) > arc.span:
            x -= (along - arc.modulus) // self.stride
            self.budget.spend(cost)
        self.budget.spend(cost // 2)
        return x


def match_entries(
    near: Sequence[Collection[int]], budget: Budget
) -> tuple[dict[int, int], list[int]]:
    """Give each entry one of the values near it, along augmenting paths.

    Returns each value's entry; and if that fails, some entries that have too few values (Hall).
    """
    entry_of: dict[int, int] = {}
    for new_entry in range(len(near)):
        came_from: dict[int, tuple[int, int | None]] = {}
        queue: list[tuple[int, int | None]] = [(new_entry, None)]
        freed: int | None = None
        for entry, holder in queue:
            budget.spend(len(near[entry]) // 8)
            fresh = [value for value in near[entry] if value not in came_from]
            came_from |= dict.fromkeys(fresh, (entry, holder))
            if (
                freed := next((value for value in fresh if value not in entry_of), None)
            ) is not None:
                break
            queue += ((entry_of[value], value) for value in fresh)
        else:
            return entry_of, [entry for entry, _ in queue]
        while freed is not None:
            entry_of[freed], freed = came_from[freed]
    return entry_of, []
