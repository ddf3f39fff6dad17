"""The plain scan for many moduli, against trying every integer."""

from fractions import Fraction
from random import Random

import pytest

import crtref
from crtref.core.limits import DEFAULT_BUDGET


def fitted(x, residues, moduli, bound):
    gaps = ((x - r) % m for r, m in zip(residues, moduli, strict=True))
    return [min(gap, m - gap) <= bound for gap, m in zip(gaps, moduli, strict=True)]


@pytest.mark.parametrize("seed", range(3))
def test_many_moduli_with_outliers(seed):
    random, answered = Random(seed), 0
    for _ in range(60):
        moduli = [random.randint(5, 30) for _ in range(random.randint(8, 16))]
        bound, outliers, value = random.randint(0, 2), random.randint(0, 3), random.randint(0, 150)
        residues = [value + random.choice([0, bound, -bound] * 3 + [4]) for _ in moduli]
        model = {"moduli": moduli, "max_errors": bound, "outliers": outliers, "unknown": "integer"}
        fits = {x: fitted(x, residues, moduli, bound) for x in range(151)}
        found = [x for x, fit in fits.items() if fit.count(False) <= outliers]
        if found and found[-1] - found[0] <= 2 * bound:
            result, answered = crtref.unwrap(residues=residues, end=150, **model), answered + 1
            unfitted = tuple(i for i in range(len(moduli)) if not any(fits[x][i] for x in found))
            assert (result.low, result.high, result.outliers) == (found[0], found[-1], unfitted)
        else:
            with pytest.raises(crtref.AmbiguousError if found else crtref.NoSolutionError):
                crtref.unwrap(residues=residues, end=150, **model)
        if bound == 2:
            zeros = [0] * len(moduli)
            alike = (
                d
                for d in range(5, 3000)
                if fitted(d, zeros, moduli, 4).count(False) <= 2 * outliers
            )
            if (span := next(alike, None)) is not None:
                assert crtref.unwrap_span(**model).span == span
    assert answered > 15


def test_seventy_two_channels_fit_in_a_tenth_of_the_budget():
    moduli = [Fraction(149_896_229, (2404 + i) * 10**6) for i in range(72)]
    errors = [Fraction((-1) ** i, 1000) for i in range(72)]
    residues = [(7 + error) % modulus for error, modulus in zip(errors, moduli, strict=True)]
    found = crtref.best_fit(residues=residues, moduli=moduli, end=30, budget=DEFAULT_BUDGET // 10)
    assert (found.estimate, found.error) == (7, Fraction(1, 1000))
