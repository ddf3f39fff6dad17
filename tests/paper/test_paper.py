"""Exact values and refusals of the paper's functions, which the ledger leaves open."""

import importlib
import inspect
import pkgutil
import re
from collections import Counter
from fractions import Fraction
from itertools import combinations
from random import Random

import pytest

import crtref.paper
from crtref import AmbiguousError, InvalidInputError, NoSolutionError, robust_gcrt
from crtref.paper import range_conditions as conditions
from crtref.paper.closed_form import (
    closed_form_applies,
    decode_closed_form,
    folding_numbers,
    nearest_integer,
)
from crtref.paper.common_residues import final_estimate, find_cut
from crtref.paper.error_bound import range_by_residues, range_upper_bound
from crtref.paper.generalized import decode_collapsed, decode_symmetric
from crtref.paper.matching import consistent_matchings, match_in_order, private_residues
from crtref.paper.prime_selection import random_primes, range_by_offsets, select_primes
from crtref.paper.robust_generalized import (
    decode_robust,
    decode_robust_collapsed,
    reduce_to_quotients,
)
from crtref.paper.search_decoder import (
    decode_by_lines,
    decode_by_search,
    error_table,
    inconsistent_part,
    line_table,
)
from crtref.paper.shift_metric import project, shift_distance
from crtref.paper.success_bounds import repaired_success_bound
from crtref.paper.symmetric import signed_lift
from proofs_checks import printed
from proofs_checks.ledger.matching import ambiguous_instance
from proofs_checks.oracles import brute_force
from proofs_checks.oracles.counting import primes_of


def test_every_function_names_its_statement():
    statement = re.compile(r"Definition|Lemma|Theorem|Corollary|Remark|Algorithm|Section|Cases")
    for found in pkgutil.iter_modules(crtref.paper.__path__):
        module = importlib.import_module(f"crtref.paper.{found.name}")
        for name, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__ and not re.match(r"_|x_", name):
                assert statement.search(function.__doc__), name


def test_the_closed_form_covers_moduli_with_no_common_factor():
    moduli, errors = [60, 84, 35], [1, -4, 3]
    assert closed_form_applies(moduli, errors)
    assert not closed_form_applies(moduli, [1, -5, 3])
    assert not closed_form_applies(moduli, [1, 0, 4])
    trace = decode_closed_form(moduli, [400 % m + e for m, e in zip(moduli, errors, strict=True)])
    assert (trace.folding_numbers, trace.estimate) == ([6, 4, 11], 400)


def test_rounding_and_projection():
    assert [nearest_integer(Fraction(n, 4)) for n in range(-3, 4)] == [-1, 0, 0, 0, 0, 1, 1]
    assert final_estimate(2, 10, [1, 2]) == 22
    # Example 2 without errors, if 1995 is given the residue 216.
    assert final_estimate(40, 50, [-5, 16, -5, -5]) == 2000
    assert project([10, 7], 14, [5, 2]) == Fraction(31, 2)
    assert signed_lift(5, 10) == -5


def test_the_bounds_have_their_stated_values():
    assert range_upper_bound([9, 11, 14], 6) == Fraction(1386, 27) + 4
    assert conditions.quotient_spread_bound(906, 50, 4) == Fraction(914, 50) + 1
    assert [conditions.quotient_sum_bound([40, 5], 50, delta) for delta in (4, 5)] == [4, 5]
    assert conditions.robust_threshold([1000, 1092], 50, 4) == 45
    assert conditions.robust_threshold([10, 902], 50, 4) == Fraction(361, 2)
    assert conditions.deciding_moduli([13, 7, 11, 9, 5], 2) == [5, 7, 9]
    assert [conditions.repeats_are_decodable([7, 9, 11], 2, q) for q in (61, 62)] == [True, False]
    assert conditions.no_repeat_probability_bound([10, 11], 3) == Fraction(8 * 6, 100)
    assert conditions.no_repeat_probability_bound([3, 4], 4) == 0
    # 2^21 ≤ K < 2^22 and β = 8 give three factors an integer, and C(6, 3) sets a window.
    for limit, sets in ((2**21, 20), (2**21 - 1, 4), (2**28 - 1, 20)):
        bound = repaired_success_bound(size=3, bits=8, width=2, limit=limit, primes=23)
        assert bound == 1 - Fraction(limit * sets, 1771)


@pytest.mark.parametrize(
    ("decode", "tabulate"), [(decode_by_search, error_table), (decode_by_lines, line_table)]
)
def test_algorithm_1_lists_exactly_the_explanations_of_any_observation(decode, tabulate):
    for moduli, limit in (((9, 11), 10), ((16, 24), 47), ((5, 7), 34)):
        table = tabulate(moduli, 2)
        for observed in (
            (a, b) for a in range(-2, moduli[0] + 2) for b in range(-2, moduli[1] + 2)
        ):
            if expected := brute_force.explanations(moduli, observed, limit, 1, "additive"):
                trace = decode(table, limit, observed)
                assert (trace.candidates, trace.estimate * len(expected)) == (
                    expected,
                    sum(expected),
                )
            else:
                with pytest.raises(
                    NoSolutionError, match=r"^no (error|integer) .*δ.* (consistent|residue)$"
                ):
                    decode(table, limit, observed)


def test_algorithm_1_traces_the_crt_value():
    assert decode_by_search(error_table([9, 11], 2), 10, [4, 3]).received == 58
    assert decode_by_lines(line_table([9, 11], 2), 10, [4, 3]).received == 58
    assert inconsistent_part([16, 24], [3, 1]) == (2,)


def test_random_primes_are_uniform_over_all_sets():
    generator = Random(0)
    counts = Counter(tuple(random_primes(2, 5, generator)) for _ in range(2000))
    assert counts.keys() == set(combinations(primes_of(5), 2))
    assert all(150 < count < 250 for count in counts.values())
    assert random_primes(2, 2, generator) == [2, 3]
    assert random_primes(5, 5, generator) == [17, 19, 23, 29, 31]
    with pytest.raises(InvalidInputError, match="fewer than 6 primes of 5 bits"):
        random_primes(6, 5, generator)


def test_selection_is_seeded_and_verified():
    settings = {"size": 3, "bits": 8, "width": 4, "limit": 150_000, "attempts": 200}
    primes = select_primes(**settings, seed=5)
    assert range_by_residues(primes, 4) >= 150_000
    assert primes == select_primes(**settings, seed=5) != select_primes(**settings, seed=6)
    assert select_primes(size=2, bits=3, width=5, limit=6, seed=0, attempts=1) == [5, 7]
    for width, limit in ((5, 7), (6, 1)):
        with pytest.raises(NoSolutionError, match="none of 3 draws"):
            select_primes(size=2, bits=3, width=width, limit=limit, seed=0, attempts=3)


def test_example_2_can_be_followed_step_by_step():
    trace = decode_robust(printed.EXAMPLE_2_MODULI, printed.EXAMPLE_2_OBSERVED, 4)
    assert trace.reduction.common_residues == [0, 6, 12, 13, 14, 20, 42, 47, 48]
    assert (trace.reduction.factor, trace.reduction.cofactors) == (50, [7, 9, 11, 13])
    assert trace.matched == [[14, 6, -3, 12], [-3, -8, -2, -2], [0, 13, 20, 12]]


def test_the_collapsed_decoder_refuses_some_lists_that_the_api_decodes():
    moduli, sets = [26, 39, 65, 91], [[8, 10, 12], [8, 24], [8, 64], [6, 63]]
    with pytest.raises(AmbiguousError):
        decode_robust_collapsed(moduli, sets, 1, 3, 64)
    found = robust_gcrt(moduli=moduli, residue_sets=sets, count=3, max_error=1, range=64)
    assert found.estimates == (7, 63, 64)


def test_the_decoders_refuse_what_nothing_explains():
    with pytest.raises(NoSolutionError, match=r"^the common residues leave no gap .* bound$"):
        find_cut([0, 4], 8, 2)
    with pytest.raises(NoSolutionError, match=r"^the polynomial of Algorithm 2 .* integers$"):
        decode_symmetric([7, 9, 11], [[0, 1], [0, 1], [3, 9]])
    assert decode_collapsed([7, 9, 11], [[1], [1], [2]], 2, range(62)) == []
    with pytest.raises(AmbiguousError, match=r"^the collapsed residues .* is$"):
        decode_robust_collapsed([39, 65, 91, 143], [[3, 20]] * 4, 1, 3, 180)


def test_a_wrong_match_at_a_collision_cannot_push_an_estimate_out():
    # 20 and 72 collide at the second modulus, where their residues are seen in the wrong order.
    moduli, values = [17 * 5, 17 * 3], [20, 72]
    for errors in ([[2, -2], [-2, 2]], [[-2, 2], [2, -2]], [[2, 2], [-2, 2]], [[2, -1], [-2, 2]]):
        for shift in range(6):
            moved = [values[0], values[1] + shift]
            sets = [[x + e for x, e in zip(moved, row, strict=True)] for row in errors]
            estimates = decode_robust(moduli, sets, 2).estimates
            for explanation in brute_force.set_explanations(moduli, sets, 2, 100, 2):
                assert all(abs(a - b) <= 2 for a, b in zip(estimates, explanation, strict=True))


def test_a_quotient_with_no_modulus_of_its_own_is_matched_by_search():
    others = (17, 19, 23, 25, 27, 28, 29)
    moduli, sets, _ = ambiguous_instance(others, 33)
    with pytest.raises(AmbiguousError, match=r"^consistent matchings .* apart$"):
        decode_robust(moduli, sets, 1)
    values = [3, *(33 * q + 10 for q in others)]
    exact = [[x % m for x in values] for m in moduli]
    assert decode_robust(moduli, exact, 1).estimates == values
    exact[0][0] += 3
    with pytest.raises(NoSolutionError, match=r"^no matching .* consistent$"):
        decode_robust(moduli, exact, 1)


def test_consistent_matchings_keep_equal_quotients_in_order():
    seen = [[(1, 5), (1, 4), (0, 9)], [(1, 3), (1, 6), (2, 9)]]
    assert list(consistent_matchings([1, 1, 2], [2, 3], seen, 1)) == [[[4, 3], [5, 6], [9, 9]]]
    assert list(consistent_matchings([1], [2, 3], [[(1, 0)], [(1, 2)]], 1)) == [[[0, 2]]]
    assert list(consistent_matchings([1], [2, 3], [[(1, 0)], [(1, 3)]], 1)) == []


@pytest.mark.parametrize("error", [-1, 0, 1])
@pytest.mark.parametrize("values", [(0, 44), (0, 9), (8, 44), (1, 27)])
def test_collapsed_sets_are_decoded_at_both_ends_of_the_last_bound(values, error):
    moduli = [18, 27, 45]
    sets = [sorted({(x + error) % m for x in values}) for m in moduli]
    assert decode_robust_collapsed(moduli, sets, 1, 2, 44) == [x + error for x in values]


def test_the_edges_of_prime_selection():
    assert range_by_offsets([7], 3) == 6
    assert random_primes(1, 1, Random(0)) == [2]
    # 3 is just below the primes of three bits.
    with pytest.raises(InvalidInputError):
        random_primes(3, 3, Random(0))


def test_equal_quotients_may_have_equal_residues():
    assert list(consistent_matchings([1, 1], [2], [[(1, 4), (1, 4)]], 0)) == [[[4], [4]]]


def test_a_collapsed_set_past_the_range_is_not_decoded():
    with pytest.raises(AmbiguousError):
        decode_robust_collapsed([18, 27, 45], [[4, 13], [4], [4, 31]], 1, 2, 26)


def test_example_2_in_a_mirror():
    mirrored = [[4000 - residue for residue in row] for row in printed.EXAMPLE_2_CORRECTED]
    assert decode_robust(printed.EXAMPLE_2_MODULI, mirrored, 4).estimates == [1984, 2004, 2890]


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (shift_distance, ([1, 2, 3], [1, 2])),
        (project, ([10, 7], 0, [1])),
        (closed_form_applies, ([20, 30, 50], [0, 0])),
        (folding_numbers, ([20, 30], [5, 25, 1])),
        (inconsistent_part, ([16, 24], [1])),
        (private_residues, (1, [1], [2, 3], [[(1, 0)]])),
        (match_in_order, ([1, 1], [0, 0], 2, [(1, 0)])),
        (reduce_to_quotients, ([18, 27], [[1]], 1)),
        (decode_collapsed, ([7, 9], [[1], [1], [1]], 2, range(7))),
    ],
)
def test_a_list_of_the_wrong_length_is_never_cut_to_fit(function, arguments):
    with pytest.raises(ValueError, match="zip"):
        function(*arguments)
