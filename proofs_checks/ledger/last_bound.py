"""The last bound of Section VI-B, for repeated residues, up to both ends of its range."""

from itertools import combinations_with_replacement
from math import prod

from crtref.core.errors import AmbiguousError
from crtref.paper.generalized import decode_collapsed
from crtref.paper.range_conditions import deciding_moduli, repeats_are_decodable
from crtref.paper.robust_generalized import (
    collapsed_quotients,
    decode_robust_collapsed,
    reduce_to_quotients,
)
from proofs_checks.engine.claims import Coq, Entry
from proofs_checks.engine.domains import Case, Domain, Tuples
from proofs_checks.ledger.common import coprime, observed_sets, scaled_moduli, within
from proofs_checks.ledger.conditions import true_quotients
from proofs_checks.ledger.matching import collapsed_sets, last_limit


def quotient_window(c: Case) -> range:
    """Return −1 to max q, or 0 to max q + 1, for the largest max q that the bound allows."""
    return range(c.first, c.first + prod(deciding_moduli(c.cofactors, c.count)))


def _own_moduli(c: Case, quotient: int, quotients: list[int]) -> list[int]:
    """Return the indices of the moduli at which no other quotient has this one's residue."""
    others = set(quotients) - {quotient}
    return [i for i, m in enumerate(c.cofactors) if all((q - quotient) % m for q in others)]


def _finds_quotients(c: Case) -> bool:
    sets = [list({q % m for q in c.quotients}) for m in c.cofactors]
    found = decode_collapsed(c.cofactors, sets, c.count, quotient_window(c))
    largest = prod(deciding_moduli(c.cofactors, c.count)) - 2
    return (
        repeats_are_decodable(c.cofactors, c.count, largest)
        and not repeats_are_decodable(c.cofactors, c.count, largest + 1)
        and found == sorted(set(c.quotients))
        and all(_own_moduli(c, quotient, found) for quotient in found)
    )


def _near_the_ends(c: Case) -> list[tuple[int, ...]]:
    """Return N integers from the first `size` of the range, and from its last two."""
    limit = last_limit(c)
    pool = sorted({*range(min(c.size, limit)), limit - 1, limit})
    return list(combinations_with_replacement(pool, c.count))


def _every_integer_shows(c: Case) -> bool:
    quotients, observed = true_quotients(c), observed_sets(c)

    def shown(quotient: int, index: int) -> int:
        return len({r for r, q in zip(observed[index], quotients, strict=True) if q == quotient})

    return all(
        any(shown(q, index) == quotients.count(q) for index in _own_moduli(c, q, quotients))
        for q in quotients
    )


def _decodes(c: Case) -> bool:
    moduli, sets, limit = scaled_moduli(c), collapsed_sets(c), last_limit(c)
    reduction = reduce_to_quotients(moduli, sets, c.delta)
    if collapsed_quotients(reduction, c.delta, c.count, limit) != sorted(set(true_quotients(c))):
        return False
    try:
        estimates = decode_robust_collapsed(moduli, sets, c.delta, c.count, limit)
    except AmbiguousError:
        return not _every_integer_shows(c)
    return _every_integer_shows(c) and within(estimates, c.values, c.delta)


ENTRIES = [
    Entry(
        id="last-bound-quotients",
        statement="section-6",
        text="Under the last bound, the sets give exactly the different quotients, whether those "
        "run from −1 to max q or from 0 to max q + 1. Each has a modulus where no other collides "
        "with it.",
        functions=[deciding_moduli, repeats_are_decodable, decode_collapsed],
        domain=Domain(
            cofactors=lambda c: Tuples(range(2, c.size + 1), (2, 3, 4), "distinct"),
            count=lambda c: (1, 2, 3) if coprime(c.cofactors) else (),
            first=lambda c: (-1, 0),
            quotients=lambda c: Tuples(quotient_window(c), (c.count,), "sorted"),
        ),
        predicate=_finds_quotients,
        size=7,
        deep=12,
        sampled=2**100,
        coq=Coq("last_bound_quotients", "For every L and N, and all coprime moduli."),
    ),
    Entry(
        id="last-bound-decoder",
        statement="section-6",
        text="Under the last bound and δ < Γ/4N, with the lists as sets, the decoder finds exactly "
        "the different quotients. It answers if and only if each quotient shows all its integers "
        "at a modulus of its own, and every estimate is then within δ.",
        functions=[collapsed_quotients, decode_robust_collapsed],
        domain=Domain(
            count=lambda c: (1, 2, 3),
            delta=lambda c: (1,),
            factor=lambda c: (4 * c.count + 1,),
            cofactors=lambda c: ((2, 3, 5, 7),),
            values=_near_the_ends,
            shifts=lambda c: Tuples(range(-1, 2), (c.count,)),
            errors=lambda c: [
                tuple(error for shift in c.shifts for error in (shift, sign * shift))
                for sign in (1, -1)
            ],
        ),
        predicate=_decodes,
        size=4,
        deep=12,
        argument="An integer with a residue in every set agrees with one of the N quotients at "
        "⌈L/N⌉ moduli, and the window is too short for the two to differ. For the same reason no "
        "quotient collides with others at every modulus. One cut cannot give both −1 and "
        "max q + 1, so the printed + 1 is enough.",
        coq=Coq("last_bound_decoder", "For every L, N, Γ, all coprime M_l and all real errors."),
    ),
]
