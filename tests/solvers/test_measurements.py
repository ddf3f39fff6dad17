"""The four operations on measurements, against oracles that work from the definitions."""

from decimal import Decimal as D
from fractions import Fraction as F
from math import lcm
from random import Random

import pytest

import crtref
from crtref import AmbiguousError, InvalidInputError, LimitExceededError, NoSolutionError
from crtref.paper.prime_selection import random_primes
from proofs_checks.ledger.solvers import outcome
from proofs_checks.oracles import measurements as oracle

SEEDS = range(6)


def draw_model(generator, most=4, top=30):
    unit = generator.choice([1, 1, 2, 3, 10])
    size = generator.randint(1, most)
    moduli = [F(generator.randint(1, top), generator.choice([1, unit])) for _ in range(size)]
    bounds = [F(generator.choice([0, 1, 1, 2, 3, 7]), generator.choice([2, 4, 10])) for _ in moduli]
    start = F(generator.randint(-60, 20), unit)
    return {
        "moduli": moduli,
        "max_errors": generator.choice([bounds, bounds[:1] * size]),
        "start": start,
        "end": start + F(generator.choice([0, 3, 20, 50, 120]), generator.choice([1, unit])),
        "unknown": generator.choice(["real", "integer"]),
    }


def draw_value(generator, model):
    value = model["start"] + (model["end"] - model["start"]) * F(generator.randint(0, 8), 8)
    return round(value) if model["unknown"] == "integer" else value


def observe(generator, model, value):
    shares = [-1, -1, 1, 1, 0, F(1, 2), F(-1, 3), 0, 0, 0, 0, F(3, 2)]
    pairs = zip(model["moduli"], model["max_errors"], strict=True)
    return [(value + t * generator.choice(shares)) % m for m, t in pairs]


def draw_unwrap(generator):
    given = draw_model(generator, 5)
    given["outliers"] = generator.randint(0, (len(given["moduli"]) - 1) // 2)
    given["residues"] = observe(generator, given, draw_value(generator, given))
    for _ in range(given["outliers"]):
        given["residues"][generator.randrange(len(given["moduli"]))] += generator.randint(0, 9)
    return given


def ends(result):
    return result if isinstance(result, str) else (result.low, result.high)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_unwrap_and_its_advice(seed):
    generator = Random(seed)
    for _ in range(150):
        given = draw_unwrap(generator)
        expected, points = oracle.unwrap(**given), oracle.explaining_ends(**given)
        try:
            result = crtref.unwrap(**given)
        except NoSolutionError as error:
            assert expected == "no_solution"
            if error.max_errors:
                assert oracle.explaining_ends(**given | {"max_errors": error.max_errors})
                less = [bound * (1 - F(1, 10**9)) for bound in error.max_errors]
                assert not oracle.explaining_ends(**given | {"max_errors": less})
            else:
                assert given["unknown"] == "integer" and given["end"] - given["start"] < 1
        except AmbiguousError as error:
            assert expected == "ambiguous" and len(error.candidates) > 1
            listed = [x for x in points if any(c.low <= x <= c.high for c in error.candidates)]
            assert listed == points or "more" in str(error)
        else:
            assert ends(result) == expected and 2 * result.estimate == sum(expected)
            readings = [given[key] for key in ("moduli", "residues", "max_errors")]
            always = set.intersection(*(set(oracle.misses(x, *readings)) for x in points))
            assert set(result.outliers) == always
            for m, r, k in zip(*readings[:2], result.folding_numbers, strict=True):
                assert k is None or 2 * abs(r + k * m - result.estimate) <= m


@pytest.mark.parametrize("seed", SEEDS)
def test_a_cyclic_window_has_no_ends(seed):
    generator = Random(seed)
    for _ in range(60):
        given = draw_model(generator, 3, 9)
        given["moduli"] = [F(m.numerator) for m in given["moduli"]]
        given["end"] = given["start"] + lcm(*map(int, given["moduli"]))
        given |= {"cyclic": True, "outliers": generator.randint(0, len(given["moduli"]) // 3)}
        given["residues"] = observe(generator, given, draw_value(generator, given))
        if 4 * max(given["max_errors"]) < given["end"] - given["start"]:
            assert ends(outcome(crtref.unwrap, **given)) == oracle.unwrap(**given)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_span(seed):
    generator = Random(seed)
    for _ in range(60):
        model = draw_model(generator, 4, 14)
        given = {key: model[key] for key in ("moduli", "max_errors", "unknown")}
        given["outliers"] = generator.randint(0, (len(given["moduli"]) - 1) // 2)
        assert crtref.unwrap_span(**given).span == oracle.unwrap_span(**given), given


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_the_best_fit_and_its_runners_up(seed):
    generator = Random(seed)
    for _ in range(40):
        model = draw_model(generator)
        given = {key: model[key] for key in ("moduli", "start", "end")}
        given["residues"] = [F(generator.randint(-50, 300), 10) for _ in model["moduli"]]
        given["weights"] = [generator.choice([1, 1, 2, F(2, 7)]) for _ in model["moduli"]]
        best, *others = oracle.fits_by_folding(**given)
        cap = min(m / (2 * w) for m, w in zip(given["moduli"], given["weights"], strict=True))
        result = crtref.best_fit(**given, runners_up=3)
        found = [(fit.error, fit.estimate) for fit in (result, *result.runners_up)]
        assert found == [best, *(fit for fit in others[:3] if fit[0] < cap)], given


@pytest.mark.parametrize("seed", SEEDS)
def test_several_targets(seed):
    generator = Random(seed)
    for _ in range(70):
        given = draw_model(generator, 3)
        given["count"] = generator.randint(1, 3)
        given["end"] = min(given["end"], given["start"] + (1 if given["count"] == 3 else 15))
        rows = [
            observe(generator, given, draw_value(generator, given)) for _ in range(given["count"])
        ]
        short = generator.random() < 0.4
        given["residue_sets"] = [
            list(column[short and len(column) > 1 and generator.random() < 0.5 :])
            for column in zip(*rows, strict=True)
        ]
        result = outcome(crtref.unwrap_several, **given)
        if not isinstance(result, str):
            result = list(zip(result.lows, result.highs, strict=True))
        assert result == oracle.unwrap_several(**given), given


def test_a_turret_between_teeth():
    gear = {"moduli": [19, 21], "max_errors": D("0.28")}
    result = crtref.unwrap(**gear, residues=[D("10.72"), D("10.22")], start=-60, end=120)
    assert (result.low, result.high, result.folding_numbers) == (F("10.44"), F("10.5"), (0, 0))
    # 9·21 + 0.56 meets 10·19 − 0.56 first at 189.44; whole numbers have no such near miss.
    assert crtref.unwrap_span(**gear).span == F("189.44")
    assert crtref.unwrap_span(**gear, unknown="integer").span == 399


def test_a_missing_reading_is_left_out():
    radar = {"max_errors": F(1, 4), "start": -40, "end": 40}
    result = crtref.unwrap(moduli=[9, 5, 11], residues=[-20 % 9, None, -20 % 11], **radar)
    assert (result.estimate, result.folding_numbers, result.outliers) == (-20, (-3, None, -2), ())
    # With one of the two others possibly wrong, either of them may be the right one.
    with pytest.raises(AmbiguousError):
        crtref.unwrap(moduli=[9, 5, 11], residues=[7, None, 2], outliers=1, **radar)
    lists = [[1, 7], None, [10, 2]]
    found = crtref.unwrap_several(
        moduli=[9, 5, 11], residue_sets=lists, count=2, **radar | {"end": 11, "start": -21}
    )
    assert found.estimates == (-20, 10)


def test_a_remainder_code_corrects_two_of_eight_large_readings():
    moduli = random_primes(8, 64, Random(1))
    value = -(3**120)
    residues = [
        value % m + error
        for m, error in zip(moduli, [5, -5, 0, 2**50, 3, 0, 9**15, 1], strict=True)
    ]
    result = crtref.unwrap(
        moduli=moduli, residues=residues, max_errors=5, start=-(2**200), end=2**200, outliers=2
    )
    assert (result.estimate, result.outliers) == (value, (3, 6))


def test_eight_targets_on_coprime_moduli_and_a_hopeless_window():
    generator = Random(2)
    moduli = random_primes(6, 12, generator)
    values = sorted(generator.randint(-(10**6), 10**6) for _ in range(8))
    lists = [[(x + generator.randint(-2, 2)) % m for x in values] for m in moduli]
    given = {"moduli": moduli, "residue_sets": lists, "count": 8, "max_errors": 2}
    result = crtref.unwrap_several(**given, start=-(10**6), end=10**6)
    assert all(a <= x <= b for a, x, b in zip(result.lows, values, result.highs, strict=True))
    given |= {"moduli": moduli[:2], "residue_sets": lists[:2]}
    assert outcome(crtref.unwrap_several, **given, end=10**30) == "ambiguous"


BASE = {"moduli": [19, 21], "residues": [1, 1], "max_errors": F(1, 5), "end": 100}


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"moduli": [19, 0]}, r"moduli\[1\]"),
        ({"moduli": []}, "moduli"),
        ({"residues": [1]}, "residues"),
        ({"residues": [1, 0.5]}, r"residues\[1\]: the float"),
        ({"max_errors": [1]}, "max_errors"),
        ({"max_errors": [1, -1]}, r"max_errors\[1\]"),
        ({"start": 101}, "end"),
        ({"unknown": "complex"}, "unknown"),
        ({"outliers": 1}, "outliers"),
        ({"outliers": -1}, "outliers"),
        ({"cyclic": True}, "cyclic: .* repeat every 399"),
        ({"cyclic": "no"}, "cyclic"),
    ],
)
def test_invalid_input_names_its_field(change, field):
    with pytest.raises(InvalidInputError, match=f"^{field}"):
        crtref.unwrap(**BASE | change)


def test_too_many_ways_to_choose_the_outliers_are_refused():
    with pytest.raises(LimitExceededError, match="budget"):
        crtref.unwrap(
            moduli=range(100, 160), residues=[0] * 60, max_errors=1, end=10**9, outliers=20
        )
