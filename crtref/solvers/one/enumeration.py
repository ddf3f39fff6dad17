"""Every lattice point in a box, by complete enumeration of the ball around it."""

from collections.abc import Iterator, Sequence
from math import isqrt

from crtref.core.limits import Budget, product_cost
from crtref.solvers.one.lattice import Lattice, coarse, reduction_cost
from crtref.solvers.one.linear_program import coordinate_ranges, last_coefficient_range

# A new reduction pays only if some side of the box becomes this many times shorter.
_WORTHWHILE_SHRINKING = 8


class Enumeration:
    """The points of a moved lattice inside the box [0, widths].

    Coefficients are fixed from the last basis vector to the first (Fincke and Pohst). Every
    rounding widens the search, and the first coefficient is solved against the box itself, so
    no point is lost and none is invented.
    """

    def __init__(self, lattice: Lattice, widths: Sequence[int], budget: Budget) -> None:
        self.lattice = lattice
        self.widths = widths
        self.budget = budget
        bits = max(widths).bit_length() + lattice.precision
        self.node_cost = (1 + len(widths) // 6) * product_cost(bits)
        # A subtree earns its linear program by first costing about as much.
        self.patience = 2 * len(widths) ** 3 * self.node_cost

    def progressions(self, corner: Sequence[int]) -> Iterator[range]:
        """Yield the first coordinates of the points, one progression for each line of them."""
        point, centres, room = self.lattice.ball(corner, self.widths)
        return self._descend(len(centres) - 1, point, centres, room, 1)

    def _descend(
        self, level: int, point: list[int], centres: list[int], room: int, slack: int
    ) -> Iterator[range]:
        """Try each coefficient of basis vector `level`; those above it are fixed in `point`.

        Invariants, in the units of `Lattice.ball`: `room` is at least r² less the terms of the
        fixed coefficients, and each of `centres` is less than `slack` from its exact value. A
        slope errs by less than 1, so a coefficient adds its own size to the slack.
        """
        lattice = self.lattice
        precision, norm, centre = lattice.precision, lattice.norms[level], centres[level]
        reach = isqrt(room // norm) + 1 + slack
        low, high = -((reach - centre) >> precision), (centre + reach) >> precision
        if low > high:
            return
        if level == 0:
            yield from self._on_line(point)
            return
        vector, slopes = lattice.basis[level], lattice.slopes[level]
        refit_at: int | None = self.budget.left - 2 * len(point) * self.patience
        for steps in self._coefficients(level, point, low, high):
            if refit_at is not None and self.budget.left < refit_at:
                refit_at = None
                if (refitted := self._refit(level, point)) is not None:
                    yield from refitted
                    return
            least_offset = max(abs((steps << precision) - centre) - slack, 0)
            left = room - least_offset * least_offset * norm
            if left >= 0:
                yield from self._descend(
                    level - 1,
                    [a + steps * b for a, b in zip(point, vector, strict=True)],
                    [a - steps * b for a, b in zip(centres, slopes, strict=False)],
                    left,
                    slack + abs(steps),
                )

    def _coefficients(self, level: int, point: list[int], low: int, high: int) -> Iterator[int]:
        """Yield the coefficients to try; if they prove costly, only those that can meet the box.

        With very short basis vectors, a slice of the ball that misses the box can hold
        astronomically many points.
        """
        budget = self.budget
        impatient_at = budget.left - self.patience
        tried = []
        for steps in _outwards(low, high):
            if budget.left < impatient_at:
                break
            budget.spend(self.node_cost)
            tried.append(steps)
            yield steps
        else:
            return
        vectors = self.lattice.basis[: level + 1]
        least, most = last_coefficient_range(point, vectors, self.widths, budget)
        done = range(min(tried), max(tried) + 1)
        for steps in _outwards(max(low, least), min(high, most)):
            if steps not in done:
                budget.spend(self.node_cost)
                yield steps

    def _refit(self, level: int, point: list[int]) -> Iterator[range] | None:
        """Start a slice again with a basis reduced for its own box; None if that box is no smaller.

        A slice that grazes a face is a sliver, which the old basis may cross countless times.
        """
        vectors = self.lattice.basis[: level + 1]
        box = coordinate_ranges(point, vectors, self.widths, self.budget)
        widths = [high - low for low, high in box]
        if min(widths) < 0:
            return iter(())
        if all(
            _WORTHWHILE_SHRINKING * new >= old for new, old in zip(widths, self.widths, strict=True)
        ):
            return None
        sides = list(map(coarse, widths))
        self.budget.spend(reduction_cost([entry for row in vectors for entry in row], sides))
        corner = [value - low for value, (low, _) in zip(point, box, strict=True)]
        found = Enumeration(Lattice(vectors, sides), widths, self.budget).progressions(corner)
        return (range(box[0][0] + r.start, box[0][0] + r.stop, r.step) for r in found)

    def _on_line(self, point: list[int]) -> Iterator[range]:
        vector = self.lattice.basis[0]
        lows, highs = [], []
        for value, step, width in zip(point, vector, self.widths, strict=True):
            if step == 0:
                if not 0 <= value <= width:
                    return
                continue
            near, far = (0, width) if step > 0 else (width, 0)
            lows.append(-((value - near) // step))
            highs.append((far - value) // step)
            if lows[-1] > highs[-1]:
                return
        if (low := max(lows)) <= (high := min(highs)):
            first, last = sorted((point[0] + low * vector[0], point[0] + high * vector[0]))
            yield range(first, last + 1, abs(vector[0]) or 1)


def _outwards(low: int, high: int) -> Iterator[int]:
    """Yield low, ..., high from the middle out, where points in the box are likeliest."""
    up = (low + high + 1) >> 1
    down = up - 1
    while up <= high:
        yield up
        if down >= low:
            yield down
        up, down = up + 1, down - 1
