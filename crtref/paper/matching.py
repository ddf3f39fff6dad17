"""Section VI: which common residue belongs to which quotient. The paper leaves this step unsaid.

An observation is a pair (q̃_il, r̂^c_il), and `observations[l]` lists those at M_l.
"""

from collections.abc import Iterator, Sequence
from itertools import permutations

from crtref.core.digits import Rational

Observations = Sequence[tuple[int, Rational]]


def private_residues(
    quotient: int,
    quotients: Sequence[int],
    cofactors: Sequence[int],
    observations: Sequence[Observations],
) -> list[list[Rational]]:
    """List a quotient's r̂^c, ascending, at each modulus where no other collides (Section VI).

    >>> private_residues(22, [22, 40], [7, 9], [[(1, 14), (5, -3)], [(4, 6), (4, -8)]])
    [[14]]
    """
    return [
        sorted(lifted for residue, lifted in seen if residue == quotient % modulus)
        for modulus, seen in zip(cofactors, observations, strict=True)
        if all(other == quotient or (other - quotient) % modulus for other in quotients)
    ]


def match_in_order(
    quotients: Sequence[int], guesses: Sequence[Rational], modulus: int, seen: Observations
) -> list[Rational]:
    """Give each integer one r̂^c at a modulus, in the order of first guesses (Section VI).

    >>> match_in_order([22, 40, 40], [11, -2, 17], 9, [(4, 6), (4, -8), (4, 13)])
    [6, -8, 13]
    """
    order = sorted(range(len(quotients)), key=lambda i: (quotients[i] % modulus, guesses[i]))
    matched = dict(zip(order, sorted(seen), strict=True))
    return [matched[index][1] for index in range(len(quotients))]


def consistent_matchings(
    quotients: Sequence[int],
    cofactors: Sequence[int],
    observations: Sequence[Observations],
    delta: Rational,
) -> Iterator[list[list[Rational]]]:
    """Yield each way to give every integer one r̂^c per modulus, all within 2δ (Section VI).

    The quotients ascend, and equal ones take their residues in ascending order.

    >>> list(consistent_matchings([0, 2], [2, 3], [[(0, 1), (0, 9)], [(0, 8), (2, 0)]], 1))
    [[[9, 8], [1, 0]]]
    """
    if not cofactors:
        yield [[] for _ in quotients]
        return
    wanted = [quotient % cofactors[-1] for quotient in quotients]
    twins = [i for i in range(len(quotients) - 1) if quotients[i] == quotients[i + 1]]
    orders = {
        order
        for order in permutations(observations[-1])
        if [residue for residue, _ in order] == wanted
        and all(order[i] <= order[i + 1] for i in twins)
    }
    for earlier in consistent_matchings(quotients, cofactors[:-1], observations[:-1], delta):
        for order in sorted(orders):
            rows = [[*row, lifted] for row, (_, lifted) in zip(earlier, order, strict=True)]
            if all(max(row) - min(row) <= 2 * delta for row in rows):
                yield rows
