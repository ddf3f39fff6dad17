"""What the public functions accept, refuse and return."""

import dataclasses
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from itertools import count
from math import prod
from random import Random

import gmpy2
import numpy as np
import pytest
import sympy

import crtref
from crtref import InvalidInputError, LimitExceededError
from crtref.paper.prime_selection import random_primes

ROBUST = {"moduli": [9, 11], "residues": [3, 3], "max_error": 1}
SETS = {"moduli": [63, 90], "residue_sets": [[1, 5], [1, 5]], "count": 2}


@pytest.mark.parametrize(
    "kind", [int, Fraction, Decimal, gmpy2.mpz, gmpy2.mpq, sympy.Integer, np.int8, np.uint64]
)
def test_every_exact_type_gives_plain_results(kind):
    result = crtref.crt(residues=[kind(2), kind(3)], moduli=(kind(101), kind(103)))
    assert (result.value % 101, result.value % 103, result.modulus) == (2, 3, 10403)
    assert type(result.value) is type(result.modulus) is int


@pytest.mark.parametrize("half", [Fraction(1, 2), Decimal("5e-1"), gmpy2.mpq(1, 2), sympy.S.Half])
def test_rational_types(half):
    result = crtref.robust_crt(moduli=np.array([9, 11]), residues=[half, half], max_error=half)
    assert (result.low, result.high, result.estimate) == (0, 1, Fraction(1, 2))
    assert type(result.estimate.numerator) is int


@pytest.mark.parametrize("inexact", [1.0, np.float32(1), gmpy2.mpfr(1), sympy.Float(1)])
def test_floats_are_refused_with_advice(inexact):
    with pytest.raises(InvalidInputError, match=r"max_error: the float.*Fraction"):
        crtref.dynamic_range(moduli=[9, 11], max_error=inexact)


@pytest.mark.parametrize(
    ("operation", "arguments", "field"),
    [
        (crtref.crt, {"moduli": [3, 0], "residues": [1, 1]}, r"moduli\[1\]"),
        (crtref.crt, {"moduli": [3, 5], "residues": [1]}, "residues"),
        (crtref.crt, {"moduli": {3, 5}, "residues": [1, 2]}, "moduli"),
        (crtref.crt, {"moduli": "35", "residues": [1, 2]}, "moduli"),
        (crtref.crt, {"moduli": np.array(3), "residues": [1]}, "moduli"),
        (crtref.crt, {"moduli": [3], "residues": None}, "residues"),
        (crtref.crt, {"moduli": [3], "residues": [True]}, r"residues\[0\]"),
        (crtref.crt, {"moduli": [3], "residues": [np.True_]}, r"residues\[0\]"),
        (crtref.crt, {"moduli": [3], "residues": [Fraction(1, 2)]}, r"residues\[0\]"),
        (crtref.crt, {"moduli": [3], "residues": [Decimal("NaN")]}, r"residues\[0\]"),
        (crtref.crt, {"moduli": [3], "residues": [sympy.sqrt(2)]}, r"residues\[0\]"),
        (crtref.crt, {"moduli": [-(10**5000)], "residues": [1]}, "moduli"),
        (crtref.staircase, {"moduli": []}, "moduli"),
        (crtref.staircase, {"moduli": [3, 5], "budget": 0}, "budget"),
        (crtref.error_bound, {"moduli": [7, 10], "range": 6}, "range"),
        (crtref.error_bound, {"moduli": [7, 10], "range": 70}, "range"),
        (crtref.robust_crt, ROBUST | {"noise": "gaussian"}, "noise"),
        (crtref.robust_crt, ROBUST | {"range": -1}, "range"),
        (crtref.robust_crt, ROBUST | {"max_error": -1}, "max_error"),
        (crtref.gcrt, SETS | {"count": 0}, "count"),
        (crtref.gcrt, SETS | {"count": 1}, r"residue_sets\[0\]"),
        (crtref.gcrt, SETS | {"count": 3}, "range"),
        (crtref.gcrt, SETS | {"residue_sets": [[], []], "range": 5}, r"residue_sets\[0\]"),
        (crtref.robust_gcrt, SETS | {"max_error": Fraction(9, 8)}, "max_error"),
    ],
)
def test_invalid_input_names_its_field(operation, arguments, field):
    with pytest.raises(InvalidInputError, match=f"^{field}"):
        operation(**arguments)


@pytest.mark.parametrize(
    ("operation", "arguments"),
    [
        (crtref.crt, {"moduli": [1 << (1 << 24)], "residues": [0]}),
        (crtref.crt, {"moduli": count(1), "residues": count(1)}),
        (crtref.crt, {"moduli": [3], "residues": [Decimal("1e999999999")]}),
        (crtref.staircase, {"moduli": [3**100_000, 2**160_000 + 1]}),
        (crtref.dynamic_range, {"moduli": range(1, 20_000), "max_error": 1}),
        (crtref.gcrt, SETS | {"count": 10**9, "range": 5}),
    ],
)
def test_input_past_a_limit_is_refused(operation, arguments):
    with pytest.raises(LimitExceededError):
        operation(**arguments)


def test_the_budget_can_be_raised():
    settings = {"moduli": random_primes(8, 64, Random(0)), "max_error": 2**32}
    with pytest.raises(LimitExceededError, match="budget"):
        crtref.dynamic_range(**settings, budget=500)
    assert crtref.dynamic_range(**settings, budget=10**6).range > 2**250


def test_numbers_past_the_conversion_limit_are_solved_and_shown():
    moduli = [10**5000 + 1, 10**5000 + 3]
    value = prod(moduli) - 5
    result = crtref.crt(moduli=moduli, residues=[value % m for m in moduli])
    assert result.value == value
    assert len(repr(result)) > 20_000
    with pytest.raises(crtref.AmbiguousError, match="characters"):
        crtref.robust_crt(moduli=moduli, residues=[0, 0], max_error=0, range=2 * value)


def test_results_are_frozen_and_arguments_keyword_only():
    with pytest.raises(dataclasses.FrozenInstanceError):
        crtref.crt(residues=[], moduli=[]).value = 1
    with pytest.raises(TypeError):
        crtref.crt([2, 3], [3, 5])


def test_importing_loads_nothing_heavy():
    script = "import sys, crtref; print({'gmpy2', 'flint', 'sympy', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_a_reading_just_below_zero_stays_near_zero_without_a_common_factor():
    lists, bound = [[Fraction(-1, 10)]] * 2, Fraction(1, 5)
    found = crtref.robust_gcrt(moduli=[3, 5], residue_sets=lists, count=1, max_error=bound)
    assert found.estimates == (0,)
