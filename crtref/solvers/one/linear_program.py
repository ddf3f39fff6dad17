"""The extent of a slice of a box: an exact dual simplex on bounded rows."""

from collections.abc import Sequence
from operator import mul
from typing import Any

from gmpy2 import mpq

from crtref.core.limits import Budget, product_cost


def last_coefficient_range(
    point: Sequence[int], vectors: Sequence[Sequence[int]], widths: Sequence[int], budget: Budget
) -> tuple[int, int]:
    """Bound the whole z_n for which real z_1, ... put point + Σ z_i·vectors[i] in [0, widths].

    The vectors are independent. The least exceeds the greatest if the box cannot be reached.

    >>> last_coefficient_range([0, 0], [[1, 1], [0, 3]], [4, 7], Budget())
    (-1, 2)
    """
    return Tableau(point, vectors, widths, budget).whole_values(-1)


def coordinate_ranges(
    point: Sequence[int], vectors: Sequence[Sequence[int]], widths: Sequence[int], budget: Budget
) -> list[tuple[int, int]]:
    """Bound each whole coordinate of the slice that the vectors span through a point.

    >>> coordinate_ranges([0, 5], [[1, 1]], [4, 7], Budget())
    [(0, 2), (5, 7)]
    """
    tableau = Tableau(point, vectors, widths, budget)
    moves = map(tableau.whole_values, range(len(point)))
    return [(value + low, value + high) for value, (low, high) in zip(point, moves, strict=True)]


class Tableau:
    """Each coordinate, and last z_n, in terms of the coordinates held at a bound."""

    def __init__(
        self,
        point: Sequence[int],
        vectors: Sequence[Sequence[int]],
        widths: Sequence[int],
        budget: Budget,
    ) -> None:
        self.bounds = [(-value, width - value) for value, width in zip(point, widths, strict=True)]
        self.rows = [[mpq(entry) for entry in row] for row in zip(*vectors, strict=True)]
        self.rows.append([mpq(0)] * (len(vectors) - 1) + [mpq(1)])
        self.budget = budget
        bits = max(widths).bit_length() + sum(width.bit_length() for width in widths[1:])
        self.pivot_cost = len(widths) * len(vectors) * (1 + (bits >> 9)) * product_cost(bits)
        self._reason: tuple[list[Any], int, int] = ([], 0, 0)
        self.held = [-1] * len(vectors)
        for column in range(len(vectors)):
            self._pivot(next(i for i, row in enumerate(self.rows) if row[column]), column)

    def _pivot(self, index: int, column: int) -> None:
        self.budget.spend(self.pivot_cost)
        pivot_row = self.rows[index][:]
        for row in self.rows:
            if ratio := row[column] / pivot_row[column]:
                row[:] = [
                    entry - ratio * other for entry, other in zip(row, pivot_row, strict=True)
                ]
                row[column] = ratio
        self.held[column] = index

    def whole_values(self, index: int) -> tuple[int, int]:
        """Return the least and greatest integer that a row can be; reversed if there is none."""
        greatest = self._maximise(self.rows[index], 1)
        negated_least = None if greatest is None else self._maximise(self.rows[index], -1)
        if greatest is None or negated_least is None:
            return 1, 0
        return -int(negated_least // 1), int(greatest // 1)

    def bound_with_reason(self, sign: int) -> tuple[int | None, list[Any]]:
        """Return the greatest whole sign·z_n, or None if the slice misses the box, and why.

        The reason is a linear function of the coordinates. It is greater all over the box than
        it is wherever on the slice sign·z_n is above that bound.
        """
        greatest = self._maximise(self.rows[-1], sign)
        row, violated, side = self._reason if greatest is None else (self.rows[-1], 0, -sign)
        reason = [mpq(0)] * len(self.bounds)
        for index, entry in zip(self.held, row, strict=True):
            reason[index] = side * entry
        if greatest is None:
            reason[violated] -= side
        return None if greatest is None else int(greatest // 1), reason

    def _maximise(self, objective: list[Any], sign: int) -> Any | None:
        """Return the greatest sign · objective, or None. Least indices prevent cycling (Bland)."""
        rows = self.rows[:-1]
        # Every held coordinate has two bounds, so one of them is always dual feasible.
        at_top = [sign * cost > 0 for cost in objective]
        while True:
            values = [self.bounds[index][top] for index, top in zip(self.held, at_top, strict=True)]
            for index, row in enumerate(rows):
                value = sum(map(mul, row, values))
                too_high = value > self.bounds[index][1]
                if too_high or value < self.bounds[index][0]:
                    break
            else:
                return sign * sum(map(mul, objective, values))
            helpful = [
                (abs(objective[column] / entry), self.held[column], column)
                for column, entry in enumerate(row)
                if entry and ((entry > 0) == at_top[column]) == too_high
            ]
            if not helpful:
                self._reason = row, index, 1 if too_high else -1
                return None
            column = min(helpful)[2]
            self._pivot(index, column)
            at_top[column] = too_high
