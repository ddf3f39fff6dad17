"""Evidence that several values are nowhere else: where they can be, and the cases that close."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import product
from math import prod
from typing import Any

from flint import nmod_poly
from gmpy2 import next_prime

from crtref.certificates import polynomials
from crtref.certificates.cycles import is_inside, turns_meeting
from crtref.certificates.rules import Rule, rules_for
from crtref.certificates.several import Case, Lists, Run, first_cases
from crtref.certificates.statement import Gap, Json
from crtref.core.digits import Rational
from crtref.core.limits import Budget
from crtref.solvers.evidence.gaps import FalseClaimError, solver_arc
from crtref.solvers.one.model import Grid
from crtref.solvers.one.search import Search
from crtref.solvers.several.integers.roots import all_integer_roots
from crtref.solvers.several.measured.arc_matching import match_entries
from crtref.solvers.several.measured.regions import Chain, merged_runs, searched_arcs, usual_gap

_MOST_LISTS_SEARCHED = 24


def cover(lists: Lists, rule: Rule | None, budget: Budget) -> Json:
    """Return evidence of where the values can be.

    It comes from Algorithm 2 wherever the range condition makes that conclusive, and otherwise
    from a search.
    """
    rule = rule or _rule_for_range(lists)
    if rule:
        return _rooted_cover(lists, rule, budget)
    return _searched_cover(lists, budget)


def _searched_cover(lists: Lists, budget: Budget) -> Json:
    """For each choice of one entry from some of the lists, find the runs of values near all."""
    first, last = lists.window
    window = (first * lists.stride, last * lists.stride)
    grid = Grid(lists.scale, lists.stride)
    chosen = _lists_to_search(lists, window)
    budget.spend(100 * prod(len(lists.arcs[index]) for index in chosen))
    ends_by_choice = []
    for arcs in product(*(lists.arcs[index] for index in chosen)):
        search = Search(searched_arcs(list(map(solver_arc, arcs)), grid), budget)
        runs = merged_runs(_values_in(search.runs(*window), grid.stride), budget)
        ends_by_choice.append([end for run in runs for end in run])
    return {"lists": chosen, "runs": ends_by_choice}


def _lists_to_search(lists: Lists, window: Run) -> list[int]:
    """Choose the sparsest lists, and as many of them as makes the evidence shortest.

    Each further list multiplies the choices of entries, but leaves fewer runs to prove gaps
    around. Any choice gives a valid cover, so this estimate affects only the size.
    """
    # On the scaled line, an integer has all the points up to the next one to itself.
    chains = [
        [Chain(arc._replace(span=arc.span + lists.stride), []) for arc in map(solver_arc, row)]
        for row in lists.arcs
    ]
    sparsest_first = sorted(range(len(chains)), key=lambda index: -usual_gap([chains[index]]))
    if not sparsest_first:
        return []

    def proofs_needed(size: int) -> Rational:
        chosen = [chains[index] for index in sparsest_first[:size]]
        return prod(map(len, chosen)) + 2 * (window[1] - window[0]) / usual_gap(chosen)

    sizes = range(1, min(len(chains), _MOST_LISTS_SEARCHED) + 1)
    return sparsest_first[: min(sizes, key=proofs_needed)]


def _values_in(stretches: Iterable[Run], stride: int) -> Iterator[Run]:
    """Yield the first and last value of each stretch of the scaled line that holds any."""
    for low, high in stretches:
        first, last = -(-low // stride), high // stride
        if first <= last:
            yield first, last


def _rule_for_range(lists: Lists) -> Rule | None:
    """Return the rule for Algorithm 2, if the whole stated range meets the range condition."""
    s = lists.s
    if s.op == "unwrap_several" or lists.end is None:
        return None
    entries = (entry for given in lists.lists for entry in given.entries)
    rules = rules_for(entries, polynomials.common_factor(s), lists.bound, lists.count)
    if rules and polynomials.covers_range(s, lists.lists, lists.count, lists.end, rules[0].cut):
        return rules[0]
    return None


def _rooted_cover(lists: Lists, rule: Rule, budget: Budget) -> Json:
    """Return the roots of Algorithm 2's polynomial, or a prime that shows they are not integers."""
    found = polynomials.quotient_polynomial(lists.s, lists.lists, lists.count, rule)
    if found is None:
        return {"cut": rule.cut}
    _, centre, polynomial = found
    roots = all_integer_roots(polynomial, budget)
    if roots is not None:
        return {"cut": rule.cut, "roots": [root + centre for root in roots]}
    # A polynomial with only integer roots has as many roots modulo every prime.
    prime = 2
    while _count_roots(polynomial, prime) == lists.count:
        budget.spend(lists.count**2)
        prime = int(next_prime(prime))
    return {"cut": rule.cut, "prime": prime}


def _count_roots(polynomial: Sequence[int], prime: int) -> int:
    reduced = nmod_poly([coefficient % prime for coefficient in reversed(polynomial)], prime)
    return sum(multiplicity for _, multiplicity in reduced.roots())


def closing_steps(
    lists: Lists, rule: Rule | None, found: Json, allowed: Case, budget: Budget
) -> tuple[list[Gap], list[list[Any]]]:
    """Return the gaps of a cover, and the steps that close its case.

    This is a depth-first search with the checker's own stack. Each case is either closed, as
    impossible or as within the `allowed` bounds of the answer, or split in two at one value.
    """
    gaps, starting_cases = _run_to_the_end(first_cases(lists, rule, found))
    # Beside each case is the index of the value that was split last.
    stack = [(case, 0) for case in starting_cases]
    steps = []
    while stack:
        case, last_split = stack.pop()
        case = lists.ordered(case)
        step = _next_step(lists, case, last_split, allowed, budget)
        steps.append(step)
        if step[0] == "split":
            _, index, cut = step
            low, high = case[index]
            for bounds in ((cut + 1, high), (low, cut)):
                stack.append(([*case[:index], bounds, *case[index + 1 :]], index))
    return gaps, steps


def _run_to_the_end(covering: Generator[Gap, None, list[Case]]) -> tuple[list[Gap], list[Case]]:
    """Return what the checker's generator yields, and what it returns."""
    gaps = []
    try:
        while True:
            gaps.append(next(covering))
    except StopIteration as stop:
        return gaps, stop.value


def _next_step(
    lists: Lists, case: Case, last_split: int, allowed: Case, budget: Budget
) -> list[Any]:
    """Close a case by the cheapest reason that holds, or else split it."""
    budget.spend(len(case))
    for index, (low, high) in enumerate(case):
        if low > high:
            return ["nowhere", index]
    outside = [index for index, near in enumerate(allowed) if not _overlap(case[index], near)]
    if allowed and not outside:
        return _split_at_ends(case, allowed) or ["inside"]
    parts = [lists.parts(bounds) for bounds in case]
    # The value that was just split is the likeliest to have no place left.
    nearest, *others = _indices_around(last_split, len(case))
    step = (
        _nowhere(lists, parts, [nearest])
        or _crowded(lists, parts, budget)
        or _nowhere(lists, parts, others)
        or _towards_a_turn(lists, case, allowed, budget)
    )
    if step:
        return step
    for index in _indices_around(outside[0] if outside else 0, len(case)):
        if cuts := _cuts(lists, case[index], parts[index], budget):
            return ["split", index, cuts[len(cuts) // 2]]
    raise FalseClaimError("the lists have an explanation that the answer does not cover")


def _overlap(one: Run, other: Run) -> bool:
    return one[0] <= other[1] and other[0] <= one[1]


def _indices_around(centre: int, count: int) -> list[int]:
    return sorted(range(count), key=lambda index: abs(index - centre))


def _split_at_ends(case: Case, allowed: Case) -> list[Any] | None:
    """Cut off the first part of a case that lies beyond the allowed bounds, if there is one."""
    for index, ((low, high), (least, greatest)) in enumerate(zip(case, allowed, strict=True)):
        if low < least:
            return ["split", index, least - 1]
        if high > greatest:
            return ["split", index, greatest]
    return None


def _towards_a_turn(lists: Lists, case: Case, allowed: Case, budget: Budget) -> list[Any] | None:
    """On a cycle, values that are far from the estimates may be near another turn of them."""
    if not lists.period or not allowed:
        return None
    split = None
    for turn, near in turns_meeting(allowed, lists.lap, case[0], budget.spend):
        if is_inside(case, near):
            return ["inside", turn]
        if all(map(_overlap, case, near)):
            split = split or _split_at_ends(case, near)
    return split


def _nowhere(lists: Lists, parts: Sequence[list[Run]], indices: Sequence[int]) -> list[Any] | None:
    """Close a case in which one of these values is in no run, or near no entry of some list."""
    for index in indices:
        if not parts[index]:
            return ["nowhere", index]
        for position, arcs in enumerate(lists.arcs):
            if not lists.reaches(parts[index], arcs):
                return ["nowhere", index, position]
    return None


def _crowded(lists: Lists, parts: Sequence[list[Run]], budget: Budget) -> list[Any] | None:
    """Close a case in which some entries of a list have too few values near them (Hall)."""
    for position, arcs in enumerate(lists.arcs):
        budget.spend(len(arcs) * sum(map(len, parts)) // 8)
        near = [
            [i for i, runs in enumerate(parts) if any(arc.meets(*run) for run in runs)]
            for arc in arcs
        ]
        _, crowded = match_entries(near, budget)
        if crowded:
            return ["crowded", position, *crowded]
    return None


def _cuts(lists: Lists, bounds: Run, parts: Sequence[Run], budget: Budget) -> list[int]:
    """Return where a value's bounds could be split: between its stretches, if it has several.

    Within one stretch, only the end of an arc changes which entries the value is near. So the
    cuts are then the ends that are nearest to its first, middle and last point.
    """
    stride = lists.stride
    cuts = {end for low, high in parts for end in (low // stride - 1, high // stride)}
    if inner := sorted(cut for cut in cuts if bounds[0] <= cut < bounds[1]):
        return inner
    for arcs in lists.arcs:
        budget.spend(len(arcs))
        for (modulus, low, high), point in product(arcs, (bounds[0], sum(bounds) // 2, bounds[1])):
            for end in (low - 1, high):
                below = end + (point * stride - end) // modulus * modulus
                cuts |= {below // stride, (below + modulus) // stride}
    return sorted(cut for cut in cuts if bounds[0] <= cut < bounds[1])
