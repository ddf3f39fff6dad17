"""Every choice of N candidates that leaves no entry of a list without a value."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from crtref.core.limits import Budget

_State = tuple[list[int], list[int]]


class Demand(NamedTuple):
    """One list: the class of entries that a candidate can serve, and how many each class has."""

    class_of: Callable[[int], int]
    needs: Counter[int]


def choices(
    capacity: Mapping[int, int], demands: Sequence[Demand], count: int, budget: Budget
) -> Iterator[list[int]]:
    """Yield each ascending list of candidates, within their capacities, that meets all demands."""
    pending: list[Iterator[_State]] = [iter([([], sorted(capacity))])]
    while pending:
        state = next(pending[-1], None)
        if state is None:
            pending.pop()
            continue
        chosen, allowed = state
        budget.spend(4 + (len(demands) or 1) * (len(chosen) + len(allowed)) // 8)
        unmet = [needs - Counter(map(class_of, chosen)) for class_of, needs in demands]
        spare = [count - len(chosen) - missing.total() for missing in unmet]
        if min(spare, default=0) < 0:
            continue
        if len(chosen) == count:
            yield sorted(chosen)
            continue
        copies = Counter(chosen)
        allowed = [candidate for candidate in allowed if copies[candidate] < capacity[candidate]]
        for (class_of, _), missing, room in zip(demands, unmet, spare, strict=True):
            if not room:
                allowed = [candidate for candidate in allowed if missing[class_of(candidate)]]
        pending.append(_branches(demands, chosen, allowed, unmet))


def _branches(
    demands: Sequence[Demand], chosen: list[int], allowed: list[int], unmet: list[Counter[int]]
) -> Iterator[_State]:
    """Make every forced move at once, or else branch on the class with the fewest takers."""
    forced: Counter[int] = Counter()
    fewest = allowed
    for (class_of, needs), missing in zip(demands, unmet, strict=True):
        takers: dict[int, list[int]] = {name: [] for name in needs}
        for candidate in allowed:
            takers[class_of(candidate)].append(candidate)
        for name, number in missing.items():
            fewest = min(fewest, takers[name], key=len)
            if len(takers[name]) == 1:
                forced[takers[name][0]] = max(forced[takers[name][0]], number)
    if fewest and forced:
        yield [*chosen, *forced.elements()], allowed
        return
    for candidate in fewest:
        yield [*chosen, candidate], allowed
        allowed = [other for other in allowed if other != candidate]
