"""The fast methods on awkward and large input. The ledger has the exhaustive comparisons."""

from fractions import Fraction
from itertools import combinations, product
from math import lcm
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crtref
from crtref.applications.design.covered_ranges import collapsed_range
from crtref.conformance import make_certificate
from crtref.core.limits import Budget
from crtref.paper.prime_selection import random_primes, range_by_offsets
from crtref.paper.range_conditions import robust_threshold
from crtref.solvers.one.arcs import Arc
from crtref.solvers.one.enumeration import Enumeration
from crtref.solvers.one.lattice import Lattice, coarse, residue_basis
from crtref.solvers.one.linear_program import last_coefficient_range
from crtref.solvers.one.search import Search
from crtref.solvers.several.integers.candidates import candidate_quotients
from crtref.solvers.several.integers.spectrum import exact_spectrum
from proofs_checks.ledger.matching import ambiguous_instance
from proofs_checks.ledger.solvers import outcome
from proofs_checks.oracles import brute_force

noises = st.sampled_from(["additive", "wrapping"])
arcs = st.builds(Arc, st.integers(2, 300), st.integers(-300, 300), st.integers(0, 150))


@given(
    st.lists(st.integers(1, 2**200), max_size=40),
    st.integers(),
    st.integers(0, 1),
    st.integers(1, 60),
)
def test_the_product_tree_agrees_with_a_certificate(cofactors, value, damage, factor):
    moduli = [m * factor ** (index % 2) for index, m in enumerate(cofactors)]
    residues = [value**9 + damage * index for index in range(len(moduli))]
    certificate = make_certificate("crt", moduli=moduli, residues=residues)
    assert "output" in certificate or damage


@pytest.mark.slow
@settings(max_examples=300)
@given(st.lists(arcs, min_size=2, max_size=14), st.integers(-500, 500), st.integers(0, 4000))
def test_the_lattice_and_its_filters_find_every_integer(system, low, length):
    window = range(low, low + length + 1)
    expected = [x for x in window if all((x - a.start) % a.modulus <= a.span for a in system)]
    search = Search(system, Budget(10**8), jumps=0)
    assert sorted({x for a, b in search.runs(low, window[-1]) for x in range(a, b + 1)}) == expected
    assert search.first(low, window[-1]) == min(expected, default=None)
    assert search.last(low, window[-1]) == max(expected, default=None)


@settings(max_examples=300)
@given(st.lists(st.tuples(*[st.integers(-9, 9)] * 3, st.integers(0, 30)), min_size=2, max_size=5))
def test_the_linear_program_agrees_with_the_vertices_of_a_polygon(rows):
    rows = [(0, 1, 0, 40), (0, 0, 1, 40), *rows]
    edges = [(a, b, bound - p) for p, a, b, width in rows for bound in (0, width)]
    vertices = [
        (Fraction(c * e - b * f, a * e - b * d), Fraction(a * f - c * d, a * e - b * d))
        for (a, b, c), (d, e, f) in combinations(edges, 2)
        if a * e != b * d
    ]
    inside = [y for x, y in vertices if all(0 <= p + a * x + b * y <= w for p, a, b, w in rows)]
    point, first, second, widths = zip(*rows, strict=True)
    least, most = last_coefficient_range(point, [first, second], widths, Budget())
    expected = [y for y in range(41) if inside and min(inside) <= y <= max(inside)]
    assert list(range(least, most + 1)) == expected


@st.composite
def skewed(draw):
    """Tiny, huge, nearly equal and partly shared moduli, side by side."""
    bound = draw(st.sampled_from([1, 100, 2**16, 2**32]))
    base, shared = draw(st.integers(2**40, 2**64)), draw(st.integers(2, 2**50))
    kinds = st.one_of(
        st.integers(1, 50),
        st.integers(bound, 9 * bound),
        st.integers(base, base + 1000 * bound),
        st.integers(1, 2**20).map(lambda m: m * shared),
        st.integers(2**60, 2**128),
    )
    return draw(st.lists(kinds, min_size=2, max_size=4)), bound


@settings(max_examples=200)
@given(skewed(), noises, st.randoms(use_true_random=False))
def test_skewed_moduli_decode_up_to_their_witness(system, noise, generator):
    moduli, bound = system
    code = {"moduli": moduli, "max_error": bound, "noise": noise}
    found = crtref.dynamic_range(**code)
    assert brute_force.confusable(moduli, *found.witness, bound, noise)
    value = generator.choice([0, found.range, generator.randint(0, found.range)])
    residues = [value % m + generator.choice([-bound, 0, bound]) for m in moduli]
    result = crtref.robust_crt(residues=residues, **code)
    assert result.low <= value <= result.high <= result.low + 2 * bound
    for x in (result.low - 1, result.low, result.high, result.high + 1):
        errors = (
            brute_force.residue_error(x, r, m, noise) for m, r in zip(moduli, residues, strict=True)
        )
        assert (0 <= x <= found.range and max(errors) <= bound) == (result.low <= x <= result.high)
    far = 3 * lcm(*moduli) * bound + found.range
    assert outcome(crtref.robust_crt, residues=residues, range=far, **code) == "ambiguous"


@pytest.mark.parametrize("seed", range(4))
def test_large_primes_agree_with_remark_4(seed):
    moduli = random_primes(3, 64, Random(seed))
    assert crtref.dynamic_range(
        moduli=moduli, max_error=3, noise="additive"
    ).range == range_by_offsets(moduli, 13)


@pytest.mark.slow
def test_sixteen_large_moduli_fit_the_default_budget():
    generator, bound = Random(1), 2**32
    decoder = crtref.Decoder(moduli=(moduli := random_primes(16, 64, generator)), max_error=bound)
    assert brute_force.confusable(moduli, 0, decoder.range + 1, bound, "wrapping")
    for value in (0, decoder.range // 3, decoder.range):
        residues = [value + generator.randint(-bound, bound) for _ in moduli]
        assert abs(decoder.decode(residues).estimate - value) <= bound


@pytest.mark.slow
@settings(max_examples=300)
@given(st.data())
def test_colliding_and_hidden_integers_agree_with_brute_force(data):
    size, bound = data.draw(st.integers(2, 4)), data.draw(st.sampled_from([Fraction(1, 2), 1, 2]))
    factor = int(4 * size * bound) + 1
    moduli = [factor * m for m in data.draw(st.lists(st.integers(1, 6), min_size=1, max_size=3))]
    limit, common = 4 * factor, data.draw(st.integers(0, factor))
    parts = data.draw(
        st.lists(st.tuples(st.integers(0, 2), st.integers(0, 4)), min_size=size, max_size=size)
    )
    errors = st.sampled_from([-bound, 0, bound])
    sets = [[(q * factor + common + x + data.draw(errors)) % m for q, x in parts] for m in moduli]
    if data.draw(st.booleans()):
        sets = [sorted(set(row)) for row in sets]
    expected = brute_force.robust_gcrt(moduli, sets, size, limit, bound)
    result = outcome(
        crtref.robust_gcrt,
        moduli=moduli,
        residue_sets=sets,
        count=size,
        max_error=bound,
        range=limit,
    )
    if not isinstance(expected, str):
        expected = crtref.Estimates(tuple(Fraction(low + high, 2) for low, high in expected))
    assert result == expected


@pytest.mark.parametrize(
    ("size", "bits", "collapse"), [(64, 11, False), (64, 16, True), (256, 62, False)]
)
def test_many_integers_with_one_common_residue(size, bits, collapse):
    generator, factor = Random(size), 20 * size + 1
    values = [
        q * factor + generator.randint(0, 9) for q in sorted(generator.sample(range(2**17), size))
    ]
    moduli = [factor * p for p in random_primes(size * 18 // (bits - 1), bits, generator)]
    sets = [[(x + generator.randint(-5, 5)) % m for x in values] for m in moduli]
    extra = (
        {"residue_sets": map(set, sets), "range": factor << 17}
        if collapse
        else {"residue_sets": sets}
    )
    result = crtref.robust_gcrt(moduli=moduli, count=size, max_error=5, **extra)
    assert all(abs(a - b) <= 5 for a, b in zip(result.estimates, values, strict=True))


def test_eight_integers_can_be_ambiguous_under_the_strictest_range_condition():
    moduli, sets, explanations = ambiguous_instance((37, 41, 43, 45, 46, 47, 49), 100)
    for values in explanations:
        assert lcm(*moduli) // 100 > robust_threshold(values, 100, 1)
        assert brute_force.explain_sets(values, moduli, sets, 1)
    with pytest.raises(crtref.AmbiguousError, match=r"is 8 in one .* and 12 in another"):
        crtref.robust_gcrt(moduli=moduli, residue_sets=sets, count=8, max_error=1)


def test_a_range_overrides_the_assumption_of_the_range_condition():
    lists = {"moduli": [5, 7], "residue_sets": [[0, 1], [0, 1]], "count": 2}
    assert crtref.gcrt(**lists).values == crtref.gcrt(**lists, range=20).values == (0, 1)
    assert brute_force.explain_sets([15, 21], [5, 7], lists["residue_sets"], 0)
    assert outcome(crtref.gcrt, **lists, range=21) == "ambiguous"


@pytest.mark.slow
def test_without_a_range_every_small_pair_under_the_condition_is_decoded():
    moduli, decoded = [9 * 3, 9 * 4], 0
    for values, errors in product(combinations(range(50), 2), product((-1, 1), repeat=4)):
        if robust_threshold(values, 9, 1) < 12:
            sets = [[x + errors[2 * i + j] for j, x in enumerate(values)] for i in range(2)]
            result = crtref.robust_gcrt(moduli=moduli, residue_sets=sets, count=2, max_error=1)
            assert all(abs(a - b) <= 1 for a, b in zip(result.estimates, values, strict=True))
            decoded += 1
    assert decoded > 5000


@pytest.mark.slow
@settings(max_examples=200)
@given(st.data())
def test_candidate_quotients_are_those_with_a_residue_in_every_list(data):
    moduli = data.draw(
        st.lists(st.sampled_from([5, 7, 8, 9, 11, 12, 13, 17]), min_size=3, max_size=7)
    )
    sets = [data.draw(st.sets(st.integers(0, m - 1), min_size=3, max_size=5)) for m in moduli]
    first, last = (
        data.draw(st.integers(-1, 1)),
        data.draw(st.integers(1, min(6000, 5 * lcm(*moduli)))),
    )
    found = candidate_quotients(exact_spectrum(moduli, sets, 5, last), (first, last), Budget())
    pairs = list(zip(moduli, sets, strict=True))
    assert sorted(found) == [
        q for q in range(first, last + 1) if all(q % m in row for m, row in pairs)
    ]


def test_the_last_bound_is_reached_where_algorithm_2_cannot_help():
    generator = Random(0)
    moduli = random_primes(57, 16, generator)
    limit = collapsed_range(moduli, 8, 0)
    values = sorted([0, limit, moduli[0], *(generator.randint(0, limit) for _ in range(5))])
    sets = [{x % m for x in values} for m in moduli]
    assert crtref.gcrt(moduli=moduli, residue_sets=sets, count=8, range=limit).values == tuple(
        values
    )


@pytest.mark.slow
@settings(max_examples=300)
@given(st.lists(arcs, min_size=2, max_size=5), st.integers(0, 4000))
def test_pruning_and_refitting_every_slice_loses_nothing(system, length):
    system = [arc for arc in system if arc.span < arc.modulus] or [Arc(2, 0, 0)]
    widths = [length, *(arc.span for arc in system)]
    lattice = Lattice(residue_basis([arc.modulus for arc in system]), list(map(coarse, widths)))
    enumeration = Enumeration(lattice, widths, Budget(10**9))
    enumeration.patience = 0
    found = {
        x for line in enumeration.progressions([0, *(-arc.start for arc in system)]) for x in line
    }
    assert found == {
        x for x in range(length + 1) if all((x - a.start) % a.modulus <= a.span for a in system)
    }


def test_a_slice_that_grazes_the_box_is_settled_on_a_small_budget():
    moduli, bound = [2**113, 2**125 + 1, 2**81 + 1], 2**64
    value = 53919893334301279542566000080195566494111865133650131580082181898240
    residues = [
        10383326066469445474403569664786432,
        42535293329816107458016279961366167553,
        -14223227304463461621,
    ]
    assert all(
        brute_force.residue_error(value, r, m, "wrapping") <= bound
        for m, r in zip(moduli, residues, strict=True)
    )
    result = crtref.robust_crt(
        moduli=moduli, residues=residues, max_error=bound, range=value, budget=50_000
    )
    assert result.high == value
