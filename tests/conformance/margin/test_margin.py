"""Margins of decoders whose margin is known by hand, by each route."""

import csv
import json
import runpy
import sys
from fractions import Fraction
from itertools import product
from math import pi

import numpy as np
import pytest

import crtref
from crtref import Instrument, InvalidInputError
from crtref.conformance import measure_margin
from crtref.paper.closed_form import decode_closed_form
from crtref.paper.search_decoder import decode_by_search, error_table

# The teeth of 19 and 21 line up to within 2 in this window, so the limit is half a tooth.
GEARS = Instrument(moduli=[19, 21], max_errors=0.28, start=-60, end=120, tolerance=1e-9)


def nearest(small, large):
    """Return the pinions' best position, and how far they disagree there."""
    places = (float(small) + 19 * turn for turn in range(-4, 7))
    gaps = ((x, (float(large) - x + 10.5) % 21 - 10.5) for x in places if -60.5 <= x <= 120.5)
    x, gap = min(gaps, key=lambda pair: abs(pair[1]))
    return x + gap / 2, abs(gap)


def gated(residues, **_):
    x, gap = nearest(*residues)
    return x if gap <= 0.6 else None


def wrong_in_one_fold(residues, **_):
    x, gap = nearest(*residues)
    return x + 19 * (38.5 < x < 41.5 and gap > 0.4)


@pytest.mark.slow
def test_a_cascade_of_beats_tolerates_half_the_limit(root):
    decode = runpy.run_path(root / "examples/cascade.py")["decode"]
    margin = measure_margin(
        lambda residues, **_: decode(list(map(float, residues))),
        instrument=Instrument.load(root / "examples/fringes.toml"),
    )
    found = margin.to_json()
    assert float(found["limit"][0]) == pytest.approx(64 / (2 * pi) * pi / 17)
    assert margin.share == pytest.approx(0.5, rel=0.01) and found["accepts_junk"] == "1"
    assert "0.0924 radians, 50% of the limit of 0.185" in str(margin)
    # The failure is a counterexample: its readings are within its bounds, and the answer is not.
    wrong = found["first_wrong"]
    value = float(wrong["value"])
    for m, r, t in zip((64, 72, 81), wrong["residues"], wrong["max_errors"], strict=True):
        assert abs((float(r) - value + m / 2) % m - m / 2) <= float(t)
    assert abs(decode(list(map(float, wrong["residues"]))) - value) > 50


@pytest.mark.slow
def test_a_fixed_gate_refuses_and_is_never_wrong():
    found = measure_margin(gated, instrument=GEARS).to_json()
    assert found["limit"] == ["0.5", "0.5"] and found["first_wrong"] is None
    assert float(found["share"]) == pytest.approx(0.6, rel=0.01)
    assert found["first_refusal"]["got"] == "no_solution"
    assert 0 < float(found["accepts_junk"]) < 0.2


@pytest.mark.slow
def test_a_fault_in_one_fold_is_found():
    found = measure_margin(wrong_in_one_fold, instrument=GEARS).to_json()
    assert float(found["share"]) == pytest.approx(0.4, rel=0.02)
    assert 38 < float(found["first_wrong"]["value"]) < 42 and float(found["ends"]["share"]) > 0.99


@pytest.mark.slow
def test_looseness_at_the_ends_is_scored_apart():
    def strict(residues, **_):
        x, _ = nearest(*residues)
        return x if -60 <= x <= 120 else None

    margin = measure_margin(strict, instrument=GEARS)
    assert margin.share > 0.99 and float(margin.to_json()["ends"]["share"]) < 0.02


@pytest.mark.slow
def test_least_squares_in_vectors():
    moduli, end = np.array([23.0, 29, 31]), 400

    def least_squares(residues, **_):
        first = residues[0] + 23 * np.arange(-1, 19)[:, None]
        gaps = (residues[:, None] - first + moduli[:, None, None] / 2) % moduli[:, None, None]
        gaps -= moduli[:, None, None] / 2
        places = first + gaps.mean(0)
        cost = np.where(abs(places - end / 2) <= end / 2 + 2, gaps.var(0), np.inf)
        return np.take_along_axis(places, cost.argmin(0)[None], 0)[0]

    # A ghost g, less its mean, wins once the errors' product with it reaches half its square.
    ghosts = (moduli * turns for turns in product(range(1, 19), repeat=3))
    offs = [g - g.mean() for g in ghosts if g.mean() <= end]
    by_hand = min(g @ g / (2 * abs(g).sum()) for g in offs)
    instrument = Instrument(moduli=moduli, max_errors=0.5, end=end, tolerance=1e-9)
    found = measure_margin(least_squares, instrument=instrument, vectorised=True).to_json()
    assert float(found["tolerated"][0]) == pytest.approx(by_hand, rel=0.02)
    assert float(found["share"]) < 0.95


@pytest.mark.slow
def test_the_closed_form_holds_to_a_quarter_of_the_common_factor():
    given = {"moduli": [9000, 11000, 14000], "range": 20_000, "noise": "additive"}
    found = measure_margin(
        lambda moduli, residues, **_: decode_closed_form(moduli, residues).estimate, **given
    ).to_json()
    # 14000 has the residues 5000, 3000 and 0, and no integer of the range is narrower.
    assert found["limit"] == ["1249"] * 3 and found["tolerated"] == ["249"] * 3


def test_algorithm_1_holds_to_its_table_and_a_small_run_is_exhaustive():
    table = error_table([23, 37], 3)
    margin = measure_margin(
        lambda residues, **_: decode_by_search(table, 45, residues).estimate,
        moduli=[23, 37],
        range=45,
        noise="additive",
    )
    assert margin.share == Fraction(2, 3) and "the margin is exact" in str(margin)
    assert int(margin.to_json()["cases"]) == 46 * (1 + 9 + 25 + 49) + len(margin.junk)


@pytest.mark.slow
def test_the_reference_reaches_the_limit_with_steps_offsets_and_outliers():
    settings = {"moduli": [5, 7, 9], "unit": "counts", "counts_per_turn": 1000, "offsets": 0.25}
    settings |= {"max_errors": [0.2, 0.3, 0.2], "outliers": 1, "end": 4}

    def reference(residues, moduli, max_errors, **window):
        counts = np.array(residues) / np.array(moduli)[:, None] * 1000 + 0.25
        assert np.allclose(counts, counts.round())
        return Instrument(moduli=moduli, max_errors=max_errors, **window).unwrap_array(residues)

    margin = measure_margin(reference, instrument=Instrument(**settings), vectorised=True)
    assert margin.share > 0.99 and margin.to_json()["accepts_junk"] == "0"


def test_what_cannot_be_measured_is_refused():
    with pytest.raises(InvalidInputError, match="ambiguous even without errors"):
        measure_margin(gated, instrument=Instrument(moduli=[19, 21], max_errors=0.1, end=400))
    with pytest.raises(InvalidInputError, match="no whole error"):
        measure_margin(crtref.robust_crt, moduli=[5, 7], range=34)
    with pytest.raises(InvalidInputError, match="returned the shape"):
        measure_margin(lambda **_: 1.0, instrument=GEARS, vectorised=True)


def test_an_adapter_and_the_check_for_ci(cli, tmp_path, root):
    flags = ["--moduli", "9,11", "--max-error", "1", "--plot", "m.svg"]
    found = json.loads(
        cli("margin", *flags, "--at-least", "1", "--json", "--", "crtref", "serve").stdout
    )
    assert (found["share"], found["exhaustive"]) == ("1", True)
    assert (tmp_path / "m.svg").stat().st_size > 1000
    released = json.loads((root / "tests/released/margin-1.json").read_text())
    assert released.keys() <= found.keys() and released["version"] == found["version"]
    cascade = [
        "--instrument",
        root / "examples/fringes.toml",
        "--",
        sys.executable,
        root / "examples/cascade.py",
    ]
    assert "FAIL: less than 0.6" in cli("margin", "--at-least", "0.6", *cascade, status=1).stdout
    assert "from 0 to 1" in cli("margin", "--at-least", "60", *cascade, status=2).stderr


@pytest.mark.parametrize(("decode", "share"), [(gated, 0.6), (wrong_in_one_fold, 0.4)])
def test_offline_through_a_table(cli, tmp_path, decode, share, root):
    flags = ["--margin", "--instrument", root / "examples/gears.toml"]
    cli("export-cases", "cases.csv", *flags)
    rows = list(csv.DictReader((tmp_path / "cases.csv").read_text().splitlines()))
    counts = ([int(row[f"counts_{i}"]) * m / 4096 for i, m in ((1, 19), (2, 21))] for row in rows)
    answers = [f"{n},{decode(seen)}\n" for n, seen in enumerate(counts, start=1)]
    (tmp_path / "answers.csv").write_text("".join(answers))
    found = json.loads(cli("grade", "answers.csv", *flags, "--json").stdout)
    assert float(found["share"]) == pytest.approx(share, abs=0.02)
    (tmp_path / "answers.csv").write_text("".join(answers[:-1]))
    assert "one for each" in cli("grade", "answers.csv", *flags, status=2).stderr
