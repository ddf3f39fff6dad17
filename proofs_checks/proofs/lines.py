"""Section III, for every number of moduli."""

from collections.abc import Callable
from math import lcm

from crtref.paper.error_bound import largest_residue
from crtref.paper.shift_metric import line_start, residue_vector, shift_distance
from proofs_checks.engine.domains import Domain, Tuples
from proofs_checks.proofs.world import SolverProof, Term, World


def distance(w: World, x: Term, y: Term, *, real: bool = False) -> Term:
    """Definition 1: ρ bounds the gap at every pair of indices, and some pair attains it."""
    rho = w.result(lambda: shift_distance(x, y), real=real)
    w.fact(w.every(lambda i: w.every(lambda j: (x[i] - x[j]) - (y[i] - y[j]) <= rho)))
    w.fact(w.some(lambda i: w.some(lambda j: (x[i] - x[j]) - (y[i] - y[j]) == rho)))
    return rho


class Moduli:
    """Remainders without multiplication: two multiples of m are equal or at least m apart.

    `SEPARATION` proves that. Two proofs take one more fact as given, and their scopes name it.
    """

    def __init__(self, w: World) -> None:
        self.w = w
        self.m = w.given_vector("moduli")
        w.assume(w.every(lambda i: self.m[i] >= 1))
        self._multiples: list[Callable[[Term], Term]] = [lambda i: 0, lambda i: self.m[i]]

    def multiple(self, new: Callable[[Term], Term]) -> None:
        """State that a term is a multiple of each index's modulus."""
        w, m = self.w, self.m

        def apart(old: Callable[[Term], Term]) -> Term:
            return w.every(
                lambda i: w.either(
                    new(i) == old(i), new(i) - old(i) >= m[i], old(i) - new(i) >= m[i]
                )
            )

        w.fact(*map(apart, self._multiples))
        self._multiples.append(new)

    def residues(self, value: Term) -> Term:
        """Return an integer's residue vector."""
        r = self.w.result_vector(lambda: residue_vector(self.m, value))
        self.w.fact(self.w.every(lambda i: self.w.both(r[i] >= 0, r[i] < self.m[i])))
        self.multiple(lambda i: value - r[i])
        return r

    def greatest(self, term: Callable[[Term], Term], compute: Callable[[], int]) -> Term:
        """Return the maximum of a term over the indices."""
        most = self.w.result(compute)
        self.w.fact(self.w.every(lambda i: term(i) <= most), self.w.some(lambda i: term(i) == most))
        return most

    def start(self, value: Term, r: Term) -> Term:
        """Return X_0, the largest multiple of a modulus up to an integer with residues r."""
        return self.greatest(lambda i: value - r[i], lambda: line_start(self.m, value))

    def norm(self, value: Term, r: Term) -> Term:
        """Return the largest of an integer's residues r."""
        return self.greatest(lambda i: r[i], lambda: largest_residue(self.m, value))

    def is_start(self, r: Term) -> Term:
        """Say that the integer with these residues is a multiple of some modulus."""
        return self.w.some(lambda i: r[i] == 0)


def _separation(w: World) -> tuple[Term, Term]:
    m, a, b = w.given("m"), w.given("a"), w.given("b")
    w.assume(m >= 1, a * m > b * m)
    return a * m - b * m >= m, a * m - b * m > m


def _definition_1(w: World) -> tuple[Term, Term]:
    x, y, z = (w.given_vector(name, real=True) for name in "xyz")
    xx, xy, yx, xz, yz = (
        distance(w, a, b, real=True) for a, b in ((x, x), (x, y), (y, x), (x, z), (y, z))
    )
    is_metric = w.implies(xy == 0, w.every(lambda i: x[i] == y[i]))
    return w.both(xx == 0, xy >= 0, xy == yx, yx + xz >= yz), is_metric


def _noisy(w: World, x: Term, delta: Term) -> Term:
    errors = w.given_vector("errors", real=True)
    w.assume(w.every(lambda i: w.both(-delta < errors[i], errors[i] < delta)))
    noisy = w.result_vector(lambda: [a + b for a, b in zip(x, errors, strict=True)], real=True)
    w.fact(w.every(lambda i: noisy[i] == x[i] + errors[i]))
    return noisy


def _theorem_1(w: World) -> tuple[Term, Term]:
    x, delta = w.given_vector("x", real=True), w.given("delta", real=True)
    rho = distance(w, _noisy(w, x, delta), x, real=True)
    return rho < 2 * delta, rho < delta


def _corollary_2(w: World) -> tuple[Term, Term]:
    x, y = w.given_vector("x", real=True), w.given_vector("y", real=True)
    delta = w.given("delta", real=True)
    noisy = _noisy(w, x, delta)
    apart, near, far = (distance(w, a, b, real=True) for a, b in ((x, y), (noisy, x), (noisy, y)))
    return w.implies(apart >= 4 * delta, near < far), w.implies(apart >= 2 * delta, near < far)


def _corollary_1(w: World) -> tuple[Term, Term]:
    moduli, x, y = Moduli(w), w.given("x"), w.given("y")
    period = w.result(lambda: lcm(*moduli.m))
    w.assume(x >= 0, x < period, y >= 0, y < period)
    rx, ry = moduli.residues(x), moduli.residues(y)
    x0, y0 = moduli.start(x, rx), moduli.start(y, ry)
    # The lcm's definition: a positive common multiple is no smaller.
    gap = x0 - y0
    is_common = w.every(lambda i: gap == (x - rx[i]) - (y - ry[i]))
    w.fact(w.implies(is_common, w.either(gap == 0, gap >= period, -gap >= period)))
    rho = distance(w, rx, ry)
    return (rho == 0) == (x0 == y0), (rho == 0) == (x == y)


def _lemma_1(w: World) -> tuple[Term, Term]:
    moduli, x, y = Moduli(w), w.given("x"), w.given("y")
    w.assume(y >= 0, x >= y)
    m, rx, ry = moduli.m, moduli.residues(x), moduli.residues(y)

    def reaches(slack: int) -> Term:
        def at(i: Term, j: Term) -> Term:
            gap = (rx[i] - rx[j]) - (ry[i] - ry[j])
            return w.implies(w.either(gap >= m[i], -gap >= m[i]), x >= m[i] + slack)

        return w.every(lambda i: w.every(lambda j: at(i, j)))

    return reaches(0), reaches(1)


def _theorem_2(w: World) -> tuple[Term, Term]:
    moduli, x, y = Moduli(w), w.given("x"), w.given("y")
    rx, ry = moduli.residues(x), moduli.residues(y)
    w.assume(y >= 0, x > y, moduli.is_start(rx), moduli.is_start(ry))

    def between(i: Term) -> Term:
        return (x - rx[i]) - (y - ry[i])

    moduli.multiple(between)
    z = moduli.greatest(between, lambda: max(map(between, range(len(rx)))))
    rz = moduli.residues(z)
    ours, theirs = distance(w, rz, moduli.residues(0)), distance(w, rx, ry)
    return w.both(z > 0, z <= x, moduli.is_start(rz), ours <= theirs), ours == theirs


def _lemma_2(w: World) -> tuple[Term, Term]:
    moduli, x = Moduli(w), w.given("x")
    r = moduli.residues(x)
    agree = distance(w, r, moduli.residues(0)) == moduli.norm(x, r)
    return w.implies(moduli.is_start(r), agree), agree


def _theorem_3(w: World) -> tuple[Term, Term]:
    moduli, x = Moduli(w), w.given("x")
    r = moduli.residues(x)
    x0 = moduli.start(x, r)
    r0 = moduli.residues(x0)
    rho, norm = distance(w, r0, moduli.residues(0)), moduli.norm(x, r)
    in_range = w.some(lambda i: moduli.m[i] <= x)
    down = w.implies(in_range, w.both(x0 > 0, x0 <= x, moduli.is_start(r0), rho <= norm))
    up = w.implies(w.both(x > 0, moduli.is_start(r)), w.both(in_range, x0 == x, rho == norm))
    return w.both(down, up), w.implies(in_range, rho == norm)


def _lemma_7(w: World) -> tuple[Term, Term]:
    moduli, x = Moduli(w), w.given("x")
    m, r = moduli.m, moduli.residues(x)

    def shows_sign(times: int) -> Term:
        return w.every(
            lambda i: w.implies(
                w.both(times * x < m[i], -times * x < m[i]), (2 * r[i] >= m[i]) == (x < 0)
            )
        )

    return shows_sign(2), shows_sign(1)


_EVERY = "For every L, all moduli and all values"
_VECTORS = Domain(
    x=lambda c: Tuples(range(c.size), (2,)), y=lambda c: Tuples(range(c.size), (len(c.x),))
)
_NOISY = _VECTORS.extended(
    delta=lambda c: (1, 2), errors=lambda c: Tuples(range(1 - c.delta, c.delta), (len(c.x),))
)
_ONE = Domain(
    moduli=lambda c: Tuples(range(1, c.size + 1), (1, 2, 3), "distinct"), x=lambda c: range(-4, 12)
)
_TWO = _ONE.extended(x=lambda c: range(12), y=lambda c: range(c.x + 1))
_MULTIPLES = Domain(
    m=lambda c: range(1, c.size), a=lambda c: range(-3, 4), b=lambda c: range(-3, 4)
)
_TRIPLES = _VECTORS.extended(z=lambda c: Tuples(range(c.size), (len(c.x),)))

SEPARATION = SolverProof("For all integers.", [(_separation, _MULTIPLES, 5)])
DEFINITION_1 = SolverProof("For every L and all real vectors.", [(_definition_1, _TRIPLES, 3)])
THEOREM_1 = SolverProof("For every L and all real errors.", [(_theorem_1, _NOISY, 3)])
COROLLARY_2 = SolverProof("For every L and all real vectors.", [(_corollary_2, _NOISY, 4)])
COROLLARY_1 = SolverProof(
    f"{_EVERY} below the lcm, given that no positive common multiple is smaller.",
    [(_corollary_1, _TWO, 4)],
)
LEMMA_1 = SolverProof(f"{_EVERY}.", [(_lemma_1, _TWO, 4)])
THEOREM_2 = SolverProof(
    f"{_EVERY}: for line starts Y < X there is a line start Z in (0, X] with ρ(z, 0) ≤ ρ(x, y). "
    "As 0 is a line start, the two minima are equal. It takes as given that a difference of "
    "multiples is a multiple.",
    [(_theorem_2, _TWO, 5)],
)
LEMMA_2 = SolverProof(f"{_EVERY}.", [(_lemma_2, _ONE, 5)])
THEOREM_3 = SolverProof(
    f"{_EVERY}: each term of either minimum is matched or beaten by a term of the other. "
    "It takes δ(K) in Theorem 2's form.",
    [(_theorem_3, _ONE, 5)],
)
LEMMA_7 = SolverProof("For every modulus and integer.", [(_lemma_7, _ONE, 6)])
