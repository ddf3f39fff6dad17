"""Section VI-B: several integers from exact residues whose correspondence is lost."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

from crtref.core.classic import solve_congruences
from crtref.core.errors import NoSolutionError
from crtref.paper.closed_form import nearest_integer
from crtref.paper.range_conditions import deciding_moduli
from crtref.paper.symmetric import (
    elementary_symmetric,
    integer_roots,
    signed_lift,
    viete_polynomial,
)


@dataclass(frozen=True)
class SymmetricTrace:
    """The intermediate values of Algorithm 2; `symmetric_residues[k]` is e_k at each modulus."""

    sum_residues: list[int]
    total: int
    centre: int
    symmetric_residues: list[list[int]]
    polynomial: list[int]
    roots: list[int]
    values: list[int]


def decode_symmetric(
    moduli: Sequence[int], residue_sets: Sequence[Sequence[int]], least_sum: int = 0
) -> SymmetricTrace:
    """Recover N integers from N residues per modulus, under the range condition (Algorithm 2).

    Repairs: the centre is the integer nearest to the mean, which need not have residues itself.
    The sum is read from `least_sum` upwards, which is −N where a quotient can be −1 (Remark 6).

    >>> trace = decode_symmetric([7, 9, 11, 13], [[1, 5, 5], [4, 4, 4], [0, 7, 7], [9, 1, 1]])
    >>> trace.total, trace.centre, trace.polynomial, trace.values
    (102, 34, [1, 0, -108, 432], [22, 40, 40])
    """
    count = len(residue_sets[0])
    # Step 1.
    sum_residues = [sum(residues) % m for m, residues in zip(moduli, residue_sets, strict=True)]
    total, period = solve_congruences(moduli, sum_residues)
    total = least_sum + (total - least_sum) % period
    # Step 2.
    centre = nearest_integer(Fraction(total, count))
    # Step 3.
    sums = [elementary_symmetric([r - centre for r in residues]) for residues in residue_sets]
    symmetric_residues = [
        [values[k] % m for m, values in zip(moduli, sums, strict=True)] for k in range(count + 1)
    ]
    # Step 4. The range condition does not cover e_1, which the sum gives outright.
    higher = [signed_lift(*solve_congruences(moduli, row)) for row in symmetric_residues[2:]]
    # Step 5.
    polynomial = viete_polynomial([1, total - count * centre, *higher])
    # Step 6.
    roots = integer_roots(polynomial)
    if len(roots) < count:
        raise NoSolutionError("the polynomial of Algorithm 2 has roots that are not integers")
    values = [root + centre for root in roots]
    return SymmetricTrace(
        sum_residues, total, centre, symmetric_residues, polynomial, roots, values
    )


def decode_collapsed(
    moduli: Sequence[int], residue_sets: Sequence[Sequence[int]], count: int, window: range
) -> list[int]:
    """Return the different integers behind residue sets that lost their repeats (Section VI-B).

    An integer with a residue in every set agrees with one of the N true ones at ⌈L/N⌉ moduli.
    Under the last bound of Section VI-B the window is too short for the two to differ.

    >>> decode_collapsed([7, 9, 11, 13], [[1, 5], [4], [0, 7], [9, 1]], 2, range(62))
    [22, 40]
    """
    sets = {m: {r % m for r in residues} for m, residues in zip(moduli, residue_sets, strict=True)}
    deciding = deciding_moduli(moduli, count)
    found = []
    for residues in product(*(sets[modulus] for modulus in deciding)):
        value, period = solve_congruences(deciding, residues)
        value = window.start + (value - window.start) % period
        if value in window and all(value % modulus in sets[modulus] for modulus in moduli):
            found.append(value)
    return sorted(found)
