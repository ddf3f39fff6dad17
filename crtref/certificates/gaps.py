"""Checking that an interval holds no integer on some arcs, by a tree of cases.

An integer x on every arc gives a point v = (x, x − k_1·m_1, ..., x − k_n·m_n) in a box. For a
*form* y of integers, y·v is a multiple of gcd(Σy, y_1·m_1, ..., y_n·m_n), whatever the k are. So a
case may be split between two neighbouring multiples. A case is closed by a sum of its bounds that
no point of the box can meet.
"""

from math import gcd
from operator import mul

from crtref.certificates.statement import Gap, Json, Statement, require

# For each form and direction, y·v times the direction is at most this.
_Case = dict[tuple[int, int], int]


def is_trivial(gap: Gap) -> bool:
    """Say whether the interval or an arc is empty."""
    return gap.first > gap.last or any(arc.low > arc.high for arc in gap.arcs)


def check_gap(statement: Statement, gap: Gap, proof: Json) -> None:
    """Reject the certificate unless the proof closes every case."""
    statement.budget.spend(4 + len(gap.arcs))
    if is_trivial(gap):
        return
    chosen = statement.indices(proof["arcs"])
    require(all(index < len(gap.arcs) for index in chosen), "a proof names no such arc")
    moduli = [gap.arcs[index].modulus for index in chosen]
    box = [(gap.first, gap.last), *(gap.arcs[index][1:] for index in chosen)]
    forms = [statement.integers(form) for form in proof["forms"]]
    require(all(len(form) == len(box) for form in forms), "a form has the wrong length")
    bits = max(x.bit_length() for row in (*forms, *box, moduli) for x in row)
    statement.spend(4 * len(box) * (1 + len(forms)), 2 * bits)
    units = [gcd(sum(form), *map(mul, form[1:], moduli)) for form in forms]

    cases: list[_Case] = [{}]
    for kind, *texts in proof["steps"]:
        require(cases, "a proof goes on after its last case")
        case, numbers = cases.pop(), statement.integers(texts)
        size = max((number.bit_length() for number in numbers), default=0)
        statement.spend(8 * len(case) + (2 + len(numbers)) * len(box), 2 * bits + size, bits + size)
        if kind == "split":
            form, cut = numbers
            require(0 <= form < len(forms), "a split names no such form")
            cases.append(case | {(form, -1): -(cut + 1) * units[form]})
            cases.append(case | {(form, 1): cut * units[form]})
            continue
        require(kind == "sum", "a step is neither a split nor a sum")
        total, most = [0] * len(box), 0
        for form, weight in zip(numbers[::2], numbers[1::2], strict=True):
            most += abs(weight) * case[form, 1 if weight > 0 else -1]
            total = [a + weight * b for a, b in zip(total, forms[form], strict=True)]
        least = sum(min(a * low, a * high) for a, (low, high) in zip(total, box, strict=True))
        require(least > most, "a sum does not close its case")
    require(not cases, "a proof leaves a case open")
