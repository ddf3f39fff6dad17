"""The best moduli, by trying sets in order of cost."""

from collections.abc import Iterator
from heapq import merge
from itertools import count, takewhile
from math import prod

from crtref.applications.design.families import Requirement
from crtref.core.bisection import least_passing
from crtref.core.errors import LimitExceededError
from crtref.paper.error_bound import range_upper_bound


def find_optimum(need: Requirement, effort: int) -> tuple[list[int] | None, bool]:
    """Return the cheapest moduli that meet the need, and whether the search was complete."""
    try:
        if need.kept and need.reach([]) >= need.limit:
            return [], True
    except LimitExceededError:
        return None, False
    for moduli in _sets_by_cost(need):
        # Verifying costs more with each modulus.
        effort -= 1 + len(moduli) ** 2 // 16
        if effort < 0:
            return None, False
        try:
            if moduli and need.reach(moduli) >= need.limit:
                return moduli, True
        except LimitExceededError:
            return None, False
    return None, True


def _could_reach(need: Requirement, chosen: list[int]) -> bool:
    """A necessary condition, which stays true if a modulus grows."""
    # The upper bound needs moduli of at least the width, and a smaller one adds nothing.
    moduli = sorted([*chosen, *(kept for kept in need.kept if kept >= need.factor)])
    if need.count > 1:
        deciding = moduli[: -(-len(moduli) // need.count)]
        return prod(deciding) > need.limit * prod([need.factor] * (len(deciding) - 1))
    if need.limit <= need.apart:
        return True
    return prod(moduli) > need.additive_limit <= range_upper_bound(moduli, need.width)


def _least_modulus(need: Requirement, size: int) -> int:
    """Beside others, a modulus below the width adds nothing, so a smaller set does as well."""
    return need.factor if size > 1 else 1


def _largest_moduli(need: Requirement, size: int) -> Iterator[tuple[int, int]]:
    least = _least_modulus(need, size) + size - 1
    enough = least + size + (need.additive_limit + 1) * 2 * need.factor
    start = least_passing(
        least, enough, lambda top: _could_reach(need, [*range(top - size + 1, top + 1)])
    )
    tops = takewhile(lambda top: need.cap is None or top <= need.cap, count(start))
    return ((top, size) for top in tops)


def _sets_by_cost(need: Requirement) -> Iterator[list[int]]:
    """Yield every set that could do, cheapest first; an empty list marks work with no set."""
    streams = (_largest_moduli(need, size) for size in range(1, need.most + 1))
    for top, size in (
        (pair for stream in streams for pair in stream) if need.cap else merge(*streams)
    ):
        yield from _completions(need, [top], size)


def _completions(need: Requirement, chosen: list[int], size: int) -> Iterator[list[int]]:
    missing = size - len(chosen)
    yield [] if missing else chosen
    if not missing:
        return
    for modulus in range(chosen[0] - 1, _least_modulus(need, size) + missing - 2, -1):
        if not _could_reach(need, [*range(modulus - missing + 1, modulus + 1), *chosen]):
            return
        yield from _completions(need, [modulus, *chosen], size)
