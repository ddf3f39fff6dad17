"""Each Coq definition beside its Python function, on cases from the ledger's domains."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import islice
from math import ceil, lcm
from pathlib import Path
from typing import Any

from crtref.core.classic import solve_congruences
from crtref.core.errors import AmbiguousError, NoSolutionError
from crtref.paper import (
    closed_form,
    error_bound,
    generalized,
    matching,
    prime_selection,
    range_conditions,
    robust_generalized,
    search_decoder,
    shift_metric,
    success_bounds,
    symmetric,
    two_moduli,
)
from crtref.paper import common_residues as circle
from proofs_checks.coq.development import ProofError
from proofs_checks.coq.extraction import Call, answers, written
from proofs_checks.engine.domains import Case
from proofs_checks.ledger import LEDGER
from proofs_checks.ledger.algorithm_1 import additive_residues, table_size
from proofs_checks.ledger.algorithm_2 import tight_moduli
from proofs_checks.ledger.common import observed_sets, scaled_moduli, with_errors
from proofs_checks.ledger.last_bound import quotient_window
from proofs_checks.ledger.matching import collapsed_sets, last_limit
from proofs_checks.ledger.ranges import cluster
from proofs_checks.oracles import counting

Ties = Iterator[tuple[Call, Any]]
"""Calls of Coq definitions, each with Python's answer."""

# The Coq definitions scan where the Python computes, so domains are thinned to about this many.
_MOST_CASES = 800
_LONGEST_SCAN = 1100


def _classic(c: Case) -> Ties:
    if len(set(c.moduli)) == len(c.moduli):
        try:
            solutions = [solve_congruences(c.moduli, c.residues)[0]]
        except NoSolutionError:
            solutions = []
        yield ("crt", c.moduli, c.residues), solutions


def _closed_form(c: Case) -> Ties:
    moduli = scaled_moduli(c)
    if len(set(moduli)) == len(moduli):
        observed = with_errors(moduli, c.x, [Fraction(half, 2) for half in c.half_errors])
        trace = closed_form.decode_closed_form(moduli, observed)
        yield ("folding_numbers", moduli, observed), trace.folding_numbers
        yield ("decode_closed_form", moduli, observed), trace.estimate


def _metric(c: Case) -> Ties:
    x, y = (shift_metric.residue_vector(c.moduli, value) for value in (c.x, c.y))
    yield ("shift_distance", c.moduli, x, y), shift_metric.shift_distance(x, y)
    yield ("rho", c.moduli, c.x, c.y), shift_metric.shift_distance(x, y)
    yield ("line_start", c.moduli, c.x), shift_metric.line_start(c.moduli, c.x)
    yield ("largest_residue", c.moduli, c.x), error_bound.largest_residue(c.moduli, c.x)


def _projection(c: Case) -> Ties:
    observed = with_errors(c.moduli, c.x, [Fraction(sign, 3) for sign in c.signs])
    start = shift_metric.nearest_line(c.moduli, c.limit, observed)
    yield ("nearest_line", c.moduli, c.limit, observed), start
    yield ("project", c.moduli, start, observed), shift_metric.project(c.moduli, start, observed)


def _error_bounds(c: Case) -> Ties:
    given = c.moduli, c.limit
    yield ("line_starts", *given), shift_metric.line_starts(*given)
    yield ("width_by_pairs", *given), 4 * error_bound.delta_by_pairs(*given)
    yield ("width_from_origin", *given), 4 * error_bound.delta_from_origin(*given)
    yield ("width_by_residues", *given), 4 * error_bound.delta_by_residues(*given)


def _ranges(*functions: Callable[..., Any]) -> Callable[[Case], Ties]:
    return lambda c: (((f.__name__, c.moduli, c.width), f(c.moduli, c.width)) for f in functions)


def _staircase(c: Case) -> Ties:
    yield ("staircase", c.moduli), error_bound.staircase(c.moduli)


def _two_moduli(c: Case) -> Ties:
    yield ("two_moduli_steps", *c.moduli), list(two_moduli.two_moduli_steps(*c.moduli))


def _cluster(c: Case) -> Ties:
    yield ("cluster", c.moduli, int(2 * c.max_error)), cluster(c.moduli, int(2 * c.max_error))


def _search(c: Case) -> Ties:
    observed = additive_residues(c)
    table = search_decoder.error_table(c.moduli, c.delta)
    trace = search_decoder.decode_by_search(table, c.limit, observed)
    call = "decode_by_search", c.moduli, ceil(c.delta) - 1, c.limit, observed
    yield call, (trace.candidates, trace.estimate)


def _lines(c: Case) -> Ties:
    observed, table = additive_residues(c), search_decoder.line_table(c.moduli, c.delta)
    found = search_decoder.decode_by_lines(table, c.limit, observed).candidates
    yield ("line_table", c.moduli, table.reach), table_size(table)
    yield ("line_candidates", c.moduli, table.reach, c.limit, observed), found


def _chances(c: Case) -> Ties:
    primes = counting.primes_of(c.bits)
    bound = success_bounds.repaired_success_bound(
        size=c.count, bits=c.bits, width=c.width, limit=c.limit, primes=len(primes)
    )
    yield ("repaired_success_bound", c.count, c.bits, c.width, c.limit, len(primes)), bound
    if 1 << c.bits * c.count <= _LONGEST_SCAN:
        exact = counting.success_probability(c.bits, c.count, c.width, c.limit)
        yield ("success_probability", primes, c.count, c.width, c.limit), exact


def _circle(c: Case) -> Ties:
    sets = observed_sets(c)
    points = circle.common_residues(sets, c.factor)
    cut = circle.find_cut(points, c.factor, c.delta)
    yield ("gaps", points, c.factor), circle.gaps(points, c.factor)
    yield ("find_cut", [r for row in sets for r in row], c.factor), cut
    for residue in sets[-1]:
        exact = circle.quotient_residue(residue, c.factor * c.cofactors[-1], c.factor, cut)
        distance = circle.circular_distance(residue, cut, c.factor)
        yield ("lift", residue, c.factor, cut), circle.lift(residue, c.factor, cut)
        yield ("quotient_residue", residue, c.cofactors[-1], c.factor, cut), exact
        yield ("circular_distance", residue, cut, c.factor), distance
    yield ("final_estimate", 2, c.factor, points), circle.final_estimate(2, c.factor, points)


def _polynomials(c: Case) -> Ties:
    n, sums = len(c.values), symmetric.power_sums(c.values)
    elementary, newton = symmetric.elementary_symmetric(c.values), symmetric.newton_symmetric(sums)
    at_ten = sum(a * 10 ** (n - k) for k, a in enumerate(symmetric.viete_polynomial(elementary)))
    yield ("viete_polynomial", elementary, n, 10), at_ten
    for k, spread in enumerate(c.values, 1):
        yield ("elementary_symmetric", c.values, k), elementary[k]
        yield ("power_sum", c.values, k), sums[k - 1]
        yield ("newton_step", [n, *sums], newton, k), newton[k]
        yield ("symmetric_bound", n, k, spread), symmetric.symmetric_bound(n, k, spread)


def _signed(c: Case) -> Ties:
    for residue in (c.x % c.m, c.m // 2):
        yield ("signed_lift", residue, c.m), symmetric.signed_lift(residue, c.m)


def _algorithm_2(c: Case) -> Ties:
    moduli = tight_moduli(c)
    sets = [sorted(value % m for value in c.values) for m in moduli]
    if lcm(*moduli) <= _LONGEST_SCAN:
        found = generalized.decode_symmetric(moduli, sets).values
        yield ("decode_symmetric", moduli, sets, len(c.values), 0), found


def _several(c: Case) -> Ties:
    needed = range_conditions.robust_threshold(c.values, c.factor, c.delta)
    if needed < lcm(*c.cofactors) <= _LONGEST_SCAN:
        sets = observed_sets(c)
        trace = robust_generalized.decode_robust(scaled_moduli(c), sets, c.delta)
        quotients, reduction = trace.symmetric.values, trace.reduction
        yield ("decode_quotients", c.cofactors, sets, c.factor, c.count), quotients
        if all(
            matching.private_residues(q, quotients, c.cofactors, reduction.observations)
            for q in quotients
        ):
            rows = zip(quotients, trace.matched, strict=True)
            guesses = [circle.final_estimate(quotient, c.factor, row) for quotient, row in rows]
            call = "decode_robust", c.cofactors, sets, c.factor, c.delta, quotients, guesses
            yield call, trace.estimates
        first = quotients[0]
        for cofactor, row, seen in zip(c.cofactors, sets, reduction.observations, strict=True):
            for private in matching.private_residues(first, quotients, [cofactor], [seen]):
                yield ("private_residues", row, cofactor, first, c.factor, reduction.cut), private


def _thresholds(c: Case) -> Ties:
    for function in (
        range_conditions.coarse_threshold,
        range_conditions.threshold,
        range_conditions.simplified_coarse_threshold,
        range_conditions.simplified_threshold,
    ):
        yield (function.__name__, c.count, c.total, c.spread), function(c.count, c.total, c.spread)


def _no_repeats(c: Case) -> Ties:
    given = c.moduli, c.count
    bound = range_conditions.no_repeat_probability_bound(*given)
    yield ("no_repeat_probability_bound", *given), bound
    if lcm(*c.moduli) ** c.count <= _LONGEST_SCAN:
        yield ("no_repeat_probability", *given), counting.no_repeat_probability(*given)


def _collapsed(c: Case) -> Ties:
    sets, window = [list({q % m for q in c.quotients}) for m in c.cofactors], quotient_window(c)
    found = generalized.decode_collapsed(c.cofactors, sets, c.count, window)
    unsorted = c.cofactors[::-1], c.count
    yield ("deciding_moduli", *unsorted), range_conditions.deciding_moduli(*unsorted)
    yield ("decode_collapsed", c.cofactors, sets, window[0], window[-1]), found


def _noisy_collapsed(c: Case) -> Ties:
    moduli, sets, limit = scaled_moduli(c), collapsed_sets(c), last_limit(c)
    reduction = robust_generalized.reduce_to_quotients(moduli, sets, c.delta)
    found = robust_generalized.collapsed_quotients(reduction, c.delta, c.count, limit)
    yield ("collapsed_quotients", c.cofactors, sets, c.factor, c.delta, limit), found
    try:
        estimates = robust_generalized.decode_robust_collapsed(
            moduli, sets, c.delta, c.count, limit
        )
    except AmbiguousError:
        estimates = []
    call = "decode_robust_collapsed", c.cofactors, sets, c.factor, c.delta, c.count, limit
    yield call, estimates


TIES: dict[str, Callable[[Case], Ties]] = {
    "classic-crt": _classic,
    "section-2-estimate": _closed_form,
    "corollary-1": _metric,
    "corollary-2": _projection,
    "theorem-2": _error_bounds,
    "corollary-4": _ranges(error_bound.range_by_residues, error_bound.range_by_window),
    "corollary-2-wrapping": _cluster,
    "remark-2-upper": _ranges(error_bound.range_upper_bound),
    "remark-1": _staircase,
    "theorem-4": _two_moduli,
    "algorithm-1": _search,
    "algorithm-1-footnote": _lines,
    "remark-4-verification": _ranges(
        prime_selection.range_by_divisibility, prime_selection.range_by_offsets
    ),
    "theorem-6": _chances,
    "theorem-8": _circle,
    "lemma-6": _polynomials,
    "lemma-7": _signed,
    "algorithm-2": _algorithm_2,
    "range-condition": _thresholds,
    "no-repeats": _no_repeats,
    "matching": _several,
    "last-bound-quotients": _collapsed,
    "last-bound-decoder": _noisy_collapsed,
}


def check_ties(program: Path) -> dict[str, int]:
    """Return how many calls of each definition agreed with Python; raise if one did not."""
    counts: dict[str, int] = {}
    for entry in (entry for entry in LEDGER if entry.id in TIES):
        # An odd stride does not keep to one side of the many axes with two values.
        stride = sum(1 for _ in entry.domain.cases(entry.size)) // _MOST_CASES | 1
        cases = filter(entry.hypothesis, islice(entry.domain.cases(entry.size), 0, None, stride))
        ties = [tie for case in cases for tie in TIES[entry.id](case)]
        got = answers(program, (call for call, _ in ties))
        for (call, expected), answer in zip(ties, got, strict=True):
            if answer != written(expected):
                raise ProofError(f"for {call}, Coq gives {answer} and Python {written(expected)}")
            counts[call[0]] = counts.get(call[0], 0) + 1
    return counts
