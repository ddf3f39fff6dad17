"""Sections I and II."""

from fractions import Fraction
from math import lcm

from crtref.core.classic import solve_congruences
from crtref.core.digits import Rational
from crtref.core.errors import NoSolutionError
from crtref.paper.closed_form import closed_form_applies, decode_closed_form, folding_numbers
from proofs_checks import printed
from proofs_checks.engine.claims import Coq, Entry
from proofs_checks.engine.domains import Case, Domain, Tuples
from proofs_checks.ledger.common import (
    BY_WITNESS,
    EVERY,
    HUGE,
    REAL_ERRORS,
    scaled_moduli,
    with_errors,
)
from proofs_checks.oracles import brute_force

_NOISY = Domain(
    factor=lambda c: range(1, c.size + 1),
    cofactors=lambda c: Tuples(range(1, c.size // 2 + 2), (2, 3)),
    x=lambda c: range(c.factor * lcm(*c.cofactors)),
    half_errors=lambda c: Tuples(range(-(c.factor // 2), c.factor // 2 + 1), (len(c.cofactors),)),
)


def _errors(c: Case) -> list[Fraction]:
    return [Fraction(half, 2) for half in c.half_errors]


def _observed(c: Case) -> list[Rational]:
    return with_errors(scaled_moduli(c), c.x, _errors(c))


def _applies(c: Case) -> bool:
    return closed_form_applies(scaled_moduli(c), _errors(c))


def _printed_estimate(c: Case) -> int:
    return printed.closed_form_estimate(scaled_moduli(c), _observed(c))


def _repaired(c: Case) -> bool:
    trace = decode_closed_form(scaled_moduli(c), _observed(c))
    folds = [c.x // modulus for modulus in scaled_moduli(c)]
    return trace.folding_numbers == folds and abs(trace.estimate - c.x) <= max(map(abs, _errors(c)))


def _classic(c: Case) -> bool:
    try:
        return solve_congruences(c.moduli, c.residues) == brute_force.crt(c.moduli, c.residues)
    except NoSolutionError:
        return brute_force.crt(c.moduli, c.residues) == "no_solution"


ENTRIES = [
    Entry(
        id="classic-crt",
        statement="section-1",
        text="Congruences with any moduli have one solution below the lcm, or none.",
        functions=[solve_congruences],
        domain=Domain(
            moduli=lambda c: Tuples(range(1, c.size + 1), (0, 1, 2, 3)),
            residues=lambda c: Tuples(range(-1, c.size - 1), (len(c.moduli),)),
        ),
        predicate=_classic,
        size=5,
        deep=8,
        sampled=30,
        coq=Coq("classic_crt", EVERY),
        is_ours=True,
    ),
    Entry(
        id="section-2-estimate-printed",
        statement="section-2",
        text="k_1·m_1 plus the rounded mean of the residues is within the largest error of X.",
        domain=_NOISY,
        hypothesis=_applies,
        predicate=lambda c: abs(_printed_estimate(c) - c.x) <= max(map(abs, _errors(c))),
        size=2,
        counterexamples=[
            dict(factor=1, cofactors=(1, 2), x=1, half_errors=(0, 0)),
            dict(factor=10, cofactors=(2, 3), x=25, half_errors=(0, 0)),
        ],
        shows=lambda c: f"the formula gives {_printed_estimate(c)} for X = {c.x}",
        repair="section-2-estimate",
        coq=Coq("section_2_estimate_printed", BY_WITNESS),
        kind="misprint",
        context="This is a slip in the summary of a cited decoder. The folding numbers before it "
        "are right, and no later result uses the formula.",
    ),
    Entry(
        id="section-2-estimate",
        statement="section-2",
        text="If each |Δr_1 − Δr_l| < gcd(m_1, m_l)/2, the folding numbers are exact, and the mean "
        "of k_l·m_l + r̃_l is within the largest error of X.",
        functions=[folding_numbers, decode_closed_form],
        domain=_NOISY,
        hypothesis=_applies,
        predicate=_repaired,
        size=3,
        deep=5,
        sampled=HUGE,
        argument="Each k_l·m_l + r̃_l equals X + Δr_l, so their mean is X plus the mean error.",
        coq=Coq("section_2_estimate", REAL_ERRORS),
    ),
]
