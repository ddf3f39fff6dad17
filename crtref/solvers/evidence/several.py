"""Evidence that several values are nowhere else: where they can be, and the cases that close."""

from collections.abc import Sequence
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


def cover(lists: Lists, rule: Rule | None, budget: Budget) -> Json:
    """Use Algorithm 2 wherever its condition makes it conclusive, and else search."""
    if rule := rule or _rule_for_range(lists):
        return _rooted_cover(lists, rule, budget)
    first, last = lists.window
    window, grid = (first * lists.stride, last * lists.stride), Grid(lists.scale, lists.stride)
    # On the scaled line, an integer has all the points up to the next one to itself.
    chains = [
        [Chain(arc._replace(span=arc.span + lists.stride), []) for arc in map(solver_arc, row)]
        for row in lists.arcs
    ]
    order = sorted(range(len(chains)), key=lambda i: -usual_gap([chains[i]]))

    def proofs_needed(size: int) -> Rational:
        chosen = [chains[i] for i in order[:size]]
        return prod(map(len, chosen)) + 2 * (window[1] - window[0]) / usual_gap(chosen)

    chosen = order[: min(range(bool(order), min(len(order), 24) + 1), key=proofs_needed)]
    budget.spend(100 * prod(len(chains[i]) for i in chosen))
    runs = []
    for arcs in product(*(lists.arcs[i] for i in chosen)):
        search = Search(searched_arcs(list(map(solver_arc, arcs)), grid), budget)
        found = (
            (-(-low // grid.stride), high // grid.stride) for low, high in search.runs(*window)
        )
        runs.append(
            [end for run in merged_runs((r for r in found if r[0] <= r[1]), budget) for end in run]
        )
    return {"lists": chosen, "runs": runs}


def _rule_for_range(lists: Lists) -> Rule | None:
    s, rows = lists.s, lists.lists
    if s.op == "unwrap_several" or lists.end is None:
        return None
    entries = (entry for _, row, _ in rows for entry in row)
    rules = rules_for(entries, polynomials.common_factor(s), lists.bound, lists.count)
    is_enough = rules and polynomials.covers_range(s, rows, lists.count, lists.end, rules[0].cut)
    return rules[0] if is_enough else None


def _rooted_cover(lists: Lists, rule: Rule, budget: Budget) -> Json:
    count, cut = lists.count, rule.cut
    found = polynomials.quotient_polynomial(lists.s, lists.lists, count, rule)
    if found is None:
        return {"cut": cut}
    _, centre, polynomial = found
    if (roots := all_integer_roots(polynomial, budget)) is not None:
        return {"cut": cut, "roots": [root + centre for root in roots]}
    prime = 2
    while (
        sum(times for _, times in nmod_poly([a % prime for a in polynomial[::-1]], prime).roots())
        == count
    ):
        budget.spend(count * count)
        prime = int(next_prime(prime))
    return {"cut": cut, "prime": prime}


def closing_steps(
    lists: Lists, rule: Rule | None, found: Json, allowed: Case, budget: Budget
) -> tuple[list[Gap], list[list[Any]]]:
    """Return the gaps of a cover, and the steps that close its case."""
    covering, gaps = first_cases(lists, rule, found), []
    try:
        while True:
            gaps.append(next(covering))
    except StopIteration as stop:
        cases: list[tuple[Case, int]] = [(case, 0) for case in stop.value]
    steps = []
    while cases:
        case, changed = cases.pop()
        case = lists.ordered(case)
        step = _next_step(lists, case, changed, allowed, budget)
        steps.append(step)
        if step[0] == "split":
            _, index, cut = step
            (low, high), before, after = case[index], case[:index], case[index + 1 :]
            cases += [
                ([*before, bounds, *after], index) for bounds in ((cut + 1, high), (low, cut))
            ]
    return gaps, steps


def _next_step(lists: Lists, case: Case, changed: int, allowed: Case, budget: Budget) -> list[Any]:
    budget.spend(len(case))
    outside = [i for i, (a, b) in enumerate(allowed) if case[i][1] < a or b < case[i][0]]
    if empty := [i for i, (low, high) in enumerate(case) if low > high]:
        return ["nowhere", empty[0]]
    if allowed and not outside:
        return _split_at_ends(case, allowed) or ["inside"]
    parts = [lists.parts(bounds) for bounds in case]
    nearest = sorted(range(len(case)), key=lambda i: abs(i - changed))
    if (
        step := _nowhere(lists, parts, nearest[:1])
        or _crowded(lists, parts, budget)
        or _nowhere(lists, parts, nearest[1:])
        or _towards_a_turn(lists, case, allowed, budget)
    ):
        return step
    focus = outside[0] if outside else 0
    for index in sorted(range(len(case)), key=lambda i: abs(i - focus)):
        if cuts := _cuts(lists, case[index], parts[index], budget):
            return ["split", index, cuts[len(cuts) // 2]]
    raise FalseClaimError("the lists have an explanation that the answer does not cover")


def _split_at_ends(case: Case, allowed: Case) -> list[Any] | None:
    for index, ((low, high), (a, b)) in enumerate(zip(case, allowed, strict=True)):
        if low < a or b < high:
            return ["split", index, a - 1 if low < a else b]
    return None


def _towards_a_turn(lists: Lists, case: Case, allowed: Case, budget: Budget) -> list[Any] | None:
    """On a cycle, values that are far from the estimates may be near another turn of them."""
    if not lists.period or not allowed:
        return None
    split = None
    for turn, near in turns_meeting(allowed, lists.lap, case[0], budget.spend):
        if is_inside(case, near):
            return ["inside", turn]
        if all(a <= high and low <= b for (low, high), (a, b) in zip(case, near, strict=True)):
            split = split or _split_at_ends(case, near)
    return split


def _nowhere(lists: Lists, parts: Sequence[list[Run]], indices: Sequence[int]) -> list[Any] | None:
    for index in indices:
        if not parts[index]:
            return ["nowhere", index]
        for position, arcs in enumerate(lists.arcs):
            if not lists.reaches(parts[index], arcs):
                return ["nowhere", index, position]
    return None


def _crowded(lists: Lists, parts: Sequence[list[Run]], budget: Budget) -> list[Any] | None:
    for position, arcs in enumerate(lists.arcs):
        budget.spend(len(arcs) * sum(map(len, parts)) // 8)
        near = [
            [i for i, runs in enumerate(parts) if any(arc.meets(*run) for run in runs)]
            for arc in arcs
        ]
        if crowded := match_entries(near, budget)[1]:
            return ["crowded", position, *crowded]
    return None


def _cuts(lists: Lists, bounds: Run, parts: Sequence[Run], budget: Budget) -> list[int]:
    """Return where to split a value: between its stretches, or else at the ends of arcs in one."""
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
