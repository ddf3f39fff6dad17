"""Section VI-A, for every number of moduli."""

from functools import partial
from itertools import pairwise

from crtref.paper.common_residues import common_residues, find_cut, gaps, lift
from proofs_checks.engine.domains import Domain, Tuples
from proofs_checks.proofs.world import SolverProof, Term, World

_MOST_INTEGERS = 6


def _near(w: World, point: Term, centre: Term, factor: Term, delta: Term) -> Term:
    offsets = (point + turn * factor - centre for turn in (-1, 0, 1))
    return w.either(*(w.both(-delta <= offset, offset <= delta) for offset in offsets))


def _lemma_4(count: int, w: World) -> tuple[Term, Term]:
    factor, delta = w.given("factor", real=True), w.given("delta", real=True)
    centres, error = w.given_list("centres", count), w.given("error", real=True)
    ends = [*centres, centres[0] + factor]
    w.assume(delta >= 0, 4 * count * delta < factor, centres[0] >= 0, centres[-1] < factor)
    w.assume(*(a <= b for a, b in pairwise(centres)))
    seen = [[centre + error, centre - delta] for centre in centres]
    points = w.result_vector(lambda: common_residues(seen, factor), real=True)
    w.fact(
        w.every(lambda i: w.both(points[i] >= 0, points[i] < factor)),
        w.every(lambda i: w.either(*(_near(w, points[i], c, factor, delta) for c in centres))),
    )

    def is_empty(start: Term, end: Term) -> Term:
        def outside(point: Term) -> Term:
            return w.either(point <= start, point >= end)

        return w.every(lambda i: w.both(outside(points[i]), outside(points[i] + factor)))

    def has_gap(length: Term) -> Term:
        arcs = ((a + delta, b - delta) for a, b in pairwise(ends))
        return w.either(
            *(w.both(end - start > length, is_empty(start, end)) for start, end in arcs)
        )

    return has_gap(2 * delta), has_gap(3 * delta)


def _theorem_8(w: World) -> tuple[Term, Term]:
    factor, delta = w.given("factor", real=True), w.given("delta", real=True)
    centre, other = w.given("centre", real=True), w.given("other", real=True)
    errors = w.given_vector("errors", real=True)
    w.assume(4 * delta < factor, centre >= 0, centre < factor)
    w.assume(w.every(lambda i: w.both(-delta <= errors[i], errors[i] <= delta)))
    common = w.result_vector(lambda: [(centre + e) % factor for e in errors], real=True)
    w.fact(
        w.every(lambda i: w.both(common[i] >= 0, common[i] < factor)),
        w.every(lambda i: _near(w, common[i], centre + errors[i], factor, 0)),
    )

    def points() -> list[Term]:
        return common_residues([common, [other]], factor)

    # Of the other integers, all that matters is that they leave this gap (Lemma 4).
    cut = w.result(lambda: find_cut(points(), factor, delta), real=True)
    after = w.result(lambda: cut + max(gaps(points(), factor)), real=True)
    w.fact(cut >= 0, cut < factor, after - cut > 2 * delta)
    w.fact(w.every(lambda i: w.either(common[i] <= cut, common[i] >= after)))
    w.fact(w.every(lambda i: common[i] + factor >= after))
    lifted = w.result_vector(lambda: [lift(centre + e, factor, cut) for e in errors], real=True)
    w.fact(
        w.every(lambda i: w.implies(common[i] <= cut, lifted[i] == common[i])),
        w.every(lambda i: w.implies(common[i] > cut, lifted[i] == common[i] - factor)),
    )

    def moves_by(shift: int) -> Term:
        return w.every(lambda i: shift * factor + lifted[i] - centre == errors[i])

    return w.either(*map(moves_by, (-1, 0, 1))), w.either(moves_by(0), moves_by(1))


def _centres(count: int) -> Domain:
    return Domain(
        delta=lambda c: (1,),
        factor=lambda c: (4 * count + 1,),
        centres=lambda c: Tuples(range(0, c.factor, 1 if count < 3 else 4), (count,), "sorted"),
        error=lambda c: (1,),
    )


_CUTS = Domain(
    delta=lambda c: (1,),
    factor=lambda c: (9, 10),
    centre=lambda c: range(c.factor),
    other=lambda c: range(c.factor),
    errors=lambda c: Tuples(range(-1, 2), (2,)),
)

LEMMA_4 = SolverProof(
    f"For N ≤ {_MOST_INTEGERS}, every L and all real values: an open arc longer than 2δ holds no "
    "common residue.",
    [(partial(_lemma_4, n), _centres(n), 1) for n in range(1, _MOST_INTEGERS + 1)],
)
THEOREM_8 = SolverProof(
    "For every N and L, all real values and any gap of Lemma 4: one shift q̃ − q of −1, 0 or 1 "
    "serves every modulus, and leaves exactly the error.",
    [(_theorem_8, _CUTS, 1)],
)
