"""Matching values to entries around a circle that has no gap to be cut at."""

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
        """Give each arc a member, along augmenting paths; those nearest to it are tried first."""
        reach = []
        for arc in self.arcs:
            points = {i: self._next_on(arc, lows[i], highs[i]) for i in self.members}
            nearest = sorted(points, key=lambda i: points[i] - lows[i])
            reach.append({i: points[i] for i in nearest if points[i] <= highs[i]})
        arc_of: dict[int, int] = {}
        if not all(self._augment(arc, reach, arc_of) for arc in range(len(reach))):
            return None
        return [(member, reach[arc][member]) for member, arc in arc_of.items()]

    def _augment(self, new_arc: int, reach: list[dict[int, int]], arc_of: dict[int, int]) -> bool:
        """Search breadth first for a free member, then shift every arc on the path along."""
        came_from: dict[int, tuple[int, int | None]] = {}
        queue: list[tuple[int, int | None]] = [(new_arc, None)]
        for arc, holder in queue:
            self.budget.spend(len(reach[arc]) // 8)
            for member in reach[arc]:
                if member in came_from:
                    continue
                came_from[member] = arc, holder
                if member in arc_of:
                    queue.append((arc_of[member], member))
                    continue
                freed: int | None = member
                while freed is not None:
                    arc_of[freed], freed = came_from[freed]
                return True
        return False

    def _next_on(self, arc: Arc, x: int, high: int) -> int:
        """Return the least value from x on that is on the arc, or some value above `high`."""
        cost = product_cost(arc.modulus.bit_length())
        while x <= high and (along := (x * self.stride - arc.start) % arc.modulus) > arc.span:
            x -= (along - arc.modulus) // self.stride
            self.budget.spend(cost)
        self.budget.spend(cost // 2)
        return x
