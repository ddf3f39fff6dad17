"""The placement of given quotients. The cut circle is a line, so windows match in order."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from crtref.core.limits import Budget
from crtref.solvers.several.integers.spectrum import Spectrum
from crtref.solvers.several.placement import Placement, twins_of


class _LineGroup(NamedTuple):
    """The integers that share a quotient residue in one channel, and its windows, ascending."""

    members: list[int]
    starts: list[int]
    ends: list[int]

    def narrow(self, lows: list[int], highs: list[int]) -> bool:
        members, starts, ends = self
        for i in members:
            first, last = bisect_left(ends, lows[i]), bisect_right(starts, highs[i]) - 1
            if first > last:
                return False
            lows[i], highs[i] = max(lows[i], starts[first]), min(highs[i], ends[last])
        return True

    def match(self, lows: list[int], highs: list[int]) -> list[tuple[int, int]] | None:
        """Each window takes the member whose upper bound comes first (Glover's rule)."""
        waiting = sorted(self.members, key=lows.__getitem__, reverse=True)
        ready: list[tuple[int, int]] = []
        matched = []
        for start, end in zip(self.starts, self.ends, strict=True):
            while waiting and lows[waiting[-1]] <= end:
                member = waiting.pop()
                heappush(ready, (highs[member], member))
            while ready and ready[0][0] < start:
                heappop(ready)
            if not ready:
                return None
            matched.append((heappop(ready)[1], start))
        return matched


def place_quotients(
    spectrum: Spectrum, quotients: Sequence[int], budget: Budget
) -> Placement | None:
    """Return the placement of x = X − q·Γ; None if a class of quotients has too few integers."""
    bases = [quotient * spectrum.factor for quotient in quotients]
    least_x, greatest_x = spectrum.offsets
    limit = bases[-1] + greatest_x if spectrum.limit is None else spectrum.limit
    bounds = [(max(least_x, -base), min(greatest_x, limit - base)) for base in bases]
    copies = Counter(quotients)
    ranks = [index - bisect_left(quotients, q) for index, q in enumerate(quotients)]
    groups = []
    for channel in spectrum.channels:
        budget.spend(1 + len(quotients) // 4)
        classes: dict[int, list[int]] = {}
        for index, quotient in enumerate(quotients):
            classes.setdefault(quotient % channel.modulus, []).append(index)
        if classes.keys() != channel.windows.keys():
            return None
        for residue, members in classes.items():
            windows = channel.windows[residue]
            hidden = len(members) - len(windows)
            if hidden < 0:
                return None
            # In ascending order, an integer's window is that of its rank among its twins: less
            # those that hide behind another, or plus the members that have other quotients.
            for index in members:
                others = len(members) - copies[quotients[index]]
                first = windows[max(ranks[index] - hidden, 0)]
                last = windows[min(ranks[index] + others, len(windows) - 1)]
                bounds[index] = max(bounds[index][0], first[0]), min(bounds[index][1], last[1])
            if hidden or others:
                groups.append(_LineGroup(members, *map(list, zip(*windows, strict=True))))
    return Placement(bases, bounds, twins_of(quotients), int(spectrum.distinct), groups, budget)
