"""The costs of Algorithms 1 and 2, by counting the steps of the real functions."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from math import factorial, gcd, prod
from typing import Any

from crtref.paper.error_bound import range_by_residues
from crtref.paper.generalized import decode_symmetric
from crtref.paper.search_decoder import decode_by_search, error_table
from crtref.paper.symmetric import elementary_symmetric, newton_symmetric, power_sums
from proofs_checks.engine.claims import Coq, Entry
from proofs_checks.engine.domains import Case, Domain, Tuples
from proofs_checks.engine.steps import CountedList, CountedNumber, plain
from proofs_checks.ledger.algorithm_1 import additive_residues, table_size
from proofs_checks.ledger.algorithm_2 import symmetric_by_subsets
from proofs_checks.ledger.common import BY_WITNESS

_error_table = lru_cache(maxsize=4)(error_table)
_LARGE_PRIMES = (2**521 - 1, 2**607 - 1, 2**1279 - 1)
# The table of three moduli has (2δ − 1)³ entries, so it is built only for a small δ.
_MOST_DELTA_FOR_THREE = 4


def _moduli_for(delta: int) -> list[tuple[int, ...]]:
    least = 4 * delta
    choices: list[tuple[int, ...]] = [(least, least + 1), (least, 6 * delta)]
    if delta <= _MOST_DELTA_FOR_THREE:
        choices.append((least, least + 1, least + 3))
    return choices


_SEARCHES = Domain(
    delta=lambda c: range(1, c.size + 1),
    moduli=lambda c: _moduli_for(c.delta),
    limit=lambda c: (range_by_residues(c.moduli, 4 * c.delta),),
    x=lambda c: sorted({0, c.delta - 1, c.limit // 2, c.limit}),
    errors=lambda c: Tuples(range(1 - c.delta, c.delta, max(c.delta - 1, 1)), (len(c.moduli),)),
)
_RESIDUE_LISTS = Domain(
    modulus=lambda c: range(2, c.size + 1),
    count=lambda c: (2, 3),
    values=lambda c: Tuples(range(c.modulus), (c.count,), "sorted"),
)


def _search_steps(c: Case) -> Counter[str]:
    table, steps = _error_table(c.moduli, c.delta), Counter[str]()
    groups: dict[Any, Any] = {
        part: (base, CountedList(entries, steps)) for part, (base, entries) in table.groups.items()
    }
    trace = decode_by_search(replace(table, groups=groups), c.limit, additive_residues(c))
    steps["added"] = len(trace.candidates)
    return steps


def _search_is_cheap(c: Case) -> bool:
    side, steps = 2 * c.delta - 1, _search_steps(c)
    entries = table_size(_error_table(c.moduli, c.delta))
    return (
        entries == side ** len(c.moduli)
        and 0 < steps["probes"] <= 4 * entries.bit_length()
        and steps["added"] <= side
        and steps["added"] <= steps["sliced"] <= 2 * side
    )


def _search_dominates(c: Case) -> bool:
    steps = _search_steps(c)
    return steps["added"] <= steps["probes"]


def _counted(function: Callable[[Any], Any], values: Sequence[int]) -> tuple[list[Any], int]:
    """Return a function's results, and how many products they took."""
    steps = Counter[str]()
    results = function([CountedNumber(value, steps) for value in values])
    return [plain(result) for result in results], steps["products"]


def _products_are_as_stated(c: Case) -> bool:
    n, steps = c.count, Counter[str]()
    values = [c.step * i * i for i in range(n)]
    sums, for_sums = _counted(power_sums, values)
    by_newton, for_newton = _counted(newton_symmetric, sums)
    by_subsets, for_subsets = _counted(symmetric_by_subsets, values)
    sets: list[Any] = [[CountedNumber(v % m, steps) for v in values] for m in c.moduli]
    return (
        by_newton == by_subsets
        and decode_symmetric(c.moduli, sets).values == values
        and for_subsets == n * 2 ** (n - 1)
        and for_sums == (n - 1) * n
        and for_newton == n * (n + 2)
        and steps["products"] == len(c.moduli) * n * (n + 3) // 2
    )


@lru_cache(maxsize=4)
def _lists_by_power_sums(modulus: int, count: int) -> dict[tuple[int, ...], list[tuple[int, ...]]]:
    lists: dict[tuple[int, ...], list[tuple[int, ...]]] = {}
    for values in Tuples(range(modulus), (count,), "sorted"):
        lists.setdefault(_reduced(power_sums(values), modulus), []).append(values)
    return lists


def _reduced(numbers: Sequence[int], modulus: int) -> tuple[int, ...]:
    return tuple(number % modulus for number in numbers)


def _rivals(c: Case) -> list[tuple[int, ...]]:
    """Return the lists that have the same power sums modulo M_l, and other coefficients."""
    alike = _lists_by_power_sums(c.modulus, c.count)[_reduced(power_sums(c.values), c.modulus)]
    own = _reduced(symmetric_by_subsets(c.values), c.modulus)
    return [other for other in alike if _reduced(symmetric_by_subsets(other), c.modulus) != own]


def _shows_rival(c: Case) -> str:
    rival = _rivals(c)[0]
    products = [prod(values) % c.modulus for values in (c.values, rival)]
    return f"{list(rival)} has the same power sums, and the products are {products}"


def _expands_without_division(c: Case) -> bool:
    """Other integers with the same residues must give the same coefficients."""
    others = [value + (index + 1) * c.modulus for index, value in enumerate(c.values)]
    expanded = _reduced(elementary_symmetric(c.values), c.modulus)
    can_divide = gcd(c.modulus, factorial(c.count)) == 1
    is_right = expanded == _reduced(symmetric_by_subsets(others), c.modulus)
    return is_right and not (can_divide and _rivals(c))


ENTRIES = [
    Entry(
        id="algorithm-1-cost-printed",
        statement="algorithm-1",
        text="The time O(L·log 2δ) covers step 3 too: that step adds no more candidates than "
        "step 2 makes probes.",
        context="The figure is right for the search. The candidates grow in proportion to δ, so no "
        "constant makes it cover their sum; running totals, stored with the printed table, would.",
        domain=_SEARCHES,
        predicate=_search_dominates,
        size=8,
        counterexamples=[
            dict(delta=8, moduli=(32, 48), limit=47, x=7, errors=(7, 0)),
            dict(delta=40, moduli=(160, 161), limit=160, x=39, errors=(0, 0)),
        ],
        shows=lambda c: "it adds {added} candidates after {probes} probes".format(
            **_search_steps(c)
        ),
        repair="algorithm-1-cost",
        kind="clarification",
    ),
    Entry(
        id="algorithm-1-cost",
        statement="algorithm-1",
        text="For a whole δ, the table has τ = (2δ − 1)^L entries. Step 2 probes at most "
        "4·(⌊log2 τ⌋ + 1) of them, which is O(L·log 2δ), and finds at most 2·(2δ − 1). Step 3 adds "
        "at most 2δ − 1 candidates.",
        functions=[error_table, decode_by_search],
        domain=_SEARCHES,
        predicate=_search_is_cheap,
        size=12,
        deep=40,
        argument="Modulo the lcm, the wanted entries form at most two runs, and a binary search "
        "finds each end. The candidates that are kept form an interval shorter than 2δ.",
    ),
    Entry(
        id="algorithm-2-newton-printed",
        statement="algorithm-2",
        text="Newton's identities give the coefficients modulo M_l from the power sums modulo M_l.",
        context="Lemma 6 itself holds. Its cost is then counted in modular products, and there the "
        "division by i needs an inverse. Example 2 has N = 3 and the modulus 9. "
        "Algorithm 2's own steps do not ask for this, and the identities work for every M_l if "
        "they are applied to the residues as integers, with only the results reduced.",
        domain=_RESIDUE_LISTS,
        predicate=lambda c: not _rivals(c),
        size=2,
        counterexamples=[
            dict(modulus=2, count=2, values=(0, 0)),
            dict(modulus=9, count=3, values=(0, 7, 8)),
        ],
        shows=_shows_rival,
        repair="algorithm-2-coefficients",
        coq=Coq("algorithm_2_newton_printed", BY_WITNESS),
        kind="missing-hypothesis",
    ),
    Entry(
        id="algorithm-2-coefficients",
        statement="algorithm-2",
        text="The power sums fix the coefficients if M_l has no prime factor up to N. crtref "
        "instead multiplies out ∏(x − q̃_il), one factor at a time, which is right for every M_l.",
        functions=[elementary_symmetric, power_sums],
        domain=_RESIDUE_LISTS,
        predicate=_expands_without_division,
        size=13,
        deep=40,
        argument="That only adds and multiplies, so it respects residues. It takes O(N²·L) "
        "products, as the paper's method does; see `algorithm-2-cost`.",
        is_ours=True,
    ),
    Entry(
        id="algorithm-2-cost",
        statement="algorithm-2",
        text="At each of the L moduli, Viète's sums take N·2^(N−1) products, the power sums "
        "(N − 1)·N, and Newton's identities N·(N + 2) with signs and divisions. So the printed "
        "O(N·L·2^N), (N − 1)·N·L and O(N²·L) hold, the last where Newton's divisions exist. "
        "crtref's step 3 takes L·N·(N + 3)/2, and reduces only its results. The CRTs and the root "
        "finding are not counted.",
        functions=[power_sums, newton_symmetric, decode_symmetric],
        domain=Domain(
            count=lambda c: range(1, min(c.size, 16) + 1),
            moduli=lambda c: [_LARGE_PRIMES[:size] for size in (1, 2, 3)],
            step=lambda c: (0, 1, 9),
        ),
        predicate=_products_are_as_stated,
        size=9,
        deep=13,
    ),
]
