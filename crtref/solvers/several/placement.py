"""Given the quotients, where the integers can be: matching windows to integers, exactly."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from crtref.core.limits import Budget
from crtref.solvers.several.spectrum import Spectrum


class _Group(NamedTuple):
    """The integers that share a quotient residue in one channel, and the windows seen there."""

    members: list[int]
    starts: list[int]
    ends: list[int]


class Placement:
    """The explanations that have these quotients. Index i is the i-th smallest integer.

    `lows` and `highs` bound each x = X − q·Γ in every explanation, once `find` has found one.
    """

    def __init__(self, spectrum: Spectrum, quotients: Sequence[int], budget: Budget) -> None:
        self.budget = budget
        self.bases = [quotient * spectrum.factor for quotient in quotients]
        low, high = spectrum.offsets
        limit = self.bases[-1] + high if spectrum.limit is None else spectrum.limit
        self.lows = [max(low, -base) for base in self.bases]
        self.highs = [min(high, limit - base) for base in self.bases]
        self.gap = int(spectrum.distinct)
        self.twins = [i for i in range(len(quotients) - 1) if quotients[i] == quotients[i + 1]]
        self.groups: list[_Group] = []
        self.is_possible = self._constrain(spectrum, quotients)

    def _constrain(self, spectrum: Spectrum, quotients: Sequence[int]) -> bool:
        copies = Counter(quotients)
        ranks = [index - bisect_left(quotients, q) for index, q in enumerate(quotients)]
        for channel in spectrum.channels:
            self.budget.spend(1 + len(quotients) // 4)
            classes: dict[int, list[int]] = {}
            for index, quotient in enumerate(quotients):
                classes.setdefault(quotient % channel.modulus, []).append(index)
            if classes.keys() != channel.windows.keys():
                return False
            for residue, members in classes.items():
                windows = channel.windows[residue]
                hidden = len(members) - len(windows)
                if hidden < 0:
                    return False
                # Windows can always be matched to integers in ascending order.
                for index in members:
                    others = len(members) - copies[quotients[index]]
                    first = windows[max(ranks[index] - hidden, 0)]
                    last = windows[min(ranks[index] + others, len(windows) - 1)]
                    self.lows[index] = max(self.lows[index], first[0])
                    self.highs[index] = min(self.highs[index], last[1])
                if hidden or others:
                    self.groups.append(_Group(members, *map(list, zip(*windows, strict=True))))
        return self._narrow(self.lows, self.highs)

    def find(
        self, index: int = 0, low: int | None = None, high: int | None = None
    ) -> list[int] | None:
        """Return the x of one explanation, with x[index] between the bounds that are given."""
        lows, highs = self.lows[:], self.highs[:]
        lows[index] = lows[index] if low is None else low
        highs[index] = highs[index] if high is None else high
        pending = [(lows, highs)] if self.is_possible else []
        while pending:
            lows, highs = pending.pop()
            if not self._narrow(lows, highs):
                continue
            broken = next((g for g in self.groups if _match(g, lows, lows) is None), None)
            if broken is None:
                return lows
            # Some member is matched to a window above its lower bound: move it up, or keep it out.
            matched = _match(broken, lows, highs) or []
            member, start = next((i, start) for i, start in matched if start > lows[i])
            pending.append((lows[:], [*highs[:member], start - 1, *highs[member + 1 :]]))
            pending.append(([*lows[:member], start, *lows[member + 1 :]], highs))
        return None

    def tighten(self, index: int) -> None:
        """Make the bounds on one x exact, by bisection. There must be an explanation."""
        reached = self.highs[index]
        while self.lows[index] < reached:
            middle = (self.lows[index] + reached) // 2
            if found := self.find(index, high=middle):
                reached = found[index]
            else:
                self.lows[index] = middle + 1
        while reached < self.highs[index]:
            middle = (reached + self.highs[index] + 1) // 2
            if found := self.find(index, low=middle):
                reached = found[index]
            else:
                self.highs[index] = middle - 1

    def _narrow(self, lows: list[int], highs: list[int]) -> bool:
        """Shrink the bounds in place until nothing changes; False if no explanation fits."""
        while True:
            self.budget.spend(1 + len(lows) // 8 + sum(len(g.members) for g in self.groups) // 2)
            before = lows[:], highs[:]
            for i in self.twins:
                lows[i + 1] = max(lows[i + 1], lows[i] + self.gap)
            for i in reversed(self.twins):
                highs[i] = min(highs[i], highs[i + 1] - self.gap)
            for members, starts, ends in self.groups:
                for i in members:
                    first, last = bisect_left(ends, lows[i]), bisect_right(starts, highs[i]) - 1
                    if first > last:
                        return False
                    lows[i], highs[i] = max(lows[i], starts[first]), min(highs[i], ends[last])
            if any(low > high for low, high in zip(lows, highs, strict=True)):
                return False
            if (lows, highs) == before:
                return all(_match(group, lows, highs) is not None for group in self.groups)


def _match(group: _Group, lows: list[int], highs: list[int]) -> list[tuple[int, int]] | None:
    """Give each window a member that can reach it, most urgent first (Glover's rule).

    Returns pairs of a member and its window's start, or None if that is impossible.
    """
    waiting = sorted(group.members, key=lows.__getitem__, reverse=True)
    ready: list[tuple[int, int]] = []
    matched = []
    for start, end in zip(group.starts, group.ends, strict=True):
        while waiting and lows[waiting[-1]] <= end:
            member = waiting.pop()
            heappush(ready, (highs[member], member))
        while ready and ready[0][0] < start:
            heappop(ready)
        if not ready:
            return None
        matched.append((heappop(ready)[1], start))
    return matched
